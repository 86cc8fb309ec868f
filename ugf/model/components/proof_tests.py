"""Which of a model's units are proof-tested, and when."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ugf.model.components.groups import UnitType
from ugf.model.goal import Counts
from ugf.model.resolved import Model
from ugf.parsing.entry import reading_of


class Schedule(NamedTuple):
    """Tests come at `first`, and every `interval` after."""

    first: float
    interval: float


def proof_tested_units(model: Model, counts: Counts | None = None) -> Iterator[UnitType]:
    """The tested options that a design uses or, without `counts`, that any design may use."""
    for name, group in model.groups.items():
        for position, option in enumerate(group.options):
            if option.states.tests and (counts is None or counts[name][position]):
                yield option


def schedules(model: Model, counts: Counts | None = None) -> list[Schedule]:
    """The distinct schedules of those options."""
    stated = (schedule for unit in proof_tested_units(model, counts) for schedule in unit.states.tests)
    return list(dict.fromkeys(Schedule(float(first), float(interval)) for first, interval in stated))


def shortest_repair(units: Iterable[UnitType]) -> float:
    """The shortest mean time of a repair that starts at a test. It is infinite if there is none."""
    declared = (part.states.tested_rates for unit in units for part in unit.parts)
    return min((1 / float(rates[1]) for rates in declared if rates and rates[1]), default=math.inf)


def is_averaged(model: Model, counts: Counts | None = None) -> bool:
    """Whether the figures are long-run averages: units are tested, and no time is in force."""
    return any(reading_of(unit.entry).time is None for unit in proof_tested_units(model, counts))


def refuse_tests(model: Model, counts: Counts | None, reason: str) -> None:
    """Fail at the first tested unit, if there is one."""
    for unit in proof_tested_units(model, counts):
        unit.entry.fail(f"this is proof-tested, and {reason}")
