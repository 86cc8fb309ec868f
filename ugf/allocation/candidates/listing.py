"""A group's candidate designs, with optimistic stand-ins for those too numerous to list.

A stand-in performs at least as well as every design left out and consumes no more than any of them. So an
optimum that uses no stand-in is the true optimum, and one that does says which group to list further.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import reduce

import numpy as np

from ugf.algebra.designs import Chosen, Designs, Preference, spread_out
from ugf.algebra.numbers import Array
from ugf.algebra.operators import apply_unchecked
from ugf.algebra.terms import Terms, capped, collect, spread
from ugf.allocation.candidates.counts import Ways, ways_to_fill
from ugf.allocation.candidates.dominance import Preferences
from ugf.allocation.candidates.small_groups import full_list
from ugf.allocation.problem import AllocationProblem
from ugf.engine.common_causes import chances, struck, struck_options
from ugf.engine.groups import group_table, group_terms, is_plain_binary, log_failures, side_by_side
from ugf.hooks.kinds import Quantity
from ugf.limits import check_size, size_limit
from ugf.model.components.groups import Group

STAND_IN = -1
"""The count that marks a stand-in."""

# Where the goal asks for certainty, a group that can fail keeps at least this chance of it. It is safe from
# underflow, and too small to change a probability near 1.
_LEAST_RISK = 1e-17
_VALUES_PER_DESIGN = 4  # what a listed design counts for against the size limit on terms


def candidates(
    problem: AllocationProblem,
    group: Group,
    preference: Preference,
    budget: Array,
    rows: int,
    tick: Callable[[], None] = lambda: None,
    prune: bool = True,
) -> tuple[Designs, Designs | None]:
    """About `rows` of the group's designs at most, and stand-ins if it has others within the budget.

    An empty set of stand-ins means that none is known. Dominated designs are dropped if `prune` is true, but
    never for an average over scenarios or proof tests, where only whole curves can be compared.
    """
    prune = prune and not problem.is_averaged
    if prune and (whole := full_list(problem, group, preference, rows, tick)) is not None:
        return whole.within(budget), None
    ways = ways_to_fill(problem, group, budget, rows, preference if prune else Preference(0))
    terms = distributions(group, problem.model.quantity, ways.counts, preference.cap, tick)
    terms = never_certain(problem, group, terms, ways.counts)
    listed = Designs(terms, ways.uses, Chosen(group.name, ways.counts))
    if prune and len(listed) > 1:
        listed = listed.pruned(preference)
    if ways.beyond is None:
        return listed, None
    best = _best_cases(problem, group, preference, ways)
    if not problem.is_averaged:  # there each scenario and moment has a rarest event of its own
        best = with_rarest_event(group, problem.model.quantity, best)
    best = capped(best, preference.cap)
    count = best.probabilities.shape[1]
    marks = np.full((count, len(group.options)), STAND_IN)
    return listed, Designs(best, np.tile(ways.beyond, (count, 1)), Chosen(group.name, marks))


def all_candidates(
    problem: AllocationProblem,
    group: Group,
    preference: Preference,
    tick: Callable[[], None],
    prune: bool = True,
) -> Designs:
    """The group's whole list, for a method that has no use for stand-ins. Raises if that is too long."""
    rows = int(size_limit("terms") // _VALUES_PER_DESIGN)
    listed, stand_ins = candidates(problem, group, preference, problem.budget, rows, tick, prune)
    if stand_ins is not None:
        check_rows(group, 2 * rows)  # how many there are is not known, only that they pass the limit
    return listed


def check_rows(group: Group, rows: int) -> None:
    """Raise `TooLargeError` if so many of a group's designs pass the size limit."""
    what = f"listing the designs of {group.name!r}"
    check_size("terms", _VALUES_PER_DESIGN * rows, what, "Give its `units` a lower `max`.")


def distributions(
    group: Group, quantity: Quantity, counts: Array, cap: float | None, tick: Callable[[], None]
) -> Terms:
    """As `group_table`. Each design of a standby group is a solve of its own, so each gets a `tick`."""
    if group.redundancy.function is None:
        return group_table(group, quantity, counts, cap)
    distinct, positions = np.unique(counts, axis=0, return_inverse=True)
    columns = []
    for row in distinct.tolist()[::-1]:  # if the largest is past a limit, say so before solving the others
        tick()
        columns.append(group_terms(group, quantity, row))
    levels, table = capped(side_by_side(columns[::-1]), cap)
    return Terms(levels, table[:, positions.ravel()])


def chosen_counts(stages: Sequence[Designs], picks: Sequence[int]) -> dict[str, tuple[int, ...]]:
    """The counts of every group behind one design of each stage."""
    counts = {}
    for stage, pick in zip(stages, picks, strict=True):
        for key, rows in stage.choices(np.array([pick])).items():
            if isinstance(key, str):  # a group's name
                counts[key] = tuple(rows[0].tolist())
    return counts


def counts_of(designs: Designs, groups: Iterable[str]) -> dict[str, Array]:
    """The counts of these groups in every one of the designs, as (designs, options)."""
    chosen = designs.choices(np.arange(len(designs)))
    return {name: chosen[name] for name in groups}


def thinned(groups: Mapping[str, Designs], preferences: Preferences, most: int) -> dict[str, Designs]:
    """A few of each group's better designs, from the cheapest to the dearest."""
    better = {name: designs.pruned(preferences.of_group(name)) for name, designs in groups.items()}
    return {name: designs.take(spread_out(designs.uses, most)) for name, designs in better.items()}


def with_stand_ins(listed: Designs, stand_ins: Designs) -> Designs:
    """One set of a group's listed designs and then its stand-ins, on the levels of both."""
    assert isinstance(listed.origin, Chosen) and isinstance(stand_ins.origin, Chosen)
    levels = np.union1d(listed.terms.levels, stand_ins.terms.levels)
    terms = Terms(levels, np.hstack([spread(listed.terms, levels), spread(stand_ins.terms, levels)]))
    table = np.vstack([listed.origin.table, stand_ins.origin.table])
    return Designs(terms, np.vstack([listed.uses, stand_ins.uses]), Chosen(listed.origin.key, table))


def _best_cases(problem: AllocationProblem, group: Group, preference: Preference, ways: Ways) -> Terms:
    """The stand-ins' distributions, as (levels, stand-ins). No column means that none is known."""
    quantity = problem.model.quantity
    variants = dict.fromkeys([group, *(one.groups.get(group.name, group) for one in problem.model.scenarios)])
    levels = [_best_level(problem, variant, preference, ways) for variant in variants]
    known = [level for level in levels if level is not None]
    level = (max if preference.direction > 0 else min)(known) if len(known) == len(levels) else None
    if level is None and quantity.binary and not problem.is_averaged:
        # An index is linear in a group's probabilities, so one end of their range is at least as good.
        worst = np.exp(log_failures(group).max() * ways.fewest) if is_plain_binary(group, quantity) else 1.0
        ends = Terms(np.array([0.0, 1.0]), np.array([[worst, 0.0], [1 - worst, 1.0]]))
        return never_certain(problem, group, ends, np.ones((1, len(group.options))))
    if level is None:
        return Terms(np.array([quantity.failed]), np.zeros((1, 0)))
    return never_certain(problem, group, always_at(level, quantity), np.ones((1, len(group.options))))


def always_at(level: float, quantity: Quantity) -> Terms:
    """One column that is sure of its level. It has the failed level too, for a chance to be put there."""
    return collect(np.array([level, quantity.failed]), np.array([[1.0], [0.0]]))


def with_rarest_event(group: Group, quantity: Quantity, best: Terms) -> Terms:
    """No number of units escapes a group's common event, and a single unit fails at least as often.

    Over time, the option with the rarest event is picked for each moment.
    """
    if group.split is None:
        return best
    if group.split.is_coupled:  # a mix is all down less often than any one option
        down = struck_options(group.split.events, [1] * len(group.options), quantity)
        all_down = np.maximum(down.pop(frozenset(range(len(group.options)))), 0)
        return struck(best, np.concatenate([all_down, 1 - all_down]).reshape(2, -1), quantity)
    events = [chances(event, quantity).reshape(2, -1) for event in group.split.events]  # each (2, moments)
    return struck(best, reduce(lambda one, other: np.where(one[0] <= other[0], one, other), events), quantity)


def never_certain(problem: AllocationProblem, group: Group, terms: Terms, counts: Array) -> Terms:
    """No number of units that can all fail reaches a reliability of exactly 1, whatever underflow says."""
    failed = problem.model.quantity.failed
    if not problem.aim.asks_certainty:
        return terms
    never_fails = [not unit.terms.probabilities[unit.terms.levels == failed].any() for unit in group.options]
    can_fail = ~counts[:, never_fails].any(axis=1)
    risk = _LEAST_RISK * np.outer(terms.levels == failed, can_fail)
    risk = risk.reshape(risk.shape + (1,) * (terms.probabilities.ndim - 2))  # for every moment
    return Terms(terms.levels, np.maximum(terms.probabilities, risk))


def _best_level(problem: AllocationProblem, group: Group, preference: Preference, ways: Ways) -> float | None:
    """A level that no design of the group betters, if better is known to be welcome."""
    quantity = problem.model.quantity
    if preference.direction != (1 if quantity.better == "higher" else -1):
        return None
    if quantity.better == "higher" and (group.redundancy.function is None or quantity.binary):
        tops = np.array([option.terms.levels[option.terms.probabilities > 0][-1] for option in group.options])
        if quantity.parallel.acts_as == "max":
            return float(tops.max())
        if quantity.parallel.acts_as == "sum" and quantity.failed == 0:
            return float(tops[ways.most > 0] @ ways.most[ways.most > 0])
    # A gain can pass the perfect level, and so can units in parallel unless that level absorbs them.
    levels = np.concatenate([[quantity.perfect], *(option.terms.levels for option in group.options)])
    with np.errstate(all="ignore"):
        beside = apply_unchecked(quantity.parallel, levels, np.full_like(levels, quantity.perfect))
    if (preference.direction * np.append(levels, beside) > preference.direction * quantity.perfect).any():
        return None
    if np.isfinite(quantity.perfect) or preference.cap is not None:
        return quantity.perfect
    return None
