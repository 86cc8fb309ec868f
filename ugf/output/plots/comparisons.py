"""The plot of a comparison: a panel of bars for each figure that tells the variants apart."""

import textwrap
from collections import Counter
from typing import TYPE_CHECKING

from ugf.numerals import typeset_amount, typeset_number
from ugf.output.labels import heading, label
from ugf.output.pictures import new_figure
from ugf.output.plots.axes import MAIN, QUIET
from ugf.output.tables.comparisons import Line, bases, line_of, lines_of, marks, numbered_cautions, unit_in
from ugf.study.comparison.comparing import Change, Comparison, Contents, contents_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_REPEATING = {
    "unreliability": ("reliability", "loss_time", "downtime_hours_per_year"),
    "unserved": ("shortfall",),
}
"""By a figure, those that only repeat it in another measure."""
_ROOM_FOR_TEXT = 1.75  # the length of an axis, in longest bars
_LINE_LENGTH = 115  # characters of small print across the picture
_INCHES_A_BAR, _INCHES_A_TITLE, _INCHES_A_LINE = 0.27, 0.45, 0.16


def comparison_plot(result: Comparison, names: dict[str, str] | None = None) -> "Figure":
    """Bars from zero, each with its value and its change. `names` are shown in place of the figures' own."""
    contents = contents_of(result)
    lines = _telling_lines(contents)
    remarks = [*numbered_cautions(contents), *bases(contents)]
    small_print = [part for remark in remarks for part in textwrap.wrap(label(remark, 400), _LINE_LENGTH)]
    height = len(lines) * (_INCHES_A_TITLE + _INCHES_A_BAR * len(contents.variants))
    figure = new_figure(7, 0.2 + height + _INCHES_A_LINE * len(small_print))
    for axes, line in zip(figure.subplots(len(lines), squeeze=False).flat, lines, strict=True):
        _bars(axes, contents, line)
        remark = unit_in(contents, line[0]) or ("lower is better" if line[0] == "unreliability" else "")
        title = heading((names or {}).get(*line)) + (f" ({remark})" if remark else "")
        axes.set_title(
            f"{label(title, 70)} {marks(contents, line[0], contents.variants)}", loc="left", fontsize=10
        )
    if small_print:
        figure.supxlabel("\n".join(small_print), x=0.01, ha="left", fontsize=8, color=QUIET)
    return figure


def _telling_lines(contents: Contents) -> list[Line]:
    """The figures that several variants have, but for those that only repeat another."""
    lines = lines_of(contents)
    repeated = {name for figure, _ in lines for name in _REPEATING.get(figure, ())}
    holders = Counter(figure for changes in contents.changes for figure in changes)
    lines = [line for line in lines if line[0] not in repeated]
    return [line for line in lines if holders[line[0]] > 1] or lines


def _bars(axes: "Axes", contents: Contents, line: Line) -> None:
    """One figure of each variant. The first is grey, and one that is not like for like is hatched."""
    figure, first = line[0], contents.variants[0]
    for position, (variant, changes) in enumerate(zip(contents.variants, contents.changes, strict=True)):
        if figure not in changes or line_of(variant, figure) != line:
            axes.annotate(
                "no such result",
                (0, position),
                (4, 0),
                textcoords="offset points",
                va="center",
                fontsize=9,
                color=QUIET,
            )
            continue
        change, is_first = changes[figure], variant is first
        length = change.value if abs(change.value) < float("inf") else 0
        hatch = "///" if marks(contents, figure, [variant]) else None
        axes.barh(position, length, 0.7, color=QUIET if is_first else MAIN, hatch=hatch, edgecolor="white")
        text = _bar_text(change, is_first, figure in variant.result.resources)
        axes.annotate(
            text, (max(0, length), position), (4, 0), textcoords="offset points", va="center", fontsize=9
        )
    low, high = min(0, axes.dataLim.x0), max(0, axes.dataLim.x1)
    axes.set(
        xlim=(low, low + _ROOM_FOR_TEXT * (high - low or 1)),
        ylim=(len(contents.variants) - 0.5, -0.5),
        xticks=[],
    )
    axes.set_yticks(range(len(contents.variants)), [label(variant.name) for variant in contents.variants])
    axes.tick_params(length=0)
    axes.spines[["top", "right", "bottom"]].set_visible(False)


def _bar_text(change: Change, is_first: bool, is_amount: bool) -> str:
    """A value, and then its ratio to the first or else its difference."""

    def number(value: float) -> str:
        return typeset_amount(value) if is_amount else typeset_number(value, 4)

    if is_first or change.difference is None:
        return number(change.value)
    if not change.difference:
        return f"{number(change.value)}  (the same)"
    if change.ratio is not None:
        return f"{number(change.value)}  (× {typeset_number(change.ratio, 3)})"
    sign = "+" if change.difference > 0 else "\N{MINUS SIGN}"
    return f"{number(change.value)}  ({sign}{number(abs(change.difference))})"
