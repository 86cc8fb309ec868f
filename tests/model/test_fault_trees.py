"""Named blocks and fault trees, against enumeration of the events."""

import math
import random
import warnings
from itertools import product

import jsonschema
import pytest
from pytest import approx

import ugf
from ugf.hooks.registry import active_registry
from ugf.spec.schema import json_schema

PARTS = {"a": {"unreliability": 0.1}, "b": {"unreliability": 0.2}, "c": {"unreliability": 0.3}}


def tree(gates, components=PARTS, top=None, **keys):
    return ugf.System(components=components, fault_tree={"top": top, "gates": gates}, **keys)


def happens(gate, gates, failed):
    if isinstance(gate, bool):
        return gate
    if isinstance(gate, str):
        return happens(gates[gate], gates, failed) if gate in gates else failed[gate]
    [(kind, inputs)] = gate.items()
    if kind == "not":
        return not happens(inputs, gates, failed)
    if kind == "at_least":
        return sum(happens(each, gates, failed) for each in inputs["of"]) >= inputs["k"]
    count = sum(happens(each, gates, failed) for each in inputs)
    return {"and": count == len(inputs), "or": count > 0, "xor": count == 1}[kind]


def top_probability(gates, risks):
    total = 0.0
    for state in product((False, True), repeat=len(risks)):
        failed = dict(zip(risks, state, strict=True))
        if happens("top", gates, failed):
            total += math.prod(risk if failed[name] else 1 - risk for name, risk in risks.items())
    return total


def random_gates(draw, events):
    gates = {}
    for name in ("g1", "g2", "g3", "top"):
        inputs = [*list(gates)[-1:], *draw.sample([*events, *gates], 3)][:3]
        if draw.random() < 0.3:
            inputs[1] = {"not": inputs[1]}
        if draw.random() < 0.1:
            inputs[2] = draw.random() < 0.5
        gates[name] = draw.choice(
            [
                {"and": inputs},
                {"or": inputs},
                {"at_least": {"k": draw.randint(1, 3), "of": inputs}},
                {"xor": inputs[:2]},
                {"not": {"or": inputs}},
            ]
        )
    return gates


def quiet_tree(gates, components):
    with warnings.catch_warnings(action="ignore", category=ugf.UgfWarning):
        return tree(gates, components, top="top")


@pytest.mark.parametrize("seed", range(25))
def test_random_trees_agree_with_enumeration(seed):
    draw = random.Random(seed)
    risks = {name: draw.randint(1, 60) / 100 for name in "abcde"}
    gates = random_gates(draw, risks)
    system = quiet_tree(gates, {name: {"unreliability": risk} for name, risk in risks.items()})
    expected = top_probability(gates, risks)
    assert ugf.evaluate(system).unreliability == approx(expected)
    intervals = ugf.evaluate(system, prune=0.05).approximation.intervals
    for index, value in (("unreliability", expected), ("mean", 1 - expected)):
        low, high = intervals[index]
        assert -1e-6 < low - 1e-12 <= value <= high + 1e-12 < 1 + 1e-6
    for name, measures in ugf.importance(system).items():
        failed, working = (top_probability(gates, risks | {name: risk}) for risk in (1, 0))
        assert measures.birnbaum == approx(failed - working)
        assert measures.improvement_potential == approx(expected - working)


