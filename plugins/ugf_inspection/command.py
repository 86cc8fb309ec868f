"""`ugf inspect`: parse, call, print."""

import json
from pathlib import Path
from typing import Any

import click

import ugf
from ugf.toolkit import number_text
from ugf_inspection.estimates import Simulation, simulate
from ugf_inspection.optimum import Optimum, optimize
from ugf_inspection.picture import plot
from ugf_inspection.spec import load

_FILE = click.Path(dir_okay=False, writable=True, path_type=Path)


@click.command()
@click.argument("spec", type=click.Path(path_type=Path))
@click.option(
    "--simulate", "only_simulate", is_flag=True, help="Only simulate the spec's strategy. Do not optimize."
)
@click.option(
    "--paths",
    type=click.IntRange(2),
    help="The number of simulated lives. Default: 10,000 per iteration, or 100,000 with --simulate.",
)
@click.option("--iterations", type=click.IntRange(1), help="The maximum number of iterations. Default: 200.")
@click.option(
    "--tolerance",
    type=float,
    help="Stop when the average step is less than this fraction of the range in `bounds`. Default: 0.003.",
)
@click.option("--seed", type=click.IntRange(0), default=0, help="The random seed. Default: 0.")
@click.option("--jobs", type=click.IntRange(1), metavar="N", help="Use N processes on this computer.")
@click.option(
    "--scheduler", metavar="ADDRESS", help="Run on the Dask cluster whose scheduler has this address."
)
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@click.option("--output", "output_file", type=_FILE, help="Save the result in this JSON file.")
@click.option(
    "--plot",
    "plot_file",
    type=_FILE,
    help="Plot the decision lines and the convergence in this PNG, SVG or PDF file.",
)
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
        raise click.UsageError(
            "--iterations and --tolerance are only for optimizing; remove them, or remove --simulate"
        )
    model = load(spec)
    with ugf.workers(jobs, scheduler) as executor, ugf.progress_bar() as show:
        show("starting")

        def simulated(paths: int) -> None:
            show(f"{paths:,} paths")

        def iterated(iteration: int, cost: float) -> None:
            show(f"iteration {iteration}, cost {number_text(cost, 5)}")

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
        click.echo(json.dumps(result.to_dict(), indent=2) if as_json else result)
