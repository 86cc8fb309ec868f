"""A key that is varied by its address must give what the same spec gives when it is edited by hand."""

import copy
import math
import warnings
from pathlib import Path

import pytest
import sympy

import ugf

PLANT = {
    "components": {
        "main pump": {"mttf": 2000, "mttr": "3 days", "units": 2},
        "v1.2": {"weibull": {"shape": 2, "scale": "1 year"}},
        "relay": {"fit": 2000},
        7: {"reliability": 0.99},
        "fans": {
            "options": [
                {"name": "small", "reliability": 0.9, "cost": 1},
                {"name": "1.5 kW", "reliability": 0.95, "cost": 3},
            ]
        },
    },
    "common_causes": {"flood": {"components": ["main pump"], "beta": 0.1}},
    "structure": {"series": "all"},
    "time": 1000,
}
DESIGN = {"fans": "1.5 kW"}
PUMP, FAN = ("components", "main pump"), ("components", "fans", "options", 1)

# The address, a value, the place to edit by hand, and the key that has to go for that.
EDITS = [
    ("main pump.mttr", 40, (*PUMP, "mttr"), None),
    ("main pump.mttr", "2 weeks", (*PUMP, "mttr"), None),
    ("main pump.units", 3, (*PUMP, "units"), None),
    ("main pump.repair_rate", "2 per day", (*PUMP, "repair_rate"), "mttr"),
    ("main pump.failure_rate", "3 per year", (*PUMP, "failure_rate"), "mttf"),
    ("v1.2.weibull.scale", 5000, ("components", "v1.2", "weibull", "scale"), None),
    ("`v1.2`.weibull.location", "1 week", ("components", "v1.2", "weibull", "location"), None),
    ("relay.fit", 40000, ("components", "relay", "fit"), None),
    ("relay.fit", "0.5 per year", ("components", "relay", "fit"), None),
    ("relay.units", 2, ("components", "relay", "units"), None),
    ("7.unreliability", "5%", ("components", 7, "unreliability"), "reliability"),
    ("fans.1.5 kW.reliability", 0.5, (*FAN, "reliability"), None),
    ("flood.beta", 0.5, ("common_causes", "flood", "beta"), None),
]


def edited(place, value, without=None, spec=PLANT):
    inner = spec = copy.deepcopy(spec)
    for step in place[:-1]:
        inner = inner[step]
    inner[place[-1]] = value
    inner.pop(without, None)
    return ugf.System.from_dict(spec)


def risk(system):
    return ugf.evaluate(system, DESIGN).unreliability


def pumps(**keys):
    return ugf.System(components={"pumps": {"mttf": 2000, "mttr": 10, **keys}}, structure="pumps")


@pytest.fixture
def plant():
    return ugf.System.from_dict(PLANT)


@pytest.mark.parametrize(("address", "value", "place", "without"), EDITS)
def test_an_address_does_what_an_edit_does(plant, address, value, place, without):
    by_hand = edited(place, value, without)
    assert risk(by_hand) != pytest.approx(risk(plant), rel=1e-6)
    assert plant.replace(parameters={address: value}) == by_hand
    [row] = ugf.sweep(plant, {address: [value]}, design=DESIGN)
    assert row["unreliability"] == pytest.approx(risk(by_hand), rel=1e-12)
    assert plant == ugf.System.from_dict(PLANT)


@pytest.mark.parametrize(
    ("address", "at", "place"),
    [
        ("main pump.mttr", 72, (*PUMP, "mttr")),
        ("v1.2.weibull.scale", 8760, ("components", "v1.2", "weibull", "scale")),
        ("relay.fit", 2000, ("components", "relay", "fit")),
        ("fans.1.5 kW.reliability", 0.95, (*FAN, "reliability")),
        ("flood.beta", 0.1, ("common_causes", "flood", "beta")),
    ],
)
def test_a_derivative_and_a_solution_agree_with_edits(plant, address, at, place):
    above, below = (risk(edited(place, at * factor)) for factor in (1.0001, 0.9999))
    slope = ugf.derivative(plant, address, DESIGN, of="unreliability")
    assert slope == pytest.approx((above - below) / (0.0002 * at), rel=1e-5)
    found = ugf.solve(plant, address, DESIGN, of="unreliability", target=below, between=(at / 2, at * 1.01))
    assert found == pytest.approx(at * 0.9999, rel=1e-7)
    assert risk(plant.replace(parameters={address: found})) == pytest.approx(below, rel=1e-10)


