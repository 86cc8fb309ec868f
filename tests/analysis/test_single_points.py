"""Cut sets with levels, several demands or proof tests, and which of them are single points."""

import math
import pickle
from itertools import combinations_with_replacement
from pathlib import Path

import pytest
import random_specs
from cut_set_oracle import check_cut_sets
from hypothesis import given, settings
from pytest import approx
from random_specs import generators
from timed_oracle import World

import ugf

pytestmark = pytest.mark.filterwarnings("ignore::ugf.UgfWarning")


def some_group(generator, quantity, is_tested):
    units = generator.choice([1, 1, 2, 3])
    if quantity != "binary" and generator.random() < 0.25:
        return {"states": {1: 0.125, 2: 0.375, 4: 0.5}, "units": min(units, 2)}
    group = {"units": units, "unreliability": generator.choice([0.1, 0.3])}
    if is_tested:
        interval = generator.choice([2, 4])
        group = {"units": units, "failure_rate": generator.choice([0.05, 0.06]), "test_interval": interval}
        group["first_test"] = generator.randint(1, interval)
    if quantity == "binary":
        group["needs"] = generator.randint(1, units)
    else:
        group[quantity] = generator.choice([1, 2, 3])
    if units < 3 and generator.random() < 0.3:
        group |= generator.choice([{"beta": 0.25}, {"count": 2}])
    return group


@settings(max_examples=60)
@given(generators)
def test_sets_probabilities_and_single_points_agree_with_enumeration(generator):
    quantity, is_tested = (
        generator.choice(["binary", "capacity", "capacity", "resistance"]),
        generator.random() < 0.3,
    )
    components = {name: some_group(generator, quantity, is_tested) for name in "abc"}
    structure = random_specs.tree(generator, [*components, *generator.sample("abc", generator.randint(0, 1))])
    spec = {"components": components, "structure": structure, "quantity": quantity}
    if quantity != "binary":
        spec["demand"] = generator.choice([1.9, 3.1, {1.9: 1, 4.1: 2}, [2.1, 5.1, 3.1]])
    system, most = ugf.System(**spec), generator.choice([1, 2, 50])
    if not check_cut_sets(World(spec), lambda: ugf.cut_sets(system, most=most)):
        with pytest.raises(ugf.SpecError, match="every component working"):
            ugf.cut_sets(system)


def pumps(demand=None, design=None, **keys):
    quantity = {"quantity": "balance"} if "balance" in keys else {}
    system = ugf.System(components={"pumps": keys}, structure="pumps", demand=demand, time=10, **quantity)
    return ugf.cut_sets(system, design)


@pytest.mark.parametrize(
    ("keys", "is_single"),
    [
        ({"units": 2, "redundancy": "cold", "switch": 0.9}, False),
        ({"units": 2, "redundancy": "cold", "needs": 2}, True),
        ({"units": 3, "redundancy": "warm", "standby_rate": 0.001, "needs": 2}, False),
        ({"units": 3, "redundancy": "cold", "needs": 2, "capacity": 50, "demand": 100}, False),
        ({"units": 2, "redundancy": "cold", "needs": 2, "capacity": 50, "demand": 100}, True),
        ({"units": 2, "redundancy": "cold", "needs": 2, "capacity": 50, "demand": 50}, False),
        ({"units": 3, "crews": 1, "mttr": 5, "capacity": 50, "demand": 100}, False),
        ({"units": 2, "crews": 1, "mttr": 5, "capacity": 50, "demand": 100}, True),
        ({"units": 2, "redundancy": "cold", "balance": 50, "demand": 50}, False),
        ({"units": 3, "capacity": 50, "demand": {150: 0, 100: 1, 50: 1}}, False),
        ({"units": 7, "capacity": 0.1, "demand": 0.7}, True),
    ],
)
def test_a_group_is_single_only_if_it_has_no_unit_to_spare(keys, is_single):
    found = pumps(mttf=100, **keys)
    assert found.by_order == [1]
    assert found.single_points == (found.cut_sets if is_single else [])


@pytest.mark.parametrize("crews", [{}, {"crews": 1}])
@pytest.mark.parametrize("kind", ["hot", "cold", "warm"])
def test_a_group_is_single_just_where_its_risk_is_of_the_first_order_in_the_rate(kind, crews):
    rate = 1e-6
    keys = {"failure_rate": rate, "mttr": 1, "redundancy": kind, **crews}
    keys |= {"standby_rate": rate / 2} if kind == "warm" else {}
    for wanted, running, units in combinations_with_replacement([1, 2, 3], 3):
        with_levels = {"capacity": 50} | ({} if kind == "hot" else {"needs": running})
        for further, demand in [({"needs": running}, None), (with_levels, 50 * wanted)]:
            parts = {"pumps": keys | further | {"units": units}}
            system = ugf.System(components=parts, structure="pumps", demand=demand)
            assert bool(ugf.cut_sets(system).single_points) == (ugf.evaluate(system).unreliability > rate / 2)


