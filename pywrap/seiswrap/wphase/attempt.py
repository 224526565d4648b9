"""The automatic inversion in one band: screening and searching in turn."""

import math
from collections.abc import Collection, Iterable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from legacy_io.cmtsolution import Centroid
from legacy_io.wphase.master import Filter, WindowRule
from seiswrap import kernels
from seiswrap.core import reasons
from seiswrap.core.geodesy import KM_PER_DEGREE
from seiswrap.greens.source import GreensFunctions
from seiswrap.wphase import intake, inversion, outliers, practice, screening
from seiswrap.wphase.bank import Bank
from seiswrap.wphase.channels import UnusableChannelsError
from seiswrap.wphase.locate import Locator
from seiswrap.wphase.quirks import NONE
from seiswrap.wphase.trials import ComputedKernels
from seiswrap.wphase.windows import Window, Windows

SEARCHES = ("time", "position", "depth")
_MOST_ROUNDS, _SETTLED = 4, 0.02  # the change of the tensor that ends them
_DISTINCT = 0.03  # shortest periods between two half durations that the band can tell apart
_CLEARLY, _MUCH, _LATEST_S = 0.9, 0.7, 150.0


class Settings(NamedTuple):
    """The arguments of `seiswrap.wphase.invert`, which describes them."""

    band: Filter | None = None
    centroid: Centroid | None = None
    search: Collection[str] = SEARCHES
    constraint: inversion.Constraint = inversion.Constraint()
    distances_deg: tuple[float, float] = (5.0, 90.0)
    window: WindowRule = WindowRule(0.0, 15.0)
    weights: Sequence[float] = (1.0, 1.0, 1.0)
    median_factors: tuple[float, float] | None = screening.MEDIAN_FACTORS
    misfit_thresholds: Sequence[float] = (5.0, 3.0, 1.5, 0.9)
    first_mw: float | None = None  #: picks the first band, in place of the hypocentre's magnitude


def too_few(left: int, dropped: dict[str, str]) -> reasons.TooFewError:
    return reasons.TooFewError(
        f"too few channels: {left} of {left + len(dropped)} can be used, and {outliers.FEWEST_CHANNELS} at "
        f"{outliers.FEWEST_STATIONS} stations are needed",
        dropped,
    )


