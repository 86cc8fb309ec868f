"""A table of plain values, and the numbers that know how they are best read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

_ROWS_SHOWN = 20


@dataclass(frozen=True)
class Sheet:
    """One table of a result: a title, headers, and rows of plain values."""

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Any]]
    long: Literal["whole", "first", "spaced"] = "whole"
    """Which rows to show on a screen if there are many."""
    note: str = ""
    """What to say under the table on a screen."""
    is_precise: bool = False
    """Whether its numbers keep their digits however many columns there are, as amounts to add up must."""
    short_headers: Mapping[str, str] = field(default_factory=dict)
    """What a terminal calls the columns whose names are too wide for it."""
    components: Sequence[str] = ()
    """The components, if the column `design` holds whole designs."""
    choices: Sequence[Sequence[Any]] = ()
    """For each row, the units of each of the `components`."""

    def by_component(self) -> "Sheet":
        """The sheet with a further column for each of its `components`, under a name that no other has."""
        if not self.components:
            return self
        headers = dict.fromkeys(self.headers)
        for name in self.components:
            header = name
            while header in headers:
                header += " (component)"
            headers[header] = None
        added = list(headers)[-len(self.components) :]
        rows = [(*row, *units) for row, units in zip(self.rows, self.choices, strict=True)]
        return replace(self, headers=[*self.headers, *added], rows=rows, components=(), choices=())

    def shortened(self) -> tuple["Sheet", str]:
        """The rows for a screen, and a note if some are left out."""
        count = len(self.rows)
        if count <= 2 * _ROWS_SHOWN or self.long == "whole":
            return self, ""
        if self.long == "first":
            return self._only(range(_ROWS_SHOWN)), f"The first {_ROWS_SHOWN} of {count:,} rows"
        spaced = [step * (count - 1) // (_ROWS_SHOWN - 1) for step in range(_ROWS_SHOWN)]
        return self._only(spaced), f"{_ROWS_SHOWN} of {count:,} rows, evenly spaced"

    def _only(self, positions: Sequence[int]) -> "Sheet":
        choices = [self.choices[at] for at in positions] if self.components else ()
        return replace(self, rows=[self.rows[at] for at in positions], choices=choices)


class Chance(float):
    """A probability that knows its complement, so that it never has to be shown as a bare 1."""

    complement: float

    def __new__(cls, value: float, complement: float) -> "Chance":
        chance = super().__new__(cls, value)
        chance.complement = complement
        return chance


class Rough(float):
    """A number that serves to rank, so that three digits of it are enough to read. Files keep them all."""
