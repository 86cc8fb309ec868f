"""An index given each level of each component, for all components in one backward pass."""

from collections.abc import Mapping

import numpy as np

from ugf.algebra.numbers import Array
from ugf.algebra.terms import Terms, expectation
from ugf.analysis.indices import caps_for, effectiveness, worth
from ugf.engine.distribution import Engine
from ugf.engine.gradients import TapedEngine, Worths, with_steps
from ugf.engine.simplify import plan
from ugf.model.resolved import Model


def component_worths(model: Model, parts: Mapping[str, Terms], index: str) -> tuple[float, dict[str, Worths]]:
    """The index, and each component's worths, from one taped evaluation (see `ugf.engine.gradients`)."""
    simple, engine = plan(model), TapedEngine(parts, caps_for(model, parts, [index]))

    # Forward: the index, and the worth of each level of the blocks that it reads.
    if index != "effectiveness":
        assert simple.structure is not None
        terms = engine.distribution(simple.structure)
        names = [index, "reliability"] if index == "unreliability" else [index]
        given = np.column_stack([worth(model, name, terms.levels) for name in names]).astype(float)
        values, seeds = [expectation(terms.probabilities, column) for column in given.T], [(terms, given)]
    else:
        values = [effectiveness(model, simple, engine)]
        seeds = [
            (engine.known[block], weight * engine.known[block].levels[:, None])
            for weight, block in simple.summands
        ]
    if not all(np.isfinite(given[terms.probabilities > 0]).all() for terms, given in seeds):
        model.spec.fail(f"the {index} is infinite, so no change in it can be measured; choose another index")

    # Backward. A user's function cannot be taped, so it is evaluated with each level pinned in turn.
    if index == "effectiveness" and callable(model.effectiveness):
        found = {}
        for name, own in parts.items():
            pinned = (Engine({**parts, name: Terms(own.levels, row)}) for row in np.eye(len(own.levels)))
            found[name] = with_steps(
                np.array([[effectiveness(model, simple, each)] for each in pinned], float)
            )
    else:
        found = engine.pulled_back(
            [(terms, np.where(np.isfinite(given), given, 0)) for terms, given in seeds]
        )

    # Fill in what the backward pass did not reach.
    for name, own in parts.items():
        if name not in found:
            found[name] = with_steps(np.tile(values, (len(own.levels), 1)))
        elif index == "effectiveness" and not callable(model.effectiveness):
            # The shares that do not read this component are missing from its worths.
            changes = found[name].relative_to(int(own.probabilities.argmax()))
            found[name].given[:, 0] = values[0] + changes - own.probabilities @ changes
    return float(values[0]), found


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
