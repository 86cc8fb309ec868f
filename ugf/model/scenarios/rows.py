"""Reading the list under `scenarios`: each row's weight, and what it sets."""

import math
import warnings
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from ugf.algebra.numbers import TOLERANCE
from ugf.errors import SpecError, UgfWarning, suggestion
from ugf.model.addresses import TOP_INPUTS, Address, addresses_of
from ugf.model.components.parts import COUNT
from ugf.model.parameters import names_within, read_parameters, read_time_unit
from ugf.model.resolved import TIME, Model, Scenario
from ugf.model.scenarios.rereading import (
    BLOCK_KEYS,
    DEMAND,
    TIME_INPUT,
    moved_parameters,
    resources_of,
    words_in,
)
from ugf.model.varying import Varied
from ugf.numerals import number_text
from ugf.parsing.entry import Entry, argument, problem_at, reading_of
from ugf.parsing.reading import MissingValueError, Reading, raise_problems

VARY_INSTEAD = "vary a parameter that the scenarios' values use, as in `set: {k: 6 * severity}`"

_KEYS = ("name", "probability", "duration", "set")
_DECISIONS = ("units", "mixing", "name")


class Row(NamedTuple):
    """One scenario as the spec lists it."""

    entry: Entry
    weight: float
    """Its probability or its duration."""
    settings: dict[Address, Any]
    """Each value as the spec would hold it."""


def read_rows(spec: Model) -> list[Row]:
    """The rows of a spec's `scenarios`. Their problems are raised together."""
    listed = spec.spec["scenarios"]
    if isinstance(listed.value, dict):
        listed.fail("expected a list; a table is named by its `file`, which only a spec file can do")
    if not listed.elements():
        listed.fail("the list is empty; give at least one scenario, or leave the key out")
    _leave_missing_values_to(listed, spec)
    rows: list[Row] = []
    addresses: dict[tuple[Any, ...], list[Address]] = {}  # by the names that a row sets, which most share
    named: dict[Address, Entry] = {}
    for entry in listed.elements():
        with entry.noting():
            entry.allow(_KEYS)
            entry.get("name", "unnamed").text()
            settings = entry.get("set", {})
            keys = [key for key, _ in settings.items()]
            if (names := tuple(settings.value)) not in addresses:
                addresses[names] = list(addresses_of(spec, keys, "the system has no parameter").values())
                named = dict(zip(addresses[names], keys, strict=True)) | named
            for key in keys:
                if settings.value[key.value] is None:
                    key.fail("give this a value, or leave it out to keep the value in the spec")
            values = dict(zip(addresses[names], settings.value.values(), strict=True))
            rows.append(Row(entry, _weight(entry, rows), values))
    for address, key in named.items():
        with key.noting():
            _check_setting(spec, key, address)
            _keep_units(spec, key, address, rows)
    raise_problems(spec.reading, missing=False)
    if not spec.reading.missing:
        _check_total(listed, rows)
    return rows


def _leave_missing_values_to(listed: Entry, spec: Model) -> None:
    """The scenarios may give what the spec lacks. Reading stopped at such a name, and missed later ones."""
    reading, typed = spec.reading, spec.spec.value
    if reading.missing:
        rows = (row for row in listed.value if isinstance(row, dict) and isinstance(row.get("set"), dict))
        names = dict.fromkeys(name for row in rows for name in row["set"] if name not in TOP_INPUTS)
        used = words_in([typed.get(key) for key in (*BLOCK_KEYS, *TOP_INPUTS)]) - {*typed["components"]}
        reading.names |= spec.parameter_names() | dict.fromkeys(filter(used.__contains__, names))
        reading.missing.clear()


def stated_weight(row: Entry) -> Entry:
    """Where a row says how much it counts."""
    return row["duration" if "duration" in row else "probability"]


def weight_of(stated: Entry, is_duration: bool) -> Any:
    """A row's duration or its probability."""
    return stated.duration(at_least=0) if is_duration else stated.probability()[0]


def exact_weights(model: Model, symbols: Collection[str]) -> list[Any]:
    """Each scenario's probability or duration for a formula: a fraction, or an expression in the symbols."""
    reading = Reading(model.reading.locate, exact=True, as_symbol=symbols.__contains__)
    spec = Entry(model.spec.value, reading)
    read_time_unit(spec)
    read_parameters(spec)
    listed = dict(zip(map(id, spec["scenarios"].value), spec["scenarios"].elements(), strict=True))
    has_durations = "duration" in model.scenarios[0].rows[0]
    return [
        sum(weight_of(stated_weight(listed[id(row.value)]), has_durations) for row in scenario.rows)
        for scenario in model.scenarios
    ]


def names_set(scenario: Scenario) -> set[str]:
    """What a scenario fixes of the names that a formula may have: parameters, and the time."""
    names = {address.key[1] for address in scenario.settings if address.key[0] == "parameters"}
    return names | {TIME} if TIME_INPUT in scenario.settings else names


