"""Reading what a spec's numbers depend on: the unit of time, and the parameters."""

from typing import Any

from ugf.algebra.numbers import as_fraction, is_symbolic
from ugf.model.frozen import freeze
from ugf.parsing.entry import (
    INFINITE,
    Entry,
    MissingValueError,
    Reading,
    dimension,
    exact_value,
    nowhere,
    reading_of,
    without_symbols,
)
from ugf.parsing.expression import names_in
from ugf.parsing.time_units import DURATION, HOURS, RATE, SPELLINGS, parse_measure


def read_time_unit(spec: Entry) -> None:
    """Put the unit of bare times and rates into the reading."""
    entry = spec.get("time_unit", "hour")
    name = SPELLINGS.get(entry.text().lower()) or entry.one_of(HOURS, "unit of time")
    reading_of(spec).time_unit = name


def read_parameters(spec: Entry) -> None:
    """Put the parameters into the reading in order, so that each may use those before it."""
    reading = reading_of(spec)
    for key, value in spec.get("parameters", {}).items():
        name = key.text()
        reading.parameters[name] = reading.names[name] = None
        if value.value is None:
            continue
        with reading.noting():
            if power := dimension(value):
                reading.dimensions[name] = power
            if reading.exact and is_derived(value.value):
                reading.formulas[name] = exact_value(value, infinite=True, power=power)
            try:
                number = exact_value(without_symbols(value, reading.names), infinite=True, power=power)
                reading.parameters[name] = as_fraction(number)
            except MissingValueError:
                if not reading.exact:  # a formula can do without the number
                    raise


def argument_in(reading: Reading, name: str, value: Any) -> Entry:
    """A function's argument as an entry that knows a spec's parameters and its unit of time."""
    fresh = reading.with_same_values()
    fresh.locate = nowhere
    return Entry({name: freeze(value)}, fresh)[name]


def varied_value(entry: Entry, name: str) -> float:
    """A value to try for the time or for a parameter, in the `time_unit` if it has a unit."""
    reading = reading_of(entry)
    power = reading.dimensions.get(name) or dimension(entry)
    if name in ("time", "demand", "target") and name not in reading.parameters:
        power = DURATION if name == "time" else 0
    return float({DURATION: entry.duration, RATE: entry.rate}.get(power, entry.number)())


def is_derived(value: Any) -> bool:
    """Whether a value that has been read once already is an expression in parameters."""
    if isinstance(value, str):
        return any(name.lower() not in INFINITE for name in names_in(parse_measure(value).amount))
    return is_symbolic(value) and bool(value.free_symbols)
