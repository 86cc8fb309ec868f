"""Resources that compose by their own operators, against enumeration."""

import itertools
import json
import math
import random
from functools import reduce

import pytest

import ugf


def monotone(name, function, regular=True):
    return ugf.Operator(name, function, associative=regular, commutative=regular, monotone=True)


def skewed(left, right):
    return left + 2 * right


# For each resource: series, parallel, the failed level, and 1 if less is better.
RULES = {
    "capacity": (min, lambda x, y: x + y, 0, -1),
    "resistance": (
        lambda x, y: x + y,
        lambda x, y: min(x, y) if math.inf in (x, y) else x * y / (x + y),
        math.inf,
        1,
    ),
    "noise": (math.hypot, max, 0, 1),
    "grip": (skewed, math.hypot, 0, -1),
    "lead_time": (max, max, 0, 1),
}
BRIDGE = {
    "network": {
        "source": "s",
        "target": "t",
        "edges": [["s", "u", "g0"], ["s", "v", "g1"], ["u", "v", "g2"], ["u", "t", "g3"], ["v", "t", "g4"]],
    }
}


@pytest.fixture(autouse=True)
def quantities():
    hypot = monotone("quadrature", math.hypot)
    with ugf.isolated_plugins():
        for quantity in (
            ugf.Quantity("noise", series=hypot, parallel=max, better="lower"),
            ugf.Quantity("grip", series=monotone("skewed", skewed, regular=False), parallel=hypot),
            ugf.Quantity("lead_time", series=max, parallel=max, consumed=True),
            ugf.Quantity("flow", series=min, parallel=hypot),
            ugf.Quantity("wobble", series=lambda x, y: abs(x - y), parallel=max),
        ):
            ugf.register(quantity)
        yield


def random_tree(rng, names):
    if len(names) == 1:
        return names[0]
    cuts = [0, *sorted(rng.sample(range(1, len(names)), rng.randint(1, len(names) - 1))), len(names)]
    members = [random_tree(rng, names[start:end]) for start, end in itertools.pairwise(cuts)]
    return {rng.choice(["series", "parallel"]): members}


def random_groups(rng, count, resources, most=2):
    def option(name):
        amounts = {key: rng.randint(1, 9) for key in ("cost", *resources)}
        return {"name": name, "reliability": rng.randint(55, 95) / 100, **amounts}

    return {
        f"g{number}": {
            "options": [option("x"), option("y")],
            "units": {"min": rng.randint(0, 1), "max": most},
            "mixing": rng.random() < 0.5,
        }
        for number in range(count)
    }


def fillings(group):
    for size in range(group["units"]["min"], group["units"]["max"] + 1):
        for units in itertools.combinations_with_replacement(group["options"], size):
            if group["mixing"] or len({unit["name"] for unit in units}) <= 1:
                yield units


def along(tree, leaves, series, parallel):
    if isinstance(tree, str):
        return leaves[tree]
    [(kind, members)] = tree.items()
    return reduce(
        series if kind == "series" else parallel, [along(each, leaves, series, parallel) for each in members]
    )


def pairwise(operator):
    return lambda left, right: [(operator(x, y), p * q) for x, p in left for y, q in right]


def enumerated(groups, tree, resources, demand=None):
    """Every design's figures. With a demand the level is the flow, and otherwise 0 or 1."""
    joins = pairwise(min), pairwise(max if demand is None else math.hypot)
    for choice in itertools.product(*map(fillings, groups.values())):
        design = dict(zip(groups, choice, strict=True))
        row = {"cost": sum(unit["cost"] for units in choice for unit in units)}
        for key in resources:
            series, parallel, failed, _ = RULES[key]
            leaves = {
                name: reduce(parallel, [unit[key] for unit in units] or [failed])
                for name, units in design.items()
            }
            row[key] = along(tree, leaves, series, parallel)
        leaves = {
            name: reduce(
                joins[1],
                ([(0, 1 - u["reliability"]), (u.get("flow", 1), u["reliability"])] for u in units),
                [(0, 1)],
            )
            for name, units in design.items()
        }
        yield row | {
            "reliability": sum(p for level, p in along(tree, leaves, *joins) if level >= (demand or 1))
        }


def losses(row, resources):
    signed = [RULES[key][3] * row[key] for key in resources]
    # The nudge keeps short decimals off the halfway points, where noise would decide the rounding.
    return tuple(round(value + math.pi * 1e-11, 9) for value in (row["cost"], -row["reliability"], *signed))


def agree(system, rows, resources, rng):
    pivot = rng.choice([row for row in rows if all(row[key] < math.inf for key in resources)])
    limits = {"cost": pivot["cost"] + 6} | {key: pivot[key] for key in resources[: rng.randint(1, 2)]}
    signs = {"cost": 1} | {key: RULES[key][3] for key in resources}
    rows = [row for row in rows if all(signs[key] * (row[key] - limits[key]) < 1e-9 for key in limits)]
    highest = pytest.approx(max(row["reliability"] for row in rows))
    assert ugf.optimize(system, limits=limits).reliability == highest

    designs = ugf.front(system, limits=limits)
    points = {losses(row, resources) for row in rows}
    unbeaten = [
        p
        for p in points
        if not any(q != p and all(map(float.__le__, map(float, q), map(float, p))) for q in points)
    ]
    found = [losses({**each.resources, "reliability": each.reliability}, resources) for each in designs]
    assert sorted(found) == sorted(unbeaten)
    assert designs.best().reliability == highest
    assert ugf.evaluate(system, designs[-1]).resources == pytest.approx(designs[-1].resources)

    target = pivot["reliability"] * 0.95
    for key in signs:
        least = pytest.approx(min(row[key] for row in rows if row["reliability"] >= target))
        assert ugf.optimize(system, minimize=key, target=target, limits=limits).resources[key] == least
        if signs[key] > 0:
            assert designs.best(minimize=key, target=target).resources[key] == least


