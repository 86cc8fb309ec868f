"""Warnings about components that are valid as written, but probably not what was meant."""

import re
from collections.abc import Collection
from contextlib import suppress

from ugf.algebra.demand import Demand
from ugf.algebra.operators import MAX, MIN
from ugf.errors import UgfError
from ugf.hooks.kinds import Quantity
from ugf.model.components.groups import Group, GroupReader
from ugf.parsing.entry import reading_of

_WITH_SPARES = re.compile(r"[\s(]*(\d+)\s*\+\s*(\d+)[\s)]*")


def warn_of_suspect_groups(groups: Collection[Group], reader: GroupReader, demand: Demand | None) -> None:
    """`demand` is None where the spec states none."""
    for group in groups:
        _spares_as_a_sum(group, reader.quantity, demand)
        if len(group.options) > 1:
            _missing_resources(group)
        if group.redundancy.standby:
            warn_of_unsaid_ageing(group)
        if demand is not None:
            _standby_short_of_demand(group, reader.quantity, demand)
    _unused_quantities(groups, reader)


def _spares_as_a_sum(group: Group, quantity: Quantity, demand: Demand | None) -> None:
    """To an engineer, 3+1 is three units that must work and one spare. As a number it is just 4."""
    stated = group.entry.value
    if not isinstance(stated.get("units"), str | dict) or stated.get("needs") is not None:
        return
    if demand is not None and not quantity.binary:
        return
    units = group.entry.get("units")
    for count in [bound for _, bound in units.items()] if isinstance(units.value, dict) else [units]:
        if isinstance(count.value, str) and (match := _WITH_SPARES.fullmatch(count.value)):
            needed, spares = map(int, match.groups())
            if needed > 1:
                remedy = (
                    f"add `needs: {needed}`" if quantity.binary else "give the `demand` that it must meet"
                )
                count.warn(
                    f"{count.value!r} is read as {needed + spares} units of which one is enough; "
                    f"if {needed} must work, {remedy}"
                )


def _missing_resources(group: Group) -> None:
    """An option that seems to consume nothing wins every optimization."""
    stated_by = {resource: option.name for option in reversed(group.options) for resource in option.uses}
    for option in group.options:
        for resource, sibling in stated_by.items():
            if resource not in option.uses:
                option.entry.warn(
                    f"the option {option.name!r} has no {resource}, though {sibling!r} has, so it counts as "
                    f"0; give its {resource}, even if that is 0"
                )


def _standby_short_of_demand(group: Group, quantity: Quantity, demand: Demand) -> None:
    """A spare starts when the running unit fails, and never to help it carry the load."""
    has_spares = group.redundancy.standby and (group.maximum is None or group.maximum > 1)
    if not has_spares or quantity.parallel in (MAX, MIN):  # there a second unit would add nothing
        return
    if group.entry.get("needs").value is not None:
        return
    if any(demand.unmet(option.terms.levels).min() > 0 for option in group.options):
        group.entry["redundancy"].warn(
            f"a standby group runs one unit at a time, and one unit's {quantity.name} does not meet the "
            "demand; use `needs` to specify how many units run together, or use `redundancy: hot`"
        )


def warn_of_unsaid_ageing(group: Group) -> None:
    """A life that does not say so passes for a plain probability, in standby and under a common cause."""
    for part in (part for option in group.options for part in option.parts):
        reading = reading_of(part.entry)
        if part.states.ages or not (reading.warns and reading.asked_time) or reading.time is None:
            continue
        with suppress(UgfError):  # the law need not have a value at that other time
            if list(part.read_at(2 * reading.time + 1).probabilities) != list(part.states.probabilities):
                part.entry.law.warn(
                    "this changes with time, but its spares and common causes are calculated as for a "
                    "plain probability; the plugin's law should declare `States(..., ages=True)`"
                )


def _unused_quantities(groups: Collection[Group], reader: GroupReader) -> None:
    """One warning for each quantity, at the first unit that states it."""
    used = reader.quantity.name
    units = [option.entry for group in groups for option in group.options]
    stated = set().union(*(unit.value for unit in units))
    for key in reader.performances:
        if key != used and key in stated:
            next(unit for unit in units if key in unit.value)[key].warn(
                f"the system's quantity is {used}, so every unit's {key} is ignored; remove it, or put "
                f"`quantity: {key}` at the top level of the spec"
            )
