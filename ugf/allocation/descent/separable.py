"""Marginal allocation for a sum of convex terms: always take the step that pays best."""

import heapq
import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ugf.algebra.numbers import TOLERANCE
from ugf.display import Displayed
from ugf.errors import InfeasibleError, SpecError, UgfWarning
from ugf.limits import check_size
from ugf.numerals import number_text
from ugf.parsing.entry import argument

_NO_POINT = "no point between `start` and `stop` meets the constraint"
_NO_FINITE_POINT = f"{_NO_POINT} with a finite value"
_MOST_INFINITE_VALUES = 20_000  # looked at in search of a finite one, before the steps stop shrinking
_STEP_NOISE = 1e-9  # of a step: a point so near to a variable's end is on it, but for rounding


@dataclass(frozen=True)
class MarginalAllocation(Displayed):
    """The result of `marginal_allocation`.

    Attributes
    ----------
    x : tuple of float
        The point that was found. It meets the constraint.
    value : float
        The sum of the terms at `x`.
    bound : float
        The optimum lies between this and `value`.
    optimal : bool
        Whether `x` is proven to be the best point of the grid. It is always False with a `precision`.
    steps : tuple of (int, float, float)
        Each move, as the variable's position, its new value, and the fall in the sum for each unit of weight.

    Examples
    --------
    >>> ugf.marginal_allocation([lambda x: 4 / x, lambda x: 9 / x], [1, 1], at_most=4).steps
    ((1, 2.0, 4.5), (0, 2.0, 2.0))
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
    """Minimize a sum of convex terms under one linear constraint, by the steps with the largest gain.

    The problem is::

        minimize    Σ functions[i](x[i])
        such that   Σ weights[i]·x[i] ≤ at_most   (or ≥ at_least)
                    x[i] = start[i] + k·step[i] for some k = 0, 1, …, and not past stop[i]

    Parameters
    ----------
    functions : sequence of callable
        The convex terms, which may be infinite where x is not allowed. On a grid of whole numbers they are
        given integers. If a term is found not to be convex, there is a warning and the `bound` is minus
        infinity.
    weights : sequence of float
        One for each term, above 0.
    at_most, at_least : float, optional
        The constraint. Give exactly one of them.
    start, stop, step : float or sequence of float, optional
        Each variable's grid; one number applies to all variables. By default it is 1, 2, 3, … without end.
        With negative steps, start above the optimum and come down.
    precision : float, optional
        Makes the variables continuous: the steps shrink until each variable is known to within this value.

    Returns
    -------
    MarginalAllocation
        The point `x`, its `value`, and a `bound` on the optimum.

    Raises
    ------
    InfeasibleError
        If no point meets the constraint with a finite value.
    SpecError
        If an argument is invalid, or a term gives NaN or minus infinity.
    TooLargeError
        If there are too many steps, as when a term falls without end and nothing stops its variable.

    Notes
    -----
    The method is that of Babayev and Babayeva (1968). It is exact if the steps use up the constraint exactly.

    Examples
    --------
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
    weights = _numbers("weights", weights, count)
    first = _numbers("start", start, count)
    steps = _numbers("step", step, count)
    direction = 1 if steps[0] > 0 else -1
    if min(weights) <= 0 or min(direction * length for length in steps) <= 0:
        raise SpecError("the weights must be above 0, and the steps all above 0 or all below it")
    last = [direction * math.inf] * count if stop is None else _numbers("stop", stop, count)
    limit = argument("at_most or at_least", limit).number()
    terms = [_ConvexTerm(position, function) for position, function in enumerate(functions)]
    must_move = (at_most is None) == (direction > 0)  # coming down mirrors the constraint
    problem = _Separable(terms, weights, limit, must_move, direction, first, last)
    problem.check_feasible()
    if precision is None:
        found = problem.on_grid(first, steps)[0]
    else:
        longest = max(abs(length) * weight for length, weight in zip(steps, weights, strict=True))
        found = problem.continuous(longest, argument("precision", precision).number(above=0))
    return _unless_not_convex(found, terms)


def _unless_not_convex(found: MarginalAllocation, terms: Sequence["_ConvexTerm"]) -> MarginalAllocation:
    """The result as it is or, with a warning and no bound, if a term was seen not to be convex."""
    for term in terms:
        if term.concave_at is not None:
            warnings.warn(
                f"functions[{term.position}] is not convex at {number_text(term.concave_at)}, "
                "so a better point may exist; keep `start` and `stop` to a range where it is convex",
                UgfWarning,
                stacklevel=3,
            )
            found = replace(found, bound=-math.inf, optimal=False)
    return found


