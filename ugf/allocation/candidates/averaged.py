"""The designs of a proof-tested system that may be best in the long-run average.

An average of products is no product of averages, so a design is a curve over the moments of the long run, and
not one number. The curves of independent stages in series are multiplied stage by stage, as in Kettelle's
method. A partial design is dropped where another uses no more and has the better average whatever the later
stages are. Within a stage all designs that fit are listed, and any other system or index is one stage.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from ugf.algebra.numbers import Array
from ugf.algebra.terms import Terms, expectation, spread
from ugf.allocation.candidates.nominal import Candidates
from ugf.allocation.problem import AllocationProblem
from ugf.analysis.averages.long_run import LongRun, as_batch
from ugf.analysis.indices import measure
from ugf.engine.distribution import Engine
from ugf.engine.groups import group_terms
from ugf.hooks.kinds import is_binary
from ugf.limits import check_size, size_limit
from ugf.model.blocks import Block, Fold, bottom_up, is_monotone, part_names
from ugf.model.components.groups import Group
from ugf.model.resolved import Model

AVERAGED = "averaged_composition"

_AT_ONCE = 200_000  # designs times moments
_NEGLIGIBLE = 1e-30  # a probability whose digits need not be resolved
_TIE = 1e-12  # of an average: a smaller gain is rounding
_FEWER = "Give the groups a lower `max`, or limit a resource."

Tick = Callable[[], None]


class _Set(NamedTuple):
    """Designs of some groups. Every array has a row for each design."""

    counts: dict[str, Array]
    uses: Array
    """Above those groups' least, in the problem's steps."""

    def take(self, rows: Array) -> "_Set":
        return _Set({name: table[rows] for name, table in self.counts.items()}, self.uses[rows])


def averaged_candidates(problem: AllocationProblem, tick: Tick) -> Candidates | None:
    """Whole designs within the limits, among which is the front. None if no design fits."""
    model = problem.model
    for resource in model.composed.values():
        resource.entry.fail(
            "a design for a long-run average under proof tests takes only resources that add up; "
            "remove this one, or state a `time`"
        )
    ways = {name: _ways(problem, group) for name, group in model.groups.items()}
    if not all(len(each.uses) for each in ways.values()):
        return None
    whole = _Set({}, np.zeros((1, len(problem.budget))))
    stages = _stages(problem)
    if stages:
        whole = _in_series(problem, stages, ways, whole, tick)
    for name in model.groups:
        if name not in whole.counts:
            whole = _joined(whole, ways[name], problem.budget)[0]
    if not len(whole.uses):
        return None
    return Candidates({name: whole.counts[name] for name in model.groups}, whole.uses, {})


def averaged_figures(model: Model, counts: Mapping[str, Array], tick: Tick) -> dict[str, Array]:
    """Every index of each design, as (designs,). Each group's `counts` has a row for each design."""
    total = len(next(iter(counts.values())))
    long_run = LongRun(model, None, partial(_probe, counts))
    check_size("combinations", total * long_run.size, "averaging each design at each moment", _FEWER)
    means: dict[str, Array] = {}
    for timed, weights in long_run.batches():
        for rows, parts in _in_chunks(timed, counts, len(weights), tick):
            for name, values in measure(timed, parts)[1].items():
                curves = np.broadcast_to(values, len(rows) * len(weights)).reshape(len(rows), -1)
                means.setdefault(name, np.zeros(total))[rows] += curves @ weights
    return means


def least_risk(problem: AllocationProblem) -> float:
    """An average unreliability that no design of a monotone binary system stays under; otherwise 0.

    At each moment every group is at its best. One that can grow for ever still has its common event.
    """
    model = problem.model
    if not (is_binary(model.quantity) and all(map(is_monotone, bottom_up(problem.top)))):
        return 0.0
    bounded = (group for group in model.groups.values() if problem.is_bounded(group, by_minimizing=False))
    ways = {group.name: _ways(problem, group).counts[group.name] for group in bounded}
    if not all(map(len, ways.values())):
        return 0.0

    def risk(timed: Model) -> Array:
        parts = {}
        for name, group in timed.groups.items():
            if name in ways:
                failed = _table(timed, name, ways[name])[0].probabilities[0].min(axis=0)
            elif group.split is not None:
                events = (as_batch(event.terms).probabilities[0] for event in group.split.events)
                failed = reduce(np.minimum, events)
            else:
                failed = np.zeros(1)
            parts[name] = Terms(np.array([0.0, 1.0]), np.array([failed, 1 - failed]))
        return np.atleast_2d(measure(timed, parts)[1]["unreliability"])

    batches = LongRun(model, None, risk).batches()
    return float(sum((risk(timed) * weights).sum() for timed, weights in batches))


