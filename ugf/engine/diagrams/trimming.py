"""Guaranteed bounds for a two-state module whose diagram is too large.

Each gate has two diagrams: when it is surely at the higher level, and when surely at the lower. They are
composed from the bottom up, and a large one is trimmed of the nodes that matter least. It then holds in
fewer of the gate's states, never in a wrong one, so both probabilities are lower bounds.
"""

import math
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from ugf.algebra.numbers import Array
from ugf.algebra.terms import Terms
from ugf.engine.decomposition import Module
from ugf.engine.diagrams.orders import promising_orders
from ugf.engine.diagrams.skipping import Nodes
from ugf.engine.diagrams.store import Function, at_least
from ugf.engine.diagrams.two_state import BottomUpBuilder, needed_high
from ugf.limits import size_limit
from ugf.model.blocks import Block, Negation

_FEW_NODES = 2000  # trimming reads a diagram out through a file, which a small one does not repay
_WORTH_TRIMMING = 0.7  # if a larger share of the nodes would remain, rebuilding in Python does not pay


def pruned_distribution(module: Module, terms: Mapping[Block, Terms], prune: float) -> Terms:
    """A lower bound on the probability of each level of a module that `is_two_state`."""
    # What an input has lost may lie at a level that is not listed, so it is lost even to paths that skip it.
    kept = {block: terms[block].probabilities.sum(axis=0) for block in module.inputs}
    given_kept = {
        block: Terms(terms[block].levels, terms[block].probabilities / np.where(share > 0, share, 1))
        for block, share in kept.items()
    }
    levels, probabilities = _bounded(module, given_kept, prune)
    return Terms(levels, probabilities * math.prod(kept.values()))


def _bounded(module: Module, terms: Mapping[Block, Terms], prune: float) -> Terms:
    """`pruned_distribution` for inputs that have lost nothing. It is exact if an order wins the race."""
    builder = BottomUpBuilder(module, terms)
    order, _, root = builder.race(promising_orders(module))
    probabilities = [terms[block].probabilities for block in order]
    if root is not None:
        return builder.read_out(root, order).forward(probabilities)
    try:
        sides = _Trimmer(builder, order, prune).sides()
    except MemoryError:
        raise builder.refusal(
            "Use a larger --prune, or ask for a sampled estimate (--samples 100000)."
        ) from None
    found = [builder.read_out(side, order).forward(probabilities) for side in sides]
    chances = [side.probabilities[side.levels == builder.levels[1]].sum(axis=0) for side in found]
    return Terms(builder.levels, np.array(chances))


class _Trimmer:
    """Composes both sides of each gate in one store, trimming after each join."""

    def __init__(self, builder: BottomUpBuilder, order: Sequence[Block], prune: float) -> None:
        self.builder, self.order, self.prune = builder, order, prune
        # A join may make a node for each pair of its sides' nodes, though few joins come near that.
        self.most_kept = 2 * math.isqrt(int(size_limit("states")))
        self.inputs = builder.inputs(order, builder.most_nodes)
        chances = [builder.terms[block].probabilities for block in order]
        self.typical = [own.reshape(len(own), -1).mean(axis=1) for own in chances]

    def sides(self) -> tuple[Function, Function]:
        """When the module is surely at its lower level, and when surely at its higher."""
        module = self.builder.module
        high = dict(self.inputs)
        low = {block: ~function for block, function in high.items()}
        negated: set[Block] = set()  # the gates that are a negation or have one below them
        for gate in module.gates:
            lows, highs = [low[member] for member in gate.members], [high[member] for member in gate.members]
            if isinstance(gate, Negation) or not negated.isdisjoint(gate.members):
                negated.add(gate)
            if isinstance(gate, Negation):
                low[gate], high[gate] = highs[0], lows[0]
                continue
            needed = needed_high(gate)
            against_low, against_high = (None, None) if gate in negated else (1, 0)
            low[gate] = at_least(len(lows) + 1 - needed, lows, partial(self._trimmed, worst=against_low))
            high[gate] = at_least(needed, highs, partial(self._trimmed, worst=against_high))
        return low[module.root], high[module.root]

    def _trimmed(self, function: Function, worst: int | None) -> Function:
        """The function without the nodes whose removal costs it less than `prune` of probability.

        That threshold is raised if too many nodes would remain. A removed node is replaced by false. In a
        monotone gate it is replaced by its child for the input's `worst` level, which loses less and is as
        safe: what holds at that level holds at the other too.
        """
        if function.node_count() <= min(_FEW_NODES, self.most_kept):
            return function
        diagram = self.builder.read_out(function, self.order)
        nodes = diagram.tables
        holds = diagram.expected(self.typical, np.array([0.0, 1.0]))  # (nodes,): the chance of ending in true
        substitute = np.zeros(nodes.total, int)
        if worst is not None:
            substitute[nodes.finals :] = np.concatenate(
                [nodes.children[at][worst] for at in nodes.used[::-1]]
            )
        gaps = np.abs(holds - holds[substitute])
        least = self.prune
        costs = self._costs(nodes, substitute, gaps, least)
        while np.count_nonzero(costs >= least) > self.most_kept:
            # A higher threshold moves mass onto other nodes. At least doubling it keeps the rounds few.
            least = max(2 * least, np.partition(costs, -self.most_kept)[-self.most_kept])
            costs = self._costs(nodes, substitute, gaps, least)
        kept = costs >= least
        return function if kept.mean() > _WORTH_TRIMMING else self._rebuilt(nodes, kept, substitute)

    def _costs(self, nodes: Nodes, substitute: Array, gaps: Array, least: float) -> Array:
        """What removing each node costs, once those above it that cost less than `least` are removed."""
        masses = np.zeros(nodes.total)
        masses[-1] = 1
        for layer in nodes.used:
            span = nodes.spans[layer]
            targets = np.where(masses[span] * gaps[span] >= least, nodes.children[layer], substitute[span])
            np.add.at(masses, targets.ravel(), (self.typical[layer][:, None] * masses[span]).ravel())
        return np.asarray(masses * gaps)

    def _rebuilt(self, nodes: Nodes, kept: Array, substitute: Array) -> Function:
        """The function of the kept nodes, with each edge led on through substitutes until it meets one."""
        manager = self.inputs[self.order[0]].manager
        functions = {0: manager.false(), 1: manager.true()}
        leads_to = np.arange(nodes.total)
        for layer in reversed(nodes.used):
            span, variable = nodes.spans[layer], self.inputs[self.order[layer]]
            leads_to[span] = np.where(kept[span], leads_to[span], leads_to[substitute[span]])
            edges = leads_to[nodes.children[layer][:, kept[span]]].T.tolist()
            for node, (low, high) in zip(leads_to[span][kept[span]].tolist(), edges, strict=True):
                functions[node] = variable.ite(functions[high], functions[low])
        return functions[int(leads_to[-1])]
