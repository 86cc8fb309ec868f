"""The dimension of an expression: its power of time, as far as the units of its parameters tell.

A number with no unit is bare. It may be plain, a time or a rate, and nothing says which: in `2 * life` it is
plain, and in `exp(-1e-6 * life)` a rate. So this is dimensional analysis on intervals: a dimension is a power
with a leeway. A product adds up the powers and the leeways, and the terms of a sum must overlap. It takes one
pass over the expression.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from ugf.parsing.arithmetic import value_of
from ugf.parsing.expression import COMPARISONS, Expression, ExpressionError, Operation
from ugf.parsing.time_units import DURATION, HOURS, PLAIN, RATE

SAME_DIMENSION = ("+", "-", "min", "max", "abs")
"""The operations whose operands all have the dimension of the result."""

_KINDS = {PLAIN: "a plain number", DURATION: "a time", RATE: "a rate"}
_FAST = 5  # per hour: even a repair is seldom so quick, and a number meant in FIT is seldom less
_SLOW = Fraction(1, 1000)  # per hour: a million FIT


class UnitError(ExpressionError):
    """Units that no reading of the bare numbers can reconcile."""


class Dimension(NamedTuple):
    """A power of time, by how much bare factors could change it, and what it was made from."""

    power: Any = PLAIN
    """What it is if all bare factors are plain."""
    number_leeway: Any = 0
    """The numbers of a product count as one factor, since `2 * 3` is as much one number as `6` is."""
    parameter_leeway: Any = 0
    """Each bare parameter of a product adds 1."""
    multipliers: int = 0
    """How many bare numbers and parameters multiply, leaving the number 1 aside."""
    divisors: int = 0
    """How many divide."""
    written_powers: frozenset[int] = frozenset()
    """Whether it comes from units of time, of rate, or from both."""

    @property
    def leeway(self) -> Any:
        """How far from `power` the true power may lie."""
        return max(self.number_leeway, self.parameter_leeway)

    @property
    def is_bare(self) -> bool:
        """Whether this takes the dimension of whatever it is added to."""
        return bool(self.power == PLAIN and self.leeway)

    def may_be(self, power: Any) -> bool:
        """Whether the bare factors can give it this power, each being plain, a time or a rate."""
        return bool(abs(self.power - power) <= self.leeway)


# One bare factor moves the power by 1 at most. The 1 of `1 / life` only inverts, so it is no multiplier.
_BARE_RESULT = Dimension(PLAIN, number_leeway=1)
_BARE_NUMBER = Dimension(PLAIN, number_leeway=1, multipliers=1)  # the 2 of `2 * life`
_BARE_PARAMETER = Dimension(PLAIN, parameter_leeway=1, multipliers=1)  # the k of `k * life`
_UNKNOWN = Dimension(PLAIN, parameter_leeway=1000)  # more leeway than any model needs


def of_a_unit(power: int) -> Dimension:
    """The dimension of a value that is written with its unit."""
    return Dimension(power, written_powers=frozenset([power]))


def kind_of(power: Any) -> str:
    """A power of time in words."""
    return _KINDS.get(power) or f"a time to the power {float(power):g}"


@dataclass
class DimensionalAnalysis:
    """Works out dimensions. What is impossible raises a `UnitError`, and what is unlikely joins `doubts`."""

    dimensions: Mapping[str, Dimension]
    """Those of the parameters that have a unit, or come from one that has."""
    values: Mapping[str, Any]
    time_unit: str
    doubts: list[str] = field(default_factory=list)

    def of(self, expression: Expression, wanted: int | None = None) -> Dimension:
        """The expression's dimension. `wanted` is the power that its place calls for, if that is known."""
        if isinstance(expression, str):
            return self.dimensions.get(expression, _BARE_PARAMETER)
        if not isinstance(expression, Operation):
            return _BARE_RESULT if expression == 1 else _BARE_NUMBER
        name, operands = expression.name, expression.operands
        found = [self.of(operand) for operand in operands]
        if not wanted and _is_a_ratio(expression, found):
            return _BARE_RESULT
        if name in SAME_DIMENSION:
            return self._common(operands, found, wanted)
        if name == "if":
            return self._common(operands[1:], found[1:], wanted)
        if name == "*":
            return _product(found)
        if name in ("/", "sqrt"):
            return _raised(found[0], -1 if name == "/" else Fraction(1, 2))
        if name == "**":
            return _raised(found[0], self.number(operands[1]))
        if name in COMPARISONS:
            self._common(operands, found, None)
        elif name == "exp" and not found[0].may_be(PLAIN):
            self.doubts.append(
                f"`exp` is given {kind_of(found[0].power)}, counted in {self.time_unit}s; "
                "give it a plain number, such as a rate times a time"
            )
        return _BARE_RESULT

    def number(self, expression: Expression) -> Any:
        """The expression's value, or None if it has none yet."""

        def look_up(name: str) -> Any:
            if (value := self.values.get(name)) is None:
                raise ExpressionError
            return value

        try:
            return value_of(expression, look_up)
        except ExpressionError:
            return None

    def _common(self, terms: Sequence[Expression], found: list[Dimension], wanted: int | None) -> Dimension:
        """The one dimension of terms that are added, compared or chosen from. Bare ones follow the rest."""
        stated = sorted((term for term in found if not term.is_bare), key=lambda term: term.leeway)
        if not stated:
            return max(found, key=lambda term: term.leeway)
        surest = stated[0]
        if len(stated) < len(found) and surest.power == RATE and (wanted == RATE or not surest.leeway):
            self._doubt_bare_rates(terms, found)
        other = next((term for term in stated if term.power != surest.power), None)
        if other is None:
            return surest
        if (overlap := _overlap(stated)) is not None:
            return overlap
        clash = f"{kind_of(surest.power)} and {kind_of(other.power)} are added or compared"
        remedy = "make both times or both rates (for example, `1 / life` is a rate)"
        if not other.leeway:
            raise UnitError(f"{clash}; {remedy}")
        self.doubts.append(f"{clash}, both counted in {self.time_unit}s; {remedy}")
        return surest

    def _doubt_bare_rates(self, terms: Sequence[Expression], found: list[Dimension]) -> None:
        """In `base + 100` with a base of 500 FIT, the 100 is per hour."""
        bare, stated = [0], [0]
        for term, dimension in zip(terms, found, strict=True):
            (bare if dimension.is_bare else stated).append(abs(self.number(term) or 0))
        hours = HOURS[self.time_unit]
        if _FAST * hours <= max(bare) < math.inf and 0 < max(stated) < _SLOW * hours:
            self.doubts.append(
                f"a term with no unit is taken as {float(max(bare)):g} per {self.time_unit}, which is far "
                "above the other rate in the expression; make it a parameter with its unit, such as "
                "`extra: 100 FIT`"
            )


