"""The correlation diagram: how well a lone source at each place and time explains the records."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from legacy_io.bodywave.parameters import CONSTRAINTS, Correlation
from legacy_io.bodywave.plot_parameters import Spheres
from seiswrap.bodywave import sampling
from seiswrap.kernels.checks import Floats
from seiswrap.plot.bodywave import parts
from seiswrap.plot.page import INNER_CM, Page
from seiswrap.plot.style import OTHER

_TALLEST_CM = 21.0


class Diagram(NamedTuple):
    job: Correlation
    delta_s: float
    depth_km: float
    reference_depth_km: float
    front_s: Floats  # at each point
    values: Floats  # (point, onset)
    tensors: Floats


def _sheet(diagram: Diagram, remark: str, size_cm: tuple[float, float]) -> tuple[Page, Axes]:
    search = diagram.job.search
    points, (shape, t1, t2) = search.points, search.function.codes
    page = Page(
        search.title,
        f"Depth {diagram.depth_km:.4g} km, H0 {diagram.reference_depth_km:.4g} "
        f"km; Ms {shape}, T1 {t1:g} s, T2 {t2:g} s",
        f"Idly {search.data_shift}, Isr {CONSTRAINTS.index(search.constraint)} ({search.constraint}), "
        f"IFP {int(bool(points.line))}",
        remark,
    )
    label = f"Along strike {points.azimuths_deg[0]:g}° (km)" if points.line else "Distance (km), azimuth"
    axes = page.panel(
        parts.LEFT_CM + 0.7, page.top + 0.4, *size_cm, ("Onset from the window's start (s)", label)
    )
    count, seconds = diagram.values.shape[0], diagram.delta_s * (diagram.values.shape[1] - 1)
    names = [
        f"{km:g}" + f", {azimuth:g}°" * (not points.line) for km, azimuth in zip(*points[:2], strict=True)
    ]
    step = -(-count // int(2.5 * size_cm[1] + 1))
    axes.set_yticks(range(0, count, step), names[::step])
    axes.set(xlim=(0, seconds), ylim=(-0.5, count - 0.5))
    axes.patch.set_visible(False)
    return page, axes


def pages(diagram: Diagram) -> Iterator[Figure]:
    job, values, delta = diagram.job, diagram.values, diagram.delta_s
    (count, onsets), block = values.shape, max(sampling.count(job.block_s, delta), 1)
    width, height = job.cell_cm[0] * onsets / block, job.cell_cm[1] * count
    shrink = min((INNER_CM - 4.2) / width, _TALLEST_CM / height, 1)
    remark = (
        f"The best mechanism in each {block * delta:g} s, where the correlation is at least {job.threshold:g}"
    )
    page, axes = _sheet(diagram, remark, (shrink * width, shrink * height))
    axes.set_xlim(0, delta * onsets)
    for point, first in np.ndindex(count, onsets // block):
        best = block * first + values[point, block * first : block * (first + 1)].argmax()
        if values[point, best] > 0 and values[point, best] >= job.threshold:
            x = parts.LEFT_CM + 0.7 + shrink * job.cell_cm[0] * (first + 0.5)
            down = page.top + 0.4 + shrink * job.cell_cm[1] * (count - point - 0.5)
            parts.sphere(page, diagram.tensors[point, best], (x, down, shrink * job.radius_cm), Spheres(0))
    yield page.figure

    remark = (
        f"The largest correlation is {values.max():.4f}. The line "
        f"is the front, at {job.search.speed_km_s:g} km/s"
    )
    page, axes = _sheet(diagram, remark, (max(shrink * width, 10), max(shrink * height, 6)))
    if job.contours and values.max() > 0:
        rows, padded = np.r_[-0.5, np.arange(count), count - 0.5], np.pad(values, ((1, 1), (0, 0)), "edge")
        shown = axes.contourf(
            delta * np.arange(onsets),
            rows,
            padded,
            parts.levels(values.max(), job.contours),
            cmap=parts.SLIP_COLOURS,
        )
        parts.colour_bar(axes, shown, "Correlation")
    axes.plot(diagram.front_s.repeat(2), np.arange(count).repeat(2) + [-0.5, 0.5] * count, color=OTHER)
    yield page.figure
