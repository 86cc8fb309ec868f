"""The exponential of a matrix of rates, in which even the rarest state keeps its relative accuracy.

The method is scaling and squaring: Taylor's series over a short step, squared up to the whole time. The
diagonal is first shifted until no entry is negative, as in uniformization, so nothing is ever subtracted.
`scipy.linalg.expm` is accurate only relative to the largest entry, which is of no use for a risk of 1e-20.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ugf.algebra.numbers import Array

_ROUNDING = 1e-17  # a smaller share of a float does not change it
_MOST_ORDERS = 180  # by then 1 / order! has underflowed
_LOOK_EVERY = 6  # orders; looking whether the series has converged costs more than a small product


def taylor_terms(step: Any, rounding: Any = _ROUNDING) -> Iterator[Array]:
    """The terms stepᵏ / k! of exp(step), until one is within `rounding` of the sum in every entry.

    `step` is (..., size, size) or a sparse matrix, with a norm of about 1 or less. A term that reaches a
    state for the first time is all of that entry, so the series goes on until every state is reached, and for
    some twenty orders more. Each order costs one product.
    """
    term = total = np.broadcast_to(np.eye(step.shape[-1], dtype=step.dtype), step.shape)
    yield term
    for order in range(1, _MOST_ORDERS):
        term = term @ step / order
        total = total + term
        yield term
        if order % _LOOK_EVERY == 0 and (np.abs(term) <= rounding * np.abs(total)).all():
            return


def transition_matrices(rates: Array, times: Array) -> Array:
    """(matrices, from, to): the chance of each state after a time, given the state before it.

    `rates` is (matrices, from, to) with 0 on the diagonal, and `times` is (matrices,). Either may have one
    entry that stands for all. Besides the series, each matrix costs log₂(fastest rate × time) products.
    """
    leaving = rates.sum(axis=2, keepdims=True)
    fastest = leaving.max(axis=1, keepdims=True)

    # Halve each time until at most one jump fits. Adding the exponents cannot overflow, as the product could.
    halvings = np.maximum(np.frexp(fastest.ravel())[1] + np.frexp(times)[1], 0)
    jumps = rates + (fastest - leaving) * np.eye(rates.shape[-1])
    matrices = normalized(sum(taylor_terms(jumps * np.ldexp(times, -halvings)[:, None, None])))

    for done in range(halvings.max()):
        unfinished = matrices[halvings > done]
        matrices[halvings > done] = normalized(unfinished @ unfinished)
    return matrices


def distributions_after(rows: Array, rates: Array, spans: Array) -> Array:
    """(rows, states): each distribution after its own span of time, without a matrix for each.

    A span is a whole number of mean times between jumps, taken by squaring, and a rest, taken by the series.
    """
    leaving = rates.sum(axis=1)
    pace = leaving.max()
    whole, rest = np.divmod(spans * pace, 1)
    terms = list(taylor_terms((rates + np.diag(pace - leaving)) / pace))
    rows = normalized(sum(rest[:, None] ** order * (rows @ term) for order, term in enumerate(terms)))
    matrix = normalized(sum(terms))
    while whole.any():
        whole, is_odd = np.divmod(whole, 2)
        rows[is_odd > 0] = rows[is_odd > 0] @ matrix
        matrix = normalized(matrix @ matrix)
    return rows


def normalized(rows: Any) -> Array:
    """Each row scaled to a sum of 1.

    After Taylor's series that undoes the shift of the diagonal. After a squaring it removes the rounding of
    the sum, which would otherwise double with the time.
    """
    return np.asarray(rows / rows.sum(axis=-1, keepdims=True))


def exponential(matrices: Array, rounding: Any = _ROUNDING) -> Array:
    """exp(A) for any real (matrices, size, size), in floats or in decimals.

    No sum of a row is known here, so each squaring doubles the rounding: there are `halvings_for` them.
    """
    halvings = halvings_for(matrices)
    step = matrices / 2**halvings
    shift = -step.diagonal(axis1=1, axis2=2).min(axis=1)[:, None, None]
    shifted = step + shift * np.eye(step.shape[-1], dtype=step.dtype)
    whole: Array = sum(taylor_terms(shifted, rounding)) * np.exp(-shift)
    for _ in range(halvings):
        whole = whole @ whole
    return whole


def halvings_for(matrices: Array) -> int:
    """How often to halve (matrices, size, size) until every norm is under 1/16, where the series is short."""
    return int(16 * np.abs(matrices).sum(axis=2).max(initial=0)).bit_length()
