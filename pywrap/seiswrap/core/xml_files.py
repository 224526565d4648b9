"""StationXML and QuakeML as people save them, made fit for ObsPy.

ObsPy takes a number or a date that it cannot read for a missing one, so they are checked here first.
"""

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from xml.parsers import expat

from legacy_io import text
from legacy_io.errors import FormatError
from legacy_io.memory import require_memory

if TYPE_CHECKING:
    import obspy

MOST_DEPTH = 100  # of elements within elements
_BYTES_A_BYTE = 30  # of memory, with ObsPy's objects
_START = re.compile(r"^[^\S\n]*<[A-Za-z?!]", re.MULTILINE)


def is_xml(words: str) -> bool:
    return bool(_START.search(words))


def parse(content: bytes, name: str) -> Element:
    """Whatever its declaration says of the encoding, which an editor does not keep true."""
    require_memory(_BYTES_A_BYTE * len(content), f"{name}: reading {len(content) / 1e6:.0f} MB of XML")
    words = text.decode(content, name)
    if not words.isascii():
        words = re.sub("[\udc80-\udcff]+", lambda run: text.encode(run[0]).decode("latin-1"), words)
    start = found.end() - 2 if (found := _START.search(words)) else 0
    builder, parser, skipped = (
        ElementTree.TreeBuilder(),
        expat.ParserCreate("utf-8"),
        words.count("\n", 0, start),
    )

    def refuse(*_: object) -> None:
        cause = "has a DOCTYPE, which could define entities or name other files; take it out"
        raise FormatError(name, cause, parser.CurrentLineNumber + skipped)

    parser.StartDoctypeDeclHandler, parser.buffer_text = refuse, True
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler = builder.data
    try:
        parser.Parse(words[start:].encode("utf-8", "replace"), True)
    except expat.ExpatError as error:
        cause = f"is not well-formed XML ({expat.errors.messages[error.code]})"
        raise FormatError(name, cause, error.lineno + skipped) from None
    level = [root := builder.close()]
    for _ in range(MOST_DEPTH):
        level = [inner for outer in level for inner in outer]
    if level:
        raise FormatError(name, f"its elements are nested more than {MOST_DEPTH} deep")
    return root


def render(root: Element) -> bytes:
    return ElementTree.tostring(root, "unicode").encode()


def tag(element: Element) -> str:
    """Less its namespace's prefix."""
    return element.tag.rpartition(":")[2]


def children(element: Element, *tags: str) -> Iterator[Element]:
    return (inner for inner in element if tag(inner) in tags)


def time(word: str, what: str, name: str) -> "obspy.UTCDateTime":
    import obspy

    try:
        if re.match(r"\d{4}-?\d\d-?\d", word):
            return obspy.UTCDateTime(word)
    except (TypeError, ValueError, OverflowError):
        pass
    hint = " (write a decimal point, not a comma)" * bool(re.search(r":\d\d,\d", word))
    raise FormatError(name, f"{what} must be like 2003-03-12T00:00:00, not {word[:40]!r}{hint}")


def number(element: Element, what: str, name: str) -> float | None:
    """None if it is empty. It is written back as ObsPy can read it."""
    if not (word := (element.text or "").strip()):
        return None
    element.text = repr(value := text.real(word, what, name, None))
    return value
