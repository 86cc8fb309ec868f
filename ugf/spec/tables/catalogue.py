"""Catalogues: tables with one row for each type of unit, read into components."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import chain
from typing import Any
from unicodedata import normalize

from ugf.errors import Problem
from ugf.hooks.registry import active_registry
from ugf.limits import without_collecting
from ugf.model.components.groups import GroupReader, key_reader
from ugf.model.components.parts import COUNT
from ugf.model.frozen import freeze
from ugf.parsing.entry import Entry, reading_of
from ugf.parsing.reading import Reading, raise_problems
from ugf.spec.locating import Locations
from ugf.spec.tables.appearance import join_merged_rows
from ugf.spec.tables.cells import FLAGS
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
from ugf.spec.tables.dimensions import UnitsMet, warn_of_unlike_columns
from ugf.spec.tables.grid import Doubts, Grid, folded
from ugf.spec.tables.opening import FILE_KEYS, Source, open_table
from ugf.spec.tables.shorthand import flag_shorthand
from ugf.spec.tables.summaries import summary_rows
from ugf.spec.tables.units import name_and_unit

CATALOGUE_KEYS = (*FILE_KEYS, "columns", "mixing")

_NAMING = ("component", "option")
_WORDS = (*_NAMING, "redundancy", "mixing")
_COUNT_HEADERS = ("qty", "qty.", "quantity")
_NAMES_A_ROW = ("unit", "generator", "equipment", "tag")  # "unit" would pass for a misspelt `units`
_NOTES = re.compile(
    r"(?:note|comment|remark|description|source|reference|vendor|supplier|manufacturer|datasheet"
    r"|commentaire|remarque|nota|comentario)s?|part (?:number|no\.?)|(?:be|an)merkung(?:en)?|kommentare?"
    r"|notiz(?:en)?|beschreibung|quelle|hersteller|observaciones|备注|備考|примечани[ея]"
)

_Options = list[tuple[int, dict[str, Any]]]
"""A component's rows: the number of each, and its values by key."""


@dataclass
class Catalogue:
    """The components of one table, with where each came from and what is wrong with them."""

    components: dict[str, dict[str, Any]] = field(default_factory=dict)
    locations: Locations = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)


def read_table(
    source: Source,
    *,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, Any] | None = None,
    sheet: str | None = None,
    range: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    mixing: bool = False,
    resources: Sequence[str] = (),
) -> dict[str, dict[str, Any]]:
    """Read a catalogue's components, for a `System` whose structure you give yourself.

    Each row is a type of unit, and rows with the same ``component`` are its options. All keywords
    except `resources` are the same as the keys under a spec's ``tables``.

    Parameters
    ----------
    source : path, iterable of mappings, or pandas.DataFrame
        A CSV, TSV or xlsx file, or the rows themselves.
    columns : mapping, optional
        For each key, such as ``"reliability"``, its header or an expression over headers. Other columns are
        then ignored. By default the headers are the keys.
    where : mapping, optional
        For a header, the value that a row must have under it, or a list of such values.
    sheet : str, optional
        A workbook's sheet. By default it is the one with the best header.
    range : str, optional
        The cells of a file that are the table, header first, such as ``"A3:C6"``.
    encoding : str, optional
        The code page of a file that is not Unicode, such as ``"cp1250"``.
    decimal : {".", ","}, optional
        The decimal mark, for a table whose numbers do not show it.
    mixing : bool, default False
        Whether a component may hold units of several of its options.
    resources : sequence of str, optional
        The names of your own resources, which may be columns like the standard resources.

    Returns
    -------
    dict
        Each component's keys by its name, as under a spec's ``components``. The values are checked when a
        `System` is made of them.

    Raises
    ------
    SpecError
        If the table cannot be read. The error lists each problem with its row.
    TooLargeError
        If the file exceeds the size limit ``file_size``.

    Warns
    -----
    UgfWarning
        For what is likely to be misread, such as a hidden row or a subtotal.

    See Also
    --------
    load : Read a table as a system of components in series.

    Examples
    --------
    >>> ugf.read_table([{"Tag": "pump", "Up": "95%"}], columns={"component": "Tag", "reliability": "Up"})
    {'pump': {'reliability': 0.95}}
    """
    settings = {"columns": columns, "where": where, "sheet": sheet, "encoding": encoding, "decimal": decimal}
    settings |= {"range": range}
    catalogue = read_catalogue(source, Entry(freeze(settings | {"mixing": mixing}), Reading()), resources)
    raise_problems(Reading(problems=catalogue.problems))
    return catalogue.components


