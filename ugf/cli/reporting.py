"""Where a command's result goes: the terminal, JSON, a file, a picture."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from ugf.cli.common import Command, with_options
from ugf.output import export, figures
from ugf.output.plots import results as plots
from ugf.output.sheets import sheets

FILE = click.Path(dir_okay=False, writable=True, path_type=Path)

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, for programs.")
plot_option = click.option("--plot", type=FILE, help="Draw the result into this PNG, SVG or PDF file.")


@dataclass(frozen=True)
class Plotted:
    """A result whose picture is not simply its own."""

    result: Any
    draw: Callable[[Path], object]


def print_json(data: Any) -> None:
    click.echo(export.json_text(data))


def reporting(function: Command) -> Command:
    """Save and print what a command returns. File names are checked first, so that no work is lost to one."""

    @with_options(
        json_option, click.option("--output", type=FILE, help="Save to this CSV, xlsx or JSON file.")
    )
    @functools.wraps(function)
    def run(
        *arguments: Any, as_json: bool, output: Path | None, plot: Path | None = None, **keywords: Any
    ) -> None:
        for path, check_ending in ((output, export.check_ending), (plot, figures.check_ending)):
            if path is not None:
                check_ending(path)
        answer = function(*arguments, **keywords)
        result = answer.result if isinstance(answer, Plotted) else answer
        try:  # saving comes first, because printing ends the program if its reader has gone
            if output is not None:
                export.save(result, output)
                if (scratch := click.get_current_context().meta.get("ugf.scratch")) is not None:
                    scratch.unlink(missing_ok=True)  # only now is it safe to let go of the rows for resuming
            if plot is not None:
                (answer.draw if isinstance(answer, Plotted) else functools.partial(plots.plot, result))(plot)
        finally:
            _print(result, as_json)

    return run


def _print(result: Any, as_json: bool) -> None:
    if as_json:
        print_json(result.to_dict())
    else:
        from ugf.output.terminal import show

        show(sheets(result))
