"""The commands that say how a system performs."""

from pathlib import Path
from typing import Any

import click
import numpy as np

from ugf.analysis.averages.time_average import time_average
from ugf.analysis.cut_sets.listing import cut_sets
from ugf.analysis.evaluation import evaluate
from ugf.analysis.first_failure.mission import mission_reliability
from ugf.analysis.frequency import failure_frequency
from ugf.analysis.importance import importance
from ugf.analysis.mean_life import mean_time_to_failure
from ugf.analysis.over_time import over_time
from ugf.analysis.results import Subject, Values, about
from ugf.analysis.symbolic.formulas import derivative, formula
from ugf.analysis.symbolic.notation import Formula
from ugf.cli.options import demand_only_option, design_option, of_option, on_a_spec, with_workers
from ugf.cli.results import Answer, json_option, plot_option, print_json, with_outputs
from ugf.errors import TooLargeError
from ugf.model.addresses import addresses_of
from ugf.model.availability import called, index_meant
from ugf.model.parameters import argument_in
from ugf.model.resolved import TIME
from ugf.model.system import System, draft_of
from ugf.model.varying import Varied
from ugf.output.labels import printable, slope_unit, unit_of
from ugf.output.plots.curves import times_to_plot
from ugf.output.plots.results import plot
from ugf.parsing.entry import argument


@click.command("evaluate")
@on_a_spec
@design_option
@demand_only_option
@click.option(
    "--prune",
    type=float,
    metavar="PROBABILITY",
    help="Ignore states with a lower probability, and give guaranteed bounds.",
)
@click.option(
    "--samples", metavar="N", help="Estimate from N Monte Carlo samples, with confidence intervals."
)
@click.option("--seed", default=0, show_default=True, help="The random seed for --samples.")
@click.option("--confidence", default=0.95, show_default=True, help="The confidence level for --samples.")
@with_workers
@plot_option
@with_outputs
def evaluate_command(system: System, **keywords: Any) -> object:
    """Calculate the reliability or availability of a system, and its other indices."""
    return evaluate(system, **keywords)


# What a formula's left side is called. Any other index is R, or A if it is an availability.
_LETTERS = {"unreliability": "Q", "mean": "M", "shortfall": "S", "effectiveness": "F", "distribution": "U"}
_LETTERS |= {"loss_time": "LOLE", "unserved": "EENS", "downtime_hours_per_year": "D"}


@click.command("formula")
@on_a_spec
@design_option
@of_option
@click.option(
    "--symbols",
    metavar="NAMES",
    help="Keep only these names as symbols, such as p,q. Write '' for no symbols.",
)
@click.option("--expand", is_flag=True, help="Expand all products in the formula.")
@click.option("--latex", is_flag=True, help="Print the formula as LaTeX.")
@json_option
def formula_command(system: System, as_json: bool, latex: bool, symbols: str | None, **keywords: Any) -> None:
    """Show an index as a formula.

    `--of distribution` shows the U-function in z. A value that you give with --set or --time replaces
    its symbol.
    """
    names = None if symbols is None else [name.strip() for name in symbols.split(",") if name.strip()]
    given = click.get_current_context().params
    settled = set(given["parameters"])
    if given["time"]:
        settled.add(TIME)
    if names is None and settled:
        names = [name for name in draft_of(system).free_names() if name not in settled]
    model = draft_of(system)
    index = index_meant(model, keywords["of"]) or model.goal_indices()[0]
    is_availability = index == "reliability" and called(model, index) != index
    letter = "A" if is_availability and not as_json else _LETTERS.get(index, "R")
    shown = Formula(formula(system, symbols=names, **keywords), letter)
    if as_json:
        print_json(shown.to_dict())
    else:
        click.echo(printable(shown.latex() if latex else str(shown)))


@click.command("importance")
@on_a_spec
@design_option
@of_option
@plot_option
@with_outputs
def importance_command(system: System, **keywords: Any) -> object:
    """Rank the components by their importance measures."""
    return importance(system, **keywords)


