"""Ushakov's triplets, for working an allocation through by hand."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from ugf.algebra.designs import Chosen, Designs, Preference, join
from ugf.algebra.numbers import TOLERANCE, as_fraction, number_text, objects, without_noise
from ugf.algebra.operators import MAX, MIN, Operator, as_operator
from ugf.algebra.terms import Terms
from ugf.errors import SpecError, suggestion


class Triplet(NamedTuple):
    """One way to build a part: how reliable it is, what it uses, and what was chosen."""

    reliability: float
    resources: dict[str, float]
    choice: tuple[Any, ...]


class Triplets:
    """An immutable set of ``(reliability, resources, choice)`` triplets: the ways to build one part.

    Composing two sets pairs their triplets, adds the resources, strings the choices together, and drops
    every triplet that another matches or beats in reliability and in all resources.

    >>> first = ugf.Triplets((1 - 0.4**n, {"cost": 3 * n}, n) for n in (3, 4))
    >>> second = ugf.Triplets((1 - 0.4**n, {"cost": 5 * n}, n) for n in (3, 4))
    >>> print(first.series(second))
    0.876096  cost 24  (3, 3)
    0.9120384  cost 27  (4, 3)
    0.94945536  cost 32  (4, 4)
    >>> len(first.series(second, prune=False))
    4
    """

    __slots__ = ("_designs", "_resources")

    def __init__(self, triplets: Iterable[tuple[float, Mapping[str, float], Any]]) -> None:
        rows = list(triplets)
        self._resources = tuple(dict.fromkeys(name for _, resources, _ in rows for name in resources))
        for reliability, resources, choice in rows:
            if not 0 <= reliability <= 1 or not all(0 <= amount < np.inf for amount in resources.values()):
                raise SpecError(f"triplet {choice!r} needs a reliability from 0 to 1 and resources from 0 up")
        reliabilities = [reliability for reliability, _, _ in rows]
        probabilities = [[1 - as_fraction(each) for each in reliabilities], reliabilities]
        choices = [choice if isinstance(choice, tuple) else (choice,) for _, _, choice in rows]
        uses = [[resources.get(name, 0) for name in self._resources] for _, resources, _ in rows]
        self._designs = Designs(
            Terms(np.array([0.0, 1.0]), np.array(probabilities, dtype=float)),
            np.array(uses, dtype=float).reshape(len(rows), len(self._resources)),
            Chosen(None, objects(choices)),
        )

    def compose(
        self,
        other: "Triplets",
        operator: Operator | Callable[..., Any],
        *,
        limits: Mapping[str, float] | None = None,
        prune: bool = True,
    ) -> Self:
        """Compose under an operator on the states 0 and 1, keeping the triplets within `limits`.

        Pruning is sound if a more reliable part never harms the system that the result goes into.
        """
        names = tuple(dict.fromkeys(self._resources + other._resources))
        limits = limits or {}
        for name in limits:
            if name not in names:
                raise SpecError(f"there is no resource {name!r} to limit; {suggestion(name, names)}")
        budget = np.array([limits.get(name, np.inf) for name in names]) * (1 + TOLERANCE)
        preference = Preference(1, edges=np.array([TOLERANCE])) if prune else None
        left, right = self._over(names, "left"), other._over(names, "right")
        joined = join(left, right, as_operator(operator), budget, preference)
        if preference is not None:
            joined = joined.pruned(preference)

        # Whatever levels the operator gave, the result has two states again: failed and working.
        works = joined.terms.levels > 0
        sides = [joined.terms.probabilities[side].sum(axis=0) for side in (~works, works)]
        choices = joined.choices(np.arange(len(joined)))
        result = object.__new__(type(self))
        result._resources = names
        result._designs = Designs(
            Terms(left.terms.levels, np.array(sides)),
            without_noise(joined.uses),
            Chosen(None, choices["left"] + choices["right"]),
        )
        return result

    def series(
        self, other: "Triplets", *, limits: Mapping[str, float] | None = None, prune: bool = True
    ) -> Self:
        """Both parts must work."""
        return self.compose(other, MIN, limits=limits, prune=prune)

    def parallel(
        self, other: "Triplets", *, limits: Mapping[str, float] | None = None, prune: bool = True
    ) -> Self:
        """Either part will do."""
        return self.compose(other, MAX, limits=limits, prune=prune)

    def _over(self, names: tuple[str, ...], key: str) -> Designs:
        """The designs with a column for each of the resources `names`, and their choices under `key`."""
        uses = np.zeros((len(self), len(names)))
        uses[:, [names.index(name) for name in self._resources]] = self._designs.uses
        return Designs(self._designs.terms, uses, Chosen(key, self._choices()))

    def _choices(self) -> Any:
        return self._designs.choices(np.arange(len(self)))[None]

    def __len__(self) -> int:
        return len(self._designs)

    def __iter__(self) -> Iterator[Triplet]:
        columns = self._designs.terms.probabilities[1].tolist(), self._designs.uses.tolist(), self._choices()
        for reliability, uses, choice in zip(*columns, strict=True):
            yield Triplet(reliability, dict(zip(self._resources, uses, strict=True)), choice)

    def __repr__(self) -> str:
        lines = []
        for reliability, resources, choice in self:
            amounts = [f"{name} {number_text(amount)}" for name, amount in resources.items()]
            lines.append("  ".join([number_text(reliability), *amounts, str(choice)]))
        return "\n".join(lines)
