"""Bellman's table: with whole resources on a small lattice, only each cell's best pair can matter."""

import math
from collections.abc import Callable

import numpy as np

from ugf.algebra.numbers import Array
from ugf.algebra.pareto import nondominated_cells

_MOST_CELLS = 4_000_000


def best_pairs(
    left_uses: Array,
    left_losses: Array,
    right_uses: Array,
    right_losses: Array,
    budget: Array,
    tick: Callable[[], None],
) -> tuple[Array, Array] | None:
    """The pairs within the budget that no other beats, where losses add up. None if no table would pay."""
    if len(left_uses) < len(right_uses):
        swapped = best_pairs(right_uses, right_losses, left_uses, left_losses, budget, tick)
        return swapped and swapped[::-1]
    least = left_uses.min(axis=0), right_uses.min(axis=0)
    offsets = left_uses - least[0], right_uses - least[1]
    shape = offsets[0].max(axis=0) + offsets[1].max(axis=0) + 1
    if not len(shape) or math.prod(shape) > min(40 * len(left_uses), _MOST_CELLS):
        return None
    if any((each != np.rint(each)).any() for each in offsets):
        return None
    strides = np.cumprod([1, *shape[:0:-1]])[::-1]
    cells, shifts = ((each @ strides).astype(np.intp) for each in offsets)
    size, width = int(math.prod(shape)), int(cells.max()) + 1
    # The room in front takes the positions before the first cell, which the look-up below may reach.
    front = int(shifts.max())
    padded, owner = np.full(front + size, np.inf), np.zeros(size, dtype=np.intp)
    dense = padded[front:]
    np.minimum.at(dense, cells, left_losses)
    owners = np.flatnonzero(dense[cells] == left_losses)[::-1]
    owner[cells[owners]] = owners
    table = np.full(size, np.inf)
    for shift, loss in zip(shifts.tolist(), right_losses.tolist(), strict=True):
        tick()
        window = table[shift : shift + width]
        np.minimum(window, dense[:width] + loss, out=window)
    room = np.clip(np.floor(budget - least[0] - least[1]) + 1, 0, shape).astype(int)
    table = table.reshape(shape.astype(int))[tuple(map(slice, room))]
    gains = nondominated_cells(table)
    kept = (np.argwhere(gains) @ strides).astype(np.intp)
    totals, partners = np.empty(len(kept)), np.zeros(len(kept), dtype=np.intp)
    wanted = table[gains]
    for partner in reversed(range(len(shifts))):
        tick()
        padded[front - shifts[partner] :].take(kept, out=totals, mode="clip")
        totals += right_losses[partner]
        partners[totals == wanted] = partner
    return owner[kept - shifts[partners]], partners
