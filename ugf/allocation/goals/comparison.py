"""Comparing many whole designs by the goal's index."""

from collections.abc import Callable, Mapping

import numpy as np

from ugf.algebra.numbers import TOLERANCE, Array, as_fraction
from ugf.algebra.pareto import ranks
from ugf.allocation.candidates.frequency import FrequencyDesigns
from ugf.allocation.candidates.listing import distributions
from ugf.allocation.candidates.moments import averaged_figures
from ugf.allocation.problem import AllocationProblem
from ugf.analysis.indices import measure
from ugf.analysis.scenarios.mixture import weighted
from ugf.model.components.proof_tests import is_averaged
from ugf.model.goal import FREQUENCY, Aim
from ugf.model.resolved import Model

_CHUNK = 8192  # designs evaluated at once: enough to hide the overhead of a call, in little memory


def indices_of(
    problem: AllocationProblem, counts: Mapping[str, Array], tick: Callable[[], None]
) -> dict[str, Array]:
    """Every index of each design, as (designs,). Each group's `counts` has a row for each design."""
    figures = weighted((share, _indices_in(own.model, counts, tick)) for share, own in problem.by_scenario)
    if problem.is_frequency:
        return figures | {FREQUENCY: FrequencyDesigns(problem, tick).frequencies(counts)}
    if net_load := problem.net_load:
        return {
            name: values + net_load.offset(name, net_load.totals, net_load.shares)
            for name, values in figures.items()
        }
    return figures


def _indices_in(model: Model, counts: Mapping[str, Array], tick: Callable[[], None]) -> dict[str, Array]:
    """The same in one scenario."""
    if is_averaged(model):
        return averaged_figures(model, counts, tick)
    chunks, total = [], len(next(iter(counts.values())))
    for start in range(0, total, _CHUNK):
        tick()
        parts = {
            name: distributions(group, model.quantity, counts[name][start : start + _CHUNK], None, tick)
            for name, group in model.groups.items()
        }
        size = min(_CHUNK, total - start)
        chunks.append(
            {name: np.broadcast_to(values, size) for name, values in measure(model, parts)[1].items()}
        )
    return {name: np.concatenate([chunk[name] for chunk in chunks]) for name in chunks[0]}


def scores_of(figures: Mapping[str, Array], aim: Aim) -> Array:
    """Each design's score, of which more is better."""
    return np.asarray(figures["reliability"] if aim.is_chance else aim.sign * aim.weighed(figures))


def index_losses(figures: Mapping[str, Array], aim: Aim, noise: float) -> Array:
    """The index as a column to prune on."""
    if aim.is_chance:  # the odds of failure are precise at both ends
        with np.errstate(divide="ignore"):
            return ranks((np.log(figures["unreliability"]) - np.log(figures["reliability"]))[:, None])
    return ranked(-scores_of(figures, aim), noise)


def ranked(losses: Array, noise: float) -> Array:
    """Losses as a column of ranks. Those within the tolerance of each other, or within `noise`, are equal."""
    order = losses.argsort()
    lower, higher = losses[order[:-1]], losses[order[1:]]
    numbered = np.zeros((len(losses), 1))
    tie = TOLERANCE * np.minimum(np.abs(lower), np.abs(higher)) + noise
    with np.errstate(invalid="ignore"):
        numbered[order[1:], 0] = (higher - lower > tie).cumsum()
    return numbered


def reaching(figures: Mapping[str, Array], aim: Aim, noise: float) -> Array:
    """Which designs reach the aim's target, forgiving rounding and `noise`."""
    wanted = aim.target_score
    if aim.is_chance and wanted > 0.5:
        return figures["unreliability"] <= float(1 - as_fraction(wanted)) * (1 + TOLERANCE)
    return scores_of(figures, aim) >= float(wanted) - TOLERANCE * abs(float(wanted)) - noise
