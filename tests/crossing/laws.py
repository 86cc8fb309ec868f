"""The kinds of unit and of group. `timed_oracle.py` must know what their keys mean.

Rates and probabilities are multiples of the parameter `x`, which is 1, so that there is something to vary.
"""

from dataclasses import replace

import numpy as np
import sympy
from model_kinds import WITH_LEVELS, kind
from scipy import stats

import ugf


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


@kind("law")
def never_failing(generator, usual, units):
    return {"unreliability": 0}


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
    time, scale = unit.time(), unit["rayleigh"].number(above=0)
    works = exp(-((time / scale) ** 2))
    return ugf.States((1 - works, works), ages=True, hazard=2 * time / scale**2)


def halves(unit):
    """A constant rate as two parts. Without repair, they are the whole."""
    tests = {key: unit[key].value for key in ("test_interval", "first_test") if key in unit}
    return [{"failure_rate": share * unit.law.rate() / 4} | tests for share in (1, 3)]


class Plugin:
    @ugf.hookimpl
    def ugf_laws(self):
        in_parts = ugf.Law("in_parts", parts=halves, keys=("test_interval", "first_test"), gives_way=True)
        return [ugf.Law("rayleigh", rayleigh), in_parts]

    @ugf.hookimpl
    def ugf_redundancies(self):
        kinds = ugf.plugins()["ugf"]["redundancies"]
        return [replace(kinds[name], name=f"own {name}") for name in ("cold", "warm")]


@kind("law", regime=DOWN_FOR_GOOD)
def plugin_law(generator, usual, units):
    return {"rayleigh": varied(generator, 3, 6), "units": 2} | generator.choice([{}, {"beta": 0.2}])


@kind("law", regime=DOWN_FOR_GOOD)
def plugin_spares(generator, usual, units):
    return plugin_law(generator, usual, units) | {"redundancy": "own cold", "switch": 0.9}


@kind("law", regime=["unrepaired", *TESTED])
def plugin_parts(generator, usual, units):
    tests = {key: value for key, value in usual().items() if "test" in key}
    return {"in_parts": varied(generator, 0.1, 0.4), "units": units, "beta": 0.2} | tests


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


@kind("law", regime=DOWN_FOR_GOOD)
def spares_with_a_common_cause(generator, usual, units):
    waiting = generator.choice([cold_spares, warm_spares])
    return waiting(generator, usual, units) | {"beta": generator.choice([0.3, 1])}


@kind("law", regime=REPAIRED)
def failure_on_demand(generator, usual, units):
    law = {"GLM": [0.2, varied(generator, 0.1, 0.4), 1.5, {"system-mission-time": []}]}
    return {"open_psa": law, "units": units}


# An average under proof tests has its derivative by differences, which would make an exception to `REFUSED`.
@kind("law", regime=[name for name in REPAIRED if name != "tested in the long run"])
def failure_on_demand_with_waiting(generator, usual, units):
    return failure_on_demand(generator, usual, units) | generator.choice(
        [{"crews": 1}, {"redundancy": "cold"}]
    )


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


@kind("law", regime=REPAIRED)
def repaired_spares_with_a_switch(generator, usual, units):
    return repaired_spares(generator, usual, units) | {"switch": 0.8} | generator.choice([{}, {"beta": 0.2}])


@kind("law", regime=["repaired in the long run"])
def repaired_wear(generator, usual, units):
    more = generator.choice([{"count": 2, "units": 1}, {"beta": 0.2}, {"crews": 1}, {"needs": 2}])
    return wearing_unit(generator) | {"mttr": 0.5, "units": units} | more


@kind("law", regime=REPAIRED)
def plugin_kind(generator, usual, units):
    group = repaired_spares(generator, usual, units)
    return group | {"redundancy": f"own {group['redundancy']}"}


@kind("law", regime=REPAIRED, levels=WITH_LEVELS)
def markov(generator, usual, units):
    moves = [[3, 1, varied(generator, 0.2, 0.5)], [1, 0, 0.3], [3, 0, 0.1], [0, 3, 1], [1, 3, 0.75]]
    law = {"levels": [0, 1, 3], "transitions": moves, "initial": generator.choice([1, 3])}
    return {"markov": law, "units": units - 1}


@kind("law", regime=TESTED)
def tested_wear(generator, usual, units):
    return wearing_unit(generator) | {"test_interval": 3, "first_test": 2, "units": 2}


@kind("law", regime=TESTED)
def channels(generator, usual, units):
    sheet = {"diagnostic_coverage": 0.4, "test_coverage": 0.7, "overhaul_interval": 6, "mttr": 0.75}
    return tested_unit(generator) | sheet | {"units": 2} | generator.choice([{}, {"beta": 0.2}])
