"""The figures that follow an iteration's steps. One that fails must not cost the run its work."""

from collections.abc import Callable, Sequence
from functools import partial

from legacy_io.noise.measurements import Measurement
from seiswrap.kernels.checks import Floats
from seiswrap.workflows.noise.loop import kernels, measure_figures, model_figures
from seiswrap.workflows.noise.loop.dispatch import one_line
from seiswrap.workflows.noise.loop.iteration import Iteration, Warn
from seiswrap.workflows.noise.sim.sites import iterations


def _progress(last: Iteration) -> None:
    known = (Iteration(last.project, name) for name in iterations(last.project.root))
    stem = last.name.rpartition("_")[0]
    series = [own for own in known if own.number <= last.number and own.name.rpartition("_")[0] == stem]
    if len(series) > 1:
        model_figures.draw_progress(series)


def _kernel(iteration: Iteration, measurement: Measurement) -> None:
    model_figures.draw_kernel(iteration, measurement, kernels.densities(iteration, measurement))


def draw(
    iteration: Iteration,
    steps: Sequence[str],
    selected: Sequence[Measurement],
    change: Floats | None,
    warn: Warn,
) -> None:
    """Those of the `steps` that were taken."""
    figures: dict[str, Callable[[], object]] = {}
    if selected:
        figures["the delays and the fits"] = partial(measure_figures.draw, iteration)
        figures["the coverage"] = partial(model_figures.draw_coverage, iteration)
        figures["the progress"] = partial(_progress, iteration)
    if "kernels" in steps:
        for own in sorted(selected, key=lambda own: own.start):  # the latest window is of a long path
            figures[f"a kernel of band {own.band}"] = partial(_kernel, iteration, own)
    if change is not None:
        figures["the change"] = partial(model_figures.draw_change, iteration, change)
    if "update" in steps:
        figures["the new model"] = partial(model_figures.draw_model, iteration.next)
    for name, figure in figures.items():
        try:
            figure()
        except Exception as error:
            warn(f"{iteration.name}: {name} could not be drawn: {one_line(error)}")
