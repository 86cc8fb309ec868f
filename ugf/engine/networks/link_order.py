"""An order of a network's links that keeps the frontier narrow. Several are tried, and the best is kept."""

import heapq
import itertools
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from ugf.hooks.networks import SOURCE, TARGET, FrontierStep, Wiring

Neighbours = Mapping[Hashable, Sequence[Hashable]]


class Route(NamedTuple):
    members: Sequence[int]
    moves: Sequence[FrontierStep]
    slots: int
    width: int
    """The most nodes, terminals aside, that wait between two moves."""
    effort: float


@lru_cache(maxsize=16)
def best_route(wiring: Wiring) -> Route:
    touching: dict[Hashable, set[Hashable]] = {}
    for joint in wiring.joints:
        nodes = {node for link in joint for node in link[:2]}
        for node in nodes:
            touching.setdefault(node, set()).update(nodes - {node})
    # Sorting by name makes the order in which the links were listed irrelevant.
    rank = {node: (len(others), str(node)) for node, others in touching.items()}
    neighbours = {node: sorted(others, key=rank.__getitem__) for node, others in touching.items()}
    far = _breadth_first(neighbours, wiring.source)[-1]
    starts = dict.fromkeys([wiring.source, wiring.target, far, _breadth_first(neighbours, far)[-1]])
    orders = [walk(neighbours, start) for start in starts for walk in (_breadth_first, _least_growth)]
    return min((_route(wiring, order) for order in orders), key=lambda route: route.effort)


def _breadth_first(neighbours: Neighbours, start: Hashable) -> list[Hashable]:
    order, seen = [start], {start}
    for node in order:
        fresh = [other for other in neighbours[node] if other not in seen]
        order.extend(fresh)
        seen.update(fresh)
    return order


def _least_growth(neighbours: Neighbours, start: Hashable) -> list[Hashable]:
    """Always take the node that widens the frontier least; of those, the one that has waited longest."""
    open_links = {node: len(others) for node, others in neighbours.items()}
    order: dict[Hashable, None] = {}
    waiting = {start: None}

    def growth(node: Hashable) -> tuple[int, int]:
        closes = sum(other in order and open_links[other] == 1 for other in neighbours[node])
        return (open_links[node] > 0) - closes, open_links[node] - len(neighbours[node])

    while waiting:
        node = min(itertools.islice(waiting, 200), key=growth)
        order[node] = waiting.pop(node)
        for other in neighbours[node]:
            open_links[other] -= 1
            if other not in order:
                waiting.setdefault(other)
    return list(order)


def _route(wiring: Wiring, order: Sequence[Hashable]) -> Route:
    place = {node: position for position, node in enumerate(order)}
    ends = [
        sorted({place[node] for link in joint for node in link[:2]}, reverse=True) for joint in wiring.joints
    ]
    members = sorted(range(len(ends)), key=ends.__getitem__)
    remaining = Counter(node for nodes in ends for node in nodes)
    slot = {place[wiring.source]: SOURCE, place[wiring.target]: TARGET}
    free: list[int] = []
    fresh: Iterator[int] = itertools.count(TARGET + 1)
    moves, slots, width, effort = [], 2, 0, 0.0
    for member in members:
        for node in ends[member]:
            if node not in slot:
                slot[node] = heapq.heappop(free) if free else next(fresh)
            remaining[node] -= 1
        slots = max(slots, len(slot))
        links = [
            (slot[place[tail]], slot[place[head]], one_way) for tail, head, one_way in wiring.joints[member]
        ]
        done = [node for node in ends[member] if not remaining[node]]
        moves.append(FrontierStep(links, [slot[node] for node in done]))
        for node in done:
            if slot[node] > TARGET:
                heapq.heappush(free, slot.pop(node))
        width = max(width, len(slot) - 2)
        # A target that is joined early has to be remembered, which costs about as much as a node.
        effort += 4.0 ** min(
            len(slot) + (ends[member][0] >= max(place[wiring.source], place[wiring.target])), 400
        )
    return Route(members, moves, slots, width, effort)
