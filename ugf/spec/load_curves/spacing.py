"""The warning for a load curve whose rows are not as far apart as they are taken to be."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from ugf.errors import SpecError
from ugf.spec.load_curves.spellings import DAY, HOUR, ORDERS, day_number, stamp_of
from ugf.spec.load_curves.timestamps import JITTER, AmbiguousDatesError, Steps, Timestamps, span
from ugf.spec.tables.grid import Doubts, Grid, folded

_OF_TIME = re.compile(r"time|date|datum|zeit|stamp|epoch|unix|utc|fecha")
_OF_HOURS = re.compile(r"\b(?:hours?|hr|he|h|stunde|heure|hora)\b|^hour")
_PARTS = {
    "year": ("year", "yr", "yyyy", "jahr", "année", "año"),
    "month": ("month", "mon", "mo", "mm", "monat", "mois", "mes"),
    "day": ("day", "dd", "tag", "jour", "día", "dia"),
}
_KINDS = ("timestamp", "date", "time of day")
_SAMPLE = 9  # so many rows from the start, and from all over, tell what a column holds
_MOST_FAULTS = 5  # each faulty timestamp costs another reading of the column
_JITTER_OF_MONTHS = 0.09  # February is 8% shorter than the mean month


def uneven_rows(grid: Grid, loads: Collection[int], unit: float) -> Doubts:
    """A warning if the table's dates or times show that a level does not hold for `unit` seconds.

    `loads` has the places of the columns of levels.
    """
    taken = unit * len(loads)
    others = [place for place in range(len(grid.header)) if place not in loads]
    kinds = {place: _kind(grid, place) for place in others}
    stamps, dates, clocks = ([place for place in others if kinds[place] == kind] for kind in _KINDS)
    if places := stamps[:1] or (clocks and [*dates[:1], clocks[0]]):
        yield from _by_timestamps(grid, places, taken)
    elif days := dates[:1] or _date_parts(grid, others):
        counts = Counter(zip(*([cells[place] for _, cells in grid.rows] for place in days), strict=True))
        if dates and max(counts.values()) == 1:
            yield from _by_timestamps(grid, days, taken)
        else:
            yield from _by_rows_a_day(grid, list(counts.values()), days, others, taken)


def _kind(grid: Grid, place: int) -> str | None:
    """Which of the `_KINDS` a column holds, by rows from its start and from all over it."""
    rows = grid.rows[:_SAMPLE] + grid.rows[:: max(1, len(grid.rows) // _SAMPLE)]
    cells = [cells[place] for _, cells in rows]
    may_count_time = _OF_TIME.search(folded(grid.header[place])) or all(map(_is_compact_date, cells))
    if any(map(_is_digits, cells)) and not may_count_time:
        return None
    stamps = [
        stamp
        for stamp in map(stamp_of, cells)
        if stamp and (not stamp.date or any(day_number(stamp.date, order) for order in ORDERS.values()))
    ]
    if len(stamps) <= len(cells) / 2:
        return None
    if not any(stamp.date for stamp in stamps):
        return "time of day" if len(set(stamps)) > 1 else None
    return "timestamp" if any(stamp.seconds for stamp in stamps) else "date"


def _is_compact_date(cell: Any) -> bool:
    """Whether a cell is a date such as 20260301, perhaps with a time of day after it."""
    return bool(re.fullmatch(r"(?:19|20)\d\d[01]\d[0-3]\d(?:\d\d){0,3}", str(cell)))


def _is_digits(cell: Any) -> bool:
    """Whether a cell is a bare number, which is a time only if its header or its form says so."""
    return bool(re.fullmatch(r"\d+(?:[.,]\d+)?", str(cell)))


def _date_parts(grid: Grid, places: list[int]) -> list[int]:
    """The columns of the year, the month and the day, as far as there are any. The day must be one."""
    found = {part: place for place in places for part in _PARTS if folded(grid.header[place]) in _PARTS[part]}
    return list(found.values()) if "day" in found else []


def _possible_steps(grid: Grid, places: list[int]) -> tuple[Grid, list[Steps]]:
    """The rows that have a timestamp, and their steps in each way that they can be read."""
    for _ in range(_MOST_FAULTS):
        try:
            return grid, [Timestamps(grid, places).steps()]
        except AmbiguousDatesError as error:
            return grid, error.readings
        except SpecError as error:  # one faulty timestamp must not hide the steps of the rest
            at = [row for row, _ in grid.rows].index(error.problems[0].line or 0)
            grid = replace(grid, rows=max(grid.rows[:at], grid.rows[at + 1 :], key=len))
        if len(grid.rows) < 2:
            break
    return grid, []


def _by_timestamps(grid: Grid, places: list[int], taken: float) -> Doubts:
    """A warning if the timestamps at these places are not `taken` seconds apart, however they are read."""
    grid, readings = _possible_steps(grid, places)
    if not readings:
        return
    steps = min(readings, key=lambda reading: abs(reading.usual - taken))
    strays = np.flatnonzero(
        np.abs(steps.seconds - taken) > (_JITTER_OF_MONTHS if taken >= DAY else JITTER) * taken
    )
    names = [grid.header[place] for place in places]
    advice = f"give the demand `timestamp: {names[0] if len(names) == 1 else names}`, or a `duration`"
    if len(strays) and steps.usual:
        has_other_step = abs(steps.usual - taken) > JITTER * taken
        apart = f"{span(steps.usual)} apart" if has_other_step else f"not all {span(taken)} apart"
        yield (
            grid.rows[steps.order[strays[0] + 1]][0],
            f"the timestamps are {apart}, but each row counts for {span(taken)}; {advice}",
        )
    elif len(disorder := steps.disorder()):
        message = (
            f"the timestamps are out of order, but the rows are read in the order of the table; {advice}"
        )
        yield grid.rows[steps.order[disorder[0] + 1]][0], message


def _by_rows_a_day(grid: Grid, counts: list[int], days: list[int], others: list[int], taken: float) -> Doubts:
    """A warning if the number of rows in a day shows that they are not `taken` seconds apart.

    `counts` has each day's number of rows, and `days` the columns that tell the day. A clock change
    makes a day an hour longer or shorter.
    """
    usual = max(Counter(counts).items(), key=lambda pair: pair[::-1])[0]
    headers = [folded(grid.header[place]) for place in others]
    has_hours = any(map(_OF_HOURS.search, headers)) and not any(name.startswith("min") for name in headers)
    if 23 <= usual <= 25 or (has_hours and 1 < usual < 23):
        step = float(HOUR)
    elif usual > 25 or (len(counts) > 1 and (usual > 1 or len(days) > 1) and not has_hours):
        step = DAY / usual
    else:
        return
    if abs(step - taken) > JITTER * taken:
        yield (
            grid.rows[0][0],
            f"the dates put the rows {span(step)} apart, with {usual} to a day, but each counts for "
            f"{span(taken)}; give the demand a `duration`",
        )
