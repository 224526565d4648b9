"""`seiswrap.kernels.nnls` beside `scipy.optimize.nnls`, in one process: their times, and their minima.

python scripts/benchmarks/nnls.py [MOM3_RUN ...] [--sizes 2000x720 720x720]
"""

import argparse
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from scipy import optimize

from legacy_io.bodywave.parameters import Mom3
from legacy_io.listed import Lists
from seiswrap import bodywave, kernels
from seiswrap.bodywave import slip, windows
from seiswrap.kernels.checks import Floats

Problems = Iterator[tuple[str, Floats, Floats]]


def synthetic(rows: int, columns: int) -> Problems:
    random, rank = np.random.default_rng(1), min(rows, columns)
    a, b = random.normal(size=(rows, columns)), random.normal(size=rows)
    yield "random", a, b
    yield "all positive", np.abs(a), np.abs(a) @ random.random(columns) + b
    yield "half rank", a[:, : rank // 2] @ random.normal(size=(rank // 2, columns)), b
    yield "columns over 16 decades", a * 10 ** random.uniform(-8, 8, columns), b
    scales = 10 ** random.uniform(-6, 6, rows)
    yield "rows over 12 decades", a * scales[:, None], b * scales
    left, _, right = np.linalg.svd(a, full_matrices=False)
    yield "condition 1e10", left * np.logspace(0, -10, rank) @ right, b


def of_run(folder: Path) -> Problems:
    """The equations of `mom3`, with those of the smoothing below them."""
    job = Mom3.parse(Lists.of((folder / "i_mom3").read_bytes(), "i_mom3"))
    records, layers = (
        bodywave.read_records(folder / job.record_file),
        bodywave.read_structure(folder / "fort.2"),
    )
    shift, length = int(job.start_s / job.delta_s), round(job.window_s / job.delta_s)
    data = windows.cut(
        records, job.weights, shift, length, job.delta_s, layers.layer_at(job.fault.depth_km)[:2]
    )
    yield (
        folder.name,
        *slip.System(data, layers, job.fault, job.rupture, job.samples).equations(job.smoothing),
    )


def timed(
    solve: Callable[[Floats, Floats], tuple[Floats, float]], a: Floats, b: Floats
) -> tuple[float, float]:
    start = time.perf_counter()
    x = solve(a, b)[0]
    return time.perf_counter() - start, float(np.linalg.norm(a @ x - b))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", type=Path, nargs="*")
    parser.add_argument("--sizes", nargs="*", default=["5000x720", "720x720", "400x720", "3000x1500"])
    given = parser.parse_args()
    sets = [*map(of_run, given.runs), *(synthetic(*map(int, size.split("x"))) for size in given.sizes)]
    print(f"{'':36}{'SciPy (s)':>10}{'ours (s)':>10}{'ratio':>7}  our residual less SciPy's, over the data")
    for name, a, b in (problem for problems in sets for problem in problems):
        solvers = lambda a, b: optimize.nnls(a, b, maxiter=100 * a.shape[1]), kernels.nnls
        rounds = [[timed(solve, a, b) for solve in solvers] for _ in range(3)]
        (theirs, least), (ours, found) = np.min(rounds, axis=0)
        label = "{}x{} {}".format(*a.shape, name)
        print(
            f"{label:36}{theirs:10.3f}{ours:10.3f}{theirs / ours:7.1f} "
            f" {(found - least) / np.linalg.norm(b):9.1e}",
            flush=True,
        )


if __name__ == "__main__":
    main()
