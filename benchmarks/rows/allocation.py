"""Redundancy allocation."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

from benchmarks import problems
from benchmarks.harness import Row, Side
from benchmarks.problems import Spec


def ugf_optimum(spec: Spec) -> Any:
    import ugf

    return ugf.optimize(ugf.System.from_dict(spec))


def ugf_front(spec: Spec) -> Any:
    import ugf

    return ugf.front(ugf.System.from_dict(spec))


def repyability_optimum(spec: Spec) -> Any:
    diagram, arguments = _repyability_series(spec)
    return diagram.allocate_redundancy(**arguments)


def repyability_front(spec: Spec) -> Any:
    diagram, arguments = _repyability_series(spec)
    return diagram.redundancy_front(**arguments)


def _repyability_series(spec: Spec) -> tuple[Any, dict[str, Any]]:
    """A plain chain, which RePyability solves by its exact dynamic program."""
    from repyability import ComponentOption, NonRepairableRBD
    from surpyval import FixedEventProbability

    groups, limits = spec["components"], spec["goal"]["limits"]
    options = {
        name: [
            ComponentOption(option["name"], option["reliability"], {key: option[key] for key in limits})
            for option in group["options"]
        ]
        for name, group in groups.items()
    }
    # Each node needs a model, which its options then replace.
    placeholder = FixedEventProbability.from_params(0.5)
    edges = list(pairwise(["source", *spec["structure"]["series"], "target"]))
    diagram = NonRepairableRBD(edges, dict.fromkeys(groups, placeholder))
    most = {name: group["units"]["max"] for name, group in groups.items()}
    return diagram, {"costs": options, "budget": limits, "max_units": most, "mixing": True}


def reliability(design: Any) -> list[float]:
    return [design.reliability]


def points(designs: Iterable[Any]) -> list[float]:
    """The front's points in order, less those that beat another only by rounding noise."""
    import numpy as np

    table = np.array(sorted((d.resources["cost"], d.resources["weight"], d.reliability) for d in designs))
    kept = [
        point
        for place, point in enumerate(table)
        if not ((table[:place, 1] <= point[1]) & (table[:place, 2] >= point[2] * (1 - 1e-13))).any()
    ]
    return [value for point in kept for value in point]


ROWS = [
    Row(
        "fyffe-191",
        problem=problems.fyffe,
        warm_up=problems.small_fyffe,
        ugf=Side(ugf_optimum, reliability),
        peer=Side(repyability_optimum, reliability, "RePyability"),
        speedup=50,
    ),
    Row(
        "fyffe-front",
        problem=problems.fyffe,
        warm_up=problems.small_fyffe,
        ugf=Side(ugf_front, points),
        peer=Side(repyability_front, points, "RePyability"),
        speedup=30,
    ),
]
