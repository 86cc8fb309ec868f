"""The public class `Triplets`: checking a user's triplets, and settling how each resource composes."""

import math
import numbers
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple, Self, overload

import numpy as np

from ugf.algebra.numbers import Array, as_fraction, is_symbolic, objects, plain
from ugf.algebra.operators import MAX, MIN, SUM, Composable, Operator, OperatorLike, as_operator, registered
from ugf.algebra.symbolic import is_exact, is_value, simplest
from ugf.algebra.triplets.tables import (
    ALL_STATES,
    BOTH,
    EITHER,
    Member,
    PairStates,
    Recipe,
    Step,
    Table,
    composed,
    replayed,
)
from ugf.errors import SpecError, suggestion
from ugf.numerals import number_text


class Triplet(NamedTuple):
    """One way to build a part, as indexing or iterating over `Triplets` gives it.

    Attributes
    ----------
    reliability : float
        The probability that the part works. It is a fraction or a sympy expression if the inputs were.
    resources : dict[str, float]
        Its other members by name, such as cost or capacity.
    choice : tuple
        The choices of the parts that it is made of, from left to right.

    Examples
    --------
    >>> ugf.Triplets([(0.9, {"cost": 3}, "pump")])[0]
    Triplet(reliability=0.9, resources={'cost': 3.0}, choice=('pump',))
    """

    reliability: float
    resources: dict[str, float]
    choice: tuple[Any, ...]


