"""The drivers: `RUNA3.csh` and its kin, which invert after each screening, and `WP_cmt_test.py`."""

from collections.abc import Callable
from typing import NamedTuple

from legacy_io.errors import SeiswrapError
from legacy_io.text import to_real
from legacy_io.wphase import VERSION
from legacy_io.wphase.arguments import Arguments
from legacy_io.wphase.master import Master
from seiswrap.greens.source import GreensFunctions
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.wphase import inputs, inversion, outputs, prepare
from seiswrap.workflows.wphase.job import Job
from seiswrap.workflows.wphase.options import Options
from seiswrap.wphase.screening import MEDIAN_FACTORS

SYNTHETICS = "SYNTH"
_RATIO = "2.0"
_CLOSING = (
    "\nOutput files: o_wpinversion WCMTSOLUTION p_wpinversion.ps\n"
    "              fort.15 fort.15_LHZ fort.15_LHN fort.15_LHE\n"
)


class Stage(NamedTuple):
    """One inversion, with the arguments that ask `wpinversion` for it; they are only echoed."""

    options: Options
    arguments: str
    screening: str | None  # all that has been done so far, for the comments; None has no comments


class Variant(NamedTuple):
    """How the drivers differ."""

    extracts: bool = False
    component: str | None = None
    screens_ratios: bool = False


_LITE = Variant()


def _later_stage(kind: str, word: str, page_suffix: str, screening: str | None) -> Stage:
    """`kind` is th for a threshold of misfit, and r for one of the amplitude ratio."""
    options = Options(
        list_is_output=True,
        channel_list="o_wpinversion",
        out_list=f"o_wpinv.{kind}_{word}",
        out_log=f"LOG/wpinversion.{kind}_{word}.log",
        out_page=f"p_wpinversion.{kind}_{word}{page_suffix}",
        out_synthetics=SYNTHETICS,
        out_solution=f"WCMTSOLUTION.{kind}_{word}",
    )
    limit, flag = to_real(word) or 0.0, "-th" if kind == "th" else "-nr"
    options = (
        options._replace(misfit_threshold=limit) if kind == "th" else options._replace(ratio_threshold=limit)
    )
    arguments = (
        f"{flag} {word} -ifil o_wpinversion -ofil {options.out_list} \n\t-log {options.out_log} "
        f"-ps {options.out_page} \n\t-osyndir {SYNTHETICS} -ocmtf {options.out_solution} -old"
    )
    return Stage(options, arguments, screening)


def _stages(master: Master, variant: Variant) -> list[Stage]:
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
    done += " -th" * (variant.extracts and not variant.component)
    for word in master.misfit_screening:
        done += f"  {word}"
        stages.append(_later_stage("th", word, ".ps", done))
    return stages + [_later_stage("r", _RATIO, "", None)] * variant.screens_ratios


def _extract(run: RunDirectory, greens: GreensFunctions) -> None:
    from seiswrap.workflows.wphase import extraction

    prepare.check_inputs(run, greens)
    extraction.extract(run)


def run_inversions(
    run: RunDirectory,
    greens: GreensFunctions,
    greens_name: str,
    customise: Callable[[Options], Options],
    user_arguments: str = "",
    variant: Variant = _LITE,
) -> None:
    """`customise` lays the user's options, spelled as `user_arguments`, over those of every stage."""
    master = inputs.read_master(run)
    _ = master.event_name, master.window, master.filter_passes
    stages = _stages(master, variant)
    chosen = customise(Options())
    if chosen.out_list != Options().out_list:
        raise SeiswrapError("-ofil cannot be given to a driver: each stage reads the list of the one before")
    inputs.read_event(run, chosen.cmt_file or master.cmt_file, chosen.use_reference)
    for remark in master.remarks:
        run.warn(remark)
    if chosen.weights != (1, 1, 1) or chosen.azimuth_weights:
        run.warn(
            f"as in the legacy package, weights are applied at each of the {len(stages)} stages, and compound"
        )
    if variant.extracts:
        _extract(run, greens)
    prepare.prepare(run, greens, variant.component)
    run.renew(SYNTHETICS, outputs.is_synthetic)
    run.say("MT inversions (p2p and rms screening)...  \n")
    job = None
    for stage in stages:
        comments = (
            ()
            if stage.screening is None
            else (VERSION, f"Screening: {stage.screening}", f"GF_PATH: {greens_name}")
        )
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
    if variant.screens_ratios:
        run.copy(last.out_page, "p_wpinversion")
    run.copy(last.out_solution, "WCMTSOLUTION")
    for name in ("WCMTSOLUTION", "p_wpinversion.ps"):
        if run.exists(name) and not run.has_written(name):
            run.warn(f"{name}: is left from an earlier run, as the options of this one write no such file")
    run.say(_CLOSING)


def check_solution(
    run: RunDirectory,
    source: Callable[[], GreensFunctions],
    settings: Arguments,
    solution: str | None,
    with_extraction: bool,
) -> None:
    """Draw every channel, unscreened, against the synthetics of a solution; by default the event file's."""
    from seiswrap.workflows.wphase import summary, trace_pages

    solution = solution or inputs.read_master(run).cmt_file
    summary.read_solution(run, solution)
    greens = source()
    if with_extraction:
        _extract(run, greens)
    prepare.prepare(run, greens, keep_duplicates=True)
    run.renew(SYNTHETICS, outputs.is_synthetic)
    with run.logging_to("LOG/_log_cmt_test"):
        options = Options(out_synthetics=SYNTHETICS, write_page=False)
        inversion.invert(Job(run, options._replace(out_solution=(unwanted := "LOG/_unscreened"))))
        run.forget(unwanted)
    trace_pages.draw(run, greens, settings, solution)
    run.say(f"---> {settings.opdffile}\n")
