"""`wpinversion`: one pass of screening, and one inversion with the stored kernels."""

from collections.abc import Sequence

import numpy as np

from legacy_io.wphase import report
from seiswrap.workflows.wphase import outputs
from seiswrap.workflows.wphase.job import MM, Entry, Job
from seiswrap.wphase import inversion, screening
from seiswrap.wphase.quirks import LEGACY
from seiswrap.wphase.trials import StoredKernels
from seiswrap.wphase.windows import Windows, kernel_start


def _keep(job: Job, entries: list[Entry], passed: Sequence[bool], reason: str) -> list[Entry]:
    outcomes = list(zip(entries, passed, strict=True))
    job.log += [f"**** Rejected trace ({reason}): {entry.file}\n" for entry, good in outcomes if not good]
    return [entry for entry, good in outcomes if good]


def _screen(job: Job, entries: list[Entry]) -> list[Entry]:
    options = job.options
    if options.median_factors and entries:
        low, high = options.median_factors
        median, passed = screening.screen_by_median([entry.window for entry in entries], (low, high), LEGACY)
        job.log.append(report.log_median(MM * median, low, high))
        entries = _keep(job, entries, passed, "p2p or avg out of bounds")
    if options.misfit_threshold > 0:
        passed = [bool(e.earlier and e.earlier.misfit < options.misfit_threshold) for e in entries]
        entries = _keep(job, entries, passed, "rms exceed the threshold")
    if options.ratio_threshold > 0:
        limit = max(options.ratio_threshold, 1 / options.ratio_threshold)
        passed = [bool(e.earlier and 1 / limit < e.earlier.amplitude_ratio < limit) for e in entries]
        entries = _keep(job, entries, passed, "rms ratio exceed the threshold")
    return entries


def stored_kernels(entries: Sequence[Entry], windows: Windows) -> tuple[StoredKernels, list[float]]:
    """With the time at which each channel's kernels begin."""
    stored = [entry.kernels for entry in entries if entry.kernels]
    begins = [six.begin_s for six in stored]
    return StoredKernels(windows, [six.traces for six in stored], begins, LEGACY), begins


def invert(job: Job) -> None:
    options = job.options
    entries = _screen(job, job.load(stored_kernels=True))
    job.run.say(f"{len(entries):4d} accepted_channels ({job.listed - len(entries)} rejected)\n")
    job.log.append(f"accepted_channels: {len(entries):4d} ({job.listed - len(entries)} rejected)\n")
    if not entries:
        raise job.give_up()
    each = [entry.window for entry in entries]
    if options.azimuth_weights:
        factors = screening.azimuth_weights([window.azimuth_deg for window in each], LEGACY).tolist()
        each = [w._replace(weight=w.weight * factor) for w, factor in zip(each, factors, strict=True)]
    windows = Windows(each)
    kernels, begins = stored_kernels(entries, windows)
    columns = kernels.columns(options.delay_s)
    fit = inversion.invert(windows, columns, options.constraint)
    starts = kernel_start(windows.times_s, np.add(begins, options.delay_s), LEGACY).tolist()
    solved = outputs.Solved(entries, windows, columns, fit, job.event.centroid, begins, starts)
    on_screen, in_log = outputs.solver_report(solved)
    job.run.say(on_screen)
    job.log.append(in_log)
    outputs.publish(job, options, solved)
