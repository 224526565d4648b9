"""The top of the page: the answer, what is doubtful about it, and what each stage gives."""

from collections.abc import Iterator

from seiswrap.core.hypocentre import utc
from seiswrap.core.tensor import MomentTensor
from seiswrap.plot.event import ball
from seiswrap.plot.event.markup import Content, Markup, printable, shortened, tag
from seiswrap.workflows.event.ranking import TSUNAMI, Magnitude, magnitudes
from seiswrap.workflows.event.report import doubts, parts
from seiswrap.workflows.event.report.parts import TITLES, Section, counted, facts, measure, span
from seiswrap.workflows.event.result import STAGES, Result

_LONGEST_NAME = 60


def mechanism(result: Result) -> MomentTensor | None:
    if result.wphase:
        return result.wphase.tensor
    return MomentTensor.from_fault(*result.bodywave.slip.plane) if result.bodywave else None


def describe(tensor: MomentTensor) -> str:
    """The kind of faulting is that of the steepest axis."""
    kind = ("thrust", "strike-slip", "normal")[int(tensor.axes[:, 2].argmax())]
    planes = "; and ".join("strike {}, dip {}, rake {}".format(*parts.angles(own)) for own in tensor.planes)
    return f"Beach ball of mainly {kind} faulting. Planes: {planes}."


def _name(result: Result) -> str:
    name = " ".join(printable(result.name).split())
    return shortened(name, _LONGEST_NAME) or f"Earthquake of {utc(result.hypocentre.time):%Y-%m-%d}"


def _to_come(result: Result) -> list[str]:
    return [stage for stage in STAGES if not getattr(result, stage) and stage not in result.missing]


def title(result: Result) -> str:
    best = next(iter(magnitudes(result).values()), None)
    size = f"{best.scale} {best.value:.2f}{' (poor)' * (best.quality == 'poor')}, " if best else ""
    return (
        "Synthetic: " * result.synthetic
        + "Replay: " * (result.until_minutes is not None)
        + size
        + _name(result)
    )


def _alerts(result: Result, best: Magnitude | None) -> Iterator[Markup]:
    if result.wphase and TSUNAMI in result.wphase.flags:
        yield tag("li.danger", tag("a", tag("strong", "May be a tsunami earthquake"), href="#warnings"))
    if best and best.quality == "poor":
        why = f": {shortened(', '.join(best.faults), 80)}" * bool(best.faults)
        yield tag("li.poor", tag("strong", "Poor solution"), why)
    if result.synthetic:
        yield tag("li", tag("strong", "Synthetic"), ": the records are invented")
    if result.until_minutes is not None:
        yield tag(
            "li", tag("strong", "Replay"), f": records cut at {measure(result.until_minutes, 'min', 'g')}"
        )


def _size(result: Result, best: Magnitude | None) -> Content:
    if best is None:
        given = result.hypocentre.magnitude
        return [
            tag("p.size.none", "No magnitude" + " yet" * bool(_to_come(result))),
            tag("p.method", f"The event file gives {given:.1f}, which is not checked here.")
            if given
            else None,
        ]
    interval = (
        ["90\u00a0% interval ", tag("strong", span(best.interval))]
        if best.interval
        else "No interval is known"
    )
    grade = f", {best.quality}" * (best.quality == "fair")
    return [
        tag("p.size", tag("span", best.scale), f" {best.value:.2f}"),
        tag("p", interval),
        tag("p.method", f"{best.method}, {counted(best.stations, 'station')}{grade}"),
    ]


def _depth(result: Result) -> Content:
    given = f"{measure(result.hypocentre.depth_km, 'km')} (hypocentre)"
    if not result.wphase:
        return given
    return f"{measure(result.wphase.centroid.depth_km, 'km')} (centroid) ", tag("br"), given


def header(result: Result, warnings: int) -> Markup:
    best, origin = next(iter(magnitudes(result).values()), None), result.hypocentre
    tensor, time, alerts = mechanism(result), utc(origin.time), list(_alerts(result, best))
    to_come = ", ".join(STAGES[stage] for stage in _to_come(result))
    failed = ", ".join(
        STAGES[stage] for stage in STAGES if stage in result.missing and not getattr(result, stage)
    )
    return tag(
        "header",
        tag("h1", _name(result), dir="auto"),
        tag("ul.alerts", alerts) if alerts else None,
        tag(
            "div.answer",
            tag(
                "div.lead",
                tag("div", _size(result, best)),
                ball.plain(tensor, describe(tensor)) if tensor else None,
            ),
            facts(
                ("Time", tag("time", f"{time:%Y-%m-%d %H:%M:%S} UTC", datetime=f"{time:%Y-%m-%dT%H:%M:%SZ}")),
                ("Place", parts.place(origin.latitude, origin.longitude)),
                ("Depth", _depth(result)),
                ("To come", to_come),
                ("Missing", failed and tag("a", failed, href="#stages")),
                ("Note", tag("a", counted(warnings, "warning"), href="#warnings") if warnings else None),
            ),
        ),
    )


def _details(result: Result, stage: str) -> list[tuple[str, Content]]:
    if stage == "mwp" and (mwp := result.mwp):
        return [
            ("Scatter", None if mwp.spread is None else f"±{mwp.spread:.2f}"),
            ("Duration", measure(mwp.duration.half_s, "s") if mwp.duration else None),
        ]
    if stage == "wphase" and (cmt := result.wphase):
        return [("Centroid depth", measure(cmt.centroid.depth_km, "km")), ("Gap", f"{cmt.gap_deg:.0f}°")]
    assert result.bodywave
    model = result.bodywave.slip
    return [("Peak slip", measure(model.slip_m.max(), "m", ".2g")), ("Variance", f"{model.variance:.2f}")]


def _card(result: Result, stage: str, own: Magnitude | None) -> Markup:
    heading = tag("h3", TITLES[stage])
    if own is None and stage in result.missing:
        return tag(
            "div.card.absent",
            heading,
            tag("p.state", "No result"),
            tag("p", parts.sentence(result.missing[stage])),
        )
    if own is None:
        return tag("div.card.absent", heading, tag("p", "This stage is still being computed."))
    grade = (
        tag("span.grade.poor" if own.quality == "poor" else "span.grade", own.quality)
        if own.quality
        else None
    )
    warnings = sum(TITLES[stage] in names for names, _ in doubts.all_warnings(result))
    return tag(
        f"div.card.{stage}",
        tag("div.top", heading, tag("p.value", f"{own.scale} {own.value:.2f} ", grade)),
        facts(
            ("90\u00a0% interval", span(own.interval) if own.interval else None),
            ("Stations", str(own.stations)),
            *_details(result, stage),
            ("Warnings", tag("a", str(warnings), href="#warnings") if warnings else None),
        ),
    )


def stages(result: Result) -> Section:
    found = magnitudes(result)
    return Section(
        "stages", "Stages", tag("div.cards", (_card(result, own, found.get(own)) for own in STAGES))
    )
