"""A random model of some kinds, as ugf is given it and as the brute force reads it."""

import random
import re
from functools import cached_property

import oracle
from model_kinds import NAMES
from timed_oracle import World

import ugf

TIMES = ("mttf", "mttr", "scale", "median", "test_interval", "first_test", "overhaul_interval", "time")
RATES = ("failure_rate", "repair_rate", "standby_rate")


def rewritten(data, change, key=None):
    """A copy of plain data, with `change(key, value)` in place of each value."""
    if isinstance(data, dict):
        return {key: rewritten(value, change, key) for key, value in data.items()}
    return [rewritten(value, change) for value in data] if isinstance(data, list) else change(key, data)


def system_of(spec):
    """The system, with its times and rates written as its extra asks."""
    if "time_unit" in spec:
        forms = dict.fromkeys(TIMES, "24 * {} hours") | dict.fromkeys(RATES, "7 * {} per week")
    elif "tick" in spec["parameters"]:
        forms = dict.fromkeys(TIMES, "{} * tick") | dict.fromkeys(RATES, "{} / tick")
    else:
        forms = {}
    return ugf.System(
        **rewritten(spec, lambda key, value: forms[key].format(value) if key in forms else value)
    )


def plain(spec, x=1):
    """The spec as the brute force reads it: numbers alone, and no plugin."""

    def number(_, value):
        product = re.fullmatch(r"([\d.]+) \* x", value) if isinstance(value, str) else None
        return float(product[1]) * x if product else value

    spec = rewritten(spec, number)
    for group in spec["components"].values():
        if "rayleigh" in group:
            group["weibull"] = {"shape": 2, "scale": group.pop("rayleigh")}
        if "in_parts" in group:
            group["failure_rate"] = group.pop("in_parts")
        if "redundancy" in group:
            group["redundancy"] = group["redundancy"].removeprefix("own ")
        if "open_psa" in group:
            group["down_at_first"], group["failure_rate"], group["repair_rate"], _ = group.pop("open_psa")[
                "GLM"
            ]
    return spec


class Model:
    """A random spec of some kinds, in the order of `AXES`, that can both work and fail."""

    def __init__(self, kinds, seed):
        self.generator = random.Random(seed)
        while True:
            self.spec = self._drawn(kinds)
            self.design = {
                name: {option["name"]: 1 for option in group["options"]}
                for name, group in self.spec["components"].items()
                if "options" in group
            }
            self.world = self.world_at()
            if 0.01 < self.world.chances @ self.world.success() < 0.999:
                break

    def _drawn(self, kinds):
        generator = self.generator
        regime, levels, first, second, *others = (kind.build for kind in kinds)

        def usual():
            return regime(generator)[0]

        groups = first(generator, usual, 3), second(generator, usual, 2), usual(), usual()
        spec = {
            "parameters": {"x": 1},
            "components": dict(zip(NAMES, groups, strict=True)),
            **regime(generator)[1],
        }
        for change in (levels, *others):
            change(generator, spec)
        for name, group in spec["components"].items():
            for unit in oracle.options_of(name, group).values():
                unit.setdefault("cost", generator.randint(2, 9) / 2)
        return spec

    @cached_property
    def system(self):
        return system_of(self.spec)

    def world_at(self, x=1):
        return World(plain(self.spec, x), self.design)

    def with_choices(self):
        """The spec with the numbers of units left open."""
        groups = dict(self.spec["components"])
        pump = groups["pump"]
        groups["pump"] = pump | {"units": {"min": pump.get("needs", 1), "max": max(pump.get("units", 1), 2)}}
        groups["motor"] = groups["motor"] | {"units": {"min": self.generator.randint(0, 1), "max": 2}}
        return self.spec | {"components": groups}
