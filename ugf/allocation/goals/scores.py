"""What each level is worth to a goal, and what the search may assume of that.

A design's *score* is the goal's index, with its sign turned if need be so that more is better.
Nothing here knows a registered index by name: all is decided from what it declares and what it returns.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ugf.algebra.numbers import TOLERANCE, Array
from ugf.analysis.frequency import means_frequency
from ugf.analysis.indices import plain_form, worth
from ugf.errors import UgfError
from ugf.hooks.kinds import Index
from ugf.model.blocks import bottom_up, stays_binary
from ugf.model.goal import Aim
from ugf.model.resolved import Model

SMALL_RELIABILITY = 0.01
"""Under this, a reliability is too imprecise as the complement of a risk."""


def has_tiny_target(aim: Aim) -> bool:
    """Whether the target is a reliability so low that its complement cannot tell it from 0."""
    return bool(0 < aim.target_score < SMALL_RELIABILITY)


def examined(model: Model, aim: Aim) -> Aim:
    """The aim with `is_chance` set: whether its index is the chance of meeting or of missing the demand."""
    if aim.index == "effectiveness" or means_frequency(model, aim.index):
        return aim
    is_chance = all(_is_chance(scenario, name) for _, scenario in model.by_scenario() for name in aim.weights)
    return replace(aim, is_chance=is_chance)


def scores(model: Model, aim: Aim, levels: Array) -> Array:
    """What each of the system's levels adds to the score, which the search maximizes."""
    if aim.is_chance:
        return model.demand.met(levels)
    return np.asarray(aim.sign * aim.weighed({name: worth(model, name, levels) for name in aim.weights}))


def direction(model: Model, aim: Aim) -> int:
    """1 if a higher level never scores less, -1 if a lower one never does, and 0 if that is not known."""
    indices = [_index(model, name) for name in aim.weights]
    if aim.is_chance or all(index.monotone for index in indices):
        return 1 if model.quantity.better == "higher" else -1
    return aim.sign if all(index.increasing for index in indices) else 0


def saturates(model: Model, aim: Aim) -> bool:
    """Whether a score that rises with the level stays flat from the highest demand on."""
    with suppress(UgfError), np.errstate(all="ignore"):
        ends = np.array([model.demand.levels[-1], np.inf])
        return all(np.equal(*scores(scenario, aim, ends)) for _, scenario in model.by_scenario())
    return False


def best_conceivable(model: Model, aim: Aim) -> float:
    """A value of the index that no design betters. It is infinite where none is known."""
    if aim.is_chance:
        return aim.value(1.0)
    if means_frequency(model, aim.index):
        return 0.0
    if aim.index != "effectiveness" and (side := direction(model, aim)):
        with suppress(UgfError), np.errstate(all="ignore"):
            best = np.array([side * np.inf])
            score = sum(share * scores(scenario, aim, best)[0] for share, scenario in model.by_scenario())
            if np.isfinite(score):
                return aim.value(float(score))
    return aim.sign * np.inf


def _is_chance(model: Model, name: str) -> bool:
    """Whether the index is the chance of meeting the demand or, if lower is better, of missing it."""
    index, demand = _index(model, name), model.demand
    chance = demand.met if index.better == "higher" else demand.unmet

    def agrees(levels: Array) -> bool:
        with suppress(UgfError), np.errstate(all="ignore"):
            values = np.asarray(worth(model, name, levels), dtype=float)
            return bool(np.allclose(values, chance(levels), rtol=TOLERANCE / 100, atol=0))
        return False

    # A monotone index is flat between two levels at which it is the same, so the ends of each step tell all.
    ends = np.concatenate([[-np.inf, np.inf], demand.edges, np.nextafter(demand.edges, -np.inf)])
    return (index.monotone and agrees(ends)) or (_has_two_levels(model) and agrees(np.array([0.0, 1.0])))


def _has_two_levels(model: Model) -> bool:
    """Whether the system's level can only be 0 or 1."""
    assert model.structure is not None
    return model.quantity.binary and all(map(stays_binary, bottom_up(model.structure)))


def _index(model: Model, name: str) -> Index:
    """The registered index. One that declares no order is given the one that is evident, if any is.

    Plugins may rely on that for a function that returns the levels, or the demand's `met` or `unmet` of them,
    as they are.
    """
    index = model.registry.indices[name]
    if index.monotone or index.increasing:
        return index
    form, chance = plain_form(index), "met" if index.better == "higher" else "unmet"
    return replace(index, increasing=form == "levels", monotone=form == chance)
