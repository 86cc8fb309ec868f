"""Running independent tasks: here, in local processes, or on a Dask cluster. ugf schedules nothing itself."""

import itertools
import logging
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Executor, Future, wait
from contextlib import contextmanager, suppress
from functools import lru_cache
from typing import Any, TypeVar

from ugf.errors import SpecError, UgfError, UgfWarning
from ugf.limits import size_limits

Item = TypeVar("Item")
Result = TypeVar("Result")

_CONNECT_SECONDS = 3  # a mistyped address should be reported while the user still watches
_WATCH_SECONDS = 1  # how often the scheduler is asked whether it still has workers
_MOST_IN_FLIGHT = 2048  # enough to keep a cluster busy, without a future for each of a million points


@contextmanager
def workers(jobs: int | None = None, scheduler: str | None = None) -> Iterator[Executor | None]:
    """Start or connect to worker processes for a ``with`` block, so that several sweeps can share them.

    Parameters
    ----------
    jobs : int, optional
        How many local processes to start. As with any process pool, a script that gives more than 1 needs
        ``if __name__ == "__main__":``.
    scheduler : str, optional
        The address of a running Dask scheduler, in place of `jobs`. It needs ugf's extra ``cluster``.

    Yields
    ------
    concurrent.futures.Executor or None
        What to pass as the `executor` of `sweep`. For one job or no `jobs` it is None, which means this
        process.

    Raises
    ------
    SpecError
        If both arguments are given, `jobs` is not a whole number of at least 1, Dask is not installed, or the
        scheduler cannot be reached.
    UgfError
        If the scheduler is lost, or one task kills several of its workers.

    Warns
    -----
    UgfWarning
        When the cluster has no workers. The work then waits for one.

    Examples
    --------
    >>> with ugf.workers(jobs=2) as executor:
    ...     list(executor.map(abs, [-1, -2]))
    [1, 2]
    """
    if jobs is not None and (scheduler is not None or not isinstance(jobs, int) or jobs < 1):
        raise SpecError("give either `jobs`, a whole number of at least 1, or a `scheduler`")
    if scheduler is not None:
        with _connected(_dask_client(scheduler)) as client, _watched(client, scheduler):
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

    def follow() -> None:
        if (parent := multiprocessing.parent_process()) is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=follow, daemon=True).start()


def _dask_client(address: str) -> Any:
    """A client of the Dask scheduler at this address."""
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


@contextmanager
def _connected(client: Any) -> Iterator[Any]:
    """Close the client at the end, without the tracebacks that it logs once its scheduler is lost."""

    def is_running(record: logging.LogRecord) -> bool:
        return bool(client.status == "running")

    def is_not_about_the_connection(record: logging.LogRecord) -> bool:
        return not (record.exc_info and isinstance(record.exc_info[1], OSError))

    # The event loop may meet the closed connection before the client has noticed it.
    filters = {
        "distributed.client": is_running,
        "distributed.batched": is_not_about_the_connection,
        "tornado.application": is_not_about_the_connection,
    }
    for name, keeps in filters.items():
        logging.getLogger(name).addFilter(keeps)
    try:
        with client:
            yield client
    finally:
        for name, keeps in filters.items():
            logging.getLogger(name).removeFilter(keeps)


@contextmanager
def _watched(client: Any, address: str) -> Iterator[None]:
    """Say when the cluster has no workers, and turn its failures into ugf's errors."""
    from distributed import KilledWorker

    finished = threading.Event()

    def has_workers(had_workers: bool) -> bool:
        found = bool(client.nthreads())
        if had_workers and not found and not finished.is_set():
            message = f"the cluster has no workers; waiting for one (start it with `dask worker {address}`)"
            warnings.warn(message, UgfWarning, stacklevel=1)
        return found

    def watch(had_workers: bool) -> None:
        while not finished.wait(_WATCH_SECONDS) and client.status == "running":
            with suppress(OSError, RuntimeError, CancelledError):  # the work itself meets a lost scheduler
                had_workers = has_workers(had_workers)

    try:
        threading.Thread(target=watch, args=(has_workers(True),), daemon=True).start()
        yield
    except KilledWorker:
        raise UgfError(
            "one task stopped several workers, perhaps because there was not enough memory"
        ) from None
    except Exception as error:
        if client.status == "running" and not isinstance(error, CancelledError):
            raise
        raise UgfError(f"lost the Dask scheduler at {address!r}; start it again, and run again") from None
    finally:
        finished.set()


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
        raise UgfError(
            "a worker process died, perhaps because there was not enough memory; try fewer jobs"
        ) from None
    except CancelledError:
        raise UgfError("the executor cancelled the work, as Dask does when its scheduler is lost") from None
    finally:
        for future in running:
            future.cancel()


@lru_cache(maxsize=2)
def _unpacked(parcel: bytes) -> Any:
    """The task and the size limits in a parcel. A worker unpacks each parcel once."""
    import cloudpickle

    return cloudpickle.loads(parcel)


def _run(parcel: bytes, item: Any) -> Any:
    """Do one item in a worker, under the caller's size limits."""
    task, limits = _unpacked(parcel)
    with size_limits(**limits):
        return task(item)
