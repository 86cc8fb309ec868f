"""What random draws say: the chance of missing a target, and which input matters most."""

import math
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ugf.algebra.demand import Better
from ugf.algebra.numbers import TOLERANCE, Array
from ugf.analysis.approximate.sampling import clopper_pearson
from ugf.analysis.frequency import FREQUENCY, means_frequency
from ugf.errors import SpecError
from ugf.model.components.totals import UNITS
from ugf.model.parameters import argument_in, unused_parameters
from ugf.model.resolved import Model
from ugf.model.varying import Varied
from ugf.study.rows import Row

CONFIDENCE = 0.95  # the usual one, and the default of `evaluate`
MEASURE = "first-order Sobol index of the ranks"
LEAST_DRAWS = 50
"""To rank inputs. With fewer, a tenth of the draws is too small to have a median worth showing."""

_CLEAR = 2  # standard errors, by which a share must lead so that chance is unlikely to have put it ahead
_CLASSES = 10  # more would follow a curve more closely, and add noise; these lose 1% of a straight line


class Target(NamedTuple):
    """What a figure must reach. One for the reliability is held as its complement, which keeps the digits."""

    of: str
    bound: float
    better: Better
    weights: Mapping[str, float]
    """The figure as a sum of indices, for a row that has no column of its name."""

    def is_missed(self, row: Row) -> bool | None:
        """Whether a row misses it by more than a rounding, or no design can meet it. None if unknown."""
        if row["status"] == "infeasible":
            return True
        if self.of in row:
            value = row[self.of]
        elif self.weights.keys() <= row.keys():
            value = sum(weight * row[name] for name, weight in self.weights.items())
        else:
            return None
        excess = value - self.bound if self.better == "lower" else self.bound - value
        return bool(excess > TOLERANCE * abs(self.bound))


def target_of(model: Model, target: Any, of: str | None, varied: Collection[str]) -> Target | None:
    """The target that is given, or else the goal's. None if there is none, or it changes with the draws."""
    goal = model.spec.get("goal", {}).value
    is_goals_index = of == goal.get("of") or not means_frequency(model, of)
    stated = goal.get("target") if target is None and is_goals_index else target
    if stated is None or _depends_on(model, stated, varied):
        return None
    if of in model.resources:
        sign = model.composed[of].sign if of in model.composed else 1
        bound = argument_in(model.reading, "target", stated).constant()
        return Target(of, float(bound), "lower" if sign > 0 else "higher", {of: 1})
    if means_frequency(model, of):
        bound = argument_in(model.reading, "target", stated).rate(at_least=0)
        return Target(FREQUENCY, float(bound), "lower", {FREQUENCY: 1})
    aim = model.aim(minimize=UNITS, target=target, of=of)
    if aim.index == "reliability":
        return Target("unreliability", float(1 - Fraction(aim.target)), "lower", {"unreliability": 1})
    return Target(aim.index, float(aim.target), aim.better, aim.weights)


def asked_of_each_draw(model: Model, keywords: Mapping[str, Any], optimize: bool | None) -> Mapping[str, Any]:
    """The keywords for each draw. A target that no search has a use for is only held against the results."""
    minimized = keywords.get("minimize") or model.spec.get("goal", {}).get("minimize").value
    is_sought = minimized in (*model.resources, UNITS) and keywords.get("maximize") is None
    is_evaluated = optimize is False or keywords.get("design") is not None
    if keywords.get("target") is None or (is_sought and not is_evaluated):
        return keywords
    only_judged = ("target",) if means_frequency(model, keywords.get("of")) else ("target", "of")
    return {key: value for key, value in keywords.items() if key not in only_judged}


def target_of_sweep(model: Model, varied: Mapping[str, Varied], keywords: Mapping[str, Any]) -> Target | None:
    """What the draws are held against, if that is the same for all."""
    if "target" in varied and varied["target"].address is None:
        return None
    try:
        return target_of(model, keywords.get("target"), keywords.get("of"), varied)
    except SpecError:
        if keywords.get("target") is not None:
            raise
        return None  # a goal that cannot be read without the drawn values must not stop the sweep


