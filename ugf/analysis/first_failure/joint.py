"""The joint Markov chain of a block's groups, over the states in which the block has not failed yet."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ugf.algebra.demand import Demand
from ugf.algebra.numbers import Array
from ugf.algebra.terms import Terms, distinct, nearest_positions
from ugf.analysis.first_failure.units import TOO_LARGE, Chain, GroupChains
from ugf.engine.distribution import Engine
from ugf.engine.enumeration import system_walk
from ugf.limits import check_size
from ugf.model.blocks import Block, Fold, Part, Vote, bottom_up

_WHAT = "the Markov chain up to the first failure"


class JointChain(NamedTuple):
    """A chain whose last state is the failure, which is never left. A transition may be listed twice."""

    start: Array
    """(states,): the probabilities at time 0."""
    sources: Array
    targets: Array
    rates: Array
    """These three are (transitions,)."""
    forgetting: float
    """The rate at which the slowest of its parts forgets its start."""


def joint_chain(block: Block, groups: Mapping[str, GroupChains], demand: Demand) -> JointChain:
    """Search breadth first from the start, and stop at each state that misses the demand.

    The cost is in proportion to the working states times the moves from each, so a wide block that few
    failures bring down is cheap.
    """
    chains = [chain for group in groups.values() for chain in group.chains]
    if isinstance(block, Part) and len(chains) == 1:
        return _of_one_chain(
            chains[0], demand.met(groups[block.name].level([np.arange(len(chains[0].levels))])) > 0
        )
    level = _level_function(block, groups)
    space = _Space(chains, _interchangeable(block, groups))
    first, chances = space.starts()
    working, sources, targets, rates = [], [], [], []
    seen = frontier = np.unique(first)
    varies = np.zeros(len(chains), bool)
    reference = None
    while len(frontier):
        states = space.decoded(frontier)
        works = np.broadcast_to(demand.met(level(states)) > 0, frontier.shape)
        frontier, states = frontier[works], states[:, works]
        reference = states[:, :1] if reference is None else reference
        varies |= (states != reference).any(axis=1)
        working.append(frontier)
        check_size("states", sum(map(len, working)) * len(chains), _WHAT, TOO_LARGE)
        source, target, rate = space.moves(frontier, states)
        sources.append(source)
        targets.append(target)
        rates.append(rate)
        frontier = np.setdiff1d(target, seen)
        seen = np.concatenate([seen, frontier])

    codes = np.sort(np.concatenate(working))

    def numbered(wanted: Array) -> Array:
        """Each code's place among the working states, or else the place of the failure."""
        places = np.searchsorted(codes, wanted)
        return np.where(np.append(codes, -1)[places] == wanted, places, len(codes))

    return JointChain(
        np.bincount(numbered(first), chances, len(codes) + 1),
        numbered(np.concatenate(sources)),
        numbered(np.concatenate(targets)),
        np.concatenate(rates),
        min(
            (chain.forgetting for chain, moves in zip(chains, varies, strict=True) if moves), default=math.inf
        ),
    )


def _of_one_chain(chain: Chain, works: Array) -> JointChain:
    """A single chain needs no search: its failed states are merged."""
    failure = np.count_nonzero(works)
    numbers = np.where(works, works.cumsum() - 1, failure)
    sources, moves = np.nonzero(chain.rates * works[:, None])
    start = np.bincount(numbers, chain.start, failure + 1)
    targets = numbers[chain.targets[sources, moves]]
    return JointChain(start, numbers[sources], targets, chain.rates[sources, moves], chain.forgetting)


class _Space:
    """The joint states of independent chains. A state's code has a digit for each chain.

    Within each set of chains that are `alike`, the digits are kept sorted, which lumps them.
    """

    def __init__(self, chains: Sequence[Chain], alike: Sequence[list[int]]) -> None:
        self.chains, self.alike = chains, alike
        self.sizes = [len(chain.levels) for chain in chains]
        strides = np.cumprod(np.array([1, *self.sizes], object))
        self.strides = strides[:-1].astype(np.int64 if strides[-1] < 2**62 else object)

    def decoded(self, codes: Array) -> Array:
        """(chains, codes): the state of each chain."""
        check_size("terms", len(codes) * len(self.chains), _WHAT, TOO_LARGE)
        return np.array(
            [codes // stride % size for stride, size in zip(self.strides, self.sizes, strict=True)], np.intp
        )

    def starts(self) -> tuple[Array, Array]:
        """The codes that are possible at time 0, and their probabilities."""
        codes, chances = np.zeros(1, self.strides.dtype), np.ones(1)
        for chain, stride in zip(self.chains, self.strides, strict=True):
            possible = np.flatnonzero(chain.start)
            check_size("states", len(codes) * len(possible), _WHAT, TOO_LARGE)
            codes = np.add.outer(codes, possible.astype(codes.dtype) * stride).ravel()
            chances = np.outer(chances, chain.start[possible]).ravel()
        return self._lumped(codes), chances

    def moves(self, codes: Array, states: Array) -> tuple[Array, Array, Array]:
        """Every transition from these codes: its source, its target and its rate."""
        found = []
        for chain, stride, own in zip(self.chains, self.strides, states, strict=True):
            rows, moves = np.nonzero(chain.rates[own])
            change = (chain.targets[own[rows], moves] - own[rows]).astype(codes.dtype) * stride
            found.append((codes[rows], codes[rows] + change, chain.rates[own[rows], moves]))
        sources, targets, rates = map(np.concatenate, zip(*found, strict=True))
        return sources, self._lumped(targets), rates

    def _lumped(self, codes: Array) -> Array:
        if not self.alike:
            return codes
        unique, places = np.unique(codes, return_inverse=True)
        states = self.decoded(unique)
        for columns in self.alike:
            states[columns] = np.sort(states[columns], axis=0)
        return np.asarray((self.strides @ states.astype(codes.dtype))[places])


def _interchangeable(root: Block, groups: Mapping[str, GroupChains]) -> list[list[int]]:
    """Sets of equal chains whose groups stand side by side in one symmetric block, and nowhere else."""
    ends = np.cumsum([len(group.chains) for group in groups.values()])
    column = dict(zip(groups, (ends - 1).tolist(), strict=True))
    uses = Counter(member for block in bottom_up(root) for member in block.members)
    sets = defaultdict(list)
    for block in bottom_up(root):
        symmetric = isinstance(block, Fold) and block.operator.commutative and block.operator.associative
        if symmetric or isinstance(block, Vote):
            for part in block.members:
                if isinstance(part, Part) and uses[part] == 1 and len(groups[part.name].chains) == 1:
                    [chain] = groups[part.name].chains
                    levels = groups[part.name].level([np.arange(len(chain.levels))])
                    likeness = (each.tobytes() for each in (levels, chain.targets, chain.rates))
                    sets[block, *likeness].append(column[part.name])
    return [columns for columns in sets.values() if len(columns) > 1]


def _level_function(block: Block, groups: Mapping[str, GroupChains]) -> Callable[[Array], Array]:
    """From the (chains, states) of many joint states, the block's level in each, by its decision diagram."""
    levels = {name: distinct(group.possible_levels())[0] for name, group in groups.items()}
    any_chances = {name: Terms(each, np.full(len(each), 1 / len(each))) for name, each in levels.items()}
    walk, _ = system_walk(Engine(any_chances), block)

    def level(states: Array) -> Array:
        rows = iter(states)
        own = {name: group.level([next(rows) for _ in group.chains]) for name, group in groups.items()}
        return walk({name: nearest_positions(levels[name], own[name]) for name in groups})

    return level
