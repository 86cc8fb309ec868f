"""Allocation for the mean and for a nonlinear effectiveness, with mixed groups that have no `max`."""

from functools import partial
from typing import Any

from benchmarks import problems
from benchmarks.harness import Row, Side
from benchmarks.problems import Spec
from benchmarks.rows.allocation import ugf_optimum
from benchmarks.rows.hard_allocation import SEEDS, multi_state_chain


def chain_for(formula: str | None, target: float | None, seed: int = 1) -> Spec:
    """Five stages, for the `formula` or the mean. Without a `target`, six cheap units a stage fit."""
    spec = multi_state_chain(5, seed)
    index = "effectiveness" if formula else "mean"
    if formula:
        spec["effectiveness"] = formula
    if target is not None:
        return spec | {"goal": {"minimize": "cost", "target": target, "of": index}}
    cheapest = sum(min(each["cost"] for each in group["options"]) for group in spec["components"].values())
    return spec | {"goal": {"maximize": index, "limits": {"cost": round(6 * cheapest, 3)}}}


def cost(design: Any) -> list[float]:
    return [design.resources["cost"]]


_GOALS = {"mean": (None, 150), "saturating": ("min(system / 100, 1)", 0.99), "root": ("sqrt(system)", 12)}
_row = partial(Row, warm_up=problems.small_fyffe, ugf=Side(ugf_optimum, cost), seconds=3, seeds=SEEDS)

ROWS = [
    _row(f"chain-{name}-{kind}", problem=partial(chain_for, formula, wanted))
    for name, (formula, target) in _GOALS.items()
    for kind, wanted in (("budget", None), ("target", target))
]
