"""Reading a whole spec into a `Model`, one step after another."""

from collections.abc import Collection, Iterable
from typing import Any

from ugf.algebra.demand import Demand
from ugf.errors import NoTime
from ugf.hooks.kinds import Quantity
from ugf.hooks.own_names import claimable
from ugf.hooks.registry import Registry
from ugf.model.blocks import Block
from ugf.model.components.common_causes import with_common_causes
from ugf.model.components.groups import Group, GroupReader, key_reader, standard_resources
from ugf.model.components.resources import read_composed
from ugf.model.components.suspects import warn_of_suspect_groups
from ugf.model.components.totals import UNITS
from ugf.model.demand import demand_of_loads, read_demand
from ugf.model.effectiveness import Effectiveness, read_effectiveness
from ugf.model.goal import read_aim
from ugf.model.parameters import is_derived, names_of, names_within, read_parameters, read_time_unit
from ugf.model.resolved import FORMAT_VERSION, TIME, Model
from ugf.model.structures.block_diagram import StructureReader
from ugf.model.structures.copying import Copies, with_copies_made
from ugf.model.structures.fault_tree import read_fault_tree
from ugf.model.suspects import warn_of_bare_times, warn_of_unused
from ugf.parsing.entry import Entry, reading_of
from ugf.parsing.reading import Reading, raise_problems

TOP_KEYS = (
    "ugf",
    "name",
    "quantity",
    "resources",
    "parameters",
    "time",
    "time_unit",
    "components",
    "common_causes",
    "blocks",
    "structure",
    "fault_tree",
    "demand",
    "scenarios",
    "effectiveness",
    "goal",
)


def resolve(
    data: Any, registry: Registry, reading: Reading, own_time: bool = True, reader: GroupReader | None = None
) -> Model:
    """Read a spec. Its problems are raised together; values that are merely missing are left in `reading`.

    Without `own_time`, the time that `reading` holds takes the place of the spec's. Any `scenarios` are
    left to `with_scenarios`, which brings a `reader` of its own.
    """
    spec = Entry(data, reading)
    _check_format(spec)

    # Each step notes its problems and falls back on a default, so that the later steps are checked too.
    quantity = _read_quantity(spec, registry)
    with reading.noting():
        spec.get("name", "unnamed").text()
    resources = _read_resources(spec, registry, quantity)
    with reading.noting():
        read_time_unit(spec)
    with reading.noting():
        read_parameters(spec)
        if own_time and spec.get("time").value is not None:
            reading.time = spec["time"].duration(at_least=0)
    reader = reader or GroupReader(registry, quantity, resources)
    groups, structure, named, copies, effectiveness = _read_groups_and_blocks(spec, reader)
    quantity = reader.quantity  # binary, if no unit turned out to have levels
    composed = read_composed(spec, reader.composed.values(), groups)
    stated_demand = None
    with reading.noting():
        stated_demand = demand_of(spec, groups.values(), structure, quantity)

    model = Model(
        groups=with_common_causes(spec, groups, reader, copies),
        structure=structure,
        named=named,
        copies=copies,
        effectiveness=effectiveness,
        quantity=quantity,
        resources=_in_use(spec, resources),
        composed=composed,
        demand=stated_demand or Demand.beyond(quantity.failed, quantity.better),
        registry=registry,
        spec=spec,
    )
    if own_time and not reading.exact and spec.get("scenarios").value is None:
        check_goal(model)
    raise_problems(reading, missing=False)

    if reading.warns:
        warn_of_suspect_groups(groups.values(), reader, stated_demand)
        warn_of_bare_times(spec, groups.values(), reader)
        warn_of_unused(model)
    return model


def demand_of(
    spec: Entry, groups: Iterable[Group], structure: Block | None, quantity: Quantity
) -> Demand | None:
    """The demand that the spec states, or else that of a network's loads, or else None."""
    return read_demand(spec.get("demand"), quantity, groups) or demand_of_loads(structure, quantity)


def resolve_exactly(model: Model, symbols: Collection[str] | None) -> Model:
    """Read a spec again for a formula: with these symbols, or else with all of its `free_names`."""
    model.refuse_scenarios()
    spec = model.spec.value
    kept = set(model.free_names() if symbols is None else symbols)

    def read(time: Any) -> Model:
        reading = Reading(model.reading.locate, exact=True, as_symbol=lambda name: name in kept, time=time)
        return resolve(spec, model.registry, reading, own_time=time is None)

    exact = read(None)
    # If the units depend on a time that the spec does not give in symbols, read again with one for it.
    reading = exact.reading
    clash = TIME in model.parameter_names()
    timed = reading.time is not None or any(isinstance(problem, NoTime) for problem in reading.missing)
    stated = is_derived(spec.get("time")) and (not kept.isdisjoint(names_of(spec["time"])) or clash)
    if timed and reading.asked_time and not stated and reading.as_symbol(TIME):
        import sympy

        if clash:
            model.spec.fail(f"a formula calls the time {TIME}; rename that parameter, or set `time: {TIME}`")
        exact = read(sympy.Symbol(TIME))
    raise_problems(exact.reading)
    return exact


