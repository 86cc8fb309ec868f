"""Adaptive quadrature of a function that is smooth between given cuts: an integral, or a rule to average by.

Each piece between cuts gets Gauss's rule, and is halved until Lobatto's agrees with it. Lobatto's looks at
the ends too, so a transient just after a cut cannot hide. Both rules are symmetric, and would agree on a step
near the middle, so an odd rule over the same times must come to 0 as well. A smooth piece costs twice the
order, which is the number of nodes, and each round of halving is one call of the function.
`scipy.integrate.quad` would call it for one time after another, and keep its nodes to itself.

Where a transient of a known length follows each cut, the rules and the halving work in the logarithm of the
time since an origin a little before the cut. One piece then serves for both the transient and what follows.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ugf.algebra.numbers import Array
from ugf.errors import TooLargeError

_ACCURACY = 1e-10  # asked of the coarser rule; the finer one is kept
_NODES = 10  # even, so that the two rules share no node
_MANY_NODES = 16  # an integral keeps no nodes, so it spends more of them to save rounds
_LEAD = 3  # transients from the origin to the cut: the fewest nodes for sums of exponentials, by trial
_NODES_PER_FOLD = 4  # more for each factor of e that a piece spans in the time since its origin, by trial
_PIECES_AT_ONCE = 512  # bounds the memory, since a figure is held for every node
_MOST_PIECES = 20_000  # in one round; a function that needs more is taken to be noise
_NUDGE = 1e-14  # of a time: enough to be on the right side of a cut
_NARROWEST = 1e-13  # of a time: a narrower piece is rounding
_UNDERFLOW = 1e-290  # a smaller figure may have lost its digits


class _Pieces(NamedTuple):
    """The pieces that one round of halving has found to be within the accuracy."""

    starts: Array
    widths: Array
    leads: Array
    """These three are (pieces,). A lead is the time from a piece's origin to its start, or infinite."""
    sizes: Array
    errors: Array
    """These two are (figures, pieces): the integral of a figure's size, and an estimate of its error."""
    unfinished: int
    """How many pieces the next round has."""


def integral(
    function: Callable[[Array], Array],
    cuts: Array,
    *,
    share: float = _ACCURACY,
    tolerance: float = _UNDERFLOW,
) -> tuple[float, float]:
    """The integral from the first of the `cuts` to the last, and an estimate of its error.

    `function` takes (times,) to (times,), and is never negative. Each piece may err by a `share` of its
    own integral, plus the `tolerance`.
    """
    rounds = list(_halved(function, cuts[:-1], np.diff(cuts), _MANY_NODES, share, tolerance))
    return math.fsum(found.sizes.sum() for found in rounds), math.fsum(found.errors.sum() for found in rounds)


def averaging_rule(
    probe: Callable[[Array], Array], cuts: Array, order: int = _NODES, transient: float = np.inf
) -> tuple[Array, Array]:
    """Times from the first of the `cuts` to the last, and weights that add up to 1.

    `probe` takes (times,) to (figures, times), and the rule averages each of those figures to nine digits.
    `transient` is the shortest time constant with which they settle after a cut. It only saves nodes.
    """
    starts, widths = cuts[:-1], np.diff(cuts)
    wide = widths > _NARROWEST * cuts[1:]
    starts, widths = starts[wide], widths[wide]
    lead = _LEAD * transient
    order += 2 * math.ceil(_NODES_PER_FOLD / 2 * np.log1p(np.median(widths) / lead))
    kept = []
    for first in range(0, len(starts), _PIECES_AT_ONCE):
        chunk = slice(first, first + _PIECES_AT_ONCE)
        for found in _halved(probe, starts[chunk], widths[chunk], order, _ACCURACY, _UNDERFLOW, lead):
            if found.unfinished > _MOST_PIECES:
                raise TooLargeError(
                    "the results change too irregularly with time to be averaged to nine digits. This "
                    "happens if a failure model calculates a small probability as 1 minus a large "
                    "probability; calculate both probabilities directly"
                )
            kept.append([found.starts, found.widths, found.leads])
    starts, widths, leads = np.hstack(kept)
    nodes, weights = _gauss(order)
    offsets, slopes = _stretched(nodes, widths, leads)
    weights = (slopes * weights).ravel()
    return (starts[:, None] + offsets).ravel(), weights / weights.sum()


