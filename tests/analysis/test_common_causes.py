"""Common causes, against an enumeration of every unit and every common event."""

import itertools
import math
import random

import numpy as np
import pytest
import sympy
from scipy.linalg import expm

import ugf

NAMES = "abc"
STRUCTURES = [
    ({"series": ["a", "b", "c"]}, lambda a, b, c, side: min(a, b, c)),
    ({"parallel": ["a", "b", "c"]}, lambda a, b, c, side: side([a, b, c])),
    ({"series": ["a", {"parallel": ["b", "c"]}]}, lambda a, b, c, side: min(a, side([b, c]))),
    ({"parallel": ["a", {"series": ["b", "c"]}]}, lambda a, b, c, side: side([a, min(b, c)])),
    ({"k_of_n": {"k": 2, "of": ["a", "b", "c"]}}, lambda a, b, c, side: sorted([a, b, c])[1]),
]


def chance_of_failure(unit, share):
    if "unreliability" in unit:
        return share * unit["unreliability"]
    rate = share * unit["failure_rate"]
    return rate / (rate + unit["repair_rate"])


def random_spec(seed):
    rng = random.Random(seed)
    has_levels = seed % 2

    def law():
        if rng.random() < 0.5:
            return {"unreliability": rng.choice([0.1, 0.2, 0.4])}
        return {"failure_rate": rng.choice([1, 2, 5]), "repair_rate": rng.choice([6, 10])}

    def unit(law):
        return {**law, "cost": rng.randint(1, 4), **({"capacity": rng.randint(1, 3)} if has_levels else {})}

    tied, shared, components = rng.sample(NAMES, rng.choice([0, 2, 3])), law(), {}
    for name in NAMES:
        group = {"units": {"min": rng.randint(0, 1), "max": 2}, "beta": rng.choice([0, 0.1, 0.5])}
        if name == "a":
            group["mixing"] = rng.random() < 0.5
            laws = [shared] * 2 if name in tied or group["mixing"] else [law(), law()]
            group["options"] = [{"name": f"o{at}", **unit(each)} for at, each in enumerate(laws)]
        else:
            group |= unit(shared if name in tied else law())
        if name == "b" and not has_levels:
            group |= {"needs": 2, "units": {"min": 1, "max": 3}}
        components[name] = group
    spec = {"components": components, "structure": STRUCTURES[seed % 5][0]}
    if tied:
        spec["common_causes"] = {"flood": {"components": tied, "beta": 0.2}}
    return spec | ({"demand": 2} if has_levels else {})


def units_of(spec, name, chosen):
    group = spec["components"][name]
    options = {each["name"]: each for each in group["options"]} if "options" in group else {name: group}
    return [options[option] for option, count in chosen.items() for _ in range(count)]


def enumerated(spec, structure, design):
    """The reliability, and the failure frequency that the repaired units and events give."""
    flood = spec.get("common_causes", {}).get("flood", {"components": [], "beta": 0})
    side = sum if "demand" in spec else max
    events = []  # (the law, its share, the units that it fails)
    installed = {name: units_of(spec, name, design[name]) for name in NAMES}
    for name, units in installed.items():
        beta = spec["components"][name]["beta"] if len(units) > 1 else 0
        own = 1 - beta - flood["beta"] * (name in flood["components"])
        events += [(unit, own, {(name, at)}) for at, unit in enumerate(units)]
        events += [(units[0], beta, {(name, at) for at in range(3)})] if beta else []
    if tied := flood["components"]:
        group = spec["components"][tied[0]]
        events.append(
            (group.get("options", [group])[0], flood["beta"], set(itertools.product(tied, range(3))))
        )

    works, chances = {}, [chance_of_failure(unit, share) for unit, share, _ in events]
    for state in itertools.product((0, 1), repeat=len(events)):
        lost = set().union(*(event[2] for event, failed in zip(events, state, strict=True) if failed))
        levels = []
        for name, units in installed.items():
            left = [unit.get("capacity", 1) for at, unit in enumerate(units) if (name, at) not in lost]
            levels.append(side(left) if len(left) >= spec["components"][name].get("needs", 1) else 0)
        if structure(*levels, side) >= spec.get("demand", 1):
            works[state] = math.prod(q if failed else 1 - q for q, failed in zip(chances, state, strict=True))
    frequency = sum(
        chance * share * unit.get("failure_rate", 0)
        for state, chance in works.items()
        for at, (unit, share, _) in enumerate(events)
        if (*state[:at], 1, *state[at + 1 :]) not in works
    )
    return sum(works.values()), frequency


