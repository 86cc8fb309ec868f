"""Times and rates that are written with their unit: `26 h`, `0.58 per year`, `1200 FIT`."""

import re
from fractions import Fraction
from functools import cache, lru_cache
from typing import NamedTuple

from ugf.errors import suggestion
from ugf.parsing.expression import Expression, ExpressionError, parse

PLAIN, DURATION, RATE = 0, 1, -1
"""The dimensions of a plain number, a time and a rate, as powers of time."""

HOURS = {
    "millisecond": Fraction(1, 3_600_000),
    "second": Fraction(1, 3600),
    "minute": Fraction(1, 60),
    "hour": Fraction(1),
    "day": Fraction(24),
    "week": Fraction(168),
    "month": Fraction(730),
    "year": Fraction(8760),
}
"""The hours in each unit of time. A year has 365 days, and a month is a twelfth of that."""

_SHORT = {"ms": "millisecond", "s": "second", "sec": "second", "secs": "second", "min": "minute"}
_SHORT |= {"mins": "minute", "h": "hour", "hr": "hour", "hrs": "hour", "d": "day", "wk": "week"}
_SHORT |= {"mo": "month", "y": "year", "yr": "year", "yrs": "year", "annum": "year"}
SPELLINGS = {spelling: name for name in HOURS for spelling in (name, f"{name}s")} | _SHORT
"""The unit that each spelling stands for."""

PER_HOUR = {"fit": Fraction(1, 10**9), "fits": Fraction(1, 10**9), "fpmh": Fraction(1, 10**6)}
"""The units of rate that have a name of their own."""

_MULTIPLES = {"thousand": 10**3, "million": 10**6, "billion": 10**9}  # as in `per million hours`
_UNIT = re.compile(
    r"""(?<=[\d\s).])
        (?P<per> per \s+
            (?: (?P<multiple> thousand|million|billion|10\^\d\d?|[1-9]\d{0,12}(?:e\d\d?)?) \s* )? )?
        (?P<word> [^\W\d_]+ ) $""",
    re.VERBOSE | re.IGNORECASE,
)
_NUMBER_AND_WORDS = re.compile(r"[0-9][0-9.e-]{0,30} (?:per )?[A-Za-z]{1,12}")


class Unit(NamedTuple):
    """A unit of time or of rate."""

    name: str
    power: int
    """`DURATION` or `RATE`."""
    size: Fraction
    """In hours, or per hour."""

    @property
    def is_fit(self) -> bool:
        """FIT is never the unit of a spec's bare numbers, since nobody counts time in 10⁹ hours."""
        return self.power == RATE and self.size == PER_HOUR["fit"]

    def size_in(self, time_unit: str) -> Fraction:
        """Its size in that unit of time, or per that unit."""
        return self.size if time_unit == "hour" else self.size / HOURS[time_unit] ** self.power


FIT = Unit("FIT", RATE, PER_HOUR["fit"])


def bare_unit(power: int, time_unit: str) -> Unit:
    """The unit of a time or of a rate that states none."""
    return Unit(
        f"{time_unit}s" if power == DURATION else f"per {time_unit}", power, HOURS[time_unit] ** power
    )


class Measure(NamedTuple):
    """A text as an amount and a unit."""

    amount: Expression
    unit: Unit | None = None
    is_bracketed: bool = False
    """As in `(2 * life) days`, which is what a table's header makes of a cell: the unit of what has none."""

    @property
    def dimension(self) -> int:
        """`DURATION`, `RATE`, or `PLAIN` for a bare amount."""
        return self.unit.power if self.unit else PLAIN


def parse_measure(text: str) -> Measure:
    """An expression with or without a unit. Whatever is an expression as it stands has none.

    So `3 * year` and `1/h` name parameters, and `3 years` and `1 per h` do not.
    """
    if _NUMBER_AND_WORDS.fullmatch(text) and (measure := _with_unit(text)):
        return measure  # most cells of a large table, which need not be parsed twice
    try:
        return Measure(parse(text))
    except ExpressionError:
        if (measure := _with_unit(text.strip())) is None:
            raise
        return measure


def unit_named(name: str) -> Unit:
    """A unit of time or rate, by a name that a spec could write after a number."""
    unit = parse_measure(f"1 {name}").unit
    assert unit is not None
    return unit


@cache
def unit_of_rate(name: str) -> Unit:
    """The unit that a law names for its bare numbers."""
    unit = parse_measure(f"1 {name}").unit
    if unit is None or unit.power != RATE:
        raise ValueError(f"{name!r} is not a unit of a rate; use a unit such as 'FIT' or 'per year'")
    return unit


@lru_cache(maxsize=1024)
def _with_unit(text: str) -> Measure | None:
    """None if the text is not an expression followed by a word."""
    if not (match := _UNIT.search(text)):
        return None
    before = text[: match.start()].rstrip()
    try:
        amount = parse(before)
    except ExpressionError:
        return None
    return Measure(
        amount, _unit(match[0], match["per"], match["multiple"], match["word"]), _is_bracketed(before)
    )


@lru_cache(maxsize=64)
def _unit(name: str, per: str | None, multiple: str | None, word: str) -> Unit:
    """The unit that `_UNIT` has found, from the parts of its `name`."""
    if word.lower() in PER_HOUR and not per:
        return Unit(name, RATE, PER_HOUR[word.lower()])
    if word.lower() not in SPELLINGS:
        hint = suggestion(word.lower(), [*HOURS, "FIT"])
        raise ExpressionError(f"unexpected {word[:40]!r}, which is not a unit of time or rate; {hint}")
    hours = HOURS[SPELLINGS[word.lower()]]
    if not per:
        return Unit(name, DURATION, hours)
    return Unit(name, RATE, 1 / (hours * _multiple((multiple or "1").lower())))


def _is_bracketed(text: str) -> bool:
    """Whether one pair of brackets holds the whole of an expression."""
    if not (text.startswith("(") and text.endswith(")")):
        return False
    try:
        parse(text[1:-1])
    except ExpressionError:
        return False
    return True


def _multiple(text: str) -> Fraction:
    """The number in `per million hours` or `per 10^6 h`."""
    return Fraction(_MULTIPLES.get(text) or text.replace("10^", "1e"))
