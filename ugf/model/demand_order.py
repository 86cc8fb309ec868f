"""The order in which the levels of a demand follow one another, where the spec gives one."""

import numpy as np

from ugf.algebra.demand import Demand
from ugf.algebra.numbers import Array
from ugf.algebra.terms import nearest_positions
from ugf.model.demand import is_computed, stated_levels
from ugf.model.frozen import TotalsInOrder
from ugf.model.resolved import Model
from ugf.model.scenarios.rereading import DEMAND
from ugf.parsing.entry import with_value

_LONG_CURVE = 12  # distinct levels; fewer may well be in rising or falling order in time


def demand_steps(draft: Model, demand: Demand) -> Array:
    """(demands,): in one round of the curve, the steps that end at each demand from an easier one, less those
    that leave it for a harder one.

    `demand` is the draft's own, in numbers. The first level follows the last.
    """
    places = nearest_positions(demand.levels, _levels_in_order(draft))
    following = np.roll(places, -1)
    is_harder = following > places if demand.better == "higher" else following < places
    ends, starts = (
        np.bincount(side[is_harder], minlength=len(demand.levels)) for side in (following, places)
    )
    return (ends - starts).astype(float)


def is_sorted_curve(draft: Model) -> bool:
    """Whether the levels look like a load duration curve, which is sorted and so has lost its order."""
    changes = np.diff(_levels_in_order(draft))
    return int(np.count_nonzero(changes)) >= _LONG_CURVE and bool(
        (changes >= 0).all() or (changes <= 0).all()
    )


def _levels_in_order(draft: Model) -> Array:
    """The levels that hold for some time, one after another. It is an error if they have no order."""
    if draft.scenarios and len(rows := draft.scenarios[0].rows) > 1:
        settings = [row.value.get("set", {}).get(DEMAND.key[0]) for row in rows]
        is_table = all("duration" in row and "name" not in row for row in rows)
        if not is_table or not all(isinstance(level, int | float | str) for level in settings):
            draft.refuse_scenarios(
                "the failure frequency needs the order of the scenarios in time; to give the order, write "
                "each scenario with a `duration`, one `demand` and no `name`"
            )
        demand = with_value(draft.scenarios[0].model.spec["demand"], tuple(settings))
        return stated_levels(demand, draft.quantity)[0]
    demand = (draft.scenarios[0].model if draft.scenarios else draft).spec["demand"]
    if isinstance(demand.value, TotalsInOrder):
        demand = with_value(demand, demand.value.as_columns())
    elif isinstance(demand.value, dict) and not is_computed(demand.value):
        demand.fail(
            "steps of the demand cause failures too, and a mapping of levels to durations has no order; "
            "for the failure frequency, give the levels in their order in time, as a list or a file"
        )
    levels, durations = stated_levels(demand, draft.quantity)
    return np.asarray(levels[durations > 0])
