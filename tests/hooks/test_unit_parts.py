"""A plugin's law states a unit as parts in series, and it acts as those parts written as components do."""

import math

import pytest
from pytest import approx

import ugf

RATE, DETECTED, FOUND, MTTR = 0.3, 0.6, 0.75, 0.25
RATES = {
    "detected": RATE * DETECTED,
    "tested": RATE * (1 - DETECTED) * FOUND,
    "overhauled": RATE * (1 - DETECTED) * (1 - FOUND),
}


def channel(unit):
    rate, (detected, hidden) = unit.law.rate(), unit["detected"].probability()
    found, missed = unit["found"].probability()
    return [
        {"failure_rate": rate * detected, "mttr": unit["mttr"].duration(), "beta_key": "beta_detected"},
        {"failure_rate": rate * hidden * found, "test_interval": unit["test_interval"].duration()},
        {"failure_rate": rate * hidden * missed, "test_interval": unit["overhaul"].duration()},
    ]


@pytest.fixture(autouse=True)
def own_laws():
    keys = ("detected", "found", "mttr", "test_interval", "overhaul", "beta_detected")
    ugf.register(ugf.Law("channel", parts=channel, keys=keys, gives_way=True))
    ugf.register(ugf.Law("modes", parts=lambda unit: unit.law.value))


def a_channel(overhaul=6, rate=RATE):
    times = {"mttr": MTTR, "test_interval": 2, "overhaul": overhaul}
    return {"channel": rate, "detected": DETECTED, "found": FOUND} | times


def by_hand(laws, betas, **keys):
    """Two out of three channels, with a component for each part and a common cause for each sort of part."""
    components = {f"{part}{number}": law for part, law in laws.items() for number in range(3)}
    causes = {
        part: {"components": [f"{part}{number}" for number in range(3)], "beta": beta}
        for part, beta in zip(laws, betas, strict=True)
    }
    channels = [ugf.series(*(f"{part}{number}" for part in laws)) for number in range(3)]
    return ugf.System(components=components, common_causes=causes, structure=ugf.k_of_n(2, *channels), **keys)


def channel_by_hand(overhaul=6, betas=(0.05, 0.2, 0.2), **keys):
    own = [{"mttr": MTTR}, {"test_interval": 2}, {"test_interval": overhaul}]
    laws = {
        part: {"failure_rate": rate} | rest for (part, rate), rest in zip(RATES.items(), own, strict=True)
    }
    return by_hand(laws, betas, **keys)


def voted(unit, **keys):
    return ugf.System(components={"a": {"units": 3, "needs": 2} | unit}, structure="a", **keys)


@pytest.mark.parametrize("keys", [{}, {"time": 7.5}], ids=["in the long run", "at a time"])
@pytest.mark.parametrize("overhaul", [6, 2 * math.pi], ids=["in step", "drifting"])
def test_a_channel_with_its_own_common_shares(overhaul, keys):
    expected = ugf.evaluate(channel_by_hand(overhaul, **keys)).unreliability
    shares = {"beta": 0.2, "beta_detected": 0.05}
    assert ugf.evaluate(voted(a_channel(overhaul) | shares, **keys)).unreliability == approx(expected)
    named = ugf.System(
        components=dict.fromkeys("abc", a_channel(overhaul)),
        common_causes={"batch": {"components": list("abc")} | shares},
        structure=ugf.k_of_n(2, *"abc"),
        **keys,
    )
    assert ugf.evaluate(named).unreliability == approx(expected)


def test_one_channel_in_the_long_run_by_a_plain_sum():
    times = [(step + 0.5) * 6 / 6000 for step in range(6000)]
    hidden = (
        sum(math.exp(-RATES["tested"] * (time % 2) - RATES["overhauled"] * time) for time in times) / 6000
    )
    system = ugf.System(components={"a": a_channel()}, structure="a")
    assert ugf.evaluate(system).reliability == approx(hidden / (1 + RATES["detected"] * MTTR))


@pytest.mark.parametrize(
    ("shares", "betas"), [({"beta": 0.2}, (0.2, 0.2, 0.2)), ({"beta": 0, "beta_detected": 1}, (1, 0, 0))]
)
def test_a_part_falls_back_on_beta(shares, betas):
    expected = ugf.time_average(channel_by_hand(betas=betas), 5).reliability
    assert ugf.time_average(voted(a_channel() | shares), 5).reliability == approx(expected)


def test_the_best_number_of_channels_and_their_formula():
    unit = a_channel(rate="rate") | {"beta": 0.2, "beta_detected": 0.05, "cost": 1}
    system = voted(
        unit | {"units": {"min": 2, "max": 5}}, parameters={"rate": "2.1 per week"}, time_unit="day"
    )
    best = ugf.optimize(system, limits={"cost": 3})
    assert best.reliability == approx(ugf.evaluate(channel_by_hand()).reliability)
    formula = ugf.formula(system.replace(time=7.5), best, symbols=["t"])
    assert float(formula.subs("t", 3)) == approx(ugf.evaluate(channel_by_hand(time=3)).reliability)


@pytest.mark.parametrize("count", [1, 2])
def test_repaired_parts_are_a_chain(count):
    modes = {"seal": {"mttf": 20, "mttr": 1}, "motor": {"mttf": 50, "mttr": 4}}
    system = voted({"modes": list(modes.values()), "beta": 0.1, "count": count})
    expected = by_hand({name: law | {"count": count} for name, law in modes.items()}, (0.1, 0.1))
    assert ugf.failure_frequency(system).to_dict() == approx(ugf.failure_frequency(expected).to_dict())
    if count == 1:
        assert ugf.mean_time_to_failure(system) == approx(ugf.mean_time_to_failure(expected))


def test_parts_without_repair_wait_in_standby_as_one_life():
    spares = {"units": 2, "needs": 1, "redundancy": "cold"}
    for second in ({"mttf": 2}, {"weibull": {"shape": 1, "scale": 2}}):
        system = voted({"modes": [{"mttf": 2}, second]} | spares, time=1)
        assert ugf.evaluate(system).reliability == approx(2 / math.e)


@pytest.mark.parametrize(
    ("unit", "message"),
    [
        (a_channel(overhaul=0), r"components\.a\.test_interval: must be above 0"),
        ({"modes": [{"mttf": 1, "mtr": 1}]}, r"components\.a: each part .* one law and its keys"),
        ({"modes": [{"states": {0: 0.5, 2: 0.5}}]}, "have no levels"),
        ({"modes": [{"modes": []}]}, "cannot be a part itself"),
        ({"modes": []}, "must return at least one part"),
    ],
)
def test_a_fault_in_a_part_points_at_the_unit(unit, message):
    with pytest.raises(ugf.SpecError, match=message):
        voted(unit)
