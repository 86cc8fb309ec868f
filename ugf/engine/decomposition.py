"""Splitting a structure into modules: blocks that share nothing with the outside (Dutuit and Rauzy, 1996).

A module's level is independent of all else, so it can be solved alone and then stand as one input.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, KeysView, Mapping, Sequence
from typing import NamedTuple

from ugf.model.blocks import Block, bottom_up


class Module(NamedTuple):
    """A part of the structure that the rest sees only through the level of its root."""

    gates: Sequence[Block]
    """The blocks that have to be worked out together, from the bottom up; the module's own is last."""
    inputs: Sequence[Block]
    """The modules just below them. These are independent of each other."""

    @property
    def root(self) -> Block:
        return self.gates[-1]

    @property
    def has_sharing(self) -> bool:
        """Whether some block in the module is a member more than once."""
        return len(self.gates) > 1 or len(self.inputs) < len(self.root.members)


def enclosed_members(root: Block) -> dict[Block, set[Block]]:
    """For each block, from the bottom up, the members that a walk meets only while inside it.

    The same goes for everything below those members. The method is Dutuit and Rauzy's (1996), and its cost
    is linear in the size of the structure.
    """
    # Time a depth-first walk: when it first enters each block, last meets it as a member, and leaves it.
    first, last, left = {root: 0}, {root: 0}, {}
    path, clock = [(root, iter(root.members))], 0
    while path:
        block, unvisited = path[-1]
        for member in unvisited:
            clock += 1
            last[member] = clock
            if member not in first:
                first[member] = clock
                path.append((member, iter(member.members)))
                break
        else:
            path.pop()
            clock += 1
            left[block] = clock

    # From the bottom up, widen `first` and `last` to take in everything below a block.
    enclosed: dict[Block, set[Block]] = {}
    nothing: set[Block] = set()  # one for all the components, of which there may be 100,000
    for block, leaving in left.items():
        if members := block.members:
            entering = first[block]
            enclosed[block] = {
                member for member in members if entering < first[member] and last[member] < leaving
            }
            first[block] = min(entering, *map(first.__getitem__, members))
            last[block] = max(last[block], *map(last.__getitem__, members))
        else:
            enclosed[block] = nothing
    return enclosed


def independent_blocks(root: Block) -> KeysView[Block]:
    """The roots of modules, from the bottom up: the blocks that enclose all their members."""
    enclosed = enclosed_members(root)
    return {block: None for block, own in enclosed.items() if own.issuperset(block.members)}.keys()


def module_of(root: Block, is_input: Callable[[Block], bool]) -> Module:
    """The blocks from `root` down to the nearest ones that count as inputs."""
    if not root.members:
        return Module((root,), ())
    if all(map(is_input, root.members)):
        return Module([root], list(dict.fromkeys(root.members)))

    def members_inside(block: Block) -> Sequence[Block]:
        return () if block is not root and is_input(block) else block.members

    below = [block for block in bottom_up(root, members_inside) if block is not root]
    gates = [block for block in below if not is_input(block)]
    inputs = [block for block in below if is_input(block)]
    return Module([*gates, root], inputs)


def modules(root: Block) -> list[Module]:
    """Each module after those that it needs. A component or a constant is a module without inputs."""
    roots = independent_blocks(root)
    return [module_of(block, roots.__contains__) for block in roots]


def heights(gates: Iterable[Block]) -> Mapping[Block, int]:
    """For gates listed from the bottom up, the longest way down from each. Any other block has height 0."""
    height: dict[Block, int] = defaultdict(int)
    for gate in gates:
        height[gate] = 1 + max(map(height.__getitem__, gate.members))
    return height


def bits_below(gates: Iterable[Block], bits: Mapping[Block, int]) -> Mapping[Block, int]:
    """For gates listed from the bottom up, the `bits` of all blocks at or below each, as one integer."""
    below = defaultdict(int, bits)
    for gate in gates:
        for member in gate.members:
            below[gate] |= below[member]
    return below
