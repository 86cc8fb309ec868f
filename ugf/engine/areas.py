"""The cases of a flow network whose nodes are areas: each has a supply of many levels, a load, and ties.

A sweep would pair every level of one supply with every level of the next. But the flow is the least cut, and
the side of the cut that an area takes often follows from its own supply:

- If its supply and all that its ties can bring fall short of its load, it is on the side of the loads. Its
  supply is then added to the flow of the other areas, for which its ties are further loads.
- Otherwise, supply beyond its load and all that its ties can take away is of no use, and is capped. If it has
  only one neighbour, the two are then as good as one area, with both supplies and both loads.

So a chain or a star comes down to sums and minima, in two cases for each area and more where ties can fail.
Of a ring, one sweep is left, over the narrow ranges in which areas can help each other.
"""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ugf.algebra.numbers import Array, without_noise
from ugf.algebra.operators import MIN, SUM
from ugf.algebra.terms import Terms
from ugf.engine.cases import SWEEP_COST, Case, Conditioning, single_levels, worth_of
from ugf.engine.networks.link_order import OrderedMesh
from ugf.hooks.networks import Link, Wiring
from ugf.limits import size_limit
from ugf.model.blocks import Block, Constant, Fold, Mesh

_FEW_LEVELS = 16  # supplies with no more are as quick to sweep as any link
_CASE_COST = 20_000  # in edges of a diagram: the blocks and small distributions of one case
_PAIRS_PER_EDGE = 200  # so many pairs of levels are added on a lattice while one edge is recorded

Tie = tuple[Link, Block]