def _stretched(nodes: Array, widths: Array, leads: Array) -> tuple[Array, Array]:
    """Nodes from 0 to 1 as (pieces, nodes) times since each piece's start, and the slopes of that map."""
    widths, leads = widths[:, None], leads[:, None]
    if np.isinf(leads).all():
        return widths * nodes, widths
    folds = np.log1p(widths / leads)
    offsets = leads * np.expm1(folds * nodes)
    return offsets, folds * (leads + offsets)


def _halved(
    probe: Callable[[Array], Array],
    starts: Array,
    widths: Array,
    order: int,
    share: float,
    tolerance: float,
    lead: float = np.inf,
) -> Iterator[_Pieces]:
    """The given pieces, each halved until it is accurate enough: those that are finished in each round."""
    nodes, weights, null_rules = _rules(order)
    total, part_of_whole = 0.0, 0.01 / len(starts)
    narrowest = 1e-18 * widths.min()  # ends the halving at the time 0, which rounding never would
    leads = np.full(len(starts), lead)
    while len(starts):
        offsets, slopes = _stretched(nodes, widths, leads)
        times = starts[:, None] + offsets  # (pieces, nodes)
        times[:, order] *= 1 + _NUDGE
        times[:, -1] *= 1 - _NUDGE
        values = probe(times.ravel()).reshape(-1, *times.shape)  # (figures, pieces, nodes)
        values = np.where(np.isfinite(values), values, 0) * slopes
        errors = np.abs(values @ null_rules).max(axis=2)  # (figures, pieces)
        sizes = np.abs(values[..., :order]) @ weights

        # A piece that adds next to nothing is judged against a small part of the whole integral.
        whole = total + sizes.sum(axis=1, keepdims=True)
        done = (errors <= share * (sizes + part_of_whole * whole) + tolerance).all(axis=0)
        done |= widths <= _NARROWEST * starts + narrowest
        total = total + sizes[:, done].sum(axis=1, keepdims=True)
        yield _Pieces(
            starts[done], widths[done], leads[done], sizes[:, done], errors[:, done], 2 * int((~done).sum())
        )
        starts, widths, leads = starts[~done], widths[~done], leads[~done]
        left = _stretched(np.array([0.5]), widths, leads)[0][:, 0]
        starts, widths = np.append(starts, starts + left), np.append(left, widths - left)
        leads = np.append(leads, leads + left)


@cache
def _rules(order: int) -> tuple[Array, Array, Array]:
    """Gauss's nodes and then Lobatto's; Gauss's weights; and (nodes, 2) weights that should give 0."""
    (fine, fine_weights), (coarse, coarse_weights) = _gauss(order), _lobatto(order)
    nodes = np.append(fine, coarse)
    return nodes, fine_weights, np.column_stack([np.append(fine_weights, -coarse_weights), _odd_rule(nodes)])


def _odd_rule(nodes: Array) -> Array:
    """The highest divided difference, whose weights' sizes add up to 1. It is 0 for any lower polynomial."""
    gaps = nodes[:, None] - nodes + np.eye(len(nodes))
    weights = 1 / gaps.prod(axis=1)
    return np.asarray(weights / np.abs(weights).sum())


@cache
def _gauss(order: int) -> tuple[Array, Array]:
    """The nodes and weights of the Gauss-Legendre rule from 0 to 1."""
    nodes, weights = legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


def _lobatto(order: int) -> tuple[Array, Array]:
    """The same for the Gauss-Lobatto rule, whose first and last nodes are the ends."""
    polynomial = legendre.Legendre.basis(order - 1)
    nodes = np.concatenate([[-1], polynomial.deriv().roots().real, [1]])  # numpy 2.5 gives complex roots
    return (nodes + 1) / 2, 1 / (order * (order - 1) * polynomial(nodes) ** 2)
