"""The models in docs/literature.md, each worked out again by its family's own method."""

import functools
import itertools
import math
import re
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg
from agreement import close

import ugf

pytestmark = pytest.mark.filterwarnings("error::ugf.UgfWarning")

PAGE = (Path(__file__).parent.parent / "docs" / "literature.md").read_text("utf-8")
SPECS = dict(re.findall(r"^```yaml\n# (\w+)\.yaml\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL))


def loaded(name):
    Path("model.yaml").write_text(SPECS[name], "utf-8")
    return ugf.load("model.yaml")


def binomial(count, chance):
    return {k: math.comb(count, k) * chance**k * (1 - chance) ** (count - k) for k in range(count + 1)}


def at_least(needed, count, chance):
    return sum(share for k, share in binomial(count, chance).items() if k >= needed)


def mean(function, *laws):
    """The mean of a function of independent values, by enumeration."""
    states = (zip(*state, strict=True) for state in itertools.product(*(law.items() for law in laws)))
    return sum(function(*values) * math.prod(chances) for values, chances in states)


def over_counts(function, count, chances):
    """The mean of a function of how many of some like units are in each of three states."""
    total = 0
    for first, second in itertools.product(range(count + 1), repeat=2):
        if (third := count - first - second) >= 0:
            ways = math.comb(count, first) * math.comb(count - first, second)
            total += (
                ways * math.prod(map(pow, chances, (first, second, third))) * function(first, second, third)
            )
    return total


def tasks():
    def is_in_time(parsers, writers):
        return parsers and writers and 1 / (3 * parsers) + 1 / (4 * writers) <= 1 / 2

    return {"reliability": mean(is_in_time, binomial(3, 0.9), binomial(2, 0.95))}


def versions():
    two_are_right = 0.8 * 0.9 + 0.8 * 0.95 + 0.9 * 0.95 - 2 * 0.8 * 0.9 * 0.95
    return {"reliability": 0.99 * two_are_right}  # even the slowest, 25 + 3, is in time


def switches():
    return {"effectiveness": (1 - 0.1**3) ** 2 - (1 - 0.95**3) ** 2}  # not open, less stuck closed


def protection():
    behind_casings = sum(share * at_least(2, 2 * halls, 0.9) for halls, share in binomial(2, 0.6).items())
    return {"reliability": 0.7 * at_least(2, 4, 0.9) + 0.3 * behind_casings}


def farm():
    return {"reliability": 0.3 * at_least(38, 40, 0.95) + 0.2 * at_least(25, 40, 0.95)}


def mission():
    def succeeds(a, b, c):
        return min(a, b, c) >= 1 and (a >= 2) + (b >= 2) + (c >= 2) >= 2 and 3 in (a, b)

    return {"effectiveness": mean(succeeds, *[{0: 0.02, 1: 0.05, 2: 0.03, 3: 0.9}] * 3)}


def line():
    return {"reliability": 9 / 64}  # published


def ring():
    lucas = [2, 1]  # these count the rings in which no two neighbours have failed
    while len(lucas) <= 10:
        lucas.append(lucas[-1] + lucas[-2])
    return {"reliability": lucas[10] / 2**10}


def heaters():
    def is_warm(*levels):
        return all(sum(levels[first : first + 3]) >= 6 for first in range(6))

    return {"reliability": mean(is_warm, *[{0: 0.05, 2: 0.15, 3: 0.8}] * 8)}


def stations():
    def gets_through(*ranges):
        return all(any(at + ranges[at] > gap for at in range(gap + 1)) for gap in range(7))

    return {"reliability": mean(gets_through, *[{0: 0.05, 1: 0.15, 2: 0.5, 3: 0.3}] * 7)}


def dam():
    @functools.cache
    def lasts(store, weeks):
        if store < 0 or not weeks:
            return store >= 0
        return sum(
            share * lasts(min(10, store + rise), weeks - 1) for rise, share in ((-2, 0.2), (0, 0.4), (2, 0.4))
        )

    return {"reliability": lasts(10, 52)}


def bus():
    def is_covered(very_short, short, sound):
        lack = 3 * very_short + short
        return (lack <= 2 * sound) * (0.98 * (lack <= 4) + 0.02 * (lack == 0))

    return {"effectiveness": over_counts(is_covered, 6, (0.05, 0.15, 0.8))}


def levels():
    return {"mean": at_least(6, 10, 0.9) + at_least(8, 10, 0.8)}


def cogeneration():
    def meets_both(_, derated, sound):
        return 4 * derated + 9 * sound >= 55 and 5 * (derated + sound) >= 35

    return {"reliability": over_counts(meets_both, 8, (0.05, 0.15, 0.8))}


def voting():
    def accepts(*votes):
        return 5 * sum(vote for vote in votes if vote > 0) > 3 * sum(map(abs, votes))

    def accepted(sign):
        return mean(
            accepts, {3 * sign: 0.9, 0: 0.05, -3 * sign: 0.05}, *[{sign: 0.7, 0: 0.1, -sign: 0.2}] * 4
        )

    return {"reliability": 0.7 * accepted(1) + 0.3 * (1 - accepted(-1))}


def chains():
    generator = np.array([[-0.1, 0, 0.1], [0.005, -0.005, 0], [0, 0.01, -0.01]])
    _, half, full = scipy.linalg.expm(100 * generator)[2]
    pipe = (0.05 + 0.001 * math.exp(-0.051 * 100)) / 0.051
    return {"reliability": pipe * (full**2 + 2 * half * full)}


def weather():
    return {"loss_time": sum(hours * (odds / (1 + odds)) ** 2 for hours, odds in ((8560, 8e-4), (200, 0.04)))}


def hours():
    return {"loss_time": 0.355, "unserved": 1.59}  # published


def areas():
    return {"unreliability": 0.19, "shortfall": 0.647}  # published


FAMILIES = [tasks, versions, switches, protection, farm, mission, line, ring, heaters, stations, dam, bus]
FAMILIES += [levels, cogeneration, voting, chains, weather, hours, areas]


@pytest.mark.parametrize("family", FAMILIES)
def test_a_model_has_its_familys_figures(family):
    result = ugf.evaluate(loaded(family.__name__))
    for name, expected in family().items():
        assert getattr(result, name) == close(expected)


def test_no_model_on_the_page_goes_unchecked():
    assert SPECS.keys() == {family.__name__ for family in FAMILIES} | {"coverage", "stock", "door_spares"}


@pytest.mark.parametrize("ending", [".yaml", ".json", ".toml"])
def test_imperfect_coverage_has_a_best_number_of_units(ending):
    def reliability(count):
        return over_counts(lambda lost, _, sound: not lost and sound >= 2, count, (0.005, 0.095, 0.9))

    spec = loaded("coverage").to_dict()
    states = spec["components"]["channel"]["states"]
    states[-math.inf] = states.pop("-inf")  # as Python has it, which a file must hold too
    ugf.dump(ugf.System.from_dict(spec), f"copy{ending}")
    best, count = (
        ugf.optimize(ugf.load(f"copy{ending}"), limits={"units": 8}),
        max(range(2, 9), key=reliability),
    )
    assert (best.design, best.reliability) == ({"channel": {"channel": count}}, close(reliability(count)))


def test_a_parameter_called_inf_can_still_be_negated():
    spec = {"quantity": "balance", "components": {"a": {"states": {"-inf": 1}}}, "structure": "a"}
    assert ugf.evaluate(ugf.System(**spec, parameters={"inf": 3})).mean == -3


def test_spares_in_stock_follow_erlangs_loss_formula():
    loss = {0: 1}
    for parts in range(1, 9):
        loss[parts] = 0.25 * loss[parts - 1] / (parts + 0.25 * loss[parts - 1])
    fewest = min(parts for parts in loss if loss[parts] <= 0.001)
    best = ugf.optimize(loaded("stock"))
    assert (best.design, best.unavailability) == ({"gearbox": {"gearbox": fewest}}, close(loss[fewest]))


def test_a_fleets_spares_follow_a_birth_and_death_chain():
    def in_repair(parts):
        weights = [1.0]
        for away in range(parts):
            weights.append(weights[-1] * min(96, parts - away) * 0.25 / 5.3 / (away + 1))
        return np.array(weights) / sum(weights)

    fewest = min(parts for parts in range(96, 121) if in_repair(parts)[: parts - 95].sum() >= 0.95)
    best, chances = ugf.optimize(loaded("door_spares")), in_repair(fewest)
    assert best.design == {"actuators": {"actuators": fewest}}
    assert best.availability == close(chances[: fewest - 95].sum())
    assert round(chances[: fewest - 96].sum(), 2) == 0.91  # the fill rate that the page gives
