"""A new project's file, with the manual's values and what a glance at its data shows."""

import glob
import os
from collections.abc import Mapping
from contextlib import suppress
from itertools import islice

import numpy as np

from legacy_io import text
from legacy_io.errors import FormatError
from legacy_io.files import PathLike, read_bytes, write_bytes
from legacy_io.noise import stations, tree
from seiswrap.core import reading
from seiswrap.workflows.noise import archive, chain, products
from seiswrap.workflows.noise import project as projects
from seiswrap.workflows.noise.project import Project
from seiswrap.workflows.noise.sections import Sections

_GLANCED = 3  # records
_Finding = tuple[str, object, str]  # a setting, its value, and why


def _station_list(project: Project) -> list[_Finding]:
    folder = glob.escape(project.folder)
    for path in (*glob.glob(f"{folder}/stations.txt"), *sorted(glob.glob(f"{folder}/STinfo/*.txt"))):
        with suppress(FormatError):
            stations.parse(text.decode(read_bytes(path), path), path)
            name = os.path.join(project.settings.data.folder, os.path.relpath(path, project.folder))
            return [("data.stations", name, "it is a station list")]
    return []


def _processed(project: Project) -> list[_Finding]:
    """Counts are whole numbers, so other records that come with no response have been processed."""
    paths = list(archive.walk(project))
    pieces = [
        held[0] for held in islice(filter(None, (reading.read([path]).pieces for path in paths)), _GLANCED)
    ]
    if not pieces or any(
        np.array_equal(piece.samples, np.round(piece.samples), equal_nan=True) for piece in pieces
    ):
        return []
    if any(info.response for info in reading.read(paths, records=False).infos):
        return []
    return [("data.response_removed", True, "the samples are not counts, and there are no responses")]


def _sampling(project: Project) -> list[_Finding]:
    """That of a legacy tree."""
    patterns = (os.path.join(glob.escape(root), tree.DAILY, "*", "xc.*.SAC") for root in project.trees)
    daily = (path for pattern in patterns for path in glob.iglob(pattern))
    day_files = (found.path for _, found in chain.existing_day_files(project.trees))
    headers, usual, findings = [], project.settings, list[_Finding]()
    for path in (*islice(daily, 9), *islice(day_files, 9)):
        with suppress(FormatError):
            headers.append(products.header(path))
    if not headers:
        return []
    if (
        delta := float(f"{np.median([own.delta for own in headers]):.5g}")
    ) != usual.days.delta_s and delta > 0:
        findings.append(("days.delta_s", delta, "the tree's files have it"))
        if usual.normalisation.highest_hz > 0.4 / delta:
            findings.append(("normalisation.highest_hz", 0.4 / delta, "that interval allows no more"))
    if "xc." in headers[0].name and (lag := headers[0].npts // 2 * delta) < usual.correlation.max_lag_s:
        findings.append(("correlation.max_lag_s", lag, "the tree's correlations have it"))
    return findings


def init(folder: PathLike, data: PathLike | None, changes: Mapping[str, object]) -> tuple[str, list[str]]:
    """The file's path, and a line for each setting that the data have decided. `changes` go before those."""
    root, path = os.path.abspath(folder), os.path.join(folder, projects.FILE)
    if os.path.lexists(path):
        raise FormatError(path, "exists already; edit it, or remove it first")
    given: dict[str, object] = {}
    if data is not None:
        if not os.path.isdir(data):
            raise FormatError(os.fspath(data), "there is no such folder")
        whole = os.path.abspath(data)
        given["data.folder"] = (
            os.path.relpath(whole, root) if os.path.commonpath([whole, root]) == root else whole
        )
    project = Project(root, projects.updated(Sections(), given, "the options"), {})
    findings = [*_station_list(project), *_processed(project)] if data is not None else []
    findings = [own for own in (*findings, *_sampling(project)) if own[0] not in changes]
    settings = projects.updated(
        project.settings, {key: value for key, value, _ in findings} | dict(changes), "the options"
    )
    os.makedirs(root, exist_ok=True)
    write_bytes(path, text.encode(projects.render(settings)))
    return path, [
        f"{key} = {str(value).lower() if value is True else value}, as {why}" for key, value, why in findings
    ]
