"""Process plants and safety functions whose every part is a choice among vendors' models."""

import math
import random
from typing import Any

from benchmarks.problems import Spec

_AREAS = 3
_LOAD_CURVE = {100: 120, 93.5: 900, 85: 2340, 76.5: 2700, 68: 1900, 57: 800}  # per cent of the rating: hours


def _between(generator: random.Random, least: float, most: float) -> float:
    """Each doubling is as common as any other."""
    return least * math.pow(most / least, generator.random())


def _machines(generator: random.Random, ratings: tuple[int, ...], most: int) -> dict[str, Any]:
    """Up to `most` like machines of one of a few models. A longer life and a higher rating both cost more."""
    price, life = _between(generator, 5, 200), _between(generator, 8000, 100_000)
    repair, models = _between(generator, 6, 120), []
    for name in "abcde"[: generator.randint(3, 5)]:
        quality, rating = _between(generator, 0.6, 1.8), generator.choice(ratings)
        cost = price * math.pow(rating / 100, 0.7) * math.sqrt(quality) * generator.gauss(1, 0.06)
        models.append(
            {
                "name": name,
                "capacity": rating + generator.randint(0, rating) / 10,
                "mttf": round(quality * life),
                "mttr": round(repair * _between(generator, 0.7, 1.4), 1),
                "cost": round(cost, 1),
            }
        )
    common_cause = generator.choice([{}, {}, {"beta": 0.02}, {"beta": 0.05}, {"beta": 0.1}])
    return {"options": models, "units": {"min": 1, "max": most}, **common_cause}


def plant(groups: int, goal: str = "target", has_trains: bool = False, *, seed: int) -> Spec:
    """Groups of machines in series, against a load curve.

    With trains, three areas have two trains of three groups, and each side hangs on its own switchboard.
    """
    generator, components, line = random.Random(seed), {}, []
    if has_trains:
        components |= {f"board {side}": _machines(generator, (110,), 2) for side in "AB"}
    for area in range(_AREAS * has_trains):
        trains = {side: [f"area {area} {side}{place}" for place in range(3)] for side in "AB"}
        for names in trains.values():
            components |= {name: _machines(generator, (50, 60, 75, 100), 2) for name in names}
        line.append({"parallel": [{"series": [*names, f"board {side}"]} for side, names in trains.items()]})
    in_line = {
        f"machine {place}": _machines(generator, (34, 50, 50, 60, 100, 100), 4)
        for place in range(groups - len(components))
    }
    components |= in_line
    one_of_each = sum(
        math.fsum(model["cost"] for model in group["options"]) / len(group["options"])
        for group in components.values()
    )
    goals = {
        "target": {"minimize": "cost", "of": "availability", "target": 0.99},
        "unserved": {"minimize": "unserved", "limits": {"cost": round(2.1 * one_of_each)}},
        "priced": {"minimize": "cost", "prices": {"unserved": 0.3}},
    }
    structure = {"series": [*line, *in_line]}
    return {"components": components, "structure": structure, "demand": _LOAD_CURVE, "goal": goals[goal]}


def _channels(generator: random.Random, months: tuple[int, ...]) -> dict[str, Any]:
    """Up to four voting channels of one of three makes, tested at one of four intervals."""
    fit, price = _between(generator, 100, 2500), _between(generator, 2, 20)
    options = [
        {
            "name": f"{make}, every {interval} months",
            "fit": round(fit * weakness),
            "test_interval": f"{interval} months",
            "cost": round(price * (math.pow(weakness, -0.6) + 1.8 / interval), 1),
        }
        for make, weakness in ((make, _between(generator, 0.5, 1.6)) for make in "xyz")
        for interval in months
    ]
    needs, beta = 1 + (generator.random() < 1 / 3), generator.choice([0.02, 0.05, 0.1])
    return {"options": options, "needs": needs, "units": {"min": needs, "max": 4}, "beta": beta}


def _with_coverage(channels: dict[str, Any], generator: random.Random) -> dict[str, Any]:
    """The channels with each make's diagnostics, a repair time, and an overhaul for what tests miss."""
    detected = {make: generator.choice([0.6, 0.9, 0.99]) for make in "xyz"}
    upkeep = {
        "mttr": f"{generator.choice([8, 24, 72])} h",
        "test_coverage": generator.choice([0.9, 0.95, 0.99]),
        "overhaul_interval": "120 months",
    }
    options = [
        option | upkeep | {"diagnostic_coverage": detected[option["name"][0]]}
        for option in channels["options"]
    ]
    return channels | {"options": options, "beta_detected": channels["beta"] / 2}


def safety_function(is_diverse: bool, *, has_coverage: bool = False, seed: int) -> Spec:
    """The cheapest design with a PFDavg of 0.001. Tests come back into step after 30 years."""
    generator = random.Random(seed)
    names = ["sensors", "barriers", "logic", "solenoids", "valves", *(["breakers"] if is_diverse else [])]
    intervals = [(1, 12, 36, 60), (3, 6, 12, 24)] * 3
    structure: list[Any] = list(names)
    if is_diverse:
        names[1] = "other sensors"
        structure = [{"parallel": names[:2]}, "logic", {"parallel": [{"series": names[3:5]}, "breakers"]}]
    components = {name: _channels(generator, own) for name, own in zip(names, intervals, strict=False)}
    if has_coverage:
        components = {name: _with_coverage(channels, generator) for name, channels in components.items()}
    return {
        "components": components,
        "structure": {"series": structure},
        "goal": {"minimize": "cost", "of": "unavailability", "target": 0.001},
    }
