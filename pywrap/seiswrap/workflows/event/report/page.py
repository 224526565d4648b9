"""The whole page. It runs no script and asks for nothing, and its policy holds a browser to that."""

import base64
import hashlib
from collections.abc import Mapping
from importlib import resources
from urllib.parse import quote

from seiswrap.plot.event.markup import Markup, printable, tag
from seiswrap.workflows.event.report import answer, doubts, fits, magnitudes, source
from seiswrap.workflows.event.report.parts import Section, columns, facts
from seiswrap.workflows.event.result import Result

_CREDITS = (
    ("Mwp", "Tsuboi, Abe, Takano and Yamanaka (1995), with Whitmore et al. (2002) and Hara (2007)"),
    ("W phase", "Kanamori and Rivera (2008); Duputel, Rivera, Kanamori and Hayes (2012)"),
    (
        "Slip",
        "Kikuchi and Kanamori, Note on Teleseismic Body-Wave Inversion Program; Hartzell and Heaton (1983)",
    ),
    ("Earth model", "PREM, of Dziewonski and Anderson (1981), for the W phase"),
    ("Shorelines", "GSHHG, by Wessel and Smith"),
)


def _link(path: str) -> Markup:
    """Whatever the name holds, it leads to a file and to no scheme or host."""
    try:
        name = path.encode("utf-8", "surrogateescape")
    except UnicodeEncodeError:
        name = printable(path).encode()
    return tag("a", path, href="./" + quote(name))


def _files(files: Mapping[str, str], record: Mapping[str, str]) -> Section | None:
    links = tag(
        "ul.files", (tag("li", _link(path), " ", tag("span", words)) for path, words in files.items())
    )
    content = columns(
        [tag("h3", "Beside this page"), links] if files else None,
        [tag("h3", "How it was made"), facts(*record.items())] if record else None,
    )
    return Section("files", "Files and record", content) if files or record else None


def _head(title: str) -> Markup:
    style = resources.files("seiswrap.workflows.event.report").joinpath("page.css").read_text("utf-8")
    digest = base64.b64encode(hashlib.sha256(style.encode()).digest()).decode()
    policy = (
        f"default-src 'none'; style-src 'sha256-{digest}'; img-src data:; base-uri 'none'; form-action 'none'"
    )
    return tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=policy),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", name="format-detection", content="telephone=no"),
        tag("title", title),
        tag("link", rel="icon", href="data:,"),  # or a browser would ask a server for one
        tag("style", Markup(style)),
    )


def render(result: Result, files: Mapping[str, str], record: Mapping[str, str]) -> str:
    """The page, which can always be encoded as UTF-8.

    Args:
        files: a description of each other output, by its path from the page's folder.
        record: short texts, such as versions and parameters, by their labels.
    """
    warnings = doubts.all_warnings(result)
    found = (
        answer.stages(result),
        magnitudes.history(result),
        source.where(result),
        source.mechanism(result),
        fits.section(result),
        source.slip(result),
        magnitudes.mwp(result),
        doubts.dropped(result),
        doubts.warnings(warnings),
        _files(files, record),
        Section("credit", "Credit", facts(*_CREDITS)),
    )
    sections = [own for own in found if own]
    contents = tag(
        "nav",
        ((tag("a", own.title, href=f"#{own.anchor}"), " ") for own in sections[1:]),
        aria_label="Contents",
    )
    first, *rest = (
        tag("section", tag("h2", own.title), own.content, "\n", id=own.anchor) for own in sections
    )
    body = tag("body", answer.header(result, len(warnings)), tag("main", first, contents, rest))
    return f"<!DOCTYPE html>\n{tag('html', _head(answer.title(result)), body, lang='en')}\n"
