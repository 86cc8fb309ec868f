"""Between systems and networkx graphs."""

import difflib
import itertools
import warnings
from collections.abc import Collection, Hashable
from typing import Any

import networkx

from ugf.errors import SpecError, UgfWarning
from ugf.hooks.networks import Link


def components_on(graph: "networkx.Graph[Any]", keys: Collection[str]) -> tuple[dict[str, Any], Any]:
    """The components that a graph's attributes describe, and a copy of the graph that names them."""
    if not isinstance(graph, networkx.Graph):
        raise SpecError(f"expected a networkx graph, but found {type(graph).__name__}")
    named = graph.copy()
    components: dict[str, Any] = {}
    places = [(f"{tail}-{head}", attributes) for tail, head, attributes in named.edges(data=True)]
    places += [(str(node), attributes) for node, attributes in named.nodes(data=True)]
    unread: dict[str, str] = {}
    # Other attributes, such as a position, are not ours. A near miss is kept so that it is reported.
    seen = {key for _, attributes in places for key in attributes}
    ours = {key for key in seen if key in keys or difflib.get_close_matches(str(key), keys, cutoff=0.85)}
    for default, attributes in places:
        if "block" in attributes:
            continue
        if not (component := {key: value for key, value in attributes.items() if key in ours}):
            if ignored := [key for key, value in attributes.items() if type(value) in (int, float)]:
                unread.setdefault(ignored[0], default)
            continue
        free = (f"{default} ({count})" if count > 1 else default for count in itertools.count(1))
        name = str(attributes.get("name") or next(each for each in free if each not in components))
        if components.setdefault(name, component) != component:
            raise SpecError(f"two different components in the graph are called {name!r}; rename one")
        attributes["block"] = name
    for key, place in unread.items():
        message = f"{place} is taken to be perfect, since {key!r} is no key of a unit, as `reliability` is"
        warnings.warn(message, UgfWarning, stacklevel=3)
    return components, named


def as_graph(structure: Any, names: Collection[str]) -> "networkx.MultiGraph[Hashable]":
    """Lay series and parallel blocks out between "source" and "target". Any other block is one edge."""
    graph: networkx.MultiGraph[Hashable] = networkx.MultiGraph()
    junctions = itertools.count(1)
    waiting: list[tuple[Hashable, Hashable, Any]] = [("source", "target", structure)]
    while waiting:
        tail, head, block = waiting.pop()
        [(kind, members)] = block.items() if isinstance(block, dict) else [(None, [])]
        members = list(names) if members == "all" else members
        if kind == "series":
            stops = [tail, *itertools.islice(junctions, len(members) - 1), head]
            waiting.extend(reversed(list(zip(stops, stops[1:], members, strict=False))))
        elif kind == "parallel":
            waiting.extend((tail, head, member) for member in reversed(members))
        else:
            graph.add_edge(tail, head, block=block)
    return graph


def has_route(links: Collection[Link], sources: Collection[Hashable], target: Hashable) -> bool:
    graph = networkx.DiGraph(
        [link[:2] for link in links] + [link[1::-1] for link in links if not link.one_way]
    )
    return not networkx.ancestors(graph, target).isdisjoint(sources)
