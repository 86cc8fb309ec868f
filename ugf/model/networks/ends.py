"""Reading what a network has to join: a source and a target, a source and loads, or several terminals."""

import math
from collections.abc import Collection, Hashable, Mapping
from enum import Enum
from numbers import Integral
from typing import NamedTuple

from ugf.errors import suggestion
from ugf.hooks.kinds import Quantity
from ugf.hooks.networks import Link
from ugf.parsing.entry import Entry

END_KEYS = ("source", "target", "terminals", "loads")


class Added(Enum):
    """A node that no user can name."""

    LOADS = "loads"
    """The target of a network with loads, each of which is an arc into it."""

    def __str__(self) -> str:
        return self.value


class Ends(NamedTuple):
    """What a network has to join. Where there are `terminals`, the first and the last are also its ends."""

    sources: tuple[Hashable, ...]
    target: Hashable
    terminals: tuple[Hashable, ...] = ()
    loads: Mapping[Hashable, float] = {}

    @property
    def nodes(self) -> set[Hashable]:
        """The nodes at which a route may stop."""
        return {*self.sources, self.target, *self.terminals, *self.loads}


def read_node(entry: Entry) -> Hashable:
    """A node's name. JSON and TOML keys are always text, so in every format the node 1 is the node "1"."""
    node: Hashable = entry.value
    try:
        hash(node)
    except TypeError:
        entry.fail("a node is a name or a number")
    if node is None:
        entry.fail("the node's name is missing")
    return str(node) if isinstance(node, Integral) else node


def known_node(entry: Entry, nodes: Collection[Hashable]) -> Hashable:
    """The name of a node that has to be among `nodes`."""
    if (node := read_node(entry)) not in nodes:
        entry.fail(f"no link touches the node {entry.value!r}; {suggestion(entry.value, nodes)}")
    return node


def read_ends(
    network: Entry, links: Collection[Link], nodes: Collection[Hashable], quantity: Quantity
) -> Ends:
    """The ends that a network states, checked against its links and the system's quantity."""
    stated = [key for key in END_KEYS if network.get(key).value is not None]
    if "terminals" in stated:
        for key in stated:
            if key != "terminals":
                network[key].fail(f"`terminals` and `{key}` cannot be used together; remove one")
        terminals = _terminals(network["terminals"], links, nodes, quantity)
        return Ends(terminals[:1], terminals[-1], terminals)
    if not stated:
        network.fail(
            "specify which nodes the network connects: `source` and `target`, `source` and `loads`, or "
            "`terminals`"
        )
    source = network["source"]
    listed = source.elements() if _is_several(source, nodes) else [source]
    sources = tuple(dict.fromkeys(known_node(node, nodes) for node in listed))
    if "loads" in stated:
        if "target" in stated:
            network["target"].fail("`loads` takes the place of `target`; remove one")
        return Ends(sources, Added.LOADS, loads=_loads(network["loads"], nodes, quantity))
    if _is_several(network["target"], nodes):
        network["target"].fail(
            "a target is one node; for several that must all be connected write `terminals: [a, b, c]` in "
            "place of `source` and `target`, and for several that each take an amount write "
            "`loads: {a: 10, b: 5}` in place of `target`"
        )
    if (target := known_node(network["target"], nodes)) in sources:
        network["target"].fail("the target must differ from the source")
    return Ends(sources, target)


def _is_several(entry: Entry, nodes: Collection[Hashable]) -> bool:
    """Whether this is a list of nodes. In Python a tuple may also be one node's name."""
    return isinstance(entry.value, tuple) and bool(entry.value) and read_node(entry) not in nodes


def _terminals(
    entry: Entry, links: Collection[Link], nodes: Collection[Hashable], quantity: Quantity
) -> tuple[Hashable, ...]:
    if entry.value == "all":
        terminals = tuple(nodes)
    elif isinstance(entry.value, tuple):
        terminals = tuple(dict.fromkeys(known_node(node, nodes) for node in entry.elements()))
    else:
        entry.fail("give a list of nodes, such as [a, b, c], or `all`")
    if len(terminals) < 2:
        entry.fail("at least two different nodes must be connected; add another node")
    if (quantity.series.acts_as, quantity.parallel.acts_as) != ("min", "max"):
        ways = "`source` and `loads`" if _is_flow(quantity) else "`source` and `target`"
        entry.fail(
            f"terminals are connected or not, and have no single {quantity.name} between them; give {ways}, "
            f"or leave the {quantity.name} out of the components"
        )
    for tail, head, one_way in links:
        if one_way:
            entry.fail(
                f"terminals are connected by two-way links, but {tail}→{head} is one-way; "
                "list it under `edges`, or give `source` and `loads`. For a network file, "
                "`directed: false` or --undirected makes all links two-way"
            )
    return terminals


def _is_flow(quantity: Quantity) -> bool:
    return (quantity.series.acts_as, quantity.parallel.acts_as) == ("min", "sum")


def _loads(entry: Entry, nodes: Collection[Hashable], quantity: Quantity) -> dict[Hashable, float]:
    if not isinstance(entry.value, dict) or not entry.value:
        entry.fail("give each node with the amount that it takes, such as {a: 10, b: 5}")
    if quantity.binary:
        entry.fail(
            "loads are amounts, but no component has a `capacity`; give each one (it may be `unlimited`), "
            "or write `terminals` if the nodes only have to be connected"
        )
    if not _is_flow(quantity):
        entry.fail(f"loads share a flow, but {quantity.name} is not a flow; give a `target`")
    loaded: dict[Hashable, None] = {}
    for name, _ in entry.items():
        if (node := known_node(name, nodes)) in loaded:
            name.fail(f"the node {node!r} has two loads; give their sum")
        loaded[node] = None
    return dict(zip(loaded, read_amounts(entry), strict=True))


def read_amounts(loads: Entry) -> tuple[float, ...]:
    """What each node under a network's `loads` takes."""
    amounts = tuple(amount.constant(at_least=0) for _, amount in loads.items())
    if not 0 < sum(amounts) < math.inf:
        loads.fail("the loads must add up to a finite amount above 0")
    return amounts
