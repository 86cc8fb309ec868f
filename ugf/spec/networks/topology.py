"""The nodes and links of a file, whatever its format, and the names that its nodes go by."""

import re
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, NoReturn
from unicodedata import normalize

from ugf.errors import Problem, SpecError, UgfWarning, suggestion
from ugf.model.networks.routes import spelling
from ugf.parsing.entry import Entry
from ugf.spec.tables.cells import FLAGS

_MOST_IDS_SHOWN = 8  # so that the message stays on about one line
_COPY_NUMBER = re.compile(r" \(\d+\)$")  # as in "1-2 (2)", the second of two parallel links
_REMEDY = "to leave no doubt, give the nodes labels that are not ids, such as 'N1'"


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
    shows_direction: bool | None = None
    """Whether a drawing has an arrow at its head alone, or None if it is not drawn."""


@dataclass
class Topology:
    """What a network file holds. The nodes go by id; a table has only those that its links touch."""

    file: str
    links: list[FileLink]
    nodes: dict[str, FileNode] = field(default_factory=dict)
    labels_are_names: bool = False
    """Whether the format's ids only tie edges to nodes, as GML's do."""

    def warn(self, links: list[FileLink], message: str) -> None:
        """Give one warning for all these links, if there are any, at the first of them."""
        if links:
            more = f" (and {len(links) - 1} more like it)" if len(links) > 1 else ""
            warnings.warn(
                str(Problem(message + more, (), self.file, links[0].line)), UgfWarning, stacklevel=2
            )

    def fail(self, link: FileLink, message: str) -> NoReturn:
        """Refuse a link."""
        raise SpecError(Problem(message, (), self.file, link.line))

    def drop_frames(self, frames: Iterable[str]) -> None:
        """A frame around a group of nodes is no site to be joined, unless a link ends at it."""
        ends = {end for link in self.links for end in (link.tail, link.head)}
        for frame in set(frames) - ends:
            del self.nodes[frame]


def stated(attributes: Mapping[str, Any]) -> dict[str, Any]:
    """The attributes that have a value. Programs write a blank or NaN for one that a link lacks."""
    values = {key: value.strip() if isinstance(value, str) else value for key, value in attributes.items()}
    return {key: value for key, value in values.items() if value not in ("", None) and value == value}


def flag(value: Any, default: bool) -> bool:
    """True or false, in any of the ways that programs write them; the `default` for anything else."""
    return FLAGS.get(str(value).strip().lower().removesuffix(".0"), default)


def is_one_way(attributes: Mapping[str, Any], usual: bool) -> bool:
    """An edge's own `directed` or `two_way` goes before what is `usual` in its graph."""
    return flag(attributes.get("directed"), usual) and not flag(attributes.get("two_way"), False)


class Mentions(NamedTuple):
    """What a spec says of one file, in all the networks that read it."""

    nodes: list[Entry]
    components: list[Entry]
    """Each place where the name of a component may stand."""


def _ids_by_label(topology: Topology) -> dict[str, list[str]]:
    """The nodes that bear each label. A node with no `label` may have a `name`."""
    labelled: dict[str, list[str]] = {}
    for node_id, node in topology.nodes.items():
        if isinstance(label := node.attributes.get("label", node.attributes.get("name")), str | int):
            labelled.setdefault(normalize("NFC", str(label)), []).append(node_id)
    return labelled


class NodeNames:
    """A node is found by its id or its label. Results show the label, unless it could mean another node.

    Where labels are numbers, one node's label is often another's id. Ids go first then, unless the spec has
    such a number and its other numbers are labels. If they do not tell, the format decides, with a warning.
    """

    def __init__(self, topology: Topology, mentions: Mentions) -> None:
        self.file = topology.file
        ends = (end for link in topology.links for end in (link.tail, link.head))
        ids = {node_id: node_id for node_id in (*topology.nodes, *ends)}
        self.labelled = _ids_by_label(topology)
        labels = self._distinct_labels(ids)
        all_have_labels = len(labels) == len(ids)

        texts = {str(entry.value) for entry in mentions.nodes}
        numbers = set(filter(str.isdigit, texts))
        uses_ids = not numbers.isdisjoint(ids.keys() - self.labelled.keys())
        uses_labels = not numbers.isdisjoint(self.labelled.keys() - ids.keys())
        self.is_in_doubt = uses_ids == uses_labels
        means_labels = not uses_ids and (uses_labels or (topology.labels_are_names and all_have_labels))
        self.labels_first = means_labels and any(map(self._labels_another, texts & ids.keys()))
        self.by_id = ids | {node_id: label for node_id, label in labels.items() if label not in ids}
        if all_have_labels and labels != self.by_id:
            self.by_id, other = (labels, self.by_id) if self.labels_first else (self.by_id, labels)
            if uses_labels or not uses_ids:
                self._doubt_components(topology, mentions.components, other)

    def _distinct_labels(self, ids: Iterable[str]) -> dict[str, str]:
        """By id, the labels that one node alone bears, and that are spelt like no other label or id."""
        spellings = Counter(map(spelling, {*ids, *self.labelled}))
        return {
            bearers[0]: label
            for label, bearers in self.labelled.items()
            if len(bearers) == 1 and spellings[spelling(label)] == 1
        }

    def _labels_another(self, node_id: str) -> bool:
        """Whether a node's id is the label of other nodes, and not its own."""
        return node_id not in self.labelled.get(node_id, [node_id])

    def _doubt_components(self, topology: Topology, mentioned: list[Entry], other: Mapping[str, str]) -> None:
        """A component is named after its nodes. Warn of a name that means another by their `other` names."""
        places: list[tuple[str, ...]]  # the ids of a link's ends, or of a node that has more than a label
        places = [(link.tail, link.head) for link in topology.links if "name" not in link.attributes]
        places += [(node_id,) for node_id, node in topology.nodes.items() if len(node.attributes) > 1]
        taken, not_taken = (
            {"-".join(names[end] for end in ends): ends for ends in places} for names in (self.by_id, other)
        )
        for entry in mentioned:
            name = _COPY_NUMBER.sub("", str(entry.value))
            if name in taken and not_taken.get(name, taken[name]) != taken[name]:
                entry.warn(
                    f"in {self.file}, {entry.value!r} is taken by {'label' if self.labels_first else 'id'}, "
                    f"so it means the ids {'-'.join(taken[name])} and not {'-'.join(not_taken[name])}; "
                    f"{_REMEDY}"
                )

    def name(self, entry: Entry, may_be_new: bool = False) -> str:
        """The name of the node that the entry means."""
        text = str(entry.value) if isinstance(entry.value, float) else entry.text()
        ids = self.labelled.get(normalize("NFC", text), [])
        by_label = self.labels_first and len(ids) == 1
        is_settled = not self.is_in_doubt and by_label == self.labels_first
        if ids and text in self.by_id and text not in ids and not is_settled:
            nodes = [f"the node with the id {text}", f"the node with that label, whose id is {ids[0]}"]
            taken, other = reversed(nodes) if by_label else nodes
            entry.warn(f"in {self.file}, {text!r} is taken as {taken}, and not as {other}; {_REMEDY}")
        if text in self.by_id and not by_label:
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
