"""A system over time: its curves, and its mean time to failure."""

import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ugf.algebra.numbers import Array
from ugf.analysis.indices import measure
from ugf.analysis.results import Figures, for_json
from ugf.engine.groups import part_terms
from ugf.errors import SpecError, UgfWarning
from ugf.hooks.kinds import States
from ugf.model.blocks import Network, bottom_up, is_monotone
from ugf.model.frozen import freeze
from ugf.model.goal import Counts
from ugf.model.resolved import Model
from ugf.model.system import System, model_at
from ugf.parsing.entry import argument, problem_at

_DECADES = 10.0 ** np.arange(-30, 81)
_FAR_DECADES = 10.0 ** np.arange(-30, 201)
_ACCURACY = 1e-11


@dataclass(frozen=True, kw_only=True, eq=False)
class Curves(Figures):
    """The indices as arrays, one entry for each of `times`. With repair, `reliability` is the availability.

    >>> pump = ugf.System(components={"pump": {"mttf": 900, "mttr": 100}}, structure="pump")
    >>> ugf.over_time(pump, [0, 100, 5000]).reliability.round(4)
    array([1.    , 0.9329, 0.9   ])
    """

    times: Array

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        return {"times": for_json(self.times), **super().to_dict()}


def over_time(system: System, times: Iterable[float], design: Mapping[str, Any] | None = None) -> Curves:
    """Evaluate a system at many times in one pass. The spec's own `time` is set aside.

    >>> seal = ugf.System(components={"seal": {"weibull": {"shape": 2, "scale": 10}}}, structure="seal")
    >>> ugf.over_time(seal, [5, 10]).unreliability.round(4)
    array([0.2212, 0.6321])
    """
    listed = argument("times", freeze(list(times) if isinstance(times, Iterable) else [times]))
    grid = np.array([each.number(at_least=0) for each in listed.elements()])
    if not len(grid):
        listed.fail("give at least one time")
    model = model_at(system, grid)
    counts = model.counts(design)
    figures = measure(model, part_terms(model, counts))[1]
    indices = {name: np.broadcast_to(values, grid.shape) for name, values in figures.items()}
    return Curves(indices=indices, resources=model.totals(counts), times=grid)


def check_fails_once(model: Model, what: str) -> None:
    """Failure must be one event: one demand, and no block that a worse member can improve."""
    if model.structure is None or len(model.demand.levels) > 1:
        model.spec.get("demand").fail(f"{what} needs a structure and at most one demand level")
    for block in bottom_up(model.structure):
        rule = model.quantity.network
        if not is_monotone(block) or (isinstance(block, Network) and rule is not None and not rule.monotone):
            model.spec["structure"].fail(f"{what} needs a structure whose operators are declared monotone")


def worsenings(model: Model, states: States) -> list[tuple[int, int, float, bool]]:
    """Each transition between two levels: from, to, its rate, and whether it is for the worse."""
    levels, way = states.levels or (), 1 if model.quantity.better == "higher" else -1
    return [
        (start, end, rate, way * levels[end] < way * levels[start])
        for start, row in enumerate(states.rates or ())
        for end, rate in enumerate(row)
        if rate and levels[start] != levels[end]
    ]


def mean_time_to_failure(system: System, design: Mapping[str, Any] | None = None) -> float:
    """The expected life of a system without repair: the integral of its reliability, to about ten digits.

    >>> pair = ugf.System(components={"pump": {"mttf": 1000, "units": 2}}, structure="pump")
    >>> round(ugf.mean_time_to_failure(pair), 6)
    1500.0
    """
    model = model_at(system, np.zeros(1))
    check_fails_once(model, "the mean time to failure")
    counts = model.counts(design)
    for name, group in model.groups.items():
        for option, count in zip(group.options, counts[name], strict=True):
            if count and not all(worse for *_, worse in worsenings(model, option.states)):
                group.entry.fail(
                    "this is repaired, so ask for the failure frequency, which comes with the mean up time"
                )

    def reliability(times: Array) -> Array:
        values: Array = over_time(system, times.ravel(), design).reliability
        return values.reshape(times.shape)

    decades, reach = _reach(reliability)
    if not reach.any():
        return 0.0
    if math.isinf(tail := _beyond_the_decades(reach, model)):
        return tail
    _check_tails_are_kept(model_at(system, decades), counts, reach)
    # Reliability only falls, so a decade adds at most nine times its entry in `reach`.
    matter = np.flatnonzero(reach > 1e-15 * reach.max())
    ends = np.append(0, decades[matter[0] : matter[-1] + 2])
    return _integral(reliability, ends, _ACCURACY * reach.max()) + tail


