"""Warnings about a spec that is valid as written, but probably not what was meant.

They concern what nothing uses, the demand, the goal, and bare times that count in hours beside a unit that
suggests they should not. Those about one component alone are in `components/suspects.py`.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import Any, NamedTuple, Self

import numpy as np

from ugf.errors import SpecError
from ugf.hooks.registry import BUILT_IN
from ugf.model.blocks import Block, Part, bottom_up, stays_binary
from ugf.model.components.groups import Group, GroupReader
from ugf.model.components.units import UnitType
from ugf.model.goal import warn_of_low_target
from ugf.model.parameters import has_unit
from ugf.model.resolved import Model
from ugf.parsing.entry import Entry, reading_of
from ugf.parsing.time_units import HOURS, parse_measure

_JITTER = 0.09  # loggers stray a little, and February is 8% short of a month
_SUNDAY, _LATEST_CLOCK_CHANGE = 6, 4  # as pandas counts days and hours

_LIVES = {"weibull": "scale", "lognormal": "median"}
_RATES = ("fit", "failure_rate")
_LAWS = (*_RATES, "mttf", "mtbf", *_LIVES)
_SHORT = 24  # hours: a daily test is common, and below it lie the usual numbers of years and of months
_LONG_LIFE = 8760  # hours: a unit that fails oftener may well be tested, or needed, for only a few
_SHORT_LIFE = 1000  # hours: what a rate per year or a life in years becomes
_MANY_LIVES = 10  # after so many, a unit is down but for a chance of 5e-5


def warn_of_unused(model: Model) -> None:
    """Warn of what is in neither the structure nor the effectiveness, but not again of all that it holds."""
    if callable(model.effectiveness) or model.reading.missing:
        return  # what is used cannot be told
    roots = [summand.block for summand in model.effectiveness or ()]
    if model.structure is not None:
        roots.append(model.structure)
    everything = Block(members=(*roots, *model.named.values()))
    *below, _ = bottom_up(everything)
    held = {member for block in below for member in block.members}
    held.update(roots)

    blocks = model.spec.get("blocks", {}).items()
    gates = model.spec.get("fault_tree", {}).get("gates", {}).items()
    for definitions, message in (
        (blocks, "nothing uses this block; its components' resources still count"),
        (gates, "this gate does not lead to the top event"),
    ):
        for key, _ in definitions:
            if key.text() not in model.copies.names and model.named[key.text()] not in held:
                key.warn(message)

    mentioned = {block.name for block in below if isinstance(block, Part)}
    for name, group in model.components.items():
        if name not in mentioned:
            group.entry.warn("nothing uses this component; its resources still count")


def warn_of_suspect_keys(model: Model, given: Mapping[str, Any]) -> None:
    """Warn of a demand or a goal, whether it comes with a new system or replaces that of an old one.

    `given` has top-level keys as the user passed them, so a pandas Series still has its index.
    """
    if "demand" not in given and "goal" not in given:  # as at most points of a sweep
        return
    spec = Entry(model.spec.value, replace(model.reading, warns=True))
    if given.get("demand") is not None:
        _unreachable_demand(model, spec["demand"])
        _uneven_timestamps(getattr(given["demand"], "index", None), spec["demand"])
    if given.get("goal") is not None and "target" in spec["goal"] and "of" not in spec["goal"]:
        with suppress(SpecError):  # a parameter may have no value yet
            warn_of_low_target(replace(model.aim(), entry=spec["goal"]))


def _unreachable_demand(model: Model, demand: Entry) -> None:
    """A demand above 1 on a system whose only levels are 0 and 1."""
    if not model.quantity.binary or model.structure is None:
        return
    if model.demand.levels[0] > 1 and all(map(stays_binary, bottom_up(model.structure))):
        demand.warn("no unit has a performance, so the levels are 0 and 1 and this demand is never met")


def _uneven_timestamps(index: Any, demand: Entry) -> None:
    """Each value of a Series holds for one unit of time, whatever its `index` says."""
    if hasattr(index, "to_timestamp"):  # an index of periods
        index = index.to_timestamp()
    elif getattr(index, "inferred_type", None) in ("date", "datetime", "string"):  # as `read_csv` leaves them
        index = _as_timestamps(index)
    if getattr(getattr(index, "dtype", None), "kind", None) not in ("M", "m"):  # numpy's dates and durations
        return
    stamps, unit = index.dropna().sort_values(), reading_of(demand).time_unit
    hours = np.asarray((stamps[1:] - stamps[:-1]).total_seconds()) / 3600  # (stamps - 1,)
    taken = float(HOURS[unit])
    strays = np.abs(hours - taken) > _JITTER * taken
    if index.dtype.kind == "M" and index.tz is None and unit == "hour":
        # Local time skips or repeats an hour when the clocks change, early on a Sunday.
        is_early_sunday = (stamps[1:].day_of_week == _SUNDAY) & (stamps[1:].hour <= _LATEST_CLOCK_CHANGE)
        strays &= ~(is_early_sunday & np.isin(hours, (0, 2)))
    if strays.any():
        first = int(strays.argmax())
        demand.warn(
            f"the timestamps {stamps[first]} and {stamps[first + 1]} are {hours[first]:g} h apart, but each "
            f"value counts for one {unit}; give levels with durations, such as "
            f"`(series.value_counts() * {np.median(hours) / taken:g}).to_dict()` for even steps, "
            f"or else `series.tolist()` for one {unit} each"
        )


def _as_timestamps(index: Any) -> Any:
    """An index of Python's dates, or of dates in ISO text, as pandas' own. None for any other."""
    with suppress(ValueError):
        return type(index)([datetime.fromisoformat(str(stamp)) for stamp in index])
    return None


class _Exposure(NamedTuple):
    """The time for which a unit ages: its test interval, or else the mission."""

    entry: Entry
    hours: float
    has_unit: bool

    @classmethod
    def of(cls, entry: Entry, hours: float) -> Self:
        return cls(entry, hours, has_unit(entry.value, reading_of(entry)))


class _Life(NamedTuple):
    """How long a unit lasts, by the rate or the time that its law states."""

    law: str
    entry: Entry
    rate: float

    @classmethod
    def of(cls, unit: Entry, law: str, rate: float | None) -> Self:
        """A `rate` that is known already saves reading a large table twice."""
        entry = unit[law][_LIVES[law]] if law in _LIVES else unit[law]
        if rate is None and law in _RATES:
            rate = entry.rate(bare="FIT" if law == "fit" else None)
        return cls(law, entry, 1 / entry.duration() if rate is None else rate)

    @property
    def hours(self) -> float:
        return 1 / self.rate if self.rate else math.inf

    @property
    def has_unit(self) -> bool:
        return self.law == "fit" or has_unit(self.entry.value, reading_of(self.entry))

    @property
    def is_written_in_hours(self) -> bool:
        unit = parse_measure(self.entry.value).unit if isinstance(self.entry.value, str) else None
        return unit is not None and unit.size == 1


_Doubt = tuple[str, Entry, str]
"""Its kind, its place and its message."""


def warn_of_bare_times(spec: Entry, groups: Iterable[Group], reader: GroupReader) -> None:
    """One warning of each kind, at the first place. A `time_unit` says what bare times are meant as."""
    reading = reading_of(spec)
    if reading.states_time_unit:
        return
    mission = _Exposure.of(spec["time"], reading.time) if reading.time else None
    owners = reader.registry.owners
    laws = [key for key in _LAWS if owners.get(("laws", key)) == BUILT_IN and key not in reader.resources]
    first: dict[str, tuple[Entry, str]] = {}
    for group in groups:
        has_spares = group.redundancy.function is not None
        for option in group.options:
            if (ageing := _ageing(option, laws, mission)) is not None:
                for kind, entry, message in _doubts(option.entry, *ageing, has_spares):
                    first.setdefault(kind, (entry, message))
    for entry, message in first.values():
        entry.warn(message)


def _ageing(option: UnitType, laws: list[str], mission: _Exposure | None) -> tuple[_Life, _Exposure] | None:
    """A unit's life, and the time that it has to last. None if it is plain that neither is in doubt."""
    unit, states = option.entry, option.single
    exposure, rate = mission, None
    if states.rates and not states.tests:
        rate, is_repaired = states.rates[-1][0], states.rates[0][-1]
        if mission is None or is_repaired or (mission.has_unit and rate * _SHORT_LIFE <= 1):
            return None  # most rows of a large table
    if not (law := next(filter(unit.value.get, laws), None)):
        return None
    if states.tests:
        exposure = _Exposure.of(unit["test_interval"], states.tests[0][1])
    if exposure is None or not (exposure.has_unit or exposure.hours < _SHORT):
        return None
    return _Life.of(unit, law, rate), exposure


