"""First failures with repair. The answer is the chance of one within a year, or the mean time to it."""

import math
import random
from functools import partial
from typing import Any

from benchmarks.harness import SEEDS, Row, Side


def repaired_units(count: int) -> dict[str, dict[str, float]]:
    generator = random.Random(count)
    return {
        f"unit{place}": {"mttf": generator.uniform(2e4, 1e5), "mttr": generator.uniform(4, 72)}
        for place in range(count)
    }


def pairs(count: int) -> dict[str, Any]:
    components = {name: {**unit, "units": 2} for name, unit in repaired_units(count).items()}
    return {"components": components, "structure": {"series": list(components)}}


def mesh(nodes: int) -> dict[str, Any]:
    """Each node is linked to the next two, and the first to the fourth: 2·nodes - 2 links."""
    links = [(0, 3), *((node, node + step) for step in (1, 2) for node in range(nodes - step))]
    components = repaired_units(len(links))
    edges = [[*link, name] for link, name in zip(links, components, strict=True)]
    network = {"edges": edges, "source": 0, "target": nodes - 1}
    return {"components": components, "structure": {"network": network}}


def stiff_mesh(nodes: int, seed: int = 0) -> dict[str, Any]:
    """The mesh, with repair times that rise by equal factors from 0.5 to 500 hours, in a random order."""
    generator, spec = random.Random(seed), mesh(nodes)
    units = list(spec["components"].values())
    generator.shuffle(units)
    for rank, unit in enumerate(units):
        unit.update(mttf=generator.uniform(2e4, 1e5), mttr=0.5 * 1000 ** (rank / (len(units) - 1)))
    return spec


def plant(stages: int, seed: int = 0) -> dict[str, Any]:
    """Each stage needs one of two lines of three machines. The lines of a side share their utilities.

    Those are a transformer and one of two compressors, so there are 6·stages + 6 units in one module.
    """
    generator = random.Random(seed)
    components: dict[str, Any] = {}

    def machines(kind: str, count: int) -> list[str]:
        names = [f"{kind}_{place}" for place in range(count)]
        for name in names:
            life, repair = (generator.uniform(*map(math.log, ends)) for ends in ((5e3, 1e5), (4, 200)))
            components[name] = {"mttf": math.exp(life), "mttr": math.exp(repair)}
        return names

    utilities = {
        side: {"series": [*machines(f"{side}_transformer", 1), {"parallel": machines(f"{side}_air", 2)}]}
        for side in ("north", "south")
    }
    line = [
        {"parallel": [{"series": [side, *machines(f"{side}_stage{stage}", 3)]} for side in utilities]}
        for stage in range(stages)
    ]
    return {"components": components, "blocks": utilities, "structure": {"series": line}}


def boards(parts: int, seed: int = 0) -> dict[str, Any]:
    """Two boards that back each other up, each of so many repaired parts."""
    generator = random.Random(seed)
    part = {"fit": generator.uniform(20, 200), "mttr": generator.uniform(4, 72)}
    return {"components": {"boards": {**part, "count": parts, "units": 2}}, "structure": "boards"}


def ugf_mission(spec: dict[str, Any]) -> list[float]:
    import ugf

    return [ugf.mission_reliability(ugf.System.from_dict(spec), 8760).unreliability]


def ugf_both_ends(spec: dict[str, Any]) -> list[float]:
    import ugf

    mission = ugf.mission_reliability(ugf.System.from_dict(spec), 8760, bound=True)
    if not math.isclose(mission.least_unreliability, mission.unreliability, rel_tol=1.1e-5):
        raise ArithmeticError("the ends do not agree to five digits")
    return [mission.least_unreliability, mission.unreliability]


def ugf_mean_life(spec: dict[str, Any]) -> list[float]:
    import ugf

    return [ugf.mean_time_to_failure(ugf.System.from_dict(spec))]


_seeded_row = partial(Row, seeds=SEEDS, megabytes=500)

ROWS = [
    Row(
        "mission-1000-pairs",
        problem=partial(pairs, 1000),
        warm_up=partial(pairs, 3),
        ugf=Side(ugf_mission),
        seconds=2,
    ),
    Row(
        "mission-mesh-14",
        problem=partial(mesh, 8),
        warm_up=partial(mesh, 5),
        ugf=Side(ugf_mission),
        seconds=10,
        megabytes=1000,
    ),
    _seeded_row(
        "mission-stiff-16",
        problem=partial(stiff_mesh, 9),
        warm_up=partial(stiff_mesh, 6),
        ugf=Side(ugf_mission),
        seconds=1.1,
    ),
    _seeded_row(
        "mission-plant-30",
        problem=partial(plant, 4),
        warm_up=partial(plant, 2),
        ugf=Side(ugf_both_ends),
        seconds=0.25,
    ),
    _seeded_row(
        "mean-life-stiff-14",
        problem=partial(stiff_mesh, 8),
        warm_up=partial(stiff_mesh, 5),
        ugf=Side(ugf_mean_life),
        seconds=0.07,
    ),
    _seeded_row(
        "mean-life-boards-5000",
        problem=partial(boards, 5000),
        warm_up=partial(boards, 3),
        ugf=Side(ugf_mean_life),
        seconds=1,
    ),
]
