"""The ways to fill one group with units, from the cheapest up."""

from typing import NamedTuple

import numpy as np

from ugf.algebra.designs import Preference, undominated
from ugf.algebra.numbers import Array
from ugf.algebra.pareto import nondominated
from ugf.allocation.problem import AllocationProblem
from ugf.engine.groups import is_plain_binary, log_failures, side_by_side
from ugf.model.components.groups import Group

PRUNE_FROM = 600  # part-filled groups: fewer are not worth a test of dominance
ENDLESS = 1e12  # units: far more than can ever be listed, so the list is always cut short before it


class Fillings(NamedTuple):
    """The listed ways to fill a group, and what is known of those left out."""

    counts: Array
    """One row for each way, one column for each option."""
    uses: Array
    beyond: Array | None
    """If ways were left out: uses that none of them stays under."""
    most: Array
    """The most units of each option that any way can have."""
    fewest: int = 0
    """The fewest units that a way left out can have."""


def fillings(
    problem: AllocationProblem, group: Group, budget: Array, rows: int, preference: Preference
) -> Fillings:
    """All the ways within the budget or, if there are more than about `rows`, those that spend the least."""
    unit_uses = problem.unit_uses[group.name]  # (options, resources)
    cheapest = unit_uses.min(axis=0)
    room = budget + group.minimum * cheapest
    most = np.minimum(
        _affordable(room[None, :], unit_uses), ENDLESS if group.maximum is None else group.maximum
    )
    most[dominated_options(problem, group, preference)] = 0
    # One scale of spending, on which the resources that the goal counts weigh about the same.
    scale = np.where(np.isfinite(room), room, 20 * unit_uses.max(axis=0))[: problem.counted]
    spend = unit_uses[:, : problem.counted] @ (1 / np.where(scale > 0, scale, 1)) + 1e-9
    if group.mixing and len(group.options) > 1:
        counts, ceiling = _mixed(problem, group, room, most, spend, rows, preference.direction)
    else:
        counts, ceiling = _unmixed(group.minimum, most, spend, rows)
    uses = counts @ (unit_uses - cheapest) + np.outer(counts.sum(axis=1) - group.minimum, cheapest)
    if ceiling == np.inf:
        return Fillings(counts, uses, None, most)
    beyond = np.maximum(_least_uses(unit_uses, spend, ceiling) - group.minimum * cheapest, 0)
    fewest = int(ceiling / spend.max())
    return Fillings(counts, uses, beyond if (beyond <= budget).all() else None, most, fewest)


def _least_uses(unit_uses: Array, spend: Array, ceiling: float) -> Array:
    """The least of each resource that a way uses if it spends more than the `ceiling`."""
    least = ceiling * (unit_uses / spend[:, None]).min(axis=0) * (1 - 1e-9)
    in_whole_steps = (unit_uses == np.rint(unit_uses)).all(axis=0)
    rounded_up: Array = np.where(in_whole_steps, np.ceil(least), least)
    return rounded_up


def dominated_options(problem: AllocationProblem, group: Group, preference: Preference) -> list[int]:
    """Those that another option matches or beats in every resource and at every level."""
    side_by_side_units = group.redundancy.function is None and problem.model.quantity.parallel.monotone
    if len(group.options) == 1 or not preference.direction or not side_by_side_units:
        return []
    if group.name in problem.tariffs:  # which option is the cheaper depends on the count
        return []
    if group.split is not None:  # the better unit need not have the rarer common event
        return []
    if is_plain_binary(group, problem.model.quantity):
        losses = preference.direction * log_failures(group)[:, None]
    else:
        losses = Preference(preference.direction).losses(
            side_by_side([option.terms for option in group.options])
        )
    kept = nondominated(np.hstack([problem.unit_uses[group.name], losses]))
    return sorted(set(range(len(group.options))) - set(kept.tolist()))


def _affordable(room: Array, uses: Array) -> Array:
    """How many units fit in the `room`. Both are (rows, resources), and either may have one row only."""
    with np.errstate(divide="ignore", invalid="ignore"):
        counts: Array = np.floor(np.where(uses > 0, room / uses, np.inf).min(axis=1, initial=np.inf))
    return counts


def _unmixed(minimum: int, most: Array, spend: Array, rows: int) -> tuple[Array, float]:
    """The ways that use one option only, as (ways, options), and the ceiling on their spending."""
    first = max(minimum, 1)
    further, ceiling = trimmed(most - first, first * spend, spend, rows, np.inf)
    return of_one_option(minimum, further), ceiling


def of_one_option(minimum: int, further: Array) -> Array:
    """(ways, options): each option alone, from its fewest units to `further` more. An empty way is last."""
    options, extra = expanded(further)
    empty_rows = 1 if minimum == 0 else 0
    counts = np.zeros((len(options) + empty_rows, len(further)), dtype=np.int64)
    counts[np.arange(len(options)), options] = max(minimum, 1) + extra
    return counts


def _mixed(
    problem: AllocationProblem,
    group: Group,
    room: Array,
    most: Array,
    spend: Array,
    rows: int,
    direction: int,
) -> tuple[Array, float]:
    """The ways that may mix options, as (ways, options), and the ceiling on their spending.

    Options are added one at a time, and each extends at most `rows` part-filled groups. Two-state units are
    pruned by dominance on the way. The ceiling is infinite if no way was cut off.
    """
    unit_uses = problem.unit_uses[group.name]
    prunes = direction != 0 and is_plain_binary(group, problem.model.quantity)
    counts, ceiling = np.zeros((1, len(spend)), dtype=np.int64), np.inf
    for option, uses in enumerate(unit_uses):
        total = counts.sum(axis=1)
        if prunes and len(counts) > PRUNE_FROM:
            # A part-filled group is also better for having room left, and for needing fewer units still.
            losses = [direction * (counts @ log_failures(group)), -np.minimum(total, group.minimum)]
            if group.maximum is not None:
                losses.append(total)
            kept = undominated(counts @ unit_uses, np.column_stack(losses))
            counts, total = counts[kept], total[kept]
        further = np.minimum(_affordable(room - counts @ unit_uses, uses[None, :]), most[option])
        if group.maximum is not None:
            further = np.minimum(further, group.maximum - total)
        further, ceiling = trimmed(further, counts @ spend, spend[option], rows, ceiling)
        parents, added = expanded(further)
        counts = counts[parents]
        counts[:, option] = added
    return counts[counts.sum(axis=1) >= group.minimum], ceiling


def trimmed(further: Array, spent: Array, each: Array, rows: int, ceiling: float) -> tuple[Array, float]:
    """Lower the ceiling on spending until adding 0 to `further` units to each row makes at most `rows`."""

    def under(limit: float) -> Array:
        return np.maximum(np.minimum(further, np.floor((limit - spent) / each)), -1)

    if (under(ceiling) + 1).sum() > rows:
        low, high = 0.0, float((spent + np.minimum(further, rows) * each).max())
        for _ in range(50):
            middle = (low + high) / 2
            if (under(middle) + 1).sum() > rows:
                high = middle
            else:
                low = middle
        ceiling = min(ceiling, low)
    return under(ceiling), ceiling


def expanded(further: Array) -> tuple[Array, Array]:
    """For each row, every number from 0 to its entry in `further`."""
    sizes = (further + 1).astype(np.intp)
    parents = np.repeat(np.arange(len(sizes)), sizes)
    return parents, np.arange(len(parents)) - (np.cumsum(sizes) - sizes)[parents]
