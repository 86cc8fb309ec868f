"""The general method, for resources that do not add up: compose along the structure, prune after each step.

Such a resource, like a lead time, is composed along the structure by its own operators. Its *nominal total*
is the result with every installed unit working.

A design is kept unless another matches or beats it in its distribution, in the resources that add, and in
each nominal total in that total's own direction. Monotone operators make that exact. This is the algorithm of
Kettelle (1962), widened to resources with operators of their own.

`composition.py` takes the same steps where all resources add. It has a lattice and bounds that rest on that,
and may leave a large module to the search; here there is no search, and every pair is made.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from ugf.algebra.designs import Designs, Preference, fitting, join, paired, spread_out, undominated
from ugf.algebra.numbers import TOLERANCE, Array, without_noise
from ugf.algebra.operators import MAX
from ugf.algebra.pareto import ranks
from ugf.algebra.terms import Terms, capped
from ugf.allocation.candidates.dominance import Preferences
from ugf.allocation.candidates.listing import all_candidates, counts_of, distributions
from ugf.allocation.problem import AllocationProblem
from ugf.engine.decomposition import Module, modules
from ugf.engine.distribution import Engine
from ugf.engine.nominal import Nominal, series_parallel
from ugf.errors import InfeasibleError
from ugf.limits import check_size
from ugf.model.blocks import Block, Constant, Fold, Part
from ugf.model.effectiveness import Summand
from ugf.model.goal import Counts
from ugf.numerals import number_text

METHOD = "pruned_composition"

_SMALLEST = 1e-30  # totals are told apart by their ratio from this size up
_REMEDY = "To get fewer designs, tighten the limits, or give the components' `units` a `max`."


class WholeDesigns(NamedTuple):
    """Whole designs within the limits. Every array has a row for each design."""

    counts: dict[str, Array]
    uses: Array
    """The resources that add, in the problem's steps."""
    totals: dict[str, Array]
    """The resources that compose."""


class _Subsystem(NamedTuple):
    """The designs of the part that these `groups` make, and its nominal `totals` in each of them."""

    designs: Designs
    totals: dict[str, Array]
    groups: tuple[str, ...]

    def take(self, rows: Array) -> "_Subsystem":
        totals = {name: values[rows] for name, values in self.totals.items()}
        return _Subsystem(self.designs.take(rows), totals, self.groups)


def meets(totals: Array, sign: int, limit: float) -> Array:
    """Which totals are at most the limit, or at least if `sign` is -1. An infinite limit is none at all."""
    if limit == math.inf:
        return np.ones(np.shape(totals), dtype=bool)
    return np.asarray(sign * totals <= sign * limit + TOLERANCE * abs(limit))


def meets_nominal_limits(problem: AllocationProblem, counts: Counts) -> bool:
    """Whether one design is within the limits on the resources that do not add up."""
    model, tables = problem.model, {name: np.array([own]) for name, own in counts.items()}
    tree = series_parallel(model)
    for name in problem.nominal:
        total = Nominal(model, model.composed[name], tree).of_designs(tables)
        if not meets(total, model.composed[name].sign, problem.aim.limits[name]).all():
            return False
    return True


def ranked_totals(totals: Array) -> Array:
    """Totals as a column of ranks. The inverse sine is a logarithm that also takes 0 and negative numbers."""
    return ranks(np.arcsinh(totals / _SMALLEST)[:, None])


