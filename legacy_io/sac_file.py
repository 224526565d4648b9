"""SAC files of every form, with their headers by name: either byte order or text, versions 6 and 7, any type.

`sac.py` is the quick way in for programs that need only an evenly sampled record.
"""

from array import array
from collections.abc import Callable
from datetime import datetime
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


def _sizes(words: Sac) -> tuple[int, int]:
    """The numbers of samples, in all blocks, and of values in the footer."""
    if words.npts < 0:
        raise FormatError(words.name, f"npts = {words.npts} is not a length")
    blocks = 2 if words.iftype in SPECTRA or words.leven == 0 else 1
    return blocks * words.npts, len(PRECISE) * (words.nvhdr == 7)


def _binary(content: bytes, name: str) -> tuple[Sac, NDArray[Any], NDArray[Any], int]:
    words = sac.parse_header(content, name)
    samples, precise = _sizes(words)
    if len(content) < (size := HEADER_BYTES + 4 * samples + 8 * precise):
        raise FormatError(
            name, f"npts = {words.npts} calls for {size} bytes, but the file has {len(content)}"
        )
    single, double = (np.dtype(kind).newbyteorder("S" if sac.is_swapped(content) else "=") for kind in "fd")
    values = np.frombuffer(content, single, samples, HEADER_BYTES)
    return words, values, np.frombuffer(content, double, precise, size - 8 * precise), len(content) - size


def _alphanumeric(content: str, name: str) -> tuple[Sac, NDArray[Any], NDArray[Any], int]:
    words, rest = sac_text.parse_header(content, name)
    samples, precise = _sizes(words)
    values = sac_text.parse_values(rest, samples + precise, words)
    return words, values[:samples], values[samples:], len(rest) - len(values)


def _as_text(content: bytes, name: str) -> str | None:
    try:
        decoded = text.decode(content, name).lstrip("\n")
    except FormatError:
        return None
    return decoded if sac_text.is_sac(decoded) else None


def parse(content: bytes, name: str, warn: Callable[[str], object]) -> SacFile:
    decoded = None if sac.is_sac(content) else _as_text(content, name)
    words, values, footer, extra = _alphanumeric(decoded, name) if decoded else _binary(content, name)
    if extra:
        warn(f"{name}: {extra} {'values' if decoded else 'bytes'} after the {words.npts} samples are ignored")
    header = named(words)
    header |= {key: value for key, value in zip(PRECISE, footer.tolist(), strict=False) if value != UNDEFINED}
    with np.errstate(over="ignore"):
        values = values.astype(np.float32, copy=False)
    second = values[words.npts :] if len(values) > words.npts else None
    return SacFile(header, values[: words.npts], second, bool(decoded))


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
