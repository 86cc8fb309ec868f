"""Load curves, proof tests and fleets at their edges, and the designs that stopped searches give."""

import math

import pytest
from pytest import approx

import ugf
from ugf.allocation import progress, stopping


def test_tiny_reliabilities_against_a_load_curve_are_told_apart():
    makes = [
        {"name": "poor", "reliability": 1e-9, "capacity": 2, "cost": 1},
        {"name": "better", "reliability": 3e-9, "capacity": 2, "cost": 2},
    ]
    system = ugf.System(
        components={name: {"options": makes} for name in "abc"}, structure={"series": "all"}, demand=[1, 2]
    )
    assert ugf.optimize(system, limits={"cost": 5}).reliability == approx(9e-27, abs=0)
    assert ugf.optimize(system, minimize="cost", target=8e-27).resources == {"cost": 5}


def test_unlisted_tested_designs_may_have_the_rarest_common_event(low_thresholds):
    makes = [
        {"name": "weak", "failure_rate": 0.5, "test_interval": 1, "cost": 1},
        {"name": "sound", "failure_rate": 0.2, "test_interval": 1, "cost": 1},
    ]
    system = ugf.System(
        components={"a": {"options": makes, "units": {"min": 1}, "beta": 0.01}}, structure="a"
    )
    target = ugf.evaluate(system, {"a": {"sound": 7}}).unreliability * (1 + 1e-7)
    assert ugf.optimize(system, minimize="cost", of="unreliability", target=target).design == {
        "a": {"sound": 7}
    }


def test_a_fixed_member_of_a_sum_that_also_feeds_a_candidate_stays_shared():
    components = {
        "dam": {"reliability": 0.6, "capacity": 5},
        "fed": {"reliability": 0.99, "capacity": 5, "cost": 1, "units": {"min": 0, "max": 1}},
        "own": {"reliability": 0.3, "capacity": 5, "cost": 1, "units": {"min": 0, "max": 1}},
        "old": {"reliability": 0.1, "capacity": 5},
    }
    structure = ugf.parallel("dam", ugf.series("dam", "fed"), "own", "old")
    best = ugf.optimize(ugf.System(components=components, structure=structure, demand=5), limits={"cost": 1})
    assert best.reliability == approx(1 - 0.4 * 0.7 * 0.9)


@pytest.mark.parametrize("goal", [{"minimize": "resistance", "target": 0.9}, {"limits": {"resistance": 3}}])
def test_a_stopped_composition_has_a_design_and_a_bound(goal, monkeypatch):
    monkeypatch.setattr(progress, "_INTERVAL", 0)
    makes = [
        {"name": "thin", "reliability": 0.95, "cost": 1, "resistance": 9},
        {"name": "thick", "reliability": 0.8, "cost": 2, "resistance": 1},
    ]
    cables = {name: {"options": makes, "units": {"max": 3}, "mixing": True} for name in "abcd"}
    system = ugf.System(components=cables, structure={"series": "all"}, resources=["resistance"])
    goal = goal | {"limits": goal.get("limits", {}) | {"cost": 20}}
    optimum = ugf.optimize(system, **goal)
    stopped = ugf.optimize(system, progress=lambda state: state.best is not None, **goal)
    assert not stopped.optimal
    if "minimize" in goal:
        assert 0 < stopped.bound <= optimum.resources["resistance"] <= stopped.resources["resistance"]
    else:
        assert stopped.reliability <= optimum.reliability <= stopped.bound < 1


def test_a_stopped_search_for_the_mean_spends_a_large_budget_well(monkeypatch):
    monkeypatch.setattr(stopping, "_MOMENT", math.inf)
    monkeypatch.setattr(stopping, "_descend", lambda *_: None)
    sizes = {"a": 7, "b": 11, "c": 13, "d": 17}
    makes = [
        {"name": name, "reliability": 0.9, "capacity": size, "cost": size} for name, size in sizes.items()
    ]
    groups = {name: {"options": makes, "units": {"min": 1}, "mixing": True} for name in "xy"}
    system = ugf.System(components=groups, structure={"series": "all"})
    stopped = ugf.optimize(system, maximize="mean", limits={"cost": 700}, time_limit=0)
    assert stopped.mean >= ugf.evaluate(system, {name: {"a": 50} for name in "xy"}).mean * (1 - 1e-12)


def test_a_wide_vote_under_proof_tests_lists_only_what_the_budget_buys():
    def group(rate):
        return {"failure_rate": rate, "test_interval": 1, "cost": 1, "units": {"max": 9}}

    groups = {f"g{place}": group(0.3 if place == 5 else 0.01) for place in range(12)}
    system = ugf.System(components=groups, structure=ugf.k_of_n(11, *groups))
    with ugf.size_limits(memory=20_000_000):
        assert ugf.optimize(system, limits={"cost": 13}).design["g5"] == {"g5": 2}
