"""Scenarios against a brute force that writes each of them out as a spec of its own."""

import copy
import itertools
import random

import oracle
import pytest
import sympy
from pytest import approx

import ugf
from ugf.model.components.groups import GroupReader

WEATHER = [{"probability": 0.75}, {"name": "storm", "probability": 0.25, "set": {"k": 4}}]


def lines(scenarios=WEATHER, **keys):
    """Two lines side by side."""
    components = {name: {"unreliability": "0.1 * k", "cost": 2} for name in "ab"}
    spec = {"parameters": {"k": 1}, "components": components, "structure": {"parallel": "all"}}
    return ugf.System.from_dict(spec | {"scenarios": scenarios} | keys)


def written_out(spec, row):
    """One scenario as a plain spec. It sets the demand, components' keys, or the structure's parameters."""
    own = copy.deepcopy({key: value for key, value in spec.items() if key not in ("scenarios", "parameters")})
    for name, value in row["set"].items():
        component, _, key = name.partition(".")
        if key:
            own["components"][component][key] = value
        elif name == "demand":
            own[name] = value
        elif name == "votes":
            own["structure"]["k_of_n"]["k"] = value
        else:
            own["structure"]["network"]["loads"][name] = value
            own["demand"] = sum(row["set"].values())
    return own


def averaged(spec, figure):
    total = sum(row["duration"] for row in spec["scenarios"])
    return sum(row["duration"] * figure(written_out(spec, row)) for row in spec["scenarios"]) / total


def index(spec, name, design=None):
    return float(averaged(spec, lambda own: oracle.index_of(own, name, design)))


def windy_fleet(seed, cable=False):
    """Enough rows to be taken as a net load. Sums of the decimals often meet a demand exactly."""
    generator = random.Random(seed)
    components = {
        "coal": {"capacity": 0.7, "reliability": 0.9, "units": 2},
        "gas": {"capacity": 0.2, "reliability": 0.8},
        "wind": {"capacity": 0.1, "reliability": 0.7, "units": 2},
        "sun": {"capacity": 0.3, "reliability": 0.6},
    }
    rows = [
        {
            "duration": generator.randint(1, 3),
            "set": {
                "demand": generator.randint(0, 20) / 10,
                "wind.capacity": generator.randint(0, 4) / 10,
                generator.choice(["wind.reliability", "sun.reliability"]): generator.randint(5, 10) / 10,
            },
        }
        for _ in range(18)
    ]
    members = ["coal", "gas", {"series": ["wind", "sun"]}] if cable else list(components)
    return {"components": components, "structure": {"parallel": members}, "scenarios": rows}


@pytest.mark.parametrize(("seed", "cable"), [(1, False), (2, True)])
def test_many_scenarios_of_a_sum_are_a_net_load(seed, cable, monkeypatch):
    monkeypatch.setattr("ugf.analysis.scenarios.net_load._LEVELS_AT_ONCE", 30)
    spec = windy_fleet(seed, cable)
    system = ugf.System.from_dict(spec)
    result = ugf.evaluate(system)
    for name in ("reliability", "mean"):
        assert result.indices[name] == approx(index(spec, name))

    def shortfall(own):
        states = oracle.system_states(own)
        return sum(
            chance * oracle.shortfall(own, oracle.system_level(own, levels)) for levels, chance in states
        )

    assert result.shortfall == approx(float(averaged(spec, shortfall)))
    assert result.distribution.levels @ result.distribution.probabilities == approx(result.mean)
    assert ugf.evaluate(system, demand_only=True).unserved == approx(result.unserved)

    quick = {of: ugf.importance(system, of=of) for of in ("reliability", "mean", "unserved")}
    monkeypatch.setattr("ugf.analysis.scenarios.net_load._FEW_SCENARIOS", 99)
    for of, ranking in quick.items():
        for name, expected in ugf.importance(system, of=of).items():
            for measure in ("birnbaum", "improvement_potential", "criticality", "risk_reduction_worth"):
                assert getattr(ranking[name], measure) == approx(getattr(expected, measure))
            assert ranking[name].conditional[-1] == approx(expected.conditional[-1])


