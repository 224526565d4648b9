"""What the body-wave programs read, checked against each other. `given` is the program's own parameters."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import zip_longest

import numpy as np

from legacy_io.bodywave import fingerprints, green_files, records, structure
from legacy_io.bodywave.green_files import GreenFile
from legacy_io.bodywave.limits import DEEPEST_KM, MOST_SAMPLES
from legacy_io.bodywave.parameters import TimeFunction
from legacy_io.bodywave.records import Record
from legacy_io.bodywave.structure import Structure
from legacy_io.errors import FormatError
from legacy_io.listed import Lists
from seiswrap.bodywave import sampling, sources
from seiswrap.bodywave.greens import NothingFoundError, RecordError
from seiswrap.kernels.checks import Floats
from seiswrap.workflows.directory import RunDirectory

RECORDS, STRUCTURE, FREE_GREENS, FIXED_GREENS = "fort.1", "fort.2", "fort.3", "fort.33"
_TELESEISMIC_MW = 4.0, 9.8  # nothing smaller is seen so far away, and nothing larger is known


def warn_of_doubts(run: RunDirectory, lists: Lists) -> None:
    for doubt in lists.doubts:
        run.warn(doubt)


def read_records(run: RunDirectory, name: str = RECORDS) -> tuple[str, list[Record]]:
    found = records.parse(lists := run.read_lists(name))
    warn_of_doubts(run, lists)
    return found


def switched_on(found: Sequence[Record], name: str = RECORDS) -> list[Record]:
    if not (kept := [record for record in found if record.is_on]):
        raise FormatError(name, "every record is switched off: each ix0 exceeds its number of samples")
    return kept


def read_structure(run: RunDirectory) -> Structure:
    found = structure.parse(lists := run.read_lists(STRUCTURE))
    warn_of_doubts(run, lists)
    return found


def read_greens(run: RunDirectory, name: str, wanted: Sequence[Record] | None = None) -> GreenFile:
    """They go with the `wanted` records by position, so must have been computed for those."""
    content, remedy = run.read_bytes(name), f"run {'green3' if name == FIXED_GREENS else 'green'} again"
    file = green_files.parse(content, name, with_mechanism=name == FIXED_GREENS)
    if wanted is None:
        return file
    for number, pair in enumerate(zip_longest(file.names, [record.name for record in wanted]), 1):
        if pair[0] != pair[1]:
            own, other = ("missing" if found is None else repr(found) for found in pair)
            cause = f"record {number} is {own} here and {other} among those switched on in {RECORDS}"
            raise FormatError(name, f"{cause}; {remedy}")
    if run.exists(beside := fingerprints.name_beside(name)):
        for record in fingerprints.changed(run.read_bytes(beside), content, wanted):
            cause = (
                f"was computed for another phase, ray or instrument than {RECORDS} now gives {record.name}"
            )
            raise FormatError(name, f"{cause}; {remedy}")
    return file


@contextmanager
def blaming(name: str = RECORDS) -> Iterator[None]:
    try:
        yield
    except RecordError as error:
        raise FormatError(name, str(error)) from None


@contextmanager
def searching(given: Lists, times: str, choice: str) -> Iterator[None]:
    """Blames the item that limits the times, or else the one that chooses what is sought."""
    try:
        yield
    except RecordError as error:
        item = times if isinstance(error, NothingFoundError) else choice
        raise given.error(item, f"{error} (see {item})") from None


def weighted(
    run: RunDirectory, given: Lists, found: Sequence[Record], weights: Sequence[float]
) -> tuple[list[int], list[Record], list[float]]:
    """The places in `found`, the records and the weights of those that take part."""
    if len(weights) < len(found):
        left = " ".join(record.name for record in found[len(weights) :])
        run.warn(
            f"{given.name}: {len(weights)} weights for {len(found)} records, so these are left out: {left}"
        )
    used = [at for at, weight in enumerate(weights[: len(found)]) if weight and found[at].is_on]
    if not used:
        raise given.error("a weight Fc", "no record that is switched on has a weight Fc other than 0")
    return used, [found[at] for at in used], [weights[at] for at in used]


def require_in_solid(given: Lists, item: str, depths_km: Floats, model: Structure, what: str = "") -> None:
    if (least := np.min(depths_km)) < model.sea_floor_km:
        top = f"the sea floor, at {model.sea_floor_km:g} km," if model.sea_floor_km else "the surface"
        cause = f"{what or item} puts a source at a depth of {least:g} km, above {top} in {STRUCTURE}"
        raise given.error(item, cause)
    if (most := np.max(depths_km)) > DEEPEST_KM:
        raise given.error(item, f"{what or item} puts a source at {most:g} km, below {DEEPEST_KM} km")


def check_size(run: RunDirectory, moment: float) -> None:
    least, most = _TELESEISMIC_MW
    if not least <= (mw := sources.mw(moment) if moment > 0 else -math.inf) <= most:
        run.warn(
            f"Mw {mw:.1f} is outside {least:g} to {most:g}: check the records' amplitudes "
            "(micrometres), their magnifications and their G"
        )


def window_length(given: Lists, item: str, length_s: float, delta_s: float) -> int:
    if not 2 <= (samples := sampling.count(length_s, delta_s)) <= MOST_SAMPLES:
        raise given.error(
            item, f"{item} must span 2 to {MOST_SAMPLES} samples of {delta_s:g} s, not {samples}"
        )
    return samples


def check_area(run: RunDirectory, given: Lists, item: str, function: TimeFunction, delta_s: float) -> None:
    area = sources.area(function, delta_s)
    if area <= 0:
        raise given.error(item, f"{item} makes the time function too short for samples {delta_s:g} s apart")
    if abs(area - 1) > sources.AREA_TOLERANCE:
        cause = f"at {delta_s:g} s the time function's samples have an area of {area:.2f}, not 1"
        run.warn(f"{given.error(item, cause)}, and moments are divided by that")
