"""GML files. networkx parses them, after a pass that notes lines and mends what it would misread."""

import re
from pathlib import Path
from typing import Any

import networkx

from ugf.errors import Problem, SpecError
from ugf.limits import check_size
from ugf.spec.networks.topology import FileLink, FileNode, Topology, flag, is_one_way, stated
from ugf.spec.text import read_text

_TOKEN = re.compile(r'"[^"]*"|#.*|[\[\]]|[^\s\[\]"#]+|"|\n')
_EXPONENT_WITHOUT_POINT = re.compile(r"([-+]?\d+)([eE][-+]?\d+)")
_PLAIN_VALUE = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|[-+]?INF|NAN")
_KEY = re.compile(r"[A-Za-z]\w*", re.ASCII)
_LINE, _INDEX, _TAIL = "ugfLine", "ugfIndex", "ugfTail"
"""Attributes that are added, since a networkx graph keeps neither places, order, nor an edge's first end."""


def read_gml(path: Path, encoding: str | None) -> Topology:
    """The one graph in the file. Links may be parallel, and labels may repeat."""
    file = str(path)
    lines = _prepared(read_text(path, encoding), file)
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
        topology.links.append(FileLink(str(tail), str(head), one_way, _own(data), data[_LINE]))
    return topology


def _own(data: dict[str, Any]) -> dict[str, Any]:
    """The attributes that the file states."""
    return stated({key: value for key, value in data.items() if key not in (_LINE, _INDEX, _TAIL)})


def _prepared(text: str, file: str) -> list[str]:
    """The text as a multigraph whose nodes and edges say where they stand, line for line."""
    pieces: list[str] = []
    opened: list[tuple[str, int]] = []
    key: str | None = None
    line = 1
    for index, token in enumerate(_TOKEN.findall(text)):
        fault = None
        if token == "\n" or token.startswith("#"):
            pass
        elif token == '"':
            fault = "a quote opens here and never closes"
        elif key is None and token == "]" and opened:
            opened.pop()
            pieces.append("]")
        elif key is None:
            key, fault = token, None if _KEY.fullmatch(token) else f"expected a key, but found {token[:40]!r}"
        elif token == "]":
            fault = f"{key!r} has no value"
        elif token == "[":
            opened.append((key, line))
            check_size("nesting", len(opened), f"the nesting in {file}")
            pieces.append(f"{key} [")
            if len(opened) == 1 and key == "graph":
                pieces.append("multigraph 1")
            elif len(opened) == 2 and key in ("node", "edge"):
                pieces.append(f"{_LINE} {line} {_INDEX} {index}")
            key = None
        else:
            pieces.append(_pair(key, token, opened[-1][0] if opened else ""))
            key = None
        if fault:
            raise SpecError(Problem(f"cannot read this as GML: {fault}", (), file, line))
        pieces.extend("\n" * token.count("\n"))
        line += token.count("\n")
    if opened or key:
        name, start = opened[-1] if opened else (key, line)
        raise SpecError(Problem(f"the file ends inside this {name!r}; is it cut off?", (), file, start))
    return " ".join(pieces).split("\n")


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
    place = re.search(r"at \((\d+), \d+\)", message)
    return int(place[1]) if place else None
