"""A step's tasks on the pool: noted in the ledger, tried again if they fail, and reported."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from legacy_io.errors import SeiswrapError
from legacy_io.memory import available_memory
from seiswrap.kernels.wave import threads
from seiswrap.workflows.noise.loop.iteration import Iteration, Warn
from seiswrap.workflows.noise.loop.ledger import DONE, DUE, FAILED, Ledger, Unit
from seiswrap.workflows.tasks import Pool


class Task(NamedTuple):
    """`work` is given the threads that it may use and a `Warn`. What it gives goes into the ledger."""

    units: Sequence[Unit]
    work: Callable[[int, Warn], Mapping[str, Any] | None]


class _Outcome(NamedTuple):
    number: int
    about: Mapping[str, Any]
    warnings: list[str]


def one_line(error: Exception) -> str:
    kind = "" if isinstance(error, SeiswrapError) else f"{type(error).__name__}: "
    return kind + " ".join(str(error).split())


def _attempt(count: int, numbered: tuple[int, Callable[[int, Warn], Mapping[str, Any] | None]]) -> _Outcome:
    number, work = numbered
    warnings: list[str] = []
    try:
        about = work(count, warnings.append) or {}
    except Exception as error:  # one station's trouble must not stop the others
        about = {"error": one_line(error)}
    return _Outcome(number, about, list(dict.fromkeys(warnings)))


class Dispatcher(NamedTuple):
    iteration: Iteration
    pool: Pool
    warn: Warn

    def _shares(self, tasks: int, memory: float) -> tuple[int, int]:
        """How many tasks run at once in this process, and the threads of each."""
        given = self.iteration.project.settings.simulation.threads
        if not self.pool.is_local:
            return 0, given or 1
        at_once = max(min(threads() // (given or 1), tasks, int(available_memory() // memory)), 1)
        return at_once, given or max(threads() // at_once, 1)

    def run(self, step: str, ledger: Ledger, tasks: Sequence[Task], memory: float = 1e9) -> None:
        """Raises if any fails, once all have been tried. Each needs so many bytes."""
        ledger.note((unit for task in tasks for unit in task.units), DUE)
        errors: dict[int, str] = {}

        def note(outcome: _Outcome) -> None:
            units, error = tasks[outcome.number].units, outcome.about.get("error")
            ledger.note(units, FAILED if error else DONE, outcome.about)
            if error:
                errors[outcome.number] = f"{units[0].name}: {error}"
            elif former := errors.pop(outcome.number, None):
                self.warn(f"{step} was tried again, with success, after this: {former}")
            for line in outcome.warnings:
                self.warn(line)

        waiting = list(range(len(tasks)))
        for _ in range(self.iteration.project.settings.simulation.attempts):
            if waiting:
                at_once, count = self._shares(len(waiting), memory)
                works = ((number, tasks[number].work) for number in waiting)
                stage = f"{self.iteration.name} {step}"
                self.pool.map(
                    stage, partial(_attempt, count), works, len(waiting), each=note, at_once=at_once
                )
                waiting = sorted(errors)
        if errors:
            others = f" ({len(errors)} of {len(tasks)} tasks failed; `seiswrap noise status` lists them)"
            raise SeiswrapError(
                f"{self.iteration.name}: {step} failed for {errors[waiting[0]]}" + others * (len(tasks) > 1)
            )