@click.command("cut-sets")
@on_a_spec
@design_option
@click.option(
    "--most", default=20, show_default=True, metavar="N", help="The maximum number of cut sets to list."
)
@with_outputs
def cut_sets_command(system: System, **keywords: Any) -> object:
    """Count the minimal cut sets. List the most probable sets and the single points of failure."""
    return cut_sets(system, **keywords)


@click.command("derivative")
@on_a_spec
@click.argument("parameter")
@design_option
@of_option
@with_outputs
def derivative_command(system: System, **keywords: Any) -> object:
    """Calculate the derivative of an index with respect to a parameter.

    PARAMETER is a parameter of the spec, a component's key such as pumps.mttr, or `time`.
    """
    slope, model = Values(derivative=derivative(system, **keywords)), draft_of(system)
    subject, name = Subject.of(model), keywords["parameter"]
    above = unit_of(subject, keywords["of"] or "")
    unit = None
    if "." in name and name not in model.parameter_names():  # a component's key
        unit = (
            Varied(model, name, addresses_of(model, [argument("parameter", name)], "")[name])
            .usual_scale()
            .unit
        )
    below = unit_of(subject.with_inputs(model, {name: unit.name if unit else ""}), name)
    return about(slope, subject._replace(units={"derivative": slope_unit(above, below)}))


@click.command("over-time")
@on_a_spec
@design_option
@click.option("--until", metavar="TIME", required=True, help="The last time, such as 5000 or '2 years'.")
@click.option(
    "--points",
    type=click.IntRange(2, 10**6),
    help="The number of time points. Default: 21, or about 500 in a plot.",
)
@plot_option
@with_outputs
def over_time_command(system: System, until: str, points: int | None, **keywords: Any) -> object:
    """Calculate the indices at evenly spaced times, from 0 to --until."""
    last = argument_in(draft_of(system).reading, "--until", until).duration(at_least=0)
    curves = over_time(system, np.linspace(0, last, points or 21), **keywords)
    if points:
        return curves

    def draw(path: Path) -> None:
        try:
            plot(over_time(system, times_to_plot(last), **keywords), path)
        except TooLargeError:  # the table's few times did fit
            plot(curves, path)

    return Answer(curves, draw)


@click.command("time-average")
@on_a_spec
@design_option
@click.option("--until", required=True, metavar="TIME", help="The end of the mission, such as '10 years'.")
@with_outputs
def time_average_command(system: System, **keywords: Any) -> object:
    """Average the indices from time 0 to --until. For a safety function, this gives the PFDavg."""
    return time_average(system, **keywords)


@click.command("mission-reliability")
@on_a_spec
@design_option
@click.option(
    "--bound",
    is_flag=True,
    help="Give lower and upper bounds, if the system is too large for an exact result.",
)
@with_outputs
def mission_command(system: System, **keywords: Any) -> object:
    """Calculate the probability of no system failure during a mission, with repair of the units.

    Give the length of the mission with --time, or with `time` in the spec.
    """
    if (time := system.spec.get("time")) is None:
        raise click.UsageError("specify the length of the mission, with --time or a `time` in the spec")
    return mission_reliability(system, time, **keywords)


@click.command("mean-time-to-failure")
@on_a_spec
@design_option
@with_outputs
def life_command(system: System, **keywords: Any) -> object:
    """Calculate the mean time to the first system failure (MTTF), with or without repair."""
    life = Values(mean_time_to_failure=mean_time_to_failure(system, **keywords))
    return about(life, Subject.of(draft_of(system)).with_lasting_scenarios("mean_time_to_failure"))


@click.command("failure-frequency")
@on_a_spec
@design_option
@click.option(
    "--at", metavar="TIME", help="Calculate the frequency at this time. Default: the long-run frequency."
)
@with_outputs
def frequency_command(system: System, **keywords: Any) -> object:
    """Calculate the long-run failure frequency (PFH, LOLF), and the mean up and down times."""
    return failure_frequency(system, **keywords)


COMMANDS = (
    evaluate_command,
    formula_command,
    importance_command,
    cut_sets_command,
    derivative_command,
    over_time_command,
    time_average_command,
    mission_command,
    life_command,
    frequency_command,
)
