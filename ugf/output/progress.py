"""A progress bar for long work."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar() -> Iterator[Callable[..., None]]:
    """Show a bar while a ``with`` block runs. It is drawn on standard error, and only if that is a terminal.

    Yields
    ------
    callable
        ``show(text, done=0, total=None)`` updates the bar: `text` appears next to it, and `done` of the
        `total` work is finished. Without a total the bar pulses.

    Examples
    --------
    >>> with ugf.progress_bar() as show:
    ...     for done in range(1, 4):
    ...         show(f"{done} of 3 batches", done, 3)
    """
    if not sys.stderr.isatty():
        yield lambda text, done=0, total=None: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = BarColumn(bar_width=16), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=None)

        def show(text: str, done: float = 0, total: float | None = None) -> None:
            bar.update(task, description=text, completed=done, total=total)

        yield show
