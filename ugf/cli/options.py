"""The options that commands share, as decorators that turn them into a system, a design or workers."""

import functools
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from ugf.errors import SpecError, UgfWarning
from ugf.executors import workers
from ugf.hooks.registry import importing_beside, isolated_plugins, register_file
from ugf.limits import size_limits
from ugf.model.system import System
from ugf.parsing.entry import argument
from ugf.spec.files import load
from ugf.spec.inputs import note_input, note_output
from ugf.spec.text import read_text

Callback = Callable[..., Any]
"""The function behind a command."""

FILE = click.Path(dir_okay=False, writable=True, path_type=Path)
"""The type of an option that names a file to write. Such a file is never one of the inputs."""

of_option = click.option(
    "--of", metavar="INDEX", help="The index to use, such as unreliability or mean. Default: reliability."
)
demand_only_option = click.option(
    "--demand-only",
    is_flag=True,
    help="Calculate only the indices for the demand. Larger flow systems then fit the size limits.",
)


def with_options(*options: Callable[[Callback], Callback]) -> Callable[[Callback], Callback]:
    """One decorator that adds all these options, in the order in which the help lists them."""

    def decorate(function: Callback) -> Callback:
        for option in reversed(options):
            function = option(function)
        return function

    return decorate


def _name_and_value(text: str) -> tuple[str, str]:
    """Split at the last equals sign that no brackets enclose, since a name may have one too."""
    signs = [at for at, sign in enumerate(text) if sign == "="]
    outside = [at for at in signs if text.count("(", at) == text.count(")", at)] or signs
    return (text[: outside[-1]].strip(), text[outside[-1] + 1 :].strip()) if signs else ("", text)


def pairs_option(flag: str, name: str, metavar: str, help: str) -> Callable[[Callback], Callback]:
    """An option that may be repeated, each time as NAME=VALUE, and arrives as a dictionary."""

    def as_dictionary(
        context: click.Context, option: click.Parameter, texts: Iterable[str]
    ) -> dict[str, str]:
        pairs: dict[str, str] = {}
        for text in texts:
            key, value = _name_and_value(text)
            if not key or not value:
                raise click.BadParameter(f"write {metavar}, not {text!r}")
            if pairs.setdefault(key, value) != value:
                raise click.BadParameter(f"{key!r} is given twice")
        return pairs

    return click.option(flag, name, multiple=True, metavar=metavar, help=help, callback=as_dictionary)


def with_plugins(function: Callback) -> Callback:
    """Run a command, and any commands under it, with its plugins, size limits and checked outputs."""

    @with_options(
        click.option(
            "--plugin",
            "_plugin_files",
            multiple=True,
            metavar="FILE.py",
            type=click.Path(exists=True, dir_okay=False, path_type=Path),
            help="Load this Python file as a plugin.",
        ),
        pairs_option(
            "--size-limit",
            "_sizes",
            "NAME=N",
            "Change a size limit, such as states=1e7. `unlimited` removes the limit.",
        ),
    )
    @functools.wraps(function)
    def run(**arguments: Any) -> Any:
        context = click.get_current_context()
        sizes, plugin_files = arguments.pop("_sizes", {}), arguments.pop("_plugin_files", ())
        limits = {name: argument("--size-limit", text).number(infinite=True) for name, text in sizes.items()}
        context.with_resource(size_limits(**limits))
        context.with_resource(isolated_plugins())
        for path in _outputs(context):
            note_output(path)
        for path in plugin_files:
            note_input(path)
            register_file(path)
        for path in plugin_files:  # a plugin's functions may import when they are called
            context.with_resource(importing_beside(path))
        return function(**arguments)

    return run


def _outputs(context: click.Context) -> Iterator[Path]:
    """The files named by options that take a writable file."""
    for option in context.command.params:
        kind, value = option.type, context.params.get(option.name or "")
        is_output = isinstance(kind, click.Path) and kind.writable and not kind.dir_okay
        if is_output and isinstance(option, click.Option) and isinstance(value, str | Path):
            yield Path(value)


def time_limit_option(help: str, default: float | None = None) -> Callable[[Callback], Callback]:
    """--time-limit, with what this command does when the time is up."""
    return click.option(
        "--time-limit", type=float, default=default, show_default=True, metavar="SECONDS", help=help
    )


def with_workers(function: Callback) -> Callback:
    """Give a command the options that spread its work. The command gets the `executor`."""

    @with_options(
        click.option("--jobs", type=click.IntRange(1), metavar="N", help="Use N processes on this computer."),
        click.option(
            "--scheduler", metavar="ADDRESS", help="Run on the Dask cluster whose scheduler has this address."
        ),
    )
    @functools.wraps(function)
    def run(*arguments: Any, jobs: int | None, scheduler: str | None, **keywords: Any) -> Any:
        with workers(jobs, scheduler) as executor:
            return function(*arguments, executor=executor, **keywords)

    return run


