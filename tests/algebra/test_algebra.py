import math
import pickle
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from agreement import close
from hypothesis import given
from random_specs import generators

import ugf
from ugf.algebra.pareto import nondominated


def random_states(generator, step):
    levels = generator.sample(range(40), generator.randint(1, 20))
    weights = [generator.randint(1, 9) for _ in levels]
    return {
        level * step: Fraction(weight, sum(weights)) for level, weight in zip(levels, weights, strict=True)
    }


def in_floats(states):
    return ugf.UFunction({float(level): float(chance) for level, chance in states.items()})


OPERATORS = [
    (sum, lambda x, y: x + y),
    (min, min),
    (max, max),
    (np.multiply, lambda x, y: x * y),
    (lambda x, y: x if x > 1 else y, lambda x, y: x if x > 1 else y),
]


@given(generators)
def test_composition_agrees_with_all_pairs(generator):
    step = generator.choice([1, 25, Fraction(1, 10), Fraction(1, 3)])
    left, right = random_states(generator, step), random_states(generator, step)
    operator, plain = generator.choice(OPERATORS)
    expected = Counter()
    for x, p in left.items():
        for y, q in right.items():
            expected[plain(x, y)] += p * q
    composed = in_floats(left).compose(in_floats(right), operator)
    assert list(composed) == [(close(level), close(chance)) for level, chance in sorted(expected.items())]
    assert dict(ugf.UFunction(left).compose(ugf.UFunction(right), operator)) == expected


@given(generators)
def test_figures_agree_with_their_definitions(generator):
    states = random_states(generator, Fraction(1, 10))
    function, level = in_floats(states), Fraction(generator.randint(0, 40), 10)
    mean = sum(x * p for x, p in states.items())
    assert function.mean() == close(mean)
    assert function.variance() == pytest.approx(float(sum((x - mean) ** 2 * p for x, p in states.items())))
    assert function.at_least(float(level)) == close(sum(p for x, p in states.items() if x >= level))
    assert function.at_most(float(level)) == close(sum(p for x, p in states.items() if x <= level))
    shortfall = sum((level - x) * p for x, p in states.items() if x < level)
    assert function.shortfall(float(level)) == close(shortfall)
    assert ugf.UFunction(states).shortfall(level) == shortfall
    share = Fraction(generator.randint(0, 10), 10)
    least = min(x for x in states if sum(p for y, p in states.items() if y <= x) >= share)
    assert function.quantile(float(share)) == float(least)


def test_copies_keep_tiny_tails():
    function = ugf.UFunction.two_state(0.999) ** 90
    assert function.probabilities[0] == close(Fraction(1, 1000) ** 90)
    assert function.probabilities[45] == close(math.comb(90, 45) * Fraction(999, 10**6) ** 45)


def test_decimals_add_as_typed_and_whole_numbers_never_merge():
    assert list(ugf.UFunction({0.1: 1}) * ugf.UFunction({0.7: 1})) == [(0.8, 1.0)]
    assert len(ugf.UFunction({1e14: 1}) * ugf.UFunction({0: 0.5, 1: 0.5})) == 2


def test_many_pairs_are_composed_in_chunks():
    wide = ugf.UFunction(dict.fromkeys(range(2000), 1 / 2000))
    distance = wide.compose(wide, lambda x, y: abs(x - y))
    assert distance.probabilities[[0, 1, -1]] == pytest.approx([1 / 2000, 3998 / 2000**2, 2 / 2000**2])


def test_a_function_is_an_immutable_value():
    function = ugf.UFunction([(1, 0.25), (1, 0.25), (0, 0.5)])
    assert {function} == {ugf.UFunction.two_state(0.5), pickle.loads(pickle.dumps(function))}
    with pytest.raises(ValueError, match="read-only"):
        function.probabilities[0] = 1


@pytest.mark.parametrize("states", [{}, {0: 0.5}, {0: -0.5, 1: 1.5}, {math.nan: 1}, {"high": 1}])
def test_what_is_no_distribution_is_refused(states):
    with pytest.raises(ugf.SpecError):
        ugf.UFunction(states)


@given(generators)
def test_the_pareto_filter_keeps_the_first_of_equal_rows(generator):
    width = generator.choice([1, 2, 3, 4, 6, 40])
    pool = [tuple(generator.choices(range(3), k=width)) for _ in range(25)]
    rows = generator.choices(pool, k=generator.randint(1, 60))
    expected = [
        at
        for at, row in enumerate(rows)
        if rows.index(row) == at
        and not any(other != row and np.less_equal(other, row).all() for other in rows)
    ]
    assert nondominated(np.array(rows, dtype=float)).tolist() == expected


def test_triplets_redo_the_tables_of_the_ugf_paper():
    first, second, third, fourth = (
        ugf.Triplets((1 - failure**count, {"cost": cost * count}, count) for count in range(3, 9))
        for failure, cost in [(0.4, 3), (0.4, 5), (0.3, 3), (0.3, 5)]
    )
    pair = first.series(second)
    assert [(round(each.reliability, 4), each.resources["cost"], each.choice) for each in pair][:4] == [
        (0.8761, 24, (3, 3)),
        (0.912, 27, (4, 3)),
        (0.9264, 30, (5, 3)),
        (0.9495, 32, (4, 4)),
    ]
    *_, best = pair.series(third).series(fourth, limits={"cost": 70})
    assert (round(best.reliability, 6), best.choice) == (0.954752, (6, 4, 4, 4))
    assert list(first.parallel(second))[0].reliability == close(1 - 0.4**6)  # noqa: RUF015
