"""`SeisFD3D.conf`: the size of a simulation, its files, its boundaries and what it records."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from legacy_io.files import PathLike, read_bytes
from legacy_io.noise.conf import Conf, entry, spell
from legacy_io.noise.ranks import MOST_NODES, MOST_RANKS, MOST_RANKS_IN_ALL, Layout, Triple
from legacy_io.text import integer

NAME = "SeisFD3D.conf"
FACES = ("north", "south", "west", "east", "bottom", "top")
#: Every key that names a file or a folder, with its usual value.
PATHS = {
    "GRID_CONF": "SeisGrid.conf",
    "MEDIA_CONF": "SeisMedia.conf",
    "SOURCE_CONF": "SeisSource.conf",
    "GRID_ROOT": "./input",
    "MEDIA_ROOT": "./input",
    "SOURCE_ROOT": "./input",
    "STATION_ROOT": "./input",
    "OUTPUT_ROOT": "./output",
    "fnm_log": "seis3d_wave.log",
}
#: Colatitude and longitude in degrees, radius in metres.
Point = tuple[float, float, float]
_FIRST, _TOP, _TO_THE_END = -1, -2, -1
_SIZES = "ni", "nj", "nk"
MOST_RECEIVERS, MOST_STEPS = 100_000, 2**31 - 1
STEP_RANGE = 1e-6, 1e4  #: s
#: The largest abs_velocity, CFS_bmax and CFS_amax.
MOST_ABSORBING = 1e6


@dataclass(frozen=True)
class Steps:
    count: int
    length: float  #: s


@dataclass(frozen=True)
class Absorber:
    """Six values each, in the order of `FACES`. No nodes at the top make it a free surface."""

    nodes: tuple[int, ...]
    velocity: tuple[float, ...]  #: m/s
    stretch: tuple[float, ...]  #: CFS_bmax
    shift: tuple[float, ...]  #: CFS_amax, 1/s


@dataclass(frozen=True)
class Snapshot:
    """Triples are (i, j, k); `start` is global and counts from 0."""

    number: int
    start: Triple
    count: Triple
    stride: Triple
    interval: int  #: steps between frames
    per_file: int
    kind: str  #: V, T or TV


@dataclass(frozen=True)
class Line:
    first: Point
    increment: Point
    count: int


@dataclass(frozen=True)
class Receivers:
    points: tuple[Point, ...] = ()
    lines: tuple[Line, ...] = ()
    interval: int = 1  #: steps between samples
    surface_above: float = 8000e3  #: a receiver whose radius exceeds this is on the surface


@dataclass(frozen=True)
class Checkpoints:
    folder: str = "./checkpoint"
    interval: int = 100000  #: steps between restart files
    resume_from: int = 0  #: a step; 0 starts at rest
    control_file: str = "checkpoint.dat"


@dataclass(frozen=True)
class RunConf:
    """Each section is read and checked when it is first used, so a program demands only its own keys."""

    keys: Conf

    def path(self, key: str) -> str:
        """One of `PATHS`, which is relative to the run directory."""
        return self.keys.word(key)

    @cached_property
    def layout(self) -> Layout:
        i, j, k = dims = self.keys.integers("dims", 3, 1, MOST_RANKS)
        if i * j * k > MOST_RANKS_IN_ALL:
            raise self.keys.error(
                "dims", f"dims makes {i * j * k} ranks, and the limit is {MOST_RANKS_IN_ALL}"
            )
        ni, nj, nk = sizes = [self.keys.integer(key, 1) for key in _SIZES]
        for key, size, ranks in zip(_SIZES, sizes, dims, strict=True):
            if size * ranks > MOST_NODES:
                cause = f"{key} makes {size * ranks} nodes along its axis, and the limit is {MOST_NODES}"
                raise self.keys.error(key, cause)
        return Layout((i, j, k), (ni, nj, nk))

    @cached_property
    def steps(self) -> Steps:
        steps = Steps(self.keys.integer("nt", 0, MOST_STEPS), self.keys.positive("stept"))
        if not STEP_RANGE[0] <= steps.length <= STEP_RANGE[1]:
            cause = "stept must be from {:g} to {:g} s, not {:g}".format(*STEP_RANGE, steps.length)
            raise self.keys.error("stept", cause)
        return steps

    @cached_property
    def absorbing_nodes(self) -> tuple[int, ...]:
        nodes = self.keys.integers("abs_number", 6, 0)
        for axis, count in enumerate(self.layout.counts):
            if (both := nodes[2 * axis] + nodes[2 * axis + 1]) >= count:
                faces = " and ".join(FACES[2 * axis : 2 * axis + 2])
                cause = f"abs_number gives {both} nodes to the {faces} faces, and the grid has {count} there"
                raise self.keys.error("abs_number", cause)
        return nodes

    @cached_property
    def absorber(self) -> Absorber:
        nodes, columns = self.absorbing_nodes, []
        for key, least in (("abs_velocity", 0), ("CFS_bmax", 1), ("CFS_amax", 0)):
            columns.append(self.keys.reals(key, 6))
            for face, count, value in zip(FACES, nodes, columns[-1], strict=True):
                if count and not least <= value <= MOST_ABSORBING:
                    rule = f"at least {least}" if value < least else f"at most {MOST_ABSORBING:g}"
                    raise self.keys.error(key, f"{key} of the {face} face must be {rule}, not {value:g}")
        return Absorber(nodes, *columns)

    @cached_property
    def snapshots(self) -> tuple[Snapshot, ...]:
        return tuple(self.snapshot(n + 1) for n in range(self.keys.integer("number_of_snap", 0)))

    def snapshot(self, number: int) -> Snapshot:
        """Less any of its nodes that lie beyond the grid's end, which no rank owns."""
        keys, key = self.keys, f"snap_{number:03d}"
        kind, values = keys.words(key, 12)[-1], keys.integers(key, 11)
        if kind not in ("V", "T", "TV", "VT"):
            raise keys.error(key, f"{key} must end in V, T or TV, not {kind[:40]!r}")
        if min(values[6:]) < 1:
            raise keys.error(
                key, f"the strides, the interval and the frames a file of {key} must be at least 1"
            )
        axes = []
        for axis, nodes in enumerate(self.layout.counts):
            first, count, stride = values[axis:9:3]
            first = 1 if first == _FIRST else nodes if (first, axis) == (_TOP, 2) else first
            along = f"along {'ijk'[axis]}, where the grid has nodes 1 to {nodes}"
            if not 1 <= first <= nodes:
                raise keys.error(key, f"{key} starts at node {first} {along}")
            if count < 1 and count != _TO_THE_END:
                raise keys.error(key, f"the counts of {key} must be -1 or at least 1, not {count}")
            most = (nodes - first) // stride + 1
            axes.append((first - 1, most if count == _TO_THE_END else min(count, most), stride))
        starts, counts, strides = zip(*axes, strict=True)
        return Snapshot(number, starts, counts, strides, values[9], values[10], kind.replace("VT", "TV"))

    @cached_property
    def receivers(self) -> Receivers:
        keys, points, lines = self.keys, [], []
        for number in range(1, keys.integer("number_of_recv", 0) + 1):
            x, y, z = keys.reals(f"recv_{number:03d}", 3)
            points.append((x, y, z))
        total = len(points)
        for number in range(1, keys.integer("number_of_inline", 0) + 1):
            x, y, z, dx, dy, dz, _ = keys.reals(key := f"line_{number:03d}", 7)
            count = integer(keys.words(key, 7)[-1], f"the count of {key}", keys.name, keys.line(key))
            if count < 0:
                raise keys.error(key, f"the count of {key} must be at least 0, not {count}")
            lines.append(Line((x, y, z), (dx, dy, dz), count))
            if (total := total + count) > MOST_RECEIVERS:
                raise keys.error(
                    key, f"{key} makes {total:.10g} receivers, and the limit is {MOST_RECEIVERS}"
                )
        interval = keys.integer("tinv_of_seismo", 1)
        return Receivers(tuple(points), tuple(lines), interval, keys.real("topo_hyper_height"))

    @cached_property
    def checkpoints(self) -> Checkpoints:
        keys = self.keys
        return Checkpoints(
            keys.word("CHECKPOINT_ROOT"),
            keys.integer("checkpoint_tinv", 1),
            keys.integer("run_from_checkpoint", 0),
            keys.word("urgent_checkpoint"),
        )


