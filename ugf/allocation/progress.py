"""The clock of a search or a front, what it has found so far, and what is proven about the optimum."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Generic, NamedTuple, TypeVar

from ugf.algebra.numbers import Array
from ugf.allocation.candidates.listing import STAND_IN
from ugf.allocation.goals.scores import best_conceivable
from ugf.allocation.problem import AllocationProblem
from ugf.model.goal import Counts

_INTERVAL = 0.1  # seconds between reports: often enough for a progress bar, and too seldom to slow a search
_GRACE = 3.0  # seconds past the deadline while there is no design at all, since a late one beats an error
_MOMENT = 1.0  # seconds in which a stopped front fills in its designs


class Move(NamedTuple):
    """One step of a quick method: a group takes other counts."""

    group: str
    counts: Sequence[int]
    gradient: float
    value: float
    uses: Array


class Allocation(NamedTuple):
    """A design in the solvers' terms: each group's `counts`, its score as `value`, and `uses` in steps."""

    counts: Counts
    value: float
    uses: Array
    method: str
    bound: float | None = None
    """If it is not proven optimal: what the optimum's objective cannot pass."""
    moves: Sequence[Move] = ()
    total: float | None = None
    """The minimized resource, if it is one that does not add up."""

    def stand_ins(self) -> list[str]:
        """The groups that take a stand-in, in the end or at any move on the way."""
        chosen = [*self.counts.items(), *((move.group, move.counts) for move in self.moves)]
        return list(dict.fromkeys(name for name, counts in chosen if STAND_IN in counts))


@dataclass(frozen=True)
class Progress:
    """The progress of `optimize`. Its `progress` function gets this up to ten times a second, and at the end.

    Attributes
    ----------
    seconds : float
        The time since the search began.
    best : float or None
        The objective of the best design so far, in the goal's own terms: the index, or the minimized resource
        with any priced losses. None until a design is known.
    bound : float
        A proven limit that the optimum cannot pass: an upper bound where the goal maximizes, and a lower
        bound where it minimizes.
    gap : float or None
        How much better than `best` the optimum can be. None until a design is known.

    Examples
    --------
    >>> reports = []
    >>> system = ugf.System(components={"a": {"reliability": 0.5, "units": {"max": 2}}}, structure="a")
    >>> _ = ugf.optimize(system, progress=reports.append)
    >>> reports[-1].best, reports[-1].gap
    (0.75, 0.0)
    """

    seconds: float
    best: float | None
    bound: float

    @property
    def gap(self) -> float | None:
        """How much better than `best` the optimum can be."""
        return None if self.best is None else abs(self.bound - self.best)


@dataclass(frozen=True)
class FrontProgress:
    """The progress of `front`. Its `progress` function gets this up to ten times a second, and at the end.

    Attributes
    ----------
    seconds : float
        The time since the work began.
    designs : int
        How many whole designs the front has so far. It is 0 until there are any, and may fall as better
        designs replace others.

    Examples
    --------
    >>> reports = []
    >>> pumps = {"reliability": 0.5, "cost": 1, "units": {"max": 2}}
    >>> system = ugf.System(components={"pumps": pumps}, structure="pumps")
    >>> len(ugf.front(system, progress=reports.append)), reports[-1].designs
    (2, 2)
    """

    seconds: float
    designs: int


class StoppedError(Exception):
    """Time is up, or the caller asked to stop."""


_Report = TypeVar("_Report", Progress, FrontProgress)


