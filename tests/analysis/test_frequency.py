"""The failure frequency under proof tests, behind barriers and under load curves, and what is asked of it."""

import math
import pickle
import random

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import ugf

PUMP = {"mttf": 2000, "mttr": 12}
DOWN, FAILS = 12 / 2012, 1 / 2012  # of that pump: its unavailability, and its failures in an hour
FLEET = {"components": {"a": PUMP | {"capacity": 50, "units": 4}}, "structure": "a"}
FLEET_TEXT = "components: {a: {mttf: 2000, mttr: 12, capacity: 50, units: 4}}\nstructure: a\n"


def alone(**unit):
    return ugf.System(components={"a": unit}, structure="a")


def frequency(system, **keywords):
    return ugf.failure_frequency(system, **keywords).frequency


def behind(barrier, join=ugf.parallel):
    return ugf.System(components={"cause": PUMP, "barrier": barrier}, structure=join("cause", "barrier"))


@pytest.mark.parametrize("more", [{}, {"units": 3, "needs": 2, "beta": 0.1}, {"units": 2, "count": 3}])
@pytest.mark.parametrize(
    "life",
    [
        {"failure_rate": 1e-7},
        {"weibull": {"shape": 2.5, "scale": 300, "location": 20}},
        {"weibull": {"shape": 0.5, "scale": 9000}},
        {"lognormal": {"median": 200, "sigma": 0.7}},
        {"life": stats.gamma(2, scale=100)},
    ],
)
def test_a_system_that_each_test_renews_fails_at_most_once_in_an_interval(life, more):
    once = ugf.evaluate(ugf.System(components={"a": life | more}, structure="a", time=100)).unreliability
    assert frequency(alone(**life, **more, test_interval=100)) == approx(once / 100, rel=1e-7, abs=0)


def test_a_hazard_rate_too_steep_to_average_warns():
    with pytest.warns(ugf.UgfWarning, match="may be wrong by"):
        found = frequency(alone(weibull={"shape": 0.2, "scale": 1e9}, test_interval=100))
    assert found == approx(-math.expm1(-(1e-7**0.2)) / 100, rel=1e-2)


def test_the_frequency_at_a_time_has_no_mean_times():
    pair = alone(failure_rate=1e-3, test_interval=240, units=2)
    found, works = ugf.failure_frequency(pair, at="15 days"), math.exp(-0.12)
    assert found.frequency == approx(2e-3 * works * (1 - works))
    assert (found.mean_up_time, found.mean_down_time) == (None, None)
    assert "mean_up_time" not in str(found)
    assert frequency(alone(weibull={"shape": 0.5, "scale": 9}), at=0) == math.inf
    assert frequency(alone(weibull={"shape": 0.5, "scale": 9}, units=2), at=4) == approx(
        2 * stats.weibull_min.pdf(4, 0.5, scale=9) * stats.weibull_min.cdf(4, 0.5, scale=9)
    )


def test_a_barrier_enables_failures_and_is_named():
    found = ugf.failure_frequency(behind({"unreliability": 0.01}))
    assert (found.frequency, found.mean_down_time) == approx((0.01 * FAILS, 12))
    assert found.to_dict()["enablers"] == ["barrier"]
    assert pickle.loads(pickle.dumps(found)).enablers == ("barrier",)
    assert "starts no failures: barrier" in str(found)
    assert "enablers" not in ugf.failure_frequency(behind({"reliability": 1})).to_dict()


def test_down_time_that_never_starts_is_left_out_of_the_mean():
    found = ugf.failure_frequency(behind({"availability": 0.9}, ugf.series))
    assert (found.frequency, found.mean_down_time) == approx((0.9 * FAILS, 12))
    options = [{"name": "new", **PUMP}, {"name": "old", "availability": 0.9}]
    mixed = alone(options=options, units=2, needs=2, mixing=True)
    assert ugf.failure_frequency(mixed, {"a": {"new": 1, "old": 1}}).mean_down_time == approx(12)


def test_what_nobody_asked_for_leaves_out_a_frequency_that_misses_real_failures():
    systems = [behind({"availability": 0.9}), behind({"unreliability": 0.1})]
    assert [ugf.evaluate(system).outages_per_year for system in systems] == [None, None]
    both = ugf.compare(systems)
    assert "frequency" not in both.figures["A"]
    assert both.figures["B"]["frequency"] == approx(0.1 * FAILS)
    assert any("starts no failures: barrier" in caution for caution in both.cautions)


