"""`syn_conv_filt`: raw kernels given a new timing and filter, with no database."""

from legacy_io.errors import FormatError
from seiswrap import kernels
from seiswrap.core import timefunctions
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.wphase import inputs, kernel_files
from seiswrap.wphase import synthesis


def refilter(run: RunDirectory, name: str, options: kernel_files.KernelOptions) -> None:
    """`name` lists files without their directory. Each is looked for in the folder of every element."""
    master = inputs.read_master(run, options.master)
    centroid = inputs.read_event(run, master.cmt_file).centroid
    sections, directory = kernels.butterworth(*master.filter), options.directory or master.kernel_directory
    weights = timefunctions.weights(centroid.half_duration_s, options.shape)
    files = inputs.read_file_list(run, name)
    paths = [f"{folder}/{file}" for folder in kernel_files.element_folders(directory) for file in files]
    raws = {path: run.read_sac(path) for path in paths if run.exists(path)}
    if not raws:
        run.warn(f"{name}: none of its files is in the gf_* directories of {directory}")
    for path, raw in raws.items():  # first, so that a bad file leaves no mixture of old and new kernels
        raw.require("b", "t0")
        inputs.check_samples(raw)
        if not len(raw.data):
            raise FormatError(path, "holds no samples")
    run.say(
        f"Kernel directory: {directory}\nTime shift: {centroid.time_shift_s:g} s\n"
        f"Half duration: {centroid.half_duration_s:g} s\n"
    )
    for path, raw in raws.items():
        end = synthesis.last_quiet_sample(raw.t0, raw.b, len(raw.data))
        smoothed = raw.with_data(kernels.shape_greens(raw.data, end, weights))
        smoothed.b += centroid.time_shift_s
        run.write(f"{path}.sac", smoothed)
        run.write(
            f"{path}.sac.bp", smoothed.with_data(kernels.shape_greens(smoothed.data, sections=sections))
        )
        run.say(f"output: {path}.sac.bp\n")
