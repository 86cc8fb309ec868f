import dataclasses
import itertools
import json
import math
from collections import Counter
from pathlib import Path

import oracle
import pytest
import random_specs
from click.testing import CliRunner
from hypothesis import given, settings
from pytest import approx
from random_specs import generators

import ugf
from ugf.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::ugf.UgfWarning")


def subsets(names):
    return [frozenset(each) for size in range(len(names) + 1) for each in itertools.combinations(names, size)]


def agrees_with_enumeration(system, chances, fails, most):
    failing = {down for down in subsets(chances) if fails(down)}
    if frozenset() in failing or any(down | {name} not in failing for down in failing for name in chances):
        with pytest.raises(ugf.SpecError, match=r"every component working|can make the system better"):
            ugf.cut_sets(system)
        return
    minimal = {
        down: float(math.prod(chances[name] for name in down))
        for down in failing
        if not any(down - {name} in failing for name in down)
    }
    orders = Counter(map(len, minimal))
    found = ugf.cut_sets(system, most=most)
    assert found.count == len(minimal)
    assert found.by_order == [orders[order] for order in range(1, max(orders, default=0) + 1)]
    assert {frozenset(each.components) for each in found.single_points} == {s for s in minimal if len(s) == 1}
    listed = {frozenset(each.components): each.probability for each in found.cut_sets}
    assert listed == approx({down: minimal[down] for down in listed})
    assert list(listed.values()) == approx(sorted(minimal.values(), reverse=True)[:most])


def structure_agrees(spec, most):
    quantity = oracle.quantity_of(spec)
    states = {
        name: sorted(oracle.unit_states(unit, quantity), reverse=quantity == "resistance")
        for name, unit in spec["components"].items()
    }

    def fails(down):
        levels = {name: own[name not in down][0] for name, own in states.items()}
        return not oracle.success(spec, oracle.level_of(spec["structure"], levels, quantity))

    agrees_with_enumeration(
        ugf.System(**spec), {name: own[0][1] for name, own in states.items()}, fails, most
    )


def two_state_unit(generator, quantity):
    while len((unit := random_specs.unit(generator, quantity)).get("states", "ab")) != 2:
        pass
    return unit


@settings(max_examples=60)
@given(generators)
def test_any_structure_agrees_with_enumeration(generator):
    quantity = generator.choice(["binary", "capacity", *random_specs.QUANTITIES])
    count = generator.randint(2, 6 if quantity == "binary" else 4)
    components = {f"c{at}": two_state_unit(generator, quantity) for at in range(count)}
    spec = {
        "components": components,
        "structure": random_specs.any_structure(generator, components, quantity),
    }
    if quantity != "binary":
        spec |= {"quantity": quantity, "demand": generator.choice([None, 0.1, 0.8, 2])}
    structure_agrees(spec, generator.choice([0, 1, 3, 50]))


@settings(max_examples=25)
@given(generators)
def test_an_operator_that_promises_nothing_is_judged_by_its_states(generator):
    components = {f"c{at}": two_state_unit(generator, "capacity") for at in range(4)}
    first, *others = components
    inner = random_specs.tree(generator, [*others, generator.choice(others)])
    structure = {random_specs.DISTANCE: [first, inner]}
    structure_agrees({"components": components, "structure": structure, "demand": 0.8}, 5)


@settings(max_examples=25)
@given(generators)
def test_fault_trees_agree_with_enumeration(generator):
    chances = {f"e{at}": generator.choice([0, 0.01, 0.1, 0.1, 0.3, 0.7, 1]) for at in range(9)}
    votes = {}
    for at in range(generator.randint(1, 8)):
        inputs = generator.sample(list(chances), generator.randint(1, 3)) + list(votes)[-2:]
        votes[f"g{at}"] = {"k": generator.randint(1, len(inputs)), "of": inputs}

    def gate(vote):
        kind = {1: "or", len(vote["of"]): "and"}.get(vote["k"])
        return {kind: vote["of"]} if kind else {"at_least": vote}

    def fails(down):
        for name, vote in votes.items():
            if len(down.intersection(vote["of"])) >= vote["k"]:
                down |= {name}
        return name in down

    system = ugf.System(
        components={name: {"unreliability": chance} for name, chance in chances.items()},
        fault_tree={"gates": {name: gate(vote) for name, vote in votes.items()}},
    )
    agrees_with_enumeration(system, chances, fails, generator.choice([1, 4, 200]))


def alike(names, **keys):
    return {name: {"unreliability": 0.1, **keys} for name in names}


def test_counts_are_exact_far_past_what_can_be_listed():
    trains = [[f"{train}.{part}" for part in range(3)] for train in range(50)]
    structure = ugf.k_of_n(11, *(ugf.series(*train) for train in trains))
    found = ugf.cut_sets(ugf.System(components=alike(itertools.chain(*trains)), structure=structure))
    assert found.by_order == [0] * 39 + [math.comb(50, 40) * 3**40]
    assert len(set(found.cut_sets)) == 20


