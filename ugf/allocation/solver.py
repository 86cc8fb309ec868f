"""The exact method: list each group's designs, search, and list further until the optimum is proven."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ugf.algebra.designs import Designs
from ugf.algebra.numbers import TOLERANCE, Array
from ugf.allocation.candidates import STAND_IN, candidates, together
from ugf.allocation.preferences import indifferent, preferences
from ugf.allocation.problem import Problem
from ugf.allocation.search import Found, Search, Space, slack
from ugf.allocation.spaces import SpaceMaker, space_maker
from ugf.model.blocks import Part
from ugf.model.goal import Counts
from ugf.size import check_size

_FIRST_ROWS = {True: 4000, False: 200}  # for a mixed binary group, and for any other
_BEAM = 12


class Solution(NamedTuple):
    counts: Counts
    value: float
    uses: Array
    method: str

    def stand_ins(self) -> list[str]:
        return [name for name, counts in self.counts.items() if STAND_IN in counts]


class Solver:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.preferences = preferences(problem, problem.counted)
        self.wanted = dict.fromkeys(problem.model.groups, indifferent(problem.counted))
        self.wanted |= {
            block.name: each for block, each in self.preferences.items() if isinstance(block, Part)
        }
        binary = problem.model.quantity.name == "binary"
        self.rows = {
            # A long list would reach designs whose unreliability underflows and so looks like certainty.
            name: 4 if problem.aim.asks_certainty else _FIRST_ROWS[binary and group.mixing]
            for name, group in problem.model.groups.items()
        }
        self.listed: dict[str, tuple[Designs, Designs | None]] = {}

    def solve(self, target: float | None) -> Solution | None:
        """The best design, or None if there is none.

        It has stand-ins only for groups that nothing bounds: it is then the limit that designs approach.
        """
        problem, budget = self.problem, self.problem.budget.copy()
        while True:
            for name, group in problem.model.groups.items():
                if name not in self.listed:
                    self.listed[name] = candidates(problem, group, self.wanted[name], budget, self.rows[name])
            unlisted = {
                name: stand_ins
                for name, (_, stand_ins) in self.listed.items()
                if stand_ins is not None and (stand_ins.uses <= budget).all()
            }
            groups = {name: listed for name, (listed, _) in self.listed.items()}
            if unlisted and target is not None and (real := self._best(groups, budget, target, quick=True)):
                budget[0] = real.uses[0] * (1 + TOLERANCE)
            groups |= {name: together(groups[name], each) for name, each in unlisted.items()}
            best = self._best(groups, budget, target)
            further = [name for name, each in unlisted.items() if not len(each)] + (
                best.stand_ins() if best else []
            )
            further = [
                name for name in further if problem.is_bounded(problem.model.groups[name], target is not None)
            ]
            if not further:
                return best
            for name in further:
                self.rows[name] *= 4
                check_size(
                    "terms", 4 * self.rows[name], f"listing the designs of {name!r}", "Give it a lower `max`."
                )
                del self.listed[name]

    def _best(
        self, groups: Mapping[str, Designs], budget: Array, target: float | None, quick: bool = False
    ) -> Solution | None:
        if not all(map(len, groups.values())):
            return None
        if (make := space_maker(self.problem, groups, self.preferences, budget)) is None:
            return None
        space = make(budget)
        found = _highest(space) if target is None else _cheapest(make, space, space.loss(target), quick)
        if found is None or found.picks is None:
            return None
        counts: dict[object, tuple[int, ...]] = {}
        for stage, pick in zip(space.stages, found.picks, strict=True):
            counts |= {
                key: tuple(rows[0].tolist())
                for key, rows in stage.choices(np.array([pick])).items()
                if key in groups
            }
        return Solution(
            {name: counts[name] for name in groups}, space.value(found.loss), found.uses, space.method
        )


def _highest(space: Space) -> Found | None:
    search = Search(space)
    search.explore(beam=_BEAM)
    floor = space.root_bound()
    if search.best and np.isfinite(search.best.loss):
        # A search with a close cutoff is far cheaper than one with a loose one, so start close and widen.
        for share in 4.0 ** np.arange(-int(np.log(len(space.stages)) / np.log(4)), 0):
            cutoff = floor + share * (search.best.loss - floor)
            search.explore(cutoff)
            if search.best.loss <= cutoff:
                return search.best
    search.explore()
    return search.best


def _cheapest(make: SpaceMaker, space: Space, target: float, quick: bool) -> Found | None:
    def attempt(space: Space) -> Found | None:
        search = Search(space)
        search.explore(target, beam=_BEAM)
        return search.best if search.best and search.best.loss <= target + slack(target) else None

    best, budget, low = attempt(space), space.budget.copy(), 0.0
    while best and best.uses[0] - low > max(0.003 * best.uses[0], 0):
        budget[0] = (low + best.uses[0]) / 2
        if cheaper := attempt(make(budget)):
            best = cheaper
        else:
            low = budget[0]
    if quick:
        return best
    if best:
        budget[0] = best.uses[0] * (1 + TOLERANCE)
    search = Search(make(budget) if best else space, target, best)
    search.explore()
    return search.best
