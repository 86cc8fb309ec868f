"""A group's candidate designs, with optimistic stand-ins for those too numerous to list.

A stand-in performs at least as well as every design left out and consumes no more than any of them. So an
optimum that uses no stand-in is the true optimum, and one that does says which group to list further.
"""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ugf.algebra.designs import Chosen, Designs, Preference, spread_out
from ugf.algebra.numbers import Array
from ugf.algebra.operators import apply_unchecked
from ugf.algebra.terms import Terms, capped, spread
from ugf.allocation.candidates.counts import Fillings, fillings
from ugf.allocation.candidates.dominance import Preferences
from ugf.allocation.candidates.tables import table_of
from ugf.allocation.candidates.totals import fillings_by_count
from ugf.allocation.problem import AllocationProblem
from ugf.engine.common_causes import chances, struck
from ugf.engine.groups import group_table, group_terms, is_plain_binary, log_failures, side_by_side
from ugf.hooks.kinds import Quantity, is_binary
from ugf.limits import check_size, size_limit
from ugf.model.components.groups import Group

STAND_IN = -1
"""The count that marks a stand-in."""

_DOUBT = 1e-17  # the least chance of failure of a group that can fail, where the goal asks for certainty


def candidates(
    problem: AllocationProblem,
    group: Group,
    preference: Preference,
    budget: Array,
    rows: int,
    tick: Callable[[], None] = lambda: None,
) -> tuple[Designs, Designs | None]:
    """The group's listed designs, and stand-ins if it has others. No stand-ins at all means none is known.

    Under proof tests none is dropped as dominated, for a better average is no better curve.
    """
    if not problem.is_averaged and (whole := table_of(problem, group, preference, rows, tick)) is not None:
        return whole.within(budget), None
    found = _ways(problem, group, budget, rows, Preference(0) if problem.is_averaged else preference)
    terms = timed_table(group, problem.model.quantity, found.counts, preference.cap, tick)
    terms = never_certain(problem, group, terms, found.counts)
    listed = Designs(terms, found.uses, Chosen(group.name, found.counts))
    if len(listed) > 1 and not problem.is_averaged:
        listed = listed.pruned(preference)
    if found.beyond is None:
        return listed, None
    best = _with_rarest_event(problem, group, _best_cases(problem, group, preference, found))
    best = capped(best, preference.cap)
    count = best.probabilities.shape[1]
    table = np.full((count, len(group.options)), STAND_IN)
    return listed, Designs(best, np.tile(found.beyond, (count, 1)), Chosen(group.name, table))


