"""A project's iterations, up to a step or to a later iteration."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from legacy_io.errors import SeiswrapError
from legacy_io.locks import alone
from seiswrap.workflows.noise.loop import strain
from seiswrap.workflows.noise.loop.iteration import Iteration, Warn
from seiswrap.workflows.noise.loop.ledger import Ledger
from seiswrap.workflows.noise.loop.steps import Steps
from seiswrap.workflows.noise.loop.update import refuse_existing
from seiswrap.workflows.noise.project import Project
from seiswrap.workflows.noise.sim.sites import iterations
from seiswrap.workflows.tasks import Pool

STEPS = ("prepare", "simulate", "synthetics", "measure", "filter", "picks", "kernels", "invert", "update")


class Runner(ExitStack):
    """The pool is started when there is first work for it, and serves until the `with` block ends."""

    def __init__(self, pool: Pool, warn: Warn, figures: bool = False) -> None:
        super().__init__()
        self._pool, self.figures = cache(lambda: self.enter_context(pool)), figures
        self.warn = cache(warn)  # each line is said once

    @contextmanager
    def _alone(self, iteration: Iteration) -> Iterator[None]:
        try:
            with alone(
                iteration.path(".lock"), f"{iteration.path()}: another run is at work in this iteration"
            ):
                yield
        except OSError as error:
            raise SeiswrapError(f"{error.filename or iteration.path()}: {error.strerror or error}") from None

    def take(self, iteration: Iteration, until: str, model: str | None = None) -> None:
        """One iteration, up to a step. `model` is a result file to update with, in place of the inversion."""
        if until not in STEPS:
            raise SeiswrapError(f"there is no step {until!r}; the steps are {', '.join(STEPS)}")
        with self._alone(iteration):
            steps, change = Steps(iteration, self._pool, self.warn), None
            if until == "update":
                refuse_existing(iteration)
            if until in ("invert", "update"):
                change = steps.change(model)
            else:
                getattr(steps, until)()
            if until == "update" and change is not None:
                steps.update(change)
            if self.figures:
                from seiswrap.workflows.noise.loop.gallery import draw

                reached = STEPS[: STEPS.index(until) + 1]
                selected = steps.selected if "filter" in reached and not model else []
                draw(iteration, reached, selected, change, self.warn)

    def iterate(self, project: Project, through: int | None = None) -> list[Iteration]:
        """Those taken: from the latest, until the one numbered `through` has made its successor."""
        iteration, taken = Iteration.of(project), list[Iteration]()
        for name in iterations(project.root)[-2:-1]:
            if not Ledger(former := Iteration(project, name), "update").entries:  # killed as it ended
                strain.remove_all(former)
        last = iteration.number if through is None else through
        while iteration.number <= last:
            self.take(iteration, "update")
            taken.append(iteration)
            iteration = iteration.next
        return taken