def test_an_index_that_is_no_function_of_the_margin_is_not_taken_on_a_net_load():
    ugf.register(ugf.Index("square", lambda level, demand: level**2))
    spec = windy_fleet(3)
    result = ugf.evaluate(ugf.System.from_dict(spec))
    assert result.indices["square"] == approx(
        result.distribution.levels**2 @ result.distribution.probabilities
    )


def test_a_distribution_with_too_many_levels_is_left_out(monkeypatch):
    monkeypatch.setattr("ugf.analysis.scenarios.mixture.MOST_LEVELS", 3)
    spec = windy_fleet(4)
    result = ugf.evaluate(ugf.System.from_dict(spec))
    assert result.distribution is None and result.reliability == approx(index(spec, "reliability"))
    assert "left out" in str(result)


def test_what_a_scenario_does_not_touch_is_read_and_summed_once(monkeypatch):
    read, summed = [], []
    group, total = GroupReader._group, ugf.engine.distribution.sum_of
    monkeypatch.setattr(
        GroupReader, "_group", lambda self, name, *more: read.append(name) or group(self, name, *more)
    )
    monkeypatch.setattr(
        "ugf.engine.distribution.sum_of", lambda members, cap: summed.append(1) or total(members, cap)
    )
    components = {name: {"capacity": 3, "reliability": 0.9} for name in "abc"}
    system = ugf.System(
        components=components | {"line": {"capacity": "rating", "reliability": 0.9}},
        structure=ugf.series(ugf.parallel(*components), "line"),
        scenarios=[{"duration": 1, "set": {"rating": rating, "demand": 6}} for rating in range(3, 9)],
    )
    assert ugf.evaluate(system).reliability == approx(0.972 * 0.9 / 2)
    assert read.count("a") == 2 and len(summed) == 1  # once as typed, and once in the first scenario


def choice(generator, **keys):
    units = {"min": generator.randint(0, 1), "max": 2}
    return {
        "reliability": generator.randint(6, 9) / 10,
        "cost": generator.randint(1, 5),
        "units": units,
        **keys,
    }


def areas(generator):
    components = {name: choice(generator, capacity=generator.randint(2, 4)) for name in ("a", "b", "tie")}
    links = {"edges": [["fuel", "x", "a"], ["fuel", "y", "b"], ["x", "y", "tie"]]}
    network = {"source": "fuel", **links, "loads": {"x": "x", "y": "y"}}
    rows = [{"x": generator.randint(0, 4), "y": generator.randint(1, 4)} for _ in range(3)]
    return components, {"network": network}, rows


def votes(generator):
    components = {name: choice(generator) for name in "abc"}
    rows = [{"votes": votes, f"{generator.choice('abc')}.reliability": 0.5} for votes in (1, 3, 2)]
    return components, {"k_of_n": {"k": "votes", "of": list(components)}}, rows


def rivals(generator):
    """Each option is the better in one scenario, and has the higher level in one."""
    components = {name: choice(generator, capacity=2) for name in "abc"}
    rows = [
        {"demand": 2, "a.reliability": 0.95, "b.reliability": 0.3, "c.capacity": 1},
        {"demand": 4, "a.reliability": 0.2, "b.reliability": 0.99, "c.capacity": 4},
    ]
    return (
        components,
        generator.choice([{"series": ["a", "b", "c"]}, {"series": [{"parallel": ["a", "b"]}, "c"]}]),
        rows,
    )


def expansion(generator):
    components = {name: choice(generator, capacity=generator.randint(1, 3)) for name in "ab"}
    components["wind"] = {"capacity": 1, "reliability": 0.8}
    rows = [{"demand": generator.randint(2, 7), "wind.capacity": step / 4} for step in range(14)]
    return components, {"parallel": list(components)}, rows


