"""The boxes, wires and arrows of a network, placed so that they keep out of each other's way.

The links are routed one by one between the nodes' places, each by the best of a few routes. If one finds no
room, the nodes are moved apart and all starts again. A try costs about the square of the number of links.
"""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from statistics import fmean

import numpy as np
from numpy.typing import ArrayLike

from ugf.algebra.numbers import Array
from ugf.errors import TooLargeError
from ugf.model.blocks import Network
from ugf.output.drawing.layout import GAP, Box, Piece, Point
from ugf.output.drawing.network_nodes import Places, node_places

_MOST_LINKS = 300  # more can neither be read nor be routed in a few seconds
_CLEARANCE = 5  # between a box and whatever passes it
_SPECK = Box((), "node", 0, 0)  # stands for a point of a wire, and for a perfect link's box
_BEND = 2  # which of a route's five points holds the link's box
_STRICT_TRIES = 6  # after so many ever larger tries, a wire may take a detour or pass behind a box
_MOST_TRIES = 24  # the last is 25 times as wide as the first, and a larger one could not be read
_GROWTH = 1.15  # from one try to the next; less gives a tighter picture after more tries


def network(
    block: Network, nodes: Mapping[Hashable, Box], links: Sequence[Box | None], has_ends: bool
) -> Piece:
    """`links` has a box for each link, or None for a perfect one. The picture grows until all of them fit.

    If it `has_ends`, wires lead in to its sources and out of its target.
    """
    if len(links) <= _MOST_LINKS and (plan := node_places(block)):
        boxes = [*nodes.values(), *filter(None, links)]
        across = max(box.width for box in boxes) + fmean(box.width for box in nodes.values()) + 2 * GAP
        down = max(box.height for box in boxes) * 2 + 2 * GAP
        if len(links) > 1 + len(_bundles(block)):
            across += 2 * GAP  # parallel links need room to fan out
        for attempt in range(_MOST_TRIES):
            scale = _GROWTH**attempt
            places = {node: scale * complex(at.real * across, at.imag * down) for node, at in plan.items()}
            if piece := _wired(block, places, nodes, links, strict=attempt < _STRICT_TRIES):
                return _finished(piece, block, places, has_ends)
    raise TooLargeError(
        f"a network of {len(links):,} links is too large or too dense to read as a picture; draw a part of "
        "it, or open `system.to_graph()` in a graph viewer."
    )


def _lanes(rank: int, count: int, loop: bool, strict: bool) -> Sequence[float]:
    """How far off the straight line a link may run. On one line, parallel links would look like a series."""
    if loop:
        return [sign * (rank + lane) for lane in (1.3, 2) for sign in (-1, 1)]
    if count > 1:
        return [rank - (count - 1) / 2]
    return [0] if strict else [0, -1, 1, -2, 2]


def _bends(start: Point, end: Point, boxes: Sequence[Box], lanes: Sequence[float]) -> Iterator[Point]:
    """Places for a link's box, the best first. A lane is wide enough for any of the `boxes`."""
    course = _direction(start, end)
    breadth = max(abs(course.real) * box.height + abs(course.imag) * box.width for box in boxes)
    for lane in lanes:
        for along in (0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74):  # from the middle outwards
            yield start + along * (end - start) + 1j * course * lane * (breadth + 3 * _CLEARANCE)


def _wired(
    block: Network, places: Places, nodes: Mapping[Hashable, Box], links: Sequence[Box | None], strict: bool
) -> Piece | None:
    """All boxes and wires, or None if there is no room for them."""
    piece = _with_nodes(places, nodes)
    if piece is None:
        return None
    # Until a bundle is routed, its straight line stands for it, so that earlier boxes keep off that line.
    bundles = _bundles(block)
    ends = {pair: [places[node] for node in block.links[bundle[0]][:2]] for pair, bundle in bundles.items()}
    traces = {pair: _along(line) for pair, line in ends.items()}
    for pair, bundle in bundles.items():
        other_wires = np.concatenate([[], *(points for key, points in traces.items() if key != pair)])
        other_boxes = [(at, box) for at, box in piece.boxes if at not in ends[pair]]
        boxes = [links[index] or _SPECK for index in bundle]
        for rank, (index, box) in enumerate(zip(bundle, boxes, strict=True)):
            link = block.links[index]
            lanes = _lanes(rank, len(bundle), loop=len(pair) == 1, strict=strict)
            bends = _bends(ends[pair][0], ends[pair][1], boxes, lanes)
            routes = _routes_with_room(piece, places[link.tail], bends, places[link.head], box)
            hidden, wire = _clearest(routes, box, other_wires, other_boxes)
            if not wire or (strict and hidden):
                return None
            traces[pair] = np.concatenate([traces[pair], _along(wire)])
            _add_link(piece, wire, links[index], nodes[link.head] if link.one_way else None)
    return piece


