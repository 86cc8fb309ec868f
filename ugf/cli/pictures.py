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
@click.option("--top", metavar="NAME", help="Draw only this gate or named block.")
def draw_command(system: System, design: Any, output: Path | None, top: str | None) -> None:
    """Draw the structure as a block diagram or a fault tree."""
    from ugf.output.drawing.diagrams import draw

    output = output or Path(click.get_current_context().params["spec"].with_suffix(".svg").name)
    draw(system, output, design, top=top)
    click.echo(f"Wrote {output}")


COMMANDS = (draw_command,)
