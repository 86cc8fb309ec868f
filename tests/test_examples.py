"""Every spec in specs/ gives its known answer."""

import csv
import math
import runpy
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
import oracle
import pytest
from pytest import approx

import ugf

pytestmark = pytest.mark.filterwarnings("error::ugf.UgfWarning")

SPECS = Path(__file__).parent.parent / "specs"


def counts(*units):
    return {f"u{place}": {f"u{place}": count} for place, count in enumerate(units, start=1)}


def within_cost(budget):
    return lambda system: ugf.optimize(system, maximize="reliability", limits={"cost": budget})


def catalogue_by_enumeration():
    with (SPECS / "catalogue.csv").open() as file:
        rows = list(csv.DictReader(file))
    stages = {}
    for row in rows:
        for count in range(1, int(row["max_units"]) + 1):
            choice = 1 - (1 - float(row["reliability"])) ** count, count * int(row["cost"])
            stages.setdefault(row["component"], []).append(choice)
    designs = (zip(*design, strict=True) for design in product(*stages.values()))
    best = max(math.prod(chances) for chances, costs in designs if sum(costs) <= 3000)
    return {"reliability": approx(best, rel=1e-12), "optimal": True}


def campus_by_enumeration():
    with (SPECS / "campus.csv").open() as file:
        cables = list(csv.DictReader(file))
    sites = {cable[end] for cable in cables for end in ("From", "To")}
    ups = [1 / (1 + float(cable["Length km"]) * 0.25 / 8760 * 12) for cable in cables]
    apart = 0
    for states in product([False, True], repeat=len(cables)):
        working = [{cable["From"], cable["To"]} for cable, up in zip(cables, states, strict=True) if up]
        joined = {"Plant"}
        for _ in sites:
            joined = joined.union(*(ends for ends in working if ends & joined))
        if joined != sites:
            apart += math.prod(p if up else 1 - p for p, up in zip(ups, states, strict=True))
    return {"unreliability": approx(apart, rel=1e-9)}


def station_by_enumeration():
    def flow(units):
        for states in product(*(unit.items() for unit in units)):
            yield sum(level for level, _ in states), math.prod(chance for _, chance in states)

    feasible = []
    for small, large, filters in product(range(6), range(6), range(1, 5)):
        if not 1 <= small + large <= 5 or 2 * small + 5 * large + filters > 15:
            continue
        stages = [
            [{0: 0.002, 150: 0.998}],
            [{0: 0.04, 45: 0.96}] * small + [{0: 0.07, 90: 0.93}] * large,
            [{0: 0.01, 40: 0.09, 80: 0.9}] * filters,
        ]
        reliability = sum(
            hours / 8760 * math.prod(sum(p for level, p in flow(stage) if level >= need) for stage in stages)
            for need, hours in {130: 1500, 90: 4500, 45: 2760}.items()
        )
        if reliability >= 0.98:
            feasible.append((10 + 3 * small + 5 * large + 4 * filters, -reliability))
    cost, negated = min(feasible)
    return {"resources.cost": cost, "reliability": approx(-negated, rel=1e-12), "optimal": True}


def power_station_by_its_front():
    """The front is composed stage by stage, which shares no search with `optimize`."""
    spec = ugf.load(SPECS / "power_station.yaml").to_dict()
    for group in spec["components"].values():
        group["units"]["max"] = 6
    designs = ugf.front(ugf.System.from_dict(spec), limits={"cost": 93})
    best = designs.best(minimize="cost", target=0.98)
    return {
        "resources.cost": best.resources["cost"],
        "reliability": approx(best.reliability),
        "optimal": True,
    }


def radar_worth(state):
    return state["hub"] * max(3 * state["north"] / 5 + 2 * state["south"] / 5, state["backup"] / 2)


def by_enumeration(file, index):
    spec = ugf.load(SPECS / file).to_dict()
    best = max(value for value, _ in oracle.designs(spec, index, spec["goal"]["limits"]))
    return {spec["goal"]["maximize"]: approx(float(best)), "optimal": True}


