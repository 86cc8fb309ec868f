"""The U-function: a discrete distribution written as Σ p·z^g."""

import math
import numbers
from collections.abc import Callable, Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any, Self, SupportsFloat, TypeVar

import numpy as np

from ugf.algebra.compose import compose, copies
from ugf.algebra.demand import Better, Demand, ordered_levels
from ugf.algebra.numbers import TOLERANCE, Array, as_fraction, exact_levels, objects, plain
from ugf.algebra.operators import SUM, OperatorLike, as_operator
from ugf.algebra.printing import as_latex, as_mapping, as_text
from ugf.algebra.symbolic import has_symbols, is_exact, is_value, substituted
from ugf.algebra.terms import Terms, collect, expectation, possible
from ugf.errors import SpecError
from ugf.numerals import number_text

SUM_TOLERANCE = 1e-9
"""How far from 1 the probabilities of a set of states may sum."""


_Function = TypeVar("_Function", bound="UFunction")


class UFunction:
    """An immutable distribution of a level, written as the generating function Σ p·z^g.

    As with any generating function, ``*`` adds independent levels and ``**`` adds copies. Iterating gives the
    ``(level, probability)`` pairs, and ``len`` their number.

    Parameters
    ----------
    states : mapping or iterable of pairs
        ``{level: probability}``, or such pairs. Terms with the same level are added, and terms of probability
        0 are dropped. Both may be floats, fractions or sympy expressions. If you give fractions or
        expressions, the methods return the same types instead of floats.

    Attributes
    ----------
    levels : numpy.ndarray
        The levels that can occur, in ascending order.
    probabilities : numpy.ndarray
        The probability of each.

    Raises
    ------
    SpecError
        If a value is not a number, a probability lies outside 0 to 1, or the probabilities do not sum to 1.

    Notes
    -----
    This is the universal generating function of Ushakov (1987): probabilities multiply as in a product of
    polynomials, while the exponents combine by any operator.

    Examples
    --------
    >>> pump = ugf.UFunction.two_state(0.9, 50)
    >>> print(pump**2)
    0.01·z^0 + 0.18·z^50 + 0.81·z^100
    >>> line = (pump**2).compose(ugf.UFunction({0: 0.2, 80: 0.8}), min)
    >>> round(line.at_least(80), 12), round(line.mean(), 12)
    (0.648, 59.04)
    >>> unit = ugf.UFunction({0: 0.25, 40: 0.75})
    >>> unit.variance(), unit.quantile(0.5), unit.at_most(30), unit.shortfall(20)
    (300.0, 40.0, 0.25, 5.0)
    >>> print(unit.copies(2, max).map(lambda level: level / 2))
    0.0625·z^0 + 0.9375·z^20
    """

    __slots__ = ("_terms",)

    def __init__(self, states: Mapping[Any, Any] | Iterable[tuple[Any, Any]]) -> None:
        pairs = list(states.items() if isinstance(states, Mapping) else states)
        levels = _column([level for level, _ in pairs], "level")
        probabilities = _column([probability for _, probability in pairs], "probability")
        known = [chance for chance in probabilities if not has_symbols(chance)]
        if wrong := [chance for chance in known if not 0 <= chance <= 1]:
            raise SpecError(f"a probability must be between 0 and 1, but one is {number_text(wrong[0])}")
        if len(known) == len(pairs) and abs(sum(known) - 1) > SUM_TOLERANCE:
            raise SpecError(f"the probabilities sum to {number_text(sum(known))}; they must sum to 1")
        self._terms = possible(collect(levels, probabilities))

    @classmethod
    def two_state(cls, reliability: Any, level: Any = 1, failed: Any = 0) -> Self:
        """A unit that either works or has failed. Its values are checked like those of any `UFunction`.

        Parameters
        ----------
        reliability : float, Fraction or sympy expression
            The probability that it works.
        level, failed : float, default 1 and 0
            Its level while it works, and its level otherwise.

        Returns
        -------
        UFunction
        """
        rest = 1 - as_fraction(reliability)
        return cls([(failed, float(rest) if isinstance(reliability, float) else rest), (level, reliability)])

    @property
    def levels(self) -> Array:
        """The levels that can occur, in ascending order."""
        return _read_only(self._terms.levels)

    @property
    def probabilities(self) -> Array:
        """The probability of each of `levels`."""
        return _read_only(self._terms.probabilities)

    def compose(self, other: "UFunction", operator: OperatorLike) -> Self:
        """The distribution of ``operator(x, y)``, for x from this function and an independent y.

        Parameters
        ----------
        other : UFunction
            The distribution of y.
        operator : Operator, callable or str
            An operator, a function of two levels such as ``sum`` or ``min``, or a registered operator's name.

        Returns
        -------
        UFunction

        Raises
        ------
        SpecError
            If there is no such operator.
        PluginError
            If the operator fails on a pair of levels.
        TooLargeError
            If the pairs or the terms exceed a size limit.
        """
        return _from_terms(type(self), compose(self._terms, other._terms, as_operator(operator)))

    def copies(self, count: int, operator: OperatorLike = sum) -> Self:
        """Compose independent copies of this distribution.

        Parameters
        ----------
        count : int
            How many, at least 1.
        operator : Operator, callable or str, default sum
            As in `compose`.

        Returns
        -------
        UFunction

        Raises
        ------
        SpecError
            If `count` is not a whole number of at least 1. The errors of `compose` apply too.
        """
        if not isinstance(count, numbers.Integral) or count < 1:
            raise SpecError(f"the number of copies must be a whole number of at least 1, not {count!r}")
        return _from_terms(type(self), copies(self._terms, int(count), as_operator(operator)))

    def map(self, function: Callable[[Any], Any]) -> Self:
        """The distribution of ``function(level)``.

        Parameters
        ----------
        function : callable
            It is given one level at a time.

        Returns
        -------
        UFunction

        Raises
        ------
        SpecError
            If the function gives something that is not a number.
        """
        levels = _column([function(level) for level in self.levels.tolist()], "level")
        return _from_terms(type(self), collect(levels, self.probabilities))

    def subs(self, values: Any = (), value: Any = None, /, **named: Any) -> Self:
        """Put values in place of symbols: ``subs({p: 0.9})``, ``subs(p, 0.9)`` or ``subs(p=0.9)``.

        Parameters
        ----------
        values : mapping or sympy.Symbol, optional
            Values by their symbols or the symbols' names; or one symbol.
        value : number or sympy expression, optional
            The value of that one symbol.
        **named
            Values by the symbols' names.

        Returns
        -------
        UFunction
            In floats if a float is given and no symbol is left, and otherwise exact.

        Raises
        ------
        SpecError
            If a name is not a symbol, a value is not a number, or the result is not a distribution.

        Examples
        --------
        >>> import sympy
        >>> print(ugf.UFunction.two_state(sympy.Symbol("p")).subs(p=0.75))
        0.25·z^0 + 0.75·z^1
        """
        try:
            given = (dict(values) if value is None else {values: value}) | named
        except (TypeError, ValueError):
            raise SpecError(f"subs takes a mapping from symbols to values, not {values!r}") from None
        filled = substituted([*self.levels.tolist(), *self.probabilities.tolist()], given)
        symbols_left = any(map(has_symbols, filled))
        if not symbols_left and any(isinstance(number, float) for number in given.values()):
            filled = list(map(float, filled))
        checked = UFunction(zip(filled[: len(self)], filled[len(self) :], strict=True))
        return _from_terms(type(self), checked._terms)

    def mean(self) -> float:
        """The expected level.

        Returns
        -------
        float
        """
        return self._expect(self._values())

    def variance(self) -> float:
        """The expected squared distance from the mean.

        Returns
        -------
        float
            Infinite if the mean is infinite.
        """
        mean = self.mean()
        return math.inf if mean in (math.inf, -math.inf) else self._expect((self._values() - mean) ** 2)

    def quantile(self, share: float | Fraction) -> float:
        """The lowest level g with P(level ≤ g) ≥ `share`.

        Parameters
        ----------
        share : float
            From 0 to 1.

        Returns
        -------
        float
            One of `levels`.

        Raises
        ------
        SpecError
            If `share` is out of range, or a level or a probability has symbols.
        """
        if not 0 <= share <= 1:
            raise SpecError(f"a quantile's share must be between 0 and 1, not {share!r}")
        if any(map(has_symbols, self.probabilities)):
            raise SpecError("a quantile needs probabilities that are numbers; give the symbols values")
        ordered_levels(self.levels)  # refuses symbolic levels
        probabilities = self.probabilities.astype(float)
        if share <= 0.5:
            position = np.searchsorted(np.cumsum(probabilities), share * (1 - TOLERANCE))
        else:  # count from the top, where the small side is
            rest = float(1 - as_fraction(share)) * (1 + TOLERANCE)
            position = len(self) - 1 - np.searchsorted(np.cumsum(probabilities[::-1]), rest, side="right")
        level: float = plain(self.levels[position])
        return level

    def at_least(self, level: SupportsFloat) -> float:
        """The probability of a given level or more.

        Parameters
        ----------
        level : float
            A level that differs from it only by rounding counts as equal.

        Returns
        -------
        float

        Raises
        ------
        SpecError
            If a level has symbols, and so cannot be ordered.
        """
        return self._expect(self._demand(level, "higher").met(self.levels))

    def at_most(self, level: SupportsFloat) -> float:
        """The probability of a given level or less.

        Parameters
        ----------
        level : float
            A level that differs from it only by rounding counts as equal.

        Returns
        -------
        float

        Raises
        ------
        SpecError
            If a level has symbols, and so cannot be ordered.
        """
        return self._expect(self._demand(level, "lower").met(self.levels))

    def shortfall(self, demand: SupportsFloat) -> float:
        """The expected amount by which the level falls below a demand.

        Parameters
        ----------
        demand : float
            The level that is asked for.

        Returns
        -------
        float

        Raises
        ------
        SpecError
            If a level has symbols, and so cannot be ordered.
        """
        return self._expect(self._demand(demand, "higher").shortfall(self._values()))

    def _is_exact(self) -> bool:
        return self.probabilities.dtype == object

    def _values(self) -> Array:
        return exact_levels(self.levels) if self._is_exact() else self.levels

    def _demand(self, level: SupportsFloat, better: Better) -> Demand:
        demand = Demand.of(ordered_levels(objects([level])), better, among=ordered_levels(self.levels))
        return demand.exact() if self._is_exact() else demand

    def _expect(self, values: Array) -> float:
        expected: float = plain(expectation(self.probabilities, values))
        return expected

    def __mul__(self, other: "UFunction") -> Self:
        return self.compose(other, SUM) if isinstance(other, UFunction) else NotImplemented

    def __pow__(self, count: int) -> Self:
        return self.copies(count)

    def __len__(self) -> int:
        return len(self.levels)

    def __iter__(self) -> Iterator[tuple[float, float]]:
        return zip(self.levels.tolist(), self.probabilities.tolist(), strict=True)

    def __eq__(self, other: object) -> bool:
        return list(self) == list(other) if isinstance(other, UFunction) else NotImplemented

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __str__(self) -> str:
        return as_text(self._terms)

    def __repr__(self) -> str:
        return f"UFunction({as_mapping(self._terms)})"

    def _repr_latex_(self) -> str:
        return f"${as_latex(self._terms)}$"


def ufunction_of(terms: Terms) -> UFunction:
    """The U-function of terms that ugf has computed, which need no checking or collecting."""
    return _from_terms(UFunction, terms)


def _from_terms(kind: type[_Function], terms: Terms) -> _Function:
    """`ufunction_of` for a given class, so that the methods of a subclass return that subclass."""
    function = kind.__new__(kind)
    function._terms = possible(terms)
    return function


def _column(values: list[Any], what: str) -> Array:
    """A user's levels or probabilities as an array: exact if any is a fraction or symbolic, else floats."""
    for value in values:
        if not is_value(value):
            raise SpecError(f"a {what} must be a number, not {value!r}")
    if any(map(is_exact, values)):
        return objects(map(as_fraction, values))
    return np.array(values, dtype=float)


def _read_only(array: Array) -> Array:
    """A view through which the array cannot be changed."""
    view = array.view()
    view.flags.writeable = False
    return view
