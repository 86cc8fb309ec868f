"""Reading a spec's structure into blocks."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import groupby, islice
from operator import itemgetter

from ugf.algebra.operators import MAX, MIN, Operator, as_operator
from ugf.hooks.checks import BLOCK_KEYS, keeps_declarations_below_zero
from ugf.hooks.entries import BlockEntry
from ugf.hooks.kinds import Quantity
from ugf.hooks.machines import BlockKind, StateMachine
from ugf.hooks.networks import Link
from ugf.hooks.registry import Registry
from ugf.model.blocks import Block, Constant, Fold, Network, Part, Stateful, Vote, bottom_up, keeps_sign
from ugf.model.components.plugin_calls import Blaming
from ugf.model.networks.ends import END_KEYS, Added, Ends, known_node, read_ends, read_node
from ugf.model.networks.routes import warn_of_cut_routes
from ugf.model.structures.nesting import NestedReader, Recipe
from ugf.model.structures.patterns import COPIES, meant_by_all
from ugf.parsing.entry import Entry, misplaced, reading_of, without_symbols
from ugf.parsing.slips import hint_for

_BACKING_UP = ("parallel", "sum")


class StructureReader(NestedReader):
    """Reads the blocks of a structure."""

    noun = "block"

    def __init__(self, spec: Entry, quantity: Quantity, registry: Registry, causes: Collection[str]) -> None:
        self.spec = spec
        self.parts = {name: Part(name) for name in map(str, spec["components"].value)}
        self.quantity = quantity
        self.operators = {**registry.operators, "series": quantity.series, "parallel": quantity.parallel}
        self.kinds = registry.blocks
        self.perfect = Constant(quantity.perfect)
        super().__init__(self.parts, self.perfect, causes)
        self.knows_copies = COPIES not in self.operators and COPIES not in self.kinds
        self._signed: set[Block] = set()
        """The blocks with a state whose level may be negative, though no member's is."""
        self._inner: dict[int, Sequence[Entry | Block]] = {}
        """By identity, the members of each `parallel` or `sum` that is written out in another."""

    def recipe(self, entry: Entry) -> Recipe:
        if isinstance(entry.value, tuple):
            entry.fail("a list alone is not a block; put `series:` or `parallel:` before it")
        if not isinstance(entry.value, dict):
            return self.by_name(entry)
        if len(entry.value) != 1:
            misplaced(
                entry, f"a block has exactly one key, such as `series`, but this has {len(entry.value)}"
            )
        [key] = entry.value
        if key == "network":
            return self._network(entry[key])
        if key == "k_of_n":
            return self._vote(entry[key])
        if key == "paths":
            return self._paths(entry[key])
        if isinstance(key, Operator) or callable(key):
            operator = as_operator(key)
            return self._fold(entry[key], operator, operator.name)
        if key in self.kinds:
            return self._stateful(entry[key], self.kinds[key])
        if key not in self.operators:
            hint = hint_for(key, dict.fromkeys([*BLOCK_KEYS, COPIES, *self.kinds, *self.operators]))
            entry[key].fail(f"unknown kind of block; {hint} (A plugin's operator needs its plugin loaded.)")
        return self._fold(entry[key], self.operators[key], key)

    @cached_property
    def _all(self) -> list[Block]:
        return [self.parts[name] for name in meant_by_all(self.spec.value)]

    def _members(self, entry: Entry) -> Sequence[Entry | Block]:
        """A list of blocks, or `all`."""
        if entry.value != "all":
            return self.listed(entry)
        if not self._all:
            entry.fail("`all` is empty, since every component is only a pattern for `copies`")
        return self._all

    def _fold(self, entry: Entry, operator: Operator, label: str) -> Recipe:
        members = self._members(entry)
        is_inner = id(entry.value) in self._inner
        if label in _BACKING_UP:
            if is_inner:
                self._inner[id(entry.value)] = members
            for member in members:
                if (inner := _list_under(member, label)) is not None:
                    self._inner.setdefault(id(inner), ())

        def fold(read: tuple[Block, ...]) -> Block:
            if label in _BACKING_UP and not is_inner and reading_of(entry).warns:
                remedy = ", or name it once and give it `units: {}`"
                self.doubt_repeats(*self._with_inner(members, read, label), remedy)
            elif label == "series" and len(set(read)) < len(read):
                # A route may well come back to a switch, but not with nothing in between.
                for _, run in groupby(zip(members, read, strict=True), key=itemgetter(1)):
                    entries, blocks = zip(*run, strict=True)
                    self.doubt_repeats(entries, blocks, ", or name it once and give it `count: {}`")
            return Fold(self._as_it_holds(operator, read), label, members=read)

        return members, fold

    def _as_it_holds(self, operator: Operator, members: tuple[Block, ...]) -> Operator:
        """The operator, not taken for monotone where it may meet a negative level: a product then falls."""
        if operator.acts_as or operator in (self.quantity.series, self.quantity.parallel):
            return operator
        is_signed = self.quantity.failed < 0 or (
            self._signed and not self._signed.isdisjoint(bottom_up(Block(members=members)))
        )
        if is_signed and operator.monotone and not keeps_declarations_below_zero(operator):
            return replace(operator, monotone=False)
        return operator

    def _with_inner(
        self, members: Sequence[Entry | Block], read: Sequence[Block], label: str
    ) -> tuple[list[Entry | Block], list[Block]]:
        """The members and their blocks, and then those of the lists of the same kind that stand in them."""
        entries, blocks, seen = list(members), list(read), set()
        for member, block in zip(entries, blocks, strict=True):  # both grow on the way
            inner = self._inner.get(id(_list_under(member, label)), ())
            if block not in seen and len(inner) == len(block.members) > 1:
                seen.add(block)
                entries += inner
                blocks += block.members
        return entries, blocks

    def _vote(self, entry: Entry) -> Recipe:
        entry.allow(("k", "of"))
        members, k = self._members(entry["of"]), entry["k"].count(at_least=1)
        if k > len(members):
            entry["k"].fail(
                f"it is not possible that {k} out of {len(members)} work; k must be between 1 and "
                f"{len(members)}"
            )

        def vote(read: tuple[Block, ...]) -> Block:
            # A group's units add their levels up, so only with two states is it the same as a vote.
            is_a_group = self.quantity.binary and len(set(read)) == 1
            remedy = f", or name it alone and give it `units: {{}}` and `needs: {k}`" if is_a_group else ""
            self.doubt_repeats(members, read, remedy)
            return Vote(k, self.quantity.better, members=read)

        return members, vote

    def _stateful(self, entry: Entry, kind: BlockKind) -> Recipe:
        entry.allow(("of", *kind.keys))
        members = self._members(entry["of"])

        def stateful(read: tuple[Block, ...]) -> Block:
            self.doubt_repeats(members, read)
            with entry.noting(), Blaming(f"the kind of block {kind.name!r}", entry):
                reading = reading_of(entry)  # states are numbers, so a formula keeps no symbol here
                numeric = without_symbols(entry, reading.fixed) if reading.exact else entry
                machine = kind.function(BlockEntry(numeric, self.quantity, len(read)))
                if not isinstance(machine, StateMachine):
                    raise TypeError(f"its function must return a StateMachine, not {machine!r}")
                block = Stateful(machine, kind.name, entry, members=read)
                if not keeps_sign(block):
                    self._signed.add(block)
                return block
            return Fold(self.quantity.series, "series", members=read)  # stands in while the rest is checked

        return members, stateful

    def _paths(self, entry: Entry) -> Recipe:
        paths = [self._members(path) for path in entry.elements()]
        if not paths:
            entry.fail("the list is empty; give at least one path")

        def best_path(read: tuple[Block, ...]) -> Block:
            blocks = iter(read)
            chains = (tuple(islice(blocks, len(path))) for path in paths)
            members = tuple(Fold(self.quantity.series, "series", members=chain) for chain in chains)
            return Fold(MAX if self.quantity.better == "higher" else MIN, "paths", members=members)

        return [member for path in paths for member in path], best_path

    def _links(self, entry: Entry) -> tuple[list[Link], list[Entry | Block], dict[Hashable, Entry]]:
        """A network's links, the block on each, and each node with its first mention."""
        nodes: dict[Hashable, Entry] = {}
        links: list[Link] = []
        members: list[Entry | Block] = []
        for key in ("edges", "arcs"):
            for link in entry.get(key, ()).elements():
                items = link.elements()
                if len(items) not in (2, 3):
                    link.fail("write a link as [node, node, block], or as [node, node] if it is perfect")
                links.append(Link(read_node(items[0]), read_node(items[1]), one_way=key == "arcs"))
                for end in items[:2]:
                    nodes.setdefault(read_node(end), end)
                members.append(items[2] if len(items) == 3 else self.perfect)
        if not links:
            entry.fail("a network needs `edges` or `arcs`")
        return links, members, nodes

    def _network(self, entry: Entry) -> Recipe:
        entry.allow((*END_KEYS, "edges", "arcs", "nodes", "spurs"))
        links, members, nodes = self._links(entry)
        ends = read_ends(entry, links, nodes, self.quantity)
        for node, amount in ends.loads.items():
            links.append(Link(node, ends.target, one_way=True))
            members.append(Constant(amount))
        failing = {known_node(node, nodes): block for node, block in entry.get("nodes", {}).items()}
        members.extend(failing.values())

        spurs = entry.get("spurs", False).flag()
        connected = _check_routes(entry, links, ends)
        if reading_of(entry).warns:
            warn_of_cut_routes(links, ends.nodes, nodes, spurs or not connected)

        def network(read: tuple[Block, ...]) -> Block:
            self.doubt_repeats(members[len(links) :], read[len(links) :], is_a_list=False)
            for twins in _side_by_side(links):
                self.doubt_repeats([members[at] for at in twins], [read[at] for at in twins], is_a_list=False)
            # Two links may well share a duct, but a whole network of three or more is not one part.
            typed = [at for at, link in enumerate(links) if link.head not in (link.tail, Added.LOADS)]
            if len({read[at] for at in typed}) == 1 and len({frozenset(links[at][:2]) for at in typed}) > 2:
                self.doubt_repeats([members[at] for at in typed], [read[at] for at in typed], is_a_list=False)
            return Network(
                tuple(links), tuple(failing), ends.sources, ends.target, entry, ends.terminals, members=read
            )

        return members, network


