"""Our own file beside `fort.3` or `fort.33`, which say nothing of their records but the names.

Version 1: a heading, the CRC-32 of the Green's functions, and one of each record's ray and instrument.
"""

import zlib
from collections.abc import Sequence

from legacy_io.bodywave.records import PoleZero, Record

_HEADING = "seiswrap fingerprints 1"


def name_beside(green_file: str) -> str:
    return f".{green_file}.records"


def _of_record(record: Record) -> str:
    own = record.instrument
    roots = (
        [part for root in (*own.zeros, *own.poles) for part in (root.real, root.imag)]
        if isinstance(own, PoleZero)
        else []
    )
    numbers = (
        *record.codes,
        *record[2:4],
        *record[5:7],
        *roots,
        *(own[2:] if isinstance(own, PoleZero) else own),
    )
    return f"{zlib.crc32(' '.join(f'{number:z.6e}' for number in numbers).encode()):08x}"


def render(green_content: bytes, records: Sequence[Record]) -> str:
    return "".join(
        f"{line}\n" for line in (_HEADING, f"{zlib.crc32(green_content):08x}", *map(_of_record, records))
    )


def changed(stored: bytes, green_content: bytes, records: Sequence[Record]) -> list[Record]:
    """Those that the functions were not computed for; none, if another program has written those since."""
    old, new = stored.decode("ascii", "replace").splitlines(), render(green_content, records).splitlines()
    if old[:2] != new[:2]:
        return []
    return [record for record, then, now in zip(records, old[2:], new[2:], strict=False) if then != now]