def all_designs(spec):
    ways = []
    for name, group in spec["components"].items():
        options = [each["name"] for each in group["options"]] if "options" in group else [name]
        ways.append(
            [
                dict(zip(options, counts, strict=True))
                for counts in itertools.product(range(4), repeat=len(options))
                if group["units"]["min"] <= sum(counts) <= group["units"]["max"]
                and (group.get("mixing") or max(counts) == sum(counts))
            ]
        )
    return [dict(zip(NAMES, each, strict=True)) for each in itertools.product(*ways)]


def cost_of(spec, design):
    return sum(unit["cost"] for name in NAMES for unit in units_of(spec, name, design[name]))


@pytest.mark.parametrize("seed", range(10))
def test_designs_and_fronts_match_enumeration(seed):
    spec, structure = random_spec(seed), STRUCTURES[seed % 5][1]
    system = ugf.System.from_dict(spec)
    designs = [each for each in all_designs(spec) if cost_of(spec, each) <= 12]
    points = [(cost_of(spec, each), enumerated(spec, structure, each)[0]) for each in designs]
    for design, (_, reliability) in list(zip(designs, points, strict=True))[::5]:
        assert ugf.evaluate(system, design).reliability == pytest.approx(reliability, abs=1e-12)

    def best_within(budget):
        return max(reliability for cost, reliability in points if cost <= budget)

    best = ugf.optimize(system, limits={"cost": 12})
    assert best.reliability == pytest.approx(best_within(12), abs=1e-12)
    assert list(best.design) == list(NAMES)
    target = 0.9 * best_within(12)
    cheapest = ugf.optimize(system, minimize="cost", target=target)
    assert cheapest.resources["cost"] == min(cost for cost, reliability in points if reliability >= target)
    front = [(each.resources["cost"], each.reliability) for each in ugf.front(system, limits={"cost": 12})]
    for budget in {cost for cost, _ in points}:
        reached = max(reliability for cost, reliability in front if cost <= budget)
        assert reached == pytest.approx(best_within(budget), abs=1e-12)


@pytest.mark.parametrize("seed", range(10))
def test_the_failure_frequency_matches_enumeration(seed):
    spec = random_spec(seed)
    for group in spec["components"].values():
        for unit in group.get("options", [group]):
            if "unreliability" in unit:
                unit |= {"failure_rate": unit.pop("unreliability"), "repair_rate": 3}
    design = all_designs(spec)[-1]
    found = ugf.failure_frequency(ugf.System.from_dict(spec), design)
    assert (found.availability, found.frequency) == pytest.approx(
        enumerated(spec, STRUCTURES[seed % 5][1], design), abs=1e-12
    )


def pair(law, beta=0.1, **keys):
    return ugf.System(components={"a": {**law, "units": 2, "beta": beta}}, structure="a", **keys)


def across(one, other, beta=0.1, **keys):
    causes = {"batch": {"components": ["a", "b"], "beta": beta}}
    structure = ugf.parallel("a", "b")
    return ugf.System(components={"a": one, "b": other}, structure=structure, common_causes=causes, **keys)


@pytest.mark.parametrize(
    ("law", "hazard"),
    [
        ({"failure_rate": 1e-3}, lambda time: time / 1000),
        ({"mttf": 1000}, lambda time: time / 1000),
        ({"weibull": {"shape": 2, "scale": 500}}, lambda time: (time / 500) ** 2),
    ],
)
@pytest.mark.parametrize("beta", [0, 0.1, 1])
def test_curves_share_out_the_hazard(law, hazard, beta):
    times = np.array([0, 10, 700.0])
    expected = np.exp(-beta * hazard(times)) * (1 - np.expm1((beta - 1) * hazard(times)) ** 2)
    for system in (pair(law, beta), across(law, law, beta)):
        assert ugf.over_time(system, times).reliability == pytest.approx(expected, rel=1e-12)