def _doubts(unit: Entry, life: _Life, exposure: _Exposure, has_spares: bool) -> Iterator[_Doubt]:
    """A few bare hours beside a long life, or a short bare life or first test beside a long exposure."""
    is_tested = "test_interval" in unit
    if not exposure.has_unit:
        is_long = _LONG_LIFE <= life.hours < math.inf
        if is_long and life.has_unit and (is_tested or not life.is_written_in_hours):
            message = _few_hours(exposure.hours, f"the `{life.law}`")
            yield "interval" if is_tested else "time", exposure.entry, message
        return
    if life.hours < min(_SHORT_LIFE, exposure.hours / _MANY_LIVES) and not has_spares and not life.has_unit:
        yield "life", life.entry, _short_life(life, exposure, is_tested)
    if "first_test" in unit and not has_unit(unit["first_test"].value, reading_of(unit)):
        first = unit["first_test"].duration()
        if 0 < first < _SHORT and exposure.hours >= HOURS["month"]:
            yield "first test", unit["first_test"], _few_hours(first, "the `test_interval`")


def _short_life(life: _Life, exposure: _Exposure, is_tested: bool) -> str:
    """What to say of a bare life, or rate, that was probably meant in years."""
    is_rate = life.law in _RATES
    figure, taken, meant = (life.rate, "per hour", "per year") if is_rate else (life.hours, "hours", "years")
    return (
        f"with no unit this is {figure:g} {taken}, so the unit lasts {life.hours:.3g} of the "
        f"{exposure.hours:g} hours {'between tests' if is_tested else 'of the `time`'}; "
        f"write `{figure:g} {meant}` if that is meant, or else `{figure:g} {taken}`"
    )


def _few_hours(hours: float, other: str) -> str:
    """What to say of a few bare hours."""
    plural = "" if hours == 1 else "s"
    return (
        f"with no unit this is {hours:g} hour{plural}, whatever the unit of {other}; "
        f"write `{hours:g} year{plural}` or `{hours:g} month{plural}` if that is meant, or else `{hours:g} h`"
    )
