"""The kinds of level, of structure and of extra. Each changes a spec in place."""

import oracle
import random_specs
from laws import REPAIRED
from model_kinds import NAMES, WITH_LEVELS, kind

import ugf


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
def window(generator, spec):
    spec["structure"] = ugf.window(
        generator.randint(2, 3), *shuffled(generator), circular=generator.random() < 0.5
    )


@kind("structure")
def window_with_shared_parts(generator, spec):
    a, b, c, d = shuffled(generator)
    inner = ugf.window(2, a, ugf.series(b, c), d, ugf.parallel(a, c), circular=generator.random() < 0.5)
    spec["structure"] = ugf.parallel(inner, ugf.series(b, d))


@kind("structure", levels=["binary", *WITH_LEVELS])
def sequence(generator, spec):
    members = [*shuffled(generator), generator.choice(NAMES)]
    step = {"store": "min(1.5, store + level - 0.7)"}
    gives = 3 if "demand" in spec else 1
    spec["structure"] = ugf.sequence(
        *members, start={"store": 0.7}, step=step, fails="store < 0", gives=gives
    )


@kind("structure", levels=["binary"])
def tree_over_a_window(generator, spec):
    a, b, c, d = shuffled(generator)
    spec["blocks"] = {"row": ugf.window(2, a, b, c, d)}
    spec["fault_tree"] = {"top": "loss", "gates": {"loss": {"or": ["row", {"and": [a, c]}]}}}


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


@kind("structure", levels=["capacity", "load curve"])
def tied_areas(generator, spec):
    a, b, c, tie = shuffled(generator)
    edges = [["s", "x", ugf.parallel(a, b)], ["s", "y", c], ["x", "y", tie]]
    spec["structure"] = {"network": {"source": "s", "loads": {"x": 1, "y": 2}, "edges": edges}}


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


@kind("extra", regime=REPAIRED)
def cause_restored_apart(generator, spec):
    named_cause(generator, spec)
    fan = spec["components"]["fan"]
    if "test_interval" in fan:
        fan |= generator.choice([{"first_test": fan.get("first_test", 0) + 1}, {"test_interval": 1}])
    else:
        fan.pop("mttr", None)
        fan["repair_rate"] = 3


@kind("extra", levels=["binary", *WITH_LEVELS])
def effectiveness(generator, spec):
    spec["effectiveness"] = "min(system, 2) * (1 if valve else 0.5) + 0.25 * pump"


def worth(level, own):
    """That effectiveness, from the system's level and those of the components."""
    return min(level, 2) * (1 if own["valve"] else 0.5) + 0.25 * own["pump"]


@kind("extra")
def units_of_time(generator, spec):
    spec["time_unit"] = "day"  # `models.py` then writes the times in hours, and the rates by the week


@kind("extra")
def parameter_with_a_unit(generator, spec):
    spec["parameters"]["tick"] = "60 min"  # `models.py` then writes the times and the rates in ticks


@kind("extra")
def price_break(generator, spec):
    for name in ("pump", "motor"):
        if not {"options", "count"} & spec["components"][name].keys():
            spec["components"][name]["cost"] = {"total": "4 if units < 2 else 1.5 * units"}


def price(units):
    """That price, at which two units cost less than one."""
    return 4 if units == 1 else 1.5 * units
