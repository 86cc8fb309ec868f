"""Units and currencies as they are written in a table's headers, cells and number formats."""

import datetime
import re
from itertools import takewhile
from typing import Any
from unicodedata import normalize

from ugf.parsing.expression import ExpressionError
from ugf.parsing.time_units import DURATION, PER_HOUR, RATE, SPELLINGS, parse_measure, unit_named

DIMENSIONS = dict.fromkeys(
    ("mttf", "mtbf", "mttr", "test_interval", "first_test", "overhaul_interval"), DURATION
)
DIMENSIONS |= dict.fromkeys(("failure_rate", "repair_rate", "standby_rate", "fit"), RATE)
"""The power of time in each key of a unit that is a time or a rate."""

FRACTION = ("pu", "p.u.", "0-1", "fraction", "probability")
"""What is written over numbers that are shares of 1."""

_CODES_OF_SIGN = {
    "$": "USD CAD AUD NZD SGD HKD MXN TWD CLP COP ARS",
    "€": "EUR",
    "£": "GBP",
    "¥": "JPY CNY",
    "₹": "INR",
    "₩": "KRW",
    "₽": "RUB",
    "₺": "TRY",
    "₪": "ILS",
    "US$": "USD",
    "C$": "CAD",
    "A$": "AUD",
    "R$": "BRL",
    "kr": "SEK NOK DKK",
    "zł": "PLN",
    "Kč": "CZK",
    "Fr.": "CHF",
}
_CURRENCIES = {sign: set(codes.split()) for sign, codes in _CODES_OF_SIGN.items()}
_CURRENCIES |= {code: {code} for codes in _CURRENCIES.values() for code in codes}
"""The currencies that each sign or code may stand for."""

_CURRENCY = "|".join(map(re.escape, sorted(_CURRENCIES, key=len, reverse=True)))
_LABEL = (
    rf"[kM]?(?:{_CURRENCY})|[kMG]?(?:W|Wh|VA)|[kMG]bit/s|[kMG]bps|k?g|t|lbs?|[ck]?m|pcs"
    r"|(?:[lL]|m[3³]|t|kg)(?:/(?:s|min|h|d))?"
)
"""The units that only label a number. Unlike times and rates, they are never converted."""

_AFTER = re.compile(rf"(?P<amount>.*?\d)\s*(?P<unit>{_LABEL})")
# A code needs a space after it, since `USD5` could be a parameter.
_BEFORE = re.compile(rf"(?P<sign>[-−]?)(?P<unit>{_CURRENCY})(?:(?<![A-Za-z])|\s)\s*(?P<amount>[-−]?[\d.,].*)")
_ACCOUNTANTS_ZERO = re.compile(r"([$€£¥])\s*-|-\s*([$€£¥])")
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d))?")
_BRACKETED = re.compile(r"(?P<name>.*?\S)[\s_]*[(\[]\s*(?:in\s+)?(?P<unit>[^()\[\]]+?)\s*[)\]]", re.DOTALL)
_TRAILING = re.compile(r"(?P<name>.*?[^\s,_]),?[\s_]+(?:in[\s_])?(?P<unit>(?:per[\s_])?[^\s_]+)", re.DOTALL)
_LONGEST_HEADER = 200  # longer text is prose, on which the two patterns above would backtrack at length
_DIGITS = re.compile(r"[0#?][0#?.,]*(?:[eE][-+]0+)?|General")
_FORMAT_TOKEN = re.compile(rf'"[^"]*"|[\\_*].|\[[^\]]*\]|{_DIGITS.pattern}|.')

PERCENT_AS_TEXT = '"%"'
"""A format's percent sign in quotes. With it 5 is shown as 5%, where the bare sign would show 500%."""


def amount_and_label(cell: str) -> tuple[str, str]:
    """A cell such as `$1,200.00` or `50 MW` as its amount and its unit; else itself, and no unit."""
    text = re.sub(r"(?<=\d[.,])[-–]", "00", cell)  # a dash for no cents
    if match := _BEFORE.fullmatch(text):
        return match["sign"] + match["amount"], match["unit"]
    if match := _AFTER.fullmatch(text):
        return match["amount"], match["unit"]
    if match := _ACCOUNTANTS_ZERO.fullmatch(cell):
        return "0", match[1] or match[2]
    return cell, ""


def is_label(unit: str) -> bool:
    """Whether this is a currency, or another unit that is never converted."""
    return re.fullmatch(_LABEL, unit) is not None


def is_percent(unit: str) -> bool:
    """Whether a header's unit says that its numbers are percentages."""
    return normalize("NFKC", unit).casefold() in ("%", "percent", "pct")


def is_unit(text: str) -> bool:
    """Whether this is any unit of measurement that is known here."""
    if len(text) > _LONGEST_HEADER:
        return False
    is_share = is_percent(text) or text.casefold() in FRACTION
    return is_share or is_label(text) or is_label(text.upper()) or time_unit(text) is not None