def _list_under(member: Entry | Block, key: str) -> object:
    """The list of a member that is written out with this key, or None."""
    value = member.value.get(key) if isinstance(member, Entry) and isinstance(member.value, dict) else None
    return value if isinstance(value, tuple) else None


def _side_by_side(links: Sequence[Link]) -> list[list[int]]:
    """The positions of the links in each bundle that joins the same two nodes in the same way."""
    bundles: dict[Hashable, list[int]] = defaultdict(list)
    for position, link in enumerate(links):
        bundles[link if link.one_way else frozenset((link.tail, link.head))].append(position)
    return [bundle for bundle in bundles.values() if len(bundle) > 1]


def _check_routes(network: Entry, links: Collection[Link], ends: Ends) -> bool:
    """Whether all the ends are joined when every link works. If they are not, warn."""
    from ugf.model.networks.graphs import reached_from  # networkx is slow to import

    reached = reached_from(links, ends.sources)
    apart = [node for node in ends.terminals or ends.loads or [ends.target] if node not in reached]
    if apart and ends.terminals:
        network.warn(f"no route joins {ends.terminals[0]!r} and {apart[0]!r}, so this network never works")
    elif apart and ends.loads:
        network.warn(f"no route leads from the source to {apart[0]!r}, so its load is never served")
    elif apart:
        network.warn("no route leads from the source to the target, so this network never works")
    return not apart
