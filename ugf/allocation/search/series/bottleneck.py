"""The search space for an index that rises with the least level of independent stages, such as the mean.

Such an index is a sum over the levels of what each adds times the chance that every stage reaches it. So a
partial design is one chance for each level, and a step costs the levels where a diagram costs their square.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Self

import numpy as np

from ugf.algebra.designs import Designs
from ugf.algebra.numbers import Array
from ugf.algebra.terms import above
from ugf.allocation.search.bound_tables import Outlook, projections
from ugf.allocation.search.branch_and_bound import Space
from ugf.limits import check_size, size_limit

_FIRST_WORK = 20_000_000
_FIRST_CELLS = 1024
_MOST_CELLS = 20_000
_BATCH_VALUES = 4_000_000
_LARGEST_BATCH = 1000
_CHUNK_VALUES = 50_000  # few enough to stay in the processor's cache
_BAND = 48  # options that share a first bound
_NUDGE = 1e-7  # of a cell, in favour of the design


@dataclass(frozen=True, eq=False)
class Steps:
    """A rising score as steps, each of which is gained if every stage reaches its level.

    Nothing is subtracted, so that small values stay precise: scores that are not negative are counted up
    from the lowest, and the others down from the highest, as the steps that are `missed`.
    """

    stages: Sequence[Designs]
    heights: Array
    base: float
    """The loss before any step is counted."""
    missed: bool
    reaching: Sequence[Array]
    """For each stage, the chance of reaching each step: (designs, steps)."""
    losing: Sequence[Array]
    """Likewise, the chance of missing it where that is what counts, and otherwise 0."""

    @classmethod
    def of(cls, stages: Sequence[Designs], levels: Array, scores: Array) -> Self | None:
        """None unless the `scores` of the ascending `levels` are finite, rise, and keep to one sign."""
        if not np.isfinite(scores).all() or scores[0] < 0 < scores[-1]:
            return None
        heights = np.diff(scores)
        if (heights < 0).any() or not heights.any():
            return None
        size = 16 * int(np.count_nonzero(heights)) * sum(map(len, stages))
        check_size("memory", size, "a table of the stages' designs", "Give the groups a `max`.")
        missed = bool(scores[0] < 0)
        reaching, losing = [], []
        for stage in stages:
            own_levels, chances = stage.terms
            under = np.searchsorted(own_levels, levels[:-1][heights > 0], side="right")
            padded = np.vstack([np.zeros(len(stage)), chances])  # row i is the last of i levels under a step
            reaching.append(np.ascontiguousarray(above(padded)[under].T))
            losing.append(np.ascontiguousarray(missed * np.cumsum(padded, axis=0)[under].T))
        base = -float(scores[-1] if missed else scores[0])
        return cls(stages, heights[heights > 0], base, missed, reaching, losing)

    def outlook(self, room: Array, projection: Array, tick: Callable[[], None]) -> Outlook:
        """The least loss within reach after each stage, if every step could choose its own designs.

        The dynamic program costs the cells times the steps times the designs.
        """
        shape = tuple((np.floor(room @ projection + _NUDGE) + 1).astype(int).tolist())
        worst = float(self.missed)
        tables = [np.full((*shape, len(self.heights)), worst - 1)]
        for stage in range(len(self.stages) - 1, 0, -1):
            uses, later = self.stages[stage].uses, tables[-1]
            shifts = np.floor((uses - uses.min(axis=0)) @ projection).astype(int)
            best = np.full_like(later, worst)
            # Of the designs that use up the same cells, each step takes the one that reaches it most often.
            for shift in np.unique(shifts[(shifts < shape).all(axis=1)], axis=0):
                tick()
                alike = (shifts == shift).all(axis=1)
                affording = best[tuple(slice(cells, None) for cells in shift)]
                losses = later[tuple(map(slice, affording.shape))] * self.reaching[stage][alike].max(axis=0)
                if self.missed:
                    losses += self.losing[stage][alike].min(axis=0)
                np.minimum(affording, losses, out=affording)
            tables.append(best)
        by_cell = [table.reshape(-1, len(self.heights)) for table in reversed(tables)]
        return Outlook(projection, shape, by_cell)


class Bottleneck(Space):
    """Branch and bound on `Steps`.

    A state holds each step's height times the chance of reaching it so far, and last the loss so far.
    Bounding one costs its options times the steps; the number of states can be exponential in the stages.
    """

    method = "bounded_search"

    def __init__(
        self, steps: Steps, budget: Array, counted: int, tick: Callable[[], None], wider: Self | None = None
    ) -> None:
        """The bounds of a space with a `wider` budget hold here too, and save making the first ones."""
        super().__init__(steps.stages, budget, counted)
        self.steps, self.tick = steps, tick
        self.start = np.append(steps.heights, 0.0)[None, :]
        self.room = np.maximum(self.budget - self.least, 0)
        self.work_per_cell = len(steps.heights) * max(1, sum(map(len, self.stages[1:])))
        self.outlooks: list[Outlook]
        self.cells: int
        self.searched: float
        if wider is not None and (self.room <= wider.room).all():
            self.outlooks, self.cells, self.searched = wider.outlooks, wider.cells, 0.0
        else:
            self._tabulate(min(_FIRST_CELLS, max(64, _FIRST_WORK // self.work_per_cell)))

    def _tabulate(self, cells: int) -> None:
        """Make the outlooks afresh, on grids of about this many cells."""
        grids = projections(self.room, self.whole, self.counted, cells)
        self.outlooks = [self.steps.outlook(self.room, grid, self.tick) for grid in grids]
        self.cells = cells
        # Once no use is rounded, finer tables cannot help.
        self.searched = -math.inf if all(np.isin(grid, (0, 1)).all() for grid in grids) else 0.0

    def _refine(self) -> None:
        """Make finer tables once the search has cost about as much as they will, if they fit."""
        cells = 4 * self.cells
        size = 8 * cells * len(self.steps.heights) * (len(self.stages) + 1)
        is_due = self.searched > cells * self.work_per_cell / 8
        if is_due and cells <= _MOST_CELLS and size <= size_limit("memory") / 16:
            self._tabulate(cells)

    def bounds(self, stage: int, states: Array, left: Array, options: Array, cutoff: float) -> Array:
        steps, heights = self.steps, states[:, :-1]
        reaching = steps.reaching[stage][options]
        lost = np.broadcast_to(steps.base + states[:, -1:], (len(states), len(options)))
        if steps.missed:
            lost = lost + heights @ steps.losing[stage][options].T
        if stage + 1 == len(self.stages):
            return np.asarray(lost if steps.missed else lost - heights @ reaching.T)
        self._refine()

        # A first bound by matrix products. Options come in order of their uses, so a band of them
        # loses little by taking the least that any of them uses.
        uses = self.stages[stage].uses[options]
        left = left - self.least_after[stage]
        first = self.outlooks[0]
        bounds: Array = lost.copy()
        for start in range(0, len(options), _BAND):
            band = slice(start, start + _BAND)
            ahead = first.tables[stage][first.cells(left - uses[band].min(axis=0))]
            bounds[:, band] += (heights * ahead) @ reaching[band].T
        for resource in range(min(self.counted, len(self.budget))):
            bounds[uses[:, resource] > left[:, resource, None] + 1e-9 * self.budget[resource]] = np.inf

        # The pairs that are still open get the bound for what they really leave.
        parents, columns = np.nonzero((bounds <= cutoff) & (bounds < np.inf))
        self.searched += len(parents) * len(steps.heights)
        size = max(1, _CHUNK_VALUES // len(steps.heights))
        for start in range(0, len(parents), size):
            pairs = parent, column = parents[start : start + size], columns[start : start + size]
            masses, room = heights[parent] * reaching[column], left[parent] - uses[column]
            later = [outlook.bounds(stage, masses, room) for outlook in self.outlooks]
            bounds[pairs] = lost[pairs] + np.max(later, axis=0)
        return bounds

    def advance(self, stage: int, states: Array, options: Array) -> Array:
        advanced = states.copy()
        if self.steps.missed:
            advanced[:, -1] += np.einsum("ij,ij->i", states[:, :-1], self.steps.losing[stage][options])
        advanced[:, :-1] *= self.steps.reaching[stage][options]
        return advanced

    def batch_size(self, stage: int) -> int:
        # Every child of a batch may survive, and then takes a state of its own.
        width = 4 if stage + 1 == len(self.stages) else len(self.steps.heights)
        return max(1, min(_LARGEST_BATCH, _BATCH_VALUES // (len(self.stages[stage]) * width)))

    def value(self, loss: float) -> float:
        return -loss

    def loss(self, value: float | Fraction) -> float:
        return -float(value)
