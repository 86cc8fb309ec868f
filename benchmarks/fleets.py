"""Fleets of generators with fractional megawatts, against a year of hourly loads."""

import math
import random
from typing import Any

from benchmarks.problems import Spec

_HOURS = 8760
_SIZES = (5, 900)  # MW, from a small hydro set to a nuclear block
_CANDIDATE_SIZES = (40, 450)
_LOSS_HOURS = 2.4  # one day in ten years


def fleet(units: int = 500, decimals: int = 1, candidates: int = 0, *, seed: int) -> Spec:
    """Generators side by side, of which a third have a derated state. Megawatts have so many `decimals`.

    With `candidates`, the fleet falls short of its load, and the goal is the cheapest choice of up to five
    units of each candidate that keeps the loss of load to 2.4 hours a year.
    """
    generator = random.Random(seed)
    sizes = [_size(generator, _SIZES, decimals) for _ in range(units)]
    components = {
        f"unit{place}": _derated(generator, size, decimals)
        if place < units // 3
        else _repaired(generator, size)
        for place, size in enumerate(sizes)
    }
    # About 6% of the capacity is out, give or take this much.
    deviation = math.sqrt(0.045 * sum(size**2 for size in sizes))
    peak = 0.94 * sum(sizes) - (0.5 if candidates else 2) * deviation
    loads = [round(peak * share, decimals) for share in _load_shares(generator)]
    spec: Spec = {"components": components, "structure": {"parallel": "all"}, "demand": loads}
    if candidates:
        components |= {f"candidate{place}": _candidate(generator, decimals) for place in range(candidates)}
        spec["goal"] = {"minimize": "cost", "of": "loss_time", "target": _LOSS_HOURS}
    return spec


def _size(generator: random.Random, ends: tuple[int, int], decimals: int) -> float:
    """Each doubling of the size is as common as any other."""
    least, most = ends
    return round(least * math.pow(most / least, generator.random()), decimals)


def _repaired(generator: random.Random, size: float) -> dict[str, Any]:
    return {"capacity": size, "mttf": generator.randint(500, 3000), "mttr": generator.randint(20, 120)}


def _derated(generator: random.Random, size: float, decimals: int) -> dict[str, Any]:
    out, derated = generator.randint(20, 70), generator.randint(20, 100)  # in thousandths
    reduced = round(size * generator.uniform(0.5, 0.75), decimals)
    return {"states": {0: out / 1000, reduced: derated / 1000, size: (1000 - out - derated) / 1000}}


def _candidate(generator: random.Random, decimals: int) -> dict[str, Any]:
    size = _size(generator, _CANDIDATE_SIZES, decimals)
    return {
        "capacity": size,
        "availability": generator.randint(900, 970) / 1000,
        "cost": round(generator.gauss(1, 0.06) * math.pow(size, 0.9), 1),  # large units are cheaper by the MW
        "units": {"min": 0, "max": 5},
    }


def _load_shares(generator: random.Random) -> list[float]:
    """Each hour's load as a share of the peak: high in winter, on working days and in the afternoon."""
    loads = []
    for day in range(_HOURS // 24):
        season = 1 + 0.14 * math.cos(math.tau * day / 365)
        of_the_day = season * (0.92 if day % 7 >= 5 else 1) * generator.gauss(1, 0.04)
        for hour in range(24):
            loads.append(
                of_the_day * (1 + 0.18 * math.sin(math.tau * (hour - 9) / 24)) * generator.gauss(1, 0.01)
            )
    peak = max(loads)
    return [load / peak for load in loads]
