"""Reading other values for an input, as `replace`, a sweep and `solve` give them, each with its dimension."""

import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

from ugf.algebra.numbers import TOLERANCE, as_fraction
from ugf.errors import SpecError, UgfWarning
from ugf.model.addresses import TOP_INPUTS, Address, with_values
from ugf.model.frozen import Frozen, freeze
from ugf.model.parameters import argument_in, names_of
from ugf.model.resolved import Model
from ugf.model.resolving import resolve
from ugf.parsing.amounts import Amount, Probe, WithUnit, written_of
from ugf.parsing.dimensions import Dimension, of_a_unit
from ugf.parsing.entry import Entry, amount_of, checked, problem_at, with_value
from ugf.parsing.reading import Reading
from ugf.parsing.time_units import DURATION, FIT, PLAIN, RATE, Unit, bare_unit, parse_measure

_FAR = 100  # a study seldom moves an input by more than this factor, and a lost unit mostly does
_NEAR_ONE = 0.01  # further from 1 than this, a float holds the distance to it well within the tolerance

_READ_WITH_A_COMPONENT = ("quantity", "resources", "time_unit", "parameters", "time")

Written = float | Fraction | str
"""A number as a spec may have it. Text may have a unit, and may be an expression."""


class Scale(NamedTuple):
    """What the plain numbers stand for in which a study shows an input."""

    dimension: Dimension | None = None
    unit: Unit | None = None
    """None unless they are times or rates."""
    size: Fraction = Fraction(1)
    """That of the `unit`, in the spec's `time_unit`."""
    has_new_unit: bool = False

    def amount(self, number: Any) -> Amount:
        """What one such number puts into the spec."""
        value = as_fraction(number) if self.size == 1 else as_fraction(number) * self.size
        return Amount(value, self.dimension, self.has_new_unit)

    def setting(self, number: Any) -> "Setting":
        """One such number as a float that knows what it stands for."""
        setting = Setting(number)
        setting.exact, setting.scale = number, self
        return setting

    def written(self, number: Any) -> str | None:
        """One such number with its unit, as a spec has it."""
        if self.unit is None:
            return None
        is_decimal = as_fraction(float(number)) == as_fraction(number)
        return f"{float(number) if is_decimal else number} {self.unit.name}"


class Setting(float):
    """A value that a sweep tries. The float is what its row shows, and may lack a unit or some digits."""

    __slots__ = ("exact", "scale")

    exact: Any
    scale: Scale

    @property
    def amount(self) -> Amount:
        """What it puts into the spec."""
        return self.scale.amount(self.exact)

    @property
    def is_rounded(self) -> bool:
        """Whether the float is off by a share that matters: as one, 1 - 1e-18 is 1."""
        if isinstance(self.exact, float) or abs(1 - self) > _NEAR_ONE:
            return False
        return bool(abs(as_fraction(self) - self.exact) > TOLERANCE * abs(1 - self.exact))


def changes_for(point: Mapping[str, Any], addresses: Mapping[str, Address]) -> dict[str, Any]:
    """The keys for `System.replace` that put a study's values in, for those that have an address."""
    changes: dict[str, Any] = {}
    for name, address in addresses.items():
        value = point[name]
        if address.key == (name,):
            changes[name] = value.exact
        else:
            changes.setdefault("parameters", {})[name] = value.amount if isinstance(value, Setting) else value
    return changes


