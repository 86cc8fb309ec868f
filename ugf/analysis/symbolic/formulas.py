"""An index as a sympy expression, and its derivative by a parameter."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from ugf.algebra.numbers import Array, is_symbolic
from ugf.analysis.averages.sensitivity import average_slope
from ugf.analysis.conditionals import conditionals
from ugf.analysis.indices import index_names
from ugf.engine.groups import part_terms
from ugf.errors import TooLargeError
from ugf.model.availability import index_meant
from ugf.model.components.proof_tests import is_averaged
from ugf.model.goal import Counts
from ugf.model.resolved import TIME, Model
from ugf.model.symbols import parameter_names
from ugf.model.system import System, draft_of, exact_model_of, model_of
from ugf.parsing.entry import argument
from ugf.parsing.expression import names_in, parse


def _figures(model: Model) -> list[str]:
    """The names of the indices that this system has."""
    names = []
    if model.structure is not None:
        names += index_names(model)
    if model.effectiveness is not None:
        names.append("effectiveness")
    return names


def formula(
    system: System,
    design: Mapping[str, Any] | None = None,
    *,
    of: str | None = None,
    symbols: Collection[str] | None = None,
    expand: bool = False,
) -> Any:
    """An index as a sympy expression in the parameters' names, and in ``t`` where units have rates.

    `of` is an index, by default the reliability, or "distribution" for the U-function in ``z``. If `symbols`
    is given, all other parameters take their values: ``symbols=()`` gives the exact rational number.
    The expression is nested unless you `expand` it. Wrap a large one in `Formula` to show or compute it.

    >>> pair = ugf.System(components={"pump": {"reliability": "p", "units": 2}}, structure="pump")
    >>> ugf.formula(pair), ugf.formula(pair, expand=True)
    (1 - (1 - p)**2, -p**2 + 2*p)
    >>> ugf.formula(pair.replace(parameters={"p": 0.9}), symbols=())
    99/100
    """
    from ugf.analysis.symbolic.expressions import expanded, expression_of

    known = {**parameter_names(draft_of(system)), TIME: None}
    listed = [symbols] if isinstance(symbols, str) else symbols
    kept = None
    if listed is not None:
        kept = {argument("symbols", name).one_of(known, "parameter") for name in listed}
    model = exact_model_of(system, kept)
    choices = _figures(model)
    if model.structure is not None:
        choices.append("distribution")
    of = argument("of", index_meant(model, of) or choices[0]).one_of(choices, "index")
    try:
        expression = expression_of(model, part_terms(model, model.counts(design)), of)
        return expanded(expression) if expand else expression
    except RecursionError:
        raise TooLargeError("the formula nests too deep for sympy; keep fewer `symbols`") from None


def derivative(
    system: System, parameter: str, design: Mapping[str, Any] | None = None, *, of: str | None = None
) -> float:
    """The derivative of an index by a parameter, or by "time", at the system's values.

    A parameter with a unit is counted in the `time_unit`, here as in a `formula`.

    An index is linear in each component's probabilities, so as a rule only those need a formula, and the
    chain rule does the rest in one numeric pass. Otherwise the whole formula is differentiated.
    A long-run average under proof tests is differentiated numerically, to six digits.

    >>> pump = {"reliability": "p", "units": 2}
    >>> ugf.derivative(ugf.System(components={"pump": pump}, structure="pump", parameters={"p": 0.75}), "p")
    0.5
    """
    from ugf.analysis.symbolic.expressions import slope

    model = model_of(system)
    reading = model.reading
    if parameter == "time" and parameter not in reading.parameters:
        parameter = TIME
    values = {TIME: reading.time, **reading.parameters}
    choices = [name for name, value in values.items() if value is not None]
    value = values[argument("parameter", parameter).one_of(choices, "parameter with a value called")]
    of = argument("of", index_meant(model, of) or _figures(model)[0]).one_of(_figures(model), "index")
    if is_averaged(model, model.counts(design)):
        return average_slope(system, parameter, design, of)
    exact = exact_model_of(system, {parameter})
    if parameter in exact.reading.fixed:
        argument("parameter", parameter).fail(
            f"{parameter!r} sets a demand or a count, which has no derivative here"
        )
    counts = model.counts(design)
    parts = part_terms(exact, counts)
    stated = model.spec.get("effectiveness").value
    in_worths = of == "effectiveness" and (
        isinstance(stated, dict)
        or (isinstance(stated, str) and any(name in reading.parameters for name in names_in(parse(stated))))
    )
    if not in_worths and all(terms.levels.dtype != object for terms in parts.values()):
        slopes = {
            name: np.array([slope(each, parameter, value) for each in terms.probabilities])
            for name, terms in parts.items()
            if any(map(is_symbolic, terms.probabilities))
        }
        total = _by_chain_rule(model, counts, slopes, of)
        if total is not None:
            return total
    return slope(formula(system, design, of=of, symbols=[parameter]), parameter, value)


def _by_chain_rule(model: Model, counts: Counts, slopes: Mapping[str, Array], of: str) -> float | None:
    """The index's derivative from those of each component's probabilities, (levels,); None if that fails."""
    parts = part_terms(model, counts)
    for name, each in slopes.items():
        # An infinite slope may meet a worth of 0, and a level that cannot occur may have no worth.
        if not np.isfinite(each).all() or len(each) != len(parts[name].levels):
            return None
    worths = conditionals(model, parts, "unreliability" if of == "reliability" else of)[1]
    total = sum(each @ worths[name][:, 1] for name, each in slopes.items())
    return float(-total if of == "reliability" else total) + 0.0  # never -0.0
