"""Running independent tasks: here, in local processes, or on a Dask cluster. ugf schedules nothing itself."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, TypeVar

from ugf.errors import SpecError, UgfError
from ugf.size import size_limits

Item = TypeVar("Item")
Result = TypeVar("Result")

_CONNECT_SECONDS = 3
_MOST_IN_FLIGHT = 2048


@contextmanager
def workers(jobs: int | None = None, scheduler: str | None = None) -> Iterator[Executor | None]:
    """Yield an executor on `jobs` local processes or on the Dask `scheduler` at that address; else None.

    As with any process pool, a script that uses `jobs` needs ``if __name__ == "__main__":``.

    >>> with ugf.workers(jobs=2) as executor:
    ...     list(executor.map(abs, [-1, -2]))
    [1, 2]
    """
    if jobs is not None and (scheduler is not None or not isinstance(jobs, int) or jobs < 1):
        raise SpecError("give either `jobs`, a whole number of at least 1, or a `scheduler`")
    if scheduler is not None:
        with _dask_client(scheduler) as client:
            yield client.get_executor(pure=False)
    elif jobs is None or jobs == 1:
        yield None
    else:
        import multiprocessing
        from concurrent.futures import ProcessPoolExecutor

        # Forking a process that has threads, as numpy's has, can deadlock.
        pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _follow_parent)
        try:
            yield pool
        finally:
            pool.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    """End this worker when its parent ends, even if that was killed."""
    import multiprocessing
    import os
    import threading

    def follow() -> None:
        if (parent := multiprocessing.parent_process()) is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=follow, daemon=True).start()


def _dask_client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise SpecError("a scheduler needs Dask; install ugf with its extra `cluster`") from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SpecError(
            f"cannot reach a Dask scheduler at {address!r} ({str(error).partition(chr(10))[0]}); "
            "start one with `dask scheduler`, and give the address that it prints"
        ) from None


def as_finished(
    task: Callable[[Item], Result], items: Iterable[Item], executor: Executor | None
) -> Iterator[tuple[Item, Result]]:
    """Each item with its result, in the order in which they finish."""
    if executor is None:
        yield from ((item, task(item)) for item in items)
        return
    import cloudpickle

    # A system carries its plugins, and cloudpickle can send their functions where plain pickle cannot.
    with size_limits() as limits:
        parcel = cloudpickle.dumps((task, limits))
    waiting = iter(items)
    running: dict[Future[Any], Item] = {}
    try:
        while True:
            for item in itertools.islice(waiting, _MOST_IN_FLIGHT - len(running)):
                running[executor.submit(_run, parcel, item)] = item
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    except BrokenExecutor:
        raise UgfError("a worker process died, perhaps for lack of memory; try fewer jobs") from None
    finally:
        for future in running:
            future.cancel()


@lru_cache(maxsize=2)
def _unpacked(parcel: bytes) -> Any:
    import cloudpickle

    return cloudpickle.loads(parcel)


def _run(parcel: bytes, item: Any) -> Any:
    task, limits = _unpacked(parcel)
    with size_limits(**limits):
        return task(item)
