"""The table of terms behind every distribution, and collecting like terms in it."""

import math
from functools import cmp_to_key
from typing import Any, NamedTuple

import numpy as np

from ugf.algebra.numbers import TOLERANCE, Array, exact_levels, is_symbolic, margin, objects, without_noise
from ugf.algebra.symbolic import in_one_form
from ugf.limits import check_size

COARSER_LEVELS = "To get fewer terms, round the levels to a coarser step, such as whole megawatts."

_FEW_ROWS = 64  # a loop pays for each row and a sort for each value, so few rows are looped over
_BYTES_PER_TERM = 48  # six floats: composing holds several working arrays of the result's size
_LARGEST = np.finfo(float).max


class Terms(NamedTuple):
    """Distinct levels in ascending order, and the probability of each.

    Axes of `probabilities` after the first hold many distributions over the same levels: one for each time,
    or for each design. Arrays of objects hold fractions or sympy expressions.
    """

    levels: Array
    probabilities: Array


def batch_shape(*distributions: Terms) -> tuple[int, ...]:
    """The shape of the axes after the levels' once these are composed: () for single distributions."""
    if distributions[0].probabilities.ndim == 1:
        return ()
    shapes = {terms.probabilities.shape[1:] for terms in distributions}
    return shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)


def check_terms(count: int, batch: tuple[int, ...]) -> None:
    """Refuse a distribution of `count` terms if it passes a size limit."""
    check_size("terms", count, "a distribution", COARSER_LEVELS)
    check_size(
        "memory", _BYTES_PER_TERM * count * math.prod(batch), "a table of distributions", COARSER_LEVELS
    )


def certain(level: Any) -> Terms:
    """The distribution that is always at one level."""
    levels = exact_levels(objects([level])) if is_symbolic(level) else np.array([level], float)
    return Terms(levels, np.ones(1))


def collect(levels: Array, probabilities: Array) -> Terms:
    """Add up the terms that have the same level."""
    unique, positions = distinct(levels)
    return Terms(unique, add_up(positions, probabilities, len(unique)))


def distinct(levels: Array) -> tuple[Array, Array]:
    """The distinct levels in ascending order, and the position of each given level among them."""
    if levels.dtype == object:
        return _distinct_objects(levels)
    unique, positions = np.unique(levels, return_inverse=True)
    unique = without_noise(unique) + 0.0  # adding zero turns -0.0 into 0.0
    with np.errstate(invalid="ignore"):
        gaps = np.diff(unique)
        same = gaps <= TOLERANCE * np.abs(unique[1:])
        if same.any():  # seldom, so that the finer test costs little
            same &= gaps <= margin(unique[1:], among=unique[:1])
    if same.any():
        first = np.concatenate([[True], ~same])
        return unique[first], (np.cumsum(first) - 1)[positions]
    return unique, positions


def _distinct_objects(levels: Array) -> tuple[Array, Array]:
    """`distinct` for fractions and sympy expressions, which merge only when they are equal."""

    def order(left: Any, right: Any) -> int:
        try:
            return 1 if left > right else -1
        except TypeError:  # symbols have no order; any that repeats from run to run will do
            return 1 if (is_symbolic(left), str(left)) > (is_symbolic(right), str(right)) else -1

    exact = in_one_form(levels)
    unique = sorted(dict.fromkeys(exact), key=cmp_to_key(order))
    position = {level: index for index, level in enumerate(unique)}
    return objects(unique), np.array([position[level] for level in exact], dtype=np.intp)


def add_up(positions: Array, rows: Array, size: int) -> Array:
    """Sum the rows that share a position."""
    if rows.size == len(rows) and rows.dtype != object:
        sums = np.bincount(positions, rows.ravel(), size)  # one number to a row
        return sums.astype(float, copy=False).reshape(size, *rows.shape[1:])
    totals = np.zeros((size, *rows.shape[1:]), dtype=rows.dtype)
    if rows.dtype == object or len(rows) <= _FEW_ROWS:
        for position, row in zip(positions.tolist(), rows, strict=True):
            totals[position] += row
        return totals
    # Many rows: sort them by position, and sum each run.
    order = np.argsort(positions, kind="stable")
    starts = np.flatnonzero(np.diff(positions[order], prepend=-1))
    totals[positions[order[starts]]] = np.add.reduceat(rows[order], starts)
    return totals


def possible(terms: Terms) -> Terms:
    """Drop the levels that have no probability."""
    kept = (terms.probabilities != 0).reshape(len(terms.levels), -1).any(axis=1)
    return terms if kept.all() else Terms(terms.levels[kept], terms.probabilities[kept])


def spread(terms: Terms, levels: Array) -> Array:
    """The probabilities laid out over a wider set of levels."""
    probabilities = np.zeros((len(levels), *terms.probabilities.shape[1:]), terms.probabilities.dtype)
    probabilities[np.searchsorted(levels, terms.levels)] = terms.probabilities
    return probabilities


def nearest_positions(levels: Array, wanted: Array) -> Array:
    """Where levels stand among `levels`, when another route to them may have left other rounding noise."""
    halves = np.clip(levels, -_LARGEST, _LARGEST) / 2  # halfway to an infinite level must lie below it
    return np.searchsorted(np.fmin(halves[:-1] + halves[1:], np.inf), wanted)  # NaN sorts after infinity


def capped(terms: Terms, cap: float | None) -> Terms:
    """Merge all levels from `cap` up into one."""
    if cap is None or terms.levels[-1] <= cap:
        return terms
    first = int(np.searchsorted(terms.levels, cap - margin(cap, among=terms.levels)))
    top = terms.probabilities[first:].sum(axis=0, keepdims=True)
    return Terms(np.append(terms.levels[:first], cap), np.concatenate([terms.probabilities[:first], top]))


def expectation(probabilities: Array, values: Array) -> Any:
    """Σ p·value, where an infinite value that cannot occur counts for nothing."""
    batch_axes = (1,) * (probabilities.ndim - 1)
    values = values.reshape(-1, *batch_axes)
    with np.errstate(invalid="ignore"):
        return (probabilities * np.where(probabilities != 0, values, 0)).sum(axis=0)


def above(probabilities: Array) -> Array:
    """For each level, the probability of a higher one: added from the top, so that small tails survive."""
    tail = np.zeros_like(probabilities)
    tail[:-1] = np.cumsum(probabilities[:0:-1], axis=0)[::-1]
    return tail
