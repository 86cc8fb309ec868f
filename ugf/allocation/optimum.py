"""The best design for a goal."""

from collections.abc import Mapping
from typing import NoReturn

from ugf.algebra.numbers import number_text
from ugf.allocation.design import Design, named
from ugf.allocation.problem import Problem
from ugf.allocation.solver import Solver
from ugf.analysis.evaluation import evaluate_counts
from ugf.errors import InfeasibleError
from ugf.model.system import System

NOTHING_FITS = "no design fits all the limits at once, though each alone can be met; raise one of them"


def optimize(
    system: System,
    *,
    maximize: str | None = None,
    minimize: str | None = None,
    target: float | None = None,
    of: str | None = None,
    limits: Mapping[str, float | None] | None = None,
) -> Design:
    """Find the best design for the system's goal, and prove it.

    The keywords are those of a spec's goal, and override it. `limits` are merged with the goal's; None
    lifts one. Raises `InfeasibleError` if no design meets the goal.

    >>> stage = {"reliability": 0.9, "cost": 3, "units": {"min": 1}}
    >>> system = ugf.System(components={"a": stage, "b": stage | {"cost": 1}}, structure=ugf.series("a", "b"))
    >>> ugf.optimize(system, minimize="cost", target=0.985).design
    {'a': {'a': 2}, 'b': {'b': 3}}
    """
    model = system._model()
    aim = model.aim(maximize=maximize, minimize=minimize, target=target, of=of, limits=limits)
    problem = Problem.of(model, aim)
    problem.check_bounded(by_minimizing=aim.minimize is not None)
    best = Solver(problem).solve(aim.target if aim.minimize else None)
    if best is None:
        _refuse(problem)
    result = evaluate_counts(model, best.counts)
    design = named(model, best.counts)
    return Design(
        indices=result.indices, resources=result.resources, design=design, optimal=True, method=best.method
    )


def _refuse(problem: Problem) -> NoReturn:
    aim = problem.aim
    if aim.minimize is None or (highest := Solver(problem).solve(None)) is None:
        raise InfeasibleError(NOTHING_FITS)
    if highest.stand_ins():
        value, how = highest.value, "however many units are added, it stays under"
    else:
        value, how = (
            evaluate_counts(problem.model, highest.counts).indices[aim.index],
            "the best attainable is",
        )
    target = number_text(aim.target)
    raise InfeasibleError(f"no design reaches a {aim.index} of {target}; {how} {number_text(value)}", value)
