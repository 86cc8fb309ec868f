"""The ways to fill a group in which some resource is a `total`, and so is not in proportion to the count.

Ways are listed from the fewest units up. Those left out have more units than any listed, which is all that
is needed to bound what they use.
"""

import numpy as np

from ugf.algebra.designs import undominated
from ugf.algebra.numbers import Array
from ugf.allocation.candidates.counts import ENDLESS, PRUNE_FROM, Fillings, expanded, of_one_option, trimmed
from ugf.allocation.problem import AllocationProblem
from ugf.allocation.tariff import Tariff
from ugf.engine.groups import is_plain_binary, log_failures
from ugf.model.components.groups import Group


def fillings_by_count(
    problem: AllocationProblem, group: Group, budget: Array, rows: int, direction: int
) -> Fillings:
    """All the ways within the budget or, if there are more than about `rows`, those of the fewest units."""
    tariff = problem.tariffs[group.name]
    least = tariff.least(group.minimum)
    room = budget + least
    most = tariff.affordable(room, ENDLESS)
    tables = tariff.tables(int(min(most.max(), group.minimum + rows)))  # (options, counts, resources)
    if tariff.mixes:
        prunes = direction != 0 and is_plain_binary(group, problem.model.quantity)
        losses = direction * log_failures(group) if prunes else None
        counts, ceiling = _mixed(group, tables, room, most, rows, losses)
    else:
        counts, ceiling = _unmixed(group, most, rows)
    uses = tables[np.arange(len(most)), counts].sum(axis=1)
    fits = _within(uses, room)
    counts, uses = counts[fits], np.maximum(uses[fits] - least, 0)
    if ceiling == np.inf:
        return Fillings(counts, uses, None, most)
    fewest = max(int(ceiling) + 1, group.minimum)
    beyond = _beyond(tariff, fewest, room)
    return Fillings(counts, uses, None if beyond is None else np.maximum(beyond - least, 0), most, fewest)


def _beyond(tariff: Tariff, fewest: int, room: Array) -> Array | None:
    """What no way of `fewest` units or more stays under, or None if none of them fits."""
    uses = tariff.least(fewest)
    return uses if _within(uses, room) else None


def _within(uses: Array, room: Array) -> Array:
    """Which rows of uses fit. An infinite use marks a count that the group cannot hold."""
    return np.asarray(((uses <= room) & np.isfinite(uses)).all(axis=-1))


def _unmixed(group: Group, most: Array, rows: int) -> tuple[Array, float]:
    """The ways that use one option only, as (ways, options), and the most units up to which all are there."""
    first = max(group.minimum, 1)
    last = first + max(rows // len(most), 1) - 1
    counts = of_one_option(group.minimum, np.maximum(np.minimum(most, last) - first, -1))
    return counts, last if most.max() > last else np.inf


def _mixed(
    group: Group, tables: Array, room: Array, most: Array, rows: int, losses: Array | None
) -> tuple[Array, float]:
    """The same for ways that may mix options. With each unit's `losses`, part-filled groups are pruned."""
    counts, uses = np.zeros((1, len(most)), dtype=np.int64), np.zeros((1, len(room)))
    ceiling = np.inf
    for option, table in enumerate(tables):
        total = counts.sum(axis=1)
        if losses is not None and len(counts) > PRUNE_FROM:
            # The options still to come cost the same whatever is there, so dominance carries over.
            merits = [counts @ losses, -np.minimum(total, group.minimum)]
            if group.maximum is not None:
                merits.append(total)
            kept = undominated(uses, np.column_stack(merits))
            counts, uses, total = counts[kept], uses[kept], total[kept]
        further = np.full(len(counts), most[option])
        if group.maximum is not None:
            further = np.minimum(further, group.maximum - total)
        # A total may fall, so a count is out of reach only if every higher one is too.
        onwards = np.minimum.accumulate(table[::-1])[::-1]  # (counts, resources)
        for resource in np.flatnonzero(np.isfinite(room)):
            reach = np.searchsorted(onwards[:, resource], room[resource] - uses[:, resource], "right")
            further = np.where(reach < len(table), np.minimum(further, reach - 1), further)
        further, ceiling = trimmed(further, total, np.ones(1), rows, ceiling)
        parents, added = expanded(further)
        counts, uses = counts[parents], uses[parents] + table[added]
        counts[:, option] = added
        fits = _within(uses, room)
        counts, uses = counts[fits], uses[fits]
    return counts[counts.sum(axis=1) >= group.minimum], ceiling
