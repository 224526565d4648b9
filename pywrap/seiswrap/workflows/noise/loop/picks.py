"""The files in `sim.kernel` that steer the legacy's kernel programs, so that those can take the next step."""

import os
from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import groupby

import numpy as np

from legacy_io import sac, text
from legacy_io.errors import FormatError
from legacy_io.files import read_bytes, write_with_folders
from legacy_io.noise import fd3d, kernel_files, kernel_jobs
from legacy_io.noise.kernel_jobs import AXES, Group, Pick
from legacy_io.noise.measurements import Measurement
from seiswrap.kernels.checks import Floats
from seiswrap.noise import delays
from seiswrap.noise.bands import Band
from seiswrap.noise.scattering.fields import NOMINAL_FORCE
from seiswrap.workflows.noise.loop import runs
from seiswrap.workflows.noise.loop.iteration import KERNELS, SPOOL, Iteration, Warn
from seiswrap.workflows.noise.sim.sites import INPUT, TEMPLATE

_MARK = "# seiswrap keeps this file in step with the project. Remove this line to keep changes of your own.\n"


def _write(iteration: Iteration, name: str, content: str, replace: bool = True) -> None:
    if not os.path.lexists(path := iteration.path(KERNELS, name)) or (
        replace and read_bytes(path) != text.encode(content)
    ):
        write_with_folders(path, text.encode(content))


def _write_marked(iteration: Iteration, name: str, content: str) -> bool:
    """Unless the user's own is there."""
    path = iteration.path(KERNELS, name)
    if is_ours := not os.path.exists(path) or iteration.read_text(path).startswith(_MARK):
        _write(iteration, name, _MARK + content)
    return is_ours


def write_conf(iteration: Iteration, bands: Mapping[int, Band], warn: Warn) -> None:
    """`TomoKernel.conf` and its filters, for bands by their numbers. It hands them on to later iterations."""
    names = [
        kernel_jobs.filter_name(bands[n].label) if n in bands else kernel_jobs.NO_FILTER
        for n in range(1, max(bands) + 1)
    ]
    main, output = (
        os.path.normpath(own)
        for own in (f"../{TEMPLATE}/{fd3d.NAME}", f"fz/{iteration.conf.path('OUTPUT_ROOT')}")
    )
    conf = kernel_jobs.render_conf(
        main, iteration.stress.number, iteration.frames, NOMINAL_FORCE, output, names
    )
    if not _write_marked(iteration, kernel_jobs.CONF, conf):
        if not all(band.label in iteration.read_text(KERNELS, kernel_jobs.CONF) for band in bands.values()):
            warn(f"{iteration.path(KERNELS, kernel_jobs.CONF)}: its bands are not those measured")
        return
    for number, band in bands.items():
        sections = delays.sections(band, iteration.frame_interval)
        polynomials = (reduce(np.convolve, part) for part in (sections[:, 3:], sections[:, :3]))
        _write(iteration, names[number - 1], kernel_jobs.render_filter(*polynomials))


def write_shared(iteration: Iteration, receivers: Sequence[str]) -> None:
    runs.link(
        iteration.path(INPUT), os.path.normpath(iteration.path(KERNELS, iteration.conf.path("MEDIA_ROOT")))
    )
    _write_marked(iteration, kernel_jobs.LIST, "".join(f"{name} {name}_conf\n" for name in receivers))
    if not os.path.lexists(path := f"{iteration.block_stem}.nc"):
        blocks = iteration.blocks
        axes = np.radians(blocks.colatitude), np.radians(blocks.longitude), blocks.radius
        kernel_files.write_blocks(path, axes, blocks.volumes)
    os.makedirs(iteration.path(SPOOL), exist_ok=True)


def velocity(iteration: Iteration, source: str, receiver: str, times: Floats) -> Floats:
    """The SAC synthetic at these times: 0 before its start, and linear between its samples."""
    trace = sac.parse(read_bytes(path := iteration.synthetic(source, receiver, "Vz")), path)
    if not np.isfinite(trace.data).all():
        raise FormatError(path, "holds values that are not finite")
    return np.interp(times, trace.b + trace.delta * np.arange(trace.npts), trace.data, 0, 0)


def write_receiver(iteration: Iteration, measurements: Sequence[Measurement], *_: object) -> None:
    """One receiver's picks and tables. Both are later by the source's delay, as a scattered wave is."""
    delay, interval, groups = iteration.source.time_factors[0], iteration.frame_interval, []
    times, receiver = interval * np.arange(1, iteration.frames + 1), measurements[0].receiver
    for source, own in groupby(sorted(measurements), lambda m: m.source):
        tables = [f"./{receiver}/{source}/{channel}/{kernel_jobs.TABLE}" for channel in AXES.values()]
        picks = [Pick(m.band, m.filter, m.start + delay, m.end + delay, m.pick_folder) for m in own]
        v = velocity(iteration, source, receiver, times - delay)
        u = interval * (np.cumsum(v) - (v + v[0]) / 2)
        _write(iteration, tables[-1], kernel_jobs.render_table(np.array([times, v, u])))
        for pick in picks:
            os.makedirs(iteration.path(KERNELS, pick.folder), exist_ok=True)
        groups.append(Group(source, tables, picks))
    _write(iteration, f"{receiver}_conf", kernel_jobs.render_picks(groups))
