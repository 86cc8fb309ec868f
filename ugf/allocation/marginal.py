"""Babayev's marginal allocation for separable convex problems: always take the step that pays best."""

import heapq
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ugf.algebra.numbers import TOLERANCE
from ugf.errors import InfeasibleError, SpecError
from ugf.parsing.entry import argument
from ugf.size import check_size

Ladder = Callable[[int, int], tuple[float, float] | None]
"""For a variable and the steps that it has taken: the next step's change of value and its weight, if any."""


class Climb(NamedTuple):
    steps: list[tuple[int, float]]
    """The variable that moved, and its fall in value for each unit of weight."""
    change: float
    bound: float
    """No solution's change of value is lower. It equals `change` where the result is exact."""
    price: float
    """The rate of the step at which the constraint began to bind."""
    met: bool


def climb(ladder: Ladder, count: int, room: float, at_least: bool, noise: float) -> Climb:
    """Minimize the value with the steps' weights summing to at most `room`, or to at least `room`.

    Steps taken in order of their rate are optimal for the weight that they use. So the last such point on
    one side of the constraint is a solution, and the first on its other side is a bound.
    """
    waiting: list[tuple[float, int, int, float, float]] = []

    def look_ahead(variable: int, taken: int) -> None:
        if (step := ladder(variable, taken)) is not None:
            heapq.heappush(waiting, (step[0] / step[1], variable, taken, *step))

    for variable in range(count):
        look_ahead(variable, 0)
    steps: list[tuple[int, float]] = []
    total, price, bound = 0.0, 0.0, None
    while waiting:
        rate, variable, taken, change, weight = heapq.heappop(waiting)
        if change >= 0 and not (at_least and room > noise):
            break
        if not at_least and weight > room + noise:
            if bound is None:
                price, bound = rate, total + (change if room > noise else 0)
            continue
        if at_least and change > 0:
            price, bound = rate, total if weight > room + noise else None
        total, room = total + change, room - weight
        steps.append((variable, -rate))
        check_size("units", len(steps), "the number of steps", "Take longer steps, or give a `stop`.")
        look_ahead(variable, taken + 1)
    return Climb(steps, total, total if bound is None else bound, price, not at_least or room <= noise)


@dataclass(frozen=True)
class MarginalAllocation:
    """The point `x` and its `value`. The optimum lies between `bound` and `value`.

    `steps` lists each move as (variable, its new value, the fall in the objective for each unit of weight).
    """

    x: tuple[float, ...]
    value: float
    bound: float
    optimal: bool
    steps: tuple[tuple[int, float, float], ...]


def marginal_allocation(
    functions: Sequence[Callable[[float], float]],
    weights: Sequence[float],
    *,
    at_most: float | None = None,
    at_least: float | None = None,
    start: float | Sequence[float] = 1,
    stop: float | Sequence[float] | None = None,
    step: float | Sequence[float] = 1,
    precision: float | None = None,
) -> MarginalAllocation:
    """Minimize Σ functions[i](x[i]), all convex, with Σ weights[i]·x[i] `at_most` or `at_least` a bound.

    Each x[i] moves from `start` by `step`, at most as far as `stop`. With a negative step, start above the
    optimum and come down. With a `precision` the variables are continuous, and the step shrinks to it.

    >>> terms = [lambda x: 4 / x, lambda x: 9 / x]
    >>> best = ugf.marginal_allocation(terms, [1, 1], at_most=5)
    >>> best.x, best.value, best.optimal
    ((2.0, 3.0), 5.0, True)
    >>> [round(x, 4) for x in ugf.marginal_allocation(terms, [1, 1], at_most=6, precision=1e-6).x]
    [2.4, 3.6]
    """
    limit = at_least if at_most is None else at_most
    if limit is None or (at_most is not None and at_least is not None):
        raise SpecError("give either `at_most` or `at_least`")
    count = len(functions)
    a, first, steps = (
        _each(name, value, count) for name, value in (("weights", weights), ("start", start), ("step", step))
    )
    way = 1 if steps[0] > 0 else -1
    if min(a) <= 0 or min(way * each for each in steps) <= 0:
        raise SpecError("the weights must be above 0, and the steps all above 0 or all below it")
    last = [way * math.inf] * count if stop is None else _each("stop", stop, count)
    problem = _Separable(
        functions, a, argument("at_most or at_least", limit).number(), at_most is None, way, last
    )
    if precision is None:
        return problem.on_grid(first, steps)[0]
    return problem.continuous(
        first, max(abs(each) * weight for each, weight in zip(steps, a, strict=True)), precision
    )


