"""Time normalisation beside its SciPy twin, and correlation with stacking beside SeisGo, on synthetic noise.

    .venv/bin/python scripts/benchmarks/noise.py [--peer PYTHON] [--stations 50] [--days 6 60]

PYTHON is an interpreter that has seisgo and cartopy installed. Ours is timed as a whole process, with its
files written. The peer is timed on all cores, after its imports, and writes nothing.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from importlib import import_module
from pathlib import Path

import numpy as np
from timing import run

from legacy_io.noise import tree
from legacy_io.sac import Sac
from seiswrap import noise, tomography

SAMPLES, DELTA_S, FIRST_DAY = 172801, 0.5, 18000
#: Six-hour windows as in the FWANT template, but with no overlap and no whitening, which is less work.
WITH_SEISGO = """
import glob, itertools, multiprocessing, sys, time
import obspy
from seisgo import noise

def one_day(folder):
    names = sorted(glob.glob(folder + "/*.SAC"))
    spectra = [noise.compute_fft(obspy.read(name), 21600, 21600) for name in names]
    return [noise.correlate(a, b, 1000, maxstd=1e9) for a, b in itertools.combinations(spectra, 2)]

start = time.perf_counter()
with multiprocessing.get_context("fork").Pool() as pool:
    first, *others = pool.map(one_day, sorted(glob.glob(sys.argv[1] + "/*")), 1)
for number, pair in enumerate(first):
    for day in others:
        pair.merge(day[number])
    pair.stack()
    assert pair.data.shape == (4001,)
print(time.perf_counter() - start)
"""


def normalisation() -> None:
    sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
    twin, x = import_module("support.noise_twins"), np.cumsum(np.random.default_rng(0).normal(size=SAMPLES))
    seconds = []
    for function in (*[noise.normalise] * 7, twin.normalised):
        start = time.perf_counter()
        result = function(x, DELTA_S)
        seconds.append(time.perf_counter() - start)
    ours, likeness = np.median(seconds[:-1]), np.corrcoef(result, noise.normalise(x, DELTA_S))[0, 1]
    print(f"A station-day takes {ours:.2f} s (best {min(seconds):.2f}), and the twin {seconds[-1]:.1f} s")
    print(f"That is {seconds[-1] / ours:.0f} times as fast, and the traces correlate at {likeness:.5f}\n")


def write_days(folder: Path, stations: int, days: int) -> None:
    random = np.random.default_rng(1)
    for day in range(FIRST_DAY, FIRST_DAY + days):
        for number in range(stations):
            record, station = (
                Sac.new(random.standard_normal(SAMPLES, np.float32), DELTA_S),
                f"XX.S{number:03d}",
            )
            record.codes, record.reference_time = tree.codes(station, "BHZ"), tree.midnight(day)
            record.stla, record.stlo, record.stel, record.leven = number // 8, number % 8, 0, 1
            (path := folder / tree.day_file(tree.MUTED, day, station, "BHZ")).parent.mkdir(
                parents=True, exist_ok=True
            )
            path.write_bytes(bytes(record))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--peer", metavar="PYTHON")
    parser.add_argument("--stations", type=int, default=50)
    parser.add_argument("--days", type=int, nargs="+", default=[6, 60])
    parser.add_argument("--no-normalisation", action="store_true")
    given = parser.parse_args()
    if not given.no_normalisation:
        normalisation()
    print(f"{given.stations} stations, lags to 1000 s\n{'':18}{'s':>8}{'ms a pair-day':>15}{'peak MB':>9}")
    for days in given.days:
        with tempfile.TemporaryDirectory() as name:
            folder, pair_days = Path(name), days * given.stations * (given.stations - 1) // 2
            write_days(folder / "tree", given.stations, days)
            tomography.init(folder, folder / "tree", {"correlation.min_days": 1})
            seconds, megabytes = run([sys.executable, "-m", "seiswrap", "noise", "stack", name], folder)
            print(f"{f'ours, {days} days':18}{seconds:8.1f}{1e3 * seconds / pair_days:15.3f}{megabytes:9.0f}")
            if given.peer and days == given.days[0]:
                command = [
                    given.peer,
                    "-W",
                    "ignore",
                    "-c",
                    WITH_SEISGO,
                    str(folder / "tree" / tree.STAGES[tree.MUTED]),
                ]
                theirs = float(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout.split()[-1])
                print(f"{f'SeisGo, {days} days':18}{theirs:8.1f}{1e3 * theirs / pair_days:15.3f}")


if __name__ == "__main__":
    main()
