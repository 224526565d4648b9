"""Figures of an iteration's model, change, coverage and kernels, and of the progress of all of them.

Each function gives the paths that it has written.
"""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from legacy_io.errors import FormatError
from legacy_io.files import PathLike
from legacy_io.noise import measurements, spool
from legacy_io.noise.measurements import Measurement
from legacy_io.noise.ranks import Box
from seiswrap.kernels.checks import Floats, checked, require
from seiswrap.noise.bands import Band
from seiswrap.noise.cuts import Cube, Line
from seiswrap.plot import coverage, panels, progress, style, tomograms
from seiswrap.plot.panels import Stations
from seiswrap.plot.tomograms import Field
from seiswrap.workflows.noise.loop import model_values, pictures
from seiswrap.workflows.noise.loop.iteration import MEASURED, SELECTED, SPOOL, Iteration
from seiswrap.workflows.noise.sim.sites import read_sites

#: The name and unit of what can be drawn.
QUANTITIES = {
    "vs": ("Vs", "km/s"),
    "vp": ("Vp", "km/s"),
    "density": ("Density", "g/cm³"),
    "vpvs": ("Vp/Vs", ""),
}
MEAN, ABSOLUTE = "mean", "absolute"
_DPI = 130
_SLICES = (0.04, 0.1, 0.18, 0.3, 0.45, 0.65)  # of the blocks' depth
_UNIFORM = 1e-3  # per cent
_MOST_ROWS = 2000  # of G_spool that are read


class View(NamedTuple):
    """What `draw_model` shows. Whatever is None is chosen to suit the blocks and the stations."""

    quantity: str = "vs"
    #: `ABSOLUTE`, `MEAN` or an iteration. By default the maps are absolute, and the sections relative.
    reference: Iteration | str | None = None
    depths_km: Sequence[float] | None = None
    lines: Sequence[Line] | None = None
    bottom_km: float | None = None


def _saved(iteration: Iteration, name: str, make: Callable[[], Figure], out: PathLike | None = None) -> str:
    with style.drawing():
        return pictures.save(iteration, f"{name}.png", make(), out, _DPI)


def _stations(iteration: Iteration) -> Stations:
    """A project may have a model before it has any."""
    if not read_sites(iteration.project.root, lambda _: None).names:
        return Stations([], np.empty(0), np.empty(0))
    return Stations(*iteration.sites)


def _places(iteration: Iteration, names: Iterable[str]) -> Floats:
    """(latitude or longitude, station)."""
    sites = iteration.sites
    numbers = {name: at for at, name in enumerate(sites.names)}
    try:
        return np.array(sites[1:])[:, [numbers[name] for name in names]]
    except KeyError as error:
        cause = f"does not list {error.args[0]}, which is measured in {iteration.name}"
        raise FormatError(iteration.project.path("STinfo"), cause) from None


def _quantity(iteration: Iteration, box: Box, name: str) -> Cube:
    """With gaps for water."""
    medium = model_values.medium_in(iteration, box)
    medium.rigidity[is_water := medium.rigidity == 0] = np.nan
    values = medium.vp / medium.vs if name == "vpvs" else getattr(medium, name) / 1e3
    values[is_water] = np.nan
    return model_values.cube(iteration, box, values)


def _depths(bottom_km: float) -> list[float]:
    """Round ones."""
    depths = bottom_km * np.array(_SLICES)
    units = 10 ** np.floor(np.log10(depths)) / 2
    return sorted({float(f"{depth:.3g}") for depth in np.round(depths / units) * units})


def _bottom_km(iteration: Iteration) -> float:
    return float(iteration.blocks.surface - iteration.blocks.radius[0]) / 1e3


def _central_lines(region: Cube, stations: Stations) -> list[Line]:
    north, east = stations[1:] if stations.names else (region.latitude, region.longitude)
    return region.cross(float(np.mean(north)), float(np.mean(east)))


def _check_lines(iteration: Iteration, model: Cube, lines: Sequence[Line]) -> None:
    for line in lines:
        require(
            max(abs(line.start[0]), abs(line.end[0])) <= 90, "a section's end is a latitude, then a longitude"
        )
        if not model.holds(*line.at(np.linspace(0, line.length_km, 500))).any():
            corners = (panels.place((model.latitude[at], model.longitude[at])) for at in (0, -1))
            cause = f"the section from {' to '.join(map(panels.place, line))} misses the model"
            raise FormatError(iteration.path(), f"{cause}, which runs from {' to '.join(corners)}")


