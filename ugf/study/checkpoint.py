"""Finished rows on disk, one line of JSON each, so that a killed sweep can go on where it stopped."""

import hashlib
import json
import os
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

from ugf.errors import Problem, SpecError
from ugf.spec.text import replacing

FORMAT_VERSION = 1

Row = dict[str, Any]


@contextmanager
def checkpointed(
    path: Path | None, study: str
) -> Iterator[tuple[dict[int, Row], Callable[[int, Row], None]]]:
    """Yield the rows saved so far by their numbers, and a function that saves another."""
    if path is None:
        yield {}, lambda number, row: None
        return
    if not path.exists():
        with replacing(path) as scratch:
            scratch.write_text(json.dumps({"ugf_sweep": FORMAT_VERSION, "fingerprint": study}) + "\n")
    try:
        file = path.open("r+b")
    except OSError as error:
        raise SpecError(Problem(f"cannot open the checkpoint: {error.strerror}", file=str(path))) from None
    with file:
        _check_header(file.readline(1000), study, path)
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


def _check_header(line: bytes, study: str, path: Path) -> None:
    header: Any = None
    with suppress(ValueError):
        header = json.loads(line)
    if not isinstance(header, dict) or not isinstance(header.get("ugf_sweep"), int):
        fault = "this is not a sweep's checkpoint; name another file"
    elif header["ugf_sweep"] > FORMAT_VERSION:
        fault = "a newer ugf wrote this checkpoint; upgrade ugf"
    elif header.get("fingerprint") != study:
        fault = "this checkpoint belongs to another system or other points; name another file, or delete it"
    else:
        return
    raise SpecError(Problem(fault, file=str(path)))


def fingerprint(description: Any) -> str:
    """The same for the same study in every run."""
    digest, waiting, seen = hashlib.sha256(), [description], {}
    while waiting:
        value = waiting.pop()
        if isinstance(value, Mapping | list | tuple):
            waiting += list(value.items()) if isinstance(value, Mapping) else value
            value = [isinstance(value, Mapping), len(value)]
        elif not isinstance(value, str) and " at 0x" in repr(value):  # an address differs from run to run
            if id(value) not in seen:
                seen[id(value)] = value
                waiting.append(_contents(value))
            value = type(value).__qualname__
        digest.update(json.dumps(value, default=str).encode() + b"\n")
    return digest.hexdigest()


def _contents(thing: Any) -> list[Any]:
    """What tells one Python object in a spec from another: a function's code, or an object's attributes."""
    if isinstance(thing, FunctionType):
        return [thing.__code__, thing.__defaults__, [cell.cell_contents for cell in thing.__closure__ or ()]]
    if isinstance(thing, CodeType):
        return [thing.co_code, thing.co_consts, thing.co_names]
    return [(key, value) for key, value in getattr(thing, "__dict__", {}).items() if not key.startswith("_")]
