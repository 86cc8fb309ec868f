"""An index given each level of each component, for all components in one backward pass.

An index is linear in each component's probabilities, so its gradient by them is the index given each level.
All gradients together cost about as much as the evaluation, where pinning each level in turn costs one each.
"""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from ugf.algebra.numbers import Array, plain
from ugf.algebra.terms import Terms, batch_shape, expectation
from ugf.analysis.indices import caps_for, effectiveness, slices_of, worth
from ugf.engine.distribution import Engine
from ugf.engine.gradients import TapedEngine, Worths, with_steps
from ugf.engine.simplify import plan
from ugf.model.availability import index_meant
from ugf.model.goal import Criterion
from ugf.model.resolved import Model
from ugf.parsing.entry import argument

_VALUES_AT_ONCE = 2_000_000  # the passes keep about ten arrays of this size


def figure_meant(model: Model, of: str | None, others: Collection[str] = ()) -> tuple[str, Criterion]:
    """The name and meaning of a call's `of`: an expected value that a goal can name, or one of `others`."""
    criteria = model.criteria() | {name: Criterion(name) for name in others}
    names = [name for name in criteria if index_meant(model, name) == name and not criteria[name].is_rate]
    stated = argument("of", index_meant(model, of) or names[0])
    name = stated.one_of(names, "index")
    if lacks := criteria[name].lacks:
        stated.fail(f"{name} needs {lacks}")
    return name, criteria[name]


def component_worths(model: Model, parts: Mapping[str, Terms], index: str) -> tuple[Any, dict[str, Worths]]:
    """The index, and each component's worths, from one taped evaluation (see `ugf.engine.gradients`).

    If the parts are a batch of moments, so are the results.
    """
    engine, batch = TapedEngine(parts, caps_for(model, parts, [index])), batch_shape(*parts.values())
    is_users_function = index == "effectiveness" and callable(model.effectiveness)
    values, seeds = _forward(model, engine, index)
    for terms, given in seeds:
        _clear_infinite_worths(model, index, terms, given)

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


def _clear_infinite_worths(model: Model, index: str, terms: Terms, given: Array) -> None:
    """An infinite worth is harmless at a level that cannot occur. Anywhere else it is an error."""
    is_finite = np.isfinite(given)  # (levels, columns)
    if is_finite.all():
        return
    if (terms.probabilities[~is_finite.all(axis=1)] > 0).any():
        model.spec.fail(f"the {index} is infinite, so no change in it can be measured; choose another index")
    given[~is_finite] = 0


def moments_that_fit(model: Model, parts: Mapping[str, Terms], index: str) -> int:
    """How many moments `component_worths` should take at once, going by the `parts` at one moment."""
    engine = TapedEngine(parts, caps_for(model, parts, [index]))
    _forward(model, engine, index)
    return max(1, _VALUES_AT_ONCE // max(1, engine.size()))


def _forward(model: Model, engine: Engine, index: str) -> tuple[list[Any], list[tuple[Terms, Array]]]:
    """The index in each column, and the distributions that it reads with their worths: (levels, columns)."""
    simplified = plan(model)
    if index == "effectiveness":
        value = effectiveness(model, simplified, engine)
        summands = [(weight, engine.known[block]) for weight, block in simplified.summands]
        return [value], [
            (terms, np.asarray(weight * terms.levels[:, None], float)) for weight, terms in summands
        ]
    assert simplified.structure is not None
    terms = engine.distribution(simplified.structure)
    names = worth_columns(index)
    given = np.empty((len(terms.levels), len(names)))
    for some in slices_of(terms.levels):
        given[some] = np.column_stack([worth(model, name, terms.levels[some]) for name in names])
    return [expectation(terms.probabilities, column) for column in given.T], [(terms, given)]


def worth_columns(index: str) -> list[str]:
    """The indices that an index's `Worths` have a column for."""
    # The reliability has a column of its own, since 1 less the unreliability loses a small one's digits.
    return [index, "reliability"] if index == "unreliability" else [index]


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


def worst_and_best(model: Model) -> tuple[int, int]:
    """Where a component's worst and best levels stand among its levels, which rise."""
    return (0, -1) if model.quantity.better == "higher" else (-1, 0)


def held_at(terms: Terms, position: int) -> Terms:
    """A distribution over the same levels and moments that is certain to be at one of them."""
    probabilities = np.zeros_like(terms.probabilities)
    probabilities[position] = 1
    return Terms(terms.levels, probabilities)
