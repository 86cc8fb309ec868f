"""The blocks `window` and `sequence` and the quantity `balance`, against brute force."""

import math
import random
from fractions import Fraction

import agreement
import jsonschema
import oracle
import pytest
import sympy
from pytest import approx

import ugf
from ugf.hooks.registry import active_registry
from ugf.model.blocks import is_monotone
from ugf.model.system import model_of
from ugf.spec.schema import json_schema

pytestmark = pytest.mark.filterwarnings("ignore:.*is used . times here")

STORE = {"start": {"store": 0.3}, "step": {"store": "min(0.5, store + level)"}, "fails": "store < 0"}
SEQUENCES = [
    STORE,
    STORE | {"gives": "store"},
    STORE | {"step": {"store": "store + 0.9 * max(level, 0) + min(level, 0) / 0.7"}},
    {"start": {"a": 0, "b": 1}, "step": {"a": "b", "b": "a - level"}, "gives": "abs(a) + b"},
    {"start": {"sum": 0, "most": 0.3}, "step": {"sum": "sum + level"}, "fails": "sum > most or level < -0.2"},
    {"start": {"run": 0}, "step": {"run": "run + 1 if level > 0 else 0"}, "fails": "run == 2"},
    {"start": {"sum": 0}, "step": {"sum": "sum + level / 3"}, "gives": "sum != 0 and 1 / sum >= 10"},
]


def units(generator, count, levels):
    def states():
        chances = generator.choice([(0.25, 0.75), (0.1, 0.3, 0.6)])[-len(levels) :]
        return dict(zip(generator.sample(levels, len(chances)), chances, strict=True))

    return {f"u{number}": {"states": states()} for number in range(count)}


def with_choices(generator, spec, levels):
    for name in generator.sample(list(spec["components"]), 3):
        options = units(generator, 2, levels).items()
        listed = [unit | {"name": option, "cost": generator.randint(1, 4)} for option, unit in options]
        spec["components"][name] = {"options": listed, "units": {"max": generator.randint(1, 2)}}
    return spec


def of_coins(count, structure, **keys):
    coins = {f"u{number}": {"reliability": 0.5} for number in range(count)}
    return ugf.System(components=coins, structure=structure, **keys)


def sequence_of(levels, **keys):
    components = {f"u{number}": {"states": states} for number, states in enumerate(levels)}
    return ugf.System(quantity="balance", components=components, structure=ugf.sequence(*components, **keys))


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("quantity", ["capacity", "balance", "lifetime", "resistance", "conductance"])
def test_a_window_in_any_quantity(quantity, seed):
    generator = random.Random(seed)
    levels = generator.choice([[0, 1, 2, 5], [0, 0.1, 0.2, 0.3], [0, 1, 130, math.inf]])
    components = units(
        generator, generator.randint(1, 5), [-1, -0.3, 0.1, 2] if quantity == "balance" else levels
    )
    members = [*components, *generator.sample(list(components), seed % 2)]
    window = ugf.window(generator.randint(1, len(members)), *members, circular=seed % 3 == 0)
    spec = {"quantity": quantity, "components": components, "structure": window, "demand": 0.3}
    agreement.check_evaluation(spec)
    capped = ugf.evaluate(ugf.System(**spec), demand_only=True)
    assert capped.reliability == agreement.close(oracle.evaluate(spec)["reliability"])


@pytest.mark.parametrize("circular", [False, True])
@pytest.mark.parametrize("parallel", [min, lambda left, right: 2 * left + right])
def test_a_window_in_a_plugins_quantity(parallel, circular, monkeypatch):
    ugf.register(ugf.Quantity("own", series=max, parallel=parallel))
    monkeypatch.setitem(oracle.PHYSICS, "own", (max, parallel, 0, math.inf))
    components = units(random.Random(1), 5, [0, 1, 3, 4])
    spec = {
        "quantity": "own",
        "components": components,
        "structure": ugf.window(3, *components, circular=circular),
    }
    monkeypatch.setattr(oracle, "group_states", lambda _, group, *__: oracle.unit_states(group, "own"))
    agreement.check_evaluation(spec)


def test_a_window_does_not_clip_where_a_member_can_be_negative():
    components = units(random.Random(2), 5, [0, 1, 4])
    less = ugf.sequence("u4", start={"x": 0}, step={"x": "level - 3"}, gives="x")
    window = ugf.window(3, "u0", "u1", "u2", "u3", less)
    agreement.check_evaluation({"components": components, "structure": window, "demand": 2})


