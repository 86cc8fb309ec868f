"""The exact method: list each group's designs, search, and list further until the optimum is proven."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import cast

import numpy as np

from ugf.algebra.designs import Designs
from ugf.algebra.numbers import TOLERANCE, Array
from ugf.allocation.bottlenecks import bottleneck_maker
from ugf.allocation.candidates.dominance import Preferences
from ugf.allocation.candidates.listing import candidates, chosen_counts, together
from ugf.allocation.problem import AllocationProblem
from ugf.allocation.progress import Solution, Watch
from ugf.allocation.search.branch_and_bound import Found, Search, Space, slack
from ugf.allocation.search.series.chain import Chain
from ugf.allocation.spaces import SpaceMaker, space_maker
from ugf.engine.groups import is_plain_binary
from ugf.errors import SpecError
from ugf.hooks.kinds import is_binary
from ugf.limits import check_size
from ugf.model.components.groups import Group

_FIRST_ROWS = {"binary": 1000, "capped": 32, "other": 8}  # for each option
_BEAM = 12  # partial designs that a quick search keeps at each stage

Method = Callable[[Mapping[str, Designs], Array, bool], Solution | None]
"""Solves for given sets of designs and a budget. The flag says whether they cover every real design."""


class Solver:
    """Solves a problem on short lists of each group's designs, and lengthens them as needed.

    Optimistic stand-ins for the unlisted designs make a relaxation, so an optimum that uses none is proven.
    Each round is one search, and makes the lists that fell short four times as long.
    """

    def __init__(self, problem: AllocationProblem, watch: Watch) -> None:
        self.problem, self.watch = problem, watch
        self.target = problem.aim.target_score if problem.aim.minimize else None
        self.preferences = Preferences(problem, problem.counted)

    def solve(self, method: Method | None = None) -> Solution | None:
        """The best design, or None if there is none.

        It has stand-ins only for groups that nothing bounds: it is then the limit that designs approach.
        """
        problem, budget = self.problem, self.problem.budget.copy()
        all_groups = problem.model.groups
        if method is None:
            self._lower_caps(budget)
        rows = {name: self._first_rows(group) for name, group in all_groups.items()}
        listed: dict[str, tuple[Designs, Designs | None]] = {}
        while True:
            if method is None and self._lower_caps(budget):
                listed.clear()

            # List the groups that are new, or that need more rows.
            for name in all_groups:
                if name in listed:
                    continue
                self.watch.tick()
                listed[name] = candidates(
                    problem,
                    all_groups[name],
                    self.preferences.of_group(name),
                    budget,
                    rows[name],
                    self.watch.tick,
                )
            groups = {name: listed[name][0] for name in all_groups}
            unlisted = {
                name: stand_ins
                for name, (_, stand_ins) in listed.items()
                if stand_ins is not None and (stand_ins.uses <= budget).all()
            }

            # A real design gives the watch an incumbent, and caps what a cheaper one may spend.
            if unlisted and method is None and (self.target is not None or self.watch.is_active):
                real = self._exact(groups, budget, covers=False, quick=True)
                if real and self.target is not None:
                    budget[0] = real.uses[0] * (1 + TOLERANCE)
                    if self._lower_caps(budget):
                        listed.clear()
                        continue

            # Solve the relaxation, and list further wherever its optimum leans on a stand-in.
            best, further = self._with_stand_ins(method or self._exact, groups, unlisted, budget)
            if best and further and self.target is not None and not best.stand_ins():
                budget[0] = best.uses[0] * (1 + TOLERANCE)
            further = [
                name for name in further if problem.is_bounded(all_groups[name], self.target is not None)
            ]
            if not further:
                return best
            for name in dict.fromkeys(further):
                rows[name] *= 4
                self._check_growth(all_groups[name], rows[name], budget)
                del listed[name]

    def _lower_caps(self, budget: Array) -> bool:
        """Take up the caps that follow from the budget, if they are so much lower that listing again pays."""
        if self.problem.aim.is_chance:
            return False
        within = Preferences(self.problem, self.problem.counted, budget)
        pays = any(
            new.cap is not None and new.cap < 0.8 * (self.preferences.parts[name].cap or np.inf)
            for name, new in within.parts.items()
        )
        if pays:
            self.preferences = within
        return pays

    def _with_stand_ins(
        self, method: Method, groups: Mapping[str, Designs], unlisted: Mapping[str, Designs], budget: Array
    ) -> tuple[Solution | None, list[str]]:
        """The best of the listed designs and the stand-ins, and the groups that it needs listed further."""

        def solved(groups: Mapping[str, Designs], covers: bool) -> Solution | None:
            return method(groups, budget, covers) if all(map(len, groups.values())) else None

        unlisted = {
            name: stand_ins for name, stand_ins in unlisted.items() if (stand_ins.uses <= budget).all()
        }
        unknown = [name for name, stand_ins in unlisted.items() if not len(stand_ins)]
        widened = {name: together(groups[name], stand_ins) for name, stand_ins in unlisted.items()}
        try:
            best = solved({**groups, **widened}, not unknown)
        except SpecError:
            if not unlisted:
                raise
            # An index such as exp(a) overflows at a stand-in's level. A fault of the spec's own comes again.
            return solved(groups, False), list(unlisted)
        return best, unknown + (best.stand_ins() if best else [])

    def _first_rows(self, group: Group) -> int:
        """How many designs to list at first. A row is dearer the more levels it can have."""
        if group.redundancy.function is not None:
            return _FIRST_ROWS["other"] * len(group.options)
        if is_binary(self.problem.model.quantity) and group.mixing:
            return _FIRST_ROWS["binary"] * len(group.options)
        capped = group.mixing and self.preferences.of_group(group.name).cap is not None
        return _FIRST_ROWS["capped" if capped else "other"] * len(group.options)

    def _check_growth(self, group: Group, rows: int, budget: Array) -> None:
        """Raise `TooLargeError` if listing so many rows would pass a size limit."""
        what = f"listing the designs of {group.name!r}"
        check_size("terms", 4 * rows, what, "Give it a lower `max`.")
        unbounded = group.maximum is None and not np.isfinite(budget).any()
        if unbounded and not is_plain_binary(group, self.problem.model.quantity):
            # Such a group may level off under the target, and each of its rows takes longer than the last.
            in_bulk = group.mixing and len(group.options) > 1 and group.redundancy.function is None
            units = rows / len(group.options) / (100 if in_bulk else 4)
            if any(key in group.entry for key in ("crews", "start")):  # a row costs the square of its units
                units *= 8
            remedy = "No design so far reaches the target; give the group a `max` to see the best attainable."
            check_size("pairs", 8000 * units**2, what, remedy)

    def maker(self, groups: Mapping[str, Designs], budget: Array) -> SpaceMaker | None:
        """What builds the search space for a budget, or None if some group has no design."""
        if not all(map(len, groups.values())):
            return None
        return space_maker(self.problem, groups, self.preferences, budget, self.watch.tick)

    def first_bound(self, space: Space | Chain) -> float:
        """What the optimum's objective cannot pass, before any search."""
        if isinstance(space, Chain):
            return self._bound(space, space.floor(None if self.target is None else space.loss(self.target)))
        if self.target is None:
            return space.value(space.root_bound())
        target, budget = space.loss(self.target), space.budget.copy()
        # Bisect for the highest spending at which the root bound still misses the target.
        low, high = 0.0, budget[0]
        for _ in range(40):
            budget[0] = (low + high) / 2
            if space.root_bound(budget) <= target + slack(target):
                high = budget[0]
            else:
                low = budget[0]
        return self.problem.amount(np.ceil(low - 1e-6) if space.whole[0] else low)

    def _exact(
        self, groups: Mapping[str, Designs], budget: Array, covers: bool, quick: bool = False
    ) -> Solution | None:
        """The `Method` that proves its answer. With `quick` it stops at a good design."""
        by_levels = bottleneck_maker(self.problem, groups, self.preferences, budget, self.watch.tick)
        if (make := by_levels or self.maker(groups, budget)) is None:
            return None
        space = make(budget)
        if isinstance(space, Chain):
            return self._in_series(space, covers, quick)
        searching = partial(Search, observer=partial(self._observe, covers) if self.watch.is_active else None)
        if self.target is None:
            found = _highest(searching(space), quick)
        else:
            found, space = self._cheapest(
                cast(Callable[[Array], Space], make), space, searching, quick, covers
            )
        return None if found is None else self._solution(space, found)

    def _in_series(self, chain: Chain, covers: bool, quick: bool) -> Solution | None:
        """Solve a series, passing its incumbents and bounds to the watch, which may stop it."""

        def observe(found: Found | None, floor: float) -> None:
            if found is not None and not (solution := self._solution(chain, found)).stand_ins():
                self.watch.offer(solution)
            if covers:
                self.watch.prove(self._bound(chain, floor))
            self.watch.tick()

        observer = observe if self.watch.is_active else None
        if self.target is None:
            best = chain.most_reliable(observer, quick)
        else:
            best = chain.cheapest(chain.loss(self.target), observer, quick)
        if best is None:
            return None
        solution = self._solution(chain, best)
        if not solution.stand_ins():
            self.watch.offer(solution)
        return solution

    def _bound(self, chain: Chain, floor: float) -> float:
        """The bound on the objective that a floor under the loss, or under the spending, stands for."""
        return chain.value(floor) if self.target is None else self.problem.amount(floor)

    def _observe(self, covers: bool, search: Search) -> None:
        """Pass the search's incumbent and bound to the watch, which may stop it."""
        space, best = search.space, search.best
        if best is not None and best is not search.observed:
            search.observed, solution = best, self._solution(space, best)
            target = np.inf if self.target is None else space.loss(self.target)
            if not solution.stand_ins() and best.loss <= target + slack(target):
                self.watch.offer(solution)
        if covers and self.target is None:
            self.watch.prove(space.value(search.floor()))
        self.watch.tick()

    def _solution(self, space: Space | Chain, found: Found) -> Solution:
        counts = chosen_counts(space.stages, found.picks)
        return Solution(counts, space.value(found.loss), found.uses, space.method)

    def _cheapest(
        self,
        make: Callable[[Array], Space],
        space: Space,
        searching: Callable[..., Search],
        quick: bool,
        covers: bool,
    ) -> tuple[Found | None, Space]:
        """Halve the budget while a quick search still reaches the target, then prove what is left."""
        assert self.target is not None
        wanted = self.target

        def attempt(space: Space) -> Found | None:
            search, target = searching(space), space.loss(wanted)
            search.explore(target, beam=_BEAM)
            return search.best if search.best and search.best.loss <= target + slack(target) else None

        best, budget, low = attempt(space), space.budget.copy(), 0.0
        while best and best.uses[0] - low > 0.003 * best.uses[0]:
            budget[0] = (low + best.uses[0]) / 2
            trial = make(budget)
            cheaper = attempt(trial)
            if cheaper is not None:
                best, space = cheaper, trial
            else:
                low = budget[0]
        if quick:
            return best, space
        # Its loss is not handed on: another budget's space may count losses from the other side.
        if best:
            budget[0] = best.uses[0] * (1 + TOLERANCE)
            space = make(budget)
        if covers and self.watch.is_active:
            self.watch.prove(self.first_bound(space))
        search = searching(space, target=space.loss(wanted))
        search.explore()
        return search.best, space


def _highest(search: Search, quick: bool) -> Found | None:
    """The design of the highest index: a beam search for an incumbent, then branch and bound."""
    search.explore(beam=_BEAM)
    if not quick:
        search.explore()
    return search.best
