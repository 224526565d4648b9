"""The hypocentre that SAC headers give."""

import math
from collections.abc import Mapping
from datetime import timedelta

from legacy_io import sac_file
from legacy_io.errors import FormatError, SeiswrapError
from seiswrap.core.hypocentre import Hypocentre, as_hypocentre, depth_in_km

_NEEDED = ("o", "evla", "evlo", "evdp")
_SAME_S, _SAME_DEG, _SAME_KM = 2.0, 0.2, 20.0


def _missing(header: sac_file.Header) -> list[str]:
    return [name for name in (*sac_file.REFERENCE, *_NEEDED) if not math.isfinite(header.get(name, math.nan))]


def _of(name: str, header: sac_file.Header) -> Hypocentre:
    seconds, latitude, longitude, depth = (float(f"{header[field]:.7g}") for field in _NEEDED)
    zero = sac_file.reference_time(header)
    try:
        if zero is None or abs(seconds) > 1e9:
            raise FormatError(name, "its reference time and o are no date")
        return as_hypocentre(
            Hypocentre(zero + timedelta(seconds=seconds), latitude, longitude, depth_in_km(depth))
        )
    except FormatError as error:
        raise FormatError(name, error.cause) from None


def from_headers(headers: Mapping[str, sac_file.Header]) -> tuple[Hypocentre, list[str]]:
    """From all of them that have one, which must agree; and what to warn of. They are given by name."""
    found = {name: _of(name, header) for name, header in headers.items() if not _missing(header)}
    if not found:
        name, header = next(iter(headers.items()), ("", {}))
        cause = (
            f"{name}: its header has no {', '.join(_missing(header))}"
            if name
            else "no SAC header has the event"
        )
        raise SeiswrapError(f"{cause}; give the hypocentre (--event)")
    (name, first), *others = found.items()
    for other, own in others:
        apart = abs(own.latitude - first.latitude), abs((own.longitude - first.longitude + 180) % 360 - 180)
        late, deeper = (own.time - first.time).total_seconds(), own.depth_km - first.depth_km
        if abs(late) > _SAME_S or max(apart) > _SAME_DEG or abs(deeper) > _SAME_KM:
            raise SeiswrapError(
                f"{name} and {other}: their headers have different events; give one (--event)"
            )
    evdp = headers[name]["evdp"]
    return first, [f"{name}: evdp = {evdp:g} is taken as metres"] * bool(depth_in_km(evdp) != evdp)
