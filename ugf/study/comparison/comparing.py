"""`compare`: what differs between systems or designs, and what it buys."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from ugf.algebra.numbers import as_fraction
from ugf.analysis.frequency import FREQUENCY
from ugf.analysis.results import Result, for_json
from ugf.display import Displayed
from ugf.model.goal import OVER_DURATION
from ugf.numerals import NOISE
from ugf.parsing.entry import argument
from ugf.parsing.time_units import HOURS
from ugf.study.comparison.cautions import Caution, cautions, of_the_frequency, of_the_moment
from ugf.study.comparison.differences import Difference, differences
from ugf.study.comparison.variants import Variant, variants_of

_RISKS = (
    "unreliability",
    "shortfall",
    *OVER_DURATION,
    "downtime_hours_per_year",
    "outages_per_year",
    FREQUENCY,
)


class Change(NamedTuple):
    """One figure of a variant, beside the first variant's."""

    value: float
    difference: float | None
    ratio: float | None


class Contents(NamedTuple):
    """A comparison as tables, pictures and reports take it. Figures go by their plain names."""

    variants: Sequence[Variant]
    changes: Sequence[dict[str, Change]]
    """For each variant."""
    differences: Sequence[Difference]
    cautions: Sequence[Caution]


class Comparison(Displayed, Result):
    """Systems or designs side by side, each against the first. `compare` makes it.

    Attributes
    ----------
    names : tuple of str
        What the variants are called, in the order given.
    figures : dict
        As ``figures[name][figure]``: the indices, losses and resources of each.
    difference, ratio : dict
        With the same keys: each result minus the first variant's result, and each risk divided by the first
        variant's risk. Results of different kinds have no difference and no ratio. A risk has no ratio if the
        first variant's risk is 0.
    designs : dict
        The units of each, as in `Design.design`.
    what_differs : dict
        By the address of each input, number of units or part of the structure that is not the same in all,
        the value in each variant. It is None where a variant has no such thing.
    cautions : list of str
        Why some results are not directly comparable. Empty if all are comparable.

    Examples
    --------
    >>> pumps = {"reliability": 0.5, "cost": 2, "units": {"max": 4}}
    >>> system = ugf.System(components={"pumps": pumps}, structure="pumps")
    >>> both = ugf.compare(system, designs={"two": {"pumps": 2}, "three": {"pumps": 3}})
    >>> both.ratio["three"]["unreliability"], both.difference["three"]["cost"]
    (0.5, 2.0)
    """

    def __init__(self, contents: Contents) -> None:
        self._contents = contents

    @property
    def names(self) -> tuple[str, ...]:
        """What the variants are called. The others are compared with the first."""
        return tuple(variant.name for variant in self._contents.variants)

    @property
    def figures(self) -> dict[str, dict[str, float]]:
        """The results of each variant. Totals over time are in the first variant's unit of time."""
        return self._by_name("value")

    @property
    def difference(self) -> dict[str, dict[str, float]]:
        """Each result minus the first variant's result. For a cost, this is the extra cost."""
        return self._by_name("difference")

    @property
    def ratio(self) -> dict[str, dict[str, float]]:
        """Each risk divided by the first variant's."""
        return self._by_name("ratio")

    @property
    def designs(self) -> dict[str, Any]:
        """The units of each variant."""
        return {variant.name: variant.design for variant in self._contents.variants}

    @property
    def what_differs(self) -> dict[str, dict[str, Any]]:
        """By address, the value in each variant."""
        return {
            found.address: dict(zip(self.names, found.values, strict=True))
            for found in self._contents.differences
        }

    @property
    def cautions(self) -> list[str]:
        """Why some results are not directly comparable."""
        return [caution.text for caution in self._contents.cautions]

    def _by_name(self, part: str) -> dict[str, dict[str, Any]]:
        """One part of each change, under the figure's plain name and any truer one."""
        return {
            variant.name: {
                name: value
                for figure, change in changes.items()
                for name in (figure, variant.subject.wording.get(figure, figure))
                if (value := getattr(change, part)) is not None
            }
            for variant, changes in zip(self._contents.variants, self._contents.changes, strict=True)
        }

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints.

        Returns
        -------
        dict
            The ``variants``, each with its results, ``what_differs`` and the ``cautions``.
        """
        parts = {"figures": self.figures, "difference": self.difference, "ratio": self.ratio}
        variants = [
            {"name": variant.name, "design": variant.design, "basis": variant.basis}
            | {key: values[variant.name] for key, values in parts.items()}
            for variant in self._contents.variants
        ]
        differing = [
            {"kind": kind, "address": address, "values": dict(zip(self.names, values, strict=True))}
            for kind, address, values, _ in self._contents.differences
        ]
        remarks = [caution._asdict() for caution in self._contents.cautions]
        return dict(for_json({"variants": variants, "what_differs": differing, "cautions": remarks}))

    def __repr__(self) -> str:
        return f"<ugf.Comparison of {', '.join(self.names)}>"


def contents_of(comparison: Comparison) -> Contents:
    """What a comparison holds, for ugf's own output."""
    return comparison._contents


