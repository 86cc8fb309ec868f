"""From the distributions of the components to the figures of the system."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ugf.algebra.numbers import Array
from ugf.algebra.terms import Terms, expectation
from ugf.analysis.engine import distribution
from ugf.analysis.simplify import simplify
from ugf.errors import PluginError, UgfError
from ugf.model.resolved import Model


def worth(model: Model, index: str, levels: Array) -> Array:
    """What each level contributes to an index."""
    try:
        return np.broadcast_to(model.registry.indices[index].function(levels, model.demand), levels.shape)
    except (UgfError, MemoryError):
        raise
    except Exception as error:
        raise PluginError(f"the index {index!r} failed: {error!r}") from error


def index_names(model: Model) -> list[str]:
    indices = model.registry.indices
    return [name for name, index in indices.items() if model.demand.stated or not index.needs_demand]


def measure(model: Model, parts: Mapping[str, Terms]) -> tuple[Terms | None, dict[str, Any]]:
    """The system's distribution and every index."""
    assert model.structure is not None
    levels, probabilities = distribution(simplify(model.structure, model.quantity), parts)
    # Rounding makes the total drift from 1 in a long structure; all terms share that drift.
    terms = Terms(levels, probabilities / probabilities.sum(axis=0))
    figures = {
        name: expectation(terms.probabilities, worth(model, name, levels)) for name in index_names(model)
    }
    for name in ("reliability", "unreliability"):
        figures[name] = np.minimum(figures[name], 1.0)
    return terms, figures
