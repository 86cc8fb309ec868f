"""Putting the links of the files that a spec's networks name into the spec itself."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ugf.errors import Problem, SpecError, UgfWarning
from ugf.hooks.formats import SourceFile
from ugf.hooks.registry import active_registry
from ugf.hooks.xml_elements import xml_encoding
from ugf.model.components.groups import GroupReader, key_reader
from ugf.parsing.entry import Entry, problem_at, reading_of
from ugf.parsing.reading import Key, raise_problems
from ugf.spec.locating import Locations, Locator
from ugf.spec.networks import directions
from ugf.spec.networks.graphml import read_graphml
from ugf.spec.networks.link_table import read_link_table, with_columns
from ugf.spec.networks.node_link import read_node_link
from ugf.spec.networks.topology import Mentions, NodeNames, Topology
from ugf.spec.recognizing import naming_unread_formats
from ugf.spec.tables.opening import FILE_KEYS, TABLE_ENDINGS, Source, optional_text
from ugf.spec.text import decoded, named_file, read_bytes

if TYPE_CHECKING:  # it brings in networkx, which is slow to import
    from ugf.model.networks.attributes import Place

_NEEDING_A_FILE = ("file", "columns", "links", "directed")
_READING_KEYS = (*FILE_KEYS, *_NEEDING_A_FILE)


def networks_with_files(spec: Entry) -> Iterator[Entry]:
    """Each network that names a file, however deep it stands in the structure or in a named block."""
    for entry in _entries_in(spec.get("structure"), spec.get("blocks")):
        network = entry.value.get("network") if isinstance(entry.value, dict) else None
        if isinstance(network, dict) and not network.keys().isdisjoint(_NEEDING_A_FILE):
            yield entry["network"]


def _entries_in(*roots: Entry) -> Iterator[Entry]:
    """These entries and all that stand in them, in the order of the spec."""
    waiting = list(reversed(roots))
    seen: set[int] = set()  # an alias gives the same block again
    while waiting:
        entry = waiting.pop()
        if isinstance(entry.value, dict | list):
            if id(entry.value) in seen:
                continue
            seen.add(id(entry.value))
            inner = entry.elements() if isinstance(entry.value, list) else [entry[key] for key in entry.value]
            waiting.extend(reversed(inner))
        yield entry


class NetworkFiles:
    """Writes files' links into a spec's data: as `edges` and `arcs`, and as `components`."""

    def __init__(self, spec: Entry, encoding: str | None) -> None:
        self.spec, self.encoding = spec, encoding
        resources = [name.text() for name in spec.get("resources", ()).elements()]
        self.reader: GroupReader = key_reader(active_registry(), resources, spec.get("quantity").value)
        self.own = {key.text(): group for key, group in spec.get("components", {}).items()}
        for group in self.own.values():
            group.items()  # each must be a mapping
        self.found: dict[str, Any] = {}
        """The components that the files read so far describe."""
        self.locations: Locations = {}
        """Of each such component, and of each link."""
        self.stated: dict[Key, Key] = {}
        """For a key of such a component that the spec states, where it does."""

    def locator(self) -> Locator:
        """What finds a key of the spec, now that the files are in it."""
        return Locator(self.locations, reading_of(self.spec).locate, self.stated)

    def told_once(self, problems: Iterable[Problem]) -> list[Problem]:
        """A fault under `links`, or in an attribute's name, shows in every link but is one problem."""
        alike: dict[object, dict[Problem, None]] = {}
        for problem in problems:
            if problem.key[:3] in self.stated:
                problem = replace(problem, key=(*self.stated[problem.key[:3]], *problem.key[3:]))
            in_a_link = problem.key[:2] in self.locations and problem.key[:3] not in self.stated
            kind = (problem.file, problem.key[2:], problem.message) if in_a_link else problem
            alike.setdefault(kind, {})[problem] = None
        return [
            replace(first, message=f"{first.message} (and {len(others)} more like it)") if others else first
            for first, *others in alike.values()
        ]

    def read_all(self, networks: Iterable[Entry], folder: Path) -> None:
        """Read each network's `file`, which the spec names from its own folder."""
        paths: list[tuple[Entry, Path]] = []
        for network in networks:
            if "file" not in network:
                network.fail("`links`, `columns` and `directed` describe the links of a `file`; name one")
            paths.append((network, named_file(network["file"], folder)))
        # A link is one component in all networks that read it, so they must agree on the nodes' names.
        components = list(_mentioned_components(self.spec))
        mentions = {path: Mentions([], components) for _, path in paths}
        for network, path in paths:
            mentions[path].nodes.extend(_mentioned_nodes(network))
        for network, path in paths:
            self.read(network, path, mentions[path])

    def read(self, network: Entry, source: Source, mentions: Mentions | None = None) -> None:
        """Put the links of this source in place of the network's keys for reading it."""
        network.get("links", {}).allow(self.reader.all_keys)
        topology = self._topology(network, source)
        raise_problems(reading_of(network))  # without its links, the rest would only look faulty
        if not topology.links:
            raise SpecError(Problem("the graph has no links", file=topology.file))
        names = NodeNames(topology, mentions or Mentions(list(_mentioned_nodes(network)), []))
        keys = _own_keys(network, names)
        link_blocks, node_blocks = self._components(network, topology, names)
        here = problem_at(network, "").key
        for link, block in zip(topology.links, link_blocks, strict=True):
            kind = "arcs" if link.one_way else "edges"
            self.locations[*here, kind, len(keys[kind])] = topology.file, link.line
            ends = [names.by_id[link.tail], names.by_id[link.head]]
            keys[kind].append(ends if block is None else [*ends, block])
        touched = {end for link in (*keys["edges"], *keys["arcs"]) for end in link[:2]}
        # A loop carries nothing, but makes a node known.
        keys["edges"] += [[name, name] for name in names.by_id.values() if name not in touched]
        keys["nodes"] = node_blocks | keys["nodes"]
        keys.setdefault("spurs", True)  # a real topology has leaves
        network.value.clear()
        network.value.update(
            {key: value for key, value in keys.items() if value or key not in ("edges", "arcs", "nodes")}
        )

    def _topology(self, network: Entry, source: Source) -> Topology:
        """The nodes and the links, with the keys and the directions that the network asks for."""
        from ugf.model.networks.attributes import key_meant

        def is_key(attribute: str) -> bool:
            return attribute == "block" or key_meant(attribute, self.reader) is not None

        is_table = not isinstance(source, Path) or source.suffix.lower() in (*TABLE_ENDINGS, ".txt")
        with naming_unread_formats(source, is_table) if isinstance(source, Path) else nullcontext():
            if isinstance(source, Path) and not is_table:
                topology = _read_graph(source, network, self.encoding)
            else:
                topology = read_link_table(source, network, self.reader, self.encoding)

        directed = None if network.get("directed").value is None else network["directed"].flag()
        # The pairs are found first, since `columns` leaves out the attributes that show them.
        pairs = directions.two_way_pairs(topology) if directed is False else {}
        if not is_table and network.get("columns").value:
            topology = with_columns(topology, network, self.reader)
        elif not is_table:
            topology = directions.with_streets_apart(topology, self.own, is_key, bool(pairs))
        if directed is None:
            directions.doubt_arrows(topology)
            return topology
        return directions.with_direction(topology, directed, pairs, is_key)

    def _components(
        self, network: Entry, topology: Topology, names: NodeNames
    ) -> tuple[list[Any], dict[str, Any]]:
        """Add the file's components. Gives each link's block or None, and the blocks of nodes that fail."""
        links, nodes = _links_and_nodes(topology, names)
        if not network.get("links").value:  # a row may only name one of the spec's components
            for link in links:
                if list(link.attributes) == ["name"] and str(link.attributes["name"]) in self.own:
                    link.attributes["block"] = str(link.attributes["name"])
        perfect = self._add_described(network, topology, links + nodes)
        self._add_own()
        failing = {node.label: node.attributes["block"] for node in nodes if "block" in node.attributes}
        lawless = {id(place) for place in perfect if place.attributes.get("block", "") not in self.own}
        lines = [link.line for link, place in zip(topology.links, links, strict=True) if id(place) in lawless]
        _doubt_perfect_links(topology, lines, bool(failing or network.get("nodes").value))
        return [link.attributes.get("block") for link in links], failing

    def _add_described(self, network: Entry, topology: Topology, places: list["Place"]) -> list["Place"]:
        """Find the components that attributes describe, and make each its place's `block`.

        `places` are the topology's links and then its nodes. Gives those that are taken to be perfect.
        """
        from ugf.model.networks.attributes import components_at

        lines = [part.line for part in topology.links] + [part.line for part in topology.nodes.values()]
        unnamed = [pair for pair in zip(places, lines, strict=True) if "block" not in pair[0].attributes]
        directed = any(link.one_way for link in topology.links)
        common = network.get("links", {})
        try:
            units, perfect, doubts = components_at(
                places, directed, self.reader, self.spec.value, common.value
            )
        except SpecError as error:
            raise SpecError(*(replace(problem, file=topology.file) for problem in error.problems)) from None
        for message in doubts:
            warnings.warn(f"{topology.file}: {message}", UgfWarning, stacklevel=2)

        renamed: dict[str, str] = {}
        for place, line in unnamed:
            if (block := place.attributes.get("block")) is None:
                continue
            if block not in renamed:
                name = renamed[block] = self._free_name(block, (topology.file, line))
                if self.found.setdefault(name, units[block]) != units[block]:
                    network.fail(f"another network gives {name!r} other keys; make their `links` identical")
                self._note_common_keys(name, units[block], place.attributes, common)
            place.attributes["block"] = renamed[block]
        return perfect

    def _note_common_keys(
        self, name: str, unit: Mapping[str, Any], attributes: Mapping[str, Any], common: Entry
    ) -> None:
        """Note which keys a component has from the network's `links`, so that their faults are told there."""
        for key in filter(unit.__contains__, common.value):  # in order, since a checkpoint may hash them
            if unit[key] is common.value[key] and key not in attributes:
                self.stated["components", name, key] = problem_at(common[key], "").key

    def _add_own(self) -> None:
        """Make the spec's components those found so far and its own, whose keys go before a file's."""
        from ugf.model.networks.attributes import with_defaults

        components = dict(self.found)
        for name, group in self.own.items():
            components[name] = with_defaults(group.value, self.found.get(name, {}), self.reader)
            if name in self.found:
                self.stated |= {("components", name, key): ("components", name, key) for key in group.value}
        self.spec.value["components"] = components

    def _free_name(self, stated: str, location: tuple[str, int]) -> str:
        """A link is one component in all networks that read it. One from elsewhere is another."""
        name, count = stated, 1
        while self.locations.setdefault(("components", name), location) != location:
            name = f"{stated} ({Path(location[0]).stem}{f' {count}' if count > 1 else ''})"
            count += 1
        return name