def compare(
    *things: Any, designs: Any = None, time_limit: float | None = None, demand_only: bool = False
) -> Comparison:
    """Compare systems or designs: which inputs differ, and how the results change.

    Parameters
    ----------
    *things
        What to compare, the baseline first: systems, names of spec files, or pairs of a system and a design.
        You may give them in one list, or in one mapping from their names. After a single system, designs are
        taken as its `designs`.
    designs : list or mapping, optional
        Designs of one system, as in `evaluate`; a mapping names them. A single design is compared with the
        best design for the goal. For several systems, give one design for all, or one for each.
    time_limit : float, optional
        The time limit in seconds for each search. A system with a goal and open decisions is compared at its
        best design. If no design reaches its target, the nearest design is used.
    demand_only : bool
        As in `evaluate`.

    Returns
    -------
    Comparison
        Its `cautions` name all results that are not directly comparable, for example because of different
        demands or times.

    Raises
    ------
    SpecError
        If there are fewer than two things, or one has an open decision and no goal.
    InfeasibleError
        If a system has no design for its goal, as when its limits allow none.
    TooLargeError
        If one of them exceeds a size limit.

    Examples
    --------
    >>> old = ugf.System(components={"pump": {"reliability": 0.5}}, structure="pump")
    >>> new = ugf.System(components={"pump": {"reliability": 0.875}}, structure="pump")
    >>> both = ugf.compare({"old": old, "new": new})
    >>> both.what_differs, both.ratio["new"]
    ({'pump.reliability': {'old': 0.5, 'new': 0.875}}, {'unreliability': 0.25})
    """
    if time_limit is not None:
        time_limit = argument("time_limit", time_limit).number(at_least=0, infinite=True)
    variants = variants_of(things, designs, time_limit, demand_only)
    first, *others = variants
    remarks = [caution for other in others for caution in cautions(first, other)]
    # A caution on the first marks every difference, so the others need not repeat it.
    remarks += [*of_the_moment(first)] or [caution for other in others for caution in of_the_moment(other)]
    remarks += [caution for variant in variants for caution in of_the_frequency(variant)]
    changes = [_changes(first, variant, remarks) for variant in variants]
    return Comparison(Contents(variants, changes, differences(variants), remarks))


def _changes(first: Variant, variant: Variant, remarks: Sequence[Caution]) -> dict[str, Change]:
    """Each of a variant's figures, beside the first's."""
    withheld = {name for it in remarks if it.withholds and it.variant == variant.name for name in it.figures}
    baseline, changes = first.figures(), {}
    for name, value in variant.figures().items():
        scale = 1.0
        if name in OVER_DURATION and name not in variant.result.indices:
            scale = float(HOURS[variant.subject.time_unit] / HOURS[first.subject.time_unit])
        elif name == FREQUENCY and variant.frequency is not None:
            scale = float(HOURS[first.subject.time_unit] / HOURS[variant.subject.time_unit])
        changes[name] = Change(scale * value, None, None)
        if name in baseline and name not in withheld:
            changes[name] = _against(first, name, baseline[name], changes[name])
    risk = changes.get("unreliability")
    if risk and risk.difference is not None and risk.value < 0.5:  # the complement keeps the digits
        changes["reliability"] = changes["reliability"]._replace(difference=0.0 - risk.difference)
    return changes


def _against(first: Variant, name: str, baseline: float, change: Change) -> Change:
    """A figure with its difference from the first variant's, and its ratio if it is a risk."""
    difference, ratio = _difference(change.value, baseline, name in first.result.resources), None
    if _is_a_risk(first, name) and 0 < baseline < math.inf:
        ratio = change.value / baseline if difference else 1.0
    return change._replace(difference=difference, ratio=ratio)


def _difference(value: float, baseline: float, is_amount: bool) -> float:
    """What rounding alone makes is no difference, and amounts part as the decimals that were typed."""
    if math.isclose(value, baseline, rel_tol=NOISE):
        return 0.0
    if is_amount and math.isfinite(value - baseline):
        return float(as_fraction(value) - as_fraction(baseline))
    return value - baseline


def _is_a_risk(variant: Variant, name: str) -> bool:
    """Whether a figure is a loss, which is best told by how many times it grows or shrinks."""
    index = variant.model.registry.indices.get(name)
    return index.better == "lower" if index else name in _RISKS
