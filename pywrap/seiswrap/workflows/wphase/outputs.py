"""The files and reports of one solution."""

import math
import os
from collections.abc import Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from legacy_io import cmtsolution
from legacy_io.errors import FormatError
from legacy_io.sac import Sac
from legacy_io.wphase import lists, matrices, page, report
from seiswrap.core.geodesy import azimuthal_gaps
from seiswrap.core.tensor import MomentTensor
from seiswrap.greens.source import UNIT_MOMENT
from seiswrap.kernels.checks import Floats
from seiswrap.plot.raster_ball import pgm_ball, text_ball
from seiswrap.workflows.wphase.job import MM, Entry, Job
from seiswrap.workflows.wphase.kernel_files import file_stem
from seiswrap.workflows.wphase.options import Options
from seiswrap.wphase import inversion
from seiswrap.wphase.quirks import LEGACY
from seiswrap.wphase.windows import Windows

SYNTHETIC = ".synth.sac"
_FEW_STATIONS = 3
_POSSIBLE_MW = 4.0, 9.8  # nothing smaller has a W phase, and nothing larger is known


class Solved(NamedTuple):
    entries: Sequence[Entry]
    windows: Windows
    columns: Floats
    fit: inversion.Fit
    centroid: cmtsolution.Centroid
    kernel_begins_s: Sequence[float]  # without any extra delay
    kernel_starts: Sequence[float]  # the sample at which each window starts
    from_search: bool = False


def is_synthetic(name: str) -> bool:
    return name.endswith(SYNTHETIC)


def display_exponent(tensor: MomentTensor) -> int:
    largest = max(map(abs, tensor.elements)) / UNIT_MOMENT
    return report.UNIT_EXPONENT + (math.trunc(math.log10(largest)) if largest else 0)


def _mechanism(tensor: MomentTensor, rms_m: float, normalised: float) -> report.Mechanism:
    dip = math.radians(min(plane.dip for plane in tensor.planes))
    at_12_degrees = tensor.moment * math.sin(2 * dip) / math.sin(math.radians(24))
    eigenvalues = tensor.eigenvalues.tolist()
    return report.Mechanism(
        tensor.elements,
        eigenvalues,
        tensor.planes,
        tensor.moment,
        at_12_degrees,
        tensor.mw,
        MM * rms_m,
        normalised,
    )


def solver_report(solved: Solved) -> tuple[str, str]:
    """What is said of the eigenvalues, or of the double couple: on the screen, and in the log."""
    fit = solved.fit
    if not fit.is_double_couple:
        spectrum = fit.linear.eigenvalues.tolist(), fit.linear.kept
        return report.screen_eigenvalues(*spectrum), report.log_eigenvalues(*spectrum)
    rows = []
    for strike, dip, rake, size in (fit.solver.start, fit.fault):
        tensor = MomentTensor.from_fault(strike, dip, rake, size * UNIT_MOMENT)
        rms = inversion.measure(solved.windows, solved.columns, tensor).rms
        rows.append((strike, dip, rake, size * UNIT_MOMENT, MM * rms))
    return (report.double_couple(*rows),) * 2


def _warn(job: Job, options: Options, solved: Solved) -> None:
    fit, linear = solved.fit, solved.fit.linear
    if fit.is_double_couple:
        job.run.warn(
            "a double couple is found by a local search, and its overall RMS is too large, as in the legacy"
        )
        if fit.fault[3] < 0:
            job.run.warn(
                "the best moment for the fixed angles is negative: the slip is opposite to that given"
            )
    largest, *_, smallest = linear.eigenvalues.tolist()
    damping = options.constraint.damping_factor * largest
    if (
        options.constraint.damping_threshold
        > 0
        < damping
        <= smallest
        < damping + largest / options.constraint.damping_threshold
    ):
        job.run.warn(
            f"the condition number is over {options.constraint.damping_threshold:g}: the solution is damped"
        )
    least, most = _POSSIBLE_MW
    if not least <= fit.tensor.mw <= most:
        job.run.warn(
            f"Mw {fit.tensor.mw:.1f} is outside {least:g} to {most:g}: check the units of the responses "
            "(counts per metre) and of the Green's functions"
        )
    stations = len({channel.codes[:2] for channel in solved.windows.channels})
    if (lost := len(linear.eigenvalues) - linear.kept) or stations < _FEW_STATIONS:
        job.run.warn(
            f"{options.out_list}: too few channels to trust the tensor ({len(solved.windows)} at {stations} "
            f"station{'s' * (stations > 1)}" + (f"; {lost} of its unknowns unresolved)" if lost else ")")
        )


def _channel_rows(solved: Solved) -> list[lists.ChannelRow]:
    misfit = solved.fit.misfit
    figures = np.array(
        [misfit.channel_rms, misfit.channel_normalised, misfit.channel_amplitude_ratio]
    ).T.tolist()
    rows = []
    for entry, w, offset, own in zip(
        solved.entries, solved.windows.each, solved.windows.offsets.tolist(), figures, strict=True
    ):
        n, first = len(w.data), w.first_sample
        rows.append(
            lists.ChannelRow(
                *(entry.file, w.azimuth_deg, w.distance_deg, offset, offset + n, first + 1, first + n),
                *(own[0], own[1], own[2], MM * w.peak_to_peak_m, MM * w.mean_m, w.weight),
            )
        )
    return rows