def _read_graph(path: Path, network: Entry, encoding: str | None) -> Topology:
    """The text tells the format better than the ending does: OSMnx's users often save GraphML as .gml."""
    content = read_bytes(path)
    encoding = optional_text(network.get("encoding")) or encoding or xml_encoding(content)
    file = SourceFile(str(path), decoded(content, path, encoding))
    for key in ("where", "sheet", "range", "decimal"):
        if key in network:
            network[key].fail("this is for a table, and the file is a graph; leave it out")
    start, ending = file.text.lstrip()[:1], path.suffix.lower()
    if start == "<" or ending == ".graphml":
        return read_graphml(file)
    if start == "{" or ending == ".json":
        return read_node_link(file)
    from ugf.spec.networks.gml import read_gml  # late, since it brings in networkx

    return read_gml(file)


def _links_and_nodes(topology: Topology, names: NodeNames) -> tuple[list["Place"], list["Place"]]:
    """The links and the nodes as the model takes those of a networkx graph, each with its own attributes."""
    from ugf.model.networks.attributes import Place

    links = []
    for link in topology.links:
        ends = names.by_id[link.tail], names.by_id[link.head]
        links.append(Place("-".join(ends), ends, dict(link.attributes)))
    named = ((names.by_id[node_id], node) for node_id, node in topology.nodes.items())
    return links, [Place(name, (name,), dict(node.attributes)) for name, node in named]


