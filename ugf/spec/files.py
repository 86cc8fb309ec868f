"""`load` and `dump`: a system from any file that ugf reads, and back into a spec file.

Whatever is loaded becomes the plain data of one spec, with the tables, trees and networks that it names
written into it. The model reads only that, and a `Locator` leads each of its errors back to the right file.
"""

import importlib
import os
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

from ugf.errors import Misplaced, Problem, SpecError, UgfError
from ugf.hooks.registry import active_registry
from ugf.limits import without_collecting
from ugf.model.frozen import freeze, thaw
from ugf.model.system import System, make_system
from ugf.parsing.entry import Entry
from ugf.parsing.origins import Origin
from ugf.parsing.reading import Key, Reading, nowhere, raise_problems
from ugf.spec.formats.indentation import slip_near
from ugf.spec.formats.lines import Lines
from ugf.spec.locating import Locator
from ugf.spec.networks.files import NetworkFiles, networks_with_files
from ugf.spec.networks.link_table import has_link_headers
from ugf.spec.networks.node_link import HAS_OWN_NETWORK, link_lists
from ugf.spec.plain import plain_spec
from ugf.spec.plugin_formats import names_files, text_in, translated, with_tree_files
from ugf.spec.recognizing import (
    GRAPH_MARK,
    SPEC_FORMATS,
    format_of,
    naming_unread_formats,
    unread_format,
)
from ugf.spec.table_files import with_tables
from ugf.spec.tables.catalogue import read_catalogue
from ugf.spec.tables.opening import TABLE_ENDINGS, Source
from ugf.spec.text import read_text, replacing

_NEEDS_ENDS = (
    "specify which nodes must be connected: --terminals all, or --from NODE with --to NODE or "
    '--load NODE=AMOUNT (in Python, as in network={"terminals": "all"})'
)


class _SpecText:
    """A spec's text, which finds its own keys. Their lines are only worked out if a message needs one."""

    def __init__(self, file: str, text: str, kind: str) -> None:
        self.file, self.text, self.kind = file, text, kind
        self.lines: Lines | None = None

    def data(self) -> Any:
        """What the text holds, or None if it is blank."""
        if not self.text.strip():
            return None
        if self.kind != "yaml":
            return _format(self.kind).read(self.text, self.file)
        data, self.lines = _format("yaml").read(self.text, self.file)  # its lines come at no extra cost
        return data

    def __call__(self, key: Key) -> tuple[str, int | None]:
        if self.lines is None:
            try:
                self.lines = _format(self.kind).lines(self.text, self.file)
            except (UgfError, ValueError):
                self.lines = Lines(0)  # the message itself matters more than its line
        return self.file, self.lines.find(key) or None

    def __reduce__(self) -> tuple[Any, ...]:
        return _SpecText, (self.file, self.text, self.kind)  # the lines may nest too deep to pickle


def _format(kind: str) -> Any:
    """The module that reads and writes a format. It is imported on first use, to keep start-up short."""
    return importlib.import_module(f"ugf.spec.formats.{kind}_format")


