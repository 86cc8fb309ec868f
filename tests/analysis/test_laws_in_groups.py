"""What a law says of a unit still holds under crews, in standby and with a common cause."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.linalg import expm

import ugf

TIME = {"system-mission-time": []}


def glm(on_demand, rate, repair):
    return {"GLM": [on_demand, rate, repair, TIME]}


def group(time=None, **keys):
    return ugf.System(components={"a": keys}, structure="a", **({} if time is None else {"time": time}))


@pytest.fixture(autouse=True)
def own_laws():
    def counted(unit):
        failed = unit["failures"].count() / unit["trials"].count(at_least=1)
        return ugf.States((failed, 1 - failed))

    def ageing(unit):
        working = math.exp(-unit["decays"].rate() * unit.time())
        return ugf.States((1 - working, working), ages=True)

    def dead_on_arrival(unit):
        rate = unit["fragile"].rate()
        working = 0.9 * math.exp(-rate * unit.time())
        return ugf.States((1 - working, working), rates=((0, 0), (rate, 0)), ages=True)

    with ugf.isolated_plugins():
        ugf.register(ugf.Law("failures", counted, keys=("trials",)))
        ugf.register(ugf.Law("decays", ageing))
        ugf.register(ugf.Law("fragile", dead_on_arrival))
        yield


def queue_chain(units, crews, running, idle_rate):
    """Every queue of single units, and the generator. A unit is (on demand, rate, repair rate)."""
    names = range(len(units))
    queues = [queue for size in range(len(units) + 1) for queue in itertools.permutations(names, size)]
    rates = np.zeros((len(queues), len(queues)))
    for row, queue in zip(rates, queues, strict=True):
        for place, unit in enumerate(name for name in names if name not in queue):
            row[queues.index((*queue, unit))] += units[unit][1] if place < running else idle_rate
        for unit in queue[:crews]:
            row[queues.index(tuple(name for name in queue if name != unit))] += units[unit][2]
    start = [
        math.prod(unit[0] if name in queue else 1 - unit[0] for name, unit in enumerate(units))
        / math.factorial(len(queue))
        for queue in queues
    ]
    return np.array([len(queue) for queue in queues]), np.array(start), rates - np.diag(rates.sum(axis=1))


@pytest.mark.parametrize("crews", [1, 2, 3])
@pytest.mark.parametrize("needs", [1, 2])
@pytest.mark.parametrize("kind", ["hot", "cold", "warm"])
def test_a_failure_on_demand_is_kept(kind, needs, crews):
    unit, idle_rate = (0.2, 0.03, 0.1), 0.01 if kind == "warm" else 0
    keys = {"standby_rate": idle_rate} if kind == "warm" else {}
    system = group(4, open_psa=glm(*unit), units=3, needs=needs, crews=crews, redundancy=kind, **keys)
    down, start, generator = queue_chain([unit] * 3, crews, 3 if kind == "hot" else needs, idle_rate)
    up = 3 - down >= needs

    expected = [(start @ expm(generator * time))[~up].sum() for time in (0, 4)]
    assert ugf.evaluate(system).unreliability == pytest.approx(expected[1], rel=1e-10)
    assert ugf.over_time(system, [0, 4]).unreliability == pytest.approx(expected, rel=1e-10)
    while_up = generator[np.ix_(up, up)]
    unbroken = (start[up] @ expm(while_up * 4)).sum()
    assert ugf.mission_reliability(system, 4).reliability == pytest.approx(unbroken, rel=1e-9)
    life = np.linalg.solve(-while_up.T, start[up]).sum()
    assert ugf.mean_time_to_failure(system) == pytest.approx(life, rel=1e-8)


@pytest.mark.parametrize("crews", [1, 2])
def test_unlike_units_that_start_down_queue_in_any_order(crews):
    old, new = (0.3, 0.03, 0.1), (0.1, 0.01, 0.7)
    options = [{"name": "old", "open_psa": glm(*old)}, {"name": "new", "open_psa": glm(*new)}]
    system = group(3, options=options, mixing=True, units=4, needs=2, crews=crews)
    down, start, generator = queue_chain([old, old, new, new], crews, 4, 0)
    found = ugf.evaluate(system, {"a": {"old": 2, "new": 2}}).unreliability
    assert found == pytest.approx((start @ expm(generator * 3))[down > 2].sum(), rel=1e-10)


def test_a_unit_that_is_down_at_the_start_calls_a_spare_that_must_start():
    system = group(0, open_psa=glm(0.2, 0.03, 0.1), units=3, redundancy="cold", start=0.9)
    assert ugf.evaluate(system).unreliability == pytest.approx(0.2 * (1 - 0.8 * 0.9) ** 2)


def test_a_plugins_unrepaired_chain_may_start_down():
    sound_pair, one_sound = 0.81 * 2 * math.exp(-1), 0.18 * math.exp(-1)
    found = ugf.evaluate(group(10, fragile=0.1, units=2, redundancy="cold")).reliability
    assert found == pytest.approx(sound_pair + one_sound)

    options = [{"name": "fragile", "fragile": 0.1}, {"name": "sound", "failure_rate": 0.1}]
    mixed = group(10, options=options, mixing=True, units=2, redundancy="cold")
    found = ugf.evaluate(mixed, {"a": {"fragile": 1, "sound": 1}}).reliability
    assert found == pytest.approx((0.9 * 2 + 0.1) * math.exp(-1))


def test_reading_a_law_at_the_start_does_not_repeat_its_warning():
    with pytest.warns(ugf.UgfWarning, match="mostly down") as caught:
        ugf.evaluate(group(1, mttf=1, mttr=5, units=2, crews=1))
    assert len(caught) == 1


REPAIRED = glm(0, 0.001, 0.1)


@pytest.mark.parametrize(
    "half",
    [
        {"mul": [0.5, REPAIRED]},
        {"mul": [REPAIRED, 0.5]},
        {"mul": [2, {"mul": [REPAIRED, 0.5]}, 0.5]},
        {"div": [REPAIRED, 4, 0.5]},
        {"ite": [0, 0.3, {"div": [REPAIRED, 2]}]},
    ],
)
def test_a_share_of_a_repaired_unit_however_it_is_written(half):
    system = group(1000, open_psa=half)
    assert ugf.mean_time_to_failure(system) == pytest.approx(2000)
    assert ugf.mission_reliability(system, 1000).reliability == pytest.approx(math.exp(-0.5))
    assert ugf.failure_frequency(system).mean_up_time == pytest.approx(2000)


@pytest.mark.parametrize(
    "expression",
    [
        {"add": [REPAIRED, 0.01]},
        {"mul": [REPAIRED, REPAIRED]},
        {"GLM": [0, 0.001, 0.1, {"mul": [2, TIME]}]},
    ],
)
def test_a_repaired_expression_without_a_chain_does_not_pass_for_a_life(expression):
    with pytest.raises(ugf.SpecError, match=r"a\.open_psa: this does not say how often"):
        ugf.mean_time_to_failure(group(10, open_psa=expression))
    with pytest.raises(ugf.SpecError, match="each with a life and no repair"):
        ugf.evaluate(group(10, open_psa=expression, units=2, redundancy="cold"))


def test_a_repair_in_a_branch_that_is_not_taken_does_not_count():
    system = group(10, open_psa={"ite": [1, {"exponential": [0.25, TIME]}, REPAIRED]})
    assert ugf.mean_time_to_failure(system) == pytest.approx(4)


def test_a_failure_on_demand_is_forgotten_in_the_long_run():
    system = group(open_psa=glm(0.02, 0.001, 0.1))
    assert ugf.evaluate(system).unavailability == pytest.approx(1 / 101)
    assert ugf.failure_frequency(system.replace(time=1)).frequency == pytest.approx(0.1 / 101)


@pytest.mark.parametrize("law", [{"availability": 0.75}, {"unavailability": 0.25}])
@pytest.mark.parametrize("time", [None, 5])
def test_an_availability_in_cold_standby_follows_erlangs_loss_formula(law, time):
    weights = [Fraction(1, 3) ** down / math.factorial(down) for down in range(4)]
    system = group(time, **law, units=3, redundancy="cold")
    assert ugf.evaluate(system).unavailability == pytest.approx(weights[-1] / sum(weights))
    assert ugf.formula(system) == 1 - weights[-1] / sum(weights)
    with pytest.raises(ugf.SpecError, match="how often"):
        ugf.mean_time_to_failure(system)


@pytest.mark.parametrize(("kind", "running"), [("hot", 3), ("cold", 2)])
def test_an_availability_queues_for_a_crew(kind, running):
    down, start, generator = queue_chain([(0, 1, 3)] * 3, 1, running, 0)
    system = group(availability=0.75, units=3, needs=2, crews=1, redundancy=kind)
    assert ugf.evaluate(system).unavailability == pytest.approx(
        (start @ expm(generator * 99))[down > 1].sum()
    )


def test_an_availability_is_refused_where_its_rates_matter():
    options = [{"name": "old", "availability": 0.8}, {"name": "new", "availability": 0.9}]
    for keys in ({"redundancy": "cold"}, {"crews": 1}):
        with pytest.raises(ugf.SpecError, match=r"identical units|give each an `mttf`"):
            ugf.evaluate(group(options=options, mixing=True, units=2, **keys), {"a": {"old": 1, "new": 1}})
    no_spare = group(availability=0.9, units=2, needs=2, redundancy="cold", switch=0.9)
    assert ugf.evaluate(no_spare).availability == pytest.approx(0.81)


def test_a_plugins_law_has_a_common_cause():
    valve, common, own = {"failures": 1, "trials": 16}, 0.1 / 16, 0.9 / 16
    named = ugf.System(
        components={"a": valve, "b": valve},
        common_causes={"batch": {"components": ["a", "b"], "beta": 0.1}},
        structure=ugf.parallel("a", "b"),
    )
    for system in (group(**valve, units=2, beta=0.1), named):
        assert ugf.evaluate(system).reliability == pytest.approx((1 - common) * (1 - own**2))
    ageing = ugf.evaluate(group(1, decays=1, units=2, beta=0.1))
    assert ageing.reliability == pytest.approx(math.exp(-0.1) * (1 - math.expm1(-0.9) ** 2))


def test_a_plugins_life_has_cold_spares():
    found = ugf.evaluate(group(10, decays=0.1, units=2, redundancy="cold")).reliability
    assert found == pytest.approx(2 * math.exp(-1))


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"redundancy": "cold"},
        {"redundancy": "warm", "standby_rate": 0.0002},
        {"redundancy": "warm", "standby_rate": 0.0002, "switch": 0, "start": 0.5},
        {"redundancy": "warm", "standby_rate": 0.0002, "mttr": 10, "crews": 1},
    ],
)
def test_units_that_cannot_fail_on_their_own(keys):
    common = group(500, failure_rate=0.001, beta=1, units=3, **keys)
    assert ugf.mean_time_to_failure(common) == pytest.approx(1000)
    assert ugf.mission_reliability(common, 500).reliability == pytest.approx(math.exp(-0.5))
    perfect = group(500, failure_rate=0, units=3, **keys)
    assert ugf.mean_time_to_failure(perfect) == math.inf
    assert ugf.over_time(perfect, [0, 500, 1e90]).unreliability.tolist() == [0, 0, 0]


def test_a_switch_that_always_sticks_leaves_one_life():
    system = group(failure_rate=0.001, units=3, redundancy="warm", standby_rate=0.0002, switch=0)
    assert ugf.mean_time_to_failure(system) == pytest.approx(1000)


@pytest.mark.parametrize("on_demand", [0, 0.02, 1])
def test_cold_spares_that_fail_on_demand_and_are_not_repaired(on_demand):
    system = group(open_psa=glm(on_demand, 0.001, 0), units=3, redundancy="cold")
    assert ugf.mean_time_to_failure(system) == pytest.approx(3 * (1 - on_demand) * 1000)


@pytest.mark.parametrize("life", [glm(0, 1, 0), {"exponential": [1, TIME]}, {"Weibull": [1, 1, 0, TIME]}])
def test_an_open_psa_life_keeps_its_tail(life):
    assert ugf.evaluate(group(50, open_psa=life)).reliability == pytest.approx(math.exp(-50), abs=0)
