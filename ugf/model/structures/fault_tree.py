"""Reading a fault tree into blocks.

A gate is an event, and its block works as long as that event has not happened. So `or` becomes a series and
`and` a parallel block, and the top event's probability is the system's unreliability.
"""

from collections.abc import Callable, Collection, Mapping, Sequence

from ugf.algebra.operators import MAX, MIN
from ugf.errors import suggestion
from ugf.hooks.kinds import Quantity
from ugf.model.blocks import Block, Constant, Fold, Negation, Vote, bottom_up, stays_binary
from ugf.model.structures.nesting import NestedReader, Recipe
from ugf.model.structures.patterns import COPIES, Pattern, names_in, through_copies
from ugf.parsing.entry import Entry, misplaced
from ugf.parsing.slips import hint_for

GATE_KEYS = ("and", "or", "at_least", "not", "xor")


def read_fault_tree(
    tree: Entry, events: Mapping[str, Block], quantity: Quantity, causes: Collection[str]
) -> tuple[Block, dict[str, Block], list[Pattern]]:
    """The block of the top event, that of each gate, and the patterns of the tree's copies.

    `events` are the components and named blocks, and `causes` the names of the common causes.
    """
    tree.allow(("top", "gates"))
    if not quantity.binary:
        tree.fail(
            f"in a fault tree a unit works or has failed, but these have levels of {quantity.name}; "
            "describe the system by a `structure`, or add `quantity: binary` if the levels are 0 and 1"
        )
    reader = _GateReader(events, causes)
    if not tree["gates"].items():
        tree["gates"].fail("there are no gates; add at least one")
    reader.define(tree["gates"])
    if not reader.definitions:  # each has a faulty name, which has been noted
        return reader.stand_in, {}, []
    top = reader.named[_only_top(tree, reader)] if tree.get("top").value is None else reader.read(tree["top"])
    return top, reader.named, reader.patterns


def _only_top(tree: Entry, reader: "_GateReader") -> str:
    """The one gate that no other names. If each is named, they form a circle, which has been noted."""
    mentioned = {name for name, _ in names_in((gate.value for gate in reader.definitions.values()), {})}
    tops = [name for name in reader.definitions if name not in mentioned] or list(reader.definitions)[:1]
    if len(tops) > 1:
        tree.fail(
            f"{len(tops)} gates are not an input of another gate, so specify which is the `top`; "
            f"{suggestion('', tops)}"
        )
    return tops[0]


class _GateReader(NestedReader):
    noun = "gate"

    def __init__(self, events: Mapping[str, Block], causes: Collection[str]) -> None:
        super().__init__(events, Constant(1.0), causes)
        self.with_levels: set[Block] = set()
        """The named blocks whose operators can give other levels than 0 and 1."""
        named_blocks = Block(members=tuple(filter(through_copies, events.values())))
        for block in bottom_up(named_blocks, through_copies):
            if not stays_binary(block) or not self.with_levels.isdisjoint(through_copies(block)):
                self.with_levels.add(block)

    def recipe(self, entry: Entry) -> Recipe:
        if isinstance(entry.value, bool):  # a house event
            return (), lambda _: Constant(0.0 if entry.value else 1.0)
        if isinstance(entry.value, tuple):
            entry.fail("a list alone is not a gate; put `and:` or `or:` before it")
        if not isinstance(entry.value, dict):
            if self.known.get(entry.text()) in self.with_levels:
                entry.fail(
                    "this block has levels other than 0 and 1, so its failure cannot be an event of a "
                    "fault tree"
                )
            return self.by_name(entry)
        if len(entry.value) != 1:
            message = f"a gate has exactly one key, such as `or`, but this has {len(entry.value)}"
            if "of" in entry.value:
                message += "; for a voting gate, write `at_least: {k: 2, of: [...]}`"
            misplaced(entry, message)
        [key] = entry.value
        if key not in GATE_KEYS:
            entry[key].fail(f"unknown kind of gate; {hint_for(key, (*GATE_KEYS, COPIES))}")
        if key == "at_least":
            return self._each_once(*_at_least(entry[key], self.listed(entry[key]["of"])))
        if key == "not":
            return [_only_input(entry[key])], lambda read: Negation(members=read)
        inputs = self.listed(entry[key])
        if key == "xor":
            if len(inputs) != 2:
                entry[key].fail(
                    f"`xor` takes two inputs, but this has {len(inputs)}; for more inputs, nest several "
                    "`xor` gates"
                )
            return self._each_once(inputs, _exactly_one)
        return self._each_once(inputs, _any_fails if key == "or" else _all_fail)

    def _each_once(
        self, inputs: Sequence[Entry | Block], make: Callable[[tuple[Block, ...]], Block]
    ) -> Recipe:
        """The recipe of a gate, which warns of an input that it has twice."""

        def gate(read: tuple[Block, ...]) -> Block:
            self.doubt_repeats(inputs, read)
            return make(read)

        return inputs, gate


def _only_input(entry: Entry) -> Entry:
    if not isinstance(entry.value, tuple):
        return entry
    if len(entry.value) != 1:
        entry.fail(f"`not` takes one input, but this has {len(entry.value)}")
    return entry.elements()[0]


def _at_least(entry: Entry, inputs: Sequence[Entry | Block]) -> Recipe:
    """Fewer than k of n fail as long as n - k + 1 work."""
    entry.allow(("k", "of"))
    k = entry["k"].count(at_least=1)
    if k > len(inputs):
        entry["k"].fail(
            f"it is not possible that {k} out of {len(inputs)} happen; k must be between 1 and {len(inputs)}"
        )
    return inputs, lambda read: Vote(len(read) - k + 1, "higher", members=read)


def _any_fails(members: tuple[Block, ...]) -> Block:
    return Fold(MIN, "series", members=members)


def _all_fail(members: tuple[Block, ...]) -> Block:
    return Fold(MAX, "parallel", members=members)


def _exactly_one(members: tuple[Block, ...]) -> Block:
    """One has failed, and not both."""
    return Fold(MAX, "xor", members=(_any_fails(members), Negation(members=(_all_fail(members),))))
