"""An allocation problem in the numbers that the solvers use.

Amounts become whole steps where they have a common one, so that sums are exact and can index a table. What
every design must use is set aside, so that the cheapest design of a group uses about nothing.
"""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NoReturn, Self, TypeVar

import numpy as np

from ugf.algebra.numbers import TOLERANCE, Array, in_steps, without_noise
from ugf.allocation.uses_by_count import UsesByCount
from ugf.analysis.averages.long_run import LongRun
from ugf.analysis.frequency import means_frequency
from ugf.analysis.indices import plain_form
from ugf.analysis.scenarios.net_load import NetLoad
from ugf.engine.enumeration import readable_blocks, values_at, with_names_asked
from ugf.engine.simplify import plan
from ugf.errors import InfeasibleError
from ugf.model.blocks import Applied, Block, Constant, Part, bottom_up
from ugf.model.components.groups import Group
from ugf.model.components.proof_tests import is_averaged
from ugf.model.components.totals import UNITS
from ugf.model.effectiveness import Summand
from ugf.model.goal import Aim
from ugf.model.resolved import Model
from ugf.numerals import number_text

_Answer = TypeVar("_Answer")


@dataclass(frozen=True, eq=False)
class AllocationProblem:
    """A model and a goal. All `uses` in the solvers are in these steps, and above each group's least."""

    model: Model
    aim: Aim
    summands: tuple[Summand, ...]
    """The blocks that the index is a weighted sum over. For all but effectiveness, the structure alone."""
    resources: tuple[str, ...]
    """Those that add up: the minimized one first, then the limited ones, then the rest."""
    counted: int
    """How many of those the goal counts, and at least one if there is any."""
    unit_uses: dict[str, Array]
    """For each group, what one unit uses, as (options, resources)."""
    budget: Array
    """What is left to spend once every group has its least."""
    step: Array
    """The amount of each resource that one step stands for."""
    least: Array
    """The steps of each resource that the groups' fewest and cheapest units take."""
    uses_by_count: dict[str, UsesByCount]
    """For each group that has a `total`, what takes the place of its `unit_uses`."""

    @classmethod
    def of(cls, model: Model, aim: Aim, asked: Sequence[str]) -> Self:
        """`asked` are the names that an effectiveness function is known to read."""
        limited = [name for name, bound in aim.limits.items() if bound < math.inf]
        minimized = [aim.minimize] if aim.minimize else []
        counted = [name for name in dict.fromkeys(minimized + limited) if name not in model.composed]
        resources = tuple(
            name for name in dict.fromkeys([*counted, *model.resources]) if name not in model.composed
        )
        unit_uses, limits, step = _in_steps(model, aim, resources)
        by_count = {
            name: UsesByCount(group, resources, unit_uses[name])
            for name, group in model.groups.items()
            if any(option.totals for option in group.options)
        }
        least = _least(model, unit_uses, by_count)
        for column in np.flatnonzero(least > limits):
            _refuse_limit(resources[column], float(least[column] * step[column]), aim)
        return cls(
            model,
            aim,
            _summands(model, aim, asked),
            resources,
            counted=len(counted) or min(len(resources), 1),  # the first one then settles ties
            unit_uses=unit_uses,
            budget=limits - least,
            step=step,
            least=least,
            uses_by_count=by_count,
        )

    @cached_property
    def top(self) -> Block:
        """One block over all the summands, from which every block can be reached."""
        return Block(members=tuple(summand.block for summand in self.summands))

    @cached_property
    def full_lists(self) -> dict[Hashable, Any]:
        """Where the designs of small groups that were listed together are kept, by the groups' shape."""
        return {}

    @cached_property
    def is_averaged(self) -> bool:
        """Whether the index is an average over scenarios or tests. Units' own averages then say nothing."""
        return bool(self.model.scenarios) or is_averaged(self.model)

    @property
    def is_frequency(self) -> bool:
        """Whether the goal's index is the failure frequency."""
        return means_frequency(self.model, self.aim.index)

    @cached_property
    def has_tests(self) -> bool:
        """Whether it is a long-run average under proof tests, in any scenario."""
        return any(is_averaged(problem.model) for _, problem in self.by_scenario)

    @cached_property
    def has_negative_weights(self) -> bool:
        """Whether a remnant of a common cause has one, at the stated time or at a moment of the long run."""
        if not self.model.remnants():
            return False
        models = [model for _, model in self.model.by_scenario()]
        if self.has_tests:
            models = [timed for model in models for timed, _ in LongRun(model, None, _causes_probe).batches()]
        groups = (group for model in models for group in model.groups.values() if group.is_remnant)
        return any((event.terms.probabilities < 0).any() for group in groups for event in group.options)

    @cached_property
    def net_load(self) -> NetLoad | None:
        """The scenarios as a net load, if only groups that leave no choice change with them."""
        model = self.model
        changed = {name for scenario in model.scenarios for name in scenario.groups}
        fixed = {
            name: (group.minimum,) for name, group in model.groups.items() if group.is_fixed and group.minimum
        }
        if (
            not changed
            or not changed <= fixed.keys()
            or self.aim.index == "effectiveness"
            or self.is_frequency
        ):
            return None
        if any(plain_form(model.registry.indices[name]) == "levels" for name in self.aim.weights):
            return None  # a net load keeps the level less the demand, and not the level
        return NetLoad.of(model, fixed)

    @cached_property
    def by_scenario(self) -> list[tuple[float, "AllocationProblem"]]:
        """The plain problems whose weighted indices add up to this one's, each after its share."""
        if not self.model.scenarios:
            return [(1.0, self)]
        net_load = self.net_load
        models = net_load.curves(net_load.totals, net_load.shares) if net_load else self.model.by_scenario()
        return [
            (share, replace(self, model=model, summands=_summands(model, self.aim, ())))
            for share, model in models
        ]

    @property
    def nominal(self) -> list[str]:
        """The resources that the goal counts and that do not add up."""
        limits, minimized = self.aim.limits, self.aim.minimize
        return [
            name for name in self.model.composed if name == minimized or limits.get(name, math.inf) < math.inf
        ]

    @property
    def reported(self) -> tuple[str, ...]:
        """The resources that a result shows: the model's, and the number of units if the goal counts it."""
        return tuple(dict.fromkeys(self.model.resources + self.resources))

    def totals(self, uses: Array) -> dict[str, float]:
        """The resources that these uses stand for."""
        amounts = dict(
            zip(self.resources, without_noise((uses + self.least) * self.step).tolist(), strict=True)
        )
        return {name: amounts[name] for name in self.reported if name in amounts}

    def amount(self, use: float) -> float:
        """The same for the first resource alone."""
        return float(without_noise(np.array((use + self.least[0]) * self.step[0])))

    def is_bounded(self, group: Group, by_minimizing: bool) -> bool:
        """Whether something stops the group from growing for ever."""
        if group.maximum is not None:
            return True
        binding = np.isfinite(self.budget)
        if by_minimizing:
            binding[:1] = True
        by_count = self.uses_by_count.get(group.name)
        grows = by_count.growing if by_count else self.unit_uses[group.name] > 0  # (options, resources)
        return bool(grows[:, binding].any(axis=1).all())

    def check_bounded(self, by_minimizing: bool) -> None:
        """Refuse a problem in which some group could grow for ever."""
        for group in self.model.groups.values():
            if not self.is_bounded(group, by_minimizing):
                group.entry.get("units").fail(
                    "nothing bounds the number of units; give `units` a `max`, or limit a resource that "
                    "each of the component's options consumes"
                )


