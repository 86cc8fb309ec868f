"""Every design of a diagram that no other beats: the front of a structure that does not reduce."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ugf.algebra.designs import Designs, Joined, undominated
from ugf.algebra.numbers import Array
from ugf.algebra.terms import Terms
from ugf.allocation.search.bound_tables import Outlook
from ugf.allocation.search.branch_and_bound import Search, Trail
from ugf.allocation.search.front_sketch import Sketch
from ugf.allocation.search.general import Anywhere
from ugf.allocation.search.staircase import Staircase
from ugf.limits import check_size, size_limit

_FEWEST_CELLS = 1500
_MOST_CELLS = 30_000
_MOST_TABLE_WORK = 1_000_000_000
_WORTH_A_SKETCH = 20_000  # combinations of the stages' designs
_FEW_PROSPECTS = 40
_REMEDY = "Tighter limits leave fewer designs; `optimize` needs no front."


class Gathering(Search):
    """A search that keeps every complete design that no other dominates, at worst visiting them all.

    `judge` turns the final nodes' probabilities, a column for each design, into losses to prune on.
    """

    space: Anywhere

    def __init__(self, space: Anywhere, judge: Callable[[Array], Array], resources: int | None) -> None:
        super().__init__(space, observer=lambda _: space.tick())
        self.judge, self.resources, self.seen = judge, resources, 0
        self.masses = np.zeros((0, len(space.layers.values)))
        self.uses = np.zeros((0, len(space.budget)))
        self.picks = np.zeros((0, len(space.stages)), dtype=np.intp)

    def designs(self, levels: Array) -> Designs:
        """Run the search, and give the designs kept, with the final nodes standing for these `levels`."""
        self.explore()
        return self.known(levels)

    def known(self, levels: Array) -> Designs:
        """The designs kept so far."""
        parts = zip((stage.origin for stage in self.space.stages), self.picks.T, strict=True)
        return Designs(Terms(levels, self.masses.T), self.uses, Joined(tuple(parts)))

    def finish(self, states: Array, losses: Array, uses: Array, trail: Trail) -> None:
        """Add a batch of complete designs, and drop all that are then dominated."""
        self.seen += len(uses)
        check_size("pairs", 20 * self.seen, "listing the designs of this structure", _REMEDY)
        masses = self.space.advance(len(self.space.stages) - 1, states, trail.options)
        self.add(masses, uses, trail.picks)

    def add(self, masses: Array, uses: Array, picks: Callable[[Array], Array]) -> None:
        """Add designs by their final nodes' `masses`. `picks` gives the options behind some of the rows."""
        masses, uses = np.vstack([self.masses, masses]), np.vstack([self.uses, uses])
        kept = undominated(uses, self.judge(masses.T), self.resources)
        old, new = kept[kept < len(self.picks)], kept[kept >= len(self.picks)]
        self.picks = np.vstack([self.picks[old], picks(new - len(self.picks))])
        self.masses, self.uses = masses[np.append(old, new)], uses[np.append(old, new)]


class _Prospects(NamedTuple):
    """Bounds on finishing a design: each way spends at least one row's cell, and loses at least its row."""

    coordinates: Array
    """(prospects, axes)"""
    losses: Array
    """(prospects, nodes)"""
    coarser: Array
    """The prospect that covers each one in the next coarser list."""


