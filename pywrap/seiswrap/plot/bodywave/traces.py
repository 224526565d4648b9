"""Pages of fits, records and Green's functions. A scale is reduced only if the sheet cannot hold it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from legacy_io.bodywave.green_files import GreenFile
from legacy_io.bodywave.plot_parameters import Gregra, Plotw, Traces
from legacy_io.bodywave.records import MICROMETRES_PER_CM, UP, Record
from legacy_io.bodywave.results import Fit
from seiswrap.bodywave import greens, sampling
from seiswrap.kernels.checks import Floats
from seiswrap.plot.page import HEIGHT_CM, INNER_CM, MARGIN_CM, Page
from seiswrap.plot.style import FAINT, OBSERVED, PREDICTED, legible

_LABEL_CM, _GAP_CM, _TOP_CM = 2.1, 0.3, 3.2
_FREE_CM = HEIGHT_CM - _TOP_CM - 2.2
_FITS_PER_COLUMN, _SYNTHETIC_DROP_CM = 8, 0.7
_GREENS_PER_PAGE = 5
_BASIS_NAMES = "xy", "xx-yy", "yz", "xz", "zz-xx", "iso"


class Cell(NamedTuple):
    label: str
    #: Each trace's times, its heights in centimetres above the cell's middle, and its base line's.
    first: list[tuple[Floats, Floats, float]]
    second: list[tuple[Floats, Floats, float]]


class Columns(NamedTuple):
    rows: int
    pitch_cm: float
    seconds: float
    seconds_per_cm: float
    base_lines: bool
    pen: float = 1.0


def _pages(
    title: str, key: str, cells: Sequence[Cell], layout: Columns, height_cm: float = HEIGHT_CM
) -> Iterator[Figure]:
    width = min(layout.seconds / layout.seconds_per_cm, INNER_CM - _LABEL_CM)
    across = max(int((INNER_CM + _GAP_CM) // (width + _LABEL_CM + _GAP_CM)), 1)
    for start in range(0, len(cells), across * layout.rows):
        page, own = Page(title, key, height_cm=height_cm), cells[start : start + across * layout.rows]
        drawn: list[list[Floats]] = [[], [], []]
        for index, cell in enumerate(own):
            column, row = divmod(index, layout.rows)
            left, middle = (
                MARGIN_CM + column * (INNER_CM + _GAP_CM) / across,
                _TOP_CM + (row + 0.5) * layout.pitch_cm,
            )
            page.text(left, middle, cell.label, 7, linespacing=1.25)
            for lines, traces in zip(drawn[1:], cell[1:], strict=True):
                for times, heights, base in traces:
                    x = left + _LABEL_CM + width * times / layout.seconds
                    lines.append(np.array([x, middle - base - heights]))
                    drawn[0].append(np.array([left + _LABEL_CM + np.array([0, width]), [middle - base] * 2]))
            if row == layout.rows - 1 or index == len(own) - 1:
                page.time_scale(left + _LABEL_CM, middle + layout.pitch_cm / 2 + 0.2, width, layout.seconds)
        page.lines(drawn[0] * layout.base_lines, FAINT, 0.3)
        page.lines(drawn[1], OBSERVED, layout.pen)
        page.lines(drawn[2], PREDICTED, 0.6 * layout.pen)
        yield page.figure


def _size(value: float) -> str:
    return f"{value:.0f}" if value >= 1000 else f"{value:.4g}"


def _label(own: Fit | Record, with_component: bool) -> str:
    direction = (
        "UD"
        if own.component == UP
        else "radial"
        if own.phase == "SV"
        else "NS"
        if own.component == 2
        else "EW"
    )
    phase = own.phase + f" {direction}" * (with_component and own.phase != "SH")
    return f"{legible(own.name).strip()}\n{phase}, {round(own.azimuth_deg) % 360}°"


def _fit_cells(
    fits: Sequence[Fit], delta_s: float, style: Traces, with_component: bool, drop_cm: float
) -> list[Cell]:
    sizes = np.ptp([(fit.observed_um, fit.predicted_um) for fit in fits], axis=-1)
    phases, cells = np.array([fit.phase for fit in fits]), []
    for fit, (seen, made) in zip(fits, sizes, strict=True):
        spans = {0: (seen, seen), 1: (seen, made)}.get(
            style.normalisation, [sizes[phases == fit.phase, 0].max()] * 2
        )
        ratio = f"\nratio {made / seen:.2f}" if style.normalisation == 1 and seen else ""
        times = sampling.times(len(fit.observed_um), delta_s)
        observed, predicted = (
            [(times, 2 * style.height_cm * trace / (span or made or 1), base)]
            for trace, span, base in zip(fit[4:6], spans, (drop_cm / 2, -drop_cm / 2), strict=True)
        )
        cells.append(Cell(f"{_label(fit, with_component)}\n{_size(seen)} µm{ratio}", observed, predicted))
    return cells


_FIT_KEY = "Observed (black) and synthetic (red). Labels: phase, azimuth, observed peak-to-peak amplitude."


def fit_pages(
    title: str, fits: Sequence[Fit], delta_s: float, style: Traces, with_component: bool
) -> Iterator[Figure]:
    cells = _fit_cells(fits, delta_s, style, with_component, _SYNTHETIC_DROP_CM)
    seconds = delta_s * len(fits[0].observed_um)
    layout = Columns(
        _FITS_PER_COLUMN, _FREE_CM / _FITS_PER_COLUMN, seconds, style.seconds_per_cm, style.base_lines
    )
    return _pages(title, _FIT_KEY, cells, layout)


def fit_figure(title: str, fits: Sequence[Fit], delta_s: float) -> Figure:
    """All on one sheet, overlaid, by phase and azimuth."""
    ordered, pitch = sorted(fits, key=lambda fit: (fit.phase, fit.azimuth_deg % 360)), 1.9
    across, seconds = 2 if len(fits) <= 30 else 3, delta_s * len(fits[0].observed_um)
    rows, width = -(-len(fits) // across), (INNER_CM + _GAP_CM) / across - _LABEL_CM - 1.01 * _GAP_CM
    cells = _fit_cells(ordered, delta_s, Traces(height_cm=0.7), False, 0.0)
    layout = Columns(rows, pitch, seconds, seconds / width, False, 1.2)
    return next(_pages(title, _FIT_KEY, cells, layout, _TOP_CM + rows * pitch + 1.3))


def record_pages(title: str, records: Sequence[Record], style: Plotw) -> Iterator[Figure]:
    cells = []
    for record in records:
        first = record.onset_sample if style.from_onset else 0
        part = record.samples[max(first, 0) : max(first + sampling.count(style.length_s, record.delta_s), 0)]
        micrometres = part * MICROMETRES_PER_CM / record.instrument.gain
        size = float(np.ptp(micrometres)) if len(part) else 0.0
        heights = 4 * style.quarter_span_cm * micrometres / (style.common_um or size or 1)
        label = _label(record, True) + f"\n{_size(size)} µm" * (style.normalisation != 2)
        cells.append(
            Cell(
                label,
                [(sampling.times(len(part), record.delta_s) - min(first, 0) * record.delta_s, heights, 0.0)],
                [],
            )
        )
    rows = min(style.per_column, max(int(_FREE_CM / style.spacing_cm), 1))
    pitch, pen = min(style.spacing_cm, _FREE_CM), 0.8 * min(max(style.pen, 0.3), 4)
    layout = Columns(rows, pitch, style.length_s, style.seconds_per_cm, style.base_lines, pen)
    key = (
        f"From each record's {'nominal arrival' if style.from_onset else 'first sample'}. "
        f"Labels: phase, azimuth"
    )
    return _pages(title, key + ", peak-to-peak amplitude" * (style.normalisation != 2) + ".", cells, layout)


def green_pages(file: GreenFile, wavelets: Floats, style: Gregra) -> Iterator[Figure]:
    """`wavelets` are the file's traces, convolved with the time function."""
    grid, (shape, t1, t2), block = file.grid, style.function, _FREE_CM / _GREENS_PER_PAGE
    depths, seconds = (
        greens.depths_km(grid.depth_km, grid.down, grid.dip_deg),
        grid.delta_s * wavelets.shape[-1],
    )
    room = (INNER_CM - _LABEL_CM - 1) / len(depths)
    width, step = (
        min(seconds / style.seconds_per_cm, room - min(_GAP_CM, room / 5)),
        (block - 0.7) / len(_BASIS_NAMES),
    )
    key = (
        f"Time function: {shape}, T1 {t1:g} s, T2 {t2:g} s. H0 "
        f"{grid.depth_km:g} km. Labels: peak-to-peak amplitude"
    )
    for start in range(0, len(wavelets), _GREENS_PER_PAGE):
        page = Page(file.title, key + f" over {style.divisor:g}" * (style.divisor != 1) + ".")
        lefts, lines, bases = MARGIN_CM + _LABEL_CM + 1 + room * np.arange(len(depths)), [], []
        for row, own in enumerate(wavelets[start : start + _GREENS_PER_PAGE]):
            size, levels = (
                float(np.ptp(own)),
                _TOP_CM + 0.7 + row * block + step * np.arange(len(_BASIS_NAMES)),
            )
            page.text(
                MARGIN_CM,
                levels[1],
                f"{legible(file.names[start + row]).strip()}\n{_size(size / style.divisor)}",
            )
            for level, name, traces in zip(levels, _BASIS_NAMES, own.swapaxes(0, 1), strict=True):
                page.text(lefts[0] - 0.1, level, name, 6, ha="right", color=FAINT)
                for left, trace in zip(lefts, traces, strict=True):
                    x = left + np.linspace(0, width, len(trace), endpoint=False)
                    lines.append(np.array([x, level - style.height_cm * trace / (size or 1)]))
                    bases.append(np.array([x[[0, -1]], [level, level]]))
        for left, depth in zip(lefts, depths, strict=True):
            page.text(left, _TOP_CM - 0.3, f"{depth:.4g} km", 8)
            page.time_scale(left, levels[-1] + 1.0, width, seconds)
        page.lines(bases * style.base_lines, FAINT, 0.3)
        page.lines(lines, OBSERVED, 0.6)
        yield page.figure
