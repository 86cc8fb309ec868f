"""Finished rows on disk, one line of JSON each, so that a killed sweep can go on where it stopped."""

import codecs
import itertools
import json
import os
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from ugf.allocation.design import Design
from ugf.errors import Problem, SpecError, UgfWarning
from ugf.model.system import System, draft_of
from ugf.model.varying import Setting
from ugf.spec.text import replacing
from ugf.study.fingerprints import fingerprint, plugin_items
from ugf.study.older_checkpoints import first_fingerprint, is_seen_whole, still_holds
from ugf.study.rows import Row, goal_inputs

FORMAT_VERSION = 2
"""The `ugf_sweep` of the header. Format 1 differs only in its fingerprint."""

_HEADER_START = b'{"ugf_sweep":'
_LONGEST_HEADER = 1000  # bytes: ten times a real one, so that a foreign file is not read whole
_STATUSES = ("done", "infeasible", "too_large", "error")
_BLANK = b" \t\r\n\0"  # a power cut can leave zeros in place of what was being written
_ANOTHER_STUDY = (
    "this checkpoint belongs to another system or other points, or a function, object or plugin that the "
    "system uses has changed; name another file, or delete this file"
)


class Study(NamedTuple):
    """All that the rows of a sweep depend on."""

    system: System
    points: list[Row]
    optimize: bool
    keywords: Mapping[str, Any]

    def plugins(self) -> list[Any]:
        """The items of plugins that the rows may depend on."""
        model = draft_of(self.system)
        # An address may bring in a plugin's law, and a word its kind of redundancy.
        addresses = [name for name in self.points[0] if "." in name and name not in model.parameter_names()]
        keys = [name.rpartition(".")[2] for name in addresses if name not in goal_inputs(model)]
        words = [point[name] for name in addresses for point in self.points if isinstance(point[name], str)]
        return plugin_items(model.registry, [self.system.spec, self.keywords, keys, words])

    def fingerprint(self) -> str:
        """What the header of its checkpoint holds.

        A `Design` counts by its choice of units alone. No row rests on its figures, whose last digits and
        whose bound may differ from run to run.
        """
        design = self.keywords.get("design")
        choice = {"design": design.design} if isinstance(design, Design) else {}
        return self._fingerprint_with({**self.keywords, **choice})

    def has_fingerprint(self, saved: Any) -> bool:
        """Whether a header is this study's. One written before version 0.3 may hash a whole `Design`."""
        return bool(saved == self.fingerprint() or saved == self._fingerprint_with(self.keywords))

    def _fingerprint_with(self, keywords: Mapping[str, Any]) -> str:
        points = json.dumps(self.points)  # there may be millions, and as one text they are quick to hash
        return fingerprint([self.system.spec, points, self.optimize, keywords, self.plugins()])

    def given(self, number: int) -> dict[str, str] | None:
        """What a point puts into the spec, exactly, if its floats in the fingerprint may not tell."""
        settings = {name: value for name, value in self.points[number].items() if isinstance(value, Setting)}
        given = {
            name: setting.scale.written(setting.exact) or str(setting.exact)
            for name, setting in settings.items()
            if setting.scale.dimension or setting.is_rounded
        }
        return given if given or draft_of(self.system).reading.dimensions else None

    def can_use(self, number: int, given: Any) -> bool:
        """Whether a saved row holds for its point. One that does not say what it was `given` may be older."""
        if given is None:
            return still_holds(self.system, self.points[number])
        return bool(given == self.given(number))


@contextmanager
def checkpointed(
    path: Path | None, study: Study
) -> Iterator[tuple[dict[int, Row], Callable[[int, Row], None]]]:
    """Yield the rows saved so far by their numbers, and a function that saves another."""
    if path is None:
        yield {}, lambda number, row: None
        return
    with _located(path, "open"):
        if not _resumes(path, study):
            header = {"ugf_sweep": FORMAT_VERSION, "fingerprint": study.fingerprint()}
            with replacing(path) as scratch:
                scratch.write_text(json.dumps(header) + "\n")
        file = path.open("r+b")
    synced = time.monotonic()

    def save(number: int, row: Row) -> None:
        nonlocal synced
        with _located(path, "write"):
            line = {"number": number, "row": row}
            if (given := study.given(number)) is not None:
                line["given"] = given
            file.write(json.dumps(line).encode() + b"\n")
            file.flush()
            if time.monotonic() - synced > 1:  # flushing outlives a kill; this outlives a power cut
                os.fsync(file.fileno())
                synced = time.monotonic()

    try:
        yield _saved_rows(file, path, study), save
    finally:
        with _located(path, "write"):
            file.close()


