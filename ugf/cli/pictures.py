"""The command that draws a system."""

from pathlib import Path
from typing import Any

import click

from ugf.cli.common import design_option, on_a_spec
from ugf.cli.reporting import FILE
from ugf.model.system import System


@click.command("draw")
@on_a_spec
@design_option
@click.option(
    "--output", "--plot", type=FILE, help="The PNG, SVG or PDF file; by default SPEC's name with .svg."
)
def draw_command(system: System, design: Any, output: Path | None) -> None:
    """Draw the structure as a block diagram."""
    from ugf.output.drawing.block_diagram import draw

    output = output or Path(click.get_current_context().params["spec"].with_suffix(".svg").name)
    draw(system, output, design)
    click.echo(f"Wrote {output}")


COMMANDS = (draw_command,)
