"""The chance of a system failure within a year, with repair. The answer is the unreliability."""

import random
from functools import partial
from typing import Any

from benchmarks.harness import Row, Side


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


def ugf_mission(spec: dict[str, Any]) -> list[float]:
    import ugf

    return [ugf.mission_reliability(ugf.System.from_dict(spec), 8760).unreliability]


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
]
