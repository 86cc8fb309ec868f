"""The designs for a goal on the failure frequency, which no part's availability can bound.

A system that is down cannot fail, so a worse part may lower the frequency. Therefore no part is pruned, and
every design is evaluated. That is quick where the top block joins independent subsystems in series: at each
moment the frequency is Σ w[i] · Π A[j] over j ≠ i, for subsystems with the frequencies w and the
availabilities A. In parallel, their unavailabilities take the place of A. So each design of a subsystem is
evaluated once, and one matrix product averages every pair of designs of the system's two halves.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from ugf.algebra.designs import Preference, spread_out, undominated
from ugf.algebra.numbers import Array
from ugf.allocation.candidates.listing import all_candidates, counts_of
from ugf.allocation.candidates.moments import extreme_ways, probe_of_designs
from ugf.allocation.candidates.nominal import WholeDesigns, meets, ranked_totals
from ugf.allocation.problem import AllocationProblem
from ugf.analysis.averages.long_run import LongRun, batch_parts
from ugf.analysis.failure_flow import check_monotone, failure_intensity, is_plain
from ugf.analysis.frequency import check_only_demand_changes, only_enables
from ugf.analysis.indices import CHANCES, measure
from ugf.engine.common_causes import with_events_apart
from ugf.engine.nominal import Nominal, series_parallel
from ugf.errors import InfeasibleError
from ugf.limits import check_size, chunks
from ugf.model.blocks import Block, Fold, Part, bottom_up
from ugf.model.components.proof_tests import is_averaged
from ugf.model.demand_order import demand_steps
from ugf.model.resolved import Model

ENUMERATION = "enumeration"

_COST_OF_AN_EVALUATION = 5000  # in combinations, so that the default limit allows about 50,000
_JOINED_FOR_EACH = 8  # more joined designs go on than one subsystem has, since they need no evaluation
_NONE_WORKS = "no design that can work fits all the limits at once; raise a limit, or allow more units"
_REMEDY = "To get fewer designs, use tighter limits, fewer options, or a lower `max` on the units."


class _PartDesigns(NamedTuple):
    """Designs of a part of the system. Every array has a row for each design."""

    counts: Array
    """(designs, all options of all groups), with no unit outside this part."""
    uses: Array
    flow: Array
    """(designs, moments): the part's failures for each unit of time."""
    passing: Array
    """(designs, moments): the probability that it lets a failure elsewhere bring the system down."""
    works: Array
    """Whether it is ever up."""