class Clock(Generic[_Report]):
    """A time limit and the caller's `report` function, which asks for a stop by returning True."""

    def __init__(self, seconds: float | None, report: Callable[[_Report], object] | None) -> None:
        self.report: Callable[[_Report], object] | None = report
        self.is_active = seconds is not None or report is not None
        self.started = self.reported = time.monotonic()
        self.deadline = math.inf if seconds is None else self.started + seconds

    def left(self) -> float | None:
        """The seconds that are left, if there is a limit."""
        return None if self.deadline == math.inf else max(0.0, self.deadline - time.monotonic())

    def tell(self, progress: _Report) -> bool:
        """Report, with this clock's seconds, and say whether time is up or the caller has asked to stop."""
        self.reported = now = time.monotonic()
        if self.report is not None and self.report(replace(progress, seconds=now - self.started)) is True:
            self.deadline = min(self.deadline, now)
        return now >= self.deadline

    def _tell_if_due(self, progress: Callable[[], _Report]) -> None:
        if self.report is not None and time.monotonic() - self.reported >= _INTERVAL:
            self.tell(progress())


def _stop_at(end: float) -> None:
    if time.monotonic() >= end:
        raise StoppedError


class Watch(Clock[Progress]):
    """The clock of a search, with the incumbent (`best`) and the `bound` on the optimum that it reports.

    The *objective* is what the goal optimizes: the score, or the minimized resource with any priced losses.
    `sign` is 1 where the objective is maximized, and -1 where it is minimized.
    """

    def __init__(
        self, problem: AllocationProblem, seconds: float | None, report: Callable[[Progress], object] | None
    ) -> None:
        super().__init__(seconds, report)
        self.problem = problem
        self.best: Allocation | None = None
        self.sign = -1 if problem.aim.minimize else 1
        if problem.aim.minimize in problem.model.composed:
            self.bound = -math.inf
        elif problem.aim.prices:
            self.bound = problem.amount(0.0) + best_conceivable(problem.model, problem.aim)
        elif problem.aim.minimize:
            self.bound = problem.amount(0.0)
        else:
            aim = problem.aim
            self.bound = 1.0 if aim.is_chance else aim.sign * best_conceivable(problem.model, aim)

    def objective(self, allocation: Allocation) -> float:
        """The objective of a design."""
        if allocation.total is not None:
            return allocation.total
        if self.problem.aim.minimize and not self.problem.aim.prices:
            return self.problem.amount(allocation.uses[0])
        return self.objective_of(allocation.value)

    def objective_of(self, score: float) -> float:
        """The objective of a score. With prices, a score is minus all losses and spending above the least."""
        return self.problem.amount(0.0) - score if self.problem.aim.prices else score

    def offer(self, allocation: Allocation) -> None:
        """Make this the incumbent, unless it is worse."""
        if self.best is None or self.sign * self.objective(allocation) >= self.sign * self.objective(
            self.best
        ):
            self.best = allocation

    def prove(self, bound: float) -> None:
        """Take in a bound on the optimum, if it is tighter."""
        tighter = max if self.problem.aim.minimize else min
        self.bound = tighter(self.bound, bound)

    def progress(self) -> Progress:
        best = None if self.best is None else self.stated(self.objective(self.best))
        return Progress(time.monotonic() - self.started, best, self.stated(self.bound))

    def stated(self, objective: float) -> float:
        """An objective as the user reads it: a score becomes the value of the index."""
        return objective if self.problem.aim.minimize else self.problem.aim.value(objective)

    def tick(self) -> None:
        """Report if that is due, and stop if time is up. A first design is given a little longer."""
        self._tell_if_due(self.progress)
        _stop_at(self.deadline + (0 if self.best else _GRACE))


class FrontWatch(Clock[FrontProgress]):
    """The clock of a front, with the `count` of designs that it reports."""

    count = 0

    def progress(self) -> FrontProgress:
        return FrontProgress(time.monotonic() - self.started, self.count)

    def tick(self) -> None:
        """Report if that is due, and stop if time is up."""
        self._tell_if_due(self.progress)
        _stop_at(self.deadline)

    def moment(self, has_design: Callable[[], bool]) -> Callable[[], None]:
        """A `tick` for a moment's work after the stop. The first designs are given a little longer."""
        end = time.monotonic() + _MOMENT

        def tick() -> None:
            self._tell_if_due(self.progress)
            _stop_at(end + (0 if has_design() else _GRACE))

        return tick
