"""Engineers' shorthand for redundancy, such as 2oo3, where a table should hold a number of units.

A plain sum such as 3+1 is left to the model, which warns of it in specs and tables alike.
"""

from collections.abc import Collection
from typing import Any

from ugf.parsing.slips import IN_TERMS_OF_N, units_and_needs
from ugf.spec.tables.computed import as_expression
from ugf.spec.tables.grid import Grid, folded


def flag_shorthand(
    grid: Grid, row: int, key: str, values: dict[str, Any], levels: Collection[str]
) -> list[tuple[int, str]]:
    """Say how to spell out `values[key]`. `levels` are the keys that give a unit a performance.

    What can be read as arithmetic is returned as a doubt. The rest is a problem, and gives way to a stand-in.
    """
    if not isinstance(cell := values.get(key), str):
        return []
    has_levels = not values.keys().isdisjoint(levels)
    is_arithmetic = as_expression(cell) is not None
    counts = units_and_needs(folded(cell))
    if counts and counts[1] <= counts[0]:
        units, needs = counts
        condition = "give the `demand` in a spec" if has_levels else f"{needs} under `needs`"
        remedy = f"for {units} units of which {needs} must work, write {units} under `{key}`, and {condition}"
    elif IN_TERMS_OF_N.fullmatch(folded(cell)):
        if is_arithmetic and (has_levels or "needs" in values):
            return []  # a parameter, put to good use
        remedy = f"write how many units there are under `{key}`, and how many must work under `needs`"
    else:
        return []
    if is_arithmetic:
        return [(row, f"{cell!r} is read as arithmetic, not as a kind of redundancy; {remedy}")]
    grid.note(row, f"{cell!r} is not a number of units; {remedy}")
    values[key] = values.get("needs", 1)
    return []
