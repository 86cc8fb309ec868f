"""The least of a resource plus priced losses, by branch and bound on the amount spent.

The least losses within a budget never rise with the budget. So one exact search at a budget bounds every
cheaper design: it loses at least as much. Spans of spending are split until none can beat the best total.
That takes one search for each split, some tens as a rule, and at worst a few for each design of the front.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from ugf.algebra.numbers import TOLERANCE
from ugf.allocation.design import Design
from ugf.allocation.goals.scores import best_conceivable
from ugf.allocation.problem import AllocationProblem
from ugf.allocation.progress import Clock, Progress
from ugf.allocation.search.branch_and_bound import OpenNodes
from ugf.allocation.searches import NoSumOfProductsError
from ugf.allocation.ways import Report
from ugf.errors import InfeasibleError, TooLargeError
from ugf.model.goal import Aim
from ugf.model.resolved import Model

Solve = Callable[[Aim, float | None, Report | None], Design]
"""Finds the best design for an aim, within so many seconds."""

_JUST_UNDER = 1 - 4 * TOLERANCE  # a limit that shuts out an amount, though limits forgive rounding
_NARROW = 0.01  # of its high end: so narrow a span is searched at that end, which settles it whole


class _SpendingSpan(NamedTuple):
    """The designs that spend more than `low` and at most `high`. None of them loses less than `losses`."""

    low: float
    high: float
    losses: float
    is_sparse: bool
    """Whether the span below held no design, so that halving this one is unlikely to pay."""


def least_total(model: Model, aim: Aim, solve: Solve, seconds: float | None, report: Report | None) -> Design:
    """The design with the least total. If the search is stopped, the best so far with a bound.

    A sum of products takes one search, if that is small enough and has a design in time.
    """
    clock = Clock(seconds, report)
    with suppress(NoSumOfProductsError, TooLargeError):
        return solve(replace(aim, weights=aim.prices), seconds, report and clock.tell)
    return _PricedSearch(model, aim, solve, clock).run()


class _PricedSearch:
    """Keeps the `best` design so far, and the `spans` that may hold a better one, the lowest bound first."""

    def __init__(self, model: Model, aim: Aim, solve: Solve, clock: Clock[Progress]) -> None:
        assert aim.minimize is not None
        self.aim, self.resource, self.solve, self.clock = aim, aim.minimize, solve, clock
        self.least_losses = replace(aim, minimize=None, weights=aim.prices, prices={})
        self.floor = best_conceivable(model, self.least_losses)
        composed = model.composed.get(aim.minimize)
        if composed and composed.sign < 0:
            aim.entry["minimize"].fail(
                f"more {aim.minimize} is better, so losses cannot be priced in it; minimize another resource"
            )
        self.step = 1.0 if composed else float(AllocationProblem.of(model, aim, ()).step[0])
        self.spans: OpenNodes[_SpendingSpan] = OpenNodes()

        # Every design has a reliability of at least 0, so this finds the cheapest that fits.
        cheapest = Aim("reliability", aim.limits, aim.minimize, 0, aim.entry, {"reliability": 1.0})
        self.best = solve(cheapest, None, None)
        self._open(self._spent, aim.limits.get(self.resource, math.inf), self.floor)
        # Designs that spend just as little may lose less.
        self._open(self._spent * _JUST_UNDER - math.ulp(0), self._spent, self.floor)

    @property
    def _spent(self) -> float:
        return self.best.resources[self.resource]

    def run(self) -> Design:
        """Split the most promising span until none is left, or time is up."""
        # Only a bound under the best total is of interest: one that equals it can hold nothing better.
        for span in self.spans.best_first(lambda: math.nextafter(self._total(self.best), -math.inf)):
            if self._should_stop() or not self._split(span):
                break
        total, bound = self._total(self.best), self._bound()
        self._should_stop()  # for the last report
        if bound < total:
            return replace(self.best, total=total, optimal=False, bound=bound, gap=total - bound)
        return replace(self.best, total=total, optimal=True, bound=None, gap=None)

    def _split(self, span: _SpendingSpan) -> bool:
        """Search at one budget of a span, and put what is left in its place. False if stopped."""
        high = max(0.0, min(span.high, self._total(self.best) - span.losses))
        budget = self._budget(span, high)
        # The resource comes first among the limits, so that a tie in the losses goes to less of it.
        others = {name: bound for name, bound in self.aim.limits.items() if name != self.resource}
        aim = replace(self.least_losses, limits={self.resource: budget} | others)
        try:
            found = self.solve(aim, self.clock.left(), self.clock.report and (lambda _: self._should_stop()))
        except InfeasibleError:  # by rounding alone, at the very edge of the cheapest design
            self._open(budget, high, span.losses)
            return True
        except TooLargeError:
            if self.clock.left() != 0:
                raise
            return False
        self._offer(found)
        if not found.optimal:
            return False
        spent = found.resources[self.resource]
        if spent > 0:
            self._open(span.low, min(spent, budget) * _JUST_UNDER, aim.weighed(found.indices))
        self._open(budget, high, span.losses, is_sparse=spent <= span.low)
        return True

    def _budget(self, span: _SpendingSpan, high: float) -> float:
        """Where to search: at twice the low end of a wide span, and in the middle of a narrow one."""
        if span.losses == -math.inf or span.low < 0:  # only a search at the top can bound it
            return high
        doubled = 2 * span.low or self.step
        if doubled < high:
            return doubled
        return high if span.is_sparse or high - span.low < _NARROW * high else (span.low + high) / 2

    def _open(self, low: float, high: float, losses: float, is_sparse: bool = False) -> None:
        if low < high:
            self.spans.add(_SpendingSpan(low, high, losses, is_sparse), max(low, 0) + losses)

    def _offer(self, design: Design) -> None:
        """Keep the lower total or, of two that are equal, the design that spends less."""
        saved, tie = self._total(self.best) - self._total(design), TOLERANCE * abs(self._total(design))
        if saved > tie or (saved >= -tie and design.resources[self.resource] < self._spent):
            self.best = design

    def _total(self, design: Design) -> float:
        return float(design.resources[self.resource] + self.least_losses.weighed(design.indices))

    def _bound(self) -> float:
        """A total that no design stays under."""
        return min(self._total(self.best), self.spans.lower_bound)

    def _should_stop(self) -> bool:
        return self.clock.tell(Progress(0.0, self._total(self.best), self._bound()))
