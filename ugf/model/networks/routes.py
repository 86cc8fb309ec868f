"""Dead ends and nodes that are spelt almost alike: the signs of a route that is cut by mistake."""

import re
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping
from unicodedata import normalize

from ugf.errors import nearest
from ugf.hooks.networks import Link
from ugf.parsing.entry import Entry

_SEPARATORS = re.compile(r"[\s_\u200b\ufeff]+|(?<=\w)[-.](?=[\w\s])|\.$")
_SPACE_OUTSIDE_NUMBERS = re.compile(r"(?<!\d) | (?!\d)")
_MOST_DEAD_ENDS_SHOWN = 5  # a real topology may have hundreds, and a few make the point


def spelling(name: str) -> str:
    """A name without its case and separators. Those between digits stay, since 1-12 is not 11-2."""
    return _SPACE_OUTSIDE_NUMBERS.sub("", _SEPARATORS.sub(" ", normalize("NFKC", name).casefold()))


def arcs_of(link: Link) -> list[tuple[Hashable, Hashable]]:
    """The ways in which a link can be passed, each from one node to another."""
    tail, head = link[:2]
    return [(tail, head)] if link.one_way else [(tail, head), (head, tail)]


def dead_ends(links: Iterable[Link], terminals: Collection[Hashable]) -> list[Hashable]:
    """The nodes, terminals aside, that cannot be entered from one neighbour and left for another."""
    before: dict[Hashable, set[Hashable]] = defaultdict(set)
    after: dict[Hashable, set[Hashable]] = defaultdict(set)
    nodes: dict[Hashable, None] = {}
    for link in links:
        nodes.update(dict.fromkeys(link[:2]))
        for tail, head in arcs_of(link):
            if tail != head:
                after[tail].add(head)
                before[head].add(tail)
    return [
        node
        for node in nodes
        if node not in terminals
        and not (before[node] and after[node] and len(before[node] | after[node]) > 1)
    ]


def warn_of_cut_routes(
    links: Iterable[Link], terminals: Collection[Hashable], places: Mapping[Hashable, Entry], spurs: bool
) -> None:
    """`places` has each node's first mention. With `spurs`, a dead end alone is no cause for doubt."""
    ends = dict.fromkeys(dead_ends(links, terminals))
    spellings: dict[str, str] = {}
    for node in places:
        if not isinstance(node, str):
            continue
        first = spellings.setdefault(spelling(node), node)
        if first == node:
            continue
        # As long as routes pass through both, a and A may well be two nodes, and so may towns on a map.
        if node in ends or first in ends or (len(node) > 1 and not spurs):
            stray, other = (first, node) if first in ends or node in terminals else (node, first)
            places[stray].warn(
                f"the nodes {stray!r} and {other!r} are read as two different nodes; use the same spelling "
                "for one node, or clearly different names for two"
            )
            ends.pop(stray, None)
            ends.pop(other, None)
    if spurs:
        return
    for node in list(ends)[:_MOST_DEAD_ENDS_SHOWN]:
        near = nearest(node, (other for other in places if other != node))
        hint = f"did you mean {near!r}?" if near else "is a link missing or reversed?"
        places[node].warn(
            f"the node {node!r} is a dead end, so no route uses its links; {hint} "
            "If it is meant, add `spurs: true` to the network"
        )
