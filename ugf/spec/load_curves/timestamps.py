"""A column of timestamps as the rows' order in time, and the steps between them.

Each row becomes an instant, and the instants are sorted. 01/02/2026 does not say which of its numbers is the
day. So the whole column is read in each order, and the one that gives rising times, or else even steps, is
taken. If two orders fit and differ, that is an error.
"""

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from ugf.algebra.numbers import Array
from ugf.errors import Problem, SpecError
from ugf.spec.load_curves.clock_changes import (
    ClockChange,
    clock_changes,
    in_utc,
    jumps_near,
    steps_between,
    usual_step,
    without_changes,
)
from ugf.spec.load_curves.spellings import (
    DAY,
    HOUR,
    ORDERS,
    Stamp,
    day_number,
    stamp_of,
    usual_stamps,
    with_full_days,
    zone_offset,
)
from ugf.spec.tables.grid import Grid
from ugf.spec.tables.workbook import NO_RESULT, UNCALCULATED

JITTER = 0.05
"""The share by which a logger's step may stray."""
_MONTH = 28 * DAY  # the shortest; the longest has three days more


@dataclass(frozen=True)
class Steps:
    """The seconds between a table's rows, from the earliest to the latest."""

    order: Array
    """(steps + 1,) The rows' indices."""
    seconds: Array
    """(steps,)"""
    usual: float
    direction: int
    """-1 if the table mostly runs backwards in time, and else 1."""
    wall: Array
    """(rows,) What the clock showed at each row of the table, in seconds."""
    date_order: str
    """One of the values of `ORDERS`."""
    clock_changes: list[ClockChange]
    """Those that were inferred from the steps."""

    def gaps(self) -> Array:
        """The steps that are longer than usual. Days and months differ in length by themselves."""
        slack = 3 * DAY + HOUR if self.usual >= _MONTH else JITTER * self.usual
        return np.flatnonzero(self.seconds > self.usual + slack)

    def is_even(self) -> bool:
        """Whether there is no gap and no repeat."""
        return not len(self.gaps()) and bool((self.seconds > self.usual / 2).all())

    def disorder(self) -> Array:
        """The steps that lead to a row that the table has earlier."""
        return np.flatnonzero(np.diff(self.order) * self.direction < 0)


class AmbiguousDatesError(SpecError):
    """Dates that could be read in several orders, with the steps that each gives."""

    readings: list[Steps]


def span(seconds: float) -> str:
    """A length of time as a spec writes it."""
    for unit, size in (("days", DAY), ("h", HOUR), ("min", 60)):
        if seconds >= size and seconds % size == 0:
            return "1 day" if seconds == DAY else f"{seconds / size:.0f} {unit}"
    return f"{seconds:g} s"