@pytest.mark.parametrize("layout", [areas, votes, rivals, expansion])
@pytest.mark.parametrize("seed", [1, 2])
def test_one_design_is_proven_for_all_scenarios(layout, seed, request):
    if seed == 2:
        request.getfixturevalue("low_thresholds")
    generator = random.Random(seed)
    components, structure, settings = layout(generator)
    rows = [{"duration": generator.randint(1, 4), "set": own} for own in settings]
    spec = {"components": components, "structure": structure, "scenarios": rows}
    system = ugf.System.from_dict(spec | {"parameters": {"x": 1, "y": 1, "votes": 1}})
    ways = itertools.product(*(oracle.group_designs(*item, None) for item in components.items()))
    designs = [dict(zip(components, counts, strict=True)) for counts in ways]
    points = [
        (oracle.resources(spec, design)["cost"], index(spec, "reliability", design)) for design in designs
    ]

    front = ugf.front(system)
    for budget in sorted({cost for cost, _ in points})[1::3]:
        value = max(value for cost, value in points if cost <= budget)
        best = ugf.optimize(system, limits={"cost": float(budget)})
        assert best.optimal and best.reliability == approx(value)
        found = front.best(limits={"cost": float(budget)})
        assert (found.reliability, found.mean) == approx((value, ugf.evaluate(system, found).mean))
    span = sum(row["duration"] for row in rows)
    priced = ugf.optimize(system, minimize="cost", prices={"loss_time": 9})
    assert priced.total == approx(min(cost + 9 * span * (1 - value) for cost, value in points))


def test_no_bound_on_the_units_rests_on_one_scenario():
    pumps = {"capacity": "size", "reliability": 0.5, "cost": 1, "units": {"min": 1}}
    rows = [
        {"probability": 0.5, "set": {"size": size, "demand": demand}} for size, demand in ((0, 0), (1, 20))
    ]
    best = ugf.optimize(
        ugf.System(components={"p": pumps}, structure="p", scenarios=rows), minimize="cost", target=0.749
    )
    assert best.optimal and best.design == {"p": {"p": 39}}  # half of 39 is the median of those that work


def test_the_quick_methods_are_refused():
    with pytest.raises(ugf.SpecError, match="use the exact method"):
        ugf.optimize(lines(), method="steepest")


def test_scenarios_that_differ_only_in_the_demand_are_a_load_curve():
    spec = {"components": {"g": {"capacity": 5, "mttf": 9, "mttr": 1, "units": 2}}, "structure": "g"}
    rows = [{"duration": hours, "set": {"demand": level}} for level, hours in ((5, 2), (10, "1 day"), (5, 4))]
    system, curve = ugf.System(**spec, scenarios=rows), ugf.System(**spec, demand={5: 6, 10: 24})
    assert ugf.evaluate(system).to_dict() == ugf.evaluate(curve).to_dict()
    assert ugf.formula(system, of="loss_time") == ugf.formula(curve, of="loss_time")


def test_a_load_curve_holds_within_each_scenario():
    components = {"g": {"capacity": "c", "reliability": 0.5}}
    years = [{"probability": 0.5, "set": {"c": level}} for level in (1, 2)]
    result = ugf.evaluate(
        ugf.System(components=components, structure="g", demand={1: 6, 2: 2}, scenarios=years)
    )
    assert result.loss_time == approx((5 + 4) / 2)


def test_durations_give_a_loss_time_even_without_a_demand():
    system = lines([{"duration": 30}, {"duration": 10, "set": {"k": 4}}])
    result = ugf.evaluate(system)
    assert (result.loss_time, result.unserved) == (approx(30 * 0.01 + 10 * 0.16), None)
    assert "unserved" not in str(result)
    with pytest.raises(ugf.SpecError, match="needs a `demand`"):
        ugf.optimize(system, minimize="unserved")


def test_a_weight_may_be_a_parameter():
    rows = [{"probability": "1 - p"}, {"probability": "p", "set": {"k": "4 * harm"}}]
    system = lines(rows, parameters={"k": 1, "p": 0.25, "harm": 1})
    k, p, harm = sympy.symbols("k p harm")
    assert (
        sympy.expand(ugf.formula(system, of="unreliability") - ((1 - p) * k**2 + 16 * p * harm**2) / 100) == 0
    )
    assert ugf.derivative(system, "p") == approx(-0.15)
    assert ugf.solve(system, "p", target=0.96, between=(0, 1)) == approx(0.2)
    hours = lines([{"duration": 30}, {"duration": "h", "set": {"k": 4}}], parameters={"k": 1, "h": 10})
    assert ugf.derivative(hours, "h", of="loss_time") == approx(0.16)
    assert ugf.derivative(hours, "h", of="unreliability") == approx(0.15 * 30 / 40**2)
    with pytest.raises(ugf.SpecError, match="1 minus the others"):
        ugf.derivative(lines([{"probability": 0.75}, rows[1]], parameters=system.spec["parameters"]), "p")


