"""The sections on where and how it slipped: the maps, the mechanism and the slip model."""

import math

from legacy_io.cmtsolution import ELEMENTS
from seiswrap.bodywave.attempt import MEGATHRUST_FAVOUR
from seiswrap.bodywave.solution import Solution as BodyWaves
from seiswrap.core import geodesy
from seiswrap.core.tensor import MomentTensor
from seiswrap.plot.event import ball, maps
from seiswrap.plot.event import slip as pictures
from seiswrap.plot.event.canvas import key
from seiswrap.plot.event.markup import Content, Markup, signed, tag
from seiswrap.workflows.event.ranking import station_of
from seiswrap.workflows.event.report import answer, parts
from seiswrap.workflows.event.report.parts import Section, columns, counted, facts, figure, measure, table
from seiswrap.workflows.event.result import Result
from seiswrap.wphase.solution import Solution as WPhase

_Bearings = dict[str, tuple[float, float]]
_ANGLES = "Strike", "Dip", "Rake"
_FAULT_FROM_ABOVE = "A fault's upper edge is heavy. One that is seen edge-on shows the largest slip beneath."
_RULE = (
    "The rule: the plane of lower variance is taken, but that of a shallow thrust (dip under 35°, rake 45° "
    f"to 135°, hypocentre above 70\u00a0km) is first divided by {MEGATHRUST_FAVOUR:g}, since teleseismic "
    "records seldom tell a megathrust from its auxiliary plane."
)


def _stations(result: Result) -> tuple[_Bearings, _Bearings]:
    """The distances and azimuths of those that some stage uses, and of the others."""
    known: _Bearings = {}
    for name, place in result.stations.items():
        if all(map(math.isfinite, place)):
            distance, azimuth, _ = geodesy.bearings(*result.hypocentre[1:3], *place)
            known[name] = float(distance), float(azimuth)
    used: _Bearings = {}
    for channels in (
        result.mwp.stations if result.mwp else (),
        result.wphase.channels if result.wphase else (),
    ):
        used |= {station_of(own.id): (own.distance_deg, own.azimuth_deg) for own in channels}
    for record in result.bodywave.records if result.bodywave else ():
        used.setdefault(station_of(record.name), (record.distance_deg, record.azimuth_deg))
    return used, {name: bearing for name, bearing in known.items() if name not in used}


def where(result: Result) -> Section:
    origin, (used, unused) = result.hypocentre, _stations(result)
    centroid = result.wphase.centroid if result.wphase else None
    star = key("epicentre", "star", "Epicentre")
    world = figure(
        maps.stations(
            origin,
            used,
            unused,
            f"Map about the epicentre, with {counted(len(used), 'station')} used and {len(unused)} not.",
        ),
        star,
        key("station", "triangle", f"{len(used)} used") if used else None,
        key("hollow", "triangle", f"{len(unused)} not used") if unused else None,
        tag("p", "Distances and azimuths from the epicentre are true. The rings are 30° apart."),
    )
    words = f"Map of the source region, with the epicentre at {parts.place(*origin[1:3])}"
    words += f", the centroid at {parts.place(*centroid[2:4])}" if centroid else ""
    region = figure(
        maps.source(
            origin, centroid, result.bodywave, words + ", and the slip" * bool(result.bodywave) + "."
        ),
        star,
        key("centroid", "circle", "W-phase centroid") if centroid else None,
        tag("p", _FAULT_FROM_ABOVE) if result.bodywave else None,
    )
    return Section("map", "Map", columns(world, region))


def _planes(tensor: MomentTensor) -> Markup:
    rows = [
        (name, *parts.angles(own)) for name, own in zip(("Shallower", "Steeper"), tensor.planes, strict=True)
    ]
    return table("Nodal planes", ("Plane", *_ANGLES), rows)


def _tensor(tensor: MomentTensor) -> Markup:
    exponent = math.floor(math.log10(max(map(abs, tensor.elements)) * parts.NM_PER_DYNE_CM))
    values = [signed(own * parts.NM_PER_DYNE_CM / 10.0**exponent, ".2f") for own in tensor.elements]
    return tag(
        "table.tensor",
        tag("caption", f"Moment tensor ({pictures.power_of_ten(exponent)} N m; up, south, east)"),
        tag("thead", tag("tr", (tag("th", "M", tag("sub", name), scope="col") for name in ELEMENTS))),
        tag("tbody", tag("tr", (tag("td", value) for value in values))),
    )


