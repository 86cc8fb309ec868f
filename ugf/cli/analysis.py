"""The commands that say how a system performs."""

from typing import Any

import click

from ugf.analysis.evaluation import evaluate
from ugf.cli.common import design_option, json_option, on_a_spec, report
from ugf.model.system import System


@click.command("evaluate")
@on_a_spec
@design_option
@click.option("--prune", type=float, metavar="CHANCE", help="Drop less probable states, and give bounds.")
@click.option("--samples", metavar="N", help="Estimate by Monte Carlo, with confidence intervals.")
@click.option("--seed", default=0, show_default=True, help="The seed of the samples.")
@click.option("--confidence", default=0.95, show_default=True, help="The confidence of the intervals.")
@json_option
def evaluate_command(system: System, as_json: bool, **keywords: Any) -> None:
    """Work out how a system performs."""
    report(evaluate(system, **keywords), as_json)


COMMANDS = (evaluate_command,)
