"""Allocation with awkward numbers, at scale, on meshes, and for multi-state systems."""

import itertools
import math
import random
from functools import cache, partial
from typing import Any

from benchmarks import problems
from benchmarks.harness import SEEDS, Row, Side
from benchmarks.problems import Spec
from benchmarks.rows.allocation import reliability, repyability_optimum, ugf_optimum

TIME_LIMIT = 30


def jittered() -> Spec:
    spec, generator = problems.fyffe(), random.Random(1)
    for group in spec["components"].values():
        for option in group["options"]:
            option.update({key: option[key] * generator.uniform(0.95, 1.05) for key in ("cost", "weight")})
    return spec


def tiled(times: int) -> Spec:
    spec = problems.fyffe()
    groups = {f"{name}.{tile}": group for tile in range(times) for name, group in spec["components"].items()}
    limits = {key: times * bound for key, bound in spec["goal"]["limits"].items()}
    return {"components": groups, "structure": {"series": list(groups)}, "goal": {"limits": limits}}


def shuffled_tiles(times: int, seed: int) -> Spec:
    """The tiled problem has no random numbers, so the seed draws the order of its subsystems."""
    spec = tiled(times)
    names = random.Random(seed).sample(list(spec["components"]), len(spec["components"]))
    return spec | {
        "components": {name: spec["components"][name] for name in names},
        "structure": {"series": names},
    }


def random_series(subsystems: int, limits: int, seed: int) -> Spec:
    """Up to six units a subsystem, mixed from four options whose resources have two decimals."""
    generator, resources = random.Random(seed), ("cost", "weight", "volume")[:limits]

    def option(name: int) -> dict[str, Any]:
        uses = {resource: round(generator.uniform(1, 10), 2) for resource in resources}
        return {"name": f"t{name}", "reliability": round(generator.uniform(0.8, 0.99), 3), **uses}

    groups = {
        f"s{stage}": {"options": [option(name) for name in range(4)], "units": {"max": 6}, "mixing": True}
        for stage in range(subsystems)
    }
    goal = {"limits": dict.fromkeys(resources, 16 * subsystems)}
    return {"components": groups, "structure": {"series": list(groups)}, "goal": goal}


