"""A system's model from its spec, and from that spec with other values, in one scenario or at other times."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from ugf.algebra.numbers import as_fraction
from ugf.errors import SpecError
from ugf.hooks.registry import Registry
from ugf.limits import without_collecting
from ugf.model.addresses import TOP_INPUTS, Address, addresses_of, with_values
from ugf.model.frozen import freeze
from ugf.model.narrowing import narrowed
from ugf.model.parameters import argument_in, names_of
from ugf.model.resolved import Model
from ugf.model.resolving import resolve
from ugf.model.scenarios.merging import plain_if_single, with_scenarios
from ugf.model.scenarios.rows import row_named, stated_weight, warn_of_overridden, weight_of
from ugf.model.suspects import warn_of_suspect_keys
from ugf.model.varying import Varied, warn_of_new_doubts, with_its_unit, with_parameters
from ugf.parsing.amounts import Amount
from ugf.parsing.entry import Entry, amount_of, checked
from ugf.parsing.reading import Reading, raise_problems

_READ_BY_ADDRESSES = ("components", "common_causes", "resources", "time_unit")
"""Where `replace` is given one of these keys too, an address means a place in the new spec."""


@without_collecting()
def read_draft(spec: Any, registry: Registry, reading: Reading) -> Model:
    """A whole spec with its scenarios, as far as it can be read, and with warnings if the reading asks."""
    draft = with_scenarios(resolve(freeze(spec), registry, reading))
    if reading.warns:
        warn_of_suspect_keys(draft, spec)
    return draft


def replaced(model: Model, keys: Mapping[str, Any]) -> Model:
    """The model with other values of top-level keys. Addresses may stand among the `parameters`."""
    keys, addressed = dict(keys), {}
    if model.scenarios and "scenarios" not in keys:
        warn_of_overridden(model, keys)
    if (given := keys.get("parameters")) is not None:
        known = model.parameter_names()
        addressed = {name: value for name, value in given.items() if name not in known}
        keys["parameters"] = {name: value for name, value in given.items() if name in known}
    if addressed and not keys.keys().isdisjoint(_READ_BY_ADDRESSES):
        return replaced(replaced(model, keys), {"parameters": addressed})
    spec, locate = _spec_with(model, keys, addressed), model.reading.locate
    if not keys.keys().isdisjoint(("components", "blocks", "structure", "fault_tree")):
        return read_draft(spec, model.registry, Reading(locate, warns=True))
    # The rest has had its warnings, and a study, which gives amounts, would repeat them at each point.
    if addressed and not any(isinstance(value, Amount) for value in addressed.values()):
        return read_draft(spec, model.registry, Reading(locate, warns=True, warned={*model.reading.warned}))
    draft = read_draft(spec, model.registry, Reading(locate))
    warn_of_suspect_keys(draft, keys)
    if not draft.reading.is_varied:
        warn_of_new_doubts(model, draft)
    return draft


def in_one_scenario(model: Model, name: str | int) -> Model:
    """The model in just this scenario, which keeps its duration, and with no goal."""
    return _in_row(model, row_named(model, name))


def lasting_scenarios(model: Model) -> list[tuple[float, Model]]:
    """Each scenario's probability and its model, for a question about a whole mission or life.

    Scenarios with durations take turns, so they are not taken apart, and `read_at` refuses them.
    """
    if not model.scenarios or "duration" in model.scenarios[0].rows[0]:
        return [(1.0, model)]
    rows = [row for scenario in model.scenarios for row in scenario.rows]
    chances = [float(weight_of(stated_weight(row), is_duration=False)) for row in rows]
    total = math.fsum(chances)
    return [
        (chance / total, _in_row(model, row)) for chance, row in zip(chances, rows, strict=True) if chance
    ]


def _in_row(model: Model, row: Entry) -> Model:
    certain = {"probability": 1, "set": row.get("set", {}).value}
    alone = replaced(model, {"scenarios": [certain], "goal": None}).scenarios[0].model.spec.value
    duration = "duration" in row and weight_of(stated_weight(row), is_duration=True)
    if isinstance(level := certain["set"].get("demand"), str):  # which was made a curve of one level
        alone = {**alone, "demand": level}
    if duration and not isinstance(level := alone.get("demand"), dict | tuple | None):
        alone = {**alone, "demand": {level: duration}}
    return read_draft(alone, model.registry, Reading(model.reading.locate))


def read_at(draft: Model, time: Any) -> Model:
    """The model in numbers at an array of times, or in the long run if `time` is None."""
    draft = plain_if_single(draft)
    draft.refuse_scenarios(
        "the answer depends on how the scenarios follow one another in time, and the spec does not give "
        "this order"
    )
    reading = Reading(
        draft.reading.locate,
        time=time,
        coupled_causes=draft.reading.coupled_causes,
        kept=draft.kept,
    )
    model = resolve(draft.spec.value, draft.registry, reading, own_time=False)
    raise_problems(reading)
    return narrowed(model, draft.kept)


def _spec_with(model: Model, keys: Mapping[str, Any], addressed: Mapping[str, Any]) -> dict[str, Any]:
    """The model's spec with other top-level keys, and with other values at some addresses.

    None removes a key. The `parameters` among the keys are merged with those in force.
    """
    spec, keys = model.spec.value, dict(keys)
    if (given := keys.get("parameters")) is not None:
        if "components" not in keys and "time_unit" not in keys:  # else bare numbers mean something new
            given = _with_units_kept(model, given)
        keys["parameters"] = {**(spec.get("parameters") or {}), **given}
    if addressed:
        names = [Entry(name, Reading()) for name in addressed]
        places = addresses_of(model, names, "the system has no parameter").items()
        if twice := next((name for name in TOP_INPUTS if name in keys and name in addressed), None):
            raise SpecError(f"the {twice} is given twice; keep one")
        spec = with_values(spec, {at: _for_a_key(model, name, at, addressed[name]) for name, at in places})
        if keys["parameters"] == {}:
            del keys["parameters"]
    return {key: value for key, value in {**spec, **keys}.items() if value is not None}


def _for_a_key(model: Model, name: str, address: Address, value: Any) -> Any:
    """A new value as a key should hold it: as it is given, unless a bare number is surely in another unit."""
    if isinstance(value, Amount):
        return value if value.dimension else value.value
    entry = argument_in(model.reading, "parameters", {name: with_its_unit(value)})[name]
    if (number := _bare_number(entry)) is not None:
        varied = Varied(model, name, address)
        if (scale := varied.scale_of_bare(entry, [number])) != varied.usual_scale():
            return scale.written(number)
    return entry.value


def _with_units_kept(model: Model, given: Mapping[str, Any]) -> dict[str, Any]:
    """New values of parameters as the spec should hold them.

    A bare number stays as it is typed, unless the spec would lose the parameter's dimension by that.
    """
    typed = {name: with_its_unit(value) for name, value in given.items()}
    with_units = {}
    for name, value in typed.items():
        if name in model.reading.dimensions and not isinstance(value, Amount):
            entry = argument_in(model.reading, "parameters", {name: value})[name]
            if (number := _bare_number(entry)) is not None:
                scale = Varied(model, name, Address(("parameters", name))).scale_of_bare(entry, [number])
                with_units[name] = scale.written(number) or value
    if not (with_units and model.reading.converted):
        return typed
    with suppress(SpecError):
        bare, stated = (with_parameters(model, values).reading for values in (typed, typed | with_units))
        if bare.converted == stated.converted:
            return typed
    return typed | with_units


def _bare_number(entry: Entry) -> Any:
    """The entry's number, if it has no unit and names no parameter. The spec reports any fault."""
    with suppress(SpecError):
        amount = amount_of(entry)
        if amount.dimension is None and not names_of(entry.value):
            return as_fraction(checked(entry, amount.value, infinite=False))
    return None
