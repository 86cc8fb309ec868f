"""The best design for a goal that counts a resource which does not add up, or for an average over tests."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ugf.algebra.numbers import Array, number_text
from ugf.allocation.candidates.averaged import AVERAGED, averaged_candidates, least_risk
from ugf.allocation.candidates.nominal import METHOD, Candidates, NominalComposer, ranked_totals
from ugf.allocation.design import Design, chosen, evaluated
from ugf.allocation.goals.comparison import index_losses, measured, reaching
from ugf.allocation.problem import AllocationProblem
from ugf.analysis.evaluation import evaluate_what_fits
from ugf.errors import InfeasibleError, TooLargeError
from ugf.model.availability import called
from ugf.model.components.proof_tests import is_averaged

_DOUBLINGS = 9  # of a trial budget, where only the goal's thrift bounds a group
_AVERAGED_DOUBLINGS = 5  # each design costs a curve over time


class _Choice(NamedTuple):
    """The best design, if there is one. Otherwise the best value of the index, if any design fits."""

    design: Design | None
    attainable: float | None = None


def optimum_by_composition(problem: AllocationProblem, tick: Callable[[], None]) -> Design | None:
    """The proven optimum, or None if no design fits the limits. A missed target raises `InfeasibleError`."""
    aim = problem.aim
    problem.check_bounded(by_minimizing=aim.minimize in problem.resources)
    if not all(problem.is_bounded(group, by_minimizing=False) for group in problem.model.groups.values()):
        if is_averaged(problem.model) and aim.is_chance:
            _check_within_reach(problem)
        return _within_growing_budgets(problem, tick)
    design, attainable = _choice(problem, tick)
    if attainable is not None:
        raise InfeasibleError(
            f"no design reaches the {called(problem.model, aim.index)} {aim.target_text}; "
            f"the best attainable is {number_text(attainable)}",
            attainable,
        )
    return design


def _check_within_reach(problem: AllocationProblem) -> None:
    """Refuse a target for an average over tests that no number of units can reach."""
    aim, risk = problem.aim, least_risk(problem)
    if not reaching({"unreliability": np.array(risk), "reliability": np.array(1 - risk)}, aim, 0.0):
        value, side = aim.value(1 - risk), "under" if aim.better == "higher" else "over"
        raise InfeasibleError(
            f"no design reaches the {aim.index} {aim.target_text}; "
            f"however many units are added, it stays {side} {number_text(value)}",
            value,
        )


def _within_growing_budgets(problem: AllocationProblem, tick: Callable[[], None]) -> Design:
    """The cheapest design within a budget is the cheapest of all, so double the budget until there is one."""
    budget = problem.budget.copy()
    budget[0] = max(1.0, sum(float(uses[:, 0].min()) for uses in problem.unit_uses.values()))
    for _ in range(_AVERAGED_DOUBLINGS if is_averaged(problem.model) else _DOUBLINGS):
        budget[0] *= 2
        try:
            design = _choice(replace(problem, budget=budget), tick).design
        except InfeasibleError:  # a nominal limit is out of this budget's reach
            continue
        if design is not None:
            return design
    raise TooLargeError(
        f"no design with a {problem.aim.minimize} of up to {number_text(problem.amount(budget[0]))} meets "
        "the goal; give each group a `max`, or limit that resource, to search all designs"
    )


def _choice(problem: AllocationProblem, tick: Callable[[], None]) -> _Choice:
    """Pick from the candidates. Ties go to the better index, then to the least of the resources that add."""
    aim = problem.aim
    if is_averaged(problem.model):
        found = averaged_candidates(problem, tick)
    else:
        found = NominalComposer(problem, tick, whole_front=False).candidates()
    if found is None:
        return _Choice(None)
    figures = measured(problem, found.counts, tick)
    losses = index_losses(figures, aim, 0.0)[:, 0]
    order = np.lexsort([*found.uses.T[::-1], losses])
    if aim.minimize is not None:
        enough = reaching(figures, aim, 0.0)
        if not enough.any():
            return _Choice(None, float(aim.weighed(figures)[order[0]]))
        order = order[enough[order]]
        order = order[_spent(problem, found)[order].argsort(kind="stable")]
    return _Choice(_design(problem, found, int(order[0])))


def _spent(problem: AllocationProblem, found: Candidates) -> Array:
    """Each design's rank in the minimized resource."""
    totals = found.totals.get(problem.aim.minimize or "")
    return ranked_totals(found.uses[:, 0] if totals is None else totals)[:, 0]


def _design(problem: AllocationProblem, found: Candidates, row: int) -> Design:
    """One candidate as the user sees it, evaluated afresh."""
    counts = {name: tuple(table[row].tolist()) for name, table in found.counts.items()}
    result = evaluate_what_fits(problem.model, counts, [*problem.aim.weights, *problem.aim.prices])
    resources = problem.totals(found.uses[row]) | dict(result.resources)
    return Design(
        **evaluated(result),
        **chosen(problem.model, counts),
        resources={name: resources[name] for name in problem.reported},
        optimal=True,
        method=AVERAGED if is_averaged(problem.model) else METHOD,
    )