@pytest.mark.parametrize(("circular", "most"), [(False, 21), (True, 401)])
def test_a_wide_two_state_window_keeps_few_states(circular, most):
    system = of_coins(100, {"window": {"size": 20, "of": "all", "circular": circular}})
    with ugf.size_limits(states=most):
        failed = ugf.evaluate(system).unreliability
    first_order = (100 if circular else 82) / 2**21  # each place where a run of 20 failures can begin
    assert failed == approx(first_order, rel=1e-4)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("keys", SEQUENCES)
def test_a_sequence(keys, seed):
    generator = random.Random(seed)
    components = units(generator, 4, [-0.3, -0.2, -0.1, 0.1, 0.2])
    members = [*components, generator.choice(["u0", ugf.parallel("u1", "u2")])]
    structure = ugf.sequence(*members, **keys)
    structure = ugf.series(structure, ugf.parallel("u3", "u0")) if seed == 3 else structure
    spec = {
        "quantity": "balance",
        "components": components,
        "structure": structure,
        "demand": -0.1 * (seed % 2),
    }
    agreement.check_evaluation(spec)
    system, exact = ugf.System(**spec), float(oracle.evaluate(spec)["reliability"])
    for how in ({"samples": 2000, "confidence": 0.9999}, {"prune": 0.01}):
        low, high = ugf.evaluate(system, **how).approximation.intervals["reliability"]
        assert low - 1e-12 <= exact <= high + 1e-12


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("keys", [*SEQUENCES, None])
def test_the_best_design_is_found_whether_or_not_the_block_is_monotone(keys, seed):
    generator, levels = random.Random(seed), [-0.3, -0.1, 0.1, 0.2]
    components = units(generator, 3, levels)
    structure = ugf.sequence(*components, **keys) if keys else ugf.window(2, *components, circular=True)
    spec = {"quantity": "balance", "components": components, "structure": structure, "demand": 0.1}
    agreement.check_highest(with_choices(generator, spec, levels), "reliability", {"cost": 10})


def test_a_worse_unit_is_chosen_where_it_serves_better():
    options = [
        {"name": "good", "reliability": 0.9, "cost": 1},
        {"name": "bad", "reliability": 0.2, "cost": 2},
    ]
    structure = ugf.sequence("a", start={"x": 0}, step={"x": "level"}, fails="x > 0")
    system = ugf.System(components={"a": {"options": options}}, structure=structure)
    assert ugf.optimize(system, limits={"cost": 2}).design == {"a": {"bad": 1}}


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"step": {"x": "min(3, x + level / 2 - 1)"}, "fails": "x < 0"}, True),
        ({"step": {"x": "x - level"}, "fails": "x > 1"}, True),
        ({"step": {"x": "x + (level < 1)", "y": "max(y, x)"}, "gives": "not y >= 2 and x < 3"}, True),
        ({"step": {"x": "x + (1 if level > 0 else -1)"}, "gives": "x"}, True),
        ({"step": {"x": "x + (-1 if level > 0 else 1)"}, "gives": "x"}, False),
        ({"step": {"x": "x + level"}, "fails": "x > 1"}, False),
        ({"step": {"x": "x + level"}, "fails": "-x"}, False),
        ({"step": {"x": "x + level"}, "gives": "-2 * x"}, False),
        ({"step": {"x": "x + level"}, "gives": "x == 1"}, False),
        ({"step": {"x": "x + level"}, "gives": "1 / (x + 1)"}, False),
        ({"step": {"x": "x + level"}, "gives": "(x - 1) and 1"}, False),
        ({"step": {"x": "level - x"}, "gives": "x"}, False),
        ({"step": {"x": "level - y", "y": "x"}, "gives": "x"}, False),
        ({"step": {"x": "x + level * y", "y": "y - 1"}, "gives": "x"}, False),
        ({"step": {"x": "x + level"}, "fails": "x < 1", "gives": "x - 5"}, False),
    ],
)
def test_only_a_monotone_sequence_is_taken_for_one(keys, expected):
    system = of_coins(3, ugf.sequence("u0", "u1", "u2", start={"x": 0, "y": 0}, **keys))
    assert is_monotone(model_of(system).structure) == expected


def test_a_first_failure_needs_a_monotone_sequence():
    odd = ugf.sequence("a", "b", start={"x": 0}, step={"x": "abs(x - level)"}, gives="x")
    system = ugf.System(components={name: {"mttf": 9, "mttr": 1} for name in "ab"}, structure=odd)
    assert ugf.evaluate(system).reliability == approx(0.18)
    for question in (ugf.failure_frequency, ugf.mean_time_to_failure):
        with pytest.raises(ugf.SpecError, match="this `sequence` is not known to be monotone"):
            question(system)


