"""The steps of an iteration. Each first takes those earlier ones that it needs and that are not yet done."""

import contextlib
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any

from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.noise.measurements import Measurement
from seiswrap.kernels.checks import Floats
from seiswrap.noise.wave import cost
from seiswrap.workflows.noise import products
from seiswrap.workflows.noise.loop import (
    inversion,
    kernels,
    measure,
    picks,
    quality,
    runs,
    strain,
    synthetics,
    update,
)
from seiswrap.workflows.noise.loop.dispatch import Dispatcher, Task
from seiswrap.workflows.noise.loop.iteration import MEASURED, SELECTED, SPOOL, Iteration, Warn
from seiswrap.workflows.noise.loop.ledger import DONE, DUE, YOURS, Unit
from seiswrap.workflows.noise.loop.plan import Plan, by_receiver, ends
from seiswrap.workflows.noise.sensitivity.stream import in_groups
from seiswrap.workflows.tasks import Pool

_Work = Callable[[int, Warn], Mapping[str, Any] | None]


def _synthesize(iteration: Iteration, source: str, _: int, warn: Warn) -> None:
    for line in synthetics.synthesize(iteration, source):
        warn(line)


def _measure(iteration: Iteration, source: str, pairs: list[measure.Pair], _: int, warn: Warn) -> None:
    for line in measure.measure_source(iteration, source, pairs).warnings:
        warn(line)