class FrequencyDesigns:
    """Evaluates the designs of a problem at moments that average them all.

    With `most`, only so many designs of each subsystem are tried. That is quick, and proves nothing.
    """

    def __init__(self, problem: AllocationProblem, tick: Callable[[], None], most: int | None = None) -> None:
        check_only_demand_changes(problem.model)
        _, model = next(problem.model.by_scenario())
        check_monotone(model, "the failure frequency")
        self.problem, self.model, self.tick, self.most = problem, model, tick, most
        self.steps = demand_steps(problem.model, model.demand) if len(model.demand.levels) > 1 else None
        self.subsystems, self.in_series = _subsystems(model)
        widths = [len(group.options) for group in model.groups.values()]
        self.columns = dict(
            zip(model.groups, np.split(np.arange(sum(widths)), np.cumsum(widths)), strict=False)
        )

    def frequencies(self, counts: Mapping[str, Array]) -> Array:
        """That of each design. Each group's `counts` has a row for each design."""
        table = np.hstack([counts[name] for name in self.columns])
        timed, weights = self._moments([(self.model, table)])
        return np.asarray(self._figures(self.model, timed, table, len(weights))[0] @ weights)

    def candidates(self, whole_front: bool) -> WholeDesigns:
        """The designs that no other beats, in the goal's resources or in all."""
        listed = [self._listed(subsystem) for subsystem in self.subsystems]
        if not all(len(table) for table, _ in listed):
            raise InfeasibleError(_NONE_WORKS)
        timed, weights = self._moments(
            list(zip(self.subsystems, (table for table, _ in listed), strict=True))
        )
        halves: list[list[_PartDesigns]] = [[], []]
        for subsystem, (table, uses) in sorted(
            zip(self.subsystems, listed, strict=True), key=lambda pair: -len(pair[1][0])
        ):
            flow, up, down = self._figures(subsystem, timed, table, len(weights))
            smaller = min(halves, key=lambda half: np.prod([float(len(part.uses)) for part in half]))
            smaller.append(_PartDesigns(table, uses, flow, up if self.in_series else down, up.any(axis=1)))
        flow = np.zeros((1, len(weights)))
        nothing = _PartDesigns(0 * table[:1], 0 * uses[:1], flow, 1 + flow, np.array([self.in_series]))
        left, right = (reduce(partial(self._joined, weights), half, nothing) for half in halves)
        return self._undominated(left, right, weights, whole_front)

    def _by_group(self, table: Array) -> dict[str, Array]:
        return {name: table[:, columns] for name, columns in self.columns.items()}

    def _fitting(self, left: Array, right: Array) -> tuple[Array, ...]:
        """The rows of each pair of uses that fits the budget."""
        check_size("memory", 16 * left.size * len(right), "listing the designs for the frequency", _REMEDY)
        return np.nonzero((left[:, None] + right <= self.problem.budget).all(axis=2))

    def _listed(self, subsystem: Model) -> tuple[Array, Array]:
        """The counts and the uses of all of a subsystem's designs within the budget."""
        table = np.zeros((1, sum(map(len, self.columns.values()))), int)
        uses = np.zeros((1, len(self.problem.resources)))
        for name in subsystem.groups:
            group = self.problem.model.groups[name]
            own = all_candidates(self.problem, group, Preference(0), self.tick, prune=False)
            before, added = self._fitting(uses, own.uses)
            kept = spread_out(uses[before] + own.uses[added], self.most)
            before, added = before[kept], added[kept]
            what = "evaluating the frequency of every design"
            check_size("combinations", _COST_OF_AN_EVALUATION * len(added), what, _REMEDY)
            table, uses = table[before], uses[before] + own.uses[added]
            table[:, self.columns[name]] = counts_of(own, [name])[name][added]
        return table, uses

    def _moments(self, tables: list[tuple[Model, Array]]) -> tuple[Model, Array]:
        """The model at moments that average these designs of each subsystem, and the moments' weights."""
        if not is_averaged(self.model):
            return self.model, np.ones(1)
        counts = self._by_group(np.vstack([table for _, table in tables]))
        # Outside its own subsystem a group has rows with no unit, which would only hide the others.
        counts = {name: own[own.any(axis=1)] if own.any() else own for name, own in counts.items()}

        def probe(timed: Model) -> Array:
            chances = probe_of_designs(counts, timed)
            figures = partial(self._figures, timed=timed, moments=chances.shape[1])
            return np.vstack([chances, *(figures(part, table=extreme_ways(own))[0] for part, own in tables)])

        long_run = LongRun(self.model, None, probe)
        [(timed, weights)] = long_run.batches(long_run.size)
        return timed, weights

    def _figures(self, subsystem: Model, timed: Model, table: Array, moments: int) -> Array:
        """(3, designs, moments): a subsystem's frequency, availability and unavailability."""
        _check_curves(len(table) * moments)
        subsystem = replace(subsystem, groups={name: timed.groups[name] for name in subsystem.groups})
        figures = np.empty((3, len(table), moments))
        for position, row in enumerate(table):
            self.tick()
            design = {name: tuple(row[self.columns[name]].tolist()) for name in subsystem.groups}
            model, counts = with_events_apart(subsystem, design)
            parts = batch_parts(model, counts)
            figures[0, position] = failure_intensity(model, counts, parts, self.steps)
            figures[1, position], figures[2, position] = measure(model, parts, CHANCES)[1].values()
        return figures

    def _works(self, left: Array, right: Array) -> Array:
        return np.asarray(left & right if self.in_series else left | right)

    def _joined(self, weights: Array, left: _PartDesigns, right: _PartDesigns) -> _PartDesigns:
        """Every pair of designs that fits the budget."""
        rows = self._fitting(left.uses, right.uses)
        _check_curves(len(rows[0]) * left.flow.shape[1])
        left, right = (
            _PartDesigns(*(own[at] for own in part)) for part, at in zip((left, right), rows, strict=True)
        )
        joined = _PartDesigns(
            left.counts + right.counts,
            left.uses + right.uses,
            left.flow * right.passing + left.passing * right.flow,
            left.passing * right.passing,
            self._works(left.works, right.works),
        )
        return joined if self.most is None else self._thinned(joined, weights, self.most)

    def _thinned(self, part: _PartDesigns, weights: Array, most: int) -> _PartDesigns:
        """A few of the designs that are best on their own. One that is never up beats none that is."""
        self.tick()
        losses = np.column_stack([part.flow @ weights, ~part.works])
        rows = undominated(part.uses, losses, self.problem.counted)
        rows = rows[spread_out(part.uses[rows], _JOINED_FOR_EACH * most)]
        return _PartDesigns(*(own[rows] for own in part))

    def _pairs(
        self, left: _PartDesigns, right: _PartDesigns, weights: Array
    ) -> Iterator[tuple[Array, Array, Array]]:
        """A chunk at a time: the rows of the pairs that fit and can work, and their frequencies."""
        check_size("combinations", len(left.uses) * len(right.uses), "comparing the frequencies", _REMEDY)
        flow, passing = (weights * right.flow).T, (weights * right.passing).T
        for rows in chunks(len(left.uses), len(right.uses) * left.counts.shape[1]):
            self.tick()
            first, second = self._fitting(left.uses[rows], right.uses)
            frequencies = (left.flow[rows] @ passing + left.passing[rows] @ flow)[first, second]
            works = self._works(left.works[rows][first], right.works[second])
            never = np.flatnonzero(works & (frequencies == 0))
            counts = left.counts[rows][first[never]] + right.counts[second[never]]
            works[never] = ~self._has_only_enablers(counts)
            yield rows.start + first[works], second[works], frequencies[works]

    def _has_only_enablers(self, table: Array) -> Array:
        """Whether each design has no frequency, since it leaves out all units that could start a failure."""
        starts, enables = np.zeros((2, len(table)), bool)
        groups = self.model.components
        if self.steps is not None or all(is_plain(unit) for own in groups.values() for unit in own.options):
            return enables  # the load starts failures, or else evaluating the result says what is missing
        for name, group in groups.items():
            counts = table[:, self.columns[name]]
            used = (counts > 0) & (counts.sum(axis=1, keepdims=True) >= group.needs)  # (designs, options)
            starts |= used @ np.array([not is_plain(unit) for unit in group.options])
            enables |= used @ np.array([only_enables(unit) for unit in group.options])
        return np.asarray(enables & ~starts)

    def _undominated(
        self, left: _PartDesigns, right: _PartDesigns, weights: Array, whole_front: bool
    ) -> WholeDesigns:
        """The pairs that no other beats. A system that is always down never fails, and is left out."""
        problem, composed = self.problem, self.model.composed
        tree = series_parallel(self.model) if composed else None
        nominals = {name: Nominal(self.model, resource, tree) for name, resource in composed.items()}
        counted = list(composed) if whole_front else problem.nominal

        def totals(first: Array, second: Array, names: list[str]) -> dict[str, Array]:
            counts = self._by_group(left.counts[first] + right.counts[second]) if names else {}
            return {name: nominals[name].of_designs(counts) for name in names}

        best = np.zeros(0, int), np.zeros(0, int), np.zeros(0)
        for chunk in self._pairs(left, right, weights):
            first, second, frequencies = map(np.concatenate, zip(best, chunk, strict=True))
            if not len(first):
                continue
            fits, losses = np.ones(len(first), bool), [frequencies[:, None]]
            for name, own in totals(first, second, counted).items():
                fits &= meets(own, composed[name].sign, problem.aim.limits.get(name, np.inf))
                losses.append(
                    ranked_totals(own if name == problem.aim.minimize else composed[name].sign * own)
                )
            uses, rows = left.uses[first] + right.uses[second], np.flatnonzero(fits)
            kept = rows[
                undominated(uses[rows], np.hstack(losses)[rows], None if whole_front else problem.counted)
            ]
            best = first[kept], second[kept], frequencies[kept]
        first, second, _ = best
        if not len(first):
            raise InfeasibleError(_NONE_WORKS)
        counts = self._by_group(left.counts[first] + right.counts[second])
        return WholeDesigns(counts, left.uses[first] + right.uses[second], totals(first, second, [*composed]))


