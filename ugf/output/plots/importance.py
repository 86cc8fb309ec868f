"""The plot of importance: which components matter most."""

import math
from typing import TYPE_CHECKING

from ugf.analysis.frequency import FREQUENCY
from ugf.analysis.importance import Importance
from ugf.analysis.results import subject_of
from ugf.numerals import typeset_number
from ugf.output.labels import label, labelled
from ugf.output.pictures import new_figure
from ugf.output.plots.axes import MAIN, MARK, entitle

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_BARS = 20  # as many as a terminal shows rows
_TITLES = {
    "fussell_vesely": "Share of the risk (Fussell-Vesely)",
    "improvement_potential": "Gain if always at its best",
    "birnbaum": "Best against worst (Birnbaum)",
    "criticality": "Share of the failures that it starts",
}


def importance_plot(ranking: Importance) -> "Figure":
    """Two measures side by side, as bars for the components at which most is to be gained."""
    names = list(ranking.by_gain())[:_MOST_BARS]
    # Fussell-Vesely is the gain as a share of the risk, which says more than a tiny probability does.
    gain = "fussell_vesely" if ranking.of == "reliability" else "improvement_potential"
    other = "criticality" if FREQUENCY in subject_of(ranking).notes else "birnbaum"
    figure = new_figure(7, 1.4 + 0.25 * len(names))
    pair = figure.subplots(1, 2, sharey=True)
    for axes, measure, colour in zip(pair, (gain, other), (MAIN, MARK), strict=True):
        values = [getattr(ranking[name], measure) for name in names]
        lengths = [value if value is not None and math.isfinite(value) else 0 for value in values]
        bars = axes.barh(range(len(names)), lengths, color=colour, height=0.7)
        texts = ["undefined" if value is None else typeset_number(value, 3) for value in values]
        axes.bar_label(bars, texts, padding=3, fontsize=9)
        # Each bar carries its value, so it needs no scale.
        axes.spines[["top", "right", "bottom"]].set_visible(False)
        axes.set(xticks=[], xlim=(1.6 * min(0, *lengths), 1.45 * max(0, *lengths) or 1))
        axes.tick_params(left=False)
        axes.set_title(_TITLES[measure], loc="left", fontsize=10)
    pair[0].set_yticks(range(len(names)), [label(name) for name in names])
    pair[0].set_ylim(len(names) - 0.4, -0.6)
    part = f": the top {len(names)} of {len(ranking):,} components" if len(names) < len(ranking) else ""
    finding = f"Importance for the {label(labelled(subject_of(ranking), ranking.of), 50)}{part}"
    entitle(figure, ranking, f"{finding}\n{pair[0].get_title('left')}")
    return figure