def test_a_count_too_long_for_a_format_keeps_its_digits():
    found = ugf.cut_sets(ugf.System(components=alike("a"), structure="a"))
    found = dataclasses.replace(found, count=10**5000, by_order=[10**5000])
    for path in ("cuts.json", "cuts.csv"):
        ugf.save(found, path)
        assert "1" + "0" * 5000 in Path(path).read_text("utf-8")
    assert repr(found).count(",000") == 1666


def test_depth_is_no_limit():
    structure = "0"
    for at in range(1, 1201):
        structure = {"series" if at % 2 else "parallel": [structure, str(at)]}
    found = ugf.cut_sets(ugf.System(components=alike(map(str, range(1201))), structure=structure), most=1)
    assert found.by_order == [0, *[1] * 599, 2]
    assert found.cut_sets[0].components == ("1199", "1200")


def test_common_causes_are_events():
    system = ugf.System(
        components=alike("ab") | alike(["pumps"], units={"min": 1}, beta=0.2),
        common_causes={"flood": {"components": ["a", "b"], "beta": 0.5}},
        structure=ugf.series("pumps", ugf.parallel("a", "b")),
    )
    assert dict(ugf.cut_sets(system, {"pumps": 2}).cut_sets) == approx(
        {("flood",): 0.05, ("common cause of pumps",): 0.02, ("pumps",): 0.08**2, ("a", "b"): 0.05**2}
    )
    assert ugf.cut_sets(system, {"pumps": 1}).by_order == [2, 1]


def test_a_group_that_the_design_leaves_empty_is_no_event():
    system = ugf.System(
        components=alike("a") | alike("b", units={"min": 0}), structure=ugf.parallel("a", "b")
    )
    assert ugf.cut_sets(system, {"b": 0}).single_points == [(("a",), 0.1)]


def test_of_equally_probable_sets_the_smaller_is_listed():
    components = {"a": {"unreliability": 1}, **alike("bc")}
    system = ugf.System(components=components, structure=ugf.series(ugf.parallel("a", "b"), "c"))
    assert ugf.cut_sets(system, most=1).cut_sets == [(("c",), 0.1)]


def tree_with(gate):
    return {"components": alike("abc"), "fault_tree": {"gates": {"top": {"or": ["c", "g"]}, "g": gate}}}


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        (tree_with({"xor": ["a", "b"]}), "fault_tree.gates.g: with `not` or `xor`"),
        (tree_with({"and": ["a", {"not": "b"}]}), "fault_tree.gates.g: with `not` or `xor`"),
        (
            {"components": alike("a", capacity=5), "structure": "a", "demand": [1, 6]},
            "hardest demand, 6, the",
        ),
        ({"components": alike("a", capacity=5), "structure": "a", "demand": 6}, "demand: the system fails"),
        ({"components": alike("a"), "effectiveness": "a"}, "effectiveness: cut sets need a `structure`"),
    ],
)
def test_what_has_no_cut_sets_is_refused_at_its_place(spec, message):
    with pytest.raises(ugf.SpecError, match=message):
        ugf.cut_sets(ugf.System(**spec))


def test_size_limits_hold():
    components = alike(map(str, range(60)))
    system = ugf.System(components=components, structure=ugf.k_of_n(30, *components))
    with pytest.raises(ugf.TooLargeError, match="Ask for fewer"):
        ugf.cut_sets(system, most=10**12)
    with ugf.size_limits(memory=100_000), pytest.raises(ugf.TooLargeError, match="diagram of the minimal"):
        ugf.cut_sets(system)
    with pytest.raises(ugf.SpecError, match="most"):
        ugf.cut_sets(system, most=-1)


def test_every_output_has_the_single_points_even_if_they_are_improbable():
    components = alike("ab") | {"tanks": {"unreliability": 0.001, "units": 2, "needs": 2}}
    system = ugf.System(components=components, structure=ugf.series("tanks", ugf.parallel("a", "b")))
    found = ugf.cut_sets(system, most=1)
    ugf.dump(system, "plant.yaml")
    printed = CliRunner().invoke(main, ["cut-sets", "plant.yaml", "--most", "1", "--json"]).output
    assert json.loads(printed) == found.to_dict()
    assert found.to_dict()["cut_sets"] == [{"components": ["a", "b"], "probability": approx(0.01)}]
    ugf.save(found, "cuts.csv")
    for text in (Path("cuts.csv").read_text("utf-8-sig"), found._repr_html_()):
        assert text.index("tanks (group of 2)") < text.index("a, b")
    assert "the failure of one unit can be enough" in found._repr_html_()
