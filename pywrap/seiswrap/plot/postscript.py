"""Figures as the pages of one PostScript document, which matplotlib alone does not make."""

import io
from collections.abc import Iterable

from matplotlib import rc_context
from matplotlib.figure import Figure

from seiswrap.plot import style

_POINTS_PER_INCH = 72


def _page(number: int, figure: Figure) -> bytes:
    with rc_context({"ps.useafm": False, "ps.fonttype": 3, "ps.usedistiller": None}):
        figure.savefig(drawn := io.BytesIO(), format="eps")
    # Readers that look for pages would take the figure's own structuring comments for the document's.
    body = b"\n".join(line for line in drawn.getvalue().split(b"\n") if not line.startswith((b"%%", b"%!")))
    width, height = figure.get_size_inches() * _POINTS_PER_INCH
    opening = (
        f"%%Page: {number} {number}\n%%PageBoundingBox: 0 0 {width:.0f} {height:.0f}\n%%BeginPageSetup\n"
        f"<< /PageSize [{width:.0f} {height:.0f}] >> setpagedevice\n%%EndPageSetup\n"
        "/before save def /showpage {} def\n"
    )
    return opening.encode() + body + b"\nbefore restore showpage\n"


def document(figures: Iterable[Figure]) -> bytes:
    """Give a generator, so that the figures are made under `style.drawing`, and one at a time."""
    with style.drawing():
        pages = [_page(number, figure) for number, figure in enumerate(figures, 1)]
    head = f"%!PS-Adobe-3.0\n%%Creator: seiswrap\n%%LanguageLevel: 3\n%%Pages: {len(pages)}\n%%EndComments\n"
    return head.encode() + b"".join(pages) + b"%%Trailer\n%%EOF\n"
