"""How soon `seiswrap event` has each result on disk, beside the three single commands run in turn.

    .venv/bin/python scripts/benchmarks/event.py RECORDS EVENT_FILE [REPEATS]

The normal modes must be in the cache. Times count from the start of the process.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import timing

COMMAND = [sys.executable, "-m", "seiswrap"]
#: A file is written for the last time when its result is known. The report is written after every stage.
RESULTS = {
    "Mwp": "mwp/mwp.json",
    "the W phase": "CMTSOLUTION",
    "the slip": "bodywave/slip.fsp",
    "the whole report": "report.html",
}


def once(inputs: list[str]) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as name:
        folder, start = Path(name), time.time()
        whole, peak = timing.run([*COMMAND, "event", *inputs, "--out", "out"], folder)
        paths = {what: folder / "out" / file for what, file in RESULTS.items()}
        found = {what: path.stat().st_mtime - start for what, path in paths.items() if path.exists()}
        singles = (
            timing.run([*COMMAND, own, *inputs, "--out", own], folder)[0]
            for own in ("mwp", "wphase", "bodywave")
        )
        return found | {"the end": whole, "the single commands": sum(singles), "peak MB": peak}


def main(records: str, event: str, repeats: str = "5") -> None:
    runs = [
        once([str(Path(records).resolve()), "--event", str(Path(event).resolve())])
        for _ in range(int(repeats))
    ]
    print(f"{'':<22}{'best':>8}{'median':>8}")
    for what in runs[0]:
        values = [run[what] for run in runs]
        print(f"{what:<22}{min(values):8.2f}{np.median(values):8.2f}")


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    main(*sys.argv[1:])
