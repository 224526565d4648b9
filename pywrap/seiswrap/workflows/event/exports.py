"""A result in the forms that other software reads."""

import io
import math
import re
from typing import TYPE_CHECKING, Any

from seiswrap import __version__
from seiswrap.core.geodesy import azimuthal_gaps
from seiswrap.workflows.event.ranking import magnitudes
from seiswrap.workflows.event.result import POOR, STAGES, Result

if TYPE_CHECKING:
    import obspy

    from seiswrap.wphase.solution import Solution

FORMAT_VERSION = 1  # of the JSON object
#: The magnitude types of the stages. That of the slip is a moment magnitude from body waves.
TYPES = {"mwp": "Mwp", "wphase": "Mww", "bodywave": "Mwb"}
_NOT_XML = re.compile("[^\t\n -\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def preferred(result: Result) -> tuple[str, float] | None:
    """The stage whose magnitude is the answer, and that magnitude."""
    return next(((own.stage, own.value) for own in magnitudes(result).values()), None)


def stage_object(result: Result, stage: str) -> dict[str, Any] | None:
    """What the stage's own command prints."""
    if stage == "mwp" and result.mwp:
        from seiswrap.workflows import mwp

        return mwp.as_object(result.mwp)
    if stage == "wphase" and result.wphase:
        from seiswrap.workflows import solve

        return solve.as_object(result.wphase)
    if stage == "bodywave" and result.bodywave:
        from seiswrap.workflows.bodywave import exports

        return exports.as_object(result.bodywave)
    return None


def as_object(result: Result) -> dict[str, Any]:
    best = preferred(result)
    return {
        "format_version": FORMAT_VERSION,
        "name": result.name,
        "synthetic": result.synthetic,
        "hypocentre": result.hypocentre._asdict() | {"time": result.hypocentre.time.isoformat()},
        "until_minutes": result.until_minutes,
        "magnitude": best
        and {
            "value": best[1],
            "type": TYPES[best[0]],
            "stage": best[0],
            "is_poor": magnitudes(result)[best[0]].quality == POOR,
        },
        **{stage: stage_object(result, stage) for stage in STAGES},
        "missing": dict(result.missing),
        "pending": [stage for stage in STAGES if not getattr(result, stage) and stage not in result.missing],
        "dropped": {stage: dict(own) for stage, own in result.dropped.items()},
        "history": [own._asdict() for own in result.history],
        "warnings": list(result.warnings),
    }


def meca_line(solution: "Solution") -> str:
    """For `gmt meca -Sm`: the centroid, the elements in dyne cm with their exponent, and a label."""
    at, power = solution.centroid, math.floor(math.log10(max(map(abs, solution.tensor.elements))))
    elements = " ".join(f"{value / 10**power:.4f}" for value in solution.tensor.elements)
    place = f"{at.longitude:.3f} {at.latitude:.3f}"
    return f"{place} {at.depth_km:.1f} {elements} {power} {place} Mww{solution.mw:.2f}\n"


def _add_mwp(event: "obspy.core.event.Event", result: Result) -> None:
    from obspy.core import event as quakeml

    if not (own := result.mwp):
        return
    origin, parts = event.origins[0].resource_id, []
    for station in own.stations:
        codes = quakeml.WaveformStreamID(*(_NOT_XML.sub("?", code)[:8] for code in station.id.rsplit(".", 3)))
        event.station_magnitudes.append(
            quakeml.StationMagnitude(
                origin_id=origin, mag=station.mwp, station_magnitude_type=TYPES["mwp"], waveform_id=codes
            )
        )
        parts.append(
            quakeml.StationMagnitudeContribution(
                station_magnitude_id=event.station_magnitudes[-1].resource_id,
                residual=station.mwp - own.mwp,
                weight=1.0,
            )
        )
    event.magnitudes.append(
        quakeml.Magnitude(
            mag=own.mwp,
            mag_errors=quakeml.QuantityError(own.spread),
            magnitude_type=TYPES["mwp"],
            origin_id=origin,
            station_count=len(parts),
            azimuthal_gap=float(azimuthal_gaps([station.azimuth_deg for station in own.stations]).max()),
            station_magnitude_contributions=parts,
        )
    )


def to_event(result: Result) -> "obspy.core.event.Event":
    """With the hypocentre, the centroid, the moment tensor and a magnitude for each stage."""
    from obspy.core import event as quakeml

    if result.wphase:
        event = result.wphase.to_event()
    else:
        time, latitude, longitude, depth, _ = result.hypocentre
        origin = quakeml.Origin(
            time=time, latitude=latitude, longitude=longitude, depth=1000 * depth, origin_type="hypocenter"
        )
        event = quakeml.Event(origins=[origin], preferred_origin_id=origin.resource_id)
    _add_mwp(event, result)
    if slip := result.bodywave:
        stations = len({record.name for record in slip.records})
        event.magnitudes.append(
            quakeml.Magnitude(
                mag=slip.mw,
                magnitude_type=TYPES["bodywave"],
                origin_id=event.origins[0].resource_id,
                station_count=stations,
            )
        )
    best = preferred(result)
    for own in event.magnitudes:
        own.evaluation_mode = "automatic"
        if best and own.magnitude_type == TYPES[best[0]]:
            event.preferred_magnitude_id = own.resource_id
    for origin in event.origins:
        origin.longitude = origin.longitude - 360 * round(origin.longitude / 360)
    if result.wphase and result.wphase.quality == POOR:
        event.preferred_origin_id = event.origins[0].resource_id
    event.event_type, event.creation_info = (
        "earthquake",
        quakeml.CreationInfo(author="seiswrap", version=__version__),
    )
    if result.name:
        event.event_descriptions.append(
            quakeml.EventDescription(_NOT_XML.sub("?", result.name), "region name")
        )
    remarks = [
        *["SYNTHETIC: none of this was recorded"] * result.synthetic,
        *(
            [f"from the records up to {result.until_minutes:g} minutes after the origin"]
            if result.until_minutes
            else []
        ),
        *(
            [
                f"W phase: the solution is {result.wphase.quality}",
                *(f"W phase: {line}" for line in result.wphase.flags.values()),
            ]
            if result.wphase
            else []
        ),
        *result.warnings,
    ]
    event.comments += [
        quakeml.Comment(text=_NOT_XML.sub("?", line), force_resource_id=False) for line in remarks
    ]
    return event


def as_xml(result: Result) -> tuple[bytes, bytes]:
    """QuakeML 1.2, and SeisComP XML."""
    import obspy
    from obspy.core.util.base import ENTRY_POINTS

    catalogue, made = obspy.Catalog([to_event(result)]), []
    for kind in ("QUAKEML", "SCML" if "SCML" in ENTRY_POINTS["event_write"] else "SC3ML"):
        catalogue.write(content := io.BytesIO(), format=kind)
        made.append(content.getvalue())
    return made[0], made[1]
