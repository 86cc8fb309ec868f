"""What ugf finds through the entry point. The reader and the law are imported on first use."""

from collections.abc import Sequence
from typing import Any

import ugf
from ugf.toolkit import xml_encoding
from ugf_open_psa.operations import LAW


def _read(files: Sequence[ugf.SourceFile], top: ugf.Entry) -> tuple[dict[str, Any], Any]:
    """The spec that the files describe, and where its keys stand."""
    from ugf_open_psa.translation import translate

    return translate(files, top)


def _states(unit: ugf.Entry) -> ugf.States:
    """A unit whose probability of failure is an Open-PSA expression."""
    from ugf_open_psa.law import states

    return states(unit[LAW])


def _is_open_psa(text: str) -> bool:
    """Whether the text has the outermost element of the standard, or that of XFTA."""
    return "<opsa-mef" in text or "<open-psa" in text


@ugf.hookimpl
def ugf_formats() -> list[ugf.Format]:
    """Read Open-PSA files."""
    endings = (".xml", ".opsa", ".opsamef", ".mef")
    return [ugf.Format("open_psa", _read, endings=endings, encoding=xml_encoding, recognizes=_is_open_psa)]


@ugf.hookimpl
def ugf_laws() -> list[ugf.Law]:
    """Add the law for the expressions that none of ugf's own can state."""
    return [ugf.Law(LAW, _states, gives_way=True)]
