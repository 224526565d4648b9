"""Run one legacy name with a clock on each step, and print the seconds as JSON. Used by wphase.py.

Steps that lie inside others are counted once, to the innermost.
"""

import json
import os
import sys
import time
from collections.abc import Callable
from importlib import import_module

STEPS = {
    "workflows.wphase.prepare:_gather": "read and decimate records",
    "workflows.wphase.records:trim": "trim and select",
    "workflows.wphase.responses:make_table": "read and fit responses",
    "workflows.wphase.deconvolution:deconvolve": "deconvolve and filter",
    "workflows.wphase.kernel_files:prepare_kernels": "make kernels",
    "workflows.wphase.job:Job.load": "cut windows, fetch kernels",
    "workflows.wphase.inversion:invert": "screen and invert",
    "workflows.wphase.outputs:publish": "reports",
    "greens.database:_StoredLayer.read": "read the database",
    "wphase.bank:Bank.fetch": "filter Green's functions",
    "workflows.wphase.search:search": "score trials",
    "workflows.directory:RunDirectory.commit": "format and write files",
}
spent: dict[str, float] = {}
inner = [0.0]


def timed(label: str, function: Callable[..., object]) -> Callable[..., object]:
    def wrapper(*args: object, **kwargs: object) -> object:
        inner.append(0.0)
        start = time.perf_counter()
        result = function(*args, **kwargs)
        elapsed = time.perf_counter() - start
        spent[label] = spent.get(label, 0.0) + elapsed - inner.pop()
        inner[-1] += elapsed
        return result

    return wrapper


def main(name: str) -> None:
    cli = timed("import seiswrap", import_module)("seiswrap.cli")
    cli.tune_for_short_runs()  # type: ignore[attr-defined]
    timed("import NumPy", import_module)("numpy")
    searching = name == "wp_grid_search.py"
    for module in ("cli.legacy.call", "cli.legacy.wphase_search" if searching else "workflows.wphase.driver"):
        timed("import seiswrap", import_module)(f"seiswrap.{module}")
    for place, label in STEPS.items():
        module, _, path = place.partition(":")
        if owner := sys.modules.get(f"seiswrap.{module}"):
            *classes, attribute = path.split(".")
            holder = getattr(owner, classes[0]) if classes else owner
            setattr(holder, attribute, timed(label, getattr(holder, attribute)))
    status = timed("the rest", cli.run)(["legacy", name])  # type: ignore[attr-defined]
    print("\n" + json.dumps(spent), flush=True)
    os._exit(0 if status == 0 else 1)


if __name__ == "__main__":
    main(sys.argv[1])
