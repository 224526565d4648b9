"""Synthetic P and SH waves of a made-up rupture, by ray theory, as broadband stations would give them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from legacy_io.bodywave.records import NORTH, UP, PoleZero, Record
from seiswrap.bodywave import greens, practice, rays, sources
from seiswrap.core import geodesy
from seiswrap.core.hypocentre import Hypocentre
from seiswrap.core.response import PolesZeros
from seiswrap.core.tensor import Plane
from seiswrap.kernels.checks import Floats

DELTA_S, LEAD_S, _SAMPLES, _KEPT = 0.2, 150.0, 4096, 2500
_NOISE_COUNTS = 300.0


class Patch(NamedTuple):
    """A point of the fault, with a triangular moment rate."""

    along_km: float
    down_dip_km: float
    centre_s: float
    half_duration_s: float
    moment_nm: float


def _counts(record: Record, depth_km: float, plane: Plane, patches: Sequence[Patch], speed: float) -> Floats:
    """From `LEAD_S` before the wave. `speed` is the wave's at the source, in km/s."""
    along, down, centre, half, moment = np.array(patches).T
    depths, dip = greens.depths_km(depth_km, down, plane.dip), math.radians(plane.dip)
    structure, tensor = practice.structure(depth_km, 0), sources.fault_tensor(*plane)
    impulses = greens.green_functions([record], structure, depths, [tensor], _SAMPLES, DELTA_S)[0, :, 0]
    toward = (
        (along + 1j * down * math.cos(dip)) * np.exp(1j * math.radians(plane.strike - record.azimuth_deg))
    ).real
    slowness = record.slowness_s_per_km
    delays = LEAD_S + centre - slowness * toward - (depths - depth_km) * math.sqrt(speed**-2 - slowness**2)
    frequency = np.fft.rfftfreq(_SAMPLES, DELTA_S)
    rates = np.sinc(np.outer(half, frequency)) ** 2 * np.exp(-2j * np.pi * np.outer(delays, frequency))
    return np.fft.irfft(moment / sources.UNIT_NM @ (np.fft.rfft(impulses) * rates))[:_KEPT]


def record(
    hypocentre: Hypocentre,
    plane: Plane,
    patches: Sequence[Patch],
    place: tuple[float, float],
    response: PolesZeros,
    rng: np.random.Generator,
) -> dict[str, tuple[float, Floats]]:
    """For Z, N and E at a station 30 to 90 degrees away: the start after the origin, and the counts."""
    distance, azimuth, back = map(float, geodesy.bearings(*hypocentre[1:3], *place))
    depth, earth = hypocentre.depth_km, rays.jeffreys_bullen()
    structure, found = practice.structure(depth, 0), {}
    instrument = PoleZero(list(response.zeros), list(response.poles), 0, 1.0, response.constant * 1e-6)
    turn = math.radians(back)
    for shear, shares in ((False, {"Z": 1.0}), (True, {"N": math.sin(turn), "E": -math.cos(turn)})):
        source, receiver = ((layers[-1][shear], layers[-1].density_g_cm3) for layers in structure[:2])
        ray = earth.ray(shear, distance, depth, (source, receiver))
        phase, component = ("SH", NORTH) if shear else ("P", UP)
        own = Record("", phase, azimuth, back, distance, *ray, 0, DELTA_S, np.zeros(1), component, instrument)
        counts, start = (
            _counts(own, depth, plane, patches, source[0]),
            earth.travel_time(shear, distance, depth) - LEAD_S,
        )
        for letter, share in shares.items():
            found[letter] = round(start, 2), np.rint(share * counts + rng.normal(0, _NOISE_COUNTS, _KEPT))
    return found
