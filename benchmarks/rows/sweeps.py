"""A sweep of slow points on two workers, which are started on the clock."""

from functools import partial

from benchmarks.harness import Row, Side
from benchmarks.rows.networks import grid, grid_system


def swept(jobs: int, points: int) -> list[float]:
    import ugf

    system = grid_system(grid(11, 11)._replace(unit={"reliability": "p"}))
    with ugf.workers(jobs) as executor:
        table = ugf.sweep(system, {"p": [1 - (at + 1) / 200 for at in range(points)]}, executor=executor)
    return [row["reliability"] for row in table]


ROWS = [
    Row(
        "sweep-two-workers",
        problem=partial(int, 20),
        warm_up=partial(int, 1),
        ugf=Side(partial(swept, 2)),
        peer=Side(partial(swept, 1), name="ugf, one process"),
        speedup=1.7,
    )
]
