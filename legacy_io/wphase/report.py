"""The text reports of an inversion: the screen, and the log that other software parses."""

import time
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from legacy_io.cmtsolution import CmtSolution
from legacy_io.codes import Codes

UNIT_EXPONENT = 28  # kernels are made for 1e28 dyne cm


class Mechanism(NamedTuple):
    """A tensor and what is reported of it. Moments are in dyne cm."""

    tensor: Sequence[float]
    eigenvalues: Sequence[float]
    planes: Sequence[Sequence[float]]  # strike, dip and rake, twice
    moment: float
    moment_at_12_degrees: float
    magnitude: float
    rms_mm: float
    misfit: float


class Comparison(NamedTuple):
    reference: Mechanism
    moment_ratio: float
    epsilon: float


class Report(NamedTuple):
    solution: Mechanism
    comparison: Comparison | None
    exponent: int  # the solution's tensor and eigenvalues are shown in units of 10^exponent dyne cm
    channels: int
    gap_deg: float
    condition: float
    double_couple: bool


def _row(layout: str, values: Iterable[float], exponent: int = 0, gap: str = " ") -> str:
    return gap.join(layout % (value / 10.0**exponent) for value in values)


def _planes(mechanism: Mechanism) -> str:
    return _row("%-8.1f", [*mechanism.planes[0], *mechanism.planes[1]])


def _moments(letter: str, m: Mechanism) -> str:
    return (
        f"{letter}mag: {m.magnitude:<5.2f} ; {letter}mom {m.moment:<15.4e} ; "
        f"{letter}mom_12 {m.moment_at_12_degrees:<15.4e}\n"
    )


def screen(report: Report, beach_ball: str) -> str:
    ours, comparison = report.solution, report.comparison
    text = (
        f"{beach_ball}CMT: {_row('%15.4e', ours.tensor, report.exponent, '')}\n"
        f"{'Nodal' if report.double_couple else 'Best nodal'} planes: {_planes(ours)}\n"
        f"Eigenvalues: {_row('%-12.5f', ours.eigenvalues, report.exponent)}\n"
        f"WCMT: RMS = {ours.rms_mm:<9.5f} mm ({ours.misfit:<6.3f}) Gap: {report.gap_deg:<6.1f} deg"
        + ("\n" if report.double_couple else f", C#: {report.condition:<10.0f}\n")
    )
    if comparison is None:
        return text + _moments("W", ours)
    theirs = comparison.reference
    return (
        f"{text}RCMT: RMS = {theirs.rms_mm:<9.5f} mm ({theirs.misfit:<6.3f})\n"
        f"{_moments('W', ours)}{_moments('R', theirs)}"
        f"ratio = {comparison.moment_ratio:5.2f} ;  epsilon = {comparison.epsilon:6.3f}\n"
    )


def _eigenvalues(values: Sequence[float], kept: int, layout: str) -> str:
    text = f"{kept} significant eigenvalues: \n{_row(layout, values[:kept], gap='')}\n"
    if kept < len(values):
        text += f"{len(values) - kept} removed: \n{_row(layout, values[kept:], gap='')}\n"
    return text


def screen_eigenvalues(values: Sequence[float], kept: int) -> str:
    return "##############\n" + _eigenvalues(values, kept, "  %13.5e")


def log_eigenvalues(values: Sequence[float], kept: int) -> str:
    return "Inversion: " + _eigenvalues(values, kept, "%e\t")


def double_couple(start: Sequence[float], optimum: Sequence[float]) -> str:
    """Each row is strike, dip, rake, moment (dyne cm) and rms (mm)."""
    layout = "%6.2f %5.2f %6.2f %9.2e %8.5f\n"
    return (
        "Double-Couple inversion:\n         Strike  Dip   Rake  M0(dyn.cm) RMS(mm)\n"
        f"APRIORI: {layout % tuple(start)}OPTIMUM: {layout % tuple(optimum)}"
    )


def log_header(
    program: str,
    comments: Sequence[str],
    cmt_file: str,
    cmt: CmtSolution,
    window: Sequence[float],
    damping: tuple[float, float],
    misfit_threshold: float = 0.0,
    median_screening: bool = False,
) -> str:
    shift, half_duration, latitude, longitude, depth = cmt.centroid
    return (
        f"++++++++++\nDate-Time(UTC): {time.asctime(time.gmtime())}\n\nCommand_line: {program}\n"
        + "".join(f"{comment}\n" for comment in comments)
        + f"Ref_solution: {cmt_file if cmt.tensor else 'NO REF. SOL. USED'}\n"
        f"rms_treshold: {misfit_threshold:f}\ncond_thre: {damping[0]:f}\ndamp_fac: {damping[1]:f}\n"
        f"med_val: {median_screening:f}\nR_event_id: {cmt.event_name}\nR_time_shift: {shift:8.2f}\n"
        f"R_half_duration: {half_duration:8.2f}\nR_latitude: {latitude:8.2f}\n"
        f"R_longitude: {longitude:8.2f}\nR_depth: {depth:8.2f}\n"
        f"R_Moment_tensor: {_row('%12.4e ', cmt.tensor or [0.0] * 6, UNIT_EXPONENT, '')}\n"
        f"WP_WIN: {_row('%7.1f ', window, gap='')}\n"
    )


def log_median(median_mm: float, low: float, high: float) -> str:
    return (
        f"screen_med:\n   p2p_med: {median_mm:15.8f}\n"
        f"   reject p2p < : {low * median_mm:15.8f} or > {high * median_mm:15.8f}\n"
        f"   reject avg > : {median_mm / 2:15.8f} \n"
    )


def log_early_kernel(codes: Codes, place_and_window: Sequence[float]) -> str:
    """Marks a channel whose window starts before its kernels, or ends after them."""
    return (
        f"Stat: {codes.station:<9} {codes.network:<9} {codes.channel:<9} {_row('%8.1f', place_and_window)}\n"
    )


def log_channel(codes: Codes, place_and_window: Sequence[float], misfit: float) -> str:
    """`place_and_window` is distance, azimuth, and the window's start and end after P."""
    return (
        f"stat: {codes.station:<9} {codes.network:<9} {codes.dashed_location:<9} {codes.channel:<9} "
        f"{_row('%8.1f', place_and_window)} {misfit:14.8f}\n"
    )


def _log_mechanism(letter: str, mechanism: Mechanism, exponent: int) -> str:
    return (
        f"{letter}_bestnodal planes: {_planes(mechanism)}\n"
        f"{letter}_eigenvalues:      {_row('%-12.5f', mechanism.eigenvalues, exponent)}\n"
        f"{letter}_cmt_err:          {mechanism.rms_mm:<12.8f} {mechanism.misfit:<12.8f}\n"
        + _moments(letter, mechanism)
    )


def log_solution(report: Report) -> str:
    text = (
        f"n_used_rec:         {report.channels:<4d}\nGap:                {report.gap_deg:<7.1f}\n"
        f"WCMT: {_row('%15.4e', report.solution.tensor, report.exponent, '')}\n"
        f"Cond_number:        {report.condition:<10.0f}\n"
        + _log_mechanism("W", report.solution, report.exponent)
    )
    if comparison := report.comparison:
        text += _log_mechanism("R", comparison.reference, UNIT_EXPONENT)
        text += f"ratio = {comparison.moment_ratio:12.8f} ;  epsilon = {comparison.epsilon:12.8f}\n"
    return text
