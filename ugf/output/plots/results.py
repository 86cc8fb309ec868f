"""Results as plots."""

import math
import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from ugf.allocation.design import Design, further_figures
from ugf.allocation.front import Front, best_of, front
from ugf.allocation.progress import FrontProgress
from ugf.analysis.evaluation import Evaluation
from ugf.analysis.importance import Importance
from ugf.analysis.over_time import Curves
from ugf.analysis.results import name_in
from ugf.errors import SpecError
from ugf.model.system import System, model_of
from ugf.output.figures import finished, label, new_figure
from ugf.output.plots.axes import (
    MAIN,
    MARK,
    chance_text,
    has_small,
    heading,
    logarithmic,
    panels,
    spans_decades,
)
from ugf.output.plots.exceedance import exceedance_plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_BARS = 20
_MOST_LARGE_DOTS = 150
_MOST_VECTOR_DOTS = 5000
_HEADROOM = 1.25


def plot(
    result: Front | Evaluation | Importance | Curves,
    path: str | os.PathLike[str] | None = None,
    *,
    chosen: Design | None = None,
) -> "Figure":
    """Plot a result as a matplotlib figure, and save it if there is a `path` ending in .png, .svg or .pdf.

    A front shows its index against its resources, with the `chosen` design marked. An evaluation shows how
    likely each level is to be reached, against the demand. Importance is bars, and curves run over time.

    >>> pumps = {"reliability": 0.5, "cost": 2, "units": {"max": 4}}
    >>> designs = ugf.front(ugf.System(components={"pumps": pumps}, structure="pumps"))
    >>> figure = ugf.plot(designs, "front.svg", chosen=designs.best(limits={"cost": 5}))
    >>> figure.axes[0].get_xlabel()
    'Cost'
    """
    if chosen is not None and not (isinstance(result, Front) and isinstance(chosen, Design)):
        raise SpecError("`chosen` marks a design on a front, as in plot(front, chosen=front.best())")
    match result:
        case Front():
            figure = _front_plot(result, chosen)
        case Evaluation():
            figure = exceedance_plot(result)
        case Importance():
            figure = _importance_plot(result)
        case Curves():
            figure = _curves_plot(result)
        case _:
            raise SpecError(
                f"a {type(result).__name__} has no plot; give the result of `front`, `evaluate`, "
                "`importance` or `over_time`, or use `draw` for a system"
            )
    return finished(figure, path)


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
    model = model_of(system)
    aim = model.aim(**goal)
    limits, composed = dict(aim.limits), model.composed.get(aim.minimize or "")
    if aim.minimize is not None and (composed is None or composed.sign > 0):  # else a limit is a least
        limits[aim.minimize] = min(
            limits.get(aim.minimize, math.inf), _HEADROOM * best.resources[aim.minimize]
        )
    return front(system, **best_of(model, aim.index), limits=limits, time_limit=seconds, progress=progress)


def _front_plot(designs: Front, chosen: Design | None) -> "Figure":
    """The index against the first resource, with any second resource as colour."""
    if not designs.resources:
        raise SpecError("this front has no resource to plot against; give the components a `cost`")
    columns, index = designs.columns, designs.of
    across, *others = designs.resources
    if chosen is not None and not (index in _figures(chosen) and across in chosen.resources):
        raise SpecError(f"the chosen design has no {index} or no {across}; choose one of this front's system")
    risks = columns.get("unreliability", np.zeros(0))
    by_risk = index == "reliability" and has_small(risks)
    shown = "unreliability" if by_risk else index
    figure, (axes,) = panels()
    dots: dict[str, Any] = {
        "s": 26 if len(designs) <= _MOST_LARGE_DOTS else 9,
        "linewidths": 0,
        "zorder": 3,
        "rasterized": len(designs) > _MOST_VECTOR_DOTS,
    }
    if others:
        points = axes.scatter(columns[across], columns[shown], c=columns[others[0]], cmap="viridis", **dots)
        figure.colorbar(points, label=heading(others[0]), aspect=30)
    else:
        axes.plot(columns[across], columns[shown], drawstyle="steps-post", color=MAIN, linewidth=1, alpha=0.5)
        axes.scatter(columns[across], columns[shown], color=MAIN, **dots)
    if chosen is not None:
        _mark_chosen(axes, chosen, designs, shown)
    if by_risk and spans_decades(risks):
        logarithmic(axes, np.append(risks, chosen.unreliability if chosen else []))
    hint = " (lower is better)" if by_risk else ""
    axes.set(xlabel=heading(across), ylabel=heading(name_in(designs, shown)) + hint)
    count = f"{len(designs):,} designs that no other beats" if len(designs) > 1 else "The one best design"
    if not designs.complete:
        count = f"Not complete: the best {len(designs):,} found before the search stopped"
    axes.set_title(count, loc="left", fontsize=11)
    return figure