def _each(name: str, values: float | Sequence[float], count: int) -> list[float]:
    listed = list(np.ravel(values)) if np.ndim(values) else [values] * count
    if len(listed) != count or not count:
        raise SpecError(
            f"{name}: give one number for each of the {count} functions, and at least one function"
        )
    return [argument(name, each).number(infinite=name == "stop") for each in listed]


@dataclass(frozen=True)
class _Separable:
    functions: Sequence[Callable[[float], float]]
    weights: Sequence[float]
    limit: float
    at_least: bool
    way: int
    last: Sequence[float]

    def on_grid(self, first: Sequence[float], steps: Sequence[float]) -> tuple[MarginalAllocation, float]:
        def ladder(variable: int, taken: int) -> tuple[float, float] | None:
            here, there = (first[variable] + each * steps[variable] for each in (taken, taken + 1))
            if self.way * (there - self.last[variable]) > 1e-9 * abs(steps[variable]):
                return None
            function = self.functions[variable]
            return function(there) - function(here), self.weights[variable] * abs(steps[variable])

        used = math.fsum(weight * x for weight, x in zip(self.weights, first, strict=True))
        room, noise = self.way * (self.limit - used), TOLERANCE * max(abs(self.limit), abs(used))
        must_move = self.at_least == (self.way > 0)  # coming down mirrors the constraint
        found = climb(ladder, len(first), room, must_move, noise)
        if not found.met or (not must_move and room < -noise):
            raise InfeasibleError("no point between `start` and `stop` meets the constraint")
        taken, x, trace = [0] * len(first), list(first), []
        for variable, rate in found.steps:
            taken[variable] += 1
            x[variable] = first[variable] + taken[variable] * steps[variable]
            trace.append((variable, x[variable], rate))
        value = math.fsum(function(each) for function, each in zip(self.functions, x, strict=True))
        gap = found.change - found.bound
        return MarginalAllocation(tuple(x), value, value - gap, gap <= 0, tuple(trace)), found.price

    def continuous(self, first: Sequence[float], weight: float, precision: float) -> MarginalAllocation:
        """With steps of equal weight, the optimum is at most one step a variable behind the grid's."""
        precision, start = argument("precision", precision).number(above=0), list(first)
        trace: tuple[tuple[int, float, float], ...] = ()
        while True:
            steps = [self.way * weight / each for each in self.weights]
            finest = max(map(abs, steps)) * (len(steps) + 1) <= precision
            try:
                found, price = self.on_grid(start, steps)
            except InfeasibleError:  # a long step may fall short of `stop`
                if finest:
                    raise
            else:
                trace += found.steps
                if finest:
                    return MarginalAllocation(
                        found.x, found.value, self._floor(found, start, steps, price), False, trace
                    )
                back = (x - (len(steps) + 1) * step for x, step in zip(found.x, steps, strict=True))
                start = [
                    self.way * max(self.way * x, self.way * edge) for x, edge in zip(back, first, strict=True)
                ]
            weight /= 2

    def _floor(
        self, found: MarginalAllocation, start: Sequence[float], steps: Sequence[float], price: float
    ) -> float:
        """Lagrange's bound. Each priced term is least within a step of x, and convexity bounds it there."""
        total = price * self.way * self.limit
        for function, weight, x, step, *ends in zip(
            self.functions, self.weights, found.x, steps, start, self.last, strict=True
        ):
            low, high = max(x - abs(step), min(ends)), min(x + abs(step), max(ends))
            left, middle, right = (
                function(at) - price * self.way * weight * at for at in (low, (low + high) / 2, high)
            )
            total += min(middle, 2 * middle - max(left, right))
        return min(total, found.value)
