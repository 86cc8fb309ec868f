"""Putting the links of the files that a spec's networks name into the spec itself."""

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ugf.errors import Problem, SpecError, UgfWarning
from ugf.hooks.registry import active_registry
from ugf.model.components.groups import GroupReader, key_reader
from ugf.model.resolved import raise_problems
from ugf.parsing.entry import Entry, Key, Locate, problem_at, reading_of
from ugf.spec.networks.rows import read_link_table, with_columns
from ugf.spec.networks.topology import Mentions, NodeNames, Topology
from ugf.spec.tables.catalogue import FILE_KEYS, optional_text
from ugf.spec.tables.grid import TABLE_ENDINGS, Source

GRAPH_ENDINGS = (".graphml", ".gml")
_READING_KEYS = (*FILE_KEYS, "columns", "links")


@dataclass
class LinkLocator:
    """Points to a network file's line for what came from one, and to the spec for the rest."""

    otherwise: Locate
    places: dict[Key, tuple[str, int]] = field(default_factory=dict)
    """For each component and each link."""
    origins: dict[Key, Key] = field(default_factory=dict)
    """For a component's key that the spec states, where it does."""

    def __call__(self, key: Key) -> tuple[str | None, int | None]:
        if key[:3] in self.origins:
            return self.otherwise((*self.origins[key[:3]], *key[3:]))
        for start in (key[:2], key[:-1], key):
            if start in self.places:
                return self.places[start]
        return self.otherwise(key)

    def once_each(self, problems: Iterable[Problem]) -> list[Problem]:
        """A fault under `links`, or in an attribute's name, shows in every link but is one problem."""
        moved = (
            replace(each, key=(*self.origins[each.key[:3]], *each.key[3:]))
            if each.key[:3] in self.origins
            else each
            for each in problems
        )
        alike: dict[object, list[Problem]] = {}
        for each in dict.fromkeys(moved):
            in_a_link = each.key[:2] in self.places and each.key[:3] not in self.origins
            alike.setdefault((each.file, each.key[2:], each.message) if in_a_link else each, []).append(each)
        return [
            replace(first, message=f"{first.message} (and {len(others)} more like it)") if others else first
            for first, *others in alike.values()
        ]


