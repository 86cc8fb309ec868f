"""The one sweep: read the inputs one at a time, and collect like states after each."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from ugf.algebra.numbers import Array
from ugf.algebra.terms import Terms, distinct
from ugf.engine.diagrams.diagram import LOST, Diagram, distinct_columns
from ugf.limits import check_size
from ugf.model.blocks import Block

WAYS_ON = "Ask `evaluate` for guaranteed bounds (--prune 1e-9) or for a sampled estimate (--samples 100000)."


class Machine(ABC):
    """What a block remembers of the inputs read so far. An array's last axis runs over the states."""

    inputs: Sequence[Block]

    @abstractmethod
    def start(self) -> Array: ...

    @abstractmethod
    def step(self, layer: int, states: Array, levels: Array) -> Array:
        """All the states after the first of `levels`, then all after the second, and so on."""

    @abstractmethod
    def finish(self, states: Array) -> Array:
        """The block's level in each final state."""

    def lost(self, states: Array) -> Array | None:
        """Which states rest on one that was pruned elsewhere."""
        return None


def build_diagram(machine: Machine, inputs: Sequence[Terms], prune: float | None = None) -> Diagram:
    """Record a machine. With `prune`, states less probable than that are dropped as they arise."""
    states = machine.start()
    mass: Array = np.ones(1)
    tables: list[Array] = []
    recorded = 0
    for layer, (levels, probabilities) in enumerate(inputs):
        recorded += 4 * len(levels) * states.shape[-1]
        check_size(
            "memory", recorded + 8 * states.nbytes * len(levels), "the sweep of this structure", WAYS_ON
        )
        following = machine.step(layer, states, levels)
        kept, table = distinct_columns(following)
        if prune is not None:
            typical = probabilities.reshape(len(levels), -1).mean(axis=1)
            mass = np.bincount(table, np.outer(typical, mass).ravel())
            if (lost := machine.lost(following.take(kept, axis=-1))) is not None:
                mass[lost] = 0
            likely = mass >= min(prune, mass.max())
            kept, mass = kept[likely], mass[likely]
            table = np.where(likely, np.cumsum(likely, dtype=np.int32) - 1, LOST)[table]
        check_size("states", len(kept), "one step in the sweep of this structure", WAYS_ON)
        states = following.take(kept, axis=-1)
        tables.append(table.reshape(len(levels), -1))
    levels, positions = distinct(machine.finish(states))
    if (lost := machine.lost(states)) is not None:
        positions = np.where(lost, LOST, positions)
    tables[-1] = np.append(positions, LOST).astype(np.int32)[tables[-1]]
    return Diagram(machine.inputs, tables, levels)
