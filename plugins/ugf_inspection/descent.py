"""Projected stochastic quasi-gradient descent in a box. It knows nothing of inspections."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

import ugf
from ugf_inspection.model import Array
from ugf_inspection.spec import whole_number

# Moves count in sides of the box.
_FIRST_MOVE = 0.05  # short, since nothing is known yet of how steep the slopes are
_LONGEST_MOVE = 0.1  # one wild sample must not throw the point across the box, perhaps onto a plateau
_MEMORY = 0.2  # the weight of the newest value in each running average
_RECENT = 40  # a coordinate's usual slope is taken from so many samples
_WILD = 4  # a slope beyond this many times the usual one teaches the step size no more than that
_STEADY = 10  # noise alone points one way so many times running only once in 512
_GROWTH = 1.5  # of the step, on usual agreement with the last move; more adapts sooner, but follows noise
_SHRINKAGE = 0.95  # a further cut after each reversal, without which noise would keep the step from falling


@dataclass(frozen=True)
class Descent:
    """What `minimize` returns: where the descent ended, and its history.

    Attributes
    ----------
    point : ndarray, shape (coordinate,)
        The last point.
    converged : bool
        Whether the stopping rule was met within the maximum number of iterations.
    points : ndarray, shape (iteration, coordinate)
        Where each iteration sampled.
    values : ndarray, shape (iteration,)
        The value that each iteration sampled.
    moves : ndarray, shape (iteration,)
        The running average of the moves, as a fraction of the box's sides.

    Examples
    --------
    >>> minimize(lambda x, random: (x[0], [1]), start=[0.5], lower=[0], upper=[1]).converged
    True
    """

    point: Array
    converged: bool
    points: Array
    values: Array
    moves: Array


def minimize(
    sample: Callable[[Array, np.random.Generator], tuple[float, ArrayLike]],
    start: ArrayLike,
    lower: ArrayLike,
    upper: ArrayLike,
    *,
    tolerance: float = 1e-3,
    iterations: int = 200,
    seed: int = 0,
    progress: Callable[[int, float], object] | None = None,
) -> Descent:
    """Find a local minimum of an expectation in a box, from noisy samples of its gradient.

    Parameters
    ----------
    sample : callable
        ``sample(point, random)`` returns unbiased estimates of the value and of the gradient. `random` is a
        `numpy.random.Generator`.
    start : array_like, shape (coordinate,)
        The first point. A point outside the box is moved into it.
    lower, upper : array_like, shape (coordinate,)
        The box. Its bounds are finite, and equal bounds keep a coordinate constant.
    tolerance : float, default 0.001
        The descent stops when its average move is less than this fraction of the box's sides, and no free
        coordinate still has a consistent slope.
    iterations : int, default 200
        The maximum number of iterations.
    seed : int, default 0
        The seed of all random numbers.
    progress : callable, optional
        Called with each iteration's number and sampled value.

    Returns
    -------
    Descent

    Raises
    ------
    ugf.SpecError
        If the box is malformed, an argument is out of range, or a sampled gradient is not finite.

    Notes
    -----
    Each iteration takes one sample ξ of the gradient and moves to x - ρ·H·ξ, projected onto the box, as in
    Pulkkinen and Uryas'ev (1991). The step ρ grows while the gradient agrees with the last move, and shrinks
    when it reverses. The diagonal H, which they take from Saridis, favours the coordinates that still point
    the way they moved. Measuring each slope against its usual size, capping a move and starting afresh are
    additions.

    Examples
    --------
    >>> def squared_miss(point, random):
    ...     miss = point - random.normal([1, 5], 0.1)
    ...     return miss @ miss, 2 * miss
    >>> minimize(squared_miss, start=[0, 0], lower=[-3, -3], upper=[3, 3]).point.round().tolist()
    [1.0, 3.0]
    """
    point, lower, upper = _box(start, lower, upper)
    with ugf.reading({"tolerance": tolerance}) as arguments:
        tolerance = arguments["tolerance"].number(at_least=0)
    random = np.random.default_rng(whole_number("seed", seed, 0))
    sides = upper - lower
    scaling, move = np.ones(len(point)), np.zeros(len(point))
    recent: deque[Array] = deque(maxlen=_RECENT)
    step, usual_product, usual_move = 0.0, 0.0, _FIRST_MOVE
    history = []
    for iteration in range(1, whole_number("iterations", iterations, 1) + 1):
        value, gradient = sample(point.copy(), random)
        gradient = np.asarray(gradient, dtype=float)
        if gradient.shape != point.shape or not np.isfinite(gradient).all():
            raise ugf.SpecError(
                f"a gradient must be {len(point)} finite numbers, but at {point} it is {gradient}"
            )
        # Saridis' factors stay near 1, too near to level coordinates whose slopes differ a hundredfold.
        # So each is measured against its usual size, from earlier samples: its own would bias it.
        downhill = -gradient * (sides > 0) / _usual_slopes(recent, gradient)
        recent.append(gradient)
        if move.any():
            # Saridis: the coordinates that still point the way they moved share out the scaling.
            agree = downhill * move > 0
            scaling += _MEMORY * ((agree / agree.mean() if agree.any() else 1) - scaling)
            product = float(downhill.clip(-_WILD, _WILD) @ move)
            usual_product += (_MEMORY if usual_product else 1) * (abs(product) - usual_product)
            factor = _GROWTH ** (product / usual_product) if product else 1
            # The limits on one change of the step are the paper's.
            step *= min(max(factor * (_SHRINKAGE if product < 0 else 1), 1 / 4), 3)
        direction = scaling * downhill
        # A coordinate that pushes against its bound goes nowhere, and must not hold back the others.
        direction[((point <= lower) & (direction < 0)) | ((point >= upper) & (direction > 0))] = 0
        if length := float(np.linalg.norm(direction.clip(-_WILD, _WILD))):
            step = min(step or _FIRST_MOVE / length, _LONGEST_MOVE / length)
        # A wild sample's move is cut short, but the step size is not: it would stay too small to go on.
        stride = step * direction
        stride *= _LONGEST_MOVE / max(float(np.linalg.norm(stride)), _LONGEST_MOVE)
        reached = np.clip(point + stride * sides, lower, upper)
        move = (reached - point) / np.where(sides > 0, sides, 1)
        usual_move += _MEMORY * (float(np.linalg.norm(move)) - usual_move)
        if usual_move < tolerance and _still_sloping(recent, direction != 0):
            # Others' zigzag has shrunk the step before this coordinate arrived, so start afresh from here.
            scaling, move = np.ones(len(point)), np.zeros(len(point))
            step, usual_product, usual_move = 0.0, 0.0, _FIRST_MOVE
        history.append((point, value, usual_move))
        point = reached
        if progress:
            progress(iteration, value)
        if usual_move < tolerance:
            break
    points, values, moves = (np.array(column) for column in zip(*history, strict=True))
    return Descent(point, usual_move < tolerance, points, values, moves)


def _usual_slopes(recent: Sequence[Array], newest: Array) -> Array:
    """For each coordinate, the root mean square of its recent slopes, less the largest, which may be wild."""
    squares = np.sort(np.reshape(recent or [newest], (-1, len(newest))) ** 2, axis=0)  # (sample, coordinate)
    usual = squares[:-1].sum(axis=0) / max(1, len(squares) - 1)
    for fallback in (squares[-1], newest**2, 1):
        usual = np.where(usual > 0, usual, fallback)
    return np.asarray(np.sqrt(usual))


def _still_sloping(recent: Sequence[Array], free: Array) -> bool:
    """Whether a coordinate that is free to move has pointed the same way for longer than chance explains."""
    signs = np.sign(list(recent)[-_STEADY:])
    return bool((np.abs(signs.sum(axis=0)) == _STEADY)[free].any())


def _box(*vectors: ArrayLike) -> tuple[Array, Array, Array]:
    """The start and the two bounds as checked arrays, with the start moved into the box."""
    try:
        numbers = np.array(vectors, dtype=float)
    except (TypeError, ValueError):
        numbers = np.array([])
    if numbers.ndim != 2 or not np.isfinite(numbers).all():
        raise ugf.SpecError("start, lower and upper must be lists of finite numbers, all of the same length")
    start, lower, upper = numbers
    if (lower > upper).any():
        raise ugf.SpecError(f"lower[{(lower > upper).argmax()}] is above its upper bound; swap them")
    return np.clip(start, lower, upper), lower, upper