def test_a_life_with_no_density_is_refused():
    class Life:
        def sf(self, time):
            return np.exp(-time)

    with pytest.raises(ugf.SpecError, match="must have a `pdf`"):
        frequency(alone(life=Life(), test_interval=1))


def test_a_plugin_for_plain_numbers_declares_its_hazard():
    def wearing(unit):
        age = (unit.time(required=False) or 0) % 2
        return ugf.States(
            (-math.expm1(-(age**2)), math.exp(-(age**2))), ages=True, tests=[(2, 2)], hazard=2 * age
        )

    ugf.register(ugf.Law("wearing", wearing))
    assert frequency(alone(wearing=True)) == approx(-math.expm1(-4) / 2)


def losses_of_load(levels, durations):
    """FLEET's failures in an hour, from the binomial law of its four units."""
    chances, total = stats.binom.pmf(range(5), 4, 1 - DOWN), 0
    held = [(level, length) for level, length in zip(levels, durations, strict=True) if length]
    for (level, length), (following, _) in zip(held, held[1:] + held[:1], strict=True):
        for up, chance in enumerate(chances):
            if 50 * up >= level:
                total += chance * (
                    length * up / 2000 * (up > 0 and 50 * (up - 1) < level) + (50 * up < following)
                )
    return total / sum(durations)


@pytest.mark.parametrize("seed", range(3))
def test_every_way_to_give_a_curve_in_order_has_the_same_losses(seed, tmp_path):
    generator = random.Random(seed)
    levels = [generator.choice([-5, 40, 100, 120, 150, 190]) for _ in range(9)]
    durations = [generator.choice([1, 2, 0.5]) for _ in levels]
    durations[3] = 0
    assert frequency(ugf.System(**FLEET, demand=levels)) == approx(losses_of_load(levels, [1] * 9))

    rows = "".join(f"{level},{length}\n" for level, length in zip(levels, durations, strict=True))
    (tmp_path / "load.csv").write_text(f"MW,Hours\n{rows}")
    for tail in (
        "demand: {file: load.csv, column: MW, duration: Hours}",
        "demand: {file: load.csv, column: MW * growth, duration: Hours}\nparameters: {growth: 1}",
        "scenarios: {file: load.csv, set: {demand: MW}, duration: Hours}",
    ):
        (tmp_path / "fleet.yaml").write_text(FLEET_TEXT + tail)
        system = ugf.load(tmp_path / "fleet.yaml")
        ugf.dump(system, tmp_path / "again.json")
        for same in (
            system.replace(name="x"),
            pickle.loads(pickle.dumps(system)),
            ugf.load(tmp_path / "again.json"),
        ):
            assert frequency(same) == approx(losses_of_load(levels, durations))


@pytest.mark.filterwarnings("ignore::ugf.UgfWarning")
@pytest.mark.parametrize("hours", [(0, 1, 2, 3), (3, 2, 1, 0), (0, 2, 1, 3)])
@pytest.mark.parametrize("key", ["demand: {column: MW", "scenarios: {set: {demand: MW}"])
def test_timestamps_give_the_order(key, hours, tmp_path):
    levels = [90, 160, 90, 160]
    rows = "".join(f"2024-01-01 0{hour}:00,{levels[hour]}\n" for hour in hours)
    (tmp_path / "load.csv").write_text(f"Time,MW\n{rows}")
    (tmp_path / "fleet.yaml").write_text(f"{FLEET_TEXT}{key}, file: load.csv, timestamp: Time}}")
    assert frequency(ugf.load(tmp_path / "fleet.yaml")) == approx(losses_of_load(levels, [1] * 4))


def test_the_number_of_units_for_a_frequency_is_solved_for():
    pumps = alone(**PUMP, cost=1, units={"max": 3})
    assert ugf.solve(pumps, "a.units", of="frequency", target=1e-5, between=(1, 3)) == 2


def test_steps_of_the_load_start_failures_of_plain_units():
    plant = {"a": {"reliability": 0.9, "capacity": 50, "units": 2}}
    found = ugf.failure_frequency(ugf.System(components=plant, structure="a", demand=[40, 90, 90, 40]))
    assert (found.frequency, found.mean_down_time) == approx((0.18 / 4, 2))
    assert found.enablers == ("a",)


