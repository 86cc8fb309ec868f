"""Brute force on a spec's plain data, in fractions. It shares no code with ugf."""

import itertools
import math
from collections import Counter
from fractions import Fraction
from functools import reduce

INF = math.inf


def exact(number):
    if number in ("unlimited", INF):
        return INF
    return number if isinstance(number, Fraction) else Fraction(str(number))


def reciprocal_sum(x, y):
    if 0 in (x, y):
        return 0
    return y if x == INF else x if y == INF else x * y / (x + y)


def add(x, y):
    return x + y


# series, parallel, failed level, perfect level
PHYSICS = {
    "binary": (min, max, 0, 1),
    "capacity": (min, add, 0, INF),
    "lifetime": (min, max, 0, INF),
    "resistance": (add, reciprocal_sum, INF, 0),
    "conductance": (reciprocal_sum, add, 0, INF),
}


def options_of(name, group):
    return {option["name"]: option for option in group["options"]} if "options" in group else {name: group}


def quantity_of(spec):
    quantity = spec.get("quantity", "capacity")
    units = [unit for name, group in spec["components"].items() for unit in options_of(name, group).values()]
    return quantity if any("states" in unit or quantity in unit for unit in units) else "binary"


def unit_states(unit, quantity):
    if "states" in unit:
        return [(exact(level), exact(chance)) for level, chance in unit["states"].items()]
    works = exact(unit["reliability"]) if "reliability" in unit else 1 - exact(unit["unreliability"])
    return [(PHYSICS[quantity][2], 1 - works), (exact(unit.get(quantity, 1)), works)]


def group_states(name, group, counts, quantity):
    _, parallel, failed, _ = PHYSICS[quantity]
    options = options_of(name, group)
    units = [unit_states(options[option], quantity) for option, count in counts.items() for _ in range(count)]
    states = Counter()
    for state in itertools.product(*units):
        levels = [level for level, _ in state]
        level = int(sum(levels) >= group["needs"]) if "needs" in group else reduce(parallel, levels, failed)
        states[level] += math.prod(chance for _, chance in state)
    return [(level, chance) for level, chance in states.items() if chance]


def level_of(block, levels, quantity):
    series, parallel, _, _ = PHYSICS[quantity]
    if isinstance(block, str):
        return levels[block]
    [(kind, content)] = block.items()
    operator = {"series": series, "parallel": parallel}.get(kind) or getattr(kind, "function", kind)
    return reduce(operator, [level_of(member, levels, quantity) for member in content])


def system_states(spec, design=None):
    """Every combination of the components' levels, with its probability."""
    quantity = quantity_of(spec)
    groups = {
        name: group_states(name, group, (design or {}).get(name, {name: group.get("units", 1)}), quantity)
        for name, group in spec["components"].items()
    }
    for state in itertools.product(*groups.values()):
        yield dict(zip(groups, (level for level, _ in state), strict=True)), math.prod(p for _, p in state)


def success(spec, level):
    quantity, demand = quantity_of(spec), spec.get("demand")
    if demand is None:
        return int(level != PHYSICS[quantity][2])
    table = demand if isinstance(demand, dict) else Counter(demand if isinstance(demand, list) else [demand])
    sign = -1 if quantity == "resistance" else 1
    met = sum(exact(time) for asked, time in table.items() if sign * level >= sign * exact(asked))
    return met / sum(map(exact, table.values()))


def evaluate(spec, design=None):
    quantity, distribution = quantity_of(spec), Counter()
    for levels, chance in system_states(spec, design):
        distribution[level_of(spec["structure"], levels, quantity)] += chance
    return {
        "distribution": sorted(distribution.items()),
        "reliability": sum(chance * success(spec, level) for level, chance in distribution.items()),
        "mean": sum(chance * level for level, chance in distribution.items()),
    }


def group_designs(name, group, most):
    units = group.get("units", 1)
    low, high = (units.get("min", 1), units.get("max", most)) if isinstance(units, dict) else (units, units)
    for count in range(low, high + 1):
        for chosen in itertools.combinations_with_replacement(options_of(name, group), count):
            if group.get("mixing") or len(set(chosen)) <= 1:
                yield dict(Counter(chosen))


def resources(spec, design):
    totals = Counter()
    for name, counts in design.items():
        for option, count in counts.items():
            unit = options_of(name, spec["components"][name])[option]
            totals.update({key: count * exact(unit[key]) for key in ("cost", "weight") if key in unit})
    return totals


def designs(spec, index, limits, most=4):
    """The index and the resources of every design within the limits; `most` stands in for a missing max."""
    each = [list(group_designs(name, group, most)) for name, group in spec["components"].items()]
    found = []
    for choice in itertools.product(*each):
        design = dict(zip(spec["components"], choice, strict=True))
        used = resources(spec, design)
        if all(used[name] <= exact(bound) for name, bound in limits.items()):
            found.append((evaluate(spec, design)[index], used))
    return found


def front(points):
    rows = {(-value, used["cost"], used["weight"]) for value, used in points}
    beaten = {
        row for row in rows for other in rows if other != row and all(map(lambda x, y: x <= y, other, row))
    }
    return sorted((cost, weight, -loss) for loss, cost, weight in rows - beaten)
