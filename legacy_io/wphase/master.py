"""`i_master`: the parameters of a run, one `KEY: values` to a line."""

import re
from collections.abc import Mapping
from itertools import takewhile
from typing import NamedTuple

from legacy_io.errors import FormatError
from legacy_io.text import data_lines, integer, real, to_real, words_of

_ENTRY = re.compile(r"\s*([A-Za-z]\w*)\s*[:=]?(.*)")
_SCREENING_KEYS = ("P2P_SCREENING", "RMS_SCREENING")
_OPTIONAL_KEYS = ("DMIN", "GFDIR", *_SCREENING_KEYS)
_REMARK_AFTER_NUMBER = re.compile(r"(?<=[\d.])(#.*|[^\d.]+)$")
_HIGHEST_ORDER = 40
_MOST_FREQUENCIES = 100_000
_NYQUIST_HZ = 0.5
LOWEST_CORNER_HZ = 1e-6
_HIGHEST_FIT_HZ = 1000
_MOST_THRESHOLDS = 100


class Filter(NamedTuple):
    """A Butterworth band-pass, or a low-pass where `low_hz` is 0 or less."""

    order: int
    low_hz: float
    high_hz: float


class Baseline(NamedTuple):
    """Mode 2 removes the mean before P; mode 1 detrends and tapers; any other does nothing."""

    mode: int
    before_p_s: float
    end_taper_s: float


class ResponseFit(NamedTuple):
    low_hz: float
    high_hz: float
    frequencies: int
    largest_misfit: float


class WindowRule(NamedTuple):
    """From P + start * d to P + end * d seconds, d being the distance held within its two limits."""

    start_s_per_deg: float
    end_s_per_deg: float
    nearest_deg: float = 0.0
    farthest_deg: float = 180.0


def _bare(word: str) -> str:
    """Less a unit or a comment that touches the number."""
    return _REMARK_AFTER_NUMBER.sub("", word)


