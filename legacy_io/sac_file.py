"""SAC files of every form, with their headers by name: either byte order or text, versions 6 and 7, any type.

`sac.py` is the quick way in for the files that programs have written.
"""

import math
from array import array
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from legacy_io import sac, sac_fields, sac_text, text
from legacy_io.errors import FormatError
from legacy_io.sac import HEADER_BYTES, UNDEFINED, Sac

#: The defined fields alone.
Header = dict[str, Any]
PICKS = ("o", "a", *(f"t{k}" for k in range(10)), "f")
REFERENCE = tuple(sac_fields.INTEGERS[:6])
#: The fields that version 7 repeats in 64 bits, in the order of its footer.
PRECISE = ("delta", "b", "e", *PICKS, "evlo", "evla", "stlo", "stla", "sb", "sdelta")
SPECTRA = (2, 3)  # iftype
_WHOLE = (*sac_fields.INTEGERS, *sac_fields.ENUMERATED, *sac_fields.LOGICALS)
_SWAPPED = tuple(np.dtype(kind).newbyteorder() for kind in "fd")
_TIMING, _ROUNDING = ("delta", "b", "o"), 1e-6  # seven digits, as in a text
#: Beyond the first, 32 bits do not hold `b` to the millisecond. An error of the second is warned of.
_COARSE_S, _NOTICED_S = 16384.0, 0.1
Warn = Callable[[str], object]


class SacFile(NamedTuple):
    """`second` holds the times of uneven samples, or the imaginary parts or phases of a spectrum."""

    header: Header
    data: NDArray[np.float32]
    second: NDArray[np.float32] | None = None
    is_text: bool = False


def width(field: str) -> int:
    """Of a text field, in bytes."""
    return 16 if field == "kevnm" else 8


def named(words: Sac) -> Header:
    numbers = zip((*sac_fields.REALS, *_WHOLE), (*words.reals, *words.integers), strict=True)
    header: Header = {field: value for field, value in numbers if value != UNDEFINED}
    at = 0
    for field in sac_fields.TEXTS:
        value = words.text[at : (at := at + width(field))].partition(b"\0")[0].rstrip()
        if not value.startswith(b"-12345"):
            header[field] = value.decode("utf-8", "surrogateescape")
    return header


def as_words(header: Header) -> Sac:
    strings = (
        text.encode(header.get(key, "-12345")).ljust(width(key))[: width(key)] for key in sac_fields.TEXTS
    )
    reals = array("f", [header.get(field, UNDEFINED) for field in sac_fields.REALS])
    return Sac(
        reals, array("i", [header.get(field, UNDEFINED) for field in _WHOLE]), b"".join(strings), (), ""
    )


def reference_time(header: Header) -> datetime | None:
    try:
        return as_words({field: header[field] for field in REFERENCE}).reference_time
    except (KeyError, FormatError):
        return None


def reference_fields(time: datetime) -> Header:
    """Less than a millisecond is dropped."""
    words = as_words({})
    words.reference_time = time
    return dict(zip(REFERENCE, words.integers, strict=False))


class _Content(NamedTuple):
    """`values` has the samples of all blocks, and `precise` what the footer of version 7 adds."""

    words: Sac
    values: NDArray[np.float32]
    precise: Header
    is_text: bool


def _sizes(words: Sac, room: int, footer_size: int) -> tuple[int, int]:
    """How many samples and values of the footer to read, of a `room` that is counted in samples."""
    if words.npts < 0:
        raise FormatError(words.name, f"npts = {words.npts} is not a length")
    samples = words.npts * (2 if words.iftype in SPECTRA or words.leven == 0 else 1)
    # A program that knows only version 6 copies the 7, and leaves the footer out.
    return samples, len(PRECISE) * (words.nvhdr == 7 and room >= samples + footer_size * len(PRECISE))


