"""What the files of a W-phase run say: its logs, its lists and its database."""

import os
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from legacy_io import cmtsolution, sac, text
from legacy_io.codes import Codes
from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.wphase import lists
from legacy_io.wphase.logs import Log, is_log
from legacy_io.wphase.master import Master
from seiswrap import greens
from seiswrap.workflows.verify.replay import Replay
from seiswrap.workflows.wphase import inputs, kernel_files, outputs, prepare

_SINGLE_DEG = 2e-5  # the rounding of an azimuth to 32 bits
_SIMILAR = 0.05  # of the largest element: the same solution, though perhaps a damaged copy


class Databases(NamedTuple):
    """`given` goes before the database that the logs name, and the first of `spare` after it.

    A relative name in `spare` is taken from the run directory.
    """

    given: str | None = None
    spare: Sequence[str] = ()


class Evidence:
    def __init__(self, replay: Replay, databases: Databases) -> None:
        self.replay, self._databases = replay, databases
        self.master = Master(text.decode(replay.read(inputs.MASTER), inputs.MASTER), inputs.MASTER)
        self._notes = replay.notes(r"(LOG/)?(?!fort\.15|.._fort\.15)[^/]*")
        names = [name for name, note in self._notes.items() if is_log(text.encode(note[:400]))]
        found = [log for name in names if (log := replay.parsed(name, Log))]
        #: In the order in which they were written.
        self.logs = sorted(found, key=lambda log: (log.time, os.path.getmtime(replay.original / log.name)))

    @cached_property
    def greens(self) -> tuple[greens.GreensFunctions, str]:
        """With what the logs call them."""
        if given := self._databases.given:
            return greens.Database(given), given
        logged = [log.value("GF_PATH") for log in reversed(self.logs) if log.value("GF_PATH")]
        inside = [name.rstrip("/") for name in self.replay.databases] * (len(self.replay.databases) == 1)
        for name in (*logged, *self._databases.spare, *inside):
            if os.path.isdir(path := self.replay.original / name):
                if logged and name not in logged:
                    self.replay.assumptions.append(f"{name} is the database that the logs call {logged[0]}")
                return greens.Database(path), name
            from seiswrap.greens.computed import NAME, stand_in

            if name == NAME:
                return stand_in(greens.Computed()), name
        named = f"the database {logged[0]} is not there" if logged else "no log names the database"
        raise SeiswrapError(f"{named}; say where the run's Green's functions are, with GF_PATH or --database")

    def borrow_event(self, name: str) -> None:
        """An archive that has moved may still name its event file by the old path."""
        source = name
        if not os.path.isfile(self.replay.original / name) and self.replay.has(Path(name).name):
            self.replay.assumptions.append(f"{(source := Path(name).name)} is the missing {name}")
        self.replay.borrow(name, source)

    def solution(self, name: str) -> cmtsolution.CmtSolution | None:
        return self.replay.parsed(name, cmtsolution.parse)

    def rows(self, name: str) -> list[lists.ChannelRow]:
        return self.replay.parsed(name, lists.parse_channels) or []

    @cached_property
    def selection(self) -> list[lists.StationRow]:
        names = prepare.SCREENED_LIST, prepare.FILTERED_LIST
        return next((rows for name in names if (rows := self.replay.parsed(name, lists.parse_stations))), [])

    @cached_property
    def channel_lists(self) -> dict[str, list[lists.ChannelRow]]:
        return {name: rows for name in self._notes if (rows := self.rows(name))}

    def plain_lists(self) -> dict[str, list[str]]:
        return {name: lists.parse_files(note) for name, note in self._notes.items()}

    def lists_of(self, log: Log) -> list[str]:
        """Those in which most misfits are this log's, to the last digit."""
        misfits = {channel.misfit for channel in log.channels}
        return [
            name
            for name, rows in self.channel_lists.items()
            if 2 * sum(row.misfit in misfits for row in rows) > len(rows)
        ]

    def solution_of(self, log: Log) -> str | None:
        """The file whose tensor is nearest this log's, if any is near."""
        tensor, values, moment = (
            np.array(log.numbers("WCMT")),
            log.numbers("W_eigenvalues"),
            log.numbers("Wmag"),
        )
        if (
            len(tensor) != 6
            or len(values) != 3
            or len(moment) < 2
            or not (size := np.abs(values[::2]).mean())
        ):
            return None
        tensor *= moment[1] / size
        if not 0 < np.abs(tensor).max() < np.inf:
            return None
        gaps = {
            name: np.abs(found.tensor - tensor).max() / np.abs(tensor).max()
            for name, note in self._notes.items()
            if "Mrr:" in note
            and name != self.master.cmt_file
            and (found := self.solution(name))
            and found.tensor
        }
        best = min(gaps, key=lambda name: (gaps[name], name in self.replay.made), default=None)
        return best if best and gaps[best] < _SIMILAR else None

    def has_rounded_synthetics(self, log: Log) -> bool:
        """With `-old`, their azimuth and distance come from the list, which has two decimals."""
        ends = {kernel_files.file_stem(row.codes) + outputs.SYNTHETIC for row in log.channels}
        names = [name for name in self.replay.named(r"(?!gs_)([^/]*/)?[^/]*") if Path(name).name in ends]
        try:
            found = [sac.parse(self.replay.read(name), name) for name in names]
        except FormatError:
            return False
        places = np.array([(file.az, file.gcarc) for file in found])
        return bool(found) and np.allclose(places, places.round(2), 0, _SINGLE_DEG)

    def prepared(self) -> dict[str, Codes]:
        """The filtered records of the copy."""
        return {
            row.file: row.codes
            for row in inputs.read_station_list(self.replay.fresh(), prepare.FILTERED_LIST)
        }

    def files_of(self, log: Log) -> list[str]:
        """The filtered records of the copy that stand for this log's channels."""
        prepared = self.prepared()
        whole = {codes: file for file, codes in prepared.items()}
        unlocated = {codes._replace(location=""): file for file, codes in prepared.items()}
        found = ((unlocated if row.misfit is None else whole).get(row.codes) for row in log.channels)
        return [file for file in found if file]
