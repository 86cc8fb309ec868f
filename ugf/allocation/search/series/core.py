"""One option from each stage, for the least objective within limits: the multiple-choice knapsack.

Every option has amounts that add up. Column 0 is the objective, and the others settle ties in turn.
"""

import heapq
import itertools
from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from ugf.algebra.numbers import Array
from ugf.allocation.search.branch_and_bound import slack
from ugf.allocation.search.series.box_join import Points, close_pairs, likely_pairs
from ugf.allocation.search.series.halves import CrowdedError, Half, Stage, halves
from ugf.allocation.search.series.prices import ROUNDING, best_prices, least_rows
from ugf.limits import check_size

_FIRST_CORE = 12  # options beside each stage's best
_QUICK = 1000  # designs in a half, at which a quick search is content


class Choice(NamedTuple):
    """A complete design: its total in each column, and its options, as rows among all."""

    totals: Array
    rows: Array


class Options(NamedTuple):
    """Some options of every stage, in the order of the stages."""

    rows: Array
    """Where they stand among all options."""
    stage: Array
    amounts: Array
    """(columns, options)"""

    def take(self, kept: Array) -> Self:
        return type(self)(self.rows[kept], self.stage[kept], self.amounts.take(kept, axis=1))

    def starts(self) -> Array:
        """Where each stage begins."""
        return np.searchsorted(self.stage, np.arange(self.stage[-1] + 1))

    def above_least(self) -> tuple[Array, Array]:
        """Each column's least total, and what each option adds to that, as (columns, options)."""
        least = np.minimum.reduceat(self.amounts, self.starts(), axis=1)
        return least.sum(axis=1), self.amounts - least.take(self.stage, axis=1)

    def most(self) -> Array:
        """Each column's highest total."""
        return np.asarray(np.maximum.reduceat(self.amounts, self.starts(), axis=1).sum(axis=1))

    def fitting(self, limits: Array) -> Self | None:
        """Those that leave the other stages their least. None if some stage has no such option."""
        least, extras = self.above_least()
        kept = np.flatnonzero((least[:, None] + extras <= limits[:, None]).all(axis=0))
        if len(kept) == len(self.rows):
            return self
        if not np.bincount(self.stage[kept], minlength=self.stage[-1] + 1).all():
            return None
        return self.take(kept).fitting(limits)


