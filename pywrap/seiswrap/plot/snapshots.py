"""The wavefield of a simulation at several times."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from seiswrap.kernels.checks import Floats, require
from seiswrap.noise.wave.api import Frames
from seiswrap.plot.sections import LATITUDE, LONGITUDE, draw_map, draw_section, map_shape
from seiswrap.plot.style import FAINT

_COLUMNS, _USUAL_FRAMES, _MOST_FRAMES = 3, 6, 24
_DIRECTIONS = {"x": "south", "y": "east", "z": "up"}
_UNSATURATED = 99.8  # per cent of a frame's nodes: those at the source would leave the rest white


def _nearest(nodes: Floats, value: float, what: str, unit: str) -> int:
    slack = np.abs(np.diff(nodes)).max() if len(nodes) > 1 else 1e-3 * max(abs(nodes[0]), 1)
    require(
        nodes.min() - slack <= value <= nodes.max() + slack,
        f"the snapshot's {what} run from {nodes.min():g} to {nodes.max():g} {unit}, and {value:g} is not among them",
    )
    return int(np.abs(nodes - value).argmin())


def chosen(recorded: Floats, times: Sequence[float] | None) -> list[int]:
    """The frames nearest to `times`. By default six, which are closer at first, when the waves are in the grid."""
    require(len(recorded) > 0, "the snapshot has no frames")
    if times is None:
        shares = np.geomspace(0.12, 0.7, _USUAL_FRAMES)
        few = len(recorded) <= _USUAL_FRAMES
        return list(range(len(recorded))) if few else sorted({int(len(recorded) * share) for share in shares})
    require(0 < len(times) <= _MOST_FRAMES, f"from 1 to {_MOST_FRAMES} times can be drawn")
    return sorted({_nearest(recorded, time, "times", "s") for time in times})


def wavefield(
    frames: Frames,
    component: str | None = None,
    times: Sequence[float] | None = None,
    depth: float | None = None,
) -> Figure:
    """Maps at the frames nearest to `times` (s), each on its own scale, and for a volume a section under each.

    Args:
        component: by default `Vz`, or `Txx` for a stress.
        depth: of the maps, in metres; by default the shallowest. The sections run from west to east through
            the centre of the first map's energy.
    """
    name = component or ("Vz" if "Vz" in frames.values else next(iter(frames.values)))
    require(name in frames.values, f"the snapshot holds {', '.join(frames.values)}, and not {name}")
    values, shown = frames.values[name], chosen(frames.times, times)
    has_map, has_section = min(values.shape[2:]) > 1, values.shape[1] > 1 and max(values.shape[2:]) > 1
    require(has_map or has_section, "the snapshot is a line or a point, and only a plane can be drawn")
    k = (
        int(frames.depth.argmin())
        if depth is None
        else _nearest(frames.depth / 1e3, depth / 1e3, "depths", "km")
    )
    energy = np.square(values[shown[0], k], dtype=float).sum(axis=0)
    i = round(np.average(np.arange(len(energy)), weights=energy)) if energy.any() else len(energy) // 2
    cut = (
        (frames.longitude, LONGITUDE, values[..., i])
        if values.shape[2] > 1
        else (frames.latitude, LATITUDE, values[:, :, 0])
    )

    columns, rows = min(len(shown), _COLUMNS), -(-len(shown) // _COLUMNS)
    heights = [3.0 * map_shape(frames.longitude, frames.latitude)] if has_map else []
    heights += [1.5] * has_section
    figure = Figure(
        (max(4.5 * columns, 6), rows * (sum(heights) + 0.7 * len(heights)) + 0.5), layout="compressed"
    )
    cells = figure.add_gridspec(rows * len(heights), columns, height_ratios=heights * rows)
    for n, frame in enumerate(shown):
        own = [
            figure.add_subplot(cells[n // columns * len(heights) + m, n % columns])
            for m in range(len(heights))
        ]
        drawn = [values[frame, k]] * has_map + [cut[2][frame]] * has_section
        peak = max(float(np.percentile(np.abs(v), _UNSATURATED) or np.abs(v).max()) for v in drawn) or 1.0
        colours = {"cmap": "RdBu_r", "vmin": -peak, "vmax": peak}
        if has_map:
            mesh = draw_map(own[0], frames.longitude, frames.latitude, drawn[0], colours)
        if has_section:
            mesh = draw_section(own[-1], cut[0], cut[1], frames.depth, drawn[-1], colours)
        if has_map and has_section:
            own[0].axhline(frames.latitude[i], color=FAINT, linestyle=":", linewidth=1)
            own[0].set_xlabel("")
        own[0].set_title(f"{frames.times[frame]:.5g} s", loc="left")
        unit = "m/s" if name[0] == "V" else "Pa"
        figure.colorbar(mesh, ax=own, label=f"{name} ({unit})", format="%.2g", extend="both", aspect=25)
    what = (
        f"{'Velocity' if name[0] == 'V' else 'Stress'} {name} ({', '.join(_DIRECTIONS[c] for c in name[1:])})"
    )
    level = f", {frames.depth[k] / 1e3:.3g} km down" if frames.depth[k] > 1 else " at the surface"
    figure.suptitle(what + level * has_map + ", and under the dotted line" * (has_map and has_section))
    return figure
