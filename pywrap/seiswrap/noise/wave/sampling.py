"""The medium at the nodes of a grid, as averages of a model over their cells."""

import numpy as np

from legacy_io.errors import SeiswrapError
from legacy_io.noise.materials import Attenuation, Properties, first_unphysical
from seiswrap.kernels.checks import Floats
from seiswrap.noise.wave.grid import Grid, Medium
from seiswrap.noise.wave.models import Model, ModelError

_COLUMNS = 12000  # sampled at once: few enough for the processor's cache
_REACH = 0.2  # of the upward spacing of the samples: this near a layer's boundary is on it


class PerturbationError(ModelError):
    """A sound model that its perturbation makes unphysical."""


def _spacings(nodes: Floats) -> tuple[Floats, Floats]:
    """Before and after each node. Beyond an edge the spacing goes on."""
    steps = np.pad(np.diff(nodes), 1, "edge")
    return steps[:-1], steps[1:]


def _samples(nodes: Floats, half: int) -> Floats:
    """(sample, node) positions."""
    if not half:
        return nodes[None]
    before, after = _spacings(nodes)
    offsets = np.arange(1, half + 1)[:, None] / (2 * (half + 1))
    return np.concatenate((nodes - offsets[::-1] * before, nodes + offsets * after))


def _check(values: Properties, kind: type[ModelError], place: tuple[Floats, Floats, float]) -> None:
    if found := first_unphysical(values):
        (j, i), cause = found
        colatitude, longitude, depth = place
        where = f"colatitude {colatitude[i]:g}, longitude {longitude[j]:g}, depth {depth / 1e3:g} km"
        raise kind(f"at {where}, {cause}")


def _terms(values: Properties, loss: Attenuation | None) -> list[Properties]:
    """What is averaged: density, 1/lambda, 1/mu of solids, whether solid, and perhaps 1/Q."""
    density, vp, vs = values[:3]
    rigidity = density * vs * vs
    solid = rigidity > 0
    terms = [density, 1 / (density * vp * vp - 2 * rigidity), solid / (rigidity + ~solid), solid]
    return [*terms, (values[3] < loss.no_loss) / values[3]] if loss else terms


def sample(
    model: Model,
    grid: Grid,
    half_samples: tuple[int, int, int] = (0, 0, 0),
    perturbation: Model | None = None,
    attenuation: Attenuation | None = None,
) -> Medium:
    """The arithmetic mean of density and of 1/Q, and the harmonic means of lambda and mu.

    Along an axis with N `half_samples`, samples lie m h/(2(N + 1)) to each side of a node, m = 1 .. N, where
    h is the spacing on that side; with none, the node is sampled. One on a discontinuity counts half for each
    side. A node is fluid if half its samples are; otherwise those are left out of the mean of mu. Each sample
    is multiplied by 1 + `perturbation` first. With `attenuation` the model must give Qs.
    """
    if min(half_samples) < 0:
        raise SeiswrapError("the numbers of samples in half a cell must be at least 0")
    across, along, radii = (_samples(nodes, n) for nodes, n in zip(grid.axes, half_samples, strict=True))
    reaches = _REACH * _spacings(grid.radius)[1] / (2 * (half_samples[2] + 1))
    bottom, surface = grid.radius[[0, -1]].tolist()
    count = len(across) * len(along) * len(radii)
    density, lame, rigidity = (np.empty(grid.shape, np.float32) for _ in range(3))
    quality = np.empty(grid.shape, np.float32) if attenuation else None
    rows = max(_COLUMNS // (across.size * len(along)), 1)
    for first in range(0, len(grid.longitude), rows):
        strip = slice(first, first + rows)
        colatitude, longitude = across.ravel(), along[:, strip].ravel()
        background = model.columns(colatitude, longitude, bottom, surface)
        change = perturbation.columns(colatitude, longitude, bottom, surface) if perturbation else None
        for k, reach in enumerate(reaches):
            sums = np.zeros((5 if attenuation else 4, len(longitude), len(colatitude)))
            for radius in radii[:, k]:
                place = colatitude, longitude, surface - radius
                sides = background(radius, reach)
                for side in sides:
                    _check(side, ModelError, place)
                if attenuation and len(sides[0]) < 4:
                    raise ModelError("attenuation needs Qs, which the model does not give")
                if change:
                    sides = _perturbed(sides, change(radius, reach))
                    for side in sides:
                        _check(side, PerturbationError, place)
                for side in sides:
                    for total, term in zip(sums, _terms(side, attenuation), strict=True):
                        total += term if len(sides) == 1 else term / 2
            cells = sums.reshape(len(sums), len(along), -1, *across.shape).sum(axis=(1, 3))
            density[k, strip], lame[k, strip] = cells[0] / count, count / cells[1]
            with np.errstate(divide="ignore", invalid="ignore"):
                rigidity[k, strip] = np.where(cells[3] > count / 2, cells[3] / cells[2], 0)
                if quality is not None:
                    quality[k, strip] = count / cells[4]
    return Medium(density, lame, rigidity, quality, attenuation.frequency if attenuation else 0.0)


def _perturbed(sides: list[Properties], fractions: list[Properties]) -> list[Properties]:
    """Qs is left as it is."""
    changed = []
    for end in (0, -1)[: max(len(sides), len(fractions))]:
        values = np.broadcast_to(sides[end], np.broadcast_shapes(sides[end].shape, fractions[end].shape[1:]))
        changed.append(values.astype(float))
        changed[-1][:3] *= 1 + fractions[end][:3]
    return changed
