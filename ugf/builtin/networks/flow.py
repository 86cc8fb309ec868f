"""Networks whose level is the maximum flow, which equals the minimum cut.

The frontier's state is the least cut so far, for each way to side its nodes with the source or the target.
"""

from collections.abc import Sequence

import numpy as np

from ugf.algebra.numbers import Array, decimal_scale
from ugf.hooks.networks import SOURCE, TARGET, Frontier, FrontierStep, NetworkRule, Wiring, numbered_arcs
from ugf.limits import check_size

_MOST_AXES = 30
_LARGEST_WHOLE = 2**30


class _Steps:
    """Capacities as small whole numbers where they have a common step, with `most` standing for more."""

    def __init__(self, levels: Array, most: float) -> None:
        self.most, self.scale, self.step = most, 1.0, 1
        self.kind: np.dtype[np.generic] = np.dtype(float)
        values = np.append(np.minimum(levels, most), most)
        if (scale := decimal_scale(values)) is not None:
            self.scale, self.step = (
                scale,
                max(1, int(np.gcd.reduce(np.rint(values * scale).astype(np.int64)))),
            )
            self.kind = np.min_scalar_type(3 * round(most * scale / self.step))

    def of(self, levels: Array | float) -> Array:
        scaled = np.minimum(levels, self.most) * self.scale / self.step
        return np.asarray(scaled if self.kind.kind == "f" else np.rint(scaled), dtype=self.kind)

    def back(self, steps: Array) -> Array:
        return np.asarray(steps.astype(float) * self.step / self.scale)


def _beyond_any_cut(levels: Sequence[Array]) -> float:
    """More than all finite capacities together: a flow that reaches it is unlimited."""
    return float(np.ceil(2 * sum(each[np.isfinite(each)].max(initial=0) for each in levels))) + 1


class _Cuts(Frontier):
    """An axis for each slot after the terminals, of length 1 while the slot's side makes no difference."""

    def __init__(
        self, moves: Sequence[FrontierStep], slots: int, levels: Sequence[Array], cap: float | None
    ) -> None:
        check_size(
            "memory", 2.0 ** min(slots + 4, 1000), "one state of a flow sweep", "Sample it: --samples N."
        )
        self.axes, self.unlimited = min(slots - 2, _MOST_AXES), _beyond_any_cut(levels)
        every = np.concatenate(levels)
        steps = _Steps(every, self.unlimited)
        at_ends = [
            sum(
                float(steps.of(each[-1]))
                for move, each in zip(moves, levels, strict=True)
                for link in move.links
                if end in link[:2]
            )
            for end in (SOURCE, TARGET)
        ]
        most = min(float(steps.back(np.array(min(at_ends)))), self.unlimited, np.inf if cap is None else cap)
        self.steps = _Steps(every, most)
        self.ahead: dict[int, list[tuple[int, float, float]]] = {}
        """After each move, for the slots that it touches: the most that later links can carry out and in."""
        later = np.zeros((slots, 2))
        for move, each in zip(moves[::-1], levels[::-1], strict=True):
            later[list(move.leaving)] = 0
            staying = {slot for link in move.links for slot in link[:2] if slot > TARGET} - set(move.leaving)
            self.ahead[id(move)] = [(slot, later[slot, 0], later[slot, 1]) for slot in sorted(staying)]
            for tail, head, one_way in move.links:
                later[tail] += each[-1], 0 if one_way else each[-1]
                later[head] += 0 if one_way else each[-1], each[-1]

    def start(self) -> Array:
        return np.zeros((1,) * (self.axes + 1), self.steps.kind)

    def side(self, slot: int) -> Array:
        """0 on the source's side and 1 on the target's, along the slot's axis."""
        if slot in (SOURCE, TARGET):
            return np.array(slot)
        return np.arange(2).reshape([2 if axis == slot - 2 else 1 for axis in range(self.axes + 1)])

    def moved(self, states: Array, move: FrontierStep, level: float) -> Array:
        crossings = sum(
            self.side(tail) < self.side(head) if one_way else self.side(tail) != self.side(head)
            for tail, head, one_way in move.links
        )
        states = states + np.asarray(crossings, self.steps.kind) * self.steps.of(level)
        for slot in move.leaving:
            if slot > TARGET:
                states = states.min(axis=slot - 2, keepdims=True)
        np.minimum(states, self.steps.of(np.inf), out=states)
        # Changing a node's side can save no more than its later links carry. Larger gaps are all alike.
        for slot, outwards, inwards in self.ahead[id(move)]:
            near, far = np.moveaxis(states, slot - 2, 0)
            np.minimum(far, near + self.steps.of(outwards), out=far)
            np.minimum(near, far + self.steps.of(inwards), out=near)
        return np.asarray(states)

    def levels(self, states: Array) -> Array:
        flows = self.steps.back(states.ravel())
        return np.where(flows >= self.unlimited, np.inf, flows)


class Flow(NetworkRule):
    frontier = _Cuts
    nodes = "split"
    monotone = adds = True

    def solve(self, wiring: Wiring, levels: Array) -> Array:
        arcs, count = numbered_arcs(wiring)
        states, positions = np.unique(levels, axis=1, return_inverse=True)
        unlimited = _beyond_any_cut(list(states))
        steps = _Steps(np.unique(states), unlimited)
        capacities = steps.of(states)[arcs[:, 2]]
        if steps.kind.kind != "f" and (top := int(steps.of(np.inf))) * len(arcs) < _LARGEST_WHOLE:
            size = max(1, min(_LARGEST_WHOLE // (top + 1), 20_000 // len(arcs)))
            chunks = [capacities[:, start : start + size] for start in range(0, states.shape[1], size)]
            flows = np.concatenate([_whole_flows(arcs, count, chunk, top) for chunk in chunks])
        else:
            flows = np.array([_one_flow(arcs, column) for column in capacities.T.tolist()])
        flows = steps.back(flows)
        return np.where(flows >= unlimited, np.inf, flows)[positions.ravel()]


def _whole_flows(arcs: Array, count: int, capacities: Array, top: int) -> Array:
    """Many states as one graph of separate copies, which share only a feeding node and a draining one."""
    from scipy.sparse import csgraph, csr_array

    firsts = 2 + count * np.arange(capacities.shape[1])
    tails = np.concatenate([(arcs[:, :1] + firsts).ravel(), 0 * firsts, firsts + TARGET])
    heads = np.concatenate([(arcs[:, 1:2] + firsts).ravel(), firsts + SOURCE, 0 * firsts + 1])
    amounts = np.concatenate([capacities.ravel(), np.full(2 * len(firsts), top)]).astype(np.int32)
    size = int(firsts[-1]) + count
    graph = csr_array((amounts, (tails.astype(np.int32), heads.astype(np.int32))), shape=(size, size))
    flows: Array = csgraph.maximum_flow(graph, 0, 1).flow[[0]].toarray()[0, firsts + SOURCE]
    return flows


def _one_flow(arcs: Array, capacities: list[float]) -> float:
    import networkx

    graph = networkx.DiGraph()
    for (tail, head, _), capacity in zip(arcs.tolist(), capacities, strict=True):
        earlier = graph.get_edge_data(tail, head, {"capacity": 0})["capacity"]
        graph.add_edge(tail, head, capacity=earlier + capacity)
    return float(networkx.maximum_flow_value(graph, SOURCE, TARGET, flow_func=networkx.flow.edmonds_karp))
