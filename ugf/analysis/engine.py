"""The distribution of a structure, module by module, from the distributions of its components."""

from collections.abc import Mapping

import numpy as np

from ugf.algebra.compose import compose, fold
from ugf.algebra.demand import ordered_levels
from ugf.algebra.numbers import Array
from ugf.algebra.terms import Terms, above, spread
from ugf.analysis.modules import Module, modules
from ugf.analysis.recording import record
from ugf.model.blocks import Block, Constant, Fold, Part, is_ordinal

_CLASSES = np.arange(3.0)
_CHUNK = 4_000_000


class Engine:
    """With `prune`, improbable states are dropped, and what they held is missing from the results."""

    def __init__(self, parts: Mapping[str, Terms], prune: float | None = None) -> None:
        self.parts, self.prune = parts, prune
        self.known: dict[Block, Terms] = {}

    def distribution(self, root: Block) -> Terms:
        if root not in self.known:
            for module in modules(root):
                if module.root not in self.known:
                    self.known[module.root] = self._of(module)
        return self.known[root]

    def _of(self, module: Module) -> Terms:
        root = module.root
        if isinstance(root, Part):
            return self.parts[root.name]
        if isinstance(root, Constant):
            like = next(iter(self.parts.values())).probabilities
            return Terms(np.array([root.level]), np.ones((1,) * like.ndim, like.dtype))
        if isinstance(root, Fold) and not module.shares:
            members = [self.known[member] for member in root.members]
            return fold(
                members, root.operator, lambda left, right: self._kept(compose(left, right, root.operator))
            )
        if all(map(is_ordinal, module.gates)):
            levels = np.unique(
                np.concatenate([ordered_levels(self.known[each].levels) for each in module.inputs])
            )
            if len(levels) > len(_CLASSES):
                return self._level_by_level(module, levels)
        diagram = record(module, self.known, prune=self.prune)
        return diagram.forward([self.known[block].probabilities for block in diagram.inputs])

    def _kept(self, terms: Terms) -> Terms:
        if self.prune is None:
            return terms
        likely = terms.probabilities >= min(self.prune, terms.probabilities.max())
        return Terms(terms.levels[likely], terms.probabilities[likely])

    def _level_by_level(self, module: Module, levels: Array) -> Terms:
        """Where only order matters, a module is at a level by whether each input is below, at or above it.

        So one small diagram over those three classes serves for every level.
        """
        classes = {block: _in_classes(self.known[block], levels) for block in module.inputs}
        diagram = record(module, classes, prune=self.prune)
        tables = [classes[block].probabilities for block in diagram.inputs]
        widest = max(table.size for table in diagram.tables) * max(table[0, 0].size for table in tables)
        size = max(1, _CHUNK // widest)
        chunks = [
            diagram.forward([table[:, at : at + size] for table in tables])
            for at in range(0, len(levels), size)
        ]
        return Terms(levels, np.concatenate([spread(chunk, _CLASSES)[1] for chunk in chunks]))


def _in_classes(terms: Terms, levels: Array) -> Terms:
    own = ordered_levels(terms.levels)
    at = spread(Terms(own, terms.probabilities), levels)
    present = [own[0] < levels[-1], True, own[-1] > levels[0]]
    return Terms(_CLASSES[present], np.array([above(at[::-1])[::-1], at, above(at)])[present])
