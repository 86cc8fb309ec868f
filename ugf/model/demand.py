"""Reading a spec's demand: a level, levels with durations, a load curve, or the loads of a network."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from ugf.algebra.demand import Demand
from ugf.algebra.numbers import Array
from ugf.hooks.kinds import Quantity
from ugf.model.blocks import Block, Constant, Network, bottom_up
from ugf.model.components.groups import Group
from ugf.model.networks.ends import Added
from ugf.model.parameters import check_units
from ugf.parsing.arithmetic import LARGEST, values_of
from ugf.parsing.entry import Entry, reading_of, with_value, without_symbols
from ugf.parsing.expression import ExpressionError, parse


def read_demand(demand: Entry, quantity: Quantity, groups: Iterable[Group]) -> Demand | None:
    """The stated demand, or None if there is none."""
    if demand.value is None:
        return None
    better, lowest = quantity.better, min(0, quantity.failed)
    stated = (option.terms.levels for group in groups for option in group.options)
    among = np.concatenate([np.zeros(0), *(levels for levels in stated if levels.dtype != object)])
    if not isinstance(demand.value, dict | tuple):
        return Demand.of(demand.constant(at_least=lowest), better, among=among)
    levels, durations = stated_levels(demand, quantity)
    if not durations.sum() > 0:
        demand.fail("the total duration of the demand is 0; give a level, or levels with durations")
    if lowest == 0 and (among >= 0).all():
        levels = np.maximum(levels, 0)  # no level is below zero, so both are always met
    return Demand.of(levels, better, durations, among)


def stated_levels(demand: Entry, quantity: Quantity) -> tuple[Array, Array]:
    """The demand's levels in the order in which they are stated, and for how long each holds."""
    least = -math.inf if quantity.better == "higher" else 0  # a net load may be negative
    if is_computed(demand.value):
        return _computed_curve(demand, least)
    if isinstance(demand.value, dict):
        levels = _numbers(demand.value, least, lambda: (level for level, _ in demand.items()))
        lengths = demand.value.values()
        return levels, _numbers(lengths, 0, lambda: (length for _, length in demand.items()), _duration)
    levels = _column(demand, least) if isinstance(demand.value, tuple) else np.array([demand.constant()])
    return levels, np.ones(len(levels))


def is_computed(demand: Any) -> bool:
    """Whether this value of `demand` is a load curve that is worked out from columns."""
    return isinstance(demand, dict) and isinstance(demand.get("columns"), dict)


def stated_columns(demand: Entry) -> dict[str, Array]:
    """The columns of such a load curve, by their headers."""
    return {name.text(): _column(cells, -math.inf) for name, cells in demand["columns"].items()}


def _numbers(
    values: Collection[Any],
    least: float,
    entries: Callable[[], Iterable[Entry]],
    read: Callable[[Entry], float] | None = None,
) -> Array:
    """Plain numbers are checked all at once. Only a fault or an expression takes the way of `entries`."""
    if set(map(type, values)) <= {int, float}:
        with suppress(OverflowError):
            numbers = np.fromiter(values, float, len(values))
            if ((numbers >= least) & (np.abs(numbers) < float(LARGEST))).all():
                return numbers
    return np.array([read(entry) if read else entry.constant(at_least=least) for entry in entries()])


def _computed_curve(demand: Entry, least: float) -> tuple[Array, Array]:
    """The levels, row by row, and the durations of a load curve that is worked out from columns.

    It takes a few steps on whole arrays, so a sweep can afford it at each point.
    """
    demand.allow(("levels", "columns", "durations", "scale"))
    by_row = unscaled_levels(demand, least) * demand.get("scale", 1).constant(at_least=0)
    (rows, width), stated = by_row.shape, demand.get("durations", 1)
    if not isinstance(stated.value, tuple):
        return by_row.ravel(), np.full(by_row.size, _duration(stated))
    if len(stated.value) != rows:
        stated.fail(f"give one duration for all levels, or one for each of the {rows} rows")
    return by_row.ravel(), np.repeat(_numbers(stated.value, 0, stated.elements, _duration), width)


def unscaled_levels(demand: Entry, least: float = -math.inf) -> Array:
    """(rows, expressions): the levels of such a load curve, before its `scale` multiplies them."""
    columns = stated_columns(demand)
    if len(lengths := {len(column) for column in columns.values()}) != 1:
        demand["columns"].fail("give at least one column, and make them all equally long")
    by_row = np.empty((lengths.pop(), len(expressions := demand["levels"].elements())))
    for position, expression in enumerate(expressions):
        by_row[:, position] = _worked_out(expression, columns, least)
    return by_row


def _duration(entry: Entry) -> float:
    """For how long a level holds, such as `0.5` or `1 year`, in the `time_unit`."""
    reading = reading_of(entry)
    return float((without_symbols(entry, reading.fixed) if reading.exact else entry).duration(at_least=0))


def _column(entry: Entry, least: float) -> Array:
    """A list of numbers."""
    return _numbers(
        entry.value if isinstance(entry.value, tuple) else entry.elements(), least, entry.elements
    )


def _worked_out(entry: Entry, columns: Mapping[str, Array], least: float) -> Array:
    """An expression's value in each row. A column goes before a parameter of its name."""

    def look_up(name: str) -> Any:
        return columns[name] if name in columns else with_value(entry, f"`{name}`").constant(infinite=True)

    try:
        expression = parse(entry.text())
        with np.errstate(all="ignore"):
            levels = np.atleast_1d(values_of(expression, look_up))
    except (ExpressionError, OverflowError) as error:
        entry.fail(f"cannot read {entry.value!r}: {error}")
    check_units(entry, expression)
    if len(faulty := np.flatnonzero(~((levels >= least) & (np.abs(levels) < float(LARGEST))))):
        entry.fail(
            f"{entry.value!r} is {levels[faulty[0]]:g} in row {faulty[0] + 1} of the data, which is not a "
            "valid level; correct the expression or that row"
        )
    return levels


def demand_of_loads(structure: Block | None, quantity: Quantity) -> Demand | None:
    """The sum of the loads, if the structure has a network with loads."""
    blocks = bottom_up(structure) if structure else ()
    networks = [block for block in blocks if isinstance(block, Network) and block.target is Added.LOADS]
    if not networks:
        return None
    if len(networks) > 1:
        networks[1].entry["loads"].fail("several networks have loads, so specify the system's `demand`")
    amounts = [
        block.level
        for link, block in zip(networks[0].links, networks[0].members, strict=False)
        if link.head is Added.LOADS and isinstance(block, Constant)
    ]
    return Demand.of(total_load(amounts), quantity.better)


def total_load(amounts: Iterable[float]) -> float:
    """Their sum to fifteen digits, so that 0.1 and 0.2 ask for 0.3."""
    return float(f"{math.fsum(amounts):.15g}")
