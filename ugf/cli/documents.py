"""The commands that write a file for people: a diagram, or a report."""

from pathlib import Path
from typing import Any

import click

from ugf.cli.options import (
    FILE,
    design_option,
    on_a_spec,
    time_limit_option,
)
from ugf.cli.results import keeping_warnings
from ugf.model.system import System
from ugf.output.drawing.diagrams import draw
from ugf.output.labels import printable
from ugf.output.report.page import SECONDS, write_report


def _named_after_the_spec(ending: str) -> Path:
    """A file in the current folder."""
    return Path(click.get_current_context().params["spec"].with_suffix(ending).name)


@click.command("draw")
@on_a_spec
@design_option
@click.option(
    "--output", "--plot", type=FILE, help="The PNG, SVG or PDF file to write. Default: SPEC's name with .svg."
)
@click.option("--top", metavar="NAME", help="Draw only this gate or named block.")
def draw_command(system: System, design: Any, output: Path | None, top: str | None) -> None:
    """Draw the structure as a block diagram or a fault tree."""
    output = output or _named_after_the_spec(".svg")
    draw(system, output, design, top=top)
    click.echo(f"Wrote {output}")


@click.command("report")
@keeping_warnings
@on_a_spec
@design_option
@click.option("--output", type=FILE, help="The HTML file to write. Default: SPEC's name with .html.")
@time_limit_option(
    "The time limit for each slow part of the report. "
    "The limit is ten times longer for the design search and for the weak points.",
    SECONDS,
)
def report_command(
    system: System, design: Any, output: Path | None, time_limit: float, shown: list[str]
) -> None:
    """Write a report: one HTML file that you can read offline, send or print."""
    output = output or _named_after_the_spec(".html")
    click.echo(printable(write_report(system, output, design, time_limit, shown)))
    click.echo(f"Wrote {output}")


COMMANDS = (draw_command, report_command)
