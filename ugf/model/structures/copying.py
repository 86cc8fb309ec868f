"""Making the copies: each placeholder becomes components and blocks of its own, named as in `pump#2`.

This is done once, while the spec is read, so no analysis knows of patterns. A block is made once for each
scope that it is reached in: the system itself, or one copy. What a copy shares belongs to the scope around
it. The time is linear in the number of blocks that are made.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ugf.model.blocks import Block, Constant, Part, bottom_up, unused_name
from ugf.model.components.groups import Group
from ugf.model.structures.patterns import Copy, Pattern, check_copies, size_in_copies
from ugf.parsing.entry import Entry, with_value


@dataclass(frozen=True, eq=False)
class _Shared:
    """What the copies of a pattern share, by its own `sharing` and by that of the copies around it."""

    pattern: Pattern
    listed: frozenset[Block]
    blocks: frozenset[Block]
    """Those that are `listed`, and all that they hold."""
    causes: frozenset[str]

    def owns(self, cause: str, parts: Iterable[Block]) -> bool:
        """Whether each copy has a common cause of these components to itself."""
        is_inside = all(part in self.pattern.contents and part not in self.blocks for part in parts)
        return is_inside and cause not in self.causes


class _OneCopy:
    """The scope of one copy. None stands for the system itself."""

    __slots__ = ("outer", "sharing")

    def __init__(self, outer: "_OneCopy | None", sharing: _Shared) -> None:
        self.outer, self.sharing = outer, sharing


_Place = tuple[Block, _OneCopy | None]


class _Provenance(NamedTuple):
    """What an installed component is made from, and where."""

    part: Part
    scope: _OneCopy | None


@dataclass
class Copies:
    """What has become of a spec's patterns. It is empty where there are none."""

    names: dict[str, list[str]] = field(default_factory=dict)
    """The names of the copies of each component, named block and gate that stands in a pattern."""
    patterns: dict[Block, Pattern] = field(default_factory=dict)
    """The pattern of each block that is one whole copy."""
    absent: set[str] = field(default_factory=set)
    """The names that stand only in patterns, and so are not installed."""
    origins: dict[str, _Provenance] = field(default_factory=dict)
    taken: set[str] = field(default_factory=set)
    """The user's own names."""

    def name_of(self, name: str, number: int) -> str:
        """The name of a copy, with primes if the user has that name already."""
        return unused_name(f"{name}#{number}", self.taken)

    def standing_for(self, name: str) -> list[str]:
        """All that a name means outside the structure: the thing itself if installed, and its copies."""
        return [*(() if name in self.absent else (name,)), *self.names.get(name, ())]

    def among(self, named: Mapping[str, Block], stated: Iterable[object]) -> dict[str, Block]:
        """Those of the named blocks that some names in the spec stand for."""
        return {name: named[name] for key in stated for name in self.standing_for(str(key)) if name in named}

    def groups(self, stated: Mapping[str, Group]) -> dict[str, Group]:
        """The installed groups, with the copies in their pattern's place."""
        return {
            name: group if name == original else _renamed(group, name)
            for original, group in stated.items()
            for name in self.standing_for(original)
        }

    def design(self, stated: Entry) -> Entry:
        """The design, with its choice for a pattern's component given to each copy that it does not name."""
        if not self.names:
            return stated
        given = {name.text(): choice.value for name, choice in stated.items()}
        patterns = [name for name in given if name in self.names and self._is_component(name)]
        own = {
            name: choice for name, choice in given.items() if name not in self.absent or name not in patterns
        }
        return with_value(stated, {copy: given[name] for name in patterns for copy in self.names[name]} | own)

    def _is_component(self, pattern: str) -> bool:
        return all(copy in self.origins for copy in self.names[pattern][:1])

    def events(self, cause: str, listed: Sequence[str]) -> dict[str, list[str]]:
        """The events that a common cause of the `listed` components becomes, and what each fails.

        A cause among several components of a pattern is copied with them, unless it is shared. A cause that
        lists one component ties its copies together, since `beta` is there for the units within one.
        """
        names = [name for stated in listed for name in self.standing_for(stated)]
        if len(listed) == 1 or not all(self.names.get(stated) for stated in listed):
            return {cause: names}
        parts = [self.origins[self.names[stated][0]].part for stated in listed]
        struck: dict[_OneCopy | None, list[str]] = {}
        for name in names:
            scope = self.origins[name].scope if name in self.origins else None
            while scope is not None and not scope.sharing.owns(cause, parts):
                scope = scope.outer
            struck.setdefault(scope, []).append(name)
        events = {cause: struck.pop(None)} if None in struck else {}
        return events | {self.name_of(cause, number): own for number, own in enumerate(struck.values(), 1)}

    def refuse_patterns(self, entry: Entry, names: Iterable[str]) -> None:
        """Fail if one of these names, where one level is wanted, is only a pattern's."""
        for name in names:
            if name in self.absent:
                hint = "".join(f"; name one of its copies, such as `{copy}`" for copy in self.names[name][:1])
                entry.fail(f"{name!r} is only a pattern for `copies`, so it has no level of its own{hint}")


