"""Finished rows on disk, one line of JSON each, so that a killed sweep can go on where it stopped."""

import json
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ugf.errors import Problem, SpecError
from ugf.spec.text import replacing

FORMAT_VERSION = 1

Row = dict[str, Any]


@contextmanager
def checkpointed(
    path: Path | None, fingerprint: str
) -> Iterator[tuple[dict[int, Row], Callable[[int, Row], None]]]:
    """Yield the rows saved so far by their numbers, and a function that saves another."""
    if path is None:
        yield {}, lambda number, row: None
        return
    if not path.exists():
        with replacing(path) as scratch:
            scratch.write_text(json.dumps({"ugf_sweep": FORMAT_VERSION, "fingerprint": fingerprint}) + "\n")
    try:
        file = path.open("r+b")
    except OSError as error:
        raise SpecError(Problem(f"cannot open the checkpoint: {error.strerror}", file=str(path))) from None
    with file:
        _check_header(file.readline(1000), fingerprint, path)
        rows, end, synced = {}, file.tell(), time.monotonic()
        for count, line in enumerate(file, start=2):
            if not line.endswith(b"\n"):
                break  # the run was killed in the middle of this row
            try:
                saved = json.loads(line)
                rows[saved["number"]] = dict(saved["row"])
            except (ValueError, KeyError, TypeError):
                raise SpecError(
                    Problem("this row is damaged; delete the line to redo it", (), str(path), count)
                ) from None
            end += len(line)
        file.seek(end)
        file.truncate()

        def save(number: int, row: Row) -> None:
            nonlocal synced
            file.write(json.dumps({"number": number, "row": row}).encode() + b"\n")
            file.flush()
            if time.monotonic() - synced > 1:  # flushing outlives a kill; this outlives a power cut
                os.fsync(file.fileno())
                synced = time.monotonic()

        yield rows, save


def _check_header(line: bytes, fingerprint: str, path: Path) -> None:
    header: Any = None
    with suppress(ValueError):
        header = json.loads(line)
    if not isinstance(header, dict) or not isinstance(header.get("ugf_sweep"), int):
        fault = "this is not a sweep's checkpoint; name another file"
    elif header["ugf_sweep"] > FORMAT_VERSION:
        fault = "a newer ugf wrote this checkpoint; upgrade ugf"
    elif header.get("fingerprint") != fingerprint:
        fault = "this checkpoint belongs to another system or other points; name another file, or delete it"
    else:
        return
    raise SpecError(Problem(fault, file=str(path)))
