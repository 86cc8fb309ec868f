"""The parts of a spec, for writing one in Python. Each is the plain data that a spec file holds."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypedDict

from ugf.algebra.operators import Operator
from ugf.errors import SpecError

if TYPE_CHECKING:
    import networkx

Structure = str | Mapping[Any, Any]


class _Unit(TypedDict, total=False):
    reliability: Any
    unreliability: Any
    states: Any
    failure_rate: Any
    mttf: Any
    repair_rate: Any
    mttr: Any
    weibull: Mapping[str, Any]
    markov: Mapping[str, Any]
    life: Any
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


def network(graph: "networkx.Graph[Any]", source: Hashable | list[Hashable], target: Hashable) -> Structure:
    """A networkx graph of any kind, between a source (or a list of them) and a target.

    The attribute ``block`` of an edge or a node says what stands there; without it, it is perfect.
    The edges of a directed graph carry one way, unless they have ``two_way=True``.

    >>> import networkx
    >>> graph = networkx.Graph([("in", "out", {"block": "pipe"})])
    >>> ugf.network(graph, "in", "out")
    {'network': {'source': 'in', 'target': 'out', 'edges': [['in', 'out', 'pipe']]}}
    """
    if not hasattr(graph, "is_directed"):
        raise SpecError(f"expected a networkx graph, but found {type(graph).__name__}")
    keys: dict[str, Any] = {"source": source, "target": target}
    for tail, head, attributes in graph.edges(data=True):
        key = "arcs" if graph.is_directed() and not attributes.get("two_way") else "edges"
        block = attributes.get("block")
        keys.setdefault(key, []).append([tail, head] if block is None else [tail, head, block])
    for node, block in graph.nodes(data="block"):
        if not graph.degree(node):  # a loop carries nothing, but makes the node known
            keys.setdefault("edges", []).append([node, node])
        if block is not None:
            keys.setdefault("nodes", {})[node] = block
    return {"network": keys}
