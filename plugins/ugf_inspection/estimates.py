"""Means over many paths, with confidence intervals, from batches that any executor can run."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import ugf
from ugf.toolkit import number_text
from ugf_inspection.lives import live
from ugf_inspection.model import Array, Model, Strategy, base_corners, base_intensity, lines_as_dict
from ugf_inspection.scores import path_gradients
from ugf_inspection.spec import checked_strategy, whole_number

_BATCH_PATHS = 5000  # enough to repay numpy's overhead; a change gives each seed other paths
_BATCH_SIGNALS = 1_000_000
"""Long lives with many defects come in smaller batches, so that memory stays bounded."""

_NORMAL_95 = 1.959963984540054  # the standard normal's 97.5% quantile
_BREAKDOWN = ("failures", "small_inspections", "large_inspections", "repairs", "profit")
_COEFFICIENTS = [f"{line} {part}" for line in Strategy._fields for part in ("intercept", "slope")]


class Estimate(NamedTuple):
    """A mean over simulated paths, with its standard error.

    Attributes
    ----------
    mean, error : float
        The mean and its standard error.
    low, high : float
        The ends of the 95% confidence interval, which assumes that the mean is normally distributed.

    Examples
    --------
    >>> round(Estimate(10, 1).high, 2)
    11.96
    """

    mean: float
    error: float

    @property
    def low(self) -> float:
        """The lower end of the 95% confidence interval."""
        return self.mean - _NORMAL_95 * self.error

    @property
    def high(self) -> float:
        """The upper end of the 95% confidence interval."""
        return self.mean + _NORMAL_95 * self.error

    def to_dict(self) -> dict[str, float]:
        """All four numbers, by name."""
        return {"mean": self.mean, "error": self.error, "low": self.low, "high": self.high}


@dataclass(frozen=True)
class Simulation:
    """What `simulate` returns. It prints as the tables of ``ugf inspect``.

    Attributes
    ----------
    model : Model
    strategy : Strategy
    paths, seed : int
        What was simulated, and how.
    cost : Estimate
        The expected cost of one life.
    breakdown : dict of str to Estimate
        Its parts: failures, small_inspections, large_inspections, repairs, and the profit as a negative cost.
    failure_probability : Estimate
        The probability of at least one failure in operation.
    operating_time : Estimate
        The time until the component is stopped or the horizon is reached.

    Examples
    --------
    >>> from ugf_inspection import load
    >>> simulate(load({"horizon": 10, "costs": {"profit": 2}}), Strategy()).breakdown["profit"].mean
    -20.0
    """

    model: Model
    strategy: Strategy
    paths: int
    seed: int
    cost: Estimate
    breakdown: dict[str, Estimate]
    failure_probability: Estimate
    operating_time: Estimate

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints. Its `strategy` can be pasted into a spec."""
        return {
            "strategy": lines_as_dict(self.strategy),
            "paths": self.paths,
            "seed": self.seed,
            "cost": self.cost.to_dict(),
            "breakdown": {name: part.to_dict() for name, part in self.breakdown.items()},
            "failure_probability": self.failure_probability.to_dict(),
            "operating_time": self.operating_time.to_dict(),
        }

    def __str__(self) -> str:
        lines = [["line", "intercept", "slope"]]
        for name, line in self.strategy._asdict().items():
            lines.append([name, "never", ""] if line[0] == np.inf else [name, *_texts(line, 4)])
        estimates = {
            "cost": self.cost,
            **{f"  {name.replace('_', ' ')}": part for name, part in self.breakdown.items()},
            "failure probability": self.failure_probability,
            "operating time": self.operating_time,
        }
        figures = [["figure", "mean", "95% from", "to"]]
        figures += [
            [name, *_texts((found.mean, found.low, found.high), 5)] for name, found in estimates.items()
        ]
        return f"{_aligned(lines)}\n\n{_aligned(figures)}\n\nFrom {self.paths:,} paths with seed {self.seed}."


def _texts(numbers: Sequence[float], digits: int) -> list[str]:
    return [number_text(number, digits) for number in numbers]


def _aligned(rows: Sequence[Sequence[str]]) -> str:
    """Rows of a name and some numbers, in columns."""
    first, *others = (max(map(len, column)) for column in zip(*rows, strict=True))
    return "\n".join(
        "  ".join([name.ljust(first), *map(str.rjust, numbers, others)]).rstrip() for name, *numbers in rows
    )


