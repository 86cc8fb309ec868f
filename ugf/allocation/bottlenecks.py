"""Recognizing an index that depends only on the least level of independent stages."""

from collections.abc import Callable, Mapping
from functools import partial, reduce

import numpy as np

from ugf.algebra.designs import Designs
from ugf.algebra.numbers import Array
from ugf.allocation.candidates.composition import Composer
from ugf.allocation.candidates.dominance import Preferences
from ugf.allocation.goals.scores import scores
from ugf.allocation.problem import AllocationProblem
from ugf.allocation.search.branch_and_bound import Space
from ugf.allocation.search.series.bottleneck import Bottleneck, Steps
from ugf.model.blocks import Applied, Block, Constant, Fold, bottom_up, part_names


def bottleneck_maker(
    problem: AllocationProblem,
    groups: Mapping[str, Designs],
    preferences: Preferences,
    budget: Array,
    tick: Callable[[], None],
) -> Callable[[Array], Space] | None:
    """What makes a `Bottleneck` for a budget, or None if the problem is of another kind."""
    series = None if problem.aim.is_chance else _series(problem)
    if series is None or preferences[series].direction != 1 or not all(map(len, groups.values())):
        return None
    sets = Composer(preferences, budget, tick).compose(problem.top, groups, spared=[series])
    if sets is None or not all(member in sets for member in series.members):
        return None
    stages = _dearest_first([sets[member] for member in dict.fromkeys(series.members)], problem.counted)
    levels = np.unique(np.concatenate([stage.terms.levels for stage in stages]))
    if np.isnan(levels[-1]):
        return None
    levels = levels[levels <= min(stage.terms.levels[-1] for stage in stages)]
    if (steps := Steps.of(stages, levels, _scores(problem, series, levels))) is None:
        return None
    widest = Bottleneck(steps, budget, problem.counted, tick)
    return partial(Bottleneck, steps, counted=problem.counted, tick=tick, wider=widest)


def _series(problem: AllocationProblem) -> Fold | None:
    """The lowest minimum over all the groups, if the index is a formula in its level alone."""
    minima = (
        block
        for block in bottom_up(problem.top)
        if isinstance(block, Fold) and block.operator.acts_as == "min"
    )
    series = next((block for block in minima if len(part_names(block)) == len(problem.model.groups)), None)
    if series is None:
        return None
    is_formula = all(isinstance(block, Constant | Applied | Fold) for block in _formula(problem, series))
    return series if is_formula else None


def _formula(problem: AllocationProblem, series: Block) -> list[Block]:
    """The blocks between the `series` and the index, each after its members."""
    blocks = bottom_up(problem.top, lambda block: () if block is series else block.members)
    return [block for block in blocks if block not in (series, problem.top)]


def _scores(problem: AllocationProblem, series: Block, levels: Array) -> Array:
    """The score at each of the series' levels."""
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
    if problem.aim.index != "effectiveness":
        return scores(problem.model, problem.aim, values[problem.summands[0].block])
    with np.errstate(all="ignore"):
        return np.asarray(sum(weight * values[block] for weight, block in problem.summands), dtype=float)


def _dearest_first(stages: list[Designs], counted: int) -> list[Designs]:
    """Dear stages settle the most of the index and of the budget, so bounds bite early if they come first."""
    typical = np.array([stage.uses[:, :counted].mean(axis=0) for stage in stages])  # (stages, resources)
    totals = typical.sum(axis=0)
    shares = typical @ (1 / np.where(totals > 0, totals, 1))
    return [stages[each] for each in np.argsort(-shares, kind="stable")]
