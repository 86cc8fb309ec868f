"""The best design for a goal."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NoReturn

import numpy as np

from ugf.algebra.numbers import TOLERANCE, number_text
from ugf.allocation.by_composition import optimum_by_composition
from ugf.allocation.candidates.counts import dominated_options
from ugf.allocation.candidates.nominal import meets
from ugf.allocation.candidates.tables import table_of
from ugf.allocation.descent import marginal, steepest
from ugf.allocation.design import Design, Step, chosen, evaluated, named
from ugf.allocation.goals.priced import least_total
from ugf.allocation.goals.scores import best_conceivable, examined
from ugf.allocation.problem import AllocationProblem, solving
from ugf.allocation.progress import Progress, Solution, StoppedError, Watch
from ugf.allocation.solver import Solver
from ugf.analysis.evaluation import evaluate_what_fits
from ugf.errors import InfeasibleError, TooLargeError
from ugf.model.availability import called
from ugf.model.components.proof_tests import is_averaged, refuse_tests
from ugf.model.components.totals import UNITS
from ugf.model.goal import Aim
from ugf.model.system import System, model_of
from ugf.parsing.entry import argument

NOTHING_FITS = "no design fits all the limits at once, though each alone can be met; raise one of them"
_STOPPED_EARLY = "the search was stopped before it found a design; allow it more time"

METHODS: dict[str, Callable[..., Solution | None] | None] = {
    "exact": None,
    "marginal": marginal,
    "steepest": partial(steepest, first_order=False),
    "steepest_first_order": partial(steepest, first_order=True),
}


def optimize(
    system: System,
    *,
    maximize: str | None = None,
    minimize: str | None = None,
    target: float | None = None,
    of: str | None = None,
    limits: Mapping[str, float | None] | None = None,
    prices: Mapping[str, float] | None = None,
    method: str = "exact",
    time_limit: float | None = None,
    progress: Callable[[Progress], Any] | None = None,
) -> Design:
    """Find the best design for the system's goal, and prove it. Raises `InfeasibleError` if there is none.

    The first keywords are those of a spec's goal, and override it. `limits` are merged with the goal's; None
    lifts one. `method` may name a quick one: "marginal", "steepest" or "steepest_first_order".
    After `time_limit` seconds, or once `progress` returns True, the best design so far comes with a bound.

    >>> stage = {"reliability": 0.9, "cost": 3, "units": {"min": 1}}
    >>> system = ugf.System(components={"a": stage, "b": stage | {"cost": 1}}, structure=ugf.series("a", "b"))
    >>> ugf.optimize(system, minimize="cost", target=0.985).design
    {'a': {'a': 2}, 'b': {'b': 3}}
    """
    model = model_of(system)
    quick = METHODS[argument("method", method).one_of(METHODS, "method")]
    seconds = (
        None if time_limit is None else argument("time_limit", time_limit).number(at_least=0, infinite=True)
    )
    aim = model.aim(maximize=maximize, minimize=minimize, target=target, of=of, limits=limits, prices=prices)

    def solve(aim: Aim, seconds: float | None, progress: Callable[[Progress], Any] | None) -> Design:
        return solving(
            model, examined(model, aim), lambda problem: _optimum(problem, quick, seconds, progress)
        )

    if not aim.prices:
        return solve(aim, seconds, progress)
    if quick is not None:
        argument("method", method).fail("a goal with prices takes the exact method; a time limit can stop it")
    return least_total(model, aim, solve, seconds, progress)


def proven_optimum(problem: AllocationProblem) -> Design:
    """The best design by the exact method, however long that takes."""
    return _optimum(problem, None, None, None)


def _optimum(
    problem: AllocationProblem,
    quick: Callable[..., Solution | None] | None,
    seconds: float | None,
    progress: Callable[[Progress], Any] | None,
) -> Design:
    """Solve by the `quick` method if there is one, or else exactly, and make the last report."""
    if is_averaged(problem.model):
        if quick is not None:
            refuse_tests(problem.model, None, "the quick methods cannot average; use the exact method")
        return _by_composition(problem, seconds, progress)
    if problem.nominal:
        if quick is not None:
            name = problem.nominal[0]
            problem.aim.entry.fail(f"{name} does not add up, as the quick methods need; use the exact method")
        return _by_composition(problem, seconds, progress)
    aim = problem.aim
    problem.check_bounded(by_minimizing=aim.minimize is not None)
    watch = Watch(problem, seconds, progress)
    solver = Solver(problem, watch)
    try:
        best = None
        if quick is not None:
            best = solver.solve(partial(quick, solver))
        if best is None:  # a quick method that finds nothing proves nothing
            best = solver.solve()
    except StoppedError:
        best = _when_stopped(solver)
    if best is None:
        _refuse(problem, seconds)
    design = _design(solver, best)
    if progress is not None:
        reached = watch.stated(watch.objective(best))
        progress(
            replace(watch.progress(), best=reached, bound=reached if design.bound is None else design.bound)
        )
    return design


def _by_composition(
    problem: AllocationProblem, seconds: float | None, progress: Callable[[Progress], Any] | None
) -> Design:
    """The general method, unless a search will do. It has no design to give when it is stopped."""
    watch, aim = Watch(problem, seconds, progress), problem.aim
    try:
        design = _unhindered(problem, seconds, progress) or optimum_by_composition(problem, watch.tick)
    except StoppedError:
        raise TooLargeError(_STOPPED_EARLY) from None
    if design is None:
        raise InfeasibleError(NOTHING_FITS)
    if progress is not None:
        reached = design.resources[aim.minimize] if aim.minimize else aim.weighed(design.indices)
        progress(
            replace(watch.progress(), best=reached, bound=reached if design.bound is None else design.bound)
        )
    return design


def _unhindered(
    problem: AllocationProblem, seconds: float | None, progress: Callable[[Progress], Any] | None
) -> Design | None:
    """The bounded search's answer without the nominal limits, if it happens to meet them."""
    aim, composed = problem.aim, problem.model.composed
    if aim.minimize in composed or is_averaged(problem.model):
        return None
    others = {name: bound for name, bound in aim.limits.items() if name not in composed}
    # Its bounds hold with the nominal limits too, but its designs may break them.
    report = None if progress is None else lambda state: progress(replace(state, best=None))
    with suppress(InfeasibleError, TooLargeError):
        design = _optimum(replace(problem, aim=replace(aim, limits=others)), None, seconds, report)
        if all(
            meets(np.array(design.resources[name]), composed[name].sign, aim.limits[name])
            for name in problem.nominal
        ):
            return design
    return None


