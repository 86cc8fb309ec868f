"""Series and parallel steps on a network's graph. What they leave is the irreducible part."""

from collections.abc import Collection, Hashable
from enum import Enum
from typing import Any, NamedTuple

import networkx

from ugf.algebra.operators import Operator
from ugf.engine.networks.meshes import as_mesh
from ugf.engine.networks.terminals import terminal_sections
from ugf.hooks.kinds import Quantity
from ugf.hooks.networks import Link
from ugf.model.blocks import Block, Constant, Fold, Network
from ugf.model.networks.graphs import has_route


class Terminal(Enum):
    """Nodes that no user can name. Several sources are fed from `SOURCE` by perfect links."""

    SOURCE = "source"
    TARGET = "target"


class _Way(NamedTuple):
    """A link's block, and the directions in which it carries."""

    block: Block
    arcs: frozenset[tuple[Hashable, Hashable]]

    def as_link(self, one: Hashable, other: Hashable) -> Link:
        """The link between its two nodes, pointing the way that it carries."""
        if (one, other) not in self.arcs:
            return Link(other, one, one_way=True)
        return Link(one, other, one_way=len(self.arcs) == 1)


def reduce_network(network: Network, quantity: Quantity) -> Block:
    """An equal block, made of folds and, for the irreducible parts, meshes.

    This is series-parallel reduction: drop what lies on no route, merge parallel links, bypass nodes with two
    links, then cut at the articulation points and reduce each section in turn. Each round is about linear in
    the number of links.
    """
    for operator in (quantity.series, quantity.parallel):
        if not (operator.associative and operator.commutative):
            network.entry.fail(f"in a network, {operator.name!r} must be associative and commutative")
    if not network.terminals:
        return _Reduction(network, quantity).result()

    def finished(section: Block) -> Block:
        if not isinstance(section, Network):
            return section
        return as_mesh(section, quantity) if section.terminals else _Reduction(section, quantity).result()

    sections = tuple(map(finished, terminal_sections(network, quantity)))
    return Fold(quantity.series, "series", members=sections) if sections[1:] else sections[0]


def _arcs(link: Link) -> frozenset[tuple[Hashable, Hashable]]:
    """The directions in which a link carries, as (start, end)."""
    if link.one_way:
        return frozenset([(link.tail, link.head)])
    return frozenset([(link.tail, link.head), (link.head, link.tail)])


