"""The model of each scenario. The first is read whole, and lends each other one what that cannot change."""

from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

from ugf.algebra.numbers import is_symbolic
from ugf.errors import Problem, SpecError
from ugf.hooks.checks import allows_level
from ugf.model.addresses import Address, with_values
from ugf.model.blocks import Constant, Network
from ugf.model.components.common_causes import with_common_causes
from ugf.model.components.groups import Group, GroupReader, standard_resources
from ugf.model.components.units import as_terms
from ugf.model.frozen import Frozen
from ugf.model.networks.ends import read_amounts
from ugf.model.parameters import names_within, read_parameters
from ugf.model.resolved import Model
from ugf.model.resolving import demand_of, resolve
from ugf.parsing.entry import Entry, reading_of, with_value
from ugf.parsing.expression import words_of
from ugf.parsing.reading import Reading, raise_problems

DEMAND = Address(("demand",))
TIME_INPUT = Address(("time",))

BLOCK_KEYS = ("blocks", "structure", "fault_tree", "effectiveness")
_LOADS = Address(("structure", "network", "loads"))


def words_in(data: Any) -> set[str]:
    """Whatever could be a parameter's name in some part of a spec. A word too many only costs time."""
    words, waiting = set(), [data]
    while waiting:
        value = waiting.pop()
        if isinstance(value, dict):
            waiting += [*value, *value.values()]
        elif isinstance(value, tuple | list):
            waiting += value
        elif isinstance(value, str):
            words |= words_of(value)
        elif is_symbolic(value):
            words.update(symbol.name for symbol in value.free_symbols)
    return words


def moved_parameters(spec: Mapping[str, Any], addresses: Iterable[Address]) -> frozenset[str]:
    """The parameters among these addresses, and those that are made from them."""
    moved = {address.key[1] for address in addresses if address.key[0] == "parameters"}
    uses = {name: words_in(value) for name, value in (spec.get("parameters") or {}).items()}
    while made := {name for name, words in uses.items() if words & moved} - moved:
        moved |= made
    return frozenset(moved)


def resources_of(model: Model) -> list[str]:
    """All that a unit of this model could consume."""
    names = dict.fromkeys([*standard_resources(model.registry), *model.resources])
    return [name for name in names if name != model.quantity.name]


class _Differences(NamedTuple):
    """What can differ between the first scenario and one that sets some addresses."""

    spec: Any
    """What the settings go into. Each parameter comes after those that it then names."""
    parameters: frozenset[str]
    """Those that either of the two moves."""
    time: bool
    blocks: bool
    only_loads: bool
    """Whether all that differs in the blocks and the demand is the `loads` of the system's network."""
    demand: bool


class Reread(NamedTuple):
    """A spec with one scenario's settings."""

    spec: Entry
    groups: Mapping[str, Group]
    """Those that are not the first scenario's."""
    model: Callable[[], Model]
    has_same_blocks: bool
    has_same_demand: bool
    loads: tuple[float, ...] | None
    """As in `Scenario`."""
    missing: list[Problem]


class CouplingVariesError(Exception):
    """Scenarios differ in the groups of some causes. All must be read again, with these `coupled_causes`."""


