"""Applying the rules in turn, until none changes the structure."""

from ugf.engine.rewriting.absorption import absorbed
from ugf.engine.rewriting.lattice import Lattice
from ugf.engine.rewriting.regrouping import factored, gathered, merged, modular
from ugf.hooks.kinds import Quantity, is_binary
from ugf.model.blocks import Block, Constant, Negation, Part, bottom_up, is_ordinal

_MOST_ROUNDS = 12


def rewritten(root: Block, quantity: Quantity) -> Block:
    """A structure with the same level in every state, whose modules are smaller.

    The minimum and the maximum form a distributive lattice, so the rules hold for any number of levels. A
    component that makes no difference may vanish. Each round costs a few passes over the blocks, and a
    structure that shares nothing is returned as it is.
    """
    blocks = list(bottom_up(root))
    if sum(len(block.members) for block in blocks) < len(blocks):
        return root
    graph = Lattice(is_binary(quantity) and all(map(_stays_two_state, blocks))).adopted(root)
    for _ in range(_MOST_ROUNDS):
        before = graph.root
        for rule in (merged, gathered, absorbed, factored):
            graph = rule(graph)
        if graph.root is before:
            break
    return modular(merged(graph)).root


def _stays_two_state(block: Block) -> bool:
    """Whether the block's level is 0 or 1, as long as its members' and all components' are."""
    if isinstance(block, Constant):
        return block.level in (0, 1)
    return isinstance(block, Part | Negation) or is_ordinal(block)
