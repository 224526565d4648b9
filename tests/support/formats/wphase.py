"""The files of a W-phase run directory."""

import contextlib
import tempfile
from functools import cache, partial
from pathlib import Path

import numpy as np

from legacy_io.text import decode, encode
from legacy_io.wphase import arguments, database, etopo, lists, logs, matrices, search_tables, sites
from legacy_io.wphase.master import Master
from seiswrap import checks
from support import programs, small_runs
from support.formats import Format
from support.small_runs import wphase, wphase_inputs

_MASTER_PROPERTIES = [name for name, value in vars(Master).items() if isinstance(value, property)]
_GREENS = "H020.5/RR/GF.0290.SY.LHZ.SAC"


def _text(name, parse, render=None, lines=None, **options):
    """Of a long file, the first few `lines` serve."""

    def sample():
        return b"".join(programs.as_bytes(wphase()[name]).splitlines(True)[:lines])

    write = render and (lambda value: encode(render(value)))
    return Format(name, sample, lambda content: parse(decode(content, name), name), write, **options)


def _master(text, name):
    master = Master(text, name)
    return {name: getattr(master, name) for name in _MASTER_PROPERTIES}


def _log(text, name):
    log = logs.Log(text, name)
    numbers = {key: log.numbers(key) for key in ("WCMT", "Wmag", "WP_WIN", "rms_treshold", "cond_thre")}
    return (
        numbers,
        log.channels,
        log.is_search,
        log.reference_file,
        log.unknowns,
        log.rejected_files(),
        log.time,
    )


def _traces(table):
    return matrices.render_traces(table).tobytes().decode()


@contextlib.contextmanager
def _on_disk(content):
    with tempfile.NamedTemporaryFile() as file:
        Path(file.name).write_bytes(content)
        yield file.name


@cache
def relief_file():
    import netCDF4

    with _on_disk(b"") as path:
        with netCDF4.Dataset(path, "w", format="NETCDF3_CLASSIC") as grid:
            for name, values in (("lon", np.arange(96.0, 105)), ("lat", np.arange(-4.0, 5))):
                grid.createDimension(name, len(values))
                grid.createVariable(name, "f4", (name,))[:] = values
            grid.createVariable("z", "f4", ("lat", "lon"))[:] = 50.0 * np.arange(-40, 41).reshape(9, 9)
        return Path(path).read_bytes()


def _relief(content):
    with _on_disk(content) as path:
        return etopo.read(path, 98, 102, -2, 2)


def _greens_file():
    return Path(small_runs.environment()["GF_PATH"], _GREENS).read_bytes()


def _greens_trace(content):
    with _on_disk(content) as path:
        first = database.read_trace(path)
        failures = database.read_traces({0: path}, out := np.zeros((1, 100), np.float32), first)
        return out, len(failures)


@cache
def _with_database():
    """That of the first station's vertical, whose first file gives the times of all."""
    folder = small_runs.environment()["GF_PATH"]
    names = [name.replace("RR", element) for name in [_GREENS] for element in ("RR", "TT", "PP", "RT")]
    files = {f"GFS/{name}": Path(folder, name).read_bytes() for name in names}
    return files | {name: wphase_inputs()[name] for name in ("CMTSOLUTION", "sites", "i_master")}


def _one_record():
    return {name: own for name, own in wphase().items() if name.endswith("AAA.00.LHZ.1sps.SAC")}


def _with_relief():
    return wphase() | {"relief": relief_file()}


def _verified(name):
    def read(content):
        with tempfile.TemporaryDirectory() as folder:
            programs.write_files(folder, small_runs.whole_wphase_run() | {name: content})
            return checks.verify(folder, database=small_runs.environment()["GF_PATH"]).verdict

    return Format(
        f"{name} in verify", lambda: programs.as_bytes(wphase()[name]), read, trials=0, is_slow=True
    )


