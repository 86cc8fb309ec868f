"""Where a command's result goes: the terminal, JSON, a file, a picture."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from ugf.cli.common import Command, with_options
from ugf.output import export, figures, plots
from ugf.output.sheets import sheets

FILE = click.Path(dir_okay=False, path_type=Path)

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
    """Print and save what a command returns. File names are checked first, so that no work is lost to one."""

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
                check_destination(path)
        answer = function(*arguments, **keywords)
        result = answer.result if isinstance(answer, Plotted) else answer
        if as_json:
            print_json(result.to_dict())
        else:
            from ugf.output.terminal import show

            show(sheets(result))
        if output is not None:
            export.save(result, output)
            if (scratch := click.get_current_context().meta.get("ugf.scratch")) is not None:
                scratch.unlink()  # only now is it safe to let go of what was kept for resuming
        if plot is not None:
            (answer.draw if isinstance(answer, Plotted) else functools.partial(plots.plot, result))(plot)

    return run


def check_destination(path: Path) -> None:
    if not path.resolve().parent.is_dir():
        raise click.UsageError(f"there is no folder {path.parent} to write {path.name} into")
    spec = click.get_current_context().params.get("spec")
    if spec is not None and path.exists() and path.samefile(spec):
        raise click.UsageError(f"{path} is the input; write the result to another file")
