"""Reading what a design should achieve, and which design is meant."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple, Protocol

from ugf.algebra.demand import Better, Demand
from ugf.algebra.numbers import as_fraction, is_symbolic
from ugf.hooks.kinds import Index
from ugf.model.components.groups import Group
from ugf.numerals import chance_text
from ugf.parsing.entry import Entry
from ugf.parsing.time_units import HOURS

LOSS_TIME = "loss_time"
"""The figure that is a time, so that its target may have a unit of time."""
OVER_DURATION = {LOSS_TIME: "unreliability", "unserved": "shortfall"}
"""The figures that are an index times the demand's duration."""

DOWNTIME = "downtime_hours_per_year"
"""The figure that is the long run's unavailability times the hours of a year."""
FOR_DOWNTIME = "units that are repaired or tested, and a spec with no `time`"

FREQUENCY = "frequency"
"""What a goal, `importance`, `solve` and `sweep` call the long-run failure frequency."""

WITH_REPAIR = {"availability": "reliability", "unavailability": "unreliability"}
"""What two of the indices are called where units are repaired or tested."""

_HIGHEST_RISK = 0.1  # the limit of SIL 1, and far below any reliability that is designed for

Counts = Mapping[str, tuple[int, ...]]
"""For each component, the number of units of each of its options."""


class _HoldsDesign(Protocol):
    @property
    def design(self) -> Mapping[str, Any]: ...


DesignLike = Mapping[str, Any] | _HoldsDesign
"""A user's choice of units by component, or a result that holds one, as a `Design` does."""


class Criterion(NamedTuple):
    """A figure that a goal can name: the index `base` times `scale`."""

    base: str
    better: Better = "higher"
    scale: float = 1.0
    lacks: str | None = None
    """What the spec must state before the figure has a value."""
    is_rate: bool = False
    """Whether it is the failure frequency, which is no expected value over the system's levels."""


def criteria_of(indices: Mapping[str, Index], demand: Demand, has_downtime: bool) -> dict[str, Criterion]:
    """The figures of a structure. A plugin's index wins over a built-in figure of its name."""
    no_demand = None if demand.stated else "a `demand`; add one to the spec"
    criteria = {
        name: Criterion(name, index.better, lacks=no_demand if index.needs_demand else None)
        for name, index in indices.items()
    }
    no_duration = (
        None if demand.duration else "a `demand` with durations, such as {100: 8760}; add one to the spec"
    )
    for name, base in OVER_DURATION.items():
        lacks = no_duration or criteria[base].lacks  # scenarios have durations even without a demand
        criteria.setdefault(name, Criterion(base, "lower", float(demand.duration or 1), lacks))
    for name, base in WITH_REPAIR.items():
        criteria.setdefault(name, criteria[base])
    no_downtime = None if has_downtime else FOR_DOWNTIME
    criteria.setdefault(DOWNTIME, Criterion("unreliability", "lower", float(HOURS["year"]), no_downtime))
    criteria.setdefault(FREQUENCY, Criterion(FREQUENCY, "lower", lacks=no_downtime, is_rate=True))
    return criteria


