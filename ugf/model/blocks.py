"""The blocks of a structure. They form a graph without cycles: a block used twice is one object."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ugf.algebra.operators import Operator
from ugf.reading.entry import Entry


@dataclass(frozen=True, eq=False, repr=False)
class Block:
    members: tuple["Block", ...] = field(default=(), kw_only=True)


@dataclass(frozen=True, eq=False)
class Part(Block):
    """A component."""

    name: str


@dataclass(frozen=True, eq=False)
class Constant(Block):
    level: float


@dataclass(frozen=True, eq=False, repr=False)
class Fold(Block):
    """Members combined from the left by one operator. `label` is the key in the spec."""

    operator: Operator
    label: str


class Link(NamedTuple):
    tail: Hashable
    head: Hashable
    one_way: bool


@dataclass(frozen=True, eq=False, repr=False)
class Network(Block):
    """Members on a graph: first one for each link, then one for each failing node."""

    links: tuple[Link, ...]
    failing: tuple[Hashable, ...]
    sources: tuple[Hashable, ...]
    target: Hashable
    entry: Entry


def bottom_up(root: Block) -> Iterator[Block]:
    """Each block once, after its members, from left to right."""
    seen = {root}
    path = [(root, iter(root.members))]
    while path:
        for member in path[-1][1]:
            if member not in seen:
                seen.add(member)
                path.append((member, iter(member.members)))
                break
        else:
            yield path.pop()[0]


def part_names(root: Block) -> list[str]:
    return [block.name for block in bottom_up(root) if isinstance(block, Part)]