def test_rounding_does_not_decide_a_test():
    assert ugf.evaluate(sequence_of([{-0.1: 1}, {-0.2: 1}], **STORE)).reliability == 1
    thirds = {"start": {"x": 1}, "step": {"x": "x - level / 3"}, "fails": "x < 0", "gives": "x == 0"}
    assert list(ugf.evaluate(sequence_of([{1: 1}] * 3, **thirds)).distribution) == [(1, 1)]
    large = {"start": {"x": 1e13}, "step": {"x": "x + level"}, "gives": "x > 1e13"}
    assert ugf.evaluate(sequence_of([{0: 0.5, 1: 0.5}], **large)).mean == 0.5


@pytest.mark.parametrize("how", [{}, {"samples": 3}])
@pytest.mark.parametrize(
    ("draws", "efficiency"), [([1] * 970, 0.97), ([1] * 1001, 1001), ([999_998, 1, 1], 7)]
)
def test_a_large_store_that_is_just_emptied_is_at_zero(draws, efficiency, how):
    keys = {"start": {"x": f"{sum(draws)} / {efficiency}"}, "step": {"x": f"x + level / {efficiency}"}}
    system = sequence_of([{-draw: 1} for draw in draws], **keys, gives="x == 0")
    assert ugf.evaluate(system, **how).mean == 1


def test_large_values_stay_apart_beside_a_value_with_many_digits():
    keys = {"start": {"x": 1e12, "y": math.pi}, "step": {"x": "x + level / 10"}, "gives": "x - 1e12"}
    assert list(ugf.evaluate(sequence_of([{0: 0.5, 1: 0.5}], **keys)).distribution) == [(0, 0.5), (0.1, 0.5)]
    keys = {"start": {"x": 1e13}, "step": {"x": "x + level"}, "gives": "x == 1"}
    assert ugf.evaluate(sequence_of([{1 - 1e13: 0.5, math.pi: 0.5}], **keys)).mean == 0.5


@pytest.mark.parametrize("divisor", [10, 7, math.pi])
def test_states_that_differ_by_rounding_merge_however_long_the_block(divisor):
    def store(scale):
        step = {"x": f"min(20 / {scale}, x + level / {scale})"}
        return sequence_of(
            [{-3: 0.2, -1: 0.1, 2: 0.7}] * 300, start={"x": f"10 / {scale}"}, step=step, fails="x < 0"
        )

    with ugf.size_limits(states=22):
        assert ugf.evaluate(store(divisor)).reliability == approx(
            ugf.evaluate(store(1)).reliability, rel=1e-12
        )


@pytest.mark.parametrize(("limit", "count"), [({"states": 1000}, 12), ({"memory": 1e6}, 200)])
def test_a_state_that_never_merges_is_refused_with_the_cause_and_can_be_sampled(limit, count):
    system = sequence_of(
        [{0: 0.5, 1: 0.5}] * count, start={"x": 0}, step={"x": "x / 2.1 + level"}, gives="x >= 1"
    )
    with (
        ugf.size_limits(**limit),
        pytest.raises(ugf.TooLargeError, match=r"`sequence` block.*cannot be merged"),
    ):
        ugf.evaluate(system)
    assert ugf.evaluate(system, samples=4000).mean == approx(0.5, abs=0.04)


def test_states_that_keep_growing_are_refused_before_they_fill_the_memory():
    system = sequence_of([{0: 0.5, 1: 0.5}] * 400, start={"x": 0}, step={"x": "x + level"})
    with ugf.size_limits(memory=500_000), pytest.raises(ugf.TooLargeError, match="reading the 400 members"):
        ugf.evaluate(system)  # it needs 640,000 bytes


@pytest.mark.parametrize(
    ("step", "how"),
    [
        ("max(0, min(60, x + level))", {}),
        ("0 if hour == 150 or hour == 300 else x + level", {}),
        ("x + level", {"prune": 1e-6}),
    ],
)
def test_states_that_stop_growing_are_not_refused(step, how):
    keys = {"start": {"x": 0, "hour": 0}, "step": {"x": step, "hour": "hour + 1"}, "gives": "x > 50"}
    system = sequence_of([{0: 0.5, 1: 0.5}] * 400, **keys)
    with ugf.size_limits(memory=300_000):
        limited = ugf.evaluate(system, **how).mean
    assert limited == ugf.evaluate(system, **how).mean


