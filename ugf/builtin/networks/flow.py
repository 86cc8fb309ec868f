"""Networks whose level is the maximum flow, which equals the minimum cut.

The frontier's state is the least cut so far, for each way to side its nodes with the source or the target.
"""

from collections.abc import Sequence

import numpy as np

from ugf.builtin.networks.bottleneck import Bottleneck
from ugf.toolkit import (
    Array,
    Frontier,
    FrontierStep,
    NetworkRule,
    SpecError,
    Wiring,
    check_size,
    decimal_scale,
    number_text,
)

SOURCE, TARGET = Frontier.SOURCE, Frontier.TARGET

_MOST_AXES = 30  # numpy broadcasts over 32 at most
_LARGEST_WHOLE = 2**30  # scipy's flows are 32-bit integers
_ARCS_PER_CALL = 20_000  # more share the overhead of a call to scipy, but make each of its searches longer


class _CapacityScale:
    """Capacities as small whole numbers where they have a common step, with `most` standing for more."""

    def __init__(self, levels: Array, most: float) -> None:
        self.most, self.factor, self.step = most, 1.0, 1
        self.kind: np.dtype[np.generic] = np.dtype(float)
        values = np.append(np.minimum(levels, most), most)
        factor = decimal_scale(values)
        if factor is not None:
            self.factor = factor
            self.step = max(1, int(np.gcd.reduce(np.rint(values * factor).astype(np.int64))))
            # Room for sums, which are formed before they are cut back to `most`.
            self.kind = np.min_scalar_type(3 * round(most * factor / self.step))
        self.are_whole = self.kind.kind != "f"

    def of(self, levels: Array | float) -> Array:
        """Capacities as counts of the common step."""
        scaled = np.minimum(levels, self.most) * self.factor / self.step
        return np.asarray(np.rint(scaled) if self.are_whole else scaled, dtype=self.kind)

    def back(self, counts: Array) -> Array:
        """Counts of the common step as capacities."""
        return np.asarray(counts.astype(float) * self.step / self.factor)


def _check_signs(levels: Array) -> None:
    """No unit has a negative capacity, but a block such as a `sequence` can give one."""
    if (least := levels.min(initial=0)) < 0:
        raise SpecError(
            f"a block in a flow network can have the level {number_text(least)}, but no link carries less "
            "than 0; bound that block's level with `max(0, …)`"
        )


def _beyond_any_cut(levels: Sequence[Array]) -> float:
    """Well over all finite capacities together: a flow that reaches it is unlimited."""
    total = sum(capacities[np.isfinite(capacities)].max(initial=0) for capacities in levels)
    return float(np.ceil(2 * total)) + 1


def _at_terminals(moves: Sequence[FrontierStep], levels: Sequence[Array], scale: _CapacityScale) -> float:
    """The most that the links at the weaker terminal can carry, which no flow exceeds."""
    totals = {SOURCE: 0.0, TARGET: 0.0}
    for move, member_levels in zip(moves, levels, strict=True):
        for tail, head, _ in move.links:
            for terminal in totals:
                if terminal in (tail, head):
                    totals[terminal] += float(scale.of(member_levels[-1]))
    return float(scale.back(np.array(min(totals.values()))))


def _capacities_ahead(
    moves: Sequence[FrontierStep], slots: int, levels: Sequence[Array]
) -> dict[int, list[tuple[int, float, float]]]:
    """By each move's `id`, for the slots that it touches: the most that later links can carry out and in."""
    ahead = {}
    outwards, inwards = np.zeros(slots), np.zeros(slots)
    for move, member_levels in zip(moves[::-1], levels[::-1], strict=True):
        for slot in move.leaving:  # its later links are another node's
            outwards[slot] = inwards[slot] = 0
        touched = {slot for tail, head, _ in move.links for slot in (tail, head) if slot > TARGET}
        staying = sorted(touched - set(move.leaving))
        ahead[id(move)] = [(slot, outwards[slot], inwards[slot]) for slot in staying]
        capacity = member_levels[-1]
        for tail, head, one_way in move.links:
            outwards[tail] += capacity
            inwards[head] += capacity
            if not one_way:
                outwards[head] += capacity
                inwards[tail] += capacity
    return ahead


class _Cuts(Frontier):
    """An axis for each slot after the terminals, of length 1 while the slot's side makes no difference.

    The last axis runs over the states. A move costs up to 2 ** (slots - 2) for each state.
    """

    def __init__(
        self, moves: Sequence[FrontierStep], slots: int, levels: Sequence[Array], cap: float | None
    ) -> None:
        needed = 64 * 2.0 ** min(slots - 2, 1000)  # bytes: for each cut, a float and its working copies
        check_size("memory", needed, "one state of a flow sweep", "Use sampling: --samples N.")
        self.axes = min(slots - 2, _MOST_AXES)
        self.scale = _CapacityScale(np.concatenate(levels), _beyond_any_cut(levels) if cap is None else cap)
        self.ahead = _capacities_ahead(moves, slots, levels)

    def start(self) -> Array:
        """No link is cut yet."""
        return np.zeros((1,) * (self.axes + 1), self.scale.kind)

    def side(self, slot: int) -> Array:
        """0 on the source's side and 1 on the target's, along the slot's axis."""
        if slot in (SOURCE, TARGET):
            return np.array(slot)
        return np.arange(2).reshape([2 if axis == slot - 2 else 1 for axis in range(self.axes + 1)])

    def moved(self, states: Array, move: FrontierStep, level: float) -> Array:
        # Each cut gains the member's capacity for every link that leads from the source's side across it.
        crossings = sum(
            self.side(tail) < self.side(head) if one_way else self.side(tail) != self.side(head)
            for tail, head, one_way in move.links
        )
        states = states + np.asarray(crossings, self.scale.kind) * self.scale.of(level)
        # A node that has had its last link takes whichever side gives the lesser cut.
        for slot in move.leaving:
            if slot > TARGET:
                states = states.min(axis=slot - 2, keepdims=True)
        np.minimum(states, self.scale.of(np.inf), out=states)
        # Changing a node's side can save no more than its later links carry. Larger gaps are all alike.
        for slot, outwards, inwards in self.ahead[id(move)]:
            near, far = np.moveaxis(states, slot - 2, 0)
            np.minimum(far, near + self.scale.of(outwards), out=far)
            np.minimum(near, far + self.scale.of(inwards), out=near)
        return np.asarray(states)

    def levels(self, states: Array) -> Array:
        """Every node has taken its side, so one cut is left: the least."""
        return self.scale.back(states.ravel())


