"""`seiswrap verify RUN_DIR...`."""

import gc
import json
import os
import textwrap
from functools import partial
from pathlib import Path

from seiswrap.cli import sources, verdicts, write_out
from seiswrap.workflows.verify import runs
from seiswrap.workflows.verify.wphase_evidence import Databases


def main(arguments: list[str]) -> None:
    parser = verdicts.parser(
        "seiswrap verify", "Repeat what the legacy has run in a directory, in a temporary copy, and compare."
    )
    parser.add_argument("folders", nargs="+", metavar="RUN_DIR", help="a run directory, or a folder of them")
    parser.add_argument(
        "--database",
        metavar="DIR",
        help="the W phase's Green's functions (those that the logs name, or GF_PATH)",
    )
    given = parser.parse_intermixed_args(arguments)
    limits, usual = verdicts.tolerances(parser, given.tolerance), os.environ.get("GF_PATH")
    databases = Databases(given.database, (usual, os.path.abspath(usual)) if usual else ())
    sources.show_cache_messages()
    reports = []
    for folder in dict.fromkeys(run for name in given.folders for run in runs.find_runs(Path(name))):
        reports.append(
            report := verdicts.guarded(str(folder), partial(runs.verify, folder, databases, limits))
        )
        if given.json:
            write_out(json.dumps(report.as_dict()) + "\n")
        else:
            write_out(f"{folder}\n{textwrap.indent(report.details(given.all), '  ')}\n")
        gc.collect()  # it is otherwise off, and an archive is long
    if not given.json:
        write_out("".join(f"{report.summary}\n" for report in reports))
    verdicts.leave(reports)
