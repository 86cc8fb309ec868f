"""Reading nested and named definitions into blocks: what structures and fault trees have in common."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence

from ugf.model.blocks import Block, Constant, Fold, Part, bottom_up
from ugf.model.structures.patterns import COPIES, Copy, Pattern, check_copies, size_in_copies
from ugf.parsing.entry import Entry, reading_of

Recipe = tuple[Sequence[Entry | Block], Callable[[tuple[Block, ...]], Block]]
"""The members that a block needs, and how to make it once they are read."""

_MOST_STEPS_SHOWN = 12  # of a circle of definitions; a longer one loses its middle, to fit a line or two
_MOST_REPEATS_SHOWN = 5  # an exported tree may have hundreds, and a few make the point


class NestedReader(ABC):
    """Reads in linear time, with a stack of its own because users nest thousands deep."""

    noun: str
    """What a definition is called in a message."""

    def __init__(self, known: Mapping[str, Block], stand_in: Block, causes: Collection[str]) -> None:
        self.known, self.causes = known, causes
        self.knows_copies = True
        """False where a plugin has given that key a meaning of its own."""
        self.patterns: list[Pattern] = []
        self.stand_in = stand_in
        """Takes the place of a faulty block while the rest is checked."""
        self.definitions: dict[str, Entry] = {}
        self.named: dict[str, Block] = {}
        self._names = dict.fromkeys(known)
        self._met: dict[str, Block] = {}  # the names that have been read without a fault
        self._open: dict[str, None] = {}  # the definitions being read, the outermost first
        self._done: dict[int, Block] = {}  # by identity, so an alias is read once however often it is used
        self._repeats_shown = 0
        self._copies = 0  # the placeholders so far
        self._unused: list[Pattern] = []  # those with no copies, which are still to be read

    @abstractmethod
    def recipe(self, entry: Entry) -> Recipe:
        """How to make the block of one entry."""

    def define(self, definitions: Entry) -> None:
        """Read a mapping of names to definitions, which may name each other in any order."""
        keys = []
        for key, definition in definitions.items():
            with definitions.noting():
                name = key.text()
                if name in self.definitions:
                    key.fail(f"two {self.noun}s have this name; rename one")
                if name in self.known:
                    known = self.known[name]
                    other = "component" if isinstance(known, Part) and known.name == name else "block"
                    key.fail(f"a {other} has this name too; rename one")
                self.definitions[name], self._names[name] = definition, None
                keys.append(key)
        for key in keys:
            self.read(key)
        self.named = {name: self.named[name] for name in self.definitions}

    def read(self, root: Entry) -> Block:
        """The block that an entry describes. Faults are noted, not raised."""
        blocks: list[Block] = []
        # With each recipe waits the number of copies that there were before it.
        waiting: list[tuple[Entry | Block, Recipe | None, int]] = [(root, None, 0)]
        while waiting or self._unused:
            entry, recipe, copies = waiting.pop() if waiting else (Copy(self._unused.pop()), None, 0)
            if recipe is not None:
                # The second visit: the members have been read, and are the last of `blocks`.
                members, make = recipe
                start = len(blocks) - len(members)
                block = make(tuple(blocks[start:]))
                del blocks[start:]
                # An alias of copies makes new ones, as it would in a file that has it written out.
                if isinstance(entry, Entry) and copies == self._copies:
                    self._done[id(entry.value)] = block
                blocks.append(block)
            elif ready := self._ready(entry):
                blocks.append(ready)
            else:
                copies, recipe = self._copies, self._any_recipe(entry)
                waiting.append((entry, recipe, copies))
                members, _ = recipe
                waiting.extend((member, None, 0) for member in reversed(members))
        return blocks[0]

    def _ready(self, entry: Entry | Block) -> Block | None:
        """The entry's block, if nothing is left to read for it."""
        if isinstance(entry, Block):
            return None if isinstance(entry, Copy) and entry.pattern.block is None else entry
        if isinstance(entry.value, str) and entry.value in self._met:
            return self._met[entry.value]
        return self._done.get(id(entry.value))

    def _any_recipe(self, entry: Entry | Block) -> Recipe:
        """The recipe of an entry, or of the first copy of a pattern."""
        if isinstance(entry, Block):
            assert isinstance(entry, Copy)
            return self._first_copy(entry)
        with entry.noting():
            if not self._is_copies(entry):
                return self.recipe(entry)
            if entry[COPIES]["n"].count() != 1:
                entry.fail(f"say how the copies are joined, by putting them in the list of a {self.noun}")
            return self._placeholders(entry[COPIES]), lambda read: read[0]
        return (), lambda _: self.stand_in

    def listed(self, entry: Entry) -> list[Entry | Block]:
        """The members in a list, with a placeholder for each of its copies."""
        members: list[Entry | Block] = []
        for element in entry.elements():
            members += self._placeholders(element[COPIES]) if self._is_copies(element) else (element,)
        if not members:
            entry.fail(f"the list is empty; name at least one component or {self.noun}")
        return members

    def _is_copies(self, entry: Entry) -> bool:
        value = entry.value
        return isinstance(value, dict) and COPIES in value and len(value) == 1 and self.knows_copies

    def _placeholders(self, entry: Entry) -> list[Copy]:
        """One for each copy. The pattern is read where the first stands."""
        if not isinstance(entry.value, dict):
            entry.fail(f"write this as `{{n: 2, of: NAME}}`, with the name of a component or {self.noun}")
        entry.allow(("n", "of", "sharing"))
        pattern, count = Pattern(entry, entry["of"]), entry["n"].count()
        self._copies += max(count, 1)
        check_copies(self._copies, entry)
        self.patterns.append(pattern)
        if not count:
            self._unused.append(pattern)
        return [Copy(pattern) for _ in range(count)]

    def _first_copy(self, copy: Copy) -> Recipe:
        """The recipe that reads a copy's pattern, and what it shares."""
        pattern, shared = copy.pattern, []
        with pattern.entry.noting():
            for name in pattern.entry.get("sharing", ()).elements():
                if name.text() in self.causes and name.text() not in self._names:
                    pattern.shared_causes.add(name.text())
                else:
                    shared.append(name)

        def fill_in(read: tuple[Block, ...]) -> Block:
            pattern.block, pattern.shared = read[0], read[1:]
            own = set(bottom_up(read[0])).difference(bottom_up(Block(members=pattern.shared)))
            pattern.size = max(1, len(own) + size_in_copies(own))
            reading = reading_of(pattern.entry)
            for name, block in zip(shared, pattern.shared, strict=True):
                if reading.warns and not (reading.problems or reading.missing or block in pattern.contents):
                    name.warn(f"the pattern does not contain {name.text()!r}, so sharing it changes nothing")
            return copy

        return [pattern.written, *shared], fill_in

    def by_name(self, entry: Entry) -> Recipe:
        """The recipe of a name. A definition is read where it is first named."""
        name = entry.one_of(self._names, f"component or {self.noun}" if self.definitions else "component")
        if block := self.known.get(name) or self.named.get(name):
            self._met[name] = block
            return (), lambda _: block
        if name in self._open:
            entry.fail(f"these {self.noun}s form a circle: {self._circle(name)}; none may contain itself")
        self._open[name] = None

        def close(read: tuple[Block, ...]) -> Block:
            del self._open[name]
            self._met[name] = read[0]
            return self.named.setdefault(name, read[0])

        return [self.definitions[name]], close

    def doubt_repeats(
        self,
        members: Sequence[Entry | Block],
        read: Sequence[Block],
        remedy: str = "",
        is_a_list: bool = True,
    ) -> None:
        """Warn if one block stands for several `members`, since whoever writes that usually means copies.

        `read` has the members' blocks. `remedy` is a shorter way to copy a component, with {} for how often.
        """
        meanings = list(map(_meaning, members, read))
        if len(set(meanings)) == len(read) or self._repeats_shown >= _MOST_REPEATS_SHOWN:
            return
        counts, seen = Counter(meanings), set()
        for entry, block in zip(members, meanings, strict=True):
            if block in seen and isinstance(entry, Entry) and not isinstance(block, Constant):
                self._repeats_shown += 1
                what = "this block" if isinstance(entry.value, dict) else repr(entry.value)
                shorter = remedy.format(counts[block]) if isinstance(block, Part) else ""
                pattern = "…" if isinstance(entry.value, dict) else entry.value
                count, where = (counts[block], "") if is_a_list else (1, " in each place")
                entry.warn(
                    f"{what} is used {counts[block]} times here, and is computed as one thing that fails in "
                    "all those places at once; for independent copies, write "
                    f"`{{copies: {{n: {count}, of: {pattern}}}}}`{where}{shorter}"
                )
                return
            seen.add(block)

    def _circle(self, name: str) -> str:
        path = list(self._open)
        steps = [*path[path.index(name) :], name]
        if len(steps) > _MOST_STEPS_SHOWN:
            steps[_MOST_STEPS_SHOWN - 3 : -2] = ["…"]
        return " → ".join(steps)


def _meaning(entry: Entry | Block, block: Block) -> Hashable:
    """The block itself, or what it is made of if it is written out, since it may be written out again."""
    is_written_out = isinstance(entry, Entry) and isinstance(entry.value, dict)
    if is_written_out and isinstance(block, Fold) and len(block.members) > 1:
        return block.label, frozenset(block.members)
    return block