class Timestamps:
    """The timestamps in one column, or in a column of dates and one of times. Rows go by their index.

    The rows that are `left_out` have a timestamp, but no place among the steps.
    """

    def __init__(self, grid: Grid, places: Sequence[int], left_out: Collection[int] = ()) -> None:
        self.grid, self.places = grid, places
        self.kept = np.delete(np.arange(len(grid.rows)), list(left_out))
        self.intervals: dict[int, Stamp] = {}
        """The rows that state their end too."""
        usual = usual_stamps([cells[places[0]] for _, cells in grid.rows]) if len(places) == 1 else None
        self.dates, self.clock, self.zones = usual or self._cell_by_cell()
        if ends := _ends_read_as_offsets(self.clock, self.zones):
            stamps = zip(self.dates, self.clock, ends, strict=True)
            self.intervals = dict(enumerate(Stamp(day, at, "", Stamp("", end)) for day, at, end in stamps))
            self.zones = [""] * len(self.zones)
        self.marks = [] if all(self.zones) else [index for index, zone in enumerate(self.zones) if zone]
        """The rows with a zone or a word such as DST, where other rows have none."""

    def shown(self, index: int) -> str:
        """A row's timestamp, for a message."""
        return repr(" ".join(str(self.grid.rows[index][1][place]) for place in self.places))

    def row(self, index: int) -> int:
        """A row's number in its file."""
        return self.grid.rows[index][0]

    def fail(self, index: int, message: str) -> NoReturn:
        raise SpecError(Problem(message, (), self.grid.file, self.row(index)))

    def steps(self) -> Steps:
        """The steps between the rows, with the dates read in the one order that fits them."""
        if len(self.kept) < 2:
            self.fail(0, "one timestamp does not show how long its row lasts; give `duration` instead")
        clock = np.array(self.clock)
        if sum(map(bool, self.dates)) < len(self.dates) / 2:
            for index in (index for index, text in enumerate(self.dates) if text):
                self.fail(index, f"expected a time of day, as in other rows, but found {self.shown(index)}")
            return self._steps(_past_midnights(clock), "")
        days = self._days(self.dates)
        return self._chosen({name: self._steps(DAY * days[name] + clock, ORDERS[name]) for name in days})

    def stated_lengths(self, steps: Steps) -> Array:
        """For each of the sorted rows, the seconds of its interval, or 0 if it states none."""
        lengths = np.zeros(len(self.dates))
        for index, start in self.intervals.items():
            lengths[index] = _length(start, steps.date_order)
        in_order: Array = lengths[steps.order]
        return in_order

    def _cell_by_cell(self) -> tuple[list[str], list[float], list[str]]:
        """Each row's date, seconds since midnight, and zone."""
        stamps, *others = (self._stamps(place) for place in self.places)
        for other in others:
            days, clocks = sorted((stamps, other), key=lambda column: sum(not stamp.date for stamp in column))
            stamps = [self._joined(index, *pair) for index, pair in enumerate(zip(days, clocks, strict=True))]
        self.intervals = {index: stamp for index, stamp in enumerate(stamps) if stamp.end}
        seconds = [stamp.seconds or 0.0 for stamp in stamps]
        return [stamp.date for stamp in stamps], seconds, [stamp.zone for stamp in stamps]

    def _stamps(self, place: int) -> list[Stamp]:
        stamps = []
        for index, (_, cells) in enumerate(self.grid.rows):
            if (stamp := stamp_of(cells[place])) is None:
                self._refuse(index, cells[place])
            stamps.append(stamp)
        return with_full_days(stamps)

    def _joined(self, index: int, day: Stamp, clock: Stamp) -> Stamp:
        if clock.date or day.seconds:
            self.fail(
                index,
                f"expected a date and a time of day such as 14:30, but found {self.shown(index)}; "
                "for numbered hours or periods, give `duration` in place of `timestamp`",
            )
        return Stamp(day.date, clock.seconds, clock.zone, clock.end)

    def _refuse(self, index: int, cell: Any) -> NoReturn:
        if cell is UNCALCULATED:
            self.fail(index, f"the formula of this timestamp {NO_RESULT}")
        found = "nothing" if cell is None else self.shown(index)
        self.fail(
            index,
            f"expected a timestamp such as 2026-03-01 14:30, but found {found}; "
            "correct it, or give `duration` in place of `timestamp`",
        )

    def _days(self, dates: list[str]) -> dict[str, Array]:
        """Each row's day number, for each distinct order in which all the dates exist."""
        distinct = Counter(dates)
        tables = {
            name: {text: day_number(text, order) for text in distinct} for name, order in ORDERS.items()
        }
        fitting: dict[str, dict[str, int | None]] = {}
        for name, table in tables.items():
            if all(table.values()) and table not in fitting.values():
                fitting[name] = table
        if not fitting:  # the order that is meant fits most rows, or else holds longest
            faults = ([at for at, text in enumerate(dates) if not table[text]] for table in tables.values())
            index = min(faults, key=lambda indices: (len(indices), -indices[0]))[0]
            if any(table[dates[index]] for table in tables.values()):
                self.fail(index, f"{self.shown(index)} has day and month in another order than other rows")
            self._refuse(index, dates[index])
        return {
            name: np.array([table[text] for text in dates], dtype=float) for name, table in fitting.items()
        }

    def _chosen(self, readings: dict[str, Steps]) -> Steps:
        """The reading that has the most telling signs of being the one that is meant."""
        if len(readings) > 1 and (years := readings.get("year first")) and years.usual > 360 * DAY:
            del readings["year first"]  # a run of days, and not of years with two digits
        signs: list[Callable[[Steps], object]] = [
            lambda steps: self._stray_mark(steps) is None,
            lambda steps: not len(steps.disorder()),
            Steps.is_even,
            lambda steps: steps.clock_changes,
        ]
        left = readings
        for is_shown_by in signs:
            left = {name: steps for name, steps in left.items() if is_shown_by(steps)} or left
        first, *others = left.values()
        differences = (np.flatnonzero(first.seconds != other.seconds) for other in others)
        if not (steps := [differing[0] for differing in differences if len(differing)]):
            return first
        index = first.order[min(steps) + 1]
        message = (
            f"{self.shown(index)} could be {' or '.join(left)}, and no other row decides; "
            "write the dates as in 2026-03-01, or give `duration` in place of `timestamp`"
        )
        error = AmbiguousDatesError(Problem(message, (), self.grid.file, self.row(index)))
        error.readings = list(left.values())
        raise error

    def _steps(self, wall: Array, date_order: str) -> Steps:
        """The steps if the rows' clocks showed this. Times of day alone have no `date_order`."""
        has_zones = all(self.zones)
        # Which way the rows run says which pass of a repeated hour is the first.
        direction = _direction(self._by_zones(wall, self.kept) if has_zones else wall[self.kept])
        rows = self.kept[::direction]
        changes = clock_changes(wall[rows], usual_step(wall)) if date_order and not has_zones else []
        instants = self._by_zones(wall, rows) if has_zones else without_changes(wall[rows], changes)
        order = np.argsort(instants, kind="stable")
        seconds = steps_between(instants[order])
        return Steps(rows[order], seconds, usual_step(instants), direction, wall, date_order, changes)

    def _by_zones(self, wall: Array, rows: Array) -> Array:
        """The instants of these rows, which all have a zone. One that never varies need not be known."""
        names = dict.fromkeys(self.zones)
        rules = {zone: rule for zone in names if (rule := zone_offset(zone)) is not None}
        if len(names) == 1 and not callable(rules.get(self.zones[0])):
            return np.asarray(wall[rows])
        for index in (self.zones.index(zone) for zone in names if zone not in rules):
            self.fail(index, f"{self.shown(index)} has an unknown time zone; give an offset such as +01:00")
        return in_utc(wall[rows], [self.zones[index] for index in rows.tolist()], rules)

    def _stray_mark(self, steps: Steps) -> int | None:
        """The first marked row that is not in a night when clocks change."""
        return next((index for index in self.marks if not jumps_near(steps.wall[index])), None)

    def check_marks(self, steps: Steps) -> None:
        """Either all rows have a zone, or only some in the nights when clocks change."""
        if (index := self._stray_mark(steps)) is None:
            return
        if len(self.marks) < len(self.zones) / 2:
            self.fail(index, f"{self.shown(index)} has a time zone, though most rows have none; remove it")
        index = self.zones.index("")
        self.fail(index, f"{self.shown(index)} has no time zone, though other rows have one; add it")


