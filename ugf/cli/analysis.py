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
@click.option("--prune", type=float, metavar="CHANCE", help="Drop less probable states, and give bounds.")
@click.option("--samples", metavar="N", help="Estimate by Monte Carlo, with confidence intervals.")
@click.option("--seed", default=0, show_default=True, help="The seed of the samples.")
@click.option("--confidence", default=0.95, show_default=True, help="The confidence of the intervals.")
@with_workers
@plot_option
@with_outputs
def evaluate_command(system: System, **keywords: Any) -> object:
    """Work out how a system performs."""
    return evaluate(system, **keywords)


# What a formula's left side is called. Any other index is R, or A if it is an availability.
_LETTERS = {"unreliability": "Q", "mean": "M", "shortfall": "S", "effectiveness": "F", "distribution": "U"}
_LETTERS |= {"loss_time": "LOLE", "unserved": "EENS", "downtime_hours_per_year": "D"}


@click.command("formula")
@on_a_spec
@design_option
@of_option
@click.option("--symbols", metavar="NAMES", help="Keep only these, comma-separated, as symbols; '' for none.")
@click.option("--expand", is_flag=True, help="Multiply everything out.")
@click.option("--latex", is_flag=True, help="Print LaTeX.")
@json_option
def formula_command(system: System, as_json: bool, latex: bool, symbols: str | None, **keywords: Any) -> None:
    """Give an index as a formula; `--of distribution` gives the U-function in z.

    What --set and --time give a value is no longer a symbol.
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
    """Rank the components by how much they matter."""
    return importance(system, **keywords)


@click.command("cut-sets")
@on_a_spec
@design_option
@click.option("--most", default=20, show_default=True, metavar="N", help="How many to list.")
@with_outputs
def cut_sets_command(system: System, **keywords: Any) -> object:
    """Count the minimal cut sets, and list the single points of failure and the most probable sets."""
    return cut_sets(system, **keywords)


@click.command("derivative")
@on_a_spec
@click.argument("parameter")
@design_option
@of_option
@with_outputs
def derivative_command(system: System, **keywords: Any) -> object:
    """Differentiate an index by a parameter, or by time."""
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
@click.option("--points", type=click.IntRange(2, 10**6), help="By default 21, and some 500 in a plot.")
@plot_option
@with_outputs
def over_time_command(system: System, until: str, points: int | None, **keywords: Any) -> object:
    """Evaluate at evenly spaced times from 0."""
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
    """Average the indices from 0 to a time; for a safety function that gives the PFDavg."""
    return time_average(system, **keywords)


@click.command("mission-reliability")
@on_a_spec
@design_option
@click.option("--bound", is_flag=True, help="Give a bound, for a system that is too large to solve exactly.")
@with_outputs
def mission_command(system: System, **keywords: Any) -> object:
    """Give the chance of no system failure up to --time or the spec's `time`, while repairs go on."""
    if (time := system.spec.get("time")) is None:
        raise click.UsageError("say how long the mission is, with --time or a `time` in the spec")
    return mission_reliability(system, time, **keywords)


@click.command("mean-time-to-failure")
@on_a_spec
@design_option
@with_outputs
def life_command(system: System, **keywords: Any) -> object:
    """Give the mean time to the first system failure, with or without repair."""
    life = Values(mean_time_to_failure=mean_time_to_failure(system, **keywords))
    return about(life, Subject.of(draft_of(system)).with_lasting_scenarios("mean_time_to_failure"))


@click.command("failure-frequency")
@on_a_spec
@design_option
@click.option("--at", metavar="TIME", help="Give the frequency at this time, and not in the long run.")
@with_outputs
def frequency_command(system: System, **keywords: Any) -> object:
    """Give the long-run failure frequency (PFH, LOLF), and the mean up and down times."""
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