@pytest.mark.parametrize("quantity", ["balance", "capacity"])
def test_a_product_with_a_negative_level_wants_a_lower_one(quantity):
    options = [{"name": "low", "states": {1: 1}, "cost": 2}, {"name": "high", "states": {2: 1}, "cost": 1}]
    components = {"a": {"options": options}, "b": {"states": {0: 0.5, 1: 0.5}}, "c": {"states": {4: 1}}}
    negative = ugf.sequence("b", start={"x": 0}, step={"x": "level - 3"}, gives="x")
    if quantity == "balance":
        components["b"], negative = {"states": {-3: 0.5, -2: 0.5}}, "b"
    structure = ugf.parallel({"product": ["a", negative]}, "c")
    system = ugf.System(quantity=quantity, components=components, structure=structure, demand=1)
    assert ugf.optimize(system, limits={"cost": 2}).reliability == 1


def test_a_sequence_gives_no_negative_resistance():
    less = ugf.sequence("a", start={"x": 0}, step={"x": "level - 3"}, gives="x")
    system = ugf.System(quantity="resistance", components={"a": {"states": {1: 1}}}, structure=less)
    with pytest.raises(ugf.SpecError, match="gives: this can be -2, but no resistance is negative"):
        ugf.evaluate(system)


@pytest.mark.parametrize("seed", range(25))
def test_pruned_bounds_hold_where_a_block_with_shared_parts_has_lost_a_level(seed):
    generator = random.Random(seed)
    components = units(generator, 4, [0, 1, 2, 3])
    inner = [ugf.window(2, *generator.sample(list(components), 3)), ugf.parallel("u0", "u1", "u3")]
    structure = ugf.series(*generator.sample([*inner, "u2"], 3))
    spec = {"components": components, "structure": structure, "demand": generator.randint(1, 2)}
    bounds = ugf.evaluate(ugf.System(**spec), prune=generator.choice([0.05, 0.2])).approximation.intervals
    for name in ("reliability", "mean"):
        assert bounds[name][0] - 1e-9 <= oracle.evaluate(spec)[name] <= bounds[name][1] + 1e-9


def test_copies_are_members_of_their_own():
    row = {"window": {"size": 2, "of": [{"copies": {"n": 3, "of": "u0"}}]}}
    assert ugf.evaluate(of_coins(1, row)).reliability == 5 / 8
    count = ugf.sequence(
        {"copies": {"n": 2, "of": row}}, start={"x": 0}, step={"x": "x + level"}, gives="x == 1"
    )
    assert ugf.evaluate(of_coins(1, count)).reliability == 30 / 64


def test_each_scenario_has_its_own_parameters_in_a_block():
    structure = ugf.sequence(
        ugf.window("k", "u0", "u1"), "u2", start={"x": 0}, step={"x": "x + level"}, gives="x >= n"
    )
    scenarios = [{"probability": 0.25, "set": {"k": k, "n": n}} for k in (1, 2) for n in (1, 2)]
    system = of_coins(3, structure, parameters={"k": 1, "n": 1}, scenarios=scenarios)
    assert ugf.evaluate(system).reliability == (5 + 1 + 7 + 3) / 32


def test_parameters_stand_in_every_key():
    keys = {"start": {"x": "x"}, "step": {"x": "x + level - use"}, "fails": "x < floor", "gives": "gain * x"}
    values = {"x": 1, "use": 0.5, "floor": 0, "gain": 2, "k": 2}
    structure = ugf.sequence(ugf.window("k", "u0", "u1"), "u2", **keys)
    system = of_coins(3, structure, parameters=values)
    assert ugf.evaluate(system).mean == approx(2.5)
    for name, value, mean in [
        ("x", 2, 4.5),
        ("use", 1, 0.75),
        ("floor", 1, 2.25),
        ("gain", 4, 5),
        ("k", 1, 1.5),
    ]:
        assert ugf.sweep(system, {name: [value]})[0]["mean"] == approx(mean)


def test_a_formula_is_exact_and_a_parameter_of_the_state_has_no_derivative():
    components = {name: {"reliability": "p"} for name in "abc"}
    structure = ugf.sequence(*components, start={"x": 0}, step={"x": "x + level / 3"}, gives="gain * x")
    values = {"p": 0.5, "percent": 10, "gain": "percent / 100"}
    system = ugf.System(components=components, structure=structure, parameters=values)
    assert sympy.expand(ugf.formula(system, of="mean")) == sympy.Symbol("p") * Fraction(1, 10)
    for name in ("gain", "percent"):
        with pytest.raises(ugf.SpecError, match=f"{name}.*a block's state"):
            ugf.derivative(system, name, of="mean")


