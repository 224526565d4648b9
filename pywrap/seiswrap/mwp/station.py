"""One vertical record: finding P, judging the record, and measuring it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from legacy_io.errors import SeiswrapError
from seiswrap import kernels
from seiswrap.core import flaws, geodesy, picking, traveltimes, waveforms
from seiswrap.core.hypocentre import Hypocentre
from seiswrap.core.metadata import Catalogue
from seiswrap.core.waveforms import Piece
from seiswrap.kernels.checks import Floats
from seiswrap.mwp import duration, recipes, units
from seiswrap.mwp.result import Station

#: An onset that is picked within this of the table's time leaves the window where the table has it.
USUAL_RESIDUAL_S = 4.0
_COARSEST_S, _BEFORE_P_S, _CLEAR_OF_P_S = 2.0, 210.0, 5.0
_LEAST_RATIO, _LEAST_NOISE_S, _BELOW_MICROSEISMS_HZ = 2.5, 30.0, 0.1
_SHORT_BY_S = 3.0  # a record may be, as one is that was cut by another table's P


class Settings(NamedTuple):
    method: str = "manual"
    gain: float | None = None
    distances_deg: tuple[float, float] = (5.0, 90.0)

    def check(self) -> None:
        (near, far), most = self.distances_deg, traveltimes.IASP91_FARTHEST_DEG
        if self.method not in recipes.RECIPES:
            raise SeiswrapError(f"the method {self.method!r} is neither {' nor '.join(recipes.RECIPES)}")
        if self.gain is not None and not 0 < abs(self.gain) < np.inf:
            raise SeiswrapError(f"the gain must be a number of counts for 1 m/s, not {self.gain:g}")
        if not 0 < near < far <= most:
            raise SeiswrapError(f"the distances must rise, from above 0 to at most {most:g} degrees")


def _signal_to_noise(recipe: recipes.Recipe, times_s: Floats, velocity: Floats, window: slice) -> float:
    """The lesser of two ratios to the record before P: of velocity below the microseisms, and of the peak.

    With too little record for those, it is the ratio of the plain velocities. An error in a baseline from
    before the window grows as the square of time, so a short stretch of noise is scaled to the peak's time.
    """
    end, delta = int(times_s.searchsorted(-_CLEAR_OF_P_S)), times_s[1] - times_s[0]
    before = slice(max(end - (window.stop - window.start), round(recipe.lead_s / delta)), end)
    if end * delta < _LEAST_NOISE_S:
        pairs = [(velocity[window].std(), velocity[: max(end, 2)].std())]
    else:
        sections = kernels.butterworth(4, 0, _BELOW_MICROSEISMS_HZ, delta)
        slow = kernels.apply_filter(velocity[: window.stop] - velocity[:end].mean(), sections)
        pairs = [(slow[window].std(), slow[:end].std())]
    if (end - before.start) * delta >= _LEAST_NOISE_S:
        own, noise = (recipe.integral(times_s, velocity, part) for part in (window, before))
        growth = max(int(own.argmax()) / len(noise), 1) ** 2 if recipe.lead_s else 1
        pairs.append((own.max(), noise.max() * growth))
    return float(min(signal / max(noise, 1e-9 * signal) for signal, noise in pairs))


def measure(
    pieces: Sequence[Piece], catalogue: Catalogue, hypocentre: Hypocentre, settings: Settings
) -> tuple[Station, list[str]]:
    """With any remarks. Raises, with the cause alone, if the channel cannot be used."""
    codes, recipe, origin = pieces[0].codes, recipes.RECIPES[settings.method], hypocentre.time.timestamp()
    path = *hypocentre[1:3], *catalogue.place(codes, hypocentre.time)
    degrees, azimuth, _ = map(float, geodesy.bearings(*path))
    if not settings.distances_deg[0] <= degrees <= settings.distances_deg[1]:
        raise SeiswrapError(
            "at {:.1f} degrees, outside {:g} to {:g}".format(degrees, *settings.distances_deg)
        )
    pieces = waveforms.sampled(pieces, _COARSEST_S)
    km, depth = float(geodesy.section_length_km(*path)), max(hypocentre.depth_km, 0)
    p_time, s_time = (float(traveltimes.iasp91_time(wave, degrees, depth)) for wave in ("P", "S"))

    remarks, residual = [], picking.p_delay(pieces, origin + p_time) or 0.0
    if is_picked := abs(residual) > USUAL_RESIDUAL_S:
        remarks.append(
            f"P is picked {abs(residual):.1f} s from the iasp91 time, and its window is moved with it"
        )
    s_after_p, p_time = s_time - p_time, p_time + residual * is_picked
    start, end = ((round(p_time) if recipe.on_whole_seconds else p_time) + edge for edge in recipe.window_s)
    spare = 2 * max(piece.delta_s for piece in pieces)  # so that a record cut to the window serves
    wanted = (
        origin + p_time - _BEFORE_P_S,
        origin + p_time + max(min(duration.LONGEST_S, s_after_p), end - p_time + spare),
    )
    lead = p_time - start + recipe.lead_s - spare
    needed = origin + p_time, origin + end - max(spare, _SHORT_BY_S)
    run = waveforms.covering(pieces, needed, wanted, lead, "P")
    gain, remark = units.gain(run, catalogue, hypocentre.time, settings.gain)
    if not settings.gain and not flaws.are_below_one(run.samples):
        waveforms.check_counts(run, catalogue.description(codes, hypocentre.time).response)
    if s_after_p < end - p_time:
        remarks.append("S arrives within the window, and may raise its Mwp")

    samples = run.samples.astype(np.float64)
    times, velocity = run.start - origin - p_time + run.delta_s * np.arange(len(samples)), samples / gain
    first, last = (round((edge - p_time - times[0]) / run.delta_s) for edge in (start, end))
    window = slice(max(first, 0), min(last + 1, len(times)))
    if not (ratio := _signal_to_noise(recipe, times, velocity, window)) >= _LEAST_RATIO:
        raise SeiswrapError(f"the signal is only {ratio:.1f} times the noise before P")
    curve = recipes.magnitude(
        recipe.integral(times, velocity, window) * recipe.moment_per_metre_second(degrees, km)
    )
    try:
        lasting, why_not = duration.measure(times, samples, gain, s_after_p, km), ""
    except SeiswrapError as error:
        lasting, why_not = None, str(error)
    times, velocity = times[window][1:-1], velocity[window][1:-1]
    peak = float(curve.max()), float(times[curve.argmax()])
    station = Station(
        str(codes),
        degrees,
        km,
        azimuth,
        p_time,
        is_picked,
        *peak,
        ratio,
        lasting,
        why_not,
        times,
        velocity,
        curve,
    )
    return station, [*remarks, *[remark] * bool(remark)]
