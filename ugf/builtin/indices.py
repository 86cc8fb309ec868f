"""The standard figures of merit."""

from ugf.algebra.demand import Demand
from ugf.algebra.numbers import Array
from ugf.hooks.kinds import Index
from ugf.hooks.specifications import hookimpl


def _reliability(levels: Array, demand: Demand) -> Array:
    return demand.met(levels)


def _unreliability(levels: Array, demand: Demand) -> Array:
    return demand.unmet(levels)


def _mean(levels: Array, demand: Demand) -> Array:
    return levels


def _shortfall(levels: Array, demand: Demand) -> Array:
    return demand.shortfall(levels)


@hookimpl
def ugf_indices() -> list[Index]:
    return [
        Index("reliability", _reliability, monotone=True, on_arrays=True),
        Index("unreliability", _unreliability, on_arrays=True),
        Index("mean", _mean, on_arrays=True),
        Index("shortfall", _shortfall, needs_demand=True, on_arrays=True),
    ]
