"""`wp_grid_search.py`: the searches with their usual settings, after a driver."""

from typing import NamedTuple

from legacy_io import cmtsolution
from legacy_io.errors import FormatError
from legacy_io.wphase import arguments, lists
from seiswrap.greens.source import GreensFunctions
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.wphase import inputs, outputs, search
from seiswrap.workflows.wphase.job import Job
from seiswrap.workflows.wphase.options import Options
from seiswrap.workflows.wphase.settings import SETTINGS_FILE
from seiswrap.wphase.position_search import PositionPlan
from seiswrap.wphase.time_search import TimePlan

SYNTHETICS, LOG = "gs_SYNTH", "LOG/gs_o_wpinversion.log"
SECOND_START = "_tmp_CMTSOLUTION.xyz"


class Wishes(NamedTuple):
    """What the command line asks for."""

    time: bool = True
    position: bool = True
    depth: bool = False
    half_duration: search.HalfDuration = "after"
    master: str | None = None


def _time_bounds(event: cmtsolution.CmtSolution, name: str) -> tuple[float, float]:
    magnitude = event.hypocentre.magnitude
    if magnitude is None and not event.hypocentre.magnitudes:
        raise FormatError(
            name, "has no magnitude to set the time search by; add one, or TSBOUNDS in Arguments.py", 1
        )
    if magnitude is None or magnitude < 5.5:
        return 0.0, event.centroid.time_shift_s + 10
    return 1.0, 30.0 if magnitude <= 7 else 100.0 if magnitude <= 8 else 168.0


def _echo(options: Options, plan: search.Searches, user_arguments: str) -> str:
    """The `wpinversion_gs` command that does the same."""
    words = [
        f"{options.program} -imas {options.master} -ifil {options.channel_list} -log {options.out_log}",
        f"-osyndir {options.out_synthetics} -icmtf {options.cmt_file}",
    ]
    if time := plan.time:
        words.append(
            f"-ts {time.earliest:10.5f} {time.step:10.5f} {time.latest:10.5f} -ts_Nit {time.iterations}"
        )
        words.append(
            {"after": "", "each": "-hdsafe ", "never": "-hdind "}[plan.half_duration]
            + f"-otsgsf {plan.time_table}"
        )
    if place := plan.position:
        words.append(f"-minz {place.shallowest_km:.5f} -xy_Nit {place.iterations} -dx {place.step_deg:.5f}")
        words.append(f"-Nx {place.half_width} -Nopt {place.leaders} -oxygsf {plan.position_table}")
        words += [f"-dz {place.depth_range_km:.5f}"] * (place.depth_range_km > 0)
    words += ["-nots"] * (not time) + ["-noxy"] * (not place) + [user_arguments] * bool(user_arguments)
    return " ".join(words + [f'-comments "{comment}"' for comment in options.comments])


def _warn_of_lost_weights(run: RunDirectory, name: str) -> None:
    try:
        weights = {row.weight for row in lists.parse_channels(run.read_text(name), name)}
    except FormatError:
        return  # a plain list has no weights, and the search itself reports an unreadable one
    if len(weights) > 1:
        run.warn(f"{name}: as in the legacy package, the search ignores its weights; --old uses them")


def grid_search(
    run: RunDirectory,
    greens: GreensFunctions,
    greens_name: str,
    settings: arguments.Arguments,
    wishes: Wishes,
    options: Options,
    user_arguments: str = "",
) -> None:
    """`options` carries the constraint and whatever else the user asked for, spelled as `user_arguments`."""
    master = inputs.read_master(run, wishes.master or settings.imaster)
    event, factors = inputs.read_event(run, master.cmt_file, options.use_reference), master.median_screening
    screening = " ".join([*(() if factors is None else ("-med", *factors)), "-th", *master.misfit_screening])
    options = options._replace(
        master=master.name,
        channel_list=settings.o_wpinversion,
        out_log=LOG,
        out_synthetics=SYNTHETICS,
        cmt_file=master.cmt_file,
        comments=(settings.version, f"GF_PATH: {greens_name}", f"Screening: {screening}"),
    )
    for remark in master.remarks:
        run.warn(remark)
    if not run.exists(options.channel_list):
        raise FormatError(options.channel_list, "is missing: run RUNA3_lite.csh or wpinversion first")
    if not options.list_is_output:
        _warn_of_lost_weights(run, options.channel_list)
    time = None
    if wishes.time:
        bounds = settings.tsbounds if len(settings.tsbounds) == 2 else _time_bounds(event, master.cmt_file)
        if bounds[0] < 0 and wishes.half_duration != "never":
            raise FormatError(SETTINGS_FILE, "a negative time in TSBOUNDS needs --hdind")
        time = TimePlan(round(bounds[0], 5), round(settings.ts_dt, 5), round(bounds[1], 5), settings.ts_nit)
    shallowest = round(settings.mindep, 5)
    flat = PositionPlan(
        round(settings.xy_dx, 5), settings.xy_nx, settings.xy_nopt, settings.xy_nit, 0.0, shallowest
    )
    deep = PositionPlan(
        round(settings.xyz_dx, 5),
        settings.xyz_nx,
        settings.xyz_nopt,
        settings.xyz_nit,
        round(settings.ddep, 5),
        shallowest,
    )
    usual = search.Searches(
        time, flat if wishes.position else None, wishes.half_duration, settings.ts_ofile, settings.xy_ofile
    )

    def call(options: Options, plan: search.Searches) -> None:
        run.say(f"CENTROID GRID SEARCH\nCommand_line:{_echo(options, plan, user_arguments)}\n")
        search.search(Job(run, options), greens, plan)
        run.forget(search.TIME_SCRATCH)
        run.forget(search.POSITION_SCRATCH)

    run.make_folder("LOG")
    run.renew(SYNTHETICS, outputs.is_synthetic)
    call(options, usual._replace(position=deep, position_table=settings.xyz_ofile) if wishes.depth else usual)
    if wishes.depth and wishes.position:
        found = inputs.read_event(run, options.prefixed("xy_").out_solution)
        run.write(SECOND_START, cmtsolution.render(found._replace(tensor=event.tensor)))
        call(options._replace(cmt_file=SECOND_START), usual._replace(time=None))
        run.forget(SECOND_START)
