"""The arguments of `traces.py`, `make_cwp.py` and `make_grids.py`."""

import os

from legacy_io.wphase import arguments
from seiswrap import SeiswrapError
from seiswrap.cli.legacy.call import Call

_TRACES_HELP = """usage: traces.py [options]
Draw the inverted records against the whole synthetics of a solution, in wp_pages.pdf.
  -i, --icmtf FILE   the solution (the first there is of xy_WCMTSOLUTION, ts_WCMTSOLUTION, WCMTSOLUTION)
  -d, --osyndir DIR  where the synthetics go (SYNTH_traces)
  -r, --regional     shorter traces and closer maps
  -h, --help         this text
"""
_CWP_HELP = """usage: make_cwp.py [channels] [options]
Draw the windows of these channels (LHZ LHN LHE LH1 LH2) end to end, in CWP_W.pdf and CWP_R.pdf.
  -i, --ifort15 FILE  the windows (the first there is of xy_fort.15, ts_fort.15, fort.15)
  -n, --noref         do not draw the reference solution
  -h, --help          this text
"""
_GRIDS_HELP = """usage: make_grids.py [options]
Draw the scores of the time and position searches. ETOPOFILE may name a netCDF grid of relief.
  -t, --onlyts                         time only
  -p, --onlyxy                         position only
  -z, --onlyz                          depth only
  --its FILE, --ixy FILE, --ixyz FILE  the tables (grid_search_ts_out, ...)
  --ots FILE, --oxy FILE, --oxyz FILE  the pictures, in the format of their suffix (grid_search_ts.pdf, ...)
  -b, --basemap                        no effect
  -h, --help                           this text
"""


def traces(call: Call) -> None:
    names = {"i": "icmtf=", "d": "osyndir=", "r": "regional"}
    given, _ = call.script_options(_TRACES_HELP, names, ["osydir="])
    from seiswrap.workflows.wphase import trace_pages

    greens, greens_name = call.greens()
    settings = call.script_settings(arguments.TRACE_FIELDS, greens_name)
    folder = given.get("osyndir") or given.get("osydir") or trace_pages.FOLDER
    trace_pages.draw(call.run, greens, settings, given.get("icmtf"), folder, "regional" in given)


def make_cwp(call: Call) -> None:
    given, channels = call.script_options(_CWP_HELP, {"i": "ifort15=", "n": "noref"}, with_words=True)
    from seiswrap.workflows.wphase import window_pages

    for channel in channels:
        if f"LH{channel[-1:]}" not in window_pages.CHANNELS:
            raise SeiswrapError(f"the channel {channel!r} is none of {', '.join(window_pages.CHANNELS)}")
    settings = call.script_settings(("o_wpinversion", "cwp_figsize"))
    window_pages.draw(call.run, settings, channels, given.get("ifort15"), "noref" not in given)


def make_grids(call: Call) -> None:
    files = [f"{way}{search}=" for way in "io" for search in ("ts", "xy", "xyz")]
    given, _ = call.script_options(
        _GRIDS_HELP, {"t": "onlyts", "p": "onlyxy", "z": "onlyz", "b": "basemap"}, files
    )
    if "onlyts" in given and "onlyxy" in given:
        raise SeiswrapError("-t and -p exclude each other")
    from seiswrap.workflows.wphase import search_pages

    settings = call.script_settings(("ts_ofile", "xy_ofile", "xyz_ofile", "xy_nx", "xy_dx"))

    def names(search: str) -> tuple[str, str]:
        table = given.get(f"i{search}", getattr(settings, f"{search}_ofile"))
        return table, given.get(f"o{search}", f"grid_search_{search}.pdf")

    if "onlyz" in given:
        search_pages.draw_depths(call.run, *names("xyz"))
        return
    if "onlyxy" not in given:
        search_pages.draw_times(call.run, *names("ts"))
    if "onlyts" not in given:
        margin = settings.xy_nx * settings.xy_dx
        search_pages.draw_places(call.run, *names("xy"), names("xyz")[0], margin, os.environ.get("ETOPOFILE"))
