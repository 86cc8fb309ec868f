"""The commands that choose designs."""

from typing import Any

import click

from ugf.allocation.fronts import front
from ugf.allocation.optimum import METHODS, optimize
from ugf.allocation.watch import Progress
from ugf.cli.common import json_option, on_a_spec, pairs_option, report, with_options
from ugf.cli.waiting import interruptible, progress_bar
from ugf.model.system import System

front_options = with_options(
    click.option("--maximize", metavar="INDEX", help="The index: reliability, mean or effectiveness."),
    pairs_option(
        "--limit", "limits", "RESOURCE=BOUND", "Limit a resource; `unlimited` lifts the spec's limit."
    ),
)
goal_options = with_options(
    front_options,
    click.option("--minimize", metavar="RESOURCE", help="Use as little of this as reaches the target."),
    click.option("--target", metavar="VALUE", help="The value of the index to reach."),
    click.option("--of", metavar="INDEX", help="The index that the target is for."),
)


@click.command("optimize")
@on_a_spec
@goal_options
@click.option("--method", type=click.Choice(list(METHODS)), default="exact", show_default=True)
@click.option(
    "--time-limit", type=float, metavar="SECONDS", help="Then give the best design so far, with a bound."
)
@json_option
def optimize_command(system: System, as_json: bool, **keywords: Any) -> None:
    """Find the best design, and prove it. The options override the spec's goal.

    Ctrl-C stops the search and gives the best design so far.
    """
    with interruptible() as interrupted, progress_bar() as show:

        def progress(state: Progress) -> bool:
            text = "looking for a first design"
            if state.best is not None:
                text = f"best {state.best:.8g}, bound {state.bound:.8g}, gap {state.gap:.3g}"
            show(text, state.seconds, keywords["time_limit"])
            return interrupted.is_set()

        best = optimize(system, progress=progress, **keywords)
    report(best, as_json)


@click.command("front")
@on_a_spec
@front_options
@json_option
def front_command(system: System, as_json: bool, **keywords: Any) -> None:
    """List every design that no other beats."""
    report(front(system, **keywords), as_json)


COMMANDS = (optimize_command, front_command)