def _fields(iteration: Iteration, model: Cube, view: View) -> tuple[Field, Field, str, str]:
    """For the maps and for the sections; then the ends of the title and of the file's name."""
    (name, unit), other = QUANTITIES[view.quantity], view.reference
    absolute = Field(model, name + f" ({unit})" * bool(unit), "absolute")
    if isinstance(other, Iteration):
        cube = model.relative_to(_quantity(other, model_values.WHOLE, view.quantity))
        if np.isnan(cube.values).all():
            raise FormatError(other.path(), f"its model does not overlap that of {iteration.name}")
        change = Field(cube, f"Change of {name} (%)", "anomaly")
        return change, change, f", relative to {other.name}", f"_from_{other.name}"
    require(other in (None, MEAN, ABSOLUTE), f"the reference must be {MEAN}, {ABSOLUTE} or an iteration")
    if other == ABSOLUTE:
        return absolute, absolute, "", f"_{ABSOLUTE}"
    anomaly = Field(model.relative_to(None), f"{name} anomaly (%)", "anomaly")
    if other == MEAN:
        return anomaly, anomaly, ", relative to the mean at each depth", "_anomaly"
    return absolute, anomaly if (np.abs(anomaly.cube.values) > _UNIFORM).any() else absolute, "", ""


def draw_model(iteration: Iteration, view: View | None = None, out: PathLike | None = None) -> list[str]:
    """Maps and sections of the model that the iteration simulates, less the absorbing layers at its sides."""
    view = view or View()
    require(view.quantity in QUANTITIES, f"the quantity must be one of {', '.join(QUANTITIES)}")
    _, j, i = model_values.inner(iteration)
    model, stations = _quantity(iteration, (slice(None), j, i), view.quantity), _stations(iteration)
    usual = _bottom_km(iteration)
    bottom = usual if view.bottom_km is None else view.bottom_km
    require(bottom > 0, "the sections' depth must be above 0")
    model_values.checked_depths(iteration, [bottom], model)
    depths = model_values.checked_depths(iteration, view.depths_km or _depths(bottom), model).tolist()
    lines = _central_lines(model, stations) if view.lines is None else view.lines
    _check_lines(iteration, model, lines)
    on_maps, on_sections, relation, suffix = _fields(iteration, model, view)
    title = f"{QUANTITIES[view.quantity][0]} of {iteration.name}{relation}"

    def make() -> Figure:
        return tomograms.tomogram(title, on_maps, depths, on_sections, lines, bottom, stations)

    return [_saved(iteration, f"model_{view.quantity}{suffix}", make, out)]


def _of_blocks(iteration: Iteration, values: ArrayLike, name: str) -> list[Cube]:
    """Those of Vp and of Vs."""
    blocks = iteration.blocks
    return [Cube.of(*blocks, own) for own in checked(values, name, np.float64, (2, *blocks.shape))]


def _draw_blocks(iteration: Iteration, name: str, title: str, field: Field) -> str:
    bottom, stations = _bottom_km(iteration), _stations(iteration)
    lines = _central_lines(field.cube, stations)
    return _saved(
        iteration,
        name,
        lambda: tomograms.tomogram(title, field, _depths(bottom), field, lines, bottom, stations),
    )


def draw_change(iteration: Iteration, change: ArrayLike) -> list[str]:
    """Of the blocks' dVp/Vp and dVs/Vs."""
    vp, vs = _of_blocks(iteration, change, "the change")
    return [
        _draw_blocks(
            iteration,
            f"change_{name.lower()}",
            f"Change of {name} from the inversion of {iteration.name}",
            Field(cube._replace(values=100 * cube.values), f"d{name}/{name} (%)", "anomaly"),
        )
        for name, cube in (("Vs", vs), ("Vp", vp))
    ]


def _band(corners: str) -> tuple[float, str]:
    """What sorts the longest periods first, and a label."""
    if not (band := Band.named(f"bp{corners}")):
        return 0, corners
    return -band.shortest * band.longest, f"{band.shortest:.3g}\N{EN DASH}{band.longest:.3g} s"


def _by_band(found: Iterable[Measurement]) -> dict[tuple[float, str], list[Measurement]]:
    """By their corners, since a band's number may differ between iterations."""
    groups = defaultdict(list)
    for own in found:
        groups[own.corners].append(own)
    return dict(sorted((_band(corners), own) for corners, own in groups.items()))


