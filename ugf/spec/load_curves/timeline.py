"""A table's rows in the order of their timestamps, how long each holds, and what is suspect about them."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ugf.algebra.numbers import Array
from ugf.errors import SpecError
from ugf.spec.load_curves.clock_changes import jumps_near
from ugf.spec.load_curves.spellings import DAY, HOUR
from ugf.spec.load_curves.timestamps import JITTER, Steps, Timestamps, span
from ugf.spec.tables.grid import Doubts, Grid

_NIGHT = 3 * HOUR  # rows this close to a clock change may be marked for it
_SKIPPED_FROM, _SKIPPED_TO = 1 * HOUR, 4 * HOUR  # London skips 01:00, and Helsinki's hour ends at 04:00
_INCLUSIVE_END = 60  # seconds: an hour may be written as 10:00 - 10:59


class Timeline(NamedTuple):
    """When a table's rows hold."""

    order: list[int]
    """The rows' indices, from the earliest to the latest."""
    seconds: Array
    """(rows,) For how long each row holds, in the table's order."""


def read_timeline(grid: Grid, places: Sequence[int], blank: Mapping[int, str]) -> Timeline:
    """The timeline by the timestamps at these places.

    `blank` has the rows that lack a value, by index, each with its error. They are taken out of the grid if
    they are in an hour that the clocks skip.
    """
    if len(grid.rows) - len(blank) < 2:
        refuse_rows(grid, blank)
    stamps = Timestamps(grid, places, blank)
    steps = stamps.steps()
    stamps.check_marks(steps)
    refuse_rows(grid, {index: blank[index] for index in _not_skipped(steps, blank)})
    if not steps.usual:
        stamps.fail(1, f"all rows have the timestamp {stamps.shown(0)}; give `duration` in its place")
    # Rows that are sorted as text have the two passes of a repeated hour mixed, which is no fault.
    is_sorted_as_text = steps.clock_changes and (np.diff(steps.wall) * steps.direction >= 0).all()
    if len(steps.disorder()) and not is_sorted_as_text:
        _check_sorting(stamps, steps)
    lengths = stamps.stated_lengths(steps)
    grid.warn(_gaps(stamps, steps, lengths))
    grid.warn(_overlaps(stamps, steps, lengths))
    grid.warn(_repeats(stamps, steps))
    grid.warn(_clock_changes(stamps, steps))
    order = np.searchsorted(stamps.kept, steps.order)
    seconds = np.empty(len(order))
    seconds[order] = np.append(steps.seconds, _last_step(stamps, steps, lengths[-1]))
    if blank:
        grid.rows = [grid.rows[index] for index in stamps.kept.tolist()]
    return Timeline(order.tolist(), seconds)


def refuse_rows(grid: Grid, errors: Mapping[int, str]) -> None:
    """Raise the errors of these rows, which go by their index, if there are any."""
    for index, message in errors.items():
        grid.note(grid.rows[index][0], message)
    if errors:
        raise SpecError(*grid.problems)


def _last_step(stamps: Timestamps, steps: Steps, length: float) -> float:
    """The latest row holds for the `length` of its interval, or else as long as the row before it."""
    before = float(steps.seconds[steps.seconds > 0][-1])
    if not length or 0 <= before - length <= _INCLUSIVE_END:
        return before
    # With no zone, an interval that has a clock change in it seems an hour too long or too short.
    start, has_zone = steps.wall[steps.order[-1]], stamps.zones[steps.order[-1]]
    is_misleading = not has_zone and length - before in jumps_near(start) | jumps_near(start + length)
    return before if is_misleading else length


def _not_skipped(steps: Steps, blank: Collection[int]) -> list[int]:
    """Those of the rows whose time did exist."""
    wall = steps.wall[steps.order]
    skips = np.flatnonzero((np.diff(wall) == steps.usual + HOUR) & (steps.seconds == steps.usual))

    def is_skipped(shown: float) -> bool:
        is_early = _SKIPPED_FROM <= shown % DAY <= _SKIPPED_TO
        return is_early and any(wall[step] < shown < wall[step + 1] for step in skips)

    return [index for index in blank if not is_skipped(steps.wall[index])]


