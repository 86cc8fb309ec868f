"""Running a plugin's `StateMachine` over a block's members: to record a diagram, or in given states."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np

from ugf.algebra.demand import ordered_levels
from ugf.algebra.numbers import Array, are_whole, common_denominator, decimal_scale, margin, without_noise
from ugf.engine.diagrams.builder import WAYS_ON, Machine
from ugf.errors import PluginError
from ugf.hooks.machines import StateMachine
from ugf.model.blocks import Block, Stateful
from ugf.model.components.plugin_calls import Blaming


class InOrder(Machine):
    """Gives a block's own machine every level of a member in every state, in one call."""

    remedy = (
        "Too few of its states are identical, so they cannot be merged. Keep less in the state, bound it "
        f"with `min` and `max`, or round the levels to a coarser step. {WAYS_ON}"
    )

    def __init__(self, block: Stateful, levels: Mapping[Block, Array], cap: float | None) -> None:
        self.block, self.inputs = block, block.members
        self.task = f"reading the {len(block.members):,} members of a `{block.label}` block"
        self.given = [ordered_levels(levels[member]) for member in block.members]
        with _blaming(block):
            self.machine = block.machine.narrowed(self.given, cap)

    def start(self) -> Array:
        with _blaming(self.block):
            return _checked(self.block, self.machine.start(), 1)

    def step(self, layer: int, states: Array, levels: Array) -> Array:
        level = ordered_levels(levels).repeat(states.shape[-1])
        with _blaming(self.block):
            following = self.machine.moved(np.concatenate([states] * len(levels), axis=-1), layer, level)
        return _without_rounding(_checked(self.block, following, len(level)), _merged)

    def finish(self, states: Array) -> Array:
        with _blaming(self.block):
            return _final_levels(self.block, self.machine, states)

    def edges_to_come(self, layer: int, states: Array) -> Iterator[float]:
        """The number of states is taken to follow their spread, and at most to keep its pace so far.

        Only the extreme states are followed, which is cheap. They show whether a store has a top, or a count
        starts afresh.
        """
        count, spread = states.shape[-1], _spread(states)
        for later, levels in enumerate(self.given[layer:], start=layer):
            growth = _spread(states) / spread if spread else 1
            yield len(levels) * count * min(growth, later / layer)
            rows = states.reshape(-1, states.shape[-1])
            order = np.where(np.isfinite(rows), rows, 0)
            extremes = np.union1d(order.argmin(axis=1), order.argmax(axis=1))
            states = self.step(later, states.take(extremes, axis=-1), levels)


def _spread(states: Array) -> float:
    """The widest range of finite values that one entry of the states has."""
    return float(np.ptp(np.where(np.isfinite(states), states, 0.0), axis=-1).max(initial=0))


def levels_in_order(block: Stateful, table: Array) -> Array:
    """The block's level for each column of `table`, which is (members, given states)."""
    count = table.shape[1]
    with _blaming(block):
        machine = block.machine.narrowed([np.unique(row) for row in table], None)
        states = np.repeat(_checked(block, machine.start(), 1), count, axis=-1)
        for position, level in enumerate(table):
            states = _without_rounding(_checked(block, machine.moved(states, position, level), count), _exact)
        return _final_levels(block, machine, states)


def _final_levels(block: Stateful, machine: StateMachine, states: Array) -> Array:
    """The level of each final state. A NaN would count as neither working nor failed."""
    levels = _checked(block, np.ravel(machine.levels(states)), states.shape[-1]).astype(float)
    if np.isnan(levels).any():
        raise PluginError(f"the kind of block {block.label!r} gave NaN for a level")
    return levels


def _blaming(block: Stateful) -> Blaming:
    """Whatever the machine raises in this ``with`` block is put down to its kind."""
    return Blaming(f"the kind of block {block.label!r}", block.entry)


def _checked(block: Stateful, answer: Array, count: int) -> Array:
    """What a machine gave, once it is known to be numbers for so many states."""
    answer = np.asarray(answer)
    if answer.shape[-1:] != (count,) or answer.dtype.kind not in "biuf":
        raise PluginError(
            f"the kind of block {block.label!r} must give an array of numbers whose last axis runs over its "
            f"{count:,} states, but gave the shape {answer.shape} and the type {answer.dtype}"
        )
    return answer


def _without_rounding(states: Array, mended: Callable[[Array], Array]) -> Array:
    """The states, with each entry mended on its own: one's size or digits say nothing of another's."""
    if states.dtype != float:
        return states
    if not are_whole(states) and decimal_scale(states.ravel()) is None:
        rows = states.reshape(-1, states.shape[-1])
        states = np.reshape([row if are_whole(row) else mended(row) for row in rows], states.shape)
    return states + 0.0  # adding zero turns -0.0 into 0.0


def _exact(values: Array) -> Array:
    """The simple fractions that the values are but for rounding, or else the very array that was given."""
    scale = common_denominator(values)
    return values if scale is None else np.rint(values * scale) / scale


def _merged(values: Array) -> Array:
    """The values, of which those that differ by rounding alone have become the very same."""
    if (exact := _exact(values)) is not values:
        return exact
    values, positions, counts = np.unique(values, return_inverse=True, return_counts=True)
    with np.errstate(invalid="ignore"):  # a gap between infinite values
        begins = np.append(True, ~(np.diff(values) <= margin(values[1:], among=values[:1])))
    # The median stands for each cluster. With the least, the errors of a long block would all add up.
    starts = np.append(0, np.cumsum(counts))[np.append(begins, True)]
    medians = np.repeat(values, counts)[(starts[:-1] + starts[1:]) // 2]
    merged: Array = without_noise(medians)[np.cumsum(begins) - 1][positions]
    return merged
