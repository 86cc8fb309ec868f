"""Run the benchmarks and print a Markdown table. The exit status is 1 if any row is not met."""

import argparse
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from statistics import median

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
    if row.skipped:
        _print([row.name, *[""] * (len(HEADINGS) - 3), _target(row), f"skipped: {row.skipped}"])
        return True
    own = measure(row, row.ugf)
    peer = measure(row, row.peer) if row.peer else []
    missed = misses(row, own, peer)
    cells = [
        row.name,
        _time(own) + _proofs(row, own),
        row.peer.name if row.peer else "",
        _time(peer) if peer else "",
        _ratio(own, peer),
        "" if _failure(own) else f"{max(each.megabytes for each in own):.0f} MB",
        _growth(row, own),
        _target(row),
        f"no: {', '.join(missed)}" if missed else "yes",
    ]
    _print(cells)
    return not missed


def _failure(side: Sequence[Measurement]) -> str:
    """What stopped a side, and on how many seeds. Empty if nothing did."""
    failures = [each.failure for each in side if each.failure]
    share = f" on {len(failures)} of {len(side)} seeds" if failures and len(side) > 1 else ""
    return ", ".join(dict.fromkeys(failures)) + share


def _median_and_worst(values: Sequence[float], text: Callable[[float], str]) -> str:
    """The highest value is the worst. A single one stands alone."""
    if len(values) == 1:
        return text(values[0])
    return f"median {text(median(values))}, worst {text(max(values))}"


def _time(side: Sequence[Measurement]) -> str:
    def text(seconds: float) -> str:
        return f"{seconds * 1000:.1f} ms" if seconds < 1 else f"{seconds:.2f} s"

    return _failure(side) or _median_and_worst([each.seconds for each in side], text)


def _proofs(row: Row, own: Sequence[Measurement]) -> str:
    """For a search that may be stopped: how many seeds it proved, and the gaps of the others."""
    if row.ugf.gap is None:
        return ""
    proven = sum(each.gap is None and not each.failure for each in own)
    gaps = [f"{100 * each.gap:.3g}%" for each in own if each.gap is not None]
    return f"; {proven} of {len(own)} proven" + (f", gap {', '.join(gaps)}" if gaps else "")


def _ratio(own: Sequence[Measurement], peer: Sequence[Measurement]) -> str:
    def text(ratio: float) -> str:
        return f"{1 / ratio:.1f}× faster" if ratio <= 1 else f"{ratio:.1f}× slower"

    if not peer or _failure(own) or _failure(peer):
        return ""
    ratios = [ours.seconds / theirs.seconds for ours, theirs in zip(own, peer, strict=True)]
    return _median_and_worst(ratios, text)


def _growth(row: Row, own: Sequence[Measurement]) -> str:
    if row.tenth is None or _failure(own):
        return ""
    tenth = measure(replace(row, problem=row.tenth), row.ugf)
    growth = median(whole.seconds / part.seconds for whole, part in zip(own, tenth, strict=True))
    return _failure(tenth) or f"{growth:.1f}×"


def _target(row: Row) -> str:
    bounds = (
        ("≥ {:g}× faster", row.speedup),
        ("≤ {:g}× slower", row.slowdown),
        ("≤ {:g} s behind", row.seconds_behind),
        ("≤ {:g} s", row.seconds),
        ("< {:g} MB", row.megabytes),
        ("≥ {:g} proven", len(row.seeds) - row.unproven if row.seeds and row.ugf.gap else None),
    )
    return ", ".join(form.format(bound) for form, bound in bounds if bound is not None)


def _print(cells: Iterable[str]) -> None:
    print("| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |", flush=True)


if __name__ == "__main__":
    sys.exit(main())
