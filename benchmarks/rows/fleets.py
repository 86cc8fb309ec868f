"""Long sums and long averages: 500 generators, and proof tests from weekly to every five years."""

import random
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.fleets import fleet
from benchmarks.harness import SEEDS, Row, Side
from benchmarks.problems import Spec

_INTERVALS = ("1 week", "1 month", "5 years")


def tested_system(subsystems: int, *, seed: int) -> Spec:
    """Subsystems in series, each a vote of two among three channels with different test intervals."""
    import ugf

    generator = random.Random(seed)
    components = {
        f"channel{place}": {
            "failure_rate": f"{generator.randint(100, 2500)} FIT",
            "test_interval": _INTERVALS[place % 3],
        }
        for place in range(3 * subsystems)
    }
    names = list(components)
    votes = [ugf.k_of_n(2, *names[start : start + 3]) for start in range(0, len(names), 3)]
    return {"components": components, "structure": ugf.series(*votes)}


def adequacy(spec: Spec) -> list[float]:
    import ugf

    result = ugf.evaluate(ugf.System.from_dict(spec))
    return [result.loss_time, result.unserved]


def ranking(spec: Spec) -> list[float]:
    import ugf

    return [measures.birnbaum for measures in ugf.importance(ugf.System.from_dict(spec)).values()]


def report(spec: Spec) -> list[float]:
    import ugf

    with tempfile.TemporaryDirectory() as folder:
        page = Path(folder, "fleet.html")
        ugf.report(ugf.System.from_dict(spec), page)
        if 'id="weak-points"' not in page.read_text("utf-8"):
            raise TimeoutError("the report gave up its weak points")
    return []


_fleet_row = partial(Row, warm_up=partial(fleet, 12, seed=0), seeds=(101, 102, 103, 104, 105), megabytes=500)
_tested_row = partial(Row, warm_up=partial(tested_system, 1, seed=0), seeds=SEEDS, ugf=Side(ranking))
_tenths, _hundredths = partial(fleet, 500, 1), partial(fleet, 500, 2)

ROWS = [
    _fleet_row("fleet-500", problem=_tenths, ugf=Side(adequacy), seconds=0.3),
    _fleet_row("fleet-500-hundredths", problem=_hundredths, ugf=Side(adequacy), seconds=2.3),
    _fleet_row("fleet-500-importance", problem=_tenths, ugf=Side(ranking), seconds=1),
    _fleet_row("fleet-500-hundredths-importance", problem=_hundredths, ugf=Side(ranking), seconds=10),
    _fleet_row("fleet-500-report", problem=_tenths, ugf=Side(report), seconds=3),
    _tested_row("tested-3-importance", problem=partial(tested_system, 1), seconds=0.3),
    _tested_row("tested-60-importance", problem=partial(tested_system, 20), seconds=2),
]
