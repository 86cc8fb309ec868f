"""A value in a spec that knows where it stands, so that every error can say so."""

import copy
import math
import warnings
from collections.abc import Collection, Mapping
from contextlib import AbstractContextManager
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any, NoReturn, TypeVar

from ugf.algebra.numbers import as_fraction, is_symbolic
from ugf.errors import (
    MOST_PROBLEMS_SHOWN,
    Misplaced,
    NoTime,
    NotWhole,
    Problem,
    SpecError,
    UgfWarning,
    in_brief,
    nearest,
)
from ugf.numerals import number_text
from ugf.parsing.amounts import Amount, AmountReader, as_typed
from ugf.parsing.arithmetic import LARGEST
from ugf.parsing.dimensions import kind_of
from ugf.parsing.reading import MissingValueError, Reading, Restated
from ugf.parsing.slips import hint_for, rate_advice, redundancy_advice
from ugf.parsing.time_units import DURATION, HOURS, PLAIN, RATE, Unit, unit_of_rate

_WHOLE_FLOATS = 2**53  # a float holds each whole number below this
_MOST_DOUBTS = 10  # a slip may stand in each of a table's thousands of rows


class Entry:
    """One value of a spec, as a plugin's law or redundancy kind receives it.

    Use ``entry[key]`` to get a nested value, and read the value with the methods below. The methods evaluate
    parameters. If the value is not valid, they raise a `SpecError` that names the file, the line and the key.
    Entries are made by ugf, or by `SourceFile.at`.

    Attributes
    ----------
    value : object
        The value as it was typed.
    exact : bool
        Whether numbers come as fractions and sympy expressions, for a formula.
    time_unit : str
        The unit in which times and rates are given.

    Examples
    --------
    >>> def one_in(unit: ugf.Entry) -> ugf.States:
    ...     failed = 1 / unit["one_in"].number(at_least=1)
    ...     return ugf.States((failed, 1 - failed))
    >>> ugf.register(ugf.Law("one_in", one_in))
    >>> ugf.evaluate(ugf.System(components={"fuse": {"one_in": 8}}, structure="fuse")).reliability
    0.875
    """

    __slots__ = ("_key", "_parent", "_reading", "value")

    def __init__(self, value: Any, reading: Reading, parent: "Entry | None" = None, key: Any = None) -> None:
        self.value = value
        self._reading, self._parent, self._key = reading, parent, key

    @property
    def exact(self) -> bool:
        """Whether this is read for a formula, so that numbers come as fractions and sympy expressions."""
        return self._reading.exact

    @property
    def is_long_run(self) -> bool:
        """Whether this is the long run. A `time` is then only a moment in the cycle of proof tests."""
        return self._reading.is_long_run or self._reading.time is None

    @property
    def time_unit(self) -> str:
        """The spec's unit of time, such as "hour", in which `duration`, `rate` and `time` count."""
        return self._reading.time_unit

    def __contains__(self, key: object) -> bool:
        return key in self._mapping()

    def __getitem__(self, key: Any) -> "Entry":
        if key not in self._mapping():
            misplaced(self, f"{key!r} is missing")
        return Entry(self.value[key], self._reading, self, key)

    def get(self, key: Any, default: Any = None) -> "Entry":
        """The `Entry` under a key of this mapping, which may be missing.

        Parameters
        ----------
        key : hashable
            The key.
        default : object, optional
            What the entry holds if the key is left out or has no value.
        """
        value = self._mapping().get(key)
        return Entry(default if value is None else value, self._reading, self, key)

    def items(self) -> list[tuple["Entry", "Entry"]]:
        """The keys and values of a mapping, both as entries."""
        return [(Entry(key, self._reading, self, key), self[key]) for key in self._mapping()]

    def elements(self) -> list["Entry"]:
        """The entries of a list."""
        if not isinstance(self.value, list | tuple):
            misplaced(self, f"expected a list, but found {in_brief(self.value)}")
        return [Entry(value, self._reading, self, index) for index, value in enumerate(self.value)]

    def allow(self, keys: Collection[str]) -> None:
        """Note a problem for each key of this mapping that is unknown.

        Parameters
        ----------
        keys : collection of str
            The known keys.
        """
        for key, value in self._mapping().items():
            if key not in keys:
                kind = Problem if nearest(key, keys) else Misplaced
                message = f"unknown key; {hint_for(key, keys, value)}"
                self._reading.problems.append(problem_at(self[key], message, kind))

    def text(self) -> str:
        """A name. Whole numbers count as names."""
        if isinstance(self.value, bool) or not isinstance(self.value, str | int) or self.value == "":
            found = in_brief(self.value)
            misplaced(self, f"expected a name, but found {found}; if it is a name, put quotes around it")
        return str(self.value)

    def one_of(self, names: Collection[str], what: str) -> str:
        """A name, which must be one of those given.

        Parameters
        ----------
        names : collection of str
            The choices.
        what : str
            What they are names of, for the message ``there is no <what> 'x'``.
        """
        if (name := self.text()) not in names:
            # A search for each of thousands of faults would take long, and only the first are shown.
            hint = f"; {hint_for(name, names)}" if len(self._reading.problems) < MOST_PROBLEMS_SHOWN else ""
            kind = Misplaced if " - " in name else Problem  # YAML joins a deeper item to the one above
            raise SpecError(problem_at(self, f"there is no {what} {name!r}{hint}", kind))
        return name

    def flag(self) -> bool:
        """True or false."""
        if not isinstance(self.value, bool):
            self.fail(f"expected true or false, but found {in_brief(self.value)}")
        return self.value

    def number(self, *, at_least: float = -math.inf, above: float = -math.inf, infinite: bool = False) -> Any:
        """A float; in a formula, a fraction or a sympy expression.

        Parameters
        ----------
        at_least, above : float, optional
            The lower limit: the number must be at least this value, or above it.
        infinite : bool
            Whether it may be ``inf`` or ``unlimited``.
        """
        return self._bounded(exact_value(self, infinite=infinite), at_least, above)

    def duration(
        self, *, at_least: float = -math.inf, above: float = -math.inf, infinite: bool = False
    ) -> Any:
        """A time such as ``26 h`` or ``3 days``, as a `number` of the spec's `time_unit`.

        Parameters
        ----------
        at_least, above, infinite
            As for `number`.
        """
        return self._bounded(exact_value(self, infinite=infinite, power=DURATION), at_least, above)

    def rate(
        self,
        *,
        at_least: float = -math.inf,
        above: float = -math.inf,
        infinite: bool = False,
        bare: str | None = None,
    ) -> Any:
        """A rate such as ``0.58 per year`` or ``1200 FIT``, as a `number` per the spec's `time_unit`.

        Parameters
        ----------
        at_least, above, infinite
            As for `number`.
        bare : str, optional
            The unit of a number that is written without a unit, such as "FIT". By default it is the spec's
            unit.
        """
        unit = None if bare is None else unit_of_rate(bare)
        is_plain = type(self.value) in (float, int) and self.value >= 0
        if unit is not None and is_plain and at_least == 0 and above < 0:  # then no bound can be broken
            number = self.number(infinite=infinite)  # most cells of a parts list
            if self.time_unit != "hour":  # a product with a fraction is slow
                number *= HOURS[self.time_unit]
            return number * unit.size.numerator / unit.size.denominator
        value = exact_value(self, infinite=infinite, power=RATE, keys_unit=unit)
        return self._bounded(value, at_least, above, unit)

    def _bounded(self, value: Any, at_least: float, above: float, keys_unit: Unit | None = None) -> Any:
        if is_symbolic(value):
            return value
        if value < at_least or (above > -math.inf and value <= above):
            wanted = f"at least {at_least:g}" if value < at_least else f"above {above:g}"
            self.fail(f"must be {wanted}, but is {as_typed(self.value, value, keys_unit, self.time_unit)}")
        return as_fraction(value) if self._reading.exact else float(value)

    def probability(self) -> tuple[Any, Any]:
        """A probability and its complement, each to full precision."""
        value = _exact_probability(self)
        if not is_symbolic(value) and not 0 <= value <= 1:
            hint = f"; for a percentage write {float(value):g}%" if 2 <= value <= 100 else ""
            self.fail(f"a probability lies between 0 and 1, but this is {number_text(float(value))}{hint}")
        if self._reading.exact:
            return as_fraction(value), 1 - as_fraction(value)
        # As typed, 1 - 0.9999999999 is 1e-10; in floats only its first six digits are right.
        return float(value), float(1 - (Decimal(repr(value)) if isinstance(value, float) else value))

    def count(self, *, at_least: int = 0) -> int:
        """A whole number.

        Parameters
        ----------
        at_least : int
            The minimum value.
        """
        if type(self.value) is int and at_least <= self.value < _WHOLE_FLOATS:  # most are, and are many
            return self.value
        value = self.constant(at_least=at_least)
        if value != int(value):
            message = f"expected a whole number, but found {number_text(value)}"
            raise SpecError(problem_at(self, message, NotWhole))
        return int(value)

    def time(self, *, required: bool = True, instead: str = "") -> Any:
        """The time of the calculation: a number, an array of times, or a sympy symbol.

        Parameters
        ----------
        required : bool
            If false, the result is None when no time is given, which means the long run.
        instead : str, optional
            Another way to fix a spec that has no time. The error message suggests it.
        """
        self._reading.asked_time = True
        if self._reading.time is None and required:
            message = "this needs a time; add a top-level `time`" + (instead and f", or {instead}")
            raise MissingValueError(problem_at(self, message, NoTime))
        return self._reading.time

    def noting(self) -> AbstractContextManager[None]:
        """Record a problem inside this ``with`` block and continue. All problems are reported together."""
        return self._reading.noting()

    def fail(self, message: str) -> NoReturn:
        """Raise a `SpecError` that points here.

        Parameters
        ----------
        message : str
            What is wrong, and how to fix it.
        """
        raise SpecError(problem_at(self, message))

    def warn(self, message: str) -> None:
        """Give a `UgfWarning` that points here. Only the first reading of a spec gives warnings.

        Parameters
        ----------
        message : str
            What is doubtful, and how ugf interprets it.
        """
        if self._reading.warns and (text := str(problem_at(self, message))) not in self._reading.warned:
            self._reading.warned.add(text)
            warnings.warn(text, UgfWarning, stacklevel=2)

    def constant(self, **bounds: Any) -> float:
        """A float that is never symbolic: even in a formula, its parameters take their values.

        Parameters
        ----------
        **bounds
            As for `number`.
        """
        if not self._reading.exact:
            return float(self.number(**bounds))
        return float(without_symbols(self, self._reading.fixed).number(**bounds))

    def _mapping(self) -> Mapping[Any, Any]:
        if not isinstance(self.value, dict):
            found = "; ".join(filter(None, [in_brief(self.value), redundancy_advice(self.value)]))
            misplaced(self, f"expected keys with values, but found {found}")
        return self.value