class NominalComposer:
    """Finds designs among which is the optimum or, with `whole_front`, every design that no other beats.

    A series or parallel step costs the pairs of two pruned sets. A mesh, or a block with shared parts, costs
    all combinations of its inputs' pruned sets.
    """

    def __init__(
        self, problem: AllocationProblem, tick: Callable[[], None], whole_front: bool, most: int | None = None
    ) -> None:
        """With `most`, only so many designs of each set go on: good ones come soon, but with no proof."""
        model, aim, tree = problem.model, problem.aim, series_parallel(problem.model)
        self.reported = {name: Nominal(model, resource, tree) for name, resource in model.composed.items()}
        counted = model.composed if whole_front else problem.nominal
        self.nominals = {name: self.reported[name] for name in counted}  # those that are pruned on
        # A named common cause ties parts of the tree together, so they cannot be pruned one by one.
        is_tied = any(group.causes for group in model.groups.values())
        self.tree = None if aim.index == "effectiveness" or is_tied or problem.is_averaged else tree
        if self.tree is not None:
            problem = replace(problem, summands=(Summand(1.0, self.tree),))
        self.problem, self.tick, self.whole_front, self.most = problem, tick, whole_front, most
        self.preferences = Preferences(problem, None if whole_front else problem.counted)
        self.limits = {
            name: aim.limits[name] for name in self.nominals if aim.limits.get(name, np.inf) < np.inf
        }
        # For each limited resource, each group's best and worst total.
        self.best: dict[str, dict[str, Array]] = {}
        self.worst: dict[str, dict[str, Array]] = {}
        self.least_total = -math.inf
        """What no design stays under in the minimized resource, if that does not add up."""

    def candidates(self) -> WholeDesigns | None:
        """None if no design is within all the limits."""
        groups = {name: self._listed(name) for name in self.problem.model.groups}
        if not all(len(part.designs) for part in groups.values()):
            return None
        self._note_ranges(groups)
        groups = {name: self._pruned(part, self.preferences.of_group(name)) for name, part in groups.items()}
        designs = self._combinations(self._composed(groups))
        if not len(designs):
            return None
        counts = counts_of(designs, groups)
        totals = {name: nominal.of_designs(counts) for name, nominal in self.reported.items()}
        fits = np.ones(len(designs), dtype=bool)
        for name, limit in self.limits.items():
            fits &= meets(totals[name], self.reported[name].resource.sign, limit)
        if not fits.any():
            return None
        return WholeDesigns(
            {name: table[fits] for name, table in counts.items()},
            designs.uses[fits],
            {name: values[fits] for name, values in totals.items()},
        )

    def _listed(self, name: str) -> _Subsystem:
        """Every way to fill a group within the budget."""
        self.tick()
        group, preference = self.problem.model.groups[name], self.preferences.of_group(name)
        designs = all_candidates(self.problem, group, preference, self.tick, prune=False)
        counts = counts_of(designs, [name])[name]
        totals = {key: nominal.of_group(name, counts) for key, nominal in self.nominals.items()}
        return _Subsystem(designs, totals, (name,))

    def _note_ranges(self, groups: Mapping[str, _Subsystem]) -> None:
        """Note how good and how bad each group can be, and refuse a limit that even the best ones miss."""
        if (minimized := self.problem.aim.minimize) in self.nominals:
            least = {group: part.totals[minimized].min(keepdims=True) for group, part in groups.items()}
            self.least_total = float(without_noise(self.nominals[minimized].whole(least))[0])
        for name, limit in self.limits.items():
            nominal, sign = self.nominals[name], self.nominals[name].resource.sign
            in_order = {group: sign * np.sort(sign * part.totals[name]) for group, part in groups.items()}
            self.best[name] = {group: values[:1] for group, values in in_order.items()}
            self.worst[name] = {group: values[-1:] for group, values in in_order.items()}
            best = without_noise(nominal.whole(self.best[name]))
            if not meets(best, sign, limit).all():
                side = "at least" if sign > 0 else "at most"
                raise InfeasibleError(
                    f"no design fits: within the other limits, every one has a {name} of {side} "
                    f"{number_text(float(best[0]))}, and the limit is {number_text(limit)}"
                )

    def _composed(self, groups: Mapping[str, _Subsystem]) -> list[_Subsystem]:
        """The sets of the largest parts that can be composed. Between them they hold each group once."""
        sets: dict[Block, _Subsystem] = {}
        loose = dict(groups)
        ignores_structure = not any(nominal.blocks for nominal in self.nominals.values())
        for module in modules(self.tree) if self.tree else ():
            root, inputs = module.root, [block for block in module.inputs if not isinstance(block, Constant)]
            if isinstance(root, Part):
                sets[root] = loose.pop(root.name)
            elif not inputs or not all(block in sets for block in inputs):
                continue
            elif isinstance(root, Fold) and not module.has_sharing and len(inputs) == len(root.members):
                sets[root] = self._folded(root, [sets.pop(member) for member in root.members])
            elif ignores_structure:
                sets[root] = self._enumerated(module, [sets.pop(block) for block in inputs])
        return [*sets.values(), *loose.values()]

    def _folded(self, block: Fold, members: Sequence[_Subsystem]) -> _Subsystem:
        """Join a block's members one by one."""
        total, *others = members
        for other, preference in zip(others, self.preferences.of_joins(block), strict=True):
            total = self._joined(total, other, block, preference)
        return total

    def _joined(self, left: _Subsystem, right: _Subsystem, block: Fold, preference: Preference) -> _Subsystem:
        """Every pair of designs that fits, pruned a chunk at a time."""
        check_size("pairs", len(left.designs) * len(right.designs), "combining two sets of designs", _REMEDY)

        def pairs(rows: Array) -> _Subsystem:
            totals = {
                name: nominal.operator(block)(left.totals[name][rows[0]], right.totals[name][rows[1]])
                for name, nominal in self.nominals.items()
            }
            designs = paired(left.designs, right.designs, rows[0], rows[1], block.operator, preference)
            return _Subsystem(designs, totals, left.groups + right.groups)

        rows = np.zeros((2, 0), dtype=np.intp)  # each surviving pair's row on either side
        for chunk in fitting(left.designs, right.designs, self.problem.budget):
            self.tick()
            rows = np.hstack([rows, chunk])
            rows = rows[:, self._kept(pairs(rows), preference)]
        return pairs(rows)

    def _enumerated(self, module: Module, inputs: Sequence[_Subsystem]) -> _Subsystem:
        """A module that is no fold, where no nominal total depends on the structure."""
        model, preference = self.problem.model, self.preferences[module.root]
        designs, groups = self._combinations(inputs), tuple(name for part in inputs for name in part.groups)
        counts = counts_of(designs, groups)
        totals = {
            key: nominal.whole({name: nominal.of_group(name, table) for name, table in counts.items()})
            for key, nominal in self.nominals.items()
        }
        if len(designs):
            parts = {
                name: distributions(model.groups[name], model.quantity, table, None, self.tick)
                for name, table in counts.items()
            }
            levels, chances = capped(Engine(parts).distribution(module.root), preference.cap)
            designs = replace(
                designs, terms=Terms(levels, np.broadcast_to(chances, (len(levels), len(designs))))
            )
        return self._pruned(_Subsystem(designs, totals, groups), preference)

    def _combinations(self, sets: Sequence[_Subsystem]) -> Designs:
        """One design of each set, in every way that fits the budget, with no distribution."""

        def both(left: Designs, right: Designs) -> Designs:  # all levels are 0, so any operator would do
            return join(left, right, MAX, self.problem.budget, None, self.tick)

        blank = [Designs.unmeasured(part.designs.uses, part.designs.origin) for part in sets]
        designs = reduce(both, blank)
        check_size("terms", 2 * len(designs) * len(sets), "combining sets of designs", _REMEDY)
        return designs

    def _pruned(self, part: _Subsystem, preference: Preference) -> _Subsystem:
        return part.take(self._kept(part, preference))

    def _kept(self, part: _Subsystem, preference: Preference) -> Array:
        """The rows of the designs that can still meet every limit, and that no other such design beats."""
        hopeful = np.ones(len(part.designs), dtype=bool)
        for name in self.limits:
            hopeful &= self._meets_with(part, name, self.best[name])
        rows = np.flatnonzero(hopeful)
        if len(rows) <= 1:
            return rows
        part = part.take(rows)
        amounts = np.column_stack([part.designs.uses, *part.totals.values()])
        if self.problem.is_averaged:  # a better average is no better curve
            return np.asarray(rows[spread_out(amounts, self.most)])
        losses = np.hstack([preference.losses(part.designs.terms), *self._nominal_losses(part)])
        kept = undominated(part.designs.uses, losses, preference.resources)
        return np.asarray(rows[kept[spread_out(amounts[kept], self.most)]])

    def _nominal_losses(self, part: _Subsystem) -> Iterator[Array]:
        """The columns in which a part's totals can make one of its designs worth keeping."""
        for name, nominal in self.nominals.items():
            loss = nominal.resource.sign * part.totals[name]
            if self.whole_front:
                yield ranked_totals(loss)
                continue
            if name == self.problem.aim.minimize:
                yield ranked_totals(part.totals[name])
            if name in self.limits:  # all that meet the limit whatever the other groups are, are alike in it
                yield ranked_totals(np.where(self._meets_with(part, name, self.worst[name]), -np.inf, loss))

    def _meets_with(self, part: _Subsystem, name: str, others: Mapping[str, Array]) -> Array:
        """Which of a part's designs meet a limit, if the groups outside it have these totals."""
        nominal, held = self.nominals[name], set(part.groups)
        outside = {group: total for group, total in others.items() if group not in held}
        # The part's total goes in the place of its first group, and its other groups are left out.
        whole = nominal.whole(outside | {part.groups[0]: part.totals[name]})
        return np.broadcast_to(meets(whole, nominal.resource.sign, self.limits[name]), len(part.designs))
