"""Splitting a structure into modules: blocks that share nothing with the outside (Dutuit and Rauzy, 1996)."""

from collections.abc import Callable, Sequence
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


class _Visits(NamedTuple):
    """When a depth-first walk entered each block, left it, and last met it as a member."""

    entered: dict[Block, int]
    left: dict[Block, int]
    """In the order of leaving, so each block comes after its members."""
    last_met: dict[Block, int]


def _visits(root: Block) -> _Visits:
    """Time a depth-first walk. It keeps its own stack, since a structure may be too deep for recursion."""
    visits = _Visits(entered={root: 0}, left={}, last_met={root: 0})
    path = [(root, iter(root.members))]
    clock = 0
    while path:
        clock += 1
        block, unvisited = path[-1]
        member = next(unvisited, None)
        if member is None:
            visits.left[block] = clock
            path.pop()
            continue
        visits.last_met[member] = clock
        if member not in visits.entered:
            visits.entered[member] = clock
            path.append((member, iter(member.members)))
    return visits


def independent_blocks(root: Block) -> set[Block]:
    """The roots of modules: a walk meets everything below such a block only while inside it.

    The method is Dutuit and Rauzy's (1996). Its cost is linear in the size of the structure.
    """
    entered, left, last_met = _visits(root)
    # For each block, the first and the last time that the walk met it or anything below it.
    first: dict[Block, int] = {}
    last: dict[Block, int] = {}
    independent = set()
    for block, leaving in left.items():
        earliest = min((first[member] for member in block.members), default=leaving)
        latest = max((last[member] for member in block.members), default=0)
        if earliest > entered[block] and latest < leaving:
            independent.add(block)
        first[block] = min(earliest, entered[block])
        last[block] = max(latest, last_met[block])
    return independent


def module_of(root: Block, is_input: Callable[[Block], bool]) -> Module:
    """The blocks from `root` down to the nearest ones that count as inputs."""

    def members_inside(block: Block) -> Sequence[Block]:
        return () if block is not root and is_input(block) else block.members

    below = [block for block in bottom_up(root, members_inside) if block is not root]
    gates = [block for block in below if not is_input(block)]
    inputs = [block for block in below if is_input(block)]
    return Module([*gates, root], inputs)


def modules(root: Block) -> list[Module]:
    """Each module after those that it needs. A component or a constant is a module without inputs."""
    independent = independent_blocks(root)
    return [
        module_of(block, lambda each: each in independent)
        for block in bottom_up(root)
        if block in independent
    ]
