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

_CACHED_VALUES = 100_000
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
        if probabilities[0].ndim > 1 and probabilities[0].dtype != object:
            return Terms(self.levels, self.reduced()._forward_many(probabilities))
        mass = np.ones((1,) * probabilities[0].ndim, probabilities[0].dtype)
        for layer, chances in enumerate(probabilities):
            mass = self.passed(layer, mass, chances)
        return Terms(self.levels, mass)

    def _forward_many(self, probabilities: Sequence[Array]) -> Array:
        """Many sets of probabilities, as many at a time as stay in the processor's cache."""
        from scipy.sparse import csr_array

        shape = np.broadcast_shapes(*(chances.shape[1:] for chances in probabilities))
        columns = [
            np.broadcast_to(each, (len(each), *shape)).reshape(len(each), -1) for each in probabilities
        ]
        sums = []
        for layer, table in enumerate(self.tables):
            kept = np.flatnonzero(table.ravel() != LOST)
            sums.append(
                csr_array(
                    (np.ones(len(kept)), (table.ravel()[kept], kept)), (self.width(layer + 1), table.size)
                )
            )
        size, results = max(16, _CACHED_VALUES // max(table.size for table in self.tables)), []
        for start in range(0, max(1, columns[0].shape[1]), size):
            mass = np.ones((1, 1))
            for matrix, chances in zip(sums, columns, strict=True):
                flows = chances[:, None, start : start + size] * mass
                mass = matrix @ flows.reshape(matrix.shape[1], flows.shape[2])
            results.append(mass)
        return np.hstack(results).reshape(len(self.levels), *shape)

    def backward(self, probabilities: Sequence[Array], worths: Array) -> list[Array]:
        """For each input, the expected worth of the final level given each of its own levels."""
        masses = [np.ones((1,) * probabilities[0].ndim)]
        for layer, chances in enumerate(probabilities[:-1]):
            masses.append(self.passed(layer, masses[-1], chances))
        found = []
        for table, chances in zip(self.tables[::-1], probabilities[::-1], strict=True):
            ahead = worths[table]
            found.append((ahead * masses.pop()).sum(axis=1))
            worths = (ahead * chances[:, None]).sum(axis=0)
        return found[::-1]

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
