"""A simulation as one call."""

import logging
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from legacy_io.errors import SeiswrapError
from legacy_io.memory import require_memory
from legacy_io.noise.fd3d import FACES
from legacy_io.noise.records import STRESS_NAMES, VELOCITY_NAMES
from seiswrap.kernels.checks import Floats, Singles, checked, positive_integer, require
from seiswrap.kernels.wave import STRESSES, VELOCITIES
from seiswrap.noise.wave import cost
from seiswrap.noise.wave.absorber import Absorber, Face
from seiswrap.noise.wave.grid import AXES, LARGEST_IN_KM, Grid, Medium
from seiswrap.noise.wave.injection import Load, Spread
from seiswrap.noise.wave.medium import parts_of
from seiswrap.noise.wave.solver import Solver
from seiswrap.noise.wave.sources import FROM_CATALOGUE, Force, Moment

if TYPE_CHECKING:
    import obspy

_log = logging.getLogger("seiswrap.noise")
_KINDS = {"velocity": (VELOCITIES, VELOCITY_NAMES), "stress": (STRESSES, STRESS_NAMES)}
_ROUNDING = 1e-9  # relative: a point on the grid's edge is inside


@dataclass(frozen=True)
class Snapshot:
    """Asks for the `velocity` or the `stress` every `interval` steps, at slices of the grid's nodes.

    By default it is the velocity of the whole surface.
    """

    interval: int
    kind: str = "velocity"
    radius: slice = field(default_factory=lambda: slice(-1, None))
    longitude: slice = field(default_factory=lambda: slice(None))
    colatitude: slice = field(default_factory=lambda: slice(None))


class Frames(NamedTuple):
    """What a snapshot recorded.

    Attributes:
        times: seconds since the start.
        latitude, longitude: degrees.
        depth: metres.
        values: (time, depth, longitude, latitude) by name: `Vx`, `Vy`, `Vz` in m/s, or `Txx`, `Tyy`, `Tzz`,
            `Txy`, `Txz`, `Tyz` in Pa. x is south, y east and z up.
    """

    times: Floats
    latitude: Floats
    longitude: Floats
    depth: Floats
    values: dict[str, Singles]


class Waves(NamedTuple):
    """Ground velocity in m/s, up, north and east at each receiver from time 0; and each snapshot's frames."""

    stream: "obspy.Stream"
    snapshots: list[Frames]


def _position(grid: Grid, faces: Sequence[Face], name: str, point: Sequence[float]) -> Floats:
    """In radians and metres."""
    numbers = checked(point, f"the place of {name}", np.float64, (None,))
    require(
        len(numbers) in (2, 3), f"the place of {name} must be a latitude, a longitude and perhaps a depth"
    )
    place = list(grid.place(*numbers))
    for axis, nodes in enumerate(grid.axes):
        if not nodes[0] - (slack := _ROUNDING * abs(nodes).max()) <= place[axis] <= nodes[-1] + slack:
            spans = 90 - nodes[::-1], nodes, nodes[-1] - nodes[::-1]
            what, (first, last) = ("latitude", "longitude", "depth (m)")[axis], spans[axis][[0, -1]]
            raise SeiswrapError(
                f"{name} is outside the grid: its {what} is {numbers[axis]:g}, not from {first:g} to {last:g}"
            )
        place[axis] = float(np.clip(place[axis], nodes[0], nodes[-1]))
        inner = nodes[faces[2 * axis].nodes] - slack, nodes[-1 - faces[2 * axis + 1].nodes] + slack
        if not inner[0] <= place[axis] <= inner[1]:
            face = FACES[2 * axis + int(place[axis] > inner[1])]
            _log.warning("%s is in the %s absorbing layer, where waves mean nothing", name, face)
    return np.array([*np.radians(place[:2]), place[2]])


def _load(grid: Grid, faces: Sequence[Face], number: int, source: Force | Moment) -> Load:
    name = f"source {number}"
    require(isinstance(source, Force | Moment), f"{name} must be a Force or a Moment")
    require(callable(source.history), f"the history of {name} must be a function of time")
    if isinstance(source, Force):
        amounts = checked(source.vector, f"the vector of {name}", np.float64, (3,))
    else:
        amounts = checked(source.tensor, f"the tensor of {name}", np.float64, (6,))[FROM_CATALOGUE]
    position = _position(grid, faces, name, (source.latitude, source.longitude, source.depth))
    return Load([Spread(np.array([at]), np.ones(1)) for at in position], amounts, source.history)


def _nodes(grid: Grid, snapshot: Snapshot) -> list[range]:
    require(snapshot.kind in _KINDS, f"a snapshot's kind is velocity or stress, not {snapshot.kind!r}")
    positive_integer(snapshot.interval, "a snapshot's interval")
    pieces = [getattr(snapshot, axis) for axis in AXES]
    require(all(isinstance(piece, slice) for piece in pieces), "a snapshot's nodes must be slices")
    nodes = [range(len(along))[piece] for along, piece in zip(grid.axes, pieces, strict=True)]
    require(
        all(own and own.step > 0 for own in nodes), "a snapshot's slices must hold nodes, in rising order"
    )
    return nodes


