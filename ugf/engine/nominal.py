"""Nominal totals: a resource with every installed unit working, composed along the structure."""

from collections.abc import Mapping
from functools import reduce
from typing import NoReturn

import numpy as np

from ugf.algebra.numbers import Array, without_noise
from ugf.algebra.operators import Operator
from ugf.engine.simplify import with_networks_reduced
from ugf.model.blocks import Block, Constant, Fold, Mesh, Network, Part, Vote, bottom_up
from ugf.model.components.resources import ComposedResource, ignores_structure
from ugf.model.goal import Counts
from ugf.model.networks.ends import Added
from ugf.model.resolved import Model


def totals(model: Model, counts: Counts) -> dict[str, float]:
    """Every resource of one design, whether it adds up or composes."""
    found = model.totals(counts)
    if model.composed:
        tree, tables = series_parallel(model), {name: np.array([row]) for name, row in counts.items()}
        for name, resource in model.composed.items():
            found[name] = float(Nominal(model, resource, tree).of_designs(tables)[0])
    return {name: found[name] for name in model.resources}


def series_parallel(model: Model) -> Block | None:
    """The structure with its networks reduced. Unlike in `plan`, every fold keeps its label and its place."""
    return None if model.structure is None else with_networks_reduced(model.structure, model.quantity)


class Nominal:
    """One resource's totals, for many designs at once, at a cost of one operator call for each block.

    `tree` is the model's `series_parallel`. Where that leaves the total undefined, it is refused here.
    """

    def __init__(self, model: Model, resource: ComposedResource, tree: Block | None) -> None:
        self.model, self.resource, self.quantity = model, resource, resource.quantity
        self.blocks: list[Block] = []  # from the bottom up; none where the structure makes no difference
        if not ignores_structure(self.quantity):
            self._check_networks()
            self.blocks = self._checked_blocks(tree)

    def operator(self, block: Fold) -> Operator:
        """What joins the amounts of the block's members."""
        return self.quantity.parallel if block.label == "parallel" else self.quantity.series

    def of_group(self, name: str, counts: Array) -> Array:
        """A group's units in parallel, for each row of `counts`, which is (designs, options)."""
        parallel = self.quantity.parallel
        total, empty = np.full(len(counts), self.quantity.failed), np.ones(len(counts), dtype=bool)
        if self.model.groups[name].is_cause:  # it uses nothing, and `whole` passes over it
            return total
        for amount, column in zip(self.resource.amounts[name], counts.T, strict=True):
            present = column > 0
            own = self._copies(amount, column[present])
            started = ~empty[present]
            own[started] = parallel(total[present][started], own[started])
            total[present], empty[present] = own, False
        return total

    def of_designs(self, counts: Mapping[str, Array]) -> Array:
        """The total of each design. Each group's `counts` has a row for each design."""
        total = self.whole({name: self.of_group(name, table) for name, table in counts.items()})
        return np.broadcast_to(without_noise(total), len(next(iter(counts.values()))))

    def whole(self, amounts: Mapping[str, Array]) -> Array:
        """The total from the groups' amounts. A group that is left out is taken to be part of another's."""
        if not self.blocks:
            return reduce(
                self.quantity.series, (amounts[name] for name in amounts if name in self.resource.amounts)
            )
        known: dict[Block, Array] = {}
        for block in self.blocks:
            if isinstance(block, Constant):
                perfect = block.level == self.model.quantity.perfect
                known[block] = np.array([self.quantity.perfect if perfect else self.quantity.failed])
            elif isinstance(block, Part) and block.name in amounts:
                known[block] = amounts[block.name]
            elif isinstance(block, Fold) and (held := [known[at] for at in block.members if at in known]):
                known[block] = reduce(self.operator(block), held)
        return known[self.blocks[-1]]

    def _copies(self, amount: float, counts: Array) -> Array:
        """So many like units in parallel, for each of `counts`, which are 1 or more."""
        parallel, unit = self.quantity.parallel, np.array([amount])
        run = unit  # run[i] is i + 1 units
        while len(run) < counts.max(initial=0):
            run = np.append(run, parallel(run[-1:], run if parallel.associative else unit))
        return np.asarray(run[counts - 1])

    def _check_networks(self) -> None:
        """A network gives its links no order, and has a total only between a source and a target."""
        blocks = bottom_up(self.model.structure or Block())
        networks = [block for block in blocks if isinstance(block, Network)]
        if any(network.terminals[2:] or network.target is Added.LOADS for network in networks):
            self._refuse("among several terminals or loads")
        operators = (self.quantity.series, self.quantity.parallel)
        if networks and not all(operator.associative and operator.commutative for operator in operators):
            self._refuse("in a network, unless its operators are associative and commutative")

    def _checked_blocks(self, tree: Block | None) -> list[Block]:
        """The tree's blocks, if it is made of series and parallel alone and uses each part once."""
        if tree is None:
            self._refuse("without a `structure`")
        blocks = list(bottom_up(tree))
        for block in blocks:
            if isinstance(block, Fold) and block.label not in ("series", "parallel"):
                self._refuse(f"across a `{block.label}` block")
            if not isinstance(block, Fold | Part | Constant):
                kinds = {Mesh: "a mesh", Vote: "a `k_of_n` block"}
                self._refuse(f"across {kinds.get(type(block), 'a block that is not series or parallel')}")
        used: set[Block] = set()
        for member in (member for block in blocks for member in block.members):
            if member in used and not isinstance(member, Constant):
                shared = repr(member.name) if isinstance(member, Part) else "a block"
                self._refuse(f"where {shared} is shared between several places")
            used.add(member)
        return blocks

    def _refuse(self, where: str) -> NoReturn:
        quantity = self.quantity
        self.resource.entry.fail(
            f"the total {quantity.name} is not defined {where}: it is combined by {quantity.series.name!r} "
            f"in series and by {quantity.parallel.name!r} in parallel. Build the structure from `series` "
            "and `parallel` and use each component once, or make it the level with `quantity: "
            f"{quantity.name}`"
        )
