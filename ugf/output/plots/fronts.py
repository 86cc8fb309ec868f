"""The plot of a front: what each amount of a resource buys."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from ugf.allocation.design import Design
from ugf.allocation.front import Front, best_of, front
from ugf.allocation.progress import FrontProgress
from ugf.analysis.results import Subject, about, name_in, subject_of
from ugf.errors import SpecError
from ugf.model.goal import FREQUENCY, Aim
from ugf.model.system import System, outline_of
from ugf.numerals import typeset_chance, typeset_number
from ugf.output.labels import axis_label, label, unit_of, with_unit
from ugf.output.plots.axes import (
    MAIN,
    MARK,
    QUIET,
    entitle,
    has_small,
    logarithmic,
    panels,
    spans_decades,
    tick_text,
)
from ugf.output.tables.designs import design_figures

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

HEADROOM = 1.25
"""How far a front runs past the chosen design: enough to show what more buys, and little more to search."""

_MOST_LARGE_DOTS = 150  # more would overlap
_MOST_VECTOR_DOTS = 5000  # more make an SVG or a PDF slow to open
_SAME = 1e-9  # a relative difference that is only rounding


def front_around(
    system: System,
    best: Design,
    *,
    seconds: float | None = None,
    progress: Callable[[FrontProgress], Any] | None = None,
    **goal: Any,
) -> Front:
    """The front on which to show `best`, the answer to this goal, as far as it is found in `seconds`.

    It runs a little past a least cost.
    """
    model = outline_of(system)
    aim = model.aim(**goal)
    limits, composed = dict(aim.limits), model.composed.get(aim.minimize or "")
    if aim.minimize is not None and (composed is None or composed.sign > 0):  # else a limit is a least
        limits[aim.minimize] = min(
            limits.get(aim.minimize, math.inf), HEADROOM * best.resources[aim.minimize]
        )
    designs = front(system, **best_of(model, aim.index), limits=limits, time_limit=seconds, progress=progress)
    return about(designs, Subject.of(model, aim))


def front_plot(designs: Front, chosen: Design | None) -> "Figure":
    """The index against the first resource, with any second resource as colour, and the goal as lines."""
    if not designs.resources:
        raise SpecError("this front has no resource to plot against; give the components a `cost`")
    columns, index, across = designs.columns, designs.of, resources_shown(designs)[0]
    if chosen is not None and not (index in design_figures(chosen) and across in chosen.resources):
        raise SpecError(
            f"the chosen design has no {index} or no {across}; choose a design of this front's system"
        )
    by_risk = index == "reliability" and has_small(columns["unreliability"])
    shown = "unreliability" if by_risk else index
    figure, (axes,) = panels(height=4.6)
    _mark_designs(axes, designs, shown)
    heights = list(columns[shown])
    if (aim := subject_of(designs).aim) is not None:
        heights += _mark_target(axes, aim, designs, chosen, shown)
        _mark_limit(axes, aim, designs)
    if chosen is not None:
        _mark_chosen(axes, chosen, designs, shown)
        heights.append(design_figures(chosen)[shown])
    if shown in ("unreliability", FREQUENCY) and spans_decades(columns[shown]):
        logarithmic(axes, np.array(heights))
    axes.set(xlabel=axis_label(designs, across), ylabel=axis_label(designs, shown))
    if axes.get_legend_handles_labels()[0]:
        figure.legend(loc="outside lower center", frameon=False)
    count = (
        f"{len(designs):,} designs that no other design beats" if len(designs) > 1 else "The only best design"
    )
    if not designs.complete:
        count = f"Not complete: the best {len(designs):,} found before the search stopped"
    entitle(figure, designs, count)
    return figure


def resources_shown(designs: Front) -> list[str]:
    """The resources as the plot takes them: the one that the goal minimizes, if any, runs across."""
    aim = subject_of(designs).aim
    return sorted(designs.resources, key=lambda name: aim is None or name != aim.minimize)


def _mark_designs(axes: "Axes", designs: Front, shown: str) -> None:
    """A dot for each design. With one resource, a staircase shows the best that each amount buys."""
    across, *others = (designs.columns[name] for name in resources_shown(designs))
    heights = designs.columns[shown]
    dots: dict[str, Any] = {
        "s": 26 if len(designs) <= _MOST_LARGE_DOTS else 9,
        "linewidths": 0,
        "zorder": 3,
        "rasterized": len(designs) > _MOST_VECTOR_DOTS,
    }
    if others:
        points = axes.scatter(across, heights, c=others[0], cmap="viridis", **dots)
        scale = axes.figure.colorbar(
            points, label=axis_label(designs, resources_shown(designs)[1]), aspect=30
        )
        scale.ax.yaxis.set_major_formatter(tick_text)
    else:
        axes.plot(across, heights, drawstyle="steps-post", color=MAIN, linewidth=1, alpha=0.5)
        axes.scatter(across, heights, color=MAIN, **dots)


def _mark_target(axes: "Axes", aim: Aim, designs: Front, chosen: Design | None, shown: str) -> list[float]:
    """Draw the goal's target, and give its height. A design chosen for another target gets no line."""
    if aim.minimize not in designs.resources or aim.prices or aim.index != designs.of:
        return []
    target, miss = float(aim.target), float(1 - aim.target)
    height = miss if shown != aim.index else target
    if chosen is not None and aim.minimize:
        sign = aim.sign if shown == aim.index else -1
        clears = sign * (designs.columns[shown] - height) > _SAME * abs(height)
        is_cheaper = designs.columns[aim.minimize] < chosen.resources[aim.minimize] * (1 - _SAME)
        if (
            sign * (height - design_figures(chosen)[shown]) > _SAME * abs(height)
            or (clears & is_cheaper).any()
        ):
            return []
    text = typeset_chance(target, miss) if aim.index == "reliability" else typeset_number(target)
    axes.axhline(
        height, color=MARK, linestyle="--", linewidth=1.2, label=f"Target: {_named(designs, aim.index, text)}"
    )
    return [height]


def _named(designs: Front, name: str, number: str) -> str:
    """A figure for the legend, as in "cost 12 EUR"."""
    return f"{label(name_in(designs, name), 20)} {with_unit(number, unit_of(subject_of(designs), name))}"


def _mark_limit(axes: "Axes", aim: Aim, designs: Front) -> None:
    """Draw the limit on the horizontal resource, unless it lies so far off as to squeeze the front."""
    across = resources_shown(designs)[0]
    limit, amounts = aim.limits.get(across, np.inf), designs.columns[across]
    if amounts.min() <= limit <= amounts.max() + 0.25 * np.ptp(amounts):
        axes.axvline(
            limit,
            color=QUIET,
            linestyle=":",
            label=f"Limit: {_named(designs, across, typeset_number(limit))}",
        )


def _mark_chosen(axes: "Axes", chosen: Design, designs: Front, shown: str) -> None:
    """Ring the chosen design, and give its figures in the legend."""
    index, value = designs.of, design_figures(chosen)[designs.of]
    text = typeset_chance(value, chosen.unreliability) if index == "reliability" else typeset_number(value)
    uses = [
        _named(designs, name, typeset_number(amount)) for name, amount in list(chosen.resources.items())[:2]
    ]
    axes.plot(
        chosen.resources[resources_shown(designs)[0]],
        design_figures(chosen)[shown],
        "o",
        markersize=12,
        markerfacecolor="none",
        markeredgecolor=MARK,
        markeredgewidth=2,
        zorder=4,
        clip_on=False,
        label=f"Chosen: {_named(designs, index, text)}, {', '.join(uses)}",
    )
