"""Every design over a diagram that no other beats: the front of a structure that does not reduce."""

import math
from collections.abc import Callable

import numpy as np

from ugf.algebra.designs import Designs, undominated
from ugf.algebra.numbers import Array
from ugf.algebra.pareto import unrepeated
from ugf.algebra.terms import Terms
from ugf.allocation.search.branch_and_bound import origin_of
from ugf.allocation.search.diagram.bound_tables import BoundTable
from ugf.allocation.search.diagram.bounds import LowerBounds
from ugf.allocation.search.diagram.front_sketch import Sketch
from ugf.allocation.search.diagram.staircase import Staircase, TileTree
from ugf.allocation.search.diagram.tree import Batch, DepthFirst, SearchTree
from ugf.limits import check_size, size_limit

# A finer staircase drops more partial designs, but its tables take longer to make and to read.
_STAIRCASE_CELLS = 1500  # at least
_MOST_CELLS = 12_000  # at most
_MOST_TABLE_WORK = 1_000_000_000  # multiplications, which take some seconds
_BATCH_VALUES = 2_000_000  # 16 MB of floats, for the children of one batch
_WORTH_A_SKETCH = 20_000  # combinations of the stages' designs: fewer are sooner walked than sketched
_PAIRS_TO_A_DESIGN = 20  # what a whole design counts for under the size limit on pairs
_REMEDY = "To get fewer designs, tighten the limits. `optimize` does not need a front."


class Enumeration(DepthFirst):
    """Visits every design within the budget, and keeps those that no other dominates.

    `judge` turns the final nodes' probabilities, as (nodes, designs), into the losses to prune on. Only the
    first `resources` count in that, or all if it is None.
    """

    def __init__(self, tree: SearchTree, judge: Callable[[Array], Array], resources: int | None) -> None:
        super().__init__(tree)
        self.judge, self.resources, self.seen = judge, resources, 0
        # The designs kept, a row for each.
        self.finals = np.zeros((0, len(tree.layers.values)))
        self.uses = np.zeros((0, len(tree.budget)))
        self.picks = np.zeros((0, len(tree.stages)), dtype=np.intp)

    def designs(self, levels: Array) -> Designs:
        """Run the search, and give the designs kept, with the final nodes standing for these `levels`."""
        self.walk()
        return self.known(levels)

    def known(self, levels: Array) -> Designs:
        """The designs kept so far."""
        return Designs(Terms(levels, self.finals.T), self.uses, origin_of(self.tree.stages, self.picks))

    def _add(self, finals: Array, uses: Array, picks: Callable[[Array], Array]) -> None:
        """Add designs, and drop all that are then dominated. `picks` gives the options behind some rows."""
        finals, uses = np.vstack([self.finals, finals]), np.vstack([self.uses, uses])
        kept = undominated(uses, self.judge(finals.T), self.resources)
        old, new = kept[kept < len(self.picks)], kept[kept >= len(self.picks)]
        self.picks = np.vstack([self.picks[old], picks(new - len(self.picks))])
        self.finals, self.uses = finals[np.append(old, new)], uses[np.append(old, new)]

    def _promising(self, stage: int, states: Array, uses: Array) -> Array:
        """The rows of the children at this stage that may lead to a design worth keeping."""
        return np.arange(len(states))

    def _children(self, batch: Batch) -> Batch | None:
        tree, stage = self.tree, batch.stage
        parents, options = tree.children(stage, tree.budget - batch.uses)
        uses = batch.uses.take(parents, axis=0) + tree.stages[stage].uses.take(options, axis=0)
        states = tree.advance(stage, batch.states.take(parents, axis=0), options)
        if not len(rows := self._promising(stage, states, uses)):
            return None
        # Like components reach the same state in many orders, and one of those is enough.
        rows = rows[unrepeated(np.hstack([states[rows], uses[rows]]))]
        states, uses, trail = states[rows], uses[rows], batch.extended(parents[rows], options[rows])
        if stage + 1 < len(tree.stages):
            return Batch(stage + 1, trail, np.arange(len(rows)), states, uses, np.full(len(rows), -np.inf))
        self.seen += len(rows)
        check_size("pairs", _PAIRS_TO_A_DESIGN * self.seen, "listing the designs of this structure", _REMEDY)
        self._add(states, uses, trail.picks)
        return None

    def _batch_size(self, stage: int) -> int:
        values = self.tree.layers.diagram.tables[stage].size + 8  # of one child, with its uses and indices
        return _BATCH_VALUES // (len(self.tree.stages[stage]) * values)


class FrontSearch(Enumeration):
    """The front of one index. A partial design is dropped if known designs beat its bound at every budget.

    The known designs form a `Staircase`, and a `Sketch` supplies the first of them. `ranked` makes the
    losses that are within some noise of each other equal.
    """

    def __init__(self, tree: SearchTree, ranked: Callable[[Array, float], Array]) -> None:
        layers = tree.layers
        self.losses = LowerBounds(tree).losses  # counted from the side that has the digits
        super().__init__(tree, lambda finals: ranked(self.losses @ finals, layers.noise), None)
        self.is_sketched = False
        self._combinations = math.prod(len(stage) for stage in tree.stages)
        # The tables and their tiles are several copies of each value, and must leave memory for the walk.
        affordable = min(
            _MOST_TABLE_WORK / layers.work_per_cell, size_limit("memory") / (200 * layers.values_per_cell)
        )
        cells = min(_MOST_CELLS, self._combinations // _WORTH_A_SKETCH, affordable)
        self._staircase = Staircase(tree.room, tree.whole, max(cells, _STAIRCASE_CELLS))
        self._tiles: list[TileTree] = []  # for the layer after each stage but the last

    def designs(self, levels: Array) -> Designs:
        """Sketch the front, tabulate the bound, and search for all that the sketch has missed."""
        tree, staircase = self.tree, self._staircase
        if self._combinations > _WORTH_A_SKETCH:
            sketch = Sketch(tree)
            sketch.climb()
            sketch.improve(self.losses)
            if len(picks := sketch.picks):
                self._add(sketch.states(picks)[-1], sketch.uses(picks), picks.__getitem__)
                self.is_sketched = True
        bound = BoundTable.of(tree.layers, self.losses, tree.room, staircase.projection, tree.tick)
        for table in bound.tables[1:-1]:
            tree.tick()
            self._tiles.append(TileTree(table, staircase))
        return super().designs(levels)

    def _add(self, finals: Array, uses: Array, picks: Callable[[Array], Array]) -> None:
        super()._add(finals, uses, picks)
        self._staircase.lower(self.uses - self.tree.least, self.finals @ self.losses)

    def _promising(self, stage: int, states: Array, uses: Array) -> Array:
        tree, staircase = self.tree, self._staircase
        spent = uses - (tree.least - tree.least_after[stage])  # beyond the least of the stages so far
        if stage + 1 == len(tree.stages):
            return staircase.under(spent, states @ self.losses)
        return np.flatnonzero(self._tiles[stage].promising(states, staircase.cells(spent)))
