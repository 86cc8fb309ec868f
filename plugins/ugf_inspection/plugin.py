"""What ugf finds through the entry point."""

from typing import TYPE_CHECKING

import ugf

if TYPE_CHECKING:
    import click


def _command() -> "click.Command":
    from ugf_inspection.command import inspect

    return inspect


@ugf.hookimpl
def ugf_commands() -> list[ugf.Command]:
    return [ugf.Command("inspect", _command)]
