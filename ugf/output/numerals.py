"""Numbers as a picture prints them: in plain digits wherever those can be read."""

import math

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LEAST_PLAIN, _MOST_PLAIN = 1e-6, 1e15
_MOST_DECIMALS = 12


def power_of_ten(power: int) -> str:
    """Such as 10⁻⁹."""
    return "10" + str(power).translate(_RAISED)


def numeral(value: float, digits: int = 6) -> str:
    """A number to so many significant digits, though none is dropped before the point.

    >>> numeral(4242000.0), numeral(3.2e-05), numeral(3.2e-09)
    ('4,242,000', '0.000032', '3.2 × 10⁻⁹')
    """
    if not value or not math.isfinite(value):
        return f"{value + 0.0:g}"
    if not _LEAST_PLAIN * 0.999 <= abs(value) < _MOST_PLAIN:
        mantissa, power = f"{value:.{digits - 1}e}".split("e")
        factor = "" if float(mantissa) == 1 else f"{float(mantissa):.{digits}g} \N{MULTIPLICATION SIGN} "
        return factor + power_of_ten(int(power))
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def chance_text(value: float, complement: float, digits: int = 6) -> str:
    """A probability, with the digits that it takes to show two of its complement's.

    >>> chance_text(1 - 3.2e-7, 3.2e-7), chance_text(1.0, 2e-20)
    ('0.99999968', '1 − 2 × 10⁻²⁰')
    """
    if not 0 < complement < 0.1:
        return numeral(value, digits)
    decimals = max(digits, 1 - math.floor(math.log10(complement)))
    if decimals > _MOST_DECIMALS:
        return f"1 \N{MINUS SIGN} {numeral(complement, 3)}"
    return numeral(value, decimals)