@pytest.mark.parametrize("seed", range(12))
def test_designs_of_random_trees_agree_with_enumeration(seed):
    draw = random.Random(seed)
    components, ways = {}, {}
    for name in "abc":
        options = [
            {"name": option, "unreliability": draw.randint(5, 70) / 100, "cost": draw.randint(1, 3)}
            for option in "xy"
        ]
        least, mixing = draw.randint(0, 1), draw.random() < 0.5
        components[name] = {"options": options, "units": {"min": least, "max": 2}, "mixing": mixing}
        x, y = options
        ways[name] = [
            (x["unreliability"] ** i * y["unreliability"] ** j, i * x["cost"] + j * y["cost"])
            for i, j in product(range(3), repeat=2)
            if least <= i + j <= 2 and (mixing or not i * j)
        ]
    gates = random_gates(draw, components)
    designs = [
        (
            sum(cost for _, cost in way),
            top_probability(gates, dict(zip(ways, next(zip(*way, strict=True)), strict=True))),
        )
        for way in product(*ways.values())
    ]
    system, budget = quiet_tree(gates, components), min(designs)[0] + 4

    def least_risk(within):
        return min(risk for cost, risk in designs if cost <= within)

    best = ugf.optimize(system, maximize="reliability", limits={"cost": budget})
    assert best.optimal and best.unreliability == approx(least_risk(budget))
    if (target := 1 - least_risk(budget) - 1e-9) > 0:
        cheapest = ugf.optimize(system, minimize="cost", target=target)
        assert cheapest.resources["cost"] == min(cost for cost, risk in designs if 1 - risk >= target)
    front = ugf.front(system, limits={"cost": budget})
    for cost in range(min(designs)[0], budget + 1):
        found = min(each.unreliability for each in front if each.resources["cost"] <= cost)
        assert found == approx(least_risk(cost))


def test_a_negated_event_is_best_left_without_spares():
    parts = {name: {"unreliability": 0.5, "cost": 1, "units": {"min": 1}} for name in "ab"}
    best = ugf.optimize(tree({"top": {"or": ["a", {"not": "b"}]}}, parts), limits={"cost": 6})
    assert best.design == {"a": {"a": 5}, "b": {"b": 1}}


def test_no_number_of_units_makes_an_exclusive_event_impossible():
    parts = {name: {"unreliability": 0.5, "cost": 1, "units": {"min": 1}} for name in "ab"}
    with pytest.raises(ugf.InfeasibleError):
        ugf.optimize(tree({"top": {"xor": ["a", "b"]}}, parts), minimize="cost", target=1)


def test_failures_in_time_need_a_tree_without_negation():
    parts = {name: {"mttf": 9, "mttr": 1} for name in "ab"}
    assert ugf.failure_frequency(tree({"top": {"and": ["a", "b"]}}, parts)).frequency == approx(0.02)
    system = tree({"top": {"xor": ["a", "b"]}}, parts)
    assert ugf.evaluate(system).unavailability == approx(0.18)
    for ask in (
        ugf.failure_frequency,
        ugf.mean_time_to_failure,
        lambda each: ugf.mission_reliability(each, 1),
    ):
        with pytest.raises(ugf.SpecError, match=r"fault_tree: .* without `not` and `xor`"):
            ask(system)


def test_an_average_over_time_takes_negation():
    system = tree({"top": {"xor": ["a", "b"]}}, {name: {"failure_rate": 1} for name in "ab"})
    assert ugf.time_average(system, 1).unreliability == approx(2 * (1 - math.exp(-1)) - (1 - math.exp(-2)))


