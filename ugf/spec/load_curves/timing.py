"""The `duration` and the `timestamp` of a load curve or a table of scenarios: when each row holds."""

import re
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

from ugf.errors import SpecError
from ugf.parsing.entry import Entry, reading_of, with_value
from ugf.parsing.reading import MissingValueError, Reading
from ugf.parsing.time_units import DURATION, HOURS, SPELLINGS, bare_unit
from ugf.spec.load_curves.spacing import uneven_rows
from ugf.spec.load_curves.spellings import HOUR
from ugf.spec.load_curves.timeline import Timeline, read_timeline, refuse_rows
from ugf.spec.tables.appearance import warn_of_appearance, warn_of_doubtful_zeros
from ugf.spec.tables.cells import NO_VALUE, number_columns
from ugf.spec.tables.computed import column_place, headers_in
from ugf.spec.tables.dimensions import kept_unit
from ugf.spec.tables.grid import Grid, folded
from ugf.spec.tables.opening import open_table
from ugf.spec.tables.units import clock_time
from ugf.spec.tables.units import time_unit as spelt_unit

TIMING_KEYS = ("duration", "timestamp")
"""The two ways to say how long each row of a table holds."""


def timed_table(table: Entry, path: Path, names: list[str], encoding: str | None) -> Grid:
    """The table that has these columns, and those that say how long its rows hold."""
    stamps, duration = headers_of(table.get("timestamp")), table.get("duration")
    if stamps and duration.value is not None:
        duration.fail("`timestamp` also says how long each row lasts; keep one of the two")
    if len(stamps) > 2:
        table["timestamp"].fail("name one column, or two for the date and the time; or else give `duration`")
    sought = [*names, duration.value] if isinstance(duration.value, str) else names
    return open_table(path, table, [*stamps, *headers_in(*sought)], encoding)


def timeline_of(table: Entry, grid: Grid, names: Iterable[str]) -> Timeline | None:
    """The timeline, if the table has a `timestamp`. Each row needs a value in the columns of these names."""
    blank = _blank_rows(grid, names)
    if not (places := [grid.column(name) for name in headers_of(table.get("timestamp"))]):
        refuse_rows(grid, blank)
        return None
    for place in places:
        warn_of_doubtful_zeros(grid, place)
    return read_timeline(grid, places, blank)


def in_time_order(by_row: list[Any], timeline: Timeline | None) -> list[Any]:
    """What a table's rows give, from the earliest row to the latest."""
    return by_row if timeline is None else [by_row[index] for index in timeline.order]


def row_durations(
    table: Entry, grid: Grid, timeline: Timeline | None, places: Collection[int], levels: int = 1
) -> list[float] | None:
    """For each row, how long each of its `levels` holds. `places` hold its numbers. None if nothing says."""
    duration, time_unit = table.get("duration"), reading_of(table).time_unit
    unit_seconds = float(HOURS[time_unit] * HOUR)
    if timeline:  # the levels of one row share the time until the next
        return list((timeline.seconds / unit_seconds / levels).tolist())
    if duration.value is not None:
        return _stated_durations(grid, duration, time_unit)
    grid.warn(uneven_rows(grid, places, unit_seconds))
    return None


def headers_of(entry: Entry) -> list[str]:
    """One header, or a list of them."""
    if not isinstance(entry.value, list | tuple):
        return [] if entry.value is None else [entry.text()]
    if not entry.value:
        entry.fail("the list is empty; name a column")
    return [header.text() for header in entry.elements()]


def _blank_rows(grid: Grid, names: Iterable[str]) -> dict[int, str]:
    """By index, the error of each row that has no value in a column that these names need."""
    headers = (header for name in names for header in ([name] if grid.places(name) else headers_in(name)))
    errors: dict[int, str] = {}
    for place in dict.fromkeys(place for header in headers for place in grid.places(header)):
        column = [cells[place] for _, cells in grid.rows]
        blanks = {cell for cell in set(column) if cell is None or NO_VALUE.fullmatch(str(cell))}
        for index, cell in enumerate(column) if blanks else ():
            if cell in blanks:
                fault = "is empty" if cell is None else f"has {cell!r} and no number"
                message = f"the cell under {grid.header[place]!r} {fault}; fill it in, or remove the row"
                errors.setdefault(index, message)
    return dict(sorted(errors.items()))


def _stated_durations(grid: Grid, duration: Entry, time_unit: str) -> list[float]:
    """Each row's duration in the `time_unit`, from a column or from one time for all."""
    name = duration.value
    # Text that names no column and starts as a number does, such as `15 min`, is one time for all rows.
    if not isinstance(name, str) or (
        not any(map(grid.places, headers_in(name))) and re.match(r"[-.\d(]", name)
    ):
        return [_time(duration, time_unit, above=0)] * len(grid.rows)
    place = column_place(grid, name)
    is_header = headers_in(name)[1:] in ([], [grid.header[place]])  # bare or in backticks
    unit = _unit_in(grid.header[place]) if is_header else None
    if below := grid.units.get(place):
        unit = SPELLINGS.get(spelt_unit(below) or "")
        if unit is None:
            grid.note(grid.unit_row, f"cannot read the unit of {name!r}; write one such as (h) or (days)")
    hours = HOURS[unit or time_unit]
    if place in grid.computed:
        bare = bare_unit(DURATION, time_unit)
        hours = (kept_unit(grid, place, bare, reading_of(duration).states_time_unit) or bare).size
    scale = float(hours / HOURS[time_unit])
    cells = number_columns(grid, [place])[place]
    warn_of_appearance(grid, {"duration": place}, unit or time_unit, is_mapped=True)
    known: dict[Any, float] = {}
    for (row, _), cell in zip(grid.rows, cells, strict=True):
        if cell not in known:
            try:
                length = _time(Entry(cell, Reading()), time_unit, at_least=0)
                known[cell] = length * scale if isinstance(cell, int | float) else length
            except SpecError as error:
                grid.note(row, f"under {name!r}: {error.problems[0].message}")
                known[cell] = 1.0  # a stand-in, so that the other problems are still found
    return [known[cell] for cell in cells]


def _time(entry: Entry, time_unit: str, **bounds: Any) -> float:
    """A time in the `time_unit`. A table is read before the parameters, and so cannot use them."""
    reading_of(entry).time_unit = time_unit
    try:
        return float(with_value(entry, clock_time(entry.value) or entry.value).duration(**bounds))
    except MissingValueError:
        entry.fail(f"expected a time such as 0.25 or `15 min`, but found {entry.value!r}")


def _unit_in(header: Any) -> str | None:
    """The unit that a header ends with, as `Hours` and `Length (min)` do."""
    last = re.search(r"(?:^|[(\[]|\s(?=\w{3}))(\w+)[)\]]?$", folded(header))
    return SPELLINGS.get(last[1]) if last else None
