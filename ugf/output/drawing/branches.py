"""Where the events and gates of a fault tree go. Lengths are in points, and y grows downwards."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ugf.output.drawing.layout import GAP, STACK_GAP, Box, Piece

LINK = 6
"""The wire between a name and its symbol."""
MOST_SIDE_BY_SIDE = 3
"""More leaves of one gate than this hang in columns, since a tree soon grows too wide."""


class Branch(NamedTuple):
    """A piece whose top left corner is its origin. Its wire comes down at `stem` from the left."""

    piece: Piece
    stem: float


def event(name: Box | None, shape: Box, transfer: Box | None = None) -> Branch:
    """A name over a symbol. A `transfer` triangle stands to the right."""
    boxes = [shape] if name is None else [name, shape]
    piece = Piece(width=max(box.width for box in boxes), bottom=-LINK)
    stem = piece.width / 2
    for box in boxes:
        piece.boxes.append((complex(stem, piece.bottom + LINK + box.height / 2), box))
        piece.bottom += LINK + box.height
    centre = piece.boxes[-1][0]
    piece.wires.append([complex(stem), centre])
    if transfer:
        beside = centre + (shape.width + transfer.width) / 2 + LINK
        piece.boxes.append((beside, transfer))
        piece.wires.append([centre, beside])
        piece.width = max(piece.width, beside.real + transfer.width / 2)
    return Branch(piece, stem)


def joined(gate: Branch, inputs: Sequence[Branch]) -> Branch:
    """A gate over its inputs, which hang from one rail."""
    leaves = [each for each in inputs if not each.piece.inner]
    if len(leaves) > MOST_SIDE_BY_SIDE:
        rows = math.ceil(math.sqrt(len(leaves)))
        columns = [_column(leaves[start : start + rows]) for start in range(0, len(leaves), rows)]
        inputs = [*columns, *(each for each in inputs if each.piece.inner)]

    lefts = [0.0]
    for each in inputs[:-1]:
        lefts.append(lefts[-1] + each.piece.width + STACK_GAP)
    stems = [left + each.stem for left, each in zip(lefts, inputs, strict=True)]
    middle = (stems[0] + stems[-1]) / 2
    nearest = min(stems, key=lambda stem: abs(stem - middle))
    if abs(nearest - middle) < GAP:  # a small step in a wire looks like a slip
        middle = nearest

    whole, shift = Piece(), max(0, gate.stem - middle)
    stem, rail = middle + shift, gate.piece.bottom + GAP / 2
    whole.put(gate.piece, complex(stem - gate.stem))
    for left, each in zip(lefts, inputs, strict=True):
        corner = complex(left + shift, rail + GAP / 2)
        whole.put(each.piece, corner)
        end = corner + each.stem
        whole.wires.append([complex(stem), complex(stem, rail), complex(end.real, rail), end])
    return Branch(whole, stem)


def _column(leaves: Sequence[Branch]) -> Branch:
    """Leaves one under the other, each joined to a wire down their left side."""
    whole, height = Piece(), 0.0
    middle = STACK_GAP + max(leaf.stem for leaf in leaves)
    for leaf in leaves:
        corner = complex(middle - leaf.stem, height)
        whole.put(leaf.piece, corner)
        first_box = corner + leaf.piece.boxes[0][0]
        whole.wires.append([0j, complex(0, first_box.imag), first_box])
        height = whole.bottom + STACK_GAP
    return Branch(whole, 0)
