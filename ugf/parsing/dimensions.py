"""The dimension of an expression: its power of time, as far as the units of its parameters tell.

A number with no unit is bare. It may be plain, a time or a rate, and nothing says which: in `2 * life` it is
plain, and in `exp(-1e-6 * life)` a rate. So a dimension is a power, with some play for the bare factors.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from ugf.parsing.arithmetic import value_of
from ugf.parsing.expression import COMPARISONS, Expression, ExpressionError, Operation, names_in
from ugf.parsing.time_units import DURATION, HOURS, RATE, Unit

PLAIN = 0
LEAST_USUAL, MOST_USUAL = Fraction(1, 1000), 10**6
"""In FIT. Parts lie between these, and a slip of 10⁹ takes any of them outside."""

_ALIKE = ("+", "-", "min", "max", "abs")
"""The operations whose operands all have the dimension of the result."""
_KINDS = {PLAIN: "a plain number", DURATION: "a time", RATE: "a rate"}
_FAST = 5  # per hour: even a repair is seldom so quick, and a number meant in FIT is seldom less
_SLOW = Fraction(1, 1000)  # per hour: a million FIT


class UnitError(ExpressionError):
    """Units that no reading of the bare numbers can reconcile."""


class Dimension(NamedTuple):
    """A `power` of time if all bare factors are plain, and by how much those could change it."""

    power: Any = PLAIN
    by_numbers: Any = 0
    """The numbers of a product count as one factor."""
    by_parameters: Any = 0
    multipliers: int = 0
    """How many bare numbers and parameters multiply, leaving 1 aside."""
    divisors: int = 0
    stated: frozenset[int] = frozenset()
    """The powers of the written units that it comes from."""

    @property
    def play(self) -> Any:
        """How far from `power` the true power may lie."""
        return max(self.by_numbers, self.by_parameters)

    @property
    def is_bare(self) -> bool:
        """Whether this takes the dimension of whatever it is added to."""
        return bool(self.power == PLAIN and self.play)

    def may_be(self, power: Any) -> bool:
        """Whether the bare factors can give it this power, each being plain, a time or a rate."""
        return bool(abs(self.power - power) <= self.play)

    @property
    def is_share_of_a_figure(self) -> bool:
        """Whether this is like `figure * on / period` with a bare `on`: a rate only by the period's unit."""
        return bool(
            self.stated == {DURATION} and self.power == RATE and self.by_parameters and self.multipliers > 1
        )

    @property
    def is_share_of_a_rate(self) -> bool:
        """Whether this is like `rate * on / 24`: plain by its units, but with no figure to take a unit."""
        return bool(
            self.stated == {RATE, DURATION} and self.is_bare and self.divisors and not self.multipliers
        )


BARE = Dimension(PLAIN, by_numbers=1)
_BARE_NUMBER = Dimension(PLAIN, by_numbers=1, multipliers=1)
_BARE_PARAMETER = Dimension(PLAIN, by_parameters=1, multipliers=1)
_UNKNOWN = Dimension(PLAIN, by_parameters=1000)  # more play than any model needs


def of_a_unit(power: int) -> Dimension:
    """The dimension of a value that is written with its unit."""
    return Dimension(power, stated=frozenset([power]))


def kind_of(power: Any) -> str:
    """A power of time in words."""
    return _KINDS.get(power) or f"a time to the power {float(power):g}"


@dataclass
class Analysis:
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
            return BARE if expression == 1 else _BARE_NUMBER
        name, operands = expression.name, expression.operands
        found = [self.of(operand) for operand in operands]
        if name in _ALIKE:
            is_share = name in ("+", "min") and operands[0] == 1 and not wanted
            if is_share and all(term.may_be(PLAIN) for term in found):
                return BARE  # 1 + growth * age, or 1 - rate * 8760
            return self._alike(operands, found, wanted)
        if name == "if":
            return self._alike(operands[1:], found[1:], wanted)
        if name == "*":
            powers, by_numbers, by_parameters, multipliers, divisors, stated = zip(*found, strict=True)
            counts = max(by_numbers), sum(by_parameters), sum(multipliers), sum(divisors)
            return Dimension(sum(powers), *counts, frozenset().union(*stated))
        if name == "/":
            return _raised(found[0], -1)
        if name in ("**", "sqrt"):
            return _raised(found[0], Fraction(1, 2) if name == "sqrt" else self.number(operands[1]))
        if name in COMPARISONS:
            self._alike(operands, found, None)
        elif name == "exp" and not found[0].may_be(PLAIN):
            self.doubts.append(
                f"`exp` is given {kind_of(found[0].power)}, counted in {self.time_unit}s; "
                "give it a plain number, such as a rate times a time"
            )
        return BARE

    def with_bare_terms_in(self, unit: Unit, expression: Expression, *, only_figures: bool) -> Expression:
        """A time or a rate, in which each bare term is taken in this unit.

        With `only_figures`, a term must be a number of a usual size in FIT: the 100 of `base + 100`, and
        not the 1e-7 of `base + 1e-7`. A parameter is not judged by its size, which a study may change.
        """
        if not isinstance(expression, Operation):
            return expression
        operands = list(expression.operands)
        for place, operand in enumerate(operands):
            is_term = expression.name in _ALIKE or (expression.name == "if" and place > 0)
            found = self.of(operand)
            is_figure = not any(names_in(operand)) and abs(self.number(operand) or 0) >= LEAST_USUAL
            if is_term and (is_figure if only_figures else found.is_bare and operand != 0):
                operands[place] = Operation("*", (operand, unit.size_in(self.time_unit)))
            elif (is_term or expression.name == "*") and found.power == unit.power:
                operands[place] = self.with_bare_terms_in(unit, operand, only_figures=only_figures)
        return Operation(expression.name, tuple(operands))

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

    def _alike(self, terms: Sequence[Expression], found: list[Dimension], wanted: int | None) -> Dimension:
        """The one dimension of terms that are added, compared or chosen from."""
        stated = sorted((term for term in found if not term.is_bare), key=lambda term: term.play)
        if not stated:
            return max(found, key=lambda term: term.play)
        surest = stated[0]
        if len(stated) < len(found) and surest.power == RATE and (wanted == RATE or not surest.play):
            self._doubt_bare_rates(terms, found)
        if all(term.power == surest.power for term in stated):
            return surest
        least = max(term.power - term.play for term in stated)
        most = min(term.power + term.play for term in stated)
        if least <= most:
            power = min(max(surest.power, least), most)
            play = max(power - least, most - power)
            by_numbers, by_parameters = min(surest.by_numbers, play), min(surest.by_parameters, play)
            return surest._replace(power=power, by_numbers=by_numbers, by_parameters=by_parameters)
        other = next(term for term in stated if term.power != surest.power)
        clash = f"{kind_of(surest.power)} and {kind_of(other.power)} are added or compared"
        remedy = "make them alike, as `1 / life` makes a rate of a time"
        if not other.play:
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
                f"a term with no unit is taken as {float(max(bare)):g} per {self.time_unit}, far above the "
                "rate beside it; make it a parameter with its unit, such as `extra: 100 FIT`"
            )


def _raised(base: Dimension, exponent: Any) -> Dimension:
    """The dimension of a power. An exponent that has no value yet is None."""
    if not isinstance(exponent, Fraction | int):
        return _UNKNOWN
    times = abs(exponent)
    factors = (base.multipliers, base.divisors) if exponent > 0 else (base.divisors, base.multipliers)
    return Dimension(
        base.power * exponent, base.by_numbers * times, base.by_parameters * times, *factors, base.stated
    )
