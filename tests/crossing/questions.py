"""Every question that can be asked of a model, each with the check of its answer.

A new question joins as one function with `@question`.
"""

import itertools
import json
import pathlib
import pickle
import re
from collections import Counter

import numpy as np
import oracle
from cut_set_oracle import check_cut_sets
from layouts import price, worth
from model_kinds import NAMES
from models import plain, rewritten, system_of
from pytest import approx, raises
from timed_oracle import World

import ugf

QUESTIONS = {}


def question(check):
    QUESTIONS[check.__name__] = check
    return check


def close(expected, tolerance=1e-7):
    """The brute force integrates numerically, which leaves it about eight digits."""
    return approx(expected, rel=tolerance, abs=1e-11)


def indices(world, chances=None):
    """Each index, given the joint states' chances. Those that an infinite level would swamp are left out."""
    chances, spec, levels = world.chances if chances is None else chances, world.spec, world.levels()
    worths = {"reliability": world.success(), "unreliability": 1 - world.success()}
    if world.quantity in ("capacity", "lifetime"):
        shortfalls = {level: oracle.shortfall(spec, level) for level in set(levels)}
        worths |= {"mean": levels, "shortfall": [shortfalls[level] for level in levels]}
    if "effectiveness" in spec:
        worths["effectiveness"] = list(map(worth, levels, world.states))
    return {name: chances @ np.array(values, float) for name, values in worths.items()}


def check_indices(result, expected, tolerance=1e-7):
    assert {name: getattr(result, name) for name in expected} == close(expected, tolerance)


def reliability(world):
    return world.chances @ world.success()


def by_level(levels, chances):
    found = Counter()
    for level, chance in zip(levels, chances, strict=True):
        found[level] += chance
    return {level: chance for level, chance in sorted(found.items()) if chance > 1e-14}


@question
def evaluate(model):
    result, world = ugf.evaluate(model.system, model.design), model.world
    check_indices(result, indices(world))
    expected = by_level(world.levels(), world.chances)
    found = [term for term in result.distribution if term[1] > 1e-14]
    assert np.array(found) == close(np.array(list(expected.items()), float))
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["reliability"] == result.reliability
    capped = ugf.evaluate(model.system, model.design, demand_only=True)
    assert (capped.reliability, capped.shortfall or 0) == close((result.reliability, result.shortfall or 0))


@question
def pruning(model):
    intervals = ugf.evaluate(model.system, model.design, prune=0.02).approximation.intervals
    for name, value in indices(model.world).items():
        assert intervals[name][0] - 1e-8 <= value <= intervals[name][1] + 1e-8


@question
def sampling(model):
    result = ugf.evaluate(model.system, model.design, samples=20_000, confidence=1 - 1e-7)
    for name, value in indices(model.world).items():
        low, high = result.approximation.intervals[name]
        assert low <= value <= high


@question
def importance(model):
    found, world = ugf.importance(model.system, model.design), model.world
    risk = 1 - reliability(world)
    assert found.keys() == world.states[0].keys()
    for name, measures in found.items():
        levels = list(by_level([state[name] for state in world.states], world.chances))
        if world.spec["components"].get(name, {}).get("unreliability") == 0:  # it still has a failed level
            levels = sorted({state[name] for state in world.states})
        if world.quantity == "resistance" and name in NAMES:
            levels.reverse()
        at_worst, at_best = (1 - world.chances @ world.success(**{name: levels[end]}) for end in (0, -1))
        assert measures.birnbaum == close(at_worst - at_best)
        assert measures.fussell_vesely == close(1 - at_best / risk)
        assert measures.risk_achievement_worth == close(at_worst / risk)


@question
def cut_sets(model):
    if not check_cut_sets(model.world, lambda: ugf.cut_sets(model.system, model.design, most=100)):
        with raises(ugf.SpecError, match="every component working"):
            ugf.cut_sets(model.system, model.design)


@question
def over_time(model):
    times = [0, 0.7, 3, 5.5]
    curves = ugf.over_time(model.system, times, model.design)
    for name, values in indices(model.world, np.array([model.world.at(time) for time in times])).items():
        assert getattr(curves, name) == close(values)


@question
def time_average(model):
    result = ugf.time_average(model.system, 4, model.design)
    check_indices(result, indices(model.world, model.world.averaged(0, 4)), 1e-6)


@question
def mean_life(model):
    assert ugf.mean_time_to_failure(model.system, model.design) == close(model.world.mean_life(), 1e-6)


@question
def mission(model):
    result, expected = ugf.mission_reliability(model.system, 3, model.design), model.world.mission(3)
    assert (result.reliability, result.unreliability) == close((expected, 1 - expected))


@question
def mission_bound(model):
    result = ugf.mission_reliability(model.system, 0.25, model.design, bound=True)
    risk = 1 - model.world.mission(0.25)
    assert risk - 1e-9 <= result.unreliability <= 1.5 * risk + 1e-9


