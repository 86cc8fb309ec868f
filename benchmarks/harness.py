"""What a row is, and how its sides are measured and judged."""

import math
import multiprocessing
import resource
import sys
import time
import timeit
import traceback
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from itertools import zip_longest
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

RUNS = 5
SLOW_SECONDS = 5.0
SLOW_SECONDS_FOR_A_SEED = 1.0
SEEDS = (1, 2, 3, 4, 5)
MEGABYTE = 10**6


@dataclass(frozen=True)
class Side:
    """One library's way to solve a problem. Both functions must be picklable, so no lambdas.

    `solve` builds the model and solves it, on the clock. It imports its library itself, so that no side
    carries another's memory; the warm-up pays for that import. `answer` turns the result into numbers to
    compare, off the clock. If the work is done `in_subprocess`, the peak memory is that process's. For a
    search that may be stopped, `gap` gives the result's relative distance from its bound, or None if proven.
    `start_up` repeats what of `solve` is only the starting of programs, and its time is taken off.
    """

    solve: Callable[[Any], Any]
    answer: Callable[[Any], Sequence[float]] = list
    name: str = "ugf"
    in_subprocess: bool = False
    gap: Callable[[Any], float | None] | None = None
    start_up: Callable[[Any], object] | None = None


@dataclass(frozen=True)
class Row:
    """A problem, who solves it, and the targets.

    `problem` makes plain data, and `warm_up` a small problem of the same kind. The targets are a least
    `speedup` over the peer, a most `slowdown` or most `seconds_behind` it, and ugf's most `seconds` and
    `megabytes`. A peer may be ugf on other terms. `tenth` makes a problem a tenth of the size, to show how
    ugf's time grows. The answers must agree within the relative `tolerance`, which is None where there are
    none to compare.

    With `seeds`, `problem` takes the keyword `seed`, and each seed must meet the targets. The search may end
    without a proof on at most `unproven` of them. `skipped` says why the row cannot run here, if it cannot.
    """

    name: str
    _: KW_ONLY
    problem: Callable[..., Any]
    warm_up: Callable[[], Any]
    ugf: Side
    peer: Side | None = None
    tenth: Callable[[], Any] | None = None
    seeds: Sequence[int] = ()
    unproven: int = 0
    speedup: float | None = None
    slowdown: float | None = None
    seconds_behind: float | None = None
    seconds: float | None = None
    megabytes: float = 300
    tolerance: float | None = 1e-9
    time_out: float = 120
    address_megabytes: int = 4000
    skipped: str = ""


@dataclass(frozen=True)
class Measurement:
    """The best time of a side, or the `failure` that stopped it."""

    seconds: float = math.nan
    megabytes: float = math.nan
    answer: Sequence[float] = ()
    failure: str | None = None
    gap: float | None = None


def measure(row: Row, side: Side) -> list[Measurement]:
    """One measurement for each seed, each in a process of its own. A row without seeds has just one."""
    instances = [replace(row, problem=partial(row.problem, seed=seed)) for seed in row.seeds]
    return [_in_new_process(instance, side) for instance in instances or [row]]


def _in_new_process(row: Row, side: Side) -> Measurement:
    # A forked child would count its parent's memory as its own.
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_child, args=(row, side, sender))
    process.start()
    sender.close()
    try:
        if receiver.poll(row.time_out):
            result: Measurement = receiver.recv()
            return result
        return Measurement(failure=f"timed out at {row.time_out:g} s")
    except EOFError:
        process.join()
        return Measurement(failure=f"died with status {process.exitcode}")
    finally:
        process.kill()
        process.join()
        receiver.close()


def _child(row: Row, side: Side, sender: Connection) -> None:
    if sys.platform == "linux":  # macOS does not enforce this limit
        resource.setrlimit(resource.RLIMIT_AS, (row.address_megabytes * MEGABYTE,) * 2)
    try:
        result = _best_run(row, side)
    except MemoryError:
        result = Measurement(failure=f"out of memory at {row.address_megabytes / 1000:g} GB")
    except NotImplementedError:
        result = Measurement(failure="refuses")
    except Exception as error:
        traceback.print_exc()  # the table has room for a few words only
        result = Measurement(failure=f"fails with {type(error).__name__}")
    sender.send(result)


def _best_run(row: Row, side: Side) -> Measurement:
    side.solve(row.warm_up())
    times: list[float] = []
    enough = SLOW_SECONDS_FOR_A_SEED if row.seeds else SLOW_SECONDS
    while len(times) < RUNS and sum(times) < enough:
        # The last result must not add to this run's peak.
        problem, result = row.problem(), None
        start = time.perf_counter()
        result = side.solve(problem)
        times.append(time.perf_counter() - start)
    megabytes, answer = _peak_megabytes(side), [float(value) for value in side.answer(result)]
    seconds = min(times)
    if side.start_up:
        seconds -= min(timeit.repeat(partial(side.start_up, problem), repeat=len(times), number=1))
        if seconds <= 0:
            return Measurement(failure="too quick to tell from its start-up")
    return Measurement(seconds, megabytes, answer, gap=side.gap(result) if side.gap else None)


def _peak_megabytes(side: Side) -> float:
    if side.in_subprocess:
        unit = 1024 if sys.platform == "linux" else 1
        return resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * unit / MEGABYTE
    if sys.platform == "linux":  # there, getrusage also counts what the parent held
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / MEGABYTE
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / MEGABYTE


def misses(row: Row, own: Sequence[Measurement], peer: Sequence[Measurement]) -> list[str]:
    """Why the row is not met, over all its seeds. `peer` is empty if the row has none."""
    found = [miss for pair in zip_longest(own, peer) for miss in _misses_of_one(row, *pair)]
    if sum(each.gap is not None for each in own) > row.unproven:
        found.append("not proven")
    return list(dict.fromkeys(found))


def _misses_of_one(row: Row, own: Measurement, peer: Measurement | None) -> list[str]:
    """A peer that gave no answer proves no speedup."""
    if own.failure:
        return ["ugf failed"]
    found = []
    if peer and not peer.failure and row.tolerance is not None and not _agree(own, peer, row.tolerance):
        found.append("answers differ")
    if row.speedup or row.slowdown:
        if peer is None or peer.failure:
            found.append("no peer time")
        elif own.seconds / peer.seconds > (1 / row.speedup if row.speedup else row.slowdown or math.inf):
            found.append("ratio")
    if row.seconds_behind is not None and peer and own.seconds > peer.seconds + row.seconds_behind:
        found.append("behind")
    if row.seconds is not None and own.seconds > row.seconds:
        found.append("time")
    if own.megabytes >= row.megabytes:
        found.append("memory")
    return found


def _agree(own: Measurement, peer: Measurement, tolerance: float) -> bool:
    return 0 < len(own.answer) == len(peer.answer) and all(
        math.isclose(left, right, rel_tol=tolerance)
        for left, right in zip(own.answer, peer.answer, strict=True)
    )
