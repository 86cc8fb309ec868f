"""XML as elements that know their lines. Nothing is ever fetched, and no entity is expanded."""

import re
from typing import Any, NoReturn
from xml.parsers import expat

import ugf

_NOTES = ("label", "attributes")
_ENTITY = re.compile(
    r"<!--.*?-->|<!\[CDATA\[.*?]]>|<\?.*?\?>|(&(?!#|(?:lt|gt|amp|quot|apos);)[^\s;&<]+;)", re.DOTALL
)
SEVERAL_FILES = "to join files, list them in a spec, as in `fault_tree: {files: [tree.xml, data.xml]}`"


class Element:
    """An XML element. Its `children` leave out labels and attributes, which only describe."""

    __slots__ = ("attributes", "children", "file", "line", "tag")

    def __init__(self, tag: str, attributes: dict[str, str], file: ugf.SourceFile, line: int) -> None:
        self.tag, self.attributes, self.file, self.line = tag, attributes, file, line
        self.children: list[Element] = []

    def __getitem__(self, attribute: str) -> str:
        if not (value := self.attributes.get(attribute, "").strip()):
            self.fail(f"<{self.tag}> needs the attribute `{attribute}`")
        return value

    @property
    def place(self) -> tuple[str, int]:
        """The file's name and the line."""
        return self.file.name, self.line

    def entry(self, value: Any = None) -> ugf.Entry:
        """A value whose errors and warnings point at this element."""
        return self.file.at(self.line, value)

    def fail(self, message: str) -> NoReturn:
        """Raise an error that points here."""
        self.entry().fail(message)

    def only_child(self, what: str) -> "Element":
        """The one element inside this one."""
        if len(self.children) != 1:
            self.fail(f"<{self.tag}> holds one {what}, but this has {len(self.children)}")
        return self.children[0]

    def whole_number(self, attribute: str) -> int:
        """An attribute that is a count."""
        if not re.fullmatch(r"\+?[0-9]{1,18}", text := self[attribute]):
            self.fail(f"`{attribute}` is a whole number of 0 or more, but this is {text[:40]!r}")
        return int(text)

    def truth(self) -> bool:
        """The attribute `value`, as true or false."""
        return self.entry(self["value"].lower()).one_of(("true", "false", "1", "0"), "value") in ("true", "1")

    def walk(self) -> list["Element"]:
        """This element and all inside it, level by level."""
        found = [self]
        for element in found:
            found += element.children
        return found


def size_limit(name: str) -> float:
    """One of the size limits in force."""
    with ugf.size_limits() as limits:
        return limits[name]


def too_large(element: Element, what: str, limit: str) -> NoReturn:
    """Refuse something that passes a size limit."""
    raise ugf.TooLargeError(
        f"{element.file.name}:{element.line}: {what} passes the size limit '{limit}' of "
        f"{size_limit(limit):,.0f}. Raise the limit with --size-limit {limit}=N "
        f"(in Python, ugf.size_limits({limit}=N)).",
        limit,
    )


def parse(file: ugf.SourceFile) -> Element:
    """The root element of a file."""
    text = file.text.lstrip()  # XML allows nothing before its declaration, but editors leave blank lines
    skipped = file.text.count("\n", 0, len(file.text) - len(text))
    parser = expat.ParserCreate("utf-8")
    document = Element("", {}, file, 1)
    opened, deepest = [document], size_limit("nesting")
    doctypes: list[object] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag, attributes, file, parser.CurrentLineNumber + skipped)
        if tag not in _NOTES:
            opened[-1].children.append(element)
        if len(opened) > deepest:
            too_large(element, "the depth of the elements", "nesting")
        if tag == "include" or tag.endswith(":include"):
            element.fail(f"<{tag}> is never followed; {SEVERAL_FILES}")
        opened.append(element)

    def refuse_declaration(*_: object) -> None:
        message = f"declared entities and attributes are never expanded; write them out, or, {SEVERAL_FILES}"
        file.at(parser.CurrentLineNumber + skipped).fail(message)

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: opened.pop()
    parser.EntityDeclHandler = parser.AttlistDeclHandler = refuse_declaration
    parser.StartDoctypeDeclHandler = lambda name, *_: doctypes.append(name)
    try:
        parser.Parse(text.encode("utf-8", "surrogatepass"), True)
    except expat.ExpatError as error:
        inside = f", inside the <{opened[-1].tag}> of line {opened[-1].line}" if len(opened) > 1 else ""
        file.at(error.lineno + skipped).fail(
            f"this is not valid XML: {expat.ErrorString(error.code)}{inside}"
        )
    finally:  # the handlers refer to the parser, and that circle would keep every element alive
        parser.StartElementHandler = parser.EntityDeclHandler = parser.AttlistDeclHandler = None
    if doctypes:
        _refuse_entities(file)
    if [root.tag for root in document.children] != ["opsa-mef"]:
        (*document.children, document)[0].fail("this is not Open-PSA, whose outermost element is <opsa-mef>")
    return document.children[0]


def _refuse_entities(file: ugf.SourceFile) -> None:
    """Under a document type that it has not read, the parser drops an unknown entity without a word."""
    for match in _ENTITY.finditer(file.text):
        if match[1]:
            line = file.text.count("\n", 0, match.start()) + 1
            file.at(line).fail(f"the entity {match[1][:40]} is never expanded; write its text out")
