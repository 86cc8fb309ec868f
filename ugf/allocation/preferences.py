"""What may be pruned on at each block, worked out from the top down from what the operators declare."""

from dataclasses import replace

import numpy as np

from ugf.algebra.designs import Preference
from ugf.allocation.problem import Problem
from ugf.model.blocks import Block, Fold, bottom_up


def preferences(problem: Problem, resources: int | None) -> dict[Block, Preference]:
    found = {problem.root: replace(_at_the_top(problem), resources=resources)}
    for block in reversed(list(bottom_up(problem.root))):
        inner = inside(block, found[block])
        for member in block.members:
            found[member] = inner
    return found


def _at_the_top(problem: Problem) -> Preference:
    model, index = problem.model, problem.aim.index
    direction = 1 if model.quantity.better == "higher" else -1
    if index == "mean":
        return Preference(1)
    if index != "reliability":
        return Preference(direction if model.registry.indices[index].monotone else 0)
    demand = model.demand
    capped = direction == 1 and demand.stated and demand.levels[-1] > 0 and model.quantity.failed >= 0
    return Preference(direction, demand.edges, float(demand.levels[-1]) if capped else None)


def inside(block: Block, outer: Preference) -> Preference:
    """What holds for a block's members, and for its partial results."""
    if not isinstance(block, Fold) or not block.operator.monotone:
        return Preference(0, resources=outer.resources)
    if block.operator.acts_as in ("min", "max"):
        return outer
    # Once a sum of levels that are never negative has reached the cap, it stays there.
    stays = block.operator.acts_as == "sum"
    return Preference(outer.direction, None, outer.cap if stays else None, outer.resources)


def indifferent(resources: int | None) -> Preference:
    """For a component that the index does not depend on."""
    return Preference(1, edges=np.zeros(0), resources=resources)
