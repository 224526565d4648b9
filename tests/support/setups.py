"""Small models and projects for the tests of the set-up."""

import numpy as np

from legacy_io.noise import text_models

TEMPLATE = "ite_01/sim.station/skel/fx"
SMALL = {"depth_km": 60, "absorbing_nodes": 6}
#: A Poisson solid, whose Rayleigh wave travels at 0.9194 Vs.
ROCK, RAYLEIGH = [2700, 3500 * 3**0.5, 3500], 0.9194 * 3500
KM = 111.195  # in a degree
#: Density, Vp and Vs of ak135's upper crust.
CRUST = [2720, 5800, 3460]


def profile(path, depths_km=(0, 3000), rows=(ROCK, ROCK)):
    path.write_text(text_models.render_cart1d(1e3 * np.array(depths_km), np.transpose(rows)))
    return path


def stations(project, text):
    (project / "STinfo").mkdir(parents=True, exist_ok=True)
    (project / "STinfo/list.txt").write_text(text)


def listing(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*") if path.is_file()}


def edit(path, **keys):
    path.write_text("".join(f"{key} = {value}\n" for key, value in keys.items()) + path.read_text())
