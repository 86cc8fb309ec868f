"""Sums of many distributions on one lattice, against a table of fractions."""

from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ugf
from ugf.algebra import convolution
from ugf.algebra.compose import sum_of
from ugf.algebra.demand import Demand
from ugf.algebra.terms import Terms

WEIGHTS = st.sampled_from([0, Fraction(1, 10**25), 1, 3, 40])


@st.composite
def units(draw, lowest=0):
    """Each unit as {level: probability} in fractions, with levels on a common step."""
    step = draw(st.sampled_from([Fraction(1, 100), Fraction(3, 10), 25]))
    states = st.dictionaries(st.integers(lowest, 14), WEIGHTS, min_size=1, max_size=4)
    drawn = draw(st.lists(states.filter(lambda unit: any(unit.values())), min_size=6, max_size=9))
    return [
        {step * level: Fraction(unit[level], sum(unit.values())) for level in sorted(unit)} for unit in drawn
    ]


def as_terms(unit):
    return Terms(np.array(list(unit), float), np.array(list(unit.values()), float))


def exact_sum(fleet, cap=None):
    total = {0: 1}
    for unit in fleet:
        before, total = total, Counter()
        for so_far, chance in before.items():
            for level, probability in unit.items():
                total[so_far + level] += chance * probability
    merged = Counter()
    for level in sorted(total):
        merged[level if cap is None else min(level, cap)] += total[level]
    return as_terms(merged)


def assert_same(found, expected):
    assert found.levels.tolist() == expected.levels.tolist()
    np.testing.assert_allclose(found.probabilities, expected.probabilities, rtol=1e-13)


@settings(max_examples=40)
@given(units(lowest=-5))
def test_a_sum_has_every_level_and_keeps_the_digits_of_its_tails(fleet):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(convolution, "_CACHED_VALUES", 5)  # so that shifts cross the blocks
        assert_same(sum_of(list(map(as_terms, fleet))), exact_sum(fleet))


@settings(max_examples=40)
@given(units(), st.integers(0, 110))
def test_a_cap_takes_in_all_above_it_even_between_the_cells(fleet, percent):
    cap = round(Fraction(percent, 100) * sum(map(max, fleet)), 3)
    assert_same(sum_of(list(map(as_terms, fleet)), float(cap)), exact_sum(fleet, cap))


def test_a_batch_is_summed_as_its_columns_are():
    chances = np.array([0.5, 1e-30, 0])
    fleet = [Terms(np.array([0, size / 10]), np.array([chances, 1 - chances])) for size in range(1, 9)]
    fleet.append(Terms(np.array([0.2, 0.7]), np.array([[0.25], [0.75]])))
    total = sum_of(fleet, cap=3.0)
    for column in range(3):
        alone = [Terms(levels, table[:, column % table.shape[1]]) for levels, table in fleet]
        assert_same(Terms(total.levels, total.probabilities[:, column]), sum_of(alone, cap=3.0))


def test_a_lattice_is_used_only_where_the_sum_fills_it():
    def fleet(*sizes):
        return [as_terms({0: 0.5, size: 0.5}) for size in sizes]

    assert convolution.lattice_of(fleet(*np.arange(11, 31) / 10)) is not None
    assert convolution.lattice_of(fleet(0.01, *[100] * 30)) is None
    assert len(sum_of(fleet(0.01, *[100] * 30)).levels) == 62


def test_a_sum_with_too_many_terms_is_refused_unless_its_cap_makes_it_fit():
    fleet = [as_terms({0: 0.5, size: 0.5}) for size in range(1, 41)]
    with ugf.size_limits(terms=500):
        assert len(sum_of(fleet, cap=100).levels) == 101
        with pytest.raises(ugf.TooLargeError, match="coarser step"):
            sum_of(fleet)


@pytest.mark.parametrize("better", ["higher", "lower"])
def test_very_many_levels_fare_against_a_demand_as_a_few_do(better):
    levels = np.arange(30_000) / 10
    demand = Demand.of([-1, 0, 0.01, 0.02, 7.3, 2999.9, 4000], better, among=levels)
    for fares in (demand.met, demand.unmet, demand.shortfall):
        assert (fares(levels) == np.concatenate([fares(few) for few in np.split(levels, 10)])).all()


def test_members_with_many_terms_are_added_as_precisely(monkeypatch):
    monkeypatch.setattr(convolution, "_CACHED_VALUES", 7)
    fleet = [{step * count: Fraction(1, 10 ** (3 * count)) for count in range(20)} for step in (1, 2, 3)]
    for cap in (None, 70):
        assert_same(sum_of(list(map(as_terms, fleet)), cap), exact_sum(fleet, cap))
