"""A mesh whose links are a few components, each in many places."""

import itertools
import math

import networkx
import pytest

import ugf

LINKS = ["sxa", "xta", "sya", "yta", "xyb", "xzb", "zta", "zyb"]


@pytest.mark.parametrize("units", [8, 110])
def test_it_takes_no_more_states_than_the_components_have(units):
    parts = {
        name: {"reliability": 0.5, "conductance": conductance, "units": units if name == "a" else 99}
        for name, conductance in (("a", 1), ("b", 3))
    }
    network = {"source": "s", "target": "t", "edges": [list(link) for link in LINKS]}
    system = ugf.System(quantity="conductance", components=parts, structure={"network": network})

    def conductance(a, b):
        # With x and y alike by symmetry, no current crosses x-y, and z hangs on both.
        return 0 if not a else 1 / (1 / (2 * a) + 1 / (2 * a + 2 * b * a / (2 * b + a)))

    graph = networkx.Graph(
        (tail, head, {"weight": 1 if name == "a" else 1 / 3}) for tail, head, name in LINKS
    )
    assert conductance(1, 3) == pytest.approx(1 / networkx.resistance_distance(graph, "s", "t", "weight"))
    expected = sum(
        math.comb(units, a) * math.comb(99, b) / 2 ** (units + 99) * conductance(a, 3 * b)
        for a, b in itertools.product(range(units + 1), range(100))
    )
    assert ugf.evaluate(system).mean == pytest.approx(expected)
