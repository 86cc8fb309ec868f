"""A value with its dimension. Here alone are units applied, and checked against the place they stand in."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ugf.parsing.arithmetic import value_of
from ugf.parsing.dimensions import PLAIN, Analysis, Dimension, UnitError, kind_of
from ugf.parsing.expression import Expression, ExpressionError, Operation, names_in, parse
from ugf.parsing.reading import Reading
from ugf.parsing.time_units import DURATION, RATE, Measure, Unit

_WANTED = {
    PLAIN: "a plain number",
    DURATION: "a time, such as `26 h`",
    RATE: "a rate, such as `0.58 per year`",
}
_TWICE = "the parameter has a unit already; leave this one out"
# In the key's own unit. Parts lie between these, and a slip of 10⁹ takes nearly any of them outside.
_LEAST_USUAL, _MOST_USUAL = Fraction(1, 1000), 10**7


@dataclass(frozen=True, slots=True)
class Amount:
    """An exact number or a formula, in the spec's `time_unit`. It may stand wherever a spec has a number."""

    value: Any
    dimension: Dimension | None = None
    """None if no unit had a part in it."""


class WithUnit(float):
    """A result that gives its unit back when it is made the value of a parameter."""

    _written: str | None = None


def written_of(result: WithUnit) -> str | None:
    """The result and its unit as a spec writes them, if it has one."""
    return result._written


@dataclass(slots=True)
class Place:
    """Where a value stands, and so what its units must come to."""

    reading: Reading
    look_up: Callable[[str], Any]
    warn: Callable[[str], None]
    wanted: int | None
    """The power of time that belongs here; None for any, as in a parameter."""
    own_unit: Unit | None = None
    """The unit of a bare number here, as for the key `fit`, if that is not the `time_unit`."""

    def amount(self, written: Any, measure: Measure) -> Amount:
        """The value of an expression, with its own unit or the place's applied at most once."""
        expression, reading = measure.amount, self.reading
        unit = measure.unit or self.own_unit
        if measure.unit and self.wanted not in (None, measure.unit.power):
            raise self._misfit(written, measure.unit.power)
        names = [] if type(expression) is Fraction else list(names_in(expression))
        found, factor = None, unit.size_in(reading.time_unit) if unit else 1
        if not reading.dimensions.keys().isdisjoint(names):
            analysis = Analysis(reading.dimensions, reading.parameters, reading.time_unit)
            found = analysis.of(expression, unit.power if unit else self.wanted)
            if unit is None or found.power != unit.power:
                self._check(written, found, unit)
            elif measure.unit or not _converts_by_hand(expression, unit, analysis):
                expression, factor = self._keeping_its_unit(measure, found, unit, analysis), 1
            for doubt in analysis.doubts:
                self.warn(doubt)

        value = value_of(expression, self.look_up)
        if factor != 1:
            value *= factor
        if unit is None:
            return Amount(value, found)
        if names:
            reading.converted[written, self.own_unit] = value
        if found and not measure.unit and found.play:
            self._doubt_size(value, unit, is_applied=factor != 1)
        return Amount(value, Dimension(unit.power))

    def taken(self, amount: Amount) -> Amount:
        """A number, or an amount that a study has put into the spec."""
        if amount.dimension is not None:
            self._check(float(amount.value), amount.dimension, None)
        elif self.own_unit is not None:
            size = self.own_unit.size_in(self.reading.time_unit)
            return Amount(amount.value * size, Dimension(self.own_unit.power))
        return amount

    def _check(self, written: Any, found: Dimension, unit: Unit | None) -> None:
        """Refuse a value that cannot belong here, and warn of one that is unlikely to.

        With a `unit`, the value is about to be multiplied by that, and so must be plain.
        """
        belongs = unit.power if unit else self.wanted
        if not belongs:  # a capacity may be a rate, and a resource a time
            return
        power = PLAIN if unit else belongs
        # `2 * life` is surely no rate, but `slope * life` is one if the slope is per hour squared.
        is_opposite = found.power == -belongs and not found.by_parameters
        if found.may_be(power) and not (unit and is_opposite):
            return
        if found.power == PLAIN or (found.play and not is_opposite):
            self.warn(
                f"by its parameters' units this is {kind_of(found.power)}, but it is counted in "
                f"{self.reading.time_unit}s and taken as {kind_of(power)}; "
                "mend it, or give each factor its unit"
            )
        elif unit is None or unit is self.own_unit:
            raise self._misfit(written, found.power)
        else:
            raise UnitError(_TWICE)

    def _keeping_its_unit(
        self, measure: Measure, found: Dimension, unit: Unit, analysis: Analysis
    ) -> Expression:
        """An expression that has the unit's dimension already. The unit is left to its bare terms."""
        size = unit.size_in(self.reading.time_unit)
        if measure.unit is None:
            self.reading.in_own_unit |= dict.fromkeys(names_in(measure.amount), unit)
        elif not (measure.is_bracketed or self.reading.is_varied):
            if size != 1 or not found.by_parameters:
                raise UnitError(_TWICE)
            self.warn(f"{_TWICE}, since it changes nothing")
        scaled = analysis.with_bare_terms_times(measure.amount, size, unit.power)
        if size != 1 and scaled != measure.amount:
            analysis.doubts[:] = [
                f"a term with no unit stands beside one that has a unit, and is taken in {unit.name}; "
                "make it a parameter with its own unit"
            ]
        return scaled

    def _doubt_size(self, value: Any, unit: Unit, is_applied: bool) -> None:
        """Bare factors may have been meant otherwise: `base * hours / 24` reads like `500 * rate * time`."""
        if isinstance(value, Fraction):
            number = value / unit.size_in(self.reading.time_unit)
            if 0 < number < _LEAST_USUAL if is_applied else _MOST_USUAL < number < 1e300:
                self.warn(
                    f"this comes to {float(number):.3g} {unit.name}, with each bare factor as plain; "
                    "if one is a time or a rate, make it a parameter with its unit"
                )

    def _misfit(self, written: Any, power: Any) -> UnitError:
        return UnitError(
            f"expected {_WANTED[self.wanted or PLAIN]}, but {str(written)[:40]!r} is {kind_of(power)}"
        )


def _converts_by_hand(expression: Expression, unit: Unit, analysis: Analysis) -> bool:
    """In `fit: 1e9 / mttf`, the factor stands for the unit's 10⁹ hours, so the whole is a plain number."""
    if not isinstance(expression, Operation) or expression.name != "*":
        return False
    return any(
        _converts_by_hand(factor, unit, analysis)
        if any(names_in(factor))
        else analysis.number(factor) == 1 / unit.size
        for factor in expression.operands
    )


def symbolic_text(value: Any) -> str | None:
    """A sympy expression as text that reads back with the same parameters, if there is such text."""
    text = re.sub(r"\b(Min|Max|Abs)\(", lambda call: call[0].lower(), str(value))
    try:
        return text if set(names_in(parse(text))) == {symbol.name for symbol in value.free_symbols} else None
    except ExpressionError:
        return None
