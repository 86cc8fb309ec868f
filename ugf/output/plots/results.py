"""`plot`: the picture of any result that has one."""

import os
from typing import TYPE_CHECKING

from ugf.allocation.design import Design
from ugf.allocation.front import Front
from ugf.analysis.evaluation import Evaluation
from ugf.analysis.importance import Importance
from ugf.analysis.over_time import Curves
from ugf.errors import SpecError
from ugf.output.pictures import finished
from ugf.output.plots.comparisons import comparison_plot
from ugf.output.plots.curves import curves_plot
from ugf.output.plots.evaluations import evaluation_plot
from ugf.output.plots.fronts import front_plot
from ugf.output.plots.importance import importance_plot
from ugf.output.plots.sweeps import sweep_plot
from ugf.study.comparison.comparing import Comparison
from ugf.study.sweeps import Sweep

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(
    result: Front | Evaluation | Importance | Curves | Sweep | Comparison,
    path: str | os.PathLike[str] | None = None,
    *,
    chosen: Design | None = None,
) -> "Figure":
    """Plot a result.

    Parameters
    ----------
    result : Front, Evaluation, Importance, Curves, Sweep or Comparison
        A front shows its index against its resources. An evaluation shows how likely each level is to be
        reached, against the demand. Importance is shown as bars, and curves are shown over time. A sweep
        shows the goal's objective, or else the main index, against the varied input. Draws of several inputs
        add a tornado chart. A comparison has bars for each result.
    path : str or path, optional
        Where to save the plot. The name ends in .png, .svg or .pdf.
    chosen : Design, optional
        A design to mark on a front.

    Returns
    -------
    matplotlib.figure.Figure
        It needs no display, and pyplot does not manage it. A notebook shows it, and `save` writes it.

    Raises
    ------
    SpecError
        If the result has nothing to plot, `chosen` is not of this front's system, or `path` cannot be
        written.

    See Also
    --------
    draw : The diagram of a system.

    Examples
    --------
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
            figure = front_plot(result, chosen)
        case Evaluation():
            figure = evaluation_plot(result)
        case Importance():
            figure = importance_plot(result)
        case Curves():
            figure = curves_plot(result)
        case Sweep():
            figure = sweep_plot(result)
        case Comparison():
            figure = comparison_plot(result)
        case _:
            raise SpecError(
                f"a {type(result).__name__} has no plot; give the result of `front`, `evaluate`, "
                "`importance`, `over_time`, `sweep` or `compare`, or use `draw` for a system"
            )
    return finished(figure, path)
