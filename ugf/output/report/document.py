"""A page made of sections, whatever they are about."""

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from ugf._version import __version__
from ugf.errors import Problem, SpecError
from ugf.output.labels import printable
from ugf.spec.inputs import destination
from ugf.spec.text import replacing

_MOST_WARNINGS = 50  # more would not be read


class Section(NamedTuple):
    """A heading and what stands under it. One with no parts is left out."""

    anchor: str
    title: str
    parts: Sequence[Any]
    """Each is a paragraph of text, a list of texts, a `TypesetTable`, a `Picture` or `Alternatives`."""


def check_name(path: Path) -> None:
    """Refuse a name that cannot be written, before any work is lost to it."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise SpecError(
            Problem(
                "a report's name must end in .html; to get a PDF, print the report from a browser",
                file=str(path),
            )
        )
    destination(path)


def write_page(
    path: Path,
    title: str,
    answer: Sequence[str],
    sections: Sequence[Section],
    *,
    warnings: Sequence[str] = (),
    left_out: Mapping[str, str] | None = None,
) -> None:
    """Write one HTML file. The `answer` opens it, with its first sentence set large.

    `left_out` has the reason for each part that is missing.
    """
    doubts = list(dict.fromkeys(warnings))
    if len(doubts) > _MOST_WARNINGS:
        doubts[_MOST_WARNINGS:] = [f"And {len(doubts) - _MOST_WARNINGS:,} more."]
    reasons = [f"{part}: {reason}" for part, reason in (left_out or {}).items()]
    ending = [Section("warnings", "Warnings", [doubts]), Section("left-out", "Not in this report", [reasons])]
    text = _render(
        title=title,
        answer=answer,
        has_warnings=bool(doubts),
        sections=[section for section in (*sections, *ending) if any(section.parts)],
        footer=f"Made on {date.today().isoformat()} by ugf {__version__}.",
    )
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def _render(**values: Any) -> str:
    """Fill in the template, which escapes every value."""
    import jinja2

    def shown(value: Any) -> Any:
        return printable(value) if type(value) is str else value  # what is markup already is of a subclass

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("ugf.output.report"),
        autoescape=True,
        finalize=shown,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html").render(values)
