"""Small random specs. Hypothesis supplies only the seed, so that cases spread evenly."""

import random
from fractions import Fraction

import oracle
from hypothesis import strategies

import ugf

# Hypothesis mixes numbers that it finds in the source into its integers, so that any edit would change the
# seeds. It leaves bits alone.
_bits = strategies.tuples(*[strategies.booleans()] * 32)
generators = _bits.map(lambda bits: random.Random(sum(bit << place for place, bit in enumerate(bits))))

QUANTITIES = ("binary", "capacity", "lifetime", "resistance", "conductance")
LEVELS = (0.1, 0.7, 0.8, 1, 2, 3, 5)
DISTANCE = ugf.Operator("distance", lambda x, y: abs(min(x, 9) - min(y, 9)), commutative=True)
WEIGHTED = ugf.Operator("weighted", lambda x, y: min(x, 9) + 2 * min(y, 9), monotone=True)


def unit(generator, quantity):
    reliability = generator.choice([0.1, 0.5, 0.6, 0.75, 0.8, 0.9, 0.95, 0.99, 1])
    if quantity == "binary":
        return {"reliability": reliability}
    if generator.random() < 0.6:
        return {"reliability": reliability, quantity: generator.choice(LEVELS)}
    chances = generator.choice([(0.1, 0.3, 0.6), (0.5, 0.25, 0.25), (0.2, 0.8)])
    return {"states": dict(zip(generator.sample([0, *LEVELS], len(chances)), chances, strict=True))}


def priced(generator, quantity):
    cost = generator.choice([0.1, 0.2, 1, 1, 1.5, 2, 3])
    return unit(generator, quantity) | {"cost": cost, "weight": generator.randint(1, 4)}


def decision(generator, quantity, most=2):
    low = generator.choice([0, 1, 1, 1, 2])
    group = {"units": {"min": low, "max": max(low, generator.randint(1, most))}}
    if quantity == "binary" and group["units"]["max"] > 1 and generator.random() < 0.15:
        group["needs"] = 2
    if generator.random() < 0.5:
        return group | priced(generator, quantity)
    options = [{"name": name} | priced(generator, quantity) for name in ("x", "y")]
    return group | {"options": options, "mixing": generator.random() < 0.5}


def tree(generator, blocks, kinds=("series", "parallel")):
    blocks = list(blocks)
    while len(blocks) > 1:
        size = generator.randint(2, len(blocks))
        start = generator.randint(0, len(blocks) - size)
        blocks[start : start + size] = [{generator.choice(kinds): blocks[start : start + size]}]
    return blocks[0]


def setting(generator, quantity):
    if quantity == "binary":
        return {}
    demand = generator.choice([None, 0.8, 2, {1: 3, 3: 1}, [0.8, 2, 2, 5]])
    return {"quantity": quantity} | ({} if demand is None else {"demand": demand})


def fixed_components(generator, quantity, count):
    return {
        f"c{at}": unit(generator, quantity) | {"units": generator.choice([1, 1, 1, 2])} for at in range(count)
    }


def series_parallel(generator):
    quantity = generator.choice(QUANTITIES)
    components = fixed_components(generator, quantity, generator.randint(1, 5))
    return {"components": components, "structure": tree(generator, components)} | setting(generator, quantity)


def series_parallel_choice(generator):
    quantity = generator.choice(["binary", "binary", *QUANTITIES])
    components = {f"c{at}": decision(generator, quantity) for at in range(generator.randint(1, 3))}
    kinds = ("series", "series", "parallel", *([DISTANCE, WEIGHTED] if quantity == "capacity" else []))
    spec = {"components": components, "structure": tree(generator, components, kinds)}
    return spec | setting(generator, quantity)


def limits(generator):
    bounds = {"cost": generator.choice([0.3, 2, 3.1, 5, 8]), "weight": generator.randint(4, 14)}
    return {name: bounds[name] for name in generator.choice([(), ["cost"], ["weight"], ["cost", "weight"]])}


