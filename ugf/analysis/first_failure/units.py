"""A group as independent Markov chains, in which like units are counted and not told apart."""

import math
from collections.abc import Sequence
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np

from ugf.algebra.numbers import Array
from ugf.algebra.operators import SUM, Operator
from ugf.chains.occupancies import occupancies_of
from ugf.engine.groups import group_states
from ugf.hooks.kinds import Quantity, States
from ugf.limits import check_size
from ugf.model.components.groups import Group
from ugf.model.components.parts import RatesOfParts, transitions

TOO_LARGE = "At a time, `mission_reliability` gives a bound with bound=True (mission-reliability --bound)."
_SMALL_TABLE = 100_000  # entries, up to which listing all occupancies is quicker than a search


class Chain(NamedTuple):
    """Some units as one Markov chain. Each state has the same number of moves, the unused at a rate of 0."""

    levels: Array
    """(states,)"""
    start: Array
    """(states,): the probabilities at time 0."""
    targets: Array
    """(states, moves)"""
    rates: Array
    """(states, moves)"""
    forgetting: float
    """The rate at which the chain forgets its start; 0 if it never does."""
    best_start: float
    """The chance that it starts in a state that is as good as any for all time to come; 0 if unknown."""


def independent_states(group: Group, counts: Sequence[int]) -> list[tuple[States, int]]:
    """What moves independently in a group, and how many there are of each. Nothing, if it cannot work."""
    if sum(counts) < group.needs:
        return []
    if group.redundancy.function is not None:
        return [(group_states(group, counts), 1)]
    return [(option.states, count) for option, count in zip(group.options, counts, strict=True) if count]


class GroupChains:
    """The chains of one group, and the group's level from theirs. Like units may be one chain, repeated."""

    def __init__(self, group: Group, quantity: Quantity, members: Sequence[tuple[States, int]]) -> None:
        self.needs = group.needs if members and group.redundancy.function is None else 1
        self.operator = SUM if self.needs > 1 else quantity.parallel
        members = members or [(States((1.0,), (quantity.failed,)), 1)]
        self.chains = [
            chain
            for states, count in members
            for chain in _like_units(_unit(states, quantity), count, self.operator)
        ]

    def level(self, states: Sequence[Array]) -> Array:
        """The group's level in many joint states, given as an array for each chain."""
        levels = (chain.levels[at] for chain, at in zip(self.chains, states, strict=True))
        return self._reported(reduce(self.operator, levels))

    def possible_levels(self) -> Array:
        """Every level that the group can have, in ascending order."""

        def combined(left: Array, right: Array) -> Array:
            check_size("terms", len(left) * len(right), "listing the levels of a component", TOO_LARGE)
            return np.unique(self.operator(left[:, None], right[None]))

        return np.unique(self._reported(reduce(combined, (np.unique(chain.levels) for chain in self.chains))))

    def _reported(self, total: Array) -> Array:
        return (total >= self.needs).astype(float) if self.needs > 1 else total


def _unit(states: States, quantity: Quantity) -> Chain:
    """One unit as a chain."""
    levels = np.array(states.levels, float)
    start = np.array([np.ravel(chance)[0] for chance in states.probabilities], float)
    moves: list[list[tuple[int, float]]] = [[] for _ in levels]
    between_neighbours = True
    for source, target, rate in transitions(states.rates):
        moves[source].append((target, rate))
        between_neighbours &= abs(target - source) == 1
    width = max(map(len, moves))
    padded = [row + [(0, 0.0)] * (width - len(row)) for row in moves]
    targets = np.array([[target for target, _ in row] for row in padded], np.intp)
    rates = np.array([[rate for _, rate in row] for row in padded], float)

    # Two runs of a chain that only moves between neighbours cannot pass each other without meeting. If the
    # levels are in order too, the run from the better end is never the worse one.
    best_first = sorted(levels.tolist(), reverse=quantity.better == "higher")
    best_start = 0.0
    if between_neighbours and levels.tolist() == best_first[::-1]:
        best_start = start[-1]
    elif between_neighbours and levels.tolist() == best_first:
        best_start = start[0]
    return Chain(levels, start, targets, rates, _forgetting(states.rates), best_start)


def _like_units(unit: Chain, count: int, operator: Operator) -> list[Chain]:
    """`count` like units as one chain, whose states are their occupancies.

    A few units with many states have too many of those to list. They stay apart, and the search lumps them.
    """
    size = len(unit.levels)
    state_count = math.comb(count + size - 1, count)
    if count == 1 or (count < size and state_count * size > _SMALL_TABLE):
        return [unit] * count
    sources, moves = np.nonzero(unit.rates)
    check_size("states", state_count * max(len(moves), size), "the Markov chain of a component", TOO_LARGE)
    steps = tuple(zip(sources.tolist(), unit.targets[sources, moves].tolist(), strict=True))
    occupancies, start, targets = _lumped(count, tuple(unit.start.tolist()), steps)
    rates = occupancies[:, sources] * unit.rates[sources, moves]
    levels = _levels(unit.levels, occupancies, operator)
    return [Chain(levels, start, targets, rates, unit.forgetting, unit.best_start**count)]


@lru_cache(maxsize=8)  # the groups of a long series mostly differ in their rates alone
def _lumped(count: int, start: tuple[float, ...], steps: tuple[tuple[int, int], ...]) -> tuple[Array, ...]:
    """The occupancies of like units, their probabilities at time 0, and where each step of a unit leads.

    The shapes are (occupancies, a unit's states), (occupancies,) and (occupancies, steps).
    """
    occupancies = occupancies_of(count, len(start))
    table = occupancies.table
    targets = np.array([occupancies.after(*step) for step in steps], np.intp).reshape(-1, len(table)).T
    return table, occupancies.probabilities(np.array(start)), targets


def _forgetting(rates: Sequence[Sequence[float]] | None) -> float:
    """The spectral gap of a chain: the rate at which the slowest trace of its start dies away."""
    if rates is None:
        return 0.0
    # Independent parts forget as fast as one of them does.
    rates = rates.of_one_part if isinstance(rates, RatesOfParts) else rates
    if len(rates) <= 2:
        return float(sum(rate for *_, rate in transitions(rates)))
    table = np.array(rates, float)
    np.fill_diagonal(table, 0)
    return float(np.sort(np.abs(np.linalg.eigvals(table - np.diag(table.sum(axis=1))).real))[1])


def _levels(levels: Array, occupancies: Array, operator: Operator) -> Array:
    """The level of each occupancy of units."""
    if operator.acts_as in ("min", "max"):
        extreme, neutral = (np.min, np.inf) if operator.acts_as == "min" else (np.max, -np.inf)
        return np.asarray(extreme(np.where(occupancies > 0, levels, neutral), axis=1))
    ends = occupancies.cumsum(axis=1)
    units = (levels[(ends <= unit).sum(axis=1)] for unit in range(ends[0, -1]))
    return np.asarray(reduce(operator, units))
