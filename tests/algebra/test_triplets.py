"""Triplet sets, whose members compose by their own operators, and the names and symbols that they take."""

import itertools
import math
import operator
import pickle
import random
from fractions import Fraction

import networkx
import numpy as np
import pytest
import sympy

import ugf


def one(reliability=0.9, choice="x", **members):
    return ugf.Triplets([(reliability, members, choice)])


def gap(x, y):
    return abs(x - y)


def heavier(x, y):
    return 2 * x + y


# name: (series, parallel, the sign that makes less better)
MEMBERS = {
    "cost": (operator.add, operator.add, 1),
    "capacity": (min, operator.add, -1),
    "resistance": (operator.add, lambda x, y: x * y / (x + y), 1),
    "delay": (heavier, min, 1),
    "margin": (gap, max, -1),
}


def random_tree(draw, leaves, names, number):
    """A set built by ugf, and every design of it as (reliability, members, choice), in fractions."""
    if leaves == 1:
        rows = [
            (Fraction(draw.randint(1, 9), 10), {name: Fraction(draw.randint(1, 5)) for name in names}, (at,))
            for at in range(3)
        ]
        given = [(number(r), {name: number(v) for name, v in members.items()}, at) for r, members, at in rows]
        return ugf.Triplets(given), rows
    split = draw.randint(1, leaves - 1)
    (left, lefts), (right, rights) = (random_tree(draw, n, names, number) for n in (split, leaves - split))
    side = draw.randrange(2)
    rules = {name: MEMBERS[name][side] for name in names}
    rules["reliability"] = (operator.mul, lambda x, y: x + y - x * y)[side]
    changed = {draw.choice(list(rules)): draw.choice([min, max, "product"])} if draw.random() < 0.3 else {}
    if draw.random() < 0.2:
        changed["reliability"] = gap
    rules |= {name: operator.mul if rule == "product" else rule for name, rule in changed.items()}
    limits = {draw.choice(names): 3} if draw.random() < 0.2 else {}
    rows = [
        (rules["reliability"](p, q), {name: rules[name](x[name], y[name]) for name in names}, first + second)
        for (p, x, first), (q, y, second) in itertools.product(lefts, rights)
    ]
    rows = [row for row in rows if all(MEMBERS[name][2] * (row[1][name] - 3) <= 0 for name in limits)]
    return (left.series, left.parallel)[side](right, operators=changed, limits=limits), rows


def losses(row):
    return tuple(round(float(each), 9) for each in (-row[0], *(MEMBERS[k][2] * v for k, v in row[1].items())))


@pytest.mark.parametrize("number", [float, Fraction])
def test_random_trees_keep_just_the_undominated_designs(number, monkeypatch):
    monkeypatch.setattr("ugf.limits._VALUES_AT_ONCE", 80)
    ugf.register(ugf.Operator("heavier", heavier, monotone=True))
    ugf.register(ugf.Quantity("delay", series="heavier", parallel="min", failed=math.inf, better="lower"))
    ugf.register(ugf.Quantity("margin", series=gap, parallel=max))
    for seed in range(60):
        draw = random.Random(seed)
        names = draw.sample(list(MEMBERS), draw.randint(1, 4))
        found, designs = random_tree(draw, draw.randint(2, 4), names, number)
        points = {losses(row) for row in designs}
        front = [x for x in points if not any(y != x and all(map(operator.le, y, x)) for y in points)]
        assert sorted(map(losses, found)) == sorted(front), seed
        by_choice = {row[2]: row for row in designs}
        assert all(losses(row) == losses(by_choice[row.choice]) for row in found)
        assert number is float or all(tuple(row) == by_choice[row.choice] for row in found)


def test_a_pruned_triplet_returns_where_a_worse_part_is_better():
    part = ugf.Triplets([(0.9, {"cost": 1}, "good"), (0.2, {"cost": 1}, "poor")]).series(one(1))
    assert len(part) == 1
    [best] = part.compose(one(1), lambda x, y: x != y)
    assert (best.reliability, best.choice[0]) == (pytest.approx(0.8), "poor")


def test_members_that_are_left_out():
    assert one(capacity=50).series(one(cost=2))[0].resources == {"capacity": 50, "cost": 2}
    spares = ugf.Triplets([(0, {}, 0), (0.9, {"resistance": 4}, 1)])
    assert [row.resources["resistance"] for row in spares.parallel(one(resistance=4), prune=False)] == [4, 2]


def test_indexing_and_pickling():
    sizes = ugf.Triplets((1 - 0.5**n, {"capacity": n, "cost": n}, n) for n in range(1, 4))
    assert [sizes[0].choice, sizes[-1].choice] == [(1,), (3,)]
    assert list(sizes[1:]) == list(sizes)[1:]
    assert len(sizes[:0].series(sizes)) == len(sizes.series(sizes[:0])) == 0
    assert list(pickle.loads(pickle.dumps(sizes.series(sizes)))) == list(sizes.series(sizes))
    with pytest.raises(IndexError, match="set of 3"):
        sizes[3]


def test_tiny_failure_probabilities_are_told_apart_and_reach_a_system():
    units = ugf.Triplets([(0.999999999, {"cost": 1}, "a"), (0.9999999999, {"cost": 2}, "b")])
    pairs = units.parallel(units)
    assert len(pairs) == 3
    system = ugf.System(components={"pair": {"options": pairs[-1:]}}, structure="pair")
    assert ugf.evaluate(system).unreliability == pytest.approx(1e-20, rel=1e-12, abs=0)


