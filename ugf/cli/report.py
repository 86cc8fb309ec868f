"""The command that writes a report."""

import functools
import warnings
from pathlib import Path
from typing import Any

import click

from ugf.cli.common import Callback, design_option, on_a_spec
from ugf.cli.reporting import FILE
from ugf.model.system import System
from ugf.output.report.page import SECONDS, write_report
from ugf.output.text import printable


def _keeping_warnings(function: Callback) -> Callback:
    """Give a command the list of the warnings that were `shown`, those from reading its files too."""

    @functools.wraps(function)
    def run(**arguments: Any) -> Any:
        shown: list[str] = []
        show = warnings.showwarning

        def keep(message: Any, *details: Any, **keywords: Any) -> None:
            shown.append(str(message))
            show(message, *details, **keywords)

        with warnings.catch_warnings():
            warnings.showwarning = keep
            return function(shown=shown, **arguments)

    return run


@click.command("report")
@_keeping_warnings
@on_a_spec
@design_option
@click.option("--output", type=FILE, help="The HTML file; by default SPEC's name with .html.")
@click.option(
    "--time-limit",
    type=float,
    default=SECONDS,
    show_default=True,
    metavar="SECONDS",
    help="For each slow part. The search for the design and the weak points get ten times that.",
)
def report_command(
    system: System, design: Any, output: Path | None, time_limit: float, shown: list[str]
) -> None:
    """Write a report to hand on: one HTML file that works offline and prints well."""
    output = output or Path(click.get_current_context().params["spec"].with_suffix(".html").name)
    click.echo(printable(write_report(system, output, design, time_limit, shown)))
    click.echo(f"Wrote {output}")


COMMANDS = (report_command,)
