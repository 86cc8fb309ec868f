"""XML as elements that know their lines, for a `Format`. Nothing is fetched, and no entity is expanded."""

import codecs
import re
from typing import Any, NoReturn
from xml.parsers import expat

from ugf.hooks.formats import SourceFile
from ugf.limits import check_size, size_limit
from ugf.parsing.entry import Entry

_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,200}encoding\s*=\s*["']([\w.-]+)""")
# Comments, CDATA and instructions are matched only to be passed over. The group is a file's own entity.
_ENTITY = re.compile(
    r"<!--.*?-->|<!\[CDATA\[.*?]]>|<\?.*?\?>|(&(?!#|(?:lt|gt|amp|quot|apos);)[^\s;&<]+;)", re.DOTALL
)


class XmlElement:
    """An element of an XML file, as `read_xml` gives it.

    ``element["name"]`` is an attribute that it must have, without the blanks around it.

    Attributes
    ----------
    tag : str
    attributes : dict of str to str
    children : list of XmlElement
    text : str
        The text inside it, up to its first child.
    file : SourceFile
    line : int
        The line on which it starts.

    Examples
    --------
    >>> from ugf.toolkit import read_xml
    >>> read_xml(ugf.SourceFile("parts.xml", "<parts>\\n<part/></parts>")).children[0]["name"]
    Traceback (most recent call last):
    ugf.errors.SpecError: parts.xml:2: <part> needs the attribute `name`
    """

    __slots__ = ("attributes", "children", "file", "line", "tag", "text")

    def __init__(self, tag: str, attributes: dict[str, str], file: SourceFile, line: int) -> None:
        self.tag, self.attributes, self.file, self.line = tag, attributes, file, line
        self.children: list[XmlElement] = []
        self.text = ""

    def __getitem__(self, attribute: str) -> str:
        if not (value := self.attributes.get(attribute, "").strip()):
            self.fail(f"<{self.tag}> needs the attribute `{attribute}`")
        return value

    def entry(self, value: Any = None) -> Entry:
        """An entry whose errors and warnings point at this element.

        Parameters
        ----------
        value : object, optional
            What the entry holds, such as an attribute's text.

        Returns
        -------
        Entry
        """
        return self.file.at(self.line, value)

    def fail(self, message: str) -> NoReturn:
        """Refuse this element.

        Parameters
        ----------
        message : str
            What is wrong, and how to mend it.

        Raises
        ------
        SpecError
            Always, with the file's name and the element's line.
        """
        self.entry().fail(message)


def read_xml(file: SourceFile, *, namespaces: bool = False) -> XmlElement:
    """Parse a file as XML. An external document type is not read, and no entity is expanded.

    Parameters
    ----------
    file : SourceFile
        The file, as a `Format` gets it.
    namespaces : bool, default False
        Whether to resolve prefixes, so that a name in a namespace reads as its address, a space, and its
        local part. By default names stay as they are written.

    Returns
    -------
    XmlElement
        The outermost element.

    Raises
    ------
    SpecError
        If the text is not well-formed, declares an entity or an attribute, or uses an entity of its own.
    TooLargeError
        If the elements nest deeper than the size limit ``nesting``.

    Examples
    --------
    >>> from ugf.toolkit import read_xml
    >>> root = read_xml(ugf.SourceFile("parts.xml", '<parts>\\n<part name="pump">0.9</part></parts>'))
    >>> [(part["name"], part.text, part.line) for part in root.children]
    [('pump', '0.9', 2)]
    """
    text = file.text.lstrip()  # XML allows nothing before its declaration, but editors leave blank lines
    skipped = file.text.count("\n", 0, len(file.text) - len(text))
    parser = expat.ParserCreate("utf-8", " " if namespaces else None)
    document = XmlElement("", {}, file, 1)
    opened, deepest = [document], size_limit("nesting")
    pieces: list[str] = []  # the text since the last start tag
    doctypes: list[str] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        parent, element = opened[-1], XmlElement(tag, attributes, file, parser.CurrentLineNumber + skipped)
        if len(opened) > deepest:
            check_size("nesting", len(opened), f"{file.name}:{element.line}: the depth of the elements")
        if not parent.children:
            parent.text = "".join(pieces)
        pieces.clear()
        parent.children.append(element)
        opened.append(element)

    def end(tag: str) -> None:
        element = opened.pop()
        if pieces and not element.children:
            element.text = "".join(pieces)

    def refuse_declaration(*_: object) -> None:
        message = "declared entities and attributes are never expanded; write their text in full"
        file.at(parser.CurrentLineNumber + skipped).fail(message)

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = pieces.append
    parser.AttlistDeclHandler = parser.EntityDeclHandler = refuse_declaration
    parser.StartDoctypeDeclHandler = lambda name, *_: doctypes.append(name)
    try:
        parser.Parse(text.encode("utf-8", "surrogatepass"), True)
    except expat.ExpatError as error:
        name = opened[-1].tag.rpartition(" ")[2]
        inside = f", inside the <{name}> of line {opened[-1].line}" if len(opened) > 1 else ""
        file.at(error.lineno + skipped).fail(
            f"this is not valid XML: {expat.ErrorString(error.code)}{inside}"
        )
    finally:  # the handlers refer to the parser, and that circle would keep every element alive
        parser.StartElementHandler = parser.EntityDeclHandler = parser.AttlistDeclHandler = None
    if doctypes:
        _refuse_entities(file)
    return document.children[0]


def _refuse_entities(file: SourceFile) -> None:
    """Under a document type that it has not read, the parser drops an unknown entity without a word."""
    for match in _ENTITY.finditer(file.text):
        if match[1]:
            line = file.text.count("\n", 0, match.start()) + 1
            file.at(line).fail(f"the entity {match[1][:40]} is never expanded; write its text in full")


def xml_encoding(content: bytes) -> str | None:
    """The code page that an XML file declares. Give this function to a `Format` as its `encoding`.

    Parameters
    ----------
    content : bytes
        The file's bytes.

    Returns
    -------
    str or None
        None if the file declares none that Python knows.

    Examples
    --------
    >>> from ugf.toolkit import xml_encoding
    >>> xml_encoding(b'<?xml version="1.0" encoding="windows-1250"?><parts/>')
    'cp1250'
    """
    declared = _DECLARED_ENCODING.match(content)
    try:
        return codecs.lookup(declared[1].decode()).name if declared else None
    except LookupError:
        return None
