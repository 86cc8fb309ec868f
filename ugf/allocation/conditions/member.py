"""One member of a series: every combination of its inputs' designs, and its chance of reaching each step.

That chance is linear in each input's distribution, so one pass up the member's diagram, with a matrix product
for each input, gives it for all combinations at once.
"""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ugf.algebra.designs import Designs, Joined
from ugf.algebra.numbers import Array
from ugf.algebra.pareto import logarithm
from ugf.allocation.candidates.dominance import Preferences
from ugf.allocation.search.products.form import FEWER, HOPELESS
from ugf.engine.decomposition import Module
from ugf.engine.diagrams.recording import record
from ugf.limits import check_size
from ugf.model.blocks import Block

_AT_ONCE = 200_000  # values: few enough to stay in the processor's cache
_CELLS = 256  # of a budget: enough to count the combinations within it to a few per cent


class SeriesMember:
    """A member with the `designs` that fit the budget. Its `shared` inputs are no part of them."""

    def __init__(
        self,
        member: Module,
        sets: Mapping[Block, Designs],
        shared: Sequence[Block],
        preferences: Preferences,
        budget: Array,
    ) -> None:
        self.sets, self.shared = sets, shared
        caps = {gate: preferences[gate].cap for gate in member.gates if gate in preferences}
        self.diagram = record(member, {block: sets[block].terms for block in member.inputs}, caps=caps)
        inputs = self.diagram.inputs
        self.own = [place for place, block in enumerate(inputs) if block not in shared]
        self.held = [place for place, block in enumerate(inputs) if block in shared]

        # A column of an input is one of its designs or, if it is shared, one of its levels.
        free = np.zeros((1, len(budget)))
        columns = [
            free.repeat(len(sets[block].terms.levels), axis=0) if block in shared else sets[block].uses
            for block in inputs
        ]
        self.fitting, picks, uses = _combinations(columns, budget)
        self.held_shape = [len(columns[place]) for place in self.held]
        in_order = np.lexsort(picks[:, self.own + self.held].T[::-1])
        self.positions = in_order.reshape(-1, math.prod(self.held_shape))
        """(designs, joint levels of the shared inputs): which combination each is."""
        rows = self.positions[:, 0]
        origin = Joined(tuple((sets[inputs[place]].origin, picks[rows, place]) for place in self.own))
        self.designs = Designs.unmeasured(uses[rows], origin)

    def fill(self, table: Array, states: Array, reached: Array, tick: Callable[[], None]) -> None:
        """Write -log of the chance of reaching each step into a table of (designs, states, moments, steps).

        `states` has a column with the level of each shared block, and `reached` is (final nodes, steps).
        """
        inputs, joint_levels = self.diagram.inputs, np.zeros(len(states), dtype=np.intp)
        for place, count in zip(self.held, self.held_shape, strict=True):
            joint_levels = joint_levels * count + states[:, self.shared.index(inputs[place])]
        positions = self.positions[:, joint_levels]
        size = max(1, _AT_ONCE // max(1, table[:, :, 0].size))
        for start in range(0, table.shape[2], size):
            tick()
            moments = slice(start, start + size)
            chances = [self._chances(block, moments) for block in inputs]
            missing = self._expected(~reached, chances)
            if missing.max(initial=0) < 0.5:  # then it is the precise side everywhere, and one pass will do
                found = -np.log1p(-missing)
            else:
                found = np.clip(-logarithm(self._expected(reached, chances), missing), 0, HOPELESS)
            found = np.maximum.accumulate(found, axis=-1)  # rounding must not make it fall
            table[:, :, moments] = found.swapaxes(0, 1)[positions]

    def _chances(self, block: Block, moments: slice) -> Array:
        """(moments, columns, levels)"""
        levels, chances = self.sets[block].terms
        if block in self.shared:
            return np.eye(len(levels))[None]
        return np.asarray((chances if chances.shape[2] == 1 else chances[:, :, moments]).T)

    def _expected(self, finals: Array, chances: Sequence[Array]) -> Array:
        """One pass up the diagram for all combinations that fit: (moments, combinations, steps)."""
        steps = finals.shape[1]
        values = finals[None].astype(float)  # (moments, nodes, the later inputs' combinations × steps)
        layers = zip(self.diagram.tables, chances, self.fitting, strict=True)
        for children, own, fitting in reversed(list(layers)):
            size = max(len(own), len(values)) * children.shape[1] * max(own.shape[1:]) * values.shape[2]
            check_size("memory", 32 * size, "a table of the stages' designs", FEWER)
            by_column = own[:, None] @ values[:, children.T]  # (moments, nodes, columns, the rest)
            pairs = by_column.reshape(*by_column.shape[:2], len(fitting), steps)
            values = (pairs if fitting.all() else pairs[:, :, fitting]).reshape(*pairs.shape[:2], -1)
        return values.reshape(len(values), -1, steps)


def _combinations(columns: Sequence[Array], budget: Array) -> tuple[list[Array], Array, Array]:
    """One column of each input, given their uses, in every way that fits.

    For each input, a mask of the pairs of its columns and the later inputs' combinations that fit. Then the
    whole combinations, as (combinations, inputs), and their uses.
    """
    fitting, picks, uses = [], np.zeros((1, 0), dtype=np.intp), np.zeros((1, len(budget)))
    for own in reversed(columns):
        check_size("terms", len(own) * len(uses), "combining two sets of designs", FEWER)
        fits = np.asarray((own[:, None] + uses <= budget).all(axis=2))
        added, later = np.nonzero(fits)
        fitting.append(fits.ravel())
        picks, uses = np.column_stack([added, picks[later]]), own[added] + uses[later]
    return fitting[::-1], picks, uses


def most_combinations(sets: Sequence[Designs], budget: Array) -> float:
    """A number that the combinations within the budget do not pass, found without listing them."""
    counts: list[float] = [math.prod(map(len, sets))]
    for resource in np.flatnonzero(np.isfinite(budget) & (budget > 0)) if len(sets) > 1 else ():
        ways = np.ones(1)  # for each cell of spending, rounded down
        for designs in sets:
            cells = np.minimum(designs.uses[:, resource] / budget[resource], 1) * _CELLS
            ways = np.convolve(ways, np.bincount(cells.astype(np.intp)))[: _CELLS + 1]
        counts.append(float(ways.sum()))
    return min(counts)
