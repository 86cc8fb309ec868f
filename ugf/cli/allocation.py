"""The commands that choose designs."""

from typing import Any

import click

from ugf.allocation.fronts import front
from ugf.allocation.optimum import optimize
from ugf.cli.common import json_option, on_a_spec, pairs_option, report, with_options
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
@json_option
def optimize_command(system: System, as_json: bool, **keywords: Any) -> None:
    """Find the best design, and prove it. The options override the spec's goal."""
    report(optimize(system, **keywords), as_json)


@click.command("front")
@on_a_spec
@front_options
@json_option
def front_command(system: System, as_json: bool, **keywords: Any) -> None:
    """List every design that no other beats."""
    report(front(system, **keywords), as_json)


COMMANDS = (optimize_command, front_command)
