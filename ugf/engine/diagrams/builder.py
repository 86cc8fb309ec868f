"""Building a decision diagram from the top down: read one input at a time, and merge like states."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from itertools import accumulate

import numpy as np

from ugf.algebra.numbers import Array
from ugf.algebra.terms import Terms, distinct
from ugf.engine.diagrams.diagram import LOST, Diagram, distinct_columns
from ugf.errors import TooLargeError
from ugf.limits import check_size, size_limit
from ugf.model.blocks import Block

WAYS_ON = "Ask `evaluate` for guaranteed bounds (--prune 1e-9) or for a sampled estimate (--samples 100000)."

_EDGES_PER_LAYER = 2_000  # a layer's fixed cost is about that of so many edges
_EDGE_BYTES = 4  # a diagram's tables hold int32
_SHARE_ON_TRUST = 0.02  # of the memory limit: a second or two of work, in which most states settle

_edges_left: ContextVar[float] = ContextVar("edges_left", default=math.inf)


class _NotWorthItError(Exception):
    """The edges of an `attempt` are spent."""


@contextmanager
def attempt(edges: float) -> Iterator[None]:
    """Leave the block, with no error, once its diagrams pass a size limit or need more than so many edges."""
    token = _edges_left.set(edges)
    try:
        with suppress(_NotWorthItError, TooLargeError):
            yield
    finally:
        _edges_left.reset(token)


def _spend(edges: int) -> None:
    """Count a layer against the `attempt` that is under way, if any."""
    if (left := _edges_left.get() - edges - _EDGES_PER_LAYER) < 0:
        raise _NotWorthItError
    _edges_left.set(left)


class Machine(ABC):
    """What a block remembers of the inputs read so far. An array's last axis runs over the states."""

    inputs: Sequence[Block]
    task, remedy = "the pass through this structure", WAYS_ON
    """What a refusal calls the work, and how it says to need less."""

    @abstractmethod
    def start(self) -> Array:
        """The one state before any input is read."""

    @abstractmethod
    def step(self, layer: int, states: Array, levels: Array) -> Array:
        """All the states after the first of `levels`, then all after the second, and so on."""

    @abstractmethod
    def finish(self, states: Array) -> Array:
        """The block's level in each final state."""

    def lost(self, states: Array) -> Array | None:
        """Which states rest on one that was pruned elsewhere."""
        return None

    def edges_to_come(self, layer: int, states: Array) -> Iterable[float]:
        """A guess at the edges of this layer and each later one, by which hopeless work is refused early."""
        return ()


def build_diagram(machine: Machine, inputs: Sequence[Terms], prune: float | None = None) -> Diagram:
    """The decision diagram of a machine: a layer for each input, and a node for each distinct state.

    Each layer costs a sort of its nodes times its input's levels. With `prune`, states less probable than
    that are dropped as they arise.
    """
    states = machine.start()
    mass: Array = np.ones(1)
    tables: list[Array] = []
    table_bytes, trusted_bytes = 0, _SHARE_ON_TRUST * size_limit("memory")
    for layer, (levels, probabilities) in enumerate(inputs):
        _spend(len(levels) * states.shape[-1])
        if table_bytes > trusted_bytes and prune is None:
            trusted_bytes = 4 * table_bytes  # so the guess is renewed only twice more
            for edges in accumulate(machine.edges_to_come(layer, states)):
                check_size("memory", table_bytes + _EDGE_BYTES * edges, machine.task, machine.remedy)
        table_bytes += _EDGE_BYTES * len(levels) * states.shape[-1]
        working_bytes = 8 * states.nbytes * len(levels)  # stepping and merging make several copies
        check_size("memory", table_bytes + working_bytes, machine.task, machine.remedy)

        # Follow every edge, one for each level and state, and merge those that end in like states.
        following = machine.step(layer, states, levels)  # (..., edges)
        kept, table = distinct_columns(following)  # an edge into each new node; each edge's new node
        if prune is not None:
            typical = probabilities.reshape(len(levels), -1).mean(axis=1)  # (levels,)
            mass = np.bincount(table, np.outer(typical, mass).ravel())  # (new nodes,)
            lost = machine.lost(following.take(kept, axis=-1))
            if lost is not None:
                mass[lost] = 0
            likely = mass >= min(prune, mass.max())  # the likeliest node always stays
            renumbered = np.where(likely, np.cumsum(likely, dtype=np.int32) - 1, LOST)
            kept, mass, table = kept[likely], mass[likely], renumbered[table]
        check_size("states", len(kept), f"one step in {machine.task}", machine.remedy)
        states = following.take(kept, axis=-1)
        tables.append(table.reshape(len(levels), -1))

    # Point the last layer's edges at the block's levels.
    levels, positions = distinct(machine.finish(states))
    lost = machine.lost(states)
    if lost is not None:
        positions = np.where(lost, LOST, positions)
    # LOST is -1, so a lost edge picks the appended entry and stays lost.
    tables[-1] = np.append(positions, LOST).astype(np.int32)[tables[-1]]
    return Diagram(machine.inputs, tables, levels)
