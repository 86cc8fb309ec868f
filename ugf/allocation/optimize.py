"""The best design for a goal."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import NoReturn

from ugf.algebra.designs import Designs
from ugf.algebra.numbers import TOLERANCE, Array
from ugf.allocation.by_composition import optimum_by_composition
from ugf.allocation.candidates.nominal import meets_nominal_limits
from ugf.allocation.conditions.score import is_average_without_bound
from ugf.allocation.descent.marginal import marginal
from ugf.allocation.descent.steepest import steepest
from ugf.allocation.design import Design, Step, by_option, figure_fields, unit_fields
from ugf.allocation.goals.priced import least_total
from ugf.allocation.goals.scores import best_conceivable, examined
from ugf.allocation.problem import AllocationProblem, solving
from ugf.allocation.progress import Allocation, Progress, StoppedError, Watch
from ugf.allocation.searches import NoSumOfProductsError
from ugf.allocation.solver import Solver
from ugf.allocation.stopping import improve_on_stop
from ugf.allocation.ways import STOPPED_EARLY, Report, best_of_ways, objective
from ugf.analysis.evaluation import evaluate_what_fits, with_goals_frequency
from ugf.analysis.frequency import means_frequency
from ugf.errors import InfeasibleError, TooLargeError
from ugf.model.availability import called
from ugf.model.components.proof_tests import refuse_tests
from ugf.model.components.totals import UNITS
from ugf.model.goal import FREQUENCY, Aim
from ugf.model.resolved import Model
from ugf.model.system import System, draft_of, outline_of, system_of
from ugf.numerals import number_text
from ugf.parsing.entry import argument

NOTHING_FITS = "no design fits all the limits at once, though each alone can be met; raise one of them"

_Quick = Callable[[Solver, Mapping[str, Designs], Array, bool], Allocation | None]
"""A quick method. With its first argument given, it is a `Method` of the solver."""

METHODS: dict[str, _Quick | None] = {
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
    target: float | str | None = None,
    of: str | None = None,
    limits: Mapping[str, float | None] | None = None,
    prices: Mapping[str, float] | None = None,
    method: str = "exact",
    time_limit: float | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Design:
    """Find the best design for the system's goal, and prove it.

    A design is a number of units for each option of each component, within that component's `units`. The
    goal is one of these, always with every resource within its `limits`::

        maximize   an index, such as the reliability
        minimize   a loss, which is an index of which less is better
        minimize   a resource, such that the index `of` reaches the `target`
        minimize   a resource + Σ prices[loss] · loss

    Any argument that you leave out is taken from the spec's `goal`. With no goal at all, the reliability is
    maximized, or the effectiveness if the system has no structure.

    Parameters
    ----------
    system : System
        Its components' `options` and ranges of `units` are the choices.
    maximize : str, optional
        An index: "reliability", "availability", "mean", "effectiveness" or a plugin's.
    minimize : str, optional
        A loss: "unreliability", "shortfall", "loss_time", "unserved", "frequency" or a plugin's. Or, with
        a `target` or `prices`, a resource, which may be "units" for their number.
    target : float or str, optional
        The lower limit of the index. If the index is a loss, the target is its upper limit. If a float would
        round the target to 1, write it as text, such as "1 - 1e-18". That of the failure frequency may have a
        unit, as in "100 FIT".
    of : str, optional
        The index that the `target` is for.
    limits : mapping of str to float or None, optional
        The upper limit of each resource, inclusive. These limits are merged with the goal's limits. None
        removes a limit of the goal.
    prices : mapping of str to float, optional
        What one unit of each loss costs, in the minimized resource.
    method : {"exact", "marginal", "steepest", "steepest_first_order"}, default "exact"
        The other methods are fast, and give a bound instead of a proof. "marginal" is for components in
        series with one resource, and steepest descent is for any structure.
    time_limit : float, optional
        The time limit in seconds. At the limit, ugf takes a few more seconds to improve the best design so
        far, and returns that design with a bound.
    progress : callable, optional
        It is called with a `Progress` up to ten times a second. If it returns True, the search stops as it
        does at the time limit.

    Returns
    -------
    Design
        The units chosen, with their indices and resources. Its `optimal` says whether it is proven.

    Raises
    ------
    InfeasibleError
        If no design fits the limits, or reaches the target.
    SpecError
        If the goal is invalid, if nothing bounds a component's units, or if the `method` does not apply.
    TooLargeError
        If the search exceeds a size limit, or is stopped before it has any design.

    See Also
    --------
    front : The best designs for every budget at once.

    Notes
    -----
    The exact method drops the dominated designs of each part, as Kettelle (1962) does, and searches the rest
    by branch and bound. A tie in the index goes to the lower resources, and a tie in the minimized resource
    to the better index. The results come from a new evaluation of the design that was chosen. The quick
    methods are those of Babayev and Babayeva (1968) and of Ushakov (1967).

    Examples
    --------
    >>> stage = {"reliability": 0.9, "cost": 3, "units": {"min": 1}}
    >>> system = ugf.System(components={"a": stage, "b": stage | {"cost": 1}}, structure=ugf.series("a", "b"))
    >>> ugf.optimize(system, minimize="cost", target=0.985).design
    {'a': {'a': 2}, 'b': {'b': 3}}
    >>> ugf.optimize(system, limits={"cost": 8})
    <ugf.Design of 4 units: reliability 0.9801, cost 8, optimal>
    """
    model = outline_of(system)
    quick = METHODS[argument("method", method).one_of(METHODS, "method")]
    seconds = (
        None if time_limit is None else argument("time_limit", time_limit).number(at_least=0, infinite=True)
    )
    aim = model.aim(maximize=maximize, minimize=minimize, target=target, of=of, limits=limits, prices=prices)

    model = model_to_search(system, aim)
    solve = partial(_best_design, model, quick)
    if not aim.prices:
        return solve(aim, seconds, progress)
    if quick is not None:
        argument("method", method).fail(
            "a goal with prices needs the exact method; use a time limit to stop it early"
        )
    return least_total(model, aim, solve, seconds, progress)


def model_to_search(system: System, aim: Aim) -> Model:
    """The system's outline or, for the frequency, its draft, which has the order of a demand's scenarios."""
    model = outline_of(system)
    return draft_of(system) if means_frequency(model, aim.index) else model


def proven_optimum(model: Model, aim: Aim) -> Design:
    """The best design by the exact method, however long that takes."""
    return _best_design(model, None, aim, None, None)


def _best_design(
    model: Model, quick: _Quick | None, aim: Aim, seconds: float | None, progress: Report | None
) -> Design:
    aim = examined(model, aim)

    def solve(way: Model, seconds: float | None, progress: Report | None) -> Design:
        return solving(way, aim, lambda problem: _optimum(problem, quick, seconds, progress))

    best = best_of_ways(model, aim, solve, seconds, progress)
    return with_goals_frequency(best, system_of(model), best, aim)


def _optimum(
    problem: AllocationProblem,
    quick: _Quick | None,
    seconds: float | None,
    progress: Callable[[Progress], object] | None,
) -> Design:
    """Solve by the `quick` method if there is one, or else exactly, and make the last report."""
    if quick is not None and problem.is_frequency:
        problem.aim.entry.fail(
            "the quick methods cannot optimize the failure frequency; use the exact method"
        )
    if quick is not None and problem.is_averaged:
        reason = "the quick methods cannot average over scenarios or proof tests; use the exact method"
        if problem.model.scenarios:
            problem.model.spec["scenarios"].fail(reason)
        refuse_tests(problem.model, None, reason)
    if quick is not None and problem.nominal:
        name = problem.nominal[0]
        problem.aim.entry.fail(
            f"{name} does not add up over the units, but the quick methods need a sum; use the exact method"
        )
    watch = Watch(problem, seconds, progress)
    solver = Solver(problem, watch)
    is_composed = bool(problem.nominal) or is_average_without_bound(problem)
    if is_composed and problem.aim.prices:
        raise NoSumOfProductsError
    try:
        best = _by_composition(watch, seconds) if is_composed else _by_search(solver, quick, seconds)
    except StoppedError:
        if not is_composed:
            improve_on_stop(watch)
        if watch.best is None:
            raise TooLargeError(STOPPED_EARLY) from None
        best = watch.best._replace(bound=watch.bound)
    design = _design(solver, best)
    if progress is not None:
        reached = objective(problem.aim, design.resources, design.indices)
        progress(
            replace(watch.progress(), best=reached, bound=reached if design.bound is None else design.bound)
        )
    return design


def _by_search(solver: Solver, quick: _Quick | None, seconds: float | None) -> Allocation:
    """The usual way: list the groups' designs, and search among them."""
    solver.problem.check_bounded(by_minimizing=solver.minimizes)
    best = None if quick is None else solver.solve(partial(quick, solver))
    # A quick method that finds nothing proves nothing.
    return best or solver.solve() or _refuse(solver.watch, seconds)