def with_copies_made(
    patterns: Collection[Pattern],
    structure: Block | None,
    named: Mapping[str, Block],
    parts: Mapping[str, Block],
    taken: Iterable[str],
) -> tuple[Block | None, dict[str, Block], dict[str, Block], Copies]:
    """The structure, the named blocks and the components' blocks that are installed, and what was copied.

    `taken` are the user's other names.
    """
    blocks = tuple(pattern.block for pattern in patterns if pattern.block is not None)
    in_patterns = set(bottom_up(Block(members=blocks)))
    # A named block outside all patterns is installed even if the structure does not use it.
    loose = [block for block in named.values() if block not in in_patterns]
    root = Block(members=(*([] if structure is None else [structure]), *loose))
    if size := size_in_copies(bottom_up(root)):
        largest = max(patterns, key=lambda pattern: pattern.size * pattern.entry["n"].count())
        check_copies(size, largest.entry)

    copier = _Copier(named, Copies(taken={*taken, *named, *parts}))
    copier.copies.names = {block.name: [] for block in in_patterns if isinstance(block, Part)}
    copier.copies.names |= {name: [] for name, block in named.items() if block in in_patterns}
    copier.copies.absent = set(copier.copies.names)
    made = copier.make(root)
    parts = {name: part for name, part in parts.items() if name not in copier.copies.absent} | copier.parts
    return None if structure is None else made.members[0], copier.installed(), parts, copier.copies


class _Copier:
    """Makes each block anew in each scope that it is reached in."""

    def __init__(self, named: Mapping[str, Block], copies: Copies) -> None:
        self.copies = copies
        self.names: dict[Block, list[str]] = {}
        for name, block in named.items():
            self.names.setdefault(block, []).append(name)
        self.named: dict[str, dict[str, Block]] = {name: {} for name in named}
        self.parts: dict[str, Block] = {}
        self.sharings: dict[tuple[Pattern, _Shared | None], _Shared] = {}

    def make(self, root: Block) -> Block:
        """The structure with its copies made, and numbered from left to right."""
        made: dict[_Place, Block] = {}
        waiting: list[tuple[_Place, list[_Place] | None]] = [((root, None), None)]
        while waiting:
            place, members = waiting.pop()
            if members is not None:  # the second visit
                made[place] = self._block(*place, tuple(made[member] for member in members))
            elif place not in made:
                members = list(self._members(*place))
                waiting.append((place, members))
                waiting += [(member, None) for member in reversed(members)]
        return made[root, None]

    def installed(self) -> dict[str, Block]:
        """The named blocks and their copies, in the order of the spec."""
        return {name: block for blocks in self.named.values() for name, block in blocks.items()}

    def _members(self, block: Block, scope: _OneCopy | None) -> Iterator[_Place]:
        """Each member, and the scope that it belongs to."""
        members = block.members
        if isinstance(block, Copy):
            assert block.pattern.block is not None
            members = (block.pattern.block,)
            scope = _OneCopy(scope, self._sharing(block.pattern, scope.sharing if scope else None))
        for member in members:
            home = scope
            while home is not None and member in home.sharing.blocks:
                home = home.outer
            yield member, home

    def _sharing(self, pattern: Pattern, outer: _Shared | None) -> _Shared:
        """A name that outer copies share is one thing throughout them, so the inner copies share it too."""
        if (pattern, outer) not in self.sharings:
            inherited = outer.listed & pattern.contents if outer and outer.listed else ()
            listed = frozenset([*pattern.shared, *inherited])
            blocks = frozenset(bottom_up(Block(members=tuple(listed))))
            causes = frozenset([*pattern.shared_causes, *(outer.causes if outer else ())])
            self.sharings[pattern, outer] = _Shared(pattern, listed, blocks, causes)
            if pattern.block in blocks:
                pattern.entry.warn(
                    "all of this pattern is shared, so its copies are one thing; leave it out of `sharing`, "
                    "or name the block that holds the copies there"
                )
        return self.sharings[pattern, outer]

    def _block(self, block: Block, scope: _OneCopy | None, members: tuple[Block, ...]) -> Block:
        """The block as it is installed in a scope."""
        made: Block
        if isinstance(block, Copy):
            made = members[0]
            self.copies.patterns[made] = block.pattern
        elif isinstance(block, Part):
            name = self._name(block.name, scope)
            made = self.parts[name] = block if scope is None else Part(name)
            self.copies.origins[name] = _Provenance(block, scope)
        else:
            made = block if isinstance(block, Constant) else replace(block, members=members)
        for name in self.names.get(block, ()):
            self.named[name][self._name(name, scope)] = made
        return made

    def _name(self, name: str, scope: _OneCopy | None) -> str:
        """The name itself in the system's own scope, and the next copy's in any other."""
        if scope is None:
            self.copies.absent.discard(name)
            return name
        names = self.copies.names[name]
        names.append(self.copies.name_of(name, len(names) + 1))
        return names[-1]


def _renamed(group: Group, name: str) -> Group:
    """A component without `options` has one, which goes by its name."""
    if "options" in group.entry:
        return replace(group, name=name)
    return replace(group, name=name, options=tuple(replace(option, name=name) for option in group.options))
