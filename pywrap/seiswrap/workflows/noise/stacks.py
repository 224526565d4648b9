"""A pair's Green's functions, up to its two sides: stacked from its days, or read from legacy files."""

import glob
import os
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from legacy_io.errors import FormatError
from legacy_io.noise import hdf5, tree
from legacy_io.noise.stations import Site
from legacy_io.sac import Sac
from seiswrap.kernels.checks import Floats
from seiswrap.noise import sides, stacking
from seiswrap.noise.windows import DAY_S
from seiswrap.workflows.noise import dailies, products
from seiswrap.workflows.noise.daily import pair_header
from seiswrap.workflows.noise.project import Project

FULL, SIDES = "all", "PN"


class Part(NamedTuple):
    """The full stack or a substack. Nothing is read until `sides` is called."""

    key: str
    time: float  # POSIX, of its first day; 0 if that is not known
    sides: Callable[[], Sequence[Floats]]


class Greens(NamedTuple):
    """`parts` are by the name in their files: all, m001, and so on."""

    pair: tree.Pair
    sites: Mapping[str, Site]
    delta_s: float
    parts: dict[str, Part]
    method: str = "linear"
    is_convolved: bool = False


def substack_name(number: int) -> str:
    return f"m{number:03d}"


def discard_beyond(last: int, paths_of: Callable[[str], Sequence[str]]) -> None:
    """Our files of the substacks that a pair no longer has."""
    for number in count(last + 1):
        paths = paths_of(substack_name(number))
        if not any(map(os.path.exists, paths)):
            return
        for path in paths:
            products.discard(path)


def _samples(path: str) -> Floats:
    data = products.read(path).data.astype(np.float64)
    if not (np.isfinite(data).all() and data.any()):
        raise FormatError(path, "its samples are all zero, or some are not finite")
    return data


def _split(path: str) -> Sequence[Floats]:
    return sides.split(_samples(path))


def stacked(
    project: Project,
    pair: tree.Pair,
    sites: Mapping[str, Site],
    found: dailies.Dailies,
    entries: NDArray[Any],
) -> tuple[Greens, bool]:
    """Write the stacks that are due, and say whether any was. A substack whose days are the same is kept."""
    settings, delta = project.settings.correlation, project.settings.days.delta_s
    size, layout = (
        settings.substack_days,
        stacking.plan(len(entries), settings.substack_days, settings.legacy_quirks),
    )
    common = found.lags, delta, size, [tuple(sites[station]) for station in pair[:2]]
    parts, fresh, paths = dict[str, Part](), dict[str, Floats](), dict[str, str]()

    def path(kind: str) -> str:
        return f"{project.trees[0]}/{pair.green_file(kind)}"

    def file(data: object, days: int, two_sided: bool = True) -> Sac:
        record = pair_header(pair, sites, delta, data, -found.lags * delta * two_sided)
        record.user0 = days
        return record

    def substack(name: str, own: NDArray[Any], counted: int) -> Sac:
        record = file(stacking.green(found.total(own) * (size / counted), delta), len(own))
        fresh[name] = record.data.astype(np.float64)
        return record

    for number, (days, counted) in enumerate(zip(layout.groups, layout.counted, strict=True), 1):
        own, name = entries[days.start : days.stop], substack_name(number)
        key = products.key(common, counted, dailies.key(own))
        paths[name] = products.place(project, pair.green_file(f"sym.{name}"))
        products.put(paths[name], key, partial(substack, name, own, counted))
        parts[name] = Part(key, float(own["day"][0]) * DAY_S, partial(_split, paths[name]))
    discard_beyond(len(parts), lambda name: [path(f"sym.{name}")])

    @cache
    def whole() -> stacking.Stack:
        rows = [fresh[name] if name in fresh else _samples(paths[name]) for name in parts]
        others = (
            stacking.green(found.total(entries[list(layout.others)]), delta) if layout.others else 0 * rows[0]
        )
        return stacking.combine(layout, size, np.array(rows), others)

    makers = {
        "sym": lambda: file(whole().full, len(entries)),
        "fold": lambda: file(stacking.fold(whole().full), len(entries), False),
        "sym.err": lambda: file(whole().error, len(entries)),
        "fold.err": lambda: file(
            stacking.error(stacking.fold(whole().substacks), whole().weights), len(entries), False
        ),
    }
    key, is_new = products.key(common, settings.legacy_quirks, dailies.key(entries)), bool(fresh)
    for kind, make in makers.items():
        if kind.endswith("err") and len(parts) < 2:
            products.discard(path(kind))
        else:
            is_new |= products.put(path(kind), key, make)
    full = Part(key, float(entries["day"][0]) * DAY_S, partial(_split, path("sym")))
    return Greens(pair, sites, delta, {FULL: full} | parts), is_new


def _sac_part(project: Project, root: str, pair: tree.Pair, name: str) -> tuple[Part, str] | None:
    """From its two-sided file, or else from its sides; with a file that has its header."""
    whole = os.path.join(root, pair.green_file("sym" if name == FULL else f"sym.{name}"))
    if products.is_users(project, whole):
        return Part(products.stamp(whole), 0.0, partial(_split, whole)), whole
    paths = [os.path.join(root, pair.green_file(f"{name}.{side}")) for side in SIDES]
    if all(products.is_users(project, path) for path in paths):
        return Part(
            products.key(*map(products.stamp, paths)), 0.0, lambda: list(map(_samples, paths))
        ), paths[0]
    return None


def from_sac_tree(project: Project, root: str, pair: tree.Pair) -> Greens | None:
    if not (full := _sac_part(project, root, pair, FULL)):
        return None
    parts, lags = {FULL: full[0]}, products.header(full[1]).npts - 1
    lags //= 2 if ".sym." in os.path.basename(full[1]) else 1
    while found := _sac_part(project, root, pair, name := substack_name(len(parts))):
        parts[name], has, needs = found[0], products.header(found[1]).npts, lags + 1
        needs += lags * (".sym." in os.path.basename(found[1]))
        if has != needs:
            raise FormatError(found[1], f"has {has} samples, and the full stack calls for {needs}")
    return Greens(
        pair, dailies.sites_in(pair, full[1]), float(f"{products.header(full[1]).delta:.7g}"), parts
    )


def from_hdf5(folder: str, pair: tree.Pair, is_convolved: bool) -> Greens | None:
    """From the substacks of the HDF5 chain, whose full stack is a robust one."""
    start = glob.escape(os.path.join(folder, pair.first, f"{pair.first}_{pair.second}_"))
    paths = [next(iter(sorted(glob.glob(f"{start}*{pair.components}_{side}.h5"))), "") for side in SIDES]
    if not all(paths) or hdf5.key_of(paths[0]):
        return None
    positive, negative = map(hdf5.read, paths)
    rows = [np.atleast_2d(side.data).astype(np.float64) for side in (positive, negative)]
    if rows[0].shape != rows[1].shape or not np.isfinite(rows).all():
        raise FormatError(paths[0], "has values that are not finite, or another shape than its N side")
    key, times = products.key(*map(products.stamp, paths)), np.resize(positive.times, len(rows[0])).tolist()
    parts = {FULL: Part(key, times[0], lambda: list(map(stacking.robust_stack, rows)))}
    for k, time in enumerate(times):
        parts[substack_name(k + 1)] = Part(key, time, partial(list, (rows[0][k], rows[1][k])))
    sites = dict(zip(pair[:2], positive.sites, strict=True))
    return Greens(pair, sites, positive.delta_s, parts, "robust", is_convolved)
