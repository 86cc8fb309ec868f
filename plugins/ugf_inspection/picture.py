"""The decision lines, and how the descent came to them."""

import math
from typing import TYPE_CHECKING

import numpy as np

from ugf_inspection.estimates import Simulation
from ugf_inspection.model import base_corners, base_intensity
from ugf_inspection.optimum import Optimum

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LINES = (("stop", "#D55E00", "-"), ("repair", "#0072B2", "--"), ("large inspection", "#009E73", "-."))


def plot(result: Optimum | Simulation) -> "Figure":
    """Plot the three decision lines and, for an optimum, how the descent converged.

    Parameters
    ----------
    result : Optimum or Simulation

    Returns
    -------
    matplotlib.figure.Figure
        `ugf.save` writes it.

    Examples
    --------
    >>> from ugf_inspection import Strategy, load, simulate
    >>> plot(simulate(load({"horizon": 10}), Strategy(large=(0.1, 0)))).axes[0].get_title()
    'Decision lines'
    """
    from matplotlib.figure import Figure
    from matplotlib.ticker import LogFormatter

    figure = Figure(figsize=(10 if isinstance(result, Optimum) else 6, 4.5), layout="constrained")
    if isinstance(result, Simulation):
        _lines(figure.subplots(), result)
        return figure
    axes = figure.subplot_mosaic([["lines", "cost"], ["lines", "move"]])
    _lines(axes["lines"], result.simulation)
    iterations = np.arange(1, len(result.descent.values) + 1)
    axes["cost"].plot(iterations, result.descent.values, color="#0072B2", label="each iteration's paths")
    axes["cost"].axhline(
        result.simulation.cost.mean, color="black", linestyle=":", label="result, on new paths"
    )
    axes["cost"].set(title="Convergence", ylabel="expected cost")
    axes["cost"].legend(frameon=False)
    axes["move"].semilogy(iterations, result.descent.moves, color="#0072B2")
    axes["move"].set(xlabel="iteration", ylabel="average step, as a fraction of the bounds")
    axes["move"].yaxis.set_major_formatter("{x:g}")
    axes["move"].yaxis.set_minor_formatter(LogFormatter())
    axes["move"].sharex(axes["cost"])
    return figure


def _lines(axes: "Axes", simulation: Simulation) -> None:
    """Draw the strategy's lines over the base intensity."""
    times = base_corners(simulation.model)
    for (intercept, slope), (label, colour, style) in zip(simulation.strategy, _LINES, strict=True):
        if math.isfinite(intercept):
            axes.plot(times, intercept + slope * times, style, color=colour, label=label)
    axes.plot(times, base_intensity(simulation.model, times), ":", color="grey", label="base intensity")
    axes.set(title="Decision lines", xlabel="time", ylabel="estimated failure intensity", xlim=(0, times[-1]))
    axes.legend(frameon=False)
