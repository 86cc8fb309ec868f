"""Timestamps as grid operators write them, in load curves and in tables of scenarios."""

import json
import warnings
from datetime import UTC, datetime, time, timedelta
from itertools import groupby
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ugf

pytestmark = pytest.mark.filterwarnings("error")

PLANT = {"components": {"a": {"reliability": 0.9, "capacity": 50}}, "structure": "a"}
NIGHTS = [
    *(("Europe/Berlin", day) for day in (datetime(2026, 3, 29), datetime(2026, 10, 25))),
    *(("Europe/Helsinki", day) for day in (datetime(2021, 3, 28), datetime(2021, 10, 31))),
    *(("America/Chicago", day) for day in (datetime(2020, 3, 8), datetime(2020, 11, 1))),
    *(("Australia/Sydney", day) for day in (datetime(2024, 4, 7), datetime(2024, 10, 6))),
]


def loaded(**keys):
    Path("spec.json").write_text(json.dumps(PLANT | keys))
    return ugf.load("spec.json").spec


def as_curve(file):
    demand = {"file": file, "column": "growth * MW", "timestamp": "Time"}
    curve = loaded(parameters={"growth": 1}, demand=demand)["demand"]
    levels, hours = curve["columns"]["MW"], curve["durations"]
    return list(zip(levels, hours if isinstance(hours, tuple) else [hours] * len(levels), strict=True))


def as_scenarios(file):
    rows = loaded(scenarios={"file": file, "set": {"demand": "MW"}, "timestamp": "Time"})["scenarios"]
    return [(row["set"]["demand"], row["duration"]) for row in rows]


@pytest.fixture(params=[as_curve, as_scenarios])
def read(request):
    """Gives each level with its hours, in time order. A row is a timestamp and its load."""
    return lambda rows: request.param(written(rows))


def written(rows):
    Path("load.csv").write_text("Time,MW\n" + "".join(f'"{stamp}",{load}\n' for stamp, load in rows))
    return "load.csv"


def on(day, clocks):
    """Rows of one day, whose loads count from 0."""
    return [(f"{day} {clock}", load) for load, clock in enumerate(clocks.split(","))]


def hourly(*loads):
    return [(load, 1) for load in loads]


def at_its_end(start, step):
    """The wall clock as it would read at the end of the step, had it not been changed."""
    end = start.replace(tzinfo=None) + step
    return f"{start:%Y-%m-%d} 24:00" if end.time() == time() else f"{end:%Y-%m-%d %H:%M}"


