"""From a spec file to an answer: a whole command, and a very large file."""

import subprocess
import sys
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
]