def firm_equivalent(system):
    """The firm capacity that leaves as much unserved as the wind farm does."""
    without = system.replace(parameters={"farms": 0})
    return ugf.solve(without, "firm", target=ugf.evaluate(system).unserved, between=(0, 60), of="unserved")


def capacity_credit_by_hand():
    """Up to 20 MW, firm capacity covers no whole shortage, so each MW is used whenever load is lost."""
    outages = [(100 * up, math.comb(4, up) * 0.95**up * 0.05 ** (4 - up)) for up in range(5)]
    loads = {280: 1000, 220: 4000, 160: 3760}.items()
    short = [(load - up, chance * hours) for up, chance in outages for load, hours in loads if load > up]
    saved = sum(hours * (0.4 * 20 + 0.3 * min(gap, 60)) for gap, hours in short)
    return {"value": approx(saved / sum(hours for _, hours in short))}


def safety_function_by_enumeration():
    """The midpoint rule over the four years in which the tests repeat. No repair outlasts an interval."""
    hours = (np.arange(140_160) + 0.5) / 4

    def tested(rate, mttr, interval):
        def back(age):
            return (np.exp(-rate * age) - np.exp(-age / mttr)) / (1 - rate * mttr)

        found = -math.expm1(-rate * interval)
        found /= found + back(interval)
        return (1 - found) * np.exp(-rate * (hours % interval)) + found * back(hours % interval)

    @cache
    def channel(hidden_share, detected_share, fit, detected, mttr, interval, found):
        hidden = hidden_share * fit * 1e-9 * (1 - detected)
        up = tested(hidden * found, mttr, interval) * tested(hidden * (1 - found), mttr, 35040)
        return up / (1 + detected_share * fit * 1e-9 * detected * mttr)

    @cache
    def voting(units, needs, beta, *sheet):
        beta *= units > 1
        up = channel(1 - beta, 1 - beta / 2, *sheet)
        enough = sum(math.comb(units, k) * up**k * (1 - up) ** (units - k) for k in range(needs, units + 1))
        return channel(beta, beta / 2, *sheet) * enough

    designs = []
    for sensors, valves, (interval, price) in product(
        (2, 3, 4), (1, 2, 3), ((8760, 8), (4380, 10), (2190, 14))
    ):
        up = voting(sensors, 2, 0.05, 3000, 0.8, 8, 8760, 1) * voting(1, 1, 0, 2000, 0.99, 8, 17520, 1)
        risk = 1 - (up * voting(valves, 1, 0.1, 3000, 0, 24, interval, 0.95)).mean()
        designs.append((2 * sensors + 12 + price * valves, risk))
    cost, risk = min(each for each in designs if each[1] <= 0.001)
    return {"resources.cost": cost, "unavailability": approx(risk), "optimal": True}


def data_centre_by_enumeration():
    """With one crew, as much probability crosses each cut between numbers of failed units either way."""

    def short(units, needs, ratio, start=None):
        weights = [1.0]
        for cut in range(units):
            if start is None or units - cut < needs:
                flow = weights[cut] * (units - cut)
            else:  # from fewer failures the cut is crossed if the spares before it all refuse to start
                flow = needs * sum(weight * (1 - start) ** (cut - at) for at, weight in enumerate(weights))
            weights.append(flow * ratio)
        return sum(weights[units - needs + 1 :]) / sum(weights)

    designs = []
    for generators, modules, boards in product(range(2, 7), range(3, 7), range(1, 4)):
        risks = 2 / 3002 * short(generators, 2, 0.02, 0.97), short(modules, 3, 12e-5), (24 / 400024) ** boards
        risk = 1 - math.prod(1 - each for each in risks)
        designs.append((450 * generators + 120 * modules + 80 * boards, risk))
    cost, risk = min(each for each in designs if each[1] <= 1e-7)
    return {"resources.cost": cost, "unavailability": approx(risk, rel=1e-6, abs=0), "optimal": True}