def _ways(problem: AllocationProblem, group: Group) -> _Set:
    """Every way to fill a group within the budget."""
    unit_uses, tariff = problem.unit_uses[group.name], problem.tariffs.get(group.name)
    least = tariff.least(group.minimum) if tariff else group.minimum * unit_uses.min(axis=0)
    room, endless = problem.budget + least, size_limit("units") + 1
    if tariff:
        most = tariff.affordable(room, endless)
    else:
        with np.errstate(divide="ignore", invalid="ignore"):
            most = np.where(unit_uses > 0, room / unit_uses, np.inf).min(axis=1, initial=endless)
    largest = int(min(most.max(), endless if group.maximum is None else group.maximum))
    check_size("units", largest, f"listing the designs of {group.name!r}", _FEWER)
    # (options, counts, resources)
    tables = tariff.tables(largest) if tariff else np.arange(largest + 1)[:, None] * unit_uses[:, None, :]

    counts, uses = np.zeros((1, 0), dtype=np.int64), np.zeros((1, len(room)))
    for table in tables:
        check_size("terms", len(counts) * len(table), f"listing the designs of {group.name!r}", _FEWER)
        held, added = counts.sum(axis=1)[:, None], np.arange(len(table))
        allowed = (uses[:, None] + table <= room).all(axis=2) & (held + added <= (group.maximum or np.inf))
        if not group.mixing:
            allowed &= (held == 0) | (added == 0)
        rows, numbers = np.nonzero(allowed)
        counts, uses = np.column_stack([counts[rows], numbers]), uses[rows] + table[numbers]
    return _Set({group.name: counts}, uses - least).take(counts.sum(axis=1) >= group.minimum)


def _joined(left: _Set, right: _Set, budget: Array) -> tuple[_Set, Array, Array]:
    """The pairs that fit, and each one's row on the left and on the right."""
    check_size("terms", len(left.uses) * len(right.uses), "pairing the designs of tested groups", _FEWER)
    lefts, rights = np.nonzero((left.uses[:, None] + right.uses <= budget).all(axis=2))
    one, other = left.take(lefts), right.take(rights)
    return _Set(one.counts | other.counts, one.uses + other.uses), lefts, rights


def _stages(problem: AllocationProblem) -> list[Block]:
    """Blocks that share nothing and must all meet the demand, if the index is the chance of that."""
    model, top = problem.model, problem.summands[0].block if problem.summands else None
    if not (problem.aim.is_chance and len(model.demand.edges) == 1 and isinstance(top, Fold)):
        return []
    if top.operator.acts_as != ("min" if model.quantity.better == "higher" else "max"):
        return []
    linked: list[tuple[set[str], list[Block]]] = []  # members that share components, with their names
    for member in top.members:
        names, members = set(part_names(member)), [member]
        for other in [each for each in linked if not each[0].isdisjoint(names)]:
            linked.remove(other)
            names, members = names | other[0], other[1] + members
        linked.append((names, members))
    if not all(names for names, _ in linked):
        return []
    return [Fold(top.operator, top.label, members=tuple(members)) for _, members in linked]


def _in_series(
    problem: AllocationProblem, stages: Sequence[Block], ways: Mapping[str, _Set], empty: _Set, tick: Tick
) -> _Set:
    """The designs of all the stages that no other beats. A curve is (failed / working, designs, moments)."""
    model, budget = problem.model, problem.budget
    every_way = {name: each.counts[name] for name, each in ways.items()}
    long_run = LongRun(model, None, partial(_probe, every_way))
    [(timed, weights)] = long_run.batches(long_run.size)
    listed = []
    for stage in stages:
        designs = empty
        for name in part_names(stage):
            designs = _joined(designs, ways[name], budget)[0]
        if not len(designs.uses):
            return designs
        listed.append((designs, _curves(timed, stage, designs, len(weights), tick)))

    # At each moment, the least and the most chance that a stage works: (stages, 2, moments).
    extremes = np.array([(curves[1].min(axis=0), curves[1].max(axis=0)) for _, curves in listed])
    whole, so_far = empty, np.array([0.0, 1.0])[:, None, None]
    for position, (designs, curves) in enumerate(listed):
        others = np.delete(extremes, position, axis=0).prod(axis=0)
        own = _unbeaten(designs.uses, curves, others * weights, tick)
        whole, lefts, rights = _joined(whole, designs.take(own), budget)
        check_size("memory", 64 * len(lefts) * len(weights), "the curves of tested designs", _FEWER)
        (failed, working), added = so_far[:, lefts], curves[:, own[rights]]
        so_far = np.array([failed + working * added[0], working * added[1]])
        kept = _unbeaten(whole.uses, so_far, extremes[position + 1 :].prod(axis=0) * weights, tick)
        whole, so_far = whole.take(kept), so_far[:, kept]
    return whole


