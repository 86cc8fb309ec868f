"""The search space for any structure: a partial design is the probability of each node of a layer."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from ugf.algebra.numbers import Array, as_fraction
from ugf.allocation.search.bound_tables import Outlook, projections
from ugf.allocation.search.branch_and_bound import Space
from ugf.allocation.search.index_diagram import Layers
from ugf.limits import size_limit

_FIRST_WORK = 4_000_000
_FIRST_CELLS = 2048
_MOST_CELLS = 250_000
_BATCH_VALUES = 400_000
_DENSE = 200_000


class Anywhere(Space):
    """Branch and bound along the index's diagram, with bounds from `Outlook` tables.

    States are (partial designs, nodes). Bounding one costs its options times the next layer's nodes; the
    number of states can be exponential in the stages.
    """

    method = "bounded_search"

    def __init__(self, layers: Layers, budget: Array, counted: int, tick: Callable[[], None]) -> None:
        super().__init__(layers.stages, budget, counted)
        self.layers, self.start, self.tick = layers, layers.start[None, :], tick
        self.diagram = layers.diagram
        self.room = np.maximum(self.budget - self.least, 0)
        self.work_per_cell = sum(
            len(stage) * table.size for stage, table in zip(self.stages, layers.diagram.tables, strict=True)
        )
        self.on_failures = layers.complements is not None and not layers.has_tiny_target
        self.losses = -layers.gains() if self.on_failures else -layers.values
        self.noise = layers.noise
        self.cells, self.searched = 0, 0.0
        self.outlooks: list[Outlook] = []

    def prepared(self) -> "Anywhere":
        """Make the first bounds. Until then nothing is cut off."""
        self._tabulate(min(_FIRST_CELLS, max(64, _FIRST_WORK // self.work_per_cell)))
        if self.on_failures and 0.5 < self.root_bound() < np.inf:  # then reliability is the small side
            self.losses, self.on_failures = -self.layers.values, False
            self._tabulate(self.cells)
        return self

    def _tabulate(self, cells: int) -> None:
        """Make the outlooks afresh, on grids of about this many cells."""
        grids = projections(self.room, self.whole, self.counted, cells)
        self.outlooks = [Outlook.of(self.layers, self.losses, self.room, grid, self.tick) for grid in grids]
        self.cells, self.searched = cells, 0.0

        # Stop refining once no use is rounded, or finer tables would be too large.
        tables = self.diagram.tables
        nodes = sum(table.shape[1] for table in tables) + 2 * max(table.size for table in tables)
        exact = all(np.isin(grid, (0, 1)).all() for grid in grids)
        if exact or 4 * cells > _MOST_CELLS or 32 * cells * nodes > size_limit("memory") / 6:
            self.searched = -math.inf

    @cached_property
    def _pushes(self) -> list[Any]:
        """For each layer, the matrix that sends the nodes' mass on, once for each level of the stage."""
        matrices = []
        for layer, table in enumerate(self.diagram.tables):
            width = self.diagram.width(layer + 1)
            rows = np.tile(np.arange(table.shape[1]), len(table))
            columns = (table + width * np.arange(len(table))[:, None]).ravel()
            if table.size * width <= _DENSE:
                matrix = np.zeros((table.shape[1], len(table) * width))
                matrix[rows, columns] = 1
            else:
                from scipy.sparse import csr_array

                matrix = csr_array(
                    (np.ones(len(rows)), (rows, columns)), shape=(table.shape[1], len(table) * width)
                )
            matrices.append(matrix)
        return matrices

    def _by_level(self, stage: int, states: Array) -> Array:
        """Where the states' mass goes at each level of the stage: (states, levels, next nodes).

        This is `Diagram.passed` before the levels are weighed, so that all options share one step. That
        pays: 0.3 ms against 29 ms, for 200 states and 20 options on a random layer of 50 nodes and 3
        levels.
        """
        pushed = np.ascontiguousarray(states @ self._pushes[stage])
        return pushed.reshape(len(states), len(self.diagram.tables[stage]), self.diagram.width(stage + 1))

    def bounds(self, stage: int, states: Array, left: Array, options: Array, cutoff: float) -> Array:
        chances = self.stages[stage].terms.probabilities[:, options]
        if stage + 1 == len(self.stages):
            exact: Array = states @ self.losses[self.diagram.tables[stage]].T @ chances
            return exact
        if not self.outlooks:
            return np.full((len(states), len(options)), -np.inf)
        # Finer tables are made once the search has cost about as much as they will.
        if self.searched > self.cells * self.work_per_cell / 2:
            self._tabulate(4 * self.cells)

        # The pairs of a state and an option that fit; `room` is (states, options, resources).
        room = left[:, None, :] - (self.stages[stage].uses[options] + self.least_after[stage])
        pairs = np.flatnonzero(
            (room[:, :, : self.counted] >= -1e-9 * self.budget[: self.counted]).all(axis=2)
        )

        # A row for each pair: its mass on the next layer's nodes.
        masses = (chances.T @ self._by_level(stage, states)).reshape(len(states) * len(options), -1)
        room = room.reshape(len(masses), -1)
        self.searched += masses.size + 30 * len(masses)

        # Each outlook may raise a bound; a pair that is already cut off is not looked up again.
        bounds = np.full(len(masses), np.inf)
        bounds[pairs] = -np.inf
        for outlook in self.outlooks:
            found = outlook.bounds(stage + 1, masses.take(pairs, axis=0), room.take(pairs, axis=0))
            bounds[pairs] = np.maximum(bounds[pairs], found)
            pairs = pairs[found <= cutoff]
        return bounds.reshape(len(states), len(options))

    def advance(self, stage: int, states: Array, options: Array) -> Array:
        chances = self.stages[stage].terms.probabilities[:, options]
        advanced: Array = np.einsum("ijk,ji->ik", self._by_level(stage, states), chances)
        return advanced

    def batch_size(self, stage: int) -> int:
        each = max(len(self.stages[stage]), len(self.diagram.tables[stage])) * (
            self.diagram.width(stage + 1) + 4
        )
        return max(1, _BATCH_VALUES // each)

    def value(self, loss: float) -> float:
        return 1 - loss if self.on_failures else -loss

    def loss(self, value: float | Fraction) -> float:
        return float(1 - as_fraction(value)) if self.on_failures else self.noise - float(value)
