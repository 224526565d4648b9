"""The folder of an event's results. Each is written as soon as it is known."""

import hashlib
import itertools
import json
import os
import platform
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from typing import Any

import numpy as np

from legacy_io import unfinished
from legacy_io.errors import FormatError
from legacy_io.files import check_may_be_folder, read_bytes, write_with_folders, writing
from legacy_io.locks import alone
from seiswrap import __version__
from seiswrap.workflows.event import exports
from seiswrap.workflows.event.result import Result

REPORT, DETAILS, RECORD, EARLIER = "report.html", "event.json", "provenance.json", "earlier"
QUAKEML, SEISCOMP, CMTSOLUTION, MECA, LEGACY_RUN = (
    "event.xml",
    "seiscomp.xml",
    "CMTSOLUTION",
    "meca.txt",
    "wphase/legacy",
)
RECORD_FORMAT, RECORD_VERSION = "seiswrap event", 1
FILES = {
    QUAKEML: "QuakeML 1.2",
    SEISCOMP: "SeisComP XML",
    CMTSOLUTION: "the W phase's centroid and tensor",
    MECA: "a line for gmt meca -Sm",
    "bodywave/slip.fsp": "the slip model, as SRCMOD has them",
    "bodywave/slip.geojson": "the slip model, for maps",
    DETAILS: "all the results",
    RECORD: "versions, parameters and the inputs' checksums",
}
#: The record comes last, as it is what marks the others as ours.
_OURS = (REPORT, DETAILS, QUAKEML, SEISCOMP, CMTSOLUTION, MECA, "mwp", "wphase", "bodywave", RECORD)
_LIBRARIES = ("scipy", "obspy", "matplotlib")


def _json(value: object) -> bytes:
    return (json.dumps(value, indent=1) + "\n").encode()


def _checksum(path: str) -> str | None:
    with suppress(OSError), open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
    return None


def record_of(parameters: Mapping[str, Any], inputs: Iterable[str]) -> dict[str, Any]:
    from importlib.metadata import version

    versions = {"seiswrap": __version__, "python": platform.python_version(), "numpy": np.__version__}
    return {
        "format": RECORD_FORMAT,
        "format_version": RECORD_VERSION,
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": versions | {name: version(name) for name in _LIBRARIES},
        "parameters": dict(parameters),
        "inputs_sha256": {path: _checksum(path) for path in inputs},
    }


def is_ours(root: str) -> bool:
    with suppress(FormatError, ValueError, LookupError, TypeError, RecursionError):
        return bool(json.loads(read_bytes(os.path.join(root, RECORD)))["format"] == RECORD_FORMAT)
    return False


class Folder:
    def __init__(self, root: str, inputs: Iterable[str]) -> None:
        """Fails before the work, if a result would take the place of one of the `inputs` or of other work."""
        self.root = root
        check_may_be_folder(root)
        for name, given in itertools.product(_OURS, inputs):
            if (os.path.realpath(given) + os.sep).startswith(os.path.realpath(self.path(name)) + os.sep):
                raise FormatError(given, "would be replaced by a result; choose another folder for those")
        if (present := self._present()) and not is_ours(root):
            raise FormatError(
                self.path(present[0]), "is not of an earlier run of this command; choose another folder"
            )

    def path(self, *names: str) -> str:
        return os.path.join(self.root, *names)

    def _present(self) -> list[str]:
        return [name for name in _OURS if os.path.lexists(self.path(name))]

    def _move_aside(self) -> None:
        """The record goes last, so a place that lacks it is one which a killed run was filling."""
        present, places = self._present(), (self.path(EARLIER, str(n)) for n in itertools.count(1))
        aside = next(
            place for place in places if not any(os.path.lexists(f"{place}/{name}") for name in present)
        )
        for name in present:
            for inner, _, _ in os.walk(self.path(name)):
                unfinished.sweep(inner)
            with writing(aside):
                os.makedirs(aside, exist_ok=True)
                os.rename(self.path(name), os.path.join(aside, name))

    @contextmanager
    def begun(self, record: Mapping[str, Any]) -> Iterator[None]:
        """An earlier run's results are moved aside, so that none passes for this one's and none is lost."""
        with alone(self.path(".lock"), f"{self.root}: another run is writing its results here"):
            self._move_aside()
            write_with_folders(self.path(RECORD), _json(record))
            yield

    def write_stage(self, result: Result, stage: str) -> None:
        """Its own files, as its single command writes them, less the figures."""
        if stage == "mwp" and result.mwp:
            from seiswrap.workflows import mwp

            write_with_folders(self.path(stage, mwp.DETAILS), _json(mwp.as_object(result.mwp)))
        elif stage == "wphase" and result.wphase:
            from seiswrap.workflows import solve

            write_with_folders(self.path(CMTSOLUTION), result.wphase.to_cmtsolution().encode())
            write_with_folders(self.path(MECA), exports.meca_line(result.wphase).encode())
            solve.write_solution(result.wphase, self.path(stage))
        elif stage == "bodywave" and result.bodywave:
            from seiswrap.workflows.bodywave.solve import write_solution

            write_solution(result.bodywave, self.path(stage))

    def write_details(self, result: Result) -> None:
        write_with_folders(self.path(DETAILS), _json(exports.as_object(result)))

    def write_xml(self, result: Result) -> None:
        for name, content in zip((QUAKEML, SEISCOMP), exports.as_xml(result), strict=True):
            write_with_folders(self.path(name), content)

    def write_report(self, result: Result, record: Mapping[str, Any]) -> None:
        from seiswrap.workflows.event.report.page import render

        files = {name: about for name, about in FILES.items() if os.path.exists(self.path(name))}
        parameters = {key.replace("_", " "): value for key, value in record["parameters"].items() if value}
        facts = {
            "started": record["started"],
            "versions": ", ".join(f"{name} {number}" for name, number in record["versions"].items()),
            **{
                key: " ".join(value) if isinstance(value, list) else str(value)
                for key, value in parameters.items()
            },
            "input files": str(len(record["inputs_sha256"])),
        }
        write_with_folders(self.path(REPORT), render(result, files, facts).encode("utf-8", "replace"))

    def write_figures(self, result: Result) -> None:
        from seiswrap.workflows import mwp, solve
        from seiswrap.workflows.bodywave.solve import write_figures

        if result.mwp:
            mwp.write(result.mwp, self.path("mwp"), with_details=False)
        if result.wphase:
            solve.write_figure(
                result.wphase,
                self.path("wphase"),
                "W-phase solution of a synthetic earthquake" * result.synthetic,
            )
        if result.bodywave:
            write_figures(result.bodywave, self.path("bodywave"))
