"""The highest level that a budget can buy for a series. Its members need not tell higher levels apart."""

import math

import numpy as np

from ugf.algebra.numbers import Array
from ugf.allocation.problem import AllocationProblem
from ugf.model.blocks import Block, Fold, Part, bottom_up, keeps_sign


def affordable_level(problem: AllocationProblem, block: Block, budget: Array) -> float | None:
    """A level that the block passes in no design within the budget, if it is a minimum and one is known.

    To reach a level, every group in the series must buy that much capacity, at best at its lowest price.
    """
    if not isinstance(block, Fold) or block.operator.acts_as != "min" or not _capacities_add(problem):
        return None
    if not all(map(keeps_sign, bottom_up(block))):
        return None
    prices, room = np.zeros(len(budget)), budget.copy()
    for name in dict.fromkeys(member.name for member in block.members if isinstance(member, Part)):
        group, uses = problem.model.groups[name], problem.unit_uses[name]
        capacities = np.array([option.terms.levels[-1] for option in group.options])
        useful = capacities > 0
        is_plain = group.needs == 1 and group.redundancy.function is None and name not in problem.tariffs
        if is_plain and useful.any():
            prices += (uses[useful] / capacities[useful, None]).min(axis=0)
            room += group.minimum * uses.min(axis=0)  # the budget leaves these units out
    level = float((room[prices > 0] / prices[prices > 0]).min(initial=np.inf))
    if not 0 < level < math.inf:
        return None
    # Rounded up to a short decimal, it keeps the levels on their lattice.
    scale = 10 ** max(0, 1 - math.floor(math.log10(level)))
    return float(math.ceil(level * scale) / scale)


def _capacities_add(problem: AllocationProblem) -> bool:
    """Whether a group's level is the sum of its units', of which none is negative."""
    quantity = problem.model.quantity
    options = (option for group in problem.model.groups.values() for option in group.options)
    return (
        quantity.parallel.acts_as == "sum"
        and quantity.better == "higher"
        and quantity.failed == 0
        and all(option.terms.levels[0] >= 0 for option in options)
    )
