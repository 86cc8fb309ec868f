"""Loading and saving spec files."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ugf.errors import Problem, SpecError, UgfError
from ugf.hooks.registry import active_registry
from ugf.model.frozen import freeze, thaw
from ugf.model.resolved import raise_problems
from ugf.model.system import System, make_system
from ugf.parsing.entry import Entry, Key, Locate, Reading, nowhere
from ugf.spec.foreign import PlaceLocator, format_of, names_files, text_in, translated, with_tree_files
from ugf.spec.formats import json_format, toml_format
from ugf.spec.formats.lines import Lines
from ugf.spec.linked import RowLocator, with_tables
from ugf.spec.networks.linked import GRAPH_ENDINGS, LinkLocator, NetworkFiles, networks_with_files
from ugf.spec.networks.rows import has_link_headers
from ugf.spec.plain import plain_spec
from ugf.spec.tables.catalogue import read_catalogue
from ugf.spec.tables.grid import TABLE_ENDINGS, Source
from ugf.spec.text import read_text, replacing

_FORMATS = {".yaml": "yaml", ".yml": "yaml", ".json": "json", ".toml": "toml"}
_NEEDS_ENDS = (
    "say what to join: --terminals all, or --from NODE with --to NODE or --load NODE=AMOUNT "
    '(in Python, as in network={"terminals": "all"})'
)


class _Document:
    """A spec's text. Its lines are only worked out if a message needs one."""

    def __init__(self, file: str, text: str, kind: str) -> None:
        self.file, self.text, self.kind = file, text, kind
        self.lines: Lines | None = None

    def data(self) -> Any:
        if self.kind == "yaml":
            from ugf.spec.formats import yaml_format

            data, self.lines = yaml_format.read(self.text, self.file)
            return data
        return (json_format if self.kind == "json" else toml_format).read(self.text, self.file)

    def __call__(self, key: Key) -> tuple[str, int | None]:
        try:
            if self.lines is None and self.kind == "yaml":
                self.data()
            elif self.lines is None:
                self.lines = (json_format if self.kind == "json" else toml_format).lines(self.text, self.file)
        except (UgfError, ValueError):
            self.lines = Lines(0)  # the message itself matters more than its line
        if self.lines is None:
            return self.file, None
        return self.file, self.lines.find(key) or None

    def __reduce__(self) -> tuple[Any, ...]:
        return _Document, (self.file, self.text, self.kind)


def load(
    source: Source,
    *,
    mixing: bool = False,
    encoding: str | None = None,
    time: Any = None,
    network: Mapping[str, Any] | None = None,
) -> System:
    """Read a spec in YAML, JSON or TOML, a table, a graph, or a plugin's format, as the file's ending says.

    Nothing in it is ever run. `time` is the mission time, in place of the file's.
    A table is a CSV, TSV or xlsx file, rows of mappings, or a pandas frame; its components are in series.
    `mixing` lets every group hold several of its options. `encoding` is for files that are not Unicode.
    `network` has the keys of a spec's network, for a GraphML or GML file or a table with a row for each link.

    >>> _ = pathlib.Path("pump.yaml").write_text("components: {pump: {reliability: 0.9}}\\nstructure: pump")
    >>> ugf.load("pump.yaml")
    <ugf.System: 1 component, binary>
    >>> ugf.load([{"component": "pump", "reliability": 0.9}, {"component": "valve", "reliability": "99%"}])
    <ugf.System: 2 components, binary>
    >>> ring = [{"from": "a", "to": "b"}, {"from": "b", "to": "c"}, {"from": "c", "to": "a"}]
    >>> ugf.load(ring, network={"source": "a", "target": "c", "links": {"reliability": 0.9}})
    <ugf.System: 3 components, binary>
    """
    if network is not None:
        return _network_alone(source, network, encoding, mixing, time)
    if not isinstance(source, str | os.PathLike) or Path(source).suffix.lower() in TABLE_ENDINGS:
        return _table_alone(source, encoding, mixing, time)
    path = Path(source)
    if path.suffix.lower() in GRAPH_ENDINGS and not format_of(path):
        raise SpecError(Problem(_NEEDS_ENDS, file=str(path)))
    if form := format_of(path):
        text = text_in(form, path, encoding)
        if form.recognizes is None or form.recognizes(text):
            top = Entry(None, Reading(lambda key: (str(path), None), warns=True))
            found, found_at = translated(form, {str(path): text}, top)
            whole_file: dict[Key, tuple[str, int | None]] = {(): (str(path), None)}
            return _system(found, PlaceLocator({**whole_file, **found_at}, nowhere), [], mixing, time)
        document = _Document(str(path), text, "yaml")
    else:
        document = _document(path, encoding)
    data = document.data() if document.text.strip() else None
    if not data:
        raise SpecError(
            Problem("the file is empty; a spec needs `components` and a `structure`", file=str(path))
        )
    if not isinstance(data, dict):
        endings = ", ".join(TABLE_ENDINGS[:2])
        message = (
            f"expected keys with values, such as `components`; a table's name ends in {endings} or .xlsx"
        )
        raise SpecError(Problem(message, (), *document(())))
    reading = Reading(document, warns=True)
    if "table" in data:
        Entry(data, reading)["table"].fail("unknown key; did you mean 'tables'?")
    data, places = with_tables(Entry(data, reading), path.parent, encoding)
    if places:
        reading.locate = RowLocator(places, document)
    if names_files(data):
        data, reading.locate = with_tree_files(Entry(data, reading), path.parent, encoding)
    if networks := list(networks_with_files(Entry(data, reading))):
        files = NetworkFiles(Entry(data, reading), encoding)
        files.read_all(networks, path.parent)
        reading.locate = files.locator
    return _system(data, reading.locate, reading.problems, mixing, time)


