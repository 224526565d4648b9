"""`seiswrap wphase`: from a folder of records to a folder with the solution and its figure."""

import json
import os
from collections.abc import Callable, Sequence
from typing import Any

from legacy_io.cmtsolution import ELEMENTS
from legacy_io.errors import FormatError
from legacy_io.files import write_bytes
from seiswrap.core import reading, reasons
from seiswrap.core.hypocentre import as_hypocentre
from seiswrap.core.metadata import Catalogue
from seiswrap.core.tensor import MomentTensor
from seiswrap.greens import GreensFunctions
from seiswrap.wphase import attempt, automatic
from seiswrap.wphase.solution import Solution

SOLUTION, DETAILS, FIGURE = "CMTSOLUTION", "wphase.json", "wphase.png"
FORMAT_VERSION = 1  # of DETAILS


def solve_folder(
    data: str,
    event: str,
    greens: GreensFunctions,
    settings: attempt.Settings,
    warn: Callable[[str], object],
    exclude: Sequence[str] = (),
) -> Solution:
    """`exclude` holds patterns of channels, such as `IU.ANMO.*`."""
    hypocentre = as_hypocentre(event)
    if settings.band:
        greens._check_band(settings.band.high_hz)
    held = reading.read_folder(data, exclude, warn)
    try:
        return automatic.solve(held.pieces, Catalogue(held.infos), hypocentre, greens, settings)
    except reasons.TooFewError as error:
        raise FormatError(data, str(error)) from None


def as_object(solution: Solution) -> dict[str, Any]:
    """The solution in terms that JSON can hold."""
    hypocentre = solution.hypocentre._asdict() | {"time": solution.hypocentre.time.isoformat()}
    return {
        "format_version": FORMAT_VERSION,
        "mw": solution.mw,
        "moment_dyne_cm": solution.tensor.moment,
        "tensor_dyne_cm": dict(
            zip((f"m{element}" for element in ELEMENTS), solution.tensor.elements, strict=True)
        ),
        "covariance": solution.covariance.tolist(),
        "planes": [plane._asdict() for plane in solution.tensor.planes],
        "centroid": solution.centroid._asdict() | {"time": solution.centroid_time.isoformat()},
        "hypocentre": hypocentre,
        "band_hz": solution.band_hz,
        "rms_m": solution.rms_m,
        "misfit": solution.misfit,
        "gap_deg": solution.gap_deg,
        "condition": min(solution.condition, 1e300),
        "channels": [
            {
                "id": c.id,
                "distance_deg": c.distance_deg,
                "azimuth_deg": c.azimuth_deg,
                "misfit": min(c.misfit, 1e300),
            }
            for c in solution.channels
        ],
        "dropped": dict(solution.dropped),
        "warnings": solution.warnings,
    }


def check_output(out: str, event: str) -> None:
    """Fail before the work, not after it."""
    target = os.path.join(out, SOLUTION)
    if os.path.exists(target) and os.path.exists(event) and os.path.samefile(target, event):
        raise FormatError(event, "would be overwritten by the solution; choose another folder for --out")
    if os.path.exists(out) and not os.path.isdir(out):
        raise FormatError(out, "is not a folder")


def write_solution(solution: Solution, out: str) -> None:
    os.makedirs(out, exist_ok=True)
    write_bytes(os.path.join(out, DETAILS), (json.dumps(as_object(solution), indent=1) + "\n").encode())
    write_bytes(os.path.join(out, SOLUTION), solution.to_cmtsolution().encode())


def write_figure(solution: Solution, out: str, title: str = "", truth: MomentTensor | None = None) -> None:
    from seiswrap.plot import style
    from seiswrap.plot.solution import plot_solution

    with style.drawing():
        write_bytes(os.path.join(out, FIGURE), style.png(plot_solution(solution, title, truth)))


def summary(solution: Solution) -> str:
    centroid, (low, high) = solution.centroid, solution.band_hz
    stations = {channel.id.rsplit(".", 2)[0] for channel in solution.channels}
    return (
        f"Mw {solution.mw:.2f}   ({solution.tensor.moment:.2e} dyne cm)\n"
        "planes    " + "   ".join(plane.in_whole_degrees() for plane in solution.tensor.planes) + "\n"
        f"centroid  latitude {centroid.latitude:.2f}, longitude {centroid.longitude:.2f}, "
        f"depth {centroid.depth_km:.1f} km\n"
        f"timing    shift {centroid.time_shift_s:.1f} s, half duration {centroid.half_duration_s:.1f} s\n"
        f"data      {len(solution.channels)} channels at {len(stations)} stations "
        f"({len(solution.dropped)} dropped), {1 / high:.0f} to {1 / low:.0f} s\n"
        f"fit       misfit {solution.misfit:.2f}, gap {solution.gap_deg:.0f} degrees\n"
    )
