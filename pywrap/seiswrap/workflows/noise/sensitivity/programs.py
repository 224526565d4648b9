"""`SI_ker_sta` and `SI_ker2assm`, in the directory `sim.kernel`."""

import contextlib
import glob
import itertools
import os
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from legacy_io import text
from legacy_io.errors import FormatError
from legacy_io.files import together, write_with_folders, writing
from legacy_io.listed import Lists
from legacy_io.locks import alone
from legacy_io.noise import kernel_files, kernel_jobs, records, spool
from legacy_io.noise.conf import first_word
from legacy_io.noise.kernel_jobs import AXES, Group, Pick
from legacy_io.noise.records import Share
from seiswrap.kernels.checks import Floats, KernelError, Singles
from seiswrap.noise.scattering.boxcar import Recursive, boxcar
from seiswrap.noise.scattering.fields import NOMINAL_FORCE
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.noise.sensitivity import assembly, stream
from seiswrap.workflows.noise.sensitivity.tiles import Stress, Tiling
from seiswrap.workflows.noise.sim import inputs

_SIDE = 12  # receivers, and sources, whose fields are transformed together
_LARGEST = 1e30  # of a factor or a threshold
_SCALE = (
    "as in the legacy, kernels are divided by SGT_M0 whatever force acted, and hold the source's spectrum "
    "once too often; `seiswrap noise kernels` mends both"
)


class _Entry(NamedTuple):
    receiver: str
    file: str
    group: Group
    pick: Pick


class Job:
    """`TomoKernel.conf`, and the picks of the list that the standard input names."""

    def __init__(self, run: RunDirectory, given: Lists) -> None:
        self.run, self.keys = run, inputs.read_keys(run, kernel_jobs.CONF)
        self.conf = inputs.read_conf(run, self.keys.word("MAIN_CONF"))
        number = self.keys.integer("snap_id", 1)
        if not (found := [own for own in self.conf.snapshots if own.number == number and "T" in own.kind]):
            raise self.keys.error("snap_id", f"{self.conf.keys.name} has no snapshot {number} of the stress")
        self.snapshot = found[0]
        self.shares = list(records.shares(self.conf.layout, self.snapshot))
        name = _file_name(given, "the list of stations")
        self.entries = [
            _Entry(receiver, file, group, pick)
            for receiver, file in kernel_jobs.parse_list(run.read_text(name), name)
            for group in kernel_jobs.parse_picks(run.read_text(file), file)
            for pick in group.picks
        ]
        if not self.entries:
            run.warn(f"{name}: there is no pick")

    def share_at(self, given: Lists) -> list[Share]:
        """That of the rank which comes next in the input, if the snapshot reaches it."""
        given.start()
        position = tuple(
            given.integer(f"the rank's {axis}", 0, count - 1)
            for axis, count in zip("IJK", self.conf.layout.dims, strict=True)
        )
        return [share for share in self.shares if share.rank.position == position]


def _file_name(given: Lists, item: str) -> str:
    return first_word(given.text(item))


@contextlib.contextmanager
def _blaming(name: str, line: int | None = None) -> Iterator[None]:
    try:
        yield
    except KernelError as error:
        raise FormatError(name, str(error), line) from None


