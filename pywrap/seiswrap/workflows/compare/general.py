"""Formats that belong to no one tool chain: SAC files, plain text, figures, and bytes."""

import re
from itertools import zip_longest

from legacy_io import sac_fields, sac_file, sac_text
from legacy_io.errors import FormatError
from legacy_io.sac import UNDEFINED
from seiswrap.workflows.compare.measures import File, Measure, Measures, equal, last_place, of_peak, within
from seiswrap.workflows.compare.tolerances import Tolerances

_NUMBER = re.compile(r"(?<![\w.])[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d{1,3})?(?![\w.])")
# Dates, the progress of threads, and echoed commands with their continuation lines.
_VARIABLE = re.compile(r"Date-Time|thread |COMMAND LINE|\t-|Command_line:|WPHASE_HOME is|GF_PATH")
_FOLLOWING = ("depmin", "depmax", "depmen", "e", "fmt", "sb", "sdelta")  # from the samples, or SAC's own
_SAC_REALS = [
    field for field in sac_fields.REALS[: sac_fields.REALS.index("xminimum")] if field not in _FOLLOWING
]
_SAC_TEXT_HEADER_BYTES = 4096
_ENDINGS = {b"%!PS": (b"%%EOF", b"showpage"), b"%PDF": (b"%%EOF",), b"\x89PNG": (b"IEND",)}


def is_sac_text(content: bytes) -> bool:
    return sac_text.is_sac(content[:_SAC_TEXT_HEADER_BYTES].decode("ascii", "replace"))


def sac_files(old: File, new: File, tolerance: float) -> Measures:
    a, b = (sac_file.parse(file.content, file.name, lambda _: None) for file in (old, new))
    ours, theirs = sac_file.as_words(a.header), sac_file.as_words(b.header)
    yield equal("channel", ours.codes, theirs.codes)
    yield equal("reference time", ours.integers[:6].tolist(), theirs.integers[:6].tolist())
    if "idep" in a.header and "idep" in b.header:
        yield equal("idep", a.header["idep"], b.header["idep"])
    for field in _SAC_REALS:
        if (x := a.header.get(field, UNDEFINED)) != (y := b.header.get(field, UNDEFINED)):
            yield within(field, x, y, 1e-6, x, 0 if field == "delta" else 1e-4)  # the rounding of 32 bits
    yield of_peak("samples", a.data, b.data, tolerance)
    yield equal("being uneven or a spectrum", a.second is not None, b.second is not None)
    if a.second is not None and b.second is not None:
        yield of_peak("times, or second parts of the spectrum", a.second, b.second, tolerance)


def traces(old: File, new: File, limits: Tolerances) -> Measures:
    return sac_files(old, new, limits.trace)


def kernels(old: File, new: File, limits: Tolerances) -> Measures:
    return sac_files(old, new, limits.kernel)


def _lines(old: File, new: File, tolerance: float | None) -> Measures:
    kept = [
        [
            (number, line)
            for number, line in enumerate(file.text.split("\n"), 1)
            if line.strip() and not (tolerance is not None and _VARIABLE.match(line))
        ]
        for file in (old, new)
    ]
    yield equal("number of lines", *map(len, kept))
    for (number, a), (_, b) in zip_longest(*kept, fillvalue=(0, "")):
        if a == b:
            continue
        if _NUMBER.sub(" # ", a).split() != _NUMBER.sub(" # ", b).split():
            yield Measure(f"line {number}: {a.strip()[:40]!r} -> {b.strip()[:40]!r}")
            return
        words = _NUMBER.findall(a), _NUMBER.findall(b)
        x, y = ([float(word.lower().replace("d", "e")) for word in own] for own in words)
        places = [last_place(word) * ("." in word and tolerance is not None) for word in words[0]]
        yield within(f"line {number}", x, y, tolerance or 0.0, x, places)


def exact_text(old: File, new: File, limits: Tolerances) -> Measures:
    """The same words and the same numbers, however they are spaced and spelled."""
    return _lines(old, new, None)


def printed_text(old: File, new: File, limits: Tolerances) -> Measures:
    """What a program printed, less the lines that change from run to run."""
    return _lines(old, new, limits.misfit)


def same_bytes(old: File, new: File, limits: Tolerances) -> Measures:
    yield Measure("bytes", 0.0) if old.content == new.content else Measure("bytes differ (unknown format)")


def only_whole(old: File, new: File, limits: Tolerances) -> Measures:
    """Figures and diagnostics are in each program's own form. A figure must still be there to its end."""
    if endings := _ENDINGS.get(old.content[:4]):
        whole = [any(ending in file.content[-200:] for ending in endings) for file in (old, new)]
        if new.content[:4] != old.content[:4] or whole == [True, False]:
            raise FormatError(new.name, "is truncated, or not a figure")
    yield from ()
