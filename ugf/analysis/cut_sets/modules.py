"""From a structure to its minimal cut sets, one module at a time.

A module is a part of the structure that shares no component with the rest. An edge is a threshold on a
block's level: the block has failed if its level is on the worse side of it.
"""

from collections.abc import Iterator, Mapping
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from ugf.algebra.numbers import Array
from ugf.algebra.terms import Terms
from ugf.analysis.cut_sets.counting import Event, Item, ModularCutSets
from ugf.analysis.cut_sets.zero_suppressed import EMPTY_SET, NO_SETS, CutSetDiagram
from ugf.engine.caps import demand_caps
from ugf.engine.decomposition import Module, independent_blocks, module_of
from ugf.engine.diagrams.diagram import Diagram
from ugf.engine.diagrams.recording import record
from ugf.engine.diagrams.skipping import SkippingDiagram
from ugf.engine.distribution import Engine
from ugf.model.blocks import Block, Fold, Part, bottom_up, is_monotone, is_ordinal, part_names
from ugf.model.resolved import Model

_SIDES = np.arange(2.0)
"""Stand-in levels for being below an edge and not."""


class _ModuleFailure(NamedTuple):
    """A module, which fails if its level is on the worse side of `edge`. The edge itself counts as high."""

    module: Module
    edge: float
    by_sides: bool
    """Whether it only matters on which side of that edge each input is."""


