"""A result's tables in the words that fit it: with repair or tests, a reliability is an availability."""

from dataclasses import replace

from ugf.analysis.results import wording_of
from ugf.model.availability import Wording
from ugf.output.sheets import Sheet, sheets


def for_reading(result: object) -> list[Sheet]:
    """The tables for a screen, where each figure has its truest name alone."""
    return [_renamed(sheet, wording_of(result)) for sheet in sheets(result)]


def for_saving(result: object) -> list[Sheet]:
    """The tables for a file. Programs rely on its names and their places, so further columns come last."""
    return [_extended(sheet, wording_of(result)).by_component() for sheet in sheets(result)]


def _lists_figures(sheet: Sheet) -> bool:
    """Whether the figures are the sheet's rows, and not its columns."""
    return sheet.headers[0] == "figure" and sheet.headers[1] in ("value", "estimate")


def _renamed(sheet: Sheet, wording: Wording) -> Sheet:
    """The sheet with each truer name in the place of the plain one."""
    rows = sheet.rows
    if _lists_figures(sheet):
        rows = [(wording.get(name, name), *values) for name, *values in rows]
    title = " ".join(wording.get(word, word) for word in sheet.title.split(" "))
    return replace(sheet, title=title, headers=[wording.get(name, name) for name in sheet.headers], rows=rows)


def _extended(sheet: Sheet, wording: Wording) -> Sheet:
    """The sheet with a further row or column for each truer name."""
    if _lists_figures(sheet):
        more = [(wording[name], *values) for name, *values in sheet.rows if name in wording]
        return replace(sheet, rows=[*sheet.rows, *more])
    added = {wording[name]: column for column, name in enumerate(sheet.headers) if name in wording}
    rows = [(*row, *(row[column] for column in added.values())) for row in sheet.rows]
    return replace(sheet, headers=[*sheet.headers, *added], rows=rows)
