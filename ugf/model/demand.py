"""Reading a spec's demand: a level, levels with durations, or a load curve."""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from ugf.algebra.demand import Better, Demand
from ugf.algebra.numbers import Array
from ugf.model.components.groups import Group
from ugf.parsing.entry import Entry


def read_demand(demand: Entry, better: Better, groups: Iterable[Group]) -> Demand | None:
    """The stated demand, or None if there is none."""
    if demand.value is None:
        return None
    stated = (option.terms.levels for group in groups for option in group.options)
    among = np.concatenate([np.zeros(0), *(levels for levels in stated if levels.dtype != object)])
    if not isinstance(demand.value, dict | tuple):
        return Demand.of(demand.constant(at_least=0), better, among=among)
    if isinstance(demand.value, dict):
        levels = np.array([level.constant(at_least=0) for level, _ in demand.items()])
        durations = np.array([duration.constant(at_least=0) for _, duration in demand.items()])
    else:
        levels = _load_curve(demand)
        durations = np.ones(len(levels))
    if not durations.sum() > 0:
        demand.fail("the demand holds for no time at all; give a level, or levels with durations")
    return Demand.of(levels, better, durations, among)


def _load_curve(demand: Entry) -> Array:
    """Plain numbers are checked all at once. Only a fault or an expression takes the slow way."""
    if set(map(type, demand.value)) <= {int, float}:
        with suppress(OverflowError):
            levels = np.fromiter(demand.value, float, len(demand.value))
            if ((levels >= 0) & (levels < 1e300)).all():
                return levels
    return np.array([each.constant(at_least=0) for each in demand.elements()])