def test_a_formula_keeps_an_address_as_its_symbol():
    found = ugf.formula(pumps(), of="unreliability", symbols=["pumps.mttr"])
    repair = sympy.Symbol("pumps.mttr")
    assert sympy.simplify(found - repair / (2000 + repair)) == 0


def test_a_derivative_by_a_test_interval():
    valve = ugf.System(components={"valve": {"fit": 1000, "test_interval": "1 year"}}, structure="valve")
    exposure = 1e-6 * 8760
    expected = 1e-6 * (1 - math.exp(-exposure) * (1 + exposure)) / exposure**2
    assert ugf.derivative(valve, "valve.test_interval", of="unavailability") == pytest.approx(
        expected, rel=1e-5
    )


def test_draws_have_the_units_of_their_key():
    table = ugf.sweep(pumps(), draws={"pumps.mttf": "lognormal(1 year, 0.5)"}, samples=200)
    assert sorted(row["pumps.mttf"] for row in table)[100] == pytest.approx(8760, rel=0.15)
    assert all(row["unreliability"] == pytest.approx(10 / (10 + row["pumps.mttf"])) for row in table)


def test_bare_values_of_a_fit_stay_in_fit_beside_those_with_a_unit(plant):
    bare, stated = ugf.sweep(plant, {"relay.fit": [500, "500 FIT"]}, design=DESIGN)
    assert bare == stated


def test_a_rate_from_a_row_is_not_taken_for_a_fit(plant):
    with pytest.warns(ugf.UgfWarning, match="5e-07 is taken as 5e-07 per hour"):
        changed = plant.replace(parameters={"relay.fit": 5e-7})
    assert risk(changed) == pytest.approx(risk(edited(("components", "relay", "fit"), 500)))


def test_a_bare_value_far_from_a_written_unit_is_doubted(plant):
    with pytest.warns(ugf.UgfWarning, match="as in `2 year`"):
        plant.replace(parameters={"v1.2.weibull.scale": 2})


def test_a_new_value_gets_its_own_warnings_and_no_old_ones():
    with pytest.warns(ugf.UgfWarning, match="nothing uses"):
        system = pumps().replace(components={**pumps().spec["components"], "idle": {"reliability": 1}})
    with pytest.warns(ugf.UgfWarning) as caught:
        system.replace(parameters={"pumps.mttr": 9000})
    assert ["mostly down" in str(warning.message) for warning in caught] == [True]


def test_a_component_that_is_an_alias_of_another_changes_alone():
    unit = {"reliability": 0.5}
    pair = ugf.System(components={"a": unit, "b": unit}, structure=ugf.series("a", "b"))
    assert ugf.evaluate(pair.replace(parameters={"a.reliability": 1})).reliability == 0.5


def test_a_parameter_and_a_goals_limit_win_over_an_address():
    limits = {"reliability": "`limits.reliability` / 2", "cost": 1, "units": {"max": 3}}
    system = ugf.System(components={"limits": limits}, structure="limits")
    [row] = ugf.sweep(system, {"limits.reliability": [1], "limits.cost": [2]})
    assert row["reliability"] == 0.75


def test_setting_the_units_settles_the_decision():
    system = pumps(units={"max": 4}, cost=1).replace(goal={"minimize": "cost", "target": 0.99999})
    assert [row["cost"] for row in ugf.sweep(system, {"pumps.units": [1, 2]})] == [1, 2]
    assert [row["status"] for row in ugf.sweep(system, {"pumps.units.max": [2, 3]})] == ["infeasible", "done"]


def test_a_key_that_holds_a_word():
    system = ugf.System(components={"pumps": {"mttf": 1, "units": 2}}, structure="pumps", time=1)
    hot, cold = ugf.sweep(system, {"pumps.redundancy": ["hot", "cold"]})
    assert (hot["reliability"], cold["reliability"]) == pytest.approx((1 - (1 - 1 / math.e) ** 2, 2 / math.e))


def test_words_are_plotted_as_ticks_or_as_lines():
    kinds = {"pumps.redundancy": ["hot", "cold"]}
    [axes] = ugf.plot(ugf.sweep(pumps(units=2), kinds)).axes
    assert [tick.get_text() for tick in axes.get_xticklabels()] == ["hot", "cold"]
    [axes] = ugf.plot(ugf.sweep(pumps(units=2), kinds | {"pumps.mttr": [4, 8]})).axes
    assert [line.get_label()[-4:] for line in axes.lines] == [" hot", "cold"]