STYLES = [
    lambda start, _: f"{start:%Y-%m-%d %H:%M}",
    lambda start, _: f"{start:%Y-%m-%d %H:%M%z}",
    lambda start, _: f"{start:%Y-%m-%d %H:%M} {start.tzinfo}",
    lambda start, step: f"{start:%Y-%m-%d %H:%M} - {start + step:%Y-%m-%d %H:%M}",
    lambda start, step: f"{start.isoformat()}/{(start.astimezone(UTC) + step).isoformat()}",
    lambda start, step: at_its_end(start, step) + " DST" * start.fold,
    at_its_end,
]


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.sampled_from(NIGHTS), st.sampled_from([15, 30, 60]), st.sampled_from(STYLES), st.data())
def test_rows_that_were_made_from_even_instants_come_back_so(night, minutes, style, data):
    (place, day), step = night, timedelta(minutes=minutes)
    first = (day - timedelta(hours=30)).replace(tzinfo=ZoneInfo(place)).astimezone(UTC)
    starts = [(first + index * step).astimezone(ZoneInfo(place)) for index in range(60 * 60 // minutes)]
    days = [list(rows) for _, rows in groupby(enumerate(starts), lambda row: row[1].date())]
    rows = [(style(start, step), load) for rows in data.draw(st.permutations(days)) for load, start in rows]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*is taken for daylight saving")
        found = as_curve(written(rows[:: data.draw(st.sampled_from([1, -1]))]))
    assert found == [(load, minutes / 60) for load in range(len(starts))]


@pytest.mark.parametrize("blank", ["", "N/A", "-"])
def test_the_skipped_hour_may_be_blank(read, blank):
    rows = on("26.03.2023", "00:00,01:00,02:00,03:00,04:00")
    rows[2] = rows[2][0], blank
    with pytest.warns(ugf.UgfWarning, match="csv:5: .* daylight saving"):
        assert read(rows) == hourly(0, 1, 3, 4)
    with pytest.warns(ugf.UgfWarning, match="daylight saving"):
        assert read(rows[1:4]) == hourly(1, 3)


@pytest.mark.parametrize(
    ("day", "clocks"),
    [
        ("19.03.2023", "00:00,01:00,02:00,03:00,04:00"),  # the clocks do not change in this night
        ("29.10.2023", "01:00,02:00,02:00,03:00,04:00"),
        ("26.03.2023", "00:00,01:00,03:00,04:00,05:00"),  # the skipped hour is left out already
        ("26.03.2023", "03:00,04:00,05:00,06:00,07:00"),
    ],
)
@pytest.mark.parametrize(("blank", "fault"), [("", "is empty"), ("n/a", "has 'n/a' and no number")])
def test_any_other_blank_is_an_error_of_its_row(read, day, clocks, blank, fault):
    rows = on(day, clocks)
    rows[2] = rows[2][0], blank
    with pytest.raises(ugf.SpecError, match=f"csv:4: the cell under 'MW' {fault}; fill it in, or remove"):
        read(rows)


def test_a_blank_with_no_timestamp_is_named_too():
    with pytest.raises(ugf.SpecError, match="csv:3: the cell under 'MW' is empty"):
        loaded(demand={"file": written([("a", 1), ("b", ""), ("c", 3)]), "column": "MW"})


@pytest.mark.parametrize(
    ("day", "clocks"),
    [
        ("30/03/2025", "00:00 - 01:00,01:00 (CET) - 03:00 (CEST),03:00 - 04:00,04:00 - 05:00"),
        ("26/10/2025", "01:00 - 02:00 (CEST),02:00 (CEST) - 02:00 (CET),02:00 (CET) - 03:00,03:00 - 04:00"),
        ("2023-11-05", "01:00,02:00,02:00 DST,03:00"),
        ("11/05/2023", "01:00,02:00,02:00*,03:00"),
    ],
)
def test_marks_on_the_rows_of_a_clock_change_confirm_it(read, day, clocks):
    assert read(on(day, clocks)) == read(on(day, clocks)[::-1]) == hourly(0, 1, 2, 3)


@pytest.mark.parametrize(
    ("clocks", "doubt"),
    [
        ("00:00,01:00,02:00 DST,03:00", "csv:4: .* marks a clock change, but no hour"),
        ("01:00,02:00 DST,02:00 DST,03:00", "csv:4: .* taken for daylight saving"),
        ("01:00,01:00,01:30,01:00,01:30,02:00", "csv:3: .* repeats the timestamp|daylight saving"),
        ("01:00,01:30,01:00,01:30,02:00,02:00", "csv:7: .* repeats the timestamp|daylight saving"),
        (
            "10:00 - 11:00,11:00 - 13:00,12:00 - 13:00",
            "csv:3: the interval .* overlaps the interval of row 4",
        ),
        ("11:00,12:00,12:00,13:00", "csv:4: .* repeats the timestamp of row 3"),
        ("12:00,13:00,15:00,08:00,09:00,10:00,11:00", "csv:4: there is a gap"),
        ("10:00 - 10:15,10:15 - 10:30,11:00 - 12:00,12:00 - 13:00,13:00 - 14:00", "csv:4: .* usual 15 min"),
        ("11:00,12:00,13:00,10:00", "csv:5: .* is moved to its place"),
    ],
)
def test_missing_repeated_and_moved_rows_are_warned_of(read, clocks, doubt):
    with pytest.warns(ugf.UgfWarning, match=doubt):
        read(on("2023-11-05", clocks))


@pytest.mark.parametrize(
    ("clocks", "error"),
    [
        ("10:00,11:00,21:00,13:00,14:00", "csv:4: .* out of order"),
        ("10:00,11:00,02:00,13:00,14:00", "csv:4: .* out of order"),
        ("10:00,11:00,14:00,13:00,14:00,15:00", "csv:4: .* out of order"),
        ("20:00,11:00,12:00,13:00", "csv:2: .* out of order"),
        ("10:00,11:00,12:00,10:00,11:00,12:00", "pick one series with `where`"),
        ("10:00 CET,11:00,12:00,13:00", "csv:2: .* has a time zone, though most rows have none"),
        ("10:00Z,11:00Z,12:00,13:00Z", "csv:4: .* has no time zone"),
    ],
)
def test_an_error_names_the_row_that_is_wrong(read, clocks, error):
    with pytest.raises(ugf.SpecError, match=error):
        read(on("2026-05-01", clocks))


def test_the_odd_one_out_is_the_wrong_row(read):
    with pytest.raises(ugf.SpecError, match="csv:4: expected a time of day"):
        read([("10:00", 0), ("11:00", 1), ("2026-05-01 12:00", 2)])
    with pytest.raises(ugf.SpecError, match=r"csv:2: .* another order"):
        read([("01/13/2026", 0), ("14/01/2026", 1), ("15/01/2026", 2)])


def test_intervals_may_differ_in_length(read):
    ends = ["10:00", "11:00", "12:00", "14:00", "14:30"]
    rows = [(f"2026-05-01T{ends[at]}Z/2026-05-01T{ends[at + 1]}Z", at) for at in range(4)]
    assert read(rows) == [(0, 1), (1, 1), (2, 2), (3, 0.5)]
    assert read([(f"2026-05-01T1{at}:00Z/PT1H", at) for at in range(3)]) == hourly(0, 1, 2)
    assert read([("20260501T1000Z/20260501T1100Z", 0), ("20260501T1100Z/20260501T1300Z", 1)]) == [
        (0, 1),
        (1, 2),
    ]
    assert read([("2026-05-01/2026-05-02", 0), ("2026-05-02/2026-05-04", 1)]) == [(0, 24), (1, 48)]


@pytest.mark.parametrize(
    ("day", "clocks", "hours"),
    [
        ("01.05.2026", "00:00-01:00,01:00-02:00,02:00-04:00", [1, 1, 2]),
        ("01.05.2026", "00:00-01:00,01:00-02:00", [1, 1]),
        ("01.05.2026", "22:00-23:00,23:00-24:00", [1, 1]),
        ("01.05.2026", "00:00–00:30,00:30–01:00", [0.5, 0.5]),
        ("2023-11-05", "01:00-04:00,01:00-05:00", [1, 1]),  # the rest are offsets
        ("2023-11-05", "00:00-04:00,01:00-05:00", [2, 2]),
        ("2023-03-12", "01:00-05:00,05:00-04:00", [3, 3]),
    ],
)
def test_the_end_of_an_interval_is_no_offset(read, day, clocks, hours):
    assert read(on(day, clocks)) == list(enumerate(hours))


def test_duplicates_in_the_night_do_not_hide_the_clock_change(read):
    with pytest.warns(ugf.UgfWarning, match="repeats the timestamp|daylight saving"):
        found = read(on("2023-10-29", "01:00,01:00,01:30,01:30,02:00,02:30,02:00,02:30,03:00"))
    assert found == list(enumerate([0, 0.5, 0, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5]))


@pytest.mark.parametrize(
    ("day", "clocks"),
    [("07.11.2021", "01:00,01:00,01:00,02:00"), ("2021-11-07", "01:00,01:00,01:30,01:30,02:00,02:30,02:30")],
)
def test_duplicates_in_a_sorted_night_only_get_a_warning(read, day, clocks):
    with pytest.warns(ugf.UgfWarning, match="repeats the timestamp|daylight saving"):
        assert [hours for _, hours in read(on(day, clocks))].count(0) == 1


def test_a_table_may_start_within_the_repeated_hour(read):
    rows = on("2024-10-27", "02:30,02:00,02:30,03:00")
    assert read([(f"{stamp} Europe/Berlin", load) for stamp, load in rows]) == [(at, 0.5) for at in range(4)]


def test_a_mark_shows_which_number_is_the_month(read):
    with pytest.warns(ugf.UgfWarning, match="marks a clock change"):
        assert read(on("11/01/2020", "02:00 DST,03:00,04:00")) == hourly(0, 1, 2)


def test_a_repeated_hour_may_be_sorted_as_text(read):
    with pytest.warns(ugf.UgfWarning, match="daylight saving|moved to its place"):
        found = read(on("2023-11-05", "00:30,01:00,01:00,01:30,01:30,02:00"))
    assert found == [(load, 0.5) for load in (0, 1, 3, 2, 4, 5)]


def test_one_table_follows_one_rule_of_daylight_saving(read):
    american = on("2004-04-04", "00:00,01:00,03:00") + on("2005-04-03", "00:00,01:00,03:00")
    australian = on("2005-10-30", "00:00,01:00,03:00,04:00")
    with pytest.warns(ugf.UgfWarning, match="gap"):
        hours = [length for _, length in read(american + australian)]
    assert (hours[1], hours[4], hours[7]) == (1, 1, 2)


def test_the_last_interval_may_hold_the_skipped_hour(read):
    assert read(on("2026-03-29", "00:00 - 01:00,01:00 - 03:00")) == hourly(0, 1)


def test_times_of_day_run_backwards_past_midnight(read):
    assert read([("01:00", 3), ("00:00", 2), ("23:00", 1), ("22:00", 0)]) == hourly(0, 1, 2, 3)


def test_a_workbook_saves_midnight_as_a_date():
    book = pytest.importorskip("openpyxl").Workbook()
    for row in (["Time", "MW"], [time(22), 0], [time(23), 1], [datetime(1900, 1, 1), 2], [time(1), 3]):
        book.active.append(row)
    book.save("load.xlsx")
    assert as_curve("load.xlsx") == as_scenarios("load.xlsx") == hourly(0, 1, 2, 3)


def test_unsorted_rows_with_no_timestamp_key_are_warned_of():
    file = written(on("2026-05-01", "12:00,13:00,10:00,11:00"))
    with pytest.warns(ugf.UgfWarning, match="out of order.*`timestamp: Time`"):
        assert loaded(demand={"file": file, "column": "MW"})["demand"] == (0, 1, 2, 3)