def _centroid(found: WPhase) -> Markup:
    centroid, spread, (low, high) = found.centroid, found.uncertainty, found.band_hz
    depths = f"{parts.span(spread.depth_km, '.0f')}\u00a0km" if spread else None
    return facts(
        ("Moment", parts.moment(found.tensor.moment * parts.NM_PER_DYNE_CM)),
        ("Centroid", parts.place(centroid.latitude, centroid.longitude)),
        ("Depth", measure(centroid.depth_km, "km", ".1f")),
        ("Its 90\u00a0% interval", depths),
        ("Time shift", measure(centroid.time_shift_s, "s")),
        ("Half duration", measure(centroid.half_duration_s, "s")),
        ("Band", f"{1 / high:.0f} to {measure(1 / low, 's')}" if low else None),
        ("Misfit", f"{found.misfit:.2f}, on {counted(len(found.channels), 'channel')}"),
        ("Azimuthal gap", f"{found.gap_deg:.0f}°"),
        ("Condition number", f"{found.condition:.{0 if found.condition >= 100 else 1}f}"),
    )


def mechanism(result: Result) -> Section | None:
    if not (tensor := answer.mechanism(result)):
        return None
    found = result.wphase
    spread = found.uncertainty if found else None
    cloud = [MomentTensor(elements) for elements in spread.tensors] if spread else []
    words = "Lower hemisphere, with compression shaded."
    if spread:
        words += (
            f" Of {counted(spread.resamples, 'resampling')} of the stations, 90\u00a0% lie within "
            f"{spread.mechanism_deg:.0f}° of this mechanism (Kagan angle)."
        )
    picture = figure(
        ball.with_cloud(tensor, cloud, answer.describe(tensor)),
        [key("nodal", "line", "Solution"), key("cloud", "line", "Bootstrap planes and axes")]
        if cloud
        else None,
        tag("p", words),
    )
    if found:
        return Section(
            "mechanism", "Mechanism", columns(picture, [_centroid(found), _planes(tensor), _tensor(tensor)])
        )
    note = tag("p", "There is no W-phase tensor. This is the slip model's plane, with its mean rake.")
    return Section("mechanism", "Mechanism", columns(picture, [note, _planes(tensor)]))


def _choice(found: BodyWaves) -> Content:
    rows = [
        ("Other" if index else tag("strong", "Preferred"), *parts.angles(plane), f"{variance:.3f}")
        for index, (plane, variance) in enumerate(found.planes)
    ]
    tried = table("Each plane's fit, on a coarse grid", ("Plane", *_ANGLES, "Variance"), rows)
    if len(rows) < 2:
        return tried, tag("p", "Only this plane was tried.")
    is_best = found.planes[0][1] <= min(variance for _, variance in found.planes)
    verdict = (
        "Preferred by its fit." if is_best else "Preferred as a shallow thrust, though the other fits better."
    )
    if is_best and any("which of the two planes" in warning for warning in found.warnings):
        verdict = "Preferred by its fit, but too narrowly to rule out the other."
    return tried, tag("p", tag("strong", verdict), " ", _RULE)


def _subevents(found: BodyWaves) -> Markup | None:
    rows = [
        (measure(own.time_s, "s"), f"{own.tensor.mw:.1f}", *parts.angles(own.plane))
        for own in sorted(found.subevents.subevents, key=lambda own: own.time_s)
    ]
    caption = f"Subevents (variance {found.subevents.variance:.2f})"
    return table(caption, ("Onset", "Mw", *_ANGLES), rows) if rows else None


def slip(result: Result) -> Section | None:
    if not (found := result.bodywave):
        return None
    model, (times, rate) = found.slip, found.slip.moment_rate()
    most, peak = measure(model.slip_m.max(), "m", ".2g"), measure(times[rate.argmax()], "s")
    depths = found.corners()[[0, -1], 0, 2]
    on_fault = figure(
        pictures.on_fault(model, f"Slip on the fault, which reaches {most}."),
        key("epicentre", "star", "Hypocentre"),
        tag(
            "p",
            "Strike {}, dip {}, mean rake {}; ".format(*parts.angles(model.plane)),
            f"{parts.span(depths.clip(0).tolist(), '.0f')}\u00a0km deep. ",
            f"The slip reaches {most}, and arrows show how the hanging wall moved.",
        ),
    )
    in_time = figure(
        pictures.moment_rate(model, f"Moment rate, which peaks at {peak} and ends at {times[-1]:.0f} s."),
        tag(
            "p",
            f"The moment is {parts.moment(model.moment_nm)} (Mw\u00a0{model.mw:.2f}), ",
            f"and its rate peaks at {peak}.",
        ),
    )
    choices = facts(*((topic.capitalize(), choice) for topic, choice in found.choices.items()))
    return Section(
        "slip",
        "Slip and moment rate",
        [
            columns(on_fault, in_time),
            columns(_choice(found), _subevents(found)),
            tag("div.whole", tag("h3", "What was chosen"), choices),
        ],
    )