def networks_with_files(spec: Entry) -> Iterator[Entry]:
    """Each network that names a file, however deep it stands in the structure or in a named block."""
    for entry in _entries_in(spec.get("structure"), spec.get("blocks")):
        network = entry.value.get("network") if isinstance(entry.value, dict) else None
        if isinstance(network, dict) and not network.keys().isdisjoint(("file", "links", "columns")):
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
        resources = [each.text() for each in spec.get("resources", ()).elements()]
        self.reader: GroupReader = key_reader(active_registry(), resources)
        self.own = {key.text(): group for key, group in spec.get("components", {}).items()}
        for group in self.own.values():
            group.items()  # each must be a mapping
        self.found: dict[str, Any] = {}
        self.locator = LinkLocator(reading_of(spec).locate)

    def read_all(self, networks: Iterable[Entry], folder: Path) -> None:
        """Read each network's `file`, which the spec names from its own folder."""
        paths: list[tuple[Entry, Path]] = []
        for network in networks:
            if "file" not in network:
                network.fail("`links` and `columns` describe the links of a `file`; name one")
            paths.append((network, folder / network["file"].text().replace("\\", "/")))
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
            self.locator.places[*here, kind, len(keys[kind])] = topology.file, link.line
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
        """The nodes and the links, read as the file's ending says."""
        ending = source.suffix.lower() if isinstance(source, Path) else None
        if not isinstance(source, Path) or ending in (*TABLE_ENDINGS, ".txt"):
            return read_link_table(source, network, self.reader, self.encoding)
        if ending not in (*GRAPH_ENDINGS, ".xml"):
            message = "a network file's name ends in .graphml, .gml, .csv, .tsv or .xlsx"
            raise SpecError(Problem(message, file=str(source)))
        for key in ("where", "sheet", "decimal"):
            if key in network:
                network[key].fail("this is for a table, and the file is a graph; leave it out")
        from ugf.spec.networks.gml import read_gml
        from ugf.spec.networks.graphml import read_graphml

        read = read_gml if ending == ".gml" else read_graphml
        topology = read(source, optional_text(network.get("encoding")) or self.encoding)
        return with_columns(topology, network, self.reader) if network.get("columns").value else topology

    def _components(
        self, network: Entry, topology: Topology, names: NodeNames
    ) -> tuple[list[Any], dict[str, Any]]:
        """Add the file's components. Gives each link's block or None, and the blocks of nodes that fail."""
        from ugf.model.networks.attributes import Place, components_at, with_defaults

        links = []
        for link in topology.links:
            ends = names.by_id[link.tail], names.by_id[link.head]
            links.append(Place("-".join(ends), ends, dict(link.attributes)))
        nodes = [
            Place(names.by_id[each], (names.by_id[each],), dict(node.attributes))
            for each, node in topology.nodes.items()
        ]
        places = links + nodes
        lines = [link.line for link in topology.links] + [node.line for node in topology.nodes.values()]
        common = network.get("links", {}).value
        for place in () if common else links:  # a row may only name one of the spec's components
            if list(place.attributes) == ["name"] and str(place.attributes["name"]) in self.own:
                place.attributes["block"] = str(place.attributes["name"])
        given = ["block" in place.attributes for place in places]
        directed = any(link.one_way for link in topology.links)
        try:
            found, perfect, doubts = components_at(places, directed, self.reader, self.spec.value, common)
        except SpecError as error:
            raise SpecError(*(replace(each, file=topology.file) for each in error.problems)) from None
        for message in doubts:
            warnings.warn(f"{topology.file}: {message}", UgfWarning, stacklevel=2)

        common_at = problem_at(network.get("links"), "").key
        renamed: dict[str, str] = {}
        for place, line, has_block in zip(places, lines, given, strict=True):
            if has_block or (stated := place.attributes.get("block")) is None:
                continue
            if stated not in renamed:
                name = renamed[stated] = self._free_name(stated, (topology.file, line))
                unit = found[stated]
                if self.found.setdefault(name, unit) != unit:
                    network.fail(f"another network gives {name!r} other keys; make their `links` alike")
                for key in common.keys() & unit.keys():
                    if unit[key] is common[key] and key not in place.attributes:
                        self.locator.origins["components", name, key] = (*common_at, key)
            place.attributes["block"] = renamed[stated]
        blocks = [place.attributes.get("block") for place in links]
        failing = {place.label: place.attributes["block"] for place in nodes if "block" in place.attributes}
        lawless = {id(place) for place in perfect if place.attributes.get("block", "") not in self.own}
        rows = [link.line for link, place in zip(topology.links, links, strict=True) if id(place) in lawless]
        _doubt_perfect_links(topology, rows, bool(failing or network.get("nodes").value))

        components = dict(self.found)
        for name, group in self.own.items():
            components[name] = with_defaults(group.value, self.found.get(name, {}), self.reader)
            if name in self.found:
                paths = [("components", name, key) for key in group.value]
                self.locator.origins |= {path: path for path in paths}
        self.spec.value["components"] = components
        return blocks, failing

    def _free_name(self, stated: str, place: tuple[str, int]) -> str:
        """A link is one component in all networks that read it. One from elsewhere is another."""
        name, count = stated, 1
        while self.locator.places.setdefault(("components", name), place) != place:
            name = f"{stated} ({Path(place[0]).stem}{f' {count}' if count > 1 else ''})"
            count += 1
        return name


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
            keys[key] = [names.name(each) for each in entry.elements()]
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
        message = f"this link has no law, so it counts as perfect{more}; fill it in, or {remedy}"
        warnings.warn(str(Problem(message, (), topology.file, perfect[0])), UgfWarning, stacklevel=2)