@pytest.mark.parametrize("seed", range(18))
def test_random_trees_agree_with_enumeration(seed):
    rng = random.Random(seed)
    resources, demand = rng.sample(sorted(RULES), 2), 3.5 if seed % 3 == 0 else None
    groups = random_groups(rng, 3 if demand else rng.randint(2, 4), resources + ["flow"] * bool(demand), 2)
    tree = random_tree(rng, list(groups))
    levels = {"quantity": "flow", "demand": demand} if demand else {}
    system = ugf.System(resources=resources, components=groups, structure=tree, **levels)
    agree(system, list(enumerated(groups, tree, resources, demand)), resources, rng)


@pytest.mark.parametrize(
    "structure",
    [BRIDGE, {"series": ["g0", {"paths": [["g1", "g2"], ["g1", "g3"], ["g4"]]}]}],
    ids=["mesh", "shared"],
)
def test_like_operators_have_a_total_in_any_structure(structure):
    rng = random.Random(1)
    groups = random_groups(rng, 5, ["lead_time"], most=1)
    for name in ("g0", "g1", "g3", "g4"):
        groups[name]["units"]["min"] = 1
    system, rows = ugf.System(components=groups, structure=structure), []
    for choice in itertools.product(*map(fillings, groups.values())):
        design = {
            name: {unit["name"]: 1 for unit in units} for name, units in zip(groups, choice, strict=True)
        }
        units = sum(choice, ())
        rows.append(
            {
                "cost": sum(unit["cost"] for unit in units),
                "lead_time": max((unit["lead_time"] for unit in units), default=0),
                "reliability": ugf.evaluate(system, design).reliability,
            }
        )
    agree(system, rows, ["lead_time"], rng)


def plant(structure, resource="capacity", count=5, **more):
    units = {
        f"g{at}": {"reliability": 0.9, "cost": 1, resource: 10 * (at + 1), **more} for at in range(count)
    }
    return ugf.System(resources=[resource], components=units, structure=structure)


def test_a_network_that_reduces_has_a_total():
    edges = [["s", "u", "g0"], ["u", "v"], ["v", "t", "g1"], ["s", "t", "g2"]]
    structure = {"network": {"source": "s", "target": "t", "edges": edges}}
    assert ugf.evaluate(plant(structure, "resistance", 3)).resources["resistance"] == 15
    assert ugf.evaluate(plant(structure, "capacity", 3)).resources["capacity"] == 40


@pytest.mark.parametrize(
    ("structure", "where"),
    [
        (BRIDGE, "across a mesh"),
        ({"parallel": ["g0", {"series": "all"}]}, "where 'g0' is shared"),
        ({"k_of_n": {"k": 2, "of": "all"}}, "across a `k_of_n`"),
    ],
)
def test_a_total_that_is_not_defined_is_refused(structure, where):
    for call in (ugf.evaluate, ugf.optimize, ugf.front):
        with pytest.raises(ugf.SpecError, match=f"resources.*capacity is not defined {where}"):
            call(plant(structure))


def test_bad_resources_are_refused_where_they_stand():
    with pytest.raises(ugf.SpecError, match=r"resources.*series operator.*not declared monotone"):
        plant({"series": "all"}, "wobble")
    with pytest.raises(ugf.SpecError, match=r"components\.a.*capacity: unlimited"):
        ugf.System(resources=["capacity"], components={"a": {"reliability": 1}}, structure="a")
    with pytest.raises(ugf.SpecError, match="cannot be a resource too"):
        plant({"series": "all"}).replace(quantity="capacity")
    with pytest.raises(ugf.SpecError, match="exact method"):
        ugf.optimize(plant({"series": "all"}), limits={"capacity": 5}, method="steepest")


def test_a_limit_on_capacity_is_a_least():
    system = plant({"series": "all"}, count=2, units={"min": 1})
    assert ugf.optimize(system, minimize="cost", target=0.5, limits={"capacity": 95}).resources["cost"] == 15
    with pytest.raises(ugf.InfeasibleError, match="capacity of at most 40"):
        ugf.optimize(system, limits={"cost": 5, "capacity": 95})
    rows = ugf.sweep(system, {"limits.capacity": [10, 40, 50]}, limits={"cost": 6})
    assert [row.get("capacity") for row in rows] == [30, 40, None]
    designs = ugf.front(system, limits={"cost": 6, "capacity": 20})
    assert designs.best(limits={"capacity": 40}).design == {"g0": {"g0": 4}, "g1": {"g1": 2}}
    for looser in (10, None):
        with pytest.raises(ugf.SpecError, match="ends at a capacity of 20"):
            designs.best(limits={"capacity": looser})


def test_an_infinite_total_can_be_written_as_json():
    system = plant("g0", "resistance", count=1, units={"min": 0, "max": 1})
    empty = ugf.evaluate(system, {"g0": 0})
    assert empty.resources["resistance"] == math.inf
    assert json.loads(json.dumps(empty.to_dict(), allow_nan=False))["resources"]["resistance"] == "inf"