def _reach(reliability: Callable[[Array], Array]) -> tuple[Array, Array]:
    """Powers of ten, as far as the system may live, and t·R(t) at each."""
    try:
        decades = _FAR_DECADES if reliability(_DECADES[-1:])[0] else _DECADES
        return decades, reliability(decades) * decades
    except SpecError:  # some survival functions break down at times that nothing lives to see
        end = next((at for at, time in enumerate(_FAR_DECADES) if not reliability(np.array([time]))[0]), None)
        if end is None:
            raise
        decades = _FAR_DECADES[: end + 1]
        return decades, reliability(decades) * decades


def _beyond_the_decades(reach: Array, model: Model) -> float:
    """The integral of R past the last decade, where `reach` is t·R(t) at each decade.

    If t·R(t) falls as t to the power -a, that is the last reach over a; if it does not fall, it is infinite.
    """
    if not reach[-1]:
        return 0.0
    earlier, later = -np.diff(np.log(reach[-21::10] / reach[-1])) / math.log(1e10)
    if later <= min(earlier, 0) + 1e-13:
        return math.inf
    if min(earlier, later) <= 0 or reach[-1] * abs(1 / later - 1 / earlier) > _ACCURACY * (
        reach.sum() + reach[-1] / later
    ):
        model.spec["components"].fail(
            f"the reliability still matters at a time of {_FAR_DECADES[-1]:g}, and follows no steady power "
            "of time there, so its integral cannot be found; ask for the reliability over time"
        )
    return float(reach[-1] / later)


def _check_tails_are_kept(model: Model, counts: Counts, reach: Array) -> None:
    """A survival function computed as 1 - cdf drops to 0 at 1e-16, and a heavy tail has much life beyond."""
    for name, group in model.groups.items():
        for option, count in zip(group.options, counts[name], strict=True):
            working = np.atleast_1d(option.states.probabilities[-1])
            if not count or not working.any() or working[-1]:
                continue
            last = np.flatnonzero(working)[-1]
            rounded = working[last] < 1e-12 and math.isclose(1 - (1 - working[last]), working[last])
            share = reach[last] / reach.max() if rounded else 0
            problem = (
                "its `sf` rounds to 0 while the tail still adds {} to the mean life; "
                "give it an `sf` that is not computed as 1 - cdf"
            )
            if share > 1e-4:
                group.entry.fail(problem.format("much"))
            if share > 1e-9:
                message = problem_at(group.entry, problem.format(f"a share of up to about {share:.0e}"))
                warnings.warn(str(message), UgfWarning, stacklevel=3)


def _integral(reliability: Callable[[Array], Array], ends: Array, tolerance: float) -> float:
    """Gauss-Legendre quadrature between the `ends`, halving each piece until it is within the tolerance."""
    starts, widths, total = ends[:-1], np.diff(ends), 0.0
    nodes, weights = np.polynomial.legendre.leggauss(12)
    points = np.concatenate([(nodes + 1) / 2, (nodes + 1) / 4, (nodes + 3) / 4, [0, 1]])
    while len(starts):
        values = reliability(starts[:, None] + widths[:, None] * points)
        whole, left, right = (values[:, :-2].reshape(len(starts), 3, -1) @ weights * widths[:, None] / 2).T
        halves = (left + right) / 2
        # A sudden fall between an end and the nearest node would escape both rules.
        hidden = np.abs(values[:, -2:] - values[:, [12, -3]]).max(axis=1) > 0.05 * np.ptp(values, axis=1)
        error = np.abs(whole - halves) + hidden * np.ptp(values, axis=1) * widths
        settled = error <= tolerance
        total += halves[settled].sum()
        starts, widths = starts[~settled], widths[~settled] / 2
        starts, widths = np.append(starts, starts + widths), np.tile(widths, 2)
    return float(total)