class _Flows(Frontier):
    """The cuts up to the most that can flow or, if any working link carries all that, plain connection."""

    def __init__(
        self, moves: Sequence[FrontierStep], slots: int, levels: Sequence[Array], cap: float | None
    ) -> None:
        self.unlimited = _beyond_any_cut(levels)
        all_levels = np.concatenate(levels)
        _check_signs(all_levels)
        at_terminals = _at_terminals(moves, levels, _CapacityScale(all_levels, self.unlimited))
        self.most = min(at_terminals, self.unlimited, np.inf if cap is None else cap)
        self.inner: Frontier
        if self.most > 0 and ((all_levels == 0) | (all_levels >= self.most)).all():
            self.inner = Bottleneck.frontier(moves, slots, [np.array([0.0, self.most])] * len(moves), None)
        else:
            self.inner = _Cuts(moves, slots, levels, self.most)

    def start(self) -> Array:
        return self.inner.start()

    def moved(self, states: Array, move: FrontierStep, level: float) -> Array:
        return self.inner.moved(states, move, min(level, self.most))

    def levels(self, states: Array) -> Array:
        flows = self.inner.levels(states)
        return np.where(flows >= self.unlimited, np.inf, flows)


class Flow(NetworkRule):
    """The maximum flow from source to target, where the levels are capacities."""

    frontier = _Flows
    nodes = "split"  # a node's capacity becomes that of an arc from its inlet to its outlet
    monotone = True
    adds = least_cut = True  # the flow is the least sum of capacities across a cut

    def solve(self, wiring: Wiring, levels: Array) -> Array:
        """One maximum flow for each distinct column: many at once in scipy if whole, else in networkx."""
        _check_signs(levels)
        arcs, count = wiring.arcs()
        states, positions = np.unique(levels, axis=1, return_inverse=True)
        unlimited = _beyond_any_cut(list(states))
        scale = _CapacityScale(np.unique(states), unlimited)
        capacities = scale.of(states)[arcs[:, 2]]  # (arcs, distinct states)
        top = int(scale.of(np.inf)) if scale.are_whole else None
        if top is not None and top * len(arcs) < _LARGEST_WHOLE:
            size = max(1, min(_LARGEST_WHOLE // (top + 1), _ARCS_PER_CALL // len(arcs)))
            chunks = [capacities[:, start : start + size] for start in range(0, states.shape[1], size)]
            flows = np.concatenate([_whole_flows(arcs, count, chunk, top) for chunk in chunks])
        else:
            flows = np.array([_one_flow(arcs, column) for column in capacities.T.tolist()])
        flows = scale.back(flows)
        return np.where(flows >= unlimited, np.inf, flows)[positions.ravel()]


def _whole_flows(arcs: Array, count: int, capacities: Array, top: int) -> Array:
    """Many states as one graph of separate copies, which share only a feeding node and a draining one."""
    from scipy.sparse import csgraph, csr_array

    feed, drain = 0, 1
    firsts = 2 + count * np.arange(capacities.shape[1])  # (states,): where each copy's nodes begin
    copied_tails, copied_heads = arcs[:, :1] + firsts, arcs[:, 1:2] + firsts  # (arcs, states)
    tails = np.concatenate([copied_tails.ravel(), np.full_like(firsts, feed), firsts + TARGET])
    heads = np.concatenate([copied_heads.ravel(), firsts + SOURCE, np.full_like(firsts, drain)])
    amounts = np.concatenate([capacities.ravel(), np.full(2 * len(firsts), top)]).astype(np.int32)
    size = int(firsts[-1]) + count
    graph = csr_array((amounts, (tails.astype(np.int32), heads.astype(np.int32))), shape=(size, size))
    from_feed = csgraph.maximum_flow(graph, feed, drain).flow[[feed]].toarray()[0]  # (nodes,)
    flows: Array = from_feed[firsts + SOURCE]
    return flows


def _one_flow(arcs: Array, capacities: list[float]) -> float:
    """The maximum flow in one state, by Edmonds and Karp's method, at a cost of nodes * arcs * arcs."""
    import networkx

    graph = networkx.DiGraph()
    for (tail, head, _), capacity in zip(arcs.tolist(), capacities, strict=True):
        earlier = graph.get_edge_data(tail, head, {"capacity": 0})["capacity"]
        graph.add_edge(tail, head, capacity=earlier + capacity)
    return float(networkx.maximum_flow_value(graph, SOURCE, TARGET, flow_func=networkx.flow.edmonds_karp))
