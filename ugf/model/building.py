"""The parts of a spec, for writing one in Python. Each is the plain data that a spec file holds."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any, TypedDict

import numpy as np

from ugf.algebra.operators import Operator
from ugf.errors import SpecError
from ugf.hooks.networks import Link
from ugf.model.networks.routes import dead_ends

if TYPE_CHECKING:
    import networkx

Structure = str | Mapping[Any, Any]


class _Unit(TypedDict, total=False):
    """The keys that describe one unit, which options and components share."""

    reliability: Any
    unreliability: Any
    availability: Any
    unavailability: Any
    states: Any
    failure_rate: Any
    mttf: Any
    mtbf: Any
    fit: Any
    repair_rate: Any
    mttr: Any
    weibull: Mapping[str, Any]
    lognormal: Mapping[str, Any]
    markov: Mapping[str, Any]
    life: Any
    count: Any
    capacity: Any
    resistance: Any
    capacitance: Any
    conductance: Any
    lifetime: Any
    cost: Any
    weight: Any
    volume: Any


class Option(_Unit, total=False):
    """A unit type to choose from. This is a dictionary whose keys an editor can complete.

    >>> ugf.Option(name="small", reliability=0.95, cost=2)
    {'name': 'small', 'reliability': 0.95, 'cost': 2}
    """

    name: str


class Component(_Unit, total=False):
    """A group of units. This is a dictionary whose keys an editor can complete.

    >>> ugf.Component(reliability=0.9, units={"min": 1, "max": 4})
    {'reliability': 0.9, 'units': {'min': 1, 'max': 4}}
    """

    units: Any
    options: Sequence[Mapping[str, Any]]
    mixing: bool
    redundancy: str
    needs: int
    crews: int
    start: Any
    switch: Any
    standby_rate: Any


def series(*blocks: Structure) -> Structure:
    """Blocks in series.

    >>> ugf.series("intake", ugf.parallel("left", "right"))
    {'series': ['intake', {'parallel': ['left', 'right']}]}
    """
    return {"series": list(blocks)}


def parallel(*blocks: Structure) -> Structure:
    """Blocks in parallel.

    >>> ugf.parallel("left", "right")
    {'parallel': ['left', 'right']}
    """
    return {"parallel": list(blocks)}


def k_of_n(k: int, *blocks: Structure) -> Structure:
    """Blocks of which at least `k` must work; with levels, the k-th best.

    >>> ugf.k_of_n(2, "a", "b", "c")
    {'k_of_n': {'k': 2, 'of': ['a', 'b', 'c']}}
    """
    return {"k_of_n": {"k": k, "of": list(blocks)}}


def paths(*routes: Sequence[Structure]) -> Structure:
    """The best of several success paths, each a list of blocks in series.

    >>> ugf.paths(["supply", "left"], ["supply", "right"])
    {'paths': [['supply', 'left'], ['supply', 'right']]}
    """
    return {"paths": list(routes)}


def combine(operator: str | Operator | Callable[..., Any], *blocks: Structure) -> Structure:
    """Blocks combined from the left by an operator: a registered name, an `Operator` or a plain function.

    >>> parts = {"a": {"states": {2: 1}}, "b": {"states": {3: 0.5, 4: 0.5}}}
    >>> system = ugf.System(components=parts, structure=ugf.combine(lambda x, y: x**y, "a", "b"))
    >>> ugf.evaluate(system).mean
    12.0
    """
    return {operator: list(blocks)}


def network(
    graph: "networkx.Graph[Any]",
    source: Hashable | list[Hashable] = None,
    target: Hashable = None,
    *,
    terminals: Iterable[Hashable] | None = None,
    loads: Mapping[Any, Any] | None = None,
) -> Structure:
    """A networkx graph of any kind, between a source (or a list of them) and a target.

    `loads`, the amount that each of some nodes takes, may stand in place of the target. `terminals`, the
    nodes that must all be connected or ``"all"``, may stand in place of both.

    The attribute ``block`` of an edge or a node says what stands there; without it, it is perfect.
    The edges of a directed graph carry one way, unless they have ``two_way=True``.
    A graph may have dead ends, and its nodes ``1`` and ``"1"`` are two.

    >>> import networkx
    >>> graph = networkx.Graph([("in", "out", {"block": "pipe"})])
    >>> ugf.network(graph, "in", "out")
    {'network': {'source': 'in', 'target': 'out', 'edges': [['in', 'out', 'pipe']]}}
    """
    if not hasattr(graph, "is_directed"):
        raise SpecError(f"expected a networkx graph, but found {type(graph).__name__}")
    names = _node_names(graph)

    def named(terminal: Any) -> Any:
        if terminal in graph:
            return names[terminal]
        several = isinstance(terminal, list | tuple) and any(each in graph for each in terminal)
        return list(map(named, terminal)) if several else terminal

    ends_given = {"source": source, "target": target}
    keys: dict[str, Any] = {key: named(end) for key, end in ends_given.items() if end is not None}
    if terminals is not None:
        is_list = isinstance(terminals, Iterable) and not isinstance(terminals, str)
        keys["terminals"] = list(map(named, terminals)) if is_list else terminals
    if loads is not None:
        is_mapping = hasattr(loads, "items")
        keys["loads"] = {named(node): amount for node, amount in loads.items()} if is_mapping else loads
    links = []
    for tail, head, attributes in graph.edges(data=True):
        one_way = graph.is_directed() and not attributes.get("two_way")
        ends, block = [names[tail], names[head]], attributes.get("block")
        keys.setdefault("arcs" if one_way else "edges", []).append(ends if block is None else [*ends, block])
        links.append(Link(names[tail], names[head], one_way))
    for node, block in graph.nodes(data="block"):
        name = names[node]
        if not graph.degree(node):  # a loop carries nothing, but makes the node known
            keys.setdefault("edges", []).append([name, name])
            links.append(Link(name, name, one_way=False))
        if block is not None:
            keys.setdefault("nodes", {})[name] = block
    stops = [keys.get("source"), keys.get("target")]
    for key in ("source", "terminals", "loads"):
        if isinstance(keys.get(key), list | dict):
            stops.extend(keys[key])
    if keys.get("terminals") != "all" and dead_ends(links, stops):  # a real topology has leaves
        keys["spurs"] = True
    return {"network": keys}


def _node_names(graph: "networkx.Graph[Any]") -> dict[Hashable, Hashable]:
    """A spec takes 1 and "1" for one node and a graph does not, so beside the number the text gets quotes."""
    numbers = {str(node) for node in graph if isinstance(node, Integral)}
    names = {node: _plain(node) for node in graph}
    for text in numbers.intersection(names):
        name = repr(text)
        while name in graph:
            name = f"'{name}'"
        names[text] = name
    return names


def _plain(node: Hashable) -> Any:
    """Python's own values in place of numpy's, which no file format holds."""
    if isinstance(node, tuple):
        return tuple(map(_plain, node))
    return node.item() if isinstance(node, np.number | np.str_) else node
