"""A small synthetic iteration across the date line, on several ranks, made without a simulation."""

import numpy as np

from legacy_io.noise import fd3d, rank_grid, rank_media
from legacy_io.noise.ranks import Layout
from seiswrap.workflows.noise.loop.iteration import Iteration
from seiswrap.workflows.noise.project import load_or_default

LAYOUT = Layout((2, 2, 2), (8, 9, 5))
LATITUDE, LONGITUDE = -16 - 0.2 * np.arange(16), 178.2 + 0.2 * np.arange(18)
DEPTH_KM = np.array([90.0, 72, 56, 42, 30, 20, 12, 6, 2, 0])
STATIONS = "XX A 179.0 -17.0 0\nXX B -179.2 -17.2 0\nXX C 179.8 -18.2 0\n"
TEMPLATE = "sim.station/skel/fx"


def vs_km_s(depth, latitude, longitude):
    return 3.4 + 0.01 * depth + 0.05 * (latitude + 17) + 0.03 * (longitude - 180)


def media():
    """Vp is 1.75 Vs. The blocks are the nodes [2:9:2, 2:15:3, 2:15:3]."""
    vs = 1e3 * vs_km_s(DEPTH_KM[:, None, None], LATITUDE, LONGITUDE[:, None])
    rho = 0.8 * vs
    return rank_media.Media(*np.array([rho, rho * (1.75**2 - 2) * vs**2, rho * vs**2], np.float32))


def load(root, name="ite_01", **changes):
    return Iteration(load_or_default(root, {f"update.{key}": value for key, value in changes.items()}), name)


def write(root, name="ite_01", layout=LAYOUT, step=0.1):
    for folder in (root / "STinfo", model := root / name / "sim.input", template := root / name / TEMPLATE):
        folder.mkdir(parents=True, exist_ok=True)
    (root / "STinfo/stations.txt").write_text(STATIONS)
    axes = np.radians(90 - LATITUDE), np.radians(LONGITUDE), 6371e3 - 1e3 * DEPTH_KM
    rank_grid.write_coordinates(model, layout, axes)
    rank_media.write_media(model, layout, media())
    absorber = fd3d.Absorber((2, 2, 2, 2, 2, 0), (8000,) * 6, (2,) * 6, (0.1,) * 6)
    stress = fd3d.Snapshot(1, (2, 2, 2), (5, 5, 4), (3, 3, 2), 4, 1000, "T")
    (template / fd3d.NAME).write_text(fd3d.render(layout, fd3d.Steps(100, step), absorber, [stress]))
    (template / "input").symlink_to("../../../sim.input")
    return load(root, name)


def uniform(p, s):
    return np.multiply.outer([p, s], np.ones((4, 5, 5)))
