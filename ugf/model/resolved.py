"""A whole spec read into numbers: what the analyses work on."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

from ugf.algebra.demand import Demand
from ugf.algebra.numbers import Array, as_fraction, is_symbolic
from ugf.hooks.kinds import Quantity, States
from ugf.hooks.registry import Registry
from ugf.model.blocks import Block
from ugf.model.components.groups import Group
from ugf.model.components.parts import is_possible, transitions
from ugf.model.components.resources import ComposedResource
from ugf.model.components.totals import UNITS
from ugf.model.effectiveness import Effectiveness
from ugf.model.goal import (
    WITH_REPAIR,
    Aim,
    Counts,
    Criterion,
    DesignLike,
    criteria_of,
    overridden,
    read_aim,
    read_counts,
    warn_of_low_target,
)
from ugf.model.parameters import argument_in, is_derived, names_within
from ugf.model.structures.copying import Copies
from ugf.parsing.entry import Entry, reading_of
from ugf.parsing.reading import Reading, nowhere, raise_problems
from ugf.parsing.time_units import HOURS

FORMAT_VERSION = 1
"""The newest value of a spec's key `ugf` that can be read."""

TIME = "t"
"""The name of the time in a formula."""

_RESTORING_KEYS = ("repair_rate", "mttr", "test_interval")


@dataclass(frozen=True, eq=False)
class Scenario:
    """The system under one set of conditions, within which its components are independent."""

    share: float
    """Its probability, or its share of the time."""
    rows: tuple[Entry, ...]
    """Where the spec lists it. Several rows differ only in the demand."""
    settings: Mapping[Any, Any]
    """What it sets, by `Address`."""
    groups: Mapping[str, Group]
    """Those that are not the first scenario's."""
    demands: Array
    """(2, levels): the demanded levels and their shares, for what needs no whole `model`."""
    has_same_blocks: bool
    """Whether its structure and its effectiveness are those of the first scenario."""
    loads: tuple[float, ...] | None
    """Its network's loads, if the rest of the structure is known to be the first scenario's."""
    read: Callable[[], "Model"]

    @cached_property
    def model(self) -> "Model":
        """The system in this scenario alone. It is made on first use."""
        return self.read()


