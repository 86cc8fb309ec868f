"""The commands that need no spec."""

from importlib import resources
from pathlib import Path

import click

from ugf.cli.common import guarded
from ugf.cli.reporting import FILE, json_option, print_json
from ugf.errors import Problem, SpecError
from ugf.hooks.registry import active_registry, plugins
from ugf.spec.inputs import destination
from ugf.spec.schema import json_schema
from ugf.spec.text import replacing


@click.command("plugins")
@guarded
@json_option
def plugins_command(as_json: bool) -> None:
    """List the plugins and what each supplies."""
    listing = {
        name: {kind: list(items) for kind, items in kinds.items()} for name, kinds in plugins().items()
    }
    if as_json:
        print_json(listing)
        return
    from ugf.output.sheets import Sheet
    from ugf.output.terminal import show

    rows = [
        (name, kind, ", ".join(items)) for name, kinds in listing.items() for kind, items in kinds.items()
    ]
    show([Sheet("Plugins", ("plugin", "kind", "names"), rows)])


@click.command("schema")
@guarded
def schema_command() -> None:
    """Print the JSON Schema of a spec, for editors."""
    print_json(json_schema(active_registry()))


@click.command("init")
@guarded
@click.argument("file", type=FILE, default="system.yaml")
def init_command(file: Path) -> None:
    """Write a commented starter spec, by default as system.yaml."""
    if destination(file).exists():
        raise SpecError(
            Problem("the file exists already; name another, as in `ugf init new.yaml`", file=str(file))
        )
    if file.suffix.lower() not in (".yaml", ".yml"):
        raise SpecError(Problem("the starter is YAML, so its name ends in .yaml", file=str(file)))
    text = (resources.files("ugf.cli") / "starter.yaml").read_text("utf-8")
    with replacing(file) as scratch:
        scratch.write_text(text.replace("THIS_FILE", file.name), "utf-8")
    click.echo(f"Wrote {file}. Try: ugf optimize {file}")


COMMANDS = (init_command, plugins_command, schema_command)
