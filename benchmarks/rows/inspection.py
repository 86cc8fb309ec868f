"""The inspection plugin on its example: 50,000 paths a second, and an optimum within 30 s."""

from functools import partial
from pathlib import Path

from benchmarks.harness import Row, Side

VESSEL = Path(__file__).parents[2] / "specs" / "inspection" / "vessel.yaml"


def simulation(paths: int) -> list[float]:
    import ugf_inspection

    return [ugf_inspection.simulate(ugf_inspection.load(VESSEL), paths=paths).cost.mean]


def optimum(settings: dict[str, int]) -> list[float]:
    import ugf_inspection

    return [ugf_inspection.optimize(ugf_inspection.load(VESSEL), **settings).simulation.cost.mean]


ROWS = [
    Row(
        "inspection-200000-paths",
        problem=partial(int, 200_000),
        warm_up=partial(int, 100),
        ugf=Side(simulation),
        tenth=partial(int, 20_000),
        seconds=4,
    ),
    Row(
        "inspection-optimum",
        problem=dict,
        warm_up=partial(dict, paths=100, iterations=2),
        ugf=Side(optimum),
        seconds=30,
    ),
]
