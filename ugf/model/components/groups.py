"""Reading a spec's components: groups of units, and the options that they are chosen from."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ugf.algebra.numbers import as_fraction, is_symbolic
from ugf.errors import nearest
from ugf.hooks.checks import GROUP_KEYS, allows_level
from ugf.hooks.entries import GroupEntry, UnitEntry
from ugf.hooks.kinds import Law, Quantity, Redundancy
from ugf.hooks.registry import Registry
from ugf.limits import check_size
from ugf.model.components.parts import COUNT, all_needed, part_count
from ugf.model.components.plugin_calls import Blaming
from ugf.model.components.renewals import REPAIR_KEYS
from ugf.model.components.units import UnitPart, as_terms, joined, read_parts
from ugf.model.components.units import UnitType as UnitType
from ugf.parsing.entry import Entry, as_written, misplaced, reading_of, with_value

DEFAULT_KIND = "hot"
"""The `redundancy` of a group that states none."""


@dataclass(frozen=True, eq=False)
class Group:
    """A component: from `minimum` to `maximum` units, chosen from its options. None is no maximum."""

    name: str
    options: tuple[UnitType, ...]
    minimum: int
    maximum: int | None
    mixing: bool
    redundancy: Redundancy
    """It has no function if the units of this group are independent."""
    needs: int
    entry: Entry
    split: "Split | None" = None
    """With a `beta`, what stands for the group whenever it has two units or more."""
    causes: tuple[str, ...] = ()
    """The named common causes that fail it too. Its options have only the share that those leave."""
    stated: "Group | None" = None
    """The group before its named causes took their shares."""
    is_cause: bool = False
    """Whether this is a common event, which is no component and no part of a design."""
    coupling: "Coupling | None" = None
    """What the groups of one cause share, if its components differ in their tests or repairs."""

    @property
    def is_remnant(self) -> bool:
        """Whether this stands for a cause on only some of its components, and so is shown as that cause."""
        return self.coupling is not None and self.coupling.cause != self.name

    @property
    def is_fixed(self) -> bool:
        """Whether the group leaves nothing for a design to choose."""
        return self.minimum == self.maximum and (len(self.options) == 1 or self.maximum == 0)

    @cached_property
    def entry_for_kind(self) -> GroupEntry:
        """The entry as the kind of redundancy is given it. It is kept, since it holds the kind's memo."""
        return _entry_for(self.redundancy, self.entry, self.options[0].quantity, self.options)


@dataclass(frozen=True, eq=False)
class Split:
    """A group as independent units, and the common event that fails them all."""

    own: Group
    events: tuple[UnitType, ...]
    """One for each option."""
    is_coupled: bool = False
    """Whether options that may be mixed differ in their tests or repairs, and so come back apart."""


@dataclass(frozen=True, eq=False)
class Coupling:
    """How a cause's groups follow its components' options. Each has an option for each of the `ways`."""

    cause: str
    ways: tuple[Mapping[str, Sequence[int]], ...]
    """In each, for each component, the positions of its options that are restored in that way."""
    events: tuple[Mapping[str, UnitType], ...]
    """In each way, the event as each component alone has it."""

    def counts(self, chosen: Mapping[str, Sequence[int]]) -> tuple[int, ...]:
        """Those of each of the cause's groups, from its components'. One with no units fits any way."""
        fits = [
            all(sum(chosen[name][at] for at in kept) == sum(chosen[name]) for name, kept in way.items())
            for way in self.ways
        ]
        return tuple(int(position == fits.index(True)) for position in range(len(fits)))


def event_group(name: str, *events: UnitType, coupling: Coupling | None = None) -> Group:
    """A common event as a group of one unit."""
    options = tuple(replace(event, name=name + "'" * position) for position, event in enumerate(events))
    kind = Redundancy(DEFAULT_KIND)
    return Group(name, options, 1, 1, False, kind, 1, events[0].entry, is_cause=True, coupling=coupling)


