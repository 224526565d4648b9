"""Binary SAC files. Either byte order and versions 6 and 7 are read; native version 6 is written."""

import math
from array import array
from datetime import UTC, datetime, timedelta
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from legacy_io.codes import Codes
from legacy_io.errors import FormatError

UNDEFINED = -12345
HEADER_BYTES = 632
TIME_SERIES = 1  # iftype

_INTEGERS_AT, _TEXT_AT = 280, 440
_UNUSED_REALS, _UNUSED_INTEGERS = array("f", [UNDEFINED] * 7), array("i", [UNDEFINED] * 8)
_BLANK_TEXT = b"-12345  " * 2 + b" " * 8 + b"-12345  " * 21  # kevnm is twice as wide


class _Real:
    def __init__(self, word: int) -> None:
        self.word = word

    def __get__(self, sac: "Sac", owner: type) -> float:
        return sac.reals[self.word]

    def __set__(self, sac: "Sac", value: float) -> None:
        sac.reals[self.word] = value


class _Integer:
    def __init__(self, word: int) -> None:
        self.word = word

    def __get__(self, sac: "Sac", owner: type) -> int:
        return sac.integers[self.word]

    def __set__(self, sac: "Sac", value: int) -> None:
        sac.integers[self.word] = value


@lru_cache(4096)
def _word(raw: bytes) -> str:
    value = raw.partition(b"\0")[0].strip().decode("utf-8", "surrogateescape")
    return "" if value == "-12345" else value


class _Text:
    def __init__(self, word: int, width: int = 8) -> None:
        self.span, self.width = slice(8 * word, 8 * word + width), width

    def __get__(self, sac: "Sac", owner: type) -> str:
        return _word(sac.text[self.span])

    def __set__(self, sac: "Sac", value: str) -> None:
        word = value.encode("utf-8", "surrogateescape")[: self.width].ljust(self.width)
        sac.text = sac.text[: self.span.start] + word + sac.text[self.span.stop :]


class Sac:
    """A header and its samples. Reals are rounded to 32 bits as they are set, as a file would round them."""

    __slots__ = ("data", "integers", "name", "reals", "text")

    delta, depmin, depmax, b, e, o, t0 = (_Real(word) for word in (0, 1, 2, 5, 6, 7, 10))
    stla, stlo, stel, evla, evlo, evel, evdp = (_Real(word) for word in (31, 32, 33, 35, 36, 37, 38))
    user0, user1, user2, user3, user4 = (_Real(word) for word in range(40, 45))
    dist, az, baz, gcarc, depmen, cmpaz, cmpinc = (_Real(word) for word in (50, 51, 52, 53, 56, 57, 58))
    nzmsec, nvhdr, npts, iftype, idep, leven = (_Integer(word) for word in (5, 6, 9, 15, 16, 35))
    kstnm, khole, kt0, kcmpnm, knetwk, kinst = (_Text(word) for word in (0, 3, 6, 20, 21, 23))
    kevnm, kuser0, kuser1_2 = _Text(1, 16), _Text(17), _Text(18, 16)

    def __init__(
        self, reals: "array[float]", integers: "array[int]", text: bytes, data: ArrayLike, name: str
    ) -> None:
        self.reals, self.integers, self.text, self.name = reals, integers, text, name
        self.data: NDArray[np.float32] = np.ascontiguousarray(data, np.float32)

    @classmethod
    def new(cls, data: ArrayLike, delta: float = 1.0, b: float = 0.0) -> "Sac":
        """A time series with every other field undefined."""
        sac = cls(array("f", [UNDEFINED]) * 70, array("i", [UNDEFINED]) * 40, _BLANK_TEXT, data, "")
        sac.delta, sac.b, sac.iftype = delta, b, TIME_SERIES
        return sac

    def with_data(self, data: ArrayLike) -> "Sac":
        """Other samples under a copy of this header."""
        return Sac(self.reals[:], self.integers[:], self.text, data, self.name)

    def require(self, *fields: str) -> None:
        for field in fields:
            value = getattr(self, field)
            if value in ("", UNDEFINED) or (isinstance(value, float) and not math.isfinite(value)):
                raise FormatError(self.name, f"header field {field} is not set")

    @property
    def codes(self) -> Codes:
        return Codes.of(self.knetwk, self.kstnm, self.khole, self.kcmpnm)

    @codes.setter
    def codes(self, codes: Codes) -> None:
        self.knetwk, self.kstnm, self.khole, self.kcmpnm = codes

    @property
    def reference_time(self) -> datetime:
        year, day, hour, minute, second, millisecond = fields = self.integers[:6]
        if UNDEFINED in fields:
            raise FormatError(self.name, "the reference time (nzyear to nzmsec) is not set")
        try:
            new_year = datetime(year + 1900 if 0 <= year < 100 else year, 1, 1, tzinfo=UTC)
            return new_year + timedelta(day - 1, 3600 * hour + 60 * minute + second, 1000 * millisecond)
        except (ValueError, OverflowError):
            raise FormatError(self.name, "the reference time (nzyear to nzmsec) is not a date") from None

    @reference_time.setter
    def reference_time(self, time: datetime) -> None:
        day = time.toordinal() - time.replace(month=1, day=1).toordinal() + 1
        fields = time.year, day, time.hour, time.minute, time.second, time.microsecond // 1000
        self.integers[:6] = array("i", fields)

    @property
    def start(self) -> datetime:
        """The time of the first sample."""
        self.require("b")
        try:
            return self.reference_time + timedelta(seconds=self.b)
        except OverflowError:
            raise FormatError(self.name, f"b = {self.b:g} s from the reference time is no date") from None

    def pieces(self) -> tuple[bytes, memoryview]:
        """The file. The extremes, the length and the end time are brought up to date; the mean is not."""
        data, reals, integers = self.data, self.reals, self.integers
        self.nvhdr, self.npts = 6, len(data)
        if len(data):
            reals[1], reals[2] = data.item(data.argmin()), data.item(data.argmax())
            if reals[5] != UNDEFINED:
                reals[6] = (len(data) - 1) * reals[0]  # stored first, as SAC rounds at each step
                reals[6] += reals[5]
        reals[63:], integers[27:35] = _UNUSED_REALS, _UNUSED_INTEGERS
        integers[14] = integers[18] = integers[39] = UNDEFINED  # no field has these words either
        return b"".join((reals, integers, self.text)), data.view(np.uint8).data

    def __bytes__(self) -> bytes:
        return b"".join(self.pieces())