def _network_options(function: Callback) -> Callable[[Callback], Callback]:
    """The options for a graph or a table of links. A command's own --target goes before the network's."""
    taken = {flag for option in getattr(function, "__click_params__", ()) for flag in option.opts}
    target_flags = [flag for flag in ("--to", "--target") if flag not in taken]
    return with_options(
        click.option(
            "--from",
            "--source",
            "sources",
            multiple=True,
            metavar="NODE",
            help="Network file: a source node.",
        ),
        click.option(*target_flags, "target_node", metavar="NODE", help="Network file: the target node."),
        click.option(
            "--terminals",
            multiple=True,
            metavar="all|A,B,…",
            help="Network file: the nodes that must all be connected.",
        ),
        pairs_option("--load", "loads", "NODE=AMOUNT", "Network file: the demand at a node."),
        pairs_option(
            "--links", "links", "KEY=VALUE", "Network file: a default value for the links, such as mttr=12."
        ),
        pairs_option(
            "--column", "columns", "KEY=HEADER", "Network file: the column or attribute that contains KEY."
        ),
        click.option(
            "--directed/--undirected",
            default=None,
            help="Network file: make all links one-way, or all links two-way.",
        ),
    )


def _network_keys(
    sources: Sequence[str],
    target: str | None,
    terminals: Sequence[str],
    loads: Mapping[str, str],
    links: Mapping[str, str],
    columns: Mapping[str, str],
    directed: bool | None,
) -> dict[str, Any] | None:
    """The keys of a spec's `network` that these options stand for, or None if none is given."""
    # One --terminals lists its nodes with commas. Repeated, each is one node, and may hold a comma.
    listed = [node.strip() for node in terminals[0].split(",")] if len(terminals) == 1 else list(terminals)
    keys = {
        "source": sources[0] if len(sources) == 1 else list(sources),
        "target": target,
        "terminals": "all" if listed == ["all"] else listed,
        "loads": {node: _spec_value(amount) for node, amount in loads.items()},
        "links": {key: _spec_value(text) for key, text in links.items()},
        "columns": dict(columns),
    }
    given = {key: value for key, value in keys.items() if value}
    return (given or None) if directed is None else given | {"directed": directed}


def _spec_value(text: str) -> Any:
    """A value as a spec would hold it, so that `{min: 0, max: 1}` is a mapping."""
    from ugf.spec.formats import yaml_format

    with suppress(SpecError):
        return yaml_format.read(text, "the option")[0]
    return text


def given_value(text: str) -> Any:
    """A flag, a mapping or a list as a spec would hold it. Any other value stays text, with its digits."""
    return _spec_value(text) if text in ("true", "false") or text.startswith(("{", "[")) else text


def on_a_spec(function: Callback) -> Callback:
    """Give a command the SPEC argument and the options that change it. The command gets the `system`."""
    return _on_specs(function, several=False)


def on_specs(function: Callback) -> Callback:
    """The same for several SPECs, to each of which the options apply. The command gets the `systems`."""
    return _on_specs(function, several=True)


def _on_specs(function: Callback, several: bool) -> Callback:
    @with_plugins
    @with_options(
        click.argument("spec", nargs=-1 if several else 1, required=True, type=click.Path(path_type=Path)),
        pairs_option(
            "--set", "parameters", "NAME=VALUE", "Set a parameter, or a component's key such as pumps.mttr."
        ),
        click.option(
            "--mixing",
            is_flag=True,
            help="Table: let each component use units of different options together.",
        ),
        click.option(
            "--encoding",
            metavar="NAME",
            help="The file's text encoding, such as cp1252, if it is not Unicode.",
        ),
        click.option(
            "--time",
            metavar="TIME",
            help="The mission time, such as '5 years'. It replaces the spec's `time`.",
        ),
        click.option("--scenario", metavar="NAME", help="Use only this scenario of the spec."),
        _network_options(function),
    )
    @functools.wraps(function)
    def run(
        spec: Any,
        parameters: dict[str, str],
        time: str | None,
        scenario: str | None,
        mixing: bool,
        encoding: str | None,
        **arguments: Any,
    ) -> None:
        network = _network_keys(
            *map(
                arguments.pop,
                ("sources", "target_node", "terminals", "loads", "links", "columns", "directed"),
            )
        )
        parameters = {name: given_value(text) for name, text in parameters.items()}
        changes: dict[str, Any] = {
            key: value for key, value in (("parameters", parameters), ("time", time)) if value
        }

        def read(path: Path) -> System:
            system = load(path, mixing=mixing, encoding=encoding, network=network)
            system = system.replace(**changes) if changes else system
            return system if scenario is None else system.in_scenario(scenario)

        function(list(map(read, spec)) if several else read(spec), **arguments)

    return run


def read_design(text: str) -> Any:
    """The value of --design, from inline text or from a file."""
    from ugf.spec.formats import yaml_format

    try:
        if text.lstrip().startswith("{"):
            data = yaml_format.read(text, "--design")[0]
        else:
            data = yaml_format.read(read_text(Path(text)), text)[0]
    except SpecError as error:
        advice = "Give a file, or text such as '{pumps: 4}'."
        raise click.BadParameter(f"{error}. {advice}", param_hint="'--design'") from None
    is_whole_result = isinstance(data, dict) and "design" in data and "optimal" in data
    return data["design"] if is_whole_result else data


def _last_design(context: click.Context, option: click.Parameter, texts: Sequence[str]) -> Any:
    """Scripts may override a --design by a later one, so that is no error."""
    if len(set(texts)) > 1:
        message = (
            f"--design is given {len(texts)} times, and only the last, {texts[-1]}, is used; `ugf compare` "
            "compares several designs"
        )
        warnings.warn(message, UgfWarning, stacklevel=1)
    return read_design(texts[-1]) if texts else None


design_option = click.option(
    "--design",
    metavar="FILE|TEXT",
    multiple=True,
    callback=_last_design,
    help="The design to use: a JSON file from `ugf optimize`, or text such as '{pumps: {small: 3}}'.",
)