class GroupReader:
    """Reads all components, and finds out on the way whether the system is binary."""

    def __init__(self, registry: Registry, quantity: Quantity, resources: Collection[str]) -> None:
        registry = registry.for_quantity(quantity.name)
        registry = registry.giving_up([name for name in resources if name not in registry.quantities])
        self.registry, self.quantity, self.resources = registry, quantity, resources
        self.composed = {
            name: resource
            for name, resource in registry.quantities.items()
            if name in resources and _composes(resource)
        }
        self.performances = [
            name
            for name, performance in registry.quantities.items()
            if name not in resources and name not in registry.laws and not performance.binary
        ]
        law_keys = [key for law in registry.laws.values() for key in (law.name, *law.keys)]
        self.unit_keys = dict.fromkeys(
            [*law_keys, *registry.yielding([COUNT]), *self.performances, *resources]
        )
        kind_keys = [key for kind in registry.redundancies.values() for key in kind.keys]
        self.common_keys = [key for key in GROUP_KEYS if key != "name" and key not in registry.own_keys]
        self.group_keys = dict.fromkeys([*self.common_keys, *kind_keys])
        self.all_keys = self.unit_keys | self.group_keys
        self.laws: dict[Entry, Law] = {}
        self.parts: dict[Entry, tuple[UnitPart, ...]] = {}
        self._independent: dict[str, Redundancy] = {}  # one copy of a kind serves thousands of groups

    def read(self, components: Entry) -> dict[str, Group]:
        """The groups by name. Every law is read first, since one unit with levels decides for all."""
        found: dict[str, tuple[Entry, dict[str, Entry]]] = {}
        noting = components.noting()
        for key, entry in components.items():
            with noting:
                if (name := key.text()) in found:
                    key.fail("two components have this name; rename one")
                found[name] = entry, self._units(name, entry)
        units = [unit for _, options in found.values() for unit in options.values()]
        for unit in units:
            with noting:
                if not self._misspells_its_law(unit):
                    law = self.laws[unit] = self._law_of(unit)
                    keys = self._without_own_keys(unit) if law.gives_way else unit
                    shown = UnitEntry(keys, law.name, min(0, self.quantity.failed))
                    self.parts[unit] = read_parts(law, shown, self.registry)
        if not any(self._has_levels(unit) for unit in units):
            self.quantity = self.registry.quantities["binary"]
        groups = {}
        for name, (entry, units_by_name) in found.items():
            options = []
            for option, unit in units_by_name.items():
                with noting:
                    if unit_type := self._option(option, unit):
                        options.append(unit_type)
            with noting:
                groups[name] = self._group(name, entry, tuple(options))
        return groups

    def _has_levels(self, unit: Entry) -> bool:
        if not unit.value.keys().isdisjoint(self.performances):
            return True
        if unit in self.parts:
            return self.parts[unit][0].states.levels is not None
        return any(law.multi_state and name in unit for name, law in self.registry.laws.items())

    def _units(self, name: str, group: Entry) -> dict[str, Entry]:
        group.allow(self.all_keys)
        if "options" not in group.value:
            return {name: group}
        for key in group.value:
            if key in self.unit_keys and key not in self.common_keys:
                misplaced(group[key], "this group has options, so write this under each option")
        units: dict[str, Entry] = {}
        option_keys = {"name": None} | self.unit_keys
        for unit in group["options"].elements():
            unit.allow(option_keys)
            if (option := unit["name"].text()) in units:
                unit["name"].fail("two options have this name; rename one")
            units[option] = unit
        if not units:
            group["options"].fail("the list is empty; name at least one option")
        return units

    def _misspells_its_law(self, unit: Entry) -> bool:
        """If so, the unknown key has been reported, and that says all."""
        laws = self.registry.laws
        return laws.keys().isdisjoint(unit.value) and any(
            nearest(key, laws) for key in unit.value if key not in self.all_keys
        )

    def _law_of(self, unit: Entry) -> Law:
        """A unit's one probability law."""
        laws = [self.registry.laws[key] for key in unit.value if key in self.registry.laws]
        if not laws:
            unit.fail(
                "the unit has no failure model (probability law); give it one of "
                f"{', '.join(self.registry.laws)}"
            )
        if len(laws) > 1:
            unit[laws[1].name].fail(
                f"the unit has {laws[0].name!r} already; a unit has only one failure model (probability "
                "law), so remove one of the two"
            )
        [law] = laws
        may_be_a_life = law.parts is None and not law.multi_state  # reading it will tell
        for key in unit.value:
            if key in self._law_by_key and key not in law.keys and not (may_be_a_life and key in REPAIR_KEYS):
                unit[key].fail(
                    f"this goes with {self._law_by_key[key]!r}, not with {law.name!r}; "
                    "leave it out, or change the unit's failure model"
                )
        return law

    @cached_property
    def _law_by_key(self) -> dict[str, str]:
        """For each further key of a law, the name of the first law that has it."""
        laws = reversed([*self.registry.laws.values()])
        return {key: law.name for law in laws for key in law.keys}

    def _option(self, name: str, unit: Entry) -> UnitType | None:
        """None if the unit's law could not be read, which has been noted already."""
        shown, quantity = self._without_own_keys(unit), self.quantity
        count = part_count(shown)
        uses = self._uses(unit, count)
        given = [key for key in unit.value if key in self.performances]
        if given and quantity.name not in given:
            unit[given[0]].fail(
                f"the system's quantity is {quantity.name}; add `quantity: {given[0]}` at the top level of "
                "the spec"
            )
        if (parts := self.parts.get(unit)) is None:
            return None
        if (levels := parts[0].states.levels) is not None:
            if given:
                unit[quantity.name].fail("the unit has its own levels, so leave this out")
            self._check_levels(unit, levels)
        elif quantity.name in self.performances:
            self._check_levels(unit, levels := (quantity.failed, self._performance(unit)))
        else:
            levels = quantity.failed, quantity.perfect
        single = joined([part.states for part in parts], levels)
        whole = all_needed(single, count, shown, quantity)
        terms = as_terms(whole, reading_of(unit))
        return UnitType(name, whole, terms, uses, shown, self.laws[unit], quantity, parts, single)

    def _check_levels(self, unit: Entry, levels: Sequence[Any]) -> None:
        quantity = self.quantity
        if not all(is_symbolic(level) or allows_level(quantity, level) for level in levels):
            if quantity.binary and "capacity" in self.composed:
                unit.fail(
                    "capacity is a resource here, so specify what these levels are with a top-level "
                    "`quantity`"
                )
            low, high = sorted((quantity.failed, quantity.perfect))
            unit.fail(f"the levels of {quantity.name} lie between {low:g} and {high:g}")

    def _uses(self, unit: Entry, count: int) -> dict[str, float]:
        """What a unit consumes of the resources that add up. No formula depends on a resource."""
        uses = {}
        for key in unit.value:
            if key in self.resources and key not in self.composed:
                with unit.noting():
                    is_total = isinstance(unit.value[key], dict)
                    amount = 0.0 if unit.exact or is_total else float(unit[key].number(at_least=0))
                    uses[key] = amount if count == 1 else float(count * as_fraction(amount))
        return uses

    def _without_own_keys(self, entry: Entry) -> Entry:
        """A unit or a group without the keys that are the user's own."""
        own = self.registry.own_keys
        if own.isdisjoint(entry.value):
            return entry
        return with_value(entry, {key: value for key, value in entry.value.items() if key not in own})

    @cached_property
    def _works_at_one(self) -> bool:
        """Whether a working unit's level goes without saying: 1 is perfect, and no unit states another."""
        name = self.quantity.name
        return self.quantity.perfect == 1 and all(unit.value.get(name, 1) == 1 for unit in self.parts)

    def _performance(self, unit: Entry) -> Any:
        quantity = self.quantity
        if quantity.name not in unit:
            if self._works_at_one:
                return 1.0
            harmless = "unlimited" if quantity.perfect == np.inf else f"{quantity.perfect:g}"
            unit.fail(
                f"other units have levels, so this unit needs a {quantity.name} too; for a switch or a "
                f"controller write `{quantity.name}: {harmless}`"
            )
        return unit[quantity.name].number(at_least=min(0, quantity.failed), infinite=True)

    def _group(self, name: str, group: Entry, options: tuple[UnitType, ...]) -> Group:
        shown, kinds = self._without_own_keys(group), self.registry.redundancies
        if self.group_keys.keys().isdisjoint(group.value):  # one unit, as in a parts list
            kind = self._independent_kind(kinds[DEFAULT_KIND])
            options = tuple([option.with_totals(1, 1) for option in options])
            return Group(name, options, 1, 1, False, kind, 1, shown)
        minimum, maximum = _unit_range(group.get("units", 1))
        redundancy = kinds[group.get("redundancy", DEFAULT_KIND).one_of(kinds, "redundancy kind")]
        for key in group.value:
            if key in self.group_keys and key not in self.common_keys and key not in redundancy.keys:
                group[key].fail(
                    f"{redundancy.name} redundancy does not use this key; remove it, or change `redundancy`"
                )
        needs = group.get("needs", 1).count(at_least=1)
        if needs > 1 and not self.quantity.binary and not redundancy.standby:
            group["needs"].fail(
                "`needs` is for binary systems and for standby; where units have levels, give a `demand`"
            )
        if needs > 1 and maximum is not None and needs > maximum:
            group["needs"].fail(f"{needs} units cannot work where there are at most {maximum}; raise `units`")
        if not self.quantity.binary:  # `needs` units run, but the group has a level while any one does
            needs = 1
        redundancy = self._as_it_applies(redundancy, shown, options)
        mixing = group.get("mixing", False).flag()
        is_mixed = mixing and len(options) > 1
        _check_renewed_units(group, redundancy, options, is_mixed)
        first = 1 if is_mixed else max(minimum, 1)
        options = tuple(option.with_totals(first, maximum) for option in options)
        return Group(name, options, minimum, maximum, mixing, redundancy, needs, shown)

    def _as_it_applies(self, kind: Redundancy, group: Entry, options: tuple[UnitType, ...]) -> Redundancy:
        """The kind, without its function if it says that this group's units are independent."""
        if kind.applies is None:
            return kind
        entry = _entry_for(kind, group, self.quantity, options)
        with Blaming(f"the redundancy kind {kind.name!r}", group):
            if kind.applies([option.states for option in options], entry):
                return kind
        return self._independent_kind(kind)

    def _independent_kind(self, kind: Redundancy) -> Redundancy:
        if kind.name not in self._independent:
            self._independent[kind.name] = replace(kind, function=None, chain=None)
        return self._independent[kind.name]


