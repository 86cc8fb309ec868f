"""Where a command's result goes: the terminal, JSON, a file, a picture, a report."""

import functools
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from ugf.cli.options import FILE, Callback, with_options
from ugf.output import export
from ugf.output.endings import check_ending
from ugf.output.plots import results as plots
from ugf.output.report.document import check_name
from ugf.output.report.page import write_study
from ugf.output.tables import ResultTable, for_reading

json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
plot_option = click.option("--plot", type=FILE, help="Plot the result in this PNG, SVG or PDF file.")


@dataclass(frozen=True)
class Answer:
    """What a command returns in place of a bare result, where its outputs need more."""

    result: Any
    draw: Callable[[Path], object] | None = None
    """What --plot does, if the picture is not simply the result's own."""
    scratch: Path | None = None
    """A file for resuming, which it is safe to delete once --output has been written."""


def print_json(data: Any) -> None:
    """Print plain data as JSON on standard output."""
    click.echo(export.json_text(data))


def print_tables(tables: Sequence[ResultTable]) -> None:
    """Print tables on standard output."""
    from ugf.output.terminal import show  # rich is slow to import, and JSON needs none of it

    show(tables)


def keeping_warnings(function: Callback) -> Callback:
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


def with_report(function: Callback) -> Callback:
    """Let `with_outputs` write a report. This stands first, so that the page has every warning."""
    option = click.option("--report", type=FILE, help="Write a report to this HTML file.")
    return option(keeping_warnings(function))


def with_outputs(function: Callback) -> Callback:
    """Save and print what a command returns. File names are checked first, so that no work is lost to one."""

    @with_options(
        json_option,
        click.option("--output", type=FILE, help="Save the result in this CSV, xlsx or JSON file."),
    )
    @functools.wraps(function)
    def run(
        *arguments: Any,
        as_json: bool,
        output: Path | None,
        plot: Path | None = None,
        report: Path | None = None,
        shown: Sequence[str] = (),
        **keywords: Any,
    ) -> None:
        if output is not None:
            check_ending(output, "result")
        if plot is not None:
            check_ending(plot, "picture")
        if report is not None:
            check_name(report)
        answer = function(*arguments, **keywords)
        if not isinstance(answer, Answer):
            answer = Answer(answer)
        try:  # saving comes first, because printing ends the program if its reader has gone
            if output is not None:
                export.save(answer.result, output)
                if answer.scratch is not None:
                    answer.scratch.unlink(missing_ok=True)
            if plot is not None:
                (answer.draw or functools.partial(plots.plot, answer.result))(plot)
            if report is not None:
                write_study(answer.result, report, shown)
        finally:
            if as_json:
                print_json(answer.result.to_dict())
            else:
                print_tables(for_reading(answer.result))

    return run
