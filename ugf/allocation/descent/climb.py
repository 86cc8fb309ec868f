"""The core of marginal allocation: take the variables' steps in order of their rates."""

import heapq
from collections.abc import Callable
from typing import NamedTuple

from ugf.limits import check_size

Ladder = Callable[[int, int], tuple[float, float] | None]
"""For a variable and the steps that it has taken: the next step's change of value and its weight, if any."""


class Climb(NamedTuple):
    """The steps that `climb` took, their total `change` of value, and what they prove."""

    steps: list[tuple[int, float]]
    """The variable that moved, and its fall in value for each unit of weight."""
    change: float
    bound: float
    """No solution's change of value is lower. It equals `change` where the result is exact."""
    price: float
    """The rate of the step at which the constraint began to bind."""
    met: bool
    """Whether the constraint holds in the end."""
    refused: list[int]
    """The variables whose next step would pay, but does not fit."""


def climb(ladder: Ladder, count: int, room: float, at_least: bool, noise: float) -> Climb:
    """Minimize the value with the steps' weights summing to at most `room`, or to at least `room`.

    Steps taken in order of their rate are optimal for the weight that they use. So the last such point on
    one side of the constraint is a solution, and the first on its other side is a bound (Babayev and
    Babayeva, 1968). A heap holds each variable's next step, so s steps of n variables cost O((n + s) log n).
    """
    waiting: list[tuple[float, int, int, float, float]] = []

    def look_ahead(variable: int, taken: int) -> None:
        if (step := ladder(variable, taken)) is not None:
            change, weight = step
            heapq.heappush(waiting, (change / weight, variable, taken, change, weight))

    for variable in range(count):
        look_ahead(variable, 0)
    steps: list[tuple[int, float]] = []
    refused: list[int] = []
    total, price, bound = 0.0, 0.0, None
    while waiting:
        rate, variable, taken, change, weight = heapq.heappop(waiting)
        must_go_on = at_least and room > noise
        if change >= 0 and not must_go_on:
            break
        if not at_least and weight > room + noise:
            if bound is None:
                price, bound = rate, total + (change if room > noise else 0)
            refused.append(variable)
            continue
        if at_least and change > 0:
            overshoots = weight > room + noise
            price = rate
            bound = total if overshoots else None
        total, room = total + change, room - weight
        steps.append((variable, -rate))
        check_size("units", len(steps), "the number of steps", "Take longer steps, or give a `stop`.")
        look_ahead(variable, taken + 1)
    met = not at_least or room <= noise
    return Climb(steps, total, total if bound is None else bound, price, met, refused)
