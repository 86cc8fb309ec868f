"""A whole spec read into numbers: what the analyses work on."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ugf.algebra.demand import Demand
from ugf.algebra.numbers import as_fraction, is_symbolic
from ugf.errors import SpecError
from ugf.hooks.kinds import Quantity, is_binary
from ugf.hooks.registry import Registry
from ugf.model.blocks import Block, Fold, bottom_up, is_ordinal, part_names
from ugf.model.demand import read_demand
from ugf.model.effectiveness import Effectiveness, read_effectiveness
from ugf.model.frozen import freeze
from ugf.model.goal import Aim, Counts, read_aim, read_counts
from ugf.model.groups import Group, GroupReader, key_reader, standard_resources
from ugf.model.structure import StructureReader
from ugf.model.suspects import warn_of_suspect_groups
from ugf.parsing.entry import (
    INFINITE,
    Entry,
    MissingValueError,
    Reading,
    exact_value,
    reading_of,
    without_symbols,
)
from ugf.parsing.expression import names_in, parse

FORMAT_VERSION = 1

TIME = "t"
"""The name of the time in a formula."""

TOP_KEYS = (
    "ugf",
    "name",
    "quantity",
    "resources",
    "parameters",
    "time",
    "components",
    "structure",
    "demand",
    "effectiveness",
    "goal",
)


@dataclass(frozen=True, eq=False)
class Model:
    groups: Mapping[str, Group]
    structure: Block | None
    effectiveness: Effectiveness | None
    quantity: Quantity
    resources: tuple[str, ...]
    """Those in use."""
    demand: Demand
    registry: Registry
    spec: Entry

    @property
    def reading(self) -> Reading:
        """The values that were in force when the spec was read, and what it lacked."""
        return reading_of(self.spec)

    def aim(self, **overrides: Any) -> Aim:
        """The spec's goal, with the keywords that are not None put over it."""
        given = {key: value for key, value in overrides.items() if value is not None}
        goal = dict(self.spec.get("goal", {}).value)
        if "maximize" in given:
            goal = {"limits": goal.get("limits")}
        elif "minimize" in given:
            goal.setdefault("of", goal.pop("maximize", None))
        if isinstance(given.get("limits"), Mapping):
            limits = {**(goal.get("limits") or {}), **given["limits"]}
            given["limits"] = {name: math.inf if bound is None else bound for name, bound in limits.items()}
        goal = {key: value for key, value in (goal | given).items() if value is not None}
        entry = self._argument("goal", goal, located=not given)
        aim = read_aim(entry, self.goal_indices(), self.resources)
        raise_problems(reading_of(entry))
        return aim

    def goal_indices(self) -> list[str]:
        """What a goal can name, the default first."""
        names = maximizable(self.registry)
        return names * (self.structure is not None) + ["effectiveness"] * (self.effectiveness is not None)

    def counts(self, design: Mapping[str, Any] | None) -> Counts:
        return read_counts(self._argument("design", getattr(design, "design", design) or {}), self.groups)

    def totals(self, counts: Counts) -> dict[str, float]:
        """What a design consumes, added as the decimals that were typed."""
        amounts: Counter[tuple[str, float]] = Counter()
        for name, group in self.groups.items():
            for option, count in zip(group.options, counts[name], strict=True):
                for use in option.uses.items():
                    amounts[use] += count
        totals = dict.fromkeys(self.resources, 0)
        for (resource, amount), count in amounts.items():
            totals[resource] += count * as_fraction(amount)
        return {resource: float(total) for resource, total in totals.items()}

    def _argument(self, key: str, value: Any, located: bool = False) -> Entry:
        reading = Reading(parameters=self.reading.parameters)
        if located:
            reading.locate = self.reading.locate
        return Entry({key: freeze(value)}, reading)[key]


def maximizable(registry: Registry) -> list[str]:
    """The registered indices of which more is better."""
    return [name for name in registry.indices if name not in ("unreliability", "shortfall")]


def raise_problems(reading: Reading, *, missing: bool = True) -> None:
    problems = reading.problems or (reading.missing if missing else [])
    if problems:
        raise SpecError(*sorted(dict.fromkeys(problems), key=lambda each: (each.file or "", each.line or 0)))


