"""Cutting a network whose terminals must all be connected into sections, all of which must work."""

from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Mapping
from typing import Any

import networkx

from ugf.hooks.kinds import Quantity
from ugf.hooks.networks import Link
from ugf.model.blocks import Block, Constant, Fold, Network


def terminal_sections(network: Network, quantity: Quantity) -> list[Block]:
    """Blocks whose series is equal to the network. Some are smaller networks, still to be made meshes.

    A node through which some terminals must reach others is as good as a terminal, so each biconnected
    component has to join its own terminals and such nodes. Within one, parallel links are merged and other
    nodes with two links are bypassed. The cost is about linear in the number of links.
    """
    graph: networkx.Graph[Any] = networkx.Graph()
    graph.add_nodes_from(network.terminals)
    for link, block in zip(network.links, network.members, strict=False):
        _add(graph, link.tail, link.head, block, quantity)
    reached = networkx.node_connected_component(graph, network.terminals[0])
    if not reached.issuperset(network.terminals):
        return [Constant(quantity.failed)]
    graph.remove_nodes_from([node for node in graph if node not in reached])

    components = _needed(networkx.biconnected_components(graph), set(network.terminals))
    uses = Counter(node for nodes in components for node in nodes)
    needed = {*network.terminals, *(node for node in uses if uses[node] > 1)}
    failing = dict(zip(network.failing, network.members[len(network.links) :], strict=True))
    sections = [failing.pop(node) for node in network.failing if node in needed]
    place = {node: position for position, node in enumerate(graph)}
    for nodes in components:
        in_order = sorted(nodes, key=place.__getitem__)  # a set's order would change from run to run
        if len(nodes) == 2:
            sections.append(graph.edges[in_order[0], in_order[1]]["block"])
            continue
        part: networkx.Graph[Any] = networkx.Graph()
        part.add_edges_from(edge for edge in graph.edges(in_order, data=True) if edge[1] in nodes)
        _bypass(part, needed, failing, quantity)
        sections.append(_as_network(part, needed, failing, network))
    return sections


def _add(
    graph: "networkx.Graph[Any]", tail: Hashable, head: Hashable, block: Block, quantity: Quantity
) -> None:
    """Add a link, in parallel with any that joins the same nodes."""
    if graph.has_edge(tail, head):
        block = Fold(quantity.parallel, "parallel", members=(graph.edges[tail, head]["block"], block))
    if tail != head:
        graph.add_edge(tail, head, block=block)


def _needed(components: Iterable[set[Hashable]], terminals: set[Hashable]) -> list[set[Hashable]]:
    """The biconnected components that lie between terminals: the others are peeled off from the outside."""
    kept = dict(enumerate(components))
    holders: dict[Hashable, set[int]] = {}
    for index, nodes in kept.items():
        for node in nodes:
            holders.setdefault(node, set()).add(index)
    # A component's stops are its terminals, and the nodes that it shares with another.
    stops = {
        index: sum(node in terminals or len(holders[node]) > 1 for node in nodes)
        for index, nodes in kept.items()
    }
    pendant = [index for index in kept if stops[index] < 2]
    for index in pendant:
        for node in kept.pop(index):
            holders[node].remove(index)
            if len(holders[node]) == 1 and node not in terminals:
                [other] = holders[node]
                stops[other] -= 1
                if stops[other] == 1:
                    pendant.append(other)
    return list(kept.values())


def _bypass(
    graph: "networkx.Graph[Any]",
    terminals: Collection[Hashable],
    failing: Mapping[Hashable, Block],
    quantity: Quantity,
) -> None:
    """Replace each node that is no terminal and has two neighbours by a link between those."""
    waiting = list(graph)
    while waiting:
        node = waiting.pop()
        if node in terminals or node not in graph or len(graph[node]) != 2:
            continue
        (tail, first), (head, second) = graph[node].items()
        between = [failing[node]] if node in failing else []
        chain = Fold(quantity.series, "series", members=(first["block"], *between, second["block"]))
        graph.remove_node(node)
        _add(graph, tail, head, chain, quantity)
        waiting += [tail, head]


def _as_network(
    graph: "networkx.Graph[Any]",
    needed: Collection[Hashable],
    failing: Mapping[Hashable, Block],
    whole: Network,
) -> Network:
    """A section as a network of its own. One with two terminals has them as its source and its target."""
    ends = tuple(node for node in graph if node in needed)
    links = tuple(Link(tail, head, one_way=False) for tail, head in graph.edges)
    own = tuple(node for node in graph if node in failing)
    members = (*(block for _, _, block in graph.edges(data="block")), *(failing[node] for node in own))
    return Network(links, own, ends[:1], ends[-1], whole.entry, ends if ends[2:] else (), members=members)
