"""The command line: parse, call, print."""

import click

from ugf.cli import about, allocation, analysis, pictures


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="ugf", prog_name="ugf")
def main() -> None:
    """Exact reliability and proven optimal designs, by the universal generating function.

    Exit status: 0 done, 2 bad input, 3 infeasible, 4 too large.
    """


for _command in (*analysis.COMMANDS, *allocation.COMMANDS, *pictures.COMMANDS, *about.COMMANDS):
    main.add_command(_command)