def resolve(data: Any, registry: Registry, reading: Reading, own_time: bool = True) -> Model:
    """Read a spec. Its problems are raised together; values that are merely missing are left in `reading`."""
    spec = Entry(data, reading)
    if (version := spec.get("ugf", FORMAT_VERSION).count(at_least=1)) > FORMAT_VERSION:
        spec["ugf"].fail(f"this is format {version}, but this ugf reads up to {FORMAT_VERSION}; upgrade ugf")
    spec.allow(TOP_KEYS)
    quantity = registry.quantities["capacity"]
    resources = standard_resources(registry)
    with reading.noting():
        quantity = registry.quantities[
            spec.get("quantity", "capacity").one_of(registry.quantities, "quantity")
        ]
    with reading.noting():
        spec.get("name", "unnamed").text()
    with reading.noting():
        resources += _own_resources(spec.get("resources", ()), registry, resources)
    with reading.noting():
        _read_parameters(spec, own_time)
    resources = [name for name in resources if name != quantity.name]
    reader = GroupReader(registry, quantity, resources)
    groups: dict[str, Group] = {}
    structure, quantity_demand = None, None
    effectiveness: Effectiveness | None = None
    with reading.noting():
        if not spec["components"].items():
            spec["components"].fail("there are no components; add at least one")
        groups = reader.read(spec["components"])
        names = [str(name) for name in spec["components"].value]
        blocks = StructureReader(names, reader.quantity, registry)
        if spec.get("effectiveness").value is None or spec.get("structure").value is not None:
            structure = blocks.read(spec["structure"])
        if spec.get("effectiveness").value is not None:
            effectiveness = ()  # so that the goal may name it even if it is faulty
            effectiveness = read_effectiveness(
                spec["effectiveness"], blocks.parts, structure, reader.quantity.failed >= 0
            )
    with reading.noting():
        quantity_demand = read_demand(spec.get("demand"), reader.quantity.better, groups.values())
    demand = quantity_demand or Demand.beyond(reader.quantity.failed, reader.quantity.better)
    in_use = _in_use(spec, resources)
    model = Model(groups, structure, effectiveness, reader.quantity, in_use, demand, registry, spec)
    if spec.get("goal").value is not None and own_time and not reading.exact and model.goal_indices():
        with reading.noting():
            read_aim(spec["goal"], model.goal_indices(), in_use)
    raise_problems(reading, missing=False)
    if reading.warns:
        warn_of_suspect_groups(groups.values(), reader, quantity_demand)
    if (
        is_binary(model.quantity)
        and structure
        and demand.levels[0] > 1
        and all(map(_stays_binary, bottom_up(structure)))
    ):
        spec["demand"].warn("no unit has a performance, so the levels are 0 and 1 and this is never met")
    if not callable(effectiveness) and not reading.missing:
        roots = [*filter(None, [structure]), *(summand.block for summand in effectiveness or ())]
        used = set(part_names(Block(members=tuple(roots))))
        for name, group in groups.items():
            if name not in used:
                group.entry.warn("nothing uses this component; its resources still count")
    return model


def _stays_binary(block: Block) -> bool:
    return not isinstance(block, Fold) or is_ordinal(block)


def _own_resources(listed: Entry, registry: Registry, standard: list[str]) -> list[str]:
    taken = key_reader(registry).all_keys
    for entry in listed.elements():
        if entry.text() not in standard and (entry.text() in taken or entry.text() == "name"):
            entry.fail("this name means something else on a unit; choose another")
    return list(dict.fromkeys(entry.text() for entry in listed.elements() if entry.text() not in standard))


def _in_use(spec: Entry, resources: list[str]) -> tuple[str, ...]:
    """Taken from the spec itself, so that a faulty unit does not make the goal look faulty too."""

    def mappings(values: Any) -> list[Any]:
        return [each for each in values if isinstance(each, dict)] if isinstance(values, tuple) else []

    components = spec.value.get("components")
    groups = mappings(tuple(components.values())) if isinstance(components, dict) else []
    units = [*groups, *(option for group in groups for option in mappings(group.get("options")))]
    keys = {key for unit in units for key in unit}
    listed = spec.value.get("resources")
    return tuple(name for name in resources if name in keys or (isinstance(listed, tuple) and name in listed))


def _read_parameters(spec: Entry, own_time: bool) -> None:
    reading = reading_of(spec)
    for key, value in spec.get("parameters", {}).items():
        name = key.text()
        reading.parameters[name] = reading.names[name] = None
        if value.value is None:
            continue
        with reading.noting():
            if reading.exact and is_derived(value.value):
                reading.formulas[name] = exact_value(value, infinite=True)
            try:
                number = exact_value(without_symbols(value, reading.names), infinite=True)
                reading.parameters[name] = as_fraction(number)
            except MissingValueError:
                if not reading.exact:  # a formula can do without the number
                    raise
    if own_time and spec.get("time").value is not None:
        reading.time = spec["time"].number(at_least=0)


def is_derived(value: Any) -> bool:
    """Whether a value that has been read once already is an expression in parameters."""
    if isinstance(value, str):
        return any(name.lower() not in INFINITE for name in names_in(parse(value)))
    return is_symbolic(value) and bool(value.free_symbols)
