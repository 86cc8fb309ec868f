"""The commands that choose designs."""

import math
import time
from pathlib import Path
from typing import Any

import click

from ugf.allocation.front import front
from ugf.allocation.optimize import METHODS, optimize
from ugf.allocation.progress import Progress
from ugf.cli.common import on_a_spec, pairs_option, with_options
from ugf.cli.reporting import Plotted, plot_option, reporting
from ugf.cli.waiting import interruptible
from ugf.model.system import System
from ugf.output.plots.results import front_around, plot
from ugf.output.progress import progress_bar

_LEAST_FOR_A_PLOT = 1.0  # seconds

_maximize = click.option("--maximize", metavar="INDEX", help="The index: reliability, mean or effectiveness.")
_limit = pairs_option(
    "--limit", "limits", "RESOURCE=BOUND", "Limit a resource; `unlimited` lifts the spec's limit."
)
front_options = with_options(
    _maximize,
    click.option("--minimize", metavar="INDEX", help="An index of which less is better, such as unserved."),
    _limit,
)
goal_options = with_options(
    _maximize,
    _limit,
    click.option(
        "--minimize",
        metavar="NAME",
        help="A resource, with a target or prices; or an index such as unserved.",
    ),
    click.option("--target", metavar="VALUE", help="The value of the index to reach."),
    click.option("--of", metavar="INDEX", help="The index that the target is for."),
    pairs_option("--price", "prices", "INDEX=PRICE", "Add a loss, at this price, to what is minimized."),
)


@click.command("optimize")
@on_a_spec
@goal_options
@click.option("--method", type=click.Choice(list(METHODS)), default="exact", show_default=True)
@click.option(
    "--time-limit", type=float, metavar="SECONDS", help="Then give the best design so far, with a bound."
)
@plot_option
@reporting
def optimize_command(system: System, method: str, time_limit: float | None, **goal: Any) -> object:
    """Find the best design, and prove it. The options override the spec's goal.

    Ctrl-C stops the search and gives the best design so far. The time limit covers --plot too.
    """
    started = time.monotonic()
    with interruptible() as interrupted, progress_bar() as show:

        def progress(state: Progress) -> bool:
            text = "looking for a first design"
            if state.best is not None:
                text = f"best {state.best:.8g}, bound {state.bound:.8g}, gap {state.gap:.3g}"
            show(text, state.seconds, time_limit)
            return interrupted.is_set()

        best = optimize(system, method=method, time_limit=time_limit, progress=progress, **goal)
    seconds_left = math.inf
    if interrupted.is_set():
        seconds_left = 0.0
    elif time_limit is not None:
        seconds_left = time_limit - (time.monotonic() - started)
    seconds_for_plot = max(seconds_left, _LEAST_FOR_A_PLOT)

    def draw(path: Path) -> None:
        if (designs := front_around(system, best, seconds=seconds_for_plot, **goal)) is not None:
            plot(designs, path, chosen=best)
            return
        stale = " The file of that name is from an earlier run." if path.exists() else ""
        click.echo(
            f"Warning: {path} was not drawn, because the front around this design was not finished in time. "
            f"Allow a longer --time-limit, or none.{stale}",
            err=True,
        )

    return Plotted(best, draw)


@click.command("front")
@on_a_spec
@front_options
@plot_option
@reporting
def front_command(system: System, **keywords: Any) -> object:
    """List every design that no other beats."""
    return front(system, **keywords)


COMMANDS = (optimize_command, front_command)
