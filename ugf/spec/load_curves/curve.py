"""Reading the `demand` that a spec takes from a table."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ugf.errors import in_brief
from ugf.limits import without_collecting
from ugf.parsing.entry import Entry, reading_of
from ugf.parsing.expression import names_in, parse
from ugf.spec.load_curves.timeline import Timeline
from ugf.spec.load_curves.timing import (
    TIMING_KEYS,
    headers_of,
    in_time_order,
    row_durations,
    timed_table,
    timeline_of,
)
from ugf.spec.locating import Locations
from ugf.spec.tables.columns import Columns
from ugf.spec.tables.computed import column_place, columns_under, parameters_in
from ugf.spec.tables.dimensions import UnitsMet, warn_of_unlike_columns
from ugf.spec.tables.grid import Grid
from ugf.spec.tables.opening import FILE_KEYS
from ugf.spec.tables.summaries import summary_rows

_LARGEST_LEVEL = 1e300  # the model refuses larger numbers, whose sums would overflow


@without_collecting()
def read_load_curve(demand: Entry, path: Path, encoding: str | None, met: UnitsMet) -> tuple[Any, Locations]:
    """The demand as a spec states it, and the rows of the levels that may yet be at fault.

    It is a list of levels or, with `duration` or `timestamp`, each level's total duration in the `time_unit`.
    Levels that use parameters stay expressions, beside the columns that they need.
    """
    demand.allow((*FILE_KEYS, "column", *TIMING_KEYS))
    names = headers_of(demand["column"])
    grid = timed_table(demand, path, names, encoding)
    try:
        timeline = timeline_of(demand, grid, names)
        expressions = _with_parameters(grid, names)  # before a computed column's name becomes a header
        columns = _level_columns(grid, names, demand, met)
        variable = _variable_curve(grid, expressions, timeline) if expressions else {}
        if timeline is None:  # a summary has no timestamp, and is refused for that
            sources = {grid.column(header): cells for header, cells in variable.get("columns", {}).items()}
            grid.warn(summary_rows(grid, sources or columns))
        durations = row_durations(demand, grid, timeline, columns, len(columns))
        if variable:
            return None if grid.problems else variable | {"durations": _in_short(durations, timeline)}, {}
        levels = [level for row in zip(*columns.values(), strict=True) for level in row]
        if durations is None:
            return levels, _doubtful(grid, range(len(levels)), levels)
        by_level = (length for length in durations for _ in columns)
        return _totals(levels, by_level), _doubtful(grid, levels, levels)
    finally:
        reading_of(demand).problems.extend(grid.problems)


def _level_columns(grid: Grid, names: list[str], demand: Entry, met: UnitsMet) -> dict[int, list[Any]]:
    """The numbers of the columns with these names, by place."""
    places = {f"level {number}": column_place(grid, name) for number, name in enumerate(names)}
    if len(set(places.values())) < len(places):
        demand["column"].fail("a column is named twice; keep one")
    columns = Columns(grid, places, reading_of(demand), is_mapped=True)
    columns.apply_units()
    warn_of_unlike_columns(grid, "capacity", places.values(), met)
    return columns.numbers


def _with_parameters(grid: Grid, names: list[str]) -> list[str]:
    """The columns' names as expressions if any of them uses a parameter, and else none."""
    if not any(parameters_in(grid, name) for name in names):
        return []
    return [f"`{name}`" if grid.places(name) else name for name in names]


def _variable_curve(grid: Grid, levels: list[str], timeline: Timeline | None) -> dict[str, Any]:
    """The levels as expressions, and the numbers under each header that they name."""
    words = dict.fromkeys(word for level in levels for word in names_in(parse(level)))
    columns = columns_under(grid, filter(grid.places, words))
    noted = {problem.line for problem in grid.problems}
    for header, cells in columns.items():
        for (row, _), cell in zip(grid.rows, cells, strict=True):
            if not isinstance(cell, int | float) and row not in noted:
                grid.note(row, f"expected a number under {header!r}, but found {in_brief(cell)}")
    in_order = {header: in_time_order(cells, timeline) for header, cells in columns.items()}
    return {"levels": levels, "columns": in_order}


def _in_short(durations: list[float] | None, timeline: Timeline | None) -> list[float] | float:
    """The rows' durations, as one number if they are all the same."""
    if durations is None:
        return 1
    return in_time_order(durations, timeline) if len(set(durations)) > 1 else durations[0]


def _doubtful(grid: Grid, keys: Iterable[Any], levels: list[Any]) -> Locations:
    """The row of each level that is not plainly right, by its key in the demand."""
    if set(map(type, levels)) <= {int, float} and min(levels) >= 0 and max(levels) < _LARGEST_LEVEL:
        return {}
    width = len(levels) // len(grid.rows)
    return {
        ("demand", key): (grid.file, grid.rows[index // width][0])
        for index, (key, level) in enumerate(zip(keys, levels, strict=True))
        if type(level) not in (int, float) or not 0 <= level < _LARGEST_LEVEL
    }


def _totals(levels: list[Any], durations: Iterable[float]) -> dict[Any, float]:
    """For how long each level holds in all."""
    totals: dict[Any, float] = {}
    # Counting first keeps the rounding of many equal steps from adding up.
    for (level, duration), count in Counter(zip(levels, durations, strict=True)).items():
        totals[level] = totals.get(level, 0.0) + count * duration
    return totals
