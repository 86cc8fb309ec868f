"""Node-link JSON, as networkx writes it and d3 reads it.

networkx's reader is not used, since it keeps no lines, merges parallel edges unless the file says
`multigraph`, and takes the position of a node for the id of a new one.
"""

import re
from collections import defaultdict
from typing import Any

from ugf.hooks.formats import SourceFile
from ugf.parsing.entry import Entry
from ugf.spec.formats import json_format
from ugf.spec.networks.topology import FileLink, FileNode, Topology, flag, is_one_way, stated
from ugf.spec.recognizing import unread_format

HAS_OWN_NETWORK = (
    "a spec has its own network; give nodes, links and columns only with a graph or a table, or change "
    "`source`, `target`, `terminals`, `links` or `columns` in the spec"
)
_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*"|[][{}\n]')
_ENDS = ("source", "target")


def _is_spec(data: Any) -> bool:
    """Whether JSON data describes a system."""
    return isinstance(data, dict) and not data.keys().isdisjoint(("structure", "fault_tree"))


def link_lists(data: Any) -> list[str]:
    """The keys under which JSON data lists links. No spec has them at its top."""
    if not isinstance(data, dict) or _is_spec(data):
        return []
    return [key for key in ("links", "edges") if isinstance(data.get(key), list)]


def read_node_link(file: SourceFile) -> Topology:
    """The graph in the file. Every entry of `links` or `edges` is a link of its own."""
    data = json_format.read(file.text, file.name)
    if _is_spec(data):
        file.at(None).fail(HAS_OWN_NETWORK)
    if not (keys := link_lists(data)):
        raise unread_format(file.name)
    if len(keys) > 1:
        file.at(None).fail("the graph has both `links` and `edges`; keep one list")
    lines = _lines_of_objects(file.text)
    nodes, links = (_objects(file, key, data.get(key, []), lines[key]) for key in ("nodes", keys[0]))

    topology = Topology(file.name, [])
    for position, (line, node) in enumerate(nodes):
        if (name := _text(node.get("id", position))) in topology.nodes:
            file.at(line).fail(f"the id {name!r} is given twice, first in line {topology.nodes[name].line}")
        topology.nodes[name] = FileNode(_own(node, "id"), line)

    ends = [_end(file, line, link, end) for line, link in links for end in _ENDS]
    ids = _ids_of_ends(file, topology, ends, is_from_networkx="multigraph" in data)
    is_directed = flag(data.get("directed"), default=False)
    for (line, link), tail, head in zip(links, ids[::2], ids[1::2], strict=True):
        attributes = _own(link, *_ENDS, "key")
        topology.links.append(FileLink(tail, head, is_one_way(attributes, is_directed), attributes, line))
    return topology


def _lines_of_objects(text: str) -> dict[str, list[int]]:
    """For each key at the top, the line on which each object in its list starts."""
    lines: dict[str, list[int]] = defaultdict(list)
    key, depth, line = "", 0, 1
    for token in _TOKEN.findall(text):
        if token == "{" and depth == 2:
            lines[key].append(line)
        elif token.startswith('"') and depth == 1:
            key = token[1:-1]
        depth += (token in "[{") - (token in "]}")
        line += token == "\n"
    return lines


def _objects(file: SourceFile, key: str, listed: Any, lines: list[int]) -> list[tuple[int, dict[str, Any]]]:
    """The nodes or the links, each with its line."""
    if not isinstance(listed, list) or len(listed) != len(lines):
        example = '{"id": "a"}' if key == "nodes" else '{"source": "a", "target": "b"}'
        file.at(None).fail(f"in node-link JSON, `{key}` is a list of objects such as {example}")
    return list(zip(lines, listed, strict=True))


def _own(attributes: dict[str, Any], *wiring: str) -> dict[str, Any]:
    """The attributes that describe a node or a link, without the `wiring` that ties the two together."""
    return stated({key: value for key, value in attributes.items() if key not in wiring})


def _text(node_id: Any) -> str:
    """An id as text. networkx writes the node (0, 1) as a list."""
    return str(tuple(node_id) if isinstance(node_id, list) else node_id)


def _end(file: SourceFile, line: int, link: dict[str, Any], end: str) -> Entry:
    """What a link gives as its "source" or "target". After a layout, d3 has the whole node there."""
    node = link.get(end)
    if isinstance(node, dict):
        node = node.get("id", node.get("index"))
    if node is None:
        file.at(line).fail(f"the link has no `{end}`; give it the id of a node")
    return file.at(line, node)


def _ways_to_find_nodes(topology: Topology, by_position: bool) -> list[dict[str, str]]:
    """The nodes' ids by id, by position if that is asked for, and by name if no name is repeated."""
    keys = [list(topology.nodes), [str(node.attributes.get("name")) for node in topology.nodes.values()]]
    if by_position:
        keys.insert(1, list(map(str, range(len(topology.nodes)))))
    ways = [dict(zip(texts, topology.nodes, strict=True)) for texts in keys]
    return [way for way in ways if len(way) == len(topology.nodes)]


def _ids_of_ends(
    file: SourceFile, topology: Topology, ends: list[Entry], is_from_networkx: bool
) -> list[str]:
    """The node at each end. All ends are ids, or else all are positions in `nodes`, or else all are names."""
    texts = [_text(end.value) for end in ends]
    if not topology.nodes:
        return texts
    are_numbers = all(type(end.value) is int for end in ends)
    ways = _ways_to_find_nodes(topology, are_numbers)
    fitting = [[way[text] for text in texts] for way in ways if way.keys() >= set(texts)]
    if not fitting:
        closest = min(ways, key=lambda way: len(set(texts) - way.keys()))
        stray = next(end for end, text in zip(ends, texts, strict=True) if text not in closest)
        stray.fail(f"the link's end {stray.value!r} is not in `nodes`; add that node, or correct the link")
    if len(fitting) > 1 and fitting[0] != fitting[1] and are_numbers and not is_from_networkx:
        file.at(None).warn(
            "the ends of the links are read as the ids of nodes, but they could be positions in `nodes`; "
            "to leave no doubt, give the nodes ids that are not numbers"
        )
    return fitting[0]