@without_collecting()
def read_catalogue(
    source: Source,
    settings: Entry,
    resources: Collection[str],
    encoding: str | None = None,
    met: UnitsMet | None = None,
    quantity: object = None,
) -> Catalogue:
    """A table's components. Problems in rows are kept and not raised, so that the model can add its own.

    `met` has the units in which the spec's other tables state their levels and resources, and `quantity`
    is what the spec states as such.
    """
    reader = key_reader(active_registry(), resources, quantity)
    grid, places, is_mapped = _open(source, settings, reader, encoding)
    join_merged_rows(grid, places, reader.registry.laws)
    if "component" in places and "option" in places:
        _fill_names(grid, places["component"], places["option"])
    columns = Columns(grid, places, reading_of(settings), is_mapped=is_mapped, words=_WORDS)
    grid.warn(summary_rows(grid, columns.numbers, [places[key] for key in _NAMING if key in places]))
    columns.apply_units(reader.resources)
    by_component = _rows_by_component(columns, reader.performances)

    if not is_mapped and COUNT in places and COUNT not in reader.resources:
        grid.warn(_quantities_in_series(grid.header[places[COUNT]], by_component))
    for resource in filter(places.__contains__, reader.resources):
        grid.warn(_left_blank(resource, by_component))
    if COUNT in places or places.keys().isdisjoint(reader.resources):  # no catalogue to choose from
        grid.warn(_named_twice(by_component))
    grid.warn(never_restored(list(chain.from_iterable(by_component.values())), reader))
    for key in (*reader.performances, *reader.resources):
        if met is not None and key in places:
            warn_of_unlike_columns(grid, key, [places[key]], met)

    catalogue = Catalogue(problems=grid.problems)
    mixing = settings.get("mixing", False).flag()
    for name, rows in by_component.items():
        group = catalogue.components[name] = _group(name, rows, grid, reader.unit_keys, catalogue.locations)
        if mixing and "options" in group:
            group.setdefault("mixing", True)
    return catalogue


def _open(
    source: Source, settings: Entry, reader: GroupReader, encoding: str | None
) -> tuple[Grid, dict[str, int], bool]:
    """The table, the place of each key's column, and whether the user has named the columns."""
    keys = column_keys(reader, _NAMING)
    if names := stated_columns(settings, keys):
        names.setdefault("component", "component")
        grid = open_table(
            source, settings, headers_in(*names.values()), encoding, naming=[names["component"]]
        )
        return grid, column_places(grid, names), True
    # These built-in keys give way to a user's name that is spelt alike, and to a header under `where`.
    yielding = reader.registry.yielding(reader.all_keys)
    firm = [key for key in keys if key not in yielding]
    # A sheet of parts or of costs beside the catalogue must not draw the search for the header to itself.
    essentials = ("component", *reader.registry.laws)
    grid = open_table(source, settings, firm, encoding, essentials, naming=["component"])
    built_in = {folded(key): key for key in yielding}
    if COUNT in yielding:
        built_in |= dict.fromkeys(_COUNT_HEADERS, COUNT)
    known = {header: built_in[header] for header in sorted(built_in.keys() - grid.filter_headers())}
    return grid, _own_columns(grid, known | {folded(key): key for key in firm}), False


def _own_columns(grid: Grid, known: Mapping[str, str]) -> dict[str, int]:
    """The place of each key, where the headers are the keys. `known` has the key of each folded header."""
    filtered = grid.filter_headers()
    columns: dict[str, int] = {}
    guesses: dict[str, int] = {}
    for place, name in enumerate(grid.header):
        if name is None:
            if any(cells[place] is not None for _, cells in grid.rows):
                advice = "name or remove it, or leave it out with `range`"
                number = grid.first_place + place + 1
                grid.note(grid.header_row, f"column {number} has values but no header; {advice}")
        elif key := _key_of(name, known, filtered):
            if columns.setdefault(key, place) != place:
                grid.note(grid.header_row, f"the column {name!r} is given twice; keep one")
        elif folded(name) not in filtered and not _NOTES.fullmatch(bare := folded(name_and_unit(name)[0])):
            hint = "remove it, rename it to a key or to `Notes`, or choose the `columns` to read in a spec"
            # Three quarters alike lets a letter or two differ, but not another word.
            if bare in _NAMES_A_ROW and "component" not in map(known.get, map(folded, grid.header)):
                guesses["component"] = place
                hint = f"if it has the names, rename it to 'component', or else {hint}"
            elif matches := get_close_matches(bare, known, n=1, cutoff=0.75):
                near = matches[0]
                guesses[known[near]] = place  # read as what was probably meant, to find its problems too
                hint = f"did you mean {known[near]!r}?"
            grid.note(grid.header_row, f"unknown column {name!r}; {hint}")
    if "component" not in guesses | columns:
        grid.fail(grid.header_row, "there is no column 'component'; add one that names each row's component")
    return guesses | columns


def _key_of(header: object, known: Mapping[str, str], filtered: set[str]) -> str | None:
    """The key that a header stands for, as a whole or without its unit."""
    key = known.get(folded(header).replace("-", " "))
    if key or folded(header) in filtered:
        return key
    return known.get(folded(name_and_unit(header)[0]).replace("-", " "))


