"""The functions of `seiswrap.bodywave`."""

import logging
import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from legacy_io.bodywave import records as record_file
from legacy_io.bodywave import structure as structure_file
from legacy_io.bodywave.parameters import (
    CONSTRAINTS,
    SHAPES,
    Fault,
    Green,
    Inversion,
    Points,
    Rupture,
    TimeFunction,
)
from legacy_io.bodywave.records import Record
from legacy_io.bodywave.structure import Structure
from legacy_io.errors import SeiswrapError
from legacy_io.files import PathLike, read_bytes
from legacy_io.listed import Lists
from seiswrap.bodywave import automatic, sampling, slip, sources
from seiswrap.bodywave.models import SlipModel, SubeventModel
from seiswrap.bodywave.problem import Problem
from seiswrap.bodywave.settings import Settings, is_row, require
from seiswrap.bodywave.solution import Solution
from seiswrap.core import metadata, reading, reasons, waveforms
from seiswrap.core.hypocentre import Hypocentre, as_hypocentre, catalogue_tensor
from seiswrap.core.response import PolesZeros
from seiswrap.core.tensor import MomentTensor

if TYPE_CHECKING:
    import obspy

_log = logging.getLogger("seiswrap.bodywave")
_T = TypeVar("_T")


def _parsed(path: PathLike, parse: Callable[[Lists], _T]) -> _T:
    found = parse(lists := Lists.of(read_bytes(path), os.fspath(path)))
    for doubt in lists.doubts:
        _log.warning(doubt)
    return found


def read_records(path: PathLike) -> list[Record]:
    """Those of a `fort.1` or `fort.22` that are switched on."""
    return [record for record in _parsed(path, record_file.parse)[1] if record.is_on]


def read_structure(path: PathLike) -> Structure:
    """From a `fort.2`."""
    return _parsed(path, structure_file.parse)


def _problem(
    records: Sequence[Record],
    structure: Structure,
    weights: Sequence[float] | None,
    window_s: tuple[float, float],
    samples: int | None,
) -> Problem:
    factors = [1.0] * len(records) if weights is None else list(weights)
    require({f"there are {len(records)} records and {len(factors)} weights": len(factors) == len(records)})
    used = [(record, weight) for record, weight in zip(records, factors, strict=True) if weight]
    require(
        {
            "a record with a weight is needed, and weights must be finite": used
            and all(map(math.isfinite, factors))
        }
    )
    delta, (start, end) = max(record.delta_s for record, _ in used), window_s
    require({"window_s must span 2 to a million samples": delta > 0 and 2 <= (end - start) / delta <= 1e6})
    lead = delta * round(-start / delta)
    samples = samples or 1 << (4 * sampling.count(end - start, delta)).bit_length()
    return Problem(
        [pair[0] for pair in used], [pair[1] for pair in used], structure, lead, end - start, delta, samples
    )


def _check(fault: Fault, function: TimeFunction, speed_km_s: float, delta_s: float) -> None:
    shape, t1, t2 = function
    require(
        {
            "the fault needs finite angles, steps above 0, and the hypocentre within its grid": all(
                map(math.isfinite, fault[:4])
            )
            and is_row(fault.along)
            and is_row(fault.down),
            "the rupture speed must be above 0": speed_km_s > 0,
            f"a time function's shape is one of {', '.join(SHAPES)}": shape in SHAPES,
            "a time function's times must not be negative, nor a triangle end before its peak": t1 >= 0
            and (t1 if shape == "triangle" else 0) <= t2 < math.inf,
        }
    )
    if abs((area := sources.area(function, delta_s)) - 1) > sources.AREA_TOLERANCE:
        raise SeiswrapError(f"at {delta_s:g} s the time function's samples have an area of {area:.2f}, not 1")


