"""`RUNA3_lite.csh`: preparation, then an inversion after each screening."""

from collections.abc import Callable
from typing import NamedTuple

from legacy_io.errors import SeiswrapError
from legacy_io.text import to_real
from legacy_io.wphase import VERSION
from legacy_io.wphase.master import Master
from seiswrap.greens.source import GreensFunctions
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.wphase import inputs, inversion, outputs, prepare
from seiswrap.workflows.wphase.job import Job
from seiswrap.workflows.wphase.options import Options
from seiswrap.wphase.screening import MEDIAN_FACTORS

SYNTHETICS = "SYNTH"
_CLOSING = (
    "\nOutput files: o_wpinversion WCMTSOLUTION p_wpinversion.ps\n"
    "              fort.15 fort.15_LHZ fort.15_LHN fort.15_LHE\n"
)


class Stage(NamedTuple):
    """One inversion, with the arguments that ask `wpinversion` for it; they are only echoed."""

    options: Options
    arguments: str
    screening: str  # all that has been done so far, for the comments


def _stages(master: Master) -> list[Stage]:
    factors = master.median_screening
    done = "" if factors is None else " ".join(("-med", *factors))
    first = Options(out_log="LOG/wpinversion.noth.log", out_synthetics=SYNTHETICS, out_traces="fort.15.noth")
    if factors is not None:
        first = first._replace(
            median_factors=tuple(to_real(word) or 0.0 for word in factors) or MEDIAN_FACTORS
        )
    stages = [
        Stage(first, f"-log {first.out_log} -osyndir {SYNTHETICS} -pdata {first.out_traces} {done}", done)
    ]
    for word in master.misfit_screening:
        done += f"  {word}"
        options = Options(
            misfit_threshold=to_real(word) or 0.0,
            list_is_output=True,
            channel_list="o_wpinversion",
            out_list=f"o_wpinv.th_{word}",
            out_log=f"LOG/wpinversion.th_{word}.log",
            out_page=f"p_wpinversion.th_{word}.ps",
            out_synthetics=SYNTHETICS,
            out_solution=f"WCMTSOLUTION.th_{word}",
        )
        arguments = (
            f"-th {word} -ifil o_wpinversion -ofil {options.out_list} \n\t-log {options.out_log} "
            f"-ps {options.out_page} \n\t-osyndir {SYNTHETICS} -ocmtf {options.out_solution} -old"
        )
        stages.append(Stage(options, arguments, done))
    return stages


def run_inversions(
    run: RunDirectory,
    greens: GreensFunctions,
    greens_name: str,
    customise: Callable[[Options], Options],
    user_arguments: str = "",
    component: str | None = None,
) -> None:
    """`customise` lays the user's options, spelled as `user_arguments`, over those of every stage."""
    master = inputs.read_master(run)
    _ = master.event_name, master.window, master.filter_passes
    stages = _stages(master)
    chosen = customise(Options())
    if chosen.out_list != Options().out_list:
        raise SeiswrapError("-ofil cannot be given to a driver: each stage reads the list of the one before")
    inputs.read_event(run, chosen.cmt_file or master.cmt_file, chosen.use_reference)
    for remark in master.screening_remarks:
        run.warn(remark)
    if chosen.weights != (1, 1, 1) or chosen.azimuth_weights:
        run.warn(
            f"as in the legacy package, weights are applied at each of the {len(stages)} stages, and compound"
        )
    prepare.prepare(run, greens, component)
    run.renew(SYNTHETICS, outputs.is_synthetic)
    run.say("MT inversions (p2p and rms screening)...  \n")
    job = None
    for stage in stages:
        comments = VERSION, f"Screening: {stage.screening}", f"GF_PATH: {greens_name}"
        options = customise(stage.options)
        echo = " ".join([user_arguments, *(f"-comment '{comment}'" for comment in comments)])
        run.say("\n" * (job is not None) + f"COMMAND LINE: {options.program} {stage.arguments} \n\t{echo}\n")
        job = Job(run, options._replace(comments=options.comments + comments), job)
        inversion.invert(job)
        if stage is stages[0]:
            run.copy("o_wpinversion", "o_wpinversion.noth")
            run.copy("o_wpinversion", "o_wpinv")
            run.copy("WCMTSOLUTION", "WCMTSOLUTION.noth")
            run.copy("p_wpinversion.ps", "p_wpinversion.noth.ps")
        else:
            run.copy(stage.options.out_list, "o_wpinversion")
    last = stages[-1].options
    run.copy(last.out_log, "LOG/wpinversion.log")
    run.copy(last.out_page, "p_wpinversion.ps")
    run.copy(last.out_solution, "WCMTSOLUTION")
    for name in ("WCMTSOLUTION", "p_wpinversion.ps"):
        if run.exists(name) and not run.has_written(name):
            run.warn(f"{name}: is left from an earlier run, as the options of this one write no such file")
    run.say(_CLOSING)