@dataclass(frozen=True)
class Aim:
    """A goal in numbers: the best `index` within `limits`, or the least `minimize` for a `target`.

    With `prices`, it is the least of `minimize` plus the priced losses, and `index` is the first of those.
    The solvers always maximize a score: the index, its negative if lower is better, or the reliability if
    the index `is_chance`.
    """

    index: str
    limits: Mapping[str, float]
    minimize: str | None
    target: float | Fraction
    """A target near 1 is a fraction, since as a float 1 - 1e-18 is 1."""
    entry: Entry
    weights: Mapping[str, float]
    """The index as a weighted sum of those that an evaluation holds."""
    better: Better = "higher"
    prices: Mapping[str, float] = field(default_factory=dict)
    """The priced losses as such a sum."""
    is_chance: bool = False
    """Whether allocation has found the index to be a multiple of the reliability or of its complement."""

    @property
    def sign(self) -> int:
        """1 where more of the index is better, and -1 where less is."""
        return 1 if self.better == "higher" else -1

    @property
    def target_score(self) -> float | Fraction:
        """The least score that reaches the target."""
        if not self.is_chance:
            return self.sign * self.target
        share = as_fraction(self.target) / as_fraction(sum(self.weights.values()) or 1)  # prices may be 0
        chance: Fraction = share if self.better == "higher" else 1 - share
        return max(chance, Fraction(0))

    def value(self, score: float) -> float:
        """The value of the index that a score stands for."""
        if not self.is_chance:
            return self.sign * score + 0.0
        return sum(self.weights.values()) * (score if self.better == "higher" else 1 - score)

    def weighed(self, indices: Mapping[str, Any]) -> Any:
        """The value of the index, from an evaluation's indices."""
        return sum(weight * indices[name] for name, weight in self.weights.items())

    @property
    def asks_certainty(self) -> bool:
        """Whether the target leaves no room for any failure."""
        if self.minimize is None or self.prices:
            return False
        return self.target_score == 1 if self.is_chance else self.better == "lower" and self.target == 0

    @property
    def target_text(self) -> str:
        return chance_text(float(self.target), float(1 - self.target))


def overridden(
    stated: Mapping[str, Any], given: Mapping[str, Any], resources: Collection[str]
) -> dict[str, Any]:
    """What is left of a `stated` goal when the keywords `given` ask for another kind."""
    goal = dict(stated)
    if "maximize" in given or given.get("minimize") not in (None, *resources):
        return {"limits": goal.get("limits")}
    if "minimize" in given:
        was_an_index = goal.get("minimize") not in (None, *resources)
        goal.setdefault("of", goal.pop("minimize") if was_an_index else goal.pop("maximize", None))
    if "prices" in given:
        goal |= {"target": None, "of": None}
    elif "target" in given or "of" in given:
        goal["prices"] = None
    return goal


def read_aim(goal: Entry, criteria: Mapping[str, Criterion], resources: Collection[str]) -> Aim:
    """Read a goal that may name these criteria, of which the first is the default, and resources."""
    goal.allow(("maximize", "minimize", "target", "of", "limits", "prices"))
    criteria = _not_hidden_by(resources, criteria)
    default = next(iter(criteria), None)
    losses = [name for name, criterion in criteria.items() if criterion.better == "lower"]
    limits = {}
    for resource, bound in goal.get("limits", {}).items():
        with goal.noting():
            most = bound.constant(at_least=0, infinite=True)
            limits[resource.one_of(resources, "resource in use called")] = most

    def best_of(entry: Entry, names: Collection[str], what: str) -> Aim:
        name = entry.one_of(names, what)
        base, better, scale, lacks, _ = criteria[name]
        if lacks:
            entry.fail(f"{name} needs {lacks}")
        if WITH_REPAIR.get(name) == base:
            name = base
        return Aim(name, limits, None, 0, goal, {base: scale}, better)

    if "minimize" not in goal:
        _refuse(goal, ("target", "of", "prices"), "this goes with `minimize`; say which resource to minimize")
        index = goal.get("maximize", default)
        if index.value in losses:
            index.fail(f"there is no index to maximize called {index.value!r}; `minimize` it instead")
        return best_of(index, [name for name in criteria if name not in losses], "index to maximize called")
    if "maximize" in goal:
        goal["minimize"].fail("a goal has `maximize` or `minimize`, not both")
    if (name := goal["minimize"].text()) in losses and name not in resources:
        _refuse(
            goal,
            ("target", "of", "prices"),
            f"this goes with minimizing a resource, and {name} is not a resource",
        )
        return best_of(goal["minimize"], losses, "index")
    minimize = goal["minimize"].one_of([*resources, *losses], "resource in use called")
    if "prices" not in goal:
        aim = best_of(goal.get("of", default), criteria, "index to aim at called")
        target = _read_target(goal["target"], aim.index, criteria[aim.index])
        return replace(aim, minimize=minimize, target=target)

    _refuse(goal, ("target", "of"), "a goal has a target or `prices`, not both")
    priced = [(best_of(key, losses, "loss to price called"), price) for key, price in goal["prices"].items()]
    if not priced:
        goal["prices"].fail("nothing is priced; give a loss its price, as in {unserved: 3}")
    return replace(priced[0][0], minimize=minimize, prices=_read_prices(priced, criteria))


