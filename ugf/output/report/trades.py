"""What kind of model a report is about, and the figures by which its readers judge one.

The kind follows from what the model is, and not from any name in it.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ugf.algebra.numbers import TOLERANCE
from ugf.analysis.averages.time_average import time_average
from ugf.analysis.evaluation import Evaluation
from ugf.analysis.frequency import Frequency, incidental_frequency
from ugf.analysis.results import HOURS_A_YEAR, Subject, subject_of
from ugf.model.availability import wording
from ugf.model.blocks import Block, Fold, Part, bottom_up, part_names
from ugf.model.components.parts import part_count
from ugf.model.components.proof_tests import proof_tested_units
from ugf.model.components.units import UnitType
from ugf.model.goal import Counts, DesignLike
from ugf.model.resolved import Model, is_restored_group
from ugf.model.system import System, outline_of
from ugf.numerals import counted, duration, typeset_number
from ugf.output.labels import span_text, unit_of
from ugf.output.tables import ResultTable
from ugf.parsing.time_units import FIT

_SIL_EDGES = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5)
"""IEC 61508 for low demand: the band of SIL n lies below edge n - 1, and reaches down to edge n."""

_PFH_EDGES = (1e-5, 1e-6, 1e-7, 1e-8, 1e-9)
"""The same for high demand and continuous operation, in failures per hour."""

_MORE_THAN_A_FIGURE = (
    "This number alone does not prove a SIL. IEC 61508 also has requirements for the architecture and for "
    "systematic faults, which are not assessed here."
)

Figure = tuple[str, float | str, str, str]
"""A name, a value, its unit, and what it means."""


class Headline(NamedTuple):
    """The figure by which a trade tells two systems apart, where an evaluation lacks it."""

    name: str
    value: float
    unit: str = ""


class Trade(NamedTuple):
    """What a report says to the readers of one trade. Without a trade, all of it is empty."""

    claim: str = ""
    """How well the system does, to follow "The system"."""
    sentences: tuple[str, ...] = ()
    figures: tuple[Figure, ...] = ()
    """Those that an evaluation lacks."""
    assumptions: tuple[str, ...] = ()
    parts: ResultTable | None = None
    """Of a parts list, the failure rate of each line."""
    headline: Headline | None = None


def trade_names(model: Model, counts: Counts | None) -> dict[str, str]:
    """What the trade calls a model's indices."""
    if _is_a_fleet(model):
        names = {"loss_time": "LOLE", "unserved": "EENS"}
        return {index: name for index, name in names.items() if index not in model.registry.indices}
    if _is_a_safety_function(model, counts):
        return {"unreliability": "PFDavg" if model.reading.time is None else "PFD"}
    return {}


def trade_of(system: System, design: DesignLike | None, result: Evaluation) -> Trade:
    """What to say of a design that has this evaluation."""
    model = outline_of(system)
    counts = model.counts(design)
    if _is_a_fleet(model):
        frequency = None if model.reading.time is not None else incidental_frequency(system, design)
        return _with_lolf(_fleet(model, result), model, frequency)
    if _is_a_safety_function(model, counts):
        if (time := model.reading.time) is None:
            trade = _safety_function(result.unreliability, "")
        elif time:
            span = f" over the first {counted(float(time), model.time_unit)}"
            trade = _safety_function(time_average(system, float(time), design).unreliability, span)
        else:
            return Trade()
        return _with_pfh(trade, model, incidental_frequency(system, design))
    lines = parts_list(model, counts)
    return _parts_count(model, lines) if lines else Trade()


def _is_a_fleet(model: Model) -> bool:
    """Whether capacities stand against a demand with durations. Those that add up to 1 are only shares."""
    span = model.demand.duration if model.demand.stated else None
    if model.structure is None or not span or model.quantity.binary or model.quantity.better != "higher":
        return False
    return bool(abs(span - 1) > TOLERANCE or model.hours_per_unit == HOURS_A_YEAR)


def _fleet(model: Model, result: Evaluation) -> Trade:
    subject = Subject.of(model)
    lost = counted(result.loss_time, model.time_unit, 3)
    span = counted(model.demand.duration, model.time_unit)
    if result.unserved == np.inf:
        remark = (
            f"LOLE is the expected time in which the demand is not met, in {span_text(subject)}. There is "
            "no EENS, because the level can be minus infinity."
        )
        return Trade(f"has a LOLE of {lost}, over {span}", (remark,))
    unserved = f"{typeset_number(result.unserved, 4)} {unit_of(subject, 'unserved')}"
    return Trade(
        f"has a LOLE of {lost} and an EENS of {unserved}, over {span}",
        (
            "LOLE is the expected time in which the demand is not met. EENS is the expected amount that is "
            f"not served. Both are totals for {span_text(subject)}.",
        ),
    )


