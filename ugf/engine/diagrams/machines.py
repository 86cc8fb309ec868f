"""Each kind of block as a machine that builds its decision diagram, and its level in given states."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import reduce

import numpy as np

from ugf.algebra.compose import pair
from ugf.algebra.demand import ordered_levels
from ugf.algebra.numbers import Array
from ugf.engine.diagrams.builder import WAYS_ON, Machine
from ugf.engine.diagrams.in_order import InOrder, levels_in_order
from ugf.engine.networks.link_order import schedule_of
from ugf.hooks.networks import blaming_rule
from ugf.limits import check_size
from ugf.model.blocks import Applied, Block, Constant, Fold, Mesh, Stateful, Vote

_STATES_AT_ONCE = 1 << 16  # enough to hide the cost of a call, while the arrays stay small


class _Folding(Machine):
    """The state is a position among the levels that the members so far can give."""

    def __init__(self, block: Fold, inputs: Sequence[Block]) -> None:
        self.operator = block.operator
        self.inputs = inputs
        self.so_far = np.zeros(1)

    def start(self) -> Array:
        return np.zeros((1, 1), np.int32)

    def step(self, layer: int, states: Array, levels: Array) -> Array:
        if layer == 0:
            self.so_far = levels
            return np.arange(len(levels), dtype=np.int32)[None]
        self.so_far, table = pair(self.so_far[states[0]], levels, self.operator)
        return table.T.astype(np.int32).reshape(1, -1)

    def finish(self, states: Array) -> Array:
        levels: Array = self.so_far[states[0]]
        return levels


class _Counting(Machine):
    """The state is how many members, up to k, are at each level or better.

    States are (thresholds, states), where the thresholds are all the levels but the lowest.
    """

    def __init__(self, block: Vote, inputs: Sequence[Block], levels: Mapping[Block, Array]) -> None:
        self.inputs, self.needed = inputs, block.rank_from_top
        self.levels = np.unique(np.concatenate([ordered_levels(levels[member]) for member in inputs]))

    def start(self) -> Array:
        return np.zeros((len(self.levels) - 1, 1), np.min_scalar_type(2 * len(self.inputs)))

    def step(self, layer: int, states: Array, levels: Array) -> Array:
        reaches = ordered_levels(levels)[:, None] >= self.levels[1:, None, None]  # (thresholds, levels, 1)
        counts = np.minimum(states[:, None] + reaches, self.needed)  # (thresholds, levels, states)
        # Counts that cannot get to k are all alike, so they become 0.
        unread = len(self.inputs) - layer - 1
        within_reach = counts + unread >= self.needed
        counts *= within_reach
        flat: Array = counts.reshape(len(states), len(levels) * states.shape[1])
        return flat

    def finish(self, states: Array) -> Array:
        levels: Array = self.levels[(states >= self.needed).sum(axis=0)]
        return levels


class _Listing(Machine):
    """For a function that has no structure to use: the state is the whole combination, as one number."""

    def __init__(
        self, function: Callable[..., Array], inputs: Sequence[Block], levels: Mapping[Block, Array]
    ) -> None:
        self.function = function
        self.inputs = inputs
        self.levels = [levels[block] for block in inputs]

    def start(self) -> Array:
        check_size(
            "combinations", math.prod(map(len, self.levels)), "enumerating this block's states", WAYS_ON
        )
        return np.zeros((1, 1), np.int64)

    def step(self, layer: int, states: Array, levels: Array) -> Array:
        return np.reshape(states * len(levels) + np.arange(len(levels))[:, None], (1, -1))

    def finish(self, states: Array) -> Array:
        def values(numbers: Array) -> Array:
            # Each digit is a position among one input's levels, and the last input's is the lowest.
            columns = []
            for levels in reversed(self.levels):
                numbers, positions = np.divmod(numbers, len(levels))
                columns.append(levels[positions])
            return self.function(*reversed(columns))

        starts = range(0, states.shape[1], _STATES_AT_ONCE)
        return np.concatenate([values(states[0, at : at + _STATES_AT_ONCE]) for at in starts])


class _Meshing(Machine):
    """Frontier-based search (Kawahara et al., 2017), widened from connection to any quantity.

    The state is what the links read so far mean for the nodes on the frontier, and the quantity's network
    rule says what that is. The number of states grows exponentially with the frontier's width.
    """

    def __init__(self, block: Mesh, levels: Mapping[Block, Array], cap: float | None) -> None:
        assert block.rule.frontier is not None
        schedule = schedule_of(block)
        self.inputs = reading_order(block)
        self.rule, self.moves = block.rule, schedule.moves
        given = [ordered_levels(levels[member]) for member in self.inputs]
        with blaming_rule(self.rule):
            self.frontier = block.rule.frontier(schedule.moves, schedule.slots, given, cap)

    def start(self) -> Array:
        with blaming_rule(self.rule):
            return self.frontier.start()

    def step(self, layer: int, states: Array, levels: Array) -> Array:
        move, given = self.moves[layer], ordered_levels(levels).tolist()
        with blaming_rule(self.rule):
            return np.concatenate([self.frontier.moved(states, move, level) for level in given], axis=-1)

    def finish(self, states: Array) -> Array:
        with blaming_rule(self.rule):
            return self.frontier.levels(states)


def any_order(block: Block) -> bool:
    """Whether the block can read its members in whatever order they become known."""
    if isinstance(block, Fold):
        return block.operator.commutative and block.operator.associative
    return isinstance(block, Vote)


def reading_order(block: Block) -> Sequence[Block]:
    """The block's members as written, or for a mesh in the order that keeps its frontier narrow."""
    if isinstance(block, Mesh) and block.rule.frontier is not None:
        return [block.members[member] for member in schedule_of(block).members]
    return block.members


