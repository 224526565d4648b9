"""What the automatic inversion says of its own work: what it chose, and what is doubtful."""

import math
from collections.abc import Sequence

from legacy_io.bodywave.parameters import Row
from seiswrap.bodywave import slip
from seiswrap.bodywave.attempt import Attempt, Trial
from seiswrap.bodywave.models import SlipModel
from seiswrap.bodywave.problem import SMOOTHINGS
from seiswrap.core import geodesy, reasons

_POOR_VARIANCE = 0.5
_ALIKE = 1.15  # variances within this ratio do not tell two planes apart


def _row(row: Row) -> str:
    return f"{row.size} of {row.step_km:g} km ({row.km[0]:g} to {row.km[-1]:g})"


def is_poor(model: SlipModel) -> bool:
    return model.variance > _POOR_VARIANCE


def warnings(run: Attempt, trials: Sequence[Trial], model: SlipModel) -> list[str]:
    settings, fault, moments = run.settings, model.fault, model.moments_nm
    gap = geodesy.azimuthal_gaps([fit.azimuth_deg for fit in model.fits]).max()
    stations = len({own.channels[0].codes[:2] for own in run.prepared})
    at_floor = model.depths_km[0] - run.structure.sea_floor_km < fault.down.step_km * math.sin(
        math.radians(fault.dip_deg)
    )
    edge = max(moments[:, [0, -1]].max(), moments[-1].max(), 0 if at_floor else moments[0].max())
    tests = {
        "the records do not say which of the two planes slipped": len(trials) > 1
        and trials[1].model.variance < _ALIKE * trials[0].model.variance,
        f"the fit is poor: the variance is {model.variance:.2f}": is_poor(model),
        f"the stations leave a gap of {gap:.0f} degrees, so the slip is poorly placed": gap > 150,
        f"only {stations} stations are used": stations < 6,
        "large slip lies on the grid's edge, so the fault may be too small": edge > 0.5 * moments.max(),
        "slip goes on to the window's end, so the moment is uncertain": run.is_cut_short(model),
        f"the fault and the window were sized for Mw {run.mw:.1f}, which is far from the result": abs(
            model.mw - run.mw
        )
        > 0.3,
        (
            f"{model.unseen_share:.0%} of the moment comes too late to be seen, so it may be too high"
        ): model.unseen_share > slip.MOST_UNSEEN,
        "below Mw 6.5, teleseismic records say little of where the slip was": model.mw < 6.5,
        "ABIC has no minimum among the smoothings tried": settings.smoothing is None
        and model.smoothing in (SMOOTHINGS[0], SMOOTHINGS[-1]),
        "the mean rake is near the limit of 45 degrees from that assumed, so the mechanism may be wrong": abs(
            (model.plane.rake - fault.rake_deg + 180) % 360 - 180
        )
        > 30,
    }
    remarks = {str(c.codes): c.sensor.remark for own in run.prepared for c in own.channels if c.sensor.remark}
    return [warning for warning, holds in tests.items() if holds] + reasons.doubts(remarks)


def choices(
    run: Attempt, trials: Sequence[Trial], model: SlipModel, size: str, mechanism: str
) -> dict[str, str]:
    settings, rupture, (low, high) = run.settings, model.rupture, run.band_hz
    picked = sum(own.channels[0].codes in run.picked for own in run.prepared)
    tried = ", against ".join(
        f"{t.plane.in_whole_degrees()} with variance {t.model.variance:.3f}" for t in trials
    )
    if trials[0].model.variance > trials[-1].model.variance:
        tried += ", as a shallow thrust is the likelier"
    return {
        "size": size,
        "plane": f"{tried}; {mechanism}",
        "grid": f"{_row(model.fault.along)} along strike, {_row(model.fault.down)} down dip",
        "rupture": (
            f"front at {rupture.speed_km_s:g} km/s, {rupture.windows} triangles {rupture.spacing_s:g} s apart"
        ),
        "smoothing": f"{model.smoothing:g}, " + ("by ABIC" if settings.smoothing is None else "as given"),
        "window": f"{run.length_s:g} s at {run.delta_s:g} s, {low:g} to {high:g} Hz",
        "onsets": f"{picked} picked, {len(run.prepared) - picked} matched to synthetics"
        if settings.align
        else "from the tables",
        "structure": run.structure.title.strip()
        + f", under {run.structure.sea_floor_km:g} km of water" * bool(run.structure.sea_floor_km),
    }
