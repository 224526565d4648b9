"""Formats that belong to no one tool chain: SAC files, plain text, figures, and bytes."""

import re
from itertools import zip_longest

from legacy_io import sac, sac_text
from legacy_io.errors import FormatError
from seiswrap.workflows.compare.measures import File, Measure, Measures, equal, last_place, of_peak, within
from seiswrap.workflows.compare.tolerances import Tolerances

_NUMBER = re.compile(r"(?<![\w.])[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d{1,3})?(?![\w.])")
# Dates, the progress of threads, and echoed commands with their continuation lines.
_VARIABLE = re.compile(r"Date-Time|thread |COMMAND LINE|\t-|Command_line:|WPHASE_HOME is|GF_PATH")
# The reals of a SAC header, seven to a row. A dash is one that is unused, or follows from the samples.
_SAC_REALS = """
    delta - - scale odelta b -
    o a - t0 t1 t2 t3
    t4 t5 t6 t7 t8 t9 f
    resp0 resp1 resp2 resp3 resp4 resp5 resp6
    resp7 resp8 resp9 stla stlo stel stdp
    evla evlo evel evdp mag user0 user1
    user2 user3 user4 user5 user6 user7 user8
    user9 dist az baz gcarc - -
    - cmpaz cmpinc
""".split()  # noqa: SIM905
_SAC_TEXT_HEADER_BYTES = 4096
_ENDINGS = {b"%!PS": (b"%%EOF", b"showpage"), b"%PDF": (b"%%EOF",), b"\x89PNG": (b"IEND",)}


def is_sac_text(content: bytes) -> bool:
    return sac_text.is_sac(content[:_SAC_TEXT_HEADER_BYTES].decode("ascii", "replace"))


def _sac(file: File) -> sac.Sac:
    if is_sac_text(file.content):
        return sac_text.parse(file.text, file.name)
    return sac.parse(file.content, file.name)


def sac_files(old: File, new: File, tolerance: float) -> Measures:
    a, b = _sac(old), _sac(new)
    yield equal("channel", a.codes, b.codes)
    yield equal("reference time", a.integers[:6].tolist(), b.integers[:6].tolist())
    for field, x, y in zip(_SAC_REALS, a.reals, b.reals, strict=False):
        if field != "-" and x != y:
            yield within(field, x, y, 1e-6, x, 0 if field == "delta" else 1e-4)  # the rounding of 32 bits
    yield of_peak("samples", a.data, b.data, tolerance)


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