@pytest.mark.parametrize(
    ("block", "message"),
    [
        (ugf.window(3, "u0", "u1"), "size: there is no run of 3 among 2"),
        (ugf.sequence("u0", "u1", start={"x": 1}, step={"x": "level * 1e399"}), "at most 1e300"),
        ({"window": {"of": "all"}}, "'size' is missing"),
        ({"window": {"of": "all", "size": 1, "circle": True}}, "circle: unknown key.*circular"),
        (ugf.sequence("u0", "u1", start={}, step={}), "name at least one variable"),
        (ugf.sequence("u0", "u1", start={"level": 1}, step={}), "give this variable another name"),
        (
            ugf.sequence("u0", "u1", start={"x": 1}, step={"y": "level"}),
            "no variable under `start` called 'y'",
        ),
        (
            ugf.sequence("u0", "u1", start={"x": 1}, step={"x": "x + levl"}),
            r"'levl' is neither.*\(x, level\)",
        ),
        (ugf.sequence("u0", "u1", start={"x": 1}, step={"x": "level"}, gives="level"), "'level' is neither"),
        (ugf.sequence("u0", "u1", start={"x": 1}, step={"x": "open('file')"}), "step.x: cannot read"),
        (
            ugf.sequence("u0", "u1", start={"x": 1}, step={"x": "x / level > 1"}),
            "no value where x is 1, level is 0",
        ),
    ],
)
def test_a_faulty_block_is_explained(block, message):
    with pytest.raises(ugf.SpecError, match=message):
        ugf.evaluate(of_coins(2, block))


@pytest.mark.parametrize("how", [{}, {"samples": 10}])
def test_a_flow_takes_no_negative_level(how):
    less = ugf.sequence("a", start={"x": 0}, step={"x": "level - 3"}, gives="x")
    edges = [["s", 1, less], ["s", 2, "b"], [1, 2, "c"], [1, "t", "d"], [2, "t", "e"]]
    pipes = {name: {"reliability": 0.5, "capacity": 1} for name in "abcde"}
    system = ugf.System(
        components=pipes, structure={"network": {"source": "s", "target": "t", "edges": edges}}
    )
    with pytest.raises(ugf.SpecError, match="no link carries less than 0"):
        ugf.evaluate(system, **how)


def test_a_parameter_may_get_its_value_later():
    system = of_coins(1, ugf.sequence("u0", start={"x": 0}, step={"x": "level"}, gives="gain * x"))
    assert ugf.evaluate(system.replace(parameters={"gain": 4})).mean == 2


def test_a_sequence_is_an_event_only_if_it_gives_0_or_1():
    def tree(gives):
        count = ugf.sequence("u0", "u1", start={"x": 0}, step={"x": "x + level"}, gives=gives)
        return of_coins(
            3, None, blocks={"count": count}, fault_tree={"gates": {"top": {"or": ["count", "u2"]}}}
        )

    assert ugf.evaluate(tree("x == 1")).reliability == 0.25
    with pytest.raises(ugf.SpecError, match="levels other than 0 and 1"):
        tree("x")


def test_only_a_balance_is_signed():
    chain = {"markov": {"levels": [-2, 1], "transitions": [[-2, 1, 3], [1, -2, 1]], "initial": 1}}
    spec = {"components": {"wind": chain, "load": {"reliability": 1, "balance": -1}}, "demand": -0.5}
    spec |= {"quantity": "balance", "structure": ugf.parallel("wind", "load")}
    jsonschema.validate(spec, json_schema(active_registry()))
    assert list(ugf.evaluate(ugf.System(**spec)).distribution) == [(-3, approx(0.25)), (0, approx(0.75))]
    with pytest.raises(ugf.SpecError, match="must be at least 0"):
        ugf.System(components={"wind": chain}, structure="wind")


def test_a_table_has_a_column_of_balances_only_under_that_quantity(tmp_path):
    (tmp_path / "parts.csv").write_text("component,reliability,balance\nwind,0.5,3\nload,1,-1\n")
    spec = "tables: [{file: parts.csv}]\nstructure: {parallel: all}\n"
    (tmp_path / "signed.yaml").write_text(spec + "quantity: balance")
    assert list(ugf.evaluate(ugf.load(tmp_path / "signed.yaml")).distribution) == [(-math.inf, 0.5), (2, 0.5)]
    with pytest.raises(ugf.SpecError, match="unknown column 'balance'"):
        ugf.read_table(tmp_path / "parts.csv")


def test_a_users_own_names_keep_their_meaning():
    components = {name: {"reliability": 0.5, "balance": 2} for name in ("window", "balance")}
    system = ugf.System(
        components=components,
        resources=["balance"],
        blocks={"sequence": ugf.series(*components)},
        structure=ugf.window(1, "sequence"),
    )
    result = ugf.evaluate(system)
    assert (result.reliability, result.resources) == (0.25, {"balance": 4})
