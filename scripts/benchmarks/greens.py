"""Time the first use of the computed Green's functions, and whole runs with them afterwards.

    .venv/bin/python scripts/benchmarks/greens.py RUN_DIR [--repeats N]

RUN_DIR holds i_master, CMTSOLUTION and DATA_org, and is not changed. Nor is the user's cache.
"""

import argparse
import os
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

from timing import run

PROTOTYPE_S = 44  # all modes with NumPy and SciPy on one EPYC core, as reported; not measured here
SEISWRAP = [sys.executable, "-P", "-m", "seiswrap"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("run_dir", type=Path)
    parser.add_argument("--repeats", type=int, default=7)
    given = parser.parse_args()
    os.environ.pop("GF_PATH", None)
    modern = ["wphase", "DATA_org", "--event", "CMTSOLUTION", "--out", "out"]
    print(f"Baseline: a prototype of the method takes {PROTOTYPE_S} s on one core.")
    print(f"{'':34}{'best s':>8}{'median s':>10}{'peak MB':>9}")
    with tempfile.TemporaryDirectory() as name:
        folder, cache = Path(name) / "run", Path(name) / "cache"
        shutil.copytree(given.run_dir, folder, copy_function=shutil.copyfile)
        for path in (folder, folder / "DATA_org"):
            path.chmod(0o755)
        os.environ["XDG_CACHE_HOME"] = str(cache)
        for label, arguments, repeats in (
            ("first use: greens build", ["greens", "build"], 0),
            ("first use: wphase", modern, 0),
            ("wphase", modern, given.repeats),
            ("RUNA3_lite.csh", ["legacy", "RUNA3_lite.csh"], given.repeats),
            ("wp_grid_search.py -z", ["legacy", "wp_grid_search.py", "-z"], given.repeats),
        ):
            if not repeats:
                shutil.rmtree(cache, ignore_errors=True)
            seconds, megabytes = zip(
                *(run(SEISWRAP + arguments, folder) for _ in range(repeats or 1)), strict=True
            )
            print(f"{label:34}{min(seconds):8.2f}{statistics.median(seconds):10.2f}{max(megabytes):9.0f}")
        print(f"cache: {sum(path.stat().st_size for path in cache.glob('seiswrap/*')) / 1e6:.1f} MB")


if __name__ == "__main__":
    main()