# ugf's own way into an entry. These are functions so that they stay out of what plugins see.


def reading_of(entry: Entry) -> Reading:
    """The pass over a spec that an entry belongs to."""
    return entry._reading


def argument(name: str, value: Any) -> Entry:
    """A function's argument as an entry, so that it is checked and reported as a spec's values are."""
    return Entry({name: value}, Reading())[name]


def problem_at(entry: Entry, message: str, kind: type[Problem] = Problem) -> Problem:
    """A problem that carries the entry's key, file and line."""
    path, step = [], entry
    while step._parent is not None:
        path.append(step._key)
        step = step._parent
    key = tuple(reversed(path))
    return kind(message, key, *entry._reading.locate(key))


def misplaced(entry: Entry, message: str) -> NoReturn:
    """Fail at an entry that has the wrong shape, which a slip in the indentation may have given it."""
    raise SpecError(problem_at(entry, message, Misplaced))


def without_symbols(entry: Entry, used: dict[str, None]) -> Entry:
    """The same entry with every parameter at its value. Those that it asks for are added to `used`."""
    numeric = entry._reading.with_same_values()
    numeric.names = used
    return Entry(entry.value, numeric, entry._parent, entry._key)


def with_value(entry: Entry, value: Any) -> Entry:
    """Another value in the same place of the spec."""
    return Entry(value, entry._reading, entry._parent, entry._key)


