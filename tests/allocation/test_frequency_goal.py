"""A goal on the failure frequency finds what evaluating every design finds."""

import itertools
import random

import pytest
from pytest import approx

import ugf

SERIES = {"series": ["a", "b", "c"]}
STRUCTURES = [
    SERIES,
    {"parallel": ["a", "b", "c"]},
    {"series": ["a", {"parallel": ["b", "c"]}]},
    {"series": [{"parallel": ["a", "b"]}, {"parallel": ["b", "c"]}]},
    {"series": [{"series": ["a", "b"]}, "c", "a"]},
]
PUMP = {"mttf": 100, "mttr": 10, "cost": 2}


def random_system(seed, structure, resource):
    """Rates are high, so that down time hides many failures and a worse option can be the best."""
    generator = random.Random(seed)

    def option(name):
        restored = generator.choice([{"mttr": 0.5}, {"mttr": 3}, {"test_interval": 1}, {"test_interval": 2}])
        uses = {"cost": generator.randint(1, 6), resource: generator.randint(1, 3)}
        return {"name": name, "mttf": generator.uniform(1, 6)} | restored | uses

    components = {name: {"options": [option("x"), option("y")]} for name in "abc"}
    components["c"] |= {"units": {"min": 0, "max": 2}, "beta": 0.1}
    return ugf.System(components=components, structure=structure, resources=[resource])


def every_design(system):
    """The resources and the frequency of each design that can work."""
    for a, b, c in itertools.product("xy", "xy", [{}, {"x": 1}, {"x": 2}, {"y": 1}, {"y": 2}]):
        found = ugf.failure_frequency(system, design := {"a": a, "b": b, "c": c})
        if found.availability:
            yield ugf.evaluate(system, design).resources | {"frequency": found.frequency}


CAUSE = {"common_causes": {"both": {"components": ["a", "b"], "beta": 0.2}}}