def network(generator, names, quantity):
    """A bridge with links added, so that most draws do not reduce."""
    electrical = quantity in ("resistance", "conductance")
    ends = [("s", 1), ("s", 2), (1, 2), (1, "t"), (2, "t")]
    nodes = ["s", "t", 1, 2, 3, 4][: generator.randint(4, 6)]
    ends += [tuple(generator.choices(nodes, k=2)) for _ in range(generator.randint(0, 5))]
    blocks = generator.sample(names, len(names)) + generator.choices(names, k=12)
    found = {"source": generator.choice(["s", "s", ["s", 1]]), "target": "t", "edges": [], "arcs": []}
    for (tail, head), block in zip(ends, blocks, strict=False):
        link = [tail, head] if generator.random() < 0.1 else [tail, head, block]
        if generator.random() < 0.1:
            link[2:] = [tree(generator, generator.choices(names, k=2))]
        found["arcs" if not electrical and generator.random() < 0.3 else "edges"].append(link)
    if not electrical:
        found["nodes"] = {node: blocks.pop() for node in ("s", "t", 1, 2) if generator.random() < 0.25}
    return {"network": found}


def any_structure(generator, names, quantity):
    names = list(names)

    def some(most):
        return generator.choices(names, k=generator.randint(1, most))

    kind = generator.choice(["network", "network", "tree", "vote", "paths"])
    if kind == "network":
        block = network(generator, names, quantity)
    elif kind == "tree":
        block = tree(generator, generator.sample(names, len(names)) + some(3))
    elif kind == "vote":
        members = names + [tree(generator, some(2))] * generator.randint(0, 2)
        block = ugf.k_of_n(generator.randint(1, len(members)), *members)
    else:
        block = ugf.paths(*(some(3) for _ in range(generator.randint(1, 5))))
    return tree(generator, [block, *some(2)]) if generator.random() < 0.3 else block


def any_system(generator):
    quantity = generator.choice(["binary", "capacity", *QUANTITIES])
    count = generator.randint(2, 8 if quantity == "binary" else 5)
    components = {f"c{at}": unit(generator, quantity) for at in range(count)}
    structure = any_structure(generator, components, quantity)
    return {"components": components, "structure": structure} | setting(generator, quantity)


# Each expression beside the same function in Python.
EFFECTIVENESS = [
    ("c0 + 0.8 * c1 - 1.7 * c0 * c1", lambda s: s["c0"] + s["c1"] * 4 / 5 - s["c0"] * s["c1"] * 17 / 10),
    (
        "c0 * max(0.6 * c1 + 0.4, c0 / 2)",
        lambda s: s["c0"] * max(s["c1"] * 3 / 5 + Fraction(2, 5), s["c0"] / 2),
    ),
    ("min(system / 2, 1) ** 2", lambda s: min(s["system"] / 2, 1) ** 2),
    ("min(system, 4) / c1 if c1 > 0 else -1", lambda s: min(s["system"], 4) / s["c1"] if s["c1"] > 0 else -1),
    (
        "(c0 + c1 >= 0.8) * (1 - c0) * abs(c1 - 2)",
        lambda s: (s["c0"] + s["c1"] >= Fraction(4, 5)) * (1 - s["c0"]) * abs(s["c1"] - 2),
    ),
]


def any_choice(generator):
    """A problem on any structure, and its index: a name, or the effectiveness as a function."""
    quantity = generator.choice(["binary", "binary", "capacity", "capacity", *QUANTITIES])
    count = generator.randint(2, 4 if quantity == "binary" else 3)
    components = {f"c{at}": decision(generator, quantity, most=2 if at < 2 else 1) for at in range(count)}
    electrical = quantity in ("resistance", "conductance")
    while (
        "network" in str(structure := any_structure(generator, components, quantity))
        and generator.random() < 0.8 * electrical
    ):
        pass
    spec = {"components": components, "structure": structure} | setting(generator, quantity)
    if electrical or generator.random() < 0.5:
        return spec, "reliability"
    if (
        generator.random() < 0.3
        and oracle.evaluate(spec, {name: {} for name in components})["mean"] != oracle.INF
    ):
        return spec, "mean"
    text, function = generator.choice(EFFECTIVENESS)
    return spec | {"effectiveness": text if ">=" in text or generator.random() < 0.7 else function}, function