def _prospects(table: Array, shape: tuple[int, ...]) -> list[_Prospects]:
    """The cells of an outlook's table where more budget helps, merged ever more coarsely. Coarsest first."""
    grid = table.reshape(*shape, -1)
    helps = np.ones(shape, dtype=bool)
    for axis in range(len(shape)):
        along = np.moveaxis(grid, axis, 0)
        np.moveaxis(helps, axis, 0)[1:] &= (along[1:] < along[:-1]).any(axis=-1)
    coordinates, losses = np.argwhere(helps), grid[helps]
    lists, side = [], 1
    while len(losses) > _FEW_PROSPECTS:
        side *= 3
        blocks = np.ravel_multi_index(tuple((coordinates // side).T), shape)
        order = blocks.argsort(kind="stable")
        _, starts, coarser = np.unique(blocks[order], return_index=True, return_inverse=True)
        if lists:
            lists[-1] = lists[-1]._replace(coarser=order.argsort()[lists[-1].coarser])
        lists.append(_Prospects(coordinates[order], losses[order], coarser))
        coordinates, losses = (np.minimum.reduceat(each[order], starts) for each in (coordinates, losses))
    return [_Prospects(coordinates, losses, np.zeros(len(losses), dtype=np.intp)), *lists[::-1]]


class FrontGathering(Gathering):
    """For one index. A partial design is dropped if, for every budget, a known design beats its outlook.

    A `Sketch` supplies the first known designs. Budgets are compared in large blocks first, and only the
    blocks that stay open are looked at more finely.
    """

    def __init__(self, space: Anywhere, judge: Callable[[Array], Array]) -> None:
        super().__init__(space, judge, None)
        self.is_sketched = False
        self.combinations = math.prod(len(stage) for stage in space.stages)
        tables = space.layers.diagram.tables
        work = sum(len(stage) * table.size for stage, table in zip(space.stages, tables, strict=True))
        nodes = sum(table.shape[1] for table in tables) + 2 * max(table.size for table in tables)
        affordable = min(_MOST_TABLE_WORK / work, size_limit("memory") / (200 * nodes))
        cells = min(_MOST_CELLS, self.combinations // _WORTH_A_SKETCH, affordable)
        self.staircase = Staircase(space.room, space.whole, max(cells, _FEWEST_CELLS))
        self.prospects: list[list[_Prospects]] = []

    def designs(self, levels: Array) -> Designs:
        """Sketch the front, tabulate the outlook, and search for all that the sketch has missed."""
        space, staircase = self.space, self.staircase
        if self.combinations > _WORTH_A_SKETCH:
            sketch = Sketch(space)
            sketch.climb()
            sketch.improve(space.losses)
            if len(picks := sketch.picks):
                self.add(sketch.masses(picks)[-1], sketch.uses(picks), picks.__getitem__)
                self.is_sketched = True
        outlook = Outlook.of(space.layers, space.losses, space.room, staircase.projection, space.tick)
        self.prospects = [_prospects(table, outlook.shape) for table in outlook.tables[:-1]]
        return super().designs(levels)

    def add(self, masses: Array, uses: Array, picks: Callable[[Array], Array]) -> None:
        """Lower the staircase to the designs, too."""
        super().add(masses, uses, picks)
        self.staircase.lower(self.uses - self.space.least, self.masses @ self.space.losses)

    def finish(self, states: Array, losses: Array, uses: Array, trail: Trail) -> None:
        """Add the designs that are under the staircase."""
        if len(rows := self.staircase.under(uses - self.space.least, losses)):
            trail = Trail(trail.earlier, trail.parents[rows], trail.options[rows])
            super().finish(states[rows], losses[rows], uses[rows], trail)

    def worthwhile(self, stage: int, states: Array, uses: Array) -> Array | None:
        """Which partial designs have an outlook that is under the staircase at some budget."""
        space, staircase = self.space, self.staircase
        if not stage or not len(states):
            return None
        spent = staircase.coordinates(uses - (space.least - space.least_after[stage - 1]))
        cells = staircase.numbers(spent)
        # Each pair of a partial design and a prospect that is still open gives way to the finer prospects.
        coarsest, *finer = self.prospects[stage]
        known = staircase.at(cells[:, None] + staircase.numbers(coarsest.coordinates))
        rows, columns = np.nonzero(states @ coarsest.losses.T < known)
        for prospects in finer:
            rows, columns = self._still_under(prospects, states, cells, rows, columns)
        kept = np.zeros(len(states), dtype=bool)
        kept[rows] = True
        return kept

    def _still_under(
        self, prospects: _Prospects, states: Array, cells: Array, rows: Array, coarse: Array
    ) -> tuple[Array, Array]:
        """From open pairs of `rows` and `coarse` prospects, the open pairs of rows and these `prospects`."""
        offsets = self.staircase.numbers(prospects.coordinates)
        found = [(rows[:0], coarse[:0])]
        members = prospects.coarser.argsort(kind="stable")
        ends = np.bincount(prospects.coarser).cumsum()
        order = coarse.astype(np.uint16).argsort(kind="stable")
        blocks, starts = np.unique(coarse[order], return_index=True)
        for block, own in zip(blocks.tolist(), np.split(rows[order], starts[1:]), strict=False):
            columns = members[ends[block - 1] if block else 0 : ends[block]]
            known = self.staircase.at(cells[own, None] + offsets[columns])
            row, column = np.nonzero(states.take(own, axis=0) @ prospects.losses[columns].T < known)
            found.append((own[row], columns[column]))
        rows, columns = map(np.concatenate, zip(*found, strict=True))
        return rows, columns
