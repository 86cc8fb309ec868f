"""Write ieee_rts_load.csv: the hourly load of the IEEE Reliability Test System over 52 weeks.

The factors are percentages from "IEEE Reliability Test System", IEEE Transactions on Power Apparatus and
Systems 98(6), 1979, as the gen-adequacy package lists them.
"""

from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path

PEAK = 2850

# Each week's peak against the year's.
WEEKS = """
    86.2 90.0 87.8 83.4 88.0 84.1 83.2 80.6 74.0 73.7 71.5 72.7 70.4
    75.0 72.1 80.0 75.4 83.7 87.0 88.0 85.6 81.1 90.0 88.7 89.6 86.1
    75.5 81.6 80.1 88.0 72.2 77.6 80.0 72.9 72.6 70.5 78.0 69.5 72.4
    72.4 74.3 74.4 80.0 88.1 88.5 90.9 94.0 89.0 94.2 97.0 100.0 95.2
"""

# Each day's peak against the week's, from Monday.
DAYS = "93 100 98 96 94 77 75"

# Each hour's load against the day's peak, from midnight: a working day, then a weekend day.
WINTER = (
    "67 63 60 59 59 60 74 86 95 96 96 95 95 95 93 94 99 100 100 96 91 83 73 63",
    "78 72 68 66 64 65 66 70 80 88 90 91 90 88 87 87 91 100 99 97 94 92 87 81",
)
SUMMER = (
    "64 60 58 56 56 58 64 76 87 95 99 100 99 100 100 97 96 96 93 92 92 93 87 72",
    "74 70 66 65 64 62 62 66 81 86 91 93 93 92 91 91 92 94 95 95 100 93 88 80",
)
SPRING_AND_AUTUMN = (
    "63 62 60 58 59 65 72 85 95 99 100 99 93 92 90 88 90 92 96 98 96 90 80 70",
    "75 73 69 66 65 65 68 74 83 89 92 94 91 90 90 86 85 88 92 100 97 95 90 85",
)
SEASONS = [WINTER] * 8 + [SPRING_AND_AUTUMN] * 9 + [SUMMER] * 13 + [SPRING_AND_AUTUMN] * 13 + [WINTER] * 9


def shares(percentages: str) -> list[Decimal]:
    # Decimals keep a load that equals a capacity from landing just above it.
    return [Decimal(figure) / 100 for figure in percentages.split()]


def loads() -> Iterator[Decimal]:
    for week, (working_day, weekend_day) in zip(shares(WEEKS), SEASONS, strict=True):
        for day, hours in zip(shares(DAYS), [working_day] * 5 + [weekend_day] * 2, strict=True):
            yield from (PEAK * week * day * hour for hour in shares(hours))


def table() -> str:
    return "MW\n" + "".join(f"{load.normalize():f}\n" for load in loads())


if __name__ == "__main__":
    Path(__file__).with_suffix(".csv").write_text(table())
