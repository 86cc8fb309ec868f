"""Series in which very many designs tie, or nearly: like stages, like units, and small whole costs."""

import random
from collections.abc import Callable
from functools import partial
from typing import Any

from benchmarks import problems
from benchmarks.harness import SEEDS, Row, Side
from benchmarks.problems import Spec
from benchmarks.rows.allocation import reliability
from benchmarks.rows.hard_allocation import gap_in_cost, gap_in_unreliability, highs_optimum, ugf_in_time
from benchmarks.rows.mean_allocation import cost

RESOURCES = ("cost", "weight", "volume", "power", "area")

Units = list[dict[str, float]]
"""The options of one stage."""


def _units(generator: random.Random, reliability: float | None = None) -> Units:
    return [
        {"reliability": reliability or generator.randint(82, 97) / 100}
        | {resource: generator.randint(5, 90) / 10 for resource in RESOURCES}
        for _ in range(3)
    ]


def alike(generator: random.Random) -> list[Units]:
    return [_units(generator)] * 200


def few_kinds(generator: random.Random) -> list[Units]:
    return generator.choices([_units(generator) for _ in range(5)], k=100)


def one_reliability(generator: random.Random) -> list[Units]:
    """Only the number of its units decides how reliable a stage is."""
    kinds = [_units(generator, 0.9)[: generator.randint(1, 3)] for _ in range(20)]
    return generator.choices(kinds, k=50)


def nearly_alike(generator: random.Random) -> list[Units]:
    """The same units in every stage, whose chances of failure differ by up to 1% from stage to stage."""
    units = _units(generator)
    return [
        [unit | {"reliability": 1 - (1 - unit["reliability"]) * generator.uniform(1, 1.01)} for unit in units]
        for _ in range(60)
    ]


def small_whole(generator: random.Random) -> list[Units]:
    def unit() -> dict[str, float]:
        uses = {resource: generator.randint(1, 4) for resource in RESOURCES}
        return {"reliability": generator.choice([0.85, 0.9, 0.95]), **uses}

    return [[unit(), unit()] for _ in range(80)]


def tied_series(family: Callable[[random.Random], list[Units]], limits: int, form: str, seed: int) -> Spec:
    """Up to four units a stage, mixed on even seeds. The limits buy two or three average units a stage.

    In the form "target", the limit on the cost gives way to a target that a design within them reaches.
    """
    generator = random.Random(f"{family.__name__} {limits} {seed}")
    stages, resources = family(generator), RESOURCES[:limits]
    groups = {
        f"s{stage}": {
            "options": [
                {"name": f"t{name}"} | {key: unit[key] for key in ("reliability", *resources)}
                for name, unit in enumerate(units)
            ],
            "units": {"max": 4},
            "mixing": seed % 2 == 0,
        }
        for stage, units in enumerate(stages)
    }
    drawn = [(generator.choice(units), generator.choice([2, 3, 3, 3])) for units in stages]
    budget = {key: round(sum(count * unit[key] for unit, count in drawn), 1) for key in resources}
    goal: dict[str, Any] = {"limits": budget}
    if form == "target":
        del budget["cost"]
        risk = sum((1 - unit["reliability"]) ** count for unit, count in drawn)
        goal |= {"minimize": "cost", "target": round(1 / (1 + 1.5 * risk), 4)}
    structure = {"series": list(groups)}
    return {"resources": list(resources[3:]), "components": groups, "structure": structure, "goal": goal}


FAMILIES = (alike, few_kinds, one_reliability, nearly_alike, small_whole)
_SIDES = {
    "budget": Side(ugf_in_time, reliability, gap=gap_in_unreliability),
    "target": Side(ugf_in_time, cost, gap=gap_in_cost),
}

ROWS = [
    Row(
        f"ties-{family.__name__.replace('_', '-')}-{form}-{limits}",
        problem=partial(tied_series, family, limits, form),
        warm_up=problems.small_fyffe,
        ugf=_SIDES[form],
        peer=Side(highs_optimum, name="HiGHS"),
        seeds=SEEDS,
        seconds_behind=0.3,
        megabytes=500,
        time_out=20,
    )
    for family in FAMILIES
    for form, limits in (("budget", 2), ("budget", 4), ("target", 3))
]
