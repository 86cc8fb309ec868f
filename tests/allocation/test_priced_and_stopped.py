"""Goals with prices, and stopped searches, where a sum of products gives out or has no digits left."""

import pytest
from pytest import approx

import ugf
from ugf.allocation import progress, solver

PRICED = {"minimize": "cost", "prices": {"unreliability": 100}}


def series(reliabilities):
    components = {
        f"g{place}": {"reliability": chance, "capacity": 1, "cost": 1 + place % 3, "units": {"max": 4}}
        for place, chance in enumerate(reliabilities)
    }
    return ugf.System(components=components, structure={"series": "all"}, demand=[1, 2])


def least_total(system):
    return ugf.front(system, minimize="unreliability").best(**PRICED).total


@pytest.fixture
def bridge(monkeypatch):
    """It goes the way of a mesh that is too large for a sum of products."""
    monkeypatch.setattr("ugf.allocation.searches.small_products", lambda *_: None)
    unit = {"reliability": 0.6, "cost": 1, "units": {"max": 3}}
    paths = ugf.paths(*map(list, ("ab", "cd", "aed", "ceb")))
    return ugf.System(components=dict.fromkeys("abcde", unit), structure=paths)


def test_a_price_of_0_gives_the_cheapest_design(bridge):
    best = ugf.optimize(bridge, minimize="cost", prices={"unreliability": 0})
    assert (best.optimal, best.total) == (True, 5)


def test_prices_bound_a_group_that_has_no_stand_in(monkeypatch):
    monkeypatch.setattr("ugf.allocation.goals.priced._PricedSearch", None)

    def either(units):
        unit = {"failure_rate": 0.1, "test_interval": 2, "cost": 1, "units": units}
        return ugf.System(components={"a": unit, "b": unit}, fault_tree={"gates": {"t": {"xor": ["a", "b"]}}})

    best = ugf.optimize(either({"min": 1}), **PRICED)
    assert best.total == approx(least_total(either({"max": 6})))


def test_a_request_to_stop_outlasts_the_change_of_method(bridge, monkeypatch):
    monkeypatch.setattr(progress, "_INTERVAL", 0)
    answers = iter([True])
    assert ugf.optimize(bridge, **PRICED).optimal
    assert not ugf.optimize(bridge, progress=lambda _: next(answers, False), **PRICED).optimal


def test_prices_have_a_design_though_the_first_search_is_stopped_without_one(bridge, monkeypatch):
    search = solver.exact_search

    def slow(problem, *others):
        if problem.aim.prices:
            raise progress.StoppedError
        return search(problem, *others)

    monkeypatch.setattr(solver, "exact_search", slow)
    best = ugf.optimize(bridge, time_limit=0, **PRICED)
    assert best.bound <= least_total(bridge) <= best.total


def test_a_search_that_is_stopped_at_once_has_the_bound_of_its_first_box():
    system, limits = series([0.5 + place / 50 for place in range(12)]), {"cost": 60}
    highest = ugf.optimize(system, limits=limits).reliability
    assert highest <= ugf.optimize(system, limits=limits, time_limit=0).bound < 2 * highest < 1


@pytest.mark.usefixtures("low_thresholds")
def test_no_bound_passes_a_reliability_that_its_risk_hides():
    system, reports = series([1e-4 * (1 + place) for place in range(8)]), []
    best = ugf.optimize(system, limits={"cost": 40}, progress=reports.append)
    assert min(report.bound for report in reports) >= best.reliability * (1 - 1e-9) > 0


def test_the_last_report_has_the_digits_of_a_tiny_risk():
    system = ugf.System(components={"a": {"unreliability": 1e-9, "units": {"max": 2}}}, structure="a")
    reports = []
    ugf.optimize(system, minimize="unreliability", progress=reports.append)
    assert (reports[-1].best, reports[-1].bound) == approx((1e-18, 1e-18), rel=1e-12, abs=0)


@pytest.mark.filterwarnings("error")
def test_a_stopped_front_spreads_over_totals_that_are_infinite():
    cable = {"reliability": 0.9, "cost": 2, "resistance": 6, "units": {"min": 0, "max": 9}}
    system = ugf.System(resources=["resistance"], components={"cable": cable}, structure="cable")
    assert len(ugf.front(system, time_limit=0)) == 10