def ask_without_load_steps(model):
    """Where only a load curve could start a failure, the frequency counts as refused."""
    if all(source.rates is not None and not source.rates.any() for source in model.world.sources):
        ugf.failure_frequency(model.system.replace(demand=1), model.design)


@question
def frequency(model):
    system, world = model.system, model.world
    ask_without_load_steps(model)
    if isinstance(demand := model.spec.get("demand"), dict):
        with raises(ugf.SpecError, match="no order"):
            ugf.failure_frequency(system, model.design, at=model.spec.get("time"))
        system = system.replace(demand=list(demand))
        world = World(world.spec | {"demand": list(demand)}, model.design)
    time = model.spec.get("time")
    result = ugf.failure_frequency(system, model.design, at=time)
    up, often = (
        world.chances @ world.success(),
        world.mean_frequency() if time is None else world.frequency(time),
    )
    assert (result.availability, result.frequency) == approx((up, often), rel=1e-6, abs=1e-9)
    if time is None and often > 1e-9 and not result.enablers:
        assert (result.mean_up_time, result.mean_down_time) == approx(
            (up / often, (1 - up) / often), rel=1e-6
        )


@question
def formula(model):
    expression = ugf.formula(model.system, model.design, symbols=["x", "t"] if has_clock(model) else ["x"])
    world, values = model.world_at(0.9), {"x": 0.9, "t": 1.75}
    found = expression.subs({symbol: values[symbol.name] for symbol in expression.free_symbols})
    assert float(found) == close((world.at(1.75) if has_clock(model) else world.chances) @ world.success())


def has_clock(model):
    return "time" in model.spec or any(source.tests for source in model.world.sources)


@question
def derivative(model):
    found = ugf.derivative(model.system, "x", model.design, of="reliability")
    lower, higher = (reliability(model.world_at(1 + step)) for step in (-1e-4, 1e-4))
    assert found == approx((higher - lower) / 2e-4, abs=1e-6)


@question
def sweep(model):
    rows = ugf.sweep(model.system, {"x": [0.8, 1.1]}, design=model.design)
    for row, x in zip(rows, (0.8, 1.1), strict=True):
        expected = indices(model.world_at(x))
        assert {name: row[name] for name in expected} == close(expected)


def addressed(data, address):
    """The address and the text of each value that depends on x."""
    if isinstance(data, str) and re.search(r"\bx\b", data):
        yield address, data
    elif isinstance(data, dict | list):
        for step, value in data.items() if isinstance(data, dict) else enumerate(data):
            if step == "options":
                for option in value:
                    yield from addressed(option, f"{address}.{option['name']}")
            else:
                yield from addressed(value, f"{address}.{step}")


@question
def addresses(model):
    """The components are cut off from x, and each of their keys is then tied to it again by its address."""
    spec = model.system.to_dict()
    over = {
        address: [text]
        for name, group in spec["components"].items()
        for address, text in addressed(group, name)
    }
    spec["components"] = rewritten(
        spec["components"], lambda _, value: re.sub(r"\bx\b", "1", value) if isinstance(value, str) else value
    )
    system = ugf.System.from_dict(spec).replace(parameters={"x": 0.8})
    [row] = ugf.sweep(system, over, design=model.design)
    expected = indices(model.world_at(0.8))
    assert {name: row[name] for name in expected} == close(expected)


@question
def solve(model):
    """The target lies halfway between the ends, so it is met at one of them and missed at the other."""
    target = (reliability(model.world_at(0.7)) + reliability(model.world_at(1.2))) / 2
    found = ugf.solve(model.system, "x", model.design, target=target, between=(0.7, 1.2), of="reliability")
    assert reliability(model.world_at(float(found))) == close(target)


def cost_of(name, spec, counts):
    group = spec["components"][name]
    if isinstance(group.get("cost"), dict):
        return price(sum(counts.values()))
    return group.get("count", 1) * oracle.resources(spec, {name: counts})["cost"]  # once for each part


def choices(model):
    """A system with decisions, an index of it, and every design's cost and index."""
    spec = model.with_choices()
    numbers = plain(spec)
    index = model.generator.choice(sorted(indices(model.world).keys() - {"unreliability", "shortfall"}))
    ways = (oracle.group_designs(name, group, None) for name, group in numbers["components"].items())
    points = []
    for counts in itertools.product(*ways):
        design = dict(zip(NAMES, counts, strict=True))
        cost = sum(cost_of(name, numbers, design[name]) for name in NAMES)
        points.append((float(cost), indices(World(numbers, design))[index]))
    return system_of(spec), index, np.array(sorted(points))