def test_formulas_are_pruned_and_limited_only_where_that_is_certain():
    c, d = sympy.symbols("c d", positive=True)
    offers = ugf.Triplets(
        (0.9, {"cost": cost}, at) for at, cost in enumerate([2 * c, c, d, c + d, d / 2 + 9])
    )
    assert {row.choice[0] for row in offers.series(one())} == {1, 2, 4}
    assert {row.choice[0] for row in offers.series(one(), limits={"cost": 9})} == {1, 2}
    [pair] = one(c, capacity=d).series(one(c, capacity=math.inf))
    assert (pair.reliability, pair.resources) == (c**2, {"capacity": d})


def test_an_operator_that_takes_no_fractions():
    pair = one(Fraction(1, 3), noise=3).series(one(Fraction(1, 2), noise=4), operators={"noise": np.hypot})
    assert pair[0][:2] == (Fraction(1, 6), {"noise": 5})


def test_triplets_as_the_options_of_an_edge():
    pipes = ugf.Triplets(
        [(0.9, {"cost": 1, "capacity": 5}, "pipe"), (0.99, {"cost": 2, "capacity": 5}, "pipe")]
    )
    graph = networkx.Graph([("a", "b", {"options": pipes}), ("b", "c", {"cost": 1})])
    best = ugf.optimize(ugf.System.from_graph(graph, "a", "c", demand=5), minimize="cost", target=0.95)
    assert (best.design["a-b"], best.resources) == ({"pipe (2)": 1}, {"cost": 3})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: one(1.5), "reliability from 0 to 1"),
        (lambda: one(cost="3"), "finite cost of at least 0"),
        (lambda: one(cost=math.inf), "finite cost of at least 0"),
        (lambda: ugf.Triplets([(0.9, 3, 1)]), "a triplet is"),
        (lambda: one(cost=1).series(one(), operators={"cots": min}), "did you mean 'cost'"),
        (lambda: one(cost=1).series(one(), operators={"cost": "mni"}), "did you mean 'min'"),
        (lambda: one(cost=1).series(one(), limits={"cost": math.nan}), "must be a number"),
        (lambda: one().series(one(), operators={"reliability": sum}), "not a valid reliability"),
        (lambda: one(capacity=1).compose(one(capacity=2), gap), "how capacity composes"),
        (lambda: ugf.UFunction({sympy.Symbol("flow"): 1}).subs(flaw=1), "did you mean 'flow'"),
        (lambda: ugf.UFunction({sympy.Symbol("x"): 1}).subs(x="1 + 1"), "must be a number"),
        (lambda: ugf.UFunction({1 / sympy.Symbol("x"): 1}).subs(x=0), "not a real number"),
        (lambda: ugf.UFunction.two_state(sympy.Symbol("p")).subs(p=2), "between 0 and 1"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(ugf.SpecError, match=message):
        call()


def test_a_plugin_names_its_own_operator():
    class Plugin:
        @ugf.hookimpl
        def ugf_operators(self):
            yield ugf.Operator("heavier", heavier, monotone=True)

        @ugf.hookimpl
        def ugf_quantities(self):
            yield ugf.Quantity("delay", series="heavier", parallel="min", better="lower")

    ugf.register(Plugin)
    assert one(delay=2).series(one(delay=3))[0].resources == {"delay": 7}
    assert ugf.UFunction({2: 1}).copies(2, "heavier") == ugf.UFunction({6: 1})


def test_equal_symbolic_levels_are_collected():
    x, y, z = sympy.symbols("x y z")
    assert list(ugf.UFunction([(x * y + x, 0.5), (x * (y + 1), 0.5)])) == [(x * y + x, 1)]
    assert list(ugf.UFunction([((x + 1) ** 2 - x**2 - 2 * x, 0.5), (1, 0.5)])) == [(1, 1)]
    assert len(ugf.UFunction([(x + 0.5, 0.5), (x + sympy.Rational(1, 2), 0.5)])) == 1
    assert len(ugf.UFunction({sympy.Min(x, y): 0.5, x: 0.25, y: 0.25})) == 3
    assert len(ugf.UFunction({x: 0.5, y: 0.25, z: 0.25}).copies(3, "reciprocal_sum")) == 10


def test_subs_is_exact_unless_given_floats():
    p, x = sympy.symbols("p x")
    pair = ugf.UFunction.two_state(p, x) ** 2
    assert pair.subs({p: Fraction(1, 3), "x": 5}) == ugf.UFunction.two_state(Fraction(1, 3), 5) ** 2
    assert pair.subs(p, 0.9).subs(x=5.0) == ugf.UFunction({0: 0.01, 5: 0.18, 10: 0.81})
    assert list(pair.subs(p=Fraction(1, 3), x=0)) == [(0, 1)]


@pytest.mark.parametrize("how", ["series", "parallel"])
def test_whole_costs_on_a_lattice_give_what_fractions_give(how):
    def pair(number):
        first, second = (
            ugf.Triplets((number(1 - Fraction(failure, 10) ** n), {"cost": cost * n}, n) for n in range(1, 7))
            for failure, cost in [(3, 2), (4, 3)]
        )
        return [row[1:] for row in getattr(first, how)(second, limits={"cost": 25})]

    assert len(pair(float)) > 3
    assert pair(float) == pair(Fraction)


@pytest.mark.parametrize("name", ["Table", "Step"])
def test_the_classes_inside_triplets_keep_the_names_that_pickles_and_checkpoints_hold(name):
    valve = ugf.Triplets([(0.75, {"cost": 2}, "valve")])
    held = {f"{type(item).__module__}.{type(item).__name__}" for item in valve.series(valve)._recipe}
    assert f"ugf.algebra.triplets.tables.{name}" in held