def _check_renewed_units(group: Entry, kind: Redundancy, options: Sequence[UnitType], is_mixed: bool) -> None:
    """Where units wait for each other, more than their mean life counts.

    Like hot units that queue for crews are the exception. Each runs on its own and repairs have a constant
    rate, so the long run has a product form, in which only the mean life appears.
    """
    if kind.function is None or not any(part.is_renewed for option in options for part in option.parts):
        return
    if kind.name != DEFAULT_KIND:
        group["redundancy"].fail(
            f"with repair, {kind.name} redundancy depends on more than the mean life; "
            "give the units a constant failure rate, or use `redundancy: hot`"
        )
    if is_mixed:
        group["mixing"].fail(
            "a repair queue of different units depends on more than their mean lives; "
            "give the units a constant failure rate, or leave out `mixing` or `crews`"
        )


def _entry_for(
    kind: Redundancy, group: Entry, quantity: Quantity, options: tuple[UnitType, ...]
) -> GroupEntry:
    """A user's own keys are hidden only from a kind that gives way."""
    laws = tuple(option.law for option in options)
    return GroupEntry(group if kind.gives_way else as_written(group), quantity, laws)


def _composes(quantity: Quantity) -> bool:
    """Whether, as a resource, the quantity is anything but a plain sum of which less is better."""
    sums = quantity.series.acts_as == quantity.parallel.acts_as == "sum"
    like_cost = quantity.consumed or (quantity.better == "lower" and quantity.failed == 0)
    return not (sums and like_cost) and not quantity.binary


def standard_resources(registry: Registry) -> list[str]:
    """The registered quantities that units consume, such as cost."""
    return [name for name, quantity in registry.quantities.items() if quantity.consumed]


def key_reader(registry: Registry, resources: Collection[str] = (), quantity: object = None) -> GroupReader:
    """Knows which keys a unit and a group may have, given a spec's own resources and its `quantity`."""
    is_known = isinstance(quantity, str) and quantity in registry.quantities
    stated = registry.quantities[str(quantity) if is_known else "binary"]
    return GroupReader(registry, stated, [*standard_resources(registry), *resources])


def _unit_range(units: Entry) -> tuple[int, int | None]:
    """The least and the most units of a group. The most is None if it is left open."""
    maximum: int | None
    if isinstance(units.value, dict):
        units.allow(("min", "max"))
        minimum = units.get("min", 1).count()
        maximum = None if units.get("max").value is None else units["max"].count(at_least=minimum)
    else:
        minimum = maximum = units.count()
    check_size("units", maximum or minimum, "the number of units in a group")
    return minimum, maximum
