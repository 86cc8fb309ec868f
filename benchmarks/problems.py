"""The problems, as plain data that every side builds its own model from."""

import random
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

Spec = dict[str, Any]

SPECS = Path(__file__).parent.parent / "specs"


def fyffe() -> Spec:
    spec: Spec = YAML(typ="safe").load(SPECS / "fyffe.yaml")
    return spec


def small_fyffe() -> Spec:
    spec = fyffe()
    names = spec["structure"]["series"][:3]
    return {
        "components": {name: spec["components"][name] for name in names},
        "structure": {"series": names},
        "goal": {"maximize": "reliability", "limits": {"cost": 12, "weight": 40}},
    }


@dataclass(frozen=True)
class Stages:
    """Stages in series, each of `units` like units side by side. `percentages` has their states."""

    percentages: list[dict[int, int]]
    units: int
    demand: int


def stages(count: int = 100, units: int = 30) -> Stages:
    # Stages differ, so that neither side can solve one and reuse it.
    generator = random.Random(1)
    percentages = []
    for _ in range(count):
        failed, derated = generator.randint(1, 5), generator.randint(5, 15)
        low, high = generator.randint(3, 7), generator.randint(10, 12)
        percentages.append({0: failed, low: derated, high: 100 - failed - derated})
    return Stages(percentages, units, demand=8 * units)


def small_stages() -> Stages:
    return stages(count=3, units=4)