def _numbers(name: str, values: float | Sequence[float], count: int) -> list[float]:
    """An argument as `count` checked numbers. A single one holds for all."""
    listed = list(np.ravel(values)) if np.ndim(values) else [values] * count
    if len(listed) != count or not count:
        raise SpecError(
            f"{name}: give one number for each of the {count} functions, and at least one function"
        )
    return [argument(name, value).number(infinite=name == "stop") for value in listed]


@dataclass
class _ConvexTerm:
    """One of the user's functions, and what its values have shown."""

    position: int
    function: Callable[[float], float]
    largest: float = 0.0
    """The size of its finite values so far, which is the scale of their rounding."""
    infinite_values: int = 0
    concave_at: float | None = None

    def __call__(self, x: float) -> float:
        value = float(self.function(x))
        if not value > -math.inf:
            raise SpecError(
                f"functions[{self.position}] gives {value} at {number_text(x)}; it must give a number, "
                "or infinity where x is not allowed"
            )
        if value < math.inf:
            self.largest = max(self.largest, abs(value))
        else:
            self.infinite_values += 1
        return value


class _Variable:
    """One variable's points, from `first` by `step`, and its term's values at those that were looked at."""

    def __init__(self, term: _ConvexTerm, first: float, step: float, end: float, continuous: bool) -> None:
        if not continuous and first % 1 == 0 and step % 1 == 0:
            first, step = int(first), int(step)
        self.term, self.step, self.end, self.continuous = term, step, end, continuous
        self.points, self.values = [first], [term(first)]

    def extend(self) -> bool:
        """Look one point further, if there is one. A continuous variable's last step may be a short one."""
        point = self.points[0] + len(self.points) * self.step
        if (point - self.end) / self.step > (0 if self.continuous else _STEP_NOISE):
            if not self.continuous or (self.end - self.points[-1]) / self.step < _STEP_NOISE:
                return False
            point = self.end
        self.points.append(point)
        self.values.append(self.term(point))
        if len(self.points) > 2:
            (left, middle, right), (before, here, after) = self.points[-3:], self.values[-3:]
            chord = before + (after - before) * (middle - left) / (right - left)
            if here > chord + TOLERANCE * self.term.largest:
                self.term.concave_at = middle
        return True

    def first_finite(self) -> int:
        """How many steps the variable must take before its term is finite."""
        while self.values[-1] == math.inf:
            check_size("units", len(self.points), "the number of steps", "Start where the terms are finite.")
            if not self.extend():
                raise InfeasibleError(_NO_FINITE_POINT)
        return len(self.points) - 1