def parse(content: bytes, name: str = NAME) -> RunConf:
    return RunConf(Conf.of(content, name))


def read(path: PathLike) -> RunConf:
    return parse(read_bytes(path), str(path))


def _snapshot_line(number: int, snapshot: Snapshot) -> str:
    first = [node + 1 for node in snapshot.start]
    groups = (first, snapshot.count, snapshot.stride, (snapshot.interval, snapshot.per_file))
    return f"snap_{number:03d} = {' | '.join(map(spell, groups))} {snapshot.kind}\n"


def render(
    layout: Layout,
    steps: Steps,
    absorber: Absorber,
    snapshots: Sequence[Snapshot] = (),
    receivers: Receivers | None = None,
    checkpoints: Checkpoints | None = None,
    paths: Mapping[str, str] = PATHS,
) -> str:
    """A complete file. Snapshots are numbered in the order given; `paths` need hold only the unusual ones."""
    receivers, checkpoints = receivers or Receivers(), checkpoints or Checkpoints()
    lines = [
        "# The axes are colatitude (i), longitude (j) and radius (k, upwards).\n",
        entry("dims", layout.dims, "ranks along each axis"),
        *(
            entry(key, size, f"nodes a rank; {count} in all")
            for key, size, count in zip(_SIZES, layout.sizes, layout.counts, strict=True)
        ),
        entry("nt", steps.count, "time steps"),
        entry("stept", steps.length, "s"),
        "\n# Files and folders, from the directory in which the programs run\n",
        *(entry(key, path) for key, path in {**PATHS, **paths}.items()),
        "\n# Restarts\n",
        entry("CHECKPOINT_ROOT", checkpoints.folder),
        entry("checkpoint_tinv", checkpoints.interval, "steps between restart files"),
        entry("run_from_checkpoint", checkpoints.resume_from, "the step to resume from; 0 starts at rest"),
        entry("urgent_checkpoint", checkpoints.control_file, "steers a running job"),
        f"\n# Absorbing layers, inside the grid: {', '.join(FACES)}\n",
        entry("abs_number", absorber.nodes, "nodes; 0 at the top is a free surface"),
        entry("abs_velocity", absorber.velocity, "m/s"),
        entry("CFS_bmax", absorber.stretch, "largest stretch"),
        entry("CFS_amax", absorber.shift, "largest frequency shift, 1/s"),
        "\n# Snapshots: first node | nodes | stride | steps between frames, frames a file, V or T (stress)\n",
        entry("number_of_snap", len(snapshots)),
        *(_snapshot_line(number, snapshot) for number, snapshot in enumerate(snapshots, 1)),
        "\n# Receivers: colatitude and longitude in degrees, radius in metres\n",
        entry("point_result_method", "NEAREST"),
        entry("topo_hyper_height", receivers.surface_above, "any larger radius means the surface"),
        entry("tinv_of_seismo", receivers.interval, "steps between samples"),
        entry("number_of_recv", len(receivers.points)),
        *(entry(f"recv_{number:03d}", point) for number, point in enumerate(receivers.points, 1)),
        entry("number_of_inline", len(receivers.lines), "each: first point | increment | count"),
        *(
            f"line_{number:03d} = {spell(line.first)} | {spell(line.increment)} | {line.count}\n"
            for number, line in enumerate(receivers.lines, 1)
        ),
    ]
    return "".join(lines)
