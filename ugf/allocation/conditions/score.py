"""The score as steps in the level of one block."""

from dataclasses import replace
from functools import reduce
from typing import NamedTuple, Self

import numpy as np

from ugf.algebra.numbers import Array
from ugf.allocation.goals.scores import direction, has_tiny_target, scores
from ugf.allocation.problem import AllocationProblem
from ugf.model.blocks import Applied, Block, Constant, Fold, bottom_up, part_names
from ugf.model.resolved import Model


def is_average_without_bound(problem: AllocationProblem) -> bool:
    """Whether the index is an average, over scenarios or proof tests, that no search can bound.

    So is one over the states of a common cause, if some of those have a weight below 0, and so is the
    failure frequency.
    """
    aim = problem.aim
    if problem.is_frequency or problem.has_negative_weights:
        return True
    if not problem.is_averaged:
        return False
    if problem.has_tests:
        return not is_sum_of_products(problem)
    return aim.index == "effectiveness" and callable(problem.model.effectiveness)


def is_sum_of_products(problem: AllocationProblem) -> bool:
    """Whether an averaged index rises with the level of a structure that is the same in all scenarios."""
    aim, model = problem.aim, problem.model
    has_one_structure = all(scenario.has_same_blocks for scenario in model.scenarios) and not problem.net_load
    return has_one_structure and aim.index != "effectiveness" and direction(model, aim) != 0


def scored_block(problem: AllocationProblem) -> Block | None:
    """The block whose level alone gives the score.

    For an effectiveness, that is the lowest minimum over all the groups, if the rest is a formula in it.
    """
    if problem.aim.index != "effectiveness":
        return problem.summands[0].block
    minima = (block for block in bottom_up(problem.top) if acts_as(block) == "min")
    series = next((block for block in minima if len(part_names(block)) == len(problem.model.groups)), None)
    if series is None:
        return None
    is_formula = all(isinstance(block, Constant | Applied | Fold) for block in _formula(problem, series))
    return series if is_formula else None


def acts_as(block: Block) -> str | None:
    """What a fold's operator declares itself to be, such as "min"."""
    return block.operator.acts_as if isinstance(block, Fold) else None


def _formula(problem: AllocationProblem, series: Block) -> list[Block]:
    """The blocks between the `series` and the index, each after its members."""
    blocks = bottom_up(problem.top, lambda block: () if block is series else block.members)
    return [block for block in blocks if block not in (series, problem.top)]


class ScoreSteps(NamedTuple):
    """A score as steps: it rises by each of the `heights` where the system reaches that step's level."""

    levels: Array
    heights: Array
    """(scenarios, steps), each times its scenario's share."""
    least: float
    """The score at the worst level."""
    least_loss: float
    """How far the highest score lies under the `origin`."""
    origin: float
    """The score from which losses are counted: 1 for a reliability, and otherwise 0."""
    counts_gains: bool
    """Whether the least score is the end near 0, from which small values keep their digits."""

    @classmethod
    def of(cls, problem: AllocationProblem, series: Block, levels: Array) -> Self | None:
        """None unless the score is finite and never falls, along `levels` from the worst to the best."""
        aim = problem.aim
        if np.isnan(levels).any():
            return None
        is_chance = aim.is_chance and not aim.prices
        rises, least, least_loss = [], 0.0, 0.0
        for share, model in problem.model.by_scenario():
            if is_chance:
                met, unmet = model.demand.met(levels), model.demand.unmet(levels)
                rise = np.where(met[1:] < 0.5, np.diff(met), -np.diff(unmet))  # from the precise side
                lowest, loss = met[0], unmet[-1]
            else:
                worths = _scores(problem, model, series, levels)
                if not np.isfinite(worths).all():
                    return None
                rise, lowest, loss = np.diff(worths), worths[0], -worths[-1]
            rises.append(share * rise)
            least, least_loss = least + share * float(lowest), least_loss + share * float(loss)
        heights, origin = np.array(rises), float(is_chance)
        if (heights < 0).any():
            return None
        if not heights.any():  # one step, at the worst level, keeps the table from being empty
            return cls(levels[:1], np.ones((len(rises), 1)), -np.inf, least_loss, origin, counts_gains=False)
        is_step = heights.any(axis=0)
        counts_gains = has_tiny_target(aim) if is_chance else least >= 0
        return cls(levels[1:][is_step], heights[:, is_step], least, least_loss, origin, counts_gains)


def _scores(problem: AllocationProblem, model: Model, series: Block, levels: Array) -> Array:
    """The score at each of the series' levels, in one scenario's `model`."""
    if problem.aim.index != "effectiveness":
        return scores(model, replace(problem.aim, is_chance=False), levels)
    values = {series: levels}
    for block in _formula(problem, series):
        members = [values[member] for member in block.members]
        if isinstance(block, Constant):
            values[block] = np.full(len(levels), block.level)
        elif isinstance(block, Applied):
            values[block] = block.function(*members)
        else:
            assert isinstance(block, Fold)
            values[block] = reduce(block.operator, members)
    with np.errstate(all="ignore"):
        return np.asarray(sum(weight * values[block] for weight, block in problem.summands), dtype=float)
