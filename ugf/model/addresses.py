"""Where an input stands in a spec, from its name: `growth`, `time`, `pumps.mttr` or `pumps.large.cost`.

An address is a component or a common cause, perhaps one of its options, and then keys or list positions, all
joined by dots. Names may hold dots themselves, so an address is not split: it is matched against the names
that the spec has. Where it can be read in two ways, backticks around a name settle it.
"""

from collections.abc import Collection, Iterator, Mapping
from itertools import combinations, islice
from typing import Any, NamedTuple, NoReturn

from ugf.errors import SpecError, nearest, suggestion
from ugf.model.components.groups import GroupReader, key_reader
from ugf.model.demand import is_computed
from ugf.model.frozen import Frozen, freeze
from ugf.model.resolved import Model
from ugf.parsing.entry import Entry
from ugf.parsing.reading import Key

TOP_INPUTS = ("time", "demand")

_SECTIONS = ("components", "common_causes")
_SAME_FIGURE = (
    {"failure_rate", "mttf", "mtbf", "fit"},
    {"repair_rate", "mttr"},
    {"reliability", "unreliability", "availability", "unavailability"},
)
"""The keys of one set are ways to state one figure, so a unit has only one of them."""


class Address(NamedTuple):
    """The place of an input in a spec."""

    key: Key
    replaces: frozenset[str] = frozenset()
    """The keys beside it that state the same figure, as `repair_rate` does for `mttr`."""

    @property
    def is_nested(self) -> bool:
        """Whether it lies under a key of its unit, as a Weibull `scale` does."""
        return len(self.key) > (5 if self.key[2:3] == ("options",) else 3)

    def value_in(self, spec: Any) -> Any:
        """What a spec states here, or None."""
        for step in self.key:
            spec = spec[step] if isinstance(spec, tuple) else (spec or {}).get(step)
        return spec

    def overlaps(self, other: "Address") -> bool:
        """Whether a value here would undo a value there."""
        shorter = min(len(self.key), len(other.key))
        is_rival = self.key[:-1] == other.key[:-1] and other.key[-1] in self.replaces
        return is_rival or self.key[:shorter] == other.key[:shorter]


def addresses_of(
    model: Model, names: Collection[Entry], unknown: str, others: Collection[str] = ()
) -> dict[str, Address]:
    """The address of each name. A parameter wins over any other input of its name.

    The caller has a use of its own for the `others`, so they are left out. `unknown` starts the message about
    a name that means nothing, as "there is no parameter" does.
    """
    parameters = model.parameter_names()
    found: dict[str, Address] = {}
    by_owner: dict[Key, dict[str, None]] = {}
    for entry in names:
        if (name := entry.text()) in parameters:
            found[name] = Address(("parameters", name))
        elif name in TOP_INPUTS:
            found[name] = Address((name,))
        elif name == "demand.scale" and _has_scale(model.spec.value):
            found[name] = Address(("demand", "scale"))
        elif name not in others:
            found[name] = _key_address(model, entry, unknown, [*parameters, *TOP_INPUTS, *others])
    for name, (key, _) in found.items():
        by_owner.setdefault(key[:1] if key[0] in TOP_INPUTS else key[:2], {})[name] = None
    for first, second in (pair for neighbours in by_owner.values() for pair in combinations(neighbours, 2)):
        if found[first].overlaps(found[second]):
            raise SpecError(f"{first!r} and {second!r} specify the same thing; keep one")
    return found


def _has_scale(spec: Mapping[str, Any]) -> bool:
    """Whether `demand.scale` is the scale of a load curve, and not a key of a component of that name."""
    return is_computed(spec.get("demand")) and "demand" not in spec["components"]