def test_a_plugins_key_is_read_as_its_law_reads_it():
    def warranty(unit):
        failed = 1 / (1 + unit.law.duration())
        return ugf.States((failed, 1 - failed))

    ugf.register(ugf.Law("warranty", warranty))
    system = ugf.System(components={"a": {"warranty": 1}}, structure="a", time_unit="day")
    assert [row["unreliability"] for row in ugf.sweep(system, {"a.warranty": [3, "1 week"]})] == [
        1 / 4,
        1 / 8,
    ]


def test_the_links_of_a_network_file_are_varied_one_by_one():
    Path("links.csv").write_text("from,to\na,b\nb,c\n")
    line = ugf.load("links.csv", network={"source": "a", "target": "c", "links": {"reliability": 0.5}})
    assert ugf.sweep(line, {"a-b.reliability": [1]})[0]["reliability"] == 0.5


def test_workers_and_checkpoints(plant):
    over, counts = {"main pump.mttr": [4, "2 days"], "relay.units": [1, 2]}, []
    with ugf.workers(jobs=2) as executor:
        first = ugf.sweep(plant, over, design=DESIGN, checkpoint="rows.jsonl", executor=executor)
    again = ugf.sweep(
        plant, over, design=DESIGN, checkpoint="rows.jsonl", progress=lambda *_: counts.append(1)
    )
    assert list(first) == list(again)
    assert list(first) == list(ugf.sweep(plant, over, design=DESIGN))
    assert not counts
    with pytest.raises(ugf.SpecError, match="another system"):
        ugf.sweep(plant, {**over, "main pump.mttr": [4, "3 days"]}, design=DESIGN, checkpoint="rows.jsonl")


def test_a_checkpoint_knows_the_plugin_that_only_a_word_names():
    def swept(chance):
        with ugf.isolated_plugins():
            ugf.register(ugf.Redundancy("own", lambda *_: ugf.States((chance, 1 - chance), (0, 1))))
            return ugf.sweep(pumps(units=2), {"pumps.redundancy": ["own"]}, checkpoint="rows.jsonl")

    assert swept(0.25)[0]["unreliability"] == 0.25
    with pytest.raises(ugf.SpecError, match="has changed"):
        swept(0.5)


@pytest.mark.parametrize(
    ("over", "message"),
    [
        ({"main pmup.mttr": [1]}, "did you mean 'main pump.mttr'"),
        ({"main pump.mtrr": [1]}, "did you mean 'main pump.mttr'"),
        ({"mttr": [1]}, "did you mean 'main pump.mttr'"),
        ({"relay": [1]}, "as in 'relay.fit'"),
        ({"fans.cost": [1]}, "as in 'fans.small.cost'"),
        ({"fans.smal.cost": [1]}, "did you mean 'fans.small.cost'"),
        ({"fans.small.units": [1]}, "write 'fans.units'"),
        ({"v1.2.weibull.scael": [1]}, "did you mean 'scale'"),
        ({"v1.2.mttf": [1]}, "failure model is `weibull`"),
        ({"relay.weibull.scale": [1]}, "has no `weibull`"),
        ({"main pump.units.max": [1]}, "a single value"),
        ({"flood.betta": [1]}, "did you mean 'beta'"),
        ({"main pump.mttr": ["1 per day"]}, "expected a time"),
        ({"main pump.units": ["3 days"]}, "expected a plain number"),
        ({"main pump.mttf": [1], "main pump.fit": [1]}, "specify the same thing"),
    ],
)
def test_a_wrong_address_or_value_is_explained(plant, over, message):
    with pytest.raises(ugf.SpecError, match=message):
        ugf.sweep(plant, over, design=DESIGN)


def test_an_address_with_two_readings_takes_backticks():
    components = {"a": {"options": [{"name": "b", "reliability": 0.5}]}, "a.b": {"reliability": 0.25}}
    system = ugf.System(components=components, structure=ugf.series("a", "a.b"))
    with pytest.raises(ugf.SpecError, match="several ways"):
        system.replace(parameters={"a.b.reliability": 1})
    assert ugf.evaluate(system.replace(parameters={"`a.b`.reliability": 1})).reliability == 0.5
    assert ugf.evaluate(system.replace(parameters={"`a`.b.reliability": 1})).reliability == 0.25


