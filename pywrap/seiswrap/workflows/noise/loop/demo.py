"""A small synthetic project: its observations are simulated in a model with a fast and a slow body."""

import os
import re
from dataclasses import asdict, dataclass, replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from legacy_io import sac, text
from legacy_io.errors import FormatError
from legacy_io.files import PathLike, read_bytes, replacing, write_with_folders
from legacy_io.noise import fd3d, hdf5, rank_media, records, stations
from seiswrap.kernels.checks import Floats
from seiswrap.noise.wave.design import Survey
from seiswrap.noise.wave.grid import Grid
from seiswrap.noise.wave.region import DEGREE, Region
from seiswrap.workflows.noise import handover, products
from seiswrap.workflows.noise import project as projects
from seiswrap.workflows.noise.loop import successor
from seiswrap.workflows.noise.loop.iteration import FIGURES, Iteration, Warn
from seiswrap.workflows.noise.loop.quality import rms
from seiswrap.workflows.noise.loop.run import Runner
from seiswrap.workflows.noise.sim import plan, setup
from seiswrap.workflows.noise.sim.sites import FIRST, INPUT, TEMPLATE
from seiswrap.workflows.noise.sim.starting_model import StartingModel
from seiswrap.workflows.tasks import Pool

TRUTH, _MODEL, _ITERATIONS = "true_model", "ak135", 2
_LABEL = "# SYNTHETIC: the stations, the model and the observations of this project are invented.\n"
_CENTRE = 40.0, 20.0  # latitude, longitude
_KM = 1e3 / DEGREE * np.array([1, 1 / np.cos(np.radians(_CENTRE[0]))])  # degrees, north and east
#: Each body is a Gaussian: its change of Vs, and its centre north and east in radii of the array.
_BODIES = (0.04, 0.2, -0.4), (-0.04, -0.2, 0.4)
_WIDTH, _DEPTH_KM, _THICKNESS_KM = 0.4, 35.0, 40.0  # to 1/e; the width is in radii too
_VP_SHARE, _SUBSTACKS = 0.5, 4


class Size(NamedTuple):
    rings: tuple[int, ...] = (10, 4)  #: stations, from the outermost in
    radius_km: float = 260.0
    margin_km: float = 70.0
    shortest_s: tuple[float, ...] = (20.0, 30.0)  #: each band is an octave
    choices: plan.Choices = plan.Choices(
        spacing_km=9, surface_spacing_km=4, depth_km=200, absorbing_nodes=8, duration=280, stride=(3, 3, 3)
    )

    @property
    def region(self) -> Region:
        north, east = (self.radius_km + self.margin_km) * _KM
        return Region.of([_CENTRE[1] - east, _CENTRE[1] + east, _CENTRE[0] - north, _CENTRE[0] + north])


@dataclass(frozen=True)
class Demo:
    """What the synthetic project shows.

    Attributes:
        misfit: the rms delay in seconds, before each update and after the last.
        recovery: the correlation of the recovered and the true Vs anomaly, over all blocks inside the
            stations' hull and down to `depth_km`, a third of the longest wavelength.
    """

    folder: str
    stations: int
    measurements: list[int]
    misfit: list[float]
    recovery: float
    depth_km: float
    synthetic: bool = True

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)

    def __str__(self) -> str:
        return (
            f"A synthetic project of {self.stations} stations, after {_ITERATIONS} iterations\n"
            f"rms delay   {', '.join(f'{own:.3f}' for own in self.misfit)} s\n"
            f"recovery    {self.recovery:.2f}, against the true Vs to {self.depth_km:.0f} km\n"
            f"files       {TRUTH}/, and ite_*/ with their {FIGURES}/, in {self.folder}"
        )


def _sites(size: Size) -> dict[str, stations.Site]:
    places = [
        _CENTRE + size.radius_km * (1 - 1.1 * ring / len(size.rings)) * _KM * [np.cos(angle), np.sin(angle)]
        for ring, count in enumerate(size.rings)
        for angle in 2 * np.pi * (np.arange(count) + 0.3 * ring) / count
    ]
    return {
        f"XX.S{n:02d}": stations.Site(north, east, 0.0)
        for n, (north, east) in enumerate(np.round(places, 3).tolist(), 1)
    }


def _anomaly(grid: Grid, size: Size) -> Floats:
    """dVs/Vs at the nodes."""
    north = (90 - grid.colatitude - _CENTRE[0]) / _KM[0] / size.radius_km
    east = (grid.longitude - _CENTRE[1])[:, None] / _KM[1] / size.radius_km
    plan_view = sum(
        peak * np.exp(-((north - n) ** 2 + (east - e) ** 2) / _WIDTH**2) for peak, n, e in _BODIES
    )
    depths = (grid.radius[-1] - grid.radius) / 1e3
    return np.asarray(np.exp(-(((depths - _DEPTH_KM) / _THICKNESS_KM) ** 2))[:, None, None] * plan_view)


