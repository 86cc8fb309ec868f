"""The best design of plants, safety functions and fleets of real size.

If `UGF_EARLIER` names a checkout of an earlier ugf, that one is the peer.
"""

import os
import sys
from functools import partial
from typing import Any

from benchmarks import problems
from benchmarks.fleets import fleet
from benchmarks.harness import SEEDS, Row, Side
from benchmarks.plants import plant, safety_function
from benchmarks.rows.hard_allocation import ugf_in_time
from benchmarks.rows.mean_allocation import cost

_EARLIER = os.environ.get("UGF_EARLIER")
_EARLIER_SECONDS = 15


def earlier_in_time(spec: problems.Spec) -> Any:
    sys.path[:0] = [str(_EARLIER), f"{_EARLIER}/plugins"]
    import ugf

    return ugf.optimize(ugf.System.from_dict(spec), time_limit=_EARLIER_SECONDS)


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
_row = partial(
    Row,
    warm_up=problems.small_fyffe,
    ugf=Side(ugf_in_time, cost, gap=gap),
    peer=Side(earlier_in_time, cost, "earlier ugf", gap=gap) if _EARLIER else None,
    seeds=SEEDS,
    seconds=2,
    megabytes=500,
    tolerance=None,  # the peer is often stopped short of the optimum
    time_out=2 * _EARLIER_SECONDS,
)

ROWS = [
    *(_row(name, problem=problem) for name, problem in _PROBLEMS.items()),
    *(
        _row(name, problem=partial(safety_function, is_diverse, has_coverage=True), seconds=3, peer=None)
        for name, is_diverse in (("plant-safety-coverage", False), ("plant-safety-coverage-diverse", True))
    ),
]