def sensitivity(iteration: Iteration, found: Sequence[Measurement]) -> tuple[Floats, int]:
    """The sum of the Vs kernels' sizes in s/km^3, and how many were read: a sample stands for many."""
    names = set(os.listdir(folder)) if os.path.isdir(folder := iteration.path(SPOOL)) else set()
    wanted = (spool.stem(own.pick_folder) + spool.SUFFIXES[1] for own in found) if names else ()
    there, volumes = [name for name in wanted if name in names], iteration.blocks.volumes
    total, count = np.zeros(volumes.size), min(len(there), _MOST_ROWS)
    for at in np.random.default_rng(0).choice(len(there), count, replace=False):
        row = spool.read(path := os.path.join(folder, there[at]))
        if row.blocks != total.size:
            raise FormatError(path, f"is for {row.blocks} blocks, and the stress snapshot has {total.size}")
        total[row.columns] += np.abs(row.values) * (len(there) / count)
    return total.reshape(volumes.shape) / (volumes / 1e9), count


def draw_coverage(iteration: Iteration) -> list[str]:
    """The selected measurements' paths, and their sensitivity if G_spool has it."""
    if not (found := iteration.selected()):
        return []
    bands = [
        coverage.Paths(
            label,
            _places(iteration, (m.source for m in own)),
            _places(iteration, (m.receiver for m in own)),
            np.array([m.delay for m in own]),
        )
        for (_, label), own in _by_band(found).items()
    ]
    values, count = sensitivity(iteration, found)
    cube, stations = Cube.of(*iteration.blocks, values), _stations(iteration)
    title = f"Paths of the {len(found):,} selected measurements of {iteration.name}"
    paths = [_saved(iteration, "paths", lambda: coverage.paths_by_band(title, bands, cube, stations))]
    if count:
        sample = f"{'estimated ' * (count == _MOST_ROWS)}from {count:,} of " * (count < len(found)) or "from "
        title = f"Sensitivity of {iteration.name} to Vs, {sample}its {len(found):,} selected measurements"
        field = Field(cube, "Sum of |kernel| (s/km³)", "logarithmic")
        paths.append(_draw_blocks(iteration, "sensitivity", title, field))
    return paths


def draw_kernel(iteration: Iteration, measurement: Measurement, values: ArrayLike) -> list[str]:
    """Of the delay's kernels for Vp and Vs at the blocks, in s/m^3."""
    (vp, vs), names = _of_blocks(iteration, values, "the kernel"), (measurement.source, measurement.receiver)
    north, east = _places(iteration, names)
    line, pair = Line((north[0], east[0]), (north[1], east[1])), Stations(names, north, east)
    title = (
        f"{' to '.join(names)}, {line.length_km:.0f} km, {_band(measurement.corners)[1]}: "
        f"kernels of a delay of {measurement.delay:.2f} s in {iteration.name}"
    )
    name = f"kernel_{'_'.join(names)}_f{measurement.band}"
    return [_saved(iteration, name, lambda: tomograms.kernel(title, vp, vs, line, pair))]


def stages(iterations: Sequence[Iteration]) -> tuple[list[str], list[progress.Stage]]:
    """The bands' labels, and what is drawn of each iteration. One with no selection gives all its delays."""
    bands, found, before = set[tuple[float, str]](), [], None
    for own in iterations:
        name = next((name for name in (SELECTED, MEASURED) if os.path.exists(own.path(name))), None)
        groups = _by_band(measurements.parse(own.read_text(name), own.path(name)) if name else ())
        bands.update(groups)
        delays = {label: np.array([m.delay for m in group]) for (_, label), group in groups.items()}
        model, change = _quantity(own, model_values.centres(own), "vs"), None
        if before is not None:
            relative = model.relative_to(before)
            change = model.depth, np.sqrt(relative._replace(values=relative.values**2).means())
        found.append(progress.Stage(own.number, delays, name == SELECTED, change))
        before = model
    return list(dict.fromkeys(label for _, label in sorted(bands))), found


def draw_progress(iterations: Sequence[Iteration]) -> list[str]:
    """Into the folder of the last. One iteration with no measurements has nothing to show."""
    bands, found = stages(iterations)
    if not bands and len(found) < 2:
        return []
    return [_saved(iterations[-1], "progress", lambda: progress.progress(bands, found))]