class Steps:
    """`pool` gives the pool, entered, when there is first work for it."""

    def __init__(self, iteration: Iteration, pool: Callable[[], Pool], warn: Warn) -> None:
        self.iteration, self.plan, self._pool, self._warn = iteration, Plan(iteration, warn), pool, warn

    def _run(self, step: str, tasks: Sequence[Task], memory: float = 1e9) -> None:
        if tasks:
            Dispatcher(self.iteration, self._pool(), self._warn).run(
                step, self.plan.ledger(step), tasks, memory
            )

    def _each(
        self, step: str, units: Iterable[Unit], work: Callable[[str], _Work], memory: float = 1e9
    ) -> None:
        self._run(step, [Task([unit], work(unit.name)) for unit in self.plan.ledger(step).due(units)], memory)

    def _ours(self, step: str, units: Iterable[Unit]) -> list[str]:
        return [unit.name for unit in units if self.plan.ledger(step).state(unit) != YOURS]

    def prepare(self, stations: Sequence[str] | None = None) -> None:
        stations, ledger = self.plan.stations if stations is None else stations, self.plan.ledger("prepare")
        ledger.note(due := ledger.due(self.plan.prepare(stations)), DUE)
        for unit in due:
            runs.prepare(self.iteration, unit.name)
            ledger.note([unit], DONE)
        runs.write_work_lists(self.iteration, self.plan.stations)

    def simulate(self, stations: Sequence[str] | None = None) -> None:
        iteration, ledger = self.iteration, self.plan.ledger("simulate")
        if not (
            stations := self._ours(
                "simulate", self.plan.simulate(self.plan.stations if stations is None else stations)
            )
        ):
            return
        self.prepare(stations)
        for unit in ledger.due(units := self.plan.simulate(stations)):
            if unit.is_there and ledger.entries[unit.name]["key"] == unit.key:
                ledger.note([unit], DONE)  # by a task that outlived its run, or by the user's own job
            elif unit.is_there:
                os.unlink(runs.log_of(iteration, unit.name))

        def work(station: str) -> _Work:
            if iteration.project.settings.kernels.keep_stress:
                return partial(runs.simulate, iteration, station, None)
            own = strain.Strain(iteration, station, kernels.highest(iteration.bands))
            return partial(runs.simulate, iteration, station, own.replace_stress)

        self._each(
            "simulate", units, work, cost.memory(iteration.grid.shape, iteration.conf.absorbing_nodes, True)
        )

    def _runs_for(self, sources: Sequence[str]) -> list[str]:
        """Simulate those whose synthetics are not the user's, and give them."""
        self.simulate(ours := self._ours("synthetics", self.plan.synthetics(sources)))
        return ours

    def synthetics(self, sources: Sequence[str] | None = None) -> None:
        self._each(
            "synthetics",
            self.plan.synthetics(self._runs_for(self.plan.stations if sources is None else sources)),
            lambda source: partial(_synthesize, self.iteration, source),
        )

    def measure(self) -> None:
        iteration, plan, ledger = self.iteration, self.plan, self.plan.ledger("join")
        if plan.has_users_measurements:
            self._warn(f"{quality.measured_file(iteration)} is used as it is; move it away to measure anew")
            return
        if os.path.exists(mark := iteration.project.path(products.UNFINISHED)):
            self._warn(
                "`seiswrap noise correlate` has not finished, so Green's functions may be missing or out of "
                f"date; run it again, or remove {mark}"
            )
        sources = self._ours("measure", plan.measure(everyone := sorted(plan.pairs)))
        if sources and not iteration.project.settings.measurement.legacy_quirks:
            measure.refuse_hopeless(iteration, plan.pairs)
        picks.write_conf(iteration, dict(enumerate(iteration.bands, 1)), self._warn)
        self._runs_for(sources)
        due = plan.ledger("measure").due(plan.measure(sources))
        self.synthetics([unit.name for unit in due])
        self._each("measure", due, lambda source: partial(_measure, iteration, source, plan.pairs[source]))
        ledger.note([plan.joined()], DUE)
        measure.join(iteration, everyone)
        ledger.note([plan.joined()], DONE)
        if not os.path.getsize(path := iteration.path(MEASURED)):
            raise FormatError(path, f"is empty, for all were rejected: {measure.rejections(iteration)}")

    @cached_property
    def selected(self) -> list[Measurement]:
        self.measure()
        quality.select(self.iteration, self._warn)
        if not (found := self.iteration.selected()):
            raise FormatError(self.iteration.path(SELECTED), "no measurement has passed the quality filters")
        return found

    def filter(self) -> None:
        _ = self.selected

    def picks(self) -> None:
        iteration, grouped = self.iteration, by_receiver(self.selected)
        if self.plan.has_users_measurements:
            bands = {own.band: kernels.band_of(own) for own in self.selected}
            picks.write_conf(iteration, iteration.named_bands | bands, self._warn)
        picks.write_shared(iteration, list(grouped))
        grouped = {receiver: grouped[receiver] for receiver in self._ours("picks", self.plan.picks(grouped))}
        self._runs_for(sorted({own.source for measured in grouped.values() for own in measured}))
        due = self.plan.ledger("picks").due(self.plan.picks(grouped))
        self.synthetics(sorted({own.source for unit in due for own in grouped[unit.name]}))
        self._each("picks", due, lambda receiver: partial(picks.write_receiver, iteration, grouped[receiver]))

    def _transform(self, measurements: Sequence[Measurement]) -> None:
        band = kernels.highest(map(kernels.band_of, measurements))
        kernels.check_sampling(self.iteration, band, self._warn)
        strains = {name: strain.Strain(self.iteration, name, band) for name in ends(measurements)}
        self._run(
            "transform",
            [
                Task([Unit(name, own.key, False)], own.store)
                for name, own in strains.items()
                if not own.stored()
            ],
        )

    def kernels(self) -> None:
        iteration, ledger = self.iteration, self.plan.ledger("kernels")

        def lacking(measured: Sequence[Measurement], state: str) -> dict[Measurement, Unit]:
            units = zip(measured, self.plan.kernels(measured), strict=True)
            return {own: unit for own, unit in units if ledger.state(unit) != state}

        def tasks(units: Mapping[Measurement, Unit], work: Callable[..., None]) -> list[Task]:
            groups = in_groups(units, lambda own: (own.receiver, own.source), kernels.SIDE)
            return [Task([units[own] for own in group], partial(work, iteration, group)) for group in groups]

        if theirs := len(self.selected) - len(ours := lacking(self.selected, YOURS)):
            self._warn(
                f"{theirs} measurements keep their rows in {iteration.path(SPOOL)}, at their own scale"
            )
        if not ours:
            return
        self.picks()
        made = {own for own in lacking(list(ours), DONE) if kernels.has_users_files(iteration, own)}
        self.simulate(ends(own for own in ours if own not in made))
        due = lacking(list(ours), DONE)
        summed = {own: due.pop(own) for own in made}
        if due:
            self._transform(list(due))
        self._run("kernels", tasks(summed, kernels.assemble) + tasks(due, kernels.make))

    def invert(self) -> None:
        self.kernels()
        ledger = self.plan.ledger("invert")
        if (state := ledger.state(unit := self.plan.invert(self.selected))) == YOURS:
            self._warn(f"{self.iteration.path(unit.name)} is used as it is; move it away to invert anew")
        elif state != DONE:
            ledger.note([unit], DUE)
            about = inversion.invert(self.iteration, self._warn)._asdict()
            del about["model_file"]
            ledger.note([self.plan.invert(self.selected)], DONE, about)  # the lists are now there

    def change(self, model: str | None = None) -> Floats:
        """The inversion's, or that of any result file."""
        if model is None:
            self.invert()
        return inversion.read_model(
            model or inversion.model_file(self.iteration), self.iteration.blocks.shape
        )

    def update(self, change: Floats) -> None:
        about = update.update(self.iteration, change, self._warn)._asdict()
        strain.remove_all(self.iteration)
        with contextlib.suppress(SeiswrapError):  # the work is done, even if it cannot be noted
            self.plan.ledger("update").note([Unit(self.iteration.next.name, "", True)], DONE, about)