def cooling_by_enumeration():
    """The bus fails both trains, so it stands in series with the pair of what is left of them."""
    risks = []
    for bus, pump_a, pump_b, valve_a, valve_b in product((1, 2), repeat=5):
        if 3 * bus + 5 * (pump_a + pump_b) + valve_a + valve_b <= 20:
            trains = ((pump_a, valve_a), (pump_b, valve_b))
            both = math.prod(1 - (1 - 0.03**pumps) * (1 - 0.01**valves) for pumps, valves in trains)
            risks.append(1 - 0.9999 * (1 - 3 * 0.02**2 + 2 * 0.02**3) * (1 - 0.002**bus) * (1 - both))
    return {"unreliability": approx(min(risks)), "optimal": True}


# A row is a file, what to run on it, and what `to_dict()` must hold. A dot reaches into a mapping.
ANSWERS = [
    ("bellman.yaml", ugf.optimize, {"design": counts(4, 3, 2), "reliability": approx(0.974125152)}),
    ("bridge.yaml", ugf.optimize, by_enumeration("bridge.yaml", "reliability")),
    ("campus.yaml", ugf.evaluate, campus_by_enumeration()),
    ("capacity_credit.yaml", firm_equivalent, capacity_credit_by_hand()),
    ("catalogue.csv", within_cost(3000), catalogue_by_enumeration()),
    (
        "parts_list.yaml",
        ugf.evaluate,
        {"reliability": approx(math.exp(-306e-9 * 87600)), "resources.cost": 14.1},
    ),
    ("compressed_air.yaml", ugf.optimize, catalogue_by_enumeration()),
    ("cooling.yaml", ugf.optimize, cooling_by_enumeration()),
    ("data_centre.yaml", ugf.optimize, data_centre_by_enumeration()),
    ("radar.yaml", ugf.optimize, by_enumeration("radar.yaml", radar_worth)),
    ("power_station.yaml", ugf.optimize, power_station_by_its_front()),
    (
        "common_cause.yaml",
        ugf.evaluate,
        {"unreliability": approx(0.001 + 0.999 * (3 * 0.02**2 - 2 * 0.02**3))},
    ),
    ("fyffe.yaml", ugf.optimize, {"reliability": approx(0.98681102, abs=2e-8), "optimal": True}),
    (
        "ieee_rts.yaml",
        ugf.evaluate,
        {"loss_time": approx(9.39418, abs=5e-6), "unserved": approx(1176, abs=0.5)},
    ),
    ("kettelle.yaml", ugf.optimize, {"design": counts(3, 3, 5), "resources.cost": 17}),
    ("kettelle.yaml", within_cost(15), {"design": counts(2, 3, 4), "reliability": approx(0.746484375)}),
    # The main resistor must work, and with a corroded contact so must the shunt.
    ("resistors.yaml", ugf.evaluate, {"reliability": approx(0.95 * (0.9 + 0.1 * 0.9))}),
    ("safety_function.yaml", ugf.optimize, safety_function_by_enumeration()),
    ("station.yaml", ugf.optimize, station_by_enumeration()),
    ("ushakov.yaml", ugf.optimize, {"design": counts(6, 5, 5, 4), "resources.cost": 78}),
    ("ushakov.yaml", within_cost(70), {"design": counts(6, 4, 4, 4), "reliability": approx(0.954752)}),
]


def look_up(result, path):
    for key in path.split("."):
        result = result[key]
    return result


@pytest.mark.parametrize(("file", "run", "expected"), ANSWERS, ids=[row[0] for row in ANSWERS])
def test_spec_gives_its_known_answer(file, run, expected):
    result = run(ugf.load(SPECS / file)).to_dict()
    assert {path: look_up(result, path) for path in expected} == expected


def test_every_spec_has_an_answer():
    found = [path for path in SPECS.glob("*") if path.suffix in (".yaml", ".yml", ".json", ".toml")]
    assert {path.relative_to(SPECS).as_posix() for path in found} | {"catalogue.csv"} == {
        row[0] for row in ANSWERS
    }


def test_load_curve_is_what_its_script_writes():
    script = runpy.run_path(str(SPECS / "ieee_rts_load.py"))
    assert (SPECS / "ieee_rts_load.csv").read_text().splitlines() == script["table"]().splitlines()
