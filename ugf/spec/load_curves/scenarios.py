"""Reading the `scenarios` that a spec takes from a table, which is a load curve with further columns."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from ugf.limits import without_collecting
from ugf.parsing.entry import Entry, reading_of
from ugf.parsing.time_units import DURATION, unit_named
from ugf.spec.load_curves.timeline import Timeline
from ugf.spec.load_curves.timing import TIMING_KEYS, in_time_order, row_durations, timed_table, timeline_of
from ugf.spec.locating import Locations
from ugf.spec.tables.columns import Columns
from ugf.spec.tables.computed import column_place
from ugf.spec.tables.dimensions import UnitsMet, warn_of_unlike_columns
from ugf.spec.tables.grid import Grid
from ugf.spec.tables.opening import FILE_KEYS
from ugf.spec.tables.summaries import summary_rows
from ugf.spec.tables.units import DIMENSIONS, is_percent, time_unit


@without_collecting()
def read_scenario_table(
    table: Entry, path: Path, encoding: str | None, met: UnitsMet
) -> tuple[Any, Locations]:
    """A scenario for each row, as a spec lists them, in time order, and where each stands."""
    table.allow((*FILE_KEYS, *TIMING_KEYS, "set", "probability", "name"))
    headers = {key.value: header.text() for key, header in table["set"].items()}
    if not headers:
        table["set"].fail("say which column gives which input, as in `set: {demand: Load}`")
    own = {key: table[key].text() for key in ("name", "probability") if table.get(key).value is not None}
    weights = [own["probability"]] if "probability" in own else []
    if weights and any(table.get(key).value is not None for key in TIMING_KEYS):
        table["probability"].fail("a scenario has a probability or a duration; keep one of the two")
    grid = timed_table(table, path, [*headers.values(), *own.values()], encoding)
    try:
        timeline = timeline_of(table, grid, [*headers.values(), *weights])
        places = {name: column_place(grid, header) for name, header in headers.items()}
        settings = {name: _values(grid, table, str(name), place) for name, place in places.items()}
        if "demand" in places:
            warn_of_unlike_columns(grid, "capacity", [places["demand"]], met)
        numbers = {places[name]: values for name, values in settings.items()}
        if timeline is None:  # a summary has no timestamp, and is refused for that
            grid.warn(summary_rows(grid, numbers))
        keys = _names_and_weights(grid, table, own, numbers, timeline)
        rows = _by_row(keys | {"set": _by_row(settings)})
        return None if grid.problems else in_time_order(rows, timeline), _locations(grid, table, timeline)
    finally:
        reading_of(table).problems.extend(grid.problems)


def _by_row(columns: Mapping[Any, list[Any]]) -> list[dict[Any, Any]]:
    """Columns as a mapping for each row."""
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _names_and_weights(
    grid: Grid, table: Entry, headers: Mapping[str, str], places: Collection[int], timeline: Timeline | None
) -> dict[str, list[Any]]:
    """Each row's `name`, if there are any, and its weight. The settings are in the columns at `places`."""
    keys: dict[str, list[Any]] = {}
    if "name" in headers:
        place = grid.column(headers["name"])
        keys["name"] = [str(grid.cell(row, cells, place) or f"row {row}") for row, cells in grid.rows]
    if "probability" in headers:
        keys["probability"] = _values(grid, table, "probability", column_place(grid, headers["probability"]))
    else:
        keys["duration"] = row_durations(table, grid, timeline, places) or [1] * len(grid.rows)
    return keys


def _locations(grid: Grid, table: Entry, timeline: Timeline | None) -> Locations:
    """Each scenario's row. A name that means nothing is told in the first, and stands in the spec."""
    locations: Locations = {
        ("scenarios", place): (grid.file, row)
        for place, (row, _) in enumerate(in_time_order(grid.rows, timeline))
    }
    for name in table["set"].value:
        file, line = reading_of(table).locate(("scenarios", "set", name))
        locations["scenarios", 0, "set", name] = file or grid.file, line or 1
    return locations


def _values(grid: Grid, table: Entry, name: str, place: int) -> list[Any]:
    """The column that sets an input, in the unit that its header states."""
    reading, key, unit = reading_of(table), name.rpartition(".")[2], grid.unit(place)
    own_key = key
    # A parameter may be anything, so it is read as a key that has the header's kind of unit.
    if name != "demand" and key not in DIMENSIONS and unit and place not in grid.computed:
        if spelt := time_unit(unit):
            key = "mttr" if unit_named(spelt).power == DURATION else "failure_rate"
        elif is_percent(unit):
            key = "availability"
    columns = Columns(grid, {key: place}, reading, is_mapped=True)
    columns.apply_units(always_converts=True)
    reading.columns[-1] = reading.columns[-1]._replace(key=own_key)
    return columns.numbers[place]
