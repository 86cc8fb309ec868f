"""Capacity against a demand: real-valued capacities, and a year of hourly loads."""

import csv
import random
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

from ruamel.yaml import YAML

from benchmarks.harness import Row, Side
from benchmarks.problems import SPECS, Spec


class Plant(NamedTuple):
    """Stages in series. Each maps the names of its units, side by side, to their capacity and reliability."""

    stages: list[dict[str, dict[str, float]]]
    demand: float


def plant(stages: int, units: int = 10) -> Plant:
    generator = random.Random(1)

    def unit() -> dict[str, float]:
        return {"capacity": generator.uniform(5, 15), "reliability": generator.uniform(0.9, 0.99)}

    return Plant([{f"u{stage}.{at}": unit() for at in range(units)} for stage in range(stages)], 6 * units)


def ugf_plant(problem: Plant) -> list[float]:
    import ugf

    components = {name: unit for stage in problem.stages for name, unit in stage.items()}
    structure = ugf.series(*(ugf.parallel(*stage) for stage in problem.stages))
    result = ugf.evaluate(ugf.System(components=components, structure=structure, demand=problem.demand))
    return [result.reliability, result.mean]


def repyability_whole(problem: Plant) -> list[float]:
    """A chain of nested diagrams, so that the peer need not find the stages itself."""
    from repyability import NonRepairableRBD

    stages = {f"stage{place}": _repyability_stage(stage) for place, stage in enumerate(problem.stages)}
    capacity = NonRepairableRBD(list(pairwise(["source", *stages, "target"])), stages).capacity_distribution()
    return [capacity.meets(problem.demand), capacity.mean]


def repyability_by_stage(problem: Plant) -> list[float]:
    """The peer solves each stage, and we join them: a series reaches a level if every stage does."""
    import numpy as np

    stages = [_repyability_stage(stage).capacity_distribution() for stage in problem.stages]
    levels = np.unique(np.concatenate([stage.levels for stage in stages]))
    reached = np.ones(len(levels))
    for stage in stages:
        tails = np.append(np.cumsum(stage.probabilities[::-1])[::-1], 0)
        reached *= tails[np.searchsorted(stage.levels, levels)]
    return [reached[np.searchsorted(levels, problem.demand)], reached @ np.diff(levels, prepend=0)]


def _repyability_stage(stage: dict[str, dict[str, float]]) -> Any:
    from repyability import NonRepairableRBD
    from surpyval import FixedEventProbability

    return NonRepairableRBD(
        [edge for name in stage for edge in (("source", name), (name, "target"))],
        {name: FixedEventProbability.from_params(1 - unit["reliability"]) for name, unit in stage.items()},
        capacity={name: unit["capacity"] for name, unit in stage.items()},
    )


def ieee_rts(hours: int = 8736) -> Spec:
    """The IEEE Reliability Test System, with the loads of its first `hours` read into a list."""
    spec: Spec = YAML(typ="safe").load(SPECS / "ieee_rts.yaml")
    with (SPECS / spec["demand"]["file"]).open(newline="") as file:
        loads = [float(row[spec["demand"]["column"]]) for row in csv.DictReader(file)]
    return spec | {"demand": loads[:hours]}


def ugf_adequacy(spec: Spec) -> list[Any]:
    import ugf

    result = ugf.evaluate(ugf.System.from_dict(spec))
    return [result.loss_time, result.unserved]


def peer_adequacy(spec: Spec) -> list[float]:
    import numpy as np
    from gen_adequacy import Generator, SingleNodeSystem

    # A generator needs a mean time between failures, which neither index uses.
    generators = [
        Generator(unit["capacity"], 1 - unit["unreliability"], unit_mtbf=1000, unit_count=unit["units"])
        for unit in spec["components"].values()
    ]
    system = SingleNodeSystem(generators, np.array(spec["demand"]), resolution=1)
    return [system.lole(), system.epns() * len(spec["demand"])]


_plant_row = partial(Row, problem=partial(plant, 20), warm_up=partial(plant, 2, 3), ugf=Side(ugf_plant))

ROWS = [
    _plant_row(
        "real-capacities-20x10",
        peer=Side(repyability_whole, name="RePyability"),
        tenth=partial(plant, 2),
        time_out=30,
    ),
    _plant_row(
        "real-capacities-20x10-by-stage",
        peer=Side(repyability_by_stage, name="RePyability, stages joined by hand"),
        speedup=1,
    ),
    Row(
        "ieee-rts",
        problem=ieee_rts,
        warm_up=partial(ieee_rts, 24),
        ugf=Side(ugf_adequacy),
        peer=Side(peer_adequacy, name="gen-adequacy"),
        tenth=partial(ieee_rts, 874),
        speedup=1,
        tolerance=1e-3,  # for the unserved energy, the peer rounds each load to a whole MW
    ),
]
