"""The kernels of one pair at the size of FWANT's template: 64 x 58 x 48 nodes, 1500 frames, 8 bands.

    .venv/bin/python scripts/benchmarks/kernels.py FOLDER

The stress is synthetic noise, which costs what a wave costs. FOLDER needs 23 GB. Each part runs as a process
of its own. The baseline is the legacy's measured rate: 25 s for 3 pairs at 2520 nodes, so 10 minutes here.
"""

import math
import os
import sys
from pathlib import Path

import numpy as np
import timing

from legacy_io.noise import kernel_files, rank_media, records
from legacy_io.noise.fd3d import Snapshot
from legacy_io.noise.ranks import Layout
from seiswrap.kernels.scattering import LANES
from seiswrap.noise.bands import Band
from seiswrap.noise.scattering.weights import Correlation, frequencies_needed
from seiswrap.noise.wave.sources import TimeFunction
from seiswrap.workflows.noise.sensitivity import assembly, spectra, stream
from seiswrap.workflows.noise.sensitivity.tiles import Stress, Tiling

COUNTS, FRAMES, INTERVAL, THREADS = (64, 58, 48), 1500, 0.8, 2
LAYOUT, SNAPSHOT = Layout((1, 1, 1), COUNTS), Snapshot(1, (0, 0, 0), COUNTS, (1, 1, 1), 4, 250, "T")
PERIODS = (75, 125), (60, 100), (40, 75), (30, 60), (20, 40), (15, 30), (10, 20), (7.5, 15)
BANDS = [Band(*own) for own in PERIODS]
BUNDLES = math.ceil(frequencies_needed(BANDS[-1], FRAMES, INTERVAL) / LANES)
LEGACY_S = 25 / 3 * math.prod(COUNTS) / 2520
GROUP = 8  # stations at either end, for the cost of a pair among many


def prepare() -> None:
    moduli = np.full(LAYOUT.shape, 3e10, np.float32)
    rank_media.write_media(".", LAYOUT, rank_media.Media(moduli / 1e7, moduli, moduli))
    random, share = np.random.default_rng(1), next(records.shares(LAYOUT, SNAPSHOT))
    frame = 1e4 * random.standard_normal((6, *LAYOUT.shape), np.float32)
    for station in "AB":
        series = records.snapshot_series(station, SNAPSHOT, "T", share, INTERVAL / 4, "synthetic")
        series.start()
        for number in range(FRAMES):
            series.append((number + 1) * INTERVAL, frame * random.standard_normal(dtype=np.float32))
        series.flush()


def transform(station: str) -> None:
    stress = Stress(((station, 1),), SNAPSHOT, FRAMES, 1e16)
    spectra.store(f"./{station}.spectra", "", BUNDLES, stress, Tiling(LAYOUT, SNAPSHOT, "."))


def pairs(side: str) -> None:
    """From the weights to the kernel files and the rows. Copies of a station are read as if they differed."""
    tiling, wave = Tiling(LAYOUT, SNAPSHOT, "."), np.random.default_rng(2).standard_normal(FRAMES + 1)
    weigh = Correlation(FRAMES, INTERVAL, TimeFunction("gauss", 6, 2)).weights
    a, b = ([spectra.Stored("./" * n + f"{own}.spectra", BUNDLES) for n in range(int(side))] for own in "AB")
    jobs = [stream.Job(s, r, weigh(wave, band, 100, 600)) for s in a for r in b for band in BANDS]
    each = np.arange(tiling.size)
    members = kernel_files.Members(tiling.size, each, each, np.ones(tiling.size, np.float32))
    sums = assembly.Sums(members, np.ones(2), np.zeros(2))
    for number, values in enumerate(stream.kernels_of(tiling, jobs, THREADS, ".")):
        ((_, part),) = tiling.by_share(values)
        kernel_files.write(f"kernel_{number % 8}.nc", part)
        sums.add(part[::2], "", f"./row_{number % 8}", print)


def forget(path: Path) -> None:
    """Drop a file from the system's cache."""
    with path.open("rb") as file:
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def main(folder: Path) -> None:
    def part(*words: str) -> tuple[float, float]:
        return timing.run([sys.executable, os.path.abspath(__file__), "--part", *words], folder)

    def show(what: str, runs: list[tuple[float, float]], count: int = 1) -> None:
        seconds = np.array(runs)[:, 0] / count
        print(
            f"{what:<44} {seconds.min():7.2f} / {np.median(seconds):7.2f} s {max(m for _, m in runs):6.0f} MB"
        )

    folder.mkdir(exist_ok=True)
    if not (folder / "B").exists():
        part("prepare")
    print(f"{'':<44}    best /  median      peak\n{'the legacy, for one pair':<44} {LEGACY_S:7.0f}")
    show("transforming one station, on one core", [part("transform", own) for own in "AB"])
    cold = []
    for _ in range(3):
        for own in "AB":
            forget(folder / f"{own}.spectra")
        cold.append(part("pairs", "1"))
    show("one pair, from the disk", cold)
    show("one pair, from the system's cache", [part("pairs", "1") for _ in range(3)])
    show(f"each of {GROUP} x {GROUP} pairs, from the cache", [part("pairs", str(GROUP))], GROUP**2)
    print(f"a station's spectra take {(folder / 'A.spectra').stat().st_size / 1e9:.2f} GB")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--part"]:
        globals()[sys.argv[2]](*sys.argv[3:])
    elif len(sys.argv) == 2:
        main(Path(sys.argv[1]))
    else:
        sys.exit(__doc__)
