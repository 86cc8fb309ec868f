"""Good designs for a sum of products. Near a design the stages' effects almost add up, as in a series."""

from collections.abc import Iterator

import numpy as np

from ugf.algebra.numbers import Array
from ugf.allocation.search.knapsack import least_rows
from ugf.allocation.search.products.form import Products
from ugf.allocation.search.products.region import Region
from ugf.allocation.search.series.search import SeriesSearch

_ROUNDS = 6  # two or three settle it as a rule
_AT_ONCE = 100_000  # options × conditions: the temporary arrays then stay in the cache


def safest(products: Products) -> Array:
    """The design in which each stage has the option that loses least on its own, whatever it uses."""
    whole, worst = Region.whole(products), products.terms(products.logarithms.max(axis=0))
    alone = (products.terms(own) * whole.weights for own in products.by_stage(products.logarithms))
    losses = np.concatenate([own.sum(axis=(1, 2)) for own in alone])
    losses += whole.added_by_shared_parts((products.weights * worst).sum(axis=1))
    return least_rows(losses, products.stage, products.starts)


def designs_near(products: Products, design: Array, budget: Array, target: float | None) -> Iterator[Array]:
    """Designs within the budget, as rows of options. Each is best if the effects around the last one add up.

    With a `target` loss they are cheap designs that come close to it, on either side.
    """
    scale = products.whole_weight + np.ptp(products.charges)  # a series takes losses of about 1 at most
    for round_number in range(_ROUNDS):
        effects = _single_changes(products, design) + products.charges
        effects = (effects - np.minimum.reduceat(effects, products.starts)[products.stage]) / scale
        if round_number >= _ROUNDS // 2:
            # A shared part and the stages that it serves would go on trusting each other, so it is held.
            others = np.setdiff1d(np.arange(len(products.state_chances)), design)
            effects[others] = len(products.stages)
        series = SeriesSearch(products.stages, products.by_stage(effects), budget)
        if target is None:
            found = series.most_reliable(None, quick=True)
        else:
            spare = (target - products.losses(design[None])[0]) / scale
            found = series.cheapest(max(effects[design].sum() + spare, 0), None, quick=True)
        if found is None or (products.starts + found.picks == design).all():
            return
        design = products.starts + found.picks
        yield design


def _single_changes(products: Products, design: Array) -> Array:
    """For each option, about the loss if it alone were changed, but for a constant in each stage.

    A gain counts only to first order. Otherwise one stage would mend a condition while another gives it up.
    """
    logarithms, chances = products.logarithms[design], products.state_chances[design[: products.shared]]
    totals = logarithms.sum(axis=0)
    losses = (products.weights * products.terms(totals)).sum(axis=1)  # given each situation's state
    stakes, effects = products.weights * chances.prod(axis=0)[:, None] * np.exp(-totals), []
    for stage, own in enumerate(products.by_stage(products.logarithms)):
        if stage < products.shared:
            options = products.starts[stage] + np.arange(len(own))
            effects.append(products.state_chances[options] @ (np.delete(chances, stage, 0).prod(0) * losses))
        else:
            for some in np.array_split(own, 1 + own.size // _AT_ONCE):
                rises = (some - logarithms[stage]).reshape(len(some), stakes.size)
                effects.append((np.minimum(rises, 0) - np.expm1(-np.maximum(rises, 0))) @ stakes.ravel())
    return np.concatenate(effects)
