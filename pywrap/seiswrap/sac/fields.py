"""Header fields as users write and read them."""

from legacy_io import sac_fields, sac_file
from legacy_io.sac_file import PICKS
from seiswrap.sac.errors import BAD_HEADER, SacError
from seiswrap.sac.trace import Trace

DERIVED = ("kzdate", "kztime")
_STORED = (
    *sac_fields.REALS,
    *sac_fields.INTEGERS,
    *sac_fields.ENUMERATED,
    *sac_fields.LOGICALS,
    *sac_fields.TEXTS,
)
_FIRST = (
    "npts",
    "b",
    "e",
    "iftype",
    "leven",
    "delta",
    "odelta",
    "idep",
    "depmin",
    "depmax",
    "depmen",
    *PICKS,
)
_UNLISTED = ("unused", "fmt", "nz")
#: In the order of a full listing.
LISTED = tuple(
    name
    for name in dict.fromkeys((*_FIRST, *DERIVED, "iztype", "kstnm", "kevnm", *_STORED))
    if not name.startswith(_UNLISTED)
)
NAMES = frozenset((*_STORED, *DERIVED))
_MONTHS = "JANFEBMARAPRMAYJUNJULAUGSEPOCTNOVDEC"
_MEANINGS = {
    "itime": "TIME SERIES FILE",
    "irlim": "SPECTRAL FILE-REAL/IMAG",
    "iamph": "SPECTRAL FILE-AMPL/PHASE",
    "ixy": "GENERAL X VS Y FILE",
    "iunkn": "UNKNOWN",
    "idisp": "DISPLACEMENT (NM)",
    "ivel": "VELOCITY (NM/SEC)",
    "iacc": "ACCELERATION (NM/SEC/SEC)",
    "ivolts": "VELOCITY (VOLTS)",
    "ib": "BEGIN TIME",
    "iday": "GMT DAY",
    "io": "EVENT ORIGIN TIME",
    "ia": "FIRST ARRIVAL TIME",
    "iquake": "EARTHQUAKE",
    "ipostq": "AFTERSHOCK",
    "ipreq": "FORESHOCK",
}


def enumerated(name: str) -> int:
    return sac_fields.VALUES.index(name) + 1


def known(word: str) -> str:
    if word.lower() not in NAMES:
        raise SacError(BAD_HEADER, f"there is no header field {word!r}")
    return word.lower()


def _clock(trace: Trace, name: str) -> str | None:
    if (time := trace.reference_time) is None:
        return None
    if name == "kztime":
        return f"{time:%H:%M:%S}.{time.microsecond // 1000:03d}"
    return f"{_MONTHS[3 * time.month - 3 : 3 * time.month]} {time:%d (%j)}, {time.year}"


def shown(trace: Trace, name: str, in_listing: bool = False) -> str | None:
    """As a command is given it, or as `lh` prints it. None if it is undefined."""
    value = _clock(trace, name) if name in DERIVED else trace.header.get(name)
    if value is None or isinstance(value, str):
        return value
    if name in sac_fields.LOGICALS:
        return "TRUE" if value else "FALSE"
    if name in sac_fields.ENUMERATED and 1 <= value <= len(sac_fields.VALUES):
        word: str = sac_fields.VALUES[value - 1]
        return _MEANINGS.get(word, word.upper()) if in_listing else word.upper()
    if name not in sac_fields.REALS:
        return str(value)
    is_precise = trace.header.get("nvhdr") == 7 and name in sac_file.PRECISE
    return format(value, "e" if in_listing else ".15g" if is_precise else ".7g")