def _causes_probe(model: Model) -> Array:
    """(figures, moments): the probabilities of the causes that have remnants."""
    events = (event for cause in model.remnants() for event in model.groups[cause].options)
    return np.array(np.broadcast_arrays(*(np.atleast_1d(event.terms.probabilities[0]) for event in events)))


def _in_steps(model: Model, aim: Aim, resources: Sequence[str]) -> tuple[dict[str, Array], Array, Array]:
    """Each group's unit uses and the limits, with each resource in its own steps; and the size of those."""
    options = [(group, option) for group in model.groups.values() for option in group.options]
    amounts = np.array(  # (all options, resources)
        [
            [option.uses.get(name, float(name == UNITS and not group.is_cause)) for name in resources]
            for group, option in options
        ]
    )
    uses, limits, step = amounts.copy(), np.zeros(len(resources)), np.ones(len(resources))
    for column, name in enumerate(resources):
        limit = aim.limits.get(name, math.inf)
        if any(name in option.totals for _, option in options):  # no common step is known
            limits[column] = limit * (1 + TOLERANCE)
            continue
        uses[:, column], limits[column] = in_steps(amounts[:, column], limit)
        if uses[:, column].any():
            step[column] = amounts[:, column].max() / uses[:, column].max()
    ends = np.cumsum([len(group.options) for group in model.groups.values()])
    return dict(zip(model.groups, np.split(uses, ends[:-1]), strict=True)), limits, step


def _least(model: Model, unit_uses: Mapping[str, Array], by_count: Mapping[str, UsesByCount]) -> Array:
    """What no design stays under, for each resource on its own."""
    least = (
        by_count[name].least(group.minimum)
        if name in by_count
        else group.minimum * unit_uses[name].min(axis=0)
        for name, group in model.groups.items()
    )
    return np.asarray(sum(least))


def _refuse_limit(name: str, least: float, aim: Aim) -> NoReturn:
    what = "number of units" if name == UNITS else name
    raise InfeasibleError(
        f"no design fits: every one needs a {what} of at least {number_text(least)}, and the limit is "
        f"{number_text(aim.limits[name])}"
    )


def _summands(model: Model, aim: Aim, asked: Sequence[str]) -> tuple[Summand, ...]:
    """The index as weighted blocks. An effectiveness function is one block over the names `asked`."""
    simple, function = plan(model), model.effectiveness
    if aim.index != "effectiveness":
        assert simple.structure is not None
        return (Summand(1.0, simple.structure),)
    if not callable(function):
        return simple.summands
    readable = readable_blocks(model, simple.structure)
    below = bottom_up(Block(members=tuple(readable.values())))
    parts = {block.name: block for block in below if isinstance(block, Part)}
    blocks = readable | {name: parts.get(name) or Part(name) for name in model.groups}

    def values(*levels: Array) -> Array:
        given = dict(zip(asked, levels, strict=False))
        return np.broadcast_to(values_at(function, model.groups, given, readable), len(levels[0]))

    members = tuple(blocks[name] for name in asked) if asked else (Constant(0.0),)
    return (Summand(1.0, Applied(values, members=members)),)


def solving(model: Model, aim: Aim, solve: Callable[[AllocationProblem], _Answer]) -> _Answer:
    """Solve the problem. An effectiveness function shows what it reads only by running: hence retries."""
    return with_names_asked(lambda asked: solve(AllocationProblem.of(model, aim, asked)))
