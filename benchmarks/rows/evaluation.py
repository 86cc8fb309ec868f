"""Evaluation of series/parallel systems. The answer is the reliability and the mean level."""

from functools import partial

from benchmarks import problems
from benchmarks.harness import Row, Side
from benchmarks.problems import Stages


def ugf_stages(problem: Stages) -> list[float]:
    import ugf

    components = {
        f"stage{place}": {
            "states": {level: percentage / 100 for level, percentage in states.items()},
            "units": problem.units,
        }
        for place, states in enumerate(problem.percentages)
    }
    system = ugf.System(components=components, structure=ugf.series(*components), demand=problem.demand)
    result = ugf.evaluate(system)
    return [result.reliability, result.mean]


def icepool_stages(problem: Stages) -> list[float]:
    import icepool

    # icepool counts in exact integers, so the smallest weights are its fastest.
    stages = [problem.units @ icepool.Die(states).simplify() for states in problem.percentages]
    flow = icepool.lowest(stages)
    return [float(flow.probability(">=", problem.demand)), float(flow.mean())]


ROWS = [
    Row(
        "stages-100x30",
        problem=problems.stages,
        warm_up=problems.small_stages,
        ugf=Side(ugf_stages),
        peer=Side(icepool_stages, name="icepool"),
        tenth=partial(problems.stages, 10),
        speedup=1,
    ),
]