def _fill_names(grid: Grid, component: int, option: int) -> None:
    """Give an option that names no component the one of the option above it. The arguments are places."""
    if component in grid.computed or option in grid.computed:
        return
    kept, left_out = dict(grid.rows), []
    name, has_kept_row = None, False
    # Rows that `where` left out count too, or an option would go to the wrong component.
    for row, cells in grid.unfiltered:
        if cells[option] is None:
            name = None
        elif cells[component] is not None:
            name, has_kept_row = cells[component], row in kept
        elif row in kept:
            kept[row][component] = name
        elif name is not None and has_kept_row:
            message = f"`where` leaves out this option of {name!r}; fill in its empty cells to keep it"
            if any(cells[place] is None for place in grid.filtered):
                left_out.append((row, message))
    grid.warn(left_out)


def _rows_by_component(columns: Columns, performances: Collection[str]) -> dict[str, _Options]:
    """Each component's rows. `performances` are the keys that give a unit a level."""
    grid = columns.grid
    by_component: dict[str, _Options] = {}
    spellings: dict[str, tuple[str, int]] = {}
    doubts: list[tuple[int, str]] = []
    counting = [key for key in ("units", *UNIT_RANGE) if key in columns.places]
    for row, values in columns.rows():
        if "mixing" in values:
            values["mixing"] = FLAGS.get(values["mixing"].lower(), values["mixing"])
        for key in counting:
            doubts += flag_shorthand(grid, row, key, values, performances)
        if "component" in values:
            name = _one_spelling(values.pop("component"), row, spellings, grid)
            by_component.setdefault(name, []).append((row, values))
        else:
            grid.note(row, "the row names no component; name it, or name each option in a column `option`")
    grid.warn(doubts)
    return by_component


def _one_spelling(name: str, row: int, spellings: dict[str, tuple[str, int]], grid: Grid) -> str:
    """A name that is typed a little differently would quietly turn an option into a further component."""
    plain = " ".join(normalize("NFKC", name).casefold().rstrip(".").split())
    first, first_row = spellings.setdefault(plain, (name, row))
    if first != name and normalize("NFC", first) != normalize("NFC", name):
        advice = "use the same spelling, or a clearly different name"
        grid.note(row, f"{name!r} is nearly the same as {first!r} in row {first_row}; {advice}")
    return first


def _left_blank(resource: str, by_component: Mapping[str, _Options]) -> Doubts:
    """The components that lack a resource which others state. The model warns where only some options do."""
    blank = [name for name, rows in by_component.items() if all(resource not in values for _, values in rows)]
    if len(blank) == len(by_component):
        return
    for name in blank:
        yield (
            by_component[name][0][0],
            f"{name!r} has no {resource}, though other rows have one, so it counts as 0; "
            f"give its {resource}, even if that is 0",
        )


def _named_twice(by_component: Mapping[str, _Options]) -> Doubts:
    """Rows of one name are options, of which a design takes one. In a parts list, both are meant."""
    for name, rows in by_component.items():
        if len(rows) > 1 and not any("option" in values for _, values in rows):
            yield (
                rows[1][0],
                f"{name!r} is in row {rows[0][0]} too, so the two are read as options to choose between. If "
                "both are installed, give each its own name. If not, name them in a column `option`",
            )


def _quantities_in_series(header: str, by_component: Mapping[str, _Options]) -> Doubts:
    """In a parts list all of a `Qty` are needed. In a list of generators, each adds its capacity.

    Whoever writes the key `count` itself, or states `units` too, knows the difference.
    """
    if header == COUNT:
        return
    for row, values in chain.from_iterable(by_component.values()):
        if (
            "capacity" in values
            and values.get(COUNT, 1) != 1
            and values.keys().isdisjoint(("units", *UNIT_RANGE))
        ):
            yield (
                row,
                f"{header!r} is read as {values[COUNT]} parts in series, all needed for one capacity of "
                f"{values['capacity']}; name the column `units` if each adds its capacity, or else `count`",
            )


def _group(
    name: str, rows: _Options, grid: Grid, unit_keys: Collection[str], locations: Locations
) -> dict[str, Any]:
    """One component as a spec states it, each row an option. `locations` gains the row of each key."""
    here = ("components", name)
    locations[here] = grid.file, rows[0][0]
    if len(rows) == 1 and all(map(unit_keys.__contains__, rows[0][1])):  # each row of a parts list
        locations[*here, "options", 0] = locations[here]  # a system's fingerprint includes this
        return rows[0][1]
    group: dict[str, Any] = {}
    options = []
    for index, (row, values) in enumerate(rows):
        locations[*here, "options", index] = grid.file, row
        unit = {key: value for key, value in values.items() if key in unit_keys}
        options.append({"name": values.get("option", str(index + 1)), **unit})
        for key, value in values.items():
            if key in unit or key == "option":
                continue
            path = (*here, "units", UNIT_RANGE[key]) if key in UNIT_RANGE else (*here, key)
            first = locations.setdefault(path, (grid.file, row))[1]
            if group.setdefault(key, value) != value and first != row:
                grid.note(
                    row,
                    f"{key} is {value!r} here but {group[key]!r} in row {first}; "
                    f"it applies to all of {name!r}, so give it once, or the same value in each row",
                )
    join_unit_range(group, grid, rows[0][0], repr(name))
    if len(rows) == 1 and "option" not in rows[0][1]:
        return unit | group
    return {"options": options} | group