def _ends_read_as_offsets(starts: list[float], zones: list[str]) -> list[float]:
    """The ends in seconds, if the seeming offsets are ends of intervals, as in `2026-03-01 00:00-01:00`.

    They are if they change in every row, or if the intervals have one length and one starts at another's end.
    """
    distinct = set(zones)
    if len(distinct) < 2 or not all(re.fullmatch(r"-\d\d?:\d\d(?::\d\d)?", zone) for zone in distinct):
        return []
    seconds = {zone: (stamp_of(zone[1:]) or Stamp("", 0)).seconds or 0.0 for zone in distinct}
    ends = [seconds[zone] for zone in zones]
    lengths = {(end - start) % DAY for start, end in zip(starts, ends, strict=True)}
    do_adjoin = len(lengths) == 1 and not set(starts).isdisjoint(end % DAY for end in ends)
    return ends if do_adjoin or len(set(ends[:3])) == 3 else []


def _direction(times: Array) -> int:
    """-1 if more of the steps go back than forward, and else 1."""
    return -1 if np.sign(np.diff(times)).sum() < 0 else 1


def _past_midnights(clock: Array) -> Array:
    """Times of day alone, which start again at midnight, as seconds on one scale."""

    def forwards(times: Array) -> Array:
        return times + DAY * (np.cumsum(np.diff(times, prepend=times[0]) <= -DAY / 2) + 1)

    return forwards(clock) if _direction(forwards(clock)) > 0 else forwards(clock[::-1])[::-1]


def _length(start: Stamp, date_order: str) -> float:
    """The seconds of an interval, or 0 if its end cannot be read."""
    assert start.end is not None
    seconds = (start.end.seconds or 0) - (start.seconds or 0)
    if start.zone != start.end.zone:
        first, last = zone_offset(start.zone), zone_offset(start.end.zone)
        seconds -= last - first if isinstance(first, int) and isinstance(last, int) else 0
    if not start.end.date:
        return seconds + DAY if seconds < -HOUR else max(seconds, 0)  # a smaller step back is a clock change
    first_day, last_day = day_number(start.date, date_order), day_number(start.end.date, date_order)
    return max(seconds + DAY * (last_day - first_day), 0) if first_day and last_day else 0