def _check_curves(values: int) -> None:
    # Each value takes eight bytes, and joining two sets holds about eight arrays of this size.
    check_size("memory", 64 * values, "the frequency of every design at every moment", _REMEDY)


def _subsystems(model: Model) -> tuple[list[Model], bool]:
    """The parts of the top block that share no component and no cause, and whether they are in series.

    A load curve is common to all parts, so it keeps them together.
    """
    top = model.structure
    if (
        not isinstance(top, Fold)
        or top.operator.acts_as not in ("min", "max")
        or len(model.demand.levels) > 1
    ):
        return [model], True

    members = _flattened(top)
    subsets = _connected(model, members)
    if any(subset.isdisjoint(members) or subset.isdisjoint(model.groups) for subset in subsets):
        return [model], True  # a component is outside the structure, or a member is constant
    subsystems = [
        replace(
            model,
            structure=replace(top, members=tuple(member for member in members if member in subset)),
            groups={name: group for name, group in model.groups.items() if name in subset},
            effectiveness=None,
        )
        for subset in subsets
    ]
    return subsystems, (top.operator.acts_as == "min") == (model.quantity.better == "higher")


def _flattened(top: Fold) -> list[Block]:
    """The members of a series and of any series within it, and likewise for a parallel block."""

    def is_like_top(block: Block) -> bool:
        return isinstance(block, Fold) and block.operator.acts_as == top.operator.acts_as

    below = bottom_up(top, lambda block: block.members if is_like_top(block) else ())
    return [block for block in below if not is_like_top(block)]


def _connected(model: Model, members: list[Block]) -> list[set[Block | str]]:
    """Sets of members and names of groups, such that a member is with every group that it depends on."""
    subsets: list[set[Block | str]] = [{name} for name in model.groups]
    for member in members:
        names = [block.name for block in bottom_up(member) if isinstance(block, Part)]
        own: set[Block | str] = {member, *names}
        own.update(cause for name in names for cause in model.groups[name].causes)
        joined = own.union(*(subset for subset in subsets if subset & own))
        subsets = [*(subset for subset in subsets if not subset & own), joined]
    return subsets
