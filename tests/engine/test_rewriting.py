"""Rewriting keeps a structure's level in every state, and makes its modules smaller."""

import itertools
import math
import random
from functools import reduce

import agreement
import numpy as np
import pytest
from pytest import approx

import ugf
from ugf.algebra.operators import MAX, MIN, SUM
from ugf.engine.decomposition import modules
from ugf.engine.rewriting.rounds import rewritten
from ugf.engine.simplify import plan
from ugf.model.blocks import Constant, Fold, Negation, Part, Vote, bottom_up, part_names
from ugf.model.system import model_of


def lowest(*members):
    return Fold(MIN, "series", members=members)


def highest(*members):
    return Fold(MAX, "parallel", members=members)


def rewrite(root, quantity="binary"):
    return rewritten(root, two_state=quantity == "binary")


def levels_in(root, states):
    known = {}
    for block in bottom_up(root):
        members = [known[member] for member in block.members]
        if isinstance(block, Part):
            known[block] = states[int(block.name)]
        elif isinstance(block, Constant):
            known[block] = np.full(states.shape[1], block.level)
        elif isinstance(block, Negation):
            known[block] = 1 - members[0]
        elif isinstance(block, Vote):
            known[block] = np.sort(members, axis=0)[-block.k if block.better == "higher" else block.k - 1]
        else:
            known[block] = reduce(block.operator.function, members)
    return known[root].tolist()


def random_graph(generator, count, constants, rare):
    blocks = [Part(str(at)) for at in range(count)]
    unused = []
    for _ in range(generator.randint(3, 16)):
        members = generator.choices(blocks if generator.random() < 0.5 else blocks[:count], k=2)
        members[generator.randrange(3) :] = [unused.pop() for _ in unused[: generator.randrange(4)]]
        members += generator.choices(blocks[:count], k=max(0, 2 - len(members)))
        if generator.random() < 0.05:
            members.append(Constant(generator.choice(constants)))
        kind = generator.choices(["min", "max", "vote", rare], [4, 4, 1, 1])[0]
        if kind == "vote":
            better = generator.choice(["higher", "lower"])
            block = Vote(generator.randint(1, len(members)), better, members=tuple(members))
        elif kind == "not":
            block = Negation(members=(members[0],))
        else:
            block = Fold({"min": MIN, "max": MAX, "sum": SUM}[kind], kind, members=tuple(members))
        blocks.append(block)
        unused.append(block)
    return generator.choice([lowest, highest])(*unused)


@pytest.mark.parametrize(
    ("quantity", "levels", "count", "rare"),
    [("binary", [0, 1], 8, "not"), ("binary", [0, 1], 7, "sum"), ("capacity", [0, 1, 2.5], 5, "sum")],
)
def test_the_level_is_the_same_in_every_state(quantity, levels, count, rare):
    states = np.array(list(itertools.product(levels, repeat=count)), float).T
    constants = levels if quantity == "binary" else [*levels, math.inf]
    for seed in range(400):
        root = random_graph(random.Random(seed), count, constants, rare)
        assert levels_in(rewrite(root, quantity), states) == levels_in(root, states), seed


a, b, c, d, e = (Part(str(at)) for at in range(5))


@pytest.mark.parametrize(
    "root",
    [
        highest(lowest(a, b), lowest(a, c), d),
        highest(a, lowest(b, highest(c, lowest(a, d)))),
        highest(lowest(a, b, c), lowest(b, a)),
        lowest(highest(a, b), highest(c, highest(b, a))),
        Vote(2, "higher", members=(lowest(a, b), lowest(a, c), lowest(d, a))),
    ],
)
def test_these_come_to_share_nothing(root):
    states = np.array(list(itertools.product(range(3), repeat=5)), float).T
    new = rewrite(root, "capacity")
    assert not any(module.has_sharing for module in modules(new))
    assert levels_in(new, states) == levels_in(root, states)


def test_members_with_the_same_parents_become_one_input():
    root = Vote(2, "higher", members=(lowest(a, b, c), lowest(b, d, a), e))
    assert len(modules(rewrite(root))[-1].inputs) == 4


def test_a_block_and_its_negation_settle_a_gate():
    assert rewrite(highest(b, lowest(a, c, Negation(members=(a,))))) is b


def test_a_structure_that_shares_nothing_is_left_alone():
    root = lowest(a, highest(b, c))
    assert rewrite(root) is root


def test_depth_is_no_obstacle():
    root = a
    for at in range(5, 3000):
        root = (lowest if at % 2 else highest)(Part(str(at)), root)
    assert part_names(rewrite(highest(a, root))).count("0") == 1


def absorbing_spec(**units):
    components = {
        name: {"reliability": 0.9 - at / 10, "cost": at + 1, **units} for at, name in enumerate("abc")
    }
    return {"components": components, "structure": ugf.series("c", ugf.parallel("a", ugf.series("a", "b")))}


def test_a_model_is_planned_once():
    model = model_of(ugf.System(**absorbing_spec()))
    assert plan(model) is plan(model)
    assert sorted(part_names(plan(model).structure)) == ["a", "c"]


def test_a_component_that_vanishes_still_counts_elsewhere():
    agreement.check_evaluation(absorbing_spec())
    agreement.check_highest(absorbing_spec(units={"min": 1, "max": 3}), "reliability", {"cost": 12})
    system = ugf.System(**absorbing_spec(), effectiveness="system * b")
    assert ugf.evaluate(system).effectiveness == approx(0.7 * 0.9 * 0.8)


def test_a_vanished_component_has_no_importance_and_no_place_in_a_formula():
    components = {"a": {"reliability": "p"}, "b": {"reliability": "q"}}
    structure = ugf.parallel("a", ugf.series("a", "b"))
    system = ugf.System(components=components, structure=structure, parameters={"p": 0.9, "q": 0.8})
    assert str(ugf.formula(system)) == "p"
    assert {name: each.birnbaum for name, each in ugf.importance(system).items()} == {"a": 1, "b": 0}
