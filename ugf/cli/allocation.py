"""The commands that choose designs."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from ugf.allocation.front import front
from ugf.allocation.optimize import METHODS, optimize
from ugf.allocation.progress import FrontProgress, Progress
from ugf.cli.options import on_a_spec, pairs_option, time_limit_option, with_options
from ugf.cli.results import Answer, plot_option, with_outputs
from ugf.errors import TooLargeError
from ugf.model.system import System
from ugf.numerals import number_text
from ugf.output.plots.fronts import front_around
from ugf.output.plots.results import plot
from ugf.output.progress import progress_bar

_LEAST_FOR_A_PLOT = 1.0  # seconds; once the time is up, a rough front is better than no picture
_NOT_COMPLETE = "is not complete, so better designs may exist. Allow it more time, or tighten the limits."

_maximize = click.option(
    "--maximize", metavar="INDEX", help="The index to maximize, such as reliability, availability or mean."
)
_limit = pairs_option(
    "--limit",
    "limits",
    "RESOURCE=BOUND",
    "Set a resource's upper limit, such as cost=100. `unlimited` removes it.",
)
_front_options = with_options(
    _maximize,
    click.option("--minimize", metavar="INDEX", help="The index to minimize, such as unserved."),
    _limit,
)
goal_options = with_options(
    _maximize,
    _limit,
    click.option(
        "--minimize",
        metavar="NAME",
        help="What to minimize: an index such as unserved, or a resource such as cost. "
        "A resource needs a target or a price.",
    ),
    click.option(
        "--target",
        metavar="VALUE",
        help="The value that the index must reach. For a loss, such as unserved, this is the upper limit.",
    ),
    click.option("--of", metavar="INDEX", help="The index that the target applies to."),
    pairs_option(
        "--price",
        "prices",
        "INDEX=PRICE",
        "Add PRICE times this loss to the minimized resource, as in unserved=5000.",
    ),
)


@click.command("optimize")
@on_a_spec
@goal_options
@click.option(
    "--method",
    type=click.Choice(list(METHODS)),
    default="exact",
    show_default=True,
    help="The search method. `exact` proves the optimum. The other methods are fast and give a bound.",
)
@time_limit_option("Stop after this time, and give the best design found, with a bound on the optimum.")
@plot_option
@with_outputs
def optimize_command(system: System, method: str, time_limit: float | None, **goal: Any) -> object:
    """Find the best design (redundancy allocation), and prove that it is optimal.

    The flags override the spec's goal. Ctrl-C stops the search and gives the best design found.
    The time limit includes the time for --plot.
    """
    started = time.monotonic()
    with _interruptible() as interrupted, progress_bar() as show:

        def progress(state: Progress) -> bool:
            text = "looking for a first design"
            if state.best is not None:
                text = f"best {number_text(state.best, 8)}, bound {number_text(state.bound, 8)}, "
                text += f"gap {number_text(state.gap, 3)}"
            show(text, state.seconds, time_limit)
            return interrupted.is_set()

        best = optimize(system, method=method, time_limit=time_limit, progress=progress, **goal)
    seconds_for_plot = None
    if interrupted.is_set():
        seconds_for_plot = _LEAST_FOR_A_PLOT
    elif time_limit is not None:
        seconds_for_plot = max(time_limit - (time.monotonic() - started), _LEAST_FOR_A_PLOT)

    def draw(path: Path) -> None:
        try:
            with _watching_a_front(seconds_for_plot) as report:
                designs = front_around(system, best, seconds=seconds_for_plot, progress=report, **goal)
        except TooLargeError as error:
            if seconds_for_plot is None:
                raise
            stale = " The file with that name is from an earlier run." if path.exists() else ""
            click.echo(f"warning: {path} was not drawn: {str(error).rstrip('.')}.{stale}", err=True)
            return
        plot(designs, path, chosen=best)
        if not designs.complete:
            click.echo(f"warning: the front in {path} {_NOT_COMPLETE}", err=True)

    return Answer(best, draw)


@contextmanager
def _interruptible() -> Iterator[threading.Event]:
    """The first Ctrl-C only sets the event, so that the work can finish tidily. A second one aborts."""
    event = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield event
        return

    def interrupt(*_: object) -> None:
        event.set()
        signal.signal(signal.SIGINT, previous)

    previous = signal.signal(signal.SIGINT, interrupt)
    try:
        yield event
    finally:
        signal.signal(signal.SIGINT, previous)


@contextmanager
def _watching_a_front(time_limit: float | None) -> Iterator[Callable[[FrontProgress], bool]]:
    """Yield a front's `progress`, which moves a bar and stops the work after Ctrl-C."""
    with _interruptible() as interrupted, progress_bar() as show:

        def progress(state: FrontProgress) -> bool:
            text = f"{state.designs:,} designs so far" if state.designs else "building the front"
            show(text, state.seconds, time_limit)
            return interrupted.is_set()

        yield progress


@click.command("front")
@on_a_spec
@_front_options
@time_limit_option("Stop after this time, and give the designs found, marked as not complete.")
@plot_option
@with_outputs
def front_command(system: System, time_limit: float | None, **keywords: Any) -> object:
    """List the Pareto front: the designs that no other design beats.

    Ctrl-C stops the search and gives the designs found, marked as not complete.
    """
    with _watching_a_front(time_limit) as progress:
        designs = front(system, time_limit=time_limit, progress=progress, **keywords)
    if not designs.complete:  # a CSV file has no title to say so
        click.echo(f"warning: the front {_NOT_COMPLETE}", err=True)
    return designs


COMMANDS = (optimize_command, front_command)