class Rereader:
    """Reads a spec with one scenario's settings after another."""

    def __init__(self, spec: Model, coupled_causes: frozenset[str]) -> None:
        self.spec, self.coupled_causes = spec, coupled_causes
        self._groups = _KeepingReader(spec.registry, spec.quantity, resources_of(spec))
        self._first: Model | None = None
        self._first_addresses: Collection[Address] = ()
        self._lends_its_groups = False  # it cannot where named causes tie groups together
        self._reach = cache(self._reach_of)

    def read(self, settings: Mapping[Address, Any]) -> Reread:
        """The spec with these values. Its problems are raised, but for values that are missing."""
        first = self._first
        reach = self._reach(
            tuple((address, _names_for(address, value)) for address, value in settings.items())
        )
        data, is_first = with_values(reach.spec, settings), first is None
        self._groups.moved = None if reach.time else reach.parameters
        reading = Reading(
            self.spec.reading.locate,
            is_varied=self.spec.reading.is_varied,
            coupled_causes=self.coupled_causes,
        )
        if first and self._lends_its_groups and not reach.time and (reach.only_loads or not reach.blocks):
            spec = Entry(data, reading)
            groups = self._changed_groups(spec, first)
            loads = _loads_in(spec) if reach.only_loads else None
            raise_problems(reading, missing=False)
            model: Callable[[], Model] = partial(_with_changes, first, groups, loads, spec)
        else:
            whole, first = self._whole(data, reading, settings)
            spec = whole.spec
            groups = {name: group for name, group in whole.groups.items() if group is not first.groups[name]}
            model = partial(_as_it_is, whole)
            loads = None
        # A binary structure is simplified by rules that hold only for the levels 0 and 1.
        is_binary = first.quantity.binary and bool(groups)
        has_same_blocks = is_first or not (reach.blocks or (is_binary and _has_more_levels(groups, first)))
        has_same_demand = not (reach.demand or reach.blocks)
        return Reread(spec, groups, model, has_same_blocks, has_same_demand, loads, reading.missing)

    def _whole(self, data: Any, reading: Reading, addresses: Collection[Address]) -> tuple[Model, Model]:
        """A scenario's model with its blocks read anew, and the first scenario's, which it may become."""
        whole = resolve(data, self.spec.registry, reading, reader=self._groups)
        if self._first is None:
            self._first, self._first_addresses = whole, tuple(addresses)
            self._reach.cache_clear()
            has_causes = any(group.is_cause for group in whole.groups.values())
            self._lends_its_groups = not (has_causes or reading.missing)
        if _choices(whole) != _choices(self._first):
            groups = (*whole.groups.values(), *self._first.groups.values())
            if found := {group.coupling.cause for group in groups if group.coupling} - self.coupled_causes:
                raise CouplingVariesError(self.coupled_causes | found)
            whole.spec.fail("the system has other components or decisions than in the first scenario")
        return whole, self._first

    def _changed_groups(self, spec: Entry, first: Model) -> dict[str, Group]:
        """The groups that differ from the first scenario's, where only the demand or the loads can too."""
        reading, own = first.reading, reading_of(spec)
        own.time_unit, own.states_time_unit = reading.time_unit, reading.states_time_unit
        own.time, own.names = reading.time, dict(reading.names)
        read_parameters(spec)
        groups = first.copies.groups(self._groups.changed(spec["components"]))
        return with_common_causes(spec, groups, self._groups, first.copies)

    def _reach_of(self, settings: tuple[tuple[Address, frozenset[str]], ...]) -> _Differences:
        """The `settings` are addresses, each with the parameters that its value names."""
        spec = {key: value for key, value in self.spec.spec.value.items() if key not in ("scenarios", "goal")}
        both = (*dict(settings), *self._first_addresses)
        moved = moved_parameters(spec, both)

        def moves(*parts: Any) -> bool:
            return not moved.isdisjoint(words_in(parts))

        if own := {address.key[1]: names for address, names in settings if address.key[0] == "parameters"}:
            spec["parameters"] = _in_order(spec.get("parameters") or {}, own)
        blocks = moves(*map(spec.get, BLOCK_KEYS))
        only_loads = False
        if blocks and _is_for_its_loads(spec) and DEMAND not in both:
            only_loads = not moves(*map(with_values(spec, {_LOADS: None}).get, BLOCK_KEYS))
        time, demand = (
            TIME_INPUT in both or moves(spec.get("time")),
            any(map(DEMAND.overlaps, both)) or moves(spec.get("demand")),
        )
        return _Differences(Frozen(spec), moved, time, blocks, only_loads, demand)


def _names_for(address: Address, value: Any) -> frozenset[str]:
    """The parameters that must be read before this setting, if it is a parameter too."""
    is_made = address.key[0] == "parameters" and type(value) not in (int, float)
    return frozenset(names_within([value]) if is_made else ())


def _in_order(stated: Mapping[str, Any], own: Mapping[str, Collection[str]]) -> Frozen:
    """The spec's parameters and a scenario's `own`, each after those that it names in that scenario."""
    uses = {**{name: {*names_within([value])} for name, value in stated.items()}, **own}
    try:
        order = list(TopologicalSorter({name: sorted(used) for name, used in uses.items()}).static_order())
    except CycleError as error:
        name = error.args[1][0]
        raise SpecError(
            f"the parameter {name!r} is defined in terms of itself; a scenario cannot use the value that it "
            "replaces, so keep that value in a parameter with another name"
        ) from None
    return Frozen((name, stated.get(name)) for name in order if name in uses)