def simulate(
    model: Model,
    strategy: Strategy | None = None,
    *,
    paths: int = 100_000,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Callable[[int], object] | None = None,
) -> Simulation:
    """Estimate what a strategy costs.

    Parameters
    ----------
    model : Model
        What `load` returned.
    strategy : Strategy, optional
        By default the spec's.
    paths : int, default 100,000
        How many lives to simulate; at least 2.
    seed : int, default 0
        The seed of all random numbers. Strategies that are run with the same seed and the same number of
        paths get the same defects, shocks and noise.
    executor : concurrent.futures.Executor, optional
        Where to run the batches of paths, such as one from `ugf.workers`. It does not change the result.
    progress : callable, optional
        Called after each batch with the number of paths that are done.

    Returns
    -------
    Simulation

    Raises
    ------
    ugf.SpecError
        If there is no strategy, an argument is out of range, or a result overflows.

    Examples
    --------
    >>> from ugf_inspection import load
    >>> model = load({"horizon": 10, "base_intensity": 0.01})
    >>> round(simulate(model, Strategy()).failure_probability.mean, 4)
    0.0952
    """
    strategy = checked_strategy(model, strategy)
    paths, seed = whole_number("paths", paths, 2), whole_number("seed", seed, 0)
    found = means(model, strategy, paths, seed, executor, gradient=False, progress=progress)
    breakdown = {name: found.pop(name) for name in _BREAKDOWN}
    return Simulation(model, strategy, paths, seed, breakdown=breakdown, **found)


def quasi_gradient(
    model: Model,
    strategy: Strategy | None = None,
    *,
    paths: int = 100_000,
    seed: int = 0,
    executor: Executor | None = None,
) -> dict[str, Estimate]:
    """Estimate the expected cost's derivative in each of the strategy's six numbers.

    Parameters
    ----------
    model : Model
        What `load` returned.
    strategy : Strategy, optional
        By default the spec's.
    paths : int, default 100,000
        How many lives to simulate; at least 2.
    seed : int, default 0
        The seed of all random numbers.
    executor : concurrent.futures.Executor, optional
        Where to run the batches of paths, such as one from `ugf.workers`. It does not change the result.

    Returns
    -------
    dict of str to Estimate
        The derivative in each line's intercept and slope.

    Raises
    ------
    ugf.SpecError
        If there is no strategy, an argument is out of range, or a result overflows.

    Warns
    -----
    ugf.UgfWarning
        If a line crosses the base intensity, where the cost has a jump that the quasi-gradient misses.

    Notes
    -----
    A path's cost jumps with the strategy, but the probability P of each decision on it is smooth. So each
    path gives the sum, over its decisions, of the cost still to come times ∇P / P. Pulkkinen and Uryas'ev
    (1991) integrate over all signals for P; here all but one are held fixed, which gives it a closed form.

    Examples
    --------
    >>> from ugf_inspection import load
    >>> list(quasi_gradient(load({"horizon": 10}), Strategy()))[:3]
    ['stop intercept', 'stop slope', 'repair intercept']
    """
    strategy = checked_strategy(model, strategy)
    paths, seed = whole_number("paths", paths, 2), whole_number("seed", seed, 0)
    warn_of_crossing(model, strategy)
    found = means(model, strategy, paths, seed, executor, gradient=True)
    return {name: found[name] for name in _COEFFICIENTS}


