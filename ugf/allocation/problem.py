"""An allocation problem in the numbers that the solvers use."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from ugf.algebra.numbers import Array, in_steps, number_text
from ugf.analysis.modules import modules
from ugf.analysis.simplify import plan
from ugf.errors import InfeasibleError
from ugf.model.blocks import Block, Fold
from ugf.model.goal import Aim
from ugf.model.groups import Group
from ugf.model.resolved import Model


@dataclass(frozen=True, eq=False)
class Problem:
    """Resources are counted in whole steps where they have a common one, and above each group's least use."""

    model: Model
    aim: Aim
    root: Block
    resources: tuple[str, ...]
    """The minimized one first, then the limited ones, then the rest."""
    counted: int
    """How many of those the goal counts."""
    unit_uses: dict[str, Array]
    """For each group, one row for each option."""
    budget: Array
    """What is left to spend once every group has its least."""
    step: Array
    least: Array

    @classmethod
    def of(cls, model: Model, aim: Aim) -> Self:
        limited = [name for name, bound in aim.limits.items() if bound < math.inf]
        counted = dict.fromkeys([*filter(None, [aim.minimize]), *limited])
        resources = tuple(counted | dict.fromkeys(model.resources))
        options = [option for group in model.groups.values() for option in group.options]
        amounts = np.array([[option.uses.get(name, 0.0) for name in resources] for option in options])
        uses, budget, step = amounts.copy(), np.zeros(len(resources)), np.ones(len(resources))
        for column, name in enumerate(resources):
            uses[:, column], budget[column] = in_steps(amounts[:, column], aim.limits.get(name, math.inf))
            if uses[:, column].any():
                step[column] = amounts[:, column].max() / uses[:, column].max()
        ends = np.cumsum([len(group.options) for group in model.groups.values()])
        unit_uses = dict(zip(model.groups, np.split(uses, ends[:-1]), strict=True))
        least = sum(
            (model.groups[name].minimum * rows.min(axis=0) for name, rows in unit_uses.items()), 0 * step
        )
        for column in np.flatnonzero(least > budget).tolist():
            name = resources[column]
            raise InfeasibleError(
                f"no design fits: every one needs a {name} of at least "
                f"{number_text(float(least[column] * step[column]))}, and the limit is {aim.limits[name]:g}"
            )
        root = plan(model).structure
        if (
            root is None
            or aim.index == "effectiveness"
            or not all(
                not each.shares and (isinstance(each.root, Fold) or not each.inputs) for each in modules(root)
            )
        ):
            aim.entry.fail("allocation is supported for series and parallel systems only, so far")
        tracked = max(len(counted), min(1, len(resources)))
        return cls(model, aim, root, resources, tracked, unit_uses, budget - least, step, least)

    def is_bounded(self, group: Group, by_minimizing: bool) -> bool:
        """Whether something stops the group from growing for ever."""
        binding = np.isfinite(self.budget)
        binding[:1] |= by_minimizing
        return group.maximum is not None or bool(
            (self.unit_uses[group.name][:, binding] > 0).any(axis=1).all()
        )

    def check_bounded(self, by_minimizing: bool) -> None:
        for group in self.model.groups.values():
            if not self.is_bounded(group, by_minimizing):
                group.entry.get("units").fail(
                    "nothing bounds the number of units; give `units` a `max`, "
                    "or limit a resource that each of its options consumes"
                )
