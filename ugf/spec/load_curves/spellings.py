"""Dates, times of day and time zones, as people and programs write them."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import Any, NamedTuple

HOUR, DAY = 3600, 86400
"""In seconds."""

ORDERS = {"day first": "dmy", "month first": "mdy", "year first": "ymd"}
"""The ways to read a date that is all numbers."""


class Stamp(NamedTuple):
    """A timestamp in its parts. The date stays as text, since only its column can tell its order."""

    date: str
    """Empty for a time of day alone."""
    seconds: float | None
    """Since midnight; None for a date alone."""
    zone: str = ""
    end: "Stamp | None" = None
    """Where the cell is an interval."""


_MONTH_NAMES = (
    "january januar jänner janvier enero gennaio janeiro januari",
    "february februar février febrero febbraio fevereiro februari",
    "march märz mrz mars marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dicembre dezembro",
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b|(?<=\d)(?:st|nd|rd|th)\b|\b(?:at|of|de)\b")
_CLOCK = re.compile(
    r"""(?P<hour>\d\d?) (?: [:.h] (?P<minute>\d\d) (?: [:.] (?P<second>\d\d(?:[.,]\d+)?) )? )?
        \s* (?: (?P<half>[ap]) \.?\s?m\b\.? | uhr | h\b )? \s* (?P<zone>(?:[-+*a-z(\[].*)?)""",
    re.VERBOSE | re.IGNORECASE,
)
_USUAL = re.compile(r"^([-./0-9]{8,10})[ T]([0-9][0-9]?:[0-9:.]{2,15}(?: [AP]M|Z|[-+][0-9:]{5})?)$", re.M)
_CLOCK_START = re.compile(
    r"(?:^|(?<=[\sT_])|(?<=[a-z]{3}\d{4}:))(?:\d\d?(?:[:h]\d\d|\s*[ap]\.?m\b)|(?<=.{7})\d\d?(?:\.\d\d){1,2}$)",
    re.I,
)
_COMPACT = re.compile(r"((?:19|20)\d\d-?\d\d-?\d\d)[T _:]?(\d\d)(\d\d)?(\d\d)?(Z|[-+]\d\d:?\d\d)?", re.I)
# What stands between the ends of an interval. ISO 8601 has a slash, and may give a length such as PT1H.
_UNTIL = re.compile(
    r"(?:\s+(?:-|to)\s+|\s*–\s*)(?=\d)|(?<=^\d\d:\d\d)-(?=\d\d:\d\d$)|\s*/\s*(?=\d{4}-|\d\d:|P)"
)
_UNTIL_IN_DIGITS = re.compile(r"/(?=\d{4}-\d\d-|\d{8}|PT?\d)")  # with no colon, as in 20260302T1430Z
_DATE_LAST = re.compile(r"(.*?),?\s+(\d{4}|\d+[-/.]\w+[-/.]\d+)")
_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([-+])(\d\d?)(?::?(\d\d))?(?:\s*[(\[A-Z].*)?")
# Hours ahead of UTC. A name with several meanings, such as CST, has the North American or European one.
_ZONES_BY_HOURS = {
    0: "Z UTC UT GMT WET",
    1: "BST WEST CET MEZ",
    2: "CEST MESZ EET",
    3: "EEST",
    9.5: "ACST",
    10: "AEST",
    10.5: "ACDT",
    11: "AEDT",
    12: "NZST",
    13: "NZDT",
    -3: "ADT",
    -4: "AST EDT",
    -5: "EST CDT",
    -6: "CST MDT",
    -7: "MST PDT",
    -8: "PST AKDT",
    -9: "AKST",
}
_ZONE_HOURS = {name: hours for hours, names in _ZONES_BY_HOURS.items() for name in names.split()}
# Workbooks count a 29 February 1900 that never was, which puts their day 0 here for all later dates.
_WORKBOOK_EPOCH, _UNIX_EPOCH = datetime(1899, 12, 30), datetime(1970, 1, 1)
_WORKBOOK_DAY_ONE = ("1900-01-01", "1899-12-31", "1904-01-02")  # by the program and its date system
_LONGEST = 80  # characters: a longer cell is prose, and is not worth the patterns' time


def stamp_of(cell: Any) -> Stamp | None:
    """The parts of a cell, or None if it cannot be a timestamp."""
    if isinstance(cell, str):
        return _from_text(cell) if len(cell) <= _LONGEST else None
    if isinstance(cell, datetime):
        return Stamp(cell.date().isoformat(), _since_midnight(cell.time()))
    if isinstance(cell, time):
        return Stamp("", _since_midnight(cell))
    if isinstance(cell, timedelta):
        return Stamp("", round(cell.total_seconds(), 2))
    return _from_text(str(cell)) if isinstance(cell, date | int | float) else None


def with_full_days(stamps: list[Stamp]) -> list[Stamp]:
    """Among times of day, a workbook saves 24:00 as the first day of its calendar."""
    if all(stamp.date for stamp in stamps):
        return stamps
    return [
        Stamp("", DAY + (stamp.seconds or 0)) if stamp.date in _WORKBOOK_DAY_ONE else stamp
        for stamp in stamps
    ]


def usual_stamps(cells: list[Any]) -> tuple[list[str], list[float], list[str]] | None:
    """The dates, seconds and zones of a whole column in one step, if all its cells have a usual form."""
    if set(map(type, cells)) != {str}:
        return None
    text = "\n".join(cells)
    if not len(found := _USUAL.findall(text)) == len(cells) == text.count("\n") + 1:
        return None
    times = [written for _, written in found]
    distinct = set(times)
    clocks = {written: clock for written in distinct if (clock := _clock(written))}
    if len(clocks) < len(distinct):
        return None
    seconds, zones = [clocks[written][0] for written in times], [clocks[written][1] for written in times]
    return [day for day, _ in found], seconds, zones


def _since_midnight(clock: time) -> float:
    """A workbook holds a time as a fraction of a day, so it may be some microseconds off."""
    return round(clock.hour * HOUR + clock.minute * 60 + clock.second + clock.microsecond / 1e6, 2)


def _from_text(text: str) -> Stamp | None:
    """A moment, or an interval such as `10:00 - 10:15`."""
    until = _UNTIL.search(text, text.find(":") + 1) if ":" in text else _UNTIL_IN_DIGITS.search(text)
    if until and (start := _moment(text[: until.start()])):
        return Stamp(start.date, start.seconds, start.zone, _moment(text[until.end() :]))
    return _moment(text)


@lru_cache(maxsize=2)  # an interval starts where the one before it ends
def _moment(text: str) -> Stamp | None:
    if ":" not in text:
        if (compact := _COMPACT.fullmatch(text)) and day_number(compact[1], "ymd"):
            day, hour, minute, second, zone = compact.groups("")
            return _stamp(day, f"{hour}:{minute or '00'}:{second or '00'}{zone}")
        if not day_number(text, "ymd") and (moment := _from_count(text)):
            return Stamp(moment.date().isoformat(), _since_midnight(moment.time()))
    if start := _CLOCK_START.search(text):
        return _stamp(text[: start.start()].rstrip("T_,: "), text[start.start() :])
    return Stamp(text, None)


def _stamp(day: str, rest: str) -> Stamp | None:
    """`rest` is the time of day and whatever follows it."""
    if (clock := _clock(rest)) is None:
        return None
    seconds, zone, late_date = clock
    return Stamp(f"{day} {late_date}" if late_date else day, seconds, zone)


def _from_count(text: str) -> datetime | None:
    """A workbook's count of days, or the seconds or milliseconds since 1970."""
    if not re.fullmatch(r"\d{5,13}(?:[.,]\d+)?", text):
        return None
    count = float(text.replace(",", "."))
    if count < 80_000:  # as days, up to the year 2119
        return _WORKBOOK_EPOCH + timedelta(seconds=round(count * DAY))
    for per_second in (1, 1000):
        if 1e8 <= count / per_second < 5e9:  # the years 1973 to 2128
            return _UNIX_EPOCH + timedelta(seconds=count / per_second)
    return None


@lru_cache(maxsize=8192)  # the same times of day come back every day
def _clock(text: str) -> tuple[float, str, str] | None:
    """The seconds since midnight, the zone, and the date or the year where that comes last."""
    late_date = ""
    if late := _DATE_LAST.fullmatch(text):
        text, late_date = late.groups()
    if not (match := _CLOCK.fullmatch(text.replace("−", "-"))):
        return None
    hour, minute = int(match["hour"]), int(match["minute"] or 0)
    second = float((match["second"] or "0").replace(",", "."))
    if match["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (match["half"].lower() == "p")
    seconds = hour * HOUR + minute * 60 + second
    return (seconds, match["zone"], late_date) if minute < 60 and second <= 60 and seconds <= DAY else None


@lru_cache(maxsize=8192)  # a date stands in all the rows of its day
def day_number(text: str, order: str) -> int | None:
    """A date's ordinal, or None if it is no date. `order` only counts where the text does not show one."""
    text = _WEEKDAY.sub(" ", re.sub("[年月日]", " ", text.casefold()))
    if compact := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)", text):
        text = " ".join(compact.groups())
    numbers, words = re.findall(r"\d+", text), re.findall(r"[^\W\d_]+", text)
    if words:
        if len(words) > 1 or not (month := _month(words[0])):
            return None
        if len(numbers) == 1 and len(numbers[0]) == 4:
            numbers.append("1")
        numbers.insert(1, str(month))
        order = "dmy"
    elif len(numbers) == 2 and sorted(map(len, numbers))[1] == 4 and "." not in text and "," not in text:
        numbers = [*sorted(numbers, key=len, reverse=True), "1"]  # a month, as in 2026-03
    if len(numbers) != 3:
        return None
    return _ordinal(dict(zip("ymd" if len(numbers[0]) == 4 else order, numbers, strict=True)))


def _ordinal(parts: dict[str, str]) -> int | None:
    """The ordinal of the date with these digits under "y", "m" and "d", if there is one."""
    if len(parts["y"]) not in (2, 4) or len(parts["d"]) > 2 or len(parts["m"]) > 2:
        return None
    year = int(parts["y"])
    if len(parts["y"]) == 2:
        year += 2000 if year < 69 else 1900  # as `time.strptime` reads it
    with suppress(ValueError):
        return date(year, int(parts["m"]), int(parts["d"])).toordinal()
    return None


def _month(word: str) -> int | None:
    """The month whose name starts so, in one of the larger Western European languages."""
    months = [
        number
        for number, names in enumerate(_MONTH_NAMES, start=1)
        if any(name.startswith(word) for name in names.split())
    ]
    return months[0] if len(months) == 1 and len(word) >= 3 else None


def zone_offset(zone: str) -> int | Callable[[datetime], timedelta | None] | None:
    """The seconds ahead of UTC, or for a place such as Europe/Berlin its rule. None if it is unknown."""
    from zoneinfo import ZoneInfo

    name = zone.strip("()[] ")
    if name.upper() in _ZONE_HOURS:
        return round(_ZONE_HOURS[name.upper()] * HOUR)
    if match := _OFFSET.fullmatch(name.upper()):
        sign, hours, minutes = match.groups("0")
        return int(f"{sign}1") * (int(hours) * HOUR + int(minutes) * 60)
    with suppress(KeyError, ValueError, OSError):
        return ZoneInfo(name).utcoffset
    return None
