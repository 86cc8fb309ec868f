"""What makes an approximate result honest: its label, and an interval for every figure."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ugf.algebra.numbers import TOLERANCE, Array
from ugf.algebra.terms import Terms, expectation
from ugf.analysis.indices import effectiveness, index_names, worth
from ugf.analysis.results import for_json
from ugf.engine.diagrams.machines import level_of
from ugf.engine.distribution import Engine
from ugf.engine.simplify import plan_given
from ugf.hooks.kinds import is_binary
from ugf.model.blocks import Block, Constant, Part, bottom_up, is_monotone, stays_binary
from ugf.model.resolved import Model


@dataclass(frozen=True, kw_only=True)
class Approximation:
    """How an approximate result was found, and an interval for each of its figures."""

    method: str
    """ "pruning", whose intervals are guaranteed, or "monte_carlo", whose intervals have a `confidence`."""
    intervals: Mapping[str, tuple[float, float]]
    prune: float | None = None
    samples: int | None = None
    seed: int | None = None
    confidence: float | None = None

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        return {key: for_json(value) for key, value in asdict(self).items() if value is not None}


Estimate = tuple[Terms | None, dict[str, Any], Approximation]
"""The distribution that was found, each index by name, and how far they can be trusted."""


def levels_at(root: Block, parts: Mapping[str, Array], known: dict[Block, Array]) -> Array:
    """A block's level in each of many states of the components. `known` keeps the blocks worked out."""
    count = len(next(iter(parts.values())))
    for block in bottom_up(root, lambda block: () if block in known else block.members):
        if isinstance(block, Part):
            known[block] = parts[block.name]
        elif isinstance(block, Constant):
            known[block] = np.full(count, block.level)
        elif block not in known:
            known[block] = level_of(block, [known[member] for member in block.members])
    return known[root]


def bounded(model: Model, parts: Mapping[str, Terms], prune: float) -> Estimate:
    """Drop improbable states. What they held lies somewhere between the worst level and the best.

    So an index is its sum over the states kept, plus the lost probability times a worth in that range. It
    costs one pruned evaluation. The effectiveness is not pruned.
    """
    simplified = plan_given(model, parts)
    terms, intervals, figures = None, {}, {}
    if simplified.structure is not None:
        terms = Engine(parts, prune).distribution(simplified.structure)
        kept = float(terms.probabilities.sum())
        lost = min(1.0, max(0.0, 1 - kept) + TOLERANCE)  # with room for the rounding in that subtraction
        surely_lost = max(0.0, lost - 2 * TOLERANCE)
        ends = None
        if all(map(is_monotone, bottom_up(simplified.structure))):
            extremes = {name: each.levels[[0, -1]] for name, each in parts.items()}
            ends = levels_at(simplified.structure, extremes, {})  # (2,): the lowest level and the highest
        elif is_binary(model.quantity) and all(map(stays_binary, bottom_up(model.structure or Block()))):
            ends = np.array([0.0, 1.0])
        for name in index_names(model):
            known = float(expectation(terms.probabilities, worth(model, name, terms.levels)))
            least, most = _range(model, name, ends)
            if least < 0:
                low = known + lost * least
            elif surely_lost:
                low = known + surely_lost * least
            else:
                low = known + 0.0  # not 0 times a worth that may be infinite
            ceiling = 1.0 if name in ("reliability", "unreliability") else np.inf
            intervals[name] = low, min(ceiling, known + lost * most)
            figures[name] = float(np.clip(known / kept if kept else known, *intervals[name]))
    if model.effectiveness is not None:
        figures["effectiveness"] = float(effectiveness(model, simplified, Engine(parts)))
        intervals["effectiveness"] = (figures["effectiveness"],) * 2
    return terms, figures, Approximation(method="pruning", intervals=intervals, prune=prune)


def _range(model: Model, index: str, ends: Array | None) -> tuple[float, float]:
    """The least and the most that a dropped state can be worth, given the system's extreme levels."""
    if index in ("reliability", "unreliability"):
        return 0.0, 1.0
    if ends is None or not (index in ("mean", "shortfall") or model.registry.indices[index].monotone):
        return -np.inf, np.inf
    values = worth(model, index, ends)
    return float(values.min()), float(values.max())
