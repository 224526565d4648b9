"""The whole inversion with no parameter file: band, screening and centroid follow from the data."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from legacy_io.cmtsolution import Centroid
from legacy_io.errors import SeiswrapError
from legacy_io.wphase.master import LOWEST_CORNER_HZ, Filter
from seiswrap.core import reasons
from seiswrap.core.geodesy import KM_PER_DEGREE, azimuthal_gaps, bearings
from seiswrap.core.hypocentre import Hypocentre
from seiswrap.core.metadata import Catalogue
from seiswrap.core.waveforms import Piece
from seiswrap.greens.source import GreensFunctions
from seiswrap.kernels.checks import Floats
from seiswrap.wphase import flags, intake, outliers, practice, surroundings
from seiswrap.wphase.attempt import Attempt, Settings, too_few
from seiswrap.wphase.solution import ChannelFit, Solution, covariance

_POOR_MISFIT, _WIDE_GAP_DEG, _FEW_STATIONS, _UNCERTAIN = 0.8, 270, 5, 0.2


def _doubts(attempt: Attempt, hypocentre: Hypocentre, gap_deg: float, spread: Floats) -> list[str]:
    fit, centroid = attempt.fit, attempt.centroid
    stations = len({channel.codes[:2] for channel in attempt.windows.channels})
    nearest = min(
        float(bearings(centroid.latitude, centroid.longitude, channel.latitude, channel.longitude).distance)
        for channel in attempt.windows.channels
    )
    moved_km = KM_PER_DEGREE * float(
        bearings(*hypocentre[1:3], centroid.latitude, centroid.longitude).distance
    )
    used_km = attempt.greens._layer(centroid.depth_km).depth_km
    sunk_km = abs(used_km - hypocentre.depth_km)
    uncertainty = math.sqrt(max(np.linalg.eigvalsh(spread)[-1], 0)) / fit.tensor.moment
    shift, half_duration = centroid[:2]
    checks = {
        f"a time shift of {shift:.0f} s is long for this magnitude: a slow source, or a wrong origin": shift
        > practice.latest_shift_s(half_duration),
        f"the tensor is uncertain by {uncertainty:.0%} of its moment": uncertainty > _UNCERTAIN,
        f"only {stations} stations were used": stations < _FEW_STATIONS,
        f"the azimuthal gap is {gap_deg:.0f} degrees": gap_deg > _WIDE_GAP_DEG,
        f"the fit is poor (normalised misfit {fit.misfit.normalised:.2f})": fit.misfit.normalised
        > _POOR_MISFIT,
        f"{len(attempt.misfits)} channels did not fit, and only {len(attempt.windows)} did": len(
            attempt.misfits
        )
        > 2 * len(attempt.windows),
        "the data do not resolve every element of the tensor": fit.linear.kept < len(fit.linear.eigenvalues),
        f"the centroid is {moved_km:.0f} km from the epicentre": moved_km
        > practice.farthest_centroid_km(half_duration),
        f"the solution is for a depth of {used_km:g} km, far from the hypocentre's": sunk_km > 100,
    }
    return [doubt for doubt, holds in checks.items() if holds] + attempt.greens._cautions(nearest)


def _solution(attempt: Attempt, hypocentre: Hypocentre, remarks: Mapping[str, str]) -> Solution:
    fit, windows, band = attempt.fit, attempt.windows, attempt.band
    each = zip(
        windows.each,
        windows.split(fit.misfit.prediction),
        fit.misfit.channel_normalised.tolist(),
        strict=True,
    )
    gap = float(azimuthal_gaps([window.azimuth_deg for window in windows.each]).max())
    longitude = attempt.centroid.longitude
    remarks = {name: remarks[name] for channel in windows.channels if (name := str(channel.codes)) in remarks}
    spread = covariance(fit, windows, attempt.columns, band.high_hz - band.low_hz)
    solution = Solution(
        tensor=fit.tensor,
        centroid=attempt.centroid._replace(
            longitude=longitude if abs(longitude) <= 180 else (longitude + 180) % 360 - 180
        ),
        hypocentre=hypocentre,
        covariance=spread,
        band_hz=(band.low_hz, band.high_hz),
        rms_m=fit.misfit.rms,
        misfit=fit.misfit.normalised,
        gap_deg=gap,
        condition=fit.condition,
        channels=tuple(
            ChannelFit(
                id=str(w.channel.codes),
                distance_deg=w.distance_deg,
                azimuth_deg=w.azimuth_deg,
                start_s=w.time_s,
                observed_m=w.data,
                predicted_m=predicted,
                misfit=misfit,
            )
            for w, predicted, misfit in each
        ),
        dropped=dict(sorted((attempt.dropped | attempt.misfits).items())),
        warnings=(
            *_doubts(attempt, hypocentre, gap, spread),
            *reasons.doubts(remarks),
        ),
        uncertainty=surroundings.assess(attempt),
    )
    raised, quality = flags.judge(
        solution, flags.Search(attempt.ran_out, attempt.depths_km, len(attempt.misfits))
    )
    return replace(solution, flags=raised, quality=quality)


def solve(
    pieces: Iterable[Piece],
    catalogue: Catalogue,
    hypocentre: Hypocentre,
    greens: GreensFunctions,
    settings: Settings,
) -> Solution:
    if settings.band and settings.band.low_hz < LOWEST_CORNER_HZ:
        raise SeiswrapError(f"the band's periods must not be over {1 / LOWEST_CORNER_HZ:g} s")
    records, dropped = intake.admit(
        pieces, catalogue, intake.Scope(hypocentre, settings.distances_deg, settings.window)
    )
    if len(records) < outliers.FEWEST_CHANNELS:
        raise too_few(len(records), dropped)
    mw = settings.first_mw or hypocentre.magnitude or practice.ASSUMED_MAGNITUDE
    half_duration = round(practice.half_duration_s(mw), 1)
    depth = min(
        max(hypocentre.depth_km, practice.SHALLOWEST_KM), max(greens.depths_km[-1], practice.SHALLOWEST_KM)
    )
    centroid = settings.centroid or Centroid(half_duration, half_duration, *hypocentre[1:3], depth)
    # The band is chosen again whenever the result falls in another class, but none is tried twice.
    tried: list[Filter] = []
    while True:
        tried.append(settings.band or practice.band(mw))
        attempt = Attempt(records, greens, tried[-1], settings, dropped)
        for finely in (False, True):
            attempt.run(centroid, finely)
            centroid, mw = attempt.centroid, attempt.fit.tensor.mw
            if (settings.band or practice.band(mw)) not in tried:
                break
        else:
            return _solution(
                attempt, hypocentre, {str(r.channel.codes): r.remark for r in records if r.remark}
            )
