"""The tolerance absorbs rounding, and never a digit that the user typed."""

import pytest

import ugf

CLOSE = [(1e10, 10000000000.01), (9999999999.99, 1e10), (1e11, 100000000000.01), (1, 1.0000000000001)]


@pytest.mark.parametrize(("low", "high"), CLOSE)
def test_close_decimals_stay_apart(low, high):
    unit = {"reliability": 0.5, "capacity": low, "cost": 1, "units": {"max": 2}}
    system = ugf.System(components={"a": unit}, structure="a", demand=high)
    assert ugf.evaluate(system, {"a": 1}).reliability == 0
    assert ugf.evaluate(system.replace(demand=low), {"a": 1}).reliability == 0.5
    assert ugf.optimize(system, minimize="cost", target=0.2).design == {"a": {"a": 2}}
    assert ugf.evaluate(system.replace(effectiveness=f"a >= {high!r}"), {"a": 1}).effectiveness == 0

    resistor = {"reliability": 0.5, "resistance": high}
    circuit = ugf.System(quantity="resistance", components={"a": resistor}, structure="a", demand=low)
    assert ugf.evaluate(circuit).reliability == 0

    both = ugf.UFunction({low: 0.25, high: 0.75})
    assert (len(both), both.at_least(high), both.at_most(low)) == (2, 0.75, 0.25)


@pytest.mark.parametrize("count", [3, 7, 11, 49, 997])
def test_shares_that_are_no_decimals_still_add_up_to_the_whole(count):
    unit = {"reliability": 1, "capacity": 100 / count, "units": count}
    assert ugf.evaluate(ugf.System(components={"a": unit}, structure="a", demand=100)).reliability == 1
