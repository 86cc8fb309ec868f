"""The commands that need no spec."""

import click

from ugf.cli.common import guarded
from ugf.cli.reporting import json_option, print_json
from ugf.cli.starts import init_command
from ugf.hooks.registry import active_registry, plugins
from ugf.spec.schema import json_schema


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


COMMANDS = (init_command, plugins_command, schema_command)
