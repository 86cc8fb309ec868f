"""One problem that stands in many rows of a table, told once."""

import re
from collections.abc import Iterable
from dataclasses import replace

from ugf.errors import Problem

_MANY = 4
_ROWS_LISTED = 5
_TABLE = re.compile(r"^rows$|\.(?:csv|tsv|tab|xls[xm])(?:\[.*\])?$", re.IGNORECASE)
# A column's name and a suggestion tell problems apart; a cell's own text and numbers do not.
_PARTICULARS = re.compile(r"""(?P<kept>(?:under|mean) '[^']*')|'[^']*'|"[^"]*"|-?\d[\d.]*(?:e[-+]?\d+)?""")


def told_once(problems: Iterable[Problem]) -> list[Problem]:
    """The problems, where the first of many that differ only in row and value stands for them all."""
    distinct = list(dict.fromkeys(problems))
    kinds: dict[object, list[Problem]] = {}
    for problem in distinct:
        if problem.line and _TABLE.search(problem.file or ""):
            wording = _PARTICULARS.sub(lambda match: match["kept"] or "", problem.message)
            key = [part for part in problem.key[2:] if isinstance(part, str) and part != "options"]
            kinds.setdefault((problem.file, *key, wording), []).append(problem)
    told = {problem: problem for problem in distinct}
    for first, *others in kinds.values():
        if len(rows := sorted({each.line or 0 for each in (first, *others)})) >= _MANY:
            listed = ", ".join(map(str, rows[:_ROWS_LISTED])) + (", …" if len(rows) > _ROWS_LISTED else "")
            told[first] = replace(first, message=f"{first.message} (in {len(rows)} rows: {listed})")
            for other in others:
                del told[other]
    return list(told.values())
