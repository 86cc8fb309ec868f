"""A module in which blocks share inputs, as one machine.

Each block is recorded on its own, as if its members were independent. The module's state is then the node
that each block under way has reached, and the level of each input that some block has yet to read.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from ugf.algebra.numbers import Array
from ugf.engine.decomposition import Module
from ugf.engine.diagrams.builder import Machine
from ugf.engine.diagrams.diagram import LOST, Diagram
from ugf.engine.diagrams.machines import any_order, reading_order
from ugf.model.blocks import Block, bottom_up

_FEW_STATES = 64


def input_order(module: Module) -> list[Block]:
    """Depth first, finishing with the shared inputs already read before reading more of them."""
    uses = Counter(member for gate in module.gates for member in gate.members)
    shared = {block: 1 << at for at, block in enumerate(each for each, count in uses.items() if count > 1)}
    below = {block: shared.get(block, 0) for block in module.inputs}
    for gate in module.gates:
        below[gate] = shared.get(gate, 0)
        for member in gate.members:
            below[gate] |= below[member]
    inputs, read = set(module.inputs), 0

    def members(block: Block) -> Sequence[Block]:
        nonlocal read
        if block in inputs or not any_order(block):
            read |= shared.get(block, 0)
            return () if block in inputs else reading_order(block)
        order, waiting, seen = [], list(block.members), read
        while waiting:
            best = min(
                waiting,
                key=lambda each: ((below[each] & ~seen).bit_count(), -(below[each] & seen).bit_count()),
            )
            seen |= below[best]
            order += [each for each in waiting if not below[each] & ~seen]
            waiting = [each for each in waiting if below[each] & ~seen]
        return order

    return [block for block in bottom_up(module.root, members) if block in inputs]


def member_orders(module: Module, inputs: Sequence[Block]) -> dict[Block, Sequence[Block]]:
    """For each block, its members in the order in which it is to read them."""
    known = {block: layer for layer, block in enumerate(inputs)}
    orders: dict[Block, Sequence[Block]] = {}
    for gate in module.gates:
        orders[gate] = sorted(gate.members, key=known.__getitem__) if any_order(gate) else reading_order(gate)
        known[gate] = max(known[member] for member in gate.members)
    return orders


class Sharing(Machine):
    def __init__(self, inputs: Sequence[Block], diagrams: Mapping[Block, Diagram]) -> None:
        """`diagrams` has each block after its members."""
        self.inputs, self.diagrams = inputs, diagrams
        self.root = next(reversed(list(diagrams)))
        self.reads: dict[int, list[tuple[Block, int]]] = defaultdict(list)
        self.last_read: dict[Block, int] = {self.root: len(inputs)}
        known = {block: layer for layer, block in enumerate(inputs)}
        for gate, diagram in diagrams.items():
            # Waiting for a second member keeps a much-shared input in one place, not in every block.
            layer = max(known[member] for member in diagram.inputs[:2])
            for position, member in enumerate(diagram.inputs):
                layer = max(layer, known[member])
                self.reads[layer].append((gate, position))
                self.last_read[member] = max(self.last_read.get(member, 0), layer)
            known[gate] = layer
        self.progress = dict.fromkeys(diagrams, 0)
        self.held: list[Block] = []
        self.settled: dict[Block, list[Array]] = {}
        widest = max(
            diagram.width(at) for diagram in diagrams.values() for at in range(len(diagram.tables) + 1)
        )
        most_levels = max(len(table) for diagram in diagrams.values() for table in diagram.tables)
        self.kind = np.min_scalar_type(-max(widest, most_levels) - 1)

    def start(self) -> Array:
        return np.zeros((1, 1), self.kind)  # the first row says whether the state is lost

    def step(self, layer: int, states: Array, levels: Array) -> Array:
        lost, *rows = np.tile(states, len(levels))
        values = dict(zip(self.held, rows, strict=True))
        values[self.inputs[layer]] = np.repeat(np.arange(len(levels), dtype=self.kind), states.shape[1])
        for gate, position in self.reads[layer]:
            diagram = self.diagrams[gate]
            nodes = diagram.tables[position][values[diagram.inputs[position]], values.get(gate, 0)]
            lost |= nodes == LOST
            values[gate], self.progress[gate] = np.maximum(nodes, 0).astype(self.kind), position + 1
        values = {block: row for block, row in values.items() if self.last_read[block] > layer}
        if len(lost) > _FEW_STATES:
            self._forget(values)
        self.held = list(values)
        return np.array([lost, *values.values()])

    def _forget(self, values: dict[Block, Array]) -> None:
        """Blank what no unsettled block is waiting for, so that more states are alike."""
        matters: dict[Block, Array | bool] = {self.root: True}
        for gate in reversed(self.progress):
            diagram, position = self.diagrams[gate], self.progress[gate]
            if position == len(diagram.inputs):
                continue
            listens = matters.get(gate, False)
            if gate in values:
                if gate not in self.settled:
                    self.settled[gate] = diagram.settled()
                listens = listens & ~self.settled[gate][position][values[gate]]
            for member in diagram.inputs[position:]:
                matters[member] = matters[member] | listens if member in matters else listens
        for block, row in values.items():
            row *= matters.get(block, False)

    def finish(self, states: Array) -> Array:
        levels: Array = self.diagrams[self.root].levels[states[1]]
        return levels

    def lost(self, states: Array) -> Array:
        lost: Array = states[0] != 0
        return lost