def _check_sorting(stamps: Timestamps, steps: Steps) -> None:
    """Blocks of rows, such as days, may stand in any order. A single row that does may be mistyped."""
    order = steps.order
    follows = np.diff(np.searchsorted(stamps.kept, order)) == steps.direction  # (steps,) in the table too
    is_alone = ~(np.append(follows, False) | np.append(False, follows))  # (steps + 1,)
    is_uneven = steps.seconds == 0
    is_uneven[steps.gaps()] = True
    at_fault = order[is_alone & (np.append(is_uneven, False) | np.append(False, is_uneven))]
    if len(at_fault) and (steps.seconds == 0).sum() <= 1:
        # A mistyped row also parts its neighbours, but is itself farthest from them.
        distances = np.pad(np.abs(np.diff(steps.wall)), 1, mode="edge")  # (rows + 1,)
        index = at_fault[(distances[at_fault] + distances[at_fault + 1]).argmax()]
        stamps.fail(index, f"{stamps.shown(index)} is out of order; correct it, or sort the rows by time")
    for row, message in _repeats(stamps, steps):  # likely several series, one below the other
        stamps.grid.fail(row, f"the rows are out of order, and {message}")
    if not steps.date_order:
        index = order[steps.disorder()[0]]
        stamps.fail(index, f"{stamps.shown(index)} is out of order; add the dates, or sort the rows by time")
    stamps.grid.warn(
        (stamps.row(index), f"{stamps.shown(index)} is out of order, and is moved to its place in time")
        for index in np.sort(order[is_alone]).tolist()
    )


def _gaps(stamps: Timestamps, steps: Steps, lengths: Array) -> Doubts:
    """The steps that are longer than the row's own interval or, if it has none, than the usual step."""
    is_gap = steps.seconds > (1 + JITTER) * lengths[:-1] + _INCLUSIVE_END
    is_gap[lengths[:-1] == 0] = False
    is_gap[steps.gaps()] |= lengths[steps.gaps()] == 0
    for step in np.flatnonzero(is_gap).tolist():
        before, after = steps.order[step : step + 2]
        yield (
            stamps.row(after),
            f"there is a gap before {stamps.shown(after)}, so the load of {stamps.shown(before)} holds for "
            f"{span(steps.seconds[step])} and not the usual {span(lengths[step] or steps.usual)}; "
            "fill the gap, or leave it out by giving `duration` in place of `timestamp`",
        )


def _overlaps(stamps: Timestamps, steps: Steps, lengths: Array) -> Doubts:
    """The intervals that end after the next row starts. One with a clock change in it may only seem to."""
    room = np.maximum(steps.seconds, np.diff(steps.wall[steps.order]))  # (steps,)
    for step in np.flatnonzero((lengths[:-1] > (1 + JITTER) * room) & (steps.seconds > 0)).tolist():
        before, after = steps.order[step : step + 2]
        yield (
            stamps.row(before),
            f"the interval {stamps.shown(before)} overlaps the interval of row {stamps.row(after)}, so its "
            f"load lasts only {span(steps.seconds[step])}; correct it, or pick one series with `where`",
        )


def _repeats(stamps: Timestamps, steps: Steps) -> Doubts:
    """The rows whose instant another row has too."""
    for step in np.flatnonzero(steps.seconds == 0).tolist():
        before, after = steps.order[step : step + 2]
        yield (
            stamps.row(after),
            f"{stamps.shown(after)} repeats the timestamp of row {stamps.row(before)}, "
            "so that row holds for no time; remove one row, or pick one series with `where`",
        )


def _clock_changes(stamps: Timestamps, steps: Steps) -> Doubts:
    """The clock changes that no row marks, and the marks where the rows show no change."""
    wall, unexplained = steps.wall[steps.order], set(stamps.marks)
    for step in np.flatnonzero(np.abs(np.diff(wall) - steps.seconds) > HOUR / 2).tolist():
        before, after = steps.order[step : step + 2]
        unexplained -= {index for index in unexplained if abs(steps.wall[index] - wall[step]) <= _NIGHT}
        if steps.clock_changes and stamps.zones[before] == stamps.zones[after]:
            yield (
                stamps.row(after),
                f"the gap or repeat of an hour at {stamps.shown(after)} is taken for daylight saving, so "
                f"{stamps.shown(before)} holds for {span(steps.usual)}; "
                "to confirm this, add UTC offsets to the timestamps, or give `duration`",
            )
    for index in sorted(unexplained):
        yield (
            stamps.row(index),
            f"{stamps.shown(index)} marks a clock change, but no hour is skipped or repeated here; "
            "check that no row is missing",
        )
