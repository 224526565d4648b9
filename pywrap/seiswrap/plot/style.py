"""What all figures share: colours, and settings under which users' text stays text."""

import io
import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from matplotlib import rc_context
from matplotlib.figure import Figure

from legacy_io.errors import FormatError
from legacy_io.text import encode

OBSERVED, PREDICTED, OTHER, FAINT = "#1a1a1a", "#c8372d", "#2c62b0", "#777777"
_FORMATS = ("pdf", "png", "svg", "ps", "eps", "jpg", "jpeg", "tif", "tiff", "webp")


@contextmanager
def drawing() -> Iterator[None]:
    """Figures are made, and saved, inside this."""
    with (
        rc_context(
            {
                "text.hinting": "no_hinting",
                "text.usetex": False,
                "text.parse_math": False,
                "savefig.bbox": None,
                "axes.formatter.use_mathtext": False,
            }
        ),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "(Glyph|Matplotlib currently does not support)")
        yield


def legible(text: str) -> str:
    """Bytes that were not UTF-8 are taken for Latin-1, and control characters are dropped."""
    try:
        text = encode(text).decode("utf-8")
    except UnicodeDecodeError:
        text = encode(text).decode("latin-1")
    return "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in text)


def degrees(angle: float, letters: str) -> str:
    """As in 71.5°W. `letters` is "NS" or "EW"."""
    angle = round((float(angle) + 180) % 360 - 180, 6)
    return f"{abs(angle):g}°" + ("" if abs(angle) in (0, 180) else letters[angle < 0])


def png(figure: Figure, dpi: int = 110) -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=dpi, pil_kwargs={"compress_level": 1})
    return image.getvalue()


def format_of(name: str) -> str:
    """By its suffix; PDF if it has none."""
    if (form := os.path.splitext(name)[1][1:].lower() or "pdf") not in _FORMATS:
        raise FormatError(name, f"the suffix is none of {', '.join(_FORMATS)}")
    return form


def picture(figure: Figure, form: str) -> bytes:
    figure.savefig(image := io.BytesIO(), format=form, dpi=200)
    return image.getvalue()


def pdf(figures: Iterable[Figure]) -> bytes:
    """Give a generator, so that the pages are made under `drawing`, and one at a time."""
    from matplotlib.backends.backend_pdf import PdfPages

    with drawing(), PdfPages(document := io.BytesIO(), metadata={"Creator": "seiswrap"}) as pages:
        for figure in figures:
            pages.savefig(figure)
    return document.getvalue()
