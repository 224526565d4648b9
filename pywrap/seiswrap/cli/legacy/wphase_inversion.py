"""The arguments of `wpinversion`, of the drivers that pass theirs on to it, and of `cmtascii`."""

import math
from typing import Any

from seiswrap import SeiswrapError
from seiswrap.cli.legacy.call import Call, Flag
from seiswrap.workflows.wphase import inversion
from seiswrap.workflows.wphase.job import Job
from seiswrap.workflows.wphase.options import Options
from seiswrap.wphase.inversion import Constraint
from seiswrap.wphase.screening import MEDIAN_FACTORS

#: Those that `wpinversion_gs` has too.
SHARED_FLAGS = {
    "-imas": Flag("master", "t", "parameter file (i_master)"),
    "-ifil": Flag("channel_list", "t", "list of channels"),
    "-old": Flag("list_is_output", "", "the list is an inversion's output: keep its weights"),
    "-icmtf": Flag("cmt_file", "t", "event file (CMTFILE)"),
    "-noref": Flag("use_reference", "", "ignore the tensor in the event file", False),
    "-gfdir": Flag("kernel_directory", "t", "directory of kernels (GFDIR, or ./GF/)"),
    "-ofil": Flag("out_list", "t", "output: list of channels"),
    "-ocmtf": Flag("out_solution", "t", "output: solution"),
    "-ocovf": Flag("out_covariance", "t", "output: covariance"),
    "-log": Flag("out_log", "t", "output: log"),
    "-osyndir": Flag("out_synthetics", "t", "output: existing directory for the synthetics (.)"),
    "-nops": Flag("write_page", "", "write no PostScript page", False),
    "-wpbm": Flag("out_ball", "t", "output: PGM beach ball of the solution"),
    "-refbm": Flag("out_reference_ball", "t", "output: PGM beach ball of the reference"),
    "-comment": Flag("+comments", "t", "a line for the log and the page; may be repeated"),
    "-wz": Flag("weight_z", "x", "weight of Z (1)"),
    "-wn": Flag("weight_n", "x", "weight of N and 1 (1)"),
    "-we": Flag("weight_e", "x", "weight of E and 2 (1)"),
    "-nont": Flag("zero_trace", "", "six free elements instead of zero trace", False),
    "-dc": Flag("double_couple", "", "a double couple"),
    "-strike": Flag("strike", "x", "a double couple with this strike"),
    "-dip": Flag("dip", "x", "a double couple with this dip"),
    "-rake": Flag("rake", "x", "a double couple with this rake"),
    "-mom": Flag("moment", "x", "a double couple with this moment (dyne cm)"),
    "-cth": Flag("damping_threshold", "x", "damp if the condition number is above X"),
    "-df": Flag("damping_factor", "x", "the damping, as a fraction of the largest eigenvalue"),
    "-dts": Flag("delay_s", "x", "delay the kernels by X more seconds"),
}
_FLAGS = SHARED_FLAGS | {
    "-pdata": Flag("out_traces", "t", "output: data and predictions (fort.15)"),
    "-ps": Flag("out_page", "t", "output: PostScript page (p_wpinversion.ps)"),
    "-med": Flag(
        "median_factors", "XX", "keep amplitudes within these factors of the median (0.1 3)", MEDIAN_FACTORS
    ),
    "-th": Flag("misfit_threshold", "x", "keep channels whose listed misfit is below X"),
    "-nr": Flag("ratio_threshold", "x", "keep channels whose listed amplitude ratio is within X"),
    "-azp": Flag("azimuth_weights", "", "weigh down crowded azimuths"),
    "-ogsf": Flag("unused", "t", "no effect"),
}
_RANGES = {
    # A weight of 0 or less leaves a component out.
    **dict.fromkeys(("-wz", "-wn", "-we"), (-1e6, 1e6, "")),
    **dict.fromkeys(("-strike", "-dip", "-rake"), (-720, 720, " degrees")),
    "-mom": (1e15, 1e35, " dyne cm"),
    "-cth": (0, math.inf, ""),
    "-df": (0, 1e6, ""),
    "-dts": (-1e4, 1e4, " s"),
}


def with_fields(options: Options, fields: dict[str, Any]) -> Options:
    """Lay parsed options over others. Fields that `Options` does not have are passed over."""
    constraint = {name: fields[name] for name in Constraint._fields if name in fields}
    for option, (least, most, unit) in _RANGES.items():
        if not least <= (value := fields.get(_FLAGS[option].field, least)) <= most:
            raise SeiswrapError(f"{option} must be from {least:g} to {most:g}{unit}, not {value:g}")
    low, high = fields.get("median_factors", MEDIAN_FACTORS)
    if not 0 <= low <= high:
        raise SeiswrapError("-med needs two factors with 0 <= low <= high")
    own = {name: value for name, value in fields.items() if name in Options._fields}
    return options._replace(constraint=Constraint(**constraint), **own)


def wpinversion(call: Call) -> None:
    inversion.invert(Job(call.run, with_fields(Options(), call.options("[options]", _FLAGS))))


def runa3(call: Call) -> None:
    from seiswrap.workflows.wphase.driver import Variant, run_inversions

    fields = call.options("[options of wpinversion]", _FLAGS) | {"program": call.installed("wpinversion")}
    greens, greens_name = call.greens()
    variant = Variant(
        "_lite" not in call.name, "Z" if "_only_Z" in call.name else None, call.name == "RUNA3r.csh"
    )
    run_inversions(
        call.run,
        greens,
        greens_name,
        lambda stage: with_fields(stage, fields),
        " ".join(call.arguments),
        variant,
    )


def cmtascii(call: Call) -> None:
    from seiswrap.workflows.wphase.summary import describe

    describe(call.run, call.positionals("cmtfile", 1, 1)[0])
