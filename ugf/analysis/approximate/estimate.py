"""What pruning and sampling share: the label of an approximate result, and levels in given states."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ugf.algebra.numbers import Array
from ugf.algebra.terms import Terms
from ugf.analysis.results import for_json
from ugf.engine.diagrams.machines import level_of
from ugf.model.blocks import Block, Constant, Part, bottom_up


@dataclass(frozen=True, kw_only=True)
class Approximation:
    """How an approximate result was found, and an interval for each of its values.

    Attributes
    ----------
    method : {"pruning", "monte_carlo"}
        The intervals of pruning are guaranteed, and those of sampling have a `confidence`.
    intervals : mapping of str to (float, float)
        The lower and the upper bound of each result, by its name.
    prune, samples, seed, confidence : number or None
        The arguments of `evaluate` that the method used.

    Examples
    --------
    >>> pump = ugf.System(components={"pump": {"reliability": 0.9}}, structure="pump")
    >>> low, high = ugf.evaluate(pump, samples=1000).approximation.intervals["reliability"]
    >>> low < 0.9 < high
    True
    """

    method: str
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