def _when_stopped(stopped: Solver) -> Solution:
    """Early in a large search, steepest descent often does better, so it gets a moment too."""
    watch, moment = stopped.watch, Watch(stopped.problem, 1, None)
    moment.best = watch.best
    solver = Solver(stopped.problem, moment)
    with suppress(StoppedError, TooLargeError):
        found = solver.solve(
            lambda groups, budget, _: steepest(solver, groups, budget, False, first_order=False)
        )
        if found is not None:
            watch.offer(found._replace(moves=()))
    if watch.best is None:
        raise TooLargeError(_STOPPED_EARLY)
    return watch.best._replace(bound=watch.bound)


def _design(solver: Solver, best: Solution) -> Design:
    """A solution as the user sees it, evaluated afresh and with names for its options."""
    problem, aim, groups = solver.problem, solver.problem.aim, solver.problem.model.components
    result = evaluate_what_fits(problem.model, best.counts, [*aim.weights, *aim.prices])
    resources = dict(result.resources)
    if UNITS in problem.resources:
        resources[UNITS] = problem.model.installed(best.counts)
    reached = resources[aim.minimize] if aim.minimize else aim.weighed(result.indices)
    bound, gap = _bound_and_gap(solver.watch, reached, best.bound)
    steps = [
        Step(
            move.group,
            named(groups[move.group], move.counts),
            move.gradient,
            aim.value(move.value),
            problem.totals(move.uses),
        )
        for move in best.moves
    ]
    return Design(
        **evaluated(result),
        **chosen(problem.model, best.counts),
        resources=resources,
        optimal=gap is None,
        method=best.method,
        bound=bound,
        gap=gap,
        steps=tuple(steps),
        dominated={} if problem.model.composed else _dominated_by_group(solver),
    )


def _bound_and_gap(watch: Watch, reached: float, bound: float | None) -> tuple[float | None, float | None]:
    """The bound to report and its distance from the objective `reached`. None for a proven optimum."""
    if bound is None:
        return None, None
    aim = watch.problem.aim
    sign = -1 if aim.minimize else aim.sign
    gap = max(0.0, sign * (watch.stated(bound) - reached))
    if not aim.minimize:  # cover rounding, such as 1 - 1e-20 coming out as 1
        gap += TOLERANCE * max(abs(reached), aim.value(0.0))
    if gap == 0:
        return None, None
    bound = reached + sign * gap
    if not aim.minimize:
        bound = sign * min(sign * bound, sign * best_conceivable(watch.problem.model, aim))
    return bound, gap


def _dominated_by_group(solver: Solver) -> dict[str, list[str]]:
    """The names of the dominated options, for each group that the index depends on and that has some."""
    dominated = {}
    for name, group in solver.problem.model.groups.items():
        if name in solver.preferences.parts:
            preference = solver.preferences.of_group(name)
            table = table_of(solver.problem, group, preference)
            options = table.dominated if table else dominated_options(solver.problem, group, preference)
            if options:
                dominated[name] = [group.options[option].name for option in options]
    return dominated


def _refuse(problem: AllocationProblem, seconds: float | None) -> NoReturn:
    """Raise `InfeasibleError`. Where a target is missed, search again to say how close one can come."""
    aim = problem.aim
    if aim.minimize is None:
        raise InfeasibleError(NOTHING_FITS)
    missed = f"no design reaches the {called(problem.model, aim.index)} {aim.target_text}"
    highest = replace(problem, aim=replace(aim, minimize=None, target=0))
    watch = Watch(highest, seconds, None)
    try:
        best = Solver(highest, watch).solve()
    except StoppedError:
        value = None if watch.best is None else aim.value(watch.best.value)
        raise InfeasibleError(
            f"{missed}; the best found in the time is {number_text(value)}", value
        ) from None
    if best is None:
        raise InfeasibleError(NOTHING_FITS)
    if best.stand_ins():
        side = "under" if aim.better == "higher" else "over"
        value, how = aim.value(best.value), f"however many units are added, it stays {side}"
    else:
        value, how = (
            aim.weighed(evaluate_what_fits(problem.model, best.counts, aim.weights).indices),
            "the best attainable is",
        )
    fixed = all(group.minimum == group.maximum for group in problem.model.groups.values())
    hint = " (every number of units is fixed: see `units`, or `max_units` in a table)" if fixed else ""
    raise InfeasibleError(f"{missed}; {how} {number_text(value)}{hint}", value)
