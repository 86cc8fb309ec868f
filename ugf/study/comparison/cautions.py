"""Why two variants' figures may not mean the same, though they stand side by side."""

import math
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from ugf.algebra.demand import Demand
from ugf.algebra.numbers import TOLERANCE
from ugf.analysis.frequency import FREQUENCY
from ugf.analysis.results import Subject
from ugf.model.components.proof_tests import schedules
from ugf.model.goal import OVER_DURATION
from ugf.numerals import counted
from ugf.parsing.time_units import HOURS
from ugf.study.comparison.variants import Variant

_IN_LEVELS: tuple[str, ...] = ("mean", "shortfall", "unserved", "total")
_OF_CHANCES = ("reliability", "unreliability", "loss_time", "downtime_hours_per_year", "outages_per_year")

ONE_MOMENT = (
    "With proof tests, the results at one moment can be far from their average, and just after a test they "
    "hide the risk. Without a `time`, the results are long-run averages."
)


class Caution(NamedTuple):
    """A remark on some of one variant's figures."""

    variant: str
    text: str
    figures: Collection[str]
    withholds: bool = False
    """Whether they are such different things that no difference or ratio is given."""


def cautions(first: Variant, other: Variant) -> Iterator[Caution]:
    """All that keeps a variant's figures from being like for like with the first's."""
    ours, theirs = first.figures(), other.figures()
    shared = [name for name in ours if name in theirs]
    checks = _of_the_chances, _of_the_demand, _of_the_specs, _of_the_units
    for text, figures, withholds in (remark for check in checks for remark in check(first, other)):
        if figures is None:
            figures = [name for name in shared if name not in first.result.resources]
        if concerned := [name for name in ours | theirs if name in figures]:
            yield Caution(other.name, text, concerned, withholds)
    for has, lacks in ((first, other), (other, first)):
        if unstated := [name for name in has.result.resources if name not in lacks.result.resources]:
            text = f"{lacks.name} specifies no {' or '.join(unstated)}, so the true amount may not be zero."
            yield Caution(other.name, text, unstated, withholds=True)


def of_the_moment(variant: Variant) -> Iterator[Caution]:
    """The remark on a variant with proof tests whose figures hold at one time."""
    model = variant.model
    if model.reading.time is not None and schedules(model, model.counts(variant.design)):
        yield Caution(variant.name, f"{_moment(variant)}. {ONE_MOMENT}", list(variant.result.indices))


def of_the_frequency(variant: Variant) -> Iterator[Caution]:
    """The remark on a variant whose failure frequency leaves some components out."""
    if variant.frequency is not None and (enablers := variant.frequency.enablers):
        text = f"In {variant.name}, a plain probability starts no failures: {', '.join(enablers)}."
        yield Caution(variant.name, text, [FREQUENCY])


_Remark = tuple[str, Collection[str] | None, bool]
"""The text, the figures (None for all but the resources), and whether it withholds their change."""


def _of_the_chances(first: Variant, other: Variant) -> Iterator[_Remark]:
    """Remarks on the kind of chance, and on the time at which it holds."""
    ours, theirs = first.subject, other.subject
    if bool(ours.wording) != bool(theirs.wording) and None not in (
        first.result.reliability,
        other.result.reliability,
    ):
        repaired, plain = (first, other) if ours.wording else (other, first)
        yield (
            f"{repaired.name} has an availability, because its units are repaired or tested, and "
            f"{plain.name} has a reliability. The probability of being up is different from the probability "
            "of never having failed.",
            ("reliability", "unreliability"),
            True,
        )
        text = f"Only {repaired.name} includes repairs or tests."
        yield (
            text,
            [name for name in first.result.indices if name not in _OF_CHANCES] + [*OVER_DURATION],
            False,
        )
    if not _is_close(_hours(ours, first.model.reading.time), _hours(theirs, other.model.reading.time)):
        yield f"The times differ: {_moment(first)}, and {_moment(other)}.", None, False


