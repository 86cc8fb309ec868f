"""A layered decision diagram: a sweep, recorded so that any probabilities can be run through it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ugf.algebra.numbers import Array
from ugf.algebra.terms import Terms, add_up
from ugf.model.blocks import Block

LOST = -1
"""Where a pruned state leads."""

_MIXER = np.uint64(0x9E3779B97F4A7C15)


@dataclass(frozen=True, eq=False)
class Diagram:
    """`tables[layer][level, node]` is the next layer's node once that layer's input is at that level.

    The first layer has one node. After the last, a node is a position in `levels`.
    """

    inputs: Sequence[Block]
    tables: Sequence[Array]
    levels: Array

    def width(self, layer: int) -> int:
        return len(self.levels) if layer == len(self.tables) else int(self.tables[layer].shape[1])

    def passed(self, layer: int, mass: Array, probabilities: Array) -> Array:
        """The probability of each node of the next layer."""
        flows = probabilities[:, None] * mass[None, :]
        table = self.tables[layer]
        # Lost mass gathers in one node more, which is dropped.
        return add_up(
            table.ravel() + 1, flows.reshape(table.size, *flows.shape[2:]), self.width(layer + 1) + 1
        )[1:]

    def forward(self, probabilities: Sequence[Array]) -> Terms:
        mass = np.ones((1,) * probabilities[0].ndim, probabilities[0].dtype)
        for layer, chances in enumerate(probabilities):
            mass = self.passed(layer, mass, chances)
        return Terms(self.levels, mass)

    def walk(self, positions: Sequence[Array]) -> Array:
        """The level for given positions among each input's levels."""
        nodes = np.zeros(1, dtype=np.intp)
        for table, position in zip(self.tables, positions, strict=True):
            nodes = table[position, nodes]
        levels: Array = self.levels[nodes]
        return levels

    def reduced(self) -> Self:
        """The same diagram with the nodes merged that have the same future."""
        tables, merged = [], np.arange(len(self.levels))
        for table in reversed(self.tables):
            table = np.append(merged, LOST).astype(np.int32)[table]
            kept, merged = distinct_columns(table)
            tables.append(table[:, kept])
        return type(self)(self.inputs, tables[::-1], self.levels)

    def settled(self) -> list[Array]:
        """For each layer, which nodes lead to one level whatever the remaining inputs do."""
        outcomes = np.arange(len(self.levels))
        found = []
        for table in reversed(self.tables):
            children = np.append(outcomes, LOST)[table]
            outcomes = np.where((children == children[0]).all(axis=0), children[0], LOST)
            found.append(outcomes != LOST)
        return found[::-1]


def distinct_columns(states: Array) -> tuple[Array, Array]:
    """One column of each kind, and the kind of each column.

    Columns are sorted by a hash and then compared in full, so a collision can only leave two alike unmerged.
    """
    count = states.shape[-1]
    rows = states.reshape(-1, count)
    if rows.dtype == object:  # bit sets wider than a machine word
        rows = np.unique(rows, return_inverse=True)[1].reshape(rows.shape)
    per_word = 8 // rows.itemsize
    packed = np.zeros((count, -(-max(1, len(rows)) // per_word) * per_word), rows.dtype)
    packed[:, : len(rows)] = rows.T
    words = packed.view(np.uint64)
    keys = np.zeros(count, np.uint64)
    for word in words.T:
        keys ^= word
        keys ^= keys >> np.uint64(29)
        keys *= _MIXER
    # Sorting plain numbers is several times faster than argsort, so each key carries its position.
    low = np.uint64((1 << count.bit_length()) - 1)
    keys &= ~low
    keys |= np.arange(count, dtype=np.uint64)
    keys.sort()
    order = (keys & low).astype(np.intp)
    in_order = words.take(order, axis=0)
    first = np.zeros(count, dtype=bool)
    first[0] = True
    for word in in_order.T:
        first[1:] |= word[1:] != word[:-1]
    kinds = np.empty(count, np.int32)
    kinds[order] = np.cumsum(first, dtype=np.int32) - 1
    return order[first], kinds
