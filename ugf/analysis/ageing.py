"""A system over time: its curves, and its mean time to failure."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ugf.algebra.numbers import Array
from ugf.analysis.groups import part_terms
from ugf.analysis.indices import measure
from ugf.analysis.results import Figures, for_json
from ugf.hooks.kinds import States
from ugf.model.blocks import Network, bottom_up, is_monotone
from ugf.model.frozen import freeze
from ugf.model.resolved import Model
from ugf.model.system import System
from ugf.parsing.entry import argument

_DECADES = 10.0 ** np.arange(-30, 81)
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
    model = system._model_at(grid)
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
    model = system._model_at(np.zeros(1))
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

    reach = reliability(_DECADES) * _DECADES
    if not reach.any() or reach[-1] > 1e-13 * reach.max():
        return math.inf if reach.any() else 0.0
    # Reliability only falls, so a decade adds at most nine times its entry in `reach`.
    matter = np.flatnonzero(reach > 1e-15 * reach.max())
    ends = np.append(0, _DECADES[matter[0] : matter[-1] + 2])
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
        settled = error <= _ACCURACY * reach.max()
        total += halves[settled].sum()
        starts, widths = starts[~settled], widths[~settled] / 2
        starts, widths = np.append(starts, starts + widths), np.tile(widths, 2)
    return float(total)