def _curves(timed: Model, stage: Block, designs: _Set, moments: int, tick: Tick) -> Array:
    """(2, designs, moments): the chances that a stage misses the demand, and that it meets it."""
    check_size("memory", 64 * len(designs.uses) * moments, "the curves of tested designs", _FEWER)
    curves = np.zeros((2, len(designs.uses), moments))
    for rows, parts in _in_chunks(timed, designs.counts, moments, tick):
        levels, chances = Engine(parts).distribution(stage)
        for side, worths in enumerate((timed.demand.unmet(levels), timed.demand.met(levels))):
            curves[side, rows] = expectation(chances, worths).reshape(len(rows), moments)
    return curves


def _unbeaten(uses: Array, curves: Array, stakes: Array, tick: Tick) -> Array:
    """The rows for which no other that uses no more is sure to be as good.

    `stakes` is (2, moments): the least and the most that a failure at each moment adds to the system's
    average. A rival's gains are counted at the least, and its losses at the most.
    """
    # The smaller of the two probabilities has the digits.
    risks = np.where(curves[0].min(axis=0, initial=1) < 0.5, curves[0], -curves[1])
    least, most = stakes
    ties = _TIE * (curves.min(axis=0) @ least)
    kept = np.zeros(0, dtype=np.intp)
    for row in np.lexsort([risks @ most, *uses.T[::-1]]):
        tick()
        excess = risks[kept[(uses[kept] <= uses[row]).all(axis=1)]] - risks[row]  # (rivals, moments)
        if not (excess @ least + np.maximum(excess, 0) @ (most - least) <= ties[row]).any():
            kept = np.append(kept, row)
    return kept


def _in_chunks(
    timed: Model, counts: Mapping[str, Array], moments: int, tick: Tick
) -> Iterator[tuple[Array, dict[str, Terms]]]:
    """Some designs at a time: their rows, and each group's terms as (levels, those designs × moments)."""
    tables = {name: _table(timed, name, own, moments) for name, own in counts.items()}
    total, size = len(next(iter(counts.values()))), max(1, _AT_ONCE // moments)
    for start in range(0, total, size):
        tick()
        rows = np.arange(start, min(start + size, total))
        parts = {
            name: as_batch(Terms(levels, table[:, places[rows]]))
            for name, ((levels, table), places) in tables.items()
        }
        yield rows, parts


def _table(timed: Model, name: str, counts: Array, moments: int | None = None) -> tuple[Terms, Array]:
    """A group's terms as (levels, distinct ways, moments), and the way of each row of `counts`."""
    ways, places = np.unique(counts, axis=0, return_inverse=True)
    columns = [as_batch(group_terms(timed.groups[name], timed.quantity, way)) for way in ways.tolist()]
    levels = np.unique(np.concatenate([terms.levels for terms in columns]))
    shape = len(levels), moments or max(terms.probabilities.shape[1] for terms in columns)
    check_size("memory", 16 * len(ways) * shape[0] * shape[1], f"the designs of {name!r} over time", _FEWER)
    table = np.stack([np.broadcast_to(spread(terms, levels), shape) for terms in columns], axis=1)
    return Terms(levels, table), places.ravel()


def _extreme(counts: Array) -> Array:
    """The ways with the fewest units of each option, which show its kinks, and the most, which bend most."""
    fewest = np.where(counts > 0, counts, np.inf).argmin(axis=0)
    return np.asarray(counts[np.append(fewest, counts.argmax(axis=0))])


def _probe(counts: Mapping[str, Array], timed: Model) -> Array:
    """(figures, moments): the probabilities of each group in its extreme ways, and of all together."""
    tables = [_table(timed, name, _extreme(own))[0].probabilities for name, own in counts.items()]
    rows = [row for table in tables for row in table.reshape(-1, table.shape[-1])]
    # A system bends more than its groups do, most where all fail together or all work together.
    for level in (0, -1):
        rows.append(np.asarray(math.prod(table[level].mean(axis=0) for table in tables)))
    return np.asarray(np.array(np.broadcast_arrays(*rows)) + _NEGLIGIBLE)
