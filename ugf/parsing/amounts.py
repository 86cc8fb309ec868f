"""A value with its dimension. Here alone are units applied, and checked against the place they stand in."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ugf.parsing.arithmetic import value_of
from ugf.parsing.dimensions import (
    LEAST_USUAL,
    MOST_USUAL,
    PLAIN,
    Analysis,
    Dimension,
    UnitError,
    kind_of,
    of_a_unit,
)
from ugf.parsing.expression import Expression, ExpressionError, Operation, names_in, parse
from ugf.parsing.reading import Reading
from ugf.parsing.time_units import DURATION, FIT, RATE, Measure, Unit

_WANTED = {
    PLAIN: "a plain number",
    DURATION: "a time, such as `26 h`",
    RATE: "a rate, such as `0.58 per year`",
}
_TWICE = "the parameter has a unit already; leave this one out"


@dataclass(frozen=True, slots=True)
class Amount:
    """An exact number or a formula, in the spec's `time_unit`. It may stand wherever a spec has a number."""

    value: Any
    dimension: Dimension | None = None
    """None if no unit had a part in it."""
    has_new_unit: bool = False
    """Whether a study gives this to a parameter that the spec leaves bare."""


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
        found, applied, is_open = None, unit, False
        if not reading.dimensions.keys().isdisjoint(names):
            analysis = Analysis(reading.dimensions, reading.parameters, reading.time_unit)
            found = analysis.of(expression, unit.power if unit else self.wanted)
            if unit is not None and self._keeps_its_unit(measure, found, unit, analysis):
                expression, applied = self._with_bare_terms_in(unit, measure, analysis), None
            elif unit is None or found.power != unit.power:
                self._check(written, found, unit)
            for doubt in analysis.doubts:
                self.warn(doubt)
            has_bare_parts = found.play or any(name not in reading.dimensions for name in names)
            is_open = has_bare_parts and not (analysis.doubts or found.is_share_of_a_figure)

        value = value_of(expression, self.look_up)
        if applied and (size := applied.size_in(reading.time_unit)) != 1:
            value *= size
        if unit is None:
            return Amount(value, found)
        if names:
            reading.converted[written, self.own_unit] = value
        if is_open and unit.size == FIT.size:
            self._doubt_size(value, unit, is_applied=applied is not None)
        return Amount(value, of_a_unit(unit.power))

    def taken(self, amount: Amount) -> Amount:
        """A number, or an amount that a study has put into the spec."""
        if amount.dimension is not None:
            self._check(float(amount.value), amount.dimension, None)
        elif self.own_unit is not None:
            size = self.own_unit.size_in(self.reading.time_unit)
            return Amount(amount.value * size, of_a_unit(self.own_unit.power))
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

    def _keeps_its_unit(self, measure: Measure, found: Dimension, unit: Unit, analysis: Analysis) -> bool:
        """Whether an expression is a time or a rate already, so that the `unit` is not applied to it."""
        if measure.unit is None and _converts_by_hand(measure.amount, unit, analysis):
            return False
        if found.power != unit.power:
            return measure.unit is None and found.is_share_of_a_rate
        if found.is_share_of_a_figure and not (measure.unit and self.reading.has_new_unit):
            self.warn(
                f"this is taken as a number in {unit.name}, with one bare factor as a time; give that factor "
                f"its unit, or if there is none, write the whole as a `failure_rate` with no {unit.name}"
            )
            return False
        if measure.unit is None or self.reading.has_new_unit:
            return True
        may_be_a_ratio = (
            unit.power == DURATION and found.by_parameters and found.multipliers and found.divisors
        )
        if measure.is_bracketed and not may_be_a_ratio:  # as `usual * period / usual_period` is
            return True
        is_harmless = unit.size_in(self.reading.time_unit) == 1
        may_cancel = self.reading.is_varied or not _is_a_multiple(measure.amount, found, analysis)
        if not (found.by_parameters and (may_cancel or is_harmless)):
            raise UnitError(_TWICE)
        self.warn(
            f"{_TWICE}, since it changes nothing"
            if is_harmless
            else f"a parameter has a unit already, and {unit.name!r} is applied on top of it; "
            "leave that out, or if a bare factor cancels the parameter's unit, give that factor its own"
        )
        return False

    def _with_bare_terms_in(self, unit: Unit, measure: Measure, analysis: Analysis) -> Expression:
        """An expression that keeps its own unit. The `unit` is left to its bare terms."""
        if measure.unit is None:
            self.reading.in_own_unit |= dict.fromkeys(names_in(measure.amount), unit)
        only_figures = measure.unit is None and not self.reading.has_new_unit
        scaled = analysis.with_bare_terms_in(unit, measure.amount, only_figures=only_figures)
        if unit.size_in(self.reading.time_unit) != 1 and scaled != measure.amount:
            analysis.doubts[:] = [
                f"a term with no unit stands beside one that has a unit, and is taken in {unit.name}; "
                "make it a parameter with its own unit"
            ]
        return scaled

    def _doubt_size(self, value: Any, unit: Unit, is_applied: bool) -> None:
        """Bare factors may have been meant otherwise: `base * hours / 24` reads like `500 * rate * time`."""
        if isinstance(value, Fraction):
            number = value / unit.size_in(self.reading.time_unit)
            if 0 < number < LEAST_USUAL if is_applied else MOST_USUAL < number < 1e300:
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
        analysis.number(factor) == 1 / unit.size
        if analysis.dimensions.keys().isdisjoint(names_in(factor))
        else _converts_by_hand(factor, unit, analysis)
        for factor in expression.operands
    )


def _is_a_multiple(expression: Expression, found: Dimension, analysis: Analysis) -> bool:
    """Whether its one bare factor is a whole number, as a count is, and a rate hardly ever."""
    values = [analysis.number(name) for name in names_in(expression) if name not in analysis.dimensions]
    is_whole = all(isinstance(value, Fraction) and value.denominator == 1 for value in values)
    return is_whole and found.multipliers + found.divisors <= 1


def symbolic_text(value: Any) -> str | None:
    """A sympy expression as text that reads back with the same parameters, if there is such text."""
    text = re.sub(r"\b(Min|Max|Abs)\(", lambda call: call[0].lower(), str(value))
    try:
        return text if set(names_in(parse(text))) == {symbol.name for symbol in value.free_symbols} else None
    except ExpressionError:
        return None
