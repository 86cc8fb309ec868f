"""Catalogues: tables with one row for each type of unit, read into components."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

from ugf.errors import Problem, SpecError, suggestion
from ugf.hooks.registry import active_registry
from ugf.model.components.groups import key_reader
from ugf.model.components.parts import COUNT
from ugf.model.frozen import freeze
from ugf.model.resolved import raise_problems
from ugf.parsing.entry import Entry, Key, Reading, reading_of
from ugf.spec.tables.appearance import warn_of_columns, warn_of_doubtful_zeros, warn_of_hidden_rows
from ugf.spec.tables.cells import MARKS, number_columns, readings
from ugf.spec.tables.columns import UnitsMet, headers_in, warn_of_unlike_columns
from ugf.spec.tables.grid import Grid, Source, folded, read_grid
from ugf.spec.tables.header_units import apply_header_units
from ugf.spec.tables.headers import known_headers, mapped_columns, own_columns
from ugf.spec.tables.names import fill_names, one_spelling
from ugf.spec.tables.shorthand import flag_shorthand
from ugf.spec.tables.summaries.rows import summary_rows

FILE_KEYS = ("file", "where", "sheet", "encoding", "decimal")
TABLE_KEYS = (*FILE_KEYS, "columns", "mixing")

_WORD_KEYS = ("component", "option", "redundancy", "mixing")
_RANGE = {"min_units": "min", "max_units": "max"}
_TOTALS = ("total", "totals", "grand total", "sum")
_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass
class Catalogue:
    """The components of one table, with where each came from and what is wrong with them."""

    components: dict[str, dict[str, Any]] = field(default_factory=dict)
    places: dict[Key, tuple[str, int]] = field(default_factory=dict)
    """The file and the row that a key of the spec came from."""
    problems: list[Problem] = field(default_factory=list)


def read_table(
    source: Source,
    *,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, Any] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    mixing: bool = False,
    resources: Sequence[str] = (),
) -> dict[str, dict[str, Any]]:
    """The components in a CSV, TSV or xlsx file, in rows of mappings, or in a pandas frame.

    The keywords are those of an entry under a spec's `tables`; `resources` names your own resources.
    The values are checked when a `System` is made of them.

    >>> ugf.read_table([{"Tag": "pump", "Up": "95%"}], columns={"component": "Tag", "reliability": "Up"})
    {'pump': {'reliability': 0.95}}
    """
    settings = {"columns": columns, "where": where, "sheet": sheet, "encoding": encoding, "decimal": decimal}
    catalogue = read_catalogue(source, Entry(freeze(settings | {"mixing": mixing}), Reading()), resources)
    raise_problems(Reading(problems=catalogue.problems))
    return catalogue.components


def open_table(
    source: Source,
    settings: Entry,
    names: Collection[str],
    encoding: str | None = None,
    essentials: Collection[str] = (),
) -> Grid:
    """The rows of `read_grid` that pass `where`. A table's own `encoding` goes before the one given here."""
    filters = settings.get("where", {}).items()
    sheet, own = (optional_text(settings.get(key)) for key in ("sheet", "encoding"))
    grid = read_grid(
        source, [*names, *(name.text() for name, _ in filters)], sheet, own or encoding, essentials
    )
    all_rows = grid.unfiltered = grid.rows
    for name, allowed in filters:
        place = grid.column(name.text())
        grid.filtered.append(place)
        warn_of_doubtful_zeros(grid, place)
        present = {_compared(grid.cell(row, cells, place)): cells[place] for row, cells in all_rows}
        values = allowed.elements() if isinstance(allowed.value, list | tuple) else [allowed]
        for value in values:
            if _compared(value.value) not in present:
                hint = suggestion(value.value, filter(None, present.values()))
                with _noting(grid):
                    value.fail(f"no row has {value.value!r} in this column; {hint}")
        kept = {_compared(value.value) for value in values}
        grid.rows = [(row, cells) for row, cells in grid.rows if _compared(cells[place]) in kept]
    if not grid.rows:
        if grid.problems:
            raise SpecError(*grid.problems)
        settings["where"].fail("no row meets all of this; loosen it")
    row, cells = grid.rows[-1]
    label = next(cell for cell in cells if cell is not None)
    if folded(label).rstrip(":") in _TOTALS:
        grid.note(row, f"{label!r} looks like a row of totals; remove it, or rename it if it is not one")
        grid.rows.pop()
    warn_of_hidden_rows(grid)
    return grid


