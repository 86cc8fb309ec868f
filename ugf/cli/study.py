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
@pairs_option("--over", "over", "NAME=VALUES", "Vary this over a,b,c or over FIRST:LAST:STEP.")
@pairs_option("--draw", "draws", "NAME=DISTRIBUTION", "Draw this at random, as in p=beta(90,10).")
@click.option("--samples", default=1000, show_default=True, help="The number of draws.")
@click.option("--seed", default=0, show_default=True, help="The seed of the draws.")
@click.option("--optimize/--evaluate", default=None, help="By default, optimize if there is a decision.")
@design_option
@demand_only_option
@goal_options
@click.option("--method", type=click.Choice(list(METHODS)))
@time_limit_option("For each point.")
@click.option("--checkpoint", type=FILE, help="Save rows here as they finish, and resume from it.")
@with_workers
@plot_option
@with_outputs
def sweep_command(system: System, over: dict[str, str], checkpoint: Path | None, **keywords: Any) -> object:
    """Evaluate or optimize at many points.

    NAME is a parameter, a component's key such as pumps.mttr, time, demand, target or limits.RESOURCE. With
    --output, finished rows are kept in OUTPUT.partial until the end, so the same command resumes a run that
    was killed. --of frequency adds the failure frequency to each row.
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
                    f"The finished rows are in {checkpoint}; the same command goes on from there.", err=True
                )
            raise
    return Answer(rows, scratch=scratch)


@click.command("solve")
@on_a_spec
@click.argument("parameter")
@click.option("--target", required=True, metavar="VALUE", help="What the index must reach.")
@click.option("--between", required=True, nargs=2, metavar="LOW HIGH", help="Where to look for the value.")
@click.option(
    "--of", metavar="INDEX", help="An index, loss_time, unserved or frequency; by default reliability."
)
@design_option
@with_outputs
def solve_command(system: System, **keywords: Any) -> object:
    """Find the value of a parameter at which an index just meets a target."""
    return solve(system, **keywords)


@click.command("compare")
@with_report
@on_specs
@click.option(
    "--design",
    "designs",
    multiple=True,
    metavar="FILE|TEXT",
    help="A design to compare. Several specs take one for all, or one each.",
)
@demand_only_option
@time_limit_option("For each search for a best design.")
@plot_option
@with_outputs
def compare_command(systems: list[System], designs: tuple[str, ...], **keywords: Any) -> object:
    """Set systems or designs side by side.

    Give several SPECs, or one with several --design. Each is set against the first: what differs, and what it
    buys. A spec with a goal and open decisions is taken at its best design.
    """
    names = file_names(click.get_current_context().params["spec"])
    choices: Any = [read_design(text) for text in designs] or None
    if choices and len(systems) == 1 and not any(text.lstrip().startswith("{") for text in designs):
        choices = dict(zip(file_names([Path(text) for text in designs]), choices, strict=True))
    return compare(dict(zip(names, systems, strict=True)), designs=choices, **keywords)


COMMANDS = (sweep_command, solve_command, compare_command)
