"""An index as a weighted sum of products: the chance that every stage holds, summed over conditions.

A condition pairs a situation with a step. A situation is a moment of the test cycle, a state of the parts
that several stages share, or both. A step is a level from which on the score is higher, such as one demand
of a load curve. The stages are independent within a condition, so their losses, -log r, add up.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Self

import numpy as np

from ugf.algebra.designs import Designs
from ugf.algebra.numbers import Array, as_fraction
from ugf.allocation.goals.scores import SMALL_RELIABILITY

FEWER = "Give the components' `units` a lower `max`, or limit a resource."
"""The remedy for a table that is too large."""

HOPELESS = 1000.0
"""Stands for -log 0. Its exponential is exactly 0."""


@dataclass(frozen=True, eq=False)
class Products:
    """The stages, with each option's loss under each condition. Options are numbered through all stages.

    Nothing is subtracted, so that small values stay precise: a design's loss is `base` plus the weights of
    the conditions that it misses if `missed`, and otherwise `base` less those that it meets.
    """

    stages: Sequence[Designs]
    """The shared parts come first."""
    logarithms: Array
    """(options, situations, steps): -log of the chance that the option holds. It rises with the step."""
    weights: Array
    """(situations, steps), given the shared parts' state."""
    state_chances: Array
    """(the shared parts' options, situations): the chance that the part is in the situation's state."""
    whole_weight: float
    """The difference in loss between meeting every condition and meeting none."""
    missed: bool
    base: float
    origin: float
    """The score that a loss of 0 stands for: 1 where the loss is the unreliability, and otherwise 0."""
    least_score: float
    """The score if no condition is met."""
    price: float = 0.0
    """What a step of the first resource adds to the loss."""

    @cached_property
    def stage(self) -> Array:
        """Each option's stage."""
        return np.repeat(np.arange(len(self.stages)), [len(stage) for stage in self.stages])

    @cached_property
    def starts(self) -> Array:
        """Each stage's first option."""
        return np.searchsorted(self.stage, np.arange(len(self.stages)))

    @cached_property
    def uses(self) -> Array:
        """(options, resources)"""
        return np.vstack([stage.uses for stage in self.stages])

    @cached_property
    def charges(self) -> Array:
        """What each option's spending adds to the loss."""
        return self.price * self.uses[:, 0] if self.price else np.zeros(len(self.stage))

    @cached_property
    def shared(self) -> int:
        """How many stages are shared parts. Their logarithms are 0."""
        return int(self.stage[len(self.state_chances)])

    def by_stage(self, values: Array) -> list[Array]:
        """An array with a row for each option, split into the stages."""
        return np.split(values, self.starts[1:])

    def losses(self, designs: Array) -> Array:
        """The loss of each design, which is a row with an option of each stage."""
        totals = np.asarray(sum(self.logarithms[options] for options in designs.T[self.shared :]))
        in_state = self.state_chances[designs[:, : self.shared]].prod(axis=1)  # (designs, situations)
        lost = np.einsum("ijk,jk,ij->i", self.terms(totals), self.weights, in_state)
        return np.asarray(self.base + lost + self.charges[designs].sum(axis=1))

    def terms(self, totals: Array) -> Array:
        """The share of its weight that a condition adds to the loss. It is concave in the total."""
        return np.asarray(-np.expm1(-totals) if self.missed else -np.exp(-totals))

    @property
    def least_loss(self) -> float:
        """The loss if every condition were met, at no charge."""
        return self.base if self.missed else self.base - self.whole_weight

    @property
    def worst_loss(self) -> float:
        """The loss if none were met, at the highest charge."""
        charged = np.maximum.reduceat(self.charges, self.starts).sum()
        return float(self.base + self.missed * self.whole_weight + charged)

    def hides_gains(self, loss: float) -> bool:
        """Whether this is the unreliability of a design so poor that its reliability has lost digits."""
        return bool(self.origin) and self.least_score >= 0 and self.value(loss) < SMALL_RELIABILITY

    def counting_gains(self) -> Self:
        """The same, with the negative of the score as the loss."""
        return replace(self, missed=False, base=-self.least_score, origin=0.0)

    def value(self, loss: float) -> float:
        """The score that a loss stands for."""
        return self.origin - loss

    def loss(self, value: float | Fraction) -> float:
        """The highest loss that reaches this score."""
        return float(as_fraction(self.origin) - as_fraction(value))
