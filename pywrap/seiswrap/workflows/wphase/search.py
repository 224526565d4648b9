"""`wpinversion_gs`: the searches for the centroid's time and place."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

from legacy_io.cmtsolution import Centroid
from legacy_io.errors import FormatError
from legacy_io.wphase import report, search_tables
from seiswrap import kernels
from seiswrap.greens.source import GreensFunctions
from seiswrap.workflows.wphase import kernel_files, outputs
from seiswrap.workflows.wphase.inversion import stored_kernels
from seiswrap.workflows.wphase.job import MM, Entry, Job
from seiswrap.workflows.wphase.options import Options
from seiswrap.wphase import inversion, synthesis
from seiswrap.wphase.bank import Bank
from seiswrap.wphase.channels import UnusableChannelsError
from seiswrap.wphase.position_search import PositionPlan, PositionResult, search_position
from seiswrap.wphase.quirks import LEGACY
from seiswrap.wphase.time_search import Sweep, TimePlan, search_time
from seiswrap.wphase.trials import ComputedKernels, Score
from seiswrap.wphase.windows import Windows, kernel_start

TIME_SCRATCH, POSITION_SCRATCH = "_tmp_ts_table", "_tmp_xy_table"
_SAME_FIT = 1.25  # stored and new kernels differ a little in their baselines
DEFAULTS = Options("wpinversion_gs", channel_list="o_wpinversion", out_log="gs_wpinversion.log").prefixed(
    "gs_"
)

#: How the half duration follows the time shift: set to it "after" the search, in "each" trial, or "never".
HalfDuration = Literal["after", "each", "never"]


class Searches(NamedTuple):
    """A plan of None skips that search."""

    time: TimePlan | None
    position: PositionPlan | None
    half_duration: HalfDuration = "after"
    time_table: str = "grid_search_ts_out"
    position_table: str = "grid_search_xy_out"


class _Searcher:
    """Both searches for one set of channels. Nothing is written until both have been made."""

    def __init__(
        self, job: Job, entries: Sequence[Entry], greens: GreensFunctions, bank: Bank, plan: Searches
    ) -> None:
        self.job, self.entries, self.greens, self.plan = job, entries, greens, plan
        self.windows = Windows(entry.window for entry in entries)
        self.kernels = ComputedKernels(self.windows, greens, bank, job.event.hypocentre.depth_km, LEGACY)
        self.delay_s = job.options.delay_s
        self.first = latest = self._solve(job.event.centroid, None)
        self.timed: tuple[list[Sweep], outputs.Solved] | None = None
        self.placed: tuple[PositionResult, outputs.Solved] | None = None
        if plan.time:
            self.timed = self._search_time(plan.time)
            latest = self.timed[1]
        if plan.position:
            result = search_position(
                self._scores, latest.centroid, self._rms(latest), greens.depths_km, plan.position, LEGACY
            )
            self.placed = result, self._solve(result.best, self.first.fit)

    def _solve(self, centroid: Centroid, first: inversion.Fit | None) -> outputs.Solved:
        columns = self.kernels.columns(centroid, self.delay_s)
        fit = inversion.invert(self.windows, columns, self.job.options.constraint, first)
        begin = float(synthesis.delayed_begin(self.greens._layer(centroid.depth_km), centroid.time_shift_s))
        starts = kernel_start(self.windows.times_s, begin + self.delay_s, LEGACY).tolist()
        return outputs.Solved(
            self.entries, self.windows, columns, fit, centroid, [begin] * len(starts), starts, True
        )

    def _scores(self, centroids: Sequence[Centroid]) -> list[Score]:
        return self.kernels.scores(centroids, self.first.fit.solver, self.delay_s)

    def _rms(self, solved: outputs.Solved) -> float:
        """The score to beat. It is computed as a trial's is, so that a repeat of it ties exactly."""
        if solved.fit.is_double_couple:
            return inversion.overall_rms(solved.fit, LEGACY)[0]
        return self._scores([solved.centroid])[0].rms_m

    def timing(self, time: float) -> Centroid:
        """The centroid of a trial of the time search, whose times may be offsets."""
        start = self.first.centroid
        if self.plan.half_duration == "each":
            return start._replace(time_shift_s=time, half_duration_s=time)
        return start._replace(time_shift_s=start.time_shift_s + time)

    def _search_time(self, plan: TimePlan) -> tuple[list[Sweep], outputs.Solved]:
        mode, start, rms = self.plan.half_duration, self.first.centroid, self._rms(self.first)
        self.start_rms_m = rms
        if mode == "each":
            plan = plan._replace(floor=1.0, extensions_renew=True)
            sweeps = search_time(
                lambda times: self._scores([*map(self.timing, times)]), start.time_shift_s, rms, plan, LEGACY
            )
        else:
            stored, solver = stored_kernels(self.entries, self.windows)[0], self.first.fit.solver
            if (
                not 1 / _SAME_FIT
                < stored.scores([self.delay_s], solver)[0].rms_m / self.first.fit.misfit.rms
                < _SAME_FIT
            ):
                self.job.run.warn(
                    f"{self.job.kernel_directory}: these kernels fit otherwise than new ones; if the "
                    "filter, the centroid or the database has changed, run prepare_wp.csh again"
                )
            plan = plan._replace(floor=0.0 if mode == "after" else -math.inf)
            sweeps = search_time(
                lambda delays: stored.scores(delays, solver), 0.0, rms, plan, LEGACY, start.time_shift_s
            )
            self.delay_s = 0.0
        best = self.timing(sweeps[-1].best)
        if mode == "after":
            best = best._replace(half_duration_s=best.time_shift_s)
        return sweeps, self._solve(best, self.first.fit)