def find_subevents(
    records: Sequence[Record],
    structure: Structure,
    fault: Fault,
    function: TimeFunction,
    count: int,
    *,
    window_s: tuple[float, float],
    weights: Sequence[float] | None = None,
    constraint: str = "double couple",
    speed_km_s: float = 3.0,
    samples: int | None = None,
) -> SubeventModel:
    """Point sources with free mechanisms, by the iterative deconvolution of Kikuchi and Kanamori (1991).

    Args:
        fault: the grid that is searched. Its rake is not used.
        count: how many to seek; fewer come back if no more explain anything.
        window_s: its start and end, from each record's onset. The coarsest record sets the interval.
        weights: on amplitudes, one for each record; 0 leaves it out.
        constraint: "deviatoric", "double couple", "strike slip", "general" or "vertical plane".
        speed_km_s: of the fastest rupture allowed, counted from the window's start.
        samples: of each Green's function. They have no mean, so too few raise the moment; by default they
            are over four windows long.
    """
    problem = _problem(records, structure, weights, window_s, samples)
    _check(fault, function, speed_km_s, problem.delta_s)
    require(
        {
            f"constraint is one of {', '.join(CONSTRAINTS)}": constraint in CONSTRAINTS,
            "count must be from 1 to 10000": 1 <= count <= 10**4,
        }
    )
    depths = Green(problem.samples, problem.delta_s, fault.depth_km, fault.down, fault.dip_deg)
    points, latest = Points.along(fault.strike_deg, fault.along), [problem.window_s] * count
    return problem.subevents(
        depths, Inversion("", problem.window_s, speed_km_s, function, latest, (), 0, constraint, points)
    )


def invert_slip(
    records: Sequence[Record],
    structure: Structure,
    fault: Fault,
    *,
    window_s: tuple[float, float],
    speed_km_s: float,
    half_width_s: float,
    time_windows: int,
    weights: Sequence[float] | None = None,
    smoothing: float | None = None,
    samples: int | None = None,
) -> SlipModel:
    """Slip on a plane, within 45 degrees of its rake, from a front that starts at the records' onsets.

    Behind the front each point slips in `time_windows` triangles, each `half_width_s` after the last. A
    `smoothing` of 1 weighs the Laplacian as much as the data; None takes that of the least ABIC. The other
    arguments are those of `find_subevents`.
    """
    problem = _problem(records, structure, weights, window_s, samples)
    _check(fault, slip.triangle(half_width_s), speed_km_s, problem.delta_s)
    Settings(time_windows=time_windows, smoothing=smoothing).check()
    return problem.slip(
        fault, Rupture(speed_km_s, problem.lead_s, half_width_s, half_width_s, time_windows), smoothing
    )


def invert(
    stream: "obspy.Stream",
    responses: "obspy.Inventory | Mapping[str, PolesZeros] | PathLike | Iterable[PathLike]",
    hypocentre: "Hypocentre | obspy.core.event.Event | obspy.core.event.Origin | PathLike",
    tensor: MomentTensor | None = None,
    **settings: Any,  # noqa: ANN401
) -> Solution:
    """Subevents and slip from raw records, as `seiswrap bodywave` finds them.

    The first three arguments are those of `seiswrap.wphase.invert`. Records must start 40 s before the wave.
    A channel that cannot be used is left out, with its reason in `Solution.dropped`.

    Args:
        tensor: gives the planes to try and the size to expect. By default it is the event's own;
            without one the records give the mechanism.
        settings: any of `magnitude`, `depth_km`, `mechanism`, `plane`, `grid` (two `Row`s), `speed_km_s`,
            `time_windows`, `half_width_s`, `smoothing`, `duration_s`, `delta_s`, `band_hz`, `distances_deg`,
            `sh_weight`, `align`, `subevents`, `structure` (or the path of a `fort.2`) and `water_km`.
            They are the command's options.
    """
    if isinstance(settings.get("structure"), str | os.PathLike):
        settings["structure"] = read_structure(settings["structure"])
    chosen = Settings.of(settings)
    pieces, headers = waveforms.from_stream(stream)
    catalogue = metadata.Catalogue([*reading.channel_infos(responses, _log.warning), *headers])
    if tensor is None and (elements := catalogue_tensor(hypocentre)):
        tensor = MomentTensor(elements)
    solution = automatic.solve(pieces, catalogue, as_hypocentre(hypocentre), tensor, chosen)
    reasons.log(_log, solution.dropped, solution.warnings)
    return solution