class CutSetFinder:
    """Finds the minimal cut sets of a structure from the levels of its `parts`."""

    def __init__(self, model: Model, structure: Block, parts: Mapping[str, Terms]) -> None:
        self.families = ModularCutSets()
        self._model, self._structure = model, structure
        self._engine = Engine(parts, caps=demand_caps(structure, parts, model.demand))
        self._fails_high = model.quantity.better == "lower"
        self._worst_first = slice(None, None, -1 if self._fails_high else 1)
        self._independent = independent_blocks(structure)
        self._items: dict[Block, Item] = {}
        self._monotone: set[Block] = set()
        for block in bottom_up(structure):
            if not block.members or (is_monotone(block) and self._monotone.issuperset(block.members)):
                self._monotone.add(block)

    def root(self, edge: float) -> int:
        """The node in `families` of the cut sets that put the structure on the worse side of `edge`."""
        for failure in reversed(self._failures(edge)):
            block = failure.module.root
            if not block.members:
                self._items[block] = self._of_leaf(failure)
            elif isinstance(block, Fold) and failure.by_sides and not failure.module.has_sharing:
                self._items[block] = self._of_fold(block)
            else:
                self._items[block] = self._of_module(failure)
        top = self._items[self._structure]
        if isinstance(top, int):
            return top
        alone = CutSetDiagram()
        return self.families.add(alone, alone.joined(0, (EMPTY_SET, NO_SETS)), [top])

    def _failures(self, edge: float) -> list[_ModuleFailure]:
        """What counts as each module's failure, from the top down.

        Gates that only pick among levels pass their edge on. Any others, such as sums, need their inputs'
        very levels, so they take in all below them down to components, and blocks that have just two.
        """
        failures, pending = [], [(self._structure, edge)]
        while pending:
            block, edge = pending.pop()
            module = module_of(block, self._independent.__contains__)
            by_sides = all(map(is_ordinal, module.gates))
            if by_sides:
                pending += [(member, edge) for member in module.inputs]
            elif block.members:
                module = module_of(block, self._is_like_an_event)
                for member in module.inputs:
                    if len(levels := self._engine.distribution(member).levels) <= len(_SIDES):
                        pending.append((member, _halfway(levels)))
            failures.append(_ModuleFailure(module, edge, by_sides))
        return failures

    def _is_like_an_event(self, block: Block) -> bool:
        """Whether a block is a component, or is independent and has one level that failures bring it to."""
        if not block.members:
            return True
        is_apart = block in self._independent and block in self._monotone
        return is_apart and len(self._engine.distribution(block).levels) <= len(_SIDES)

    def _of_leaf(self, failure: _ModuleFailure) -> Item:
        """A component as an event, unless it is on one side whatever it does, as a constant is."""
        block = failure.module.root
        levels = self._engine.distribution(block).levels[self._worst_first]
        fails = (levels >= failure.edge) == self._fails_high
        if isinstance(block, Part) and fails.any() and not fails.all():
            return Event(block.name, float(levels[fails][-1]))
        return EMPTY_SET if fails.all() else NO_SETS

    def _of_fold(self, fold: Fold) -> int:
        """The best or the worst of independent members, which needs no decision diagram."""
        one_is_enough = (fold.operator.acts_as == "max") == self._fails_high
        decisive, neutral = (EMPTY_SET, NO_SETS) if one_is_enough else (NO_SETS, EMPTY_SET)
        items = [self._items[member] for member in fold.members if self._items[member] != neutral]
        if decisive in items:
            return decisive
        sets, node = CutSetDiagram(), neutral
        for layer in reversed(range(len(items))):
            node = sets.joined(layer, (EMPTY_SET, node) if one_is_enough else (node, NO_SETS))
        return self.families.add(sets, node, items)

    def _input_terms(self, block: Block, by_sides: bool) -> Terms:
        """The levels that an input is recorded with. No probability matters."""
        if not by_sides:
            return self._engine.distribution(block)
        levels, item = _SIDES, self._items[block]
        if item in (EMPTY_SET, NO_SETS):  # it has failed already, or never fails
            is_high = (item == EMPTY_SET) == self._fails_high
            levels = _SIDES[1:] if is_high else _SIDES[:1]
        return Terms(levels, np.ones(len(levels)))

    def _of_module(self, failure: _ModuleFailure) -> int:
        """Record the module's decision diagram, and find the cut sets of each node from the last layer up."""
        module, edge, by_sides = failure
        inputs = {block: self._input_terms(block, by_sides) for block in module.inputs}
        diagram = record(module, inputs, caps=None if by_sides else self._engine.caps)
        fails = (diagram.levels >= (_SIDES[1] if by_sides else edge)) == self._fails_high
        items = [self._items_of(block, inputs[block]) for block in diagram.inputs]
        firsts = [0, *accumulate(map(len, items))]  # each input's first layer among the sets
        may_help = not all(map(is_monotone, module.gates))  # whether a failure might make things better
        sets = CutSetDiagram(compares=may_help)
        found = [EMPTY_SET if failed else NO_SETS for failed in fails]  # the cut sets of each node so far
        for layer, children in _from_the_bottom(diagram):
            by_level = [[found[child] for child in row] for row in children[self._worst_first].tolist()]
            for given in zip(*by_level, strict=True):
                if may_help and not all(map(sets.implies, given[1:], given)):
                    self._refuse(diagram.inputs[layer])
                found.append(sets.joined(firsts[layer], given))
        return self.families.add(sets, found[-1], list(chain.from_iterable(items)))

    def _items_of(self, block: Block, recorded: Terms) -> list[Item]:
        """What brings an input to each of its levels but the best, from the worst on."""
        if len(recorded.levels) <= len(_SIDES):
            return [self._items[block]]
        assert isinstance(block, Part)
        return [Event(block.name, level) for level in recorded.levels[self._worst_first][:-1].tolist()]

    def _refuse(self, block: Block) -> None:
        culprit = repr(part_names(block)[0])
        self._model.structure_entry.fail(
            f"a failure of {f'the block with {culprit}' if block.members else culprit} can make the system "
            "better, so minimal cut sets are not defined; `evaluate` and `importance` accept any structure"
        )


def _from_the_bottom(diagram: Diagram) -> Iterator[tuple[int, Array]]:
    """Each layer from the last, with its nodes' children: (its input's levels, nodes).

    Nodes are numbered in this order too, after the final levels, so the root comes last.
    """
    if isinstance(diagram, SkippingDiagram):
        yield from reversed(list(enumerate(diagram.tables.children)))
        return
    tables, first_child = diagram.reduced().tables, 0
    width = len(diagram.levels)
    for layer in reversed(range(len(tables))):
        yield layer, tables[layer] + first_child
        first_child, width = first_child + width, tables[layer].shape[1]


def _halfway(levels: Array) -> float:
    """An edge between two levels, either of which may be infinite, that rounding cannot move them across."""
    return float((np.nan_to_num(levels) / len(levels)).sum())
