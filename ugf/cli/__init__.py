"""The command line: parse, call, print.

`analysis`, `allocation`, `study`, `documents` and `starts` hold the commands. They get their input through
`options`, and hand what they find to `results`. This module gathers them with the plugins' commands, and
turns errors into an exit status.
"""

import copy
import inspect
import io
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import click

from ugf._version import __version__
from ugf.cli import allocation, analysis, documents, starts, study
from ugf.cli.options import with_plugins
from ugf.errors import InfeasibleError, PluginError, TooLargeError, UgfError, UgfWarning
from ugf.hooks.checks import COMMAND_NAMES
from ugf.hooks.registry import active_registry
from ugf.output.labels import printable
from ugf.spec.inputs import protecting_inputs


@contextmanager
def _messages() -> Iterator[None]:
    """Turn warnings and ugf's errors into plain lines, and the errors into an exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may not fit the terminal's code page
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("always", UgfWarning)
        warnings.showwarning = lambda message, *_, **__: _complain("warning", message)
        try:
            yield
        except MemoryError:
            _complain(
                "error",
                "out of memory; --size-limit memory=BYTES makes ugf stop earlier and report which step "
                "needs the memory",
            )
            raise SystemExit(4) from None
        except UgfError as error:
            _complain("error", error)
            raise SystemExit({InfeasibleError: 3, TooLargeError: 4}.get(type(error), 2)) from None


def _complain(kind: str, message: object) -> None:
    """Print each line of a warning or an error on standard error, led by its kind."""
    with suppress(BrokenPipeError):  # the work goes on, and is saved, though nobody reads
        for line in printable(str(message)).splitlines():
            click.echo(f"{kind}: {line}", err=True)


class _Commands(click.Group):
    """ugf's own commands and the installed plugins'. A plugin's wins under any name that is not reserved."""

    def invoke(self, context: click.Context) -> Any:
        with _messages(), protecting_inputs():
            return super().invoke(context)

    def list_commands(self, context: click.Context) -> list[str]:
        with _messages():
            return list(dict.fromkeys([*self.commands, *active_registry().commands]))

    def get_command(self, context: click.Context, name: str) -> click.Command | None:
        if name in COMMAND_NAMES:
            return self.commands[name]
        with _messages():
            if name not in active_registry().commands:
                return self.commands.get(name)
            return _with_common_options(_plugin_command(name))


def _plugin_command(name: str) -> click.Command:
    """A command that cannot be made fails when it is run, so that the help still lists the others."""
    registry = active_registry()
    try:
        command = registry.commands[name].make()
        if isinstance(command, click.Command):
            return command
        fault = f"`make` must return a click command, not {command!r}"
    except Exception as error:
        fault = f"{type(error).__name__}: {error}"

    def fail() -> None:
        owner = registry.owners["commands", name]
        raise PluginError(f"plugin {owner!r} cannot make its command {name!r}: {fault}")

    lenient = {"ignore_unknown_options": True, "allow_extra_args": True}
    return click.Command(name, lenient, callback=fail, help=f"Not available: {fault}")


def _with_whole_summary(command: click.Command) -> click.Command:
    """The command, with its help's first paragraph for the list of commands. click would cut that short."""
    summary = inspect.cleandoc(command.help or "").partition("\f")[0].partition("\n\n")[0]
    command.short_help = command.short_help or " ".join(summary.replace("\b", "").split())
    return command


def _with_common_options(original: click.Command) -> click.Command:
    """A copy of a plugin's command, or of its whole group, with those of ugf's options that it lacks."""
    command = _with_whole_summary(copy.copy(original))
    wrapped = click.command(original.name)(with_plugins(original.callback or (lambda **_: None)))
    taken = {flag for option in original.params for flag in option.opts}
    command.callback = wrapped.callback
    command.params = [
        *original.params,
        *(option for option in wrapped.params if taken.isdisjoint(option.opts)),
    ]
    if isinstance(original, click.Group):

        def get_command(context: click.Context, name: str) -> click.Command | None:
            inner = original.get_command(context, name)
            return None if inner is None else _with_common_options(inner)

        vars(command)["get_command"] = get_command  # a group may make its commands on demand
    return command


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="ugf")
def main() -> None:
    """Exact reliability and proven optimal designs, by the universal generating function.

    Most commands read a SPEC: a file that describes your system. `ugf init` writes an example.
    `ugf COMMAND --help` describes one command.

    Exit status: 0 success, 2 invalid input, 3 no design meets the goal, 4 the problem is too large.
    """


for _module in (analysis, allocation, study, documents, starts):
    for _command in _module.COMMANDS:
        main.add_command(_with_whole_summary(_command))
