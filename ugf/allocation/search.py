"""Branch and bound over the stages of a problem, on whole arrays of partial designs at a time."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ugf.algebra.designs import Designs, undominated
from ugf.algebra.numbers import TOLERANCE, Array
from ugf.algebra.pareto import ranks


class Space(ABC):
    """One choice to make at each stage, a loss to minimize, and a bound on it for any partial design.

    A partial design's state is a row of numbers that holds all that the later stages need to know.
    """

    method: str
    start: Array
    """The state before any choice."""

    def __init__(self, stages: Sequence[Designs], budget: Array, counted: int) -> None:
        self.stages, self.counted = stages, counted
        # An unlimited resource gets all that could be spent.
        self.budget = np.minimum(budget, sum(stage.uses.max(axis=0) for stage in stages) * (1 + TOLERANCE))
        least = np.array([stage.uses.min(axis=0) for stage in stages])
        self.least_after = np.cumsum(least[::-1], axis=0)[::-1] - least

    @abstractmethod
    def bounds(self, stage: int, states: Array, left: Array, options: Array) -> Array:
        """The least loss within reach for each state and option, given the budget `left` before the option.

        At the last stage it is the loss itself.
        """

    @abstractmethod
    def advance(self, stage: int, states: Array, options: Array) -> Array:
        """The states after each has taken its option."""

    @abstractmethod
    def value(self, loss: float) -> float:
        """The index that a loss stands for."""

    @abstractmethod
    def loss(self, value: float) -> float:
        """The loss that an index stands for."""

    @abstractmethod
    def batch_size(self, stage: int) -> int:
        """How many partial designs to extend at once."""

    def options(self, stage: int, cutoff: float) -> Array:
        """The options that a design with a loss of at most `cutoff` may use."""
        return np.arange(len(self.stages[stage]))

    def comparable(self, stage: int, states: Array) -> Array | None:
        """Columns, lower being better, on which one partial design can dominate another."""
        return None

    def root_bound(self) -> float:
        options = np.arange(len(self.stages[0]))
        fits = (self.stages[0].uses + self.least_after[0] <= self.budget).all(axis=1)
        return float(self.bounds(0, self.start, self.budget[None, :], options)[0, fits].min(initial=np.inf))


class Found(NamedTuple):
    loss: float
    uses: Array
    picks: Sequence[int] | None
    """The option at each stage; None for a design that was found elsewhere."""


class _Trail(NamedTuple):
    earlier: "_Trail | None"
    parents: Array
    options: Array


class _Batch(NamedTuple):
    stage: int
    states: Array
    uses: Array
    bounds: Array
    trail: _Trail | None
    rows: Array
    """Where each partial design stands in the trail."""


def slack(loss: float) -> float:
    return TOLERANCE * abs(loss) if np.isfinite(loss) else 0.0


@dataclass
class Search:
    """Finds the least loss or, given a `target` loss, the least of the first resource that reaches it."""

    space: Space
    target: float | None = None
    best: Found | None = None

    def explore(self, cutoff: float = np.inf, beam: int | None = None) -> None:
        """Look at all designs with a loss up to `cutoff`, or at the `beam` most promising at each stage."""
        space = self.space
        nothing = np.zeros((1, len(space.budget)))
        waiting = [_Batch(0, space.start, nothing, np.full(1, -np.inf), None, np.zeros(1, np.intp))]
        while waiting:
            batch = waiting.pop()
            if (children := self._children(batch, cutoff, beam)) is None:
                continue
            stage, states, uses, bounds, trail, rows = children
            size = beam or space.batch_size(stage)
            for start in reversed(range(0, len(rows), size)):
                part = slice(start, start + size)
                waiting.append(_Batch(stage, states[part], uses[part], bounds[part], trail, rows[part]))

    def _limits(self, cutoff: float) -> tuple[float, Array]:
        budget = self.space.budget.copy()
        if self.target is None:
            cutoff = min(cutoff, self.best.loss) if self.best else cutoff
            return cutoff + slack(cutoff), budget
        if self.best:
            budget[0] = min(budget[0], self.best.uses[0] * (1 + TOLERANCE))
        return self.target + slack(self.target), budget

    def _children(self, batch: _Batch, cutoff: float, beam: int | None) -> _Batch | None:
        space, stage = self.space, batch.stage
        cutoff, budget = self._limits(cutoff)
        alive = np.flatnonzero(batch.bounds <= cutoff)
        options = space.options(stage, cutoff)
        if not len(alive) or not len(options):
            return None
        states, left, added = (
            batch.states[alive],
            budget - batch.uses[alive],
            space.stages[stage].uses[options],
        )
        bounds = space.bounds(stage, states, left, options)
        kept = bounds <= cutoff
        for resource in range(min(space.counted, len(budget))):
            kept &= added[:, resource] + space.least_after[stage, resource] <= left[:, resource, None]
        parents, picked = np.nonzero(kept)
        bounds, uses = bounds[parents, picked], batch.uses[alive[parents]] + added[picked]
        rows = self._promising(stage, bounds, uses)
        if not len(rows):
            return None
        if stage + 1 == len(space.stages):
            trail = _Trail(batch.trail, batch.rows[alive[parents[rows]]], options[picked[rows]])
            self._offer(bounds[rows], uses[rows], trail)
            return None
        if beam and len(rows) > 4 * beam:
            rows = rows[np.argpartition(bounds[rows], 4 * beam)[: 4 * beam]]
        states = space.advance(stage, states[parents[rows]], options[picked[rows]])
        if len(rows) > 16 and (losses := space.comparable(stage, states)) is not None:
            survivors = undominated(uses[rows], losses, space.counted)
            rows, states = rows[survivors], states[survivors]
        order = np.argsort(bounds[rows], kind="stable")[:beam]
        rows = rows[order]
        trail = _Trail(batch.trail, batch.rows[alive[parents[rows]]], options[picked[rows]])
        return _Batch(stage + 1, states[order], uses[rows], bounds[rows], trail, np.arange(len(rows)))

    def _promising(self, stage: int, bounds: Array, uses: Array) -> Array:
        """A design that can at best tie with the incumbent is worth finishing only if it can be cheaper."""
        if self.best is None or self.target is not None:
            return np.arange(len(bounds))
        better = bounds < self.best.loss - slack(self.best.loss)
        least, undecided = uses + self.space.least_after[stage], ~better
        for resource, spent in enumerate(self.best.uses):
            better |= undecided & (least[:, resource] < spent * (1 - TOLERANCE))
            undecided &= least[:, resource] <= spent * (1 + TOLERANCE)
        return np.flatnonzero(better)

    def _offer(self, losses: Array, uses: Array, trail: _Trail) -> None:
        if self.best:
            losses, uses = np.append(self.best.loss, losses), np.vstack([self.best.uses, uses])
        rows = np.arange(len(losses))
        criteria = [losses, *uses.T] if self.target is None else [uses[:, 0], losses, *uses.T[1:]]
        for values in criteria:
            least = values[rows].min()
            rows = rows[values[rows] <= least + slack(least)]
        if self.best is None or rows[0] > 0:
            row, picks, step = rows[0] - (self.best is not None), [], trail
            while True:
                picks.append(int(step.options[row]))
                row = step.parents[row]
                if step.earlier is None:
                    break
                step = step.earlier
            self.best = Found(float(losses[rows[0]]), uses[rows[0]], picks[::-1])


def by_size(losses: Array) -> Array:
    """Losses that are never negative, as a column to prune on."""
    with np.errstate(divide="ignore"):
        return ranks(np.log(losses))
