"""From a spec file to an answer: a whole command, a very large file, and a long load curve."""

import random
import subprocess
import sys
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.harness import Row, Side
from benchmarks.problems import SPECS


def python(*arguments: object) -> list[float]:
    subprocess.run([sys.executable, *map(str, arguments)], check=True, capture_output=True)
    return []


def import_repyability(_: Path) -> list[float]:
    return python("-c", "import repyability")


def large_spec(count: int) -> TemporaryDirectory[str]:
    """A folder, removed once it is dropped, with a spec of `count` unlike components as pairs in series."""
    lines = [
        "ugf: 1",
        "components:",
        *(f"  c{place}: {{reliability: {0.999 - place * 1e-6:.6f}}}" for place in range(count)),
        "structure:",
        "  series:",
        *(f"    - parallel: [c{place}, c{place + 1}]" for place in range(0, count, 2)),
    ]
    folder = TemporaryDirectory()
    Path(folder.name, "spec.yaml").write_text("\n".join(lines) + "\n")
    return folder


def load_and_evaluate(folder: TemporaryDirectory[str]) -> list[Any]:
    import ugf

    return [ugf.evaluate(ugf.load(Path(folder.name, "spec.yaml"))).reliability]


def parallel_links(count: int) -> TemporaryDirectory[str]:
    """A folder, removed once it is dropped, with a spec whose table has `count` links between two nodes."""
    folder = TemporaryDirectory()
    Path(folder.name, "links.csv").write_text("from,to\n" + "a,b\n" * count)
    Path(folder.name, "spec.yaml").write_text(
        "structure:\n  network: {file: links.csv, source: a, target: b, links: {reliability: 0.0001}}\n"
    )
    return folder


def parts_list(count: int) -> TemporaryDirectory[str]:
    """A folder, removed once it is dropped, with a spec whose table has `count` parts in series."""
    generator = random.Random(1)
    rows = [f"R{part},{generator.randint(1, 8)},{generator.uniform(0.01, 5):.4f}" for part in range(count)]
    folder = TemporaryDirectory()
    Path(folder.name, "parts.csv").write_text("\n".join(["Component,Qty,FIT", *rows]) + "\n")
    Path(folder.name, "spec.yaml").write_text(
        "tables: [{file: parts.csv}]\nstructure: {series: all}\ntime: 1000 h\n"
    )
    return folder


def wide_sheets(count: int) -> TemporaryDirectory[str]:
    """A folder, removed once it is dropped, with a small table and `count` sheets of formatted empty rows."""
    import openpyxl

    book = openpyxl.Workbook()
    book.active.append(["component", "reliability"])
    book.active.append(["pump", 0.9])
    for _ in range(count):
        sheet = book.create_sheet()
        for row in range(1, 351):
            sheet[f"XFD{row}"].number_format = "0.0"  # the last column
    folder = TemporaryDirectory()
    book.save(Path(folder.name, "parts.xlsx"))
    Path(folder.name, "spec.yaml").write_text("tables: [{file: parts.xlsx}]\nstructure: pump\n")
    return folder


def five_minute_loads(days: int) -> TemporaryDirectory[str]:
    """A folder, removed once it is dropped, with a spec whose demand is a table of timestamps and loads."""
    chance, first = random.Random(1), datetime(2025, 1, 1)
    times = (first + timedelta(minutes=5 * step) for step in range(days * 24 * 12))
    rows = [f"{time:%Y-%m-%d %H:%M},{chance.uniform(600, 1900):.2f}" for time in times]
    folder = TemporaryDirectory()
    Path(folder.name, "load.csv").write_text("\n".join(["Time,MW", *rows]) + "\n")
    Path(folder.name, "spec.yaml").write_text(
        "ugf: 1\n"
        "components: {unit: {reliability: 0.9, capacity: 500, units: 4}}\n"
        "structure: unit\n"
        "demand: {file: load.csv, column: MW, timestamp: Time}\n"
    )
    return folder


_FYFFE = partial(Path, SPECS, "fyffe.yaml")

ROWS = [
    Row(
        "fyffe-whole-process",
        problem=_FYFFE,
        warm_up=_FYFFE,
        ugf=Side(partial(python, "-m", "ugf", "optimize"), in_subprocess=True),
        peer=Side(import_repyability, name="`import repyability` alone", in_subprocess=True),
        speedup=1,
        tolerance=None,
    ),
    Row(
        "file-10000-components",
        problem=partial(large_spec, 10_000),
        warm_up=partial(large_spec, 4),
        ugf=Side(load_and_evaluate),
        tenth=partial(large_spec, 1000),
    ),
    Row(
        "file-10000-parallel-links",
        problem=partial(parallel_links, 10_000),
        warm_up=partial(parallel_links, 4),
        ugf=Side(load_and_evaluate),
        tenth=partial(parallel_links, 1000),
    ),
    Row(
        "file-100000-parts",
        problem=partial(parts_list, 100_000),
        warm_up=partial(parts_list, 4),
        ugf=Side(load_and_evaluate),
        seconds=12,
    ),
    Row(
        "file-wide-sheets",
        problem=partial(wide_sheets, 6),
        warm_up=partial(wide_sheets, 0),
        ugf=Side(load_and_evaluate),
        seconds=1,
    ),
    Row(
        "file-five-minute-loads",
        problem=partial(five_minute_loads, 365),
        warm_up=partial(five_minute_loads, 1),
        ugf=Side(load_and_evaluate),
        seconds=2,
    ),
]