class Triplets:
    """An immutable set of ``(reliability, resources, choice)`` triplets: the ways to build one part.

    Composing two sets pairs their triplets, joins their choices, and drops every triplet that another triplet
    matches or beats in all members. A resource that is named as a quantity composes by that quantity's
    operators and is compared in its direction. Any other resource adds up, and less of it is better. A set
    can be indexed, sliced and iterated over, and can serve as a component's ``options``.

    Parameters
    ----------
    triplets : iterable of (reliability, resources, choice)
        A probability, a mapping from names to amounts, and any label. Values may be floats, fractions or
        sympy expressions.

    Raises
    ------
    SpecError
        If a triplet has another form, or a value is out of its range.

    Notes
    -----
    The triplets are Ushakov's (1987) generalisation of Kettelle's (1962) dominating sequences.

    Examples
    --------
    >>> first = ugf.Triplets((1 - 0.4**n, {"cost": 3 * n}, n) for n in (3, 4))
    >>> second = ugf.Triplets((1 - 0.4**n, {"cost": 5 * n}, n) for n in (3, 4))
    >>> print(first.series(second))
    0.876096  cost 24  (3, 3)
    0.9120384  cost 27  (4, 3)
    0.94945536  cost 32  (4, 4)
    >>> len(first.series(second, prune=False))
    4
    >>> pump, pipe = (ugf.Triplets([(0.9, {"capacity": flow}, flow)]) for flow in (50, 30))
    >>> pump.series(pipe)[0].resources
    {'capacity': 30.0}
    """

    __slots__ = ("_recipe", "_table")

    def __init__(self, triplets: Iterable[tuple[Any, Mapping[str, Any], Any]]) -> None:
        self._table = _table_of([_checked(row) for row in triplets])
        self._recipe: Recipe = (self._table,)

    def compose(
        self,
        other: "Triplets",
        operator: OperatorLike,
        *,
        limits: Mapping[str, Any] | None = None,
        prune: bool = True,
        operators: Mapping[str, OperatorLike] | None = None,
    ) -> Self:
        """Pair the triplets of two parts, under an operator on the states 0 and 1.

        Parameters
        ----------
        other : Triplets
            The ways to build the second part.
        operator : Operator, callable or str
            The pair works where this gives more than 0. If the operator is not known to be monotone, the
            triplets that earlier steps pruned are used again, because a worse part may make a better pair.
        limits : mapping, optional
            The worst value allowed for some resources, or for ``"reliability"``.
        prune : bool, default True
            Whether to drop the triplets that another matches or beats in all members.
        operators : mapping, optional
            Operators in place of some resources' own, or for ``"reliability"``.

        Returns
        -------
        Triplets
            In order of their resources, if they are pruned.

        Raises
        ------
        SpecError
            If a name is not a resource, or the operator does not say how a quantity composes.
        TooLargeError
            If the pairs or the triplets exceed a size limit.

        Examples
        --------
        >>> valve = ugf.Triplets([(0.75, {"cost": 2}, "valve")])
        >>> valve.compose(valve, lambda left, right: abs(left - right))  # just one works
        0.375  cost 4  ('valve', 'valve')
        """
        if not isinstance(other, Triplets):
            raise SpecError(f"Triplets compose with other Triplets, not with {type(other).__name__}")
        names = [name for name in self._table.columns | other._table.columns if name is not None]
        step = _step(names, as_operator(operator), operators or {}, limits or {}, prune)
        recipe = (*self._recipe, *other._recipe, step)
        table = replayed(recipe) if step.unordered() else composed(self._table, other._table, step)
        return self._made(table, recipe)

    def series(
        self,
        other: "Triplets",
        *,
        limits: Mapping[str, Any] | None = None,
        prune: bool = True,
        operators: Mapping[str, OperatorLike] | None = None,
    ) -> Self:
        """Pair the triplets of two parts, of which both must work.

        Parameters
        ----------
        other : Triplets
            The ways to build the second part.
        limits, prune, operators
            As in `compose`, whose errors apply too.

        Returns
        -------
        Triplets

        Examples
        --------
        >>> valve = ugf.Triplets([(0.75, {"cost": 2}, "valve")])
        >>> valve.series(valve)
        0.5625  cost 4  ('valve', 'valve')
        """
        return self.compose(other, MIN, limits=limits, prune=prune, operators=operators)

    def parallel(
        self,
        other: "Triplets",
        *,
        limits: Mapping[str, Any] | None = None,
        prune: bool = True,
        operators: Mapping[str, OperatorLike] | None = None,
    ) -> Self:
        """Pair the triplets of two parts, of which at least one must work.

        Parameters
        ----------
        other : Triplets
            The ways to build the second part.
        limits, prune, operators
            As in `compose`, whose errors apply too.

        Returns
        -------
        Triplets

        Examples
        --------
        >>> valve = ugf.Triplets([(0.75, {"cost": 2}, "valve")])
        >>> valve.parallel(valve)
        0.9375  cost 4  ('valve', 'valve')
        """
        return self.compose(other, MAX, limits=limits, prune=prune, operators=operators)

    def _made(self, table: Table, recipe: Recipe) -> Self:
        result = object.__new__(type(self))
        result._table, result._recipe = table, recipe
        return result

    def __len__(self) -> int:
        return len(self._table.choices)

    @overload
    def __getitem__(self, position: int) -> Triplet: ...
    @overload
    def __getitem__(self, position: slice) -> Self: ...
    def __getitem__(self, position: int | slice) -> Triplet | Self:
        if isinstance(position, slice):
            table = self._table.take(position)
            return self._made(table, (table,))
        if not isinstance(position, numbers.Integral):
            raise TypeError(f"triplets are indexed by a whole number or a slice, not by {position!r}")
        if not -len(self) <= position < len(self):
            raise IndexError(f"there is no triplet {position} in a set of {len(self)}")
        row, columns = int(position), self._table.columns
        resources = {name: plain(column[row]) for name, column in columns.items() if name is not None}
        return Triplet(plain(columns[None][row]), resources, self._table.choices[row])

    def __iter__(self) -> Iterator[Triplet]:
        return (self[row] for row in range(len(self)))

    def __repr__(self) -> str:
        lines = []
        for reliability, resources, choice in self:
            amounts = [f"{name} {number_text(amount)}" for name, amount in resources.items()]
            lines.append("  ".join([number_text(reliability), *amounts, str(choice)]))
        return "\n".join(lines)


def as_options(triplets: Triplets) -> list[dict[str, Any]]:
    """The triplets as a component's `options`, each named after its choice."""
    options: dict[str, dict[str, Any]] = {}
    for triplet, failure in zip(triplets, triplets._table.failures.tolist(), strict=True):
        label = name = ", ".join(map(str, triplet.choice)) or "option"
        repeats = 1
        while name in options:
            repeats += 1
            name = f"{label} ({repeats})"
        # Close to 1, a float reliability has lost the digits of its complement.
        is_tiny = isinstance(failure, float) and 0 < failure < 1e-4
        law = {"unreliability": failure} if is_tiny else {"reliability": triplet.reliability}
        options[name] = {"name": name, **law, **triplet.resources}
    return list(options.values())


