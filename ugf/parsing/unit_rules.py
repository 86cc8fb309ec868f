"""Whether a unit is applied to an expression that names a parameter with a unit of its own.

The unit is written after the expression, as in `2 * life days`, or is the key's, as FIT is that of `fit`.
A unit must count once, and a bare factor may or may not cancel the parameter's. The first rule that fits
decides. In the examples `base` is a rate, `life` is a time, and `k` is bare.

=  ======================================================  ==========================  ======================
   the expression                                          for example                 the unit is
=  ======================================================  ==========================  ======================
1  has the size of the key's unit as a factor              fit: 1e9 / life             applied
2  is a rate times a share of time, under the key's unit   fit: base * life / 24       left out
3  is of another dimension than the unit                   mttf: life / life days      applied
4  has its dimension from a study, and a written unit      mttf: k days, k=3 weeks     left out
5  is a figure times a share of time                       fit: 600 * k / life         applied, with warning
6  stands under the key's unit, or in brackets             fit: base * k               left out
7  has a bare parameter that may cancel its dimension      mttf: k * life years        applied, with warning
8  is any other                                            mttf: 2 * life days         an error
=  ======================================================  ==========================  ======================

A unit that is left out still holds for bare terms, such as the 100 of `fit: base + 100`. An expression that
is not of the dimension that is needed gets a warning if bare factors may account for that, or else an error.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from ugf.parsing.arithmetic import LARGEST
from ugf.parsing.dimensions import SAME_DIMENSION, Dimension, UnitError, kind_of
from ugf.parsing.expression import Expression, Operation, names_in
from ugf.parsing.reading import Reading
from ugf.parsing.time_units import DURATION, FIT, PLAIN, RATE, Measure, Unit

_LEAST_USUAL, _MOST_USUAL = Fraction(1, 1000), 10**6
"""In FIT. Parts lie between these, and a slip of 10⁹ takes any of them outside."""

_EXAMPLES = {DURATION: ", such as `26 h`", RATE: ", such as `0.58 per year`"}
_TWICE = "the parameter has a unit already; remove the unit of measurement here"


class UnitRules:
    """The rules, applied to one expression and the unit that it meets."""

    def __init__(self, measure: Measure, unit: Unit, reading: Reading, warn: Callable[[str], None]) -> None:
        self.measure, self.unit, self.reading, self.warn = measure, unit, reading, warn
        self.is_keys_unit = measure.unit is None
        self.size = unit.size_in(reading.time_unit)
        self.analysis = reading.dimensional_analysis()
        self.found = self.analysis.of(measure.amount, unit.power)

    def settle(self, written: Any) -> tuple[Expression, bool]:
        """The expression to work out, and whether the unit is then applied to its value."""
        expression, is_applied = self.measure.amount, self._applies()
        if not is_applied:
            expression = self._with_unit_on_bare_terms()
        elif self.found.power != self.unit.power:
            self._check_is_plain(written)
        for doubt in self.analysis.doubts:
            self.warn(doubt)
        return expression, is_applied

    def doubt_size(self, value: Any, is_applied: bool) -> None:
        """Warn of a rate in FIT that is 10⁹ off, as it is if a bare factor was not meant to be plain."""
        if self.unit.size != FIT.size or not isinstance(value, Fraction):
            return
        has_bare_part = self.found.leeway or self._bare_parameters()
        was_warned_of = self.analysis.doubts or self._is_figure_times_share()
        number = value / self.size
        is_off = 0 < number < _LEAST_USUAL if is_applied else _MOST_USUAL < number < LARGEST
        if is_off and has_bare_part and not was_warned_of:
            self.warn(
                f"this comes to {float(number):.3g} {self.unit.name}, because each factor without a unit "
                "counts as a plain number; if a factor is a time or a rate, make it a parameter with its "
                "unit"
            )

    def _applies(self) -> bool:
        """The rules of the table above, by their numbers."""
        name = self.unit.name
        if self.is_keys_unit and self._has_size_as_factor(self.measure.amount):  # 1
            return True
        if self.is_keys_unit and self._is_rate_times_share():  # 2
            return False
        if self.found.power != self.unit.power:  # 3
            return True
        if self.reading.has_new_unit and not self.is_keys_unit:  # 4
            return False
        if self._is_figure_times_share():  # 5
            self.warn(
                f"this is taken as a number in {name}, so one factor without a unit counts as a time; give "
                "that factor its unit. If no factor is a time, write the whole value as a `failure_rate` "
                f"with no {name}"
            )
            return True
        if self.is_keys_unit or (self.measure.is_bracketed and not self._may_be_a_ratio()):  # 6
            return False
        if self.found.parameter_leeway and not self._is_surely_counted_twice():  # 7
            self.warn(
                f"{_TWICE}, since it changes nothing"
                if self.size == 1
                else f"a parameter has a unit already, and {name!r} is applied on top of it; remove the "
                "second unit. If a factor without a unit cancels the parameter's unit, give that "
                "factor its own unit"
            )
            return True
        raise UnitError(_TWICE)  # 8

    def _has_size_as_factor(self, expression: Expression) -> bool:
        """Rule 1: in `fit: 1e9 / life`, the 1e9 stands for the unit's 10⁹ hours, so the whole is plain."""
        if not isinstance(expression, Operation) or expression.name != "*":
            return False
        return any(
            self._has_size_as_factor(factor)
            if self.reading.gives_unit_to(names_in(factor))
            else self.analysis.number(factor) == 1 / self.unit.size
            for factor in expression.operands
        )

    def _is_rate_times_share(self) -> bool:
        """Rule 2: `base * life / 24` is plain by its units, but has no bare multiplier to take a unit."""
        found = self.found
        only_divides = found.divisors > 0 and found.multipliers == 0
        return found.written_powers == {RATE, DURATION} and found.is_bare and only_divides

    def _is_figure_times_share(self) -> bool:
        """Rule 5: `600 * k / life` is a rate only by a time's unit, and has a factor to spare for a time."""
        found = self.found
        has_spare_factor = found.parameter_leeway > 0 and found.multipliers > 1
        return bool(found.written_powers == {DURATION} and found.power == RATE and has_spare_factor)

    def _may_be_a_ratio(self) -> bool:
        """The exception to rule 6: in `(5 * life / k) years`, the bare divisor may be a time too."""
        found = self.found
        return bool(
            found.power == DURATION and found.parameter_leeway and found.multipliers and found.divisors
        )

    def _is_surely_counted_twice(self) -> bool:
        """The exception to rule 7: the one bare factor is whole, as a count is and a rate hardly ever.

        A unit of size 1 does no harm, and a study may take any factor through whole numbers.
        """
        if self.size == 1 or self.reading.is_varied or self.found.multipliers + self.found.divisors > 1:
            return False
        values = map(self.analysis.number, self._bare_parameters())
        return all(isinstance(value, Fraction) and value.denominator == 1 for value in values)

    def _bare_parameters(self) -> list[str]:
        return [name for name in names_in(self.measure.amount) if name not in self.reading.dimensions]

    def _check_is_plain(self, written: Any) -> None:
        """Refuse a value that cannot take the unit, and warn of one that is unlikely to."""
        is_opposite = _is_opposite(self.found, self.unit.power)
        if self.found.may_be(PLAIN) and not is_opposite:
            return
        if is_opposite or not self.found.leeway:
            raise (
                misfit(written, self.unit.power, self.found.power) if self.is_keys_unit else UnitError(_TWICE)
            )
        self.warn(_taken_as(PLAIN, self.found, self.reading))

    def _with_unit_on_bare_terms(self) -> Expression:
        """The expression, for a unit that is left out."""
        if self.is_keys_unit:
            self.reading.in_keys_unit |= dict.fromkeys(names_in(self.measure.amount), self.unit)
        scaled = self._scaled(self.measure.amount)
        if self.size != 1 and scaled != self.measure.amount:
            # The analysis took those terms to be in the `time_unit`, so its doubts no longer hold.
            self.analysis.doubts[:] = [
                "a term with no unit is used together with a term that has a unit, and is taken in "
                f"{self.unit.name}; make it a parameter with its own unit"
            ]
        return scaled

    def _scaled(self, expression: Expression) -> Expression:
        """A time or a rate, with the unit's size as a factor of each term that takes it."""
        if not isinstance(expression, Operation):
            return expression
        operands = list(expression.operands)
        for position, operand in enumerate(operands):
            is_term = expression.name in SAME_DIMENSION or (expression.name == "if" and position > 0)
            found = self.analysis.of(operand)
            if is_term and self._takes_the_unit(operand, found):
                operands[position] = Operation("*", (operand, self.size))
            elif (is_term or expression.name == "*") and found.power == self.unit.power:
                operands[position] = self._scaled(operand)
        return Operation(expression.name, tuple(operands))

    def _takes_the_unit(self, term: Expression, found: Dimension) -> bool:
        """Any bare term does. But under `fit`, the 1e-7 of `base + 1e-7` is too small to be meant in FIT.

        Nor does a parameter there, since it cannot be judged by a size that a study may change.
        """
        if self.is_keys_unit and not self.reading.has_new_unit:
            return not any(names_in(term)) and abs(self.analysis.number(term) or 0) >= _LEAST_USUAL
        return found.is_bare and term != 0


