"""The one composition routine: pair the terms, apply the operator, collect like terms.

The fast paths give the same terms without forming all pairs. None of them subtracts, so a probability of
1e-200 comes out as precisely as one of 0.5.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from functools import lru_cache, reduce
from typing import TypeVar

import numpy as np

from ugf.algebra.convolution import FEW_PAIRS, lattice_of
from ugf.algebra.numbers import Array, decimal_scale
from ugf.algebra.operators import SUM, Operator
from ugf.algebra.terms import (
    COARSER_LEVELS,
    Terms,
    above,
    add_up,
    batch_shape,
    capped,
    check_terms,
    collect,
    distinct,
    spread,
)
from ugf.limits import check_size, chunks

Item = TypeVar("Item")

_MANY_LEVELS = 200  # with fewer, a finer lattice costs less than a sum for each piece
_MOST_PIECES = 512  # over all the sums, each of which repeats the work on the other distributions


def compose(left: Terms, right: Terms, operator: Operator) -> Terms:
    """The distribution of `operator(x, y)` for independent x and y.

    This is Ushakov's (1987) composition of generating functions. With m and n terms it forms and sorts m * n
    pairs; a minimum or maximum sorts only m + n levels, and a sum on a lattice sorts nothing.
    """
    pairs = len(left.levels) * len(right.levels)
    if pairs > FEW_PAIRS and _are_ordered(left.levels) and _are_ordered(right.levels):
        if operator.acts_as in ("min", "max"):
            return _extreme(left, right, lowest=operator.acts_as == "min")
        if operator.acts_as == "sum" and (lattice := lattice_of([left, right])) is not None:
            return lattice.total()
    check_size("pairs", pairs, "combining two distributions", COARSER_LEVELS)
    return _all_pairs_in_chunks(left, right, operator)


def _all_pairs_in_chunks(left: Terms, right: Terms, operator: Operator) -> Terms:
    """`_all_pairs` for a few of the left terms at a time, which bounds the memory."""
    batch = batch_shape(left, right)
    parts: list[Terms] = []  # the total so far, then the chunks that wait to be collected into it
    for rows in chunks(len(left.levels), len(right.levels) * math.prod(batch)):
        parts.append(_all_pairs(Terms(left.levels[rows], left.probabilities[rows]), right, operator))
        # Collecting sorts the whole total again, so it waits until there are as many new terms as old.
        total, *waiting = parts
        is_last = rows.stop == len(left.levels)
        if waiting and (is_last or sum(len(part.levels) for part in waiting) > len(total.levels)):
            parts = [collect(*map(np.concatenate, zip(*parts, strict=True)))]
        check_terms(len(parts[0].levels), batch)
    return parts[0]


def pair(left: Array, right: Array, operator: Operator) -> tuple[Array, Array]:
    """The levels that can result, and a table of which one each pair of levels gives."""
    if len(left) * len(right) <= FEW_PAIRS and left.dtype == right.dtype == float:
        return _remembered_pair(left.tobytes(), right.tobytes(), operator)
    return _pair(left, right, operator)


def _pair(left: Array, right: Array, operator: Operator) -> tuple[Array, Array]:
    """`pair`, worked out afresh. The table is (left levels, right levels)."""
    levels, positions = distinct(operator(left[:, None], right[None, :]).ravel())
    return levels, positions.reshape(len(left), len(right))


@lru_cache(maxsize=4096)  # of at most FEW_PAIRS entries each, so a few megabytes in all
def _remembered_pair(left: bytes, right: bytes, operator: Operator) -> tuple[Array, Array]:
    """`pair` for small tables, which recur. The levels come as bytes, since arrays cannot be keys."""
    return _pair(np.frombuffer(left), np.frombuffer(right), operator)


def _all_pairs(left: Terms, right: Terms, operator: Operator) -> Terms:
    """Multiply every left term by every right term, and collect like terms."""
    levels, positions = pair(left.levels, right.levels, operator)
    products = left.probabilities[:, None] * right.probabilities[None, :]  # (left, right, *batch)
    rows = products.reshape(positions.size, *products.shape[2:])
    return Terms(levels, add_up(positions.ravel(), rows, len(levels)))


def _extreme(left: Terms, right: Terms, lowest: bool) -> Terms:
    """The minimum is v when one side is at v and the other is not below it; the maximum mirrors that."""
    levels = np.union1d(left.levels, right.levels)
    check_terms(len(levels), batch_shape(left, right))
    order = slice(None) if lowest else slice(None, None, -1)  # a maximum is a minimum from the top down
    at_left, at_right = spread(left, levels)[order], spread(right, levels)[order]  # (levels, *batch)
    probabilities = (at_left * (at_right + above(at_right)) + above(at_left) * at_right)[order]
    if lowest:
        reached = levels <= min(left.levels[-1], right.levels[-1])
    else:
        reached = levels >= max(left.levels[0], right.levels[0])
    return collect(levels[reached], probabilities[reached])


def _are_ordered(levels: Array) -> bool:
    """Whether sorted levels are floats without a NaN, which would come last."""
    return levels.dtype != object and not math.isnan(levels[-1])


def sum_of(distributions: Sequence[Terms], cap: float | None = None) -> Terms:
    """The distribution of the sum of one or more independent levels, on one lattice if they have one.

    With a `cap`, all levels from there up are merged into it, and no level may be negative.

    >>> units = [Terms(np.array([0, size]), np.array([0.5, 0.5])) for size in (0.1, 0.2, 0.3)]
    >>> sum_of(units, cap=0.4)
    Terms(levels=array([0. , 0.1, 0.2, 0.3, 0.4]), probabilities=array([0.125, 0.125, 0.125, 0.25 , 0.375]))
    """
    pieces = list(map(_by_fractional_part, distributions))
    if 1 < math.prod(map(len, pieces)) <= _MOST_PIECES / len(pieces):
        sums = [sum_of(chosen, cap) for chosen in itertools.product(*pieces)]
        total = collect(*map(np.concatenate, zip(*sums, strict=True)))
        check_terms(len(total.levels), batch_shape(total))
        return total
    if (lattice := lattice_of(distributions, cap)) is not None:
        return lattice.total()
    first, *others = distributions
    return reduce(lambda total, terms: capped(compose(total, terms, SUM), cap), others, capped(first, cap))


def _by_fractional_part(terms: Terms) -> list[Terms]:
    """The terms in pieces that each lie on whole steps, if together they would leave a lattice nearly empty.

    A supply in whole megawatts that is capped at 2565.13 is two such pieces.
    """
    levels = terms.levels
    if len(levels) <= _MANY_LEVELS or levels.dtype == object or not np.isfinite(levels).all():
        return [terms]
    parts, kinds = np.unique(np.round(levels % 1, 6), return_inverse=True)  # any split gives the same sum
    if len(parts) ** 2 > _MOST_PIECES:  # the other side may well have as many
        return [terms]
    scale = decimal_scale(parts) or 1.0
    cells = scale / np.gcd.reduce(np.rint(np.append(parts - parts[0], 1) * scale).astype(np.int64))
    if cells < 4 * len(parts):  # of a whole step, over a quarter is filled
        return [terms]
    return [Terms(levels[kinds == kind], terms.probabilities[kinds == kind]) for kind in range(len(parts))]


def fold(items: Sequence[Item], operator: Operator, join: Callable[[Item, Item], Item]) -> Item:
    """Join items from the left, or for a minimum or maximum in a balanced tree.

    Their result has no more terms than its two sides, so in a tree each term is handled log(items) times.
    """
    if operator.acts_as not in ("min", "max"):
        return reduce(join, items)
    while len(items) > 1:
        items = [reduce(join, items[start : start + 2]) for start in range(0, len(items), 2)]
    return items[0]


def extreme_of(members: Sequence[Terms], operator: Operator) -> Terms:
    """The minimum or maximum of single distributions with the same levels, in the tree that `fold` takes.

    All the pairs of one round are composed as one batch, so a long series takes few calls of numpy.
    """
    levels = members[0].levels
    table = np.array([terms.probabilities for terms in members]).T  # (levels, members)
    while paired := table.shape[1] // 2 * 2:
        left, right = (Terms(levels, table[:, start:paired:2]) for start in (0, 1))
        table = np.hstack([compose(left, right, operator).probabilities, table[:, paired:]])
    return Terms(levels, table[:, 0])


def copies(terms: Terms, count: int, operator: Operator, cap: float | None = None) -> Terms:
    """Compose one or more independent copies, by squaring where the operator allows.

    Squaring takes at most 2 log2(count) compositions, and merges the levels from `cap` up as it goes.
    """
    total = terms
    if not operator.associative:
        for _ in range(count - 1):
            total = compose(total, terms, operator)
        return total
    binary_digits = f"{count:b}"
    for digit in binary_digits[1:]:  # `total` starts as the leading 1
        total = capped(compose(total, total, operator), cap)
        if digit == "1":
            total = compose(total, terms, operator)
    return total
