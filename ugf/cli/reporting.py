"""Where a command's result goes: the terminal, JSON, a file, a picture."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from ugf.cli.common import Callback, with_options
from ugf.output import export
from ugf.output.endings import check_ending
from ugf.output.naming import for_reading
from ugf.output.plots import results as plots

FILE = click.Path(dir_okay=False, writable=True, path_type=Path)

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, for programs.")
plot_option = click.option("--plot", type=FILE, help="Draw the result into this PNG, SVG or PDF file.")


@dataclass(frozen=True)
class Plotted:
    """A result whose picture is not simply its own."""

    result: Any
    draw: Callable[[Path], object]


def print_json(data: Any) -> None:
    """Print plain data as JSON on standard output."""
    click.echo(export.json_text(data))


def reporting(function: Callback) -> Callback:
    """Save and print what a command returns. File names are checked first, so that no work is lost to one."""

    @with_options(
        json_option, click.option("--output", type=FILE, help="Save to this CSV, xlsx or JSON file.")
    )
    @functools.wraps(function)
    def run(
        *arguments: Any, as_json: bool, output: Path | None, plot: Path | None = None, **keywords: Any
    ) -> None:
        if output is not None:
            check_ending(output, "result")
        if plot is not None:
            check_ending(plot, "picture")
        answer = function(*arguments, **keywords)
        result = answer.result if isinstance(answer, Plotted) else answer
        try:  # saving comes first, because printing ends the program if its reader has gone
            if output is not None:
                export.save(result, output)
                if (scratch := click.get_current_context().meta.get("ugf.scratch")) is not None:
                    scratch.unlink(missing_ok=True)  # only now is it safe to let go of the rows for resuming
            if plot is not None:
                if isinstance(answer, Plotted):
                    answer.draw(plot)
                else:
                    plots.plot(result, plot)
        finally:
            _print(result, as_json)

    return run


def _print(result: Any, as_json: bool) -> None:
    """Print a result as JSON or as tables."""
    if as_json:
        print_json(result.to_dict())
    else:
        from ugf.output.terminal import show

        show(for_reading(result))
