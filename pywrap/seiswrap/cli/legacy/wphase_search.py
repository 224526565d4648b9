"""The arguments of `wpinversion_gs` and `wp_grid_search.py`."""

from legacy_io.wphase import arguments
from seiswrap import SeiswrapError
from seiswrap.cli.legacy.call import Call, Flag
from seiswrap.cli.legacy.wphase_inversion import SHARED_FLAGS, with_fields
from seiswrap.workflows.wphase import grid_search, search
from seiswrap.workflows.wphase.job import Job
from seiswrap.wphase.position_search import PositionPlan
from seiswrap.wphase.time_search import TimePlan

_FLAGS = SHARED_FLAGS | {
    "-ts": Flag("times", "xxx", "earliest time shift, first step and latest (1 4 168)"),
    "-ts_Nit": Flag("time_iterations", "n", "iterations of the time search (4)"),
    "-hdsafe": Flag("each", "", "make the half duration equal the time shift in every trial"),
    "-hdind": Flag("never", "", "leave the half duration as it is"),
    "-nots": Flag("skip_time", "", "no time search"),
    "-otsgsf": Flag("time_table", "t", "output: table of the time search (grid_search_ts_out)"),
    "-dx": Flag("step_deg", "x", "first step of the position search, in degrees (0.4)"),
    "-Nx": Flag("half_width", "n", "steps on each side of the start (3)"),
    "-Nopt": Flag("leaders", "n", "best points about which to refine (5)"),
    "-xy_Nit": Flag("iterations", "n", "iterations of the position search (2)"),
    "-dz": Flag("depth_range_km", "x", "also search depth, this many km each way (0)"),
    "-minz": Flag("shallowest_km", "x", "smallest depth, in km (3.5)"),
    "-noxy": Flag("skip_position", "", "no position search"),
    "-oxygsf": Flag("position_table", "t", "output: table of the position search (grid_search_xy_out)"),
}
_SCRIPT_HELP = """usage: wp_grid_search.py [options]
Search the centroid's time, then its place. Steps and ranges are set in Arguments.py.
  -t, --onlyts     time only
  -p, --onlyxy     place only
  -z, --xyz        also search depth
  -s, --hdsafe     make the half duration equal the time shift in every trial
  -d, --hdind      leave the half duration as it is
  -i, --imas FILE  parameter file (i_master)
  -n, --noref      ignore the tensor in the event file
  --old            keep the weights of o_wpinversion
  --nont           six free elements instead of zero trace
  --dc             a double couple
  --strike X, --dip X, --rake X, --mom X
                   a double couple with that value fixed (degrees; dyne cm)
  -S, --npar       no effect
  -h, --help       this text
"""
_SHORT = {
    "t": "onlyts",
    "p": "onlyxy",
    "z": "xyz",
    "s": "hdsafe",
    "d": "hdind",
    "i": "imas=",
    "n": "noref",
    "S": "npar",
}
_PASSED_ON = ("old", "nont", "dc", "noref", "strike", "dip", "rake", "mom")
_LONG = ("old", "nont", "dc", "strike=", "dip=", "rake=", "mom=")


def _half_duration(each: bool, never: bool) -> search.HalfDuration:
    if each and never:
        raise SeiswrapError("hdsafe and hdind exclude each other")
    return "each" if each else "never" if never else "after"


def wpinversion_gs(call: Call) -> None:
    fields = call.options("[options]", _FLAGS)
    mode = _half_duration("each" in fields, "never" in fields)
    earliest, step, latest = fields.get("times", (1.0, 4.0, 168.0))
    time = TimePlan(earliest, step, latest, fields.get("time_iterations", 4))
    place = PositionPlan(**{name: fields[name] for name in PositionPlan._fields if name in fields})
    time.check()
    place.check()
    if earliest < 0 and mode != "never":
        raise SeiswrapError("a negative time in -ts needs -hdind")
    tables = {name: fields[name] for name in ("time_table", "position_table") if name in fields}
    plan = search.Searches(
        None if "skip_time" in fields else time, None if "skip_position" in fields else place, mode, **tables
    )
    search.search(Job(call.run, with_fields(search.DEFAULTS, fields)), call.greens()[0], plan)


def wp_grid_search(call: Call) -> None:
    given, _ = call.script_options(_SCRIPT_HELP, _SHORT, _LONG)
    if "onlyts" in given and "onlyxy" in given:
        raise SeiswrapError("-t and -p exclude each other")
    mode = _half_duration("hdsafe" in given, "hdind" in given)
    wishes = grid_search.Wishes(
        "onlyxy" not in given, "onlyts" not in given, "xyz" in given, mode, given.get("imas")
    )
    passed = [word for name in _PASSED_ON if name in given for word in (f"-{name}", given[name]) if word]
    fields = Call(call.name, passed).options("", _FLAGS) | {"program": call.installed("wpinversion_gs")}
    greens, greens_name = call.greens()
    settings = call.script_settings(arguments.SEARCH_FIELDS, greens_name)
    options = with_fields(search.DEFAULTS, fields)
    grid_search.grid_search(call.run, greens, greens_name, settings, wishes, options, " ".join(passed))