def _checked(row: Any) -> Triplet:
    """One of a user's triplets, with each value in its range."""
    try:
        reliability, resources, choice = row
        resources = dict(resources.items())
    except (TypeError, ValueError, AttributeError):
        raise SpecError(f"a triplet is (reliability, {{name: amount}}, choice), not {row!r}") from None
    if not _lies_in(reliability, 0, 1):
        raise SpecError(f"triplet {choice!r} needs a reliability from 0 to 1, not {reliability!r}")
    for name, amount in resources.items():
        quantity = _level_quantities().get(name) if name in registered().quantities else None
        least = min(0, quantity.failed) if quantity else 0
        if not _lies_in(amount, least, math.inf) or (amount == math.inf and not quantity):
            needed = name if quantity else f"finite {name}"
            raise SpecError(f"triplet {choice!r} needs a {needed} of at least {least:g}, not {amount!r}")
    return Triplet(reliability, resources, choice if isinstance(choice, tuple) else (choice,))


def _lies_in(value: Any, least: float, most: float) -> bool:
    """Whether this is a number in that range, or a formula that may be."""
    if is_symbolic(value):
        return bool(value.free_symbols or (value.is_extended_real and least <= value <= most))
    return is_value(value) and least <= float(value) <= most


def _quantities() -> dict[str, Composable]:
    """The registered quantities, but for those whose names are left to the user."""
    return {name: quantity for name, quantity in registered().quantities.items() if not quantity.gives_way}


def _level_quantities() -> dict[str, Composable]:
    """The quantities that a part has, such as capacity, as opposed to those that it consumes."""
    return {name: quantity for name, quantity in _quantities().items() if not quantity.consumed}


def _table_of(rows: list[Triplet]) -> Table:
    """Triplets as columns. One that leaves a member out has 0 of it, or its quantity's failed level."""
    given: dict[Member, list[Any]] = {None: [row.reliability for row in rows]}
    levels = _level_quantities()
    for name in dict.fromkeys(name for row in rows for name in row.resources):
        absent = levels[name].failed if name in levels else 0
        given[name] = [row.resources.get(name, absent) for row in rows]
    any_exact = any(is_exact(value) for values in given.values() for value in values)

    def column(values: list[Any]) -> Array:
        whole = all(isinstance(value, numbers.Integral) or value == math.inf for value in values)
        if any_exact and (whole or any(map(is_exact, values))):
            return objects(map(simplest, values))
        return np.array(values, dtype=float)

    columns = {member: column(values) for member, values in given.items()}
    failures = objects(1 - as_fraction(works) for works in columns[None]).astype(columns[None].dtype)
    return Table(columns, failures, objects(row.choice for row in rows))


def _step(
    names: list[str],
    operator: Operator,
    operators: Mapping[str, OperatorLike],
    limits: Mapping[str, Any],
    prune: bool,
) -> Step:
    """Settle how each of the named resources composes and is compared."""
    members: dict[str, Member] = {"reliability": None, **{name: name for name in names}}
    for purpose, given in (("limit", limits), ("give an operator", operators)):
        for name in given:
            if name not in members:
                raise SpecError(f"there is no resource {name!r} to {purpose}; {suggestion(name, members)}")
    for name, limit in limits.items():
        if not _lies_in(limit, -math.inf, math.inf):
            raise SpecError(f"the limit on {name} must be a number, not {limit!r}")
    works = operator([[0.0], [1.0]], [[0.0, 1.0]]) > 0  # (left state, right state)
    works_in = frozenset(states for states in ALL_STATES if works[states])
    chosen = {members[name]: as_operator(function) for name, function in operators.items()}
    own: dict[Member, Operator] = {
        name: chosen.get(name) or _own_operator(name, works_in, operator) for name in names
    }
    quantities = _quantities()
    higher = [name for name in names if name in quantities and quantities[name].better == "higher"]
    worst = {members[name]: limit for name, limit in limits.items()}
    return Step(
        works_in, own | chosen, frozenset([None, *higher]), frozenset(_level_quantities()), worst, prune
    )


def _own_operator(name: str, works_in: PairStates, operator: Operator) -> Operator:
    """How a resource composes where the pair works in these states."""
    quantity = _quantities().get(name)
    if quantity is None:
        return SUM
    if works_in == EITHER:
        return quantity.parallel
    if works_in == BOTH or quantity.consumed or quantity.series.function is quantity.parallel.function:
        return quantity.series
    raise SpecError(
        f"the operator {operator.name!r} is neither series nor parallel, so it does not say how {name} "
        f"composes; add operators={{{name!r}: ...}}"
    )
