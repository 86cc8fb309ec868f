"""`ugf inspect`: parse, call, print."""

import json
from pathlib import Path
from typing import Any

import click
from rich.console import Console
from rich.table import Table

import ugf
from ugf_inspection.estimates import Simulation, simulate
from ugf_inspection.model import lines_as_dict
from ugf_inspection.optimum import Optimum, optimize
from ugf_inspection.picture import plot
from ugf_inspection.spec import load

_FILE = click.Path(dir_okay=False, writable=True, path_type=Path)


@click.command()
@click.argument("spec", type=click.Path(path_type=Path))
@click.option(
    "--simulate", "only_simulate", is_flag=True, help="Simulate the spec's strategy; do not optimise."
)
@click.option(
    "--paths", type=click.IntRange(2), help="Paths an iteration (10,000), or to simulate (100,000)."
)
@click.option("--iterations", type=click.IntRange(1), help="The most iterations (200).")
@click.option("--tolerance", type=float, help="Stop under this average move, in sides of the box (0.003).")
@click.option("--seed", type=click.IntRange(0), default=0, help="The seed of all random numbers (0).")
@click.option("--jobs", type=click.IntRange(1), metavar="N", help="Run on N local processes.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option("--output", "output_file", type=_FILE, help="Write the result as JSON.")
@click.option("--plot", "plot_file", type=_FILE, help="Draw the decision lines and the convergence.")
def inspect(
    spec: Path,
    only_simulate: bool,
    jobs: int | None,
    scheduler: str | None,
    as_json: bool,
    output_file: Path | None,
    plot_file: Path | None,
    **settings: Any,
) -> None:
    """Find when to inspect, repair or retire a component."""
    if output_file:
        ugf.check_ending(output_file, "result", endings=[".json"])
    if plot_file:
        ugf.check_ending(plot_file, "picture")
    settings = {name: value for name, value in settings.items() if value is not None}
    if only_simulate and settings.keys() & {"iterations", "tolerance"}:
        raise click.UsageError("--iterations and --tolerance are for optimising; drop them or --simulate")
    model = load(spec)
    with ugf.workers(jobs, scheduler) as executor, ugf.progress_bar() as show:
        show("starting")

        def simulated(paths: int) -> None:
            show(f"{paths:,} paths")

        def iterated(iteration: int, cost: float) -> None:
            show(f"iteration {iteration}, cost {cost:.5g}")

        result: Optimum | Simulation = (
            simulate(model, executor=executor, progress=simulated, **settings)
            if only_simulate
            else optimize(model, executor=executor, progress=iterated, **settings)
        )
    try:  # saving comes first, because printing ends the program if its reader has gone
        if output_file:
            ugf.save(result, output_file)
        if plot_file:
            ugf.save(plot(result), plot_file)
    finally:
        if as_json:
            click.echo(json.dumps(result.to_dict(), indent=2))
        else:
            _print_tables(result)


def _print_tables(result: Optimum | Simulation) -> None:
    """Print the decision lines, the figures with their intervals, and how they were found."""
    simulation = result.simulation if isinstance(result, Optimum) else result
    stated = lines_as_dict(simulation.strategy)
    lines = _table("line", "intercept", "slope")
    for name in simulation.strategy._fields:
        lines.add_row(
            name, *([f"{each:.4g}" for each in stated[name].values()] if name in stated else ["never"])
        )
    figures = _table("figure", "mean", "95% from", "to")
    for name, estimate in {
        "cost": simulation.cost,
        **{f"  {name.replace('_', ' ')}": part for name, part in simulation.breakdown.items()},
        "failure probability": simulation.failure_probability,
        "operating time": simulation.operating_time,
    }.items():
        figures.add_row(name, *(f"{each:.5g}" for each in (estimate.mean, estimate.low, estimate.high)))
    note = f"From {simulation.paths:,} paths with seed {simulation.seed}."
    if isinstance(result, Optimum):
        count = len(result.descent.values)
        note += (
            f" Converged in {count} iterations."
            if result.descent.converged
            else f" Not converged in {count} iterations; raise --iterations."
        )
    console = Console(highlight=False)
    for part in (lines, "", figures, "", note):
        console.print(part)


def _table(first: str, *numbers: str) -> Table:
    """An empty table with a column of names and these columns of numbers."""
    table = Table(first, box=None, pad_edge=False)
    for header in numbers:
        table.add_column(header, justify="right")
    return table