def load(
    source: Source,
    *,
    mixing: bool = False,
    encoding: str | None = None,
    time: float | str | Fraction | Decimal | None = None,
    network: Mapping[str, Any] | None = None,
) -> System:
    """Read a system from a spec, a table, a graph, or a file in a plugin's format.

    The file's ending selects the format. An unknown ending means YAML. Nothing in a file is ever run.

    Parameters
    ----------
    source : path, iterable of mappings, or pandas.DataFrame
        A spec in YAML, JSON or TOML; a graph in GraphML, GML or node-link JSON; a plugin's file, such as an
        Open-PSA fault tree; or a table, which is a CSV, TSV or xlsx file or the rows themselves. Unless
        `network` is given, a table's components are in series.
    mixing : bool, default False
        Let every component hold units of several of its options.
    encoding : str, optional
        The code page of the files that are not Unicode, such as ``"cp1250"``.
    time : float or str, optional
        The mission time, such as ``"2 years"``, in place of the file's.
    network : mapping, optional
        The keys of a spec's ``network``, such as ``source`` and ``target``, for a graph or for a table with a
        row for each link.

    Returns
    -------
    System
        It holds all that was read, and does not look at the files again.

    Raises
    ------
    SpecError
        If a file cannot be read or is not valid. The error lists each mistake with its file and line.
    TooLargeError
        If a file exceeds one of the `size_limits`.

    Warns
    -----
    UgfWarning
        For input that can be read, but is probably a mistake.

    See Also
    --------
    dump : Write a system as a spec.
    read_table : Read a table's components alone.

    Examples
    --------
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
    if not isinstance(source, str | os.PathLike):
        return _table_alone(source, encoding, mixing, time)
    path = Path(source)
    with naming_unread_formats(path):
        if path.suffix.lower() in TABLE_ENDINGS:
            return _table_alone(source, encoding, mixing, time)
        return _text_file(path, encoding, mixing, time)


def _text_file(path: Path, encoding: str | None, mixing: bool, time: Any) -> System:
    """The system of a spec, or of a file in a plugin's format."""
    if (form := format_of(path)) is None:
        if path.suffix.lower() in (".graphml", ".gml"):
            raise SpecError(Problem(_NEEDS_ENDS, file=str(path)))
        return _spec(_spec_text(path, encoding), encoding, mixing, time)
    text = text_in(form, path, encoding)
    if form.recognizes is not None and not form.recognizes(text):
        return _spec(_SpecText(str(path), text, "yaml"), encoding, mixing, time)
    whole_file = Locator({(): (str(path), None)}, nowhere)
    data, locations = translated(form, {str(path): text}, Entry(None, Reading(whole_file, warns=True)))
    return _system(data, Reading(Locator(locations, whole_file)), mixing, time)


def _spec(text: _SpecText, encoding: str | None, mixing: bool, time: Any) -> System:
    """The system of a spec. If it is at fault, but can be read with some lines moved sideways, say so."""
    try:
        return _spec_as_written(text, encoding, mixing, time)
    except SpecError as error:
        if GRAPH_MARK.search(text.text):
            raise SpecError(Problem(_NEEDS_ENDS, file=text.file)) from None
        misplaced = (problem for problem in error.problems if isinstance(problem, Misplaced))
        numbers = [problem.line for problem in misplaced if problem.line and problem.file == text.file]

        def read(changed: str) -> System:
            with warnings.catch_warnings(action="ignore"):
                return _spec_as_written(_SpecText(text.file, changed, text.kind), encoding, mixing, time)

        if text.kind != "yaml" or not numbers or not (slip := slip_near(text.text, numbers, read)):
            raise
        line, advice = slip
        # What the model found stays, since a key that it does not know may have another cause.
        effects = (problem for problem in error.problems if problem.key)
        raise SpecError(Problem(advice, (), text.file, line), *effects) from None


@without_collecting()
def _spec_as_written(text: _SpecText, encoding: str | None, mixing: bool, time: Any) -> System:
    """The system of a spec, with all the files that it names."""
    if not (data := text.data()):
        message = "the file is empty; a spec needs `components` and a `structure`"
        raise SpecError(Problem(message, file=text.file))
    if not isinstance(data, dict):
        raise unread_format(text.file)
    if link_lists(data):
        raise SpecError(Problem(_NEEDS_ENDS, file=text.file))
    reading, folder, files = Reading(text, warns=True), Path(text.file).parent, None
    if "table" in data:
        Entry(data, reading)["table"].fail("unknown key; did you mean 'tables'?")
    data, reading.locate = with_tables(Entry(data, reading), folder, encoding)
    if names_files(data):
        data, reading.locate = with_tree_files(Entry(data, reading), folder, encoding)
    if networks := list(networks_with_files(Entry(data, reading))):
        files = NetworkFiles(Entry(data, reading), encoding)
        files.read_all(networks, folder)
    return _system(data, reading, mixing, time, files)


@without_collecting()
def _table_alone(source: Source, encoding: str | None, mixing: bool, time: Any) -> System:
    """A catalogue's components in series."""
    try:
        reading = Reading()
        catalogue = read_catalogue(source, Entry({}, reading), (), encoding)
        if not catalogue.components:
            raise SpecError(*catalogue.problems)
        series = {"components": catalogue.components, "structure": {"series": list(catalogue.components)}}
        reading.locate, reading.problems = Locator(catalogue.locations, nowhere), catalogue.problems
        return _system(series, reading, mixing, time)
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
        if SPEC_FORMATS.get(source.suffix.lower(), "json") != "json":  # JSON may be a graph too
            raise SpecError(Problem(HAS_OWN_NETWORK, file=file))
    reading = Reading(warns=True)
    spec = Entry({"structure": {"network": thaw(freeze(keys))}}, reading)
    network = spec["structure"]["network"]
    if not any(key in network for key in ("source", "target", "terminals", "loads")):
        raise SpecError(Problem(_NEEDS_ENDS, file=file))
    files = NetworkFiles(spec, encoding)
    files.read(network, source)
    return _system(spec.value, reading, mixing, time, files)


