"""Telling the notes under a table from its last rows."""

import re
from typing import Any

_MARKED = re.compile(
    r"""(?: [*†‡§¹²³⁴⁵]+ | \#+\s | // | \(?(?:\d|[a-z])\)\s | \[\d\]
          | (?:(?:foot)?notes?|sources?|remarks?|comments?|legend|n\.?b\.?|quellen?|hinweise?|anmerkung(?:en)?
              |stand|notas?|fuentes?|fonte|remarques?) (?:\s\d)? \s? (?::|$)
        )""",
    re.VERBOSE | re.IGNORECASE,
)
_YEAR = re.compile(r"(?:19|20)\d\d\.?")
_WORDS_OF_A_SENTENCE = 3


def is_marked(cells: list[Any]) -> bool:
    """Whether a row starts as a note does: with `*`, `1)`, `Source:` or the like."""
    return bool(_MARKED.match(str(next(cell for cell in cells if cell is not None))))


def is_footnote(cells: list[Any], width: int, is_set_off: bool) -> bool:
    """Whether a row at the end of a table holds prose and no data.

    `is_set_off` says that an empty row or a marked note stands between it and the data.
    """
    first, *others = (cell for cell in cells if cell is not None)
    if not isinstance(first, str):
        return False
    words = len(re.findall(r"[^\W\d_]{2,}", first))
    if not others:
        return is_marked(cells) or (is_set_off and width > 1 and words >= _WORDS_OF_A_SENTENCE)
    # A note without quotes falls apart at its commas.
    is_prose = all(isinstance(each, str) and (each[0].isalpha() or _YEAR.fullmatch(each)) for each in others)
    is_apart = len(cells) != width or (is_set_off and words >= _WORDS_OF_A_SENTENCE)
    return is_marked(cells) and words > 1 and is_prose and is_apart