def _header_words(content: bytes) -> "tuple[array[float], array[int], bool] | None":
    if len(content) < HEADER_BYTES:
        return None
    reals, integers = array("f", content[:_INTEGERS_AT]), array("i", content[_INTEGERS_AT:_TEXT_AT])
    swapped = integers[6] not in (6, 7)
    if swapped:
        reals.byteswap()
        integers.byteswap()
    return (reals, integers, swapped) if integers[6] in (6, 7) else None


def is_sac(content: bytes) -> bool:
    return _header_words(content) is not None


def check_time_series(header: Sac) -> None:
    if header.iftype not in (TIME_SERIES, UNDEFINED) or header.leven == 0:
        raise FormatError(header.name, "is not an evenly sampled time series (iftype, leven)")


def _checked_words(content: bytes, name: str) -> "tuple[array[float], array[int], bool]":
    if (header := _header_words(content)) is None:
        short = len(content) < HEADER_BYTES
        cause = f"{len(content)} bytes are fewer than a header" if short else "nvhdr is neither 6 nor 7"
        raise FormatError(name, f"is not a binary SAC file ({cause})")
    return header


def is_swapped(content: bytes) -> bool:
    return array("i", content[_INTEGERS_AT:_TEXT_AT])[6] not in (6, 7)


def parse_header(content: bytes, name: str) -> Sac:
    """That of any kind of file, with no samples."""
    return Sac(*_checked_words(content, name)[:2], content[_TEXT_AT:HEADER_BYTES], (), name)


def parse(content: bytes, name: str, limit: int | None = None) -> Sac:
    """An evenly sampled time series. With `limit`, only that many samples need be there; `npts` is kept."""
    reals, integers, swapped = _checked_words(content, name)
    record = Sac(reals, integers, content[_TEXT_AT:HEADER_BYTES], (), name)
    npts = record.npts
    check_time_series(record)
    count = npts if limit is None else min(npts, limit)
    if npts < 0 or len(content) < HEADER_BYTES + 4 * count:
        needed = HEADER_BYTES + 4 * npts
        raise FormatError(name, f"npts = {npts} calls for {needed} bytes, but the file has {len(content)}")
    data = np.frombuffer(content, np.float32, count, HEADER_BYTES)
    record.data = data.byteswap() if swapped else data
    return record
