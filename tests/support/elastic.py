"""Exact solutions for a uniform Poisson solid, and the grids that they are tried on."""

import numpy as np

from seiswrap.noise import Grid, Medium

RADIUS, DENSITY, VS = 6371e3, 2700.0, 3464.0
VP, MU = VS * 3**0.5, DENSITY * VS**2
ROCK = Medium(DENSITY, MU, MU)
GAMMA = (3 + 3**0.5) ** 0.5 / 2  # S speed over Rayleigh speed


def medium_of(density, vp, vs, **more):
    density, vp, vs = np.broadcast_arrays(density, vp, vs)
    return Medium(density, density * (vp**2 - 2 * vs**2), density * vs**2, **more)


def grid_of(rows, columns, rises, degrees=0.05):
    """Ranges of nodes south and east of latitude and longitude 0; `rises` are from the surface down."""
    radius = RADIUS - np.append(0, np.cumsum(rises))[::-1]
    return Grid(90 + degrees * np.array(rows, float), degrees * np.array(columns, float), radius)


def frame(latitude, longitude):
    """Unit vectors: up, south and east."""
    t, p = np.radians([90 - latitude, longitude])
    up = np.array([np.sin(t) * np.cos(p), np.sin(t) * np.sin(p), np.cos(t)])
    east = np.array([-np.sin(p), np.cos(p), 0])
    return np.array([up, np.cross(east, up), east])


def stokes(offset, history, times):
    """The (3, 3, time) displacement of a whole space by unit forces (Aki and Richards, 2002, eq. 4.23)."""
    r = np.linalg.norm(offset)
    along, every = np.outer(offset, offset)[..., None] / r**2, np.eye(3)[..., None]
    lags = np.linspace(r / VP, r / VS, 400)
    near = np.trapezoid(lags * history(times[:, None] - lags), lags)
    far = along * history(times - r / VP) / VP**2 - (along - every) * history(times - r / VS) / VS**2
    return ((3 * along - every) * near / r**2 + far) / (4 * np.pi * DENSITY * r)


def lamb(distance, period):
    """The spectrum of a half space's upward displacement by an upward impulse on it (Pekeris, 1955)."""
    root, omega = 3**0.5, 2 * np.pi / period * distance / VS
    total = 6 * np.exp(-1j * omega * GAMMA)
    for first, last in ((1 / root, 1), (1, GAMMA)):
        ends = np.linspace((GAMMA - last) ** 0.5, (GAMMA - first) ** 0.5, 4001)  # of the root of GAMMA - tau
        s = (ends[1:] + ends[:-1]) / 2
        tau = GAMMA - s**2
        step = 6 - ((3 * root + 5) / (GAMMA**2 - tau**2)) ** 0.5
        if last == 1:
            step += ((3 * root - 5) / (tau**2 + root / 4 - 3 / 4)) ** 0.5 - (3 / (tau**2 - 1 / 4)) ** 0.5
            step /= 2
        total += 1j * omega * np.sum(step * np.exp(-1j * omega * tau) * 2 * s * np.diff(ends))
    return total / (16 * np.pi * MU * distance)
