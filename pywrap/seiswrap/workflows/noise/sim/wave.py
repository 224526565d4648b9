"""The simulation of a run directory, from its netCDF files alone: `seis3d_wave_mpi`."""

import contextlib
import math
import os
import time
import zlib
from collections.abc import Callable, Generator, Iterator
from datetime import datetime
from typing import Any

import numpy as np

from legacy_io import unfinished
from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.files import writing
from legacy_io.locks import alone
from legacy_io.memory import shortage
from legacy_io.noise import rank_media, rank_sources, rank_stations, restart
from legacy_io.noise.fd3d import RunConf
from seiswrap.noise.wave import cost
from seiswrap.noise.wave.absorber import Absorber
from seiswrap.noise.wave.grid import Grid, Medium
from seiswrap.noise.wave.injection import Load
from seiswrap.noise.wave.solver import Solver, whole_of
from seiswrap.noise.wave.sources import TimeFunction
from seiswrap.noise.wave.team import Team
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.noise.sim.inputs import coordinates_of, folder, read_conf, stored_grid
from seiswrap.workflows.noise.sim.loads import loads_of
from seiswrap.workflows.noise.sim.outputs import Outputs, free_disk, require_writable
from seiswrap.workflows.noise.sim.placement import check_absorber, check_snapshots
from seiswrap.workflows.noise.sim.points import some

#: Our own key of SeisFD3D.conf. With `T`, sources are points of their nominal strength.
POINT_SOURCES = "point_sources"
#: The `title` of snapshot files, by that key: whoever makes kernels from them must know which it was.
TITLES = {True: "seiswrap snapshot; point sources", False: "seiswrap snapshot; sources as in FWANT"}
_CONTROL_EVERY = 10  # steps between readings of checkpoint.dat
_FLUSH_EVERY = 30.0  # s: no frame waits longer for its file
_RESTART_BYTES = 36  # a node, for the nine fields


def absorber_of(conf: RunConf) -> Absorber:
    given = conf.absorber
    return Absorber(given.nodes, given.velocity, given.stretch, given.shift)


@contextlib.contextmanager
def _about(name: str) -> Iterator[None]:
    """Name the file in errors that do not."""
    try:
        yield
    except FormatError:
        raise
    except SeiswrapError as error:
        raise FormatError(name, str(error)) from None


def _digest(*values: object) -> str:
    total = 0
    for value in values:
        total = zlib.crc32(value.tobytes() if isinstance(value, np.ndarray) else repr(value).encode(), total)
    return f"{total:08x}"


def _numbers(load: Load) -> tuple[object, ...]:
    return *(spread.positions for spread in load.spreads), load.amounts, repr(load.history)


