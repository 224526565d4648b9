"""A trace in memory. Commands make new ones, so a command that fails leaves the old as they were."""

import math
from array import array
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from legacy_io import sac_fields, sac_file
from legacy_io.codes import Codes
from legacy_io.memory import require_memory
from legacy_io.sac_file import Header
from seiswrap.kernels.checks import Floats, Singles
from seiswrap.sac.errors import BAD_HEADER, NO_DATA, RANGE, SPECTRAL, UNEVEN, SacError, require

COORDINATES = ("evla", "evlo", "stla", "stlo")
#: The most samples that a command will make.
LONGEST = 2**28
_BYTES_A_SAMPLE = 48  # that a command needs, with its copies in 64 bits
_REALS = frozenset(sac_fields.REALS)
_SAME_INTERVAL = 1e-5


class Stacking(NamedTuple):
    """What `sss` keeps for a trace."""

    weight: float = 1.0
    delay_s: float = 0.0
    reversed: bool = False
    distance_km: float | None = None
    summed: bool = True


class Trace(NamedTuple):
    """Samples and real fields have the 32 bits of a file, but for those fields that version 7 keeps in 64."""

    name: str
    header: Header
    data: Singles
    second: Singles | None = None
    stacking: Stacking = Stacking()

    @property
    def is_spectrum(self) -> bool:
        return self.header.get("iftype") in sac_file.SPECTRA

    @property
    def codes(self) -> Codes:
        return Codes.of(*(self.header.get(key, "").strip() for key in ("knetwk", "kstnm", "khole", "kcmpnm")))

    @property
    def reference_time(self) -> datetime | None:
        return sac_file.reference_time(self.header)

    def field(self, name: str, number: int = BAD_HEADER) -> Any:  # noqa: ANN401
        value = self.header.get(name)
        if value is None or (isinstance(value, float) and not math.isfinite(value)):
            raise SacError(number, f"{self.name}: the header field {name} is not set")
        return value

    @property
    def delta(self) -> float:
        """Of an evenly sampled time series."""
        require(not self.is_spectrum, SPECTRAL, f"{self.name}: is a spectrum")
        require(self.second is None, UNEVEN, f"{self.name}: is not evenly sampled")
        require((delta := self.field("delta")) > 0, BAD_HEADER, f"{self.name}: delta is {delta:g}")
        return float(delta)

    def has_interval_of(self, other: "Trace") -> bool:
        return abs(self.delta / other.delta - 1) <= _SAME_INTERVAL

    @property
    def samples(self) -> Floats:
        require(not self.is_spectrum, SPECTRAL, f"{self.name}: is a spectrum")
        require(len(self.data), NO_DATA, f"{self.name}: has no samples")
        return self.data.astype(np.float64)

    @property
    def times(self) -> Floats:
        if self.second is not None and not self.is_spectrum:
            return self.second.astype(np.float64)
        return np.asarray(self.field("b") + self.delta * np.arange(len(self.data)))

    def with_header(self, **fields: object) -> "Trace":
        """None clears a field. The end time follows."""
        header, precise = dict(self.header), sac_file.PRECISE if self.header.get("nvhdr") == 7 else ()

        def put(name: str, value: Any) -> None:  # noqa: ANN401
            if value is None:
                header.pop(name, None)
            else:
                header[name] = array("f", [value])[0] if name in _REALS and name not in precise else value

        for name, value in fields.items():
            put(name, value)
        if self.second is None and "b" in header and "delta" in header:
            put("e", header["b"] + max(len(self.data) - 1, 0) * header["delta"])
        return self._replace(header=header)

    def with_data(self, samples: ArrayLike, **fields: object) -> "Trace":
        """The length, the extremes and the mean follow."""
        data = np.asarray(samples, np.float32)
        if len(data):
            fields |= {"depmin": data.min(), "depmax": data.max(), "depmen": data.mean(dtype=np.float64)}
        return self._replace(data=data).with_header(npts=len(data), **fields)

    def located(self) -> "Trace":
        """With distances and azimuths from its coordinates, if it has them."""
        place = [self.header.get(name, math.nan) for name in COORDINATES]
        if not (all(map(math.isfinite, place)) and abs(place[0]) <= 90 >= abs(place[2])):
            return self
        from seiswrap.core import geodesy

        gcarc, az, baz = map(float, geodesy.bearings(*place))
        return self.with_header(dist=float(geodesy.section_length_km(*place)), az=az, baz=baz, gcarc=gcarc)


def require_room(count: float, what: str, copies: int = 1) -> None:
    """Before `what` is given this many samples. `copies` is for a command that needs more than most."""
    require(count <= LONGEST, RANGE, f"{what} would have {count:.4g} samples, and the limit is {LONGEST}")
    require_memory(_BYTES_A_SAMPLE * copies * count, f"{what}, of {count:.4g} samples,")


def new(name: str, samples: ArrayLike, delta: float, begin: float) -> Trace:
    header = {"nvhdr": 6, "iftype": 1, "leven": 1, "lpspol": 0, "lovrok": 1, "lcalda": 1}
    return Trace(name, header, np.empty(0, np.float32)).with_data(samples, delta=delta, b=begin)
