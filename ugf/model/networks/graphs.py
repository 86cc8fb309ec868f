"""Structures as networkx graphs."""

import itertools
from collections.abc import Collection, Hashable
from typing import Any

import networkx

from ugf.hooks.networks import Link
from ugf.model.networks.routes import arcs_of


def as_graph(structure: Any, names: Collection[str]) -> "networkx.MultiGraph[Hashable]":
    """Lay series and parallel blocks out between "source" and "target". Any other block is one edge."""
    graph: networkx.MultiGraph[Hashable] = networkx.MultiGraph()
    junctions = itertools.count(1)
    waiting: list[tuple[Hashable, Hashable, Any]] = [("source", "target", structure)]
    while waiting:
        tail, head, block = waiting.pop()
        members: Any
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
    """Whether the target can be reached from any source when every link works."""
    graph = networkx.DiGraph([arc for link in links for arc in arcs_of(link)])
    return not networkx.ancestors(graph, target).isdisjoint(sources)
