"""A picture of a run's snapshot: `seiswrap noise snapshot`."""

import os
from collections.abc import Sequence
from functools import partial

from legacy_io.errors import FormatError
from legacy_io.files import write_with_folders
from legacy_io.noise import records, snapshot_frames
from seiswrap.noise.wave.api import Frames
from seiswrap.plot import snapshots, style
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.noise.sim import inputs


def draw(
    folder: str,
    number: int | None,
    component: str | None,
    times: Sequence[float] | None,
    depth_km: float | None,
    out: str | None,
) -> str:
    """Gives the picture's path. With no `number`, it is the first snapshot that holds the component."""
    form = style.format_of(out) if out else "png"
    run = RunDirectory(folder, lambda _: None, lambda _: None)
    with inputs.naming(run):
        conf = inputs.read_conf(run)
        if not (listed := conf.snapshots) or not (number is None or 1 <= number <= len(listed)):
            cause = (
                f"number_of_snap is {len(listed)}, so there is no snapshot {1 if number is None else number}"
            )
            raise conf.keys.error("number_of_snap", cause)
        holding = (own for own in listed if (component or "V")[0] in own.kind)
        snapshot = listed[number - 1] if number else next(holding, listed[0])
        grid, root = inputs.stored_grid(run, conf), os.path.normpath(inputs.folder(run, conf, "OUTPUT_ROOT"))
    name = component or ("Vz" if "V" in snapshot.kind else "Txx")
    if not (os.path.isdir(root) and os.listdir(root)):
        raise FormatError(root, "holds no output; seis3d_wave_mpi writes it")
    read = partial(snapshot_frames.read_snapshot, root, conf.layout, snapshot, name)
    recorded = snapshot_frames.snapshot_times(root, conf.layout, snapshot)
    found, values = read(snapshots.chosen(recorded, times, lambda frame: read([frame])[1]))
    i, j, k = records.nodes_of(snapshot)
    frames = Frames(
        found, 90 - grid.colatitude[i], grid.longitude[j], grid.radius[-1] - grid.radius[k], {name: values}
    )
    path = out or os.path.join(folder, f"snapshot_{snapshot.number:03d}_{name}.png")
    with style.drawing():
        picture = style.picture(snapshots.wavefield(frames, name, found.tolist(), depth_km), form)
    write_with_folders(os.path.abspath(path), picture)
    return os.path.normpath(path)
