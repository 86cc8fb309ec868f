"""A demand from a table: durations, timestamps, net loads and day-by-hour tables."""

import json
from datetime import UTC, datetime, timedelta
from itertools import product
from zoneinfo import ZoneInfo

import pytest

import ugf

pytestmark = pytest.mark.filterwarnings("error")

PLANT = {"components": {"a": {"reliability": 0.9, "capacity": 50, "units": 2}}, "structure": "a"}


@pytest.fixture
def load(tmp_path):
    def load(text, top=None, **demand):
        if text:
            (tmp_path / "load.csv").write_text(text, encoding="utf-8")
        spec = PLANT | {"demand": {"file": "load.csv", "column": "MW"} | demand} | (top or {})
        (tmp_path / "spec.json").write_text(json.dumps(spec))
        return ugf.load(tmp_path / "spec.json")

    return load


def table(stamps):
    """Each row's load is its index."""
    return "Time,MW\n" + "".join(f'"{stamp}",{index}\n' for index, stamp in enumerate(stamps))


def minutes(system):
    return [round(60 * hours, 6) for hours in system.spec["demand"].values()]


def moments(start, count, step=15):
    return [start + timedelta(minutes=step * index) for index in range(count)]


SPELLINGS = [
    *("%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%S.000Z", "%Y/%m/%d %H:%M:%S", "%Y%m%d%H%M", "%Y%m%dT%H%M%SZ"),
    *("%d.%m.%Y %H:%M", "%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p", "%m/%d/%y %H:%M", "%d.%m.%y %H.%M"),
    *("%d-%b-%Y %H:%M", "%A, %B %d, %Y at %I:%M:%S %p", "%a %b %d %H:%M:%S %Y", "%d%b%Y:%H:%M:%S"),
    *("%a, %d %b %Y %H:%M:%S +0100", "%Y年%m月%d日 %H:%M", "%H:%M", "%I:%M %p", "%d/%m/%Y %Hh%M"),
    lambda moment: f"{moment:%d.%m.%Y %H:%M} - {moment + timedelta(minutes=14):%d.%m.%Y %H:%M}",
    *("%Y-%m-%d %H:%M:%S -0500", "%Y%m%d %H:%M", "%H:%M %d/%m/%Y"),
    lambda moment: int(moment.replace(tzinfo=UTC).timestamp()),
    lambda moment: int(moment.replace(tzinfo=UTC).timestamp() * 1000),
    lambda moment: round((moment - datetime(1899, 12, 30)) / timedelta(days=1), 6),
]


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings_give_the_same_steps_over_midnight(load, spelling):
    times = moments(datetime(2026, 3, 4, 23), 8)
    text = table(spelling(each) if callable(spelling) else each.strftime(spelling) for each in times)
    assert minutes(load(text, timestamp="Time")) == [15] * 8
    with pytest.warns(ugf.UgfWarning, match="load.csv:3: the timestamps are 15 min apart.*timestamp: Time"):
        load(text)


def test_workbook_dates(load, tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["Time", "Date", "Clock", "MW"])
    for index, moment in enumerate(moments(datetime(2026, 3, 4, 23, 50), 4, step=5)):
        book.active.append([moment, moment.date(), moment.time(), index])
    book.save(tmp_path / "load.xlsx")
    for timestamp in ("Time", ["Date", "Clock"]):
        assert minutes(load(None, file="load.xlsx", timestamp=timestamp)) == [5] * 4


@pytest.mark.parametrize("start", [datetime(2026, 3, 28, 23), datetime(2026, 10, 24, 23)])
@pytest.mark.parametrize("step", [15, 60])
def test_daylight_saving(load, start, step):
    times = [
        each.astimezone(ZoneInfo("Europe/Berlin")) for each in moments(start.replace(tzinfo=UTC), 16, step)
    ]
    for zone in ("%z", " %Z", " Europe/Berlin"):
        text = table(each.strftime(f"%Y-%m-%d %H:%M{zone}") for each in times)
        assert minutes(load(text, timestamp="Time")) == [step] * 16
    with pytest.warns(ugf.UgfWarning, match="daylight saving"):
        system = load(table(each.strftime("%Y-%m-%d %H:%M") for each in times), timestamp="Time")
    assert minutes(system) == [step] * 16


