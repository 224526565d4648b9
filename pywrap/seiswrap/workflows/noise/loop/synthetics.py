"""A virtual source's synthetic seismograms at every station, from the snapshots of the surface."""

import contextlib
import os

import numpy as np
from numpy.typing import NDArray

from legacy_io import netcdf
from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.files import write_with_folders
from legacy_io.noise import records, snapshot_frames
from legacy_io.sac import Sac
from seiswrap.core import geodesy
from seiswrap.kernels.checks import Floats
from seiswrap.noise.delays import lagrange
from seiswrap.workflows.noise.loop.iteration import Iteration
from seiswrap.workflows.noise.sim.points import some

_LINEAR, _CUBIC = 2, 4  # nodes along an axis
ON_NODE_DEG = 1e-4  # the coordinates are of single precision
_LCALDA = 38  # its place among the header's integers


def _stencils(nodes: Floats, places: Floats, width: int) -> tuple[NDArray[np.intp], Floats]:
    """For each place, the nearest nodes and Lagrange's weights for them."""
    width = min(width, len(nodes))
    near = np.clip(np.searchsorted(nodes, places) - width // 2, 0, len(nodes) - width)[:, None] + np.arange(
        width
    )
    return near, lagrange(nodes[near], places)


def _within(iteration: Iteration, colatitudes: Floats, longitudes: Floats) -> NDArray[np.bool_]:
    """Which stations lie among these nodes."""
    sites = iteration.sites
    first, second = (
        (nodes[0] - ON_NODE_DEG <= places) & (places <= nodes[-1] + ON_NODE_DEG)
        for nodes, places in ((colatitudes, 90 - sites.latitudes), (longitudes, sites.longitudes))
    )
    return np.asarray(first & second)


def surface_nodes(iteration: Iteration) -> tuple[Floats, Floats]:
    """The colatitudes and longitudes of the surface's snapshot."""
    i, j, _ = records.nodes_of(iteration.surface)
    return iteration.grid.colatitude[i], iteration.grid.longitude[j]


def interior(iteration: Iteration) -> tuple[Floats, Floats]:
    """The colatitudes and longitudes of the nodes between the absorbing layers."""
    (north, south, west, east, *_), grid = iteration.conf.absorbing_nodes, iteration.grid
    return grid.colatitude[north : -south or None], grid.longitude[west : -east or None]


def coverage(iteration: Iteration) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Which stations the snapshot covers, and which are clear of the absorbing layers."""
    return _within(iteration, *surface_nodes(iteration)), _within(iteration, *interior(iteration))


def velocities(iteration: Iteration, source: str, covered: NDArray[np.bool_]) -> tuple[Floats, float]:
    """(station, time) from time 0, with NaN where a station is not covered; and the interval."""
    snapshot, sites, steps, folder = (
        iteration.surface,
        iteration.sites,
        iteration.conf.steps,
        iteration.output(source),
    )
    width = _LINEAR if iteration.project.settings.measurement.legacy_quirks else _CUBIC
    colatitudes, longitudes = surface_nodes(iteration)
    i, across = _stencils(colatitudes, 90 - sites.latitudes[covered], width)
    j, along = _stencils(longitudes, sites.longitudes[covered], width)
    nodes = np.stack(np.broadcast_arrays(snapshot.count[2] - 1, j[:, :, None], i[:, None, :]), axis=-1)
    times, values = snapshot_frames.read_nodes(
        folder, iteration.conf.layout, snapshot, "Vz", nodes.reshape(-1, 3)
    )
    delta, needed = steps.length * snapshot.interval, max(steps.count // snapshot.interval, 1)
    if len(times) < needed:
        raise FormatError(
            folder, f"snapshot {snapshot.number} has {len(times)} frames of {needed}: the run is not finished"
        )
    if not np.allclose(times, delta * np.arange(1, len(times) + 1), rtol=1e-4):
        raise FormatError(
            folder,
            f"the frames of snapshot {snapshot.number} are not {delta:g} s apart, as the template has them",
        )
    if not max(values.max(), -values.min()) < netcdf.UNWRITTEN:
        raise FormatError(
            folder, "the velocities are not all finite: the run was unstable, or its files are damaged"
        )
    waves = np.full((len(covered), len(times) + 1), np.nan)
    waves[covered, 0] = 0
    weights = (along[:, :, None] * across[:, None, :]).reshape(len(i), -1)
    waves[covered, 1:] = np.einsum("tsn,sn->st", values.reshape(len(times), *weights.shape), weights)
    return waves, delta


def _listed(iteration: Iteration, chosen: NDArray[np.bool_], what: str) -> list[str]:
    names = [iteration.sites.names[at] for at in np.flatnonzero(chosen)]
    return [f"stations {what}: {some(names)}"] if names else []


def synthesize(iteration: Iteration, source: str) -> list[str]:
    """Write the vertical velocity and displacement. Gives warnings, which are the same for every source."""
    (names, latitudes, longitudes), (covered, clear) = iteration.sites, coverage(iteration)
    if source not in names:
        raise SeiswrapError(f"{source} is not in the list of stations")
    if not covered.any():
        raise FormatError(
            iteration.conf.keys.name, f"snapshot {iteration.surface.number} covers none of the stations"
        )
    waves, delta = velocities(iteration, source, covered)
    displacements = delta * (waves.cumsum(axis=1) - waves / 2)  # trapezoids, from a first value of 0
    origin = latitudes[names.index(source)], longitudes[names.index(source)]
    distances, is_legacy = (
        geodesy.section_length_km(*origin, latitudes, longitudes),
        iteration.project.settings.measurement.legacy_quirks,
    )
    for at, receiver in enumerate(names):
        for kind, traces in (("Vz", waves), ("Uz", displacements)):
            path = iteration.synthetic(source, receiver, kind)
            if not (covered[at] or is_legacy):
                with contextlib.suppress(FileNotFoundError):
                    os.unlink(path)
                continue
            record = Sac.new(traces[at], delta)
            record.evla, record.evlo, record.stla, record.stlo = *origin, latitudes[at], longitudes[at]
            record.dist, record.depmen = distances[at], traces[at].mean()
            record.leven = record.integers[_LCALDA] = 1
            write_with_folders(path, bytes(record))
    return _listed(iteration, ~covered, "outside the surface's snapshot have no synthetics") + _listed(
        iteration, covered & ~clear, "in the absorbing layers have unsound synthetics"
    )