def every_design(
    problem: AllocationProblem, group: Group, cap: float | None, tick: Callable[[], None]
) -> Designs:
    """All of a group's designs within the budget, with none dropped as dominated."""
    rows = int(size_limit("terms") // 4)
    found = _ways(problem, group, problem.budget, rows, Preference(0))
    if found.beyond is not None:
        check_size("terms", 8 * rows, f"listing the designs of {group.name!r}", "Give it a lower `max`.")
    terms = timed_table(group, problem.model.quantity, found.counts, cap, tick)
    return Designs(
        never_certain(problem, group, terms, found.counts), found.uses, Chosen(group.name, found.counts)
    )


def _ways(
    problem: AllocationProblem, group: Group, budget: Array, rows: int, preference: Preference
) -> Fillings:
    if group.name in problem.tariffs:
        return fillings_by_count(problem, group, budget, rows, preference.direction)
    return fillings(problem, group, budget, rows, preference)


def timed_table(
    group: Group, quantity: Quantity, counts: Array, cap: float | None, tick: Callable[[], None]
) -> Terms:
    """As `group_table`. Each design of a standby group is a solve of its own, so each gets a `tick`."""
    if group.redundancy.function is None:
        return group_table(group, quantity, counts, cap)
    distinct, positions = np.unique(counts, axis=0, return_inverse=True)
    columns = []
    for row in distinct.tolist():
        tick()
        columns.append(group_terms(group, quantity, row))
    levels, table = capped(side_by_side(columns), cap)
    return Terms(levels, table[:, positions.ravel()])


def chosen_counts(stages: Sequence[Designs], picks: Sequence[int]) -> dict[str, tuple[int, ...]]:
    """The counts of every group behind one design of each stage."""
    counts = {}
    for stage, pick in zip(stages, picks, strict=True):
        for key, rows in stage.choices(np.array([pick])).items():
            if isinstance(key, str):  # a group's name
                counts[key] = tuple(rows[0].tolist())
    return counts


def thinned(groups: Mapping[str, Designs], preferences: Preferences, most: int) -> dict[str, Designs]:
    """A few of each group's better designs, from the cheapest to the dearest."""
    better = {name: designs.pruned(preferences.of_group(name)) for name, designs in groups.items()}
    return {name: designs.take(spread_out(designs.uses, most)) for name, designs in better.items()}


def together(listed: Designs, stand_ins: Designs) -> Designs:
    """One set of a group's listed designs and then its stand-ins, on the levels of both."""
    assert isinstance(listed.origin, Chosen) and isinstance(stand_ins.origin, Chosen)
    levels = np.union1d(listed.terms.levels, stand_ins.terms.levels)
    terms = Terms(levels, np.hstack([spread(listed.terms, levels), spread(stand_ins.terms, levels)]))
    table = np.vstack([listed.origin.table, stand_ins.origin.table])
    return Designs(terms, np.vstack([listed.uses, stand_ins.uses]), Chosen(listed.origin.key, table))


def _best_cases(problem: AllocationProblem, group: Group, preference: Preference, found: Fillings) -> Terms:
    """The stand-ins' distributions, as (levels, stand-ins). No column means that none is known."""
    quantity = problem.model.quantity
    level = _best_level(problem, group, preference, found)
    if level is None and is_binary(quantity) and not problem.is_averaged:
        # An index is linear in a group's probabilities, so one end of their range is at least as good.
        worst = np.exp(log_failures(group).max() * found.fewest) if is_plain_binary(group, quantity) else 1.0
        ends = Terms(np.array([0.0, 1.0]), np.array([[worst, 0.0], [1 - worst, 1.0]]))
        return never_certain(problem, group, ends, np.ones((1, len(group.options))))
    if level is None:
        return Terms(np.array([quantity.failed]), np.zeros((1, 0)))
    if level == quantity.failed:
        return Terms(np.array([level]), np.ones((1, 1)))
    if level > quantity.failed:
        certain = Terms(np.array([quantity.failed, level]), np.array([[0.0], [1.0]]))
    else:
        certain = Terms(np.array([level, quantity.failed]), np.array([[1.0], [0.0]]))
    return never_certain(problem, group, certain, np.ones((1, len(group.options))))


def _with_rarest_event(problem: AllocationProblem, group: Group, best: Terms) -> Terms:
    """No number of units escapes a group's common event, and a single unit fails at least as often."""
    if group.split is None:
        return best
    quantity = problem.model.quantity
    rarest = min((chances(event, quantity) for event in group.split.events), key=lambda each: each[0])
    return struck(best, rarest[:, None], quantity)


def never_certain(problem: AllocationProblem, group: Group, terms: Terms, counts: Array) -> Terms:
    """No number of units that can all fail reaches a reliability of exactly 1, whatever underflow says."""
    failed = problem.model.quantity.failed
    if not problem.aim.asks_certainty:
        return terms
    never_fails = [not each.terms.probabilities[each.terms.levels == failed].any() for each in group.options]
    can_fail = ~counts[:, never_fails].any(axis=1)
    doubt = _DOUBT * np.outer(terms.levels == failed, can_fail)
    doubt = doubt.reshape(doubt.shape + (1,) * (terms.probabilities.ndim - 2))  # for every moment
    return Terms(terms.levels, np.maximum(terms.probabilities, doubt))


def _best_level(
    problem: AllocationProblem, group: Group, preference: Preference, found: Fillings
) -> float | None:
    """A level that no design of the group betters, if better is known to be welcome."""
    quantity = problem.model.quantity
    if preference.direction != (1 if quantity.better == "higher" else -1):
        return None
    if quantity.better == "higher" and (group.redundancy.function is None or is_binary(quantity)):
        tops = np.array([option.terms.levels[option.terms.probabilities > 0][-1] for option in group.options])
        if quantity.parallel.acts_as == "max":
            return float(tops.max())
        if quantity.parallel.acts_as == "sum" and quantity.failed == 0:
            return float(tops[found.most > 0] @ found.most[found.most > 0])
    # A gain can pass the perfect level, and so can units in parallel unless that level absorbs them.
    levels = np.concatenate([[quantity.perfect], *(option.terms.levels for option in group.options)])
    with np.errstate(all="ignore"):
        beside = apply_unchecked(quantity.parallel, levels, np.full_like(levels, quantity.perfect))
    if (preference.direction * np.append(levels, beside) > preference.direction * quantity.perfect).any():
        return None
    if np.isfinite(quantity.perfect) or preference.cap is not None:
        return quantity.perfect
    return None
