"""Values and names as text."""

from typing import Any

from ugf.output.sheets import Chance, Rough


def printable(text: str) -> str:
    """Users' text with nothing left in it that a terminal or a file format would obey."""
    if text.isprintable():
        return text
    joiners = "\n\u200c\u200d\u00a0"  # ordinary spelling in several scripts
    return "".join(each if each.isprintable() or each in joiners else ascii(each)[1:-1] for each in text)


def cell_text(value: Any, digits: int = 7) -> str:
    """A value for reading. One that is not 1 never shows as a bare 1."""
    if isinstance(value, Chance) and 0 < value.complement < 1e-7:
        return f"1 - {value.complement:.3g}"
    if isinstance(value, Chance):
        return f"{value:.{10 if value.complement < 1e-3 else 7}g}"
    if isinstance(value, Rough):
        short = f"{value:.0f}" if 100 <= abs(value) < 1e6 else f"{value:.3g}"
        return "1.00" if short == "1" and float(value) != 1 else short
    if isinstance(value, float):
        return f"{value:.0f}" if 1e4 <= abs(value) < 1e15 and value.is_integer() else _rounded(value, digits)
    return printable("" if value is None else str(value))


def _rounded(value: float, digits: int) -> str:
    """So many digits, or more where those would hide a distance from 1 or put thousands as a power of 10."""
    short = f"{value:.{digits}g}"
    if short == "1" and value != 1:
        gap = abs(value - 1)
        return f"{value:.9g}" if gap >= 1e-7 else f"1 {'-' if value < 1 else '+'} {gap:.2g}"
    return f"{value:.0f}" if "e+" in short and abs(value) < 1e9 else short