@contextmanager
def reading(source: str | os.PathLike[str] | Mapping[str, Any]) -> Iterator[Entry]:
    """Read a plugin's own input file in a ``with`` block, with errors that name the file, line and key.

    Parameters
    ----------
    source : path or mapping
        A YAML, JSON or TOML file, or the same data as a mapping.

    Yields
    ------
    Entry
        All the data. Use ``entry[key]`` to get a nested value.

    Raises
    ------
    SpecError
        At the end of the block, with all the problems that were noted or raised in it.

    Examples
    --------
    >>> with ugf.reading({"rate": "1 / 8"}) as spec:
    ...     spec.allow(["rate"])
    ...     spec["rate"].number(above=0)
    0.125
    """
    state = Reading(warns=True)
    if isinstance(source, str | os.PathLike):
        state.locate = text = _spec_text(Path(source), None)
        source = text.data() if text.text.strip() else {}
    try:
        yield Entry(freeze(source), state)
    except SpecError as error:
        state.problems.extend(error.problems)
    raise_problems(state)


def _spec_text(path: Path, encoding: str | None) -> _SpecText:
    """A file's text, in the format that its ending says, or else YAML."""
    return _SpecText(str(path), read_text(path, encoding), SPEC_FORMATS.get(path.suffix.lower(), "yaml"))


def _system(
    data: dict[str, Any], reading: Reading, mixing: bool, time: Any, files: NetworkFiles | None = None
) -> System:
    """Make the system, and report its problems with those found in `reading` it and its network `files`."""
    if time is not None:
        data["time"] = time
    if mixing and isinstance(data.get("components"), dict):
        data["components"] = {
            name: group | {"mixing": True} if isinstance(group, dict) and "options" in group else group
            for name, group in data["components"].items()
        }
    locate = files.locator() if files else reading.locate
    if reading.columns or isinstance(locate, Locator):
        locate = Origin(locate, reading.columns)
    with reading.noting():
        system = make_system(data, active_registry(), locate, warns=not reading.problems, kind=System)
    if files:
        reading.problems[:] = files.told_once(reading.problems)
    raise_problems(reading)
    if isinstance(locate, Origin):
        locate.spec = system.spec
    return system


def dump(system: System, path: str | os.PathLike[str]) -> None:
    """Write a system as a spec file, which `load` reads back.

    Data from tables and other files is written into the spec itself. If writing fails, an existing file is
    not changed.

    Parameters
    ----------
    system : System
        The system to write.
    path : path
        The file. Its ending selects the format: ``.yaml``, ``.yml``, ``.json`` or ``.toml``.

    Raises
    ------
    SpecError
        If the ending is not supported, the file cannot be written, or the system contains something that a
        file cannot store, such as a Python function.

    Examples
    --------
    >>> system = ugf.System(components={"pump": {"reliability": 0.9}}, structure="pump")
    >>> ugf.dump(system, "pump.toml")
    >>> ugf.load("pump.toml") == system
    True
    """
    path = Path(path)
    if (kind := SPEC_FORMATS.get(path.suffix.lower())) is None:
        raise SpecError(
            Problem(f"the name of a spec file must end in one of {', '.join(SPEC_FORMATS)}", file=str(path))
        )
    data = plain_spec(system, text_keys=kind != "yaml", nulls=kind != "toml")
    try:
        text = _format(kind).write(data)
    except RecursionError:
        raise SpecError(
            Problem("the structure nests too deep for this format; use YAML", file=str(path))
        ) from None
    if kind == "toml" and (stray := re.search("[\ud800-\udfff]", text)):
        raise SpecError(Problem(f"TOML cannot hold the character {stray[0]!a}; use YAML", file=str(path)))
    with replacing(path) as scratch:
        # UTF-8 has no code for half a surrogate pair, and Python's escape for one is JSON's too.
        scratch.write_text(text, encoding="utf-8", errors="backslashreplace")