def _check_format(spec: Entry) -> None:
    """Refuse a newer format outright, and note the top-level keys that this one does not have."""
    version = spec.get("ugf", FORMAT_VERSION).count(at_least=1)
    if version > FORMAT_VERSION:
        spec["ugf"].fail(f"this is format {version}, but this ugf reads up to {FORMAT_VERSION}; upgrade ugf")
    spec.allow(TOP_KEYS)


def _read_quantity(spec: Entry, registry: Registry) -> Quantity:
    """The quantity that the spec names, or else capacity, unless that is listed as a resource."""
    listed = spec.get("resources").value
    name = "binary" if isinstance(listed, tuple) and "capacity" in listed else "capacity"
    with spec.noting():
        name = spec.get("quantity", name).one_of(registry.quantities, "quantity")
    return registry.quantities[name]


def _read_resources(spec: Entry, registry: Registry, quantity: Quantity) -> list[str]:
    """What a unit may consume: the standard resources and the spec's own, but not the system's quantity."""
    resources = standard_resources(registry)
    with spec.noting():
        resources += _own_resources(spec.get("resources", ()), registry, resources, quantity)
    return [name for name in resources if name != quantity.name or quantity.binary]


def _read_groups_and_blocks(
    spec: Entry, reader: GroupReader
) -> tuple[dict[str, Group], Block | None, dict[str, Block], Copies, Effectiveness | None]:
    """The installed groups, and what joins them. Each step needs those before, so a fault ends all."""
    groups: dict[str, Group] = {}
    structure: Block | None = None
    named: dict[str, Block] = {}
    copies = Copies()
    effectiveness: Effectiveness | None = None
    with spec.noting():
        components = spec["components"]
        if components.value == {}:
            components.fail("there are no components; add at least one")
        groups = reader.read(components)
        structure, named, parts, copies = _read_blocks(spec, reader)
        groups = copies.groups(groups)
        if spec.get("effectiveness").value is not None:
            effectiveness = ()  # so that the goal may name it even if it is faulty
            if copies.absent:
                copies.refuse_patterns(spec["effectiveness"], names_within([spec["effectiveness"].value]))
            usable = parts | copies.among(named, spec.get("blocks", {}).value)
            effectiveness = read_effectiveness(
                spec["effectiveness"], usable, structure, positive=reader.quantity.failed >= 0
            )
    return groups, structure, named, copies, effectiveness


def _read_blocks(
    spec: Entry, reader: GroupReader
) -> tuple[Block | None, dict[str, Block], dict[str, Block], Copies]:
    """The structure, the named blocks and gates, and the components' blocks, all with their copies made."""
    stated_causes = spec.get("common_causes").value
    causes = set(map(str, stated_causes)) if isinstance(stated_causes, dict) else set()
    blocks = StructureReader(spec, reader.quantity, reader.registry, causes)
    blocks.define(spec.get("blocks", {}))
    structure, named, patterns = None, blocks.named, blocks.patterns
    has_structure = spec.get("structure").value is not None
    if spec.get("fault_tree").value is not None:
        if has_structure:
            spec["fault_tree"].fail("this takes the place of `structure`; remove one")
        structure, gates, in_tree = read_fault_tree(
            spec["fault_tree"], blocks.parts | named, reader.quantity, causes
        )
        named, patterns = named | gates, patterns + in_tree
    elif has_structure or spec.get("effectiveness").value is None:
        structure = blocks.read(spec["structure"])
    if not patterns:
        return structure, named, dict(blocks.parts), Copies()
    return with_copies_made(patterns, structure, named, blocks.parts, [*causes, *reading_of(spec).parameters])


def check_goal(model: Model) -> None:
    """Note the goal's problems with the rest of the spec's. `Model.aim` reads it again for use."""
    if model.spec.get("goal").value is not None and model.goal_indices():
        with model.spec.noting():
            read_aim(model.spec["goal"], model.criteria(), (*model.resources, UNITS))


def _own_resources(listed: Entry, registry: Registry, standard: list[str], level: Quantity) -> list[str]:
    """The listed resources that are not standard, each once."""
    if not listed.elements():  # as in most specs, which a sweep reads thousands of times
        return []
    taken = key_reader(registry).all_keys.keys() - (registry.quantities.keys() - registry.laws.keys())
    taken -= claimable(taken) - registry.own_keys
    own = []
    for entry in listed.elements():
        name = entry.text()
        if name in standard or name in own:
            continue
        if name in taken or name == "name":
            entry.fail("this name means something else on a unit; choose another")
        if name == level.name and not level.binary:
            entry.fail(f"{name} is the system's `quantity`, so it cannot be a resource too; remove one")
        own.append(name)
    return own


def _in_use(spec: Entry, resources: list[str]) -> tuple[str, ...]:
    """The resources that a unit states or the spec lists.

    They are taken from the raw spec, so that a faulty unit does not make the goal look faulty too.
    """

    def mappings(values: Any) -> list[Any]:
        return [value for value in values if isinstance(value, dict)] if isinstance(values, tuple) else []

    components = spec.value.get("components")
    groups = mappings(tuple(components.values())) if isinstance(components, dict) else []
    units = [*groups, *(option for group in groups for option in mappings(group.get("options")))]
    keys = {key for unit in units for key in unit}
    listed = spec.value.get("resources")
    return tuple(name for name in resources if name in keys or (isinstance(listed, tuple) and name in listed))