def test_a_tiny_unreliability_keeps_its_digits():
    assert ugf.evaluate(pair({"unreliability": 1e-20})).unreliability == pytest.approx(
        1e-21, rel=1e-12, abs=0
    )


def test_the_event_fails_waiting_spares_too():
    system = pair({"failure_rate": 1, "redundancy": "cold"}, time=2)
    assert ugf.evaluate(system).reliability == pytest.approx(math.exp(-2) * (1 + 0.9 * 2))
    assert ugf.mean_time_to_failure(system) == pytest.approx(1.9)


def test_a_failure_is_the_highest_level_where_lower_is_better():
    law = {"unreliability": 0.5, "resistance": 4}
    for system in (
        pair(law, quantity="resistance", demand=3),
        across(law, law, quantity="resistance", demand=3),
    ):
        assert ugf.evaluate(system).reliability == pytest.approx(0.95 * 0.55**2)


def test_beta_is_a_symbol_and_has_a_derivative():
    q, b = sympy.symbols("q b")
    expected = (1 - b * q) * (1 - ((1 - b) * q) ** 2)
    law, values = {"unreliability": "q"}, {"q": 0.2, "b": 0.1}
    for system in (pair(law, "b", parameters=values), across(law, law, "b", parameters=values)):
        assert sympy.expand(ugf.formula(system) - expected) == 0
        assert ugf.derivative(system, "b") == pytest.approx(float(expected.diff(b).subs(values)))


def test_a_named_cause_is_ranked():
    ranking = ugf.importance(across({"unreliability": 0.1}, {"reliability": 0.9}))
    assert list(ranking) == ["batch", "a", "b"]
    assert ranking["batch"].birnbaum == pytest.approx(1 - 0.09**2)


def test_a_named_cause_is_no_unit_and_uses_nothing():
    law = {"unreliability": 0.1, "resistance": 4, "units": {"max": 3}}
    system = across(law, law, resources=["resistance"])
    for limits in ({"units": 3}, {"units": 3, "resistance": 1.5}):
        best = ugf.optimize(system, limits=limits)
        assert best.resources == pytest.approx({"units": 3, "resistance": 4 / 3})
        assert best.reliability == pytest.approx(0.99 * (1 - 0.09**3))
    assert ugf.optimize(system, minimize="resistance", target=0.9).resources["resistance"] == pytest.approx(
        4 / 6
    )


@pytest.mark.parametrize("keys", [{}, {"needs": 2}, {"redundancy": "cold"}, {"capacity": 5}])
def test_a_target_beyond_the_common_cause_is_infeasible(keys):
    group = {"unreliability": 0.1, "cost": 1, "units": {"min": 1}, **keys}
    within = ugf.System(components={"a": {**group, "beta": 0.1}}, structure="a")
    for system in (within, across(group, group)):
        with pytest.raises(ugf.InfeasibleError, match=r"stays under 0\.99"):
            ugf.optimize(system, minimize="cost", target=0.995)
        assert ugf.optimize(system, minimize="cost", target=0.98999).optimal


def test_a_spec_with_causes_is_written_and_read(tmp_path):
    system = across({"unreliability": 0.1}, {"unreliability": 0.1})
    ugf.dump(system, tmp_path / "spec.yaml")
    assert ugf.load(tmp_path / "spec.yaml") == system


def test_a_table_has_a_beta_column(tmp_path):
    (tmp_path / "parts.csv").write_text("component,unreliability,units,beta\na,0.1,2,10%\nb,0.1,1,\n")
    assert ugf.evaluate(ugf.load(tmp_path / "parts.csv")).reliability == pytest.approx(
        0.99 * (1 - 0.09**2) * 0.9
    )