class _Kernels:
    def __init__(self, job: Job) -> None:
        self.job, self.run, keys = job, job.run, job.keys
        self.frames, self.force = keys.integer("SGT_TIMEDIM_SIZE", 2), keys.positive("SGT_M0")
        self.interval = job.conf.steps.length * job.snapshot.interval
        self.names = keys.lines("<filter_file>", keys.integer("number_of_freqband", 1))
        self.filter, self.is_first = cache(self._filter), keys.logical("first_run")
        self.wanted = np.zeros(job.snapshot.count[::-1], bool)
        triples = (
            keys.integers(f"sub_{key}", 3, least)
            for key, least in (("start", 1), ("count", -1), ("stride", 1))
        )
        box = []
        for size, start, count, stride in zip(job.snapshot.count, *triples, strict=True):
            if not count or start + max(count - 1, 0) * stride > size:
                raise keys.error(
                    "sub_count",
                    f"sub_start, sub_count and sub_stride must pick from the snapshot's {size} nodes",
                )
            box.append(slice(start - 1, None if count < 0 else start - 1 + count * stride, stride))
        self.wanted[tuple(box[::-1])] = True

    def _filter(self, name: str) -> tuple[Floats, Recursive]:
        is_none = name == kernel_jobs.NO_FILTER
        coefficients = (
            np.ones((2, 1)) if is_none else kernel_jobs.parse_filter(self.run.read_text(name), name)
        )
        with _blaming(name):
            return coefficients, Recursive(coefficients[0], coefficients[1], self.frames)

    def _table(self, name: str) -> Floats:
        return kernel_jobs.parse_table(self.run.read_text(name), name, self.frames, self.interval)

    def _field(self, root: str, station: str, parts: Sequence[tuple[str, float]], force: float) -> Stress:
        keys = self.job.keys
        outputs = (
            (self.run.path(os.path.join(keys.word(root), station, keys.word(key))), factor)
            for key, factor in parts
            if factor
        )
        return Stress(tuple(outputs), self.job.snapshot, self.frames, force)

    def prepare(self, entry: _Entry, table_of: Callable[[str], Floats], with_logs: bool) -> stream.Job:
        pick = entry.pick
        if not 1 <= pick.band <= len(self.names):
            raise FormatError(entry.file, f"there is no band {pick.band} in {kernel_jobs.CONF}", pick.line)
        coefficients, own = self.filter(self.names[pick.band - 1])
        parts = [
            (table_of(name), by) for name, by in zip(entry.group.tables, pick.direction, strict=True) if by
        ]
        table = np.vstack([times := parts[0][0][0], sum(by * table[1:] for table, by in parts)])
        with _blaming(entry.file, pick.line):
            made = boxcar(table, self.interval, own, pick.passes, pick.start, pick.end)
        if with_logs:
            logs = {
                kernel_files.FILTERED: kernel_files.render_filtered(times, made.filtered),
                kernel_files.LOG: kernel_files.render_log(times, made.first, made.last, coefficients),
            }
            for name, content in logs.items():
                write_with_folders(self.run.path(os.path.join(pick.folder, name)), text.encode(content))
        # The source's field is scaled like the receiver's, though the synthetic already holds its force.
        source = self._field("EVENT_ROOT", entry.group.source, [("EVENT_OUTD", 1)], self.force)
        receiver = self._field(
            "SGT_ROOT", entry.receiver, list(zip(AXES, pick.direction, strict=True)), self.force
        )
        return stream.Job(source, receiver, made.weights * (self.force / NOMINAL_FORCE))

    def withdraw(self, shares: Sequence[Share]) -> None:
        """Remove the files that are to be made anew: after a kill, old ones would be summed with the new."""
        for entry, share in itertools.product(self.job.entries if self.is_first else (), shares):
            path = kernel_files.path(self.run.path(entry.pick.folder), self.job.snapshot, share.rank)
            with writing(path), contextlib.suppress(FileNotFoundError):
                os.unlink(os.path.realpath(path))

    def write(self, pick: Pick, share: Share, values: Singles) -> None:
        path = kernel_files.path(self.run.path(pick.folder), self.job.snapshot, share.rank)
        if self.is_first:
            kernel_files.write(path, np.where(self.wanted[share.box], values, kernel_files.NOT_COMPUTED))
            return
        if not os.path.exists(path):
            raise FormatError(path, f"is missing, and first_run is F in {kernel_jobs.CONF}")
        with alone(os.path.join(os.path.dirname(path), ".lock")):  # other jobs may fill other parts
            kernel_files.write(
                path, np.where(self.wanted[share.box], values, kernel_files.read_share(path, share))
            )


def si_ker_sta(job: Job, shares: Sequence[Share], threads: int, with_logs: bool = True) -> None:
    """The kernel files of these ranks."""
    own, run = _Kernels(job), job.run
    if shares and job.entries:
        if with_logs:
            run.warn(_SCALE)
        tiling = Tiling(job.conf.layout, job.snapshot, inputs.folder(run, job.conf, "MEDIA_ROOT"), shares)
        is_begun = False
        for group in stream.in_groups(job.entries, lambda entry: (entry.receiver, entry.group.source), _SIDE):
            table_of = cache(own._table)
            jobs = [own.prepare(entry, table_of, with_logs) for entry in group]
            for entry, values in zip(
                group, stream.kernels_of(tiling, jobs, threads, run.path(".")), strict=True
            ):
                if not is_begun:  # not sooner, so that bad input costs nothing
                    own.withdraw(shares)
                    is_begun = True
                for share, part in tiling.by_share(values):
                    own.write(entry.pick, share, part)
    run.say(f"picks: {len(job.entries)}; ranks that the stress snapshot reaches: {len(shares)}\n")


def si_ker2assm(job: Job, given: Lists) -> None:
    """The rest of the input is the block file, the output directory, four factors and four thresholds."""
    run = job.run
    blocks, folder = (_file_name(given, item) for item in ("the block file", "the output directory"))
    factors, thresholds = (
        given.start().reals(4, item, _LARGEST)[::2] for item in ("the factors", "the thresholds")
    )
    for doubt in given.finish(given.doubts):
        run.warn(doubt)
    sums = assembly.Sums(kernel_files.read_blocks(run.path(blocks), job.snapshot.count), factors, thresholds)
    with together():
        for entry in job.entries:
            place, stem = run.path(entry.pick.folder), spool.stem(entry.pick.folder)
            values = kernel_files.read_phases(place, job.conf.layout, job.snapshot)
            sums.add(values, place, run.path(os.path.join(folder, stem)), run.warn)
        totals = kernel_files.totals(sums.totals, sums.widths)
        for name, content in totals.items():
            write_with_folders(run.path(os.path.join(folder, name)), content)
    rows = {os.path.basename(spool.stem(entry.pick.folder)) + spool.SUFFIXES[0] for entry in job.entries}
    found = glob.glob(f"*{spool.SUFFIXES[0]}", root_dir=run.path(folder))
    if set(found) - rows - set(totals):
        run.warn(f"{folder}: inv_G_sum.* and inv_G_band.conf cover this list's picks alone, not all its rows")
    run.say(f"picks: {len(job.entries)}; most blocks in a row: {max(sums.widths)}\n")
