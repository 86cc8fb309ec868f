"""Warnings about a bare time or rate that counts in hours, beside a unit that suggests it should not."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

from ugf.errors import SpecError
from ugf.hooks.own_names import BUILT_IN
from ugf.model.components.groups import Group, GroupReader
from ugf.model.parameters import has_unit
from ugf.parsing.entry import Entry, rate_in, reading_of
from ugf.parsing.time_units import FIT, HOURS, parse_measure

_LIVES = {"weibull": "scale", "lognormal": "median"}
_LAWS = ("fit", "failure_rate", "mttf", "mtbf", *_LIVES)
_SHORT = 24  # hours: a daily test is common, and below it lie the usual numbers of years and of months
_LONG_LIFE = 8760  # hours: a unit that fails oftener may well be tested, or needed, for only a few
_SHORT_LIFE = 1000  # hours: what a rate per year or a life in years becomes
_MANY_LIVES = 10  # after so many, a unit is down but for a chance of 5e-5

_Doubt = tuple[str, Entry, str]
"""Its kind, its place and its message."""


def warn_of_bare_times(spec: Entry, groups: Iterable[Group], reader: GroupReader) -> None:
    """One warning of each kind, at the first place. A `time_unit` says what bare times are meant as."""
    if reading_of(spec).states_time_unit:
        return
    time = reading_of(spec).time
    is_timed = bool(time) and (time < _SHORT or has_unit(spec["time"].value, reading_of(spec)))
    laws = [
        key
        for key in _LAWS
        if reader.registry.owners.get(("laws", key)) == BUILT_IN and key not in reader.resources
    ]
    first: dict[str, _Doubt] = {}
    for group in groups:
        for option in group.options:
            unit, states = option.entry, option.part or option.states
            is_repaired = states.rates and states.rates[0][-1]
            if not (states.tests or (is_timed and not is_repaired)):
                continue
            if law := next((key for key in laws if key in unit.value), None):
                span = unit["test_interval"] if states.tests else spec["time"]
                with suppress(SpecError):
                    for doubt in _doubts(unit, law, span, has_spares=group.redundancy.name != "hot"):
                        first.setdefault(doubt[0], doubt)
    for _, entry, message in first.values():
        entry.warn(message)


def _doubts(unit: Entry, law: str, span: Entry, has_spares: bool) -> Iterator[_Doubt]:
    """`span` is the time for which the unit ages: its test interval, or else the mission."""
    reading, is_tested = reading_of(unit), "test_interval" in unit
    stated = unit[law][_LIVES[law]] if law in _LIVES else unit[law]
    is_rate = law in ("fit", "failure_rate")
    figure = rate_in(stated, FIT) if law == "fit" else stated.rate() if is_rate else stated.duration()
    if not figure:
        return
    life, hours = 1 / figure if is_rate else figure, span.duration()
    life_has_unit = law == "fit" or has_unit(stated.value, reading)
    if not has_unit(span.value, reading):
        if (
            life_has_unit
            and hours < _SHORT
            and life >= _LONG_LIFE
            and (is_tested or not _is_in_hours(stated))
        ):
            yield "interval" if is_tested else "time", span, _short_time(hours, f"the `{law}`")
        return
    if not life_has_unit and life < min(_SHORT_LIFE, hours / _MANY_LIVES) and not has_spares:
        taken, meant = ("per hour", "per year") if is_rate else ("hours", "years")
        yield (
            "life",
            stated,
            f"with no unit this is {figure:g} {taken}, so the unit lasts {life:.3g} of the {hours:g} hours "
            f"{'between tests' if is_tested else 'of the `time`'}; "
            f"write `{figure:g} {meant}` if that is meant, or else `{figure:g} {taken}`",
        )
    if "first_test" in unit and not has_unit(unit["first_test"].value, reading):
        first = unit["first_test"].duration()
        if 0 < first < _SHORT and hours >= HOURS["month"]:
            yield "first test", unit["first_test"], _short_time(first, "the `test_interval`")


def _is_in_hours(entry: Entry) -> bool:
    """Whether a time or a rate is written in hours, or per hour."""
    unit = parse_measure(entry.value).unit if isinstance(entry.value, str) else None
    return unit is not None and unit.size == 1


def _short_time(hours: float, other: str) -> str:
    """What to say of a few bare hours."""
    plural = "" if hours == 1 else "s"
    return (
        f"with no unit this is {hours:g} hour{plural}, whatever the unit of {other}; "
        f"write `{hours:g} year{plural}` or `{hours:g} month{plural}` if that is meant, or else `{hours:g} h`"
    )