def _by_composition(watch: Watch, seconds: float | None) -> Allocation:
    """The general method, unless a search will do."""
    best = _without_nominal_limits(watch, seconds) or optimum_by_composition(watch.problem, watch)
    if best is None:
        raise InfeasibleError(NOTHING_FITS)
    return best


def _without_nominal_limits(watch: Watch, seconds: float | None) -> Allocation | None:
    """The optimum without the limits on resources that do not add up, if it happens to meet them.

    If it does not, it is still a bound.
    """
    problem, aim, composed = watch.problem, watch.problem.aim, watch.problem.model.composed
    if aim.minimize in composed or is_average_without_bound(problem):
        return None
    others = {name: bound for name, bound in aim.limits.items() if name not in composed}
    report = watch.report and (lambda state: watch.tell(replace(state, best=None)))
    relaxed = Watch(replace(problem, aim=replace(aim, limits=others)), seconds, report)
    best: Allocation | None = None
    try:
        best = _by_search(Solver(relaxed.problem, relaxed), None, seconds)
        watch.prove(relaxed.objective(best))
    except StoppedError:
        best = relaxed.best and relaxed.best._replace(bound=relaxed.bound)
        watch.prove(relaxed.bound)
    except (InfeasibleError, TooLargeError):
        pass
    return best if best is not None and meets_nominal_limits(problem, best.counts) else None


