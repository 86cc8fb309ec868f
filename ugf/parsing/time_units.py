"""Times and rates that are written with their unit: `26 h`, `0.58 per year`, `1200 FIT`."""

import re
from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from ugf.errors import suggestion
from ugf.parsing.expression import Expression, ExpressionError, Operation, parse

DURATION, RATE = 1, -1
"""The two dimensions, as powers of time."""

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
"""The hours in each unit of time."""

_SHORT = {"ms": "millisecond", "s": "second", "sec": "second", "secs": "second", "min": "minute"}
_SHORT |= {"mins": "minute", "h": "hour", "hr": "hour", "hrs": "hour", "d": "day", "wk": "week"}
_SHORT |= {"mo": "month", "y": "year", "yr": "year", "yrs": "year", "annum": "year"}
SPELLINGS = {spelling: name for name in HOURS for spelling in (name, f"{name}s")} | _SHORT
"""The unit that each spelling stands for."""

PER_HOUR = {"fit": Fraction(1, 10**9), "fits": Fraction(1, 10**9), "fpmh": Fraction(1, 10**6)}
"""The units of rate that have a name of their own."""

_MULTIPLES = {"thousand": 10**3, "million": 10**6, "billion": 10**9}
_UNIT = re.compile(
    r"""(?<=[\d\s).])
        (?P<per> per \s+
            (?: (?P<multiple> thousand|million|billion|10\^\d\d?|[1-9]\d{0,12}(?:e\d\d?)?) \s* )? )?
        (?P<word> [^\W\d_]+ ) $""",
    re.VERBOSE | re.IGNORECASE,
)


class Measure(NamedTuple):
    """A text as an amount and a unit."""

    amount: Expression
    dimension: int = 0
    """`DURATION`, `RATE`, or 0 for a bare amount."""
    size: Fraction = Fraction(1)
    """The unit in hours, or per hour."""


def parse_measure(text: str) -> Measure:
    """An expression with or without a unit. Whatever is an expression as it stands has none.

    So `3 * year` and `1/h` name parameters, and `3 years` and `1 per h` do not.
    """
    try:
        return Measure(parse(text))
    except ExpressionError:
        if (measure := _with_unit(text.strip())) is None:
            raise
        return measure


@lru_cache(maxsize=1024)
def _with_unit(text: str) -> Measure | None:
    """None if the text is not an expression followed by a word."""
    if not (match := _UNIT.search(text)):
        return None
    try:
        amount = parse(text[: match.start()])
    except ExpressionError:
        return None
    word = match["word"].lower()
    if word in PER_HOUR and not match["per"]:
        return Measure(amount, RATE, PER_HOUR[word])
    if word not in SPELLINGS:
        hint = suggestion(word, [*HOURS, "FIT"])
        raise ExpressionError(f"unexpected {match['word'][:40]!r}, which is no unit of time or rate; {hint}")
    hours = HOURS[SPELLINGS[word]]
    if not match["per"]:
        return Measure(amount, DURATION, hours)
    return Measure(amount, RATE, 1 / (hours * _multiple((match["multiple"] or "1").lower())))


def _multiple(text: str) -> Fraction:
    """The number in `per million hours` or `per 10^6 h`."""
    return Fraction(_MULTIPLES.get(text) or text.replace("10^", "1e"))


def dimension_of(expression: Expression, dimensions: Mapping[str, int]) -> int | None:
    """The power of time in an expression, given those of some parameters. None if it cannot be told."""
    if isinstance(expression, str):
        return dimensions.get(expression)
    if not isinstance(expression, Operation):
        return 0
    powers = [dimension_of(operand, dimensions) for operand in expression.operands]
    known = [power for power in powers if power is not None]
    if expression.name in ("+", "-", "min", "max", "abs"):  # a bare term is taken to be like the others
        return next((power for power in known if power), 0 if known == powers else None)
    if expression.name in ("*", "/") and known == powers:
        return sum(known) if expression.name == "*" else -known[0]
    return None