class Attempt:
    """The inversion in one band. `dropped` is what it leaves out for good, `misfits` what may come back."""

    centroid: Centroid
    duration_follows: Literal["moment", "time"] | None = None  # None if it was given

    def __init__(
        self,
        records: Sequence[intake.Record],
        greens: GreensFunctions,
        band: Filter,
        settings: Settings,
        dropped: dict[str, str],
    ) -> None:
        self.greens, self.band, self.settings = greens._for_band(band.high_hz), band, settings
        self.bank, self.dropped, self.misfits = (
            Bank(self.greens, kernels.butterworth(*band)),
            dict(dropped),
            dict[str, str](),
        )
        #: The depths open to the centroid, and the searches that ended on their edge.
        self.depths_km = practice.depths_km(self.greens.depths_km) if "depth" in settings.search else []
        self.ran_out: list[str] = []
        self.candidates: list[Window] = []
        for record, window in zip(
            records, intake.cut_windows(records, band, settings.window, settings.weights), strict=True
        ):
            if window is None or window.weight == 0:
                self.dropped[str(record.channel.codes)] = (
                    "its weight is 0" if window else "the window starts before the record"
                )
            else:
                self.candidates.append(window)
        if settings.median_factors and self.candidates:
            median, passed = screening.screen_by_median(self.candidates, settings.median_factors, NONE)
            self.drop(
                {
                    str(
                        w.channel.codes
                    ): f"peak to peak {w.peak_to_peak_m / (median or math.inf):.2g} and mean "
                    f"{w.mean_m / (median or math.inf):.2g} of the median amplitude"
                    for w, good in zip(self.candidates, passed, strict=True)
                    if not good
                }
            )
        self.drop({})

    def drop(self, reasons: dict[str, str]) -> None:
        self.dropped |= reasons
        self.candidates = [w for w in self.candidates if str(w.channel.codes) not in self.dropped]
        if not outliers.enough(self.candidates):
            raise too_few(len(self.candidates), self.dropped)

    def _use(self, windows: Iterable[Window]) -> None:
        self.windows = Windows(windows)
        self.trials = ComputedKernels(self.windows, self.greens, self.bank, 0.0, NONE)

    def solve(self) -> inversion.Fit:
        self.columns = self.trials.columns(self.centroid)
        self.fit = inversion.invert(self.windows, self.columns, self.settings.constraint)
        return self.fit

    def _screen(self, thresholds: Sequence[float]) -> Locator:
        """Judge every candidate at the present centroid, and get ready to search with those that pass."""
        self._use(self.candidates)
        solver = self.solve().solver
        reasons = outliers.screen_by_misfit(self.windows, self.columns, thresholds, solver)
        self.misfits = {str(self.candidates[i].channel.codes): reason for i, reason in reasons.items()}
        self._use(window for i, window in enumerate(self.candidates) if i not in reasons)
        return self._locator()

    def _choose_half_duration(self) -> None:
        """The scaling law's for the moment found so far; or the time shift, if that fits clearly better, as
        it does for a slow earthquake."""
        usual, shift = (
            round(practice.half_duration_s(self.fit.tensor.mw), 1),
            round(self.centroid.time_shift_s, 1),
        )
        self.centroid, self.duration_follows = self.centroid._replace(half_duration_s=usual), "moment"
        if shift > 0 and abs(shift - usual) * self.band.high_hz > _DISTINCT:
            other = self.centroid._replace(half_duration_s=shift)
            scaled, shifted = self.trials.scores([self.centroid, other], self.fit.solver)
            if shifted.rms_m < _CLEARLY * scaled.rms_m:
                self.centroid, self.duration_follows = other, "time"

    def _locator(self) -> Locator:
        solver = self.solve().solver
        if self.settings.centroid is None:
            self._choose_half_duration()
        return Locator(self.trials, solver, self.centroid, self.band.high_hz, "time" in self.settings.search)

    def _search_time(self, locator: Locator, widely: bool = False) -> None:
        """A time far later than the magnitude suggests is taken only if it fits much better."""
        if "time" in self.settings.search:
            shift, half_duration = self.centroid[:2]
            latest = max(3 * half_duration + 10, shift)
            rms, near = locator.search_time(min(shift, 0.0), latest), locator.centroid
            if widely and latest < _LATEST_S and locator.search_time(latest, _LATEST_S) > _MUCH * rms:
                locator.centroid = near
        self.centroid = locator.centroid

    def rough(self) -> None:
        """Good enough to tell the magnitude's class."""
        thresholds = self.settings.misfit_thresholds
        self._search_time(self._screen(thresholds[: len(thresholds) // 2]), widely=True)
        self._search_time(self._screen(thresholds[:-1]))
        self.solve()

    def _search_space(self, locator: Locator, widely: bool) -> None:
        # A centroid can lie as far from the epicentre as rupture runs in the half duration, at 2.5 km/s.
        step_deg = min(max(self.centroid.half_duration_s * 2.5 / KM_PER_DEGREE / 3, 0.3), 0.8)
        if "position" in self.settings.search:
            locator.search_place(step_deg if widely else step_deg / 2)
        if "depth" in self.settings.search:
            locator.search_depth(
                self.greens.depths_km, widely, between=self.greens._continuous and not widely
            )
        self.centroid = locator.centroid

    def fine(self) -> None:
        """The centroid changes which channels fit and the half duration, and those change the centroid."""
        thresholds = self.settings.misfit_thresholds
        self._search_space(self._screen(thresholds[:-1]), widely=True)
        locator = self._screen(thresholds)
        for _ in range(_MOST_ROUNDS):
            self._search_space(locator, widely=False)
            self.ran_out = ["position"] * locator.place_ran_out
            before = self.solve().tensor
            locator = self._screen(thresholds)
            if np.abs(self.solve().tensor.matrix - before.matrix).max() <= _SETTLED * before.moment:
                break
        if "time" in self.settings.search:
            reach = 0.1 / self.band.high_hz
            locator.search_time(self.centroid.time_shift_s - reach, self.centroid.time_shift_s + reach)
            self.ran_out += ["time"] * locator.time_ran_out
        self.centroid = locator.centroid
        self.solve()

    def run(self, start: Centroid, finely: bool) -> None:
        """Start again without any channel for which some trial has no Green's functions."""
        while True:
            self.centroid = start
            try:
                return self.fine() if finely else self.rough()
            except UnusableChannelsError as error:
                self.drop({str(self.windows.channels[i].codes): why for i, why in error.reasons.items()})
