"""Times and weights that average a function which is smooth between given cuts."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre

from ugf.algebra.numbers import Array
from ugf.errors import TooLargeError

_ACCURACY = 1e-10  # asked of the coarser rule; the finer one is kept
_NODES = 10
_PIECES_AT_ONCE = 256
_MOST_PIECES = 20_000  # that those may be split into in one round
_NUDGE = 1e-14  # of a time: enough to be on the right side of a cut
_NARROWEST = 1e-13  # of a time: a narrower piece is rounding


def averaging_rule(probe: Callable[[Array], Array], cuts: Array, order: int = _NODES) -> tuple[Array, Array]:
    """Times from the first of the `cuts` to the last, and weights that add up to 1.

    `probe` takes (times,) to (figures, times). Each piece between cuts gets Gauss's rule, and is halved until
    Lobatto's agrees with it on every figure. Lobatto's looks at the ends too, so a transient just after a cut
    cannot hide. Both rules are symmetric, and would agree on a step near the middle, so an odd rule over the
    same times must come to 0 as well. A smooth piece costs twice the `order`, which is the number of nodes.
    """
    starts, widths = cuts[:-1], np.diff(cuts)
    wide = widths > _NARROWEST * cuts[1:]
    starts, widths = starts[wide], widths[wide]
    settled = [
        _refined(probe, starts[at : at + _PIECES_AT_ONCE], widths[at : at + _PIECES_AT_ONCE], order)
        for at in range(0, len(starts), _PIECES_AT_ONCE)
    ]
    starts, widths = np.hstack(settled)[:, :, None]
    nodes, weights = _gauss(order)
    return (starts + widths * nodes).ravel(), (widths * weights).ravel() / widths.sum()


def _refined(probe: Callable[[Array], Array], starts: Array, widths: Array, order: int) -> Array:
    """(2, pieces): the starts and widths of pieces that cover these, each within the accuracy."""
    (fine, fine_weights), (coarse, coarse_weights) = _gauss(order), _lobatto(order)
    null_rules = np.column_stack(
        [np.append(fine_weights, -coarse_weights), _odd_rule(np.append(fine, coarse))]
    )
    kept, total, share = [], 0.0, 0.01 / len(starts)
    narrowest = 1e-18 * widths.max()
    while len(starts):
        if len(starts) > _MOST_PIECES:
            raise TooLargeError(
                "the figures are too rough in time to be averaged to nine digits; a law that takes a small "
                "probability as 1 less a large one does that, so have it compute both"
            )
        times = starts[:, None] + widths[:, None] * np.append(fine, coarse)  # (pieces, nodes)
        times[:, order] *= 1 + _NUDGE
        times[:, -1] *= 1 - _NUDGE
        values = probe(times.ravel()).reshape(-1, *times.shape)  # (figures, pieces, nodes)
        values = np.where(np.isfinite(values), values, 0)
        errors = np.abs(values @ null_rules).max(axis=2) * widths  # (figures, pieces)
        sizes = np.abs(values[..., :order]) @ fine_weights * widths

        # A piece may err by a part of its own integral, and by a smaller part of the whole.
        whole = total + sizes.sum(axis=1, keepdims=True)
        done = (errors <= _ACCURACY * (sizes + share * whole) + 1e-290).all(axis=0)
        done |= widths <= _NARROWEST * starts + narrowest
        total = total + sizes[:, done].sum(axis=1, keepdims=True)
        kept.append(np.array([starts[done], widths[done]]))
        starts, widths = starts[~done], widths[~done] / 2
        starts, widths = np.append(starts, starts + widths), np.tile(widths, 2)
    return np.hstack(kept)


def _odd_rule(nodes: Array) -> Array:
    """The highest divided difference, whose weights' sizes add up to 1. It is 0 for any lower polynomial."""
    gaps = nodes[:, None] - nodes + np.eye(len(nodes))
    weights = 1 / gaps.prod(axis=1)
    return np.asarray(weights / np.abs(weights).sum())


def _gauss(order: int) -> tuple[Array, Array]:
    """The nodes and weights of the Gauss-Legendre rule from 0 to 1."""
    nodes, weights = legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


def _lobatto(order: int) -> tuple[Array, Array]:
    """The same for the Gauss-Lobatto rule, whose first and last nodes are the ends."""
    polynomial = legendre.Legendre.basis(order - 1)
    nodes = np.concatenate([[-1], polynomial.deriv().roots().real, [1]])  # numpy 2.5 gives complex roots
    return (nodes + 1) / 2, 1 / (order * (order - 1) * polynomial(nodes) ** 2)
