"""The body-wave programs as whole processes, beside the start of Python and NumPy alone.

python scripts/benchmarks/bodywave.py DENALI_RUN ILLAPEL_RUN [--raw FOLDER --event FILE] [--repeats N]
"""

import argparse
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

from timing import run

from legacy_io.bodywave.parameters import Mom3, Row
from legacy_io.listed import Lists

SEISWRAP = [sys.executable, "-m", "seiswrap"]


def enlarged(folder: Path, name: str, smoothing: float | None) -> Path:
    """The same fault in 30 by 20 cells: 7200 unknowns with six time windows."""
    copy = Path(shutil.copytree(folder, folder.with_name(name)))
    job = Mom3.parse(Lists.of((copy / "i_mom3").read_bytes(), "i_mom3"))
    along, down = (
        Row(row.step_km * (row.size - 1) / (size - 1), size, row.origin * (size - 1) // (row.size - 1))
        for row, size in ((job.fault.along, 30), (job.fault.down, 20))
    )
    job = job._replace(fault=job.fault._replace(along=along, down=down))
    (copy / "i_mom3").write_text(
        job._replace(smoothing=job.smoothing if smoothing is None else smoothing).render()
    )
    return copy


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", type=Path, nargs=2)
    parser.add_argument("--raw", type=Path)
    parser.add_argument("--event", type=Path)
    parser.add_argument("--repeats", type=int, default=20)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        denali, illapel = Path(scratch, "denali"), Path(scratch, "illapel")
        for source, copy in zip(given.runs, (denali, illapel), strict=True):
            copy.mkdir()
            for path in (*source.glob("fort.[12]"), *source.glob("i_*")):
                shutil.copyfile(path, copy / path.name)
        quick = {
            "Python and NumPy": (
                [
                    sys.executable,
                    "-c",
                    "import os; os.environ['OPENBLAS_NUM_THREADS'] = '1'; import numpy; os._exit(0)",
                ],
                denali,
            ),
            "green": ([*SEISWRAP, "legacy", "green"], denali),
            "inversion": ([*SEISWRAP, "legacy", "inversion"], denali),
            "mom3": ([*SEISWRAP, "legacy", "mom3"], illapel),
        }
        slow = {
            f"mom3, 7200 unknowns{label}": (
                [*SEISWRAP, "legacy", "mom3"],
                enlarged(illapel, f"large{k}", smoothing),
            )
            for k, (label, smoothing) in enumerate(
                {"": None, ", beta0 = 0.001": 0.001, ", beta0 = 0": 0.0}.items()
            )
        }
        slow["gr3"] = [*SEISWRAP, "legacy", "gr3"], illapel
        if given.raw:
            arguments = [str(given.raw.resolve()), "--event", str(given.event.resolve()), "--out", "out"]
            slow["seiswrap bodywave"] = [*SEISWRAP, "bodywave", *arguments], illapel
        print(f"{'':36}{'best (s)':>10}{'median (s)':>12}{'peak (MB)':>11}")
        for jobs, repeats in ((quick, given.repeats), (slow, 1 + given.repeats // 10)):
            rounds = [[run(*job) for job in jobs.values()] for _ in range(repeats)]
            for name, results in zip(jobs, zip(*rounds, strict=True), strict=True):
                times, peaks = zip(*results, strict=True)
                print(
                    f"{name:36}{min(times):10.3f}{statistics.median(times):12.3f}{max(peaks):11.0f}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
