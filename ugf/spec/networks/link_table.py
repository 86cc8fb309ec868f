"""Links from a table with a row for each, and a graph's links read as such a table."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any
from unicodedata import normalize

from ugf.errors import SpecError
from ugf.model.components.groups import GroupReader
from ugf.model.networks.routes import spelling
from ugf.model.parameters import parameter_units
from ugf.parsing.entry import Entry, reading_of
from ugf.spec.networks.topology import FileLink, Topology
from ugf.spec.tables.appearance import join_merged_rows, warn_of_merged_copies
from ugf.spec.tables.columns import (
    UNIT_RANGE,
    Columns,
    column_keys,
    column_places,
    join_unit_range,
    never_restored,
    stated_columns,
)
from ugf.spec.tables.computed import headers_in
from ugf.spec.tables.grid import Grid, folded
from ugf.spec.tables.opening import Source, open_table, read_grid
from ugf.spec.tables.units import name_and_unit

_ENDS = ("from", "to")
_NAMING = (*_ENDS, "component", "block")
_WORDS = (*_NAMING, "redundancy")


def read_link_table(source: Source, network: Entry, reader: GroupReader, encoding: str | None) -> Topology:
    """The links in a table. Once `columns` names a key of a unit, no other header is taken for one."""
    names = {end: end for end in _ENDS} | stated_columns(network, column_keys(reader, _NAMING))
    is_mapped = not names.keys() <= set(_NAMING)
    grid = open_table(
        source, network, headers_in(*names.values()), encoding, naming=[names[end] for end in _ENDS]
    )
    places = _link_columns(grid, names, reader, is_mapped)
    if "component" in places:
        join_merged_rows(grid, places, reader.registry.laws)
    warn_of_merged_copies(grid, places.values())
    links = []
    for row, values in _attributes(grid, places, reader, network, is_mapped):
        if missing := [end for end in _ENDS if end not in values]:
            grid.note(row, f"the link has no node under {names[missing[0]]!r}; name both of its ends")
        elif all(folded(values[end]) == folded(grid.header[places[end]]) for end in _ENDS):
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
    parameters = parameter_units(reading_of(network))
    grid = Grid(topology.file, None, header, rows, points_are_usual=True, parameters=parameters)
    places = column_places(grid, stated_columns(network, column_keys(reader, ("component", "block"))))
    keyed = _attributes(grid, places, reader, network, is_mapped=True)
    if grid.problems:
        raise SpecError(*grid.problems)
    links = [
        link._replace(attributes=values) for link, (_, values) in zip(topology.links, keyed, strict=True)
    ]
    return replace(topology, links=links)


def has_link_headers(source: Source, encoding: str | None) -> bool:
    """Whether a table has the headers `from` and `to`."""
    with suppress(SpecError):
        return all(map(read_grid(source, _ENDS, None, encoding).places, _ENDS))
    return False


def _link_columns(
    grid: Grid, names: Mapping[str, str], reader: GroupReader, is_mapped: bool
) -> dict[str, int]:
    """The place of each key: of those that have `names`, and of those that other headers spell."""
    for end in _ENDS:
        if names[end] == end and not grid.places(end):
            advice = f"name the links' ends with `columns: {{{end}: HEADER}}` or --column {end}=HEADER"
            grid.fail(grid.header_row, f"there is no column {end!r}; {advice}")
    places = column_places(grid, names)
    filtered = grid.filter_headers()
    free = {
        place: str(header)
        for place, header in enumerate(grid.header)
        if header is not None and place not in places.values() and folded(header) not in filtered
    }
    if is_mapped and places.keys().isdisjoint(reader.registry.laws):
        known = set(map(folded, reader.registry.laws))
        laws = [header for header in free.values() if folded(name_and_unit(header)[0]) in known]
        advice = "is not read, since `columns` leaves it out; add it there if it says how the links fail"
        grid.warn((grid.header_row or 1, f"the column {header!r} {advice}") for header in laws)
    return _own_columns(grid, free, reader, with_units=not is_mapped) | places


def _own_columns(
    grid: Grid, free: Mapping[int, str], reader: GroupReader, with_units: bool
) -> dict[str, int]:
    """The columns whose headers are keys. A near miss is a problem, and all others are not ours."""
    # Imported late, since it brings in networkx.
    from ugf.model.networks.attributes import is_everyday_data, key_meant

    own = {spelling(key): key for key in ("component", *(UNIT_RANGE if with_units else ()))}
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


def _attributes(
    grid: Grid, places: Mapping[str, int], reader: GroupReader, network: Entry, is_mapped: bool
) -> list[tuple[int, dict[str, Any]]]:
    """Each row's number, and its values by key as a graph's edge would have them."""
    columns = Columns(grid, places, reading_of(network), is_mapped=is_mapped, words=_WORDS)
    columns.apply_units(reader.resources, always_converts=True)
    rows = list(columns.rows())
    if network.get("links").value is None:  # that may fill in what a row leaves out
        grid.warn(never_restored(rows, reader))
    for row, values in rows:
        for key in values.keys() & _WORDS:
            values[key] = normalize("NFC", values[key])
        if "component" in values:
            values["name"] = values.pop("component")
        join_unit_range(values, grid, row, "the link")
    return rows
