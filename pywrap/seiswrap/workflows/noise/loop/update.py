"""The last step of an iteration: the new model in `model_updates`, and the next iteration's folder."""

import os
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from legacy_io import unfinished
from legacy_io.errors import FormatError
from legacy_io.files import replacing
from legacy_io.locks import alone
from legacy_io.noise import fd3d, rank_media, records
from legacy_io.noise.materials import first_unphysical
from seiswrap.kernels.checks import checked
from seiswrap.noise.update import Applied, Rules, applied
from seiswrap.noise.wave.grid import Medium
from seiswrap.noise.wave.legacy_limit import legacy_limit
from seiswrap.workflows.noise.loop import successor
from seiswrap.workflows.noise.loop.iteration import Iteration, Warn
from seiswrap.workflows.noise.sim.sites import INPUT, TEMPLATE
from seiswrap.workflows.noise.sim.staging import staged

UPDATES = "model_updates"
_LARGE = 0.2  # a change of speed that kernels, being linear, no longer describe
_NOTABLE = 0.01  # of the nodes, or of the stable step


class Updated(NamedTuple):
    """The changes that were made, as fractions: the largest anywhere, and the rms over the blocks' nodes."""

    next: str  #: the new iteration's name
    largest_vp: float
    largest_vs: float
    rms_vp: float
    rms_vs: float
    restrained_nodes: int  #: at which a rule cut, softened or dropped the change
    legacy_step_s: float  #: the legacy's limit on stept, in the new model


def refuse_existing(iteration: Iteration) -> None:
    if os.path.lexists(path := os.path.join(iteration.project.root, iteration.next.name)):
        raise FormatError(
            path, f"exists already, and is never overwritten: move it away to update {iteration.name} again"
        )


def _speeds(medium: Medium, k: int) -> np.ndarray:
    """Density, Vp and Vs of a plane."""
    plane = Medium(medium.density[k], medium.lame[k], medium.rigidity[k])
    return np.array([plane.density, plane.vp, plane.vs], float)


def _changes(iteration: Iteration, old: Medium, new: Medium, warn: Warn) -> list[float]:
    """The largest of Vp and Vs, then their rms. The shallowest node that has become unphysical is told."""
    grid, (i, j, k) = iteration.grid, records.nodes_of(iteration.stress)
    largest, squares, count, fault = np.zeros(2), np.zeros(2), 0, ""
    for plane, radius in enumerate(grid.radius):
        before, after = _speeds(old, plane), _speeds(new, plane)
        change = np.divide(after[1:], before[1:], out=np.ones_like(after[1:]), where=before[1:] > 0) - 1
        largest = np.maximum(largest, np.abs(change).max(axis=(1, 2)))
        if plane >= k[0]:
            inside = change[:, j[0] : j[-1] + 1, i[0] : i[-1] + 1]
            squares, count = squares + (inside**2).sum(axis=(1, 2)), count + inside[0].size
        if found := first_unphysical(after[:, is_changed := (after != before).any(axis=0)]):
            east, south = np.argwhere(is_changed)[found[0][0]]
            fault = (
                f"latitude {90 - grid.colatitude[south]:.3f}, longitude {grid.longitude[east]:.3f}, "
                f"depth {(grid.radius[-1] - radius) / 1e3:.1f} km: {found[1]}"
            )
    if fault:
        warn(f"the model of {iteration.next.name} is unphysical at {fault}")
    return [*largest.tolist(), *np.sqrt(squares / count).tolist()]


def _judged(iteration: Iteration, old: Medium, new: Applied, warn: Warn) -> Updated:
    name, step = iteration.next.name, iteration.conf.steps.length
    largest_vp, largest_vs, rms_vp, rms_vs = _changes(iteration, old, new.medium, warn)
    if (largest := max(largest_vp, largest_vs)) > _LARGE:
        warn(
            f"a speed changes by {100 * largest:.0f} % from {iteration.name} to {name}, which is more than "
            "kernels predict well: consider more damping, or a smaller update.step"
        )
    if new.restrained > _NOTABLE * new.reached:
        warn(
            f"the change was cut or softened at {new.restrained} of its {new.reached} nodes, "
            "by update.vp_vs, by update.water_vp_km_s or to keep lambda positive"
        )
    before, after = (legacy_limit(iteration.grid, own).step for own in (old, new.medium))
    lowered = f"the model of {name} lowers the legacy's stable step from {before:.4g} to {after:.4g} s"
    if after < min(before, step):
        warn(f"{lowered}, under stept = {step:g} s: seiswrap subdivides the step if need be, FWANT does not")
    elif after < (1 - _NOTABLE) * before:
        warn(f"{lowered}; stept = {step:g} s is still within it")
    return Updated(name, largest_vp, largest_vs, rms_vp, rms_vs, new.restrained, after)


def _write(iteration: Iteration, medium: Medium, halos: bool, warn: Warn) -> None:
    """The next iteration takes its name last, so it is there only when all is done."""
    folder = iteration.project.path(UPDATES)
    names = [f"{kind}_{iteration.name}" for kind in (fd3d.NAME, "input", "updated_input")]
    with alone(os.path.join(folder, ".lock"), f"{folder}: another update is being written here"):
        refuse_existing(iteration)
        unfinished.sweep(folder, locked="")
        unfinished.discard(iteration.project.path(f".{iteration.next.name}.part"))  # of an earlier release
        with (
            replacing(iteration.project.path(iteration.next.name)) as hidden,
            staged(folder, names, warn) as staging,
        ):
            conf, old, new = (os.path.join(staging, name) for name in names)
            successor.copy(iteration.path(TEMPLATE, fd3d.NAME), conf)
            for target in (old, new):
                successor.copy(iteration.path(INPUT), target)
            media = rank_media.Media(medium.density, medium.lame, medium.rigidity)
            rank_media.rewrite_elastic(new, iteration.conf.layout, media, halos)
            successor.prepare(iteration, hidden, new)


def update(iteration: Iteration, change: ArrayLike, warn: Warn) -> Updated:
    """`change` holds dVp/Vp and dVs/Vs, in the shape (2, *iteration.blocks.shape)."""
    refuse_existing(iteration)
    own, old = iteration.project.settings.update, iteration.medium()
    least, most = own.vp_vs
    rules = Rules(
        own.smoothing_nodes, own.legacy_quirks, own.density_scaling, (least, most), 1e3 * own.water_vp_km_s
    )
    scaled = own.step * checked(change, "the change", np.float64, (2, *iteration.blocks.shape))
    new = applied(iteration.grid, old, iteration.blocks, scaled, rules)
    if own.legacy_quirks:
        warn("update.legacy_quirks: the whole model is averaged over 7 x 7 nodes, with its water")
    result = _judged(iteration, old, new, warn)
    _write(iteration, new.medium, not own.legacy_quirks, warn)
    return result