class Branch:
    """The designs made of some options, with the prices that bound them best.

    An option's reduced cost is its priced objective above its stage's least. A design's objective is
    exactly `bound`, plus its reduced costs, plus its priced slack.
    """

    def __init__(self, options: Options, limits: Array, floor: float) -> None:
        self.options, starts = options, options.starts()
        (least, extras), most = options.above_least(), options.most()
        room = limits - least
        self.limited = 1 + np.flatnonzero((most > limits)[1:] & (room[1:] > 0))
        room, used = room[self.limited], extras[self.limited]
        self.prices = best_prices(extras[0], used / room[:, None], options.stage, starts) / room

        priced = extras[0] + self.prices @ used
        self.best = least_rows(priced, options.stage, starts)
        self.reduced = priced - priced[self.best][options.stage]
        self.bound = float(least[0] + priced[self.best].sum() - self.prices @ room)
        self.rounding = ROUNDING * float(abs(self.bound) + self.prices @ limits[self.limited])
        self.worst = float(most[0])
        self.floor = max(floor, float(least[0]), self.bound - self.rounding)
        """An objective that no design stays under, but for those already seen."""

        positive = self.reduced[self.reduced > 1e4 * self.rounding]
        rank = min(_FIRST_CORE, len(positive) // 4)
        self.gap = float(np.partition(positive, rank)[rank]) if len(positive) else np.inf
        """How far above the bound to look next. A low start costs only a few quick rounds."""
        if worth := float(self.prices @ room):
            self.gap = min(self.gap, max(worth / (30 * len(starts) ** 1.5), self.rounding))

    def __lt__(self, other: Self) -> bool:
        return self.floor < other.floor

    def widen(self, size: int) -> None:
        """Choose the next gap. Halves grow steeply with it, so large ones take small steps."""
        self.gap *= 3 if size < 50 else 2 if size < 500 else 1.5 if size < 20_000 else 1.25

    def split(self, gap: float, keep: float) -> list[Options]:
        """Two sets of options that hold every design with reduced costs up to `keep`.

        They part the stage that swings the limits most for the least reduced cost, which moves the prices.
        """
        stage, amounts = self.options.stage, self.options.amounts
        swings = np.abs(amounts - amounts[:, self.best[stage]])[self.limited].T @ self.prices
        merit = (swings + gap) / (self.reduced + gap / 100 + 1e-300)
        merit[self.reduced > gap] = merit[self.best] = -1
        rival = int(merit.argmax())
        best = self.best[stage[rival]]
        sides = np.arange(len(stage)) == rival
        if swings[rival] > 0:
            differences = (amounts[:, rival] - amounts[:, best])[self.limited]
            column = amounts[self.limited[np.abs(differences * self.prices).argmax()]]
            sides = column <= min(column[rival], column[best])
        others, kept = stage != stage[rival], self.reduced <= keep
        return [self.options.take(np.flatnonzero(kept & (others | side))) for side in (sides, ~sides)]


class CoreSearch:
    """Finds the least objective, and of those designs the least in each further column in turn.

    Only options whose reduced costs are within a trial gap, the core, can make a design that close to the
    bound. The core's stages are composed in two halves, which are joined. If the best design is within the
    gap it is proven, and otherwise the gap widens. A core too large to hold is split in two branches, and
    the lowest is searched first. The time grows with the square root of the number of designs in the core.

    With a `step`, objectives are whole multiples of it, and any design of the least one will do.
    """

    def __init__(
        self, options: Options, limits: Array, observer: Callable[["CoreSearch"], None], step: float = 0
    ) -> None:
        self.options, self.limits, self.observer, self.step = options, limits, observer, step
        self.best: Choice | None = None
        self._least = np.inf  # of all objectives seen: ties are measured from it, so they cannot drift
        self._branches: list[Branch] = []  # a heap
        self._add(options, -np.inf)

    def floor(self) -> float:
        """An objective that no design stays under, whenever the search is stopped."""
        return min(self._least, self._branches[0].floor if self._branches else np.inf)

    def run(self, quick: bool = False) -> Choice | None:
        """The best design, or None if none fits. With `quick`, a good one if that is soon found."""
        while self._branches and self._branches[0].floor <= self._ceiling():
            self.observer(self)
            branch = self._branches[0]
            ceiling = min(self._ceiling(), branch.worst + slack(branch.worst))
            cutoff = min(branch.bound + branch.gap, ceiling)
            gap = cutoff - branch.bound + branch.rounding
            try:
                size = self._search_core(branch, gap) if branch.floor <= ceiling else 0
            except CrowdedError:
                if quick:
                    break
                heapq.heappop(self._branches)
                for options in branch.split(gap, ceiling - branch.bound + branch.rounding):
                    self._add(options, branch.floor)
                continue
            heapq.heappop(self._branches)
            if cutoff < min(ceiling, self._ceiling()) and branch.floor <= ceiling:
                branch.floor = max(branch.floor, cutoff)
                branch.widen(size)
                heapq.heappush(self._branches, branch)
            if quick and self.best and size > _QUICK:
                break
        return self.best

    def _ceiling(self) -> float:
        """The highest objective that is still of interest."""
        wanted = self._least - self.step if self.step else self._least + slack(self._least)
        return min(wanted, float(self.limits[0]))

    def _add(self, options: Options, floor: float) -> None:
        """Make a branch of these options, unless no design of them fits."""
        complete = np.bincount(options.stage, minlength=self.options.stage[-1] + 1).all()
        if complete and (fitting := options.fitting(self.limits)) is not None:
            heapq.heappush(self._branches, Branch(fitting, self.limits, floor))
            held = sum(2 * branch.options.amounts.nbytes for branch in self._branches)
            check_size("memory", held, "searching this series", "Fewer limits leave fewer designs.")

    def _search_core(self, branch: Branch, gap: float) -> int:
        """Look at every design within `gap` of the bound. Gives the size of the larger half."""
        inside = np.flatnonzero(branch.reduced <= gap)
        inside = inside[np.lexsort([branch.reduced[inside], branch.options.stage[inside]])]
        core, reduced = branch.options.take(inside), branch.reduced[inside]
        (least, extras), starts = core.above_least(), core.starts()
        limits = np.where(core.most() > self.limits, self.limits, np.inf)
        limits[0] = self._ceiling()

        # Most stages have one option in the core. The others are free, and are composed.
        ends = np.append(starts[1:], len(inside))
        free = np.flatnonzero(ends - starts > 1)
        spans = map(slice, starts[free].tolist(), ends[free].tolist())
        stages = [Stage(extras[:, span], reduced[span], core.rows[span]) for span in spans]
        left, right = halves(stages, least, limits, gap, lambda: self.observer(self))
        if not len(left.reduced) or not len(right.reduced):
            return 0

        columns, prices = branch.limited[branch.prices > 0], branch.prices[branch.prices > 0]
        first, other = (
            Points(half.totals[columns] * prices[:, None], half.reduced) for half in (left, right)
        )
        room = (self.limits + least)[columns] * prices  # both halves' totals include the least
        chunks = close_pairs(first, other, room, gap, branch.rounding)
        if self._ceiling() > branch.bound + 2 * gap or self.step:
            reach = min(self._ceiling() - branch.bound, 3 * gap + self.step) + branch.rounding
            chunks = itertools.chain(likely_pairs(first, other, room, reach, branch.rounding), chunks)
        for pairs in chunks:
            if (winner := self._winner(left, right, least, *pairs)) is not None:
                totals, chosen = winner
                rows = core.rows[starts]
                rows[self.options.stage[chosen]] = chosen
                self.best = Choice(totals, rows)
            if self._ceiling() < branch.floor:
                break
            self.observer(self)
        return max(len(left.reduced), len(right.reduced))

    def _winner(
        self, left: Half, right: Half, least: Array, first: Array, second: Array
    ) -> tuple[Array, list[int]] | None:
        """The totals and free options of the best pair that fits, if it beats the incumbent."""
        limits = np.append(self._ceiling(), self.limits[1:])
        for column in np.flatnonzero(np.isfinite(limits)):
            total = left.totals[column][first] + (right.totals[column][second] - least[column])
            fits = np.flatnonzero(total <= limits[column])
            first, second = first[fits], second[fits]
        if not len(first):
            return None
        totals = left.totals[:, first] + (right.totals[:, second] - least[:, None])
        self._least = min(self._least, float(totals[0].min()))
        if self.best is not None:  # the incumbent competes last
            totals = np.column_stack([totals, self.best.totals])
        tied = np.flatnonzero(totals[0] <= self._least + slack(self._least))
        for amounts in totals[1:]:
            lowest = amounts[tied].min()
            tied = tied[amounts[tied] <= lowest + slack(lowest)]
        if tied[-1] == len(first):
            return None
        return totals[:, tied[0]].copy(), left.rows(first[tied[0]]) + right.rows(second[tied[0]])
