"""The diagram of a two-state module with shared parts, composed from the bottom up (Bryant, 1986).

Each gate's binary decision diagram is made from its members' by the library OxiDD. Joining two costs at
most the product of their sizes, and the sizes depend on the order of the inputs, so a few orders are raced.
"""

from collections.abc import Mapping, Sequence
from functools import reduce
from operator import and_, or_
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import numpy as np

from ugf.algebra.numbers import Array
from ugf.algebra.terms import Terms
from ugf.engine.decomposition import Module
from ugf.engine.diagrams.builder import WAYS_ON
from ugf.engine.diagrams.orders import promising_orders
from ugf.engine.diagrams.skipping import SkippingDiagram
from ugf.limits import check_size, size_limit
from ugf.model.blocks import Block, Fold, Negation, Vote, is_ordinal

if TYPE_CHECKING:
    from oxidd.bdd import BDDFunction

_FIRST_CAP = 1 << 14
_GROWTH = 8
_BYTES_PER_NODE = 100
_MOST_INPUTS = 5000  # OxiDD recurses once for each layer


def is_two_state(module: Module, terms: Mapping[Block, Terms]) -> bool:
    """Whether the module is logic alone: its inputs have two levels between them, and its gates pick one."""
    if len(module.inputs) > _MOST_INPUTS:
        return False
    others = [gate for gate in module.gates if not (isinstance(gate, Fold | Vote) and is_ordinal(gate))]
    levels = _levels(module, terms)
    if others:
        return levels == {0, 1} and all(isinstance(gate, Negation) for gate in others)
    return len(levels) == 2 and all(isinstance(level, int | float) for level in levels)


def _levels(module: Module, terms: Mapping[Block, Terms]) -> set[float]:
    return {level for block in module.inputs for level in terms[block].levels.tolist()}


def composed(
    module: Module, terms: Mapping[Block, Terms], inputs: Sequence[Block] | None = None
) -> SkippingDiagram:
    """The diagram of a module that `is_two_state`. `inputs` fixes the order of the layers."""
    from oxidd.util import DDMemoryError

    levels = np.array(sorted(_levels(module, terms)))
    orders = [inputs] if inputs else list(promising_orders(module))
    most, cap = int(size_limit("memory") / _BYTES_PER_NODE), _FIRST_CAP
    while True:
        for order in orders:
            try:
                root = _built(module, terms, order, levels[1], cap)
            except DDMemoryError:
                continue
            return _read_out(root, order, terms, levels)
        if cap >= most:
            check_size("memory", (cap + 1) * _BYTES_PER_NODE, "the diagram of this structure", WAYS_ON)
        cap = min(most, cap * _GROWTH)


def _built(
    module: Module, terms: Mapping[Block, Terms], order: Sequence[Block], high: float, cap: int
) -> "BDDFunction":
    from oxidd.bdd import BDDManager

    manager = BDDManager(cap, cap // 4, 1)
    manager.add_vars(len(order))
    known = {}
    for layer, block in enumerate(order):
        own = terms[block].levels
        known[block] = (
            manager.var(layer) if len(own) == 2 else manager.true() if own[0] == high else manager.false()
        )
    for gate in module.gates:
        known[gate] = _of_gate(gate, [known[member] for member in gate.members])
    return known[module.root]


def _of_gate(gate: Block, members: Sequence["BDDFunction"]) -> "BDDFunction":
    """When a gate is at the higher level, from when its members are."""
    if isinstance(gate, Negation):
        return ~members[0]
    # From the lowest layer up, since a join walks through whatever lies above the other side.
    members = sorted(members, key=lambda member: -(member.node_level() or 0))
    if isinstance(gate, Fold):
        return reduce(and_ if gate.operator.acts_as == "min" else or_, members)
    assert isinstance(gate, Vote)
    needed, manager = gate.rank_from_top, members[0].manager
    at_least = [manager.true()] + [manager.false()] * needed  # by how many of the members so far are high
    for read, member in enumerate(members, start=1):
        fewest = max(1, needed - (len(members) - read))  # lower counts cannot get to the number needed
        for count in range(min(read, needed), fewest - 1, -1):
            at_least[count] = member.ite(at_least[count - 1], at_least[count])
    return at_least[needed]


def _read_out(
    root: "BDDFunction", order: Sequence[Block], terms: Mapping[Block, Terms], levels: Array
) -> SkippingDiagram:
    """OxiDD's diagram as arrays. Its only way out in bulk is a file, in the format DDDMP."""
    children = [np.zeros((len(terms[block].levels), 0), np.int32) for block in order]
    if root.node_level() is None:
        return SkippingDiagram.of(order, children, levels[[int(root.valid())]])
    with TemporaryDirectory() as folder:
        path = Path(folder, "diagram.dddmp")
        root.manager.export_dddmp(path, [root], ascii=True)
        with path.open() as file:
            header = {key: rest for key, *rest in map(str.split, iter(file.readline, ".nodes\n"))}
            finals = [file.readline().split()[1] for _ in range(2)]
            # Each line has a node's number from 1, its place among the layers in use, and its two children.
            rows = np.loadtxt(file, np.int32, comments=".", usecols=(1, 3, 2), ndmin=2)
    edges = np.ascontiguousarray(rows[:, 1:].T) - 1  # (the low child and the high one, nodes)
    if finals[0] == "T":
        edges[edges < 2] ^= 1
    # The file lists the layers from the last one up.
    ends = np.cumsum(np.bincount(rows[:, 0])[::-1])
    for layer, own in zip(header[".ids"][::-1], np.split(edges, ends[:-1], axis=1), strict=True):
        children[int(layer)] = own.copy()
    return SkippingDiagram.of(order, children, levels)
