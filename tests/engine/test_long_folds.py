"""A long series or parallel of two-state parts is composed in batches."""

import math
import random

import pytest
from pytest import approx

import ugf


@pytest.mark.parametrize("count", [31, 32, 45, 100])
def test_long_folds_against_their_products(count):
    generator = random.Random(count)
    risks = {f"c{part}": generator.uniform(1e-14, 1e-12) for part in range(count)}
    parts = {name: {"unreliability": risk} for name, risk in risks.items()}
    series = ugf.System(components=parts, structure={"series": list(parts)})
    assert ugf.evaluate(series).unreliability == approx(sum(risks.values()), rel=1e-9, abs=0)
    parts = {name: {"unreliability": 1 - 1e11 * risk} for name, risk in risks.items()}
    parallel = ugf.System(components=parts, structure={"parallel": list(parts)})
    assert ugf.evaluate(parallel).unreliability == approx(
        math.prod(1 - 1e11 * risk for risk in risks.values())
    )


def test_a_long_series_with_different_levels():
    parts = {f"c{part}": {"reliability": 0.99, "capacity": 50 - part} for part in range(40)}
    result = ugf.evaluate(ugf.System(components=parts, structure={"series": "all"}))
    assert result.mean == approx(11 * 0.99**40)