def test_thousands_of_gates_in_a_chain():
    gates = {f"g{at}": {"or": ["a", f"g{at + 1}"]} for at in range(1500)} | {"g1500": {"and": ["b", "c"]}}
    assert len(tree(gates).to_graph().edges) == 1502


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"gates": {"g": {"or": ["a", "h"]}, "h": {"not": "g"}}}, r"gates.h.not: .*circle: g → h → g"),
        (
            {"gates": {"g": {"or": ["a", "bb"]}}},
            r"g.or\[1\]: there is no component or gate 'bb'; did you mean 'b'",
        ),
        ({"gates": {"a": {"or": ["b", "c"]}, "g": "a"}}, "gates.a: a component has this name too"),
        ({"gates": {"g": "a"}, "blocks": {"g": "b"}}, "gates.g: a block has this name too"),
        ({"gates": {"g": "a", "h": "b"}}, "specify which is the `top`; choose from g, h"),
        ({"gates": {"g": "a"}, "top": "gg"}, "top: there is no component or gate 'gg'"),
        ({"gates": {}}, "there are no gates"),
        ({"gates": {"g": {"xor": ["a", "b", "c"]}}}, "`xor` takes two inputs"),
        ({"gates": {"g": {"not": ["a", "b"]}}}, "`not` takes one input"),
        ({"gates": {"g": {"series": ["a"]}}}, "unknown kind of gate"),
        ({"gates": {"g": {"at_least": {"k": 3, "of": ["a", "b"]}}}}, "k must be between 1 and 2"),
        ({"gates": {"g": "a"}, "structure": "a"}, "takes the place of `structure`"),
        ({"gates": {"g": "a"}, "components": {"a": {"states": {0: 0.5, 5: 0.5}}}}, "levels of capacity"),
        ({"gates": {"g": {"not": "s"}}, "blocks": {"s": {"sum": "all"}}}, "levels other than 0 and 1"),
        ({"gates": {"g": "x"}, "blocks": {"x": "y", "y": "x"}}, "blocks form a circle: x → y → x"),
    ],
)
def test_faults_are_located(keys, message):
    with pytest.raises(ugf.SpecError, match=message):
        tree(**keys)


def test_only_the_outermost_unused_gate_is_warned_of():
    with pytest.warns(ugf.UgfWarning) as caught:
        tree({"g": {"not": "a"}, "spare": {"not": "inner"}, "inner": {"or": ["b", "c"]}}, top="g")
    assert [str(each.message) for each in caught] == [
        "fault_tree.gates.spare: this gate does not lead to the top event"
    ]


@pytest.mark.parametrize("ending", ["yaml", "json", "toml"])
def test_files_hold_trees(ending):
    gates = {"no": {"or": [{"not": "pair"}, "house", {"xor": ["a", "c"]}]}, "house": False}
    system = ugf.System(components=PARTS, blocks={"pair": ugf.series("a", "b")}, fault_tree={"gates": gates})
    ugf.dump(system, f"tree.{ending}")
    assert ugf.load(f"tree.{ending}") == system
    jsonschema.validate(system.to_dict(), json_schema(active_registry()))


def test_a_tree_as_a_graph_is_the_same_system():
    vote = {"at_least": {"k": 2, "of": ["a", "either", "c"]}}
    system = tree({"top": {"and": ["either", {"or": ["c", vote]}]}, "either": {"or": ["a", "b"]}})
    again = ugf.System(components=PARTS, structure=ugf.network(system.to_graph(), "source", "target"))
    assert ugf.evaluate(again).unreliability == approx(ugf.evaluate(system).unreliability)
    with pytest.raises(ugf.SpecError, match="no way to show `not`"):
        tree({"top": {"not": {"or": ["a", "b", "c"]}}}).to_graph()


@pytest.mark.parametrize(
    "effectiveness",
    [
        "pair * (1 + a)",
        lambda state: state["pair"] * (1 + state["a"]),
        {"of": ["pair", "a"], "states": [[1, 1, 2], [1, 0, 1]], "otherwise": 0},
    ],
)
def test_a_block_stands_wherever_a_component_may(effectiveness):
    system = ugf.System(
        components=PARTS | {"b": PARTS["b"] | {"units": {"max": 2}}},
        blocks={"pair": ugf.parallel("a", "b")},
        structure={"network": {"source": 1, "target": 3, "edges": [[1, 2, "pair"], [2, 3, "c"]]}},
        effectiveness=effectiveness,
    )
    best = ugf.optimize(system, maximize="effectiveness")
    assert (best.reliability, best.effectiveness) == approx((0.996 * 0.7, 1.8 + 0.096))
    assert ugf.evaluate(system, best, samples=2000, seed=1).effectiveness == approx(1.896, abs=0.05)
