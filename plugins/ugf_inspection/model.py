"""The inspected component and its strategies, as plain data that can travel to a worker."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Line = tuple[float, float]

NEVER: Line = (math.inf, 0.0)

STOP, REPAIR, LARGE = range(3)  # the lines' places in a strategy


class Strategy(NamedTuple):
    """Three lines in time, each an intercept and a slope. Each acts if the estimated intensity exceeds it.

    A line that is left out is never crossed, so `Strategy()` never intervenes.

    Parameters
    ----------
    stop : (float, float), optional
        After a large inspection, operation ends above this line.
    repair : (float, float), optional
        Otherwise the defects are renewed above this line.
    large : (float, float), optional
        After a small inspection, a large inspection follows above this line.

    Examples
    --------
    >>> Strategy(repair=(0.05, 0.001), large=(0.04, 0)).stop
    (inf, 0.0)
    """

    stop: Line = NEVER
    repair: Line = NEVER
    large: Line = NEVER


def as_strategy(numbers: Array) -> Strategy:
    """Six numbers, the intercept and the slope of each line in turn, as a strategy."""
    return Strategy(*((intercept, slope) for intercept, slope in numbers.reshape(3, 2).tolist()))


def lines_as_dict(strategy: Strategy) -> dict[str, dict[str, float]]:
    """The strategy as a spec states it."""
    return {
        name: {"intercept": intercept, "slope": slope}
        for name, (intercept, slope) in strategy._asdict().items()
        if intercept < math.inf
    }


@dataclass(frozen=True)
class Inspection:
    """A signal θ matters only through the size that it suggests, (θ·exp(−β0))^(1/β1) = C·exp(σξ/β1)."""

    spread: float
    """σ/β1: the standard deviation of the logarithm of a suggested size."""
    least_size: float
    """The size that a signal at the threshold suggests."""
    cost: float


@dataclass(frozen=True)
class Model:
    """A checked spec, as `load` returns it.

    Attributes
    ----------
    horizon : float
        The latest time at which operation ends.
    base_times, base_values : tuple of float
        The corners of the failure intensity without defects, which is linear between the corners.
    defect_counts : tuple of int
    defect_probabilities : tuple of float
        How many defects a new or repaired component may have, and how likely each number is.
    mean_size, intensity_per_size : float
        The mean of a new defect's exponential size, and what one unit of size adds to the failure intensity.
    shock_rate, mean_growth : float
        How often shocks come, and the mean share by which one makes each defect grow.
    interval : float
        The longest time between small inspections; infinite if they only follow shocks.
    small, large : Inspection
        Each kind's `spread` of error, the `least_size` that it sees, and its `cost`.
    failure_cost, repair_cost, profit : float
        The profit is for each unit of time in operation.
    strategy : Strategy or None
    bounds : (Strategy, Strategy) or None
        The spec's own strategy, and the lowest and highest that `optimize` may try.

    Examples
    --------
    >>> from ugf_inspection import load
    >>> load({"horizon": 10, "base_intensity": 0.01}).horizon
    10.0
    """

    horizon: float
    base_times: tuple[float, ...]
    base_values: tuple[float, ...]
    defect_counts: tuple[int, ...]
    defect_probabilities: tuple[float, ...]
    mean_size: float
    intensity_per_size: float
    shock_rate: float
    mean_growth: float
    interval: float
    small: Inspection
    large: Inspection
    failure_cost: float
    repair_cost: float
    profit: float
    strategy: Strategy | None
    bounds: tuple[Strategy, Strategy] | None


def base_intensity(model: Model, times: Array) -> Array:
    """The failure intensity without any defect, at each time."""
    return np.asarray(np.interp(times, model.base_times, model.base_values))


def base_corners(model: Model) -> Array:
    """The times between which the base intensity is straight, from 0 to the horizon."""
    return np.unique(np.clip([0, *model.base_times, model.horizon], 0, model.horizon))


def base_integral(model: Model, times: Array) -> Array:
    """The base intensity's integral from 0 to each time, by trapezoids, which are exact here."""
    corners = base_corners(model)
    values = base_intensity(model, corners)
    areas = np.cumsum([0, *(np.diff(corners) * (values[1:] + values[:-1]) / 2)])
    last = np.searchsorted(corners, times, side="right") - 1
    return np.asarray(
        areas[last] + (times - corners[last]) * (values[last] + base_intensity(model, times)) / 2
    )
