"""The commands for getting started, which need no spec: `init`, `plugins` and `schema`."""

import shlex
from pathlib import Path
from typing import Any, NamedTuple

import click

from ugf.cli.options import FILE, with_plugins
from ugf.cli.results import json_option, print_json, print_tables
from ugf.errors import Problem, SpecError, suggestion
from ugf.hooks.registry import active_registry, plugins
from ugf.output.tables import ResultTable
from ugf.spec.inputs import destination
from ugf.spec.schema import json_schema
from ugf.spec.text import replacing


class Start(NamedTuple):
    """A worked example in specs/, the command to try on it, and the tables that it links."""

    spec: str
    command: str
    tables: tuple[str, ...] = ()


STARTS = {
    "redundancy": Start("compressed_air.yaml", "optimize", ("catalogue.csv",)),
    "generation": Start("ieee_rts.yaml", "evaluate", ("ieee_rts_load.csv",)),
    "data-centre": Start("data_centre.yaml", "optimize"),
    "safety-function": Start("safety_function.yaml", "optimize"),
    "fault-tree": Start("cooling.yaml", "optimize"),
    "network": Start("campus.yaml", "evaluate", ("campus.csv",)),
    "parts-list": Start("parts_list.yaml", "mean-time-to-failure", ("parts_list.csv",)),
}


class _Job(click.Choice[str]):
    """The name of a start, in either English spelling, in any case, and with or without its hyphen."""

    def convert(self, value: Any, option: click.Parameter | None, context: click.Context | None) -> str:
        letters = "".join(filter(str.isalpha, value.lower())).replace("center", "centre")
        by_letters = {name.replace("-", ""): name for name in STARTS}
        if letters not in by_letters:
            self.fail(f"there is no start {value!r}; {suggestion(value, STARTS)}", option, context)
        return by_letters[letters]


@click.command("init")
@with_plugins
@click.argument("file", type=FILE, required=False)
@click.option("--like", type=_Job(list(STARTS)), help="Write the worked example for this kind of job.")
def init_command(file: Path | None, like: str | None) -> None:
    """Write an example spec with comments, and any tables that it uses.

    The default FILE is system.yaml. With --like, it has the name of the job. No file is overwritten.
    """
    file = file or Path(f"{like or 'system'}.yaml")
    if destination(file).exists():
        another = f"ugf init --like {like} new.yaml" if like else "ugf init new.yaml"
        raise SpecError(
            Problem(f"the file exists already; choose another name, as in `{another}`", file=str(file))
        )
    if file.suffix.lower() not in (".yaml", ".yml"):
        raise SpecError(Problem("the starter is YAML, so its name must end in .yaml", file=str(file)))

    if like is None:
        text = Path(__file__).with_name("starter.yaml").read_text("utf-8")
        command, contents = "optimize", {file: text.replace("THIS_FILE", file.name).encode()}
    else:
        start = STARTS[like]
        # The spec goes last, so that it never stands without its tables.
        contents = _missing_tables(start, file.parent) | {file: _example(start.spec)}
        command = start.command
    for path, content in contents.items():
        with replacing(path) as scratch:
            scratch.write_bytes(content)
    click.echo(f"Wrote {' and '.join(map(str, contents))}. Try: ugf {command} {shlex.quote(str(file))}")


def _missing_tables(start: Start, folder: Path) -> dict[Path, bytes]:
    """The tables still to be written. An unchanged copy serves as it is, and any other file is in the way."""
    missing = {}
    for name in start.tables:
        path, content = folder / name, _example(name)
        if not destination(path).exists():
            missing[path] = content
        elif not _holds(path, content):
            message = (
                "the example needs a different table with this name; move this file, or start in another "
                "folder"
            )
            raise SpecError(Problem(message, file=str(path)))
    return missing


def _holds(path: Path, content: bytes) -> bool:
    try:
        return path.stat().st_size == len(content) and path.read_bytes() == content
    except OSError:
        return False


def _example(name: str) -> bytes:
    """A file of specs/, which a wheel has inside the package and a checkout has beside it."""
    package = Path(__file__).parent.parent
    folder = package / "specs" if (package / "specs").is_dir() else package.parent / "specs"
    return (folder / name).read_bytes()


@click.command("plugins")
@with_plugins
@json_option
def plugins_command(as_json: bool) -> None:
    """List the plugins, and what each plugin adds."""
    listing = {
        name: {kind: list(items) for kind, items in kinds.items()} for name, kinds in plugins().items()
    }
    if as_json:
        print_json(listing)
        return
    rows = [
        (name, kind, ", ".join(items)) for name, kinds in listing.items() for kind, items in kinds.items()
    ]
    print_tables([ResultTable("Plugins", ("plugin", "kind", "names"), rows)])


@click.command("schema")
@with_plugins
def schema_command() -> None:
    """Print the JSON Schema that your editor can use to check a spec."""
    print_json(json_schema(active_registry()))


COMMANDS = (init_command, plugins_command, schema_command)
