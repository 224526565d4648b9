"""`seiswrap mwp`: from a folder of records to a table, a JSON object and figures."""

import json
from collections.abc import Callable, Sequence
from typing import Any

from legacy_io import sac_file
from legacy_io.errors import FormatError
from seiswrap.core import reading, reasons
from seiswrap.core.hypocentre import as_hypocentre
from seiswrap.core.metadata import Catalogue
from seiswrap.mwp import network, origin
from seiswrap.mwp.recipes import RECIPES
from seiswrap.mwp.result import Duration, Result, Station
from seiswrap.mwp.station import Settings
from seiswrap.workflows.directory import RunDirectory

FORMAT_VERSION = 1
DETAILS, FIGURES = "mwp.json", ("section.png", "mwp.png")
_OF_STATION = Station._fields[: Station._fields.index("duration")]


def solve_folder(
    data: str,
    event: str | None,
    settings: Settings,
    warn: Callable[[str], object],
    exclude: Sequence[str] = (),
) -> Result:
    settings.check()
    given, held = event and as_hypocentre(event), reading.read_folder(data, exclude, warn)
    kept = {piece.codes for piece in held.pieces}
    hypocentre, doubts = (
        (given, [])
        if given
        else origin.from_headers(
            {own.name: sac_file.named(own) for own in held.sac_headers if own.codes in kept}
        )
    )
    try:
        return network.solve(held.pieces, Catalogue(held.infos), hypocentre, settings, doubts)
    except reasons.TooFewError as error:
        raise FormatError(data, str(error)) from None


def _lasting(duration: Duration | None) -> dict[str, float | None]:
    keys = "duration_peak_s", "duration_s", "duration_quarter_s", "hara_magnitude"
    return dict(zip(keys, duration or [None] * len(keys), strict=True))


def as_object(result: Result) -> dict[str, Any]:
    """The result in terms that JSON can hold."""
    time, latitude, longitude, depth, _ = result.hypocentre
    return {
        "format_version": FORMAT_VERSION,
        "mwp": result.mwp,
        "method": result.method,
        "variant": RECIPES[result.method].description,
        "median": result.median,
        "spread": result.spread,
        "whitmore_mw": result.whitmore_mw,
        **_lasting(result.duration),
        "hypocentre": {
            "time": time.isoformat(),
            "latitude": latitude,
            "longitude": longitude,
            "depth_km": depth,
        },
        "stations": [
            {name: getattr(station, name) for name in _OF_STATION}
            | _lasting(station.duration)
            | {"why_no_duration": station.why_no_duration or None}
            for station in result.stations
        ],
        "dropped": dict(result.dropped),
        "warnings": list(result.warnings),
    }


def _row(station: Station, width: int) -> str:
    own = station.duration
    lasting = (
        f"{own.half_s:8.0f}{own.quarter_s:8.0f}{own.hara_magnitude:7.2f}"
        if own
        else f"   none: {station.why_no_duration}"
    )
    return (
        f"{station.id:{width}}{station.distance_deg:7.1f}{station.azimuth_deg:5.0f}{station.p_time_s:8.1f}"
        f"{' *'[station.p_is_picked]}{station.mwp:7.3f}{station.peak_time_s:7.0f}"
        f"{min(station.signal_to_noise, 9999):6.0f}{lasting}"
    )


def summary(result: Result) -> str:
    stations, duration = result.stations, result.duration
    width = max(len(station.id) for station in stations)
    spread = (
        f", standard deviation {result.spread:.2f}, median {result.median:.2f}"
        if result.spread is not None
        else ""
    )
    lines = [
        f"{'channel':{width}}    deg   az   P (s)     Mwp at (s)   S/N  50 % s  25 % s   Hara",
        *(_row(station, width) for station in stations),
        "",
        f"Mwp {result.mwp:.3f} ({result.method}), from {len(stations)} station{'s' * bool(spread)}{spread}",
        f"variant     {RECIPES[result.method].description}",
    ]
    if result.whitmore_mw is not None:
        lines.append(f"Whitmore    Mw {result.whitmore_mw:.2f}, by the correction of Whitmore et al. (2002)")
    if duration:
        count = sum(station.duration is not None for station in stations)
        lines += [
            f"duration    {duration.half_s:.0f} s to half the peak above 1 Hz, "
            f"{duration.quarter_s:.0f} s to a quarter (median of {count})",
            f"Hara        M {duration.hara_magnitude:.2f}, from the displacement and the longer duration",
        ]
    return "\n".join(lines if duration else [*lines, "duration    none: no station gives one"]) + "\n"


def write(result: Result, out: str, with_details: bool = True) -> None:
    from seiswrap.plot import mwp, style

    with RunDirectory(out, lambda _: None, lambda _: None) as run, style.drawing():
        run.make_folder("")
        for name, draw in zip(FIGURES, (mwp.section, mwp.against_time), strict=True):
            run.write(name, style.png(draw(result)))
        if with_details:
            run.write(DETAILS, json.dumps(as_object(result), indent=1) + "\n")
