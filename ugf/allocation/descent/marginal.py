"""Marginal allocation for groups in series, where the losses -log R add up: Babayev and Babayeva (1968).

A group's loss need not be convex in its spending, so each group moves along its convex envelope.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np

from ugf.algebra.designs import Designs
from ugf.algebra.numbers import Array
from ugf.allocation.descent.separable import greedy_steps
from ugf.allocation.descent.walk import Walk, stand_in_rows
from ugf.allocation.problem import AllocationProblem
from ugf.allocation.progress import Allocation
from ugf.allocation.search.branch_and_bound import tolerance
from ugf.allocation.search.series.search import SeriesSearch, series_losses
from ugf.allocation.searches import series_members
from ugf.allocation.solver import Solver
from ugf.model.blocks import Part


def marginal(solver: Solver, groups: Mapping[str, Designs], budget: Array, covers: bool) -> Allocation | None:
    """Take the steps along the groups' convex envelopes in order of their gain for the money."""
    problem = solver.problem
    members = series_members(problem) or ()
    names = {member.name for member in members if isinstance(member, Part)}
    groups_in_series = len(members) > 0 and len(names) == len(members)
    one_resource = problem.counted == 1 and not np.isfinite(budget[1:]).any()
    if not (groups_in_series and one_resource):
        problem.aim.entry.fail(
            "marginal allocation needs the reliability of components in series, one demand level, and one "
            "resource in the goal; use the method `steepest`, or the exact method"
        )
    met = problem.model.demand.met
    losses = [
        series_losses(designs, met(designs.terms.levels)) if name in names else np.zeros(len(designs))
        for name, designs in groups.items()
    ]
    walk = _EnvelopeWalk(problem, list(groups.values()), losses)
    if (walk.uses > budget).any():
        return None
    if solver.target is None:
        return _within_budget(walk, budget[0])
    return _to_target(walk, solver.target, budget[0])


class _EnvelopeWalk(Walk):
    """A walk on which each group moves along its convex envelope, from its cheapest design up."""

    def __init__(
        self, problem: AllocationProblem, stages: Sequence[Designs], losses: Sequence[Array]
    ) -> None:
        self.problem, self.losses = problem, losses
        self.envelopes = [
            _envelope(stage.uses[:, 0], loss) for stage, loss in zip(stages, losses, strict=True)
        ]
        super().__init__(stages, [envelope[0] for envelope in self.envelopes])

    @property
    def loss(self) -> float:
        """Added afresh: a running difference from a large first loss would not show a tiny one."""
        return float(sum(loss[pick] for loss, pick in zip(self.losses, self.picks, strict=True)))

    def next_step(self, group: int, taken: int) -> tuple[float, float] | None:
        """The change of loss and the spending of the group's step after so many."""
        if taken + 1 == len(self.envelopes[group]):
            return None
        here, there = self.envelopes[group][taken : taken + 2]
        losses, spending = self.losses[group], self.stages[group].uses[:, 0]
        return float(losses[there] - losses[here]), float(spending[there] - spending[here])

    def next_pick(self, group: int) -> int:
        return self.envelopes[group][self.envelopes[group].index(self.picks[group]) + 1]

    def advance(self, group: int, rate: float) -> None:
        """Move the group one design along its envelope, and record the move."""
        self.picks[group] = self.next_pick(group)
        self.record(group, rate / self.problem.step[0], SeriesSearch.value(self.loss))


def _within_budget(walk: _EnvelopeWalk, budget: float) -> Allocation | None:
    """Take the steps that fit. The first that does not gives the bound."""
    found = greedy_steps(walk.next_step, len(walk.stages), budget - walk.uses[0], at_least=False, noise=0.0)
    for group, rate in found.steps:
        walk.advance(group, rate)
    # A stand-in hides the true envelope even if it does not fit. Picking it has its group listed further.
    for group in found.refused:
        if stand_in_rows(walk.stages[group])[walk.next_pick(group)]:
            walk.picks[group] = walk.next_pick(group)
    gap = found.change - found.bound
    bound = min(1.0, SeriesSearch.value(max(0.0, walk.loss - gap))) if gap > 0 else None
    allocation = walk.allocation("marginal", SeriesSearch.value(walk.loss), bound)
    spent_for_nothing = allocation.value == 0 and allocation.moves and not allocation.stand_ins()
    return None if spent_for_nothing else allocation


def _to_target(walk: _EnvelopeWalk, target: float | Fraction, budget: float) -> Allocation | None:
    """Step until the target is reached. If the last step overshoots, the spending before it is the bound."""

    def next_step(group: int, taken: int) -> tuple[float, float] | None:
        """Spending is what is minimized, and the fall in loss is what must add up."""
        step = walk.next_step(group, taken)
        if step is None:
            return None
        change, spending = step
        return spending, -change

    wanted, before = SeriesSearch.loss(target), walk.uses[0]
    for group, rate in greedy_steps(next_step, len(walk.stages), np.inf, at_least=True, noise=0.0).steps:
        if walk.loss <= wanted + tolerance(wanted):
            break
        before = walk.uses[0]
        walk.advance(group, -1 / rate)
    if walk.uses[0] > budget or walk.loss > wanted + tolerance(wanted):
        return None
    overshoots = walk.moves and walk.loss < wanted - tolerance(wanted)
    bound = walk.problem.amount(before) if overshoots else None
    return walk.allocation("marginal", SeriesSearch.value(walk.loss), bound)


def _envelope(spending: Array, losses: Array) -> list[int]:
    """The designs on the convex envelope of loss against spending, from the cheapest up.

    Gift wrapping: each corner costs one sort of the designs that lie ahead.
    """
    envelope = [int(np.lexsort([losses, spending])[0])]
    while True:
        here = envelope[-1]
        ahead = np.flatnonzero((losses < losses[here]) & (spending > spending[here]))
        if not ahead.size:
            return envelope
        extra = spending[ahead] - spending[here]
        slopes = (losses[ahead] - losses[here]) / extra
        steepest_then_nearest = np.lexsort([extra, slopes])
        envelope.append(int(ahead[steepest_then_nearest[0]]))
