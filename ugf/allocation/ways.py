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
    clock, sign = Clock(seconds, report), -1 if aim.minimize else aim.sign
    utmost = 0.0 if aim.minimize else best_conceivable(model, aim)  # all that is known of a way not searched
    designs: list[Design] = []
    misses: list[InfeasibleError] = []

    def reached(design: Design) -> float:
        return objective(aim, design.resources, design.indices)

    def merit(design: Design) -> tuple[float, ...]:
        """A tie goes to the better index, whose digits may be in the unreliability, and then to less use."""
        index, risk = aim.sign * aim.weighed(design.indices), design.indices.get("unreliability", 0)
        spent = (-design.resources[name] for name in aim.limits if name in design.resources)
        return sign * reached(design), index, -risk * aim.is_chance, *spent

    def tell(_: Progress) -> bool:
        best = reached(max(designs, key=merit)) if designs else None
        return clock.tell(Progress(0, best, utmost))

    for done, way in enumerate(ways):
        left = clock.left()
        if designs and left == 0:
            break
        try:
            designs.append(solve(way, left and left / (len(ways) - done), report and tell))
        except InfeasibleError as miss:
            misses.append(miss)
        except TooLargeError:
            if not clock.is_active or (not designs and way is ways[-1]):
                raise
    bounds = [reached(design) if design.bound is None else design.bound for design in designs]
    if len(designs) + len(misses) < len(ways):
        bounds.append(utmost)
    if not designs:
        if bounds:
            raise TooLargeError("the search was stopped before it found a design; allow it more time")
        raise max(misses, key=lambda miss: -math.inf if miss.best is None else aim.sign * miss.best)
    best, bound = max(designs, key=merit), sign * max(sign * bound for bound in bounds)
    clock.tell(Progress(0, reached(best), bound))
    if best.optimal and bound == reached(best):
        return replace(best, dominated={})
    return replace(best, dominated={}, optimal=False, bound=bound, gap=abs(bound - reached(best)))


def objective(aim: Aim, resources: Mapping[str, float], indices: Mapping[str, float]) -> float:
    """A design's objective, in the goal's own terms."""
    if aim.minimize is None:
        return float(aim.weighed(indices))
    return float(resources[aim.minimize] + (aim.weighed(indices) if aim.prices else 0))