@question
def optimize(model):
    system, index, points = choices(model)
    costs, values = points.T
    best = ugf.optimize(system, maximize=index, limits={"cost": np.median(costs)})
    assert best.optimal
    assert best.indices[index] == close(values[costs <= np.median(costs)].max())
    target = np.quantile(values, 0.8, method="higher") * (1 - 1e-6)
    cheapest = ugf.optimize(system, minimize="cost", of=index, target=target)
    assert cheapest.resources["cost"] == costs[values >= target].min()


@question
def optimize_frequency(model):
    ask_without_load_steps(model)
    spec = model.with_choices()
    if isinstance(spec.get("demand"), dict):
        spec["demand"] = list(spec["demand"])  # a list has an order
    numbers = plain(spec)
    found = ugf.front(system_of(spec), minimize="frequency")
    ways = (oracle.group_designs(name, group, None) for name, group in numbers["components"].items())
    points = []
    for counts in itertools.product(*ways):
        design = dict(zip(NAMES, counts, strict=True))
        if reliability(world := World(numbers, design)) > 1e-12:
            points.append(
                (sum(cost_of(name, numbers, design[name]) for name in NAMES), world.mean_frequency())
            )
    for budget, _ in points:
        least = min(often for cost, often in points if cost <= budget)
        assert found.best(limits={"cost": float(budget)}).indices["frequency"] == close(least, 1e-6)
    target = np.median([often for _, often in points]) * (1 + 1e-5) + 1e-11
    cheapest = ugf.optimize(system_of(spec), minimize="cost", of="frequency", target=target)
    assert cheapest.resources["cost"] == float(min(cost for cost, often in points if often <= target))


@question
def descend(model):
    system, index, points = choices(model)
    budget = np.median(points[:, 0])
    found = ugf.optimize(system, maximize=index, limits={"cost": budget}, method="steepest")
    assert any((found.resources["cost"], found.indices[index]) == close(tuple(point)) for point in points)
    assert found.resources["cost"] <= budget


@question
def front(model):
    system, index, points = choices(model)
    found = sorted(
        (design.resources["cost"], design.indices[index]) for design in ugf.front(system, maximize=index)
    )
    expected = []
    for cost, value in sorted(points.tolist(), key=lambda point: (point[0], -point[1])):
        if not expected or value > expected[-1][1] + 1e-11:
            expected.append((cost, value))
    assert np.array(found) == close(np.array(expected))


@question
def dump(model):
    path = "system" + model.generator.choice([".yaml", ".json", ".toml"])
    ugf.dump(model.system, path)
    check_indices(ugf.evaluate(ugf.load(path), model.design), indices(model.world))


@question
def to_pickle(model):
    check_indices(ugf.evaluate(pickle.loads(pickle.dumps(model.system)), model.design), indices(model.world))


@question
def to_graph(model):
    structure = ugf.network(model.system.to_graph(), "source", "target")
    rebuilt = model.system.replace(structure=structure, fault_tree=None)
    check_indices(ugf.evaluate(rebuilt, model.design), indices(model.world))


@question
def as_a_pattern(model):
    """One copy of the whole is the same system, though each component and cause has another name."""
    spec = {key: value for key, value in model.spec.items() if key != "effectiveness"}
    if "fault_tree" in spec:
        spec["fault_tree"] = spec["fault_tree"] | {"top": ugf.copies(1, spec["fault_tree"]["top"])}
    else:
        spec["structure"] = ugf.copies(1, spec["structure"])
    expected = {name: value for name, value in indices(model.world).items() if name != "effectiveness"}
    check_indices(ugf.evaluate(system_of(spec), model.design), expected)


@question
def draw(model):
    figure = ugf.draw(model.system, design=model.design)
    words = " ".join(text.get_text() for axes in figure.axes for text in axes.texts)
    assert all(name in words for name in NAMES)


@question
def report(model):
    opening = ugf.report(model.system, "report.html", model.design, time_limit=60)
    world = model.world
    if stated := re.search(r"PFDavg of ([\d.]*\d)", opening):
        chances = world.averaged(0, world.spec["time"]) if "over the first" in opening else None
        assert float(stated[1]) == approx(indices(world, chances)["unreliability"], rel=0.005)
    else:
        assert float(re.search(r"([\d.]+)%", opening)[1]) == approx(100 * reliability(world), abs=0.051)
    page = pathlib.Path("report.html").read_text(encoding="utf-8")
    assert all(name in page for name in NAMES)


@question
def compare(model):
    other = model.system.replace(parameters={"x": 0.9})
    found = ugf.compare(model.system, other, designs=[model.design])
    before, after = (1 - reliability(model.world_at(x)) for x in (1, 0.9))
    assert found.difference["B"]["unreliability"] == approx(after - before, abs=1e-7)
    assert found.ratio["B"]["unreliability"] == close(after / before, 1e-6)
    assert found.what_differs == {"x": {"A": 1, "B": 0.9}}
    assert all("just after a test" in caution for caution in found.cautions)
    assert "What it buys" in str(found)