_in = partial(programs.in_command, environment=small_runs.environment)
_options = partial(programs.options_of, environment=small_runs.environment)
_PAGES = "NC = 3\nNL = 3\nLENGTH_REGIONAL = 900\nDLAT = DLON = 12\nYLIM_AUTO = False\nYLIMFIXED = [-9, 12]\n"
_NO_TITLE = {
    "title above": "any line may be a file's name, so a title is dropped as a missing file, with a warning"
}
FORMATS = [
    _text("i_master", _master),
    _text(
        "Arguments.py", arguments.parse, arguments.render, unlike={"title above": "it would not be Python"}
    ),
    _text(
        "i_wpinversion",
        lambda text, _: lists.parse_files(text),
        lists.render_files,
        3,
        unlike=_NO_TITLE | {"decimal comma": "it has no numbers"},
    ),
    _text("scr_dat_fil_list", lists.parse_stations, lists.render_stations, 3),
    _text("o_wpinversion", lists.parse_channels, lists.render_channels, 3),
    _text("coeffs_rec_lut", lists.parse_coefficients, lists.render_coefficients, 3),
    _text("sites", sites.parse, sites.render),
    _text("fort.15", matrices.parse, _traces, 5),
    _text("o_covariance", matrices.parse, matrices.render_covariance),
    _text("grid_search_ts_out", search_tables.parse, search_tables.render),
    _text("grid_search_xy_out", search_tables.parse, search_tables.render),
    _text("LOG/wpinversion.log", _log),
    Format("ETOPOFILE", relief_file, _relief, is_text=False, trials=20),
    Format("Green's function", _greens_file, _greens_trace, is_text=False, trials=20),
    _in("i_master", "RUNA3_lite.csh", wphase_inputs, trials=1),
    _in("CMTSOLUTION", "RUNA3_lite.csh;wp_grid_search.py", wphase_inputs, trials=0),
    _in("i_master", "wp_grid_search.py -s;gcmtascii WCMTSOLUTION o_wpinversion XX", wphase, trials=0),
    _in("Arguments.py", "wp_grid_search.py", wphase, trials=1),
    _in("i_wpinversion", "wpinversion", wphase, trials=1),
    _in("o_wpinversion", "wpinversion -ifil o_wpinversion -old -med -azp -th 5", wphase, trials=1),
    _in("scr_dat_fil_list", "prep_kernels scr_dat_fil_list l;wpinversion", wphase, trials=0),
    _in(
        "coeffs_rec_lut",
        "rec_dec_filt coeffs_rec_lut i_master scr_dat_fil_list list;wpinversion",
        wphase,
        trials=1,
    ),
    _in("GF/gf_rr/AAA.XX.LHZ.00.SAC.sac.bp", "wpinversion", wphase, is_text=False, trials=1),
    _in("DATA/XX.AAA.00.LHZ.1sps.SAC.dec.bp.int", "wpinversion", wphase, is_text=False, trials=1),
    _in(
        "WCMTSOLUTION",
        "cmtascii WCMTSOLUTION;synth_v6 i_master WCMTSOLUTION i_wpinversion .",
        wphase,
        trials=0,
    ),
    _in("sites", "fast_synth CMTSOLUTION sites", _with_database),
    programs.in_command(
        f"GFS/{_GREENS}",
        "fast_synth_only_Z CMTSOLUTION sites",
        _with_database,
        lambda: {"GF_PATH": "GFS"},
        is_text=False,
    ),
    _in("o_wpinversion", "make_cwp.py Z -i fort.15 -n", wphase, trials=0),
    _in("xy_fort.15_LHZ", "make_cwp.py Z -n", wphase, trials=0),
    _in("grid_search_ts_out", "make_grids.py -t", wphase, trials=0),
    _in("grid_search_xy_out", "make_grids.py -p", wphase, trials=0),
    programs.in_command(
        "relief", "make_grids.py -p", _with_relief, lambda: {"ETOPOFILE": "relief"}, is_text=False, trials=0
    ),
    _options("legacy wpinversion -wz 1 -wn 1 -cth 2 -df 0.1 -dts 0 -med 0.1 3", wphase),
    _options("legacy wpinversion -th 5 -nr 2 -ifil o_wpinversion", wphase),
    _options("legacy wpinversion -strike 284 -dip 20 -rake 52 -mom 2e28", wphase),
    _options("legacy wpinversion_gs -ts 16 4 24 -ts_Nit 2 -dts 0 -noxy", wphase),
    _options("legacy wpinversion_gs -hdsafe -ts 16 4 24 -ts_Nit 1 -dts 0 -noxy", wphase),
    _options("legacy wpinversion_gs -dx 0.1 -Nx 1 -Nopt 1 -xy_Nit 2 -dz 1 -minz 3 -nots", wphase),
    _options("wphase DATA_org --event CMTSOLUTION --out o --periods 125 500 --distances 5 90", wphase_inputs),
    _in(
        "Arguments.py", "traces.py -r;make_cwp.py Z -n", lambda: wphase() | {"Arguments.py": _PAGES}, trials=0
    ),
    _in(
        "DATA/XX.AAA.00.LHZ.1sps.SAC",
        "saclst Full f DATA/XX.AAA.00.LHZ.1sps.SAC;saclst kzdate kztime picks f DATA/XX.AAA.00.LHZ.1sps.SAC",
        _one_record,
        is_text=False,
        trials=5,
    ),
    *(
        programs.compared(name, wphase)
        for name in ("WCMTSOLUTION", "o_wpinversion", "fort.15_LHZ", "o_covariance")
    ),
    *(
        programs.compared(name, wphase)
        for name in ("LOG/wpinversion.log", "grid_search_xy_out", "coeffs_rec_lut")
    ),
    *map(
        _verified,
        ("LOG/wpinversion.log", "LOG/gs_o_wpinversion.log", "o_wpinversion.noth", "grid_search_xy_out"),
    ),
]