def _mentioned_nodes(network: Entry) -> Iterator[Entry]:
    """Each place where the spec names a node of this network."""
    for kind in ("edges", "arcs"):
        for link in network.get(kind, ()).elements():
            yield from link.elements()[:2]
    for key in ("source", "target", "terminals"):
        if (entry := network.get(key)).value is not None:
            yield from entry.elements() if isinstance(entry.value, list | tuple) else [entry]
    for key in ("nodes", "loads"):
        yield from (node for node, _ in network.get(key, {}).items())


def _mentioned_components(spec: Entry) -> Iterator[Entry]:
    """The names under `components`, and any text that may name a link in a structure or a common cause."""
    yield from (name for name, _ in spec.get("components", {}).items())
    for entry in _entries_in(*map(spec.get, ("structure", "blocks", "common_causes"))):
        if isinstance(entry.value, str) and "-" in entry.value:
            yield entry


def _own_keys(network: Entry, names: NodeNames) -> dict[str, Any]:
    """What the spec says of the network beside its file, with each node under the name that it goes by."""
    keys = {key: value for key, value in network.value.items() if key not in _READING_KEYS}
    for kind in ("edges", "arcs"):
        keys[kind] = [
            [*(names.name(end, may_be_new=True) for end in link.elements()[:2]), *link.value[2:]]
            for link in network.get(kind, ()).elements()
        ]
    for key in ("source", "target", "terminals"):
        entry = network.get(key)
        if isinstance(entry.value, list | tuple):
            keys[key] = [names.name(node) for node in entry.elements()]
        elif entry.value is not None and (key, entry.value) != ("terminals", "all"):
            keys[key] = names.name(entry)
    keys["nodes"] = {}
    for key in ("nodes", "loads"):
        if network.get(key).value is not None:
            keys[key] = {}
            for node, value in network[key].items():
                if (name := names.name(node)) in keys[key]:
                    node.fail(f"this is the node {name!r} again; keep one")
                keys[key][name] = value.value
    return keys


def _doubt_perfect_links(topology: Topology, perfect: list[int], others_fail: bool) -> None:
    """The links on the `perfect` lines have no law. That is seldom meant, unless only nodes are to fail."""
    remedy = "give all links their keys, as in `links: {reliability: 0.99}` or --links reliability=0.99"
    if len(perfect) == len(topology.links) and not others_fail:
        message = f"no link says how it fails; name a column or an attribute with `columns`, or {remedy}"
        raise SpecError(Problem(message, file=topology.file))
    if 0 < len(perfect) < len(topology.links):
        more = f" (and so do {len(perfect) - 1} more)" if len(perfect) > 1 else ""
        message = f"this link has no law (failure model), so it counts as perfect{more}; add one, or {remedy}"
        warnings.warn(str(Problem(message, (), topology.file, perfect[0])), UgfWarning, stacklevel=2)