def _is_for_its_loads(spec: Mapping[str, Any]) -> bool:
    """Whether the structure is a network with loads, and nothing else is asked of the system."""
    network = structure.get("network") if isinstance(structure := spec.get("structure"), dict) else None
    has_loads = isinstance(network, dict) and isinstance(network.get("loads"), dict)
    return has_loads and spec.get("demand") is None and spec.get("effectiveness") is None


def _loads_in(spec: Entry) -> tuple[float, ...] | None:
    """What each node of the system's network takes. None if that has a fault, which is noted."""
    with spec.noting():
        return read_amounts(spec["structure"]["network"]["loads"])
    return None


def _with_changes(
    first: Model, changed: Mapping[str, Group], loads: tuple[float, ...] | None, spec: Entry
) -> Model:
    """The first scenario's model with some other groups, any other loads, and the demand of this spec."""
    groups, structure = {**first.groups, **changed}, first.structure
    if loads is not None:
        assert isinstance(structure, Network)
        members, end = list(structure.members), len(structure.links)
        members[end - len(loads) : end] = map(Constant, loads)  # the links to the loads are the last
        structure = replace(structure, members=tuple(members))
    demand = demand_of(spec, groups.values(), structure, first.quantity)
    return replace(first, groups=groups, structure=structure, demand=demand or first.demand, spec=spec)


def _as_it_is(model: Model) -> Model:
    return model


def _has_more_levels(changed: Mapping[str, Group], first: Model) -> bool:
    """Whether any of these groups has a level besides 0 and 1, here or in the first scenario."""
    groups = [*changed.values(), *map(first.groups.__getitem__, changed)]
    return any({*unit.terms.levels.tolist()} - {0, 1} for group in groups for unit in group.options)


def _choices(model: Model) -> list[tuple[Any, ...]]:
    """What a design has to settle."""
    return [
        (name, group.minimum, group.maximum, group.causes, group.coupling and group.coupling.ways)
        for name, group in model.groups.items()
    ]


class _KeepingReader(GroupReader):
    """Keeps the groups of its first reading, and gives them again wherever nothing has changed."""

    moved: frozenset[str] | None = None
    """The parameters that may have other values now. None if everything must be read again."""
    _kept: Mapping[str, Group] = Frozen({})
    _typed: Mapping[Any, tuple[Any, set[str], set[str]]] = Frozen({})
    """Each component as it was typed at first, the words in its level, and those in the rest of it."""

    def read(self, components: Entry) -> dict[str, Group]:
        if self._kept:
            return {**self._kept, **self.changed(components)}
        self._kept = super().read(components)
        level = self.quantity.name
        self._typed = {
            name: (value, words_in(value.get(level)), words_in({**value, level: None}))
            for name, value in components.value.items()
            if isinstance(value, dict)
        }
        return dict(self._kept)

    def changed(self, components: Entry) -> dict[str, Group]:
        """The groups that are typed otherwise than at first, or that name a parameter which has moved."""
        again, changed = {}, {}
        for name, value in components.value.items():
            typed, in_the_level, in_the_rest = self._typed[name]
            if self.moved is None or not self.moved.isdisjoint(in_the_rest):
                again[name] = value
            elif value is not typed or not self.moved.isdisjoint(in_the_level):
                if group := self._at_another_level(components[name], typed, self._kept.get(name)):
                    changed[name] = group
                else:
                    again[name] = value
        self.laws, self.parts = {}, {}
        return changed | super().read(with_value(components, again)) if again else changed

    def _at_another_level(self, unit: Entry, typed: Mapping[str, Any], first: Group | None) -> Group | None:
        """A group of plain units of which only the level differs, as a wind farm's does in every hour.

        That is several times quicker than reading it again, which is left to all else, faults included.
        """
        key, quantity = self.quantity.name, self.quantity
        if first is None or key not in typed or "redundancy" in typed or not first.options:
            return None
        [option] = first.options
        if {**typed, key: unit.value[key]} != unit.value or option.single is not option.states:
            return None
        with suppress(SpecError):
            if len(option.parts) == 1 and allows_level(quantity, level := self._performance(unit)):
                states = replace(option.states, levels=(quantity.failed, level))
                terms = as_terms(states, reading_of(unit))
                return replace(first, options=(replace(option, states=states, single=states, terms=terms),))
        return None

    def _has_levels(self, unit: Entry) -> bool:
        return not self.quantity.binary  # that is settled by all the units, and not by those that change