def _design(solver: Solver, best: Allocation) -> Design:
    """An allocation as the user sees it, evaluated afresh and with names for its options."""
    problem, aim, groups = solver.problem, solver.problem.aim, solver.problem.model.components
    needed = [] if problem.is_frequency else [*aim.weights, *aim.prices]
    result = evaluate_what_fits(problem.model, best.counts, needed)
    if problem.is_frequency:
        result = replace(result, indices={**result.indices, FREQUENCY: aim.value(best.value)})
    resources = dict(result.resources)
    if UNITS in problem.resources:
        resources[UNITS] = problem.model.installed(best.counts)
    reached = objective(aim, resources, result.indices)
    bound, gap = _bound_and_gap(solver.watch, reached, best.bound)
    steps = [
        Step(
            move.group,
            by_option(groups[move.group], move.counts),
            move.gradient,
            aim.value(move.value),
            problem.totals(move.uses),
        )
        for move in best.moves
    ]
    return Design(
        **figure_fields(result),
        **unit_fields(problem.model, best.counts),
        resources=resources,
        optimal=gap is None,
        method=best.method,
        bound=bound,
        gap=gap,
        steps=tuple(steps),
        dominated={}
        if problem.model.composed or problem.is_averaged or problem.is_frequency
        else solver.dominated(),
        total=reached if aim.prices else None,
        _index=aim.index,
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


def _refuse(outer: Watch, seconds: float | None) -> NoReturn:
    """Raise `InfeasibleError`. Where a target is missed, search again to say how close one can come."""
    problem, aim = outer.problem, outer.problem.aim
    if aim.minimize is None or aim.prices:
        raise InfeasibleError(NOTHING_FITS)
    missed = f"no design reaches the {called(problem.model, aim.index)} {aim.target_text}"
    highest = replace(problem, aim=replace(aim, minimize=None, target=0))
    watch = Watch(highest, seconds, outer.report and (lambda _: outer.tell(outer.progress())))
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
        value = aim.value(best.value)
        how = f"however many units are added, it stays {'under' if aim.better == 'higher' else 'over'}"
    else:
        value = aim.weighed(evaluate_what_fits(problem.model, best.counts, aim.weights).indices)
        how = "the best attainable is"
    fixed = all(group.minimum == group.maximum for group in problem.model.groups.values())
    hint = " (every number of units is fixed: see `units`, or `max_units` in a table)" if fixed else ""
    raise InfeasibleError(f"{missed}; {how} {number_text(value)}{hint}", value)
