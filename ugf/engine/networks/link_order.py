"""An order of a network's links that keeps the frontier narrow. Several are tried, and the best is kept."""

import heapq
import itertools
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from functools import lru_cache
from operator import attrgetter
from typing import NamedTuple

from ugf.engine.networks.order_search import Neighbours, OrderSearch
from ugf.hooks.networks import SOURCE, TARGET, FrontierStep, Wiring
from ugf.model.blocks import Mesh

_MOST_COMPARED = 200
"""How many waiting nodes a greedy step looks at, so that a wide network does not cost quadratic time."""
_STATES_PER_NODE = 4.0
"""About how many times more states a frontier has with one node more."""
_WIDEST_COUNTED = 400
"""Keeps the effort within the range of a float."""
_GROWTH_OF_CONNECTIONS, _GROWTH_OF_AMOUNTS = 3.0, 12.0
"""How many times longer a sweep takes with one node more, as measured on grids. A state that holds amounts,
such as flows, has far more to tell apart than one that holds which nodes are joined."""

_EASY = 2000
"""With fewer states than this in a layer, a sweep takes little longer than laying out another route."""
_HOPELESS = 24
"""No order will bring a frontier of this width within reach, so the refusal should not wait."""
_BREADTHS = (2, 8, 32, 128)
"""How many orders each round of the search keeps."""
_SHARE_AT_FIRST, _SHARE_AFTER_A_GAIN = 0.05, 0.2
"""The most that a round may cost, as a share of the sweep. On a grid, the first route is already the best."""
_CLEAR_GAIN = 0.7


class Route(NamedTuple):
    """An order in which to read the members of a mesh, and what each does to the frontier."""

    members: Sequence[int]
    moves: Sequence[FrontierStep]
    slots: int
    """The most nodes on the frontier at once, with the terminals."""
    width: int
    """The most nodes, terminals aside, that wait between two moves."""
    effort: float
    """A guess at the states of all the layers together, for comparing routes."""


def route_of(mesh: Mesh) -> Route:
    """The mesh's route, searched for as hard as its rule makes worth while."""
    return best_route(mesh.wiring, _GROWTH_OF_CONNECTIONS if mesh.rule.ordinal else _GROWTH_OF_AMOUNTS)


@lru_cache(maxsize=16)
def best_route(wiring: Wiring, growth: float) -> Route:
    """The route of least effort that is found, for a sweep that takes `growth` times longer for each node.

    Two greedy walks order the nodes, each from both terminals and from two nodes far apart. On a sparse
    network each walk costs about as much as sorting the links. If the sweep looks costly, a beam
    search follows.
    """
    touching: dict[Hashable, set[Hashable]] = {}
    for joint in wiring.joints:
        nodes = {node for link in joint for node in link[:2]}
        for node in nodes:
            touching.setdefault(node, set()).update(nodes - {node})
    # Sorting by name makes the order in which the links were listed irrelevant.
    rank = {node: (len(others), str(node)) for node, others in touching.items()}
    by_rank = rank.__getitem__
    neighbours = {node: sorted(touching[node], key=by_rank) for node in sorted(touching, key=by_rank)}
    ends = [min(neighbours, key=by_rank)] if wiring.terminals else wiring[2:4]
    far = _breadth_first(neighbours, ends[0])[-1]
    opposite = _breadth_first(neighbours, far)[-1]
    starts = dict.fromkeys([*ends, far, opposite])  # without repeats
    orders = [walk(neighbours, start) for start in starts for walk in (_breadth_first, _least_growth)]
    best = min((_route(wiring, order) for order in orders), key=attrgetter("effort"))
    return _narrowed(best, wiring, neighbours, growth)


def _narrowed(best: Route, wiring: Wiring, neighbours: Neighbours, growth: float) -> Route:
    """Search ever more broadly for a better route, while that is cheap beside a sweep of the best."""
    if best.width >= _HOPELESS or growth**best.width < _EASY:
        return best
    search, share = OrderSearch(neighbours), _SHARE_AT_FIRST
    for breadth in _BREADTHS:
        if search.states_worth(breadth, best.width) >= share * len(best.moves) * growth**best.width:
            break
        for order in search.orders(breadth):
            route = _route(wiring, order)
            if route.effort < _CLEAR_GAIN * best.effort:
                share = _SHARE_AFTER_A_GAIN
            best = min(best, route, key=attrgetter("effort"))
    return best


