"""Values and names as text."""

from typing import Any

from ugf.output.sheets import Chance


def printable(text: str) -> str:
    """Users' text with nothing left in it that a terminal or a file format would obey."""
    joiners = "\n\u200c\u200d\u00a0"  # ordinary spelling in several scripts
    return "".join(each if each.isprintable() or each in joiners else ascii(each)[1:-1] for each in text)


def cell_text(value: Any, digits: int = 7) -> str:
    """A value for reading. One that is not 1 never shows as 1."""
    if isinstance(value, Chance) and 0 < value.complement < 1e-7:
        return f"1 - {value.complement:.3g}"
    if isinstance(value, Chance):
        return f"{value:.{10 if value.complement < 1e-3 else 7}g}"
    if isinstance(value, float):
        short = f"{value:.{digits}g}"
        is_large_whole_number = 1e4 <= abs(value) < 1e15 and value.is_integer()
        if short == "1" or is_large_whole_number:
            return repr(value).removesuffix(".0")
        return short
    return printable("" if value is None else str(value))
