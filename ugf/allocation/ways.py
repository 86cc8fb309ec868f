"""Options that differ in their tests or repair under a common cause: one problem for each way to choose.

The cause's probabilities follow from the options of several components together, and a search takes groups
to be chosen independently. With each component held to options that are restored alike, they are.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

from ugf.allocation.design import Design
from ugf.allocation.goals.scores import best_conceivable
from ugf.allocation.progress import Clock, Progress
from ugf.errors import InfeasibleError, TooLargeError
from ugf.model.goal import Aim
from ugf.model.narrowing import narrowed_models
from ugf.model.resolved import Model

STOPPED_EARLY = "the search was stopped before it found a design; allow it more time"

Report = Callable[[Progress], object]


def best_of_ways(
    model: Model,
    aim: Aim,
    solve: Callable[[Model, float | None, Report | None], Design],
    seconds: float | None,
    report: Report | None,
) -> Design:
    """The best of the designs that `solve` finds in each way. Most models have one way."""
    ways = narrowed_models(model)
    if len(ways) == 1:
        return solve(ways[0], seconds, report)
    search = _Search(model, aim, Clock(seconds, report))
    for way in ways:
        left = search.clock.left()
        if search.designs and left == 0:
            break
        share = 1 if way is ways[-1] else 0.5  # of the time left, so that no one hard way takes it all
        try:
            search.designs.append(solve(way, left and share * left, report and search.tell))
        except InfeasibleError as miss:
            search.misses.append(miss)
        except TooLargeError:
            if not search.clock.is_active:
                raise
    return search.result(is_whole=len(search.designs) + len(search.misses) == len(ways))


class _Search:
    """The `designs` of the ways that have been searched, and the `misses` of those that have none."""

    def __init__(self, model: Model, aim: Aim, clock: Clock[Progress]) -> None:
        self.aim, self.clock, self.sign = aim, clock, -1 if aim.minimize else aim.sign
        self.utmost = 0.0 if aim.minimize else best_conceivable(model, aim)  # a bound for any way
        self.designs: list[Design] = []
        self.misses: list[InfeasibleError] = []

    def tell(self, _: Progress) -> bool:
        """Report for all the ways, since one way's own bound does not hold for the others."""
        best = self._reached(max(self.designs, key=self._merit)) if self.designs else None
        return self.clock.tell(Progress(0, best, self.utmost))

    def result(self, is_whole: bool) -> Design:
        """The best design. Unless every way has been searched to its end, it has a bound."""
        if not self.designs and is_whole:
            raise max(
                self.misses, key=lambda miss: -math.inf if miss.best is None else self.aim.sign * miss.best
            )
        if not self.designs:
            raise TooLargeError(STOPPED_EARLY)
        bounds = [self._reached(design) if design.bound is None else design.bound for design in self.designs]
        bound = self.sign * max(self.sign * bound for bound in (bounds if is_whole else [self.utmost]))
        best = replace(max(self.designs, key=self._merit), dominated={})
        reached = self._reached(best)
        self.clock.tell(Progress(0, reached, bound))
        if best.optimal and bound == reached:
            return best
        return replace(best, optimal=False, bound=bound, gap=abs(bound - reached))

    def _reached(self, design: Design) -> float:
        return objective(self.aim, design.resources, design.indices)

    def _merit(self, design: Design) -> tuple[float, ...]:
        """A tie goes to the better index, whose digits may be in the unreliability, and then to less use."""
        aim = self.aim
        index, risk = aim.sign * aim.weighed(design.indices), design.indices.get("unreliability", 0)
        spent = (-design.resources[name] for name in aim.limits if name in design.resources)
        return self.sign * self._reached(design), index, -risk * aim.is_chance, *spent


def objective(aim: Aim, resources: Mapping[str, float], indices: Mapping[str, float]) -> float:
    """A design's objective, in the goal's own terms."""
    if aim.minimize is None:
        return float(aim.weighed(indices))
    return float(resources[aim.minimize] + (aim.weighed(indices) if aim.prices else 0))
