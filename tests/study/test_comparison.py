"""Comparisons: what differs, what it buys, and what must not stand side by side unremarked."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner
from pytest import approx

import ugf
from ugf.cli import main


def pumps(unit=None, **keys):
    unit = {"reliability": 0.5, "cost": 2} if unit is None else unit
    return ugf.System(**{"components": {"pumps": unit}, "structure": "pumps"} | keys)


def plant(**keys):
    return pumps({"reliability": 0.75, "capacity": 100}, **keys)


def run(*arguments):
    return CliRunner().invoke(main, arguments, catch_exceptions=False)


OPEN = {"reliability": 0.5, "cost": 2, "units": {"min": 1, "max": 6}}
GOAL = {"minimize": "cost", "target": 0.9}
TWO, THREE = {"pumps": 2}, {"pumps": 3}


def test_every_way_to_give_two_designs_has_one_answer():
    system = pumps(OPEN)
    front = ugf.front(system)
    fixed = [pumps(OPEN | {"units": count}) for count in (2, 3)]
    ugf.dump(fixed[0], "two.yaml")
    ugf.dump(fixed[1], "three.yaml")
    for found in [
        ugf.compare(*fixed),
        ugf.compare(fixed),
        ugf.compare(tuple(fixed)),
        ugf.compare(iter(fixed)),
        ugf.compare(dict(zip("ab", fixed, strict=True))),
        ugf.compare("two.yaml", Path("three.yaml")),
        ugf.compare({"a": "two.yaml", "b": "three.yaml"}),
        ugf.compare(system, TWO, THREE),
        ugf.compare([system, TWO, THREE]),
        ugf.compare(system, {"pumps": {"pumps": 2}}, front[2]),
        ugf.compare(system, designs=[TWO, THREE]),
        ugf.compare(system, designs={"a": front[1], "b": THREE}),
        ugf.compare("two.yaml", system, designs=[TWO, THREE]),
        ugf.compare((system, TWO), (system, front[2])),
        ugf.compare({"a": (system, TWO), "b": fixed[1]}),
        ugf.compare(system, designs=front[1:3]),
    ]:
        first, second = found.names
        assert found.difference[second] == approx({"reliability": 0.125, "unreliability": -0.125, "cost": 2})
        assert found.ratio[second] == approx({"unreliability": 0.5})
        assert found.what_differs == {"pumps.units": {first: {"pumps": 2}, second: {"pumps": 3}}}
        assert not found.cautions


@pytest.mark.parametrize(
    ("things", "designs", "message"),
    [
        ([pumps()], None, "two or more"),
        ([pumps(), 3], None, "cannot compare this int"),
        ([TWO, THREE], None, "a system and its designs"),
        ([pumps(), pumps(OPEN)], None, "(?s)B cannot be calculated.*design decision"),
        ([pumps(OPEN)] * 3, [TWO, THREE], "3 systems and 2 designs"),
        ([pumps(name="B"), pumps()], None, "called 'B'"),
    ],
)
def test_bad_input_is_explained(things, designs, message):
    with pytest.raises(ugf.SpecError, match=message):
        ugf.compare(*things, designs=designs)


def test_an_open_system_is_taken_at_its_best_design_and_says_so():
    found = ugf.compare(pumps(OPEN, goal=GOAL), designs=[TWO])
    assert found.designs == {"given design": {"pumps": {"pumps": 2}}, "best design": {"pumps": {"pumps": 4}}}
    assert [variant["basis"] for variant in found.to_dict()["variants"]] == ["given", "best"]
    assert "best design for its goal" in str(found)
    assert "best design for its goal" in ugf.report(found, "page.html")


def test_a_target_out_of_reach_does_not_stop_the_others():
    found = ugf.compare(pumps(OPEN, goal=GOAL), pumps(OPEN, goal=GOAL | {"target": 0.999}))
    assert found.designs["B"] == {"pumps": {"pumps": 6}}
    assert found.to_dict()["variants"][1]["basis"] == "nearest"
    assert "No design of “B” reaches its target" in str(found)
    assert "“B” misses the target" in ugf.report(found, "page.html")
    limited = ugf.compare(pumps(), pumps(OPEN, goal=GOAL | {"limits": {"cost": 5}}))
    assert limited.designs["B"] == {"pumps": {"pumps": 2}}
    with pytest.raises(ugf.InfeasibleError, match="B: no design"):
        ugf.compare(pumps(), pumps(OPEN, goal=GOAL | {"limits": {"cost": 1}}))


@pytest.mark.parametrize(
    ("key", "one", "same", "other"),
    [
        ("mttf", "1 day", 24, 1),
        ("failure_rate", "500 FIT", 5e-7, 500),
        ("fit", "500 FIT", 500, 5e-7),
        ("fit", "5e-7 per hour", "1000 / 2", 5e-7),
    ],
)
@pytest.mark.parametrize("through_a_parameter", [False, True])
def test_inputs_are_compared_by_their_amount(key, one, same, other, through_a_parameter):
    def system(value):
        if through_a_parameter:
            return pumps({key: "x"}, parameters={"x": value}, time=2, time_unit="hour")
        return pumps({key: value}, time=2, time_unit="hour")

    equal, unequal = (ugf.compare(system(one), system(value)) for value in (same, other))
    assert equal.difference["B"]["unreliability"] == 0
    assert unequal.difference["B"]["unreliability"] != 0
    assert list(unequal.what_differs) == ["x" if through_a_parameter else f"pumps.{key}"]
    # A bare parameter that is read in FIT is not a rate itself, and may differ elsewhere.
    assert bool(equal.what_differs) == (through_a_parameter and key == "fit")


def test_nines_that_no_float_holds_still_differ():
    assert ugf.compare(*(pumps({"reliability": f"1 - 1e-{n}"}) for n in (20, 21))).what_differs


def test_a_moment_just_after_a_test_does_not_pass_for_the_same_risk():
    systems = [pumps({"failure_rate": rate, "test_interval": 1000}, time=2000) for rate in (1e-6, 2e-6)]
    found = ugf.compare(systems)
    assert "just after a test" in found.cautions[0]
    assert "PFDavg over the first 2,000 hours from 0.0005 to 0.000999" in ugf.report(found, "page.html")


def test_a_verdict_is_in_the_terms_of_the_trade():
    lists = [pumps({"fit": fit, "count": 3}, time="1 year") for fit in (10, 40)]
    assert "failure rate from 30 to 120 FIT (by a factor of 4)" in ugf.report(ugf.compare(lists), "page.html")
    fleets = [pumps({"reliability": chance, "capacity": 9}, demand={5: 24}) for chance in (0.5, 0.75)]
    assert "EENS over 24 hours from 60 to 30" in ugf.report(ugf.compare(fleets), "page.html")


def test_a_priced_goal_adds_the_total():
    system = pumps(OPEN, goal={"minimize": "cost", "prices": {"unreliability": 100}})
    assert ugf.compare(system, TWO, THREE).difference["design 2"]["total"] == (6 + 12.5) - (4 + 25)


def test_tiny_risks_and_money_keep_their_digits():
    found = ugf.compare(
        pumps({"unreliability": 1e-20, "cost": 0.1}), pumps({"unreliability": 3e-20, "cost": 0.3})
    )
    assert found.difference["B"]["reliability"] == approx(-2e-20, rel=1e-12, abs=0)
    assert found.difference["B"]["cost"] == 0.2
    assert not ugf.compare(pumps({"reliability": 1}), pumps()).ratio["B"]


def test_inputs_go_by_the_addresses_that_set_them():
    options = [
        {"name": "small", "reliability": "p", "cost": 1},
        {"name": "large", "reliability": 0.9, "cost": 2},
    ]
    components = {"pumps": {"options": options}, "seal": {"weibull": {"shape": 2, "scale": 9}}}
    system = ugf.System(components=components, structure={"series": "all"}, parameters={"p": 0.8}, time=1)
    changes = {"pumps.small.cost": 4, "seal.weibull.scale": 7, "p": 0.7}
    found = ugf.compare(system, system.replace(parameters=changes), designs={"pumps": "small"})
    assert {address: values["B"] for address, values in found.what_differs.items()} == changes
    assert not ugf.compare(
        system, system.replace(parameters={"p": "0.8"}), designs={"pumps": "small"}
    ).what_differs


def test_a_change_deep_in_a_large_structure_is_shown_alone():
    def chain(names):
        components = {name: {"reliability": 0.99} for name in names}
        return ugf.System(components=components, structure=ugf.series(*names))

    names = [f"part {number}" for number in range(300)]
    assert ugf.compare(chain(names), chain([*names, "fuse"])).what_differs == {
        "fuse": {"A": None, "B": "reliability: 0.99"},
        "structure.series": {"A": "300 in common", "B": "300 in common, fuse"},
    }


def test_a_change_in_a_long_demand_is_never_lost():
    loads = list(range(1, 101))
    found = ugf.compare(plant(demand=loads), plant(demand=[1, 3, 3, 3, *loads[4:]]))
    assert "different demands" in found.cautions[0]
    assert list(found.what_differs) == ["demand"]


AGEING, REPAIRED = {"failure_rate": "0.1 per day"}, {"mttf": 90, "mttr": 10}


@pytest.mark.parametrize(
    ("first", "second", "words", "figure", "has_difference"),
    [
        (plant(demand=50), plant(demand=150), "different demands", "unreliability", True),
        (plant(demand={50: 24}), plant(demand={50: 48}), "cover 24 hours", "unserved", False),
        (pumps(AGEING, time=1), pumps(AGEING, time=2), "times differ", "reliability", True),
        (pumps(REPAIRED), pumps(REPAIRED, time=2), "long run", "unreliability", True),
        (pumps(REPAIRED), pumps({"reliability": 0.9}), "has an availability", "unreliability", False),
        (plant(), plant(time_unit="day"), "counts time in hours", "reliability", True),
        (plant(), pumps({"reliability": 0.5}), "levels of A are capacity", "mean", False),
        (pumps(), pumps({"reliability": 0.5}), "B specifies no cost", "cost", False),
        (pumps(effectiveness="pumps"), pumps(effectiveness="2 * pumps"), "define", "effectiveness", True),
    ],
)
def test_unlike_figures_are_remarked_on_everywhere(first, second, words, figure, has_difference):
    found = ugf.compare(first, second)
    [caution] = [caution for caution in found.to_dict()["cautions"] if words in caution["text"]]
    assert figure in caution["figures"]
    assert (figure in found.difference["B"]) == has_difference
    assert words in " ".join(str(found).split())
    assert words in found.to_pandas()["cautions"][1]
    assert words in " ".join(ugf.plot(found).get_supxlabel().split())


def test_totals_in_another_unit_of_time_are_converted():
    found = ugf.compare(plant(demand={50: 48}), plant(demand={50: 2}, time_unit="day"))
    assert found.figures["B"]["loss_time"] == 12
    assert found.difference["B"]["unserved"] == 0
    assert len(found.cautions) == 1


def test_the_command_writes_every_form():
    ugf.dump(pumps(OPEN, name="<b>Pumps</b>"), "spec.yaml")
    Path("built.yaml").write_text("pumps: 2")
    Path("plan_b.yaml").write_text("pumps: 3")
    outputs = "--plot", "bars.svg", "--report", "page.html", "--output", "table.csv", "--json"
    result = run("compare", "spec.yaml", "--design", "built.yaml", "--design", "plan_b.yaml", *outputs)
    assert json.loads(result.stdout)["variants"][1]["ratio"] == {"unreliability": 0.5}
    assert "0.125  (× 0.5)" in Path("bars.svg").read_text("utf-8")
    page = Path("page.html").read_text("utf-8")
    assert "Against “built”, “plan_b” lowers the unreliability from 0.25 to 0.125" in page
    assert "costs 2 more" in page
    assert Path("table.csv").read_text("utf-8-sig").splitlines()[2].startswith("plan_b,0.875,0.125,6.0,")


def test_files_of_one_name_are_told_apart():
    for folder, cost in ("old", 1), ("new", 2):
        Path(folder).mkdir()
        ugf.dump(pumps({"reliability": 0.5, "cost": cost}), f"{folder}/spec.yaml")
    found = json.loads(run("compare", "old/spec.yaml", "new/spec.yaml", "--json").stdout)
    assert [Path(variant["name"]).parent.name for variant in found["variants"]] == ["old", "new"]


def test_elsewhere_the_last_design_wins_with_a_warning():
    ugf.dump(pumps(OPEN), "spec.yaml")
    result = run("evaluate", "spec.yaml", "--design", "no such file", "--design", "{pumps: 3}", "--json")
    assert json.loads(result.stdout)["reliability"] == 0.875
    assert "only the last" in result.stderr
    assert not run("evaluate", "spec.yaml", "--design", "{pumps: 3}").stderr


def test_among_three_each_is_told_only_what_holds_for_it():
    found = ugf.compare(pumps(REPAIRED), pumps({"reliability": 0.9}), pumps(REPAIRED))
    assert found.what_differs["pumps.mttr"] == {"A": 10, "B": None, "C": 10}
    against_a = str(found).partition("C against A")[2].partition("(1) ")[0]
    assert "unavailability" in against_a
    assert "unreliability" not in against_a


def test_scenarios_that_differ_are_remarked_on():
    def weathered(storm):
        return plant(
            scenarios=[{"duration": 9}, {"duration": 1, "set": {"pumps.reliability": storm}}], demand=50
        )

    found = ugf.compare(weathered(0.5), weathered(0.25))
    assert found.difference["B"]["loss_time"] == approx(0.25)
    assert found.cautions == ["A and B are averaged over different scenarios."]
    three = ugf.compare(weathered(0.5), plant(demand=50), weathered(0.25))
    assert list(three.what_differs) == ["scenarios.1", "scenarios.2"]


def test_a_table_of_scenarios_is_one_difference():
    def hourly(step):
        return plant(demand=1, scenarios=[{"duration": 1, "set": {"demand": step * n}} for n in range(1, 22)])

    assert ugf.compare(hourly(1), hourly(2), plant(demand=1)).what_differs == {
        "scenarios": {
            "A": "21 scenarios; demand from 1 to 21, mean 11",
            "B": "21 scenarios; demand from 2 to 42, mean 22",
            "C": None,
        }
    }


def test_one_number_in_two_units_of_time_is_not_one_amount():
    found = ugf.compare(pumps(REPAIRED | {"mttr": "1 day"}), pumps(REPAIRED | {"mttr": 24}, time_unit="day"))
    assert found.what_differs["pumps.mttr"] == {"A": "1 day", "B": 24}
