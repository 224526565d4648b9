"""The arguments of the W-phase package's preparation programs."""

import os

from seiswrap import SeiswrapError
from seiswrap.cli.legacy.call import Call, Flag
from seiswrap.workflows.wphase import deconvolution, inputs, kernel_files, prepare, records, responses
from seiswrap.wphase.channels import COMPONENTS
from seiswrap.wphase.selection import Identity

_IDENTITIES: dict[str, Identity] = {"": "network", "-u": "station", "-a": "channel"}
KERNEL_FLAGS = {
    "-imas": Flag("master", "t", "parameter file (i_master)"),
    "-icmtf": Flag("cmt_file", "t", "event file (CMTFILE)"),
    "-gfdir": Flag("directory", "t", "where the kernels go (GFDIR, or ./GF/)"),
    "-t": Flag("level_before_p", "", "also remove the mean before P, and taper up to P"),
}
SHAPES_HELP = ", ".join(f"{letter} {shape}" for letter, shape in kernel_files.SHAPES.items())


def source_shape(letter: str) -> str:
    if letter[:1] not in kernel_files.SHAPES:
        raise SeiswrapError(f"the source time function {letter!r} is none of: {SHAPES_HELP}")
    return kernel_files.SHAPES[letter[0]]


def prepare_wp(call: Call) -> None:
    choice = next(iter(call.positionals("[-a | Z | N | E | 1 | 2]", 0)), None)
    if choice not in (None, "-a", *COMPONENTS):
        raise SeiswrapError(f"{choice!r} is neither -a nor one of the components {', '.join(COMPONENTS)}")
    prepare.prepare(call.run, call.greens()[0], None if choice == "-a" else choice, choice == "-a")


def prepare_wp_only_z(call: Call) -> None:
    call.positionals("(no arguments)", 0, 0)
    prepare.prepare_verticals_again(call.run, call.greens()[0])


def decim_one_sac_file(call: Call) -> None:
    source, folder, *name = call.positionals("in_file out_dir [out_name]", 2, 3)
    rate_hz = 2 if call.name.endswith("2sps") else 1
    target = os.path.join(
        folder, name[0] if name else records.decimated_name(os.path.basename(source), rate_hz)
    )
    records.decimate(call.run, call.run.read_sac(source), target, rate_hz)


def trim_sac_files(call: Call) -> None:
    master, in_list, out_list, *rest = call.positionals("i_master in_list out_list [-u | -a]", 3)
    if (mode := rest[0][:2] if rest else "") not in _IDENTITIES:
        raise SeiswrapError(f"there is no option {rest[0]!r}; use -u or -a")
    records.trim(call.run, master, in_list, out_list, _IDENTITIES[mode])


def make_resp_lookup_table(call: Call) -> None:
    responses.make_table(call.run, *call.positionals("pz_list i_master out_table", 3)[:3])


def rec_dec_filt(call: Call) -> None:
    table, master, in_list, out_list = call.positionals("table i_master in_list out_list", 4)[:4]
    if not deconvolution.deconvolve(
        call.run, table, master, inputs.read_station_list(call.run, in_list), out_list
    ):
        raise SeiswrapError(f"{in_list}: none of its channels is left")


def prep_kernels(call: Call) -> None:
    fields = call.options(f"list stf [options]\n  stf is one of: {SHAPES_HELP}", KERNEL_FLAGS, positionals=2)
    name, shape = call.arguments[0], source_shape(call.arguments[1])
    stations = inputs.read_station_list(call.run, name)
    if call.name.endswith("_only_Z"):
        stations = [row for row in stations if row.codes.component == "Z"]
    options = kernel_files.KernelOptions(shape=shape, **fields)
    kernel_files.prepare_kernels(call.run, call.greens()[0], stations, options)