@pytest.mark.parametrize(
    ("keys", "over", "unused"),
    [
        ({"parameters": {"r": 1, "mttr": 1}}, {"mttr": [2]}, ["mttr"]),
        ({"parameters": {"r": 1, "a": 1, "b": "2 * a"}}, {"a": [2]}, ["a"]),
        ({"parameters": {"a": 1, "r": "2 * a"}}, {"a": [2]}, []),
        ({"parameters": {"a": 1, "r": "2 * a"}}, {"a": [2], "r": [2]}, ["a"]),
        ({"parameters": {"r": 1}}, {"r": [2], "pumps.mttr": [2]}, ["r"]),
        ({"parameters": {"r": 1}}, {"r": [2], "pumps.repair_rate": [2]}, ["r"]),
        ({"parameters": {"r": 1, "d": 1}, "demand": {"d": 5}}, {"d": [1]}, []),
        ({"parameters": {"r": 1, "a": 0.5}, "goal": {"minimize": "units", "target": "a"}}, {"a": [1]}, ["a"]),
        ({"parameters": {"r": 1, "a": 1}, "time": "a"}, {"a": [2]}, []),
        ({"components": {"pumps": {"reliability": 0.5}}}, {"time": [2]}, ["time"]),
    ],
)
def test_what_nothing_uses_gets_a_warning(keys, over, unused):
    spec = {"components": {"pumps": {"mttf": 100, "mttr": "r"}}, "structure": "pumps", **keys}
    with warnings.catch_warnings(record=True, action="always") as caught:
        ugf.sweep(ugf.System.from_dict(spec), over)
    assert [str(warning.message).split("'")[1] for warning in caught] == unused


def test_an_option_that_the_design_leaves_out_gets_a_warning(plant):
    with pytest.warns(ugf.UgfWarning, match="nothing uses 'fans.small.cost'"):
        ugf.sweep(plant, {"fans.small.cost": [2]}, design=DESIGN)


def test_solving_for_a_mean_life():
    found = ugf.solve(
        pumps(units=2), "pumps.mttr", of="mean_time_to_failure", target="10 years", between=(1, 99)
    )
    assert (3 / 2000 + 1 / found) * 2000**2 / 2 == pytest.approx(87600, rel=1e-9)
    assert found.reached >= 87600 * (1 - 1e-12)
    units = ugf.solve(pumps(), "pumps.units", of="mean_time_to_failure", target=1e6, between=(1, 8))
    assert units == 3


def test_the_yearly_downtime_as_a_goal_and_as_a_target():
    system = pumps(units={"max": 6}, cost=10)
    hours = [8760 / 201**units for units in range(7)]
    goal = {"minimize": "cost", "of": "downtime_hours_per_year", "target": 0.01}
    assert ugf.optimize(system, **goal).downtime_hours_per_year == pytest.approx(hours[3])
    assert ugf.sweep(system, {"pumps.mttr": [10]}, **goal)[0]["downtime_hours_per_year"] == pytest.approx(
        hours[3]
    )
    priced = ugf.optimize(system, minimize="cost", prices={"downtime_hours_per_year": 100})
    assert priced.total == pytest.approx(min(10 * units + 100 * hours[units] for units in range(1, 7)))
    found = ugf.solve(pumps(), "pumps.mttr", of="downtime_hours_per_year", target=8.76, between=(1, 99))
    assert found == pytest.approx(2000 / 999)
    with pytest.raises(ugf.SpecError, match="no `time`"):
        ugf.optimize(system.replace(time=5), **goal)


def test_the_time_is_not_given_twice():
    with pytest.raises(ugf.SpecError, match="given twice"):
        pumps().replace(time=3, parameters={"time": 5})


def test_a_swept_value_cannot_follow_a_parameter_that_scenarios_set():
    system = ugf.System(
        parameters={"wind": 1, "rated": "2 * wind", "size": 4},
        components={"turbine": {"availability": 0.5, "capacity": 2}},
        structure="turbine",
        scenarios=[{"probability": 0.5}, {"probability": 0.5, "set": {"wind": 3}}],
    )
    for keywords in (
        {"over": {"turbine.capacity": [1, "2 * wind"]}},
        {"over": {"turbine.capacity": ["rated"]}},
        {"draws": {"turbine.capacity": "uniform(0, wind)"}},
    ):
        with pytest.raises(ugf.SpecError, match="depend on 'wind', which scenarios set"):
            ugf.sweep(system, **keywords)
    assert ugf.sweep(system, {"turbine.capacity": ["2 * size"]})[0]["mean"] == 4
    assert ugf.evaluate(system.replace(parameters={"turbine.capacity": "rated"})).mean == 2