def _not_hidden_by(resources: Collection[str], criteria: Mapping[str, Criterion]) -> dict[str, Criterion]:
    """A resource that has the frequency's name keeps its meaning."""
    return {name: own for name, own in criteria.items() if not (own.is_rate and name in resources)}


def _read_prices(priced: Iterable[tuple[Aim, Entry]], criteria: Mapping[str, Criterion]) -> dict[str, float]:
    """The price of each index that these losses are made of."""
    prices: dict[str, float] = {}
    for loss, price in priced:
        if criteria[loss.index].is_rate:
            price.fail("a price on the frequency is not supported; give it a `target`, or use its `front`")
        for base, scale in loss.weights.items():
            prices[base] = prices.get(base, 0.0) + scale * price.constant(at_least=0)
    return prices


def warn_of_low_target(aim: Aim) -> None:
    """A safety engineer's target of 0.001 is a chance of failure. This is for a goal that states no `of`."""
    if aim.index == "reliability" and 0 < aim.target <= _HIGHEST_RISK:
        aim.entry["target"].warn(
            f"{aim.target_text} is taken as the minimum reliability or availability; add `of: "
            "unreliability` if it is the maximum probability of failure, or else `of: reliability`"
        )


def _refuse(goal: Entry, keys: Collection[str], reason: str) -> None:
    """Fail at the first of these keys that the goal has."""
    for key in keys:
        if key in goal:
            goal[key].fail(reason)


def _read_target(target: Entry, index: str, criterion: Criterion) -> float | Fraction:
    """A target. One that is just under 1 keeps its distance from 1."""
    if criterion.is_rate:
        return float(target.rate(at_least=0))
    if index == LOSS_TIME and criterion.base != index:  # a plugin's index of that name is its own base
        return float(target.duration())
    if index in ("reliability", "unreliability") or 0.5 < target.constant() <= 1:
        _, complement = target.probability()
        if not is_symbolic(complement) and complement < 0.5:
            near_one: Fraction = 1 - as_fraction(complement)
            return near_one
    return target.constant()


def read_counts(design: Entry, groups: Mapping[str, Group]) -> Counts:
    """Read a design. It may leave out the components that offer no choice."""
    chosen = {name.one_of(groups, "component"): choice for name, choice in design.items()}
    counts = {}
    for name, group in groups.items():
        if name in chosen:
            counts[name] = _group_counts(chosen[name], group)
        elif group.coupling:  # it comes after its components
            counts[name] = group.coupling.counts(counts)
        elif group.is_fixed:
            counts[name] = (group.minimum,) * len(group.options)
        else:
            rows = " between options, such as a table's rows of one name" * (len(group.options) > 1)
            group.entry.fail(
                f"this component is a design decision{rows}; give a design (--design, or design= in "
                "Python), or let `optimize` choose one"
            )
    return counts


def _group_counts(choice: Entry, group: Group) -> tuple[int, ...]:
    """The units of each option, from counts by option, an option's name or a bare number."""
    names = dict.fromkeys(option.name for option in group.options)
    if isinstance(choice.value, dict):
        given = {name.one_of(names, "option"): count.count() for name, count in choice.items()}
    elif isinstance(choice.value, str) or len(names) > 1:
        given = {choice.one_of(names, "option"): max(1, group.minimum)}
    else:
        given = dict.fromkeys(names, choice.count())
    total = sum(given.values())
    if total < group.minimum or (group.maximum is not None and total > group.maximum):
        allowed = (
            f"{group.minimum} or more" if group.maximum is None else f"{group.minimum} to {group.maximum}"
        )
        choice.fail(f"this is {total} units, but the component takes {allowed}")
    if not group.mixing and sum(count > 0 for count in given.values()) > 1:
        choice.fail("this mixes options, but the component has no `mixing: true`")
    return tuple(given.get(name, 0) for name in names)
