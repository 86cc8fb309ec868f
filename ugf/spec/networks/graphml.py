"""GraphML files, with the labels that yEd draws.

networkx's reader is not used, since it keeps no lines, applies no default values, refuses a mix of directed
and undirected edges, and merges parallel edges that have one id.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from ugf.hooks.formats import SourceFile
from ugf.hooks.xml_elements import XmlElement, read_xml
from ugf.spec.networks.topology import FileLink, FileNode, Topology, flag, is_one_way, stated

_NAMES = ("label", "name", "block")
"""Attributes whose 007 is not the number 7."""

_YED = "http://www.yworks.com/xml/graphml "
_NODE_SHAPES = ("GenericNode", "ShapeNode", "SVGNode", "ImageNode")
_SHAPES = (*_NODE_SHAPES, "PolyLineEdge", "SplineEdge", "QuadCurveEdge", "BezierEdge", "ArcEdge")
"""The elements in which yEd draws a node or an edge."""


def read_graphml(file: SourceFile) -> Topology:
    """The one graph in the file, with the nodes and links of any graphs that are nested in it."""
    root = read_xml(file, namespaces=True)
    by_tag = _by_tag(root)
    _check_graph(root, by_tag)
    nodes = _nodes_by_id(by_tag["node"])
    keys = {key.attributes.get("id", ""): _name_of(key) for key in _inside(root, "key")}

    topology, defaults = Topology(file.name, []), _defaults(root, "edge")
    for edge, is_directed in _edges(by_tag["graph"]):
        tail, head = (_end(edge, end, nodes) for end in ("source", "target"))
        attributes = defaults | _attributes(edge, keys)
        one_way = flag(edge.attributes.get("directed"), is_one_way(attributes, is_directed))
        topology.links.append(FileLink(tail, head, one_way, attributes, edge.line, _shows_direction(edge)))

    defaults = _defaults(root, "node")
    for name, node in nodes.items():
        topology.nodes[name] = FileNode(defaults | _attributes(node, keys), node.line)
    topology.drop_frames(
        name
        for name, node in nodes.items()
        if _inside(node, "graph") or "yfiles.foldertype" in node.attributes
    )
    return topology


def _by_tag(root: XmlElement) -> dict[str, list[XmlElement]]:
    """The graphs, nodes and hyperedges at any depth, in order. GraphML's own tags lose their namespace."""
    found: dict[str, list[XmlElement]] = {"graph": [], "node": [], "hyperedge": []}
    waiting = [root]
    while waiting:
        element = waiting.pop()
        namespace, _, name = element.tag.rpartition(" ")
        if "graphml.graphdrawing.org" in namespace:  # programs differ in what follows
            element.tag = name
        if element.tag in found:
            found[element.tag].append(element)
        waiting += reversed(element.children)
    return found


def _inside(element: XmlElement, tag: str) -> list[XmlElement]:
    """The children with this tag."""
    return [child for child in element.children if child.tag == tag]


def _check_graph(root: XmlElement, by_tag: Mapping[str, list[XmlElement]]) -> None:
    """Refuse a file that is not one graph of links with two ends."""
    graphs = _inside(root, "graph")
    if root.tag != "graphml" or not graphs:
        root.fail("expected a <graph> inside <graphml>")
    if len(graphs) > 1:
        graphs[1].fail("a second graph starts here; give each graph a file of its own")
    for hyperedge in by_tag["hyperedge"]:
        hyperedge.fail("a link has two ends; write a hyperedge as a node with an edge to each end")


def _nodes_by_id(elements: list[XmlElement]) -> dict[str, XmlElement]:
    """The nodes, each of which must have an id of its own."""
    nodes: dict[str, XmlElement] = {}
    for node in elements:
        if not (name := node.attributes.get("id")):
            node.fail("the node has no `id`; give it one")
        if (first := nodes.setdefault(name, node)) is not node:
            node.fail(f"the id {name!r} is given twice, first in line {first.line}")
    return nodes


def _edges(graphs: list[XmlElement]) -> Iterator[tuple[XmlElement, bool]]:
    """Each edge, and whether its graph is directed. A nested graph that does not say is as the first is."""
    outermost = graphs[0].attributes.get("edgedefault", "")
    for graph in graphs:
        is_directed = graph.attributes.get("edgedefault", outermost).strip().lower() == "directed"
        yield from ((edge, is_directed) for edge in _inside(graph, "edge"))


def _end(edge: XmlElement, end: str, nodes: Mapping[str, XmlElement]) -> str:
    """The id of an edge's "source" or "target"."""
    if (name := edge.attributes.get(end, "")) not in nodes:
        edge.fail(f"the edge's {end} {name!r} is not the id of any <node>")
    return name


def _name_of(key: XmlElement) -> str:
    """The attribute that a key declares."""
    return (
        key.attributes.get("attr.name") or key.attributes.get("yfiles.type") or key.attributes.get("id", "")
    )


def _defaults(root: XmlElement, kind: str) -> dict[str, Any]:
    """What each "node" or "edge" has unless it states otherwise."""
    keys = [key for key in _inside(root, "key") if key.attributes.get("for", "all") in (kind, "all")]
    return _values({_name_of(key): next((part.text for part in _inside(key, "default")), "") for key in keys})


def _attributes(element: XmlElement, keys: Mapping[str, str]) -> dict[str, Any]:
    """What a node or an edge states. `keys` has the attribute's name for each key's id."""
    texts: dict[str, str | None] = {}
    for data in _inside(element, "data"):
        if (key := data.attributes.get("key", "")) not in keys:
            data.fail(f"no <key> has the id {key!r}; declare it")
        if not data.children:
            texts[keys[key]] = data.text
        for shape in data.children:
            if shape.tag.removeprefix(_YED) in _SHAPES:
                texts |= _drawn(shape)
    return _values(texts)


def _drawn(shape: XmlElement) -> dict[str, str | None]:
    """The position, the form and the first label of a shape of yEd's, under the names that networkx gives."""
    parts = {part.tag.removeprefix(_YED): part for part in reversed(shape.children)}
    texts: dict[str, str | None] = {}
    if "configuration" in shape.attributes:
        texts["shape_type"] = shape.attributes["configuration"]
    if geometry := parts.get("Geometry"):
        texts |= {axis: geometry.attributes.get(axis) for axis in ("x", "y")}
    if form := parts.get("Shape"):
        texts["shape_type"] = form.attributes.get("type")
    if label := parts.get("NodeLabel") or parts.get("EdgeLabel"):
        texts["label"] = label.text
    return texts


def _shows_direction(edge: XmlElement) -> bool | None:
    """Whether yEd draws the edge with an arrow at its target alone."""
    shapes = [
        shape for data in _inside(edge, "data") for shape in data.children if shape.tag.startswith(_YED)
    ]
    if not shapes:
        return None
    arrows = next((part.attributes for part in _inside(shapes[0], f"{_YED}Arrows")), {})
    return arrows.get("source", "none") == "none" and arrows.get("target", "none") != "none"


def _values(texts: dict[str, Any]) -> dict[str, Any]:
    """Numbers as numbers, whichever type their key declares. Other text may be `26 h` or an expression."""
    values = dict(texts)
    for key in texts.keys() - _NAMES:
        with suppress(ValueError, TypeError):
            values[key] = float(texts[key])
            values[key] = int(texts[key])
    return stated(values)