_AnyEntry = TypeVar("_AnyEntry", bound=Entry)


def with_reading(entry: _AnyEntry, reading: Reading) -> _AnyEntry:
    """The same entry in another reading, such as one at other times."""
    moved = copy.copy(entry)
    moved._reading = reading
    return moved


def as_written(entry: Entry) -> Entry:
    """A unit or a group with all of its keys, even those that were hidden from its law or its kind."""
    parent = entry._parent
    return entry if parent is None else Entry(parent.value[entry._key], entry._reading, parent, entry._key)


def amount_of(entry: Entry, power: int | None = None, keys_unit: Unit | None = None) -> Amount:
    """The entry's exact value and its dimension, which must be that `power` of time if one is given.

    A bare number is in the spec's `time_unit`, unless there is a `keys_unit`.
    """
    value = entry.value
    if type(value) is Amount and value.dimension is None and keys_unit is None:  # a sweep's plain number
        return value
    parameter, warn = partial(parameter_value, entry), partial(doubt, entry)
    return AmountReader(value, power, keys_unit, entry._reading, parameter, warn, entry.fail).read()


def exact_value(
    entry: Entry, *, infinite: bool, power: int | None = PLAIN, keys_unit: Unit | None = None
) -> Any:
    """The entry's number before it is rounded to a float, or its sympy expression."""
    if type(entry.value) in (float, int, Fraction) and keys_unit is None:
        value, dimension = entry.value, None
    else:
        amount = amount_of(entry, power, keys_unit)
        value, dimension = amount.value, amount.dimension
    if power in (DURATION, RATE) and value != 0 and not _is_restated(entry):  # 0 needs no unit
        entry._reading.note_time(has_unit=dimension is not None and dimension.power == power)
    return checked(entry, value, infinite=infinite)