def _start(folder: str, size: Size, figures: bool) -> projects.Project:
    name, period = os.path.join(folder, projects.FILE), min(size.shortest_s)
    _, (shift,), (width,) = plan.gaussian(period, size.choices)
    if not (os.path.isfile(name) and read_bytes(name).startswith(_LABEL.encode())):
        if os.path.isfile(folder) or any(not own.endswith(".part") for own in products.names_in(folder)):
            raise FormatError(folder, "is neither an empty folder nor that of a demo")
        settings = {
            **{"source.shift_s": shift, "source.width_s": width},
            "measurement.shortest_s": size.shortest_s,
            "measurement.longest_s": [2 * own for own in size.shortest_s],
            "data.synthetic": True,
            "measurement.ellipticity": False,
            "measurement.least_periods": 0.6,
            "measurement.synthetic_error_s": 0.3,
        }
        content = projects.render(projects.updated(projects.Sections(), settings, name))
        write_with_folders(name, text.encode(_LABEL + content))
    write_with_folders(
        os.path.join(folder, "STinfo", "synthetic.txt"), text.encode(stations.render(_sites(size)))
    )
    if not os.path.isdir(os.path.join(folder, FIRST)):
        choices = replace(size.choices, longest_period=2 * max(size.shortest_s))
        setup.setup(folder, period, tuple(size.region), _MODEL, _MODEL, choices, True, figures)
    return projects.load(folder)


def _truth(first: Iteration, size: Size) -> Iteration:
    """A project of its own, whose runs keep one frame of the stress."""
    truth = Iteration(replace(first.project, root=(root := first.project.path(TRUTH))), FIRST)
    if os.path.isdir(root):
        return truth
    with replacing(root) as hidden:
        successor.copy(first.project.path("STinfo"), os.path.join(hidden, "STinfo"))
        successor.prepare(first, folder := os.path.join(hidden, FIRST), first.path(INPUT))
        old, change = first.medium(), _anomaly(first.grid, size)
        rigidity = old.rigidity * (1 + change) ** 2
        lame = (old.lame + 2 * old.rigidity) * (1 + _VP_SHARE * change) ** 2 - 2 * rigidity
        media = rank_media.Media(old.density, lame.astype(np.float32), rigidity.astype(np.float32))
        rank_media.write_media(os.path.join(folder, INPUT), first.conf.layout, media)
        once = rf"\g<1>{first.conf.steps.count}"  # the tenth value is the interval
        conf = re.sub(r"(?m)^(snap_001 = (?:\d+[ |]+){9})\d+", once, first.read_text(TEMPLATE, fd3d.NAME))
        write_with_folders(os.path.join(folder, TEMPLATE, fd3d.NAME), text.encode(conf))
    return truth


def _observe(truth: Iteration, project: projects.Project, size: Size) -> None:
    """The true model's displacements stand for both sides of each Green's function, and for its substacks."""
    sites, folder = _sites(size), project.path(projects.DATA, handover.hdf5_folder(project))
    for pair in combinations(sites, 2):
        trace = sac.parse(read_bytes(name := truth.synthetic(*pair)), name)
        for side, is_stack in ((side, is_stack) for side in "PN" for is_stack in (False, True)):
            if not os.path.exists(path := os.path.join(folder, hdf5.file_name(pair, "ZZ", side, is_stack))):
                data = trace.data if is_stack else np.tile(trace.data, (_SUBSTACKS, 1))
                ends = sites[pair[0]], sites[pair[1]]
                own = hdf5.Side(pair, ("BHZ", "BHZ"), ends, side, trace.delta, np.zeros(_SUBSTACKS), data)
                write_with_folders(path, hdf5.render(own, {"type": "synthetic"}, products.FOREIGN))


def _recovery(first: Iteration, last: Iteration, size: Size) -> tuple[float, float]:
    """With the depth in metres to which it is taken."""
    from scipy.spatial import Delaunay

    blocks, nodes = first.blocks, np.ix_(*records.nodes_of(first.stress)[::-1])
    survey = Survey.of(StartingModel(_MODEL, _MODEL).under(size.region), size.region)
    depth = float(survey.wavelengths(2 * max(size.shortest_s)).max()) / 3
    centres = np.dstack(np.meshgrid(90 - blocks.colatitude, blocks.longitude))
    inside = Delaunay(np.column_stack(first.sites[1:])).find_simplex(centres) >= 0
    counted = (blocks.surface - blocks.radius <= depth)[:, None, None] & inside
    found, true = last.medium().vs / first.medium().vs - 1, _anomaly(first.grid, size)
    return float(np.corrcoef(found[nodes][counted], true[nodes][counted])[0, 1]), depth


def demo(folder: PathLike, pool: Pool, warn: Warn, figures: bool = True, size: Size | None = None) -> Demo:
    """It goes on from wherever an earlier run has stopped."""
    size = size or Size()
    first = Iteration(project := _start(os.fspath(folder), size, figures), FIRST)
    taken = [first, first.next, first.next.next]
    with Runner(pool, warn) as runner:
        runner.take(truth := _truth(first, size), "synthetics")
        _observe(truth, project, size)
        runner.figures = figures
        runner.iterate(project, _ITERATIONS)
        runner.take(taken[-1], "filter")
    if figures:
        from seiswrap.workflows.noise.loop.model_figures import draw_model

        draw_model(truth)
    selected = [own.selected() for own in taken]
    recovery, depth = _recovery(first, taken[-1], size)
    counts, misfits = list(map(len, selected)), list(map(rms, selected))
    return Demo(os.fspath(folder), sum(size.rings), counts, misfits, recovery, depth / 1e3)
