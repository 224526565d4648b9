"""Small iterations whose synthetics and Green's functions are analytic waves of known speeds."""

import itertools

import numpy as np
from obspy.geodetics import gps2dist_azimuth, locations2degrees

from legacy_io.files import write_with_folders
from legacy_io.noise import hdf5, rank_grid
from legacy_io.noise.stations import Site
from legacy_io.sac import Sac
from seiswrap.workflows.noise.loop.iteration import Iteration
from seiswrap.workflows.noise.project import load_or_default

SHIFT_S, WIDTH_S, SPEED = 9.0, 3.0, 3.3
FOLDER = "data/PAIRS_TWOSIDES_gaussian_a3t9"
SITES = {"XX.A": (38.13, 251.21), "XX.B": (40.52, 254.87), "XX.BB": (37.95, 254.33), "XX.C": (41.07, 251.04)}
BANDS = {"measurement.shortest_s": [20, 10], "measurement.longest_s": [40, 20]}
CONF = """dims = {0} {0} 1
ni = {1}
nj = {1}
nk = 8
nt = 1250
stept = 0.2
SOURCE_CONF = SeisSource.conf
OUTPUT_ROOT = ./output
abs_number = 4 4 4 4 2 0
number_of_snap = 1
snap_001 = 3 3 8 36 36 1 1 1 1 25 100 V
"""
SOURCE = f"""distance2meter = 1.0E3
src_hyper_height = 1e10
number_of_moment_source = 0
number_of_force_source = 1
force_stf_window = 1
force_stf_type = gauss
force_stf_timefactor = {SHIFT_S}
force_stf_freqfactor = {WIDTH_S}
<anchor_force>
"""


def wave(count, delta_s, arrival_s, width_s=WIDTH_S):
    """A broad-band pulse, smoothed by a Gaussian force of this width. Its spectrum is known exactly."""
    frequencies = np.fft.rfftfreq(8 * count, delta_s)
    gain = frequencies**2 * np.exp(-((np.pi * frequencies) ** 2) * (width_s**2 + 4))
    return 1e3 * np.fft.irfft(gain * np.exp(-2j * np.pi * frequencies * arrival_s + 0.7j))[:count] / delta_s


def true_km(source, receiver):
    return gps2dist_azimuth(*SITES[source], *SITES[receiver])[0] / 1000


def simulated_km(source, receiver):
    return np.radians(locations2degrees(*SITES[source], *SITES[receiver])) * 6371


def iteration(root, **settings):
    """Keywords are settings of the measurement, or with a dot those of any section."""
    changes = {key if "." in key else f"measurement.{key}": value for key, value in settings.items()}
    return Iteration.of(load_or_default(root, BANDS | changes))


def write_tree(root, ranks=1, sites=SITES):
    """A grid from 35.1 to 42.9 degrees north and from 249 to 256.8 east, and the list of stations."""
    (template := root / "ite_01/sim.station/skel/fx").mkdir(parents=True)
    (template / "SeisFD3D.conf").write_text(CONF.format(ranks, 40 // ranks))
    (template / "SeisSource.conf").write_text(SOURCE)
    (root / "STinfo").mkdir()
    lines = (f"{name.replace('.', ' ')} {lon} {lat} 0\n" for name, (lat, lon) in sites.items())
    (root / "STinfo/stations.txt").write_text("".join(lines))
    nodes = 47.1 + 0.2 * np.arange(40), 249 + 0.2 * np.arange(40), 6371e3 - 1e4 * np.arange(8.0)[::-1]
    rank_grid.write_coordinates(
        root / "ite_01/sim.input", iteration(root).conf.layout, rank_grid.stored(*nodes)
    )
    return root


def write_synthetics(root):
    own = iteration(root)
    for pair in itertools.permutations(SITES, 2):
        samples = wave(315, 0.8, SHIFT_S + simulated_km(*pair) / SPEED)
        write_with_folders(own.synthetic(*pair), bytes(Sac.new(samples, 0.8)))


def write_hdf5(folder, pair, sides, delta_s=0.5, kinds=(False, True)):
    """`sides` is (side, substack, time)."""
    places = tuple(Site(*SITES[name], 0.0) for name in pair)
    for (side, rows), is_stack in itertools.product(zip("PN", sides, strict=True), kinds):
        data = np.mean(rows, axis=0) if is_stack else np.array(rows)
        own = hdf5.Side(pair, ("BHZ", "BHZ"), places, side, delta_s, np.arange(len(rows), dtype=float), data)
        write_with_folders(f"{folder}/{hdf5.file_name(pair, 'ZZ', side, is_stack)}", hdf5.render(own, {}, ""))


def observed(pair, delay_s, shift_s=SHIFT_S, width_s=WIDTH_S, substacks=4):
    """On the ellipsoid, with no noise."""
    return np.tile(wave(601, 0.5, shift_s + true_km(*pair) / SPEED + delay_s, width_s), (2, substacks, 1))
