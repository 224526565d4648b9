"""The wavefield of a simulation at several times."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from seiswrap.kernels.checks import Floats, Singles, require
from seiswrap.noise.wave.api import Frames
from seiswrap.plot.sections import LATITUDE, LONGITUDE, draw_map, draw_section, map_shape
from seiswrap.plot.style import FAINT

_COLUMNS, _USUAL_FRAMES, _MOST_FRAMES = 3, 6, 24
_DIRECTIONS = {"x": "south", "y": "east", "z": "up"}
_UNSATURATED = 99.8  # per cent of a frame's nodes: those at the source would leave the rest white
_PROBES, _ALIVE = 32, 0.3  # frames that are searched for waves; the share of the most that counts as some


def _nearest(nodes: Floats, value: float, what: str, unit: str) -> int:
    slack = np.abs(np.diff(nodes)).max() if len(nodes) > 1 else 1e-3 * max(abs(nodes[0]), 1)
    span = f"from {nodes.min():g} to {nodes.max():g} {unit}"
    require(
        nodes.min() - slack <= value <= nodes.max() + slack,
        f"the snapshot's {what} run {span}, and {value:g} is not among them",
    )
    return int(np.abs(nodes - value).argmin())


def chosen(recorded: Floats, times: Sequence[float] | None, frame: Callable[[int], Singles]) -> list[int]:
    """The frames nearest to `times`; by default six, from when the waves appear until they have left."""
    require(len(recorded) > 0, "the snapshot has no frames")
    if times is not None:
        require(0 < len(times) <= _MOST_FRAMES, f"from 1 to {_MOST_FRAMES} times can be drawn")
        return sorted({_nearest(recorded, time, "times", "s") for time in times})
    if len(recorded) <= _USUAL_FRAMES:
        return list(range(len(recorded)))
    probes = np.unique(np.round((len(recorded) - 1) * np.linspace(0, 1, _PROBES) ** 2).astype(int))
    # Not squared, or the few nodes at the source would outweigh the waves.
    sizes = np.array([np.abs(frame(n)).sum(dtype=float) for n in probes.tolist()])
    first, last = probes[sizes >= _ALIVE * sizes.max()][[0, -1]]
    return sorted({round(n) for n in np.linspace(first, last, _USUAL_FRAMES).tolist()})


def _level(frames: Frames, shown: Singles, depth_km: float | None) -> int:
    if depth_km is not None:
        return _nearest(frames.depth / 1e3, depth_km, "depths", "km")
    # Tractions vanish at the free surface.
    return min(range(len(frames.depth)), key=lambda k: (not shown[:, k].any(), frames.depth[k]))


def _central_row(plane: Singles) -> int:
    energy = np.square(plane, dtype=float).sum(axis=0)
    return round(np.average(np.arange(len(energy)), weights=energy)) if energy.any() else len(energy) // 2


def _colours(panels: Sequence[Singles]) -> dict[str, Any]:
    """One scale for all, so that what is left when the waves have gone looks as faint as it is."""
    peaks = [float(np.percentile(np.abs(own), _UNSATURATED) or np.abs(own).max()) for own in panels]
    peak = max(float(np.median(peaks)), max(peaks) / 10) or 1.0
    return {"cmap": "RdBu_r", "vmin": -peak, "vmax": peak}


def wavefield(
    frames: Frames,
    component: str | None = None,
    times: Sequence[float] | None = None,
    depth_km: float | None = None,
) -> Figure:
    """Maps at the frames nearest to `times` (s), and for a volume a section under each.

    The sections run from west to east through the centre of the first map's energy.
    """
    require(isinstance(frames, Frames), "one snapshot's frames are drawn at a time: waves.snapshots[0]")
    name = component or ("Vz" if "Vz" in frames.values else next(iter(frames.values)))
    require(name in frames.values, f"the snapshot holds {', '.join(frames.values)}, and not {name}")
    shown = chosen(frames.times, times, frames.values[name].__getitem__)
    values = frames.values[name][shown]
    has_map, has_section = min(values.shape[2:]) > 1, values.shape[1] > 1 and max(values.shape[2:]) > 1
    require(has_map or has_section, "the snapshot is a line or a point, and only a plane can be drawn")
    k = _level(frames, values, depth_km)
    i = _central_row(values[0, k])
    along, label, cuts = (
        (frames.longitude, LONGITUDE, values[..., i])
        if values.shape[2] > 1
        else (frames.latitude, LATITUDE, values[:, :, 0])
    )
    colours = _colours(list(values[:, k] if has_map else cuts))

    columns, rows = min(len(shown), _COLUMNS), -(-len(shown) // _COLUMNS)
    heights = [3.4 * map_shape(frames.longitude, frames.latitude)] if has_map else []
    heights += [1.5 if has_map else 2.5] * has_section
    size = 3.8 * columns + 1.6, rows * (sum(heights) + 0.4 * len(heights) + 0.3) + 0.6
    figure = Figure(size, layout="compressed")
    cells = figure.add_gridspec(rows * len(heights), columns, height_ratios=heights * rows)
    for n, frame in enumerate(shown):
        row, column = divmod(n, columns)
        own = [figure.add_subplot(cells[row * len(heights) + m, column]) for m in range(len(heights))]
        if has_map:
            mesh = draw_map(own[0], frames.longitude, frames.latitude, values[n, k], colours)
        if has_section:
            mesh = draw_section(own[-1], along, label, frames.depth, cuts[n], colours)
        if has_map and has_section:
            own[0].axhline(frames.latitude[i], color=FAINT, linestyle=":", linewidth=1)
        for axes in own:
            if column:
                axes.set_ylabel("")
            if axes is not own[-1] or n + columns < len(shown):
                axes.set_xlabel("")
        own[0].set_title(f"{frames.times[frame]:.5g} s", loc="left")
    what, unit = ("Velocity", "m/s") if name[0] == "V" else ("Stress", "Pa")
    figure.colorbar(mesh, ax=figure.axes, label=f"{name} ({unit})", extend="both", aspect=10 + 15 * rows)
    what += f" {name} ({', '.join(_DIRECTIONS[letter] for letter in name[1:])})"
    level = f", {frames.depth[k] / 1e3:.3g} km down" if frames.depth[k] > 1 else " at the surface"
    figure.suptitle(what + level * has_map + ", and under the dotted line" * (has_map and has_section))
    return figure
