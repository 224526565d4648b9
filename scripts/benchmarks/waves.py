"""Time the wave simulation beside Devito's elastic solver and the memory's bandwidth.

    .venv/bin/python scripts/benchmarks/waves.py LARGE SMALL [--peer PYTHON] [--steps 400] [--repeats 3]

LARGE and SMALL are folders with a simulation's configuration and model; they are copied and prepared. LARGE
runs for so many steps on all cores, and SMALL to its end on one. PYTHON is an interpreter that has devito.
"""

import argparse
import math
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path
from statistics import median

import numpy as np
from timing import run

from legacy_io.noise import fd3d

SEISWRAP = [str(Path(sys.executable).with_name("seiswrap")), "legacy"]
CORES = len(os.sched_getaffinity(0))
#: The staggered scheme of Devito's elastic example, in a medium that may vary. It has no absorber, no free
#: surface, no curvature and no output. Compiling and choosing the blocks' size are not timed.
WITH_DEVITO = """
import sys, time
import numpy as np
from devito import *
import warnings; warnings.simplefilter("ignore")

*shape, steps = map(int, sys.argv[1:])
grid = Grid(shape=tuple(shape), extent=tuple(5e3 * n for n in shape), dtype=np.float32)
v = VectorTimeFunction(name="v", grid=grid, space_order=4, time_order=1)
tau = TensorTimeFunction(name="t", grid=grid, space_order=4, time_order=1)
lam, mu, b = (Function(name=name, grid=grid, space_order=4) for name in ("lam", "mu", "b"))
lam.data_with_halo[:], mu.data_with_halo[:], b.data_with_halo[:] = 3e10, 3e10, 1 / 2700
tau[0, 0].data[0] = np.random.default_rng(0).normal(size=shape)
strain = grad(v.forward) + grad(v.forward).transpose(inner=False)
operator = Operator([
    Eq(v.forward, v + 0.2 * b * div(tau)),
    Eq(tau.forward, tau + 0.2 * (lam * diag(div(v.forward)) + mu * strain)),
])

def speed(count, size):
    blocks = {p.name: size for p in operator.parameters if p.name.endswith("blk0_size")}
    start = time.perf_counter()
    operator.apply(time_M=count - 1, **blocks)
    return count * np.prod(shape) / (time.perf_counter() - start)

speed(2, 8)
print(speed(steps, max((4, 8, 16, 32, 64), key=lambda size: speed(10, size))))
assert np.isfinite(v[0].data).all() and v[0].data.any()
"""


def bandwidth() -> float:
    """Bytes a second that all cores read and write, when each adds one long array to another."""
    arrays = [np.ones((2, 1 << 26), np.float32) for _ in range(CORES)]

    def add(pair: np.ndarray) -> None:
        np.add(pair[0], pair[1], out=pair[0])

    def once() -> float:
        start = time.perf_counter()
        list(pool.map(add, arrays))
        return 1.5 * sum(pair.nbytes for pair in arrays) / (time.perf_counter() - start)

    with ThreadPoolExecutor(CORES) as pool:
        return max(once() for _ in range(10))


def least_traffic(conf: fd3d.RunConf) -> float:
    """Bytes for a node and a step: 9 fields read and written, 3 of the medium read, 6 more in each layer."""
    pairs = np.reshape(conf.absorber.nodes, (3, 2)).sum(axis=1)
    return float(4 * (2 * 9 + 3 + 2 * 6 * (pairs / conf.layout.counts).sum()))


def prepare(given: Path, folder: Path, steps: int | None = None) -> fd3d.RunConf:
    shutil.copytree(
        given, folder, ignore=shutil.ignore_patterns("input", "output"), copy_function=shutil.copyfile
    )
    folder.chmod(0o755)
    if steps:
        path = folder / fd3d.NAME
        path.write_text(re.sub(r"(?m)^nt\b.*", f"nt = {steps}", path.read_text()))
    for program in ("grid", "media", "station", "source"):
        run([*SEISWRAP, f"seis3d_{program}"], folder)
    return fd3d.read(folder / fd3d.NAME)


def show(what: str, values: list[float], best: float) -> None:
    print(f"{what:<62}{best:8.4g}{median(values):8.4g}", flush=True)


def large(folder: Path, conf: fd3d.RunConf, peer: str | None, repeats: int) -> None:
    nodes, rows = math.prod(conf.layout.counts), list[dict[str, float]]()
    for _ in range(repeats):
        seconds, peak = run([*SEISWRAP, "seis3d_wave_mpi"], folder)
        stepping = float(re.findall(r"([\d.]+) s passed", (folder / conf.path("fnm_log")).read_text())[-1])
        with ProcessPoolExecutor(1) as pool:  # this process's peak of memory would pass for its children's
            limit = pool.submit(bandwidth).result() / least_traffic(conf) / 1e6
        millions = nodes * conf.steps.count / 1e6
        row = {
            "million configured node-steps a second, whole process": millions / seconds,
            "the same while stepping and writing": millions / stepping,
            "GB/s of the memory": limit * least_traffic(conf) / 1e3,
            f"million node-steps a second that this allows, at {least_traffic(conf):.0f} bytes": limit,
            "per cent of that limit, while stepping": 100 * millions / stepping / limit,
            "bytes a node at the peak": peak * 2**20 / nodes,
        }
        if peer:
            settings = {"DEVITO_LANGUAGE": "openmp", "DEVITO_LOGGING": "ERROR", "OMP_NUM_THREADS": str(CORES)}
            line = [
                peer,
                "-c",
                WITH_DEVITO,
                *map(str, (*conf.layout.counts[::-1], min(conf.steps.count, 100))),
            ]
            row["Devito's million node updates a second"] = (
                float(subprocess.check_output(line, env=os.environ | settings)) / 1e6
            )
        rows.append(row)
    print((folder / "stdout").read_text().splitlines()[0])
    for name in rows[0]:
        show(name, values := [row[name] for row in rows], max(values))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("large", type=Path)
    parser.add_argument("small", type=Path)
    parser.add_argument("--peer")
    parser.add_argument("--steps", type=int, default=400)
    parser.add_argument("--repeats", type=int, default=3)
    given = parser.parse_args()
    print(f"{'':<62}{'best':>8}{'median':>8}")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "large")
        large(folder, prepare(given.large, folder, given.steps), given.peer, given.repeats)
        prepare(given.small, folder := Path(scratch, "small"))
        os.environ["OMP_NUM_THREADS"] = "1"
        times = [run([*SEISWRAP, "seis3d_wave_mpi"], folder)[0] for _ in range(3 * given.repeats)]
        show(f"seconds of {given.small.name} on one thread, whole process", times, min(times))


if __name__ == "__main__":
    main()
