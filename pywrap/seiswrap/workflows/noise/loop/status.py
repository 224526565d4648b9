"""Where a project's iterations stand. Nothing is changed."""

import os
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, field
from typing import Any

from legacy_io.errors import SeiswrapError
from legacy_io.noise import measurements
from legacy_io.noise.measurements import Measurement
from seiswrap.workflows.noise.loop import quality
from seiswrap.workflows.noise.loop.iteration import MEASURED, SELECTED, Iteration
from seiswrap.workflows.noise.loop.ledger import DONE, DUE, FAILED, YOURS, Unit
from seiswrap.workflows.noise.loop.plan import Plan, ends
from seiswrap.workflows.noise.project import Project
from seiswrap.workflows.noise.sim.points import some
from seiswrap.workflows.noise.sim.sites import iterations

_STEPS = ("simulate", "synthetics", "measure", "kernels", "invert", "update")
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
        obstacles: for a step that cannot be planned, the reason.
    """

    iteration: str
    steps: dict[str, dict[str, int]]
    failures: list[str]
    measured: int | None
    selected: int | None
    rms_delay_s: float | None
    inversion: dict[str, Any] | None
    update: dict[str, Any] | None
    obstacles: dict[str, str] = field(default_factory=dict)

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
        lines, notes, wording = [self.iteration], notes | self.obstacles, dict(_WORDS)
        if {DONE, YOURS} & set(self.steps["update"]):  # a finished iteration has nothing to do
            wording[DUE] = "gone or out of date"
        for step, counts in self.steps.items():
            words = ", ".join(f"{counts[state]} {word}" for state, word in wording.items() if state in counts)
            idle = "not needed" if step in _STEPS[:2] and self.steps["measure"] else "waiting"
            words = (words.removeprefix("1 ") if step in ("invert", "update") else words) or idle
            lines.append(f"  {step:<11} {words}" + (f": {notes[step]}" if step in notes else ""))
        return "\n".join([*lines, *(f"  failed      {line}" for line in self.failures)])


class _Survey:
    """The states of an iteration's units, as the next run would find them."""

    def __init__(self, iteration: Iteration) -> None:
        self.iteration, self.plan, _ = iteration, Plan(iteration, lambda _: None), iteration.conf
        self.states: dict[str, dict[str, str]] = {step: {} for step in _STEPS}
        self.obstacles: dict[str, str] = {}
        self.measured: int | None = None
        self.selected: list[Measurement] | None = None
        self._is_finished = os.path.isdir(iteration.next.path())
        steps: dict[str, Callable[[], None]] = {
            "simulate": self._simulate,
            "synthetics": lambda: self._set("synthetics", self.plan.synthetics(self.plan.stations)),
            "measure": self._measure,
            "kernels": self._kernels,
            "invert": self._invert,
        }
        for step, survey in steps.items():
            try:
                survey()
            except SeiswrapError as error:
                if str(error) not in self.obstacles.values():
                    self.obstacles[step] = str(error)
        if self.selected or self._is_finished:
            self._set("update", [Unit(iteration.next.name, "", self._is_finished)])
        if self.states["measure"]:
            self._leave_out_needless()

    def _set(self, step: str, units: Iterable[Unit]) -> None:
        ledger = self.plan.ledger(step)
        self.states[step] = {unit.name: ledger.state(unit) for unit in units}

    def _lacking(self, step: str) -> set[str]:
        return {name for name, state in self.states[step].items() if state in (DUE, FAILED)}

    def _simulate(self) -> None:
        plan = self.plan
        self._set("simulate", plan.simulate(plan.stations))
        done = [name for name, state in self.states["simulate"].items() if state == DONE]
        self.states["simulate"] |= {unit.name: DUE for unit in plan.ledger("prepare").due(plan.prepare(done))}
        plan.outdated = {
            name for name in self._lacking("simulate") if name in plan.ledger("simulate").entries
        }

    def _measure(self) -> None:
        own, plan = self.iteration, self.plan
        if is_yours := plan.has_users_measurements:
            self.states["measure"] = {MEASURED: YOURS}
        if os.path.exists(path := quality.measured_file(own)):
            if self._is_finished and os.path.exists(own.path(SELECTED)):  # the settings may have moved on
                self.measured = len(measurements.parse(own.read_text(path), path))
                self.selected = own.selected()
            else:
                self.selected, dropped, *_ = quality.choose(own, lambda _: None)
                self.measured = len(self.selected) + len(dropped)
        if not is_yours:
            self._set("measure", plan.measure(sorted(plan.pairs)))

    def _kernels(self) -> None:
        self._set("kernels", self.plan.kernels(self.selected or []))

    def _invert(self) -> None:
        if self.selected:
            self._set("invert", [unit := self.plan.invert(self.selected)])
            if self.states["invert"][unit.name] == DONE and (
                self._lacking("measure") or self._lacking("kernels")
            ):
                self.states["invert"][unit.name] = DUE

    def _leave_out_needless(self) -> None:
        """Runs and synthetics are made only for the steps that need them."""
        rows = zip(self.selected or [], self.states["kernels"].values(), strict=False)
        waiting = [own for own, state in rows if state in (DUE, FAILED)]
        sources = self._lacking("measure") | {own.source for own in waiting}
        stations = sources | set(ends(waiting))
        if self.selected is None:
            stations = set(self.states["simulate"])
        for step, needed in (("simulate", stations), ("synthetics", sources)):
            self.states[step] = {
                name: state for name, state in self.states[step].items() if state != DUE or name in needed
            }

    def failures(self) -> list[str]:
        """Units with one error share a line. Those that are no longer wanted have none."""
        lines, lacks_kernels = [], bool(self._lacking("kernels"))
        for step in ("simulate", "synthetics", "measure", "picks", "transform", "kernels"):
            names: dict[str, list[str]] = {}
            for name, entry in sorted(self.plan.ledger(step).entries.items()):
                if entry["state"] == FAILED and (
                    self.states[step].get(name) == FAILED
                    if step in self.states
                    else name in self.states["simulate"] and lacks_kernels
                ):
                    names.setdefault(entry["error"], []).append(name)
            lines += [f"{step} {some(own)}: {error}" for error, own in names.items()]
        return lines

    def figures(self, step: str) -> dict[str, Any] | None:
        if list(self.states[step].values()) != [DONE]:
            return None
        entry = self.plan.ledger(step).entries[next(iter(self.states[step]))]
        return {key: value for key, value in entry.items() if key not in ("unit", "key", "state")}


def status_of(iteration: Iteration) -> Status:
    own = _Survey(iteration)
    return Status(
        iteration.name,
        {step: dict(Counter(states.values())) for step, states in own.states.items()},
        own.failures(),
        own.measured,
        None if own.selected is None else len(own.selected),
        quality.rms(own.selected) if own.selected else None,
        own.figures("invert"),
        own.figures("update"),
        own.obstacles,
    )


def status(project: Project) -> list[Status]:
    Iteration.of(project)
    return [status_of(Iteration(project, name)) for name in iterations(project.root)]
