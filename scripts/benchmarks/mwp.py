"""Time an Mwp macro and `seiswrap mwp` as whole processes, beside the same work in a plain ObsPy script.

    .venv/bin/python scripts/benchmarks/mwp.py MACRO RAW_FOLDER EVENT [--stations 100] [--repeats N]

MACRO lies beside its record, and is run without its plots. RAW_FOLDER holds verticals as *.sac, with their
SAC_PZs_* files; they are repeated under new names until there are enough stations.
"""

import argparse
import itertools
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

from timing import run

from legacy_io import polezero, sac

START_UP = ["env", "OPENBLAS_NUM_THREADS=1", sys.executable, "-c", "import numpy, os; os._exit(0)"]
SEISWRAP = str(Path(sys.executable).with_name("seiswrap"))
#: The manual's recipe, with no checks and no duration. It is given a pattern of files.
WITH_OBSPY = """
import sys, numpy, obspy
if by_model := len(sys.argv) > 2:
    from obspy.taup import TauPyModel
    model = TauPyModel("iasp91")
for number, trace in enumerate(obspy.read(sys.argv[1])):
    p = model.get_travel_times(22, 40 + number % 45, ["P"])[0].time if by_model else 550
    trace = trace.slice(trace.stats.starttime + p - 10, trace.stats.starttime + p + 120)
    print(numpy.log10(abs(trace.detrend("linear").taper(0.05).integrate().integrate().data).max()))
"""


def multiply_stations(source: Path, target: Path, count: int) -> None:
    responses = {polezero.codes_in_name(path.name): path for path in source.glob(f"{polezero.PREFIX}*")}
    target.mkdir()
    for number, path in zip(range(count), itertools.cycle(sorted(source.glob("*.sac")))):
        record = sac.parse(path.read_bytes(), path.name)
        response, record.kstnm = responses[record.codes], f"S{number}"
        network, station, location, channel = record.codes
        shutil.copyfile(
            response, target / f"{polezero.PREFIX}{network}_{station}_{channel}_{location or '__'}"
        )
        (target / f"{station}.sac").write_bytes(bytes(record))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    for name in ("macro", "raw", "event"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--stations", type=int, default=100)
    parser.add_argument("--repeats", type=int, default=15)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder, lines = Path(name), given.macro.read_text().splitlines()
        record = next(line.split()[1] for line in lines if line.startswith("r "))
        shutil.copyfile(given.macro.with_name(record), folder / record)
        (folder / "macro").write_text(
            "".join(f"{line}\n" for line in lines if line.strip() not in ("p1", "pl"))
        )
        multiply_stations(given.raw, folder / "raw", given.stations)
        commands = {
            "Python and `import numpy` alone": START_UP,
            "the macro": [SEISWRAP, "sac", "macro"],
            "the same with ObsPy": [sys.executable, "-c", WITH_OBSPY, record],
            f"`seiswrap mwp`, {given.stations} stations": [
                SEISWRAP,
                "mwp",
                "raw",
                "--event",
                str(given.event.resolve()),
            ],
            "their Mwp alone with ObsPy": [sys.executable, "-c", WITH_OBSPY, "raw/*.sac", "iasp91"],
        }
        rounds = [[run(command, folder) for command in commands.values()] for _ in range(given.repeats)]
    print(f"{'':34}{'best s':>8}{'median s':>10}{'peak MB':>9}")
    for label, results in zip(commands, zip(*rounds, strict=True), strict=True):
        seconds, megabytes = zip(*results, strict=True)
        print(f"{label:34}{min(seconds):8.3f}{statistics.median(seconds):10.3f}{max(megabytes):9.0f}")


if __name__ == "__main__":
    main()