def test_a_curve_without_an_order_is_refused_and_a_sorted_one_is_pointed_out():
    with pytest.raises(ugf.SpecError, match="has no order"):
        frequency(ugf.System(**FLEET, demand={90: 10, 160: 2}))
    seasons = [{"name": str(level), "duration": 9, "set": {"demand": level}} for level in (90, 160)]
    with pytest.raises(ugf.SpecError, match="order of the scenarios"):
        frequency(ugf.System(**FLEET, scenarios=seasons))
    assert "sorted" in str(ugf.failure_frequency(ugf.System(**FLEET, demand=list(range(190, 50, -10)))))


def test_importance_gives_the_share_that_each_component_starts():
    barrier = {"failure_rate": 1e-4, "test_interval": 1000}
    pfh = -math.expm1(-0.1) / 1000
    pfd = 1 - pfh / 1e-4
    total, found = FAILS * pfd + DOWN * pfh, ugf.importance(behind(barrier), of="frequency")
    assert found["cause"].criticality == approx(FAILS * pfd / total)
    assert found["barrier"].criticality == approx(DOWN * pfh / total)
    assert dict(found["barrier"].conditional) == approx({0: FAILS, 1: 0})
    pair = ugf.importance(alone(**barrier, units=2, beta=0.1), of="frequency")
    assert (list(pair), pair["a"].criticality, pair["a"].fussell_vesely) == (["a"], approx(1), 1)


def test_solve_and_sweep_take_the_frequency():
    pair = alone(failure_rate=1e-5, test_interval=1000, units=2)

    def pfh(interval):
        return math.expm1(-1e-5 * interval) ** 2 / interval

    found = ugf.solve(pair, "a.test_interval", of="frequency", target="0.000876 per year", between=(10, 5000))
    assert pfh(found) == approx(1e-7, rel=1e-9, abs=0)
    rows = ugf.sweep(pair, {"a.test_interval": [100, 2000]}, of="frequency")
    assert [row["frequency"] for row in rows] == approx([pfh(100), pfh(2000)], rel=1e-9, abs=0)
    drawn = ugf.sweep(
        pair, draws={"a.test_interval": "uniform(500, 1500)"}, samples=8, of="frequency", target=1e-7
    )
    assert drawn.chance_of_missing()[0]["missed"] == sum(row["a.test_interval"] > found for row in drawn)


def test_a_comparison_gives_frequencies_in_the_first_unit_of_time():
    hourly = alone(failure_rate="1e-5 per hour", test_interval="30 days")
    both = ugf.compare(hourly, hourly.replace(time_unit="day"))
    assert both.ratio["B"]["frequency"] == approx(1)


def test_the_report_has_the_pfh_and_the_lolf(tmp_path):
    def text(system):
        ugf.report(system, tmp_path / "report.html")
        return (tmp_path / "report.html").read_text(encoding="utf-8")

    valve = alone(failure_rate="2e-8 per hour", test_interval="1 year").replace(time_unit="year")
    assert "per hour, which is in the band of SIL 3" in text(valve)
    levels = [90, 120, 160, 140]
    assert f"LOLF is {4 * losses_of_load(levels, [1] * 4):.3g} losses" in text(
        ugf.System(**FLEET, demand=levels)
    )


def test_a_system_with_a_load_file_equals_its_dump(tmp_path):
    (tmp_path / "load.csv").write_text("MW,hours\n60,1\n110,2\n60,3\n")
    spec = "components: {a: {capacity: 90, mttf: 9, mttr: 1}}\nstructure: a\n"
    (tmp_path / "own.yaml").write_text(spec + "demand: {file: load.csv, column: MW, duration: hours}")
    system = ugf.load(tmp_path / "own.yaml")
    ugf.dump(system, tmp_path / "dumped.yaml")
    assert ugf.load(tmp_path / "dumped.yaml") == system == ugf.System.from_dict(system.to_dict())
    assert system != system.replace(demand=[60, 110])


@pytest.mark.parametrize("time_unit", ["hour", "year"])
def test_the_note_shows_that_each_level_of_a_list_lasts_one_unit_of_time(time_unit):
    diesels = {"capacity": 50, "mttf": "2000 h", "mttr": "12 h", "units": 4}
    island = ugf.System(components={"a": diesels}, structure="a", demand=[90, 160, 90], time_unit=time_unit)
    assert f"repeat after 3 {time_unit}s" in " ".join(str(ugf.failure_frequency(island)).split())