def _is_restated(entry: Entry) -> bool:
    return entry._parent is not None and isinstance(entry._parent.value, Restated)


def _exact_probability(entry: Entry) -> Any:
    """The same for a probability. Other plain keys may take a time or a rate, but this hardly does."""
    if type(entry.value) in (float, int, Fraction):
        return checked(entry, entry.value, infinite=False)
    amount = amount_of(entry, PLAIN)
    if amount.dimension and not amount.dimension.may_be(PLAIN):
        doubt(
            entry,
            f"this is {kind_of(amount.dimension.power)}, and its value in {entry._reading.time_unit}s "
            "is taken as a probability; write a plain number, such as a rate times a time",
        )
    return checked(entry, amount.value, infinite=False)


def checked(entry: Entry, value: Any, *, infinite: bool) -> Any:
    """The entry's value, once it is known to be a number of a size that a float can work with."""
    if is_symbolic(value) or -LARGEST <= value <= LARGEST:
        return value
    if value != value:  # math.isnan would overflow on a huge whole number
        entry.fail("expected a number, but found NaN")
    if not (infinite and abs(value) == math.inf):
        entry.fail("expected a finite number, of at most 1e300")
    return value


def doubt(entry: Entry, message: str) -> None:
    """Warn about the entry's units, unless the same or enough has been said of others."""
    if message not in (doubts := entry._reading.doubts) and len(doubts) < _MOST_DOUBTS:
        doubts[message] = problem_at(entry, message)
        entry.warn(message)


def parameter_value(entry: Entry, name: str) -> Any:
    """What a parameter that the entry names stands for: a symbol, a formula or a number."""
    if (value := entry._reading.parameter(name)) is None:
        advice = (redundancy_advice if entry._key == "units" else rate_advice)(entry.value)
        raise MissingValueError(problem_at(entry, entry._reading.lack_of(name, advice)))
    return value
