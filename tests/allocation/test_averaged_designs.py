"""Designs for a long-run average under proof tests, against enumeration with a plain quadrature."""

import itertools
import random

import numpy as np
import pytest

import ugf

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
TIMES = (np.arange(12, 24)[:, None] + (_NODES + 1) / 2).ravel()
WEIGHTS = np.tile(_WEIGHTS, 12) / 24

STRUCTURES = [
    ({"series": "all"}, lambda a, b, c: a * b * c),
    ({"series": ["a", {"parallel": ["b", "c"]}]}, lambda a, b, c: a * (b + c - b * c)),
    ({"k_of_n": {"k": 2, "of": "all"}}, lambda a, b, c: a * b + a * c + b * c - 2 * a * b * c),
]


def random_group(rng):
    options = [
        {
            "name": name,
            "failure_rate": rng.uniform(0.01, 0.2),
            "test_interval": rng.choice([1, 2, 3, 4, 6]),
            "first_test": rng.randint(0, 3),
            "cost": rng.randint(1, 6),
        }
        for name in "xy"
    ]
    return {"options": options, "units": {"max": 3}} | rng.choice([{"mixing": True}, {"beta": 0.1}])


def ways(group):
    """Each way's cost, and its chance of working at each time."""
    options = group["options"]
    for counts in itertools.product(range(4), repeat=2):
        if not 1 <= sum(counts) <= 3 or (all(counts) and "mixing" not in group):
            continue
        beta = group.get("beta", 0) if sum(counts) > 1 else 0
        lost, spared, cost = 1, 1, 0
        for each, count in zip(options, counts, strict=True):
            exposure = each["failure_rate"] * ((TIMES - each["first_test"]) % each["test_interval"])
            lost = lost * (1 - np.exp(-(1 - beta) * exposure)) ** count
            spared = spared * np.exp(-beta * exposure * (count > 0))
            cost += count * each["cost"]
        yield cost, spared * (1 - lost)


@pytest.mark.parametrize("seed", range(6))
def test_the_optimum_and_the_front_are_those_of_enumeration(seed):
    rng = random.Random(seed)
    structure, works = STRUCTURES[seed % 3]
    groups = {name: random_group(rng) for name in "abc"}
    system = ugf.System(components=groups, structure=structure)
    every = sorted(
        (sum(cost for cost, _ in design), (1 - works(*(curve for _, curve in design))) @ WEIGHTS)
        for design in itertools.product(*map(ways, groups.values()))
    )
    front = []
    for cost, risk in every:
        if not front or risk < front[-1][1] * (1 - 1e-9):
            front.append((cost, risk))
    found = [(design.resources["cost"], design.unreliability) for design in ugf.front(system)]
    assert np.array(found) == pytest.approx(np.array(front), rel=1e-8)

    cost, risk = front[len(front) // 2]
    for goal in (
        {"minimize": "cost", "of": "unreliability", "target": risk * 1.0001},
        {"limits": {"cost": cost}},
    ):
        best = ugf.optimize(system, **goal)
        assert best.optimal
        assert (best.resources["cost"], best.unreliability) == pytest.approx((cost, risk), rel=1e-8)
    if seed == 2:
        priced = ugf.optimize(system, minimize="cost", prices={"unreliability": 100})
        assert priced.total == pytest.approx(min(cost + 100 * risk for cost, risk in every))


def valves(**more):
    group = {"failure_rate": 0.01, "test_interval": 1, "cost": 1, "units": {"min": 1}} | more
    return ugf.System(components={"valves": group}, structure="valves")


def test_a_product_of_averages_does_not_pass_for_the_target():
    # A pair has 3.3e-5, where the square of one valve's average is 2.5e-5.
    best = ugf.optimize(valves(), minimize="cost", of="unreliability", target=3e-5)
    assert best.design == {"valves": {"valves": 3}}


def test_a_target_under_the_common_cause_is_out_of_reach():
    with pytest.raises(ugf.InfeasibleError, match=r"best attainable is 0\.000499"):
        ugf.optimize(valves(beta=0.1, units={"max": 6}), minimize="cost", of="unreliability", target=1e-4)


def test_endless_units_do_not_escape_the_common_cause():
    with pytest.raises(ugf.InfeasibleError, match=r"(stays over|attainable is) 0\.000499"):
        ugf.optimize(valves(beta=0.1), minimize="cost", of="unreliability", target=1e-4)


def test_a_group_without_a_max_grows_until_it_reaches_the_target():
    times = (_NODES + 1) / 2
    risks = [
        sum((-np.expm1(-0.01 * (piece + times) / 8)) ** units @ _WEIGHTS for piece in range(8)) / 16
        for units in range(60)
    ]
    best = ugf.optimize(valves(), minimize="cost", of="unreliability", target=1e-100)
    assert best.resources["cost"] == np.argmax(np.array(risks) <= 1e-100)


def test_certainty_is_out_of_reach_however_many_units():
    with pytest.raises(ugf.InfeasibleError):
        ugf.optimize(valves(units={"max": 200}), minimize="cost", target=1)


def test_a_resource_that_does_not_add_up_and_an_effectiveness_are_averaged_too():
    makes = [
        {"name": "stock", "failure_rate": 0.02, "cost": 1, "resistance": 1},
        {"name": "order", "failure_rate": 0.01, "cost": 1, "resistance": 9},
    ]
    group = {"options": [make | {"test_interval": 1} for make in makes], "units": {"max": 3}}
    spec = {"components": {"a": group}, "structure": "a", "resources": ["resistance"]}
    slow = ugf.System(**spec)
    assert ugf.optimize(slow, limits={"cost": 2, "resistance": 4}).design == {"a": {"stock": 2}}
    worth = ugf.System(**spec, effectiveness="3 * a")
    assert ugf.optimize(worth, maximize="effectiveness", limits={"cost": 2}).design == {"a": {"order": 2}}


def test_the_quick_methods_refuse():
    with pytest.raises(ugf.SpecError, match="exact method"):
        ugf.optimize(valves(), limits={"cost": 3}, method="marginal")
