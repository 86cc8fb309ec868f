"""`report`: the page on one system, or on a study of several."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path

from ugf.errors import UgfWarning
from ugf.model.goal import DesignLike
from ugf.model.system import System, draft_of, make_system
from ugf.output.report import words
from ugf.output.report.comparison import write_comparison
from ugf.output.report.document import check_name, write_page
from ugf.output.report.findings import examine
from ugf.output.report.sections import sections
from ugf.output.report.sweep import write_sweep
from ugf.parsing.entry import argument
from ugf.study.comparison.comparing import Comparison, contents_of
from ugf.study.sweeps import Sweep, system_of

SECONDS = 2.0
"""What each slow part may take, unless the user says otherwise."""


def report(
    system: System | Comparison | Sweep,
    path: str | os.PathLike[str],
    design: DesignLike | None = None,
    *,
    time_limit: float = SECONDS,
) -> str:
    """Write a report on a system or a study: one HTML file that works offline and prints well.

    The report on a safety function starts with its PFDavg and SIL band. The report on a parts list starts
    with its FIT and MTBF. For capacities and a demand with durations, the report starts with LOLE and EENS.

    Parameters
    ----------
    system : System, Comparison or Sweep
        Where a system leaves a choice, its goal chooses. With no goal, or a goal that no design meets, the
        report says so and shows the front.
    path : str or path
        The file to write. The name ends in .html.
    design : mapping or Design, optional
        The design to report on, as in `evaluate`, in place of the goal's.
    time_limit : float, default 2
        The time limit in seconds for each of the front, the cut sets and the curves. The limit is ten times
        longer for the design search and for the weak points. The page names each part that was stopped early.

    Returns
    -------
    str
        The answer that the page opens with.

    Raises
    ------
    SpecError
        If `path` cannot be written, `design` does not fit the system, or a choice is open and has neither a
        goal nor a `max`.
    TooLargeError
        If the design cannot be searched for or evaluated. Any other part that is too large is left out.

    Examples
    --------
    >>> pumps = ugf.System(components={"pumps": {"reliability": 0.9, "units": 2}}, structure="pumps")
    >>> ugf.report(pumps, "pumps.html")
    'The system works with a probability of 99%. The probability of failure is about 1 in 100.'
    """
    if isinstance(system, Comparison | Sweep):
        if design is not None:
            argument("design", design).fail("a result has its designs already; leave this out")
        return write_study(system, Path(path), ())
    return write_report(system, Path(path), design, time_limit, ())


def write_report(
    system: System, path: Path, design: DesignLike | None, time_limit: float, earlier: Sequence[str]
) -> str:
    """As `report`, with the warnings that were given `earlier`, while the system's files were read."""
    check_name(path)
    seconds = argument("time_limit", time_limit).number(at_least=0, infinite=True)
    with warnings.catch_warnings(record=True, action="always", category=UgfWarning) as caught:
        found = examine(system, design, seconds)
    for warning in caught:
        warnings.warn(warning.message, stacklevel=3)
    doubts = [*earlier, *_doubts_about(system), *(str(warning.message) for warning in caught)]
    answer = words.answer(found)
    title = str(system.spec.get("name") or "Reliability report")
    body = sections(found)  # a picture that is given up joins what is left out
    write_page(path, title, answer, body, warnings=doubts, left_out=found.left_out)
    return " ".join(answer)


def write_study(result: Comparison | Sweep, path: Path, earlier: Sequence[str]) -> str:
    """The report on a result, with the warnings that were given `earlier`."""
    check_name(path)

    def doubts(*systems: System | None) -> list[str]:
        return [*earlier, *(doubt for system in systems if system for doubt in _doubts_about(system))]

    if isinstance(result, Sweep):
        return " ".join(write_sweep(result, path, doubts(system_of(result))))
    systems = [variant.system for variant in contents_of(result).variants]
    return " ".join(write_comparison(result, path, doubts(*systems)))


def _doubts_about(system: System) -> list[str]:
    """The warnings that the system gave when it was made, found by reading its spec again."""
    draft = draft_of(system)
    with warnings.catch_warnings(record=True, action="always", category=UgfWarning) as caught:
        make_system(system.spec, draft.registry, draft.reading.locate, warns=True, kind=System)
    return [str(warning.message) for warning in caught]
