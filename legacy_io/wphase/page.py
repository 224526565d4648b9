"""`p_wpinversion.ps`: the one-page summary. It is written directly, as importing matplotlib would take
longer than a whole run. The beach balls are drawn by a PostScript procedure, from the tensor."""

import time
from collections.abc import Sequence
from typing import NamedTuple

from legacy_io.cmtsolution import CmtSolution
from legacy_io.codes import Codes
from legacy_io.wphase.master import Filter
from legacy_io.wphase.report import Mechanism, Report

_PROLOGUE = """%!PS-Adobe-3.0
%%Creator: seiswrap
%%BoundingBox: 0 0 595 792
%%Pages: 1
%%EndComments
%%BeginProlog
/latin { findfont dup length dict copy dup /FID undef
  dup /Encoding ISOLatin1Encoding 256 array copy dup 45 /hyphen put put definefont pop } def
/Plain /Helvetica latin  /Bold /Helvetica-Bold latin  /Fixed /Courier latin
/left { selectfont moveto show } def
/centred { selectfont moveto dup stringwidth pop -2 div 0 rmoveto show } def
% Lower hemisphere, equal area, in a unit circle: x is east and y is north.
/stipple { /step 1 dots div def  dots neg 1 dots { /j exch def  dots neg 1 dots { /i exch def
  /x i j 2 mod 0.5 mul add step mul def  /y j step mul def  /q x x mul y y mul add def
  q 1 step 3 div sub dup mul lt { /k 2 q sub sqrt def  /r q 1 sub def  /t y k mul neg def  /p x k mul def
    rr r mul r mul tt t mul t mul add pp p mul p mul add
    rt r mul t mul rp r mul p mul add tp t mul p mul add 2 mul add
    0 gt { newpath x y step 0.36 mul 0 360 arc fill } if } if } for } for } def
/plane { /dip exch def /strike exch def newpath 0 2 180 { /a exch def
  /k 1 a sin dip sin mul add sqrt def  /along a cos k div def  /across a sin dip cos mul k div def
  along strike sin mul across strike cos mul add  along strike cos mul across strike sin mul sub
  a 0 eq { moveto } { lineto } ifelse } for stroke } def
%%EndProlog
%%Page: 1 1
"""
_MARGIN, _VALUES, _WIDTH = 56, 190, 483  # points
_FIXED_WIDTH = 0.6  # of a Courier character, in ems
_LIST_HEIGHT = 130


class Page(NamedTuple):
    title: str
    kind: str  # of solution, in words
    report: Report
    cmt: CmtSolution
    channels: Sequence[Codes]
    distances_deg: tuple[float, float]
    window: Sequence[float]
    weights: Sequence[float]  # Z, N, E
    filter: Filter
    filter_passes: int
    comments: Sequence[str]


def _string(text: str) -> str:
    """A PostScript string in Latin-1, in which nothing can be taken for code."""
    if not (text.isascii() and text.isprintable()):
        codes = (ord(c) - 0xDC00 if 0xDC80 <= ord(c) <= 0xDCFF else ord(c) for c in text.expandtabs())
        text = "".join(chr(code) if 32 <= code < 127 or 160 <= code < 256 else "?" for code in codes)
    text = text.replace("\\", "\\\\").replace("(", "\\(").replace(")", "\\)")
    return (
        "(" + (text if text.isascii() else "".join(c if c < "\x80" else f"\\{ord(c):o}" for c in text)) + ")"
    )


def _text(x: float, y: float, text: str, font: str = "Plain", size: float = 10, how: str = "left") -> str:
    return f"{_string(text)} {x:g} {y:.1f} /{font} {size:.2f} {how}\n"


def _ball(mechanism: Mechanism, x: float, y: float, radius: float, colour: str) -> str:
    largest = max(map(abs, mechanism.tensor)) or 1.0
    elements = zip(("rr", "tt", "pp", "rt", "rp", "tp"), mechanism.tensor, strict=True)
    return (
        f"gsave {x} {y} translate {radius} dup scale {1 / radius:.4f} setlinewidth {colour} setrgbcolor\n"
        + " ".join(f"/{name} {value / largest:.6f} def" for name, value in elements)
        + f"\n/dots {round(radius / 2.6)} def stipple 0 setgray\n"
        + "".join(f"{strike:.2f} {dip:.2f} plane " for strike, dip, _ in mechanism.planes)
        + "newpath 0 0 1 0 360 arc stroke grestore\n"
    )


def _planes(mechanism: Mechanism) -> str:
    return "     ".join("/".join(f"{angle:.1f}" for angle in plane) for plane in mechanism.planes)


