"""Shortcuts that cap, round or pack levels, on the systems that would show a slip in them."""

import random

import oracle
import pytest
from agreement import check_evaluation, check_highest, close

import ugf


def sized(**capacities):
    return {name: {"reliability": 0.75, "capacity": capacity} for name, capacity in capacities.items()}


def check_demand_only(spec):
    result = ugf.evaluate(ugf.System(**spec), demand_only=True)
    assert result.reliability == close(oracle.evaluate(spec)["reliability"])


def test_a_demand_between_two_levels_is_capped_at_the_higher():
    check_demand_only({"components": sized(a=1, b=1, c=2), "structure": ugf.parallel(*"abc"), "demand": 2.5})


def test_nothing_is_capped_anywhere_inside_a_circuit():
    # A conductance far above the demand still counts, since the links after it take their share.
    components = {name: {"reliability": 0.75, "conductance": 8 if name in "ab" else 3} for name in "abcdef"}
    edges = [["s", 1, ugf.parallel("a", "b")], ["s", 2, "c"], [1, 2, "d"], [1, "t", "e"], [2, "t", "f"]]
    structure = {"network": {"source": "s", "target": "t", "edges": edges}}
    check_demand_only(
        {"quantity": "conductance", "components": components, "structure": structure, "demand": 2}
    )


def test_the_units_of_a_group_are_not_capped_if_more_of_them_can_give_less(monkeypatch):
    def wrapped(x, y):
        return (x + y) % 7

    parallel = ugf.Operator("wrapped", wrapped, associative=True, commutative=True)
    ugf.register(ugf.Quantity("phase", series=min, parallel=parallel, failed=0))
    monkeypatch.setitem(oracle.PHYSICS, "phase", (min, wrapped, 0, oracle.INF))
    group = {"reliability": 0.9, "phase": 4, "cost": 1, "units": {"max": 2}}
    spec = {"quantity": "phase", "components": {"a": group}, "structure": "a", "demand": 2}
    check_highest(spec, "reliability", {})


def test_a_level_at_the_demand_meets_it_among_very_many_levels():
    components = {f"u{power}": {"reliability": 0.5, "capacity": 2**power} for power in range(15)}
    system = ugf.System(components=components, structure=ugf.parallel(*components), demand=[0, 2**14])
    assert ugf.evaluate(system).reliability == close(0.75)


@pytest.mark.parametrize("seed", range(6))
def test_one_way_flows_whose_cuts_nearly_fill_a_byte(seed):
    generator = random.Random(seed)
    links = [("s", 1), ("s", 2), (1, 2), (1, 3), (2, 3), (3, 1), (2, "t"), (3, "t")]
    components = sized(**{f"c{at}": generator.randint(20, 125) for at in range(len(links))})
    arcs = [[*link, name] for link, name in zip(links, components, strict=True)]
    check_evaluation(
        {"components": components, "structure": {"network": {"source": "s", "target": "t", "arcs": arcs}}}
    )