def _of_the_demand(first: Variant, other: Variant) -> Iterator[_Remark]:
    """Remarks on the levels that are demanded, and for how long."""
    ours, theirs = first.subject, other.subject
    if ours.demand is None or theirs.demand is None:
        return
    if not _is_same_demand(ours.demand, theirs.demand):
        text = (
            f"{first.name} and {other.name} have different demands, so a change in the results does not "
            "come from the system alone."
        )
        yield text, [name for name in first.figures() if name not in ("mean", *first.result.resources)], False
    our_span, their_span = ours.demand.duration, theirs.demand.duration
    if our_span and their_span and not _is_close(_hours(ours, our_span), _hours(theirs, their_span)):
        text = (
            f"The totals of {first.name} cover {counted(our_span, ours.time_unit)}, "
            f"and those of {other.name} {counted(their_span, theirs.time_unit)}."
        )
        yield text, (*OVER_DURATION, "total"), True


def _of_the_specs(first: Variant, other: Variant) -> Iterator[_Remark]:
    """Remarks on figures that each spec defines for itself."""
    ours, theirs, both = first.system.spec, other.system.spec, f"{first.name} and {other.name}"
    if ours.get("effectiveness") != theirs.get("effectiveness"):
        yield f"{both} define the effectiveness differently.", ("effectiveness",), False
    if ours.get("scenarios") != theirs.get("scenarios"):
        yield f"{both} are averaged over different scenarios.", None, False
    aims = first.aim, other.aim
    if aims[0] and aims[1] and (aims[0].minimize, aims[0].prices) != (aims[1].minimize, aims[1].prices):
        yield f"{both} put different prices on their losses.", ("total",), False


def _of_the_units(first: Variant, other: Variant) -> Iterator[_Remark]:
    """Remarks on what the figures are counted in."""
    ours, theirs = first.subject, other.subject

    if ours.time_unit != theirs.time_unit:
        text = f"{first.name} counts time in {ours.time_unit}s, and {other.name} in {theirs.time_unit}s."
        text += (
            " Times and rates with no unit of time have different meanings. Totals are shown in "
            f"{ours.time_unit}s."
        )
        yield text, None, False
    if ours.quantity != theirs.quantity:
        text = f"The levels of {first.name} are {ours.quantity}, and those of {other.name} {theirs.quantity}."
        yield text, _IN_LEVELS, True
    amounts = [(ours.quantity, ours.level_unit, theirs.level_unit, _IN_LEVELS)]
    for name in first.result.resources.keys() & other.result.resources.keys():
        amounts.append((name, ours.units.get(name, ""), theirs.units.get(name, ""), (name, "total")))
    for what, our_unit, their_unit, figures in sorted(amounts):
        if our_unit != their_unit:
            unnamed = "an unspecified unit of measurement"
            text = f"{first.name} counts {what} in {our_unit or unnamed}, "
            text += f"and {other.name} in {their_unit or unnamed}."
            yield text, figures, bool(our_unit and their_unit)


def _hours(subject: Subject, time: float | None) -> float | None:
    return None if time is None else float(time * HOURS[subject.time_unit])


def _is_close(one: float | None, other: float | None) -> bool:
    return one is other if one is None or other is None else math.isclose(one, other, rel_tol=TOLERANCE)


def _moment(variant: Variant) -> str:
    """When a variant's figures hold."""
    subject, time = variant.subject, variant.model.reading.time
    if time is not None:
        return f"{variant.name} is taken after {counted(float(time), subject.time_unit)}"
    return f"{variant.name} {'is taken in the long run' if subject.wording else 'states no time'}"


def _is_same_demand(one: Demand, other: Demand) -> bool:
    """Whether the same levels are asked for the same shares of the time."""
    if not (one.stated and other.stated):
        return one.stated == other.stated
    pairs = (one.levels, other.levels), (one.shares, other.shares)
    return len(one.levels) == len(other.levels) and all(
        np.allclose(ours.astype(float), theirs.astype(float), rtol=TOLERANCE, atol=0)
        for ours, theirs in pairs
    )
