"""Regression checks against old results, for use in a test suite.

from seiswrap import checks
report = checks.verify("archive/sumatra2004")
assert report, str(report)
"""

import os
from collections.abc import Mapping
from pathlib import Path

from legacy_io.files import PathLike
from seiswrap.workflows.compare import files
from seiswrap.workflows.compare.report import Report
from seiswrap.workflows.compare.tolerances import Tolerances
from seiswrap.workflows.verify import runs
from seiswrap.workflows.verify.wphase_evidence import Databases

__all__ = ["Report", "compare", "verify"]


def compare(old: PathLike, new: PathLike, *, tolerances: Mapping[str, float] | None = None) -> Report:
    """Whether `new` holds the numbers of `old`: two files, or two run directories.

    `tolerances` replaces those that it names. Only a bad tolerance raises; a file that cannot be read is
    in the report.
    """
    return files.compare(old, new, Tolerances.of(tolerances))


def verify(
    run_dir: PathLike, *, database: PathLike | None = None, tolerances: Mapping[str, float] | None = None
) -> Report:
    """Repeat what the legacy has run in one directory, in a temporary copy, and compare.

    `database` holds the W phase's Green's functions; by default it is the one that the run's logs name.
    `GF_PATH` is not read. Only a bad tolerance raises; what cannot be repeated is in the report.
    """
    given = None if database is None else os.fspath(database)
    return runs.verify(Path(run_dir), Databases(given), Tolerances.of(tolerances))