MIXED = {"options": [{"name": "x", "reliability": 0.9}, {"name": "y", "reliability": 0.8}], "mixing": True}


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: pair({"reliability": 0.9}, 2), r"a\.beta: a probability"),
        (lambda: pair({"states": {0: 0.1, 5: 0.9}}), r"a\.beta: .* no common-cause share can be taken"),
        (lambda: pair(MIXED), r"a\.beta: a mix of 'y' and 'x' .* probabilities of failure differ"),
        (lambda: across({"mttf": 1}, {"mttf": 2}, time=0), r"batch\.components\[1\]: .* are 0.5 and 1"),
        (lambda: across({"mttf": 1, "mttr": 1}, {"mttf": 2, "mttr": 2}), "their failure rates are"),
        (lambda: across({"reliability": 0.9, "units": 2, "beta": 1}, {"reliability": 0.9}), r"sum to 1\.1"),
        (
            lambda: pair({"reliability": 0.9}, common_causes={"a": {"components": ["a"], "beta": 0.1}}),
            "a component has this name too",
        ),
        (
            lambda: pair({"reliability": 0.9}, common_causes={"fire": {"components": ["z"], "beta": 0.1}}),
            "there is no component 'z'",
        ),
    ],
)
def test_faults_are_located(make, message):
    with pytest.raises(ugf.SpecError, match=message):
        make()


def test_a_diagram_shows_the_whole_unit_and_its_causes():
    system = across({"reliability": 0.9, "units": 2, "beta": 0.05}, {"reliability": 0.9})
    texts = [each.get_text() for each in ugf.draw(system).axes[0].texts]
    assert {"reliability 0.9", "\N{GREEK SMALL LETTER BETA} = 0.05", "common cause: batch"} <= set(texts)


@pytest.mark.parametrize("keys", [{}, {"capacity": 4}])
def test_repaired_parts_have_one_event(keys):
    law = {"failure_rate": 1, "repair_rate": 20, "count": 3, **keys}
    unit_is_up, event_is_over = (20 / 20.9) ** 3, 20 / 20.3
    either_is_up = 1 - (1 - unit_is_up) ** 2
    failures = event_is_over * (0.3 * either_is_up + 2 * 2.7 * unit_is_up * (1 - unit_is_up))
    for system in (pair(law), across(law, law)):
        found = ugf.failure_frequency(system)
        assert (found.availability, found.frequency) == pytest.approx(
            (event_is_over * either_is_up, failures)
        )


def test_the_event_does_not_wait_for_a_crew():
    load = 0.9 / 20
    both_down = 2 * load**2 / (1 + 2 * load + 2 * load**2)
    system = pair({"failure_rate": 1, "repair_rate": 20, "crews": 1})
    assert ugf.evaluate(system).reliability == pytest.approx((1 - both_down) * 20 / 20.1)


def test_the_event_is_found_by_the_proof_tests():
    law = {"failure_rate": "876 per year", "test_interval": 10}

    def mean_survival(exposure):
        return -math.expm1(-exposure) / exposure

    for system in (pair(law), across(law, law)):
        assert ugf.evaluate(system).reliability == pytest.approx(2 * mean_survival(1) - mean_survival(1.9))


def test_a_mission_ends_with_the_event():
    law, own, common, repair = {"failure_rate": 1, "repair_rate": 20}, 0.9, 0.1, 20
    working = np.array([[-2 * own - common, 2 * own], [repair, -repair - own - common]])
    for system in (pair(law), across(law, law)):
        assert ugf.mission_reliability(system, 3).reliability == pytest.approx(expm(3 * working)[0].sum())
        assert ugf.mean_time_to_failure(system) == pytest.approx(np.linalg.inv(-working)[0].sum())


def test_weibull_spares_keep_their_own_share():
    system = pair({"weibull": {"shape": 1, "scale": 1}, "redundancy": "cold"}, time=2)
    assert ugf.evaluate(system).reliability == pytest.approx(math.exp(-2) * (1 + 0.9 * 2))
