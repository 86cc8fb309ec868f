"""The look that all plots share: colours, quiet axes, and scales for small probabilities."""

import math
from typing import TYPE_CHECKING

from ugf.algebra.numbers import Array
from ugf.output.figures import label, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAIN, MARK, GRID = "#1f5f99", "#c8401e", "#e6e6e6"
_MOST_DECADES = 100  # many more overflow in matplotlib
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def panels(count: int = 1, height: float = 4.2) -> "tuple[Figure, list[Axes]]":
    """A figure with so many panels, stacked over one horizontal axis."""
    figure = new_figure(7, height)
    stack: list[Axes] = list(figure.subplots(count, sharex=True, squeeze=False).flat)
    for axes in stack:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color=GRID)
        axes.set_axisbelow(True)
        axes.ticklabel_format(useOffset=False, useMathText=False)
    return figure, stack


def heading(name: str) -> str:
    """A name as the label of an axis."""
    return label(name[:1].upper() + name[1:].replace("_", " "))


def chance_text(value: float, complement: float) -> str:
    """A probability, which is never rounded to a bare 1."""
    if 0 < complement < 1e-4:
        return f"1 - {complement:.3g}"
    return f"{value:.6g}"


def has_small(chances: Array) -> bool:
    """Whether some of these would be lost on an axis from 0 to 1."""
    return bool(((chances > 0) & (chances < 0.02)).any())


def spans_decades(values: Array) -> bool:
    """Whether the positive values differ enough to call for a logarithmic axis."""
    positive = values[values > 0]
    return bool(len(positive) and positive.min() * 20 < positive.max())


def logarithmic(axes: "Axes", values: Array) -> None:
    """Make the vertical axis logarithmic, with a place at its foot for `values` that are 0 or nearly so."""
    from matplotlib.ticker import FuncFormatter, NullFormatter

    foot = max(math.floor(math.log10(values[values > 0].min())), -_MOST_DECADES)
    least, stride = 10.0**foot, max(1, math.ceil(-foot / 5))
    if values.min() >= least * 0.999:
        axes.set_yscale("log")
        axes.set_ylim(least, values.max() * 1.5)
    else:
        axes.set_yscale("symlog", linthresh=least, linscale=stride)
        axes.set_yticks([0, *(10.0**power for power in range(0, foot - 1, -stride))])
        axes.set_ylim(-least / 4, values.max() * 1.5**stride)
    # Matplotlib's own labels are mathematics, which a picture with literal text cannot show.
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: _power(value)))
    axes.yaxis.set_minor_formatter(NullFormatter())


def _power(value: float) -> str:
    """A tick's label as a power of ten, in plain text."""
    if value <= 0 or value == 1:
        return f"{value:g}"
    return "10" + str(round(math.log10(value))).translate(_RAISED)
