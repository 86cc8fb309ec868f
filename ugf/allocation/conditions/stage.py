"""One member of a series: every combination of its inputs' designs, and its chance of reaching each step.

That chance is linear in each input's distribution, so one pass up the member's diagram, with a matrix product
for each input, gives it for all combinations at once.
"""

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


class Stage:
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
        own = [block for block in member.inputs if block not in shared]
        rows, uses = _combinations([sets[block] for block in own], budget)
        self.rows = dict(zip(own, rows.T, strict=True))
        origin = Joined(tuple((sets[block].origin, picks) for block, picks in self.rows.items()))
        self.designs = Designs.unmeasured(uses, origin)

    def fill(self, table: Array, states: Array, reached: Array, tick: Callable[[], None]) -> None:
        """Write -log of the chance of reaching each step into a table of (designs, states, moments, steps).

        `states` has a column with the level of each shared block, and `reached` is (final nodes, steps).
        """
        inputs = self.diagram.inputs
        # For each input, which of its columns every design and state takes.
        taken = [
            self.rows[block][:, None] if block in self.rows else states[None, :, self.shared.index(block)]
            for block in inputs
        ]
        size = max(1, _AT_ONCE // max(1, table[:, :, 0].size))
        for start in range(0, table.shape[2], size):
            tick()
            moments = slice(start, start + size)
            chances = [self._chances(block, moments) for block in inputs]
            missing = self._expected(~reached, chances)
            if missing.max() < 0.5:
                found = -np.log1p(-missing)
            else:
                found = np.clip(-logarithm(self._expected(reached, chances), missing), 0, HOPELESS)
            found = np.maximum.accumulate(found, axis=-1)  # rounding must not make it fall
            table[:, :, moments] = np.moveaxis(found, 0, -2)[tuple(taken)]

    def _chances(self, block: Block, moments: slice) -> Array:
        """(moments, columns, levels): a column is a design, or a level that a shared block is held at."""
        levels, chances = self.sets[block].terms
        if block not in self.rows:
            return np.eye(len(levels))[None]
        return np.asarray((chances if chances.shape[2] == 1 else chances[:, :, moments]).T)

    def _expected(self, finals: Array, chances: Sequence[Array]) -> Array:
        """One pass up the diagram for all combinations: (moments, each input's columns, steps)."""
        values = finals[None].astype(float)  # (moments, nodes, the later inputs' columns × steps)
        for children, own in zip(self.diagram.tables[::-1], chances[::-1], strict=True):
            size = len(own) * children.shape[1] * max(own.shape[1:]) * values.shape[2]
            check_size("memory", 32 * size, "a table of the stages' designs", FEWER)
            by_column = own[:, None] @ values[:, children.T]  # (moments, nodes, columns, the rest)
            values = by_column.reshape(*by_column.shape[:2], -1)
        return values.reshape(len(values), *(own.shape[1] for own in chances), finals.shape[1])


def _combinations(sets: Sequence[Designs], budget: Array) -> tuple[Array, Array]:
    """One design of each set, in every way that fits: the rows as (ways, sets), and their uses."""
    rows, uses = np.zeros((1, 0), dtype=np.intp), np.zeros((1, len(budget)))
    for designs in sets:
        earlier, added = np.nonzero((uses[:, None] + designs.uses <= budget).all(axis=2))
        rows, uses = np.column_stack([rows[earlier], added]), uses[earlier] + designs.uses[added]
    return rows, uses