def _binary(content: bytes, name: str) -> tuple[Sac, NDArray[Any], NDArray[Any], int]:
    words = sac.parse_header(content, name)
    samples, precise = _sizes(words, (len(content) - HEADER_BYTES) // 4, 2)
    if len(content) < (size := HEADER_BYTES + 4 * samples + 8 * precise):
        raise FormatError(
            name, f"npts = {words.npts} calls for {size} bytes, but the file has {len(content)}"
        )
    single, double = _SWAPPED if sac.is_swapped(content) else (np.float32, np.float64)
    values = np.frombuffer(content, single, samples, HEADER_BYTES)
    return words, values, np.frombuffer(content, double, precise, size - 8 * precise), len(content) - size


def _alphanumeric(content: str, name: str) -> tuple[Sac, NDArray[Any], NDArray[Any], int]:
    words, rest = sac_text.parse_header(content, name)
    samples, precise = _sizes(words, len(rest), 1)
    if len(rest) < samples:
        raise FormatError(
            name, f"npts = {words.npts}, but the file has {len(rest)} values after its header, not {samples}"
        )
    values = sac_text.parse_values(rest[: samples + precise], name)
    with np.errstate(over="ignore"):
        return words, values[:samples].astype(np.float32), values[samples:], len(rest) - len(values)


def _as_text(content: bytes, name: str) -> str | None:
    try:
        decoded = text.decode(content, name)
    except FormatError:
        return None
    return decoded if sac_text.is_sac(decoded) else None


def is_sac(start: bytes) -> bool:
    """Of any form, by a file's first few thousand bytes."""
    return sac.is_sac(start) or _as_text(start, "") is not None


def _precise(words: Sac, footer: NDArray[Any], warn: Warn) -> Header:
    """A footer that contradicts the header was left by a program that changed the header alone."""
    precise, stale = {}, []
    for field, value in zip(PRECISE, footer.tolist(), strict=False):
        rounded = words.reals[sac_fields.REALS.index(field)]
        if value != UNDEFINED and math.isclose(value, rounded, rel_tol=_ROUNDING, abs_tol=1e-30):
            precise[field] = value
        elif value != rounded and field in _TIMING:
            stale.append(field)
    if stale:
        warn(f"{words.name}: its header and its footer differ in {', '.join(stale)}; the header is believed")
    return precise


def _content(content: bytes, name: str, warn: Warn) -> _Content:
    decoded = None if sac.is_sac(content) else _as_text(content, name)
    words, values, footer, extra = _alphanumeric(decoded, name) if decoded else _binary(content, name)
    if extra:
        warn(f"{name}: {extra} {'values' if decoded else 'bytes'} after the {words.npts} samples are ignored")
    return _Content(
        words, values.astype(np.float32, copy=False), _precise(words, footer, warn), bool(decoded)
    )


def parse(content: bytes, name: str, warn: Warn) -> SacFile:
    words, values, precise, is_text = _content(content, name, warn)
    second = values[words.npts :] if len(values) > words.npts else None
    return SacFile(named(words) | precise, values[: words.npts], second, is_text)


def _move_reference(record: Sac, precise: Header) -> None:
    """To the first sample's second, so that 32 bits hold the times that the footer has in 64."""
    try:
        record.reference_time += timedelta(seconds=(shift := round(precise["b"])))
    except (FormatError, OverflowError):
        return  # there is no date, which is said where one is needed
    for field in ("b", "e", *PICKS):
        if (value := precise.get(field, record.reals[at := sac_fields.REALS.index(field)])) != UNDEFINED:
            record.reals[at] = value - shift


def parse_record(content: bytes, name: str, warn: Warn) -> Sac:
    """A user's evenly sampled time series, in any form."""
    words, values, precise, is_text = _content(content, name, warn)
    sac.check_time_series(words)
    record = words.with_data(values)
    if _COARSE_S < abs(record.b) < math.inf:
        if "b" in precise:
            _move_reference(record, precise)
        elif (error := abs(record.b) * (5e-7 if is_text else 6e-8)) > _NOTICED_S:
            warn(f"{name}: b = {record.b:g} s is so large that its times may be {error:.2g} s out")
    return record


def render(file: SacFile) -> bytes:
    """In the version that the header gives, and the machine's byte order."""
    words, is_precise = as_words(file.header), file.header.get("nvhdr") == 7
    blocks = [file.data] if file.second is None else [file.data, file.second]
    footer = [float(file.header.get(field, UNDEFINED)) for field in PRECISE] * is_precise
    if file.is_text:
        values = b"".join(sac_text.render_values(block.tolist()) for block in blocks)
        last = "".join(f"{value:.17g}\n" for value in footer).encode()
        return sac_text.render_header(words, as_sac2000=not is_precise) + values + last
    return b"".join(
        (words.reals, words.integers, words.text, *(b.tobytes() for b in blocks), array("d", footer))
    )
