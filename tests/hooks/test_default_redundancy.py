"""A plugin may take over the default kind of redundancy, and is then asked even about a single unit."""

import ugf


def test_a_plugins_hot_applies_to_a_component_with_no_keys_of_a_group():
    def half(units, group):
        return ugf.States((0.5, 0.5), (0, 1))

    ugf.register(ugf.Redundancy("hot", half))
    system = ugf.System(components={"pump": {"reliability": 0.9}}, structure="pump")
    assert ugf.evaluate(system).reliability == 0.5