@contextmanager
def _located(path: Path, action: str) -> Iterator[None]:
    """Turn the block's failure to open or write the checkpoint into an error that names it."""
    try:
        yield
    except OSError as error:
        message = f"cannot {action} the checkpoint: {error.strerror}"
        raise SpecError(Problem(message, file=str(path))) from None


def _resumes(path: Path, study: Study) -> bool:
    """Whether the file has rows of this study. If not, it is free to be replaced, or else this raises."""
    try:
        with path.open("rb") as file:
            line = file.readline(_LONGEST_HEADER).removeprefix(codecs.BOM_UTF8).strip(_BLANK)
            has_rows = any(later.strip(_BLANK) for later in file)
    except FileNotFoundError:
        return False
    if not has_rows and _HEADER_START.startswith(line[: len(_HEADER_START)]):
        return False  # it is empty, or ends within its header
    header: Any = None
    with suppress(ValueError):
        header = json.loads(line)
    if not isinstance(header, dict) or not isinstance(header.get("ugf_sweep"), int):
        fault = "this is not a sweep's checkpoint as ugf writes it, in UTF-8; name another file"
    elif header["ugf_sweep"] > FORMAT_VERSION:
        fault = "a newer ugf wrote this checkpoint; upgrade ugf"
    elif header["ugf_sweep"] == FORMAT_VERSION and study.has_fingerprint(header.get("fingerprint")):
        return True
    elif header["ugf_sweep"] == 1 and header.get("fingerprint") == first_fingerprint(
        [study.system.spec, study.points, study.optimize, study.keywords]
    ):
        if not study.plugins() and is_seen_whole([study.system.spec, study.keywords]):
            return True
        _set_aside(path)
        return False
    else:
        fault = _ANOTHER_STUDY
    raise SpecError(Problem(fault, file=str(path)))


def _set_aside(path: Path) -> None:
    """Move a checkpoint that cannot be trusted to a free name, and warn of that."""
    names = (path.with_name(f"{path.name}.old{count or ''}") for count in itertools.count())
    kept = next(name for name in names if not os.path.lexists(name))
    message = (
        "a checkpoint in format 1 cannot show that this system's functions, objects and plugins are "
        f"unchanged. Its rows are calculated again, and the old rows are kept in {kept.name}"
    )
    warnings.warn(str(Problem(message, file=str(path))), UgfWarning, stacklevel=6)
    path.rename(kept)


def _saved_rows(file: BinaryIO, path: Path, study: Study) -> dict[int, Row]:
    """Read the rows, and leave the file ready for the next one."""
    rows, end, points = {}, len(file.readline()), study.points
    unfit = set()
    for count, line in enumerate(file, start=2):
        if not line.endswith(b"\n"):
            break  # the run was killed in the middle of this row
        end += len(line)
        if not line.strip(_BLANK):
            continue
        try:
            saved = json.loads(line)
            number, row = saved["number"], dict(saved["row"])
            is_whole = number >= 0 and row["status"] in _STATUSES and points[number].items() <= row.items()
        except (ValueError, LookupError, TypeError, RecursionError):
            is_whole = False
        if not is_whole:
            raise SpecError(
                Problem(
                    "this row is damaged; delete the line to calculate the row again", (), str(path), count
                )
            )
        if not study.can_use(number, saved.get("given")):
            unfit.add(number)
        elif row["status"] != "too_large":  # the size limits may have been raised since
            rows[number] = row
    if redone := len(unfit - rows.keys()):
        message = (
            "some rows were saved for values in other units or with fewer digits, as an older ugf read "
            f"them; these rows are calculated again ({redone:,} of {len(unfit | rows.keys()):,})"
        )
        warnings.warn(str(Problem(message, file=str(path))), UgfWarning, stacklevel=5)
    file.seek(end)
    file.truncate()
    return rows