@pytest.mark.parametrize(
    ("clocks", "message", "expected"),
    [
        ("00:00 00:10 00:40 00:50", "csv:4: there is a gap", [10, 30, 10, 10]),
        ("00:00 00:10 00:10 00:20", "csv:4: .* repeats the timestamp of row 3", [10, 0, 10, 10]),
        ("00:50 00:40 00:10 00:00", "csv:3: there is a gap", [10, 10, 30, 10]),
    ],
)
def test_gaps_and_repeats_are_flagged(load, clocks, message, expected):
    with pytest.warns(ugf.UgfWarning, match=message):
        system = load(table(f"2026-05-01 {each}" for each in clocks.split()), timestamp="Time")
    assert minutes(system) == expected


@pytest.mark.parametrize(
    ("stamps", "message"),
    [
        (["01/01/2026", "01/02/2026", "01/03/2026"], "csv:3: .* could be day first or month first"),
        (["13/01/2026", "01/14/2026"], "csv:3: .* another order"),
        (["2026-01-01", "2026-01-02", "2062-01-03", "2026-01-04", "2026-01-05"], "csv:4: .* out of order"),
        (["2026-01-01", "soon"], "csv:3: expected a timestamp"),
        (["2026-01-01 00:00Z", "2026-01-01 01:00"], "csv:3: .* no time zone"),
        (["2026-01-01"], "one timestamp"),
    ],
)
def test_unclear_timestamps_are_refused(load, stamps, message):
    with pytest.raises(ugf.SpecError, match=message):
        load(table(stamps), timestamp="Time")


def test_results_are_in_the_time_unit(load):
    text = "MW,Length (min),Held\n40,90,1:30\n80,30,30 min\n40,60,1 h\n"
    for duration, (unit, hours) in product(["Length (min)", "Held"], [("hour", 1), ("days", 24)]):
        result = ugf.evaluate(load(text, {"time_unit": unit}, duration=duration))
        assert result.loss_time * hours == pytest.approx(2.5 * 0.01 + 0.5 * 0.19)
    assert minutes(load(text, duration="5 min")) == minutes(load(text, duration="1/12")) == [10, 5]
    with pytest.raises(ugf.SpecError, match=r"csv:3: .*at least 0"):
        load("MW,Hours\n1,2\n3,-4\n", duration="Hours")


def test_periods_of_a_day(load):
    def periods(count):
        rows = (f"2026,1,{day},{period},7\n" for day in (1, 2) for period in range(1, count + 1))
        return "Year,Month,Day,Period,MW\n" + "".join(rows)

    assert len(load(periods(24)).spec["demand"]) == 48
    with pytest.warns(ugf.UgfWarning, match="5 min apart"):
        load(periods(288))
    with pytest.warns(ugf.UgfWarning, match="1 h apart.*1 day"):
        load(periods(24), {"time_unit": "day"})


def test_each_cell_of_a_day_is_a_level(load):
    text = "Day,1,2\n2026-01-01,10,70\n2026-01-02,30,20\n"
    assert load(text, column=[1, 2], timestamp="Day").spec["demand"] == dict.fromkeys([10, 70, 30, 20], 12)
    assert minutes(load(text, column=[1, 2], duration="30 min")) == [30] * 4


@pytest.mark.parametrize("ending", ["yaml", "json", "toml"])
def test_a_negative_net_load_is_met_and_dumped(load, tmp_path, ending):
    system = load("Load,Wind\n10,30.5\n90,10\n", column="Load - Wind", duration=2)
    ugf.dump(system, tmp_path / f"copy.{ending}")
    result = ugf.evaluate(ugf.load(tmp_path / f"copy.{ending}"))
    assert (result.loss_time, result.unserved) == pytest.approx((2 * 0.19, 2 * (0.18 * 30 + 0.01 * 80)))


def test_the_best_design_under_a_negative_net_load():
    unit = {"reliability": 0.9, "capacity": 50, "cost": 1, "units": {"min": 0, "max": 5}}
    goal = {"minimize": "cost", "of": "unserved", "target": 1}
    system = ugf.System(components={"a": unit}, structure="a", demand=[-20, 80, -5], goal=goal)
    design = ugf.optimize(system).to_dict()
    assert design["unserved"] == pytest.approx(0.027 * 30 + 0.001 * 80)  # three units; two leave 6.2
