"""The plot of an evaluation: how likely each level is to be reached, or the system to work."""

import math
from typing import TYPE_CHECKING

import numpy as np

from ugf.algebra.demand import Demand
from ugf.algebra.numbers import Array
from ugf.analysis.evaluation import Evaluation
from ugf.analysis.results import subject_of, wording_of
from ugf.errors import SpecError
from ugf.numerals import duration, odds, typeset_chance, typeset_number
from ugf.output.labels import figure_label, heading, label, with_unit
from ugf.output.plots.axes import (
    MAIN,
    MARK,
    SMALL_CHANCE,
    entitle,
    has_small,
    logarithmic,
    panels,
    spans_decades,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_DEMAND_LINES = 6  # more become one shaded band
_MOST_TREADS = 10_000  # several to a pixel, even in print
_FAINT = 1e-6  # a tail of less is left out, or it would squeeze the rest into a corner
_MOST_NINES_IN_DIGITS = 7  # longer ticks would run into each other


def evaluation_plot(result: Evaluation) -> "Figure":
    """One bar for a binary system, and a staircase over the levels for any other."""
    if result.demand_only:
        raise SpecError(
            "the results for the demand alone have no distribution to plot; leave out --demand-only"
        )
    if result.distribution is None:
        remedy = (
            "give the system a `structure`"
            if result.reliability is None
            else "its scenarios give too many levels"
        )
        raise SpecError(f"this evaluation has no distribution of levels to plot; {remedy}")
    levels = np.asarray(result.distribution.levels, dtype=float)
    chances = np.asarray(result.distribution.probabilities, dtype=float)
    is_binary = subject_of(result).quantity == "binary" or (
        levels.tolist() == [0, 1] and not _demand(result).stated
    )
    figure = _two_state_bar(result) if is_binary else _exceedance_curve(result, levels, chances)
    entitle(figure, result, _title(result))
    return figure


def _title(result: Evaluation) -> str:
    """The reliability and, if it is approximate, how it was found and how far to trust it."""
    up, down = (figure_label(result, index) for index in ("reliability", "unreliability"))
    title = f"{up} {typeset_chance(result.reliability, result.unreliability)}"
    if count := subject_of(result).scenarios:  # level and demand move together, which two curves cannot show
        title += f", on average over {count:,} scenarios"
    approximation = result.approximation
    if approximation is None:
        return title
    if approximation.samples:
        how, sure = f"{approximation.samples:,} samples", f"at confidence {approximation.confidence:g}"
    else:
        how, sure = f"states under {typeset_number(approximation.prune or 0)} dropped", "for certain"
    low, high = (typeset_number(end, 3) for end in approximation.intervals["unreliability"])
    return f"{title}, approximate ({how})\n{down} from {low} to {high} {sure}"


def _exceedance_curve(result: Evaluation, levels: Array, chances: Array) -> "Figure":
    """The chance of reaching each level, over a logarithmic panel of the chance of missing it if needed."""
    demand = _demand(result)
    rising = demand.better == "higher"
    faint = _FAINT
    if demand.stated and result.unreliability:  # the tail in which the demand is missed must stay in view
        faint *= min(1, 100 * result.unreliability)
    left, right = _span(levels, chances, demand, faint)
    edges, under, over = _steps(levels, chances, left, right)
    reached, missed = (over, under) if rising else (under, over)
    # The chance of missing a level gets a panel of its own where the first would show it as nothing.
    has_tail = has_small(missed) and spans_decades(missed)
    figure, stack = panels(2, height=5.6) if has_tail else panels()
    top = stack[0]
    top.plot(edges, reached, drawstyle="steps-post", color=MAIN, linewidth=2, label="System", zorder=3)
    top.set(xlim=(left, right), ylim=(-0.02, 1.05))
    top.set_ylabel(f"Probability of at {'least' if rising else 'most'} this")
    if has_tail:
        stack[1].plot(edges, missed, drawstyle="steps-post", color=MAIN, linewidth=2)
        logarithmic(stack[1], np.append(missed[missed > 0].clip(min=faint), 1))
        stack[1].set_ylabel(f"Probability of {'less' if rising else 'more'}")
    if demand.stated:
        _mark_demand(stack, demand, left, right, subject_of(result).level_unit)
        figure.legend(loc="outside lower center", ncols=3, frameon=False)
    endless = chances[np.isinf(levels)].sum()
    note = f" (infinite with probability {typeset_number(endless, 3)})" if endless else ""
    subject = subject_of(result)
    unit = f" ({subject.level_unit})" if subject.level_unit else ""
    stack[-1].set_xlabel(label(heading(subject.quantity)) + unit + note)
    return figure


def _span(levels: Array, chances: Array, demand: Demand, faint: float) -> tuple[float, float]:
    """The stretch of levels that holds the demand, and all of the distribution but its faint tails."""
    matters = np.minimum(np.cumsum(chances), np.cumsum(chances[::-1])[::-1]) >= faint
    shown = np.append(levels[matters], demand.levels if demand.stated else [])
    shown = shown[np.isfinite(shown)]
    low, high = (float(shown.min()), float(shown.max())) if len(shown) else (0, 1)
    margin = 0.04 * (high - low or abs(high) or 1)
    return low - margin, high + margin


def _steps(levels: Array, chances: Array, left: float, right: float) -> tuple[Array, Array, Array]:
    """The corners of a staircase, with the probability under and over the tread that starts at each."""
    inside = levels[np.searchsorted(levels, left, side="right") : np.searchsorted(levels, right)]
    if len(inside) > _MOST_TREADS:  # keep the last in each narrow strip, which has the whole strip's rise
        ends = np.searchsorted(inside, np.linspace(left, right, _MOST_TREADS + 1))
        inside = inside[np.unique(ends[ends > 0]) - 1]
    edges = np.concatenate([[left], inside, [right]])
    passed = np.searchsorted(levels, edges, side="right")
    # Each is summed from its own end, which keeps a small one precise.
    under, over = np.append(0, np.cumsum(chances)), np.append(np.cumsum(chances[::-1])[::-1], 0)
    return edges, under[passed], over[passed]


def _mark_demand(stack: "list[Axes]", demand: Demand, left: float, right: float, unit: str) -> None:
    """Draw a single demand as a line, and a varying one as a staircase of its own."""
    top, rising = stack[0], demand.better == "higher"
    if len(demand.levels) == 1:
        for axes in stack:
            name = f"Demand {with_unit(typeset_number(demand.levels[0]), unit)}" if axes is top else None
            axes.axvline(demand.levels[0], color=MARK, linestyle="--", label=name)
        return
    edges, under, over = _steps(demand.levels, demand.shares, left, right)
    shares = over if rising else under
    top.plot(edges, shares, drawstyle="steps-post", color=MARK, label="Demand, as a share of the time")
    top.fill_between(
        edges, shares, step="post", color=MARK, alpha=0.1, linewidth=0, rasterized=len(edges) > 500
    )
    for axes in stack[1:]:
        if len(demand.levels) > _MOST_DEMAND_LINES:
            axes.axvspan(demand.levels[0], demand.levels[-1], color=MARK, alpha=0.1, linewidth=0)
        else:
            for level in demand.levels:
                axes.axvline(level, color=MARK, linestyle="--", linewidth=1)


def _demand(result: Evaluation) -> Demand:
    demand = subject_of(result).demand
    assert demand is not None
    return demand


def _two_state_bar(result: Evaluation) -> "Figure":
    """One bar: split into working and failing, or on a scale of nines if failing would be too thin to see."""
    figure, (axes,) = panels(height=2.3 if result.exact else 2.5)
    axes.spines["left"].set_visible(False)
    axes.set(yticks=[], ylim=(-0.6, 1.1))
    works, fails = float(result.reliability), float(result.unreliability)
    up, down = ("Up", "Down") if wording_of(result) else ("Works", "Fails")
    failing = f"{down} {typeset_number(fails, 3 if fails < SMALL_CHANCE else 6)}"
    if 0 < fails < SMALL_CHANCE:
        _in_nines(axes, -math.log10(fails))
        axes.set_xlabel(f"{figure_label(result, 'reliability')}; each nine makes the risk ten times smaller")
        failing += f", about 1 in {odds(fails)}"
    else:
        axes.barh([0, 0], [works, fails], left=[0, works], color=[MAIN, MARK])
        axes.set(xlim=(0, 1), xlabel="Probability")
    if result.downtime_hours_per_year:
        failing += f": {duration(result.downtime_hours_per_year)} a year"
    for side, text, colour in ((0, f"{up} {typeset_chance(works, fails)}", MAIN), (1, failing, MARK)):
        axes.text(side, 0.75, text, color=colour, ha="right" if side else "left", transform=axes.transAxes)
    axes.grid(False)
    return figure


def _in_nines(axes: "Axes", nines: float) -> None:
    """A bar on an axis that runs through 0.9, 0.99, 0.999 and so on, in equal steps."""
    last = math.ceil(nines * 1.15)  # a bar that fills its scale would look perfect
    axes.barh([0, 0], [last, nines], color=["#eef1f4", MAIN])
    ticks = range(0, last + 1, math.ceil(last / _MOST_NINES_IN_DIGITS))
    in_digits = last <= _MOST_NINES_IN_DIGITS
    texts = ["0." + "9" * count if in_digits else f"{count} nines" for count in ticks[1:]]
    axes.set_xticks(ticks, ["0", *texts])
    axes.set_xlim(0, last)
