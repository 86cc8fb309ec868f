"""Telling when a file that is not Unicode can only be in the Western code page."""

import re

WESTERN = "cp1252"

_LETTER = r"[^\W\d_]"
_SHARED = "äöüßéáíóúçâîôëÄÖÜÉÁÍÓÚÇÂÎÔËàåÅ"
"""Letters that the Central European page has at the same bytes, or in whose place it has a rare one."""
_PLAINLY_WESTERN = re.compile(
    rf"""(?<=[A-Za-z]) [{_SHARED}]{{1,2}} | [{_SHARED}]{{1,2}} (?=[A-Za-z]) | (?<=[ ]) à (?=[ ])
       | è (?=[b-df-hj-np-tv-z]{{1,2}}e) | ñ (?=[aeiou]) | (?<=[a-zç]) (?: ã (?=o) | õ (?=es) )
       | (?<=[A-Za-z]) ’ | (?<=m) [²³] (?!{_LETTER}) | (?<!{_LETTER}) [°µ„“]
       | [€®™”…] (?!{_LETTER}) | (?<!{_LETTER}) [£§±×–—] (?!{_LETTER}) | \xa0""",
    re.VERBOSE,
)


def western_text(content: bytes) -> str | None:
    """The text in the Western code page, or None if another page may be meant.

    Each character beyond ASCII must stand as it does in a Western language: an accent within a Latin word,
    or a sign beside one. Cyrillic, Greek and East Asian text come out as runs of accents, and most Central
    European text has a letter such as ł or č, which comes out as ³ or è where those do not belong.

    >>> western_text("Kühler".encode("cp1252")), western_text("měnič".encode("cp1250"))
    ('Kühler', None)
    """
    try:
        text = content.decode(WESTERN)
    except UnicodeDecodeError:
        return None
    return text if _PLAINLY_WESTERN.sub("", text).isascii() else None
