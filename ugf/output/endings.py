"""The endings of the files that ugf writes."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from ugf.errors import Problem, SpecError

_ENDINGS = {"result": (".csv", ".xlsx", ".json"), "picture": (".png", ".svg", ".pdf")}


def check_ending(
    path: str | os.PathLike[str], kind: Literal["result", "picture"], *, endings: Sequence[str] = ()
) -> None:
    """Check that `save` can write this kind of file under this name, before you start the work.

    Parameters
    ----------
    path : str or path
        The file's name. Only its ending is checked, in upper or lower case.
    kind : {"result", "picture"}
        A result ends in .csv, .xlsx or .json, and a picture in .png, .svg or .pdf.
    endings : sequence of str, optional
        Other endings to accept instead, in lower case and with their dots. For example, a plugin's own result
        can only be JSON.

    Raises
    ------
    SpecError
        If the name has another ending.

    Examples
    --------
    >>> ugf.check_ending("front.svg", "picture")
    >>> ugf.check_ending("best.csv", "result", endings=[".json"])
    Traceback (most recent call last):
    ugf.errors.SpecError: best.csv: a result's name must end in .json
    """
    if kind not in _ENDINGS:
        raise SpecError(f"the kind of a file must be 'result' or 'picture', not {kind!r}")
    if isinstance(endings, str):
        raise SpecError(f"`endings` must be a list, such as [{endings!r}]")
    allowed = endings or _ENDINGS[kind]
    if Path(path).suffix.lower() not in allowed:
        choice = allowed[0] if len(allowed) == 1 else f"one of {', '.join(allowed)}"
        raise SpecError(Problem(f"a {kind}'s name must end in {choice}", file=str(path)))
