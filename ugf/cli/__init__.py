"""The command line: parse, call, print."""

import copy

import click

from ugf.cli import about, allocation, analysis, pictures, study
from ugf.cli.common import guarded, messages
from ugf.hooks.registry import active_registry


class _Commands(click.Group):
    """ugf's own commands, then those of the installed plugins."""

    def list_commands(self, context: click.Context) -> list[str]:
        with messages():
            return list(dict.fromkeys([*self.commands, *active_registry().commands]))

    def get_command(self, context: click.Context, name: str) -> click.Command | None:
        if name in self.commands:
            return self.commands[name]
        with messages():
            if name not in active_registry().commands:
                return None
            command: click.Command = copy.copy(active_registry().commands[name].make())
        if command.callback is not None:
            wrapped = click.command(name)(guarded(command.callback))
            command.callback, command.params = wrapped.callback, [*command.params, *wrapped.params]
        return command


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="ugf", prog_name="ugf")
def main() -> None:
    """Exact reliability and proven optimal designs, by the universal generating function.

    Exit status: 0 done, 2 bad input, 3 infeasible, 4 too large.
    """


for _module in (analysis, allocation, study, pictures, about):
    for _command in _module.COMMANDS:
        main.add_command(_command)