class _Reduction:
    """A network's graph while it is being reduced. Each edge holds a `_Way`, and is keyed by its arcs."""

    def __init__(self, network: Network, quantity: Quantity) -> None:
        self.network, self.quantity = network, quantity
        self.graph: networkx.MultiGraph[Any] = networkx.MultiGraph()
        self.failing = dict(zip(network.failing, network.members[len(network.links) :], strict=True))
        self.source: Hashable = network.sources[0] if len(network.sources) == 1 else Terminal.SOURCE
        self.target = network.target
        # Everything passes through a terminal, so its block is in series with the rest.
        self.outside = [self.failing.pop(end) for end in (self.source, self.target) if end in self.failing]
        self.graph.add_nodes_from([self.source, self.target])
        for link, block in zip(network.links, network.members, strict=False):
            self.add(link.tail, link.head, _Way(block, _arcs(link)))
        if self.source is Terminal.SOURCE:
            for source in network.sources:
                feed = Link(self.source, source, one_way=False)
                self.add(self.source, source, _Way(Constant(quantity.perfect), _arcs(feed)))

    def result(self) -> Block:
        """Take every series and parallel step that there is, and join what is left in series."""
        if not has_route(self.network.links, self.network.sources, self.target):
            return Constant(self.quantity.failed)
        self.drop_useless()
        waiting = list(self.graph)
        while waiting:
            node = waiting.pop()
            if node in self.graph and node not in (self.source, self.target):
                waiting.extend(self.bypass(node))
        return self.fold(self.quantity.series, "series", [*self.outside, *self.sections()])

    def sections(self) -> list[Block]:
        """What is left, cut at each node that every route passes through."""
        if self.graph.number_of_edges() == 1:
            return [way.block for _, _, way in self.graph.edges(data="way")]
        cuts = set(networkx.articulation_points(self.graph))
        if not cuts:
            return [as_mesh(self.part(self.graph, self.source, self.target), self.quantity)]
        route = networkx.shortest_path(self.graph, self.source, self.target)
        stops = [self.source, *(node for node in route if node in cuts), self.target]
        place = {node: position for position, node in enumerate(stops)}
        blocks = [self.failing.pop(node) for node in stops if node in self.failing]
        for nodes in networkx.biconnected_components(self.graph):
            ends = sorted((node for node in nodes if node in place), key=lambda node: place[node])
            # Dead ends that hang on one stop carry nothing.
            if len(ends) == 2:
                blocks.append(_Reduction(self.part(nodes, *ends), self.quantity).result())
        return blocks

    def part(self, nodes: Collection[Hashable], source: Hashable, target: Hashable) -> Network:
        """What the graph has among these nodes, as a network of its own."""
        in_order = sorted(nodes, key=str)  # a set's order would change from run to run
        edges = [edge for edge in self.graph.edges(in_order, data="way") if edge[1] in nodes]
        links = tuple(way.as_link(tail, head) for tail, head, way in edges)
        failing = {node: self.failing[node] for node in in_order if node in self.failing}
        members = (*(way.block for _, _, way in edges), *failing.values())
        return Network(links, tuple(failing), (source,), target, self.network.entry, members=members)

    def add(self, tail: Hashable, head: Hashable, way: _Way) -> None:
        """Add a link, in parallel with any that joins the same nodes in the same directions."""
        if tail == head or not way.arcs:
            return
        if {tail, head} & {self.source, self.target}:
            # Nothing useful enters the source or leaves the target, so there direction makes no difference.
            if all(end == self.source or start == self.target for start, end in way.arcs):
                return
            way = way._replace(arcs=_arcs(Link(tail, head, one_way=False)))
        if self.graph.has_edge(tail, head, way.arcs):
            twin = self.graph[tail][head][way.arcs]["way"]
            way = way._replace(block=self.fold(self.quantity.parallel, "parallel", [twin.block, way.block]))
        self.graph.add_edge(tail, head, way.arcs, way=way)

    def carries(self, way: _Way, start: Hashable, end: Hashable) -> bool:
        """Whether a route from the source to the target could use the link in this direction."""
        return (start, end) in way.arcs and end != self.source and start != self.target

    def drop_useless(self) -> None:
        """Keep only the nodes that lie on some simple route from the source to the target."""
        ways = [way for _, _, way in self.graph.edges(data="way")]
        arcs: networkx.DiGraph[Any] = networkx.DiGraph(
            arc for way in ways for arc in way.arcs if self.carries(way, *arc)
        )
        useful = networkx.descendants(arcs, self.source) & networkx.ancestors(arcs, self.target)
        ends = {self.source, self.target}
        # A link from target to source closes each simple route into a cycle: one biconnected component.
        ring: networkx.Graph[Any] = networkx.Graph(self.graph.subgraph(useful | ends).edges())
        ring.add_edge(self.source, self.target)
        kept = next(nodes for nodes in networkx.biconnected_components(ring) if ends <= nodes)
        self.graph.remove_nodes_from([node for node in self.graph if node not in kept])

    def bypass(self, node: Hashable) -> list[Hashable]:
        """Remove a node that is a dead end or only passes things on, and return its neighbours."""
        neighbours = self.graph[node]
        if len(neighbours) > 2 or (len(neighbours) == 2 and self.graph.degree(node) > 2):
            return []
        ends = list(neighbours)
        ways = [way for _, _, way in self.graph.edges(node, data="way")]
        self.graph.remove_node(node)
        if len(ends) == 2:
            arcs = frozenset(
                (ends[near], ends[far])
                for near, far in ((0, 1), (1, 0))
                if self.carries(ways[near], ends[near], node) and self.carries(ways[far], node, ends[far])
            )
            blocks = [way.block for way in ways]
            if node in self.failing:
                blocks.insert(1, self.failing[node])
            self.add(ends[0], ends[1], _Way(self.fold(self.quantity.series, "series", blocks), arcs))
        return ends

    def fold(self, operator: Operator, label: str, blocks: list[Block]) -> Block:
        """The blocks joined by an operator, or the block itself if there is only one."""
        if label == "series":  # a perfect link changes nothing
            imperfect = [each for each in blocks if not self.is_perfect(each)]
            blocks = imperfect or blocks[:1]
        return blocks[0] if len(blocks) == 1 else Fold(operator, label, members=tuple(blocks))

    def is_perfect(self, block: Block) -> bool:
        return isinstance(block, Constant) and block.level == self.quantity.perfect