@dataclass(frozen=True)
class _Separable:
    """A sum of terms to minimize, each variable between its `first` and `last`, under one constraint."""

    terms: Sequence[_ConvexTerm]
    weights: Sequence[float]
    limit: float
    must_move: bool
    """Whether the constraint drives the variables on, rather than holding them back."""
    direction: int
    """1 if the variables go up, -1 if they come down."""
    first: Sequence[float]
    last: Sequence[float]

    def room(self, x: Sequence[float]) -> tuple[float, float]:
        """The weight that lies between this point and the limit, and how much of it may be rounding."""
        used = math.fsum(weight * value for weight, value in zip(self.weights, x, strict=True))
        return self.direction * (self.limit - used), TOLERANCE * max(abs(self.limit), abs(used))

    def ends(self, spare: float = 0.0) -> list[float]:
        """Where each variable ends: at its `stop`, or where it takes all the room, and the `spare`, alone."""
        room = math.inf if self.must_move else self.room(self.first)[0] + spare
        ends = []
        for first, last, weight in zip(self.first, self.last, self.weights, strict=True):
            ahead = min(self.direction * last, self.direction * first + room / weight)
            ends.append(self.direction * max(ahead, self.direction * first))
        return ends

    def check_feasible(self) -> None:
        room, noise = self.room(self.ends() if self.must_move else self.first)
        infeasible = room > noise if self.must_move else room < -noise
        if infeasible:
            raise InfeasibleError(_NO_POINT)

    def on_grid(
        self, start: Sequence[float], steps: Sequence[float], continuous: bool = False
    ) -> tuple[MarginalAllocation, float]:
        """The best point that the steps find, and the price at which the constraint binds."""
        ends = self.ends(spare=0.0 if continuous else self.room(self.first)[1])
        grids = [_Variable(*line, continuous) for line in zip(self.terms, start, steps, ends, strict=True)]
        taken = [grid.first_finite() for grid in grids]
        room, noise = self.room([grid.points[-1] for grid in grids])
        if not self.must_move and room < -noise:
            raise InfeasibleError(_NO_FINITE_POINT)
        trace = [(at, float(x), math.inf) for at, grid in enumerate(grids) for x in grid.points[1:]]

        def next_step(variable: int, _: int) -> tuple[float, float] | None:
            grid = grids[variable]
            if not grid.extend() or grid.values[-1] == math.inf:
                return None
            length = abs(grid.points[-1] - grid.points[-2] if grid.points[-1] == grid.end else grid.step)
            return grid.values[-1] - grid.values[-2], self.weights[variable] * length

        found = greedy_steps(next_step, len(grids), room, self.must_move, noise)
        if not found.met:
            raise InfeasibleError(_NO_POINT)
        for variable, rate in found.steps:
            taken[variable] += 1
            trace.append((variable, float(grids[variable].points[taken[variable]]), rate))
        x = tuple(float(grid.points[at]) for grid, at in zip(grids, taken, strict=True))
        value = math.fsum(grid.values[at] for grid, at in zip(grids, taken, strict=True))
        gap = found.change - found.bound
        return MarginalAllocation(x, value, value - gap, gap <= 0, tuple(trace)), found.price

    def continuous(self, weight: float, precision: float) -> MarginalAllocation:
        """With steps of equal weight, the optimum is at most one step a variable behind the grid's."""
        start = list(self.first)
        trace: tuple[tuple[int, float, float], ...] = ()
        while True:
            steps = [self.direction * weight / own for own in self.weights]
            finest = max(map(abs, steps)) * (len(steps) + 1) <= precision
            try:
                found, price = self.on_grid(start, steps, continuous=True)
            except InfeasibleError:  # a long step may miss the range where a term is finite
                if finest or sum(term.infinite_values for term in self.terms) > _MOST_INFINITE_VALUES:
                    raise InfeasibleError(
                        f"{_NO_FINITE_POINT}, in steps down to {max(map(abs, steps)):.2g}; "
                        "if there is one, `start` where the terms are finite"
                    ) from None
            else:
                trace += found.steps
                if finest:
                    return MarginalAllocation(
                        found.x, found.value, self._lagrangian_bound(found, start, steps, price), False, trace
                    )
                back = (x - (len(steps) + 1) * step for x, step in zip(found.x, steps, strict=True))
                start = [
                    self.direction * max(self.direction * x, self.direction * edge)
                    for x, edge in zip(back, self.first, strict=True)
                ]
            weight /= 2

    def _lagrangian_bound(
        self, found: MarginalAllocation, start: Sequence[float], steps: Sequence[float], price: float
    ) -> float:
        """Lagrange's bound. Each priced term is least within a step of x, and convexity bounds it there."""
        total = price * self.direction * self.limit
        for term, weight, x, step, *ends in zip(
            self.terms, self.weights, found.x, steps, start, self.ends(), strict=True
        ):
            low, high = max(x - abs(step), min(ends)), min(x + abs(step), max(ends))
            left, middle, right = (
                term(at) - price * self.direction * weight * at for at in (low, (low + high) / 2, high)
            )
            total += min(middle, 2 * middle - max(left, right)) if middle < math.inf else -math.inf
        return min(total, found.value)


class GreedySteps(NamedTuple):
    """The steps that `greedy_steps` took, their total `change` of value, and what they prove."""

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


def greedy_steps(
    next_step: Callable[[int, int], tuple[float, float] | None],
    count: int,
    room: float,
    at_least: bool,
    noise: float,
) -> GreedySteps:
    """Minimize the value with the steps' weights summing to at most `room`, or to at least `room`.

    `next_step(variable, steps taken)` gives the change of value and the weight of a step, if there is one.
    Steps taken in order of their rate are optimal for the weight that they use. So the last such point on
    one side of the constraint is a solution, and the first on its other side is a bound: Babayev and
    Babayeva (1968). A heap holds each variable's next step, so s steps of n variables cost O((n + s) log n).
    """
    waiting: list[tuple[float, int, int, float, float]] = []

    def look_ahead(variable: int, taken: int) -> None:
        if (step := next_step(variable, taken)) is not None:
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
    return GreedySteps(steps, total, total if bound is None else bound, price, met, refused)
