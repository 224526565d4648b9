"""`seiswrap wphase`: from a folder of records to a folder with the solution and its figure."""

import json
import math
import os
from collections.abc import Callable, Sequence
from typing import Any

from legacy_io.cmtsolution import ELEMENTS
from legacy_io.errors import FormatError
from legacy_io.files import check_may_be_folder, together, write_bytes
from legacy_io.locks import in_turn
from seiswrap.core import reading, reasons
from seiswrap.core.hypocentre import as_hypocentre
from seiswrap.core.metadata import Catalogue
from seiswrap.core.tensor import MomentTensor
from seiswrap.greens import GreensFunctions
from seiswrap.wphase import attempt, automatic
from seiswrap.wphase.solution import Solution
from seiswrap.wphase.uncertainty import CONFIDENCE_PERCENT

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
    spread = solution.uncertainty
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
        "stations": solution.stations,
        "uncertainty": spread
        and {
            "confidence_percent": CONFIDENCE_PERCENT,
            "mw": spread.mw,
            "depth_km": spread.depth_km,
            "mechanism_deg": spread.mechanism_deg,
            "resamples": spread.resamples,
        },
        "flags": dict(solution.flags),
        "quality": solution.quality,
    }


def check_output(out: str, event: str) -> None:
    """Fail before the work, not after it."""
    target = os.path.join(out, SOLUTION)
    if os.path.exists(target) and os.path.exists(event) and os.path.samefile(target, event):
        raise FormatError(event, "would be overwritten by the solution; choose another folder for --out")
    check_may_be_folder(out)


def write_solution(solution: Solution, out: str) -> None:
    """An earlier solution's figure goes with it."""
    with in_turn(out), together() as batch:
        batch.remove(os.path.join(out, FIGURE))
        write_bytes(os.path.join(out, DETAILS), (json.dumps(as_object(solution), indent=1) + "\n").encode())
        write_bytes(os.path.join(out, SOLUTION), solution.to_cmtsolution().encode())


def write_figure(solution: Solution, out: str, title: str = "", truth: MomentTensor | None = None) -> None:
    from seiswrap.plot import style
    from seiswrap.plot.solution import plot_solution

    with style.drawing():
        write_bytes(os.path.join(out, FIGURE), style.png(plot_solution(solution, title, truth)))


def _span(interval: tuple[float, float], decimals: int, unit: str = "") -> str:
    """Rounded outward."""
    (low, high), scale = interval, 10**decimals
    ends = math.floor(low * scale) / scale, math.ceil(high * scale) / scale
    return " to ".join(f"{end:.{decimals}f}" for end in ends) + unit if low < high else "held"


def summary(solution: Solution) -> str:
    """A poor solution says so first."""
    centroid, (low, high) = solution.centroid, solution.band_hz
    lines = [
        f"Mw {solution.mw:.2f}   ({solution.tensor.moment:.2e} dyne cm)",
        "planes    " + "   ".join(plane.in_whole_degrees() for plane in solution.tensor.planes),
        f"centroid  latitude {centroid.latitude:.2f}, longitude {centroid.longitude:.2f}, "
        f"depth {centroid.depth_km:.1f} km",
        f"timing    shift {centroid.time_shift_s:.1f} s, half duration {centroid.half_duration_s:.1f} s",
        f"data      {len(solution.channels)} channels at {solution.stations} stations "
        f"({len(solution.dropped)} dropped), {1 / high:.0f} to {1 / low:.0f} s",
        f"fit       misfit {solution.misfit:.2f}, gap {solution.gap_deg:.0f} degrees",
    ]
    if spread := solution.uncertainty:
        lines.append(
            f"{CONFIDENCE_PERCENT} %      Mw {_span(spread.mw, 2)}, "
            f"depth {_span(spread.depth_km, 1, ' km')}, "
            f"mechanism within {max(spread.mechanism_deg, 1):.0f} degrees (noise only)"
        )
    flags = [" " * 10 + sentence for sentence in solution.flags.values()]
    if solution.quality == "poor":
        lines = ["POOR SOLUTION: do not rely on it.", *flags, *lines]
    else:
        lines += [f"quality   {solution.quality}", *flags]
    return "\n".join(lines) + "\n"
