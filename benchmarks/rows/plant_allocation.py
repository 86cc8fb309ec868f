"""The best design of plants, safety functions and fleets of real size."""

from functools import partial
from typing import Any

from benchmarks import problems
from benchmarks.fleets import fleet
from benchmarks.harness import SEEDS, Row, Side
from benchmarks.plants import plant, safety_function
from benchmarks.rows.hard_allocation import ugf_in_time
from benchmarks.rows.mean_allocation import cost


def gap(design: Any) -> float | None:
    return None if design.optimal else float(design.gap / abs(design.bound))


_PROBLEMS = {
    "plant-line-40": partial(plant, 40),
    "plant-line-60": partial(plant, 60),
    "plant-unserved-40": partial(plant, 40, "unserved"),
    "plant-priced-40": partial(plant, 40, "priced"),
    "plant-shared-45": partial(plant, 45, has_trains=True),
    "plant-safety": partial(safety_function, False),
    "plant-safety-diverse": partial(safety_function, True),
    "plant-fleet-expansion": partial(fleet, 100, candidates=5),
}
_row = partial(Row, warm_up=problems.small_fyffe, ugf=Side(ugf_in_time, cost, gap=gap), seeds=SEEDS)

ROWS = [_row(name, problem=problem, seconds=2, megabytes=500) for name, problem in _PROBLEMS.items()]
