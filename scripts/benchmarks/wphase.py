"""Time RUNA3_lite.csh, wp_grid_search.py and traces.py as whole processes, and show where the time goes.

    .venv/bin/python scripts/benchmarks/wphase.py RUN_DIR GF_PATH [--repeats N] [--copies 1 10]

RUN_DIR holds i_master, CMTSOLUTION and DATA_org, and is not changed. With more than one copy, each station is
repeated under new names a little way off, so that the copies need Green's functions of their own.
"""

import argparse
import json
import os
import random
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

from timing import run

from legacy_io import sac

COMMANDS = ("RUNA3_lite.csh", "wp_grid_search.py")
LEGACY_S = (0.9, 8.7)  # its best on the 2004 Sumatra run with two cores, as reported; not measured here
START_UP = [sys.executable, "-c", "import numpy, os; os._exit(0)"]


def multiply_stations(source: Path, target: Path, copies: int) -> None:
    (target / "DATA_org").mkdir(parents=True)
    for name in ("i_master", "CMTSOLUTION"):
        shutil.copyfile(source / name, target / name)
    for path in (source / "DATA_org").iterdir():
        content = path.read_bytes()
        (target / "DATA_org" / path.name).write_bytes(content)
        for copy in range(1, copies) if path.suffix == ".SAC" or path.name.startswith("SAC_PZs") else ():
            if path.suffix == ".SAC":
                record = sac.parse(content, path.name)
                station, shift = record.kstnm, random.Random(f"{record.kstnm}{copy}")
                record.kstnm = f"{station}{copy}"
                record.stla += shift.uniform(-0.25, 0.25)
                record.stlo += shift.uniform(-0.25, 0.25)
                name, changed = path.name.replace(f".{station}.", f".{record.kstnm}."), bytes(record)
            else:
                words = path.name.split("_")
                name, changed = "_".join([*words[:3], f"{words[3]}{copy}", *words[4:]]), content
            (target / "DATA_org" / name).write_bytes(changed)


def measure(inputs: Path, scratch: Path, repeats: int) -> None:
    walls: dict[str, list[tuple[float, float]]] = {name: [] for name in ("start-up", *COMMANDS)}
    drawing = []
    profiles: dict[str, list[dict[str, float]]] = {name: [] for name in COMMANDS}
    for repeat in range(2 * repeats):
        folder = scratch / f"{inputs.name}-{repeat}"
        shutil.copytree(inputs, folder, copy_function=os.link)
        os.sync()
        for name in COMMANDS:
            if repeat % 2:
                run([sys.executable, str(Path(__file__).with_name("phases.py").resolve()), name], folder)
                profiles[name].append(json.loads((folder / "stdout").read_text().splitlines()[-1]))
            else:
                walls[name].append(run([str(scratch / "bin" / name)], folder))
        if not repeat % 2:
            walls["start-up"].append(run(["env", "OPENBLAS_NUM_THREADS=1", *START_UP], folder))
            drawing.append(run([str(scratch / "bin/traces.py")], folder))
    counts = [len((folder / name).read_text().splitlines()) for name in ("i_wpinversion", "o_wpinversion")]
    trials = sum(len(path.read_text().splitlines()) - 2 for path in folder.glob("grid_search_*_out"))
    print(f"\n{counts[0]} channels prepared, {counts[1]} inverted, {trials} trials; {repeats} runs")
    print(f"{'':34}{'best s':>8}{'median s':>10}{'peak MB':>9}")
    walls["both"] = [
        (a[0] + b[0], max(a[1], b[1])) for a, b in zip(*(walls[c] for c in COMMANDS), strict=True)
    ]
    for name, results in (walls | {"traces.py": drawing}).items():
        seconds, megabytes = zip(*results, strict=True)
        label = "Python and `import numpy` alone" if name == "start-up" else name
        print(f"{label:34}{min(seconds):8.3f}{statistics.median(seconds):10.3f}{max(megabytes):9.0f}")
    print(f"\n{'best ms in each step':34}{'driver':>8}{'search':>10}")
    for step in dict.fromkeys(step for name in COMMANDS for step in profiles[name][0]):
        best = [1000 * min(profile.get(step, 0.0) for profile in profiles[name]) for name in COMMANDS]
        print(f"{step:34}{best[0]:8.0f}{best[1]:10.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("run_dir", type=Path)
    parser.add_argument("gf_path", type=Path)
    parser.add_argument("--repeats", type=int, default=15)
    parser.add_argument("--copies", type=int, nargs="+", default=[1, 10])
    given = parser.parse_args()
    print(f"Baseline: the legacy package takes {LEGACY_S[0]} s and {LEGACY_S[1]} s on the Sumatra run.")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        os.environ.update(GF_PATH=str(given.gf_path.resolve()), WPHASE_HOME=name)
        run([sys.executable, "-m", "seiswrap", "shims", name], scratch)
        for copies in given.copies:
            multiply_stations(given.run_dir, scratch / f"x{copies}", copies)
            measure(scratch / f"x{copies}", scratch, max(given.repeats // copies, 3))


if __name__ == "__main__":
    main()
