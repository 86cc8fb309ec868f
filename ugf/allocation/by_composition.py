"""The best design with no search: compose all that are not dominated, and pick among them.

It serves where the searches have no bound: for a resource that does not add up, for an average under
proof tests that does not rise with the level, and for the failure frequency.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ugf.algebra.numbers import Array
from ugf.allocation.candidates.frequency import ENUMERATION, FrequencyDesigns
from ugf.allocation.candidates.nominal import METHOD, NominalComposer, WholeDesigns, ranked_totals
from ugf.allocation.goals.comparison import index_losses, indices_of, reaching, scores_of
from ugf.allocation.problem import AllocationProblem
from ugf.allocation.progress import Allocation, Watch
from ugf.errors import InfeasibleError, TooLargeError
from ugf.model.availability import called
from ugf.numerals import number_text

_DOUBLINGS = 9  # of a trial budget, where only minimizing bounds a group; each takes a whole composition
_SMALL_GAIN = 0.01  # of the distance to the target: the doublings that are left would not cover it
_RARELY_DOWN = 0.05  # a system that is down for longer may need many more units before its frequency falls
_THIN_SETS = (4, 24)  # designs kept of each set, for the first incumbents of a search that may be stopped


class _Outcome(NamedTuple):
    """The best design, if there is one. Otherwise the best value of the index, if any design fits."""

    allocation: Allocation | None
    attainable: float | None = None
    unavailability: float = 1.0
    """That of the design with the `attainable` value, for a goal on the frequency."""


def optimum_by_composition(problem: AllocationProblem, watch: Watch) -> Allocation | None:
    """The proven optimum, or None if no design fits the limits. A missed target raises `InfeasibleError`."""
    aim = problem.aim
    problem.check_bounded(by_minimizing=aim.minimize in problem.resources)
    if not all(problem.is_bounded(group, by_minimizing=False) for group in problem.model.groups.values()):
        return _within_growing_budgets(problem, watch)
    allocation, attainable, _ = _best(problem, watch)
    if attainable is not None:
        raise InfeasibleError(
            f"no design reaches the {called(problem.model, aim.index)} {aim.target_text}; "
            f"the best attainable is {number_text(attainable)}",
            attainable,
        )
    return allocation


def _within_growing_budgets(problem: AllocationProblem, watch: Watch) -> Allocation:
    """The cheapest design within a budget is the cheapest of all, so double the budget until there is one."""
    budget = problem.budget.copy()
    budget[0] = max(1.0, sum(float(uses[:, 0].min()) for uses in problem.unit_uses.values()))
    outcome = _Outcome(None)
    for _ in range(_DOUBLINGS):
        budget[0] *= 2
        before = outcome
        with suppress(InfeasibleError):  # a nominal limit is out of this budget's reach
            outcome = _best(replace(problem, budget=budget), watch)
        if outcome.allocation is not None:
            return outcome.allocation
        watch.prove(problem.amount(budget[0]))
        if problem.is_frequency and _has_levelled_off(problem, budget[0], before, outcome):
            break
    closest = "" if outcome.attainable is None else f" (the best reaches {number_text(outcome.attainable)})"
    raise TooLargeError(
        f"no design with a {problem.aim.minimize} of up to {number_text(problem.amount(budget[0]))} meets "
        f"the goal{closest}; give each group a `max`, or limit that resource, to search all designs"
    )


def _has_levelled_off(problem: AllocationProblem, budget: float, before: _Outcome, now: _Outcome) -> bool:
    """Whether twice the budget hardly lowered the frequency, as under a common cause. This is no proof."""
    if before.attainable is None or now.attainable is None or now.unavailability > _RARELY_DOWN:
        return False
    dearest = sum(float(uses[:, 0].max()) for uses in problem.unit_uses.values())
    if budget < 2 * dearest:  # some option has not had its turn, with a spare
        return False
    return before.attainable - now.attainable < _SMALL_GAIN * (now.attainable - problem.aim.target)


def _best(problem: AllocationProblem, watch: Watch) -> _Outcome:
    """Composing has no whole design before its end, so a watch first gets those of thinned sets."""
    if problem.is_frequency:
        return _best_frequency(problem, watch)
    for most in _THIN_SETS if watch.is_active else ():
        with suppress(TooLargeError):
            composer = NominalComposer(problem, watch.tick, whole_front=False, most=most)
            if (allocation := _picked(problem, composer.candidates(), watch.tick).allocation) is not None:
                watch.offer(allocation)
            if problem.aim.minimize in problem.model.composed:
                watch.prove(composer.least_total)
    return _picked(problem, NominalComposer(problem, watch.tick, whole_front=False).candidates(), watch.tick)


def _best_frequency(problem: AllocationProblem, watch: Watch) -> _Outcome:
    def among(most: int | None) -> _Outcome:
        found = FrequencyDesigns(problem, watch.tick, most).candidates(whole_front=False)
        return _picked(problem, found, watch.tick)

    for most in _THIN_SETS if watch.is_active else ():
        with suppress(InfeasibleError, TooLargeError):
            if (allocation := among(most).allocation) is not None:
                watch.offer(allocation)
    return among(None)


def _picked(problem: AllocationProblem, found: WholeDesigns | None, tick: Callable[[], None]) -> _Outcome:
    """Pick from the candidates. Ties go to the better index, then to the least of the resources that add."""
    if found is None:
        return _Outcome(None)
    aim, figures = problem.aim, indices_of(problem, found.counts, tick)
    order = np.lexsort([*found.uses.T[::-1], index_losses(figures, aim, 0.0)[:, 0]])
    totals: Array | None = found.totals.get(aim.minimize or "")
    if aim.minimize is not None:
        enough = reaching(figures, aim, 0.0)
        if not enough.any():
            down = float(figures["unreliability"][order[0]]) if problem.is_frequency else 1.0
            return _Outcome(None, float(aim.weighed(figures)[order[0]]), down)
        order = order[enough[order]]
        spent = ranked_totals(found.uses[:, 0] if totals is None else totals)[:, 0]
        order = order[spent[order].argsort(kind="stable")]
    row = order[0]
    counts = {name: tuple(table[row].tolist()) for name, table in found.counts.items()}
    total = None if totals is None else float(totals[row])
    method = ENUMERATION if problem.is_frequency else METHOD
    return _Outcome(
        Allocation(counts, float(scores_of(figures, aim)[row]), found.uses[row], method, total=total)
    )