def test_a_setting_keeps_its_unit_and_reaches_what_is_made_from_it():
    line = {"mttf": "90 days", "mttr": "twice"}
    rows = [{"probability": 0.5, "set": {"wait": 120}}, {"probability": 0.5, "set": {"line.mttr": "30 days"}}]
    system = ugf.System(
        parameters={"wait": "1 day", "twice": "2 * wait"},
        components={"line": line},
        structure="line",
        scenarios=rows,
    )
    assert ugf.evaluate(system).unavailability == approx((0.1 + 0.25) / 2)
    assert ugf.derivative(system, "line.mttf") == approx((10 / 100**2 + 30 / 120**2) / 2 / 24)


@pytest.mark.parametrize("name", ["wind speed", "2nd", "a.b", "\u0939\u0935\u093e"])
def test_a_parameter_of_any_name_is_followed(name):
    rows = [{"probability": 0.5, "set": {name: value}} for value in (0.2, 0.8)]
    system = ugf.System(components={"a": {"reliability": f"`{name}`"}}, structure="a", scenarios=rows)
    assert ugf.evaluate(system).reliability == approx(0.5)


def test_a_setting_may_name_any_other_parameter_but_itself():
    parameters = {"k": 1, "harm": 1, "twice": "2 * harm"}
    rows = [{"probability": 0.5, "set": {"k": "twice", "harm": harm}} for harm in (1, 2)]
    assert ugf.evaluate(lines(rows, parameters=parameters)).unreliability == approx((0.04 + 0.16) / 2)
    with pytest.raises(ugf.SpecError, match="'k' is defined in terms of itself"):
        lines([{"probability": 1, "set": {"k": "2 * k"}}])


@pytest.mark.parametrize("keys", [{}, {"beta": 0.25}, {"count": 2}, {"redundancy": "cold"}, {"mttr": "size"}])
def test_a_level_may_change_alone_in_any_group(keys):
    farm = {"capacity": "2 * size", "mttf": 9, "mttr": 1, "units": 2} | keys
    system = ugf.System(components={"farm": farm}, structure="farm", demand=1, parameters={"size": 1})
    alone = [ugf.evaluate(system.replace(parameters={"size": size})) for size in (1, 3, 2)]
    rows = [{"duration": 1, "set": {"size": size}} for size in (1, 3, 2)]
    result = ugf.evaluate(system.replace(scenarios=rows))
    assert 3 * result.mean == approx(sum(one.mean for one in alone))
    with pytest.raises(ugf.SpecError, match=r"scenarios\[3\]: with these values, components.farm"):
        system.replace(scenarios=[*rows, {"duration": 1, "set": {"size": -1}}])


def test_one_scenario_with_a_probability_lasts_a_whole_life():
    pumps = {"pumps": {"capacity": 5, "mttf": 10, "units": 2}}
    settings = [{"demand": 5}, {"demand": 10}, {"demand": 10, "pumps.mttf": 4}]
    rows = [{"probability": p, "set": own} for p, own in zip((0.5, 0.25, 0.25), settings, strict=True)]
    system = ugf.System(components=pumps, structure="pumps", scenarios=rows)
    assert ugf.mean_time_to_failure(system) == approx(15 / 2 + 5 / 4 + 2 / 4)
    mission = ugf.mission_reliability(system, 3)
    assert mission.reliability == approx(ugf.over_time(system, 3).reliability[0])
    assert "one scenario lasts from the start" in str(mission)

    rows = [{"duration": "2 days", "set": own} for own in settings]
    by_turns = ugf.System(components=pumps, structure="pumps", time=0, scenarios=rows)
    with pytest.raises(ugf.SpecError, match="how the scenarios follow one another"):
        ugf.mean_time_to_failure(by_turns)
    assert ugf.evaluate(by_turns.in_scenario(1).replace(time=1e9)).loss_time == 48


