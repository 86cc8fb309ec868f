"""GraphML files. networkx decodes the data, after a pass that finds lines and what it would drop or merge."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn
from xml.etree.ElementTree import Element, SubElement, TreeBuilder, tostring
from xml.parsers import expat

import networkx

from ugf.errors import Problem, SpecError
from ugf.limits import check_size
from ugf.spec.networks.topology import FileLink, FileNode, Topology, flag, is_one_way, stated
from ugf.spec.text import decoded, read_bytes

_NAMESPACE = "http://graphml.graphdrawing.org/xmlns"
_DECLARED_ENCODING = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)")
_NAMES = ("label", "name", "block")
"""Attributes whose 007 is not the number 7."""


def read_graphml(path: Path, encoding: str | None) -> Topology:
    """The one graph in the file, with the nodes and links of any graphs that are nested in it."""
    content = read_bytes(path)
    if encoding is None and (declared := _DECLARED_ENCODING.match(content)):
        encoding = declared[1].decode()
    document = _Document(decoded(content, path, encoding), str(path))
    nodes, edges = document.nodes_and_edges()
    graph = document.as_networkx(nodes, [edge for edge, _ in edges])
    topology = Topology(str(path), [])
    node_defaults, edge_defaults = document.defaults("node"), document.defaults("edge")
    for name, node in nodes.items():
        topology.nodes[name] = FileNode(node_defaults | _values(graph.nodes[name]), document.lines[node])
    for index, (edge, usual) in enumerate(edges):
        tail, head = edge.attrib["source"], edge.attrib["target"]
        attributes = edge_defaults | _values(graph.edges[tail, head, index])
        one_way = flag(edge.get("directed"), is_one_way(attributes, usual))
        topology.links.append(FileLink(tail, head, one_way, attributes, document.lines[edge]))
    return topology


def _values(texts: dict[str, Any]) -> dict[str, Any]:
    """Numbers as numbers, whichever type their key declares. Other text may be `26 h` or an expression."""
    values = dict(texts)
    for key in texts.keys() - _NAMES:
        with suppress(ValueError, TypeError):
            values[key] = float(texts[key])
            values[key] = int(texts[key])
    return stated(values)


class _Document:
    """A file's elements and their lines. GraphML's own tags are kept without their namespace."""

    def __init__(self, text: str, file: str) -> None:
        self.file = file
        self.lines: dict[Element, int] = {}
        self.root = self._parse(text)

    def fail(self, element: Element, message: str) -> NoReturn:
        raise SpecError(Problem(message, (), self.file, self.lines[element]))

    def _parse(self, text: str) -> Element:
        """No entity is expanded, since a file that declares one or points to a DTD is refused."""
        body = text.lstrip()  # XML allows nothing before its declaration, but editors leave blank lines
        skipped = text.count("\n", 0, len(text) - len(body))
        parser, builder = expat.ParserCreate("utf-8", "}"), TreeBuilder()
        opened: list[str] = []

        def start(tag: str, attributes: dict[str, str]) -> None:
            space, _, name = tag.rpartition("}")
            opened.append(name if not space or "graphml.graphdrawing.org" in space else f"{{{tag}")
            check_size("nesting", len(opened), f"the nesting in {self.file}")
            plain = {key: value for key, value in attributes.items() if "}" not in key}
            self.lines[builder.start(opened[-1], plain)] = parser.CurrentLineNumber + skipped

        def doctype(name: str, system: str | None, public: str | None, has_declarations: int) -> None:
            if system or has_declarations:
                message = "ugf reads no DTD and expands no entity; remove the DOCTYPE, and write values out"
                raise SpecError(Problem(message, (), self.file, parser.CurrentLineNumber + skipped))

        parser.StartElementHandler, parser.CharacterDataHandler = start, builder.data
        parser.EndElementHandler = lambda tag: builder.end(opened.pop())
        parser.StartDoctypeDeclHandler = doctype
        try:
            parser.Parse(body.encode("utf-8", "surrogatepass"), True)
        except expat.ExpatError as error:
            message = f"this is not valid XML: {expat.ErrorString(error.code)}"
            raise SpecError(Problem(message, (), self.file, error.lineno + skipped)) from None
        return builder.close()

    def nodes_and_edges(self) -> tuple[dict[str, Element], list[tuple[Element, bool]]]:
        """The nodes by id, and each edge with whether its graph's edges carry one way by default."""
        graphs = self.root.findall("graph")
        if self.root.tag != "graphml" or not graphs:
            self.fail(self.root, "expected a <graph> inside <graphml>")
        if len(graphs) > 1:
            self.fail(graphs[1], "a second graph starts here; give each graph a file of its own")
        for hyperedge in self.root.iter("hyperedge"):
            self.fail(hyperedge, "a link has two ends; write a hyperedge as a node with an edge to each end")
        nodes: dict[str, Element] = {}
        for node in self.root.iter("node"):
            if not (name := node.get("id")):
                self.fail(node, "the node has no `id`; give it one")
            if (first := nodes.setdefault(name, node)) is not node:
                self.fail(node, f"the id {name!r} is given twice, first in line {self.lines[first]}")
        edges = []
        for graph in self.root.iter("graph"):
            usual = graph.get("edgedefault", graphs[0].get("edgedefault", "")).strip().lower() == "directed"
            edges += [(edge, usual) for edge in graph.findall("edge")]
        ends = {edge.get(end) for edge, _ in edges for end in ("source", "target")}
        for edge, _ in edges:
            for end in ("source", "target"):
                if edge.get(end) not in nodes:
                    self.fail(edge, f"the edge's {end} {edge.get(end, '')!r} is the id of no <node>")
        # A node that only holds a graph is a frame in the drawing, and no site to be joined.
        return {
            name: node for name, node in nodes.items() if name in ends or node.find("graph") is None
        }, edges

    def defaults(self, kind: str) -> dict[str, Any]:
        """What each "node" or "edge" has unless it states otherwise. networkx does not apply these."""
        keys = [key for key in self.root.findall("key") if key.get("for", "all") in (kind, "all")]
        return _values({_name_of(key): key.findtext("default") for key in keys})

    def as_networkx(self, nodes: dict[str, Element], edges: list[Element]) -> "networkx.MultiGraph[str]":
        """One flat graph with text for data. An edge's key is its index, so parallel edges stay apart."""
        root = Element("graphml", xmlns=_NAMESPACE)
        keys = {key.get("id", ""): _name_of(key) for key in self.root.findall("key")}
        for key, name in keys.items():
            SubElement(root, "key", {"id": key, "attr.name": name, "attr.type": "string"})
        graph = SubElement(root, "graph")
        copies = [(node, SubElement(graph, "node", id=name)) for name, node in nodes.items()]
        for index, edge in enumerate(edges):
            ends = {end: edge.attrib[end] for end in ("source", "target")}
            copies.append((edge, SubElement(graph, "edge", ends, id=str(index))))
        for element, copy in copies:
            for data in element.findall("data"):
                if data.get("key") not in keys:
                    self.fail(data, f"no <key> has the id {data.get('key', '')!r}; declare it")
                copy.append(data)
        try:
            parsed: networkx.MultiGraph[str] = networkx.parse_graphml(tostring(root), force_multigraph=True)
        except (networkx.NetworkXError, RecursionError, TypeError) as error:
            self.fail(self.root, f"cannot read this as GraphML: {error}")
        return parsed


def _name_of(key: Element) -> str:
    """The attribute that a key declares."""
    return key.get("attr.name") or key.get("yfiles.type") or key.get("id", "")
