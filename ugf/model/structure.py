"""Reading a spec's structure into blocks."""

from collections.abc import Collection, Hashable, Sequence
from itertools import islice
from numbers import Integral

from ugf.algebra.operators import MAX, MIN, Operator, as_operator
from ugf.errors import suggestion
from ugf.hooks.checks import BLOCK_KEYS
from ugf.hooks.kinds import Quantity
from ugf.hooks.networks import Link
from ugf.hooks.registry import Registry
from ugf.model.blocks import Block, Constant, Fold, Network, Part, Vote
from ugf.model.nesting import NestedReader, Recipe
from ugf.model.networks.routes import warn_of_cut_routes
from ugf.parsing.entry import Entry, reading_of


class StructureReader(NestedReader):
    """Reads the blocks of a structure."""

    noun = "block"

    def __init__(self, names: Collection[str], quantity: Quantity, registry: Registry) -> None:
        self.parts = {name: Part(name) for name in names}
        self.quantity = quantity
        self.operators = {**registry.operators, "series": quantity.series, "parallel": quantity.parallel}
        self.perfect = Constant(quantity.perfect)
        super().__init__(self.parts, stand_in=self.perfect)

    def recipe(self, entry: Entry) -> Recipe:
        if isinstance(entry.value, tuple):
            entry.fail("a list alone is not a block; put `series:` or `parallel:` before it")
        if not isinstance(entry.value, dict):
            return self.by_name(entry)
        if len(entry.value) != 1:
            entry.fail(f"a block has exactly one key, such as `series`, but this has {len(entry.value)}")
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
        if key not in self.operators:
            hint = suggestion(key, dict.fromkeys([*BLOCK_KEYS, *self.operators]))
            entry[key].fail(f"unknown kind of block; {hint} (A plugin's operator needs its plugin loaded.)")
        return self._fold(entry[key], self.operators[key], key)

    def _members(self, entry: Entry) -> Sequence[Entry | Block]:
        members: Sequence[Entry | Block]
        members = list(self.parts.values()) if entry.value == "all" else entry.elements()
        if not members:
            entry.fail("the list is empty; name at least one component or block")
        return members

    def _fold(self, entry: Entry, operator: Operator, label: str) -> Recipe:
        return self._members(entry), lambda members: Fold(operator, label, members=members)

    def _vote(self, entry: Entry) -> Recipe:
        entry.allow(("k", "of"))
        members, k = self._members(entry["of"]), entry["k"].count(at_least=1)
        if k > len(members):
            entry["k"].fail(f"{k} cannot work out of {len(members)}; k lies between 1 and {len(members)}")
        return members, lambda read: Vote(k, self.quantity.better, members=read)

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
                links.append(Link(_node(items[0]), _node(items[1]), one_way=key == "arcs"))
                for end in items[:2]:
                    nodes.setdefault(_node(end), end)
                members.append(items[2] if len(items) == 3 else self.perfect)
        if not links:
            entry.fail("a network needs `edges` or `arcs`")
        return links, members, nodes

    def _network(self, entry: Entry) -> Recipe:
        entry.allow(("source", "target", "edges", "arcs", "nodes", "spurs"))
        links, members, nodes = self._links(entry)

        def known(item: Entry) -> Hashable:
            if _node(item) not in nodes:
                item.fail(f"no link touches the node {item.value!r}; {suggestion(item.value, nodes)}")
            return _node(item)

        source = entry["source"]
        several = isinstance(source.value, tuple) and source.value and _node(source) not in nodes
        sources = tuple(dict.fromkeys(map(known, source.elements() if several else [source])))
        if (target := known(entry["target"])) in sources:
            entry["target"].fail("the target must differ from the source")
        failing = {known(node): block for node, block in entry.get("nodes", {}).items()}
        members.extend(failing.values())
        from ugf.model.networks.graphs import has_route

        spurs = entry.get("spurs", False).flag()
        connected = has_route(links, sources, target)
        if not connected:
            entry.warn("no route leads from the source to the target, so this network never works")
        if reading_of(entry).warns:
            warn_of_cut_routes(links, {*sources, target}, nodes, spurs or not connected)
        return members, lambda read: Network(
            tuple(links), tuple(failing), sources, target, entry, members=read
        )


def _node(entry: Entry) -> Hashable:
    """A node's name. JSON and TOML keys are always text, so in every format the node 1 is the node "1"."""
    node: Hashable = entry.value
    try:
        hash(node)
    except TypeError:
        entry.fail("a node is a name or a number")
    if node is None:
        entry.fail("the node's name is missing")
    return str(node) if isinstance(node, Integral) else node
