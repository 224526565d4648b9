"""The absorbing layers: complex-frequency-shifted PML (Zhang and Shen, 2010), inside the grid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from legacy_io.errors import SeiswrapError
from legacy_io.noise.fd3d import FACES
from seiswrap.kernels.checks import Floats, checked, require
from seiswrap.noise.wave.grid import AXES, Grid

#: The frequency shift that is used if none is given, in units of speed over thickness.
_SHIFT = 0.5


class Face(NamedTuple):
    nodes: int
    speed: float
    stretch: float
    shift: float | None

    def profile(self, depth: Floats, thickness: float) -> tuple[Floats, Floats, Floats]:
        """Stretch, damping and shift (1/s), from `depth` 0 at the inner edge to 1 at the outer."""
        decades = max(3 + math.log2(self.nodes / 10), 1)  # by which a wave at normal incidence falls
        damping = 1.5 * self.speed / thickness * decades * math.log(10)
        shift = _SHIFT * self.speed / thickness if self.shift is None else self.shift
        return 1 + (self.stretch - 1) * depth**2, damping * depth**2, shift * (1 - depth)


@dataclass(frozen=True)
class Absorber:
    """Each attribute is one value for all faces, or six: north, south, west, east, bottom and top.

    Attributes:
        nodes: the thickness. With none at the top, as when one value is given, the top is a free surface.
            Any other face with none reflects.
        speed: m/s, which scales the damping. By default the medium's largest.
        stretch: of the coordinate at the outer edge; at least 1.
        shift: of the frequency at the inner edge, 1/s. Longer periods than 2 pi / shift are absorbed less.
    """

    nodes: int | Sequence[int] = 12
    speed: float | Sequence[float] | None = None
    stretch: float | Sequence[float] = 1.0
    shift: float | Sequence[float] | None = None

    def faces(self, grid: Grid, largest_speed: float = 0.0) -> list[Face]:
        def six(name: str, value: float | Sequence[float], least: float) -> Floats:
            values = checked(np.resize(value, 6) if np.ndim(value) == 0 else value, name, np.float64, (6,))
            require((values >= least)[nodes != 0].all(), f"the absorber's {name} must be at least {least}")
            return values

        given = [self.nodes] * 5 + [0] if isinstance(self.nodes, int | np.integer) else self.nodes
        nodes = checked(given, "the absorber's nodes", np.int32, (6,))
        six("nodes", nodes.tolist(), 0)
        for axis, (name, along) in enumerate(zip(AXES, grid.axes, strict=True)):
            if (both := nodes[2 * axis] + nodes[2 * axis + 1]) >= len(along):
                pair = " and ".join(FACES[2 * axis : 2 * axis + 2])
                raise SeiswrapError(f"the {pair} layers take {both} nodes of the {len(along)} in {name}")
        speed = six("speed", largest_speed if self.speed is None else self.speed, 0)
        shift = [None] * 6 if self.shift is None else six("shift", self.shift, 0).tolist()
        columns = nodes.tolist(), speed.tolist(), six("stretch", self.stretch, 1).tolist(), shift
        return [Face(*face) for face in zip(*columns, strict=True)]


class Layers(NamedTuple):
    """At points of one axis. The coordinate is stretched by stretch + damping / (shift + i omega)."""

    stretch: Floats
    damping: Floats
    shift: Floats

    @classmethod
    def of(cls, faces: Sequence[Face], nodes: Floats, points: Floats, metres: float) -> "Layers":
        """For the two faces of an axis whose unit is so many `metres`."""
        stretch, damping, shift = np.ones_like(points), np.zeros_like(points), np.zeros_like(points)
        for face, ordered in zip(faces, (nodes, nodes[::-1]), strict=True):
            if face.nodes:
                outer, inner = ordered[0], ordered[face.nodes]
                depth = (points - inner) / (outer - inner)
                within = (depth > 0) & (depth <= 1)
                profile = face.profile(depth[within], abs(outer - inner) * metres)
                stretch[within], damping[within], shift[within] = profile
        return cls(stretch, damping, shift)

    @property
    def rate(self) -> Floats:
        """1/s."""
        return self.damping / self.stretch

    def memory(self, step: float) -> tuple[Floats, Floats]:
        """Gain and keep: a difference d over the stretch becomes d + past + now; now = keep past + gain d."""
        loss = (self.shift + self.rate) * step / 2
        return -self.rate * step / 2 / (1 + loss), (1 - loss) / (1 + loss)