def by_areas(mesh: Mesh, terms: Mapping[Block, Terms]) -> Conditioning | None:
    """The cases of one of the areas. None if the mesh has no areas, or if the cases would be too many."""
    areas = _Areas.of(mesh, terms)
    if areas is None:
        return None
    if isinstance(mesh, OrderedMesh):  # it is part of a case, so the choice has been made
        node = areas.next_node(terms)
        return None if node is None else Conditioning(areas.cases(node, terms), worth=0)
    *_, second, most = sorted(len(terms[block].levels) for block in mesh.members)
    others = [*areas.loads.values(), *(block for _, block in areas.ties)]
    count = 2 ** (len(areas.nodes) - 1) * math.prod(len(terms[block].levels) for block in others)
    has_loop = len({frozenset(link[:2]) for link, _ in areas.ties}) >= len(areas.nodes)
    cost = count * (_CASE_COST + most * second // _PAIRS_PER_EDGE + has_loop * SWEEP_COST * len(mesh.members))
    if cost > size_limit("combinations"):
        return None
    node = areas.next_node(terms)
    cases = [Case(areas.block(), {})] if node is None else areas.cases(node, terms)
    # For each supply, a sweep pairs about as many levels as the two largest have.
    is_hopeless = len(areas.supplies) * most * second > worth_of(cost)
    return Conditioning(cases, 0 if is_hopeless else worth_of(cost))


def has_areas(mesh: Mesh, terms: Mapping[Block, Terms]) -> bool:
    """Whether the mesh is a flow network with supplies of many levels."""
    return _Areas.of(mesh, terms) is not None


def why_too_large(mesh: Mesh, terms: Mapping[Block, Terms]) -> str:
    """The words that open the refusal of a network of areas. Any other mesh has none."""
    if (areas := _Areas.of(mesh, terms)) is None:
        return ""
    most = max(len(terms[supply].levels) for supply in areas.supplies.values())
    return (
        f"this network joins {len(areas.nodes)} areas whose supplies have up to {most:,} levels that "
        "matter. Each area on a loop of ties multiplies the work by its number of levels. Each other area "
        "multiplies the work by two or more. To get fewer levels, round the capacities to a coarser step. "
        "With these capacities, "
    )


@dataclass(frozen=True)
class _Areas:
    """A flow network, as what each node gets from the source, owes to the target, and trades by ties."""

    mesh: Mesh
    supplies: Mapping[Hashable, Block]
    loads: Mapping[Hashable, Block]
    ties: Sequence[Tie]

    @classmethod
    def of(cls, mesh: Mesh, terms: Mapping[Block, Terms]) -> Self | None:
        """None unless the mesh's level is a least cut, each member is one link, and cases suit it."""
        wiring = mesh.wiring
        if not mesh.rule.least_cut or wiring.terminals or any(len(joint) > 1 for joint in wiring.joints):
            return None
        supplies: dict[Hashable, Block] = {}
        loads: dict[Hashable, Block] = {}
        ties = []
        for [link], block in zip(wiring.joints, mesh.members, strict=True):
            if wiring.source in link[:2]:
                supplies[link.head if link.tail == wiring.source else link.tail] = block
            elif wiring.target in link[:2]:
                loads[link.tail if link.head == wiring.target else link.head] = block
            else:
                ties.append((link, block))
        if wiring.target in supplies or len(supplies) + len(loads) + len(ties) < len(mesh.members):
            return None  # a link from the source to the target, or two side by side
        areas = cls(mesh, supplies, loads, ties)
        return areas if areas._suit_cases(terms) else None

    def _suit_cases(self, terms: Mapping[Block, Terms]) -> bool:
        """Whether all is in floats, and some supply has many levels or had them before an earlier case."""
        if any(array.dtype == object for block in self.mesh.members for array in terms[block]):
            return False
        if any(terms[block].levels[0] < 0 for block in self.mesh.members):  # left to the rule to refuse
            return False
        has_many = any(len(terms[block].levels) > _FEW_LEVELS for block in self.supplies.values())
        return has_many or isinstance(self.mesh, OrderedMesh)

    @property
    def nodes(self) -> list[Hashable]:
        """The areas, and any nodes at which ties only meet."""
        ends = (node for link, _ in self.ties for node in link[:2])
        return list(dict.fromkeys([*ends, *self.supplies, *self.loads]))

    def ties_at(self, node: Hashable) -> list[Tie]:
        return [tie for tie in self.ties if node in tie[0][:2]]

    def neighbours(self, node: Hashable) -> list[Hashable]:
        return list(dict.fromkeys(_far_end(link, node) for link, _ in self.ties_at(node)))

    def next_node(self, terms: Mapping[Block, Terms]) -> Hashable | None:
        """A node whose cases make the network simpler: first one with a single neighbour."""
        for node in self.nodes:
            if len(self.neighbours(node)) == 1:
                return node
        for node, supply in self.supplies.items():
            given = self._given_at(node)
            if any(len(terms[block].levels) > 1 for block in given):
                return node
            load, inflow, most = self._amounts(node, {block: terms[block].levels[0] for block in given})
            lowest, highest = terms[supply].levels[[0, -1]]
            if lowest + inflow < load or highest > most:
                return node
        return None

    def cases(self, node: Hashable, terms: Mapping[Block, Terms]) -> Iterator[Case]:
        """For each joint level of the node's load and ties: it may do without shedding load, or it cannot."""
        supply = self.supplies.get(node)
        levels = np.zeros(1) if supply is None else terms[supply].levels
        for ranges in single_levels(self._given_at(node), terms):
            given = {block: terms[block].levels[within][0] for block, within in ranges.items()}
            ties = [(link, block) for link, block in self.ties if given.get(block) != 0]
            areas = _Areas(self.mesh, self.supplies, self.loads, ties)
            if not areas.ties_at(node):
                yield Case(areas.block(), ranges)
                continue
            load, inflow, most = self._amounts(node, given)
            short = int(np.count_nonzero(levels + inflow < load))
            # The harder case comes first, so that a refusal does not wait.
            if short < len(levels):
                within = {} if supply is None else {supply: slice(short, None)}
                yield Case(areas._capped(node, most), ranges | within)
            if short:
                within = {} if supply is None else {supply: slice(short)}
                yield Case(areas._fallen_short(node), ranges | within)

    def _given_at(self, node: Hashable) -> list[Block]:
        """The node's ties and its load."""
        ties = [block for _, block in self.ties_at(node)]
        return [*ties, self.loads[node]] if node in self.loads else ties

    def _amounts(self, node: Hashable, given: Mapping[Block, float]) -> Array:
        """The node's load, the most that its ties can bring, and the most that it can use or pass on."""
        ties = self.ties_at(node)
        inflow = sum(given[block] for link, block in ties if link.head == node or not link.one_way)
        outflow = sum(given[block] for link, block in ties if link.tail == node or not link.one_way)
        load = given[self.loads[node]] if node in self.loads else 0.0
        # As levels are rounded: else a supply capped at 0.1 + 0.7 would be 0.8, and still above its cap.
        return without_noise(np.array([load, inflow, load + outflow]))

    def _without(self, node: Hashable) -> tuple[dict[Hashable, Block], dict[Hashable, Block], list[Tie]]:
        """The supplies, loads and ties of the other nodes."""
        supplies = {other: block for other, block in self.supplies.items() if other != node}
        loads = {other: block for other, block in self.loads.items() if other != node}
        return supplies, loads, [tie for tie in self.ties if node not in tie[0][:2]]

    def _fallen_short(self, node: Hashable) -> Block:
        """The flow if the node takes all that it can get."""
        supplies, loads, ties = self._without(node)
        for link, block in self.ties_at(node):
            if link.head == node or not link.one_way:
                other = _far_end(link, node)
                loads[other] = _sum(loads.get(other), block)
        return _sum(self.supplies.get(node), _Areas(self.mesh, supplies, loads, ties).block())

    def _capped(self, node: Hashable, most: float) -> Block:
        """The flow if the node is not sure to fall short, and can use or pass on no more than `most`."""
        supply = _least(self.supplies.get(node), Constant(float(most)))
        neighbour, *others = self.neighbours(node)
        if others:
            return _Areas(self.mesh, {**self.supplies, node: supply}, self.loads, self.ties).block()
        supplies, loads, ties = self._without(node)
        supplies[neighbour] = _sum(supplies.get(neighbour), supply)
        loads[neighbour] = _sum(loads.get(neighbour), self.loads.get(node))
        return _Areas(self.mesh, supplies, loads, ties).block()

    def block(self) -> Block:
        """The whole flow: the sum over the islands, each of which is one area or a mesh of them."""
        flows, waiting = [], self.nodes
        while waiting:
            island = waiting[:1]
            for node in island:  # it grows as it is walked
                island += [other for other in self.neighbours(node) if other not in island]
            waiting = [node for node in waiting if node not in island]
            if len(island) == 1:
                flows.append(_least(self.supplies.get(island[0]), self.loads.get(island[0])))
            elif any(map(self.supplies.get, island)) and any(map(self.loads.get, island)):
                flows.append(self._mesh_of(island))
        return _sum(*flows)

    def _mesh_of(self, island: Sequence[Hashable]) -> Mesh:
        """Each area's supply is its last link, so that a sweep never has to remember the level itself."""
        source, target = self.mesh.wiring.source, self.mesh.wiring.target
        links: list[Tie] = []
        for place, node in enumerate(island):
            links += [tie for tie in self.ties_at(node) if _far_end(tie[0], node) in island[place:]]
            if node in self.loads:
                links.append((Link(node, target, one_way=True), self.loads[node]))
            if node in self.supplies:
                links.append((Link(source, node, one_way=True), self.supplies[node]))
        wiring = Wiring(tuple((link,) for link, _ in links), (), source, target)
        return OrderedMesh(self.mesh.rule, wiring, members=tuple(block for _, block in links))


def _far_end(link: Link, node: Hashable) -> Hashable:
    return link.head if link.tail == node else link.tail


def _sum(*blocks: Block | None) -> Block:
    """The sum of the blocks. None stands for the level 0."""
    members = tuple(filter(None, blocks)) or (Constant(0.0),)
    return Fold(SUM, "parallel", members=members) if members[1:] else members[0]


def _least(one: Block | None, other: Block | None) -> Block:
    """The lesser of two blocks. None stands for the level 0."""
    return Fold(MIN, "series", members=(one, other)) if one and other else Constant(0.0)
