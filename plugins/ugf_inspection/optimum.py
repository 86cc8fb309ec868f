"""The descent, put to work on a strategy."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np

import ugf
from ugf_inspection.descent import Descent, minimize
from ugf_inspection.estimates import Simulation, means, simulate, warn_of_crossing
from ugf_inspection.model import Array, Model, Strategy, as_strategy
from ugf_inspection.spec import checked_strategy, whole_number

_FRESH_PATHS = 10
"""The result is judged on this many times an iteration's paths."""


@dataclass(frozen=True)
class Optimum:
    """What `optimize` returns. It prints as the tables of ``ugf inspect``.

    Attributes
    ----------
    strategy : Strategy
        The strategy that was found.
    simulation : Simulation
        The strategy's results, from ten times as many paths as one iteration. The paths are new, so the
        search does not bias the results.
    descent : Descent
        The history of the search.

    Examples
    --------
    >>> from ugf_inspection import load
    >>> fixed = {"intercept": [1, 1], "slope": [0, 0]}
    >>> optimize(load({"horizon": 1, "bounds": dict.fromkeys(Strategy._fields, fixed)})).strategy.stop
    (1.0, 0.0)
    """

    strategy: Strategy
    simulation: Simulation
    descent: Descent

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints: the simulation's results, and the descent's history."""
        return self.simulation.to_dict() | {
            "converged": self.descent.converged,
            "iterations": len(self.descent.values),
            "history": {"cost": self.descent.values.tolist(), "move": self.descent.moves.tolist()},
        }

    def __str__(self) -> str:
        count = len(self.descent.values)
        if self.descent.converged:
            return f"{self.simulation} Converged in {count} iterations."
        return f"{self.simulation} Not converged in {count} iterations; allow more iterations."


def optimize(
    model: Model,
    start: Strategy | None = None,
    *,
    paths: int = 10_000,
    tolerance: float = 3e-3,
    iterations: int = 200,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Callable[[int, float], object] | None = None,
) -> Optimum:
    """Find a strategy with a local minimum of the expected cost, within the spec's bounds.

    Parameters
    ----------
    model : Model
        What `load` returned, from a spec with `bounds`.
    start : Strategy, optional
        By default the spec's strategy, or else the middle of the bounds.
    paths : int, default 10,000
        How many lives each iteration simulates.
    tolerance : float, default 0.003
        The descent stops when its average move is less than this fraction of the box's sides, and no free
        coordinate still has a consistent slope.
    iterations : int, default 200
        The maximum number of iterations.
    seed : int, default 0
        The seed of all random numbers.
    executor : concurrent.futures.Executor, optional
        Where to run the batches of paths, such as one from `ugf.workers`. It does not change the result.
    progress : callable, optional
        Called with each iteration's number and sampled value.

    Returns
    -------
    Optimum

    Raises
    ------
    ugf.SpecError
        If the spec has no `bounds`, an argument is out of range, or a result overflows.

    Warns
    -----
    ugf.UgfWarning
        If a line crosses the base intensity, where the cost has a jump that the quasi-gradient misses.

    Notes
    -----
    This is `minimize` on the estimates of `quasi_gradient`, after Pulkkinen and Uryas'ev (1991). A line that
    no path crosses has no slope to follow, so the descent can stop there; try several starts.

    Examples
    --------
    >>> from ugf_inspection import load
    >>> line = {"intercept": [0.1, 1], "slope": [0, 0]}
    >>> model = load({
    ...     "horizon": 5, "defects": {"count": 1, "mean_size": 1, "intensity_per_size": 1},
    ...     "small": {"interval": 1, "noise": 0.5, "threshold": 0}, "large": {"noise": 0.5, "threshold": 0},
    ...     "costs": {"failure": 1}, "bounds": {"stop": line, "repair": line, "large": line},
    ... })
    >>> optimize(model, paths=2000).strategy.large  # inspections are free, so call them readily
    (0.1, 0.0)
    """
    if model.bounds is None:
        raise ugf.SpecError(
            "optimizing needs `bounds` in the spec: a range for each line's intercept and slope"
        )
    lower, upper = map(np.ravel, model.bounds)
    first = (lower + upper) / 2
    if start is not None or model.strategy is not None:
        given = np.ravel(checked_strategy(model, start))
        # Far out, where no path crosses a line, there is no slope to follow.
        first = np.where(np.isfinite(given), given, first)
    paths = whole_number("paths", paths, 2)

    def sample(point: Array, random: np.random.Generator) -> tuple[float, list[float]]:
        found = means(model, as_strategy(point), paths, int(random.integers(2**63)), executor, gradient=True)
        return found.pop("cost").mean, [slope.mean for slope in found.values()]

    descent = minimize(
        sample, first, lower, upper, tolerance=tolerance, iterations=iterations, seed=seed, progress=progress
    )
    strategy = as_strategy(descent.point)
    warn_of_crossing(model, strategy)
    fresh = simulate(model, strategy, paths=_FRESH_PATHS * paths, seed=seed, executor=executor)
    return Optimum(strategy, fresh, descent)
