"""What may be pruned on at each block, worked out from the top down from what the blocks declare."""

from dataclasses import replace

import numpy as np

from ugf.algebra.designs import Preference
from ugf.algebra.numbers import Array
from ugf.allocation.candidates.reach import affordable_level
from ugf.allocation.goals.scores import direction, saturates
from ugf.allocation.problem import AllocationProblem
from ugf.engine.caps import passes_cap
from ugf.model.blocks import Applied, Block, Part, bottom_up, is_monotone, is_ordinal, keeps_sign


class Preferences(dict[Block, Preference]):
    """For each block, the rule by which one of its designs dominates another.

    One pass over the blocks, each after all its users. `parts` holds the groups' rules by name. With a
    `budget`, the rules hold only for the designs within it.
    """

    def __init__(
        self, problem: AllocationProblem, resources: int | None, budget: Array | None = None
    ) -> None:
        self.resources = resources
        blocks = list(bottom_up(problem.top))[:-1]  # the last is the top, which only holds the summands
        top = replace(_at_the_top(problem), resources=resources)
        if not all(map(keeps_sign, blocks)):
            top = replace(top, cap=None)  # a negative level could bring a sum back under the cap
        for weight, block in problem.summands:
            self._narrow(block, replace(top, direction=top.direction * (1 if weight >= 0 else -1)))
        for block in reversed(blocks):
            inner = inside(block, self[block])
            if budget is not None and inner.direction == 1 and not problem.aim.is_chance:
                caps = (inner.cap, affordable_level(problem, block, budget))
                inner = replace(inner, cap=min((cap for cap in caps if cap is not None), default=None))
            signs = block.signs if isinstance(block, Applied) else ()
            for position, member in enumerate(block.members):
                if signs:
                    self._narrow(member, replace(inner, direction=self[block].direction * signs[position]))
                else:
                    self._narrow(member, inner)
        self.parts = {block.name: each for block, each in self.items() if isinstance(block, Part)}

    def of_group(self, name: str) -> Preference:
        """A group that the index does not depend on is judged by its resources alone."""
        return self.parts.get(name) or Preference(1, edges=np.zeros(0), resources=self.resources)

    def _narrow(self, block: Block, new: Preference) -> None:
        """A block with several users may only be pruned on what holds for all of them."""
        old = self.get(block, new)
        self[block] = Preference(
            old.direction if old.direction == new.direction else 0,
            None if new.edges is None else old.edges,
            None if new.cap is None or old.cap is None else max(old.cap, new.cap),
            new.resources,
        )


def _at_the_top(problem: AllocationProblem) -> Preference:
    """What the goal's index prefers in the system's own distribution."""
    model, aim, demand = problem.model, problem.aim, problem.model.demand
    if aim.index == "effectiveness":
        return Preference(1)
    side = direction(model, aim)
    rises = side == 1 and model.quantity.better == "higher" and model.quantity.failed >= 0
    capped = rises and demand.stated and demand.levels[-1] > 0 and saturates(model, aim)
    return Preference(
        side, demand.edges if aim.is_chance else None, float(demand.levels[-1]) if capped else None
    )


def inside(block: Block, outer: Preference) -> Preference:
    """What holds for a block's members, and for its partial results."""
    if not is_monotone(block):
        return Preference(0, resources=outer.resources)
    if is_ordinal(block):
        return outer
    return Preference(outer.direction, None, outer.cap if passes_cap(block) else None, outer.resources)