def check_dimension(
    written: Any, found: Dimension, wanted: int | None, reading: Reading, warn: Callable[[str], None]
) -> None:
    """Refuse a value that meets no unit and cannot be of the `wanted` power. Warn if it is unlikely to be."""
    if not wanted or found.may_be(wanted):  # a capacity may be a rate, and a resource a time
        return
    if _is_opposite(found, wanted) or (found.power != PLAIN and not found.leeway):
        raise misfit(written, wanted, found.power)
    warn(_taken_as(wanted, found, reading))


def misfit(written: Any, wanted: int, found: Any) -> UnitError:
    """The error for a value that has another power of time than is `wanted`."""
    expected = kind_of(wanted) + _EXAMPLES.get(wanted, "")
    return UnitError(f"expected {expected}, but {str(written)[:40]!r} is {kind_of(found)}")


def _is_opposite(found: Dimension, power: int) -> bool:
    """`2 * life` is surely no rate, but `slope * life` is one if the slope is per hour squared."""
    return bool(found.power == -power and not found.parameter_leeway)


def _taken_as(power: int, found: Dimension, reading: Reading) -> str:
    """The warning for a value that is given a dimension which it does not seem to have."""
    return (
        f"by its parameters' units this is {kind_of(found.power)}, but it is counted in "
        f"{reading.time_unit}s and taken as {kind_of(power)}; correct the expression, or give each factor "
        "its unit"
    )
