"""The Aralia fault trees, beside SCRAM. Their files are in the folder `UGF_ARALIA`, or else in ../aralia."""

import os
import random
import shutil
import subprocess
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from xml.etree import ElementTree

from benchmarks.harness import Row, Side

Folder = TemporaryDirectory[str]
"""Open-PSA files, which are removed once it is dropped."""

DATA = Path(os.environ.get("UGF_ARALIA") or Path(__file__).resolve().parents[3] / "aralia")
HARD, UNSOLVED = "das9701", "nus9601"
USUAL = sorted({path.stem for path in DATA.glob("*.xml")} - {HARD, UNSOLVED})
PRUNE = 1e-9

ONE_GATE = """<opsa-mef><define-fault-tree name="tree">
<define-gate name="top"><or><basic-event name="a"/><basic-event name="b"/></or></define-gate>
<define-basic-event name="a"><float value="0.1"/></define-basic-event>
<define-basic-event name="b"><float value="0.1"/></define-basic-event>
</define-fault-tree></opsa-mef>"""


def trees(names: Iterable[str], *, shuffled: bool = False) -> Folder:
    """Copies of these trees. If `shuffled`, the arguments of each gate are in a seeded random order."""
    folder = TemporaryDirectory()
    for name in names:
        copy = shutil.copyfile(DATA / f"{name}.xml", Path(folder.name, f"{name}.xml"))
        if shuffled:
            tree, chance = ElementTree.parse(copy), random.Random(name)
            for gate in [each for each in tree.iter() if each.tag in ("and", "or", "atleast", "xor")]:
                gate[:] = chance.sample(list(gate), len(gate))
            tree.write(copy)
    return folder


def _files(folder: Folder) -> list[Path]:
    return sorted(Path(folder.name).glob("*.xml"))


def systems(names: Iterable[str]) -> list[Any]:
    import ugf

    return [ugf.load(DATA / f"{name}.xml") for name in names]


def ugf_probabilities(folder: Folder) -> list[float]:
    import ugf

    return [ugf.evaluate(ugf.load(path)).unreliability for path in _files(folder)]


def _scram(path: Path) -> bytes:
    command = ["scram", "--bdd", "--probability", "true", "-l", "1", str(path)]
    return subprocess.run(command, check=True, capture_output=True).stdout


def scram_reports(folder: Folder) -> list[bytes]:
    return [_scram(path) for path in _files(folder)]


def scram_start_ups(folder: Folder) -> None:
    """Start SCRAM as often as the folder's trees need, but on a tree of one gate."""
    with TemporaryDirectory() as scratch:
        path = Path(scratch, "tree.xml")
        path.write_text(ONE_GATE)
        for _ in _files(folder):
            _scram(path)


def scram_probabilities(reports: list[bytes]) -> list[float]:
    results = (ElementTree.fromstring(report).findall("results/sum-of-products") for report in reports)
    return [float(top.attrib["probability"]) for [top] in results]


def each_system(analysis: str, loaded: list[Any]) -> list[float]:
    """Run one of ugf's functions on each system, and drop that system with whatever it keeps."""
    import ugf

    while loaded:
        getattr(ugf, analysis)(loaded.pop())
    return []


def refusal(folder: Folder) -> list[float]:
    """An answer in good time does as well as a refusal."""
    import ugf

    try:
        return ugf_probabilities(folder)
    except ugf.TooLargeError:
        return []


def bounds(folder: Folder) -> list[float]:
    import ugf

    [path] = _files(folder)
    approximation = ugf.evaluate(ugf.load(path), prune=PRUNE).approximation
    assert approximation is not None
    return list(approximation.intervals["unreliability"])


def width(interval: list[float]) -> float | None:
    """The distance between the bounds, as a share of the upper one."""
    low, high = interval
    return (high - low) / high if high > low else None


_WARM_UP = ["baobab2"]
_IS_WHOLE = len(USUAL) == 41 and all((DATA / f"{name}.xml").exists() for name in (HARD, UNSOLVED))
_NO_DATA = "" if _IS_WHOLE else "set UGF_ARALIA to a folder with the 43 Aralia trees"
_NO_SCRAM = "" if shutil.which("scram") else "scram is not installed"
_SCRAM = Side(
    scram_reports,
    scram_probabilities,
    name="SCRAM, less its start-up",
    in_subprocess=True,
    start_up=scram_start_ups,
)
_row: Callable[..., Row] = partial(
    Row, warm_up=partial(trees, _WARM_UP), megabytes=2000, time_out=300, skipped=_NO_DATA
)

ROWS = [
    *(
        _row(
            "aralia-41-shuffled" if shuffled else "aralia-41",
            problem=partial(trees, USUAL, shuffled=shuffled),
            ugf=Side(ugf_probabilities),
            peer=_SCRAM,
            speedup=1,
            tolerance=1e-5,  # SCRAM prints six digits
            skipped=_NO_DATA or _NO_SCRAM,
        )
        for shuffled in (False, True)
    ),
    # The trees are loaded off the clock, since that time on both sides would flatter the ratio.
    _row(
        "aralia-importance",
        problem=partial(systems, USUAL),
        warm_up=partial(systems, _WARM_UP),
        ugf=Side(partial(each_system, "importance")),
        peer=Side(partial(each_system, "evaluate"), name="one evaluation"),
        slowdown=3,
        tolerance=None,
    ),
    _row(f"aralia-{HARD}", problem=partial(trees, [HARD]), ugf=Side(ugf_probabilities), seconds=60),
    _row(f"aralia-{UNSOLVED}-refusal", problem=partial(trees, [UNSOLVED]), ugf=Side(refusal), seconds=30),
    _row(
        f"aralia-{UNSOLVED}-bounds",
        problem=partial(trees, [UNSOLVED]),
        ugf=Side(bounds, gap=width),
        unproven=1,
    ),
]
