"""What people write where a spec wants a number or a name, such as `2oo3` or `50 MW`, and how to mend it."""

import math
import re
from collections.abc import Collection

from ugf.errors import nearest, suggestion
from ugf.parsing.time_units import HOURS, PER_HOUR, PLAIN, SPELLINGS

_COUNT = r"([1-9]\d{0,5})"
_VOTING = re.compile(rf"{_COUNT}[ -]?(?:oo|of|out[ -]of|aus|von|v|sur|de|/)[ -]?{_COUNT}d?")
_SHARES = re.compile(rf"{_COUNT} ?[x×*] ?([1-9]\d{{0,2}}(?:[.,]\d+)?) ?%")
_DUTY_AND_SPARES = re.compile(rf"{_COUNT} ?(?:w|d|duty|working) ?[+/,] ?{_COUNT} ?(?:s|stand-?by|spares?)")
IN_TERMS_OF_N = re.compile(r"\(?n ?\+ ?\d+\)?|\dn(?: ?\+ ?\d+)?|\d ?\(n ?\+ ?\d+\)")
"""Redundancy as N+1, 2N or 2(N+1), in lower case."""

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_EVENTS = ("failure", "failures", "fault", "faults", "outages", "repairs", "events", "occ", "f")
_TIME = "|".join([*SPELLINGS, "a"])
_RATE = re.compile(
    rf"""(?P<number>{_NUMBER}%?) \s* (?: {"|".join(_EVENTS)} | \s1 )? \s*
         (?: (?: / | per\s ) \s* (?P<over>{_TIME}) | (?P<inverse>{_TIME}) \^? (?:-1|⁻¹) | p\.?a\.? )""",
    re.VERBOSE,
)
_WITH_A_UNIT = re.compile(rf"[$€£¥]\s*{_NUMBER}\s*\w*|-?{_NUMBER}\s*(?P<word>[^\W\d]\w*|[$€£¥°Ω])[\w/³²^]*")
_LONGEST = 60  # characters; none of these is longer, and the patterns need not be quick on long text

_TERMS_OF_THE_TRADE = (
    (
        r"prob(ability)?",
        "unreliability",
        "write the probability of failure as `unreliability`, or the probability of success as `reliability`",
    ),
    (
        r"(lambda|λ)?[ _]?d[ud]",
        "diagnostic_coverage",
        "write λDD + λDU as `failure_rate`, and λDD / (λDD + λDU) as `diagnostic_coverage`",
    ),
    (r"pfd(avg)?", "unavailability", "write a certified PFDavg as `unavailability`"),
    (r"(beta|β)[ _]?d", "beta_detected", "write βD as `beta_detected`"),
    (r"vote|voting", "at_least", "for a voting gate, write `at_least: {k: 2, of: [...]}`"),
)
"""A pattern, the key that it stands for, and advice. The key with the nearest spelling would be wrong."""

_UNIT_INSIDE = re.compile(rf"[\d)]\s*({'|'.join([*SPELLINGS, *PER_HOUR])})\s*[-+*/]")


def units_and_needs(text: str) -> tuple[int, int] | None:
    """How many units there are and how many must work, if the lower-case text is shorthand for that."""
    if match := _VOTING.fullmatch(text):
        return int(match[2]), int(match[1])
    if match := _DUTY_AND_SPARES.fullmatch(text):
        return int(match[1]) + int(match[2]), int(match[1])
    if match := _SHARES.fullmatch(text):
        return int(match[1]), math.ceil(99 / float(match[2].replace(",", ".")))  # 33% stands for a third
    return None


def redundancy_advice(value: object) -> str | None:
    """How to spell out shorthand for redundancy, if the value is that."""
    text = _folded(value)
    if IN_TERMS_OF_N.fullmatch(text):
        return f"for {value}, write how many there are under `units`, and how many must work under `needs`"
    if (counts := units_and_needs(text)) is None or counts[1] > counts[0]:
        return None
    units, needs = counts
    return (
        f"for {value}, give a component `units: {units}` and `needs: {needs}`; for different blocks write "
        f"`k_of_n: {{k: {needs}, of: [...]}}`, or in a fault tree, which counts failures, "
        f"`at_least: {{k: {units - needs + 1}, of: [...]}}`"
    )


def hint_for(name: object, known: Collection[str], value: object = None) -> str:
    """Finish a message about an unknown name, which may be shorthand itself, or have that as its `value`."""
    for pattern, key, wording in _TERMS_OF_THE_TRADE:
        if key in known and re.fullmatch(pattern, _folded(name)):
            return wording
    advice = redundancy_advice(name) or redundancy_advice(value)
    return advice if advice and not nearest(name, known) else suggestion(name, known)


def rate_advice(value: object) -> str | None:
    """How to write a rate, if the value is one in another notation, such as `0.5/year`."""
    if not (match := _RATE.fullmatch(_folded(value))):
        return None
    unit = SPELLINGS.get(match["over"] or match["inverse"], "year")
    return f"for a rate, write `{match['number']} per {unit}`"


def advice_on(value: object, wanted: int | None, parameters: Collection[str]) -> str | None:
    """How to mend text that is no number, if it is a known slip. `wanted` is a power of time, or any."""
    match = _WITH_A_UNIT.fullmatch(_folded(value))
    word = (match and match["word"]) or ""
    if word in map(str.lower, parameters):  # as in `2 n`, where a sign is missing
        return None
    if advice := redundancy_advice(value):
        return advice
    if (inside := _UNIT_INSIDE.search(_folded(value))) and inside[1] not in map(str.lower, parameters):
        return (
            "a unit of measurement cannot be inside an expression; write it once at the end, as in "
            "`(900 + 250) FIT`, or define each amount under `parameters`"
        )
    if wanted != PLAIN and (wanted is not None or not match or word in _EVENTS or nearest(word, HOURS)):
        return rate_advice(value)  # or the parser's own message names the units of time
    if not match:
        return None
    return (
        "only times and rates take a unit, as in `26 hours` or `0.5 per year`; write any other number "
        "alone, in digits, and use the same unit of measurement for all values of one kind"
    )


def _folded(value: object) -> str:
    return value.strip().lower() if isinstance(value, str) and len(value) <= _LONGEST else ""
