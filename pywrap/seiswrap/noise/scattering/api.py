"""Kernels from two simulations in memory."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from legacy_io.noise.records import STRESS_NAMES
from seiswrap.kernels.checks import Singles, checked, require
from seiswrap.kernels.scattering import LANES, Scattering
from seiswrap.kernels.wave import threads
from seiswrap.noise.bands import Band
from seiswrap.noise.blocks import Blocks
from seiswrap.noise.scattering import fields
from seiswrap.noise.scattering.weights import Correlation
from seiswrap.noise.wave.api import Frames
from seiswrap.noise.wave.grid import Grid, Medium
from seiswrap.noise.wave.sources import History


class Sensitivity(NamedTuple):
    """Kernels at the snapshot's nodes, as (depth, longitude, latitude), at fixed density.

    The delay of a changed model is the sum of `(vp * dVp/Vp + vs * dVs/Vs) * blocks.volumes`.

    Attributes:
        vp, vs: s/m^3.
        amplitude_vp, amplitude_vs: 1/m^3, likewise for the relative loss of amplitude.
        blocks: around the nodes, for `update_model`.
    """

    vp: Singles
    amplitude_vp: Singles
    vs: Singles
    amplitude_vs: Singles
    blocks: Blocks


def sensitivity(
    grid: Grid,
    medium: Medium,
    source: Frames,
    receiver: Frames,
    velocity: ArrayLike,
    periods_s: tuple[float, float],
    window_s: tuple[float, float],
    *,
    history: History,
    force: float,
) -> Sensitivity:
    """How the delay that `phase_delay` measures on a displacement depends on Vp and Vs at each node.

    Args:
        source: a snapshot of the stress from the source.
        receiver: the same snapshot of a run with a force at the receiver, along the measured component.
        velocity: that component of the source's wave at the receiver, in m/s, from time 0 and at the
            snapshot's interval.
        periods_s, window_s: as for `phase_delay`.
        history, force: of the force at the receiver, in newtons.
    """
    require(
        all(name in own.values for own in (source, receiver) for name in STRESS_NAMES),
        "both snapshots must be of the stress",
    )
    require(
        all(map(np.array_equal, source[:4], receiver[:4])), "the snapshots must have the same times and nodes"
    )
    frames, interval, band = len(source.times), float(source.times[0]), Band(*periods_s)
    require(
        2 * interval < band.shortest < band.longest,
        "periods_s must rise, from over two of the snapshot's intervals",
    )
    require(np.isfinite(force) and force, "the force must be a number other than 0")
    require(
        window_s[0] < min(window_s[1], source.times[-1]), "window_s must rise, and start within the record"
    )
    wave = checked(velocity, "velocity", np.float64, (None,))
    require(
        len(wave) - frames in (0, 1),
        f"velocity must have the snapshot's interval, and so {frames + 1} samples",
    )
    places = 90 - source.latitude, source.longitude, grid.radius[-1] - source.depth
    nodes = [
        np.abs(along - own[:, None]).argmin(axis=1) for along, own in zip(grid.axes, places, strict=True)
    ]
    require(
        medium.lame.shape == grid.shape
        and all(
            np.allclose(along[at], own, 1e-9) for along, at, own in zip(grid.axes, nodes, places, strict=True)
        ),
        "the snapshots and the medium must be of this grid",
    )
    blocks = Blocks.at(grid, nodes)
    lame, rigidity = (own[np.ix_(*nodes[::-1])].ravel() for own in (medium.lame, medium.rigidity))
    weights = Correlation(frames, interval, history).weights(
        wave * fields.NOMINAL_FORCE / force, band, *window_s
    )
    picks = Scattering([(0, 1)], [weights])
    spectra = np.empty((2, len(lame), picks.bundles, 6, 2, LANES), np.float32)
    for own, out in zip((source, receiver), spectra, strict=True):
        stress = np.array([own.values[name] for name in STRESS_NAMES], np.float32)
        fields.transform(stress.reshape(6, frames, -1), lame, rigidity, force, out)
    vp, amplitude_vp, vs, amplitude_vs = fields.kernels(picks, spectra, lame, rigidity, threads())[
        0
    ].T.reshape(4, *blocks.shape)
    return Sensitivity(vp, amplitude_vp, vs, amplitude_vs, blocks)
