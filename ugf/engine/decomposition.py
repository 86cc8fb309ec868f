"""Splitting a structure into modules: blocks that share nothing with the outside (Dutuit and Rauzy, 1996)."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ugf.model.blocks import Block, bottom_up


class Module(NamedTuple):
    gates: Sequence[Block]
    """The blocks that have to be worked out together, from the bottom up; the module's own is last."""
    inputs: Sequence[Block]
    """The modules just below them. These are independent of each other."""

    @property
    def root(self) -> Block:
        return self.gates[-1]

    @property
    def has_sharing(self) -> bool:
        return len(self.gates) > 1 or len(self.inputs) < len(self.root.members)


def independent_blocks(root: Block) -> set[Block]:
    """A block is independent if a walk meets everything below it only while inside it."""
    entered, left, last_met = {root: 0}, {}, {root: 0}
    path, clock = [(root, iter(root.members))], 0
    while path:
        clock += 1
        if (member := next(path[-1][1], None)) is None:
            left[path.pop()[0]] = clock
            continue
        last_met[member] = clock
        if member not in entered:
            entered[member] = clock
            path.append((member, iter(member.members)))
    span: dict[Block, tuple[int, int]] = {}
    independent = set()
    for block, leaving in left.items():
        earliest = min((span[member][0] for member in block.members), default=leaving)
        latest = max((span[member][1] for member in block.members), default=0)
        if earliest > entered[block] and latest < leaving:
            independent.add(block)
        span[block] = min(earliest, entered[block]), max(latest, last_met[block])
    return independent


def module_of(root: Block, is_input: Callable[[Block], bool]) -> Module:
    blocks = list(
        bottom_up(root, lambda block: () if block is not root and is_input(block) else block.members)
    )
    inputs = [block for block in blocks[:-1] if is_input(block)]
    return Module([*(block for block in blocks[:-1] if not is_input(block)), root], inputs)


def modules(root: Block) -> list[Module]:
    """Each module after those that it needs. A component or a constant is a module without inputs."""
    independent = independent_blocks(root)
    return [module_of(block, independent.__contains__) for block in bottom_up(root) if block in independent]
