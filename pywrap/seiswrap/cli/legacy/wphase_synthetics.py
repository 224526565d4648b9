"""The arguments of the W-phase package's programs for synthetic seismograms."""

from seiswrap.cli.legacy.call import Call
from seiswrap.cli.legacy.wphase_preparation import KERNEL_FLAGS, SHAPES_HELP, source_shape
from seiswrap.workflows.wphase import inputs, kernel_files, raw_synthetics, refiltering, synthetics


def synth_v6(call: Call) -> None:
    usage = f"i_master cmtfile list out_dir [stf: {SHAPES_HELP}]"
    master_file, solution, name, folder, *letter = call.positionals(usage, 4, 5)
    run, shape = call.run, source_shape(letter[0] if letter else "l")
    master, files = inputs.read_master(run, master_file), inputs.read_file_list(run, name)
    run.require_folder(folder)
    synthetics.write(run, synthetics.compute(run, call.greens()[0], master, solution, files, shape), folder)


def fast_synth(call: Call) -> None:
    solution, name, *rest = call.positionals("cmtfile stations [-t]", 2, 3)
    if rest not in ([], ["-t"]):
        call.run.warn(f"{rest[0]!r} is ignored: the only option is -t, to taper up to P")
    components = raw_synthetics.COMPONENTS[call.name]
    raw_synthetics.for_solution(call.run, call.greens()[0], solution, name, components, rest == ["-t"])


def syn_conv_filt(call: Call) -> None:
    flags = {name: KERNEL_FLAGS[name] for name in ("-imas", "-gfdir")}
    fields = call.options(f"list stf [options]\n  stf is one of: {SHAPES_HELP}", flags, positionals=2)
    options = kernel_files.KernelOptions(shape=source_shape(call.arguments[1]), **fields)
    refiltering.refilter(call.run, call.arguments[0], options)


def calc_fast_synths(call: Call) -> None:
    call.positionals("(no arguments)", 0, 0)
    raw_synthetics.for_elements(call.run, call.greens()[0], "only_Z" in call.name)
