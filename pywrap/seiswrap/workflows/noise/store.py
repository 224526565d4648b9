"""The daily correlations, packed in a few files a day under `work/days/`.

A file is one line of JSON, rows of little-endian 32-bit correlations, and a table with an entry for each row.
The line has the version, the number of lags and of rows, and each record's name and key. A new station adds a
file. A row counts while both its records still have the keys in the day's `current.json`.
"""

import contextlib
import json
import os
import uuid
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.files import read_bytes, replacing
from legacy_io.noise import tree
from seiswrap.kernels.checks import Singles
from seiswrap.workflows.noise import products
from seiswrap.workflows.noise.project import WORK, Project

FORMAT_VERSION = 1
_SUFFIX, _CURRENT = ".correlations", "current.json"
_ENTRY = np.dtype([("first", "<i4"), ("second", "<i4"), ("peak", "<f4")])
_Indices = NDArray[np.intp]


class Chunk(NamedTuple):
    path: str
    names: list[str]
    keys: list[str]
    lags: int
    rows: int
    start: int

    @property
    def row_bytes(self) -> int:
        return 4 * (2 * self.lags + 1)

    def table(self) -> NDArray[Any]:
        return np.fromfile(self.path, _ENTRY, self.rows, offset=self.start + self.rows * self.row_bytes)

    def row(self, index: int) -> Singles:
        descriptor = os.open(self.path, os.O_RDONLY)
        try:
            return np.frombuffer(
                os.pread(descriptor, self.row_bytes, self.start + index * self.row_bytes), "<f4"
            )
        finally:
            os.close(descriptor)

    def counting(self, current: Mapping[str, str]) -> NDArray[np.bool_]:
        """For each of its records."""
        return np.array([current.get(name) == key for name, key in zip(self.names, self.keys, strict=True)])


def _chunk(path: str) -> Chunk | None:
    """None if it is damaged."""
    with open(path, "rb") as file:
        line = file.readline()
    try:
        head = json.loads(line)
        if head["version"] > FORMAT_VERSION:
            raise FormatError(path, f"is of version {head['version']}, which needs a later release")
        chunk = Chunk(path, head["names"], head["keys"], head["lags"], head["rows"], len(line))
    except (ValueError, KeyError, TypeError, RecursionError):
        return None
    return (
        chunk
        if os.path.getsize(path) == len(line) + chunk.rows * (chunk.row_bytes + _ENTRY.itemsize)
        else None
    )


class Day:
    def __init__(self, project: Project, day: int) -> None:
        self.folder = project.path(WORK, "days", tree.day_name(day))
        self.lags = round(project.settings.correlation.max_lag_s / project.settings.days.delta_s)

    def _paths(self, suffix: str) -> list[str]:
        return [
            os.path.join(self.folder, name)
            for name in products.names_in(self.folder)
            if name.endswith(suffix)
        ]

    def chunks(self) -> Iterator[Chunk]:
        """Those with enough lags."""
        return (chunk for chunk in map(_chunk, self._paths(_SUFFIX)) if chunk and chunk.lags >= self.lags)

    def current(self) -> dict[str, str]:
        return dict(json.loads(read_bytes(os.path.join(self.folder, _CURRENT))))

    def set_current(self, keys: Mapping[str, str]) -> None:
        with contextlib.suppress(FormatError, ValueError, TypeError, RecursionError):
            if self.current() == keys:
                return
        products.save(os.path.join(self.folder, _CURRENT), json.dumps(keys).encode())

    def sweep(self, keys: Mapping[str, str]) -> None:
        """Remove what a killed run left half written, and the files whose every row is out of date."""
        for path in (*self._paths(".part"), *self._paths(_SUFFIX)):
            if path.endswith(_SUFFIX) and (chunk := _chunk(path)) and chunk.lags >= self.lags:
                table, is_fresh = (
                    chunk.table(),
                    chunk.counting(dict(zip(chunk.names, chunk.keys, strict=True)) | dict(keys)),
                )
                if (is_fresh[table["first"]] & is_fresh[table["second"]]).any():
                    continue
            with contextlib.suppress(FileNotFoundError):
                os.unlink(path)

    def add(
        self, keys: Mapping[str, str], rows: int, batches: Iterable[tuple[_Indices, _Indices, Singles]]
    ) -> None:
        """The indices in the batches count through `keys`."""
        head = {
            "version": FORMAT_VERSION,
            "names": list(keys),
            "keys": list(keys.values()),
            "lags": self.lags,
            "rows": rows,
        }
        path, tables = os.path.join(self.folder, uuid.uuid4().hex[:12] + _SUFFIX), []
        with products.saving(), replacing(path, self.folder) as hidden, open(hidden, "wb") as file:
            file.write(json.dumps(head).encode() + b"\n")
            for firsts, seconds, correlations in batches:
                file.write(correlations.astype("<f4", copy=False).data)
                tables.append(table := np.empty(len(firsts), _ENTRY))
                table["first"], table["second"] = firsts, seconds
                table["peak"] = np.abs(correlations).max(axis=1)
            file.write(np.concatenate(tables).tobytes())


def central(row: NDArray[Any], lags: int) -> NDArray[Any]:
    if len(row) < 2 * lags + 1 or len(row) % 2 == 0:
        raise SeiswrapError(f"it has {len(row)} lags, and correlation.max_lag_s calls for {2 * lags + 1}")
    return row[len(row) // 2 - lags :][: 2 * lags + 1]
