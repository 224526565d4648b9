"""`seiswrap.wphase.invert`: ObsPy objects in, a solution out."""

import logging
import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from legacy_io.cmtsolution import Centroid
from legacy_io.errors import SeiswrapError
from legacy_io.files import PathLike
from legacy_io.wphase.master import Filter, WindowRule
from seiswrap.core import metadata, reading, reasons, waveforms
from seiswrap.core.hypocentre import Hypocentre, as_hypocentre
from seiswrap.core.response import PolesZeros
from seiswrap.greens import Computed, GreensFunctions
from seiswrap.wphase import attempt, automatic, practice
from seiswrap.wphase.inversion import Constraint
from seiswrap.wphase.solution import Solution

if TYPE_CHECKING:
    import obspy

_log = logging.getLogger("seiswrap.wphase")
_USUAL = attempt.Settings()


def _check(settings: attempt.Settings) -> None:
    band, window, weights, centroid = settings.band, settings.window, settings.weights, settings.centroid
    rules = {
        "band_hz must be two increasing frequencies between 0 and 0.5": not band
        or 0 < band.low_hz < band.high_hz < 0.5,
        f"search may hold only {', '.join(attempt.SEARCHES)}": set(settings.search) <= set(attempt.SEARCHES),
        "window must end after it starts": -1e3 < window.start_s_per_deg < window.end_s_per_deg < 1e3,
        "weights must be three numbers, none negative": len(weights) == 3
        and all(0 <= w < math.inf for w in weights),
        "centroid must be finite, with a half duration of 0 to 10000 s": not centroid
        or (all(map(math.isfinite, centroid)) and 0 <= centroid.half_duration_s <= 1e4),
    }
    for rule, holds in rules.items():
        if not holds:
            raise SeiswrapError(rule)


def invert(
    stream: "obspy.Stream",
    responses: "obspy.Inventory | Mapping[str, PolesZeros] | PathLike | Iterable[PathLike]",
    hypocentre: "Hypocentre | obspy.core.event.Event | obspy.core.event.Origin | PathLike",
    greens: GreensFunctions | None = None,
    *,
    band_hz: tuple[float, float] | None = None,
    centroid: Centroid | None = None,
    search: Collection[str] = _USUAL.search,
    constraint: Constraint = _USUAL.constraint,
    distances_deg: tuple[float, float] = _USUAL.distances_deg,
    window: Sequence[float] = _USUAL.window[:2],
    weights: Sequence[float] = _USUAL.weights,
    median_factors: tuple[float, float] | None = _USUAL.median_factors,
    misfit_thresholds: Sequence[float] = _USUAL.misfit_thresholds,
) -> Solution:
    """The centroid moment tensor, by the method of Kanamori and Rivera (2008) and Duputel et al. (2012).

    Nothing given is changed. A channel that cannot be used is left out, with its reason in `Solution.dropped`
    and in the `seiswrap.wphase` log; if too few are left, `SeiswrapError` is raised.

    Args:
        stream: raw counts at any rate of 0.5 Hz or more, from at least 15 s before P.
        responses: an Inventory; files or folders of StationXML, SEED, RESP or pole-zero responses; or
            (zeros, poles, constant) to displacement in metres by trace id. Coordinates and orientations that
            it lacks are taken from `stats.sac` or `stats.coordinates`.
        hypocentre: a `Hypocentre`, an ObsPy Event or Origin, or a CMTSOLUTION or QuakeML file.
        greens: the Green's functions; by default those computed for PREM.
        band_hz: the pass band. By default it follows the magnitude.
        centroid: where the search starts, by default at the hypocentre. Its half duration is kept; by default
            that follows the moment.
        search: which of "time", "position" and "depth" to search.
        constraint: which tensors are allowed.
        distances_deg: the nearest and the farthest station to use.
        window: its start and end after P in seconds per degree, and if wanted the two distances beyond which
            it stops shrinking and growing.
        weights: of the vertical, the N and 1, and the E and 2 components.
        median_factors: amplitudes outside these multiples of the median are dropped; None drops none.
        misfit_thresholds: successive limits on a channel's normalised misfit.
    """
    if not 2 <= len(window) <= 4:
        raise SeiswrapError("window must be two to four numbers")
    settings = attempt.Settings(
        band_hz and Filter(practice.FILTER_ORDER, *band_hz),
        centroid and Centroid(*centroid),
        (search,) if isinstance(search, str) else tuple(search),
        constraint,
        distances_deg,
        WindowRule(*window),
        weights,
        median_factors,
        misfit_thresholds,
    )
    _check(settings)
    pieces, headers = waveforms.from_stream(stream)
    catalogue = metadata.Catalogue([*reading.channel_infos(responses, _log.warning), *headers])
    solution = automatic.solve(pieces, catalogue, as_hypocentre(hypocentre), greens or Computed(), settings)
    reasons.log(_log, solution.dropped, solution.warnings)
    return solution
