"""NDK, the Global CMT catalogue's five lines an event, as the lines of a CMTSOLUTION.

Neighbouring numbers may touch. Each column has a fixed count of decimals, so they are cut by that, which also
serves where a web page or an editor has changed the blanks.
"""

import re
from collections.abc import Iterable, Iterator, Sequence

from legacy_io.errors import FormatError

_HYPOCENTRE = re.compile(r"\s*([A-Za-z]{0,4})\s*(\d{4})/(\d\d)/(\d\d)\s+(\d\d):(\d\d):(\d\d[.,]\d.*)")
_DURATION = re.compile(r"\s*(\S+)\s.*CMT:.*HD:\s*(\S+)")
_CENTROID_DECIMALS = 1, 1, 2, 2, 2, 2, 1, 1  # time, latitude, longitude and depth, each with its error
_TENSOR_DECIMALS = (3,) * 12  # each element with its error


def _numbers(words: str, decimals: Sequence[int], what: str, name: str, number: int) -> list[str]:
    """Less their errors."""
    found = re.match("".join(rf"\s*(-?\d{{0,5}}\.\d{{{count}}})" for count in decimals), words)
    if not found:
        hint = " (write a decimal point, not a comma)" * bool(re.search(r"\d,\d", words))
        raise FormatError(
            name, f"expected the {len(decimals)} numbers of {what} in NDK's columns{hint}", number
        )
    return list(found.groups()[::2])


def translated(lines: Iterable[tuple[int, str]], name: str) -> Iterator[tuple[int, str]]:
    """Numbered lines, with those of NDK put as a CMTSOLUTION has them."""
    is_tensor_next = False
    for number, line in lines:
        if is_tensor_next:
            if not (found := re.match(r"\s*(\d\d)(.*)", line)):
                raise FormatError(name, "expected the exponent and the elements of the moment tensor", number)
            values = _numbers(found[2], _TENSOR_DECIMALS, "the moment tensor", name, number)
            for element, value in zip(("rr", "tt", "pp", "rt", "rp", "tp"), values, strict=True):
                yield number, f"M{element}: {value}e{found[1]}"
            is_tensor_next = False
        elif line.lstrip().startswith("CENTROID:"):
            values = _numbers(line.partition(":")[2], _CENTROID_DECIMALS, "the centroid", name, number)
            for label, value in zip(("time shift", "latitude", "longitude", "depth"), values, strict=True):
                yield number, f"{label}: {value}"
            is_tensor_next = True
        elif found := _HYPOCENTRE.match(line[:200]):
            yield number, " {:4}{} {} {} {} {} {}".format(*found.groups())
        elif "CMT:" in line and (found := _DURATION.match(line[:200])):
            yield number, f"event name: {found[1]}"
            yield number, f"half duration: {found[2]}"
        else:
            yield number, line
    if is_tensor_next:
        raise FormatError(name, "ends before the line of the moment tensor")