def optional_text(entry: Entry) -> str | None:
    """The entry's text, or None if it is left out."""
    return None if entry.value is None else entry.text()


def decimal_mark(settings: Entry) -> str | None:
    """The decimal mark that a table's settings state, if any."""
    if (mark := settings.get("decimal")).value is not None and mark.value not in MARKS:
        mark.fail('the decimal mark is "." or ",", in quotes')
    return optional_text(mark)


def _compared(value: Any) -> Any:
    """A cell or a filter's value as `where` compares it: a number, or else folded text."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value
    if numbers := list(readings(value).values()):
        return numbers[0]
    return "" if value is None else folded(value)


def read_catalogue(
    source: Source,
    settings: Entry,
    resources: Collection[str],
    encoding: str | None = None,
    met: UnitsMet | None = None,
) -> Catalogue:
    """Problems in rows are kept and not raised, so that the model can add its own to them."""
    reader = key_reader(active_registry(), resources)
    keys = ["component", "option", *_RANGE, *(key for key in reader.all_keys if key != "options")]
    mapping = {key.one_of(keys, "key"): name.text() for key, name in settings.get("columns", {}).items()}
    if mapping:
        mapping.setdefault("component", "component")
    yielding = reader.registry.yielding(reader.all_keys)
    # A sheet of parts or of costs beside the catalogue must not draw the search for the header to itself.
    named = [header for name in mapping.values() for header in headers_in(name)]
    sought = named or [key for key in keys if key not in yielding]
    essentials = () if mapping else ("component", *reader.registry.laws)
    grid = open_table(source, settings, sought, encoding, essentials)
    mark = decimal_mark(settings)
    filtered = {folded(name) for name in settings.get("where", {}).value}
    headers = known_headers(keys, yielding, filtered)
    columns = mapped_columns(grid, mapping, mark) if mapping else own_columns(grid, headers, filtered)
    if "component" in columns and "option" in columns:
        fill_names(grid, columns["component"], columns["option"])
    numeric = [place for key, place in columns.items() if key not in _WORD_KEYS]
    numbers = number_columns(grid, numeric, mark)
    names = [columns[key] for key in ("component", "option") if key in columns]
    grid.warn(summary_rows(grid, numbers, names))
    warn_of_columns(grid, columns, reading_of(settings).time_unit, is_mapped=bool(mapping))
    apply_header_units(
        grid, columns, numbers, reading_of(settings), is_mapped=bool(mapping), resources=reader.resources
    )
    by_component = _rows_by_component(grid, columns, numbers, reader.performances)
    if not mapping and COUNT in columns and COUNT not in reader.resources:
        grid.warn(_quantities_in_series(grid.header[columns[COUNT]], by_component))
    for resource in reader.resources:
        if resource in columns:
            grid.warn(_left_blank(resource, by_component))
    for key in (*reader.performances, *reader.resources):
        if met is not None and key in columns:
            warn_of_unlike_columns(grid, key, [columns[key]], met)
    catalogue = Catalogue(problems=grid.problems)
    for name, rows in by_component.items():
        group = catalogue.components[name] = _group(name, rows, grid, reader.unit_keys, catalogue.places)
        if settings.get("mixing", False).flag() and "options" in group:
            group.setdefault("mixing", True)
    return catalogue


def _rows_by_component(
    grid: Grid, columns: Mapping[str, int], numbers: Mapping[int, list[Any]], performances: Collection[str]
) -> dict[str, list[tuple[int, dict[str, Any]]]]:
    """Each component's rows, as the row's number and its values by key."""
    by_component: dict[str, list[tuple[int, dict[str, Any]]]] = {}
    spellings: dict[str, tuple[str, int]] = {}
    doubts: list[tuple[int, str]] = []
    for index, (row, cells) in enumerate(grid.rows):
        values = {
            key: _word(key, grid.cell(row, cells, place)) if key in _WORD_KEYS else numbers[place][index]
            for key, place in columns.items()
            if cells[place] is not None
        }
        for key in ("units", *_RANGE):
            doubts += flag_shorthand(grid, row, key, values, performances)
        if "component" in values:
            name = one_spelling(values.pop("component"), row, spellings, grid)
            by_component.setdefault(name, []).append((row, values))
        else:
            grid.note(row, "the row names no component; name it, or name each option in a column `option`")
    grid.warn(doubts)
    return by_component


def _left_blank(
    resource: str, by_component: Mapping[str, list[tuple[int, dict[str, Any]]]]
) -> Iterator[tuple[int, str]]:
    """The components that lack a resource which others state. The model warns where only some options do."""
    blank = [name for name, rows in by_component.items() if all(resource not in each for _, each in rows)]
    if len(blank) == len(by_component):
        return
    for name in blank:
        yield (
            by_component[name][0][0],
            f"{name!r} has no {resource}, though other rows have, so it counts as 0; "
            f"state its {resource}, even if that is 0",
        )


def _quantities_in_series(
    header: str, by_component: Mapping[str, list[tuple[int, dict[str, Any]]]]
) -> Iterator[tuple[int, str]]:
    """In a parts list all of a `Qty` are needed. In a list of generators, each adds its capacity.

    Whoever writes the key `count` itself, or states `units` too, knows the difference.
    """
    if header == COUNT:
        return
    for row, values in chain.from_iterable(by_component.values()):
        if (
            "capacity" in values
            and values.get(COUNT, 1) != 1
            and values.keys().isdisjoint(("units", *_RANGE))
        ):
            yield (
                row,
                f"{header!r} is read as {values[COUNT]} parts in series, all needed for one capacity of "
                f"{values['capacity']}; name the column `units` if each adds its capacity, or else `count`",
            )


@contextmanager
def _noting(grid: Grid) -> Iterator[None]:
    """Keep the problems that the block raises with the grid's, and go on."""
    with Reading(problems=grid.problems).noting():
        yield


