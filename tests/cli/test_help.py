"""What `--help` and `--version` say."""

import click
from click.testing import CliRunner

import ugf
from ugf.cli import main


def test_every_flag_is_explained_in_a_sentence():
    context = click.Context(main)
    unexplained = [
        (name, flag.opts[0])
        for name in main.list_commands(context)
        for flag in main.get_command(context, name).params
        if isinstance(flag, click.Option) and not (flag.help or "").endswith(".")
    ]
    assert unexplained == []


def test_the_version_is_that_of_the_code_that_runs():
    assert CliRunner().invoke(main, ["--version"]).output == f"ugf, version {ugf.__version__}\n"
