"""The kinds of model. A random model is made of one kind for every axis.

A new feature joins as one function with `@kind`; `timed_oracle.py` must know what its keys mean. Rates and
probabilities are written as multiples of the parameter `x`, which is 1, so that there is something to vary.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import oracle
import random_specs
import sympy
from scipy import stats

import ugf

AXES = (
    "regime",
    "levels",
    "law",
    "law",
    "structure",
    "extra",
)  # the first two limit the choice of the others
NAMES = ("pump", "valve", "motor", "fan")  # the laws go to the first two, and the regime's own to the others


class Kind(NamedTuple):
    name: str
    axis: str
    build: Callable
    only_with: dict
    """For some other axes, the kinds that this one can stand beside."""

    def suits(self, other):
        return all(
            one.name in another.only_with.get(one.axis, [one.name])
            for one, another in ((self, other), (other, self))
        )


KINDS = {}


def kind(axis, **only_with):
    def register(build):
        name = build.__name__.replace("_", " ")
        KINDS[name] = Kind(name, axis, build, only_with)
        return build

    return register


def varied(generator, low, high):
    return f"{generator.uniform(low, high):.2f} * x"


def constant_rate(generator):
    if generator.random() < 0.5:
        return {"failure_rate": varied(generator, 0.1, 0.4)}
    return {"mttf": varied(generator, 2, 9)}


def repaired_unit(generator):
    return constant_rate(generator) | generator.choice([{"repair_rate": 1.5}, {"mttr": 0.5}, {"mttr": 1.25}])


def tested_unit(generator):
    first = generator.choice([{}, {"first_test": 1}])
    return constant_rate(generator) | {"test_interval": generator.choice([2, 3])} | first


def wearing_unit(generator):
    return {"weibull": {"shape": generator.choice([2, 3]), "scale": varied(generator, 3, 6)}}


# A regime gives a new unit of its usual law, and the spec's time.

DOWN_FOR_GOOD = ["unrepaired", "tested at a time"]
REPAIRED = ["repaired at a time", "repaired in the long run", "tested at a time", "tested in the long run"]
TESTED = ["tested at a time", "tested in the long run"]


@kind("regime")
def timeless(generator):
    return {"unreliability": varied(generator, 0.05, 0.4)}, {}


@kind("regime")
def unrepaired(generator):
    return constant_rate(generator), {"time": 2.5}


@kind("regime")
def repaired_at_a_time(generator):
    return repaired_unit(generator), {"time": 1.5}


@kind("regime")
def repaired_in_the_long_run(generator):
    return repaired_unit(generator), {}


@kind("regime")
def tested_at_a_time(generator):
    return tested_unit(generator), {"time": 4.5}


@kind("regime")
def tested_in_the_long_run(generator):
    return tested_unit(generator), {}


# A law gives a group, of at most `units`. It may build on a `usual` unit of the regime.

WITH_LEVELS = ["capacity", "load curve", "lifetime"]


@kind("law")
def like_units(generator, usual, units):
    return usual() | {"units": units, "needs": generator.randint(1, units)}


@kind("law")
def unlike_units(generator, usual, units):
    return {"options": [{"name": name} | usual() for name in ("old", "new")], "mixing": True, "units": 2}


@kind("law")
def parts_list(generator, usual, units):
    return usual() | {"count": 2, "units": units - 1}


@kind("law")
def beta_factor(generator, usual, units):
    return usual() | {"units": units, "beta": generator.choice([0.1, 0.4])}


@kind("law")
def plain_probability(generator, usual, units):
    return {"reliability": varied(generator, 0.5, 0.8), "units": 2}


@kind("law")
def plain_availability(generator, usual, units):
    return {"availability": varied(generator, 0.5, 0.8)}


@kind("law", levels=WITH_LEVELS)
def states(generator, usual, units):
    return {"states": {0: 0.2, generator.choice([1, 1.5]): 0.3, 3: 0.5}, "units": units - 1}


@kind("law", regime=DOWN_FOR_GOOD)
def weibull(generator, usual, units):
    group = wearing_unit(generator) | {"units": 2} | generator.choice([{}, {"beta": 0.2}])
    group["weibull"]["location"] = generator.choice([0, 1])
    return group


@kind("law", regime=DOWN_FOR_GOOD)
def lognormal(generator, usual, units):
    return {"lognormal": {"median": varied(generator, 3, 6), "sigma": 0.5}}


@kind("law", regime=DOWN_FOR_GOOD)
def life_object(generator, usual, units):
    return {"life": stats.gamma(2, scale=generator.randint(1, 3))}


def rayleigh(unit):
    exp = sympy.exp if unit.exact else np.exp
    works = exp(-((unit.time() / unit["rayleigh"].number(above=0)) ** 2))
    return ugf.States((1 - works, works), ages=True)


PLUGIN = ugf.Law("rayleigh", rayleigh)


@kind("law", regime=DOWN_FOR_GOOD)
def plugin_law(generator, usual, units):
    return {"rayleigh": varied(generator, 3, 6), "units": 2}


def spares(generator, units):
    return {"units": units, "needs": generator.randint(1, units - 1), "start": generator.choice([1, 0.8])}


@kind("law", regime=DOWN_FOR_GOOD)
def cold_spares(generator, usual, units):
    return constant_rate(generator) | spares(generator, units) | {"redundancy": "cold", "switch": 0.9}


@kind("law", regime=DOWN_FOR_GOOD)
def warm_spares(generator, usual, units):
    waiting = {"redundancy": "warm", "standby_rate": 0.05, "switch": generator.choice([1, 0.9])}
    return constant_rate(generator) | spares(generator, units) | waiting


@kind("law", regime=DOWN_FOR_GOOD)
def unlike_spares(generator, usual, units):
    return unlike_units(generator, lambda: constant_rate(generator), units) | {
        "redundancy": "cold",
        "switch": 0.9,
    }


@kind("law", regime=DOWN_FOR_GOOD)
def wearing_spares(generator, usual, units):
    return wearing_unit(generator) | {"units": 2, "redundancy": "cold", "switch": generator.choice([1, 0.9])}


@kind("law", regime=REPAIRED)
def crews(generator, usual, units):
    common = generator.choice([{}, {"beta": 0.2}])
    return like_units(generator, lambda: repaired_unit(generator), units) | {"crews": 1} | common


@kind("law", regime=REPAIRED)
def unlike_crews(generator, usual, units):
    return unlike_units(generator, lambda: repaired_unit(generator), units) | {"crews": 1}


@kind("law", regime=REPAIRED)
def repaired_spares(generator, usual, units):
    waiting = generator.choice([{"redundancy": "cold"}, {"redundancy": "warm", "standby_rate": 0.05}])
    return repaired_unit(generator) | spares(generator, units) | waiting | {"crews": generator.randint(1, 2)}


@kind("law", regime=REPAIRED, levels=WITH_LEVELS)
def markov(generator, usual, units):
    moves = [[3, 1, varied(generator, 0.2, 0.5)], [1, 0, 0.3], [3, 0, 0.1], [0, 3, 1], [1, 3, 0.75]]
    law = {"levels": [0, 1, 3], "transitions": moves, "initial": generator.choice([1, 3])}
    return {"markov": law, "units": units - 1}


@kind("law", regime=TESTED)
def tested_wear(generator, usual, units):
    return wearing_unit(generator) | {"test_interval": 3, "first_test": 2, "units": 2}


# The other kinds change the spec in place.


def give_levels(generator, spec, quantity, same_in_a_group=False):
    spec["quantity"] = quantity
    for name, group in spec["components"].items():
        if "redundancy" not in group:
            group.pop("needs", None)  # with levels, only standby takes it
        level, is_same = generator.choice([1, 2, 3]), same_in_a_group or "redundancy" in group
        for unit in oracle.options_of(name, group).values():
            if not unit.keys() & {"states", "markov"}:
                unit[quantity] = level if is_same else generator.choice([1, 1.5, 2, 3])


@kind("levels")
def binary(generator, spec):
    pass


@kind("levels")
def capacity(generator, spec):
    give_levels(generator, spec, "capacity")
    spec["components"]["fan"]["units"] = 2
    spec["demand"] = generator.choice([1, 1.5, 2, 3])


@kind("levels")
def load_curve(generator, spec):
    capacity(generator, spec)
    spec["demand"] = generator.choice([{1: 3, 2.5: 1}, [1, 1.5, 1.5, 3]])


@kind("levels")
def lifetime(generator, spec):
    give_levels(generator, spec, "lifetime", same_in_a_group=True)
    spec["demand"] = generator.choice([1, 2])


@kind("levels")
def resistance(generator, spec):
    give_levels(generator, spec, "resistance")
    spec["components"]["fan"]["units"] = 2
    spec["demand"] = generator.choice([1, 2, 4])


def shuffled(generator):
    return generator.sample(NAMES, len(NAMES))


def bridge(generator):
    ends = [["s", 1], ["s", 2], [1, "t"], [2, "t"], [1, 2]]
    return [
        [*link, name]
        for link, name in zip(ends, [*shuffled(generator), generator.choice(NAMES)], strict=True)
    ]


@kind("structure")
def series_and_parallel(generator, spec):
    spec["structure"] = random_specs.tree(generator, shuffled(generator))


@kind("structure")
def shared_parts(generator, spec):
    a, b, c, d = shuffled(generator)
    inner, outer = generator.sample(["series", "parallel"], 2)
    spec["structure"] = {outer: [{inner: [a, b]}, {inner: [a, c]}, {inner: [c, d]}]}


@kind("structure")
def named_blocks(generator, spec):
    a, b, c, d = shuffled(generator)
    spec["blocks"] = {"supply": random_specs.tree(generator, [a, b])}
    spec["structure"] = ugf.parallel(ugf.series("supply", c), ugf.series("supply", d))


@kind("structure")
def vote(generator, spec):
    spec["structure"] = ugf.k_of_n(generator.randint(2, 3), *NAMES)


@kind("structure")
def paths(generator, spec):
    a, b, c, d = shuffled(generator)
    spec["structure"] = ugf.paths([a, b], [b, c], [a, c, d])


@kind("structure")
def network(generator, spec):
    spec["structure"] = {"network": {"source": "s", "target": "t", "edges": bridge(generator)}}


@kind("structure", levels=["binary", *WITH_LEVELS])
def one_way_network(generator, spec):
    *arcs, (*tie, name) = bridge(generator)
    spec["structure"] = {
        "network": {"source": "s", "target": "t", "edges": [tie], "arcs": arcs, "nodes": {1: name}}
    }


@kind("structure", levels=["binary", "lifetime"])
def terminals(generator, spec):
    spec["structure"] = {"network": {"terminals": ["s", "t", 1], "edges": bridge(generator)}}


@kind("structure", levels=["capacity", "load curve"])
def loads(generator, spec):
    spec["structure"] = {"network": {"source": "s", "loads": {"t": 2, 1: 1}, "edges": bridge(generator)}}


@kind("structure", levels=["binary"])
def fault_tree(generator, spec):
    a, b, c, d = shuffled(generator)
    gates = {
        "left": {"or": [a, b]},
        "most": {"at_least": {"k": 2, "of": ["left", c, d]}},
        "loss": {generator.choice(["and", "or"]): ["most", {"and": [a, {"or": ["left", c]}]}]},
    }
    spec["fault_tree"] = {"top": "loss", "gates": gates}


@kind("structure", levels=["binary"])
def tree_with_negations(generator, spec):
    a, b, c, d = shuffled(generator)
    gates = {"odd": {"xor": [a, b]}, "loss": {"or": [{"and": ["odd", c]}, {"and": [d, {"not": a}]}]}}
    spec["fault_tree"] = {"top": "loss", "gates": gates}


@kind("extra")
def nothing_more(generator, spec):
    pass


@kind("extra")
def named_cause(generator, spec):
    motor, fan = spec["components"]["motor"], spec["components"]["fan"]
    spec["components"]["fan"] = motor | {"units": fan.get("units", 1)}  # both need one law
    spec["common_causes"] = {"flood": {"components": ["motor", "fan"], "beta": 0.3}}


@kind("extra", levels=["binary", *WITH_LEVELS])
def effectiveness(generator, spec):
    spec["effectiveness"] = "min(system, 2) * (1 if valve else 0.5) + 0.25 * pump"


def worth(level, own):
    """That effectiveness, from the system's level and those of the components."""
    return min(level, 2) * (1 if own["valve"] else 0.5) + 0.25 * own["pump"]


@kind("extra")
def units_of_time(generator, spec):
    spec["time_unit"] = "day"  # `models.py` then writes the times in hours, and the rates by the week
