"""Which edges of a file are one physical line, and in which directions it carries.

A directed file holds a two-way line as two opposite edges, and a map gives a street's name to each of its
stretches. Neither can be read from one edge alone.
"""

import math
import re
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Collection, Hashable
from dataclasses import replace
from typing import Any

from ugf.spec.networks.topology import FileLink, Topology, flag

IsKey = Callable[[str], bool]
"""Whether an attribute is a key of a unit, such as `reliability`."""

_MAP_TAGS = ("osmid", "highway", "oneway")
"""OpenStreetMap's, as OSMnx writes them."""
_OF_ONE_DIRECTION = ("id", "reversed", "geometry")
_ADVICE = "If two edges are one link, give them the same `name`; if they are two, give them different names"
_LENGTH_PLACES = 6  # the two directions add the same stretches in another order, so the last digits differ


def _is_street(link: FileLink) -> bool:
    """Whether an edge comes from a street map."""
    return not link.attributes.keys().isdisjoint(_MAP_TAGS)


def _name(link: FileLink) -> str:
    """The block or the name that an edge has, or ""."""
    return str(link.attributes.get("block", link.attributes.get("name", "")))


def _line_of(link: FileLink) -> Hashable | None:
    """What is the same in both directions of a line, or None for an edge that is a whole line."""
    attributes = link.attributes
    if not link.one_way or link.tail == link.head or flag(attributes.get("oneway"), default=False):
        return None
    if "osmid" in attributes:  # a stretch that joins several ways lists them in any order
        length = attributes.get("length")
        length = round(length, _LENGTH_PLACES) if isinstance(length, int | float) else str(length)
        return frozenset(re.findall(r"\w+", str(attributes["osmid"]))), length
    if _name(link) and not _is_street(link):
        return _name(link)
    if link.shows_direction is False:
        return None
    return frozenset((key, str(value)) for key, value in attributes.items() if key not in _OF_ONE_DIRECTION)


def ways_back(links: list[FileLink]) -> dict[int, int]:
    """The edges that may be the way back of an earlier edge, and that edge. Both go by position."""
    waiting: dict[Hashable, deque[int]] = defaultdict(deque)
    pairs = {}
    for position, link in enumerate(links):
        if (line := _line_of(link)) is None:
            continue
        if opposite := waiting[link.head, link.tail, line]:
            pairs[position] = opposite.popleft()
        else:
            waiting[link.tail, link.head, line].append(position)
    return pairs


def with_streets_apart(
    topology: Topology, components: Collection[str], is_key: IsKey, has_two_way_pairs: bool
) -> Topology:
    """The graph with a name for each stretch of a street, since links with one name are one component.

    Names are those of streets on a map. A map that has lost its tags still shows by its `two_way_pairs`, and
    by one name for links of different lengths. Lengths alone show nothing: the stretches of one cable differ
    too, and do fail together. A name among the spec's `components` remains one component.
    """
    links, pairs = list(topology.links), ways_back(topology.links)
    stretches: dict[str, list[int]] = defaultdict(list)
    for position, link in enumerate(links):
        if "name" in link.attributes and "block" not in link.attributes and position not in pairs:
            stretches[_name(link)].append(position)
    streets = {name: found for name, found in stretches.items() if len(found) > 1 and name not in components}
    is_map = any(map(_is_street, links))
    if not is_map and not (has_two_way_pairs and _lengths_show_streets(topology, streets, is_key)):
        return topology

    names: dict[int, str] = {}
    counts: Counter[str] = Counter()
    for street, found in streets.items():
        for position in found:
            name = f"{street} {links[position].tail}-{links[position].head}"
            counts[name] += 1
            names[position] = f"{name} ({counts[name]})" if counts[name] > 1 else name
    names |= {back: names[there] for back, there in pairs.items() if there in names}
    for position, name in names.items():
        links[position] = links[position]._replace(attributes=links[position].attributes | {"name": name})
    return replace(topology, links=links)