class Varied:
    """An input that is given other values. One with no address is a figure of the goal."""

    def __init__(self, model: Model, name: str, address: Address | None, power: int = PLAIN) -> None:
        self.model, self.name, self.address = model, name, address
        self.is_parameter = address == Address(("parameters", name))
        self.dimension = model.reading.dimensions.get(name)
        """None if the input is bare."""
        self.power: int | None = None if self.is_parameter else power
        """The power of time that a value must have. None if it may have any."""
        self.keys_unit: Unit | None = None
        self.is_ignored = False
        """Whether this is a key that its component can have, but makes no use of."""
        if address == Address(("time",)):
            self.power = DURATION
        elif address is not None and not self.is_parameter and name not in TOP_INPUTS:
            self._probe(address)
        if self.power:
            self.dimension = of_a_unit(self.power)
        elif self.dimension is not None and _may_be_a_share(self.dimension):
            self.dimension = None
        elif self.dimension and self.dimension.power in (DURATION, RATE):
            self.power = None if self.dimension.parameter_leeway else self.dimension.power

    def _probe(self, address: Address) -> None:
        """Learn what a key holds by reading its component, since that is up to a law, perhaps a plugin's."""
        spec, probe = _spec_around(self.model, address), Probe(1)
        try:
            model = resolve(
                with_values(spec, {address: probe}), self.model.registry, Reading(self.model.reading.locate)
            )
            # A kind of redundancy need not read its keys before a design is evaluated.
            is_read_later = any(address.key[-1] in group.redundancy.keys for group in model.groups.values())
            self.is_ignored = not (probe.asked or model.reading.missing or is_read_later)
        except SpecError as error:
            # Another varied key may mend most faults, but not a misspelt key that only its reader knows of.
            here = [problem for problem in error.problems if problem.key == address.key]
            is_unchecked = address.is_nested or address.key[0] != "components"
            if here and is_unchecked and not probe.asked and address.value_in(spec) is None:
                raise SpecError(*here) from None
        self.power, self.keys_unit = probe.asked[0] if probe.asked else (None, None)

    def are_words(self, values: Sequence[Any]) -> bool:
        """Whether these are values such as "cold" or True, for a key that holds no number."""
        if self.is_parameter or self.power is not None:
            return False
        return all(isinstance(value, bool) or str(value).isidentifier() for value in values)

    def value(self) -> Any:
        """The exact number that the spec states, in the `time_unit`. None if it states none."""
        if self.is_parameter or self.address is None:
            return self.model.reading.parameters.get(self.name)
        with suppress(SpecError):
            written = argument_in(self.model.reading, self.name, self.address.value_in(self.model.spec.value))
            return amount_of(written, self.power, self.keys_unit).value
        return None

    def read(self, whole: Entry, entries: Sequence[Entry]) -> tuple[list[Any], Scale]:
        """Exact numbers on one scale. That is the `time_unit`, if any of the values has a unit.

        A warning about all of them points to the `whole`.
        """
        amounts = [self._amount(entry) for entry in entries]
        stated = [amount for amount in amounts if amount.dimension and not amount.dimension.is_bare]
        if not stated:
            numbers = [amount.value for amount in amounts]
            return numbers, self.scale_of_bare(whole, numbers)
        dimension = stated[0].dimension
        assert dimension is not None
        scale, bare_size = self._scale(dimension), Fraction(1)
        if scale.has_new_unit or any(amount.value and amount.dimension is None for amount in amounts):
            bare_size = self._size_of_bare_beside(scale.amount(stated[0].value))
        numbers = []
        for entry, amount in zip(entries, amounts, strict=True):
            if amount.dimension and not amount.dimension.may_be(dimension.power):
                entry.fail(
                    "this is not of the same kind as the values before it; give all times or all rates"
                )
            numbers.append(amount.value if amount.dimension else amount.value * bare_size)
        return numbers, scale

    def _size_of_bare_beside(self, stated: Amount) -> Fraction:
        """What bare values stand for among others that have a unit, in the `time_unit`."""
        if not self.is_parameter:
            return self.usual_scale().size
        # The spec is read once with such a value, which also brings out its warnings.
        with suppress(SpecError):  # the study reports it where the value is tried
            model = with_parameters(self.model, {self.name: stated})
            warn_of_new_doubts(self.model, model)
            return Varied(model, self.name, self.address).usual_scale().size
        return Fraction(1)

    def usual_scale(self) -> Scale:
        """A bare value keeps the input's dimension. It is in the `time_unit`, or in FIT if `fit` reads it."""
        units = dict(self.model.reading.in_keys_unit)
        for name, value in reversed((self.model.spec.value.get("parameters") or {}).items()):
            if name in units:  # then so are those that it is made from
                units |= dict.fromkeys(names_of(value), units[name])
        unit = units.get(self.name, self.keys_unit)
        if unit is None or self.dimension is None or self.dimension.power != unit.power:
            return self._scale(self.dimension)
        return Scale(self.dimension, unit, unit.size_in(self.model.time_unit))

    def scale_of_bare(self, entry: Entry, numbers: Sequence[Any]) -> Scale:
        """What bare values stand for, with a warning if only another unit brings them near the input's."""
        reading, scale = self.model.reading, self.usual_scale()
        own = self.value() if scale.unit else None
        sizes = [abs(number) for number in numbers if number]
        if scale.unit is None or not own or not sizes:
            return scale

        def is_near(unit: Unit) -> bool:
            return bool(min(sizes) / _FAR <= own / unit.size_in(reading.time_unit) <= max(sizes) * _FAR)

        in_time_unit = bare_unit(scale.unit.power, reading.time_unit)
        other = next((unit for unit in (in_time_unit, self._written_unit()) if unit and is_near(unit)), None)
        if other is None or is_near(scale.unit):
            return scale
        taken = scale.unit
        if other is in_time_unit:  # far too small to be in FIT
            scale, taken = self._scale(self.dimension), other
        number = f"{float(max(sizes)):g}"
        message = (
            f"with no unit, {number} is taken as {number} {taken.name}, where {self.name} was "
            f"{float(own / scale.size):g}; give it its unit, as in `{number} {other.name}`"
        )
        warnings.warn(str(problem_at(entry, message)), UgfWarning, stacklevel=4)
        return scale

    def _written_unit(self) -> Unit | None:
        """The unit in which the spec writes the input. For a rate that follows from others, FIT."""
        value = self.address.value_in(self.model.spec.value) if self.address else None
        unit = parse_measure(value).unit if isinstance(value, str) else None
        return unit or (FIT if self.dimension and self.dimension.power == RATE else None)

    def _amount(self, entry: Entry) -> Amount:
        """One value as it is given. It must be a time where the input surely is one, and so on."""
        amount = amount_of(with_value(entry, with_its_unit(entry.value)), self.power)
        number = as_fraction(checked(entry, amount.value, infinite=False))
        return Amount(number, None if self.power == PLAIN else amount.dimension)

    def _scale(self, dimension: Dimension | None) -> Scale:
        """The scale of values that have this dimension, and are in the `time_unit`."""
        unit = None
        if dimension is not None and dimension.power in (DURATION, RATE):
            unit = bare_unit(int(dimension.power), self.model.time_unit)
        return Scale(dimension, unit, has_new_unit=dimension is not None and self.dimension is None)