@pytest.mark.filterwarnings("ignore::ugf.UgfWarning")
@pytest.mark.parametrize(
    ("seed", "structure", "resource"),
    [*((seed, structure, "weight") for seed, structure in enumerate(STRUCTURES)), (7, SERIES, "resistance")],
)
def test_each_goal_agrees_with_every_design(seed, structure, resource):
    system = random_system(seed, structure, resource)
    designs = list(every_design(system))
    front = ugf.front(system, minimize="frequency")
    for limits in ({"cost": design["cost"], resource: design[resource]} for design in designs):
        fitting = [
            design for design in designs if all(design[name] <= limits[name] + 1e-9 for name in limits)
        ]
        least = min(design["frequency"] for design in fitting)
        assert front.best(limits=limits).indices["frequency"] == approx(least)
    assert ugf.optimize(system, minimize="frequency", limits=limits).indices["frequency"] == approx(least)
    target = sorted(design["frequency"] for design in designs)[len(designs) // 3] * (1 + 1e-7)
    best = ugf.optimize(system, minimize="cost", of="frequency", target=target)
    expected = min(
        (design["cost"], design["frequency"]) for design in designs if design["frequency"] <= target
    )
    assert best.optimal and (best.resources["cost"], best.indices["frequency"]) == approx(expected)


def test_a_cause_over_options_that_are_tested_apart():
    options = [{"name": f"every {gap}", "mttf": 9, "test_interval": gap, "cost": 4 / gap} for gap in (1, 2)]
    components = {"a": {"options": options}, "b": {"options": options}}
    system = ugf.System(components=components, structure=ugf.parallel("a", "b"), **CAUSE)
    mixed = ugf.failure_frequency(system, {"a": "every 1", "b": "every 2"}).frequency
    best = ugf.optimize(system, minimize="cost", of="frequency", target=mixed * 1.001)
    assert (best.resources["cost"], best.indices["frequency"]) == approx((6, mixed))
    assert ugf.front(system, minimize="frequency").columns["frequency"][1] == approx(mixed)


def pumps(goal=None, **keys):
    return ugf.System(components={"pumps": PUMP | {"units": {"min": 0}} | keys}, structure="pumps", goal=goal)


GOAL = {"minimize": "cost", "of": "frequency", "target": "2 per year"}


def test_a_target_has_a_unit_and_no_units_is_no_answer():
    best = ugf.optimize(pumps(GOAL))
    assert best.design == {"pumps": {"pumps": 3}}
    assert best.to_dict()["frequency"] == approx(3 * 0.1 / 11**3)
    with pytest.raises(ugf.InfeasibleError, match=r"the best attainable is 0\.00165"):
        ugf.optimize(pumps(GOAL), limits={"cost": 4})
    with pytest.raises(ugf.InfeasibleError, match="no design that can work"):
        ugf.optimize(pumps(GOAL), limits={"cost": 1})


@pytest.mark.filterwarnings("ignore::ugf.UgfWarning")
def test_a_design_that_is_mostly_down_says_so():
    best = ugf.optimize(pumps(GOAL, mttr=1e5))
    assert best.resources["cost"] == 2 and "down most of the time" in " ".join(str(best).split())


def test_reports_comparisons_and_sweeps_follow_the_goal(tmp_path):
    system = pumps(GOAL, units={"max": 4})
    assert "a frequency of at most" in ugf.report(system, tmp_path / "best.html")
    assert "misses the target" in ugf.report(system, tmp_path / "two.html", {"pumps": 2})
    _, ratios = ugf.compare(system, designs=[{"pumps": 2}, {"pumps": 3}]).ratio.values()
    assert ratios["frequency"] == approx(3 / 22)
    rows = ugf.sweep(system, {"target": ["87.6 per year", "100000 FIT"]})
    assert [row["cost"] for row in rows] == [2, 8] and rows[0]["frequency"] == approx(1 / 110)


@pytest.mark.parametrize(
    ("ask", "reason"),
    [
        (lambda: ugf.optimize(pumps(GOAL), method="steepest"), "quick methods"),
        (lambda: ugf.optimize(pumps(), minimize="cost", prices={"frequency": 1}), "price on the frequency"),
        (lambda: pumps(GOAL).replace(time=5), "no `time`"),
        (lambda: pumps(GOAL | {"target": "3 hours"}), "rate"),
        (lambda: ugf.derivative(pumps(units=2), "pumps.mttf", of="frequency"), "no index"),
    ],
)
def test_what_is_not_supported_says_why(ask, reason):
    with pytest.raises(ugf.SpecError, match=reason):
        ask()


def test_too_many_designs_are_refused():
    with ugf.size_limits(combinations=10_000), pytest.raises(ugf.TooLargeError, match="every design"):
        ugf.optimize(pumps(units={"max": 5}), minimize="frequency")


def test_scenarios_in_order_are_a_load_curve():
    components = {"sets": PUMP | {"capacity": 50, "units": {"min": 3, "max": 5}}}
    components["line"] = PUMP | {"capacity": 100, "units": 2}
    rows = [{"duration": 1, "set": {"demand": level}} for level in (40, 140, 90, 140)]
    system = ugf.System(components=components, structure={"series": "all"}, demand=1, scenarios=rows)
    listed = ugf.System(components=components, structure={"series": "all"}, demand=[40, 140, 90, 140])
    expected = [ugf.failure_frequency(listed, {"sets": units}).frequency for units in (3, 4, 5)]
    assert ugf.front(system, minimize="frequency").columns["frequency"] == approx(expected)
    assert ugf.optimize(system, minimize="frequency").indices["frequency"] == approx(expected[-1])


def test_draws_of_one_design_are_held_against_the_goal():
    draws = {"pumps.mttr": "uniform(9, 11)"}
    rows = ugf.sweep(pumps(GOAL, units=2), draws=draws, samples=3)
    assert all(row["frequency"] > 2 / 8760 for row in rows) and "nan" not in str(rows)


def test_a_step_of_the_load_that_fails_two_parts_counts_once():
    sets = PUMP | {"capacity": 50, "units": {"min": 1, "max": 6}}
    load = [40, 90, 240]  # at a cost of 20, counting a step in both parts would choose another design
    system = ugf.System(components={"a": sets, "b": sets}, structure=ugf.series("a", "b"), demand=load)
    designs = [{"a": a, "b": b} for a, b in itertools.product(range(1, 7), repeat=2)]
    points = [(2 * sum(units.values()), ugf.failure_frequency(system, units).frequency) for units in designs]
    front = ugf.front(system, minimize="frequency")
    for budget in range(4, 25, 2):
        least = min(often for cost, often in points if cost <= budget)
        assert front.best(limits={"cost": budget}).indices["frequency"] == approx(least)


def test_a_design_of_barriers_alone_is_left_out():
    valve = {"unreliability": 0.1, "cost": 1, "units": {"max": 2}}
    components = {"pumps": PUMP | {"units": {"min": 0, "max": 1}}, "valve": valve}
    system = ugf.System(components=components, structure={"parallel": "all"})
    assert ugf.front(system, minimize="frequency").columns["frequency"] == approx([0.1 / 110, 0.01 / 110])
    assert ugf.optimize(system, minimize="cost", of="frequency", target=0.001).resources["cost"] == 3


def test_a_stopped_search_gives_the_best_so_far(monkeypatch):
    monkeypatch.setattr("ugf.allocation.progress._INTERVAL", 0)
    components = {name: PUMP | {"units": {"max": 6}} for name in "abcdefgh"}
    system = ugf.System(components=components, structure={"series": "all"})
    for goal in ({"minimize": "frequency"}, GOAL):
        stopped = ugf.optimize(system, **goal, progress=lambda state: state.best is not None)
        assert not stopped.optimal and stopped.gap > 0
        assert stopped.indices["frequency"] == approx(ugf.failure_frequency(system, stopped).frequency)
    assert stopped.indices["frequency"] <= 2 / 8760
    assert stopped.bound <= ugf.optimize(system, **GOAL).resources["cost"] <= stopped.resources["cost"]


def test_a_stopped_front_has_designs():
    designs = ugf.front(pumps(units={"max": 3}), minimize="frequency", time_limit=0)
    assert not designs.complete
    assert designs.columns["frequency"] == approx([units * 0.1 / 11**units for units in (1, 2, 3)])


def test_a_target_below_the_common_cause_ends_the_search():
    with pytest.raises(ugf.TooLargeError, match=r"up to \d\d meets the goal \(the best reaches 0\.0009"):
        ugf.optimize(pumps(GOAL, beta=0.1))


@pytest.mark.filterwarnings("ignore::ugf.UgfWarning")
def test_the_search_goes_on_while_more_units_or_a_dearer_option_can_help():
    weak = ugf.optimize(pumps(GOAL, mttr=900))  # the frequency rises up to ten units, and then falls
    assert weak.design["pumps"]["pumps"] == next(n for n in range(1, 99) if n / 900 * 0.9**n <= 2 / 8760)
    options = [PUMP | {"name": "plain"}, PUMP | {"name": "good", "mttf": 1e6, "cost": 200}]
    components = {"pumps": {"options": options, "beta": 0.1, "units": {"min": 1}}}
    best = ugf.optimize(ugf.System(components=components, structure="pumps", goal=GOAL))
    assert best.design == {"pumps": {"good": 1}}


def test_a_users_index_or_resource_keeps_the_name():
    components = {"pumps": PUMP | {"frequency": 3, "units": {"max": 4}}}
    system = ugf.System(components=components, structure="pumps", resources=["frequency"])
    assert ugf.optimize(system, minimize="frequency", target=0.99).resources["frequency"] == 6
    with ugf.isolated_plugins():
        ugf.register(ugf.Index("frequency", lambda levels, demand: 50 * levels))
        best = ugf.optimize(pumps(units={"max": 4}), minimize="cost", of="frequency", target=49)
        assert best.indices["frequency"] == approx(50 * 120 / 121)
