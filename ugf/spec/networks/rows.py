"""A table with a row for each link."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any
from unicodedata import normalize

from ugf.errors import SpecError
from ugf.model.components.groups import GroupReader
from ugf.model.networks.routes import spelling
from ugf.parsing.entry import Entry, reading_of
from ugf.spec.networks.topology import FileLink, Topology
from ugf.spec.tables.appearance import warn_of_columns
from ugf.spec.tables.catalogue import decimal_mark, open_table
from ugf.spec.tables.cells import number_columns
from ugf.spec.tables.columns import headers_in
from ugf.spec.tables.grid import Grid, Source, folded, read_grid
from ugf.spec.tables.header_units import apply_header_units
from ugf.spec.tables.headers import mapped_columns
from ugf.spec.tables.units import name_and_unit

_ENDS = ("from", "to")
_NAMING = (*_ENDS, "component", "block")
_WORDS = (*_NAMING, "redundancy")
_RANGE = {"min_units": "min", "max_units": "max"}


def read_link_table(source: Source, network: Entry, reader: GroupReader, encoding: str | None) -> Topology:
    """The links in a table. Once `columns` names a key of a unit, no other header is taken for one."""
    mapping = _mapping(network, reader, _NAMING)
    picks = not mapping.keys() <= set(_NAMING)
    mapping = {end: end for end in _ENDS} | mapping
    sought = [header for name in mapping.values() for header in headers_in(name)]
    grid = open_table(source, network, sought, encoding)
    for end in _ENDS:
        if mapping[end] == end and not grid.places(end):
            advice = f"name the links' ends with `columns: {{{end}: HEADER}}` or --column {end}=HEADER"
            grid.note(grid.header_row, f"there is no column {end!r}; {advice}")
            raise SpecError(*grid.problems)
    columns = mapped_columns(grid, mapping, decimal_mark(network))
    filtered = {folded(name) for name in network.get("where", {}).value}
    free = {
        place: str(header)
        for place, header in enumerate(grid.header)
        if header is not None and place not in columns.values() and folded(header) not in filtered
    }
    if picks and columns.keys().isdisjoint(reader.registry.laws):
        known = set(map(folded, reader.registry.laws))
        laws = [header for header in free.values() if folded(name_and_unit(header)[0]) in known]
        advice = "is not read, since `columns` leaves it out; add it there if it says how the links fail"
        grid.warn((grid.header_row or 1, f"the column {header!r} {advice}") for header in laws)
    columns = _own_columns(grid, free, reader, with_units=not picks) | columns

    warn_of_columns(grid, columns, reading_of(network).time_unit, is_mapped=picks)
    rows = _values(grid, columns, reader, network, is_mapped=picks)
    links = []
    for (row, _), values in zip(grid.rows, rows, strict=True):
        if missing := [end for end in _ENDS if end not in values]:
            grid.note(row, f"the link has no node under {mapping[missing[0]]!r}; name both of its ends")
        elif all(folded(values[end]) == folded(grid.header[columns[end]]) for end in _ENDS):
            grid.note(row, "this row repeats the header; remove it")
        else:
            links.append(FileLink(values.pop("from"), values.pop("to"), False, values, row))
    if grid.problems:
        raise SpecError(*grid.problems)
    return Topology(grid.file, links)


def with_columns(topology: Topology, network: Entry, reader: GroupReader) -> Topology:
    """A graph whose links have only the keys that `columns` takes from their attributes."""
    if not topology.links:
        return topology
    header = list(dict.fromkeys(name for link in topology.links for name in link.attributes))
    rows = [(link.line, [link.attributes.get(name) for name in header]) for link in topology.links]
    grid = Grid(topology.file, None, header, rows, points_are_usual=True)
    columns = mapped_columns(grid, _mapping(network, reader, ("component", "block")))
    values = _values(grid, columns, reader, network, is_mapped=True)
    if grid.problems:
        raise SpecError(*grid.problems)
    links = [link._replace(attributes=each) for link, each in zip(topology.links, values, strict=True)]
    return replace(topology, links=links)


def has_link_headers(source: Source, encoding: str | None) -> bool:
    """Whether a table has the headers `from` and `to`."""
    with suppress(SpecError):
        return all(map(read_grid(source, _ENDS, None, encoding).places, _ENDS))
    return False


def _mapping(network: Entry, reader: GroupReader, naming: Collection[str]) -> dict[str, str]:
    """The header, or the expression, that `columns` gives for each key."""
    keys = [*naming, *_RANGE, *(key for key in reader.all_keys if key != "options")]
    return {key.one_of(keys, "key"): name.text() for key, name in network.get("columns", {}).items()}


def _own_columns(
    grid: Grid, free: Mapping[int, str], reader: GroupReader, with_units: bool
) -> dict[str, int]:
    """The columns whose headers are keys. A near miss is a problem, and all others are not ours."""
    from ugf.model.networks.attributes import is_everyday_data, key_meant

    own = {spelling(key): key for key in ("component", *(_RANGE if with_units else ()))}
    columns: dict[str, int] = {}
    for place, header in free.items():
        bare = name_and_unit(header)[0]
        key = own.get(spelling(bare)) or (key_meant(bare, reader) if with_units else None)
        if key is None or all(is_everyday_data(key, cells[place] or "") for _, cells in grid.rows):
            continue
        if spelling(bare) != spelling(key):
            advice = "If not, pick the columns to read with `columns`"
            grid.note(grid.header_row, f"unknown column {header!r}; did you mean {key!r}? {advice}")
        elif columns.setdefault(key, place) != place:
            grid.note(grid.header_row, f"the column {header!r} is given twice; keep one")
    return columns


def _values(
    grid: Grid, columns: Mapping[str, int], reader: GroupReader, network: Entry, is_mapped: bool
) -> list[dict[str, Any]]:
    """Each row's values by key, as a graph's edge would have them."""
    mark = decimal_mark(network)
    numbers = number_columns(grid, [place for key, place in columns.items() if key not in _WORDS], mark)
    apply_header_units(
        grid,
        columns,
        numbers,
        reading_of(network),
        is_mapped=is_mapped,
        always_converts=True,
        resources=reader.resources,
    )
    rows = []
    for index, (row, cells) in enumerate(grid.rows):
        values: dict[str, Any] = {
            key: _name(grid.cell(row, cells, place)) if key in _WORDS else numbers[place][index]
            for key, place in columns.items()
            if cells[place] is not None
        }
        if "component" in values:
            values["name"] = values.pop("component")
        if bounds := {bound: values.pop(key) for key, bound in _RANGE.items() if key in values}:
            if "units" in values:
                grid.note(row, "the link has both `units` and a range of units; keep one")
            values["units"] = bounds
        rows.append(values)
    return rows


def _name(cell: Any) -> str:
    """A cell that holds a name. A workbook's 7.0 is the name 7."""
    return normalize("NFC", str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell))
