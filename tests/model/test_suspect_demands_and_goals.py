"""A demand or a goal that is valid but probably not meant gets a warning, however it is passed."""

import pandas
import pytest
from agreement import close

import ugf

pytestmark = pytest.mark.filterwarnings("error::ugf.UgfWarning")

PLANT = {"components": {"a": {"reliability": 0.9, "capacity": 10}}, "structure": "a"}
SENSORS = {"components": {"a": {"unreliability": 0.05, "cost": 1, "units": {"max": 4}}}, "structure": "a"}
LOW_TARGET = {"minimize": "cost", "target": 0.001}


def loads(index):
    return pandas.Series(5.0, index=index)


def every(step, start="2026-03-02", **keys):
    return pandas.date_range(start, periods=8, freq=step, **keys)


@pytest.mark.parametrize(
    "design",
    [
        lambda: ugf.optimize(ugf.System(**SENSORS, goal=LOW_TARGET)),
        lambda: ugf.optimize(ugf.System(**SENSORS).replace(goal=LOW_TARGET)),
        lambda: ugf.optimize(ugf.System(**SENSORS), **LOW_TARGET),
        lambda: ugf.optimize(ugf.System(**SENSORS, goal={"maximize": "reliability"}), **LOW_TARGET),
    ],
)
def test_a_target_that_looks_like_a_risk_is_flagged_once(design):
    with pytest.warns(ugf.UgfWarning, match=r"goal\.target: 0\.001 .*`of: unreliability`") as caught:
        assert design().design == {"a": {"a": 1}}
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("keys", "units"), [({"of": "unreliability"}, 3), ({"of": "reliability"}, 1), ({"target": 0.99}, 2)]
)
def test_a_clear_target_is_quiet(keys, units):
    assert ugf.optimize(ugf.System(**SENSORS, goal=LOW_TARGET | keys)).design == {"a": {"a": units}}
    assert ugf.optimize(ugf.System(**SENSORS), **LOW_TARGET | keys).design == {"a": {"a": units}}


def test_a_target_may_wait_for_its_parameter():
    system = ugf.System(**SENSORS, parameters={"least": None}, goal=LOW_TARGET | {"target": "least"})
    assert ugf.optimize(system.replace(parameters={"least": 0.99})).design == {"a": {"a": 2}}


def test_a_new_demand_that_cannot_be_met_is_flagged():
    with pytest.warns(ugf.UgfWarning, match="demand: .*never met"):
        ugf.System(**SENSORS).replace(demand=100)


@pytest.mark.parametrize(
    ("index", "apart"),
    [
        (every("15min"), "0.25 h"),
        (every("D", tz="UTC"), "24 h"),
        (every("30min").to_period(), "0.5 h"),
        (pandas.timedelta_range(0, periods=8, freq="2h"), "2 h"),
        (every("h").delete(3), "2 h"),
        (every("15min").astype(str), "0.25 h"),
        (every("D").date, "24 h"),
    ],
)
def test_a_series_whose_timestamps_are_not_an_hour_apart_is_flagged(index, apart):
    for make in (lambda **keys: ugf.System(**PLANT, **keys), ugf.System(**PLANT).replace):
        with pytest.warns(ugf.UgfWarning, match=f"demand: .* {apart} apart, but .* one hour") as caught:
            assert ugf.evaluate(make(demand=loads(index))).loss_time == close(0.1 * len(index))
        assert len(caught) == 1


def test_the_advice_for_a_series_gives_the_right_duration():
    series = loads(every("15min"))
    with pytest.warns(ugf.UgfWarning, match=r"`\(series\.value_counts\(\) \* 0\.25\)\.to_dict\(\)`"):
        ugf.System.from_dict(PLANT | {"demand": series})
    advised = ugf.System(**PLANT, demand=(series.value_counts() * 0.25).to_dict())
    assert ugf.evaluate(advised).loss_time == close(0.2)


@pytest.mark.parametrize(
    ("index", "time_unit"),
    [
        (range(8), "hour"),
        (every("h")[::-1], "hour"),
        (every("h", "2026-03-29", tz="Europe/Berlin"), "hour"),
        (every("h", "2026-03-29", tz="Europe/Berlin").tz_localize(None), "hour"),
        (every("h", "2026-10-25", tz="Europe/Berlin").tz_localize(None), "hour"),
        (every("D"), "day"),
        (every("MS", "2026-01-01"), "month"),
    ],
)
def test_a_series_with_one_value_for_each_unit_of_time_is_quiet(index, time_unit):
    system = ugf.System(**PLANT, time_unit=time_unit, demand=loads(index))
    assert ugf.evaluate(system).loss_time == close(0.8)