def _word(key: str, cell: Any) -> Any:
    """A cell that holds a name or a flag. A workbook's 7.0 is the name 7."""
    text = str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
    return _FLAGS.get(text.lower(), text) if key == "mixing" else text


def _group(
    name: str,
    rows: list[tuple[int, dict[str, Any]]],
    grid: Grid,
    unit_keys: Collection[str],
    places: dict[Key, tuple[str, int]],
) -> dict[str, Any]:
    """One component as a spec states it, each row an option. `places` gains the row of each key."""
    here = ("components", name)
    places[here] = grid.file, rows[0][0]
    group: dict[str, Any] = {}
    options = []
    for index, (row, values) in enumerate(rows):
        places[*here, "options", index] = grid.file, row
        unit = {key: value for key, value in values.items() if key in unit_keys}
        options.append({"name": values.get("option", str(index + 1)), **unit})
        for key, value in values.items():
            if key in unit or key == "option":
                continue
            path = (*here, "units", _RANGE[key]) if key in _RANGE else (*here, key)
            first = places.setdefault(path, (grid.file, row))[1]
            if group.setdefault(key, value) != value and first != row:
                grid.note(
                    row,
                    f"{key} is {value!r} here but {group[key]!r} in row {first}; "
                    f"it holds for all of {name!r}, so give it once or the same in each row",
                )
    if bounds := {bound: group.pop(key) for key, bound in _RANGE.items() if key in group}:
        if "units" in group:
            grid.note(rows[0][0], f"{name!r} has both `units` and a range of units; keep one")
        group["units"] = bounds
    if len(rows) == 1 and "option" not in rows[0][1]:
        return unit | group
    return {"options": options} | group
