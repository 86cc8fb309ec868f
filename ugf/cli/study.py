"""The commands that study many variants of a system."""

from pathlib import Path
from typing import Any

import click

from ugf.allocation.optimize import METHODS
from ugf.cli.allocation import goal_options
from ugf.cli.options import (
    FILE,
    demand_only_option,
    design_option,
    given_value,
    on_a_spec,
    on_specs,
    pairs_option,
    read_design,
    time_limit_option,
    with_workers,
)
from ugf.cli.results import Answer, plot_option, with_outputs, with_report
from ugf.limits import check_size
from ugf.model.parameters import argument_in
from ugf.model.system import System, draft_of
from ugf.output.progress import progress_bar
from ugf.parsing.entry import with_value
from ugf.study.comparison.comparing import compare
from ugf.study.comparison.variants import file_names
from ugf.study.points import varied_inputs
from ugf.study.solving import solve
from ugf.study.sweeps import sweep


def _values(name: str, text: str, system: System) -> list[Any]:
    """The values that --over gives as a,b,c or as FIRST:LAST:STEP. A range is exact, in fractions."""
    if ":" not in text:
        return [given_value(part.strip()) for part in text.split(",")]
    if len(parts := text.split(":")) != 3:
        raise click.BadParameter(f"write a range as FIRST:LAST:STEP, not {text!r}", param_hint="--over")
    whole = argument_in(draft_of(system).reading, "--over", text)
    entries = [with_value(whole, part) for part in parts]
    (first, last, step), scale = varied_inputs(draft_of(system), over=[name])[name].read(whole, entries)
    if step <= 0:
        entries[2].fail(f"must be above 0, but is {parts[2]}")
    check_size("points", (last - first) / step, "the number of points in this sweep")
    return [scale.setting(first + count * step) for count in range((last - first) // step + 1)]


@click.command("sweep")
@with_report
@on_a_spec
@pairs_option(
    "--over", "over", "NAME=VALUES", "Vary an input. VALUES is a list a,b,c or a range FIRST:LAST:STEP."
)
@pairs_option("--draw", "draws", "NAME=DISTRIBUTION", "Sample an input at random, as in 'p=beta(90,10)'.")
@click.option("--samples", default=1000, show_default=True, help="The number of random samples for --draw.")
@click.option("--seed", default=0, show_default=True, help="The random seed for --draw.")
@click.option(
    "--optimize/--evaluate",
    default=None,
    help="What to do at each point. Default: optimize if there is a design to choose.",
)
@design_option
@demand_only_option
@goal_options
@click.option("--method", type=click.Choice(list(METHODS)), help="The search method, as in `ugf optimize`.")
@time_limit_option("The time limit for the search at each point.")
@click.option(
    "--checkpoint",
    type=FILE,
    help="Save each finished row in this file. If the file exists, continue from it.",
)
@with_workers
@plot_option
@with_outputs
def sweep_command(system: System, over: dict[str, str], checkpoint: Path | None, **keywords: Any) -> object:
    """Evaluate or optimize a system for many values of its inputs.

    The NAME of an input is a parameter, a component's key such as pumps.mttr, `time`, `demand`, `target` or
    limits.RESOURCE. `--of frequency` adds the failure frequency to each row.

    With --output, ugf keeps the finished rows in OUTPUT.partial until the sweep ends. If the sweep is
    interrupted, run the same command again to continue.
    """
    scratch = None
    if checkpoint is None and (output := click.get_current_context().params["output"]) is not None:
        checkpoint = scratch = output.with_name(output.name + ".partial")
    keywords |= {name: keywords[name] or None for name in ("limits", "prices")}
    with progress_bar() as show:
        grid = {name: _values(name, text, system) for name, text in over.items()}

        def progress(done: int, total: int) -> None:
            show(f"{done:,} of {total:,} points", done, total)

        try:
            rows = sweep(system, grid, checkpoint=checkpoint, progress=progress, **keywords)
        except KeyboardInterrupt:
            if checkpoint is not None:
                click.echo(
                    f"The finished rows are in {checkpoint}. Run the same command to continue.", err=True
                )
            raise
    return Answer(rows, scratch=scratch)


@click.command("solve")
@on_a_spec
@click.argument("parameter")
@click.option("--target", required=True, metavar="VALUE", help="The value that the index must reach.")
@click.option(
    "--between", required=True, nargs=2, metavar="LOW HIGH", help="The range of PARAMETER to search."
)
@click.option(
    "--of",
    metavar="INDEX",
    help="The index that the target applies to, such as unserved or frequency. Default: reliability.",
)
@design_option
@with_outputs
def solve_command(system: System, **keywords: Any) -> object:
    """Find the value of a parameter at which an index reaches a target.

    PARAMETER is a parameter of the spec, or a component's key such as pumps.mttr.
    """
    return solve(system, **keywords)


@click.command("compare")
@with_report
@on_specs
@click.option(
    "--design",
    "designs",
    multiple=True,
    metavar="FILE|TEXT",
    help="A design to compare. With several specs, give one design for all, or one design for each spec.",
)
@demand_only_option
@time_limit_option("The time limit for each search for a best design.")
@plot_option
@with_outputs
def compare_command(systems: list[System], designs: tuple[str, ...], **keywords: Any) -> object:
    """Compare systems or designs.

    Give several SPECs, or one SPEC with several --design flags. ugf compares each system with the first, and
    shows the differences in inputs and in results. If a spec has a goal and a design to choose, ugf uses its
    best design.
    """
    names = file_names(click.get_current_context().params["spec"])
    choices: Any = [read_design(text) for text in designs] or None
    if choices and len(systems) == 1 and not any(text.lstrip().startswith("{") for text in designs):
        choices = dict(zip(file_names([Path(text) for text in designs]), choices, strict=True))
    return compare(dict(zip(names, systems, strict=True)), designs=choices, **keywords)


COMMANDS = (sweep_command, solve_command, compare_command)
