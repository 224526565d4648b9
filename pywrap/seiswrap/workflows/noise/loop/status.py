"""Where a project's iterations stand. Nothing is changed."""

import contextlib
import math
import os
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from legacy_io.errors import SeiswrapError
from legacy_io.noise import measurements
from seiswrap.workflows.noise.loop.iteration import MEASURED, SELECTED, Iteration
from seiswrap.workflows.noise.loop.ledger import DONE, DUE, FAILED, YOURS, Unit
from seiswrap.workflows.noise.loop.plan import Plan
from seiswrap.workflows.noise.loop.quality import measured_file
from seiswrap.workflows.noise.project import Project
from seiswrap.workflows.noise.sim.sites import iterations

_WORDS = {DONE: "done", YOURS: "made by other means", DUE: "to do", FAILED: "failed"}


@dataclass(frozen=True)
class Status:
    """Of one iteration. What is not yet known is None.

    Attributes:
        steps: for each step, how many of its units are `done`, `yours` (made by other means), `due` or
            `failed`. It is empty while the step waits for an earlier one.
        failures: a line for each task that has failed.
        measured, selected: the numbers of delays, before and after the quality filters.
        rms_delay_s: of the selected ones.
        inversion, update: the figures of those steps.
    """

    iteration: str
    steps: dict[str, dict[str, int]]
    failures: list[str]
    measured: int | None
    selected: int | None
    rms_delay_s: float | None
    inversion: dict[str, Any] | None
    update: dict[str, Any] | None

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)

    def __str__(self) -> str:
        notes = {}
        if self.measured is not None:
            notes["measure"] = f"{self.measured} delays"
        if self.selected:
            notes["measure"] += f", {self.selected} kept, with an rms of {self.rms_delay_s:.3f} s"
        if own := self.inversion:
            notes["invert"] = f"the rms should fall from {own['rms_before']:.3f} to {own['rms_after']:.3f} s"
        if own := self.update:
            notes["update"] = f"{own['next']}, with Vs changed by up to {100 * own['largest_vs']:.1f} %"
        lines = [self.iteration]
        for step, counts in self.steps.items():
            words = ", ".join(f"{counts[state]} {word}" for state, word in _WORDS.items() if state in counts)
            words = (words.removeprefix("1 ") if step in ("invert", "update") else words) or "waiting"
            lines.append(f"  {step:<11} {words}" + (f": {notes[step]}" if step in notes else ""))
        return "\n".join([*lines, *(f"  failed      {line}" for line in self.failures)])


def rms(measured: Sequence[measurements.Measurement]) -> float:
    return math.sqrt(sum(own.delay**2 for own in measured) / len(measured))


def status_of(iteration: Iteration) -> Status:
    plan, _ = Plan(iteration, lambda _: None), iteration.conf
    measured, selected = (
        measurements.parse(iteration.read_text(name), iteration.path(name))
        if os.path.exists(iteration.path(name))
        else None
        for name in (measured_file(iteration), SELECTED)
    )
    is_yours = plan.has_users_measurements
    following = Unit(iteration.next.name, "", os.path.isdir(iteration.next.path()))
    planned: dict[str, Callable[[], list[Unit]]] = {
        "simulate": lambda: plan.simulate(plan.stations),
        "synthetics": lambda: plan.synthetics(
            {own.source for own in measured} if measured else plan.stations
        ),
        "measure": lambda: [Unit(MEASURED, "", True)] if is_yours else plan.measure(sorted(plan.pairs)),
        "transform": list,
        "kernels": lambda: plan.kernels(selected or measured or []),
        "invert": lambda: plan.invert() if measured else [],
        "update": lambda: [following] if measured or following.is_there else [],
    }
    steps, failures, figures = {}, [], {}
    for step, units_of in planned.items():
        ledger, units = plan.ledger(step), []
        with contextlib.suppress(SeiswrapError):  # what it needs is not there yet
            units = units_of()
        steps[step] = dict(Counter(map(ledger.state, units)))
        errors = {
            entry["error"]: name
            for name, entry in reversed(ledger.entries.items())
            if entry["state"] == FAILED
        }
        failures += [
            f"{step} {name}: {error}" for error, name in sorted(errors.items(), key=lambda item: item[1])
        ]
        if steps[step] == {DONE: 1}:
            figures[step] = {
                key: value
                for key, value in ledger.entries[units[0].name].items()
                if key not in ("unit", "key", "state")
            }
    del steps["transform"]
    return Status(
        iteration.name,
        steps,
        failures,
        None if measured is None else len(measured),
        None if selected is None else len(selected),
        rms(selected) if selected else None,
        figures.get("invert"),
        figures.get("update"),
    )


def status(project: Project) -> list[Status]:
    Iteration.of(project)
    return [status_of(Iteration(project, name)) for name in iterations(project.root)]