class _Simulation:
    """Making one checks everything and changes nothing."""

    def __init__(self, run: RunDirectory, conf: RunConf, grid: Grid, team: Team, threads: int) -> None:
        self.run, self.conf, self.is_first = run, conf, team.rank == 0
        layout, coordinates, layers = conf.layout, coordinates_of(grid), conf.absorber.nodes
        self.last_step, self._restarts = conf.steps.count, run.path(conf.checkpoints.folder)
        conf.path("fnm_log")
        as_points = POINT_SOURCES in conf.keys and conf.keys.logical(POINT_SOURCES)
        sources = rank_sources.read_sources(folder(run, conf, "SOURCE_ROOT"), layout, coordinates)
        stations = rank_stations.read_stations(folder(run, conf, "STATION_ROOT"), layout, coordinates)
        loads, factors = loads_of(sources, coordinates, conf.steps.length, as_points, not layers[-1])
        intervals = [snapshot.interval for snapshot in conf.snapshots]
        media = folder(run, conf, "MEDIA_ROOT")
        attenuates = rank_media.read_media(media, layout, (slice(1),) * 3).qs is not None
        cost.require_shares(cost.memory(grid.shape, layers, attenuates), team)
        with _about(media):
            self.solver = solver = Solver(
                grid,
                lambda box: Medium(*rank_media.read_media(media, layout, box)),
                absorber_of(conf),
                team,
                threads,
            )
        solver.warn, medium_sum = run.warn, solver.medium_sum()
        solver.start(conf.steps.length, intervals, loads)
        self._outputs = Outputs(solver, folder(run, conf, "OUTPUT_ROOT"), conf, stations, TITLES[as_points])
        receivers = [own.gindx for own in stations.records.values()]
        self._identity = {
            "grid": _digest(str(layout), *coordinates),
            "medium": f"{medium_sum:x}",
            "stept": f"{conf.steps.length!r} in {solver.clock.rate} steps",
            "absorber": _digest(*map(list, vars(conf.absorber).values())),
            "sources": _digest(as_points, *(n for load in loads for n in _numbers(load))),
            "recording": _digest(
                stations.tinv, *receivers, *(tuple(vars(s).values()) for s in conf.snapshots)
            ),
        }
        self._control, step = self._read_control(), conf.checkpoints.resume_from
        if self._control.last_step > step or self._control.last_step == step > self.last_step:
            self.last_step = self._control.last_step
        self.saved_step = step  #: of the latest restart files, or 0
        if step:
            if step > self.last_step:
                raise conf.keys.error("run_from_checkpoint", f"step {step} is after nt = {self.last_step}")
            saved = restart.read(self._restarts, layout, step, self._identity) if self.is_first else {}
            with _about(restart.paths(self._restarts, layout, step)[0]):
                solver.restore(step, saved)
        self._remarks = [] if loads else ["there is no source, so nothing will move"]
        if odd := sorted({f"{factor:.3f}" for factor in factors if abs(factor - 1) > 0.005}):
            self._remarks.append(
                f"as in the legacy, shallow forces act with {', '.join(odd[:5])} times their strength; "
                f"{POINT_SOURCES} = T in {conf.keys.name} applies them as given"
            )
        if self.is_first:
            self._outputs.check(step, self.last_step)
            self._check_restarts()
            self._remark_on_recording(stations, loads)

    def _check_restarts(self) -> None:
        """A folder that cannot take them must not be found out hours into the run."""
        step, every = self.solver.step, self.conf.checkpoints.interval
        sets = min(self.last_step // every - step // every, 2)  # the old ones go when the new are there
        if sets := sets + (step < self._control.restart_at <= self.last_step):
            require_writable(self._restarts)
            needed = sets * _RESTART_BYTES * math.prod(self.conf.layout.counts)
            for cause in shortage("the restart files need", needed, "disk", free_disk(self._restarts)):
                raise SeiswrapError(f"{self._restarts}: {cause}")

    def _remark_on_recording(self, stations: rank_stations.Stations, loads: list[Load]) -> None:
        conf, intervals = self.conf, [snapshot.interval for snapshot in self.conf.snapshots]
        check_snapshots(self.run, conf)
        check_absorber(self.run, conf)
        if any(len(own.id) for own in stations.records.values()):
            intervals = [stations.tinv]  # snapshots may then be mere pictures
            with contextlib.suppress(FormatError):  # the run does not need the key
                if (tinv := conf.keys.integer("tinv_of_seismo")) != stations.tinv:
                    self._remarks.append(
                        f"tinv_of_seismo = {tinv} has no effect until seis3d_station is run again: "
                        f"the station files have {stations.tinv}"
                    )
        apart = min(intervals, default=0) * conf.steps.length
        histories = {load.history for load in loads if isinstance(load.history, TimeFunction)}
        # The solver's own steps hold no shorter period than about three of them.
        if apart > 2 * conf.steps.length / self.solver.clock.rate and any(
            history.is_sharp(apart / 2) for history in histories
        ):
            self._remarks.append(
                f"a source is too sharp for samples {apart:g} s apart: its short periods can pass for long "
                "ones, which no filter removes; widen it or sample more often"
            )
        if names := self._outputs.strangers():
            self._remarks.append(
                f"{conf.path('OUTPUT_ROOT')}: of an earlier run, and not replaced: {some(names)}"
            )

    def _read_control(self) -> restart.Control:
        """A file that is missing or half edited must not end a long run."""
        name, control = self.conf.checkpoints.control_file, restart.Control()
        if self.is_first and self.run.exists(name):
            try:
                control = restart.read_control(self.run.path(name), name)
            except FormatError as error:
                self.run.warn(f"{error}; it is ignored")
        return self.solver.team.first(control)

    def _steer(self) -> None:
        before, step = self._control, self.solver.step
        self._control = self._read_control()
        if self._control.last_step > step:
            self.last_step = self._control.last_step
        for what, old, new in zip(
            ("a restart file", "a flush", "the end"), before, self._control, strict=True
        ):
            if self.is_first and new != old and 0 < new <= step:
                name = self.conf.checkpoints.control_file
                self.run.warn(f"{name}: asks for {what} at step {new}, which the run had already passed")

    def _write_restart(self, replaces: int | None) -> None:
        state = self.solver.save()
        if self.is_first:
            self._outputs.flush()
            try:
                restart.write(self._restarts, self.conf.layout, self.solver.step, state, self._identity)
            except SeiswrapError as error:  # the run itself is sound, and may be hours old
                restart.remove(self._restarts, self.conf.layout, self.solver.step)
                self.run.warn(f"{error}; the run goes on without this step's restart files")
                return
            self.saved_step = self.solver.step
            if replaces:
                restart.remove(self._restarts, self.conf.layout, replaces)

    def steps(self) -> Generator[int, None, None]:
        """Take them all, and give the number of each as it is done."""
        solver, every = self.solver, self.conf.checkpoints.interval
        if self.is_first:
            for remark in self._remarks:
                self.run.warn(remark)
            self._outputs.start(solver.step)
            unfinished.sweep(self._restarts, locked="rest_t")
        flushed = time.monotonic()
        try:
            while solver.step < self.last_step:
                self._outputs.write(solver.step + 1, solver.advance())
                if (is_regular := solver.step % every == 0) or solver.step == self._control.restart_at:
                    self._write_restart(solver.step - every if is_regular else None)
                if solver.step == self._control.flush_at or time.monotonic() >= flushed + _FLUSH_EVERY:
                    self._outputs.flush()
                    flushed = time.monotonic()
                yield solver.step
                if solver.step % _CONTROL_EVERY == 0:
                    self._steer()
            solver.check()
        finally:
            self._outputs.flush()

    def farewell(self) -> str:
        """For a run that ends early."""
        resumes = f"run_from_checkpoint = {self.saved_step} resumes it"
        return (
            f"stopped at step {self.solver.step}; {resumes if self.saved_step else 'it has no restart file'}"
        )

    def describe(self) -> str:
        solver, rate = self.solver, self.solver.clock.rate
        subdivided = f", taken as steps of {solver.length / rate:.4g} s to be stable" * (rate != 1)
        return (
            "{} x {} x {} nodes; ".format(*self.conf.layout.counts)
            + f"{self.last_step} steps of {solver.length:g} s{subdivided}; "
            + f"processes: {len(solver.team.boxes)}, threads in each: {solver.threads}"
        )


def seis3d_wave(
    run: RunDirectory,
    communicator: Any = None,  # noqa: ANN401
    threads: int = 0,
    progress: Callable[[int, int], object] | None = None,
) -> None:
    """On the processes of an mpi4py communicator, or on this one. The first does all the writing."""
    conf = read_conf(run)
    grid = stored_grid(run, conf)
    if not (team := Team(whole_of(grid), communicator)).has_part:
        return
    simulation = _Simulation(run, conf, grid, team, threads)
    if not simulation.is_first:
        for _ in simulation.steps():
            pass
        return
    path, first, began = run.path(conf.path("fnm_log")), simulation.solver.step, time.monotonic()
    # The log serves as the lock, so that the directory gets no file that the legacy's lacks.
    with (
        alone(path, f"{path}: another simulation is at work here"),
        writing(path),
        open(path, "w", buffering=1) as log,
    ):
        log.write(f"begins at {datetime.now():%F %T}, from step {first}\n{simulation.describe()}\n")
        run.say(simulation.describe() + "\n")
        try:
            with contextlib.closing(simulation.steps()) as steps:
                for step in steps:
                    spent = time.monotonic() - began
                    left = spent / (step - first) * (simulation.last_step - step)
                    log.write(f"step {step:6d}: {spent:9.2f} s passed, {left:9.2f} s left\n")
                    if progress:
                        progress(step, simulation.last_step)
        except (KeyboardInterrupt, SeiswrapError):
            run.say(simulation.farewell() + "\n")
            with contextlib.suppress(OSError):  # a full disk must not hide the first error
                os.write(log.fileno(), f"{simulation.farewell()}\n".encode())
            raise
        log.write(f"finish at {datetime.now():%F %T}\n")
    run.say(f"done in {time.monotonic() - began:.1f} s\n")
