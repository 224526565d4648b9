"""Timing a whole process."""

import os
import subprocess
import sys
import time
from pathlib import Path


def run(command: list[str], folder: Path) -> tuple[float, float]:
    """Wall seconds and peak resident megabytes."""
    with (folder / "stdout").open("w") as out:
        start = time.perf_counter()
        child = subprocess.Popen(
            command, cwd=folder, stdin=subprocess.DEVNULL, stdout=out, stderr=subprocess.DEVNULL
        )
        _, child.returncode, usage = os.wait4(child.pid, 0)
        elapsed = time.perf_counter() - start
    if child.returncode:
        sys.exit(f"{command} failed in {folder}")
    return elapsed, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