def _is_a_ratio(operation: Operation, terms: list[Dimension]) -> bool:
    """Whether a leading 1 shows the terms to be plain, as in `1 + growth * age` and `min(1, rate * 8760)`."""
    starts_with_one = operation.name in ("+", "min") and operation.operands[0] == 1
    return starts_with_one and all(term.may_be(PLAIN) for term in terms)


def _overlap(terms: list[Dimension]) -> Dimension | None:
    """The powers that all terms may have, centred as near as can be to the first term's. None if none is."""
    least = max(term.power - term.leeway for term in terms)
    most = min(term.power + term.leeway for term in terms)
    if least > most:
        return None
    first = terms[0]
    power = min(max(first.power, least), most)
    leeway = max(power - least, most - power)
    return first._replace(
        power=power,
        number_leeway=min(first.number_leeway, leeway),
        parameter_leeway=min(first.parameter_leeway, leeway),
    )


def _product(factors: list[Dimension]) -> Dimension:
    """The dimension of a product."""
    powers, of_numbers, of_parameters, multipliers, divisors, written = zip(*factors, strict=True)
    leeways = max(of_numbers), sum(of_parameters)
    return Dimension(sum(powers), *leeways, sum(multipliers), sum(divisors), frozenset().union(*written))


def _raised(base: Dimension, exponent: Any) -> Dimension:
    """The dimension of a power. An exponent that has no value yet is None."""
    if not isinstance(exponent, Fraction | int):
        return _UNKNOWN
    leeways = base.number_leeway * abs(exponent), base.parameter_leeway * abs(exponent)
    factors = (base.multipliers, base.divisors) if exponent > 0 else (base.divisors, base.multipliers)
    return Dimension(base.power * exponent, *leeways, *factors, base.written_powers)