def with_values(spec: Any, values: Mapping[Address, Any]) -> Any:
    """A frozen spec with these values put in. None removes a key.

    Only the containers on the way are copied, so a component that is a YAML alias of another changes alone.
    """
    below: dict[Any, dict[Address, Any]] = {}
    content = dict(enumerate(spec)) if isinstance(spec, tuple) else dict(spec or {})
    for ((step, *rest), replaces), value in values.items():
        if rest:
            below.setdefault(step, {})[Address(tuple(rest), replaces)] = value
            continue
        content[step] = freeze(value)
        for key in (replaces - {step}) if value is not None or isinstance(spec, tuple) else {step}:
            content.pop(key, None)
    for step, inner in below.items():
        content[step] = with_values(content.get(step), inner)
    return tuple(content.values()) if isinstance(spec, tuple) else Frozen(content)


class _Stop(NamedTuple):
    """How far an address has been matched."""

    key: Key
    value: Any
    name: str
    """The part of the address that leads here."""
    rest: str

    @property
    def is_option(self) -> bool:
        return len(self.key) == 4 and self.key[2] == "options"

    @property
    def is_owner(self) -> bool:
        """Whether this is a whole component, option or common cause."""
        return len(self.key) == 2 or self.is_option


def _key_address(model: Model, entry: Entry, unknown: str, choices: list[str]) -> Address:
    """The address of a key of a component, an option or a common cause. It need not be stated yet."""
    spec, text = model.spec.value, entry.text()
    reader = key_reader(model.registry, [str(name) for name in spec.get("resources") or ()])
    stops = list(_stops(spec, text))
    if not stops:
        _refuse_one_copy(model, entry)
        entry.fail(f"{unknown} {text!r}; {_advice(spec, text, choices)}")
    places = {stop.key: stop for stop in stops if not stop.rest and not stop.is_owner}
    for stop in stops:
        if _may_gain(stop, reader):
            places.setdefault((*stop.key, stop.rest), stop)
    if not places:
        _explain(entry, min(stops, key=lambda stop: len(stop.rest)), reader)
    if len(places) > 1:
        ways = " or ".join(".".join(_quoted(spec, key)) for key in places)
        entry.fail(f"{text!r} can be read in several ways; write {ways}")
    [key] = places
    address = Address(key)
    if key[0] != "components" or address.is_nested:
        return address
    return Address(key, _replaced_keys(entry, Address(key[:-1]).value_in(spec), key[-1], reader))


def _refuse_one_copy(model: Model, entry: Entry) -> None:
    """A copy has no keys of its own that could be given another value."""
    text = entry.text().replace("`", "")
    for name, (pattern, _) in model.copies.origins.items():
        if text.startswith(f"{name}."):
            entry.fail(
                f"{name!r} is a copy, and all copies are identical; vary "
                f"'{pattern.name}{text[len(name) :]}' to change all copies, or write the different copy as "
                "a separate component"
            )


def _members(key: Key, value: Any) -> Iterator[tuple[str, Key, Any]]:
    """The name, the key and the value of each thing that an address can name inside another."""
    if not key:
        for section in _SECTIONS:
            yield from _members((section,), value.get(section))
    elif isinstance(value, dict | tuple):
        for step, member in value.items() if isinstance(value, dict) else enumerate(value):
            if len(key) == 2 and step == "options":
                yield from ((str(unit["name"]), (*key, step, at), unit) for at, unit in enumerate(member))
            else:
                yield str(step), (*key, step), member


def _stops(spec: Any, text: str) -> Iterator[_Stop]:
    """Each place in the spec that some start of the text leads to."""
    waiting = [_Stop((), spec, "", text)]
    while waiting:
        stop = waiting.pop()
        for name, key, member in _members(stop.key, stop.value) if stop.rest else ():
            for start in (name, f"`{name}`"):
                if stop.rest == start or stop.rest.startswith(f"{start}."):
                    rest = stop.rest[len(start) + 1 :]
                    waiting.append(_Stop(key, member, text.removesuffix(rest).removesuffix("."), rest))
                    yield waiting[-1]


