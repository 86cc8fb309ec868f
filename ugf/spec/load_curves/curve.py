"""Reading the `demand` that a spec takes from a table."""

from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

from ugf.errors import in_brief
from ugf.limits import without_collecting
from ugf.model.frozen import TotalsInOrder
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
from ugf.spec.tables.grid import Doubts, Grid
from ugf.spec.tables.opening import FILE_KEYS, open_table
from ugf.spec.tables.summaries import summary_rows
from ugf.spec.tables.units import is_percent

_LARGEST_LEVEL = 1e300  # the model refuses larger numbers, whose sums would overflow


@without_collecting()
def read_load_curve(demand: Entry, path: Path, encoding: str | None, met: UnitsMet) -> tuple[Any, Locations]:
    """The demand as a spec states it, and the rows of the levels that may yet be at fault.

    It is a list of levels or, with `duration` or `timestamp`, each level's total duration in the `time_unit`.
    With parameters or a `scale`, the levels stay expressions, beside the columns that they need.
    """
    demand.allow((*FILE_KEYS, "column", "scale", *TIMING_KEYS))
    grid, names = _table_and_columns(demand, path, encoding)
    try:
        filled = 0 if demand.get("column").value is not None else _fill_last_row(grid)
        timeline = timeline_of(demand, grid, names)
        expressions = _with_parameters(grid, names)  # before a computed column's name becomes a header
        columns = _level_columns(grid, names, demand, met)
        sources = _source_columns(grid, expressions)
        if timeline is None:  # a summary has no timestamp, and is refused for that
            by_place = {grid.column(header): cells for header, cells in sources.items()}
            grid.warn(summary_rows(grid, by_place or columns))
        durations = row_durations(demand, grid, timeline, columns, len(columns))
        if filled:
            columns = _as_one_column(grid, columns, filled)
            durations = durations and durations[:1] * len(grid.rows)
        if demand.get("scale").value is not None and not expressions:
            headers = [str(grid.header[place]).replace("`", "") for place in columns]
            sources = dict(zip(headers, columns.values(), strict=True))
            expressions = [f"`{header}`" for header in headers]
        if not expressions:
            return _fixed_curve(grid, list(zip(*columns.values(), strict=True)), durations, timeline)
        curve = _variable_curve(grid, expressions, sources, durations or [1], timeline)
        scale = {} if demand.get("scale").value is None else {"scale": demand["scale"].value}
        return None if grid.problems else curve | scale, {}
    finally:
        reading_of(demand).problems.extend(grid.problems)


def _table_and_columns(demand: Entry, path: Path, encoding: str | None) -> tuple[Grid, list[str]]:
    """The table, and the names of its columns of levels. A `range` with no `column` has nothing else."""
    if demand.get("range").value is None or demand.get("column").value is not None:
        names = headers_of(demand["column"])
        return timed_table(demand, path, names, encoding), names
    grid = open_table(path, demand, None, encoding)
    for key in TIMING_KEYS:
        if (value := demand.get(key).value) is not None and (key == "timestamp" or grid.places(value)):
            demand[key].fail(
                "with no `column`, every cell of the `range` is a level; name the `column`, "
                "or give one `duration` for all cells, such as `30 min`"
            )
    return grid, list(grid.header)


def _fill_last_row(grid: Grid) -> int:
    """Fill a grid's short last row, so that the grid can be read by columns. Gives the count of new cells."""
    row, cells = grid.rows[-1]
    last = max((place for place, cell in enumerate(cells) if cell is not None), default=len(cells) - 1)
    added = len(cells) - 1 - last
    grid.rows[-1] = row, [*cells[: last + 1], *[cells[last]] * added]
    return added


def _as_one_column(grid: Grid, columns: Mapping[int, list[Any]], filled: int) -> dict[int, list[Any]]:
    """The levels row by row, without the cells that were `filled` in. The grid gets a row for each level."""
    grid.rows = [row for row in grid.rows for _ in columns][:-filled]
    return {0: list(chain.from_iterable(zip(*columns.values(), strict=True)))[:-filled]}


def _level_columns(grid: Grid, names: list[str], demand: Entry, met: UnitsMet) -> dict[int, list[Any]]:
    """The numbers of the columns with these names, by place."""
    places = {f"level {number}": column_place(grid, name) for number, name in enumerate(names)}
    if len(set(places.values())) < len(places):
        demand["column"].fail("a column is named twice; keep one")
    reading, is_scaled = reading_of(demand), demand.get("scale").value is not None
    columns = Columns(grid, places, reading, is_mapped=True)
    columns.apply_units()
    warn_of_unlike_columns(grid, "capacity", places.values(), {} if is_scaled else met)
    if is_scaled:  # the levels are then not in the unit of the headers, which may be "pu"
        reading.columns[-len(places) :] = [
            column._replace(unit="") for column in reading.columns[-len(places) :]
        ]
        grid.warn(_percentages(grid, columns.numbers))
    return columns.numbers


def _percentages(grid: Grid, columns: Mapping[int, list[Any]]) -> Doubts:
    """A `scale` may be meant as the load at 100%, or at 1%."""
    for place, cells in columns.items():
        if is_percent(grid.unit(place)) and any(isinstance(cell, int | float) and cell > 2 for cell in cells):
            header = grid.header[place]
            yield (
                grid.header_row,
                f"`scale` multiplies the numbers under {header!r} as they are written; "
                f'if it is the load at 100%, write `column: "`{header}` / 100"`',
            )


def _with_parameters(grid: Grid, names: list[str]) -> list[str]:
    """The columns' names as expressions if any of them uses a parameter, and else none."""
    if not any(parameters_in(grid, name) for name in names):
        return []
    return [f"`{name}`" if grid.places(name) else name for name in names]


def _source_columns(grid: Grid, levels: list[str]) -> dict[str, list[Any]]:
    """The numbers under each header that these expressions name."""
    words = dict.fromkeys(word for level in levels for word in names_in(parse(level)))
    return columns_under(grid, filter(grid.places, words))


def _variable_curve(
    grid: Grid,
    levels: list[str],
    columns: Mapping[str, list[Any]],
    durations: list[float],
    timeline: Timeline | None,
) -> dict[str, Any]:
    """The levels as expressions, with their columns and the rows' durations in time order."""
    noted = {problem.line for problem in grid.problems}
    for header, cells in columns.items():
        for (row, _), cell in zip(grid.rows, cells, strict=True):
            if not isinstance(cell, int | float) and row not in noted:
                grid.note(row, f"expected a number under {header!r}, but found {in_brief(cell)}")
    return {
        "levels": levels,
        "columns": {header: in_time_order(cells, timeline) for header, cells in columns.items()},
        "durations": in_time_order(durations, timeline) if len(set(durations)) > 1 else durations[0],
    }


def _fixed_curve(
    grid: Grid, rows: list[tuple[Any, ...]], durations: list[float] | None, timeline: Timeline | None
) -> tuple[Any, Locations]:
    """The levels of these rows as a list or, with the rows' durations, as each level's total."""
    levels = list(chain.from_iterable(rows))
    if durations is None:
        return levels, _doubtful(grid, range(len(levels)), levels)
    # A sweep's checkpoint knows the totals in the table's order, even where that starts with the latest row.
    totals = _totals(levels, (length for length in durations for _ in rows[0]))
    levels_in_order = chain.from_iterable(in_time_order(rows, timeline))
    lengths_in_order = (length for length in in_time_order(durations, timeline) for _ in rows[0])
    return TotalsInOrder(totals, levels_in_order, lengths_in_order), _doubtful(grid, levels, levels)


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