def test_scenarios_may_give_the_parameters_that_the_spec_lacks():
    network = {
        "source": "fuel",
        "edges": [["fuel", "x", "g"], ["x", "y"]],
        "loads": {"x": "east", "y": "west"},
    }
    rows = [{"duration": 1, "set": {"p": 0.5, "size": 3, "east": 1, "west": west}} for west in (2, 3)]
    spec = {"components": {"g": {"reliability": "p", "capacity": "size"}}, "structure": {"network": network}}
    assert ugf.evaluate(ugf.System(**spec, scenarios=rows)).loss_time == 1.5
    with pytest.raises(ugf.SpecError, match="'size' has no value"):
        ugf.evaluate(
            ugf.System(**spec, scenarios=[*rows, {"duration": 1, "set": {"p": 1, "east": 1, "west": 1}}])
        )


def test_an_input_that_every_scenario_sets_is_not_varied_in_silence():
    system = lines([{"probability": 0.5, "set": {"k": k}} for k in (1, 2)])
    with pytest.warns(ugf.UgfWarning, match="every scenario sets 'k'"):
        ugf.sweep(system, {"k": [3, 4]})
    with pytest.raises(ugf.SpecError, match="every scenario sets 'k'"):
        ugf.derivative(system, "k")


def test_cut_sets_are_averaged_where_only_chances_change():
    [both] = ugf.cut_sets(lines()).cut_sets
    assert both == (("a", "b"), approx(0.75 * 0.01 + 0.25 * 0.16))
    with pytest.raises(ugf.SpecError, match="each scenario has its own cut sets"):
        ugf.cut_sets(
            ugf.System.from_dict(windy_fleet(1)).replace(
                scenarios=[{"duration": 1, "set": {"gas.capacity": level, "demand": 1}} for level in (1, 2)]
            )
        )


def test_one_scenario_can_be_taken_alone():
    assert ugf.evaluate(lines().in_scenario("storm")).unreliability == approx(0.16)
    with pytest.raises(ugf.SpecError, match="did you mean 'storm'"):
        lines().in_scenario("strom")


@pytest.mark.parametrize(
    ("row", "keys", "message"),
    [
        ({"set": {"a.cost": 3}}, {}, r"set\.a\.cost: this changes the `cost` of 'a'"),
        ({"set": {"a.units": 2}}, {}, "changes the `units`"),
        ({"set": {"a.count": 2}}, {}, "changes the `count`"),
        (
            {"set": {"k": 2}},
            {
                "parameters": {"k": 1, "n": "k"},
                "components": {"a": {"reliability": 1, "units": {"max": "n"}}},
            },
            "changes the `units` of 'a'",
        ),
        (
            {"set": {"k": 2}},
            {"structure": {"parallel": [{"copies": {"n": "k", "of": "a"}}, "b"]}},
            "other components",
        ),
        ({"set": {"k": 2}}, {"goal": {"limits": {"cost": "9 * k"}}}, "the `goal` depends"),
        ({"set": {"k": 20}}, {}, r"scenarios\[1\]: with these values, components.a.unreliability"),
        ({"set": {"kk": 2}}, {}, "did you mean 'k'"),
        ({"set": {"k": None}}, {}, "give this a value"),
        ({"set": {"time": 2}}, {}, "give it a `time`"),
        ({"set": {"demand": 1}}, {}, "others do not"),
        ({"probability": 0.4}, {}, "add up to 0.9"),
        ({"duration": 1}, {}, "either a `probability` or a `duration`"),
        ({"sets": {}}, {}, "did you mean 'set'"),
    ],
)
def test_a_faulty_scenario_is_told_where_it_stands(row, keys, message):
    with pytest.raises(ugf.SpecError, match=message):
        lines([{"probability": 0.5}, {"probability": 0.5} | row], **keys)


def test_pictures_and_the_report_say_that_there_are_scenarios(tmp_path):
    figure = ugf.draw(lines(), design={})
    words = " ".join(text.get_text() for text in figure.findobj(lambda artist: hasattr(artist, "get_text")))
    assert "0.1 * k" in words and "Scenarios change k" in words
    opening = ugf.report(lines(), tmp_path / "report.html")
    assert "95.2" in opening or "95.3" in opening
    assert "within each of the 2 scenarios" in (tmp_path / "report.html").read_text(encoding="utf-8")