def _may_gain(stop: _Stop, reader: GroupReader) -> bool:
    """Whether the rest of the address is a key that could be added here."""
    if stop.is_owner and stop.key[0] == "components":
        return stop.rest in _keys_allowed(stop, reader)
    is_stated = any(name == stop.rest for name, _, _ in _members(stop.key, stop.value))
    # Which keys these take is known to their own readers, who refuse any other.
    return isinstance(stop.value, dict) and stop.rest.isidentifier() and not is_stated


def _keys_allowed(stop: _Stop, reader: GroupReader) -> list[str]:
    """The keys that a component or an option can have."""
    keys = reader.group_keys if "options" in stop.value else reader.all_keys
    return [key for key in (reader.unit_keys if stop.is_option else keys) if key != "options"]


def _replaced_keys(entry: Entry, unit: Mapping[str, Any], key: str, reader: GroupReader) -> frozenset[str]:
    """The other ways to state a key's figure. A law of another kind is not replaced unasked."""
    own = {*reader.resources, *reader.registry.own_keys}
    same = next((keys - own for keys in _SAME_FIGURE if key in keys - own), {key})
    laws = reader.registry.laws
    if key in laws and (other := next((law for law in unit if law in laws and law not in same), None)):
        entry.fail(
            f"the unit's failure model is `{other}`, so it has no `{key}`; vary "
            f"{entry.text().removesuffix(key)}{other}, or a key under that"
        )
    return frozenset(same)


def _explain(entry: Entry, stop: _Stop, reader: GroupReader) -> NoReturn:
    """Say why an address that starts well leads nowhere."""
    name, rest, first = stop.name, stop.rest, stop.rest.partition(".")[0]
    members = [f"{name}.{member}" for member, _, _ in _members(stop.key, stop.value) if member != "name"]
    if not rest:
        entry.fail(f"say which key of {name!r} is meant, as in {members[0]!r}")
    if not members:
        entry.fail(f"{name!r} is a single value, so it has no {rest!r}; vary {name!r} itself")
    if stop.is_owner and stop.key[0] == "components":
        allowed = _keys_allowed(stop, reader)
        if first in allowed:
            entry.fail(f"{name!r} has no `{first}`, so there is no {rest!r}")
        if stop.is_option and first in reader.group_keys:
            entry.fail(f"`{first}` applies to the whole component; write '{stop.key[1]}.{rest}'")
        if first in reader.unit_keys:
            option = stop.value["options"][0]["name"]
            entry.fail(
                f"each option of {name!r} has its own `{first}`; name one, as in '{name}.{option}.{rest}'"
            )
        members = list(dict.fromkeys([*members, *(f"{name}.{key}" for key in allowed)]))
    # The start that all share would make any two alike, so only the next steps are compared.
    steps = [member.removeprefix(f"{name}.") for member in members]
    near = nearest(first, steps)
    hint = f"did you mean '{name}.{near}{rest.removeprefix(first)}'?" if near else suggestion(first, steps)
    entry.fail(f"{name!r} has no {first!r}; {hint}")


def _advice(spec: Any, text: str, choices: list[str]) -> str:
    """What may have been meant by a name that starts with no component's."""
    owners = {name: value for name, _, value in _members((), spec)}
    if near := nearest(text, choices):
        return f"did you mean {near!r}?"
    if stating := next((name for name, keys in owners.items() if text in keys), None):
        return f"did you mean '{stating}.{text}'?"
    for dot in (position for position, sign in enumerate(text) if sign == "."):
        if near := nearest(text[:dot], owners):
            return f"did you mean '{near}{text[dot:]}'?"
    name, keys = next(iter(owners.items()))
    [(key, _, _)] = islice(_members(("components", name), keys), 1)
    return f"{suggestion(text, choices)}, or name a component's key, as in '{name}.{key}'"


def _quoted(spec: Any, key: Key) -> Iterator[str]:
    """The steps of an address that leads to this key alone."""
    yield f"`{key[1]}`"
    if key[2] == "options":
        yield f"`{Address((*key[:4], 'name')).value_in(spec)}`"
    yield from map(str, key[4:] if key[2] == "options" else key[2:])
