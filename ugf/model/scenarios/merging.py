"""From the rows under `scenarios` to a model that has them: those that differ only in the demand merge."""

import math
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ugf.algebra.demand import Demand
from ugf.algebra.numbers import Array
from ugf.errors import NoTime, SpecError
from ugf.limits import without_collecting
from ugf.model.demand import total_load
from ugf.model.frozen import Frozen
from ugf.model.parameters import is_derived
from ugf.model.resolved import Model, Scenario
from ugf.model.resolving import check_goal, resolve
from ugf.model.scenarios.rereading import DEMAND, CouplingVariesError, Reread, Rereader
from ugf.model.scenarios.rows import Row, read_rows, stated_weight
from ugf.parsing.entry import problem_at, with_value
from ugf.parsing.reading import Reading, raise_problems

_LARGEST_LEVEL = 1e300  # a larger one is left to the demand's own reader, which refuses it
_LONG_CURVE = 12  # with no more levels, a load curve may be as long as the list of scenarios by chance


def with_scenarios(spec: Model) -> Model:
    """The model of a spec with its `scenarios`, if it has any. `Model.scenarios` says what that holds."""
    if spec.spec.get("scenarios").value is None:
        return spec
    return _with_rows(spec)


@without_collecting()
def _with_rows(spec: Model, coupled_causes: frozenset[str] = frozenset()) -> Model:
    rows = read_rows(spec)
    total, reader = math.fsum(row.weight for row in rows), Rereader(spec, coupled_causes)
    scenarios: list[Scenario] = []
    for alike in _alike(rows, spec):
        try:
            scenarios.append(_scenario(alike, total or 1.0, reader, scenarios[0] if scenarios else None))
        except CouplingVariesError as varies:
            return _with_rows(spec, *varies.args)
        except SpecError as error:
            told = (problem_at(alike[0].entry, f"with these values, {fault}") for fault in error.problems)
            raise SpecError(*told) from None
    model = replace(scenarios[0].model, spec=spec.spec, scenarios=tuple(scenarios))
    duration = total if "duration" in rows[0].entry else _common_duration(rows, model)
    model = replace(model, demand=replace(_pooled(model), duration=duration))
    _warn_of_unpaired_curve(model, rows)
    check_goal(model)
    raise_problems(spec.reading, missing=False)
    return model


def plain_if_single(model: Model) -> Model:
    """Scenarios that differ only in the demand are a load curve, and so need no averaging of their own."""
    if len(model.scenarios) != 1:
        return model
    alone, goal = model.scenarios[0].model, model.spec.get("goal").value
    spec = with_value(alone.spec, Frozen({**alone.spec.value, "goal": goal})) if goal else alone.spec
    return replace(alone, spec=spec, demand=replace(alone.demand, duration=model.demand.duration))


def as_typed(model: Model) -> Model:
    """An outline with the spec's own groups in place of the first scenario's, for showing what was typed."""
    if not model.scenarios:
        return model
    typed = resolve(model.spec.value, model.registry, Reading(model.reading.locate))
    return replace(typed, demand=model.demand, scenarios=model.scenarios)


def _is_on_a_curve(row: Row, spec: Model) -> bool:
    """Whether the row sets the demand to one level, which can be a part of a load curve."""
    return isinstance(row.settings.get(DEMAND), str) or _is_plain(row.settings.get(DEMAND), spec)


def _is_plain(level: object, spec: Model) -> bool:
    """Whether a demanded level is a number that needs no further check."""
    least = -_LARGEST_LEVEL if spec.quantity.better == "higher" else 0  # a net load may be negative
    return isinstance(level, int | float) and not isinstance(level, bool) and least <= level < _LARGEST_LEVEL


def _alike(rows: Sequence[Row], spec: Model) -> list[list[Row]]:
    """Sets of rows that differ at most in a demanded level. A weight with parameters stays apart."""
    alike: dict[Hashable, list[Row]] = {}
    for position, row in enumerate(rows):
        if is_derived(stated_weight(row.entry).value):
            alike[position] = [row]
        elif row.weight:
            on_a_curve = _is_on_a_curve(row, spec)
            others = [
                (address, value if isinstance(value, int | float | str) else id(value))
                for address, value in row.settings.items()
                if not (on_a_curve and address == DEMAND)
            ]
            alike.setdefault((on_a_curve, frozenset(others)), []).append(row)
    return list(alike.values())


