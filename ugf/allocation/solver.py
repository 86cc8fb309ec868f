"""The exact method: list each group's designs, search, and list further until the optimum is proven."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import numpy as np

from ugf.algebra.designs import Designs
from ugf.algebra.numbers import TOLERANCE, Array
from ugf.allocation.candidates.counts import dominated_options
from ugf.allocation.candidates.dominance import Preferences
from ugf.allocation.candidates.listing import candidates, check_rows, chosen_counts, with_stand_ins
from ugf.allocation.candidates.small_groups import full_list
from ugf.allocation.goals.scores import best_conceivable
from ugf.allocation.problem import AllocationProblem
from ugf.allocation.progress import Allocation, Watch
from ugf.allocation.search.branch_and_bound import Incumbent
from ugf.allocation.searches import ExactSearch, exact_search
from ugf.allocation.uses_by_count import mixes
from ugf.engine.groups import is_plain_binary
from ugf.errors import SpecError
from ugf.limits import check_size
from ugf.model.components.groups import Group

# The designs listed at first, for each option. The more levels a design can have, the dearer it is to list.
_FIRST_ROWS = {"binary": 1000, "capped": 32, "other": 8}
_GROWTH = 4  # of a list that fell short: more lists designs in vain, and less repeats the search more often
_MUCH_LOWER = 0.8  # of a cap: a smaller fall saves too few levels to pay for listing every group again

Method = Callable[[Mapping[str, Designs], Array, bool], Allocation | None]
"""Solves for given sets of designs and a budget. The flag says whether they cover every real design."""

_Lists = dict[str, tuple[Designs, Designs | None]]
"""For each group, its listed designs and any stand-ins for the others."""


class Solver:
    """Solves a problem on short lists of each group's designs, and lengthens them as needed.

    Optimistic stand-ins for the unlisted designs make a relaxation, so an optimum that uses none is proven.
    Each round is one search, and lengthens the lists that fell short.
    """

    def __init__(self, problem: AllocationProblem, watch: Watch) -> None:
        self.problem, self.watch = problem, watch
        self.target = problem.aim.target_score if problem.aim.minimize and not problem.aim.prices else None
        self.minimizes = problem.aim.minimize is not None

    @cached_property
    def preferences(self) -> Preferences:
        """The rules of dominance. `solve` lowers their caps as the budget falls."""
        return Preferences(self.problem, self.problem.counted)

    def solve(self, method: Method | None = None) -> Allocation | None:
        """The best design that the `method` finds, by default the exact one; None if it finds none.

        It has stand-ins only for groups that nothing bounds: it is then the limit that designs approach.
        """
        problem, budget, is_exact = self.problem, self.problem.budget.copy(), method is None
        if is_exact:
            self._lower_caps(budget)
        rows = {name: self._first_rows(group) for name, group in problem.model.groups.items()}
        lists: _Lists = {}

        def tighten(real: Allocation | None) -> bool:
            """Spend no more than a real design is worth. True if all must then be listed again."""
            if not real or real.stand_ins() or not self.minimizes:
                return False
            budget[0] = min(budget[0], self._worth_spending(real))
            if lowered := is_exact and self._lower_caps(budget):
                lists.clear()
            return lowered

        while True:
            groups, unlisted = self._listed(lists, rows, budget)
            # A quick search of the real designs lowers the budget, and gives the watch an incumbent.
            wants_real = unlisted and is_exact and (self.minimizes or self.watch.is_active)
            if wants_real and tighten(self.exact(groups, budget, covers=False, quick=True)):
                continue
            best, too_short = self._relaxed(method or self.exact, groups, unlisted, budget)
            if not too_short:
                return best
            tighten(best)
            for name in too_short:
                rows[name] *= _GROWTH
                self._check_growth(problem.model.groups[name], rows[name], budget)
                lists.pop(name, None)

    def dominated(self) -> dict[str, list[str]]:
        """The names of the dominated options, for each group that the index depends on and that has some."""
        problem, dominated = self.problem, {}
        for name, group in problem.model.groups.items():
            if (preference := self.preferences.parts.get(name)) is not None:
                whole = full_list(problem, group, preference)
                if options := whole.dominated if whole else dominated_options(problem, group, preference):
                    dominated[name] = [group.options[option].name for option in options]
        return dominated

    def _listed(
        self, lists: _Lists, rows: Mapping[str, int], budget: Array
    ) -> tuple[dict[str, Designs], dict[str, Designs]]:
        """List the groups that `lists` lacks. Then give each group's designs, and the stand-ins that fit."""
        problem, tick = self.problem, self.watch.tick
        for name, group in problem.model.groups.items():
            if name not in lists:
                tick()
                preference = self.preferences.of_group(name)
                lists[name] = candidates(problem, group, preference, budget, rows[name], tick)
        unlisted = {name: stand_ins for name, (_, stand_ins) in lists.items() if stand_ins is not None}
        return {name: lists[name][0] for name in problem.model.groups}, _fitting(unlisted, budget)

    def _worth_spending(self, real: Allocation) -> float:
        """The most of the minimized resource that a design can use, and be as good as this one."""
        problem, spent = self.problem, float(real.uses[0])
        if problem.aim.prices:  # all of its losses that could be avoided might be spent instead
            spent = max(spent, (-real.value - best_conceivable(problem.model, problem.aim)) / problem.step[0])
        return spent * (1 + TOLERANCE)

    def _lower_caps(self, budget: Array) -> bool:
        """Take up the caps that follow from the budget, if they are so much lower that listing again pays."""
        if self.problem.aim.is_chance:
            return False
        within = Preferences(self.problem, self.problem.counted, budget)
        pays = any(
            new.cap is not None and new.cap < _MUCH_LOWER * (self.preferences.parts[name].cap or np.inf)
            for name, new in within.parts.items()
        )
        if pays:
            self.preferences = within
        return pays

    def _relaxed(
        self, method: Method, groups: Mapping[str, Designs], unlisted: Mapping[str, Designs], budget: Array
    ) -> tuple[Allocation | None, list[str]]:
        """The best of the listed designs and the stand-ins, and the groups that it needs listed further."""

        def solved(groups: Mapping[str, Designs], covers: bool) -> Allocation | None:
            return method(groups, budget, covers) if all(map(len, groups.values())) else None

        unlisted = _fitting(unlisted, budget)  # the budget may have fallen
        unknown = [name for name, stand_ins in unlisted.items() if not len(stand_ins)]
        widened = {name: with_stand_ins(groups[name], stand_ins) for name, stand_ins in unlisted.items()}
        try:
            best = solved({**groups, **widened}, not unknown)
            too_short = unknown + (best.stand_ins() if best else [])
        except SpecError:
            if not unlisted:
                raise
            # An index such as exp(a) overflows at a stand-in's level. A fault of the spec's own comes again.
            best, too_short = solved(groups, False), list(unlisted)
        is_bounded, by_name = self.problem.is_bounded, self.problem.model.groups
        return best, [name for name in dict.fromkeys(too_short) if is_bounded(by_name[name], self.minimizes)]

    def _first_rows(self, group: Group) -> int:
        """How many of a group's designs to list at first."""
        if group.redundancy.function is not None or self.problem.is_averaged:
            return _FIRST_ROWS["other"] * len(group.options)
        if self.problem.model.quantity.binary and group.mixing:
            return _FIRST_ROWS["binary"] * len(group.options)
        capped = group.mixing and self.preferences.of_group(group.name).cap is not None
        return _FIRST_ROWS["capped" if capped else "other"] * len(group.options)

    def _check_growth(self, group: Group, rows: int, budget: Array) -> None:
        """Raise `TooLargeError` if listing so many rows would pass a size limit."""
        check_rows(group, rows)
        if group.maximum is not None or np.isfinite(budget).any():
            return
        if is_plain_binary(group, self.problem.model.quantity) and not self.problem.is_averaged:
            return
        # Any other group may level off under the target, and each of its rows takes longer than the last.
        # The factors are rough weights of that work, which only decide how soon such a list is given up.
        in_bulk = mixes(group) and group.redundancy.function is None
        units = rows / len(group.options) / (100 if in_bulk else 4)
        if any(key in group.entry_for_kind for key in group.redundancy.slow_keys):
            units *= 8
        remedy = (
            "No design so far reaches the target; give the component's `units` a `max` to see the best "
            "attainable."
        )
        check_size("pairs", 8000 * units**2, f"listing the designs of {group.name!r}", remedy)

    def search(self, groups: Mapping[str, Designs], budget: Array) -> ExactSearch | None:
        """The search over these designs, or None if none fits the budget."""
        return exact_search(self.problem, groups, self.preferences, budget, self.watch.tick)

    def first_bound(self, search: ExactSearch) -> float:
        """What the optimum's objective cannot pass, before any search."""
        target = None if self.target is None else search.loss(self.target)
        return self._bound(search, search.lower_bound(target))

    def exact(
        self, groups: Mapping[str, Designs], budget: Array, covers: bool, quick: bool = False
    ) -> Allocation | None:
        """The `Method` that proves its answer. With `quick` it stops at a good design."""
        if (search := self.search(groups, budget)) is None:
            return None
        offered: Sequence[int] | None = None

        def offer(found: Incumbent) -> Allocation:
            counts = chosen_counts(search.stages, found.picks)
            allocation = Allocation(counts, search.value(found.loss), found.uses, search.method)
            if not allocation.stand_ins():
                self.watch.offer(allocation)
            return allocation

        def observe(found: Incumbent | None, lower: float) -> None:
            nonlocal offered
            if found is not None and found.picks is not offered:
                offered = found.picks
                offer(found)
            if covers:
                self.watch.prove(self._bound(search, lower))
            self.watch.tick()

        observer = observe if self.watch.is_active else None
        if self.target is None:
            best = search.most_reliable(observer, quick)
        else:
            best = search.cheapest(search.loss(self.target), observer, quick)
        return None if best is None else offer(best)

    def _bound(self, search: ExactSearch, lower: float) -> float:
        """The bound on the objective that a `lower` bound on the loss, or on the spending, stands for."""
        if self.target is not None:
            return self.problem.amount(lower)
        return self.watch.objective_of(search.value(lower))


def _fitting(stand_ins: Mapping[str, Designs], budget: Array) -> dict[str, Designs]:
    """Those within the budget. If a group's stand-ins are not, neither is any design that it has left out."""
    return {name: designs for name, designs in stand_ins.items() if (designs.uses <= budget).all()}
