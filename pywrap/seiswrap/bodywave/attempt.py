"""One attempt at an earthquake, at the scales of one magnitude: its records, planes and grids."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from legacy_io.bodywave.limits import DEEPEST_KM
from legacy_io.bodywave.parameters import Fault, Green, Inversion, Points, Row, Rupture, TimeFunction
from legacy_io.bodywave.structure import Structure
from legacy_io.errors import SeiswrapError
from seiswrap.bodywave import greens, intake, onsets, practice, sampling, screening, sources
from seiswrap.bodywave.models import SlipModel
from seiswrap.bodywave.problem import Problem
from seiswrap.bodywave.settings import Settings
from seiswrap.core import reasons
from seiswrap.core.tensor import MomentTensor, Plane

FEWEST_STATIONS = 3
_COARSENESS, _COARSE_SMOOTHING, _ALIGNMENTS = 1.5, 0.3, 2
_REACH_S = {"P": 3.0, "SH": 8.0}  # how far a record may be moved to match its synthetic
_SPARE, _SOME_SLIP, _LARGE_SLIP = 1.2, 0.15, 0.6  # of the expected size, and of the largest moment
_SUBEVENTS = 4
_CODA_S, _CLEAR_OF_ECHOES = 8.0, 1.3
_STIFF, _FAR_BETTER = 100.0, 0.9
_STILL_STRONG = 0.4  # of the peak moment rate
#: Teleseismic records seldom tell a megathrust from its auxiliary, which must fit this much better.
MEGATHRUST_FAVOUR = 1.25
_LATER_S = 3.0  # the Jeffreys-Bullen times are late for P by about this much more than for S


class Trial(NamedTuple):
    """One plane on a coarse grid, with the records as it has aligned them."""

    problem: Problem
    model: SlipModel

    @property
    def plane(self) -> Plane:
        return Plane(*self.model.fault[1:4])


def whole(plane: Sequence[float]) -> Plane:
    return Plane(float(round(plane[0]) % 360), *(float(round(angle)) for angle in plane[1:]))


def _aligned(problem: Problem, start: Problem, model: SlipModel, movable: Sequence[bool]) -> Problem:
    """Each movable record at its best match, within reach of where it was at the `start`."""
    records = list(problem.records)
    for at in np.flatnonzero(movable).tolist():
        record, synthetic = start.records[at], model.fits[at].predicted_um
        reach = sampling.count(min(_REACH_S[record.phase], problem.window_s / 10), problem.delta_s)
        first = record.onset_sample - sampling.count(problem.lead_s, problem.delta_s)
        lag = onsets.best_lag(record.samples[first - reach : first + len(synthetic) + reach], synthetic)
        records[at] = record._replace(onset_sample=record.onset_sample + lag)
    return problem._replace(records=records)


def _trimmed(fine: Fault, coarse: SlipModel, size: practice.Scales) -> Fault:
    """Round the hypocentre, the stretch of the expected size that holds most moment, and any large slip."""
    rows = []
    for row, rough, expected, axis in (
        (fine.along, coarse.fault.along, size.length_km, 0),
        (fine.down, coarse.fault.down, size.width_km, 1),
    ):
        places, moments = np.array(rough.km), coarse.moments_nm.sum(axis=axis)
        stretches = [
            (places >= start) & (places <= start + _SPARE * expected) for start in places[places <= 0]
        ]
        best = max((own for own in stretches if own[rough.origin]), key=lambda own: moments[own].sum())
        wanted = np.append(places[moments > np.where(best, _SOME_SLIP, _LARGE_SLIP) * moments.max()], 0)
        kept = np.flatnonzero(np.abs(np.clip(row.km, wanted.min(), wanted.max()) - row.km) <= rough.step_km)
        rows.append(Row(row.step_km, len(kept), row.origin - int(kept[0])))
    return fine._replace(along=rows[0], down=rows[1])


def _reversed(trial: Trial) -> dict[int, str]:
    """A strong record of the wrong sign can bend a supple model to itself, but not a stiff one."""
    problem, model = trial.problem, trial.problem.slip(trial.model.fault, trial.model.rupture, _STIFF)
    for at in screening.suspects(model.fits, problem.weights):
        records = list(problem.records)
        records[at] = records[at]._replace(samples=-records[at].samples)
        variance = (
            problem._replace(records=records).slip(model.fault, model.rupture, model.smoothing).variance
        )
        if variance < _FAR_BETTER * model.variance:
            return {
                at: (
                    f"it seems reversed: with the other sign the variance falls "
                    f"from {model.variance:.2f} to {variance:.2f}"
                )
            }
    return {}


class Scope(NamedTuple):
    """What every attempt shares."""

    sites: Sequence[intake.Site]
    dropped: dict[str, str]
    depth_km: float
    structure: Structure
    settings: Settings


class Attempt:
    def __init__(self, scope: Scope, mw: float, planes: Sequence[Plane], lengthening: float) -> None:
        sites, dropped, self.depth_km, structure, settings = scope
        self.settings, self.structure, self.mw = settings, structure, mw
        intervals = [piece.delta_s for site in sites if site.vertical for piece in site.vertical.pieces[:1]]
        least = settings.delta_s or round(float(np.median(intervals or [0])), 3)
        most = min(
            0.25 / settings.band_hz[1] if settings.band_hz else math.inf,
            (settings.half_width_s or math.inf) / 2,
        )
        size = practice.scales(
            mw, practice.is_steep(planes, self.depth_km), settings.speed_km_s, (least, most)
        )
        size = size.stretched(lengthening)
        self.delta_s = delta = settings.delta_s or size.delta_s
        half_width = delta * max(round((settings.half_width_s or size.half_width_s) / delta), 2)
        self.size, lead = (
            size._replace(half_width_s=half_width),
            delta * math.ceil(min(half_width + 1, 10) / delta),
        )
        first_echo, last_echo = (2 * self.depth_km / speed for speed in structure.layer_at(self.depth_km)[:2])
        # A deep source's direct waves are over before pP comes, and serve alone.
        echoes = _CODA_S if first_echo > _CLEAR_OF_ECHOES * (size.duration_s + _CODA_S) else last_echo
        length = settings.duration_s or delta * math.ceil((size.duration_s + echoes) / delta)
        self.band_hz = settings.band_hz or (
            min(practice.rounded(500 / length) / 1000, 0.01),
            float(f"{0.2 / delta:.3g}"),
        )
        if self.band_hz[1] > 0.25 / delta:
            raise SeiswrapError(
                f"at {delta:g} s the band must end by {0.25 / delta:g} Hz; choose a shorter interval"
            )
        self.rupture = Rupture(settings.speed_km_s, lead, half_width, half_width, settings.time_windows)

        picks, usual = onsets.believed([site.p_delay_s if settings.align else None for site in sites])
        delays = [(usual if pick is None else pick, usual + _LATER_S * settings.align) for pick in picks]
        self.prepared, self.dropped = intake.prepare(
            sites, delays, intake.Cut(length, delta, self.band_hz), structure, self.depth_km
        )
        self.dropped.update(dropped)
        self.picked = {
            site.vertical.codes
            for site, pick in zip(sites, picks, strict=True)
            if site.vertical and pick is not None
        }
        if not settings.sh_weight:
            self.drop(
                {at: "SH has no weight" for at, own in enumerate(self.prepared) if own.record.phase == "SH"}
            )
        self.drop(screening.oversized([own.record for own in self.prepared]))
        samples = 1 << int(max(4 * (lead + length) + 2 * last_echo, 2 / self.band_hz[0]) / delta).bit_length()
        self.timing = lead, lead + length, delta, samples

    def drop(self, rejected: dict[int, str]) -> None:
        self.dropped.update(
            (str(c.codes), why) for at, why in rejected.items() for c in self.prepared[at].channels
        )
        self.prepared = [own for at, own in enumerate(self.prepared) if at not in rejected]

    def problem(self) -> Problem:
        records = [own.record for own in self.prepared]
        if (stations := len({own.channels[0].codes[:2] for own in self.prepared})) < FEWEST_STATIONS:
            raise reasons.TooFewError(
                f"too few stations: {stations} can be used, and {FEWEST_STATIONS} are needed", self.dropped
            )
        return Problem(
            records, screening.weights(records, self.settings.sh_weight), self.structure, *self.timing
        )

    def search(
        self, problem: Problem, strike_deg: float, dip_deg: float, along: Row, down: Row, count: int
    ) -> tuple[Green, Inversion]:
        """Double couples, each lasting a good part of the rupture."""
        rise = self.delta_s * max(round(self.size.length_km / self.settings.speed_km_s / 8 / self.delta_s), 2)
        latest = [min(problem.lead_s + round(self.size.duration_s - 3 * rise), problem.window_s)] * count
        shift, points = -sampling.count(problem.lead_s, self.delta_s), Points.along(strike_deg, along)
        job = Inversion(
            "",
            problem.window_s,
            self.settings.speed_km_s,
            TimeFunction("trapezoid", rise, 2 * rise),
            latest,
            problem.weights,
            shift,
            "double couple",
            points,
        )
        return Green(problem.samples, self.delta_s, self.depth_km, down, dip_deg), job

    def own_tensor(self) -> MomentTensor:
        """The sum of a few subevents under the epicentre."""
        problem, step = self.problem(), practice.rounded(max(self.size.width_km / 12, 3))
        above = min(int((self.depth_km - self.structure.sea_floor_km - 1) // step), 2)
        depths = Row(step, max(above, 0) + 3, max(above, 0))
        return problem.subevents(*self.search(problem, 0, 90, Row(1, 1, 0), depths, _SUBEVENTS)).tensor

    def fault(self, plane: Plane, coarseness: float = 1) -> Fault:
        if not self.settings.grid:
            reach = self.settings.speed_km_s * self.length_s  # of the front, within the window
            size = self.size._replace(
                length_km=min(self.size.length_km, reach), width_km=min(self.size.width_km, reach)
            )
            return practice.fault(plane, self.depth_km, self.structure.sea_floor_km, size, coarseness)
        fault = Fault(self.depth_km, *plane, *self.settings.grid)
        depths = greens.depths_km(self.depth_km, fault.down, plane.dip)
        if depths.max() > DEEPEST_KM:
            raise SeiswrapError(f"the grid's bottom row is at {depths.max():.0f} km, below {DEEPEST_KM} km")
        if (top := depths.min()) < self.structure.sea_floor_km:
            raise SeiswrapError(
                f"on the plane {plane.in_whole_degrees()} the grid's top row is "
                f"at {top:.1f} km, above the ground or the sea floor; "
                f"shrink the grid, or name the one plane to use"
            )
        return fault

    def trial(self, plane: Plane) -> Trial:
        half_width = self.delta_s * round(_COARSENESS * self.rupture.half_width_s / self.delta_s)
        rupture = self.rupture._replace(
            half_width_s=half_width,
            spacing_s=half_width,
            windows=math.ceil(self.rupture.windows / _COARSENESS),
        )
        problem = start = self.problem()
        fault, movable = (
            self.fault(plane, _COARSENESS),
            [own.channels[0].codes not in self.picked for own in self.prepared],
        )
        model = problem.slip(fault, rupture, _COARSE_SMOOTHING)
        for _ in range(_ALIGNMENTS * self.settings.align):
            problem = _aligned(problem, start, model, movable)
            model = problem.slip(fault, rupture, _COARSE_SMOOTHING)
        return Trial(problem, model)

    def _ranked(self, planes: Sequence[Plane]) -> list[Trial]:
        def cost(trial: Trial) -> float:
            is_favoured = practice.is_megathrust(trial.plane, self.depth_km)
            return trial.model.variance / (MEGATHRUST_FAVOUR if is_favoured else 1)

        return sorted(map(self.trial, planes), key=cost)

    def trials(self, planes: Sequence[Plane], may_turn: bool) -> list[Trial]:
        """The best first. Records that it cannot fit are dropped, up to a quarter of them.

        With `may_turn` the planes are only a first guess, which subevents on the best of them improve.
        """
        best, allowed, has_changed = (found := self._ranked(planes))[0], len(self.prepared) // 4, may_turn
        while allowed and (rejected := _reversed(best)):
            self.drop(rejected)
            best, allowed, has_changed = self.trial(best.plane), allowed - 1, True
        if rejected := dict(list(screening.misfitting(best.model.fits).items())[:allowed]):
            self.drop(rejected)
        if may_turn:
            best = self.trial(best.plane) if rejected else best
            fault = self.fine_fault(best)
            search = self.search(best.problem, *fault[1:3], fault.along, fault.down, _SUBEVENTS)
            planes = [whole(plane) for plane in best.problem.subevents(*search).tensor.planes]
        return self._ranked(planes) if rejected or has_changed else found

    def likely_mw(self, best: Trial) -> float:
        """A coarse grid reaches far, and its outskirts gather moment that is not there."""
        fine, coarse = self.fine_fault(best), best.model
        along, down = (
            np.abs(np.clip(rough.km, row.km[0], row.km[-1]) - rough.km) <= row.step_km / 2
            for row, rough in zip(fine[4:], coarse.fault[4:], strict=True)
        )
        moment = coarse.moments_nm[np.ix_(down, along)].sum() * (1 - coarse.unseen_share)
        return sources.mw(moment / sources.UNIT_NM)

    def fine_fault(self, best: Trial) -> Fault:
        fault = self.fault(best.plane if self.settings.plane else whole(best.model.plane))
        return fault if self.settings.grid else _trimmed(fault, best.model, self.size)

    @property
    def length_s(self) -> float:
        """Of the window, after the onset."""
        return self.timing[1] - self.timing[0]

    def is_cut_short(self, model: SlipModel) -> bool:
        """Whether the source is still going strong in the last quarter of the time allowed for it."""
        (times, rate), end = model.moment_rate(), min(self.size.duration_s, self.length_s)
        late = np.interp(np.linspace(0.75 * end, end, 20), times, rate, right=0)
        return bool(late.mean() > _STILL_STRONG * rate[times <= end].max())
