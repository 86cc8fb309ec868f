"""Targets and ties at the ends of the scale, and problems with very many like designs."""

import itertools
import math
from fractions import Fraction

import numpy as np
import oracle
import pytest
from agreement import check_cheapest, check_front, check_highest, close
from click.testing import CliRunner
from hypothesis import given, settings
from random_specs import generators

import ugf
from ugf.algebra.pareto import unrepeated
from ugf.cli import allocation, main

pytestmark = pytest.mark.filterwarnings("ignore::ugf.UgfWarning")

BRIDGE = {
    "network": {
        "source": "s",
        "target": "t",
        "edges": [[*each] for each in ("sxa", "syb", "xyc", "xtd", "yte")],
    }
}


def group(**keys):
    return {"cost": 1, "weight": 1, "units": {"min": 0, "max": 2}} | keys


@settings(max_examples=25)
@given(generators)
def test_gains_and_losses_that_cancel_agree_with_enumeration(generator):
    components = {
        name: group(
            reliability=generator.choice([0.1, 0.3, 0.7]),
            capacity=generator.choice([1, 3]),
            cost=generator.randint(1, 3),
        )
        for name in "ab"
    }
    offset = generator.choice(["0", "0.3", "0.9", "2.1"])
    spec = {"components": components, "effectiveness": f"a - b - {offset}"}
    components["b"]["units"]["min"] = generator.randint(0, 1)

    def index(state):
        return state["a"] - state["b"] - Fraction(offset)

    check_cheapest(spec, index, {}, 0)
    check_highest(spec, index, {"cost": generator.randint(1, 8)})
    check_front(spec, index, {})


def test_a_tie_at_an_index_of_zero_goes_to_the_cheaper_design():
    options = [
        {"name": "cheap", "reliability": 0.3, "capacity": 3, "cost": 1},
        {"name": "dear", "reliability": 0.9, "capacity": 1, "cost": 2},
        {"name": "dearest", "reliability": 0.1, "capacity": 9, "cost": 3},
    ]
    system = ugf.System(components={"a": {"options": options}}, effectiveness="a - 0.9")
    designs, goal = ugf.front(system), {"minimize": "cost", "target": 0}
    found = [ugf.optimize(system), ugf.optimize(system, **goal), designs.best(**goal), *designs]
    assert [each.design for each in found] == [{"a": {"cheap": 1}}] * 4


@settings(max_examples=12)
@given(generators)
def test_targets_near_0_and_1_agree_with_enumeration(generator):
    side, digits = generator.choice(["reliability", "unreliability"]), generator.choice([3, 7, 10])
    chances = [generator.randint(1, 9) * Fraction(1, 10**digits) for _ in "abcde"]
    components = {
        name: group(reliability=chance if side == "reliability" else 1 - chance, cost=generator.randint(1, 4))
        | {"units": {"min": 0, "max": 1 + (name == "a")}}
        for name, chance in zip("abcde", chances, strict=True)
    }
    structure = generator.choice(
        [BRIDGE, {"parallel": list("abcde")}, {"series": ["a", {"parallel": list("bcde")}]}]
    )
    spec = {"components": components, "structure": structure}
    small = Fraction(generator.choice([1, 37]), 10 ** generator.choice([13, 18]))
    target = small if side == "reliability" else 1 - small
    costs = [used["cost"] for value, used in oracle.designs(spec, "reliability", {}) if value >= target]
    system = ugf.System(**spec)
    for solve in (ugf.front(system).best, lambda **goal: ugf.optimize(system, **goal)):
        if costs:
            assert solve(minimize="cost", target=target).resources["cost"] == min(costs)
        else:
            with pytest.raises(ugf.InfeasibleError):
                solve(minimize="cost", target=target)


def test_a_target_keeps_the_risk_that_was_typed():
    system = ugf.System(components={"a": group(reliability=0.9, units={"min": 1})}, structure="a")
    goal = {"minimize": "cost", "target": "1 - 1e-18"}
    assert ugf.optimize(system, **goal).resources["cost"] == 18
    with pytest.raises(ugf.InfeasibleError, match="reaches the reliability 1 - 1e-18"):
        ugf.optimize(system, limits={"cost": 17}, **goal)


