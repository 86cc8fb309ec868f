"""A system as independent modules in series, whose chances of no failure up to a time multiply."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from ugf.algebra.numbers import Array
from ugf.algebra.pareto import logarithm
from ugf.analysis.failure_flow import check_fails_once, level_changes
from ugf.analysis.first_failure.causes import with_causes_as_chains
from ugf.analysis.first_failure.joint import JointChain, growing_chains
from ugf.analysis.first_failure.units import GroupChains, independent_states
from ugf.analysis.indices import CHANCES, measure
from ugf.engine.common_causes import with_events_apart
from ugf.engine.groups import part_terms, with_rates
from ugf.engine.simplify import plan
from ugf.model.availability import refuse_plain_availability
from ugf.model.blocks import Block, Fold, bottom_up, part_names
from ugf.model.components.proof_tests import refuse_tests
from ugf.model.goal import DesignLike
from ugf.model.resolved import Model
from ugf.model.system import System, model_at

_RECOVERY = 1e-6  # of a probability: a smaller fall may be rounding


class Modules:
    """A system split into independent modules in series, those with repair and those without.

    A module without repair never recovers, so its state at a time tells whether it has failed before, and
    its units may have any law. One with repair needs a Markov chain.
    """

    def __init__(self, system: System, design: DesignLike | None, what: str) -> None:
        model = model_at(system, np.zeros(1))
        check_fails_once(model, what)
        self.system, self._chosen = system, model.counts(design)
        instead = "`evaluate` gives the average unavailability"
        refuse_tests(model, self._chosen, f"{what} is not supported with renewals at fixed times; {instead}")
        refuse_plain_availability(replace(model, groups=model.components), self._chosen, what)
        self.model, self.counts = with_causes_as_chains(*with_events_apart(model, self._chosen))
        self.members = {
            name: independent_states(group, self.counts[name]) for name, group in self.model.groups.items()
        }
        root = plan(self.model).structure
        assert root is not None
        self.root = root
        self.repaired: list[Block] = []
        self.unrepaired: list[Block] = []
        for block in self._independent():
            names = part_names(block)
            if any(map(self._recovers, names)):
                self._find_rates(names)
                self.repaired.append(block)
            else:
                self.unrepaired.append(block)

    def chains(
        self, block: Block, until: float, tolerance: float, *, make_do: bool = False
    ) -> Iterator[JointChain]:
        """The `growing_chains` of a module with repair."""
        model = self.model
        groups = {
            name: GroupChains(model.groups[name], model.quantity, self.members[name])
            for name in part_names(block)
        }
        return growing_chains(block, groups, model.demand, until, tolerance, make_do)

    def model_at(self, blocks: Sequence[Block], time: Any) -> Model:
        """Some of the modules as a model of their own."""
        model, _ = with_causes_as_chains(*with_events_apart(model_at(self.system, time), self._chosen))
        structure = self._joined(blocks)
        # The blocks hold the common causes already. One without a component still needs the times' shape.
        names = part_names(structure) or model.groups
        groups = {name: replace(model.groups[name], causes=()) for name in names}
        return replace(model, groups=groups, structure=structure, effectiveness=None)

    def unrepaired_chances(self, times: Array) -> list[Array]:
        """The modules without repair as one member for `in_series`, or none."""
        if not self.unrepaired:
            return []
        model = self.model_at(self.unrepaired, times)
        figures = measure(model, part_terms(model, self.counts), CHANCES)[1]
        sides = [np.broadcast_to(figures[name], times.shape) for name in ("unreliability", "reliability")]
        return [np.array(sides)]

    def check_no_recovery(self, times: Array) -> None:
        """Refuse a law without rates whose chance of being down falls between any of these rising times.

        Its unit comes back somehow, so its state at a time does not tell whether it has failed before.
        """
        names = [name for block in self.unrepaired for name in part_names(block)]
        if not any(
            states.ages and states.rates is None for name in names for states, _ in self.members[name]
        ):
            return
        for name, group in self.model_at(self.unrepaired, times).groups.items():
            for option, count in zip(group.options, self.counts[name], strict=True):
                down = option.terms.probabilities[0 if self.model.quantity.better == "higher" else -1]
                if count and (np.diff(down) < -_RECOVERY * down[:-1]).any():
                    group.entry.fail(
                        "this unit's probability of being down falls with time, but its failure model has "
                        "no rates of repair, so the first failure cannot be found; specify `mttf` and "
                        "`mttr`"
                    )

    def _independent(self) -> list[Block]:
        """The members of a root that is as good as its worst member, joined where they share a component."""
        root, worst = self.root, "min" if self.model.quantity.better == "higher" else "max"
        if not isinstance(root, Fold) or root.operator.acts_as != worst:
            return [root]

        def stages(block: Block) -> Sequence[Block]:
            return block.members if isinstance(block, Fold) and block.operator.acts_as == worst else ()

        members = [block for block in bottom_up(root, stages) if not stages(block)]
        # Union and find: each member points to a later one that it shares a component with, or to itself.
        # networkx has this too, but importing it would take longer than most missions do.
        leaders = list(range(len(members)))

        def leader(member: int) -> int:
            while leaders[member] != member:
                leaders[member] = leaders[leaders[member]]
                member = leaders[member]
            return member

        first_users: dict[str, int] = {}
        for position, member in enumerate(members):
            for name in part_names(member):
                leaders[leader(first_users.setdefault(name, position))] = position
        modules: dict[int, list[Block]] = {}
        for position, member in enumerate(members):
            modules.setdefault(leader(position), []).append(member)
        return [self._joined(blocks) for blocks in modules.values()]

    def _joined(self, blocks: Sequence[Block]) -> Block:
        return blocks[0] if len(blocks) == 1 else replace(self.root, members=tuple(blocks))

    def _recovers(self, name: str) -> bool:
        moves = (move for states, _ in self.members[name] for move in level_changes(self.model, states))
        return not all(worse for *_, worse in moves)

    def _find_rates(self, names: Sequence[str]) -> None:
        """Make a Markov chain of each of these groups, or say which has none."""
        for name in names:
            group, counts = self.model.groups[name], self.counts[name]
            self.members[name] = [
                (with_rates(states, group, counts), count) for states, count in self.members[name]
            ]
            if any(states.ages and states.rates is None for states, _ in self.members[name]):
                group.entry.fail(
                    "this has no constant rates, and it backs up or shares a block with repaired units. "
                    "The first failure then has no exact answer; use identical units with an `mttf`, or "
                    "put this component in series"
                )
            used = compress(group.options, counts)
            rates = [rate for option in used for row in option.single.rates or () for rate in row]
            if any(isinstance(rate, np.ndarray) and rate.ndim for rate in rates):
                group.entry.fail(
                    "this unit's failure model calculates its `rates` from the time, but a first failure "
                    "with repair needs constant rates; make the failure model give each rate as a plain "
                    "number"
                )


def in_series(members: Sequence[Array]) -> Array:
    """(2, ...): the chances of a failure and of none, from the same for each independent member."""
    failed, working = np.minimum(members, 1).swapaxes(0, 1)  # (members, ...)
    total = logarithm(working, failed).sum(axis=0)
    return np.array([0.0 - np.expm1(total), np.exp(total)])