def row_named(model: Model, name: str | int) -> Entry:
    """The row with that `name`, or else at that place from 1."""
    if not model.scenarios:
        raise SpecError("the system has no `scenarios` to choose from")
    rows = model.spec["scenarios"].elements()
    names = {str(row.value["name"]): row for row in rows if row.get("name").value is not None}
    places = {str(place): row for place, row in enumerate(rows, 1)}
    if (row := (places | names).get(str(name))) is None:
        hint = suggestion(name, names) if names else f"give its place in the list, from 1 to {len(rows):,}"
        raise SpecError(f"there is no scenario {name!r}; {hint}")
    return row


def warn_of_overridden(model: Model, changes: Mapping[str, Any]) -> None:
    """Warn of each of the keys for `System.replace` that has no effect, because every scenario sets it."""
    names = [*(changes.get("parameters") or ()), *(key for key in TOP_INPUTS if changes.get(key) is not None)]
    with suppress(SpecError):  # a name that means nothing is reported where it is put in
        for name, address in addresses_of(model, [argument(name, name) for name in names], "").items():
            if all(any(map(address.overlaps, scenario.settings)) for scenario in model.scenarios):
                message = (
                    f"every scenario sets {name!r}, so another value for it changes nothing; {VARY_INSTEAD}"
                )
                warnings.warn(str(problem_at(model.spec["scenarios"], message)), UgfWarning, stacklevel=4)


def _weight(row: Entry, earlier: Sequence[Row]) -> float:
    is_duration = "duration" in row
    if is_duration == ("probability" in row):
        row.fail("give the scenario either a `probability` or a `duration`")
    if earlier and is_duration != ("duration" in earlier[0].entry):
        stated_weight(row).fail("give every scenario a `probability`, or give every scenario a `duration`")
    try:
        return float(weight_of(stated_weight(row), is_duration))
    except MissingValueError as error:  # a formula can do without the number
        reading_of(row).missing.extend(error.problems)
        return 1.0


def _check_total(listed: Entry, rows: Sequence[Row]) -> None:
    total = math.fsum(row.weight for row in rows)
    if "duration" in rows[0].entry:
        if not total:
            listed.fail("the total duration of the scenarios is 0; give a scenario a `duration` above 0")
    elif abs(total - 1) > 1000 * TOLERANCE:  # as where 1/3 is typed with ten digits
        listed.fail(
            f"the probabilities add up to {number_text(total)}, and not to 1; correct them, or add a "
            "scenario that sets nothing and has the remaining probability"
        )


def _check_setting(spec: Model, key: Entry, address: Address) -> None:
    """Refuse a setting that reaches a resource, a decision or the goal."""
    typed, resources = spec.spec.value, resources_of(spec)
    if address == TIME_INPUT and typed.get("time") is None:
        key.fail("the spec itself is about the long run; give it a `time` too")
    moved = moved_parameters(typed, [address])
    if moved and not moved.isdisjoint(_goal_words(spec)):
        key.fail("the `goal` depends on this, and one goal applies to all scenarios together")
    for component, unit, name in _unit_keys_reached(typed, address, moved):
        if name in (*resources, *_DECISIONS) or (name == COUNT and not unit.keys().isdisjoint(resources)):
            key.fail(
                f"this changes the `{name}` of {component!r}, but one design serves all scenarios, so they "
                "may not change a resource or a decision; to take a unit out, set its availability to 0"
            )


def _goal_words(spec: Model) -> set[str]:
    """The names in the goal's numbers."""
    goal = spec.spec.get("goal", {})
    amounts = [amount.value for key in ("limits", "prices") for _, amount in goal.get(key, {}).items()]
    return words_in([goal.get("target").value, amounts])


def _unit_keys_reached(
    spec: Mapping[str, Any], address: Address, moved: frozenset[str]
) -> Iterator[tuple[str, Mapping[str, Any], str]]:
    """Each key of a component or an option that a setting changes, after that component and that unit."""
    if address.key[0] == "components":
        depth = 4 if address.key[2] == "options" else 2
        yield address.key[1], Address(address.key[:depth]).value_in(spec), address.key[depth]
    for component, group in spec["components"].items() if moved else ():
        for unit in (group, *(group.get("options") or ())):
            for name, value in unit.items():
                if name != "name" and not moved.isdisjoint(names_within([value])):
                    yield component, unit, name


def _keep_units(spec: Model, key: Entry, address: Address, rows: Sequence[Row]) -> None:
    """Make each bare number stand for what it would in a sweep, and note the parameters in other values."""
    given = [row.settings for row in rows if address in row.settings]
    bare = [settings for settings in given if type(settings[address]) in (int, float)]
    if address.key[-1] != "redundancy":
        others = (settings[address] for settings in given if not isinstance(settings[address], dict))
        spec.reading.names |= dict.fromkeys(names_within(others))
    if bare and address != DEMAND:
        scale = Varied(spec, key.text(), address).scale_of_bare(key, [settings[address] for settings in bare])
        for settings in bare if scale.unit else ():
            if math.isfinite(settings[address]):
                settings[address] = scale.written(settings[address])
