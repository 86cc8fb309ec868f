"""Kettelle's composition of a core's stages in two halves, keeping what stays within a gap of the bound."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ugf.algebra.numbers import Array
from ugf.algebra.pareto import nondominated
from ugf.allocation.search.branch_and_bound import Trail
from ugf.limits import size_limit

_MOST_NUMBERS = 6_000_000  # in one half, which keeps a search within about 400 MB
_FEW = 64  # designs: so few are cheaper to extend than to compare
_NOISE_BITS = 9  # the last bits of a float, worth 1e-13 of it


class CrowdedError(Exception):
    """A core has too many designs to hold at once, and must be split."""


class Stage(NamedTuple):
    """The options of a stage that are in the core, by ascending reduced cost."""

    extras: Array
    """What each adds to the stage's least, as (columns, options)."""
    reduced: Array
    rows: Array
    """Where they stand among all options or, for like stages composed as one, in their `source`."""
    source: "Half | None" = None


class Half(NamedTuple):
    """The designs of some stages."""

    totals: Array
    """As (columns, designs), with every other stage at its least in each column."""
    reduced: Array
    stages: Sequence[Stage]
    trail: Trail | None

    def rows(self, design: int) -> list[int]:
        """The options that make up one design."""
        picks = [] if self.trail is None else self.trail.picks(np.array([design]))[0]
        rows = []
        for stage, pick in zip(self.stages, picks, strict=True):
            row = int(stage.rows[pick])
            rows += [row] if stage.source is None else stage.source.rows(row)
        return rows


def halves(
    stages: Sequence[Stage], least: Array, limits: Array, gap: float, tick: Callable[[], None]
) -> tuple[Half, Half]:
    """The stages, composed in two halves of about equal size. Column 0 is the objective.

    Like stages reach the same totals in very many orders, so each kind is first composed by itself.
    """
    kinds: dict[bytes, list[Stage]] = {}
    for stage in stages:
        kinds.setdefault(stage.extras.tobytes(), []).append(stage)
    distinct = []
    for alike in kinds.values():
        distinct += alike if len(alike) <= 2 else [_as_one(alike, least, limits, gap, tick)]

    # Estimate the factor by which each stage multiplies a set, and deal the largest to the smaller half.
    growth = [np.log1p(np.exp(-4 * stage.reduced[1:] / (gap or 1)).sum()) for stage in distinct]
    dealt: tuple[list[Stage], list[Stage]] = [], []
    sizes = [0.0, 0.0]
    for position in np.argsort(growth)[::-1]:
        side = int(sizes[1] < sizes[0])
        dealt[side].append(distinct[position])
        sizes[side] += growth[position]
    left, right = (_composed(each[::-1], least, limits, gap, tick) for each in dealt)
    return left, right


def _as_one(alike: list[Stage], least: Array, limits: Array, gap: float, tick: Callable[[], None]) -> Stage:
    """One stage whose options are the designs of some like stages."""
    last = alike[-1]
    if last.reduced[1] * (len(alike) - 1) > gap:  # only so many can leave their best option, and any will do
        free = int(gap / last.reduced[1]) + 1
        rest = Stage(last.extras[:, :1] * (len(alike) - free), last.reduced[:1], last.rows[:1])
        alike = [rest, *alike[:free]]
    kind = _composed(alike, least, limits, gap, tick, alike=True)
    order = np.argsort(kind.reduced)
    return Stage(kind.totals.take(order, axis=1) - least[:, None], kind.reduced[order], order, kind)


def _composed(
    stages: Sequence[Stage],
    least: Array,
    limits: Array,
    gap: float,
    tick: Callable[[], None],
    alike: bool = False,
) -> Half:
    """The designs whose reduced costs sum to at most `gap`, and that leave the other stages their `least`.

    The time is the sum of the sets' sizes, so stages that seldom leave their best option should come first.
    """
    most = min(_MOST_NUMBERS, size_limit("terms") / 2, size_limit("memory") / 64)
    # Column 1 always counts: a design that is worse by less than a tie must stay if it is cheaper.
    limited = [column for column in range(1, len(limits)) if column == 1 or limits[column] < np.inf]
    totals, reduced, trail = least[:, None], np.zeros(1), None
    pointers, prune_at = 0, float(_FEW)
    for stage in stages:
        tick()
        # Each design takes the options that it can afford, which are the first few.
        counts = np.searchsorted(stage.reduced, gap - reduced, side="right")
        size = int(counts.sum())
        if size * (len(least) + 2) > most or pointers > 2 * most:
            raise CrowdedError
        parents = np.repeat(np.arange(len(counts)), counts)
        options = np.arange(size) - (counts.cumsum() - counts)[parents]
        totals = totals.take(parents, axis=1)
        totals += stage.extras.take(options, axis=1)

        kept = np.flatnonzero((totals <= limits[:, None]).all(axis=0))
        if len(kept) > (_FEW if alike else prune_at):
            before = len(kept)
            kept = kept[_undominated(totals.take(kept, axis=1), limited)]
            prune_at = _next_pruning(before, len(kept), len(limited))
        if len(kept) < size:
            totals, parents, options = totals.take(kept, axis=1), parents[kept], options[kept]
        reduced = reduced[parents] + stage.reduced[options]
        trail = Trail(trail, parents.astype(np.int32), options.astype(np.int32))
        pointers += len(kept)
    return Half(totals, reduced, stages, trail)


def _next_pruning(before: int, after: int, limits: int) -> float:
    """The size at which to prune again. With many limits little is dominated, and finding it is slow."""
    if after < 0.8 * before:
        return max(_FEW, 1.5 * after)
    return np.inf if limits > 2 and after > 2000 else 4 * after


def _undominated(totals: Array, limited: list[int]) -> Array:
    """The designs to keep: one goes if another is preferred to it and takes no more of any limit.

    Preference is by each column in turn, so the columns without a limit only settle ties.
    """
    bits = np.array(totals, order="C").view(np.int64)
    # Objectives that are a few bits apart must round alike, so each takes the value of the lowest.
    rising = np.argsort(bits[0])
    in_order = bits[0, rising]
    apart = np.append(True, np.diff(in_order) > 16)
    bits[0, rising] = in_order[apart][apart.cumsum() - 1]
    rounded = ((bits + (1 << _NOISE_BITS - 1)) >> _NOISE_BITS << _NOISE_BITS).view(np.float64)
    order = np.lexsort(rounded[::-1])
    criteria = np.column_stack([np.arange(len(order)), *rounded[limited].take(order, axis=1)])
    return np.asarray(order[nondominated(criteria)])