def _breadth_first(neighbours: Neighbours, start: Hashable) -> list[Hashable]:
    """The nodes by their distance from `start`, the nearest first."""
    order, seen = [start], {start}
    for node in order:
        fresh = [other for other in neighbours[node] if other not in seen]
        order.extend(fresh)
        seen.update(fresh)
    return order


def _least_growth(neighbours: Neighbours, start: Hashable) -> list[Hashable]:
    """Always take the node that widens the frontier least; of those, the one that has waited longest."""
    open_links = {node: len(others) for node, others in neighbours.items()}
    order: dict[Hashable, None] = {}  # a set that keeps its order
    waiting = {start: (0, 0)}  # each with its growth

    def growth(node: Hashable) -> tuple[int, int]:
        closes = sum(other in order and open_links[other] == 1 for other in neighbours[node])
        opens = 1 if open_links[node] > 0 else 0
        links_back = len(neighbours[node]) - open_links[node]
        return opens - closes, -links_back

    while waiting:
        node = min(itertools.islice(waiting, _MOST_COMPARED), key=waiting.__getitem__)
        del waiting[node]
        order[node] = None
        for other in neighbours[node]:
            open_links[other] -= 1
        # Only these can have changed: the node's neighbours, and the last neighbour of one about to close.
        closing = [other for other in neighbours[node] if other in order and open_links[other] == 1]
        for other in itertools.chain(neighbours[node], *(neighbours[each] for each in closing)):
            if other not in order:
                waiting[other] = growth(other)
    return list(order)


def _route(wiring: Wiring, order: Sequence[Hashable]) -> Route:
    """Read each member once the last of its nodes has come up, and give the frontier's nodes their slots."""
    place = {node: position for position, node in enumerate(order)}
    # From here on a node is its place in the order. Each member's ends are listed latest first.
    ends = [
        sorted({place[node] for link in joint for node in link[:2]}, reverse=True) for joint in wiring.joints
    ]
    # Of a node's members, those that let an earlier node leave come first.
    last_met = {node: nodes[0] for nodes in sorted(ends) for node in nodes}
    frees_none = [all(last_met[node] > latest for node in earlier) for latest, *earlier in ends]
    members = sorted(range(len(ends)), key=lambda member: (ends[member][0], frees_none[member], ends[member]))
    remaining = Counter(node for nodes in ends for node in nodes)
    # A source and a target hold their slots throughout. Any `terminals` come and go like other nodes.
    slot = {} if wiring.terminals else {place[wiring.source]: SOURCE, place[wiring.target]: TARGET}
    held = len(slot)
    terminals = {place[node] for node in wiring.terminals}
    free: list[int] = []
    fresh: Iterator[int] = itertools.count(held)
    later_terminal = max(slot, default=len(order))
    moves = []
    slots, width, effort = 2, 0, 0.0
    for member in members:
        # A node enters the frontier with its first link, in the lowest free slot.
        entering = [node for node in ends[member] if node in terminals and node not in slot]
        for node in ends[member]:
            if node not in slot:
                slot[node] = heapq.heappop(free) if free else next(fresh)
            remaining[node] -= 1
        slots = max(slots, len(slot))
        links = [
            (slot[place[tail]], slot[place[head]], one_way) for tail, head, one_way in wiring.joints[member]
        ]
        # It leaves with its last link. The terminals keep their slots.
        done = [node for node in ends[member] if not remaining[node]]
        moves.append(FrontierStep(links, [slot[node] for node in done], [slot[node] for node in entering]))
        for node in done:
            if slot[node] >= held:
                heapq.heappush(free, slot.pop(node))
        width = max(width, len(slot) - held)
        # A target that is joined early has to be remembered, which costs about as much as a node.
        remembered = len(slot)
        if ends[member][0] >= later_terminal:
            remembered += 1
        effort += _STATES_PER_NODE ** min(remembered, _WIDEST_COUNTED)
    return Route(members, moves, slots, width, effort)
