"""Projected stochastic quasi-gradient descent in a box. It knows nothing of inspections."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

import ugf
from ugf_inspection.model import Array
from ugf_inspection.spec import whole_number

_FIRST_MOVE = 0.05
_LONGEST_MOVE = 0.1
"""One wild sample must not throw the point across the box, perhaps onto a plateau."""
_MEMORY = 0.2
"""The weight of the newest value in each running average."""
_RECENT = 40
"""A coordinate's usual slope is taken from so many samples."""
_WILD = 4
"""A slope beyond this many times the usual one teaches the step size no more than that."""
_STEADY = 10
_GROWTH = 1.5
_SHRINKAGE = 0.95


@dataclass(frozen=True)
class Descent:
    """What `minimize` returns: the last `point`, whether the stopping rule was met, and the way there.

    Each iteration has a row of `points`, the sampled value there, and the running average of the moves.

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
    """Find a local minimum of an expectation. `sample(point, random)` estimates its value and its gradient.

    Lengths count in sides of the box. The descent stops when the average move is under `tolerance`
    and no free coordinate still slopes one way. `progress` is told each iteration's number and value.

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
            raise ugf.SpecError(f"a gradient is {len(point)} finite numbers, but at {point} it is {gradient}")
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
        raise ugf.SpecError("start, lower and upper must be lists of finite numbers, all of one length")
    start, lower, upper = numbers
    if (lower > upper).any():
        raise ugf.SpecError(f"lower[{(lower > upper).argmax()}] is over its upper bound; swap them")
    return np.clip(start, lower, upper), lower, upper