def _with_nodes(places: Places, nodes: Mapping[Hashable, Box]) -> Piece | None:
    """A piece with each node's box in its place, or None if two of them touch."""
    piece = Piece()
    for node, box in nodes.items():
        if _covered(piece.boxes, [places[node]], box).any():
            return None
        piece.boxes.append((places[node], box))
    return piece


def _routes_with_room(
    piece: Piece, start: Point, bends: Iterable[Point], end: Point, box: Box
) -> list[list[Point]]:
    """A route through each of the `bends` at which the link's box would touch no other."""
    return [_route(start, at, end, box) for at in bends if not _covered(piece.boxes, [at], box).any()]


def _add_link(piece: Piece, wire: list[Point], box: Box | None, points_at: Box | None) -> None:
    """Add a link's wire, its box unless it is perfect, and an arrow if it is one-way."""
    piece.wires.append(wire)
    if box:
        piece.boxes.append((wire[_BEND], box))
    if points_at:
        piece.arrows.append(_arrow(wire[_BEND:], [(wire[_BEND], box or _SPECK), (wire[-1], points_at)]))


def _bundles(block: Network) -> dict[frozenset[Hashable], list[int]]:
    """For each pair of nodes, the positions of the links between them, in either direction."""
    bundles: dict[frozenset[Hashable], list[int]] = {}
    for index, link in enumerate(block.links):
        bundles.setdefault(frozenset(link[:2]), []).append(index)
    return bundles


def _direction(start: Point, end: Point) -> Point:
    """The unit step from `start` towards `end`. A loop runs to the right."""
    return (end - start) / abs(end - start) if end != start else 1 + 0j


def _clearest(
    wires: Sequence[list[Point]], box: Box, other_wires: Array, other_boxes: Sequence[tuple[Point, Box]]
) -> tuple[float, list[Point]]:
    """How much wire the best route hides, behind its own box or behind others, and that route."""
    best: tuple[float, list[Point]] = np.inf, []
    for wire in wires:
        hidden = (
            _covered([(wire[_BEND], box)], other_wires, _SPECK).sum()
            + _covered(other_boxes, _along(wire), _SPECK).sum()
        )
        if hidden < best[0]:
            best = hidden, wire
        if not hidden:
            break
    return best


def _route(start: Point, bend: Point, end: Point, box: Box) -> list[Point]:
    """A wire that runs through its box in the link's own direction, clear of the boxes beside it."""
    course = _direction(start, end)
    reach = abs(course.real) * box.width / 2 + abs(course.imag) * box.height / 2 + _CLEARANCE
    reach = min(reach, 0.25 * abs(end - start)) if end != start else box.width / 4
    return [start, bend - reach * course, bend, bend + reach * course, end]


def _arrow(wire: list[Point], boxes: list[tuple[Point, Box]]) -> tuple[Point, Point]:
    """The middle of the stretch that the boxes leave in view."""
    points = _along(wire)
    free = np.flatnonzero(~_covered(boxes, points, Box((), "node", -_CLEARANCE, -_CLEARANCE)))
    index = max(1, free[len(free) // 2] if len(free) else len(points) // 2)
    course = complex(points[index] - points[index - 1])
    return complex(points[index]), course / abs(course)


def _along(wire: Sequence[Point]) -> Array:
    """Points on a wire, close enough that no box fits between two of them."""
    stretches = (
        np.linspace(a, b, 1 + min(int(abs(b - a) / 6), 200), endpoint=False) for a, b in pairwise(wire)
    )
    return np.concatenate(list(stretches))


def _covered(boxes: Sequence[tuple[Point, Box]], points: ArrayLike, new: Box) -> Array:
    """For each point, whether `new` would touch one of the boxes if it stood there."""
    # Shape (point, box).
    offsets = np.subtract.outer(points, np.array([at for at, _ in boxes], complex))
    widths, heights = np.array([(box.width, box.height) for _, box in boxes]).reshape(-1, 2).T
    across = abs(offsets.real) < (widths + new.width) / 2 + _CLEARANCE
    down = abs(offsets.imag) < (heights + new.height) / 2 + _CLEARANCE
    return np.asarray((across & down).any(axis=1))


def _finished(piece: Piece, block: Network, places: Places, has_ends: bool) -> Piece:
    """The network with any wires in and out, moved to start at the origin."""
    corners = [at + sign * complex(box.width, box.height) / 2 for at, box in piece.boxes for sign in (-1, 1)]
    corners += [point for wire in piece.wires for point in wire]
    left, right = min(at.real for at in corners) - GAP / 2, max(at.real for at in corners)
    piece.top, piece.bottom = min(at.imag for at in corners), max(at.imag for at in corners)
    if has_ends:
        piece.wires += [[left, complex(left, places[node].imag), places[node]] for node in block.sources]
        piece.wires.append([places[block.target], right])
    piece.width = right
    whole = Piece()
    whole.put(piece, -left)
    return whole
