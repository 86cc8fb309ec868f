"""Which column of a catalogue holds which key."""

import re
from collections.abc import Collection, Mapping
from difflib import get_close_matches

from ugf.errors import SpecError
from ugf.model.components.parts import COUNT
from ugf.parsing.entry import Reading
from ugf.spec.tables.columns import column_place
from ugf.spec.tables.grid import Grid, folded
from ugf.spec.tables.units import name_and_unit

_COUNT_HEADERS = ("qty", "qty.", "quantity")
_NOTES = re.compile(
    r"(?:note|comment|remark|description|source|reference|vendor|supplier|manufacturer|datasheet"
    r"|commentaire|remarque|nota|comentario)s?|part (?:number|no\.?)|(?:be|an)merkung(?:en)?|kommentare?"
    r"|notiz(?:en)?|beschreibung|quelle|hersteller|observaciones|备注|備考|примечани[ея]"
)


def known_headers(keys: Collection[str], yielding: Collection[str], filtered: set[str]) -> dict[str, str]:
    """The key that each folded header stands for.

    A `yielding` key gives way to a user's name that is spelt alike, and to a `filtered` header.
    """
    built_in = {folded(key): key for key in yielding}
    if COUNT in yielding:
        built_in |= dict.fromkeys(_COUNT_HEADERS, COUNT)
    free = {header: key for header, key in sorted(built_in.items()) if header not in filtered}
    return free | {folded(key): key for key in keys if key not in yielding}


def mapped_columns(grid: Grid, mapping: dict[str, str], mark: str | None = None) -> dict[str, int]:
    """The column of each key, where the user has said which header it has, or how to compute it."""
    columns = {}
    for key, name in mapping.items():
        with Reading(problems=grid.problems).noting():
            columns[key] = column_place(grid, name, mark)
    if len(columns) < len(mapping):
        raise SpecError(*grid.problems)
    return columns


def _key_of(header: object, known: Mapping[str, str], filtered: set[str]) -> str | None:
    """The key that a header stands for, as a whole or without its unit."""
    key = known.get(folded(header).replace("-", " "))
    if key or folded(header) in filtered:
        return key
    return known.get(folded(name_and_unit(header)[0]).replace("-", " "))


def own_columns(grid: Grid, known: Mapping[str, str], filtered: set[str]) -> dict[str, int]:
    """The column of each key, where the headers are the keys. `filtered` headers only serve `where`."""
    columns: dict[str, int] = {}
    guesses: dict[str, int] = {}
    for place, name in enumerate(grid.header):
        if name is None:
            if any(cells[place] is not None for _, cells in grid.rows):
                grid.note(grid.header_row, f"column {place + 1} has values but no header; name or remove it")
        elif key := _key_of(name, known, filtered):
            if columns.setdefault(key, place) != place:
                grid.note(grid.header_row, f"the column {name!r} is given twice; keep one")
        elif folded(name) not in filtered and not _NOTES.fullmatch(bare := folded(name_and_unit(name)[0])):
            hint = "remove it, name it `Notes` or after a key, or pick what to read with `columns` in a spec"
            if matches := get_close_matches(bare, known, n=1, cutoff=0.75):
                near = matches[0]
                guesses[known[near]] = place  # read as what was probably meant, to find its problems too
                hint = f"did you mean {known[near]!r}?"
            grid.note(grid.header_row, f"unknown column {name!r}; {hint}")
    if "component" not in guesses | columns:
        grid.note(grid.header_row, "there is no column 'component'; add one that names each row's component")
        raise SpecError(*grid.problems)
    return guesses | columns
