"""A plugin for ugf: timing jitter along a signal path."""

import math
from typing import Any

import numpy as np

import ugf


def _symbolic_root_sum_square(left: Any, right: Any) -> Any:
    import sympy  # slow to load, and only formulas need it

    return sympy.sqrt(left**2 + right**2)


# The engine regroups and prunes on the strength of these declarations, so claim only what holds.
ROOT_SUM_SQUARE = ugf.Operator(
    "root_sum_square",
    np.hypot,
    symbolic=_symbolic_root_sum_square,
    associative=True,
    commutative=True,
    monotone=True,
)


@ugf.hookimpl
def ugf_operators() -> list[ugf.Operator]:
    return [ROOT_SUM_SQUARE]


@ugf.hookimpl
def ugf_quantities() -> list[ugf.Quantity]:
    # Independent jitters add as squares along a path, and a receiver takes the steadiest of its paths.
    return [ugf.Quantity("jitter", series=ROOT_SUM_SQUARE, parallel=min, failed=math.inf, better="lower")]