def options(
    model: Model,
    strategies: Mapping[str, Strategy],
    *,
    paths: int = 100_000,
    seed: int = 0,
    executor: Executor | None = None,
) -> list[ugf.Option]:
    """Turn strategies into options of a component, for `ugf.optimize` to choose from.

    Parameters
    ----------
    model : Model
        What `load` returned.
    strategies : mapping of str to Strategy
        Each becomes an option of that name.
    paths : int, default 100,000
        How many lives to simulate; at least 2.
    seed : int, default 0
        The seed of all random numbers.
    executor : concurrent.futures.Executor, optional
        Where to run the batches of paths, such as one from `ugf.workers`. It does not change the result.

    Returns
    -------
    list of ugf.Option
        The reliability is the probability of no failure in operation. The cost is the cost of inspections and
        repairs, plus the profit lost by stopping early. Failures are not priced: the system's target weighs
        them.

    Raises
    ------
    ugf.SpecError
        If a strategy is malformed, an argument is out of range, or a result overflows.

    Examples
    --------
    >>> from ugf_inspection import load
    >>> options(load({"horizon": 10, "small": {"interval": 4, "noise": 1, "threshold": 0},
    ...               "costs": {"small": 3}}), {"watch": Strategy()})
    [{'name': 'watch', 'reliability': 1.0, 'cost': 6.0}]
    """
    found = []
    for name, strategy in strategies.items():
        result = simulate(model, strategy, paths=paths, seed=seed, executor=executor)
        upkeep = sum(
            result.breakdown[part].mean for part in ("small_inspections", "large_inspections", "repairs")
        )
        lost = model.profit * max(model.horizon - result.operating_time.mean, 0)
        found.append(
            ugf.Option(name=name, reliability=1 - result.failure_probability.mean, cost=upkeep + lost)
        )
    return found


def warn_of_crossing(model: Model, strategy: Strategy) -> None:
    """Warn of each line that crosses the base intensity, where the quasi-gradient misses a jump."""
    corners = base_corners(model)
    for name, (intercept, slope) in strategy._asdict().items():
        under = intercept + slope * corners < base_intensity(model, corners)
        if under.any() and not under.all():
            warnings.warn(
                f"the {name} line crosses the base intensity. The cost jumps at that point, and the "
                "quasi-gradient does not include the jump; keep the line above the base intensity",
                ugf.UgfWarning,
                stacklevel=3,
            )


def means(
    model: Model,
    strategy: Strategy,
    paths: int,
    seed: int,
    executor: Executor | None,
    *,
    gradient: bool,
    progress: Callable[[int], object] | None = None,
) -> dict[str, Estimate]:
    """The mean of each figure over the paths: the cost and its `gradient`, or else the cost and its parts.

    Batches depend on the model alone and are merged in order, so the workers cannot change the result.
    """
    signals = (1 + model.horizon * (1 / model.interval + model.shock_rate)) * max(*model.defect_counts, 1)
    size = max(1, min(_BATCH_PATHS, int(_BATCH_SIGNALS / signals)))
    counts = [min(size, paths - first) for first in range(0, paths, size)]
    run = partial(_batch, model, strategy, seed, gradient)
    numbers = range(len(counts))
    batches = executor.map(run, numbers, counts) if executor else map(run, numbers, counts)
    done, mean, squares = 0, np.zeros(1), np.zeros(1)
    for count, (names, batch_mean, batch_squares) in zip(counts, batches, strict=True):
        if not np.isfinite(batch_squares).all():
            raise ugf.SpecError(
                f"the {names[np.isfinite(batch_squares).argmin()]} overflows; lower the shocks' rate or "
                "mean_growth, or write the model in larger units of measurement"
            )
        # Pooled, the squared deviations are both parts' own, plus what the gap between their means adds.
        gap, share = batch_mean - mean, count / (done + count)
        mean = mean + gap * share
        squares = squares + batch_squares + gap**2 * done * share
        done += count
        if progress:
            progress(done)
    errors = np.sqrt(squares / (paths - 1) / paths)
    return dict(zip(names, map(Estimate, mean.tolist(), errors.tolist()), strict=True))


def _batch(
    model: Model, strategy: Strategy, seed: int, gradient: bool, number: int, count: int
) -> tuple[list[str], Array, Array]:
    """The figures' names, their means, and their sums of squared deviations."""
    random = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(number,)))
    # Infinite waits and limits are meant, and an overflow is reported from the result.
    with np.errstate(all="ignore"):
        lives = live(model, strategy, count, random, record=gradient)
        parts = lives.costs(model)
        figures = {"cost": np.sum(list(parts.values()), axis=0)}
        if gradient:
            figures |= zip(_COEFFICIENTS, path_gradients(model, lives, figures["cost"]), strict=True)
        else:
            figures |= parts
            figures |= {
                "failure_probability": -np.expm1(-lives.exposure),
                "operating_time": lives.operating_time,
            }
        values = np.array(list(figures.values()))  # (figure, path)
        return list(figures), values.mean(axis=1), values.var(axis=1) * count
