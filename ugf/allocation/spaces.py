"""Choosing how to search a problem, from its structure and its index."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ugf.algebra.designs import Designs
from ugf.algebra.numbers import Array
from ugf.allocation.candidates.composition import Composer
from ugf.allocation.candidates.dominance import Preferences
from ugf.allocation.problem import AllocationProblem
from ugf.allocation.search.branch_and_bound import Space
from ugf.allocation.search.general import Anywhere
from ugf.allocation.search.index_diagram import idle_groups, index_layers
from ugf.allocation.search.series.chain import Chain, series_losses
from ugf.model.blocks import Block, Fold

SpaceMaker = Callable[[Array], Space | Chain]
"""Makes the space for a budget; its bounds are tuned to that budget."""


def series_members(problem: AllocationProblem) -> Sequence[Block] | None:
    """The blocks whose reliabilities multiply if they are independent, where the index is such a product."""
    model, root = problem.model, problem.summands[0].block
    if not problem.aim.is_chance or len(model.demand.edges) > 1:
        return None
    worst = "min" if model.quantity.better == "higher" else "max"
    if isinstance(root, Fold) and root.operator.acts_as == worst:
        return list(dict.fromkeys(root.members))
    return [root]


def space_maker(
    problem: AllocationProblem,
    groups: Mapping[str, Designs],
    preferences: Preferences,
    budget: Array,
    tick: Callable[[], None],
) -> SpaceMaker | None:
    """Compose the modules, then search a series of them as a `Chain` and anything else on its diagram.

    None if no design fits the budget.
    """
    roots = [summand.block for summand in problem.summands]
    if (sets := Composer(preferences, budget, tick).compose(problem.top, groups, spared=roots)) is None:
        return None
    idle = idle_groups(groups, preferences)
    members = series_members(problem)
    if members and all(member in sets for member in members):
        stages = [sets[member] for member in members]
        losses = [series_losses(stage, problem.model.demand.met(stage.terms.levels)) for stage in stages]
        losses += [np.zeros(len(designs)) for designs in idle]
        return lambda budget: Chain(stages + idle, losses, budget)
    layers = index_layers(problem, sets, preferences, idle).by_importance()
    return lambda budget: Anywhere(layers, budget, problem.counted, tick).prepared()