def mesh(links: int, seed: int = 1) -> Spec:
    """A ring with random chords, of mean degree four. A dearer option is a more reliable one."""
    generator, nodes = random.Random(seed), links // 2
    ends = {(node, node + 1) for node in range(nodes - 1)} | {(0, nodes - 1)}
    while len(ends) < links:
        tail, head = sorted(generator.sample(range(nodes), 2))
        ends.add((tail, head))

    def rising(low: float, high: float) -> list[float]:
        return sorted(round(generator.uniform(low, high), 2) for _ in range(3))

    groups = {
        f"{tail}-{head}": {
            "options": [
                {"name": name, "reliability": chance, "cost": cost, "weight": weight}
                for name, chance, cost, weight in zip(
                    "xyz", rising(0.6, 0.95), rising(1, 10), rising(1, 10), strict=True
                )
            ]
        }
        for tail, head in sorted(ends)
    }
    edges = [[tail, head, f"{tail}-{head}"] for tail, head in sorted(ends)]
    structure = {"network": {"source": 0, "target": nodes // 2, "edges": edges}}
    return {
        "components": groups,
        "structure": structure,
        "goal": {"limits": {"cost": 5 * links, "weight": 5 * links}},
    }


def multi_state_chain(stages: int, seed: int = 1) -> Spec:
    """Six types a stage, mixed and with no `max`. Price rises more slowly than capacity."""
    generator = random.Random(seed)

    def option(name: int, price: float) -> dict[str, Any]:
        capacity, chance = generator.randint(20, 120), round(generator.uniform(0.95, 0.995), 3)
        cost = round(price * (capacity / 100) ** 0.9 * generator.uniform(0.85, 1.15), 3)
        return {"name": f"t{name}", "reliability": chance, "capacity": capacity, "cost": cost}

    prices = [generator.uniform(0.3, 3) for _ in range(stages)]
    groups = {
        f"s{stage}": {"options": [option(name, price) for name in range(6)], "units": {}, "mixing": True}
        for stage, price in enumerate(prices)
    }
    demand = {100: 4200, 80: 800, 50: 1200, 20: 2560}
    goal = {"minimize": "cost", "target": 0.98}
    return {"components": groups, "structure": {"series": list(groups)}, "demand": demand, "goal": goal}


def ugf_in_time(spec: Spec) -> Any:
    import ugf

    return ugf.optimize(ugf.System.from_dict(spec), time_limit=TIME_LIMIT)


def gap_in_unreliability(design: Any) -> float | None:
    return None if design.optimal else float(design.gap / design.unreliability)


def gap_in_cost(design: Any) -> float | None:
    return None if design.optimal else float(design.gap / design.resources["cost"])


def highs_optimum(spec: Spec) -> list[float]:
    """The multiple-choice program: one binary variable for each undominated way to fill a subsystem.

    Gives the highest reliability or, for a goal with a target, the least cost.
    """
    import highspy
    import moocore
    import numpy as np

    @cache
    def ways(options: int, most: int, mixing: bool) -> Any:
        counts = np.array(list(itertools.product(range(most + 1), repeat=options)))
        counts = counts[(counts.sum(axis=1) >= 1) & (counts.sum(axis=1) <= most)]
        return counts if mixing else counts[np.count_nonzero(counts, axis=1) == 1]

    # The columns are the loss -log R, scaled to stand clear of the tolerances, and the resources.
    scale, target, tables = 1e4, spec["goal"].get("target"), []
    limits = ({"cost": math.inf} if target else {}) | spec["goal"]["limits"]
    for group in spec["components"].values():
        units = np.array(
            [[1 - unit["reliability"], *(unit[key] for key in limits)] for unit in group["options"]]
        )
        counts = ways(len(units), group["units"]["max"], group["mixing"])
        losses = -scale * np.log1p(-np.exp(counts @ np.log(units[:, 0])))
        table = np.column_stack([losses, counts @ units[:, 1:]])
        tables.append(table[moocore.is_nondominated(table)])
    columns = np.vstack(tables)
    objective = columns[:, 1 if target else 0].copy()
    every = np.arange(len(columns), dtype=np.int32)
    solver = highspy.Highs()
    settings = {"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
    for name, value in settings.items():
        solver.setOptionValue(name, value)
    solver.addVars(len(every), np.zeros(len(every)), np.ones(len(every)))
    solver.changeColsCost(len(every), every, objective)
    solver.changeColsIntegrality(len(every), every, np.ones(len(every), dtype=np.uint8))
    for own in np.split(every, np.cumsum([len(table) for table in tables])[:-1]):
        solver.addRow(1, 1, len(own), own, np.ones(len(own)))
    for column, bound in enumerate([-scale * math.log(target) if target else math.inf, *limits.values()]):
        if bound < math.inf:
            solver.addRow(0, bound, len(every), every, columns[:, column].copy())
    solver.run()
    least = np.rint(solver.getSolution().col_value) @ objective
    return [least if target else math.exp(-least / scale)]


_UGF, _REPYABILITY = Side(ugf_optimum, reliability), Side(repyability_optimum, reliability, "RePyability")
_row = partial(Row, warm_up=problems.small_fyffe, ugf=_UGF)
_HIGHS = Side(highs_optimum, name="HiGHS")
_seeded_row = partial(_row, seeds=SEEDS, ugf=Side(ugf_in_time, reliability, gap=gap_in_unreliability))
_series_row = partial(_seeded_row, peer=_HIGHS, speedup=10, megabytes=500, time_out=300)
_mesh_row = partial(_seeded_row, unproven=2, megabytes=1000)
_chain_row = partial(_seeded_row, ugf=Side(ugf_in_time, reliability, gap=gap_in_cost), megabytes=1000)

ROWS = [
    _row("fyffe-jittered", problem=jittered, peer=_REPYABILITY, speedup=50),
    _row("fyffe-tiled-2", problem=partial(tiled, 2), peer=_REPYABILITY, speedup=50),
    _row(
        "fyffe-tiled-10",
        problem=partial(tiled, 10),
        peer=_HIGHS,
        tenth=partial(tiled, 1),
        speedup=1,
    ),
    _series_row("fyffe-tiled-72", problem=partial(shuffled_tiles, 72)),
    *(
        _series_row(
            f"series-{subsystems}-limits-{limits}", problem=partial(random_series, subsystems, limits)
        )
        for subsystems, limits in ((200, 2), (1000, 2), (100, 3), (300, 3))
    ),
    _row("mesh-24", problem=partial(mesh, 24), seconds=60, megabytes=1000),
    *(_mesh_row(f"mesh-{links}", problem=partial(mesh, links)) for links in (32, 36, 40)),
    *(_chain_row(f"chain-{stages}", problem=partial(multi_state_chain, stages)) for stages in (15, 30)),
]
