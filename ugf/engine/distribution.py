"""The distribution of a structure, module by module, from the distributions of its components."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ugf.algebra.compose import compose, extreme_of, fold, sum_of
from ugf.algebra.demand import ordered_levels
from ugf.algebra.numbers import Array
from ugf.algebra.operators import Operator
from ugf.algebra.terms import Terms, above, batch_shape, capped, check_terms, collect, spread
from ugf.engine.areas import by_areas, why_too_large
from ugf.engine.caps import Caps, passes_cap
from ugf.engine.cases import Case, Conditioning, by_certain_inputs, by_shared_inputs
from ugf.engine.decomposition import Module, modules
from ugf.engine.diagrams.builder import attempt
from ugf.engine.diagrams.diagram import Diagram
from ugf.engine.diagrams.recording import record
from ugf.engine.diagrams.trimming import pruned_distribution
from ugf.engine.diagrams.two_state import is_two_state
from ugf.errors import TooLargeError
from ugf.model.blocks import Block, Constant, Fold, Mesh, Part, bottom_up, is_ordinal, with_members

_LONG_FOLD = 32  # members: fewer take no time to speak of when they are joined a pair at a time

CLASSES = np.arange(3.0)
"""Stand-in levels for being below, at and above a given level."""


class Branch(NamedTuple):
    """One case of a module, solved. The engine's parts are the module's inputs, in their order."""

    engine: "Engine"
    result: Terms
    ranges: Sequence[slice | None]
    """For each input, the levels to which the case keeps it, if it does."""

    def chances(self, inputs: Sequence[Terms]) -> dict[int, Array]:
        """For the inputs that have a range, by their position: the chance of being within it."""
        return {
            position: terms.probabilities[within].sum(axis=0)
            for position, (terms, within) in enumerate(zip(inputs, self.ranges, strict=True))
            if within is not None
        }


class Engine:
    """Finds the distributions of blocks from those of the `parts`, and keeps them in `known`.

    Modules share nothing, so each is solved alone and then stands as one input (Dutuit and Rauzy, 1996).
    A fold of independent members costs the pairs of their terms; any other module, the size of its
    diagram, or its `cases` if they are cheaper. Subclasses may override `joined`, `summed`, `through`,
    `level_by_level`, `mixed` and `capped`, which do all the arithmetic, and then `for_a_case` too.

    With `prune`, improbable states are dropped, and what they held is missing from the results. A block
    that has an entry in `caps` gives that level in place of any higher one. Without `all_levels`, a level
    whose chance is 0 may be left out: importance and cut sets need those, and an evaluation does not.
    """

    def __init__(
        self,
        parts: Mapping[str, Terms],
        prune: float | None = None,
        caps: Caps | None = None,
        all_levels: bool = True,
    ) -> None:
        self.parts, self.prune, self.caps, self.all_levels = parts, prune, caps or {}, all_levels
        self.known: dict[Block, Terms] = {}

    def distribution(self, root: Block) -> Terms:
        """The distribution of a block, solving the modules below it first."""
        if root not in self.known:
            for module in modules(root):
                if module.root not in self.known:
                    self.known[module.root] = self.capped(self._of(module), self.caps.get(module.root))
        return self.known[root]

    def _of(self, module: Module) -> Terms:
        """The distribution of one module whose inputs are known, by the cheapest method that applies."""
        root = module.root
        if isinstance(root, Part):
            return self.parts[root.name]
        if isinstance(root, Constant):
            like = next((terms.probabilities for terms in self.parts.values()), np.ones(1))
            return Terms(np.array([root.level]), np.ones((1,) * like.ndim, like.dtype))
        if isinstance(root, Fold) and not module.has_sharing:
            return self._of_fold(root)
        if self.prune is not None and module.has_sharing and is_two_state(module, self.known):
            return pruned_distribution(module, self.known, self.prune)
        if all(map(is_ordinal, module.gates)):
            levels = np.unique(
                np.concatenate([ordered_levels(self.known[block].levels) for block in module.inputs])
            )
            if len(levels) > len(CLASSES):
                classes = {block: in_classes(self.known[block], levels) for block in module.inputs}
                diagram = record(module, classes, prune=self.prune)
                return self.level_by_level(diagram, [self.known[block] for block in diagram.inputs], levels)
        elif conditioning := self._conditioning(module):
            return self._by_the_cheaper(module, conditioning)
        diagram = self._recorded(module)
        return self.through(diagram, [self.known[block] for block in diagram.inputs])

    def _conditioning(self, module: Module) -> Conditioning | None:
        """The module's cases, if it has any that could be quicker than its diagram."""
        root = module.root
        if not (module.has_sharing or isinstance(root, Mesh)):
            return None
        # A case keeps all levels, so this is done once. Each round could else nest another, for each block.
        if not self.all_levels and (certain := by_certain_inputs(module, self.known)):
            return certain
        if isinstance(root, Mesh) and not module.has_sharing:
            return by_areas(root, self.known)
        return None if is_two_state(module, self.known) else by_shared_inputs(module, self.known)

    def _recorded(self, module: Module) -> Diagram:
        """The module's decision diagram. If a network of areas is refused, the error says why."""
        try:
            return record(module, self.known, prune=self.prune, caps=self.caps)
        except TooLargeError as error:
            if isinstance(module.root, Mesh) and not module.has_sharing:
                raise TooLargeError(f"{why_too_large(module.root, self.known)}{error}", error.limit) from None
            raise

    def _by_the_cheaper(self, module: Module, conditioning: Conditioning) -> Terms:
        """The cost of the cases is known and a diagram's is not, so that is tried first, for a part of it."""
        diagram = None
        if conditioning.worth:
            with attempt(conditioning.worth):
                diagram = self._recorded(module)
        if diagram is not None:
            return self.through(diagram, [self.known[block] for block in diagram.inputs])
        branches = (self._branch(case, module.inputs) for case in conditioning.cases)
        return self.mixed(branches, [self.known[block] for block in module.inputs])

    def _branch(self, case: Case, inputs: Sequence[Block]) -> Branch:
        """Solve one case in an engine of its own, whose parts are the inputs, each given its range."""
        ranges = [case.ranges.get(block) for block in inputs]
        parts = {
            str(position): _given(self.known[block], within)
            for position, (block, within) in enumerate(zip(inputs, ranges, strict=True))
        }
        stand_ins = {block: Part(name) for block, name in zip(inputs, parts, strict=True)}
        made: dict[Block, Block] = {}

        def in_the_case(block: Block) -> Block:
            if block not in stand_ins:
                return made[block]
            levels, chances = parts[stand_ins[block].name]
            if len(levels) > 1 or (self.prune is not None and chances.sum() < 1):  # it may have lost others
                return stand_ins[block]
            return Constant(levels.item())  # one for each use, so it links nothing

        for block in bottom_up(case.root, lambda block: () if block in stand_ins else block.members):
            if block not in stand_ins:
                made[block] = with_members(block, tuple(map(in_the_case, block.members)))
        caps = {new: self.caps[old] for old, new in made.items() if old in self.caps}
        engine = self.for_a_case(parts, caps)
        return Branch(engine, engine.distribution(in_the_case(case.root)), ranges)

    def for_a_case(self, parts: Mapping[str, Terms], caps: Caps) -> "Engine":
        """A new engine that does its arithmetic as this one does."""
        return Engine(parts, self.prune, caps)

    def mixed(self, branches: Iterable[Branch], inputs: Sequence[Terms]) -> Terms:
        """The sum of the cases' distributions, each times the chance of its case."""
        batch, total = batch_shape(*inputs), []
        for branch in branches:
            levels, given = branch.result
            share = math.prod(branch.chances(inputs).values()) * given
            total.append(Terms(levels, np.broadcast_to(share, (len(levels), *batch))))
            total = [collect(*map(np.concatenate, zip(*total, strict=True)))]
            check_terms(len(total[0].levels), batch)
        return total[0]

    def _of_fold(self, block: Fold) -> Terms:
        """A fold of independent members, whose partial results are capped too where that is sound."""
        cap = self.caps.get(block) if passes_cap(block) else None
        members = [self.known[member] for member in block.members]
        is_in_floats = all(array.dtype != object for terms in members for array in terms)
        if block.operator.acts_as == "sum" and is_in_floats and self.prune is None:
            return self.summed(members, cap)
        is_long = len(members) >= _LONG_FOLD and block.operator.acts_as in ("min", "max")
        if is_long and is_in_floats and all(map(_works_or_fails, members)):
            return self.extreme(members, block.operator, cap)
        return self.folded(members, block.operator, cap)

    def folded(self, members: Sequence[Terms], operator: Operator, cap: float | None) -> Terms:
        """Independent distributions, joined two at a time."""
        return fold(
            members, operator, lambda left, right: self.capped(self.joined(left, right, operator), cap)
        )

    def summed(self, members: Sequence[Terms], cap: float | None) -> Terms:
        """The sum of independent distributions, all at once."""
        return sum_of(members, cap)

    def extreme(self, members: Sequence[Terms], operator: Operator, cap: float | None) -> Terms:
        """The minimum or maximum of independent distributions with the same levels, all at once."""
        return self.capped(extreme_of(members, operator), cap)

    def capped(self, terms: Terms, cap: float | None) -> Terms:
        """A distribution with all its levels from `cap` up merged into one."""
        return capped(terms, cap)

    def joined(self, left: Terms, right: Terms, operator: Operator) -> Terms:
        """Two independent distributions composed by an operator. Pruning keeps the likeliest term."""
        terms = compose(left, right, operator)
        if self.prune is None or len(terms.levels) <= 2:  # dropping one of two levels would save nothing
            return terms
        likely = terms.probabilities >= min(self.prune, terms.probabilities.max())
        return Terms(terms.levels[likely], terms.probabilities[likely])

    def through(self, diagram: Diagram, inputs: Sequence[Terms]) -> Terms:
        """The distribution that a diagram makes of its inputs'."""
        return diagram.forward([terms.probabilities for terms in inputs])

    def level_by_level(self, diagram: Diagram, inputs: Sequence[Terms], levels: Array) -> Terms:
        """Where only order matters, a module is at a level by whether each input is below, at or above it.

        So one small diagram over those three classes serves for every level.
        """
        by_class = diagram.forward([in_classes(terms, levels).probabilities for terms in inputs])
        return Terms(levels, spread(by_class, CLASSES)[1])


def _given(terms: Terms, within: slice | None) -> Terms:
    """A distribution, given that it is within a range of its levels. Where it cannot be, all are alike."""
    if within is None:
        return terms
    levels, chances = terms.levels[within], terms.probabilities[within]
    if len(levels) == 1:  # with no division, which formulas would carry along
        return Terms(levels, np.ones_like(chances))
    chances = np.where(chances.any(axis=0), chances, 1.0)
    return Terms(levels, chances / chances.sum(axis=0))


def in_classes(terms: Terms, levels: Array) -> Terms:
    """The chances of being below, at and above each of `levels`: (classes, levels, ...).

    A class that cannot occur at any of the levels is left out.
    """
    own = ordered_levels(terms.levels)
    at = spread(Terms(own, terms.probabilities), levels)
    present = [own[0] < levels[-1], True, own[-1] > levels[0]]
    below = above(at[::-1])[::-1]
    return Terms(CLASSES[present], np.array([below, at, above(at)])[present])


def _works_or_fails(terms: Terms) -> bool:
    """Whether this is a single distribution over the levels 0 and 1."""
    return terms.probabilities.ndim == 1 and terms.levels.tolist() == [0, 1]