@pytest.mark.parametrize(("demand", "is_single"), [(60, False), (61, True)])
def test_the_largest_unit_of_a_mixed_group_decides(demand, is_single):
    options = [{"name": str(size), "capacity": size, "reliability": 0.9} for size in (30, 100)]
    found = pumps(demand, {"pumps": {"30": 2, "100": 1}}, options=options, mixing=True, units=3)
    assert bool(found.single_points) == is_single


@pytest.mark.parametrize("redundancy", ["hot", "cold"])
@pytest.mark.parametrize(("needs", "is_single"), [((1, 3), True), ((3, 1), True), ((1, 2), False)])
def test_a_group_is_single_if_any_scenario_needs_all_its_units(redundancy, needs, is_single):
    group = {"mttf": 100, "mttr": 5, "units": 3, "needs": 1, "redundancy": redundancy}
    scenarios = [{"probability": 0.5, "set": {"pumps.needs": number}} for number in needs]
    found = ugf.cut_sets(ugf.System(components={"pumps": group}, structure="pumps", scenarios=scenarios))
    assert bool(found.single_points) == is_single


@pytest.mark.parametrize(
    ("quantity", "unit", "line", "demands"),
    [("capacity", 50, "unlimited", [160, 100, 50]), ("resistance", 60, 0, [10, 30, 60])],
)
def test_a_peak_that_is_out_of_reach_hides_no_single_point_in_a_report(quantity, unit, line, demands):
    parts = {"group": {"reliability": 0.9, "units": 3, quantity: unit}}
    parts["line"] = {"reliability": 0.99, quantity: line}
    system = ugf.System(components=parts, structure=ugf.series(*parts), quantity=quantity, demand=demands)
    with pytest.raises(ugf.SpecError, match="use a demand that it can meet"):
        ugf.cut_sets(system)
    ugf.report(system, "report.html")
    page = Path("report.html").read_text("utf-8")
    assert f"misses the hardest demand, {demands[0]}. These cut sets are for {demands[1]}," in page
    assert "Single points of failure: 1" in page and "Not in this report" not in page


def test_a_level_is_given_with_its_set_which_stays_a_pair():
    found = pumps({100: 1, 50: 9}, reliability=0.5, capacity=50, units=3)
    assert dict(found.cut_sets) == {("pumps",): 0.5}
    assert pickle.loads(pickle.dumps(found)).cut_sets[0].levels == {"pumps": 50}
    assert (found.to_dict()["demand"], found.to_dict()["cut_sets"][0]["levels"]) == (100, {"pumps": 50})
    assert "at 50 or worse" in found._repr_html_() and "hardest demand, 100" in found._repr_html_()


def test_units_tested_together_are_down_together_more_often_than_their_averages_say():
    def tested(rate, first):
        return {"failure_rate": rate, "test_interval": 100, "first_test": first}

    # By the product of averages, the staggered pair would come first.
    parts = {
        "a": tested(1e-9, 100),
        "b": tested(1e-9, 100),
        "c": tested(1.2e-9, 100),
        "d": tested(1.2e-9, 50),
    }
    structure = ugf.series(ugf.parallel("a", "b"), ugf.parallel("c", "d"))
    found = ugf.cut_sets(ugf.System(components=parts, structure=structure), most=1)
    assert found.cut_sets == [(("a", "b"), approx(1e-14 / 3, rel=1e-6, abs=0))]
    assert found.to_dict()["averaged"] and "long-run averages" in found._repr_html_()


def test_like_tested_units_need_not_all_be_listed():
    parts = {str(number): {"failure_rate": 1e-4, "test_interval": 100} for number in range(40)}
    found = ugf.cut_sets(ugf.System(components=parts, structure=ugf.k_of_n(20, *parts)))
    assert (found.count, len(found.cut_sets)) == (math.comb(40, 21), 20)


def test_an_operator_that_promises_nothing_is_judged_at_every_level():
    def by_order(name, function):
        ugf.register(ugf.Operator(name, function))
        parts = {name: {"states": {0: 0.25, 1: 0.25, 2: 0.5}} for name in "ab"}
        return ugf.cut_sets(ugf.System(components=parts, structure={name: ["a", "b"]}, demand=2)).by_order

    assert by_order("added", lambda a, b: a + b) == [0, 2]
    assert by_order("multiplied", lambda a, b: a * b) == [2, 1]
    with pytest.raises(ugf.SpecError, match="can make the system better"):
        by_order("dipping", lambda a, b: (a != 1) * b + a / 2)