def machine_for(
    block: Block, inputs: Sequence[Block], levels: Mapping[Block, Array], cap: float | None
) -> Machine:
    """The machine for one block whose members are independent, and are read in the order of `inputs`."""
    if isinstance(block, Fold):
        return _Folding(block, inputs)
    if isinstance(block, Vote):
        return _Counting(block, inputs, levels)
    if isinstance(block, Mesh) and block.rule.frontier is not None:
        return _Meshing(block, levels, cap)
    if isinstance(block, Stateful):
        return InOrder(block, levels, cap)
    return _Listing(lambda *states: level_of(block, states), inputs, levels)


def listing_machine(
    gates: Sequence[Block], inputs: Sequence[Block], levels: Mapping[Block, Array]
) -> Machine:
    """A machine that works the gates out, from the bottom up, in every joint state of their inputs."""

    def top_level(*states: Array) -> Array:
        known = dict(zip(inputs, states, strict=True))
        for gate in gates:
            known[gate] = level_of(gate, [known[member] for member in gate.members])
        return known[gates[-1]]

    return _Listing(top_level, inputs, levels)


def check_width(block: Block) -> None:
    """Refuse at once a network whose frontier is sure to outgrow the limit on states later."""
    if isinstance(block, Mesh) and block.rule.frontier is not None:
        width = schedule_of(block).width
        # A constant link does not branch, so the guess is trusted only where under a quarter are constant.
        constants = sum(isinstance(member, Constant) for member in block.members)
        if 4 * constants < len(block.members):
            with blaming_rule(block.rule):
                likely = block.rule.likely_states(block.wiring, width)
            check_size("states", likely, f"a pass through a network that is {width} nodes wide", WAYS_ON)


def level_of(block: Block, levels: Sequence[Array]) -> Array:
    """The block's level for each of many given states of its members."""
    if isinstance(block, Fold):
        return reduce(block.operator, levels)
    if isinstance(block, Applied):
        return block.function(*levels)
    table = np.array([ordered_levels(own) for own in levels])  # (members, states)
    if isinstance(block, Vote):
        found: Array = np.partition(table, -block.rank_from_top, axis=0)[-block.rank_from_top]
        return found
    if isinstance(block, Stateful):
        return levels_in_order(block, table)
    assert isinstance(block, Mesh)
    with blaming_rule(block.rule):
        solved = block.rule.solve(block.wiring, table)
        return _levels_by_frontier(block, table) if solved is None else solved


def _levels_by_frontier(block: Mesh, table: Array) -> Array:
    """A mesh's level for each column of `table`, (members, states), by moving a frontier across each."""
    assert block.rule.frontier is not None
    schedule = schedule_of(block)
    frontier = block.rule.frontier(schedule.moves, schedule.slots, list(table), None)
    # A frontier may hold a value for each pair of slots, so a wide one moves fewer states at once.
    chunks = 1 + table.shape[1] * schedule.slots**2 // (4 * _STATES_AT_ONCE)
    results = []
    for chunk in np.array_split(table, chunks, axis=1):
        states = np.repeat(frontier.start(), chunk.shape[1], axis=-1)
        for member, move in zip(schedule.members, schedule.moves, strict=True):
            states = frontier.moved(states, move, chunk[member])
        results.append(frontier.levels(states))
    return np.concatenate(results)
