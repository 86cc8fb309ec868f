"""Reading a spec again for a formula, with its parameters and its time as symbols."""

from collections.abc import Collection
from contextlib import suppress
from typing import Any

from ugf.algebra.numbers import is_symbolic
from ugf.model.parameters import is_derived, names_of
from ugf.model.resolved import TIME, Model, raise_problems
from ugf.model.resolving import resolve
from ugf.parsing.entry import INFINITE, NEEDS_A_TIME, Reading
from ugf.parsing.expression import ExpressionError, names_in
from ugf.parsing.time_units import parse_measure


def parameter_names(model: Model) -> dict[str, None]:
    """Those that the spec defines or uses."""
    names = dict(model.reading.names)
    # Reading a unit stops at its first missing value, so the names after that have to be looked for.
    waiting: list[Any] = list(model.spec["components"].value.values()) if model.reading.missing else []
    while waiting:
        value = waiting.pop()
        if isinstance(value, dict):
            waiting += [each for key, each in value.items() if key not in ("name", "redundancy")]
            waiting += list(value.get("states") or ())
        elif isinstance(value, tuple):
            waiting += value
        elif is_symbolic(value):
            names |= dict.fromkeys(symbol.name for symbol in value.free_symbols)
        elif isinstance(value, str) and value.lower() not in INFINITE:
            with suppress(ExpressionError):
                names |= dict.fromkeys(names_in(parse_measure(value).amount))
    return names


def free_names(model: Model) -> list[str]:
    """The time, and every parameter that is not defined by others."""
    defined = model.spec.value.get("parameters") or {}
    return [name for name in {**parameter_names(model), TIME: None} if not is_derived(defined.get(name))]


def resolve_exactly(model: Model, symbols: Collection[str] | None) -> Model:
    """With the given symbols or, by default, with every parameter that is not defined by others."""
    spec = model.spec.value
    kept = set(free_names(model) if symbols is None else symbols)

    def read(time: Any) -> Model:
        reading = Reading(model.reading.locate, exact=True, as_symbol=lambda name: name in kept, time=time)
        return resolve(spec, model.registry, reading, own_time=time is None)

    exact = read(None)
    # If the units depend on a time that the spec does not give in symbols, read again with one for it.
    reading = exact.reading
    clash = TIME in parameter_names(model)
    timed = reading.time is not None or any(problem.message == NEEDS_A_TIME for problem in reading.missing)
    stated = is_derived(spec.get("time")) and (not kept.isdisjoint(names_of(spec["time"])) or clash)
    if timed and reading.asked_time and not stated and reading.as_symbol(TIME):
        import sympy

        if clash:
            model.spec.fail(f"a formula calls the time {TIME}; rename that parameter, or set `time: {TIME}`")
        exact = read(sympy.Symbol(TIME))
    raise_problems(exact.reading)
    return exact
