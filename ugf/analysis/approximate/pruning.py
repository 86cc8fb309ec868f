"""Guaranteed bounds on every index, from an evaluation that drops improbable states."""

from collections.abc import Mapping

import numpy as np

from ugf.algebra.numbers import TOLERANCE, Array
from ugf.algebra.terms import Terms, expectation
from ugf.analysis.approximate.estimate import Approximation, Estimate, levels_at
from ugf.analysis.indices import CHANCES, effectiveness, index_names, worth
from ugf.analysis.scenarios.mixture import Mixture
from ugf.engine.common_causes import true_probabilities
from ugf.engine.distribution import Engine
from ugf.engine.groups import part_terms
from ugf.engine.simplify import plan_given
from ugf.model.blocks import Block, bottom_up, is_monotone, stays_binary
from ugf.model.goal import Counts
from ugf.model.resolved import Model


def bounded(model: Model, counts: Counts, prune: float) -> Estimate:
    """Each index with its bounds. Those of the scenarios are averaged, as the indices are."""
    mixture = Mixture()
    means: dict[str, Array] = {}
    for share, scenario in model.by_scenario():
        parts = true_probabilities(scenario, part_terms(scenario, counts))
        terms, figures = _in_one_scenario(scenario, parts, prune)
        mixture.add(share, terms)
        for name, values in figures.items():
            means[name] = means.get(name, 0.0) + share * np.array(values)
    intervals = {name: (float(low), float(high)) for name, (_, low, high) in means.items()}
    approximation = Approximation(method="pruning", intervals=intervals, prune=prune)
    return mixture.terms(), {name: float(value) for name, (value, _, _) in means.items()}, approximation


def _in_one_scenario(
    model: Model, parts: Mapping[str, Terms], prune: float
) -> tuple[Terms | None, dict[str, tuple[float, float, float]]]:
    """Drop improbable states. What they held lies somewhere between the worst level and the best.

    So an index is its sum over the states kept, plus the lost probability times a worth in that range. It
    costs one pruned evaluation, and comes before its two bounds. The effectiveness is not pruned.
    """
    simplified = plan_given(model, parts)
    terms, figures = None, {}
    if simplified.structure is not None:
        terms = Engine(parts, prune).distribution(simplified.structure)
        kept = float(terms.probabilities.sum())
        lost = min(1.0, max(0.0, 1 - kept) + TOLERANCE)  # with room for the rounding in that subtraction
        surely_lost = max(0.0, lost - 2 * TOLERANCE)
        ends = _extreme_levels(model, simplified.structure, parts)
        for name in index_names(model):
            known = float(expectation(terms.probabilities, worth(model, name, terms.levels)))
            least, most = _range_of_worth(model, name, ends)
            if least < 0:
                low = known + lost * least
            elif surely_lost:
                low = known + surely_lost * least
            else:
                low = known + 0.0  # not 0 times a worth that may be infinite
            ceiling = 1.0 if name in CHANCES else np.inf
            high = min(ceiling, known + lost * most)
            figures[name] = float(np.clip(known / kept if kept else known, low, high)), low, high
    if model.effectiveness is not None:
        exact = float(effectiveness(model, simplified, Engine(parts)))
        figures["effectiveness"] = exact, exact, exact
    return terms, figures


def _extreme_levels(model: Model, structure: Block, parts: Mapping[str, Terms]) -> Array | None:
    """(2,): the lowest level that the system can have and the highest, or None if they are not known."""
    if all(map(is_monotone, bottom_up(structure))):
        return levels_at(structure, {name: terms.levels[[0, -1]] for name, terms in parts.items()}, {})
    if model.quantity.binary and all(map(stays_binary, bottom_up(model.structure or Block()))):
        return np.array([0.0, 1.0])
    return None


def _range_of_worth(model: Model, index: str, ends: Array | None) -> tuple[float, float]:
    """The least and the most that a dropped state can be worth, given the system's extreme levels."""
    if index in CHANCES:
        return 0.0, 1.0
    declared = model.registry.indices.get(index)
    if ends is None or declared is None or not (declared.increasing or declared.monotone):
        return -np.inf, np.inf
    values = worth(model, index, ends)
    return float(values.min()), float(values.max())