def _results(page: Page) -> list[tuple[str, str]]:
    report, ours = page.report, page.report.solution
    unit, scale = f"(1e{report.exponent} dyn cm)", 10.0**report.exponent
    rows = [
        (
            f"Tensor {unit}",
            "    ".join(f"{value / scale:.4f}" for value in ours.tensor) + "   (rr tt pp rt rp tp)",
        ),
        (f"Eigenvalues {unit}", "    ".join(f"{value / scale:.4f}" for value in ours.eigenvalues)),
        ("Scalar moment", f"{ours.moment:.2e} dyn cm"),
        ("Planes (strike/dip/rake)", _planes(ours)),
        ("Fit", f"rms {ours.rms_mm:.5f} mm,  normalised {ours.misfit:.3f}"),
        ("Coverage", f"gap {report.gap_deg:.1f}\N{DEGREE SIGN},  condition number {report.condition:.0f}"),
    ]
    if report.comparison:
        theirs = report.comparison.reference
        rows.append(("Reference planes", _planes(theirs)))
        rows.append(("Reference fit", f"rms {theirs.rms_mm:.5f} mm,  normalised {theirs.misfit:.3f}"))
    return rows


def _settings(page: Page) -> list[tuple[str, str]]:
    shift, half_duration, latitude, longitude, depth = page.cmt.centroid
    order, low, high = page.filter
    return [
        ("Event", page.cmt.event_name),
        ("Centroid", f"latitude {latitude:.3f},  longitude {longitude:.3f},  depth {depth:.2f} km"),
        ("Timing", f"time shift {shift:.1f} s,  half duration {half_duration:.1f} s"),
        ("Distances", "{:.2f}\N{DEGREE SIGN} to {:.2f}\N{DEGREE SIGN}".format(*page.distances_deg)),
        ("Window (WP_WIN)", "   ".join(f"{value:.2f}" for value in page.window)),
        ("Weights", "Z {:.2f},  N {:.2f},  E {:.2f}".format(*page.weights)),
        ("Filter", f"order {order},  {low:.5f} to {high:.5f} Hz,  passes {page.filter_passes}"),
    ]


def _fitted_block(words: Sequence[str], top: float, height: float, flow: bool) -> tuple[str, float]:
    """Fixed-width text, shrunk until it fits; and the height of its last line."""
    size = 8.0
    while True:
        width = int(_WIDTH / (_FIXED_WIDTH * size))
        lines: list[str] = []
        for word in words:
            if flow and lines and len(lines[-1]) + len(word) < width:
                lines[-1] += " " + word
            else:
                lines += [word[start : start + width] for start in range(0, len(word), width)]
        if len(lines) * size * 1.2 <= height or size < 1:
            break
        size *= 0.9
    text = "".join(_text(_MARGIN, top - 1.2 * size * i, line, "Fixed", size) for i, line in enumerate(lines))
    return text, top - 1.2 * size * (len(lines) - 1)


def render(page: Page) -> str:
    report = page.report
    parts = [
        _PROLOGUE,
        _text(297, 742, page.title, "Bold", min(20, 700 / max(len(page.title), 1)), "centred"),
    ]
    parts.append(_text(297, 724, f"W-phase solution: {page.kind}", how="centred"))
    centre = 215 if report.comparison else 297
    parts.append(_ball(report.solution, centre, 622, 88, "0.65 0.1 0.1"))
    parts.append(_text(centre, 514, f"WCMT, Mw {report.solution.magnitude:.2f}", "Bold", 14, "centred"))
    if comparison := report.comparison:
        parts.append(_ball(comparison.reference, 410, 602, 52, "0.15 0.3 0.8"))
        parts.append(_text(410, 533, f"RCMT, Mw {comparison.reference.magnitude:.2f}", "Bold", 10, "centred"))
        figures = f"ratio {comparison.moment_ratio:.2f},  epsilon {comparison.epsilon:.3f}"
        parts.append(_text(410, 519, figures, how="centred"))
    y = 486.0
    for rows in (_results(page), _settings(page)):
        for label, value in rows:
            parts += [_text(_MARGIN, y, label, "Bold", 9), _text(_VALUES, y, value, size=9)]
            y -= 13
        y -= 9
    stations: dict[tuple[str, str], list[str]] = {}
    for codes in page.channels:
        stations.setdefault((codes.network, codes.station), []).append(codes.channel)
    parts.append(_text(_MARGIN, y, f"{len(stations)} stations, {len(page.channels)} channels", "Bold", 9))
    words = [f"{station}({','.join(channels)})" for (_, station), channels in stations.items()]
    block, y = _fitted_block(words, y - 12, _LIST_HEIGHT, flow=True)
    parts += [block, _text(_MARGIN, y - 22, "Hypocentre and comments", "Bold", 9)]
    parts.append(
        _fitted_block([page.cmt.hypocentre.text.strip(), *page.comments], y - 34, y - 84, flow=False)[0]
    )
    parts.append(_text(_MARGIN, 36, f"Processed by seiswrap, {time.asctime(time.gmtime())} UTC", size=8))
    return "".join(parts) + "showpage\n%%EOF\n"
