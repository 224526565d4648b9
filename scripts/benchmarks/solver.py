"""The tomography's solver beside `scipy.sparse.linalg.lsqr`, on synthetic kernels.

python scripts/benchmarks/solver.py [--rows 50000] [--entries 2000] [--layouts paths scattered] [--rounds 1]

Both solve the same damped and smoothed equations. SciPy's stopping rule has an estimate of the Frobenius norm
where ours has the norm, and would run longer; so it is given our number of iterations, and the rule's ratio
|A' r| / (|A| |r|) is then computed for both solutions. Its matrix is CSR in double precision, built and
weighted before its clock starts. Our clock includes the packing, which is also shown alone.
"""

import argparse
import time

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from seiswrap.kernels.checks import Floats, Integers, Singles
from seiswrap.kernels.sparse import SparseRows
from seiswrap.noise.inversion import Equations
from seiswrap.noise.smoothing import gradient

SHAPE = 48, 57, 64  # nearly the blocks of FWANT's template: 350,208 unknowns
BLOCKS, STATIONS, DAMPING, SMOOTHING = int(np.prod(SHAPE)), 300, 8.0, 8.0
WAVELENGTHS = 7.0, 4.5, 3.0, 2.0  # of the bands, in blocks
Row = tuple[Integers, Singles]


def along_path(ends: Floats, wavelength: float, entries: int) -> Row:
    """The largest values of a Fresnel zone that fades with depth; Vs reaches deeper than Vp."""
    j, i = np.indices(SHAPE[1:]).reshape(2, -1)
    length = np.hypot(*(ends[0] - ends[1]))
    detour = sum(np.hypot(j - own[0], i - own[1]) for own in ends) - length
    across = -np.cos(2 * np.pi * detour / wavelength) * np.exp(-3 * detour / wavelength)
    near = np.sort(np.argsort(-abs(across))[:entries])
    depth = np.arange(SHAPE[0])[::-1] / wavelength
    down = np.concatenate([0.5 * np.exp(-3 * depth), (0.3 + 2 * depth) * np.exp(-1.5 * depth)])
    layers = np.flatnonzero(down > 1e-3)
    values = np.outer(down[layers], across[near]).ravel()
    kept = np.sort(np.argpartition(-abs(values), entries)[:entries])
    columns = np.add.outer(layers * len(i), near).ravel()[kept]
    seconds = 7 * length + 10  # the travel time
    return columns.astype(np.int32), (values[kept] * seconds / abs(values[kept]).sum()).astype(np.float32)


def scattered(random: np.random.Generator, entries: int) -> Row:
    """Anywhere in the model, with hardly two side by side."""
    columns = np.sort(random.choice(2 * BLOCKS, entries, replace=False))
    return columns.astype(np.int32), random.exponential(200 / entries, entries).astype(np.float32)


def synthetic_kernels(layout: str, rows: int, entries: int) -> sparse.csr_array:
    """The rows are in the order of their bands and then of their sources, as in `inv_Gd_list`."""
    random = np.random.default_rng(1)
    sites = random.uniform(2, np.array(SHAPE[1:]) - 3, (STATIONS, 2))
    columns, values = np.empty((rows, entries), np.int32), np.empty((rows, entries), np.float32)
    for row in range(rows):
        band, source = divmod(row * len(WAVELENGTHS) * STATIONS // rows, STATIONS)
        receiver = (source + int(random.integers(1, STATIONS))) % STATIONS
        columns[row], values[row] = (
            along_path(sites[[source, receiver]], WAVELENGTHS[band], entries)
            if layout == "paths"
            else scattered(random, entries)
        )
    starts = entries * np.arange(rows + 1, dtype=np.int32)
    return sparse.csr_array((values.ravel(), columns.ravel(), starts), (rows, 2 * BLOCKS))


def clocks() -> Floats:
    """Wall and CPU seconds."""
    return np.array([time.perf_counter(), time.process_time()])


def compare(layout: str, kernels: sparse.csr_array, rounds: int) -> None:
    random, rows, operator = np.random.default_rng(2), kernels.shape[0], gradient(SHAPE)
    k, j, i = np.indices(SHAPE)
    truth = np.tile((0.03 * np.sin(i / 4) * np.sin(j / 5) * np.cos(k / 9)).ravel(), 2).astype(np.float32)
    weights = 1 / random.uniform(0.2, 1, rows)
    delays = kernels @ truth + random.normal(size=rows) / weights
    rough = SMOOTHING * sparse.csr_array((operator.weights, operator.columns, operator.starts))
    whole = sparse.vstack([kernels.astype(float), sparse.block_diag([rough, rough], "csr")], "csr")
    whole.indices, whole.indptr = whole.indices.astype(np.int32), whole.indptr.astype(np.int32)
    whole.data[: kernels.nnz] *= np.repeat(weights, np.diff(kernels.indptr))
    data = np.pad(weights * delays, (0, whole.shape[0] - rows))
    # Given the matrix itself, SciPy would first make a conjugated copy of it.
    products = linalg.LinearOperator(whole.shape, whole.dot, whole.T.dot, dtype=float)
    times = []
    for _ in range(rounds):
        start = clocks()
        (matrix := SparseRows(2 * BLOCKS)).add(kernels.indptr, kernels.indices, kernels.data)
        equations, packed = Equations(matrix, 2, operator), clocks()
        ((solution, _),) = equations.solve(delays, weights, [DAMPING], SMOOTHING)
        solved = clocks()
        other = linalg.lsqr(products, data, DAMPING, 0, 0, 0, solution.iterations)[0]
        times.append((packed - start, solved - start, clocks() - solved))
    packing, ours, theirs = np.min(times, axis=0)
    norm = np.sqrt(whole.data @ whole.data + DAMPING**2 * 2 * BLOCKS)

    def rule(x: Floats) -> float:
        r = data - whole @ x
        return float(
            np.linalg.norm(whole.T @ r - DAMPING**2 * x) / norm / np.sqrt(r @ r + DAMPING**2 * x @ x)
        )

    x, runs = solution.model.ravel(), 1 + np.count_nonzero(np.diff(kernels.indices) != 1)
    print(
        f"{layout}: {rows} x {2 * BLOCKS}, {kernels.nnz} entries in runs of {kernels.nnz / runs:.1f}, "
        f"{solution.iterations} iterations\n"
        f"  SciPy    {theirs[0]:6.1f} s (CPU {theirs[1]:5.1f}) {12 * whole.nnz / 2**20:6.0f} MB"
        f"  rule {rule(other):.2e}\n"
        f"  seiswrap {ours[0]:6.1f} s (CPU {ours[1]:5.1f}) {matrix.nbytes / 2**20:6.0f} MB"
        f"  rule {rule(x):.2e}  packing {packing[0]:.1f} s\n"
        f"  {theirs[0] / ours[0]:.1f} times as fast; "
        f"the models differ by {abs(x - other).max() / abs(x).max():.0e} of the peak",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    layouts = ["paths", "scattered"]
    parser.add_argument("--rows", type=int, default=50_000)
    parser.add_argument("--entries", type=int, default=2000, help="in a row")
    parser.add_argument("--layouts", nargs="+", choices=layouts, default=layouts)
    parser.add_argument("--rounds", type=int, default=1, help="the shortest times are given")
    given = parser.parse_args()
    for layout in given.layouts:
        compare(layout, synthetic_kernels(layout, given.rows, given.entries), given.rounds)


if __name__ == "__main__":
    main()
