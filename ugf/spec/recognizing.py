"""Telling which format a file is in, and saying so if it is one that ugf does not read."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ugf.errors import Problem, SpecError
from ugf.hooks.formats import Format
from ugf.hooks.registry import active_registry
from ugf.spec.tables.opening import TABLE_ENDINGS
from ugf.spec.text import read_bytes

SPEC_FORMATS = {".yaml": "yaml", ".yml": "yaml", ".json": "json", ".toml": "toml"}
GRAPH_MARK = re.compile(r"<(\w+:)?graphml\b|^[ \t]*graph\s*\[\s*\w+\s+[^\s=]", re.MULTILINE)
"""What only GraphML and GML hold."""

_SPEC_MARK = re.compile(
    r"""(^|[{,\[])[ \t]*["']?(components|structure|fault_tree|tables)["']?[ \t]*[:=\].]""", re.MULTILINE
)
_FOREIGN_MARKS = {
    "a Galileo fault tree": r"^[ \t]*toplevel\s+(\"[^\"\n]*\"|\S+)\s*;",
    "an SNDlib network": r"^\?SNDlib|xmlns=.http://sndlib",
    "a PFTA fault tree": r"^(Gate|Event): .*\n- \w+: ",
}
_TITLES = {"open_psa": "Open-PSA"}


def format_of(path: Path) -> Format | None:
    """The plugin's format that has this file's ending. Of several, the one registered last has it."""
    formats = reversed(list(active_registry().formats.values()))
    return next((form for form in formats if path.suffix.lower() in map(str.lower, form.endings)), None)


def _rough_text(path: Path) -> str:
    """Enough of a file's text to tell its format by, in any encoding. A pipe cannot be read again."""
    try:
        content = read_bytes(path) if path.is_file() else b""
    except (SpecError, OSError):
        return ""
    return "\n".join(content.replace(b"\0", b"").decode("ascii", "ignore").splitlines()).strip()


def unread_format(file: str, what: str | None = None) -> SpecError:
    """The error for a file that ugf does not read. `what` it seems to be is named, if that is known."""
    formats = [
        "specs with `components` and a `structure` (.yaml, .json, .toml)",
        "tables (.csv, .tsv, .xlsx)",
        "networks in GraphML, GML or node-link JSON (.graphml, .gml, .json)",
        *(
            f"{_TITLES.get(form.name, form.name)} ({', '.join(form.endings)})"
            for form in active_registry().formats.values()
        ),
    ]
    fault = (
        f"this looks like {what}, and ugf does not read that format"
        if what
        else "ugf does not read this format, or the file has the wrong ending"
    )
    return SpecError(Problem(f"{fault}. It reads: {'; '.join(formats)}", file=file))


@contextmanager
def naming_unread_formats(path: Path, is_table: bool = False) -> Iterator[None]:
    """If reading fails and the file is in none of ugf's formats, report that in place of the details.

    Only a failure is looked into, so no guess about a format can reject a file that can be read. A file that
    `is_table`, whatever its ending, keeps its errors unless it has the marks of another format.
    """
    try:
        yield
    except SpecError:
        text, form = _rough_text(path), format_of(path)
        is_xml = text.startswith("<")
        is_a_plugins = form is not None and (form.recognizes is None or form.recognizes(text))
        if not text or is_a_plugins or GRAPH_MARK.search(text) or (not is_xml and _SPEC_MARK.search(text)):
            raise
        marks = _FOREIGN_MARKS.items()
        what = next((name for name, mark in marks if re.search(mark, text, re.MULTILINE)), None)
        endings = (*SPEC_FORMATS, *TABLE_ENDINGS, ".gml", ".graphml")
        if not what and not is_xml and (is_table or path.suffix.lower() in endings):
            raise
        raise unread_format(str(path), what) from None
