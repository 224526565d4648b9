"""Time the measurement of a pair's delays, beside a plain SciPy loop, on synthetic Green's functions.

    OMP_NUM_THREADS=1 .venv/bin/python scripts/benchmarks/delays.py [--pairs 40] [--substacks 36]

The sizes are the FWANT template's: 8 bands, 1000 s of lags at 0.2 s, and synthetics of 1200 s at 0.8 s.
Ours is timed with its files read and written. The loop is timed on arrays.
"""

import argparse
import sys
import tempfile
import time
from importlib import import_module
from pathlib import Path

import numpy as np
from scipy import signal

from legacy_io.files import write_with_folders
from legacy_io.sac import Sac
from seiswrap.kernels.checks import Floats
from seiswrap.workflows.noise.loop import measure

SHORTEST_S, LONGEST_S = [75, 60, 40, 30, 20, 15, 10, 7.5], [125, 100, 75, 60, 40, 30, 20, 15]


def plain(sides: Floats, synthetic: Floats) -> None:
    """Each trace is filtered, windowed and correlated by itself."""
    window = slice(100, 2200)
    for shortest, longest in zip(SHORTEST_S, LONGEST_S, strict=True):
        b, a = signal.butter(2, (1 / longest, 1 / shortest), "bandpass", fs=5)
        reference = signal.filtfilt(b, a, signal.resample(synthetic, 4 * len(synthetic)))[window]
        for trace in sides.reshape(-1, sides.shape[-1]):
            signal.correlate(signal.filtfilt(b, a, trace)[window], reference, method="fft").argmax()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pairs", type=int, default=40)
    parser.add_argument("--substacks", type=int, default=36)
    options = parser.parse_args()
    sys.path.append(str(Path(__file__).parents[2] / "tests"))
    toy, random = import_module("support.noise_pairs"), np.random.default_rng(0)
    toy.SITES.clear()
    toy.SITES["XX.A"] = 36.0, 249.9
    toy.SITES.update(
        {f"XX.R{n}": (random.uniform(41, 42), random.uniform(255, 255.9)) for n in range(options.pairs)}
    )
    with tempfile.TemporaryDirectory() as folder:
        conf = toy.write_tree(root := Path(folder)) / "ite_01/sim.station/skel/fx/SeisFD3D.conf"
        conf.write_text(conf.read_text().replace("nt = 1250", "nt = 6000"))
        settings = {"shortest_s": SHORTEST_S, "longest_s": LONGEST_S, "least_snr": 3}
        for pair in (("XX.A", name) for name in list(toy.SITES)[1:]):
            arrival = toy.SHIFT_S + toy.true_km(*pair) / toy.SPEED
            synthetic, clean = toy.wave(1501, 0.8, arrival), toy.wave(5001, 0.2, arrival + 1)
            sides = clean + 0.02 * clean.max() * random.normal(size=(2, options.substacks, len(clean)))
            toy.write_hdf5(root / toy.FOLDER, pair, sides, 0.2)
            write_with_folders(toy.iteration(root).synthetic(*pair), bytes(Sac.new(synthetic, 0.8)))
        for name, is_legacy in (("default", False), ("legacy_quirks", True)):
            iteration = toy.iteration(root, legacy_quirks=is_legacy, **settings)
            pairs = measure.greens_of(iteration)["XX.A"]
            measure.measure_source(iteration, "XX.A", pairs[:1])
            start = time.process_time()
            count = len(measure.measure_source(iteration, "XX.A", pairs).measurements)
            each = 1e3 * (time.process_time() - start) / len(pairs)
            print(f"{name:14} {each:6.1f} ms a pair; {count} measurements of {8 * len(pairs)}")
    start = time.process_time()
    plain(sides, synthetic)
    print(f"{'SciPy loop':14} {1e3 * (time.process_time() - start):6.1f} ms a pair")


if __name__ == "__main__":
    main()
