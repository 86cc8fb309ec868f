"""Seeded Monte Carlo, for systems past the exact limits."""

import math
from collections.abc import Mapping
from concurrent.futures import Executor
from functools import partial
from itertools import groupby
from operator import attrgetter
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ugf.algebra.numbers import Array
from ugf.algebra.terms import Terms, collect, expectation
from ugf.analysis.approximate.estimate import Approximation, Estimate, levels_at
from ugf.analysis.indices import CHANCES, checked_effectiveness, index_names, worth
from ugf.analysis.scenarios.mixture import Mixture
from ugf.engine.common_causes import true_probabilities
from ugf.engine.enumeration import readable_blocks, values_at
from ugf.engine.groups import part_terms
from ugf.engine.simplify import plan
from ugf.executors import as_finished
from ugf.model.blocks import Block
from ugf.model.effectiveness import SYSTEM
from ugf.model.goal import Counts
from ugf.model.resolved import Model
from ugf.model.system import System, outline_of

# A batch holds a level for each component and sample. The sizes fix what a seed draws, so they cannot change.
_LEVELS_IN_A_BATCH = 2_000_000  # 16 MB
_FEWEST_SAMPLES = 1000  # so that numpy's calls are worth making
_MOST_SAMPLES = 50_000  # so that there are batches to spread over workers


class _Draws(NamedTuple):
    """Samples that are drawn together, all in one scenario."""

    number: int
    scenario: int
    size: int


def sampled(
    system: System, counts: Counts, samples: int, seed: int, confidence: float, executor: Executor | None
) -> Estimate:
    """Estimate every index from independent draws, at a cost of samples × blocks.

    Each sample has a scenario, which is drawn first, and a state of every component in it.
    """
    model = outline_of(system)
    size = max(_FEWEST_SAMPLES, min(_MOST_SAMPLES, _LEVELS_IN_A_BATCH // len(model.groups)))
    drawn = np.random.default_rng(seed).multinomial(samples, [one.share for one in model.scenarios] or [1])
    sizes = [
        (scenario, min(size, total - start))
        for scenario, total in enumerate(drawn.tolist())
        for start in range(0, total, size)
    ]
    batches = [_Draws(number, *batch) for number, batch in enumerate(sizes)]
    finished = dict(as_finished(partial(_tally, system, counts, seed), batches, executor))

    # For each index, the share of the samples with each outcome and the worth of that: both (outcomes,).
    mixture = Mixture()
    seen: dict[str, list[tuple[Array, Array]]] = {}
    for position, own in groupby(batches, attrgetter("scenario")):
        scenario = _in_scenario(model, position)
        observed = _pooled([finished[batch] for batch in own], samples)
        mixture.add(1.0, terms := observed.get(SYSTEM))
        if terms is not None:
            for name in index_names(model):
                seen.setdefault(name, []).append((terms.probabilities, worth(scenario, name, terms.levels)))
        if (values := observed.get("effectiveness")) is not None:
            seen.setdefault("effectiveness", []).append((values.probabilities, values.levels))
    outcomes = {name: np.hstack(pairs) for name, pairs in seen.items()}

    figures, intervals = {}, {}
    for name, (shares, worths) in outcomes.items():
        mean = figures[name] = float(expectation(shares, worths))
        if name in CHANCES:
            intervals[name] = clopper_pearson(min(mean, 1.0) * samples, samples, confidence)
        elif math.isfinite(mean):
            standard_error = math.sqrt(expectation(shares, (worths - mean) ** 2) / (samples - 1))
            margin = NormalDist().inv_cdf((1 + confidence) / 2) * standard_error
            intervals[name] = mean - margin, mean + margin
        else:
            intervals[name] = mean, mean
    checked_effectiveness(model, figures.get("effectiveness", 0))
    approximation = Approximation(
        method="monte_carlo", intervals=intervals, samples=samples, seed=seed, confidence=confidence
    )
    return mixture.terms(), figures, approximation


def _in_scenario(model: Model, position: int) -> Model:
    return model.scenarios[position].model if model.scenarios else model


def _pooled(tallies: list[Mapping[str, Terms]], samples: int) -> dict[str, Terms]:
    """Add up the batches' counts, as shares of all samples."""
    pooled = {}
    for name in tallies[0]:
        levels, hits = collect(
            np.concatenate([tally[name].levels for tally in tallies]),
            np.concatenate([tally[name].probabilities for tally in tallies]),
        )
        pooled[name] = Terms(levels, hits / samples)
    return pooled


def _draw(terms: Terms, generator: np.random.Generator, size: int) -> Array:
    """(size,): random levels, by inverting the cumulative distribution."""
    thresholds = np.cumsum(terms.probabilities)[:-1]
    return terms.levels[np.searchsorted(thresholds, generator.random(size), "right")]


def _tally(system: System, counts: Counts, seed: int, batch: _Draws) -> Mapping[str, Terms]:
    """How often each level and each effectiveness came up. A batch's draws depend on its number alone."""
    number, scenario, size = batch
    model = _in_scenario(outline_of(system), scenario)
    generator = np.random.default_rng([seed, number])
    chances = true_probabilities(model, part_terms(model, counts))
    parts = {name: _draw(terms, generator, size) for name, terms in chances.items()}
    simplified = plan(model)
    known: dict[Block, Array] = {}
    found = {} if simplified.structure is None else {SYSTEM: levels_at(simplified.structure, parts, known)}
    if callable(model.effectiveness):
        blocks = readable_blocks(model, simplified.structure)
        levels = {name: levels_at(block, parts, known) for name, block in blocks.items()}
        found["effectiveness"] = values_at(model.effectiveness, parts, levels | parts, blocks)
    elif model.effectiveness is not None:
        weighted = (weight * levels_at(block, parts, known) for weight, block in simplified.summands)
        found["effectiveness"] = sum(weighted, np.zeros(size))
    return {name: collect(values, np.ones(size)) for name, values in found.items()}


def clopper_pearson(successes: float, trials: int, confidence: float) -> tuple[float, float]:
    """The exact binomial interval (Clopper and Pearson, 1934). It is honest even if no failure was seen."""
    from scipy.special import betaincinv

    tail, failures = (1 - confidence) / 2, trials - successes
    low = betaincinv(successes, failures + 1, tail) if successes > 0 else 0
    high = betaincinv(successes + 1, failures, 1 - tail) if failures > 0 else 1
    return float(low), float(high)
