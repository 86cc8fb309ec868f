"""Resources that do not add up, but compose along the structure by their quantity's operators."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from ugf.algebra.numbers import Array
from ugf.hooks.kinds import Quantity
from ugf.model.components.groups import Group, UnitType
from ugf.model.components.parts import in_series, part_count
from ugf.parsing.entry import Entry, as_written


@dataclass(frozen=True, eq=False)
class ComposedResource:
    """A resource such as nominal resistance, firm capacity or a lead time."""

    quantity: Quantity
    amounts: Mapping[str, Array]
    """For each group, the amount of one unit of each option."""
    entry: Entry
    """Where the spec first names it."""

    @property
    def sign(self) -> int:
        """1 where less is better, as it is of all that is consumed, and -1 where more is."""
        return 1 if self.quantity.consumed or self.quantity.better == "lower" else -1


def ignores_structure(quantity: Quantity) -> bool:
    """Whether one operator joins all units in any order, so that the total is the same in any structure."""
    series, parallel = quantity.series, quantity.parallel
    same_shortcut = series.acts_as is not None and series.acts_as == parallel.acts_as
    alike = same_shortcut or series.function is parallel.function
    return alike and series.associative and series.commutative


def read_composed(
    spec: Entry, quantities: Collection[Quantity], groups: Mapping[str, Group]
) -> dict[str, ComposedResource]:
    """What the units state of each of these quantities. Faults are noted, not raised."""
    if not quantities:
        return {}
    units = [as_written(option.entry) for group in groups.values() for option in group.options]
    listed = spec.get("resources", ())
    mentions = listed.elements() if isinstance(listed.value, tuple) else []
    resources = {}
    for quantity in quantities:
        places = [entry for entry in mentions if entry.value == quantity.name]
        places += [unit[quantity.name] for unit in units if quantity.name in unit]
        if not places:
            continue
        with spec.noting():
            _check_monotone(quantity, places[0])
        amounts = {
            name: np.array([_amount(option, quantity) for option in group.options])
            for name, group in groups.items()
        }
        resources[quantity.name] = ComposedResource(quantity, amounts, places[0])
    return resources


def _check_monotone(quantity: Quantity, entry: Entry) -> None:
    """Pruning rests on a better part never making a worse whole."""
    for role, operator in (("series", quantity.series), ("parallel", quantity.parallel)):
        if not operator.monotone:
            entry.fail(
                f"{quantity.name} cannot be a resource, since its {role} operator {operator.name!r} is not "
                "declared monotone; if its result never falls when an argument rises, "
                "give it as `Operator(..., monotone=True)`"
            )


def _amount(option: UnitType, quantity: Quantity) -> float:
    """One unit's amount. It may be left out only where 0 would change no total, as with a lead time."""
    unit, name = as_written(option.entry), quantity.name
    if unit.exact:  # no formula depends on a resource
        return 0.0
    with unit.noting():
        if name in unit:
            amount = unit[name].number(at_least=min(0, quantity.failed), infinite=True)
            return float(in_series(amount, part_count(option.entry), quantity.series))
        if not {quantity.series.acts_as, quantity.parallel.acts_as} <= {"sum", "max"}:
            harmless = "unlimited" if quantity.perfect == np.inf else f"{quantity.perfect:g}"
            unit.fail(
                f"{name} is a resource, so this unit needs a value for it too; for a switch or a controller "
                f"write `{name}: {harmless}`"
            )
    return 0.0
