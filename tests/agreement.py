"""Assertions that ugf and the brute force agree."""

import oracle
import pytest
from pytest import approx

import ugf


def close(value):
    return approx(float(value), rel=1e-9, abs=1e-300)


def name_of(index):
    return "effectiveness" if callable(index) else index


def check_evaluation(spec):
    result, expected = ugf.evaluate(ugf.System(**spec)), oracle.evaluate(spec)
    assert list(result.distribution) == [
        (close(level), close(chance)) for level, chance in expected["distribution"]
    ]
    assert result.reliability == close(expected["reliability"])
    assert result.unreliability == close(1 - expected["reliability"])
    assert result.mean == close(expected["mean"])


def check_highest(spec, index, limits, most=4):
    system, points = ugf.System(**spec), oracle.designs(spec, index, limits, most)
    if not points:
        with pytest.raises(ugf.InfeasibleError):
            ugf.optimize(system, maximize=name_of(index), limits=limits)
        return
    best = ugf.optimize(system, maximize=name_of(index), limits=limits)
    highest = max(value for value, _ in points)
    assert best.optimal
    assert best.indices[name_of(index)] == approx(float(highest), rel=1e-9, abs=1e-12)
    assert oracle.index_of(spec, index, best.design) == highest
    first = next(iter(limits), "cost")
    assert oracle.resources(spec, best.design)[first] == min(
        used[first] for value, used in points if value == highest
    )


def check_cheapest(spec, index, limits, target, most=4):
    system, points = ugf.System(**spec), oracle.designs(spec, index, limits, most)
    enough = [(used["cost"], -value) for value, used in points if value >= oracle.exact(target)]
    if not enough:
        with pytest.raises(ugf.InfeasibleError) as raised:
            ugf.optimize(system, minimize="cost", of=name_of(index), target=target, limits=limits)
        assert raised.value.best == (approx(float(max(value for value, _ in points))) if points else None)
        return
    best = ugf.optimize(system, minimize="cost", of=name_of(index), target=target, limits=limits)
    assert best.optimal
    assert (oracle.resources(spec, best.design)["cost"], -oracle.index_of(spec, index, best.design)) == min(
        enough
    )


def check_front(spec, index, limits):
    system, expected = ugf.System(**spec), oracle.front(oracle.designs(spec, index, limits))
    if not expected:
        with pytest.raises(ugf.InfeasibleError):
            ugf.front(system, maximize=name_of(index), limits=limits)
        return
    found = ugf.front(system, maximize=name_of(index), limits=limits)
    rows = sorted(
        (each.resources["cost"], each.resources["weight"], each.indices[name_of(index)]) for each in found
    )
    assert rows == [approx(tuple(map(float, row)), rel=1e-9, abs=1e-12) for row in expected]
    assert oracle.index_of(spec, index, found[-1].design) == approx(found[-1].indices[name_of(index)])
