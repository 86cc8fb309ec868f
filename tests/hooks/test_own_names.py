"""A user's own names win over the built-in ones that the first release did not have."""

import pytest
from pytest import approx

import ugf
from ugf.hooks.own_names import claimable
from ugf.hooks.registry import active_registry
from ugf.model.components.groups import key_reader

REGISTRY = active_registry()
LATER_KEYS = sorted(claimable(key_reader(REGISTRY).all_keys) - REGISTRY.quantities.keys())


def pair(unit, **keys):
    return ugf.evaluate(ugf.System(components={"a": unit | {"units": 2}}, structure="a", **keys))


@pytest.mark.parametrize("key", LATER_KEYS)
def test_a_resource(key):
    result = pair({"mttf": 9, "mttr": 1, key: 3}, resources=[key])
    assert (result.reliability, result.resources) == (approx(0.99), {key: 6})


@pytest.mark.parametrize("key", LATER_KEYS)
def test_a_plugins_law_or_its_key(key):
    def law(unit):
        return ugf.States(unit[key].probability())

    with ugf.isolated_plugins():
        ugf.register(ugf.Law(key, law))
        assert pair({key: 0.1}).reliability == approx(0.99)
        with pytest.raises(ugf.PluginError, match="is taken"):
            ugf.register(ugf.Law(key, law), name="second")
    with ugf.isolated_plugins():
        ugf.register(ugf.Law("mine", law, keys=(key,)))
        assert pair({"mine": 1, key: 0.1}).reliability == approx(0.99)


def test_parameters_named_as_units():
    result = pair({"mttf": "3 * year", "repair_rate": "1/h"}, parameters={"year": 3, "h": 1})
    assert result.reliability == approx(0.99)


@pytest.mark.parametrize("header", ["Qty", "Quantity", "count", "fit"])
def test_a_tables_own_columns(header):
    rows = [{"component": "a", "reliability": 0.9, header: 3}]
    assert ugf.read_table(rows, where={header: 3}) == {"a": {"reliability": 0.9}}
    assert ugf.read_table(rows, resources=[header]) == {"a": {"reliability": 0.9, header: 3}}
