"""A result in a few lines of text."""

from seiswrap.workflows.event.ranking import station_of
from seiswrap.workflows.event.result import POOR, STAGES, Result


def _counted(count: int) -> str:
    return f"{count} station{'s' * (count != 1)}"


def _found(result: Result, stage: str) -> list[str]:
    if stage == "mwp" and (mwp := result.mwp):
        lasting = f"; it lasted {mwp.duration.half_s:.0f} s" if mwp.duration else ""
        return [f"{mwp.mwp:.2f} (Tsuboi) from {_counted(len(mwp.stations))}{lasting}"]
    if stage == "wphase" and (own := result.wphase):
        stations = _counted(len({station_of(channel.id) for channel in own.channels}))
        interval = " ({:.2f} to {:.2f})".format(*own.uncertainty.mw) if own.uncertainty else ""
        verdict = own.quality.upper() if own.quality == POOR else own.quality
        _, _, latitude, longitude, depth = own.centroid
        return [
            f"Mw {own.mw:.2f}{interval} from {stations}: {verdict}",
            " and ".join(plane.in_whole_degrees() for plane in own.tensor.planes)
            + f", at {latitude:.2f}, {longitude:.2f}, {depth:.0f} km deep",
        ]
    if slip := result.bodywave:
        return [f"Mw {slip.mw:.2f}, up to {slip.slip.slip_m.max():.1f} m", f"on {slip.choices['plane']}"]
    return []


def stage_lines(result: Result, stage: str) -> str:
    lines = [f"none: {result.missing[stage]}"] if stage in result.missing else _found(result, stage)
    return f"{STAGES[stage]:<9}" + f"\n{'':<9}".join(lines) + "\n"


def warnings_of(result: Result, stage: str) -> list[str]:
    own = getattr(result, stage)
    lines = [*getattr(own, "flags", {}).values(), *getattr(own, "warnings", ())]
    return list({line.lower().rstrip("."): f"{STAGES[stage]}: {line}" for line in lines}.values())
