"""The clock of a search or a front, what it has found so far, and what is proven about the optimum."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ugf.algebra.numbers import Array
from ugf.allocation.candidates.listing import STAND_IN
from ugf.allocation.goals.scores import best_conceivable
from ugf.allocation.problem import AllocationProblem
from ugf.model.goal import Counts

_INTERVAL = 0.1  # seconds between reports
_GRACE = 3.0  # seconds past the deadline, while there is no design at all
_MOMENT = 1.0  # seconds in which a stopped front fills in its designs


class Move(NamedTuple):
    """One step of a quick method: a group takes other counts."""

    group: str
    counts: Sequence[int]
    gradient: float
    value: float
    uses: Array


class Solution(NamedTuple):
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
    """How far `optimize` has come: the objective of the `best` design so far, and the `bound` on the optimum.

    `best` and `gap` are None until a design is known.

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
    """How far `front` has come. `designs` counts the whole designs that it holds, and is 0 until it has any.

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


class Watch:
    """Keeps the time, the incumbent (`best`) and the `bound` on the optimum, and reports them.

    `sign` is 1 where the objective is maximized, and -1 where it is minimized.
    """

    def __init__(
        self, problem: AllocationProblem, seconds: float | None, report: Callable[[Progress], object] | None
    ) -> None:
        self.problem, self.report = problem, report
        self.is_active = seconds is not None or report is not None
        self.started = self.reported = time.monotonic()
        self.deadline = math.inf if seconds is None else self.started + seconds
        self.best: Solution | None = None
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

    def objective(self, solution: Solution) -> float:
        """What the goal optimizes: the minimized resource, with any priced losses, or else the score."""
        if solution.total is not None:
            return solution.total
        if self.problem.aim.minimize and not self.problem.aim.prices:
            return self.problem.amount(solution.uses[0])
        return self.objective_of(solution.value)

    def objective_of(self, score: float) -> float:
        """With prices, a score is the negative of the priced losses and of all spending above the least."""
        return self.problem.amount(0.0) - score if self.problem.aim.prices else score

    def offer(self, solution: Solution) -> None:
        """Make this the incumbent, unless it is worse."""
        if self.best is None or self.sign * self.objective(solution) >= self.sign * self.objective(self.best):
            self.best = solution

    def prove(self, bound: float) -> None:
        """Take in a bound on the optimum, if it is tighter."""
        tighter = max if self.problem.aim.minimize else min
        self.bound = tighter(self.bound, bound)

    def progress(self) -> Progress:
        best = None if self.best is None else self.stated(self.objective(self.best))
        return Progress(time.monotonic() - self.started, best, self.stated(self.bound))

    def stated(self, objective: float) -> float:
        """An objective in the goal's own terms."""
        return objective if self.problem.aim.minimize else self.problem.aim.value(objective)

    def tell(self, progress: Progress) -> bool:
        """Report, and take an answer of True as the end of the time."""
        self.reported = time.monotonic()
        is_over = self.report is not None and self.report(progress) is True
        if is_over:
            self.deadline = min(self.deadline, self.reported)
        return is_over

    def tick(self) -> None:
        """Report if that is due, and stop if time is up. A first design is given a little longer."""
        now = time.monotonic()
        if self.report is not None and now - self.reported >= _INTERVAL:
            self.tell(self.progress())
        if now >= self.deadline + (0 if self.best else _GRACE):
            raise StoppedError


class FrontWatch:
    """Keeps the time of a front, and reports it with the `count` of its designs."""

    def __init__(self, seconds: float | None, report: Callable[[FrontProgress], object] | None) -> None:
        self.report, self.count = report, 0
        self.started = self.reported = time.monotonic()
        self.deadline = math.inf if seconds is None else self.started + seconds

    def tell(self) -> None:
        """Report, and take an answer of True as the end of the time."""
        self.reported = now = time.monotonic()
        if self.report is not None and self.report(FrontProgress(now - self.started, self.count)) is True:
            self.deadline = min(self.deadline, now)

    def tick(self) -> None:
        """Report if that is due, and stop if time is up."""
        self._stop_at(None)

    def moment(self, has_design: Callable[[], bool]) -> Callable[[], None]:
        """A `tick` for a moment's work after the stop. The first designs are given a little longer."""
        end = time.monotonic() + _MOMENT
        return lambda: self._stop_at(end + (0 if has_design() else _GRACE))

    def _stop_at(self, end: float | None) -> None:
        if time.monotonic() - self.reported >= _INTERVAL:
            self.tell()
        if time.monotonic() >= (self.deadline if end is None else end):
            raise StoppedError
