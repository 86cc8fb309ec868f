"""Networks whose level is that of the best route, a route being as good as its worst link.

With two levels that is plain connection. The frontier's state is, for each level, which slots reach which.
"""

import math
from collections.abc import Sequence

import numpy as np

from ugf.algebra.numbers import Array
from ugf.hooks.networks import SOURCE, TARGET, Frontier, FrontierStep, NetworkRule, Wiring, numbered_arcs


class _Reach(Frontier):
    """`states[slot, plane]` has a bit for each slot that it reaches by links above the plane's level."""

    def __init__(
        self, moves: Sequence[FrontierStep], slots: int, levels: Sequence[Array], cap: float | None
    ) -> None:
        self.all_levels = np.unique(np.concatenate(levels))
        kind = np.min_scalar_type(2**slots - 1)
        self.bits = np.array([1 << slot for slot in range(slots)], dtype=kind)

    def start(self) -> Array:
        return np.tile(self.bits[:, None, None], (1, len(self.all_levels) - 1, 1))

    def moved(self, states: Array, move: FrontierStep, level: float) -> Array:
        states, bits = states.copy(), self.bits
        if planes := int(np.searchsorted(self.all_levels, level)):
            carried = states[:, :planes]
            for tail, head, one_way in move.links:
                ends = bits[tail] if one_way else bits[tail] | bits[head]
                gained = carried[head] if one_way else carried[head] | carried[tail]
                carried |= ((carried & ends) != 0) * gained
            # Forget what cannot matter: how a reached slot is joined, and what else a slot that reaches
            # the target reaches.
            reached = carried[SOURCE]
            carried[TARGET + 1 :] &= ~reached
            carried[TARGET + 1 :] *= (reached & bits[TARGET + 1 :, None, None]) == 0
            arrives = (carried & bits[TARGET]) != 0
            carried *= ~arrives
            carried |= arrives * bits[TARGET : TARGET + 1]
        for slot in move.leaving:
            if slot != TARGET:
                states &= ~bits[slot : slot + 1]
            if slot != SOURCE:
                states[slot] = 0 if slot == TARGET else bits[slot]
        states[SOURCE] *= (np.bitwise_or.reduce(states, axis=0) & bits[TARGET]) != 0
        states[TARGET:] *= (states[SOURCE] & ~bits[TARGET]) != 0  # nothing more changes the outcome
        return states

    def levels(self, states: Array) -> Array:
        levels: Array = self.all_levels[(states[SOURCE] != 0).sum(axis=0)]
        return levels


class Bottleneck(NetworkRule):
    frontier = _Reach
    nodes = "series"
    monotone = ordinal = True

    def solve(self, wiring: Wiring, levels: Array) -> Array:
        arcs, count = numbered_arcs(wiring)
        ordered, ranks = np.unique(levels, return_inverse=True)
        ranks = ranks.reshape(levels.shape).astype(np.min_scalar_type(len(ordered)))
        best = np.zeros((count, levels.shape[1]), ranks.dtype)
        best[SOURCE] = len(ordered) - 1
        rows = arcs.tolist()
        while True:
            before = best.copy()
            for tail, head, member in rows:
                np.maximum(best[head], np.minimum(best[tail], ranks[member]), out=best[head])
            if np.array_equal(before, best):
                found: Array = ordered[best[TARGET]]
                return found
            rows.reverse()

    def likely_states(self, wiring: Wiring, width: int) -> float:
        if any(link.one_way for joint in wiring.joints for link in joint):
            return 2.0 ** min(width // 2, 1000)
        width = min(width + 1, 400)
        return math.comb(2 * width, width) / (width + 1)  # the ways to join points on a line without crossing
