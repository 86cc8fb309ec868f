"""Stages in series, where the loss -log R adds up and prices on the resources bound it (Lagrange)."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from ugf.algebra.designs import Designs
from ugf.algebra.numbers import Array, as_fraction
from ugf.algebra.pareto import logarithm, ranks
from ugf.allocation.search.branch_and_bound import Space

_HOPELESS = 1e4  # stands for -log 0: no float's logarithm comes near it
_SAFETY = 1e-13  # the share of the priced budget that a bound gives up, to cover rounding


def series_losses(stage: Designs, met: Array) -> Array:
    """-log R for each design, given which of the stage's levels meet the demand."""
    probabilities = stage.terms.probabilities
    losses: Array = np.minimum(-logarithm(met @ probabilities, (1 - met) @ probabilities), _HOPELESS) + 0.0
    return losses


class Chain(Space):
    """A series system as a search space. A state is one number, the loss so far.

    Partial designs are pruned by dominance in loss and resources, as in Kettelle's algorithm, and by a
    Lagrangian bound: once the resources have prices, each stage can be minimized alone. A bound takes
    constant time for each pair of a state and an option.
    """

    method = "kettelle"
    widens = True

    def __init__(
        self, stages: Sequence[Designs], losses: Sequence[Array], budget: Array, counted: int
    ) -> None:
        super().__init__(stages, budget, counted)
        self.losses, self.start = losses, np.zeros((1, 1))
        self.prices = np.zeros(len(budget))
        if len(stages) > 1:
            self.prices[:counted] = _prices(stages, losses, self.budget[:counted])
        self.priced = [loss + stage.uses @ self.prices for stage, loss in zip(stages, losses, strict=True)]
        self.priced_after, self.best_after = (_after(columns) for columns in (self.priced, losses))
        self.priced_budget = self.prices @ self.budget
        self.floor = self.priced[0].min() + self.priced_after[0] - self.priced_budget

    def bounds(self, stage: int, states: Array, left: Array, options: Array, cutoff: float) -> Array:
        # The higher of two bounds: the later stages at their best for nothing, and at their best for a price.
        bounds: Array = states + (self.losses[stage][options] + self.best_after[stage])
        if stage + 1 < len(self.stages):
            so_far = (
                states[:, 0] - left @ self.prices + (self.priced_after[stage] - _SAFETY * self.priced_budget)
            )
            np.maximum(bounds, so_far[:, None] + self.priced[stage][options], out=bounds)
        return np.minimum(bounds, _HOPELESS, out=bounds)  # all designs that cannot work are equally bad

    def advance(self, stage: int, states: Array, options: Array) -> Array:
        advanced: Array = states + self.losses[stage][options, None]
        return advanced

    def options(self, stage: int, cutoff: float) -> Array:
        if cutoff >= _HOPELESS:
            return super().options(stage, cutoff)
        reduced_cost = self.priced[stage] - self.priced[stage].min()
        rounding = 10 * _SAFETY * (self.priced_budget + abs(self.floor))
        return np.flatnonzero(self.floor + reduced_cost <= cutoff + rounding)

    def comparable(self, stage: int, states: Array) -> Array:
        with np.errstate(divide="ignore"):
            return ranks(np.log(states))

    def batch_size(self, stage: int) -> int:
        return max(1, 8_000_000 // len(self.stages[stage]))

    def value(self, loss: float) -> float:
        return math.exp(-loss)

    def loss(self, value: float | Fraction) -> float:
        return -float(logarithm(np.array(float(value)), np.array(float(1 - as_fraction(value)))))


def _after(columns: Sequence[Array]) -> Array:
    """For each stage, the sum of the least entries of all later stages."""
    from_the_last = np.cumsum([column.min() for column in reversed(columns[1:])])
    return np.append(from_the_last[::-1], 0.0)


def _prices(stages: Sequence[Designs], losses: Sequence[Array], budget: Array) -> Array:
    """Prices that make the bound about as high as it can be, by the ellipsoid method. Any are sound.

    With r resources there are at most 150·r·(r + 1) cuts, each one pass over all the options.
    """
    size = len(budget)
    if not size:
        return budget
    scale = np.where(budget > 0, budget, 1)
    dual = _lagrangian_dual(stages, losses, budget, scale)
    best, best_bound = np.zeros(size), np.sum([loss.min() for loss in losses])

    # The ellipsoid is centre + axes @ (the unit ball). It starts around all prices from 0 to `reach`.
    reach = 4 * sum(loss.max() for loss in losses) + 1e-300
    centre, axes = np.full(size, reach / 2), np.eye(size) * reach * math.sqrt(size) / 2
    for _ in range(150 * size * (size + 1)):
        if centre.min() < 0:  # a negative price gives no bound, so cut towards 0
            bound, slope = None, np.eye(size)[centre.argmin()]
        else:
            bound, slope = dual(centre)
            if bound > best_bound:
                best, best_bound = centre, bound
        uphill = slope @ axes
        gain = math.hypot(*uphill)  # the most that the bound can rise within the ellipsoid
        if gain == 0 or (bound is not None and bound + gain - best_bound <= 1e-4 / len(stages) * best_bound):
            break
        centre, axes = _around_half(centre, axes, uphill / gain)
    prices: Array = best / scale
    return prices


def _lagrangian_dual(
    stages: Sequence[Designs], losses: Sequence[Array], budget: Array, scale: Array
) -> Callable[[Array], tuple[float, Array]]:
    """A function from prices to their bound and its subgradient, with resources in units of `scale`."""
    size = len(budget)
    table = np.full((len(stages), max(map(len, stages))), np.inf)  # losses, as (stages, options)
    uses = np.zeros((*table.shape, size))  # (stages, options, resources)
    for row, (stage, loss) in enumerate(zip(stages, losses, strict=True)):
        table[row, : len(loss)] = loss
        uses[row, : len(loss)] = stage.uses[:, :size] / scale
    flat_uses, available = uses.reshape(-1, size), budget / scale
    row_starts = np.arange(len(stages)) * table.shape[1]

    def dual(prices: Array) -> tuple[float, Array]:
        priced = table + (flat_uses @ prices).reshape(table.shape)
        picked = row_starts + priced.argmin(axis=1)
        return priced.ravel()[picked].sum() - prices @ available, flat_uses[picked].sum(axis=0) - available

    return dual


def _around_half(centre: Array, axes: Array, direction: Array) -> tuple[Array, Array]:
    """The smallest ellipsoid around the half of this one that a unit `direction` in its axes points to."""
    size = len(centre)
    shift = axes @ direction
    along = size / (size + 1)
    across = size / math.sqrt(size * size - 1) if size > 1 else 1.0
    return centre + shift / (size + 1), across * axes + (along - across) * np.outer(shift, direction)