def _with_lolf(trade: Trade, model: Model, found: Frequency | None) -> Trade:
    """A fleet's trade with how often it loses load, and for how long."""
    if found is None or not found.frequency:
        return trade
    count, span = found.frequency * model.demand.duration, span_text(Subject.of(model))
    length = duration(found.mean_down_time * float(model.hours_per_unit))
    sentence = (
        f"Its LOLF is {typeset_number(count, 3)} losses of load in that time. A loss lasts {length} on "
        "average."
    )
    figures = (
        ("LOLF", count, "", f"Loss of load frequency: how often the demand becomes unmet in {span}."),
        (
            "Loss of load duration",
            found.mean_down_time,
            f"{model.time_unit}s",
            "LOLE / LOLF: the mean length of a loss.",
        ),
    )
    assumptions = tuple(subject_of(found).notes.values())
    return trade._replace(sentences=(*trade.sentences, sentence), figures=figures, assumptions=assumptions)


def _is_a_safety_function(model: Model, counts: Counts | None) -> bool:
    """Whether failures are mostly hidden. A repaired plant with one tested spare is not judged by SIL."""
    if model.structure is None or not any(proof_tested_units(model, counts)):
        return False
    restored = [group for group in model.groups.values() if is_restored_group(model, group)]
    tested = [group for group in restored if any(option.states.tests for option in group.options)]
    return 2 * len(tested) >= len(restored)


def sil_band(risk: float, edges: Sequence[float] = _SIL_EDGES) -> int:
    """The SIL in whose band a PFDavg or a PFH falls: 0 if it is too high for any, and 5 if below them all.

    >>> sil_band(0.1), sil_band(0.001), sil_band(0.00099)
    (0, 2, 3)
    """
    return sum(risk < edge for edge in edges)


class _Band(NamedTuple):
    """Where a PFDavg or a PFH falls, in words."""

    name: str
    place: str
    reach: str
    digits: int
    """How many the value needs, so that rounding does not carry it onto the edge of another band."""

    @classmethod
    def of(cls, risk: float, edges: Sequence[float]) -> "_Band":
        band, texts = sil_band(risk, edges), [typeset_number(edge) for edge in edges]
        digits = next(count for count in range(3, 18) if sil_band(float(f"{risk:.{count}g}"), edges) == band)
        if band == 0:
            return cls("none", "too high for any SIL", f"of {texts[0]} or more", digits)
        if band == len(edges):
            return cls("beyond SIL 4", "below the band of SIL 4, the highest", f"under {texts[-1]}", digits)
        reach = f"from {texts[band]} to under {texts[band - 1]}"
        return cls(f"SIL {band}", f"in the band of SIL {band}", reach, digits)


def _with_pfh(trade: Trade, model: Model, found: Frequency | None) -> Trade:
    """A safety function's trade with its PFH, by which it is judged if it is called upon often."""
    if found is None:
        return trade
    if found.enablers:  # a band for only some of the failures would flatter it
        reason = f"There is no PFH, because these have no failure rate: {', '.join(found.enablers)}."
        return trade._replace(assumptions=(*trade.assumptions, reason))
    pfh = found.frequency / float(model.hours_per_unit)
    name, place, reach, digits = _Band.of(pfh, _PFH_EDGES)
    sentence = (
        f"For more than one demand a year, its PFH applies: {typeset_number(pfh, digits)} per hour, which "
        f"is {place}. That PFH counts detected failures too, as if they caused no shutdown."
    )
    figures = (
        ("PFH", pfh, "per hour", "The average frequency of dangerous failures, in the long run."),
        ("SIL band for high demand", name, "", f"A PFH {reach} per hour, by IEC 61508 for high demand."),
    )
    return trade._replace(sentences=(*trade.sentences, sentence), figures=(*trade.figures, *figures))


def _safety_function(pfd: float, span: str) -> Trade:
    """`span` says over which time the average is taken, unless that is the long run."""
    name, place, reach, digits = _Band.of(pfd, _SIL_EDGES)
    factor = 1 / pfd if pfd else np.inf
    figures: list[Figure] = [
        (
            "Risk reduction factor",
            factor,
            "",
            "1 / PFDavg: the function fails once in this number of demands.",
        ),
        ("SIL band", name, "", f"A PFDavg {reach}, by IEC 61508 for low demand."),
    ]
    if span:
        figures.insert(0, ("PFDavg", pfd, "", f"The average probability of failure on demand{span}."))
    factor_text = typeset_number(factor, digits + 1) if pfd else "infinite"
    return Trade(
        f"has a PFDavg of {typeset_number(pfd, digits)}{span}, which is {place}",
        (f"Its risk reduction factor is {factor_text}.", _MORE_THAN_A_FIGURE),
        tuple(figures),
        (
            "There is at most one demand a year on the safety function (low demand).",
            "Every failure in the inputs is assumed to be dangerous. Spurious trips are not counted.",
        ),
        headline=Headline(f"PFDavg{span}", pfd) if span else None,
    )