def _spec_around(model: Model, address: Address) -> Any:
    """As much of a spec as it takes to read one key. The rest of a large one would only cost time."""
    spec, (section, owner, *_) = model.spec.value, address.key
    if section == "components":
        kept = {key: spec[key] for key in _READ_WITH_A_COMPONENT if key in spec}
        spec = {**kept, section: Frozen({owner: spec[section][owner]}), "structure": str(owner)}
    # A unit is read only up to its first missing value, so each parameter that has none gets a stand-in.
    missing = [name for name in model.parameter_names() if model.reading.parameters.get(name) is None]
    return with_values(spec, {Address(("parameters", name)): 1 for name in missing})


def as_parameters(model: Model, addresses: Mapping[str, Address]) -> Any:
    """The model's spec in which each key has become a parameter, whose name is the key's address.

    Its value is the bare number that the key would hold, or None if the key is not stated.
    """
    import sympy

    values = {}
    for name, address in addresses.items():
        varied = Varied(model, name, address)
        values[name] = None if (number := varied.value()) is None else number / varied.usual_scale().size
    spec = with_values(model.spec.value, {address: sympy.Symbol(name) for name, address in addresses.items()})
    return freeze({**spec, "parameters": {**(spec.get("parameters") or {}), **values}})


def warn_of_new_doubts(old: Model, new: Model) -> None:
    """Give the warnings about units that only the new values of parameters bring about."""
    for message, problem in new.reading.doubts.items():
        if message not in old.reading.doubts:
            warnings.warn(str(problem), UgfWarning, stacklevel=4)


def _may_be_a_share(found: Dimension) -> bool:
    """Whether this is like `on / period` with a bare `on`, which is a rate only by the period's unit."""
    return found.power == RATE and RATE not in found.written_powers and found.multipliers > 0


def with_its_unit(value: Any) -> Any:
    """A result of `solve` with its unit, a row's value with all its digits, and any other value as it is."""
    if isinstance(value, Setting):
        return value.scale.written(value.exact) or value.exact
    return written_of(value) or value if isinstance(value, WithUnit) else value


def with_parameters(model: Model, values: Mapping[str, Any]) -> Model:
    """The model with other values of some parameters."""
    spec = model.spec.value
    changed = {**spec, "parameters": {**(spec.get("parameters") or {}), **values}}
    return resolve(freeze(changed), model.registry, Reading(model.reading.locate))