def _places(receivers: object) -> Mapping[str, Sequence[float]]:
    if isinstance(receivers, Mapping):
        require(all(isinstance(name, str) for name in receivers), "the receivers' names must be strings")
        return receivers
    networks = getattr(receivers, "networks", None)
    require(networks is not None, "receivers must be an Inventory, or a mapping from names to places")
    places: dict[str, Sequence[float]] = {}
    for network in networks or ():
        for station in network:
            name, place = f"{network.code}.{station.code}", (station.latitude, station.longitude)
            if places.get(name, place) != place:
                _log.warning("%s has several places in the inventory, and is put at the last", name)
            places[name] = place
    return places


def _stream(receivers: Mapping[str, Sequence[float]], samples: Singles, delta: float) -> "obspy.Stream":
    import obspy

    band = "B" if delta <= 0.1 else "M" if delta < 1 else "L"
    traces = []
    for (name, point), (south, east, up) in zip(receivers.items(), samples.T, strict=True):
        network, _, station = name.rpartition(".")
        place = {"latitude": point[0], "longitude": point[1]}
        for code, values in zip("ZNE", (up, -south, east), strict=True):
            header = {"network": network, "station": station, "channel": f"{band}X{code}", "delta": delta}
            traces.append(obspy.Trace(np.ascontiguousarray(values), {**header, "coordinates": place}))
    return obspy.Stream(traces)


def simulate(
    grid: Grid,
    medium: Medium,
    sources: Sequence[Force | Moment],
    receivers: "Mapping[str, Sequence[float]] | obspy.Inventory",
    duration: float,
    step: float | None = None,
    *,
    snapshots: Sequence[Snapshot] = (),
    absorber: Absorber | None = None,
    threads: int | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Waves:
    """Elastic waves from point sources in a section of a sphere, from rest.

    Args:
        receivers: latitude, longitude and perhaps depth in metres, by `NET.STA`; or an Inventory, whose
            stations are put on the surface. They need not be on nodes.
        duration: seconds.
        step: seconds between samples. If it is above the stable limit, the solver subdivides it. By default
            it is that limit, rounded down to two digits.
        threads: by default as many as `OMP_NUM_THREADS` allows. The result does not depend on it.
        progress: called with the steps that are done and their total.
    """
    absorber = Absorber() if absorber is None else absorber
    for name, given, kind in (
        ("grid", grid, Grid),
        ("medium", medium, Medium),
        ("absorber", absorber, Absorber),
    ):
        require(isinstance(given, kind), f"{name} must be a noise.{kind.__name__}")
    for name, listed in (("sources", sources), ("snapshots", snapshots)):
        require(isinstance(listed, Iterable), f"{name} must be a list, even of one")
    snapshots, receivers = list(snapshots), _places(receivers)
    if grid.radius[-1] <= LARGEST_IN_KM:
        _log.warning("the grid's top is at a radius of %g m; are its radii in km?", grid.radius[-1])
    faces = absorber.faces(grid)
    for name, seconds in (("duration", duration), ("step", 1.0 if step is None else step)):
        require(0 < seconds < math.inf, f"{name} must be a number of seconds above 0")
    loads = [_load(grid, faces, number, source) for number, source in enumerate(sources, 1)]
    positions = np.reshape([_position(grid, faces, *receiver) for receiver in receivers.items()], (-1, 3))
    boxes = [_nodes(grid, snapshot) for snapshot in snapshots]
    layers = [face.nodes for face in faces]
    require_memory(cost.memory(grid.shape, layers, medium.quality is not None), "the simulation")

    solver = Solver(
        grid,
        parts_of(medium, grid),
        absorber,
        None,
        positive_integer(threads, "threads") if threads is not None else 0,
    )
    limit = solver.stable_step(step or math.inf)
    unit = 10.0 ** (math.floor(math.log10(limit)) - 1)
    step = step or round(limit // unit * unit, 12)
    count = math.ceil(duration / step - _ROUNDING)
    solver.start(step, [snapshot.interval for snapshot in snapshots], loads, limit)
    recorders = [solver.record_points(VELOCITIES, 1, positions)]
    for snapshot, nodes in zip(snapshots, boxes, strict=True):
        recorders.append(solver.record_box(_KINDS[snapshot.kind][0], snapshot.interval, nodes))
    shapes = {recorder: (count // recorder.interval + 1, *recorder.shape) for recorder in recorders}
    require_memory(4 * sum(map(math.prod, shapes.values())), "what is to be recorded")
    kept = {recorder: np.zeros(shape, np.float32) for recorder, shape in shapes.items()}
    for done in range(1, count + 1):
        for recorder, frame in solver.advance().items():
            kept[recorder][done // recorder.interval] = frame
        if progress:
            progress(done, count)
    solver.check()

    samples, *recorded = kept.values()
    frames = [
        Frames(
            step * snapshot.interval * np.arange(1, len(values), dtype=float),
            90 - grid.colatitude[i],
            grid.longitude[j],
            grid.radius[-1] - grid.radius[k],
            dict(zip(_KINDS[snapshot.kind][1], values[1:].swapaxes(0, 1), strict=True)),
        )
        for snapshot, (i, j, k), values in zip(snapshots, boxes, recorded, strict=True)
    ]
    return Waves(_stream(receivers, samples, step), frames)
