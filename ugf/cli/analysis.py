"""The commands that say how a system performs."""

from typing import Any

import click

from ugf.analysis.evaluation import evaluate
from ugf.cli.common import design_option, json_option, on_a_spec, report
from ugf.model.system import System


@click.command("evaluate")
@on_a_spec
@design_option
@json_option
def evaluate_command(system: System, as_json: bool, **keywords: Any) -> None:
    """Work out how a system performs."""
    report(evaluate(system, **keywords), as_json)


COMMANDS = (evaluate_command,)
