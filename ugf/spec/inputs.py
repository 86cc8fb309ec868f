"""Keeping a command's outputs off its inputs. Every read and every write of a user's file reports here."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from ugf.errors import Problem, SpecError


@dataclass
class _Files:
    """The files that one command has read, and those that it will write."""

    inputs: list[Path] = field(default_factory=list)
    outputs: list[Path] = field(default_factory=list)


_files: ContextVar[_Files | None] = ContextVar("files", default=None)


@contextmanager
def protecting_inputs() -> Iterator[None]:
    """No file that is read inside this block may be written inside it, under any of its names."""
    token = _files.set(_Files())
    try:
        yield
    finally:
        _files.reset(token)


def note_input(path: Path) -> None:
    """Say that `path` was read, and refuse it if it is an output too."""
    if (files := _files.get()) is not None:
        for output in files.outputs:
            _keep_apart(output, path)
        files.inputs.append(path)


def note_output(path: Path) -> None:
    """Say ahead that `path` will be written, so that a clash stops the command before its work."""
    final = destination(path)
    if (files := _files.get()) is not None:
        if final in map(destination, files.outputs):
            raise SpecError(
                Problem("two outputs name this file; give each output its own file", file=str(path))
            )
        files.outputs.append(path)


def destination(path: Path) -> Path:
    """The file that writing to `path` replaces: the one behind any links, so that the links survive."""
    try:
        path.stat()
    except FileNotFoundError:
        pass
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise SpecError(Problem(f"cannot write the file: {reason}", file=str(path))) from None
    final = Path(os.path.realpath(path))
    if not final.parent.is_dir():
        message = f"cannot write the file: there is no folder {final.parent}"
        raise SpecError(Problem(message, file=str(path)))
    for source in (_files.get() or _Files()).inputs:
        _keep_apart(path, source)
    return final


def _keep_apart(output: Path, source: Path) -> None:
    """Refuse an output that is the same file as this input."""
    # `realpath` also sees through a folder that is not there, as in absent/../spec.json.
    final = os.path.realpath(output)
    if os.path.exists(final) and os.path.exists(source) and os.path.samefile(final, source):
        message = f"this would replace the input {source}; write the result to another file"
        raise SpecError(Problem(message, file=str(output)))
