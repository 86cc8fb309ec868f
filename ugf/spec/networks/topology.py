"""The nodes and links of a file, whatever its format, and the names that its nodes go by."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from unicodedata import normalize

from ugf.errors import suggestion
from ugf.model.networks.routes import spelling
from ugf.parsing.entry import Entry

_MOST_IDS_SHOWN = 8


class FileNode(NamedTuple):
    """A node of a graph, and the line on which it starts."""

    attributes: dict[str, Any]
    line: int


class FileLink(NamedTuple):
    """A link between two nodes' ids, and the line or the row on which it starts."""

    tail: str
    head: str
    one_way: bool
    attributes: dict[str, Any]
    line: int


@dataclass
class Topology:
    """What a network file holds. The nodes go by id; a table has only those that its links touch."""

    file: str
    links: list[FileLink]
    nodes: dict[str, FileNode] = field(default_factory=dict)


def stated(attributes: Mapping[str, Any]) -> dict[str, Any]:
    """The attributes that have a value. Programs write a blank or NaN for one that a link lacks."""
    values = {key: value.strip() if isinstance(value, str) else value for key, value in attributes.items()}
    return {key: value for key, value in values.items() if value not in ("", None) and value == value}


class NodeNames:
    """A node is found by its id or its label. Results show the label, unless it could mean another node."""

    def __init__(self, topology: Topology) -> None:
        self.file = topology.file
        ends = (end for link in topology.links for end in (link.tail, link.head))
        self.by_id = {each: each for each in (*topology.nodes, *ends)}
        self.labelled: dict[str, list[str]] = defaultdict(list)
        for each, node in topology.nodes.items():
            if isinstance(label := node.attributes.get("label", node.attributes.get("name")), str | int):
                self.labelled[normalize("NFC", str(label))].append(each)
        spellings = Counter(map(spelling, {*self.by_id, *self.labelled}))
        for label, ids in self.labelled.items():
            if len(ids) == 1 and label not in self.by_id and spellings[spelling(label)] == 1:
                self.by_id[ids[0]] = label

    def name(self, entry: Entry, may_be_new: bool = False) -> str:
        """The name of the node that the entry means. An id goes before a label."""
        text = str(entry.value) if isinstance(entry.value, float) else entry.text()
        ids = self.labelled.get(normalize("NFC", text), [])
        if text in self.by_id:
            if ids and text not in ids:
                entry.warn(
                    f"{text!r} is taken as a node's id, though it is also the label of the node {ids[0]!r}"
                )
            return self.by_id[text]
        if len(ids) > 1:
            shown = ", ".join(ids[:_MOST_IDS_SHOWN]) + (", …" if len(ids) > _MOST_IDS_SHOWN else "")
            entry.fail(f"{len(ids)} nodes of {self.file} have the label {text!r}; name one by id: {shown}")
        if ids:
            return self.by_id[ids[0]]
        if not may_be_new:
            entry.fail(f"{self.file} has no node {text!r}; {suggestion(text, [*self.labelled, *self.by_id])}")
        self.by_id[text] = text
        return text