def _figures(design: Design) -> dict[str, Any]:
    """All of a design's figures that a front can be over."""
    return further_figures(design) | dict(design.indices)


def _mark_chosen(axes: "Axes", chosen: Design, designs: Front, shown: str) -> None:
    """Ring the chosen design, and give its figures in the legend."""
    index, value = designs.of, _figures(chosen)[designs.of]
    text = chance_text(value, chosen.unreliability) if index == "reliability" else f"{value:.6g}"
    uses = [f"{label(name, 15)} {amount:g}" for name, amount in list(chosen.resources.items())[:2]]
    axes.plot(
        chosen.resources[designs.resources[0]],
        _figures(chosen)[shown],
        "o",
        markersize=12,
        markerfacecolor="none",
        markeredgecolor=MARK,
        markeredgewidth=2,
        zorder=4,
        clip_on=False,
        label=f"Chosen: {label(name_in(designs, index))} {text}, {', '.join(uses)}",
    )
    axes.figure.legend(loc="outside lower center", frameon=False)


def _importance_plot(ranking: Importance) -> "Figure":
    """Two measures side by side, as bars for the components that matter most."""
    names = list(ranking)[:_MOST_BARS]
    # Fussell-Vesely equals the criticality for two states, and unlike it stays a share for more.
    second = "fussell_vesely" if ranking.of == "reliability" else "improvement_potential"
    figure = new_figure(7, 1.3 + 0.25 * len(names))
    pair = figure.subplots(1, 2, sharey=True)
    for axes, measure, colour in zip(pair, ("birnbaum", second), (MAIN, MARK), strict=True):
        values = [getattr(ranking[name], measure) for name in names]
        lengths = [value if value is not None and math.isfinite(value) else 0 for value in values]
        bars = axes.barh(range(len(names)), lengths, color=colour, height=0.7)
        texts = ["undefined" if value is None else f"{value:.3g}" for value in values]
        axes.bar_label(bars, texts, padding=3, fontsize=9)
        # Each bar carries its value, so it needs no scale.
        axes.spines[["top", "right", "bottom"]].set_visible(False)
        axes.set(xticks=[], xlim=(1.6 * min(0, *lengths), 1.35 * max(0, *lengths) or 1))
        axes.tick_params(left=False)
        axes.set_title(
            "Fussell-Vesely" if measure == "fussell_vesely" else heading(measure), loc="left", fontsize=10
        )
    pair[0].set_yticks(range(len(names)), [label(name) for name in names])
    pair[0].set_ylim(len(names) - 0.4, -0.6)
    part = f": the top {len(names)} of {len(ranking):,} components" if len(names) < len(ranking) else ""
    figure.suptitle(f"Importance for the {label(name_in(ranking, ranking.of))}{part}", fontsize=11)
    return figure


def _curves_plot(curves: Curves) -> "Figure":
    """A panel over time for each index that adds something."""
    names = [name for name in curves.indices if _adds_something(curves, name)]
    order = np.argsort(curves.times)
    figure, stack = panels(len(names), max(4.2, 0.8 + 1.8 * len(names)))
    for axes, name in zip(stack, names, strict=True):
        values = curves.indices[name][order]
        marker = "o" if len(order) <= 30 else ""
        axes.plot(curves.times[order], values, color=MAIN, linewidth=2, marker=marker, markersize=4)
        axes.set_ylabel(heading(name_in(curves, name)))
        if name == "unreliability" and spans_decades(values):
            logarithmic(axes, values)
    stack[-1].set_xlabel("Time")
    figure.align_ylabels()
    return figure


def _adds_something(curves: Curves, name: str) -> bool:
    """Whether an index shows what the reliability does not. In a binary system few do."""
    values = curves.indices[name]
    if name == "reliability":
        return curves.unreliability.max() > 1e-6 or not has_small(curves.unreliability)
    if name == "unreliability":
        return has_small(values)
    twin = curves.indices.get("unreliability" if name == "shortfall" else "reliability")
    return bool(np.isfinite(values).any()) and (twin is None or not np.allclose(values, twin, atol=0))
