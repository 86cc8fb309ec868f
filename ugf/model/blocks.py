"""The blocks of a structure. They form a graph without cycles: a block used twice is one object."""

from collections import Counter
from collections.abc import Callable, Container, Hashable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import chain
from operator import attrgetter

import numpy as np

from ugf.algebra.demand import Better
from ugf.algebra.numbers import Array, is_symbolic
from ugf.algebra.operators import Operator
from ugf.hooks.machines import StateMachine
from ugf.hooks.networks import Link, NetworkRule, Wiring
from ugf.parsing.entry import Entry


@dataclass(frozen=True, eq=False, repr=False)
class Block:
    """A piece of a structure, whose level follows from its members'. Blocks compare by identity."""

    members: tuple["Block", ...] = field(default=(), kw_only=True)


@dataclass(frozen=True, eq=False)
class Part(Block):
    """A component."""

    name: str


@dataclass(frozen=True, eq=False)
class Constant(Block):
    """A level that is certain, such as that of a perfect link."""

    level: float


@dataclass(frozen=True, eq=False, repr=False)
class Fold(Block):
    """Members combined from the left by one operator. `label` is the key in the spec."""

    operator: Operator
    label: str


@dataclass(frozen=True, eq=False, repr=False)
class Vote(Block):
    """The k-th best of the members' levels."""

    k: int
    better: Better

    @property
    def rank_from_top(self) -> int:
        """The vote's place among the members' levels, counted from the highest."""
        return self.k if self.better == "higher" else len(self.members) + 1 - self.k


@dataclass(frozen=True, eq=False, repr=False)
class Applied(Block):
    """A function of the members' levels, of which little is known."""

    function: Callable[..., Array]
    signs: tuple[int, ...] = ()
    """For each member, 1 if the result never falls as it rises, -1 if it never rises, and 0 if not known."""


def _opposite(levels: Array) -> Array:
    return np.where(levels == 0, 1.0, 0.0)


@dataclass(frozen=True, eq=False, repr=False)
class Negation(Applied):
    """Works exactly when its one member, whose levels are 0 and 1, has failed."""

    function: Callable[..., Array] = _opposite
    signs: tuple[int, ...] = (-1,)


@dataclass(frozen=True, eq=False, repr=False)
class Mesh(Block):
    """A network that does not reduce, with the rule that gives its level."""

    rule: NetworkRule
    wiring: Wiring


@dataclass(frozen=True, eq=False, repr=False)
class Network(Block):
    """Members on a graph: first one for each link, then one for each failing node."""

    links: tuple[Link, ...]
    failing: tuple[Hashable, ...]
    sources: tuple[Hashable, ...]
    target: Hashable
    entry: Entry
    terminals: tuple[Hashable, ...] = ()
    """Nodes that must all be connected, if any. The first is then the one source, and the last the target."""


@dataclass(frozen=True, eq=False, repr=False)
class Stateful(Block):
    """Members that a machine reads in order. `label` is the key in the spec, and `entry` what is under it."""

    machine: StateMachine
    label: str
    entry: Entry


def bottom_up(
    root: Block, members: Callable[[Block], Iterable[Block]] = attrgetter("members")
) -> Iterator[Block]:
    """Each block once, after its members, from left to right."""
    seen = {root}
    path = [(root, iter(members(root)))]
    while path:
        block, unvisited = path[-1]
        for member in unvisited:
            if member not in seen:
                seen.add(member)
                if below := members(member):
                    path.append((member, iter(below)))
                    break
                yield member
        else:
            path.pop()
            yield block


def use_counts(blocks: Iterable[Block]) -> Counter[Block]:
    """How often each block is a member of these. One that is a member more than once is shared."""
    return Counter(chain.from_iterable([block.members for block in blocks]))


def with_members(block: Block, members: tuple[Block, ...]) -> Block:
    """The block with these members. Blocks compare by identity, so an unchanged one is not copied."""
    return block if members == block.members else replace(block, members=members)


def rebuilt(
    root: Block,
    remake: Callable[[Block, tuple[Block, ...]], Block] = with_members,
    members: Callable[[Block], Iterable[Block]] = attrgetter("members"),
) -> Block:
    """A structure made anew from the bottom up, in which what was shared stays shared.

    `remake` is given each block once, with what its `members` have become.
    """
    done: dict[Block, Block] = {}
    for block in bottom_up(root, members):
        done[block] = remake(block, tuple(map(done.__getitem__, members(block))))
    return done[root]


def is_monotone(block: Block) -> bool:
    """Whether the block's level never falls when a member's rises."""
    if isinstance(block, Fold):
        return block.operator.monotone
    if isinstance(block, Stateful):
        return block.machine.monotone
    return block.rule.monotone if isinstance(block, Mesh) else not isinstance(block, Applied)


def is_ordinal(block: Block) -> bool:
    """Whether the block's level is one of its members', picked by their order alone."""
    if isinstance(block, Fold):
        return block.operator.acts_as in ("min", "max")
    if isinstance(block, Stateful):
        return block.machine.ordinal
    return block.rule.ordinal if isinstance(block, Mesh) else isinstance(block, Vote)


def stays_binary(block: Block) -> bool:
    """Whether a structure's block is at 0 or 1 as long as its members are."""
    if isinstance(block, Stateful) and block.machine.binary:
        return True
    return not isinstance(block, Fold | Stateful) or is_ordinal(block)


def keeps_sign(block: Block) -> bool:
    """Whether the block's level is known not to be negative as long as no member's is."""
    if isinstance(block, Constant):
        return not is_symbolic(block.level) and block.level >= 0
    if isinstance(block, Fold):
        return block.operator.acts_as is not None
    if isinstance(block, Stateful):
        return block.machine.adds or stays_binary(block)
    return block.rule.frontier is not None if isinstance(block, Mesh) else type(block) is not Applied


def part_names(root: Block) -> list[str]:
    """The components under a block, each once, from left to right."""
    return [block.name for block in bottom_up(root) if isinstance(block, Part)]


def unused_name(name: str, taken: Container[str]) -> str:
    """A name that ugf makes up, with as many primes as it takes to differ from those that are `taken`."""
    while name in taken:
        name += "'"
    return name
