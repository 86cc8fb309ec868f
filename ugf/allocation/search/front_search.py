"""Every design of a diagram that no other beats: the front of a structure that does not reduce."""

from collections.abc import Callable

import numpy as np

from ugf.algebra.designs import Designs, Joined, undominated
from ugf.algebra.numbers import Array
from ugf.algebra.pareto import best_within
from ugf.algebra.terms import Terms
from ugf.allocation.search.bound_tables import Outlook
from ugf.allocation.search.branch_and_bound import Search, Trail
from ugf.allocation.search.general import Anywhere
from ugf.limits import check_size

_STAIRCASE_CELLS = 1500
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
        parts = zip((stage.origin for stage in self.space.stages), self.picks.T, strict=True)
        return Designs(Terms(levels, self.masses.T), self.uses, Joined(tuple(parts)))

    def finish(self, states: Array, losses: Array, uses: Array, trail: Trail) -> None:
        """Add a batch of complete designs, and drop all that are then dominated."""
        self.seen += len(uses)
        check_size("pairs", 20 * self.seen, "listing the designs of this structure", _REMEDY)
        masses = np.vstack(
            [self.masses, self.space.advance(len(self.space.stages) - 1, states, trail.options)]
        )
        uses = np.vstack([self.uses, uses])
        kept = undominated(uses, self.judge(masses.T), self.resources)
        old, new = kept[kept < len(self.picks)], kept[kept >= len(self.picks)]
        self.picks = np.vstack([self.picks[old], trail.picks(new - len(self.picks))])
        self.masses, self.uses = masses[np.append(old, new)], uses[np.append(old, new)]


class FrontGathering(Gathering):
    """For one index. A partial design is dropped if, for every budget, a known design beats its outlook."""

    def __init__(self, space: Anywhere, judge: Callable[[Array], Array]) -> None:
        super().__init__(space, judge, None)
        count = len(space.room)
        scale = _STAIRCASE_CELLS ** (1 / max(count, 1)) / np.maximum(space.room, 1e-300)
        scale = np.where(space.whole | (space.room == 0), np.minimum(scale, 1), scale)
        projection = np.diag(scale) if count else np.zeros((0, 1))
        self.outlook = Outlook.of(space.layers, space.losses, space.room, projection, space.tick)
        # For each cell of the grid, the least loss of a known design that fits it.
        self.staircase = np.full(self.outlook.shape, np.inf)

    def finish(self, states: Array, losses: Array, uses: Array, trail: Trail) -> None:
        """Add the designs that are under the staircase, and lower it to them."""
        least = self.space.least
        rows = np.flatnonzero(losses < self.staircase.ravel()[self._cells(uses - least)])
        if not len(rows):
            return
        super().finish(
            states[rows],
            losses[rows],
            uses[rows],
            Trail(trail.earlier, trail.parents[rows], trail.options[rows]),
        )
        cells = np.ceil((self.uses - least) @ self.outlook.projection).astype(np.intp)
        inside = (cells < self.outlook.shape).all(axis=1)
        np.minimum.at(self.staircase, tuple(cells[inside].T), self.masses[inside] @ self.space.losses)
        self.staircase = best_within(self.staircase)

    def _cells(self, spent: Array) -> Array:
        """The cell of each row of spending, rounded down."""
        coordinates = np.floor(spent @ self.outlook.projection).astype(np.intp)
        return np.asarray(np.ravel_multi_index(tuple(coordinates.T), self.outlook.shape, mode="clip"))

    def worthwhile(self, stage: int, states: Array, uses: Array) -> Array:
        """Which partial designs have an outlook that is under the staircase at some budget."""
        space, shape = self.space, self.outlook.shape
        kept = np.ones(len(states), dtype=bool)
        if not stage or stage + 1 == len(space.stages):
            return kept  # finishing a design costs less than looking ahead
        cells = self._cells(uses - (space.least - space.least_after[stage - 1]))
        table = self.outlook.tables[stage].reshape(*shape, -1)
        for cell in np.unique(cells):
            rows = np.flatnonzero(cells == cell)
            # Compare at every budget that covers what these rows have spent.
            known = self.staircase[tuple(slice(start, None) for start in np.unravel_index(cell, shape))]
            ahead = table[tuple(slice(length) for length in known.shape)].reshape(known.size, -1)
            kept[rows] = (states[rows] @ ahead.T < known.ravel()).any(axis=1)
        return kept