def proof_test_assumptions(model: Model, counts: Counts | None) -> list[str]:
    """What is taken for granted about the proof tests, if there are any."""
    perfect = list(map(_is_restored_by_each_test, proof_tested_units(model, counts)))
    if not all(perfect):
        return ["Proof tests take no time and cause no failures. They restore only what the inputs specify."]
    claim = (
        "Proof tests are perfect: each test finds every failure, takes no time, and restores the unit at "
        "once."
    )
    return [f"{claim} Tests that miss failures would make the results worse."] if perfect else []


def _is_restored_by_each_test(unit: UnitType) -> bool:
    """Whether a unit is sure to work at the moment of the first test of each of its schedules."""
    times = [float(first or interval) for first, interval in unit.states.tests]
    return all(unit.timed_states.at(time).probabilities[-1] == 1 for time in times)


def parts_list(model: Model, counts: Counts) -> dict[str, tuple[int, float]]:
    """Each line's number of parts and the failure rate of one. Empty unless the model is a parts list.

    In a parts list any one failure brings the system down, and all rates are constant, so the rates add up.
    """
    if model.structure is None or model.scenarios or not _is_a_plain_series(model, model.structure):
        return {}
    lines = {}
    for name in part_names(model.structure):
        group = model.groups[name]
        used = [option for option, count in zip(group.options, counts[name], strict=True) if count]
        if len(used) != 1 or sum(counts[name]) != group.needs or group.causes:
            return {}
        if (rate := _constant_rate(used[0])) is None or (group.split and group.needs > 1):
            return {}
        lines[name] = group.needs * part_count(used[0].entry), rate
    return lines if any(rate for _, rate in lines.values()) else {}


def _is_a_plain_series(model: Model, structure: Block) -> bool:
    """Whether components simply work or fail, and all of them are needed."""
    blocks = (block for block in bottom_up(structure) if not isinstance(block, Part))
    is_series = all(isinstance(block, Fold) and block.operator == model.quantity.series for block in blocks)
    return is_series and model.quantity.binary and not model.demand.stated


def _constant_rate(unit: UnitType) -> float | None:
    """The rate at which one of a unit's parts fails, if it starts sound and has but that one way to fail."""
    part = unit.single
    if part.rates is None or part.tests or list(part.levels or ()) != [0, 1]:
        return None
    starts_sound = not part.ages or unit.timed_states.at(0.0).probabilities[-1] == 1
    return float(part.rates[1][0]) if starts_sound else None


def _parts_count(model: Model, lines: Mapping[str, tuple[int, float]]) -> Trade:
    one_fit = float(FIT.size_in(model.time_unit))
    rows = [(name, count, rate / one_fit, count * rate / one_fit) for name, (count, rate) in lines.items()]
    rows.sort(key=lambda row: -row[-1])
    total = sum(row[-1] for row in rows)
    hours = float(1 / FIT.size) / total
    shares = [(*row, round(100 * row[-1] / total, 1)) for row in rows]
    headers = ("part", "count", "FIT of one", "FIT of all", "share (%)")
    rate, life = f"{typeset_number(total, 4)} FIT", counted(hours, "hour", 4)
    if hours >= 2 * HOURS_A_YEAR or hours < 1:
        life += f" ({counted(hours / HOURS_A_YEAR, 'year', 3) if hours >= 1 else duration(hours)})"
    figures = (
        ("Total failure rate", total, "FIT", "Failures in 10⁹ hours of working, summed over all the parts."),
        ("MTBF", hours, "hours", "The mean working time between failures: 1 / the total failure rate."),
    )
    assumptions = (
        "Every part is needed, and fails at a constant rate. Wear-out is not included, so the MTBF is not "
        "a service life.",
    )
    table = ResultTable("", headers, shares, "first")
    if wording(model):  # what is repaired is judged by its availability first
        return Trade("", (f"Its failure rate is {rate}, and its MTBF {life}.",), figures, assumptions, table)
    claim = f"has a total failure rate of {rate}, and an MTBF of {life}"
    return Trade(claim, (), figures, assumptions, table, Headline("total failure rate", total, "FIT"))
