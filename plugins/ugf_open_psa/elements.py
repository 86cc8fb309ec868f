"""The XML elements of an Open-PSA file, and the values that they hold."""

import re

import ugf
from ugf.toolkit import XmlElement, check_size, read_xml

_NOTES = ("label", "attributes")
SEVERAL_FILES = "to join files, list them in a spec, as in `fault_tree: {files: [tree.xml, data.xml]}`"
_OTHER_FILE = re.compile(r"<!ENTITY\s+\S+\s+(SYSTEM|PUBLIC)")
_TAGS_WITH = {
    "value": ("constant", "bool", "int", "float"),
    "min": ("atleast", "cardinality"),
    "max": ("cardinality",),
    "type": ("event", "define-substitution"),
    "unit": ("define-parameter", "parameter", "system-mission-time"),
    "model": ("define-CCF-group",),
    "level": ("factor",),
    "role": ("basic-event",),  # as a member of a common-cause group
    "event-tree": ("define-initiating-event",),
    "functional-event": ("fork",),
    "state": ("path", "test-functional-event"),
    "direction": ("set-gate", "set-house-event", "set-basic-event", "set-parameter"),
    "time-fraction": ("define-phase",),
    **dict.fromkeys(("path", "system", "decorate"), ("define-extern-library",)),
    **dict.fromkeys(("symbol", "library"), ("define-extern-function",)),
}
"""The elements that may have each attribute. Any may have a `name`, and any definition a `role`."""


def parse(file: ugf.SourceFile) -> XmlElement:
    """The root element of a file. Labels and attributes, which only describe, are left out."""
    root = _root_of(file)
    elements = walk(root)
    tags = {element.tag for element in elements}  # most files have none of the kinds below
    if including := {tag for tag in tags if tag.rpartition(":")[2] == "include"}:
        first = next(element for element in elements if element.tag in including)
        first.fail(f"<{first.tag}> is never followed; {SEVERAL_FILES}")
    for element in () if tags.isdisjoint(_NOTES) else elements:
        element.children = [child for child in element.children if child.tag not in _NOTES]
    if root.tag not in ("opsa-mef", "open-psa"):
        root.fail("this is not Open-PSA, whose outermost element is <opsa-mef>, or <open-psa> in XFTA")
    for element in elements if "mission-time" in tags else ():
        if element.tag == "mission-time":  # XFTA's word
            element.tag = "system-mission-time"
    _doubt_attributes((elements if tags.isdisjoint(_NOTES) else walk(root))[1:])
    return root


def _root_of(file: ugf.SourceFile) -> XmlElement:
    """The file as XML. An entity that stands for another file is refused with the way to join files."""
    try:
        return read_xml(file)
    except ugf.SpecError as error:
        if not _OTHER_FILE.search(file.text):
            raise
        file.at(error.problems[0].line).fail(f"{error.problems[0].message}; {SEVERAL_FILES}")


def _doubt_attributes(elements: list[XmlElement]) -> None:
    """Name each attribute that the standard does not give its element. Those in a namespace only describe.

    Nothing tells whether such an attribute changes the meaning, as `total` on a vote does, or only describes.
    So it is a warning and not an error.
    """
    first: dict[tuple[str, str], XmlElement] = {}
    for element in elements:
        for attribute in element.attributes:
            if attribute != "name":  # as most are
                first.setdefault((element.tag, attribute), element)
    for (tag, attribute), element in first.items():
        if not _is_known(tag, attribute):
            element.entry().warn(
                f"Open-PSA has no attribute `{attribute}` for <{tag}>, so it is ignored; if it changes the "
                "meaning, the result is wrong: express it with standard elements, or else remove it"
            )


def _is_known(tag: str, attribute: str) -> bool:
    """Whether the standard gives an element this attribute, or XML's namespaces do."""
    if attribute in ("name", "xmlns") or ":" in attribute:
        return True
    return tag in _TAGS_WITH.get(attribute, ()) or (attribute == "role" and tag.startswith("define-"))


def ignored_attributes(element: XmlElement) -> str:
    """The end of an error's message, which names the unknown attributes that may explain the error."""
    unknown = (attribute for attribute in element.attributes if not _is_known(element.tag, attribute))
    return "".join(f"; `{attribute}` is not Open-PSA, and is ignored" for attribute in unknown)


def walk(top: XmlElement) -> list[XmlElement]:
    """This element and all inside it, level by level."""
    found = [top]
    for element in found:
        found += element.children
    return found


def listed(element: XmlElement, tag: str) -> list[XmlElement]:
    """What the children with this tag hold, as the <members> of a group do."""
    return [member for child in element.children if child.tag == tag for member in child.children]


def only_child(element: XmlElement, what: str) -> XmlElement:
    """The one element inside this one."""
    if len(element.children) != 1:
        element.fail(f"<{element.tag}> must contain one {what}, but this has {len(element.children)}")
    return element.children[0]


def whole_number(element: XmlElement, attribute: str) -> int:
    """An attribute that is a count."""
    if not re.fullmatch(r"\+?[0-9]{1,18}", text := element[attribute]):
        element.fail(f"`{attribute}` must be a whole number of 0 or more, but this is {text[:40]!r}")
    return int(text)


def truth(element: XmlElement) -> bool:
    """The attribute `value`, as true or false."""
    word = element.entry(element["value"].lower()).one_of(("true", "false", "1", "0"), "value")
    return word in ("true", "1")


def location(element: XmlElement) -> tuple[str, int]:
    """The name of the element's file, and its line."""
    return element.file.name, element.line


def check_growth(element: XmlElement, what: str, limit: str, size: float) -> None:
    """Refuse what an element would grow into, if its size passes this limit."""
    check_size(limit, size, f"{element.file.name}:{element.line}: {what}")