def _lengths_show_streets(topology: Topology, stretches: dict[str, list[int]], is_key: IsKey) -> bool:
    """Whether a file with no keys of units gives one name to different lengths. If so, a warning says it."""
    if not stretches or _keys_in(topology, is_key):
        return False
    for name, positions in stretches.items():
        links = [topology.links[position] for position in positions]
        if len({str(link.attributes.get("length")) for link in links}) > 1:
            topology.warn(
                links[:1],
                f"links of different lengths are called {name!r}, so links with one name are read as "
                "separate components. If they fail together, add `columns: {component: name}` "
                "or --column component=name",
            )
            return True
    return False


def _keys_in(topology: Topology, is_key: IsKey) -> list[str]:
    """The attributes of links that are keys of a unit."""
    return sorted(filter(is_key, {key for link in topology.links for key in link.attributes}))


def two_way_pairs(topology: Topology) -> dict[int, int]:
    """The `ways_back` that make one two-way link with their first edge. Doubtful cases get a warning.

    A map or a name shows that two edges are one line. With neither, they are one only if every edge has a way
    back. Otherwise the directions are likely to be arbitrary, and the two are parallel lines.
    """
    links, pairs = topology.links, ways_back(topology.links)
    guessed = [back for back in pairs if not _is_street(links[back]) and not _name(links[back])]
    if 2 * len(pairs) < sum(link.one_way and link.tail != link.head for link in links):
        pairs = {back: pairs[back] for back in sorted(pairs.keys() - set(guessed))}
    else:
        message = "every edge has an opposite edge, so each pair is read as one two-way link"
        topology.warn([links[back] for back in guessed], f"{message}. {_ADVICE}")
    _doubt_parallels(topology, {*pairs, *pairs.values()})
    return pairs


def _doubt_parallels(topology: Topology, paired: set[int]) -> None:
    """Warn of opposite edges that stay two links, unless the file shows that they are two."""
    is_table = not topology.nodes
    single = [link for position, link in enumerate(topology.links) if position not in paired]
    in_doubt = [link for link in single if (is_table or link.one_way) and not _is_whole_line(link)]
    ends = {(link.tail, link.head) for link in in_doubt if link.tail != link.head}
    message = "this edge and an opposite edge are read as two parallel links"
    topology.warn([link for link in in_doubt if (link.head, link.tail) in ends], f"{message}. {_ADVICE}")


def _is_whole_line(link: FileLink) -> bool:
    """Whether an edge that has no way back is plainly a line of its own, whatever runs opposite to it."""
    if _is_street(link):
        return flag(link.attributes.get("oneway"), default=False)
    return bool(_name(link)) or link.shows_direction is False


def with_direction(topology: Topology, one_way: bool, pairs: dict[int, int], is_key: IsKey) -> Topology:
    """The graph with all links `one_way` or all two-way, and with each of the `pairs` as its first edge."""
    links, keys = topology.links, _keys_in(topology, is_key)
    for back, there in pairs.items():
        for key in keys:
            if not _are_equal(links[back].attributes.get(key), links[there].attributes.get(key)):
                topology.fail(
                    links[back],
                    f"this edge is the opposite of the edge in line {links[there].line}, but its `{key}` is "
                    "different; a two-way link has one value, so make them equal or leave out `directed`",
                )
    kept = [link._replace(one_way=one_way) for position, link in enumerate(links) if position not in pairs]
    return replace(topology, links=kept)


def _are_equal(one: Any, other: Any) -> bool:
    """Equal, apart from rounding."""
    are_floats = isinstance(one, float) and isinstance(other, float)
    return math.isclose(one, other) if are_floats else bool(one == other)


def doubt_arrows(topology: Topology) -> None:
    """yEd saves every edge as directed, whatever the drawing shows."""
    topology.warn(
        [link for link in topology.links if link.one_way and link.shows_direction is False],
        "the file says that this edge is directed, so it is one-way, but the drawing shows no arrow "
        "for that direction. For two-way links, add `directed: false` or --undirected; "
        "to confirm one-way links, add `directed: true` or --directed",
    )
