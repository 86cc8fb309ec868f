"""Readers of other programs' files, and the files as they get them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from ugf.errors import Problem
from ugf.parsing.entry import Entry
from ugf.parsing.reading import Reading


class SourceFile:
    """A file that a `Format` receives.

    Attributes
    ----------
    name : str
        What messages call the file.
    text : str
        Its content, with plain line ends.

    Examples
    --------
    >>> ugf.SourceFile("parts.txt", "pump 0.9\\nvalve high").at(2).fail("expected a number")
    Traceback (most recent call last):
    ugf.errors.SpecError: parts.txt:2: expected a number
    """

    def __init__(self, name: str, text: str) -> None:
        self.name, self.text = name, text
        self._problems: list[Problem] = []

    def at(self, line: int | None, value: Any = None) -> Entry:
        """An entry that holds `value`, and whose errors and warnings point at this line.

        Parameters
        ----------
        line : int or None
            Counted from 1. None is the file as a whole.
        value : object, optional
            What the entry holds, to be read as a number, a duration and so on.

        Returns
        -------
        Entry
            An entry that is located in this file.
        """
        return Entry(value, Reading(lambda key: (self.name, line), problems=self._problems, warns=True))


def file_noting_in(problems: list[Problem], name: str, text: str) -> SourceFile:
    """A file whose entries add the problems that they note to this list."""
    file = SourceFile(name, text)
    file._problems = problems
    return file


@dataclass(frozen=True)
class Format:
    """A reader of the files whose names have one of these `endings`.

    Parameters
    ----------
    name : str
        What `plugins` and messages call it.
    function : callable
        ``function(files, top)`` gets a `SourceFile` for each file of one model, and the entry of the top
        event's name, whose value is None if none is named. It returns a spec's data, and the file's name and
        the line for keys of that data, such as ``("components", "pump")``.
    endings : sequence of str
        Such as ``[".xml"]``.
    encoding : callable, optional
        ``encoding(content)`` gives the code page that a file's bytes declare, if any.
    recognizes : callable, optional
        A file for which ``recognizes(text)`` is false is read as a spec.

    Examples
    --------
    >>> def parts(files, top):
    ...     rows = [line.split() for line in files[0].text.splitlines()]
    ...     components = {name: {"reliability": value} for name, value in rows}
    ...     places = {("components", row[0]): (files[0].name, line) for line, row in enumerate(rows, 1)}
    ...     return {"components": components, "structure": {"series": "all"}}, places
    >>> ugf.register(ugf.Format("parts", parts, endings=[".parts"]))
    >>> _ = pathlib.Path("line.parts").write_text("pump 0.5\\nvalve 0.5")
    >>> ugf.evaluate(ugf.load("line.parts")).reliability
    0.25
    """

    name: str
    function: Callable[
        [Sequence[SourceFile], Entry], tuple[dict[str, Any], Mapping[tuple[Any, ...], tuple[str, int]]]
    ]
    _: KW_ONLY
    endings: Sequence[str]
    encoding: Callable[[bytes], str | None] | None = None
    recognizes: Callable[[str], bool] | None = None
