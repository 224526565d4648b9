"""Finding the daily correlations of one station's pairs: in the store, and as the legacy's files."""

import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.noise import tree
from legacy_io.noise.stations import Site
from seiswrap.kernels.checks import Floats
from seiswrap.workflows.noise import products, store
from seiswrap.workflows.noise.project import Project

#: `file` counts through the chunks and the legacy's files. `stamp` changes if the correlation does.
_ENTRY = np.dtype(
    [("pair", "i4"), ("day", "<i4"), ("file", "i4"), ("row", "i4"), ("peak", "f4"), ("stamp", "<u8")]
)
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def sites_in(pair: tree.Pair, path: str) -> dict[str, Site]:
    own = products.header(path)
    ends = products.site_of(own.evla, own.evlo, own.evel), products.site_of(own.stla, own.stlo, own.stel)
    return {station: site for station, site in zip(pair[:2], ends, strict=True) if site}


class Dailies:
    """Only the small entries are held, never the correlations."""

    def __init__(self, project: Project, station: str, days: Sequence[int]) -> None:
        self._project, self._station = project, station
        self.lags = store.Day(project, 0).lags
        self._trees = [root for root in project.trees if os.path.isdir(os.path.join(root, tree.DAILY))]
        self._files: list[store.Chunk | str] = []
        self._numbers: dict[tree.Pair, int] = {}
        entries = np.concatenate([np.empty(0, _ENTRY), *(own for day in days for own in self._stored(day))])
        self._entries = entries[np.lexsort((entries["day"], entries["pair"]))]
        self._bounds = self._entries["pair"].searchsorted(np.arange(len(self._numbers) + 1))
        #: Those of the legacy's headers.
        self.sites: dict[str, Site] = {}

    @property
    def pairs(self) -> list[tree.Pair]:
        return list(self._numbers)

    def _stored(self, day: int) -> Iterator[NDArray[Any]]:
        packed, start = store.Day(self._project, day), self._station + "."
        current = packed.current()
        for chunk in packed.chunks():
            counts, table = chunk.counting(current), chunk.table()
            is_own = counts & np.array([name.startswith(start) for name in chunk.names])
            rows = np.flatnonzero(is_own[table["first"]] & counts[table["second"]])
            table, keys = table[rows], np.frombuffer(bytes.fromhex("".join(chunk.keys)), "<u8")
            ends = ((chunk.names[i], chunk.names[j]) for i, j in table[["first", "second"]].tolist())
            pairs = (tree.Pair(self._station, second[:-2], first[-1] + second[-1]) for first, second in ends)
            entries = np.empty(len(rows), _ENTRY)
            entries["pair"] = [self._numbers.setdefault(pair, len(self._numbers)) for pair in pairs]
            entries["day"], entries["file"], entries["row"], entries["peak"] = (
                day,
                len(self._files),
                rows,
                table["peak"],
            )
            entries["stamp"] = keys[table["first"]] * _MIXER + keys[table["second"]]
            self._files.append(chunk._replace(names=[], keys=[]))
            yield entries

    def _legacy_files(self, pair: tree.Pair) -> Mapping[int, str]:
        found = {}
        for root in self._trees:
            for name in products.names_in(os.path.join(root, tree.DAILY, pair.folder)):
                day = tree.day_of(name[3:11])
                path = "" if day is None else os.path.join(root, pair.daily_file(day))
                if (
                    day is not None
                    and os.path.basename(path) == name
                    and products.is_users(self._project, path)
                ):
                    found[day] = path
        return found

    def _legacy_row(self, path: str) -> NDArray[Any]:
        record, delta = products.read(path), self._project.settings.days.delta_s
        if not abs(record.delta / delta - 1) <= 1e-5:
            raise SeiswrapError(f"it is sampled at {record.delta:g} s, and days.delta_s is {delta:g}")
        return store.central(record.data, self.lags)

    def of(self, pair: tree.Pair) -> tuple[NDArray[Any], dict[int, str]]:
        """The good days in order of time; and why each other day is left out."""
        number, bad = self._numbers.get(pair), {}
        entries = (
            self._entries[:0]
            if number is None
            else self._entries[self._bounds[number] : self._bounds[number + 1]]
        )
        added = []
        for day, path in self._legacy_files(pair).items():
            try:
                peak = np.abs(self._legacy_row(path)).max()
                added.append((0, day, len(self._files), 0, peak, int(products.stamp(path), 16)))
                self._files.append(path)
                self.sites = (
                    sites_in(pair, path) | self.sites if not set(pair[:2]) <= set(self.sites) else self.sites
                )
            except SeiswrapError as error:
                bad[day] = str(error)
        entries = np.concatenate((np.array(added, _ENTRY), entries)) if added else entries
        if (np.diff(entries["day"]) <= 0).any():
            entries = entries[np.unique(entries["day"], return_index=True)[1]]
        is_good = np.isfinite(entries["peak"]) & (entries["peak"] > 0)
        bad |= dict.fromkeys(entries["day"][~is_good].tolist(), "the correlation is zero, or not finite")
        return entries[is_good], bad

    def total(self, entries: NDArray[Any]) -> Floats:
        """The sum of these days, each divided by its peak."""
        total = np.zeros(2 * self.lags + 1)
        for index, row, peak in entries[["file", "row", "peak"]].tolist():
            file = self._files[index]
            data = (
                self._legacy_row(file) if isinstance(file, str) else store.central(file.row(row), self.lags)
            )
            if not isinstance(file, str) and not np.abs(data).max() <= peak:
                raise FormatError(file.path, "is damaged: remove it, and its day is correlated again")
            is_cut = not isinstance(file, str) and file.lags > self.lags
            total += data / (np.abs(data).max() or 1 if is_cut else peak)
        return total


def key(entries: NDArray[Any]) -> bytes:
    return bytes(entries["stamp"].tobytes() + entries["day"].tobytes())
