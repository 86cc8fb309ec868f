"""Guaranteed bounds for a two-state module whose diagram is too large.

Each gate has two diagrams: when it is surely at the higher level, and when surely at the lower. They are
composed from the bottom up, and a large one is trimmed of its improbable nodes. That only takes states out
of it, so both probabilities stay lower bounds, whatever is shared or negated.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ugf.algebra.terms import Terms
from ugf.engine.decomposition import Module
from ugf.engine.diagrams.logic import Function, at_least
from ugf.engine.diagrams.orders import promising_orders
from ugf.engine.diagrams.two_state import Composer, needed_high
from ugf.model.blocks import Block, Negation

_FEW_NODES = 2000
_WORTH_TRIMMING = 0.7  # the share of nodes that may remain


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
    composer = Composer(module, terms)
    order, _, root = composer.race(promising_orders(module))
    probabilities = [terms[block].probabilities for block in order]
    if root is not None:
        return composer.read_out(root, order).forward(probabilities)
    try:
        sides = _Trimmer(composer, order, prune).sides()
    except MemoryError:
        raise composer.refusal("Prune more, or ask for a sampled estimate (--samples 100000).") from None
    found = [composer.read_out(side, order).forward(probabilities) for side in sides]
    chances = [each.probabilities[each.levels == composer.levels[1]].sum(axis=0) for each in found]
    return Terms(composer.levels, np.array(chances))


class _Trimmer:
    """Composes both sides of each gate in one store, trimming after each join."""

    def __init__(self, composer: Composer, order: Sequence[Block], prune: float) -> None:
        self.composer, self.order, self.prune = composer, order, prune
        self.inputs = composer.inputs(order, composer.most_nodes)
        chances = [composer.terms[block].probabilities for block in order]
        self.typical = [each.reshape(len(each), -1).mean(axis=1) for each in chances]

    def sides(self) -> tuple[Function, Function]:
        """When the module is surely at its lower level, and when surely at its higher."""
        module = self.composer.module
        high = dict(self.inputs)
        low = {block: ~function for block, function in high.items()}
        for gate in module.gates:
            lows, highs = [low[each] for each in gate.members], [high[each] for each in gate.members]
            if isinstance(gate, Negation):
                low[gate], high[gate] = highs[0], lows[0]
            else:
                needed = needed_high(gate)
                low[gate] = at_least(len(lows) + 1 - needed, lows, self._trimmed)
                high[gate] = at_least(needed, highs, self._trimmed)
        return low[module.root], high[module.root]

    def _trimmed(self, function: Function) -> Function:
        """The function, made false at each node through which less than `prune` of its probability goes."""
        if function.node_count() <= _FEW_NODES:
            return function
        diagram = self.composer.read_out(function, self.order)
        nodes = diagram.tables
        through = diagram.reach(self.typical) * diagram.expected(self.typical, np.array([0.0, 1.0]))
        if (through >= self.prune).mean() > _WORTH_TRIMMING:
            return function
        false = function.manager.false()
        rebuilt = {1: function.manager.true()}
        for layer in reversed(nodes.used):
            span, variable = nodes.spans[layer], self.inputs[self.order[layer]]
            kept = np.flatnonzero(through[span] >= self.prune)
            edges = nodes.children[layer][:, kept].T.tolist()
            for node, (low, high) in zip((span.start + kept).tolist(), edges, strict=True):
                rebuilt[node] = variable.ite(rebuilt.get(high, false), rebuilt.get(low, false))
        return rebuilt.get(nodes.total - 1, false)
