"""What ugf finds through the entry point."""

from typing import TYPE_CHECKING

import ugf

if TYPE_CHECKING:
    import click


def _command() -> "click.Command":
    """The command, imported on first use, since it needs click."""
    from ugf_inspection.command import inspect

    return inspect


@ugf.hookimpl
def ugf_commands() -> list[ugf.Command]:
    """Add `ugf inspect`."""
    return [ugf.Command("inspect", _command)]
