import math
import os
import subprocess
import sys
from pathlib import Path

import pytest

import ugf

PAIR = {"a": {"states": {3: 1}}, "b": {"states": {0: 0.5, 4: 0.5}}}


class Noise:
    @ugf.hookimpl
    def ugf_operators(self):
        return [ugf.Operator("quadrature", math.hypot, associative=True, commutative=True, monotone=True)]

    @ugf.hookimpl
    def ugf_quantities(self):
        return [ugf.Quantity("power", series=sum, parallel=sum, consumed=True)]


def test_a_plugin_works_in_evaluation_and_allocation():
    ugf.register(Noise)
    assert ugf.evaluate(ugf.System(components=PAIR, structure={"quadrature": ["a", "b"]})).mean == 4
    parts = PAIR | {"b": PAIR["b"] | {"power": 2, "units": {}}}
    system = ugf.System(components=parts, structure={"quadrature": ["a", "b"]}, demand=5)
    assert ugf.optimize(system, minimize="power", target=0.8).design["b"] == {"b": 3}


def test_a_system_keeps_its_plugins_and_the_registry_forgets_them():
    with ugf.isolated_plugins():
        ugf.register(Noise)
        system = ugf.System(components=PAIR, structure={"quadrature": ["a", "b"]})
    assert ugf.evaluate(system.replace(demand=5)).reliability == 0.5
    with pytest.raises(ugf.SpecError, match="unknown kind of block"):
        ugf.System.from_dict(system.to_dict())


@pytest.mark.parametrize(
    ("item", "message"),
    [
        (ugf.Operator("x", lambda x, y: x - y, commutative=True), "declared commutative"),
        (ugf.Operator("x", lambda x, y: (x + y) / 2, associative=True), "declared associative"),
        (ugf.Operator("x", lambda x, y: abs(x - y), monotone=True), "declared monotone"),
        (ugf.Operator("x", max, acts_as="min"), "declared a min"),
        (ugf.Operator("x", lambda x: x), "fails on ordinary levels"),
        (ugf.Operator("series", min), "part of ugf itself"),
        (ugf.Quantity("capacity", series=min, parallel=max), "taken by 'ugf'"),
        (ugf.Quantity("states", series=min, parallel=max), "taken by 'ugf'"),
        (object(), "supplies nothing"),
    ],
)
def test_a_faulty_plugin_is_named_and_leaves_no_trace(item, message):
    with pytest.raises(ugf.PluginError, match=f"plugin 'mine'.*{message}"):
        ugf.register(item, name="mine")
    assert "mine" not in ugf.plugins()


def test_a_misspelt_hook_is_an_error():
    class Misspelt:
        @ugf.hookimpl
        def ugf_operator(self):
            return []

    with pytest.raises(ugf.PluginError, match=r"Misspelt.*ugf_operator"):
        ugf.register(Misspelt)


def test_a_law_must_return_a_distribution():
    ugf.register(ugf.Law("odd", lambda unit: ugf.States((0.5, 0.6))))
    with pytest.raises(ugf.PluginError, match="'odd'"):
        ugf.System(components={"a": {"odd": 1}}, structure="a")


def test_a_plugins_index_can_be_the_goal():
    ugf.register(ugf.Index("near_two", lambda levels, demand: 1 / (1 + abs(levels - 2))))
    system = ugf.System(
        components={"a": {"reliability": 1, "capacity": 1, "units": {"max": 5}}}, structure="a"
    )
    assert ugf.optimize(system, maximize="near_two").design == {"a": {"a": 2}}


def test_entry_points_are_found_and_a_broken_one_only_warns():
    Path("good.py").write_text("import ugf\nplugin = ugf.Operator('first', lambda x, y: x)")
    Path("mine-1.dist-info").mkdir()
    Path("mine-1.dist-info/METADATA").write_text("Name: mine\nVersion: 1")
    Path("mine-1.dist-info/entry_points.txt").write_text("[ugf]\nbroken = absent\ngood = good:plugin")
    command = [sys.executable, "-m", "ugf", "plugins"]
    run = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"PYTHONPATH": "."})
    assert run.returncode == 0
    assert "first" in run.stdout
    assert "warning: plugin 'broken'" in run.stderr