def test_a_front_and_the_search_agree_on_certainty():
    options = [
        {"name": "good", "unreliability": 1e-200, "cost": 1},
        {"name": "flawless", "reliability": 1, "cost": 9},
    ]
    system = ugf.System(components={"a": {"options": options, "units": {"max": 3}}}, structure="a")
    for solve in (ugf.front(system).best, lambda **goal: ugf.optimize(system, **goal)):
        assert solve(minimize="cost", target=1).design == {"a": {"flawless": 1}}
        with pytest.raises(ugf.InfeasibleError):
            solve(minimize="cost", target=1, limits={"cost": 5})


@settings(max_examples=5)
@given(generators)
def test_like_components_agree_with_enumeration(generator):
    kinds = [group(reliability=generator.choice([0.6, 0.9]), capacity=1, cost=cost) for cost in (1, 2)]
    components = {name: generator.choice(kinds) for name in "abcde"}
    spec = {
        "components": components,
        "structure": ugf.parallel(*components),
        "demand": generator.randint(1, 4),
    }
    check_highest(spec, "reliability", {"cost": generator.randint(4, 9)})


@pytest.mark.parametrize("demand", [1, 12])
def test_many_like_components_in_parallel_are_proven(demand):
    components = {f"c{at}": group(reliability=0.9, capacity=1) for at in range(25)}
    system = ugf.System(components=components, structure=ugf.parallel(*components), demand=demand)
    best = ugf.optimize(system, limits={"cost": 20})
    risk = sum(math.comb(20, up) * 0.9**up * 0.1 ** (20 - up) for up in range(demand))
    assert (best.optimal, best.unreliability) == (True, close(risk))


def test_rows_that_differ_only_in_a_tiny_entry_are_no_repeats():
    rows = np.array([[1, 1e-30], [1, 2e-30], [1, 1e-30], [1, 0], [1e-30, 1], [1, 0]])
    assert unrepeated(rows).tolist() == [0, 1, 3, 4]


@settings(max_examples=5)
@given(generators)
def test_an_unbounded_mixed_standby_group_agrees_with_trying_each_design(generator):
    options = [
        {"name": name, "reliability": generator.uniform(0.6, 0.9), "cost": generator.randint(2, 3)}
        for name in "xy"
    ]
    spares = {"options": options, "redundancy": "cold", "mixing": True, "units": {"min": 1}}
    system = ugf.System(components={"a": spares}, structure="a")
    counts = [pair for pair in itertools.product(range(7), repeat=2) if 0 < sum(pair) < 7]
    tried = [ugf.evaluate(system, design={"a": {"x": x, "y": y}}) for x, y in counts]
    best = ugf.optimize(system, minimize="cost", target=0.999)
    assert best.optimal
    assert best.resources["cost"] == min(
        each.resources["cost"] for each in tried if each.reliability >= 0.999
    )


def test_an_effectiveness_that_grows_exponentially_has_a_least_cost():
    components = {"a": group(reliability=0.9, capacity=3, units={"min": 1})}
    system = ugf.System(components=components, effectiveness="exp(a / 10)")
    best = ugf.optimize(system, minimize="cost", target=1000)
    assert best.resources["cost"] == math.ceil(math.log(1000) / math.log(0.1 + 0.9 * math.exp(0.3)))
    with pytest.raises(ugf.SpecError, match="can be infinite"):
        ugf.optimize(system.replace(effectiveness="1 / a"), limits={"cost": 100})


def test_the_time_limit_covers_the_plot(tmp_path, monkeypatch):
    monkeypatch.setattr(allocation, "_LEAST_FOR_A_PLOT", 0)
    spec, picture = tmp_path / "pumps.yaml", tmp_path / "front.svg"
    spec.write_text("components: {a: {reliability: 0.9, cost: 1, units: {max: 3}}}\nstructure: a\n")

    def run(seconds):
        return CliRunner().invoke(
            main, ["optimize", str(spec), "--time-limit", seconds, "--plot", str(picture)]
        )

    late = run("0")
    assert (late.exit_code, "is not complete" in late.stderr) == (0, True)
    assert "Not complete" in picture.read_text("utf-8")
    assert (run("3600").stderr, picture.exists()) == ("", True)
    assert "Not complete" not in picture.read_text("utf-8")
