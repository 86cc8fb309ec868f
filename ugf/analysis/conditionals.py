"""An index given each level of each component, for all components in one backward pass."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ugf.algebra.numbers import Array, plain
from ugf.algebra.terms import Terms, batch_shape, expectation
from ugf.analysis.indices import caps_for, effectiveness, runs, worth
from ugf.engine.distribution import Engine
from ugf.engine.gradients import TapedEngine, Worths, with_steps
from ugf.engine.simplify import plan
from ugf.model.resolved import Model

_VALUES_AT_ONCE = 2_000_000  # the passes keep about ten arrays of this size


def component_worths(model: Model, parts: Mapping[str, Terms], index: str) -> tuple[Any, dict[str, Worths]]:
    """The index, and each component's worths, from one taped evaluation (see `ugf.engine.gradients`).

    If the parts are a batch of moments, so are the results.
    """
    engine, batch = TapedEngine(parts, caps_for(model, parts, [index])), batch_shape(*parts.values())
    is_users_function = index == "effectiveness" and callable(model.effectiveness)
    values, seeds = _forward(model, engine, index)
    for terms, given in seeds:
        if not np.isfinite(given).all():
            if (terms.probabilities[~np.isfinite(given).all(axis=1)] > 0).any():
                model.spec.fail(
                    f"the {index} is infinite, so no change in it can be measured; choose another index"
                )
            given[~np.isfinite(given)] = 0

    if is_users_function:  # it cannot be taped
        found = {name: _by_pinning(model, parts, name) for name in parts}
    else:
        found = engine.pulled_back([(terms, _at_all_moments(given, batch)) for terms, given in seeds])

    # Fill in what the backward pass did not reach.
    by_column = np.stack([np.broadcast_to(value, batch) for value in values], axis=-1).astype(float)
    for name, own in parts.items():
        if name not in found:
            found[name] = with_steps(by_column[None].repeat(len(own.levels), axis=0))
        elif index == "effectiveness" and not is_users_function:
            # The shares that do not read this component are missing from its worths.
            given = values[0] + found[name].relative_to_mean(own.probabilities)
            found[name] = Worths(given[..., None], found[name].steps)
    return plain(by_column[..., 0]), found


def moments_that_fit(model: Model, parts: Mapping[str, Terms], index: str) -> int:
    """How many moments `component_worths` should take at once, going by the `parts` at one moment."""
    engine = TapedEngine(parts, caps_for(model, parts, [index]))
    _forward(model, engine, index)
    return max(1, _VALUES_AT_ONCE // max(1, engine.size()))


def _forward(model: Model, engine: Engine, index: str) -> tuple[list[Any], list[tuple[Terms, Array]]]:
    """The index in each column, and the distributions that it reads with their worths: (levels, columns)."""
    simple = plan(model)
    if index == "effectiveness":
        value = effectiveness(model, simple, engine)
        summands = [(weight, engine.known[block]) for weight, block in simple.summands]
        return [value], [
            (terms, np.asarray(weight * terms.levels[:, None], float)) for weight, terms in summands
        ]
    assert simple.structure is not None
    terms = engine.distribution(simple.structure)
    names = [index, "reliability"] if index == "unreliability" else [index]
    given = np.empty((len(terms.levels), len(names)))
    for run in runs(terms.levels):
        given[run] = np.column_stack([worth(model, name, terms.levels[run]) for name in names])
    return [expectation(terms.probabilities, column) for column in given.T], [(terms, given)]


def _at_all_moments(given: Array, batch: tuple[int, ...]) -> Array:
    """Worths that are (levels, columns), as (levels, *batch, columns)."""
    levels, columns = given.shape
    return np.broadcast_to(given.reshape(levels, *(1,) * len(batch), columns), (levels, *batch, columns))


def _by_pinning(model: Model, parts: Mapping[str, Terms], name: str) -> Worths:
    """One component's worths for the effectiveness, from an evaluation for each of its levels."""
    levels, batch = parts[name].levels, batch_shape(*parts.values())
    given = np.empty((len(levels), *batch, 1))
    for position, certain in enumerate(np.eye(len(levels))):
        pinned = Terms(levels, certain.reshape(-1, *(1,) * len(batch)))
        given[position, ..., 0] = effectiveness(model, plan(model), Engine({**parts, name: pinned}))
    return with_steps(given)


def best_position(model: Model) -> int:
    """Where a component's best level stands among its levels."""
    return -1 if model.quantity.better == "higher" else 0


def conditionals(model: Model, parts: Mapping[str, Terms], index: str) -> tuple[float, dict[str, Array]]:
    """The index, and two columns for each component: it given each level, and that less it given the best."""
    value, worths = component_worths(model, parts, index)
    return value, {
        name: np.column_stack([each.given[:, 0], each.relative_to(best_position(model))])
        for name, each in worths.items()
    }
