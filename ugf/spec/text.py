"""Getting text out of users' files and into them, in the one place that does either."""

import codecs
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ugf.errors import Problem, SpecError
from ugf.size import check_size, size_limit


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(min(int(size_limit("file_size")), 2**31) + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise SpecError(Problem(f"cannot read the file: {reason}", file=str(path))) from None
    check_size("file_size", len(content), f"the size of {path}")
    return content


def read_text(path: Path) -> str:
    content = read_bytes(path)
    encoding = "utf-16" if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    try:
        return content.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise SpecError(Problem("this is not UTF-8; save the file as UTF-8", (), str(path), line)) from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch file that becomes `path` in one step, and only if the block succeeds."""
    final = path.resolve()  # through a link, so that the link survives
    scratch = final.with_name(f".{secrets.token_hex(6)}{path.suffix}")
    try:
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        if final.exists():
            shutil.copymode(final, scratch)
        scratch.replace(final)
    except OSError as error:
        raise SpecError(Problem(f"cannot write the file: {error.strerror}", file=str(path))) from None
    finally:
        if os.path.lexists(scratch):
            scratch.unlink()