def _synthetic(solved: Solved, index: int) -> Sac:
    record, window = solved.entries[index].record, solved.windows.each[index]
    offset, n, start = solved.windows.offsets[index], len(window.data), solved.kernel_starts[index]
    # The searches have always given the start of the kernels here, in place of that of the window.
    begin = np.float32(solved.kernel_begins_s[index] + (min(start, 0) if solved.from_search else start))
    file = Sac.new(solved.fit.misfit.prediction[offset : offset + n], record.delta, record.o + float(begin))
    file.integers[:6], file.o = record.integers[:6], record.o
    file.codes = record.codes._replace(location=record.khole)
    file.az, file.gcarc = window.azimuth_deg, window.distance_deg
    file.user0, file.user1 = window.first_sample + 1, window.first_sample + n
    file.user2, file.user3 = window.after_p_s
    window_begin = float(np.float32(record.b + window.first_sample)) if solved.from_search else file.b
    file.user4 = window_begin - record.b - (window.first_sample - 1)
    for field in (
        ("baz", "stla", "stlo", "evla", "evlo", "evdp", "cmpaz", "cmpinc") if solved.from_search else ()
    ):
        setattr(file, field, getattr(record, field))
    return file


def _write_traces(job: Job, name: str, windows: Windows, predictions: Sequence[Floats]) -> None:
    lines = cache(lambda: matrices.render_traces(np.column_stack((windows.data, *predictions))))

    def of_component(letter: str) -> bytes:
        own = np.repeat([channel.codes.component == letter for channel in windows.channels], windows.lengths)
        return bytes(lines()[own].data) if own.any() else b""

    job.run.write(name, lambda: lines().tobytes())
    for letter in matrices.COMPONENTS:
        job.run.write(f"{name}_LH{letter}", partial(of_component, letter))


def _page(job: Job, solved: Solved, summary: report.Report, event: cmtsolution.CmtSolution) -> str:
    zero_trace = job.options.constraint.zero_trace
    kind = "double couple" if summary.double_couple else "deviatoric tensor" if zero_trace else "full tensor"
    distances = [window.distance_deg for window in solved.windows.each]
    codes = [channel.codes for channel in solved.windows.channels]
    settings = job.rule, job.options.weights, job.band, job.passes, job.options.comments
    return page.render(
        page.Page(job.title, kind, summary, event, codes, (min(distances), max(distances)), *settings)
    )


def write_covariance(job: Job, options: Options, fit: inversion.Fit) -> None:
    if not fit.is_double_couple:
        job.run.write(options.out_covariance, matrices.render_covariance(fit.linear.covariance))


def publish(job: Job, options: Options, solved: Solved, list_channels: bool = True) -> None:
    """Report a solution on the screen and in the log, and write its files under the names in `options`."""
    run, fit, windows = job.run, solved.fit, solved.windows
    if not fit.tensor.moment:
        raise FormatError(options.channel_list, "the records or their kernels are zero in every window")
    _warn(job, options, solved)
    predictions, comparison = [fit.misfit.prediction], None
    if job.event.tensor:
        reference = MomentTensor(job.event.tensor)
        misfit = inversion.measure(windows, solved.columns, reference)
        predictions.append(misfit.prediction)
        ratio = reference.moment / fit.tensor.moment
        theirs = _mechanism(reference, misfit.rms, misfit.normalised)
        comparison = report.Comparison(theirs, ratio, reference.shape_difference(fit.tensor))
        if options.out_reference_ball:
            run.write(options.out_reference_ball, partial(pgm_ball, reference))
    summary = report.Report(
        _mechanism(fit.tensor, *inversion.overall_rms(fit, LEGACY)),
        comparison,
        display_exponent(fit.tensor) if options.write_page else report.UNIT_EXPONENT,
        len(windows),
        azimuthal_gaps([window.azimuth_deg for window in windows.each]).max(),
        fit.condition,
        fit.is_double_couple,
    )
    rows = _channel_rows(solved)
    for window, row in zip(windows.each, rows, strict=True) if list_channels else ():
        place = window.distance_deg, window.azimuth_deg, *window.after_p_s
        job.log.append(report.log_channel(window.channel.codes, place, row.misfit))
    job.log.append(report.log_solution(summary))
    job.write_log()

    event = job.event._replace(centroid=solved.centroid, tensor=fit.tensor.elements)
    for index, channel in enumerate(windows.channels):
        name = os.path.join(options.out_synthetics, file_stem(channel.codes) + SYNTHETIC)
        run.write(name, partial(_synthetic, solved, index))
    _write_traces(job, options.out_traces, windows, predictions)
    write_covariance(job, options, fit)
    if options.write_page:
        run.write(options.out_page, _page(job, solved, summary, event))
    if options.out_ball:
        run.write(options.out_ball, partial(pgm_ball, fit.tensor))
    run.write(options.out_list, lists.render_channels(rows))
    run.write(options.out_solution, cmtsolution.render(event))
    run.say(report.screen(summary, text_ball(fit.tensor)))