def distribution_text(distribution: Any) -> str:
    """A distribution as it was typed, or one of scipy's by its name and arguments."""
    if isinstance(distribution, str):
        return distribution
    if not hasattr(distribution, "dist"):
        return f"{type(distribution).__name__} (given in Python)"
    arguments = [
        *map(str, distribution.args),
        *(f"{key}={value}" for key, value in distribution.kwds.items()),
    ]
    return f"scipy.stats.{distribution.dist.name}({', '.join(arguments)})"


def _depends_on(model: Model, value: Any, varied: Collection[str]) -> bool:
    """Whether a value uses one of these parameters, be it through others."""
    spec = {"parameters": model.spec.get("parameters", {}).value, "value": value}
    return unused_parameters(spec, varied) != set(varied)


def chance_of_missing(rows: Sequence[Row], target: Target) -> Row:
    """The share of the draws that miss a target, with its sampling error.

    A draw that failed may have gone either way. It has no part in the chance, and the interval, which is the
    exact one for a binomial count, allows for both.
    """
    outcomes = [outcome for outcome in map(target.is_missed, rows) if outcome is not None]
    missed, met = sum(outcomes), len(outcomes) - sum(outcomes)
    chance = missed / len(outcomes) if outcomes else math.nan
    return {
        "of": target.of,
        "at_most" if target.better == "lower" else "at_least": target.bound,
        "chance": chance,
        "standard_error": math.sqrt(chance * (1 - chance) / len(outcomes)) if outcomes else math.nan,
        "low": clopper_pearson(missed, len(rows), CONFIDENCE)[0],
        "high": 1 - clopper_pearson(met, len(rows), CONFIDENCE)[0],
        "missed": missed,
        "judged": len(outcomes),
        "samples": len(rows),
    }


def influences(rows: Sequence[Row], inputs: Sequence[str], of: str) -> list[Row]:
    """How much of a figure's spread each input explains alone, the greatest share first.

    The share is Var(E[Y | X]) / Var(Y), the first-order Sobol index, where Y is the figure's rank: a risk
    spans decades, and its own variance would be that of a few extreme draws. E[Y | X] is the mean in each
    tenth of the draws, sorted by X, so an input is found whether the figure rises with it, falls, or both.
    """
    rows = [row for row in rows if math.isfinite(row.get(of, math.nan))]
    values = np.array([row[of] for row in rows], dtype=float)
    if len(rows) < LEAST_DRAWS or np.ptp(values) <= TOLERANCE * abs(values).max():
        return []
    ranks, found = _ranks(values), []
    for name in inputs:
        tenths = _ranks(np.array([float(row[name]) for row in rows])) * _CLASSES // len(rows)
        classes = np.unique(tenths, return_inverse=True)[1]  # ties may leave a tenth empty
        medians = [float(np.median(values[classes == number])) for number in range(classes.max() + 1)]
        share, error = _explained(ranks, classes)
        found.append(
            {"input": name, "of": of, "share": share, "standard_error": error}
            | {"when_low": medians[0], "when_high": medians[-1], "least": min(medians), "most": max(medians)}
        )
    return sorted(found, key=lambda row: -row["share"])


def stands_out(influence: Row, other: Row | None = None) -> bool:
    """Whether an input's share is above another's, or above 0, by more than sampling error would explain."""
    share, error = (other["share"], other["standard_error"]) if other else (0, 0)
    return bool(influence["share"] - share > _CLEAR * math.hypot(influence["standard_error"], error))


def _ranks(values: Array) -> Array:
    """The place of each value in their order, from 0. Equal values share the middle of their places."""
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(counts) - (counts + 1) / 2)[which])


def _explained(values: Array, classes: Array) -> tuple[float, float]:
    """The share of the variance that lies between the classes, and its standard error."""
    count, sizes = len(values), np.bincount(classes)
    # Each square is scaled for its degrees of freedom, or else an idle input would seem to explain some.
    within = (values - (np.bincount(classes, values) / sizes)[classes]) ** 2 * count / (count - len(sizes))
    overall = (values - values.mean()) ** 2 * count / (count - 1)
    left = within.mean() / overall.mean()
    error = np.std(within - left * overall) / overall.mean() / math.sqrt(count)  # that of a ratio of means
    return max(0.0, float(1 - left)), float(error)
