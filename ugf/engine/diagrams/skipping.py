"""A decision diagram whose edges skip the layers that do not matter to them (Bryant, 1986).

Its passes cost one multiplication for each edge, where the layered form pays for an edge again at every
layer that it crosses. Nothing is subtracted in either, so tiny probabilities keep their digits.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np

from ugf.algebra.numbers import Array
from ugf.algebra.terms import Terms
from ugf.engine.diagrams.diagram import Diagram, in_batches, shape_of_cases
from ugf.limits import check_size

_VALUES_AT_ONCE = 20_000_000  # 160 MB for all the nodes of one batch of cases
_VALUES_IN_A_LAYER = 30_000  # few enough to stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Nodes(Sequence[Array]):
    """The nodes of all layers, numbered from the bottom up: the final levels first, and the root last.

    As a sequence, it is the tables of the layered form, which are made on first use.
    """

    children: Sequence[Array]
    """For each layer, (its input's levels, its own nodes): the node that each edge leads to."""
    finals: int
    """How many final levels there are."""

    @property
    def sizes(self) -> list[int]:
        """How many nodes each layer has, in the order of their numbers, after the count of final levels."""
        return [self.finals, *(children.shape[1] for children in reversed(self.children))]

    @cached_property
    def spans(self) -> list[slice]:
        """For each layer, the numbers of its own nodes."""
        return [slice(start, stop) for start, stop in pairwise(np.cumsum(self.sizes).tolist())][::-1]

    @cached_property
    def used(self) -> list[int]:
        """The layers that have nodes of their own."""
        return [layer for layer, children in enumerate(self.children) if children.size]

    @property
    def total(self) -> int:
        """How many nodes there are, with the final levels."""
        return int(self.spans[0].stop)

    @cached_property
    def _layered(self) -> list[Array]:
        """Tables in which an edge that skips a layer passes through a node of its own there."""
        tables, size = [], 0
        waiting = np.array([self.total - 1], np.int32)  # the nodes that the layers so far lead to, in order
        for children, span in zip(self.children, self.spans, strict=True):
            size += 4 * len(children) * len(waiting)  # an int32 for each edge
            # The margin of four is for the copies that sorting and the later passes make.
            check_size("memory", 4 * size, "arranging this structure's diagram in layers")
            skipping = waiting[waiting < span.start]
            targets = np.hstack([np.tile(skipping, (len(children), 1)), children])
            waiting, table = np.unique(targets, return_inverse=True)
            tables.append(table.reshape(targets.shape).astype(np.int32))
        return tables

    def __len__(self) -> int:
        return len(self.children)

    def __getitem__(self, layer: Any) -> Any:
        return self._layered[layer]


@dataclass(frozen=True, eq=False)
class SkippingDiagram(Diagram):
    """A reduced diagram. `forward` and `backward` run on its nodes, and all else on its layered form."""

    tables: Nodes

    @property
    def edge_count(self) -> int:
        return sum(children.size for children in self.tables.children)

    def reduced(self) -> Self:
        return self

    def forward(self, probabilities: Sequence[Array], start: Array | None = None) -> Terms:
        if start is not None or any(chances.dtype == object for chances in probabilities):
            return super().forward(probabilities, start)
        shape = shape_of_cases(probabilities)
        finals = self.tables.finals
        if not shape:
            reached = self._reached([chances[:, None] for chances in probabilities])
            return Terms(self.levels, reached[:finals, 0].copy())
        # Many cases go from the bottom up, which gathers whole rows where `_reached` has to scatter them.
        found = [
            self.expected(chances, np.eye(finals)[:, :, None])[-1]
            for chances in self._in_batches(probabilities)
        ]
        return Terms(self.levels, np.hstack(found).reshape(finals, *shape))

    def backward(
        self, probabilities: Sequence[Array], worths: Array, start: Array | None = None
    ) -> list[Array]:
        if start is not None or any(chances.dtype == object for chances in probabilities):
            return super().backward(probabilities, worths, start)
        shape = shape_of_cases(probabilities)
        batches = map(self._finals_given, self._in_batches(probabilities))
        found = []
        for parts in zip(*batches, strict=True):
            given = np.concatenate(parts, axis=2)  # (the input's levels, finals, cases)
            found.append(np.einsum("lf...,f...->l...", given.reshape(*given.shape[:2], *shape), worths))
        return found

    def _in_batches(self, probabilities: Sequence[Array]) -> Iterator[list[Array]]:
        """`in_batches`, where each case takes a value for every node and final level."""
        values = min(_VALUES_AT_ONCE, _VALUES_IN_A_LAYER * len(self.tables))
        return in_batches(probabilities, max(1, values // (self.tables.finals * self.tables.total)))

    def _reached(self, probabilities: Sequence[Array]) -> Array:
        """The probability of passing through each node: (nodes, cases)."""
        nodes = self.tables
        masses = np.zeros((nodes.total, probabilities[0].shape[1]))
        masses[-1] = 1
        for layer in nodes.used:
            flows = probabilities[layer][:, None] * masses[nodes.spans[layer]]  # (levels, nodes, cases)
            _add_rows(masses, nodes.children[layer], flows)
        return masses

    def expected(self, probabilities: Sequence[Array], worths: Array) -> Array:
        """The expected worth from each node on: (nodes, ...)."""
        nodes = self.tables
        shape = np.broadcast_shapes(worths.shape[1:], probabilities[0].shape[1:])
        expected = np.empty((nodes.total, *shape))
        expected[: nodes.finals] = worths
        for layer in reversed(nodes.used):
            edges = zip(nodes.children[layer], probabilities[layer], strict=True)
            expected[nodes.spans[layer]] = sum(expected.take(ends, axis=0) * chance for ends, chance in edges)
        return expected

    def _finals_given(self, probabilities: Sequence[Array]) -> list[Array]:
        """For each input, the chance of each final level given each of its own: (its levels, finals, cases).

        A path either meets a node of the input's layer or skips the layer, whatever the input's level is.
        """
        nodes, count = self.tables, len(self.tables)
        masses = self._reached(probabilities)
        ahead = np.array([self.expected(probabilities, final[:, None]) for final in np.eye(nodes.finals)])
        layer_of = np.repeat(np.arange(count, -1, -1), nodes.sizes)  # (nodes,); the finals are last
        # (finals, layers + 1, cases): what the edges from the layers so far carry, by where they land.
        landing = np.zeros((nodes.finals, count + 1, masses.shape[1]))
        landing[:, layer_of[-1]] = ahead[:, -1]
        found = []
        for layer, (children, span) in enumerate(zip(nodes.children, nodes.spans, strict=True)):
            carried = ahead.take(children, axis=1) * masses[span]  # (finals, levels, nodes, cases)
            found.append(carried.sum(axis=2).swapaxes(0, 1) + landing[:, layer + 1 :].sum(axis=1))
            lands_at = layer_of[children]
            for totals, flows in zip(landing, carried * probabilities[layer][:, None], strict=True):
                _add_rows(totals, lands_at, flows)
        return found


def _add_rows(totals: Array, positions: Array, rows: Array) -> None:
    """Add each row of cases to the row of `totals` at its position. Numpy is quick at this on flat arrays."""
    cases = totals.shape[1]
    cells = positions if cases == 1 else positions[..., None] * np.intp(cases) + np.arange(cases)
    np.add.at(totals.reshape(-1), cells.ravel(), rows.ravel())
