"""GML files. networkx parses them, after a pass that notes lines and mends what it would misread."""

import re
from typing import Any

import networkx

from ugf.errors import Problem, SpecError
from ugf.hooks.formats import SourceFile
from ugf.limits import check_size
from ugf.spec.networks.topology import FileLink, FileNode, Topology, flag, is_one_way, stated

_TOKEN = re.compile(r'"[^"]*"|#.*|[\[\]]|[^\s\[\]"#]+|"|\n')
_EXPONENT_WITHOUT_POINT = re.compile(r"([-+]?\d+)([eE][-+]?\d+)")
_PLAIN_VALUE = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|[-+]?INF|NAN")
_KEY = re.compile(r"[A-Za-z]\w*", re.ASCII)
_LINE, _INDEX, _TAIL = "ugfLine", "ugfIndex", "ugfTail"
"""Attributes that are added, since a networkx graph keeps neither lines, order, nor an edge's first end."""


def read_gml(source: SourceFile) -> Topology:
    """The one graph in the file. Links may be parallel, and labels may repeat."""
    file = source.name
    lines = _prepared(source.text, file)
    try:
        graph = networkx.parse_gml(lines, label=None)
    except (networkx.NetworkXError, RecursionError, TypeError, ValueError, AttributeError) as error:
        message = f"cannot read this as GML: {error}"
        raise SpecError(Problem(message, (), file, _line_meant(str(error), lines))) from None
    topology = Topology(file, [], labels_are_names=True)
    for name, data in graph.nodes(data=True):
        if str(name) in topology.nodes:
            raise SpecError(Problem(f"the id {name!r} is given twice", (), file, data[_LINE]))
        topology.nodes[str(name)] = FileNode(_own(data), data[_LINE])
    for one, other, data in sorted(graph.edges(data=True), key=lambda edge: edge[2][_INDEX]):
        tail, head = (one, other) if data[_TAIL] == one else (other, one)
        one_way = is_one_way(data, usual=graph.is_directed())
        arrow = _shows_direction(data.get("graphics"))
        topology.links.append(FileLink(str(tail), str(head), one_way, _own(data), data[_LINE], arrow))
    topology.drop_frames(str(name) for name, mark in graph.nodes(data="isGroup") if flag(mark, default=False))
    return topology


def _shows_direction(graphics: Any) -> bool | None:
    """Whether an edge has an arrow at its target alone, as yEd, Cytoscape or plain GML says it."""
    if not isinstance(graphics, dict):
        return None
    at_source, at_target = (
        graphics.get(f"{end}Arrow", graphics.get(f"{end}_arrow")) not in (None, "none", 0)
        for end in ("source", "target")
    )
    return graphics.get("arrow") == "last" or (at_target and not at_source)


def _own(data: dict[str, Any]) -> dict[str, Any]:
    """The attributes that the file states."""
    return stated({key: value for key, value in data.items() if key not in (_LINE, _INDEX, _TAIL)})


def _prepared(text: str, file: str) -> list[str]:
    """The text as a multigraph whose nodes and edges say where they stand, line for line."""
    pieces: list[str] = []
    opened: list[tuple[str, int]] = []  # each list's key and line
    key: str | None = None  # the one that awaits its value
    line = 1
    for index, token in enumerate(_TOKEN.findall(text)):
        if token == "\n" or token.startswith("#"):
            pass
        elif fault := _fault(token, key, is_inside=bool(opened)):
            raise SpecError(Problem(f"cannot read this as GML: {fault}", (), file, line))
        elif token == "]":
            opened.pop()
            pieces.append("]")
        elif key is None:
            key = token
        elif token == "[":
            opened.append((key, line))
            check_size("nesting", len(opened), f"the nesting in {file}")
            pieces.append(_opening(key, len(opened), line, index))
            key = None
        else:
            pieces.append(_pair(key, token, opened[-1][0] if opened else ""))
            key = None
        pieces.extend("\n" * token.count("\n"))
        line += token.count("\n")
    if opened or key:
        name, start = opened[-1] if opened else (key, line)
        raise SpecError(Problem(f"the file ends inside this {name!r}; is it cut off?", (), file, start))
    return " ".join(pieces).split("\n")


def _fault(token: str, key: str | None, is_inside: bool) -> str | None:
    """Why a token cannot stand after this `key`, or where a key is due. `is_inside` if a list is open."""
    if token == '"':
        return "a quote opens here and never closes"
    if key is not None:
        return f"{key!r} has no value" if token == "]" else None
    if _KEY.fullmatch(token) or (token == "]" and is_inside):
        return None
    return f"expected a key, but found {token[:40]!r}"


def _opening(key: str, depth: int, line: int, index: int) -> str:
    """The start of a list, with what is added to a graph, a node or an edge."""
    if (depth, key) == (1, "graph"):
        return "graph [ multigraph 1"
    if depth == 2 and key in ("node", "edge"):
        return f"{key} [ {_LINE} {line} {_INDEX} {index}"
    return f"{key} ["


def _pair(key: str, value: str, inside: str) -> str:
    """A key and its value, as networkx reads them rightly."""
    if (inside, key) in (("graph", "multigraph"), ("edge", "key")):
        return ""  # every edge is a link of its own
    if (inside, key) == ("graph", "directed"):  # networkx takes any text for true, even "false"
        return "directed 1" if flag(value.strip('"'), default=True) else ""
    if short := _EXPONENT_WITHOUT_POINT.fullmatch(value):
        value = f"{short[1]}.0{short[2]}"  # networkx takes 1e-5 for 1, followed by the key `e`
    elif not _PLAIN_VALUE.fullmatch(value):
        value = '"' + " ".join(value.strip('"').split()) + '"'
    return f"{key} {value} {_TAIL} {value}" if (inside, key) == ("edge", "source") else f"{key} {value}"


def _line_meant(message: str, lines: list[str]) -> int | None:
    """The line that a message of networkx is about, as in "edge #3 has undefined target 9"."""
    if counted := re.match(r"(node|edge) #(\d+)", message):
        starts = re.findall(rf"\b{counted[1]} \[ {_LINE} (\d+)", " ".join(lines))
        return int(starts[int(counted[2])]) if int(counted[2]) < len(starts) else None
    position = re.search(r"at \((\d+), \d+\)", message)
    return int(position[1]) if position else None
