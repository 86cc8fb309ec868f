"""The block `window`: every run of so many neighbours in parallel, and all runs in series."""

import copy
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ugf.toolkit import Array, BlockEntry, StateMachine, decimal_scale

_PLAIN: dict[str | None, Callable[..., Any]] = {"sum": np.add, "min": np.minimum, "max": np.maximum}
_MOST_STEPS = 1 << 31  # whole numbers wider than this would pack no tighter than floats


class WindowMachine(StateMachine):
    """Remembers the finished runs as one level, and the level so far of each run that is still open.

    States are (1 + heads + open runs, states), with the oldest run first. On a ring, the heads are what the
    start adds to the runs that wrap around: the first member, the first two in parallel, and so on.

    Nothing is kept of the members themselves. With two levels, the open runs only tell how long ago a member
    last worked, so there are `size` + 1 states, and about the square of that on a ring.
    """

    def __init__(self, block: BlockEntry) -> None:
        self.count, self.size = block.members, block["size"].count(at_least=1)
        if self.size > self.count:
            block["size"].fail(
                f"there is no run of {self.size} among {self.count}; the size must be between 1 and "
                f"{self.count}"
            )
        self.head_count = self.size - 1 if block.get("circular", False).flag() else 0
        series, parallel = block.quantity.series, block.quantity.parallel
        self.series: Callable[..., Array] = series
        self.parallel: Callable[..., Array] = parallel
        self.joins_heads = parallel.associative  # or else each head is one member, to be joined in its turn
        self.acts_as = series.acts_as, parallel.acts_as
        self.monotone = series.monotone and parallel.monotone
        self.ordinal = {"min", "max"}.issuperset(self.acts_as)
        self.adds = None not in self.acts_as and not self.ordinal
        # These are for `narrowed` to set.
        self.clips = False
        self.cap: float | None = None
        self.scale: float | None = None
        self.dtype = np.dtype(float)

    def narrowed(self, levels: Sequence[Array], cap: float | None) -> StateMachine:
        machine, every = copy.copy(self), np.concatenate(levels)
        # Where a run only gets better and the worst run counts, one that has passed the worst so far is out.
        adds_up = self.acts_as == ("min", "sum") and every.min() >= 0
        machine.clips = adds_up or self.acts_as in (("min", "max"), ("max", "min"))
        machine.cap = cap if adds_up else None
        # Decimals are kept as small whole numbers of their last digit, which add and merge far quicker.
        every = np.append(every, machine.cap or 0)
        if None not in self.acts_as and (scale := decimal_scale(every)):
            most = np.abs(every).max() * scale * self.size * (self.count if self.acts_as[0] == "sum" else 1)
            if most < _MOST_STEPS:
                machine.series, machine.parallel = _PLAIN[self.acts_as[0]], _PLAIN[self.acts_as[1]]
                machine.scale, machine.dtype = scale, np.min_scalar_type(-int(most) - 2)
        return machine

    def start(self) -> Array:
        return np.zeros((1, 1), self.dtype)

    def moved(self, states: Array, move: int, level: Array) -> Array:
        level = self._as_kept(level)[None]
        first_run = 1 + min(move, self.head_count)
        finished, heads, runs = states[:1], states[1:first_run], states[first_run:]
        runs = self.parallel(runs, level) if len(runs) else runs
        if self.head_count or move + self.size <= self.count:
            runs = np.concatenate([runs, level])
        if move < self.head_count:
            heads = np.concatenate([heads, runs[:1] if self.joins_heads else level])
        if move + 1 < self.size:
            return np.concatenate([finished, heads, runs])

        if move + 1 > self.size:
            finished = self.series(finished, runs[:1])
        else:
            finished = runs[:1] if self.cap is None else np.minimum(runs[:1], self._as_kept(self.cap))
        states = np.concatenate([finished, heads, runs[1:]])
        return self.series(states, finished) if self.clips else states

    def levels(self, states: Array) -> Array:
        finished, heads, runs = states[0], states[1 : 1 + self.head_count], states[1 + self.head_count :]
        for position, run in enumerate(runs):  # they wrap around, and each lacks one member more
            for head in heads[position if self.joins_heads else 0 : position + 1]:
                run = self.parallel(run, head)
            finished = self.series(finished, run)
        levels: Array = finished / (self.scale or 1.0)
        return levels

    def _as_kept(self, level: Any) -> Any:
        """Levels in the type and on the scale of the states."""
        return level if self.scale is None else np.rint(level * self.scale).astype(self.dtype)
