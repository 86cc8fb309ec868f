"""How the shortfall answers to a parameter of the demand, such as the growth of a load.

A little more demand goes unserved exactly where the system is short already. So the slope is the mean, over
the demand's levels, of each level's own slope times the chance of missing that level. It costs one
distribution. At a level that the system can just meet the shortfall has a corner, and its slope is taken
from above.
"""

import warnings
from typing import Any

import numpy as np

from ugf.algebra.numbers import Array, is_symbolic, margin
from ugf.analysis.scenarios.averaging import mean_measure
from ugf.analysis.symbolic.notation import Formula
from ugf.errors import UgfWarning
from ugf.model.demand import is_computed, stated_columns, stated_levels, unscaled_levels
from ugf.model.frozen import freeze
from ugf.model.goal import Counts
from ugf.model.resolved import Model
from ugf.model.resolving import resolve, resolve_exactly
from ugf.parsing.arithmetic import to_sympy, value_of
from ugf.parsing.entry import Entry, exact_value, with_value
from ugf.parsing.expression import parse
from ugf.parsing.reading import Reading

_NUDGE = 1e-13  # a share that passes a corner of `min` or `max`, and is too small to show elsewhere


def slope_by_demand(model: Model, exact: Model, counts: Counts, parameter: Entry, index: str) -> float:
    """The part of an index's derivative that comes by the demand. `exact` has the parameter as a symbol."""
    if not _is_fixed(exact, name := parameter.text()):
        return 0.0
    if _is_fixed(resolve_exactly(_without_levels(model), {name}), name):
        parameter.fail(
            f"{name!r} sets a count, a block's state, a node's load or the duration of a demand, so it has "
            "no derivative here; sweep it"
        )
    if index == "shortfall":
        return _shortfall_slope(model, exact, counts, name)
    advice = "ask for `shortfall` or `unserved`, or sweep it"
    if name in exact.reading.fixed:
        parameter.fail(f"{name!r} sets a demand, which has no derivative here; {advice}")
    # Not an error: the probability moves in steps with the demand, and between them the answer is right.
    message = f"{name!r} also changes the demand, which this derivative leaves out; {advice}"
    warnings.warn(message, UgfWarning, stacklevel=4)
    return 0.0


def _is_fixed(exact: Model, parameter: str) -> bool:
    """Whether a formula takes its one symbol at its value somewhere, perhaps by way of another parameter."""
    reading = exact.reading
    return any(name == parameter or is_symbolic(reading.formulas.get(name)) for name in reading.fixed)


def _without_levels(model: Model) -> Model:
    """The model with the demand's durations in place of its levels, since a formula reads both alike."""
    demand = model.spec.get("demand").value
    if is_computed(demand):
        durations = demand.get("durations", 1)
    else:
        durations = tuple(demand.values()) if isinstance(demand, dict) else 1
    plain = dict(enumerate(durations if isinstance(durations, tuple) else [durations]))
    spec = {**model.spec.value, "demand": plain, "goal": None}
    return resolve(freeze(spec), model.registry, Reading(model.reading.locate))


def _shortfall_slope(model: Model, exact: Model, counts: Counts, parameter: str) -> float:
    """The shortfall's derivative while only the demand moves."""
    terms, _ = mean_measure(model, counts)
    assert terms is not None
    # Where lower is better, all signs change, so that the demands to be missed are the high ones.
    sign = 1 if model.quantity.better == "higher" else -1
    asked, durations = stated_levels(model.spec["demand"], model.quantity)  # (demands,)
    rises = sign * _slopes(exact.spec["demand"], parameter, model.reading.parameters[parameter])
    levels, chances = sign * terms.levels[::sign], terms.probabilities[::sign]  # the worst first

    tolerance = margin(asked, terms.levels)
    missed_if_rising = np.searchsorted(levels, sign * asked + tolerance, side="right")
    missed_if_falling = np.searchsorted(levels, sign * asked - tolerance, side="left")
    short = np.append(0, np.cumsum(chances))[np.where(rises > 0, missed_if_rising, missed_if_falling)]
    return float(np.average(rises * short, weights=durations))


def _slopes(demand: Entry, parameter: str, value: Any) -> Array:
    """The derivative of each level, in the order of `stated_levels`."""
    from ugf.analysis.symbolic.expressions import slope

    if is_computed(demand.value):
        columns = stated_columns(demand)
        by_expression = [_by_row(level, columns, value) for level in demand["levels"].elements()]
        scale = demand.get("scale", 1)
        scale_slope = slope(exact_value(scale, infinite=True), parameter, value)
        slopes = scale.constant() * np.column_stack(by_expression) + scale_slope * unscaled_levels(demand)
        return np.ravel(slopes)
    levels = demand.value if isinstance(demand.value, dict | tuple) else [demand.value]
    exact = (exact_value(with_value(demand, level), infinite=True) for level in levels)
    return np.array([slope(level, parameter, value) for level in exact])


def _by_row(level: Entry, columns: dict[str, Array], value: Any) -> Array:
    """The derivative of an expression over columns, in each of their rows."""
    import sympy

    # Neutral names, as a column may be spelt like the parameter. Real ones, so that `abs` has a slope.
    symbols = {header: sympy.Symbol(f"column{place}", real=True) for place, header in enumerate(columns)}
    moving = sympy.Symbol("moving", real=True)

    def look_up(name: str) -> Any:
        if name in symbols:
            return symbols[name]
        stated = to_sympy(exact_value(with_value(level, f"`{name}`"), infinite=True))
        return stated.xreplace(dict.fromkeys(stated.free_symbols, moving))

    derivative = to_sympy(value_of(parse(level.text()), look_up)).diff(moving)
    cells = {symbols[header].name: column for header, column in columns.items()}
    just_above = float(value) + _NUDGE * (abs(float(value)) or 1)
    slopes = Formula(derivative).function()(moving=just_above, **cells)
    return np.broadcast_to(slopes, next(iter(columns.values())).shape)
