"""What local clocks show, as instants on one even scale.

In spring the clocks skip an hour, and in autumn they show one twice. Timestamps may settle this with zones.
If they do not, a jump of an hour in a night when clocks change is taken for that change.
`wall` is always what the clock showed at each row, in seconds, of the shape (rows,). The rows are as the
table has them, or reversed if it starts with the latest, and need not be sorted.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from ugf.algebra.numbers import Array
from ugf.spec.load_curves.spellings import DAY, HOUR, zone_offset

Rule = Callable[[datetime], timedelta | None]
"""How far the clocks of a place are ahead of UTC when they show a time."""

_CITIES = ("Europe/Berlin", "Europe/London", "America/New_York", "Australia/Sydney", "Pacific/Auckland")
"""One city for each widespread rule of daylight saving."""
# Around a city's own change. Other countries follow its rule at other hours, and a row may name its end.
_BEFORE, _AFTER = 2 * HOUR, 3 * HOUR


class ClockChange(NamedTuple):
    """A change of the clocks."""

    last: float
    """What they showed at the last row before it."""
    jump: int
    """In seconds; negative in autumn."""
    repeating: Array
    """The indices of the rows in the second pass of an hour."""


def usual_step(times: Array) -> float:
    """The most common distance between successive times, in any order. It is 0 if all are the same."""
    steps = steps_between(np.sort(times))
    lengths, counts = np.unique(steps[steps > 0], return_counts=True)
    return float(lengths[counts.argmax()]) if len(lengths) else 0.0


def steps_between(times: Array) -> Array:
    """The seconds from each time to the next, rounded so that equal steps are equal floats."""
    return np.round(np.diff(times), 3)


def jumps_near(wall: float, cities: Iterable[str] = _CITIES) -> set[float]:
    """The seconds by which clocks jump at about this time, by the widespread rules."""
    before, after = _datetime(wall - _BEFORE), _datetime(wall + _AFTER)
    rules = [rule for rule in map(zone_offset, cities) if callable(rule)]
    return {_ahead(rule, after) - _ahead(rule, before) for rule in rules} - {0}


def clock_changes(wall: Array, usual: float) -> list[ClockChange]:
    """The changes that the rows show by a skipped or a repeated hour. `usual` is their usual step."""
    if not 0 < usual <= HOUR:
        return []
    times = np.sort(wall)
    skips = times[:-1][steps_between(times) == usual + HOUR].tolist()
    found = [ClockChange(last, HOUR, np.zeros(0, int)) for last in skips if HOUR in jumps_near(last)]
    found += _turns_back(wall, times, usual)
    # Clocks change once in a night, so several such jumps within a day are faults of the table.
    found = [change for change in found if sum(abs(change.last - other.last) < DAY for other in found) == 1]
    # A table is from one place, whose rule explains the most rows. Any other skipped hour is truly missing.
    by_city = (
        [change for change in found if change.jump in jumps_near(change.last, [city])] for city in _CITIES
    )
    return max(by_city, key=lambda changes: sum(len(change.repeating) or 1 for change in changes))


def _turns_back(wall: Array, times: Array, usual: float) -> Iterator[ClockChange]:
    """Each hour in an autumn night whose second pass starts one usual step after its first ends."""
    steps = steps_between(wall)
    before_steps_back = wall[:-1][(steps < 0) & (steps > -HOUR)]
    turns = wall[:-1][steps == usual - HOUR] if usual < HOUR else wall[:0]
    for last in np.union1d(before_steps_back, times[1:][steps_between(times) == 0]).tolist():
        # Where the rows plainly turn back, any other equal times in that night are duplicates.
        if -HOUR in jumps_near(last) and (last in turns or not (np.abs(turns - last) < DAY).any()):
            rows = np.flatnonzero((wall > last - HOUR) & (wall <= last))
            again = _second_pass(wall, rows)
            # An hour that only overlaps the repeated one has other rows among its own.
            is_whole = usual == HOUR or rows[-1] - rows[0] < len(rows)
            if is_whole and len(again) and round(wall[again].min() + HOUR - last, 3) == usual:
                yield ClockChange(last, -HOUR, again)


def _second_pass(wall: Array, rows: Array) -> Array:
    """Of the rows of a repeated hour, those from the step back on. If they are sorted, each second one."""
    steps = np.diff(wall[rows])
    is_again = np.cumsum(steps < 0) > 0 if (steps < 0).any() else steps == 0
    return np.asarray(rows[1:][is_again])


def without_changes(wall: Array, changes: list[ClockChange]) -> Array:
    """What a clock that is never changed would have shown."""
    instants = wall.copy()
    for change in changes:
        instants[wall > change.last] -= change.jump
        instants[change.repeating] -= change.jump
    return instants


def in_utc(wall: Array, zones: list[str], rules: Mapping[str, int | Rule]) -> Array:
    """The instants of rows that all have a zone. `rules` has each zone's offset or rule."""
    offsets: list[float] = []
    seen, latest = set(), 0.0
    for shown, zone in zip(wall.tolist(), zones, strict=True):
        if callable(rule := rules[zone]):
            # Summer is over once the clock shows a time again, or has turned back by less than an hour.
            has_turned = 0 < latest - shown < HOUR
            offsets.append(_ahead(rule, _datetime(shown).replace(fold=has_turned or shown in seen)))
            seen.add(shown)
            latest = latest if has_turned else shown
        else:
            offsets.append(rule)
    instants: Array = wall - np.array(offsets)
    return instants


def _ahead(rule: Rule, moment: datetime) -> float:
    """The rule's offset at this moment, in seconds."""
    return (rule(moment) or timedelta()).total_seconds()


def _datetime(seconds: float) -> datetime:
    """The date and time at so many seconds, from day number 0, kept within `datetime`'s range."""
    return datetime.min + timedelta(seconds=min(max(seconds - DAY, DAY), 3_650_000 * DAY))
