"""These tests need the plugin installed: ugf must find it by its entry point."""

import pytest

import ugf


def test_jitter_adds_as_squares_and_takes_the_steadiest_path():
    components = {
        "clock": {"reliability": 0.9, "jitter": 3, "units": 2},
        "link": {"reliability": 0.8, "jitter": 4},
    }
    system = ugf.System(quantity="jitter", components=components, structure=ugf.series("clock", "link"))
    result = ugf.evaluate(system).to_dict()
    assert dict(result["distribution"]) == pytest.approx({5: 0.99 * 0.8, "inf": 1 - 0.99 * 0.8})


def test_operator_is_a_block_for_any_quantity():
    components = {"east": {"reliability": 0.5, "capacity": 3}, "north": {"reliability": 1, "capacity": 4}}
    system = ugf.System(components=components, structure={"root_sum_square": ["east", "north"]})
    assert ugf.evaluate(system).to_dict()["distribution"] == [[4, 0.5], [5, 0.5]]
