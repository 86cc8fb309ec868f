"""Run the benchmarks and print a Markdown table. The exit status is 1 if any row is not met."""

import argparse
import sys
from collections.abc import Iterable
from dataclasses import replace

from benchmarks.harness import Measurement, Row, measure, misses
from benchmarks.rows import all_rows

HEADINGS = (
    "row",
    "ugf time",
    "peer",
    "peer time",
    "ugf is",
    "ugf peak memory",
    "growth at 10× size",
    "target",
    "met",
)


def main() -> int:
    rows = all_rows()
    names = ", ".join(row.name for row in rows)
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"a row, or the start of its name: {names}")
    wanted = tuple(parser.parse_args().names)
    for start in wanted:
        if not any(row.name.startswith(start) for row in rows):
            parser.error(f"no row starts with {start!r}; the rows are {names}")
    _print(HEADINGS)
    _print("---" for _ in HEADINGS)
    met = [_run(row) for row in rows if row.name.startswith(wanted or "")]
    return 0 if all(met) else 1


def _run(row: Row) -> bool:
    own = measure(row, row.ugf)
    peer = measure(row, row.peer) if row.peer else None
    missed = misses(row, own, peer)
    cells = [
        row.name,
        _time(own),
        row.peer.name if row.peer else "",
        _time(peer) if peer else "",
        _ratio(own, peer),
        "" if own.failure else f"{own.megabytes:.0f} MB",
        _growth(row, own),
        _target(row),
        f"no: {', '.join(missed)}" if missed else "yes",
    ]
    _print(cells)
    return not missed


def _time(measurement: Measurement) -> str:
    seconds = measurement.seconds
    return measurement.failure or (f"{seconds * 1000:.1f} ms" if seconds < 1 else f"{seconds:.2f} s")


def _ratio(own: Measurement, peer: Measurement | None) -> str:
    if peer is None or own.failure or peer.failure:
        return ""
    ratio = peer.seconds / own.seconds
    return f"{ratio:.1f}× faster" if ratio >= 1 else f"{1 / ratio:.1f}× slower"


def _growth(row: Row, own: Measurement) -> str:
    if row.tenth is None or own.failure:
        return ""
    tenth = measure(replace(row, problem=row.tenth), row.ugf)
    return tenth.failure or f"{own.seconds / tenth.seconds:.1f}×"


def _target(row: Row) -> str:
    bounds = (
        ("≥ {:g}× faster", row.speedup),
        ("≤ {:g}× slower", row.slowdown),
        ("≤ {:g} s", row.seconds),
        ("< {:g} MB", row.megabytes),
    )
    return ", ".join(form.format(bound) for form, bound in bounds if bound is not None)


def _print(cells: Iterable[str]) -> None:
    print("| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |", flush=True)


if __name__ == "__main__":
    sys.exit(main())