def _scenario(rows: Sequence[Row], total: float, reader: Rereader, first: Scenario | None) -> Scenario:
    """The one scenario of rows that are alike."""
    settings, curve = rows[0].settings, _load_curve(rows, reader.spec)
    if len(curve) > 1 or any(isinstance(level, str) or level < 0 for level in curve):
        settings = settings | {DEMAND: curve}  # only on a curve may a level be negative
    reread = reader.read(settings)
    for problem in reread.missing:  # a setting's own is told at its row
        is_own = not isinstance(problem, NoTime) and any(problem.key == address.key for address in settings)
        reader.spec.reading.missing.append(problem_at(rows[0].entry, problem.message) if is_own else problem)
    demands, is_stated = _demands(curve, reread, first, reader.spec)
    if first and is_stated != first.model.demand.stated and not reader.spec.reading.missing:
        raise SpecError(
            "some scenarios have a demand and others do not; give the spec a `demand` for the other scenarios"
        )
    return Scenario(
        share=math.fsum(row.weight for row in rows) / total,
        rows=tuple(row.entry for row in rows),
        settings=settings,
        groups=reread.groups,
        demands=demands,
        has_same_blocks=reread.has_same_blocks,
        loads=reread.loads,
        read=reread.model,
    )


def _load_curve(rows: Sequence[Row], spec: Model) -> dict[Any, float]:
    """The weight of each level that these rows demand. Empty unless they set the demand to one level."""
    curve: dict[Any, float] = {}
    for row in rows if _is_on_a_curve(rows[0], spec) else ():
        level = row.settings[DEMAND]
        curve[level] = curve.get(level, 0.0) + (row.weight or 1.0)  # a row of no weight is on its own
    return curve


def _demands(
    curve: dict[Any, float], reread: Reread, first: Scenario | None, spec: Model
) -> tuple[Array, bool]:
    """A scenario's `demands`, and whether they are stated. Most rows of a table need no model for that."""
    levels = list(curve)
    if any(isinstance(level, str) for level in levels):
        with suppress(SpecError):  # the model tells any fault
            levels = [level.constant() for level, _ in reread.spec["demand"].items()]
    if curve and all(_is_plain(level, spec) for level in levels):
        held = sum(curve.values())
        return np.array([levels, [weight / held for weight in curve.values()]], float), True
    if reread.loads is not None:
        return np.array([[total_load(reread.loads)], [1.0]]), True
    if first and reread.has_same_demand:
        return first.demands, first.model.demand.stated
    demand = reread.model().demand
    return np.array([demand.levels, demand.shares]), demand.stated


def _common_duration(rows: Sequence[Row], model: Model) -> float | None:
    """Scenarios with probabilities have a duration only if each has a load curve, and all are as long."""
    duration = model.demand.duration
    if duration is None or any(_is_on_a_curve(row, model) for row in rows):
        return None
    lengths = (scenario.model.demand.duration or 0 for scenario in model.scenarios)
    return duration if all(math.isclose(length, duration) for length in lengths) else None


def _pooled(model: Model) -> Demand:
    """The demands of all scenarios as one load curve."""
    if not model.demand.stated:
        return model.demand
    levels = np.concatenate([scenario.demands[0] for scenario in model.scenarios])
    shares = np.concatenate([scenario.share * scenario.demands[1] for scenario in model.scenarios])
    return Demand.of(levels, model.demand.better, shares)


def _warn_of_unpaired_curve(model: Model, rows: Sequence[Row]) -> None:
    """A load curve with a level for each scenario was probably meant to go with them row by row."""
    demand = model.spec.get("demand")
    has_one_each = isinstance(demand.value, tuple) and len(demand.value) == len(rows) > _LONG_CURVE
    if has_one_each and DEMAND not in rows[0].settings:
        demand.warn(
            "every level of this load curve is taken with every scenario; to pair them row by row, put the "
            "load among the scenarios, as in `set: {demand: Load}`"
        )