@dataclass(frozen=True, eq=False)
class Model:
    """A spec that has been read and checked: its groups, its blocks and its demand."""

    groups: Mapping[str, Group]
    """The components, and then the event of each named common cause."""
    structure: Block | None
    """That of a fault tree works as long as the top event has not happened."""
    named: Mapping[str, Block]
    """The block of each name under `blocks`, and of each gate. Two names may stand for one block."""
    copies: Copies
    """What has become of the patterns. `groups` and `named` hold their copies, and only what is installed."""
    effectiveness: Effectiveness | None
    quantity: Quantity
    resources: tuple[str, ...]
    """Those in use."""
    composed: Mapping[str, ComposedResource]
    """Those of them that do not add up."""
    demand: Demand
    registry: Registry
    spec: Entry
    scenarios: tuple[Scenario, ...] = ()
    """With any, this model is only an outline, from which no figure may be worked out. Its groups and blocks
    are the first scenario's, and its `demand` pools those of all."""
    kept: Mapping[str, Sequence[int]] = field(default_factory=dict)
    """If `narrowed` has taken options away: the positions in the spec of those that are left."""

    def by_scenario(self) -> Iterator[tuple[float, "Model"]]:
        """Each scenario's share and its model. A model without scenarios is its own only one."""
        if not self.scenarios:
            yield 1.0, self
        yield from ((scenario.share, scenario.model) for scenario in self.scenarios if scenario.share)

    def refuse_scenarios(self, reason: str = "this analysis cannot average over them") -> None:
        """Fail if there are scenarios."""
        if self.scenarios:
            self.spec["scenarios"].fail(
                f"{reason}; choose one scenario at a time, with --scenario NAME (in Python, `in_scenario`)"
            )

    @property
    def reading(self) -> Reading:
        """The values that were in force when the spec was read, and what it lacked."""
        return reading_of(self.spec)

    @property
    def structure_entry(self) -> Entry:
        """Where the spec states its structure: under `structure`, or under `fault_tree`."""
        tree = self.spec.get("fault_tree")
        return self.spec.get("structure") if tree.value is None else tree

    @property
    def named_blocks(self) -> dict[str, Block]:
        """What is `named` under `blocks`, without the gates."""
        return self.copies.among(self.named, self.spec.get("blocks", {}).value)

    @property
    def time_unit(self) -> str:
        """The unit of bare times, of bare rates and of results, such as "hour"."""
        return self.reading.time_unit

    @property
    def hours_per_unit(self) -> Fraction:
        """The hours in one `time_unit`."""
        return HOURS[self.time_unit]

    @property
    def components(self) -> dict[str, Group]:
        """The groups that a design is made of: all but the common causes."""
        return {name: group for name, group in self.groups.items() if not group.is_cause}

    def remnants(self) -> dict[str, list[str]]:
        """Those of each cause that has any: the groups that stand for it on only some of its components."""
        found: dict[str, list[str]] = {}
        for name, group in self.groups.items():
            if group.coupling and group.is_remnant:
                found.setdefault(group.coupling.cause, []).append(name)
        return found

    def parameter_names(self) -> dict[str, None]:
        """Those that the spec defines or uses, in order."""
        names = dict(self.reading.names)
        if self.reading.missing:  # a unit is read up to its first missing value, so look for the names beyond
            names |= dict.fromkeys(names_within(self.spec["components"].value.values()))
        return names

    def free_names(self) -> list[str]:
        """The time, and every parameter that is not defined by others."""
        defined = self.spec.value.get("parameters") or {}
        return [name for name in {**self.parameter_names(), TIME: None} if not is_derived(defined.get(name))]

    def installed(self, counts: Counts) -> float:
        """A design's number of units."""
        return float(sum(sum(counts[name]) for name in self.components))

    def aim(self, **overrides: Any) -> Aim:
        """The spec's goal, with the keywords that are not None put over it."""
        given = {key: value for key, value in overrides.items() if value is not None}
        if given.get("prices") == {}:  # as from a command line without any
            del given["prices"]
        goal = overridden(self.spec.get("goal", {}).value, given, (*self.resources, UNITS))
        if isinstance(given.get("limits"), Mapping):
            limits = {**(goal.get("limits") or {}), **given["limits"]}
            given["limits"] = {name: math.inf if bound is None else bound for name, bound in limits.items()}
        goal = {key: value for key, value in (goal | given).items() if value is not None}
        entry = argument_in(self.reading, "goal", goal, nowhere if given else self.reading.locate)
        aim = read_aim(entry, self.criteria(), (*self.resources, UNITS))
        raise_problems(reading_of(entry))
        if "target" in given and "of" not in given and "of" not in self.spec.get("goal", {}):
            reading_of(entry).warns = True  # the spec's own target was looked at when the system was made
            warn_of_low_target(aim)
        return aim

    def is_restored(self) -> bool:
        """Whether any unit is repaired or tested, or states an availability."""
        return any(is_restored_group(self, group) for group in self.groups.values())

    def criteria(self) -> dict[str, Criterion]:
        """What a goal can name, the default first."""
        has_downtime = self.spec.get("time").value is None and self.is_restored()
        criteria = (
            {} if self.structure is None else criteria_of(self.registry.indices, self.demand, has_downtime)
        )
        if self.effectiveness is not None:
            criteria["effectiveness"] = Criterion("effectiveness")
        return criteria

    def goal_indices(self) -> list[str]:
        """What a goal can maximize, the default first."""
        names = []
        if self.structure is not None:
            names += maximizable(self.registry)
        if self.effectiveness is not None:
            names.append("effectiveness")
        return names

    def counts(self, design: DesignLike | None) -> Counts:
        """The numbers of units in a design, given as a mapping or as a result that holds one."""
        choices = getattr(design, "design", design) or {}
        return read_counts(self.copies.design(argument_in(self.reading, "design", choices)), self.groups)

    def totals(self, counts: Counts) -> dict[str, float]:
        """What a design uses of the resources that add up, added as the decimals that were typed."""
        amounts: Counter[tuple[str, float]] = Counter()
        for name, group in self.groups.items():
            for option, count in zip(group.options, counts[name], strict=True):
                for use in option.uses.items():
                    amounts[use] += count
                for resource, stated in option.totals.items():
                    amounts[resource, stated.of(count)] += 1
        totals = {name: 0 for name in self.resources if name not in self.composed}
        for (resource, amount), count in amounts.items():
            if count:
                totals[resource] += count * as_fraction(amount)
        return {resource: float(total) for resource, total in totals.items()}

    def counted_units(self, counts: Counts) -> dict[str, float]:
        """A design's number of units as a resource, if the spec's goal minimizes or limits it."""
        goal = self.spec.get("goal", {})
        is_counted = goal.get("minimize").value == UNITS or UNITS in goal.get("limits", {})
        return {UNITS: self.installed(counts)} if is_counted else {}


def maximizable(registry: Registry) -> list[str]:
    """The registered indices of which more is better."""
    return [name for name, index in registry.indices.items() if index.better == "higher"]


def is_restored_group(model: Model, group: Group) -> bool:
    """Whether any of a group's units is repaired or tested, or states an availability."""
    typed = group.entry.value
    keys = set(typed).union(*(typed.get("options") or ())).difference(model.resources)
    if not model.registry.laws.keys().isdisjoint(keys.intersection(WITH_REPAIR)):
        return True
    if not group.options:  # a parameter has no value, so only the keys can tell
        return not keys.isdisjoint(_RESTORING_KEYS)
    return any(_comes_back(model, option.states) for option in group.options)


def _comes_back(model: Model, states: States) -> bool:
    """Whether a unit is tested or repaired, or its chain has a transition to a better level."""
    if states.tests or states.repaired:
        return True
    levels = states.levels or ()
    if states.rates is None or any(map(is_symbolic, levels)):
        return False
    sign = 1 if model.quantity.better == "higher" else -1
    if len(levels) == 2 and sign * levels[1] > sign * levels[0]:  # each row of a parts list
        return is_possible(states.rates[0][1])
    return any(sign * levels[end] > sign * levels[start] for start, end, _ in transitions(states.rates))