def _trial(iteration: int, centroid: Centroid, score: Score) -> search_tables.Trial:
    return search_tables.Trial(iteration, centroid, MM * score.rms_m, score.normalised)


def _report_time(job: Job, searcher: _Searcher, sweeps: list[Sweep]) -> None:
    fast, table = searcher.plan.half_duration != "each", searcher.plan.time_table
    title = "Fast time-shift grid search" if fast else "Centroid timing grid-search"
    job.log.append(f"{title} is enabled (output : {table})\n")
    lines, trials = ["FAST " * fast + "CENTROID TIME DELAY GRID SEARCH\n"], []
    for sweep in sweeps:
        if sweep.is_extension:
            lines.append(
                "Optimum value on the maximum explored time-shift\n"
                "   ... extending the time-shift grid-search area\n"
            )
        own = [_trial(sweep.iteration, searcher.timing(time), score) for time, score in sweep.trials]
        lines += [f"        ts = {t.centroid.time_shift_s:10.4f} rms = {t.rms_mm:12.8f} mm\n" for t in own]
        optimum = searcher.timing(sweep.best).time_shift_s, MM * sweep.best_rms_m
        lines.append("Optimum values: time_shift = {:10.4f} rms = {:12.8f} mm \n".format(*optimum))
        trials += own
    start = searcher.first.centroid.time_shift_s, MM * searcher.start_rms_m
    job.run.say("".join(lines))
    job.run.write(TIME_SCRATCH, search_tables.render_trials(trials))
    job.run.write(table, search_tables.render(search_tables.SearchTable(optimum, start, trials)))


def _report_position(job: Job, table: str, result: PositionResult) -> None:
    job.log.append(f"centroid position grid search is enabled (output : {table})\n")
    lines = ["\nCENTROID POSITION GRID SEARCH\nDepth range {:.4f} - {:.4f}\n".format(*result.depths_km)]
    trials: list[search_tables.Trial] = []
    for batch in result.batches:
        own = [_trial(batch.iteration, *trial) for trial in batch.trials]
        lines.append(
            " ... extending the spatial grid-search area ... \n"
            if batch.is_extension
            else f"Iteration {batch.iteration + 1}\n"
        )
        lines.append(search_tables.render_trials(own, len(trials)))
        trials += own
    optimum, start = (*result.best[2:], MM * result.best_rms_m), (*result.start[2:], MM * result.start_rms_m)
    job.run.say("".join(lines))
    job.run.write(POSITION_SCRATCH, search_tables.render_trials(trials))
    job.run.write(table, search_tables.render(search_tables.SearchTable(optimum, start, trials)))


def _log_solution(job: Job, solved: outputs.Solved) -> None:
    for window, start in zip(solved.windows.each, solved.kernel_starts, strict=True):
        if start < 0:
            place = window.distance_deg, window.azimuth_deg, *window.after_p_s
            job.log.append(report.log_early_kernel(window.channel.codes, place))
    job.log.append(outputs.solver_report(solved)[1])


def _search(job: Job, greens: GreensFunctions, plan: Searches) -> _Searcher:
    """Drop any channel that some trial has no kernels for, and start again, until none is left to drop."""
    entries = job.load(stored_kernels=bool(plan.time) and plan.half_duration != "each", searching=True)
    bank = Bank(greens, kernels.butterworth(*job.band))
    while entries:
        try:
            return _Searcher(job, entries, greens, bank, plan)
        except UnusableChannelsError as error:
            for index, reason in error.reasons.items():
                job.drop(FormatError(entries[index].file, f"for a trial centroid {reason}"))
            entries = [entry for index, entry in enumerate(entries) if index not in error.reasons]
    raise job.give_up()


def search(job: Job, greens: GreensFunctions, plan: Searches) -> None:
    greens._check_band(job.band.high_hz)
    if plan.time:
        plan.time.check()
    if plan.position:
        plan.position.check()
    kernel_files.warn_of_depth(job.run, greens, job.event.centroid.depth_km)
    searcher, options = _search(job, greens, plan), job.options
    for index in sorted(searcher.kernels.clamped):
        kernel_files.warn_of_reach(job.run, searcher.entries[index].file)
    for caution in greens._cautions(searcher.kernels.nearest_deg):
        job.run.warn(caution)
    searched = searcher.timed or searcher.placed
    if not (searched and searcher.first.fit.is_double_couple):
        _log_solution(job, searcher.first)
    outputs.write_covariance(job, options, searcher.first.fit)
    if not searched:
        outputs.publish(job, options, searcher.first)
    if searcher.timed:
        sweeps, solved = searcher.timed
        _report_time(job, searcher, sweeps)
        _log_solution(job, solved)
        outputs.publish(job, options.prefixed("ts_"), solved, list_channels=not searcher.placed)
    if searcher.placed:
        result, solved = searcher.placed
        _report_position(job, plan.position_table, result)
        _log_solution(job, solved)
        outputs.publish(job, options.prefixed("xy_"), solved)
