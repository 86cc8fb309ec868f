"""Choosing how to search a problem, from its structure and its index."""

from collections.abc import Callable, Mapping

import numpy as np

from ugf.algebra.designs import Designs, Preference
from ugf.algebra.numbers import Array
from ugf.algebra.terms import expectation
from ugf.allocation.chain import Chain, series_losses
from ugf.allocation.modules import module_designs
from ugf.allocation.problem import Problem
from ugf.allocation.search import Space
from ugf.analysis.indices import worth
from ugf.model.blocks import Block, Fold, part_names

SpaceMaker = Callable[[Array], Space]
"""Makes the space for a budget; its bounds are tuned to that budget."""


class _Listed(Chain):
    ceiling = np.inf

    def value(self, loss: float) -> float:
        return -loss

    def loss(self, value: float) -> float:
        return -value


def space_maker(
    problem: Problem, groups: Mapping[str, Designs], preferences: Mapping[Block, Preference], budget: Array
) -> SpaceMaker | None:
    """None if no design fits the budget."""
    model, root = problem.model, problem.root
    worst = "min" if model.quantity.better == "higher" else "max"
    one_demand = problem.aim.index == "reliability" and len(model.demand.edges) == 1
    in_series = one_demand and isinstance(root, Fold) and root.operator.acts_as == worst
    stages = [
        module_designs(each, groups, preferences, budget) for each in (root.members if in_series else [root])
    ]
    used = set(part_names(root))
    idle = [designs for name, designs in groups.items() if name not in used]
    if not all(map(len, stages + idle)):
        return None
    if one_demand:
        losses = [series_losses(stage, model.demand.met(stage.terms.levels)) for stage in stages]
    else:
        terms = stages[0].terms
        losses = [-expectation(terms.probabilities, worth(model, problem.aim.index, terms.levels))]
    losses += [np.zeros(len(designs)) for designs in idle]
    kind = Chain if one_demand else _Listed
    return lambda budget: kind(stages + idle, losses, budget, problem.counted)