def _table_alone(source: Source, encoding: str | None, mixing: bool, time: Any) -> System:
    """A catalogue's components in series."""
    try:
        catalogue = read_catalogue(source, Entry({}, Reading()), (), encoding)
        if not catalogue.components:
            raise SpecError(*catalogue.problems)
        series = {"components": catalogue.components, "structure": {"series": list(catalogue.components)}}
        return _system(series, RowLocator(catalogue.places, nowhere), catalogue.problems, mixing, time)
    except SpecError as error:
        if has_link_headers(source, encoding):
            raise SpecError(Problem(_NEEDS_ENDS, file=error.problems[0].file)) from None
        raise


def _network_alone(
    source: Source, keys: Mapping[str, Any], encoding: str | None, mixing: bool, time: Any
) -> System:
    """The network in a graph or a table of links, with these further keys."""
    file = None
    if isinstance(source, str | os.PathLike):
        source = Path(source)
        file = str(source)
        if source.suffix.lower() in _FORMATS:
            message = (
                "a spec states its own network; nodes, links and columns are given beside a graph or a table"
            )
            raise SpecError(Problem(message, file=file))
    reading = Reading(warns=True)
    spec = Entry({"structure": {"network": thaw(freeze(keys))}}, reading)
    network = spec["structure"]["network"]
    if not any(key in network for key in ("source", "target", "terminals", "loads")):
        raise SpecError(Problem(_NEEDS_ENDS, file=file))
    files = NetworkFiles(spec, encoding)
    files.read(network, source)
    return _system(spec.value, files.locator, reading.problems, mixing, time)


@contextmanager
def reading(source: str | os.PathLike[str] | Mapping[str, Any]) -> Iterator[Entry]:
    """Read a plugin's own YAML, JSON or TOML file, or the same as a mapping, with ugf's located errors.

    All problems that were noted are raised together at the end of the ``with`` block.

    >>> with ugf.reading({"rate": "1 / 8"}) as spec:
    ...     spec.allow(["rate"])
    ...     spec["rate"].number(above=0)
    0.125
    """
    state = Reading(warns=True)
    if isinstance(source, str | os.PathLike):
        state.locate = document = _document(Path(source), None)
        source = document.data() if document.text.strip() else {}
    try:
        yield Entry(freeze(source), state)
    except SpecError as error:
        state.problems.extend(error.problems)
    raise_problems(state)


def _document(path: Path, encoding: str | None) -> _Document:
    """A file's text, in the format that its ending says, or else YAML."""
    return _Document(str(path), read_text(path, encoding), _FORMATS.get(path.suffix.lower(), "yaml"))


def _system(data: dict[str, Any], locate: Locate, problems: list[Problem], mixing: bool, time: Any) -> System:
    """Make the system, and report its problems together with those found in reading."""
    if time is not None:
        data["time"] = time
    if mixing and isinstance(data.get("components"), dict):
        data["components"] = {
            name: group | {"mixing": True} if isinstance(group, dict) and "options" in group else group
            for name, group in data["components"].items()
        }
    reading = Reading(problems=problems)
    with reading.noting():
        system = make_system(data, active_registry(), locate, warns=not problems, kind=System)
    if isinstance(locate, LinkLocator):
        reading.problems[:] = locate.once_each(reading.problems)
    raise_problems(reading)
    return system


def dump(system: System, path: str | os.PathLike[str]) -> None:
    """Write a system as YAML, JSON or TOML, as the file's ending says. A failure leaves the old file whole.

    >>> system = ugf.System(components={"pump": {"reliability": 0.9}}, structure="pump")
    >>> ugf.dump(system, "pump.toml")
    >>> ugf.load("pump.toml") == system
    True
    """
    from ugf.spec.formats import yaml_format

    path = Path(path)
    if (kind := _FORMATS.get(path.suffix.lower())) is None:
        raise SpecError(Problem(f"a spec's name ends in one of {', '.join(_FORMATS)}", file=str(path)))
    data = plain_spec(system, text_keys=kind != "yaml", nulls=kind != "toml")
    try:
        text = {"yaml": yaml_format.write, "json": json_format.write, "toml": toml_format.write}[kind](data)
    except RecursionError:
        raise SpecError(
            Problem("the structure nests too deep for this format; use YAML", file=str(path))
        ) from None
    if kind == "toml" and (stray := re.search("[\ud800-\udfff]", text)):
        raise SpecError(Problem(f"TOML cannot hold the character {stray[0]!a}; use YAML", file=str(path)))
    with replacing(path) as scratch:
        # UTF-8 has no code for half a surrogate pair, and Python's escape for one is JSON's too.
        scratch.write_text(text, encoding="utf-8", errors="backslashreplace")