class Master:
    """The file's text, with each parameter as a typed property. Each program needs only some keys, so a
    missing or bad one raises when it is asked for."""

    def __init__(self, text: str, name: str) -> None:
        self.text, self.name = text, name
        #: Lines that do not do what they seem to.
        self.remarks: list[str] = []
        self._entries: dict[str, list[tuple[int, list[str]]]] = {}
        for number, line in data_lines(text):
            if not (found := _ENTRY.match(line)):
                continue
            if found[1] != (key := found[1].upper()) and key in _OPTIONAL_KEYS:
                self.remarks.append(f"{name}, line {number}: {found[1]} is ignored; the key is {key}")
            if found[1] in _SCREENING_KEYS and line[0].isspace():
                self.remarks.append(f"{name}, line {number}: {found[1]} is ignored, as it is indented")
            else:
                if found[1] == "P2P_SCREENING" and "YES" in found[2].upper() and "YES" not in found[2]:
                    self.remarks.append(f"{name}, line {number}: screening is off; only YES turns it on")
                self._entries.setdefault(found[1], []).append((number, words_of(found[2])))

    def __contains__(self, key: str) -> bool:
        return key in self._entries

    def updated(self, values: Mapping[str, object]) -> "Master":
        """A copy with these keys set. Every other line stays as it is."""
        lines: list[str | None] = list(self.text.removesuffix("\n").split("\n")) if self.text else []
        for key, value in values.items():
            line = f"{key + ':':<11} " + " ".join(map(str, value if isinstance(value, tuple) else [value]))
            if key not in self:
                lines.append(line)
            for index, (number, _) in enumerate(self._entries.get(key, ())):
                lines[number - 1] = None if index else line
        return Master("".join(f"{line}\n" for line in lines if line is not None), self.name)

    def _words(self, key: str, count: int = 1, repeatable: bool = False) -> tuple[int, list[str]]:
        if key not in self:
            raise FormatError(self.name, f"the key {key} is missing")
        number, words = self._entries[key][-1]
        if len(self._entries[key]) > 1 and not repeatable:
            raise FormatError(self.name, f"{key} is given a second time", number)
        if len(words) < count:
            raise FormatError(self.name, f"{key} needs {count} value{'s' * (count > 1)}", number)
        return number, words

    def _reals(self, key: str, count: int = 1, repeatable: bool = False) -> list[float]:
        number, words = self._words(key, count, repeatable)
        return [real(_bare(word), key, self.name, number) for word in words[:count]]

    def _integer(self, key: str, index: int = 0) -> int:
        number, words = self._words(key, index + 1)
        return integer(_bare(words[index]), key, self.name, number)

    def _leading_numbers(self, key: str, words: list[str]) -> list[str]:
        """The words up to any remark. One that starts like a number must be one."""
        for count, word in enumerate(words):
            if not re.match(r"[-+]?[.,]?\d", word):
                return words[:count]
            real(_bare(word), key, self.name, self._entries[key][-1][0])
            if "#" in word:
                return [*map(_bare, words[: count + 1])]
        return [*map(_bare, words)]

    def _check(self, holds: bool, key: str, rule: str) -> None:
        if not holds:
            raise FormatError(self.name, f"{key} {rule}", self._entries[key][-1][0])

    @property
    def event_name(self) -> str:
        return self._words("EVNAME")[1][0]

    @property
    def cmt_file(self) -> str:
        return self._words("CMTFILE")[1][0]

    @property
    def volumes(self) -> list[tuple[int, str, bool]]:
        """Each file to extract: its line, its path, and whether the key is SEED and not DATALESS."""
        return sorted(
            (number, word, "SEED" in key)
            for key, entries in self._entries.items()
            for number, words in entries
            for word in takewhile(lambda word: word[0] != "#", words)
            if "SEED" in key or key == "DATALESS"
        )

    @property
    def kernel_directory(self) -> str:
        return self._words("GFDIR", repeatable=True)[1][0] if "GFDIR" in self else "./GF/"

    @property
    def distances_deg(self) -> tuple[float, float]:
        nearest = self._reals("DMIN", repeatable=True)[0] if "DMIN" in self else 0.0
        farthest = self._reals("DMAX")[0]
        self._check(nearest <= farthest, "DMAX", "is less than DMIN")
        return nearest, farthest

    @property
    def filter(self) -> Filter:
        order, (low,), (high,) = self._integer("filt_order"), self._reals("filt_cf1"), self._reals("filt_cf2")
        self._check(1 <= order <= _HIGHEST_ORDER, "filt_order", f"must be 1 to {_HIGHEST_ORDER}")
        self._check(max(low, 0) < high < _NYQUIST_HZ, "filt_cf2", "must lie between filt_cf1 and 0.5 Hz")
        is_usable = high >= LOWEST_CORNER_HZ and not 0 < low < LOWEST_CORNER_HZ
        self._check(is_usable, "filt_cf1", f"and filt_cf2 must not be under {LOWEST_CORNER_HZ:g} Hz")
        return Filter(order, low, high)

    @property
    def high_corner_hz(self) -> float:
        """For a program that needs no more of the filter."""
        (high,) = self._reals("filt_cf2")
        self._check(high >= LOWEST_CORNER_HZ, "filt_cf2", f"must be at least {LOWEST_CORNER_HZ:g} Hz")
        return high

    @property
    def filter_passes(self) -> int:
        """Only ever echoed: filtering is one causal pass."""
        return self._integer("filt_pass")

    @property
    def whole_event_name(self) -> str:
        """As the plotting scripts read EVNAME: all its words."""
        return "_".join(self._words("EVNAME")[1])

    @property
    def baseline(self) -> Baseline:
        _, before, end = self._reals("IDEC_2", 3)
        self._check(0 <= before <= 1e6 and 0 <= end <= 1e6, "IDEC_2", "needs times of 0 to 1e6 s")
        return Baseline(self._integer("IDEC_2"), before, end)

    @property
    def response_fit(self) -> ResponseFit:
        low, high, _, misfit = self._reals("IDEC_3", 4)
        count = self._integer("IDEC_3", 2)
        self._check(0 < low < high, "IDEC_3", "needs two increasing, positive frequencies")
        is_within = low >= LOWEST_CORNER_HZ and high <= _HIGHEST_FIT_HZ
        self._check(is_within, "IDEC_3", f"needs frequencies of {LOWEST_CORNER_HZ:g} to {_HIGHEST_FIT_HZ} Hz")
        self._check(2 <= count <= _MOST_FREQUENCIES, "IDEC_3", f"needs 2 to {_MOST_FREQUENCIES} frequencies")
        return ResponseFit(low, high, count, misfit)

    @property
    def window(self) -> WindowRule:
        words = self._leading_numbers("WP_WIN", self._words("WP_WIN")[1][:4])
        values = self._reals("WP_WIN", max(len(words), 1))
        rule = WindowRule(*values) if len(values) > 1 else WindowRule(0.0, values[0])
        self._check(rule.start_s_per_deg < rule.end_s_per_deg, "WP_WIN", "must end after it starts")
        self._check(max(map(abs, rule)) < 1e6, "WP_WIN", "has an impossibly large value")
        return rule

    @property
    def median_screening(self) -> tuple[str, ...] | None:
        """None if it is off; else the two factors as written, or nothing for the usual ones."""
        key = "P2P_SCREENING"
        words = self._words(key, 0, repeatable=True)[1] if key in self else []
        if words and "YES" not in words[0]:
            return None
        factors = self._leading_numbers(key, words[1:3])
        values = [to_real(word) or 0.0 for word in factors]
        valid = not values or (len(values) == 2 and 0 <= values[0] <= values[1])
        self._check(valid, key, "takes YES and, if wanted, two factors with 0 <= low <= high")
        return tuple(factors)

    @property
    def misfit_screening(self) -> tuple[str, ...]:
        """The thresholds as written, since they go into file names."""
        key = "RMS_SCREENING"
        words = self._words(key, 0, repeatable=True)[1] if key in self else []
        if not words or words[0].startswith("#"):
            return "5.0", "3.0", "0.9"
        thresholds = self._leading_numbers(key, words)
        valid = bool(thresholds) and all((to_real(word) or 0) > 0 for word in thresholds)
        self._check(valid, key, "takes positive numbers")
        self._check(len(thresholds) <= _MOST_THRESHOLDS, key, f"takes at most {_MOST_THRESHOLDS} thresholds")
        return tuple(thresholds)
