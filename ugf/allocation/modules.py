"""Design sets for independent parts of the structure: compose, prune, and go on (Kettelle, 1962)."""

from collections.abc import Mapping

import numpy as np

from ugf.algebra.designs import Chosen, Designs, Preference, join
from ugf.algebra.numbers import Array
from ugf.algebra.operators import Operator
from ugf.algebra.terms import Terms
from ugf.allocation.preferences import inside
from ugf.model.blocks import Block, Constant, Fold, Part, bottom_up

FIRST = Operator("first", lambda level, _: level)
"""Joins on a component that consumes resources and does nothing."""


def module_designs(
    root: Block, groups: Mapping[str, Designs], preferences: Mapping[Block, Preference], budget: Array
) -> Designs:
    done: dict[Block, Designs] = {}
    for block in bottom_up(root):
        if isinstance(block, Part):
            done[block] = groups[block.name]
        elif isinstance(block, Constant):
            terms = Terms(np.array([block.level]), np.ones((1, 1)))
            done[block] = Designs(terms, np.zeros((1, len(budget))), Chosen(block, np.zeros(1)))
        elif isinstance(block, Fold):
            total, *others = (done[member] for member in block.members)
            for position, other in enumerate(others, start=1):
                preference = (
                    preferences[block] if position == len(others) else inside(block, preferences[block])
                )
                total = join(total, other, block.operator, budget, preference)
            done[block] = total
    return done[root]