def are_one_unit(first: str, second: str) -> bool:
    """Whether two spellings may mean the same unit.

    >>> are_one_unit("h", "hours"), are_one_unit("€", "EUR"), are_one_unit("MW", "kW")
    (True, True, False)
    """
    if (one := time_unit(first)) and (other := time_unit(second)):
        return len({(unit.size, unit.power) for unit in map(unit_named, (one, other))}) == 1
    if is_label(first) and is_label(second):
        return not meanings(first).isdisjoint(meanings(second))
    return first.casefold() == second.casefold() or (is_percent(first) and is_percent(second))


def meanings(label: str) -> set[str]:
    """What a label may stand for: `$` is any of several dollars."""
    if label[0] in "kM" and label[1:] in _CURRENCIES:
        return {label[0] + code for code in _CURRENCIES[label[1:]]}
    return _CURRENCIES.get(label) or {normalize("NFKC", label).replace("L", "l").replace("lbs", "lb")}


def shown_unit(number_format: str) -> str:
    """The unit that a workbook's format shows with a number, if any.

    That is a currency or another label, a unit of time or rate, "%", or `PERCENT_AS_TEXT`.

    >>> [shown_unit(code) for code in ("0.0%", "0.0_%", '0 "days"', "#,##0 [$€-407]")]
    ['%', '', 'days', '€']
    """
    if stated := re.search(r"\[\$([^-\]]+)", number_format):
        return stated[1] if stated[1] in _CURRENCIES else ""
    tokens = _FORMAT_TOKEN.findall(number_format)
    # With no condition, the first section is the one for positive numbers.
    if not re.search(r"\[[<=>]", number_format):
        tokens = list(takewhile(lambda token: token != ";", tokens))
    if "%" in tokens:
        return "%"
    # `_x` and `*x` only make room, and brackets hold colours and conditions.
    shown = [token for token in tokens if token[0] not in "_*[" and not _DIGITS.fullmatch(token)]
    text = "".join(token.strip('"').removeprefix("\\") for token in shown).strip(" ()")
    if text == "%":
        return PERCENT_AS_TEXT
    is_scaled = any(_DIGITS.fullmatch(token) and token.endswith(",") for token in tokens)  # in thousands
    if not is_scaled and (unit := text if is_label(text) else time_unit(text)):
        return unit
    found = re.search(_CURRENCY, text)
    return found[0] if found else ""


def clock_time(cell: Any) -> str | None:
    """A cell of hours and minutes, such as `26:30`, as a time with its unit. None for any other cell."""
    if isinstance(cell, datetime.timedelta):
        seconds = cell.total_seconds()
    elif isinstance(cell, datetime.time):
        seconds = 3600 * cell.hour + 60 * cell.minute + cell.second + cell.microsecond / 1e6
    elif isinstance(cell, str) and (match := _CLOCK.fullmatch(cell)):
        seconds = 3600 * int(match[1]) + 60 * int(match[2]) + int(match[3] or 0)
    else:
        return None
    for size, unit in ((3600, "h"), (60, "min")):
        if seconds % size == 0:
            return f"{int(seconds // size)} {unit}"
    return f"{seconds} s"


def name_and_unit(header: Any) -> tuple[Any, str]:
    """A header such as `MTTR (h)` or `Cost EUR` as its name and its unit; else itself, and no unit."""
    if not isinstance(header, str) or len(header) > _LONGEST_HEADER:
        return header, ""
    if match := _BRACKETED.fullmatch(header.replace("（", "(").replace("）", ")")):
        return match["name"], match["unit"]
    if match := _TRAILING.fullmatch(header):
        unit = match["unit"].replace("_", " ")
        if unit == "%" or is_label(unit) or is_label(unit.upper()) or time_unit(unit):
            return match["name"], unit
    return header, ""


def time_unit(unit: str) -> str | None:
    """A header's unit of time or rate as a spec writes it, if it is one.

    >>> [time_unit(unit) for unit in ("days", "1/yr", "h⁻¹", "failures/10^6 h", "kg")]
    ['days', 'per yr', 'per h', 'per 10^6 h', None]
    """
    text = re.sub(r"10(?=[³⁶⁹])", "10^", unit)
    text = " ".join(normalize("NFKC", text).lower().replace("−", "-").split()).rstrip(".")
    if re.fullmatch(r"\[?hh?\]?:mm(?::ss)?", text):
        return "h"
    text = re.sub(r"^(?:10\^|1e)-0?(\d\d?) ?(?:/|per ) ?", r"per 10^\1 ", text)
    text = re.sub(r"^(?:1|f|failures?|repairs?|occ\.?|events?)? ?(?:/|per ) ?", "per ", text)
    text = re.sub(r"^([a-z]+) ?\^?-1$", r"per \1", text)
    text = re.sub(r"^per a$", "per year", text)
    if not (text in SPELLINGS or text in PER_HOUR or text.startswith("per ")):
        return None
    try:
        return text if parse_measure(f"1 {text}").dimension else None
    except ExpressionError:
        return None
