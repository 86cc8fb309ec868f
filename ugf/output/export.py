"""Results as files: CSV, xlsx and JSON."""

import csv
import json
import os
import re
from pathlib import Path
from typing import Any

from ugf.errors import SpecError
from ugf.output.endings import check_ending
from ugf.output.pictures import save_figure
from ugf.output.tables import ResultTable, for_saving
from ugf.output.workbook import write_workbook
from ugf.spec.text import replacing


def json_text(data: Any) -> str:
    """Plain data as strict, indented JSON."""
    return json.dumps(data, indent=2, allow_nan=False)


def save(result: Any, path: str | os.PathLike[str]) -> None:
    """Write a result or a picture to a file. If writing fails, the old file is unchanged.

    Parameters
    ----------
    result : object
        What an analysis, `optimize`, `front`, `sweep` or `solve` returned, unless that is a bare number or a
        formula; or a matplotlib figure. For JSON, anything with a method ``to_dict`` is accepted.
    path : str or path
        The ending sets the format: .csv, .xlsx or .json for a result, and .png, .svg or .pdf for a figure.

    Raises
    ------
    SpecError
        If the ending does not fit, the result has no such form, or the file cannot be written. For xlsx, also
        if openpyxl is missing or a table is larger than a worksheet.

    See Also
    --------
    dump : Write a system as a spec.

    Notes
    -----
    Numbers keep all their digits. A workbook has a sheet for each of the result's tables; in CSV an empty
    line separates them. A text too long for a cell is put, in pieces, in a row of the sheet "Long texts".

    Examples
    --------
    >>> system = ugf.System(components={"pump": {"reliability": 0.75}}, structure="pump")
    >>> ugf.save(ugf.evaluate(system), "result.csv")
    >>> pathlib.Path("result.csv").read_text("utf-8-sig").split()
    ['figure,value', 'reliability,0.75', 'unreliability,0.25']
    """
    path = Path(path)
    if hasattr(result, "savefig"):
        save_figure(result, path)
        return
    check_ending(path, "result")
    if path.suffix.lower() == ".json" and not hasattr(result, "to_dict"):
        raise SpecError(f"a {type(result).__name__} has no `to_dict`, so it cannot be saved as JSON")
    with replacing(path) as scratch:
        if path.suffix.lower() == ".json":
            scratch.write_text(json_text(result.to_dict()) + "\n", encoding="utf-8")
        elif path.suffix.lower() == ".csv":
            _write_csv(for_saving(result), scratch)
        else:
            write_workbook(for_saving(result), scratch)


def _write_csv(tables: list[ResultTable], path: Path) -> None:
    """Write the tables one under the other, with an empty line between them."""

    def cell(value: Any) -> Any:
        # A spreadsheet would run text that starts like a formula; after an apostrophe it does not.
        return "'" + value if isinstance(value, str) and re.match(r"\s*[-=+@]|[\t\r]", value) else value

    # Excel reads UTF-8 only after a byte-order mark.
    with path.open("w", encoding="utf-8-sig", errors="backslashreplace", newline="") as file:
        writer = csv.writer(file)
        for position, table in enumerate(tables):
            if position > 0:
                writer.writerow(())
            writer.writerows(map(cell, row) for row in (table.headers, *table.rows))
