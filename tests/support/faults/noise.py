"""The commands of the noise tomography, on synthetic projects."""

import functools
import json
import shutil
import tempfile
from pathlib import Path

import netCDF4
import numpy as np

from legacy_io.noise import grid_conf, media_conf, text_models
from seiswrap.workflows.noise import project
from support import downloads, iterations, noise_field, noise_iteration, setups, wave_runs
from support.faults import Case, child
from support.faults.scenes import anything, edit, is_json, serve
from support.waves import PREPARATION

_KERNELS, _INVERSION = "ite_01/sim.kernel", "ite_01/inv.structure.kerVpVs/FreqAll.Z.model"
_BLOCKS = "block.12x12x7.1x1x1.1x1x1"


def simulation(*programs):
    """A run directory in which these have been run."""

    def inputs():
        wave_runs.configure(10, interval=4)
        wave_runs.write_sources()
        Path("SeisGrid.conf").write_text(grid_conf.render(*wave_runs.NODES))
        conf = media_conf.MediaConf((0, 0, 2), media_conf.ModelFile("cart1d", "model.txt"))
        Path("SeisMedia.conf").write_text(media_conf.render(conf))
        _model(2000)
        for program in programs:
            child.here(f"legacy {program}")

    return inputs


def _model(vs):
    rows = np.array([[2200, 3300], [4000, 8000], [vs, vs + 2500]])
    Path("model.txt").write_text(text_models.render_cart1d([0, 9e4], rows))


def _other_grid():
    Path("SeisGrid.conf").write_text(grid_conf.render(wave_runs.NODES[0] + 0.01, *wave_runs.NODES[1:]))


def _holds_its_frames(path):
    """Every frame that the header counts is there: the library gives zeros for what a file lacks."""
    with netCDF4.Dataset(path) as file:
        return (np.diff(file["time"][:], prepend=0) > 0).all()


def _legacy(name, inputs, otherwise, **more):
    return Case(name, f"legacy {name}", inputs, otherwise, **{"is_one_step": True} | more)


def _finished_means_whole():
    seismograms = Path("output/seismo_mpi000001.nc")
    if wave_runs.has_finished() and not (seismograms.exists() and wave_runs.frames() == 10):
        return "the log says that it has finished"
    return None


_GRIDDED = simulation("seis3d_grid")
_LEGACY = [
    _legacy("seis3d_grid", simulation(), _other_grid),
    _legacy("seis3d_metric", _GRIDDED, None),
    _legacy("seis3d_media", _GRIDDED, lambda: _model(1900)),
    _legacy("seis3d_source", _GRIDDED, lambda: wave_runs.write_sources(delay=7.0)),
    _legacy("seis3d_station", _GRIDDED, edit("SeisFD3D.conf", "tinv_of_seismo = 1", "tinv_of_seismo = 2")),
    _legacy(
        "seis3d_wave_mpi",
        simulation(*PREPARATION),
        lambda: wave_runs.configure(10, 0.3, interval=4),
        passing={"output/*.nc": _holds_its_frames, "*.log": anything, "checkpoint/*.nc": netCDF4.Dataset},
        unsteady=["*.log"],
        mixes="its log says whether it has finished",
        is_one_step=False,
        check=_finished_means_whole,
    ),
]


def _centre():
    address = serve([downloads.ONE, downloads.TWO], downloads.EARTHQUAKES)
    settings = {"service": address, "start": downloads.DAYS[0], "end": downloads.DAYS[2], "attempts": 1}
    settings |= {"region": [5, 15, 40, 50], "min_days": 1}
    changes = {f"download.{key}": value for key, value in settings.items()}
    Path(project.FILE).write_text(project.render(project.updated(project.Sections(), changes, "a test")))


def _records():
    noise_field.project(Path.cwd(), "AB", range(2), correlation__substack_days=1)


def _stations():
    setups.stations(Path(), "XX A 179.6 10.0 0\nXX B -179.6 10.0 0\n")
    setups.profile(Path("rock.txt"))


@functools.cache
def _demonstration():
    folder = tempfile.TemporaryDirectory(prefix="seiswrap-faults-")
    iterations.tiny_demo(Path(folder.name))
    return folder


def _iteration(*left_out):
    def inputs():
        ignore = shutil.ignore_patterns("ite_0[23]", "true_model", "model_updates", ".lock", *left_out)
        shutil.copytree(_demonstration().name, ".", symlinks=True, ignore=ignore, dirs_exist_ok=True)

    return inputs


def _unstarted():
    _iteration(".seiswrap", "XX.*")()
    for name in ("sim.kernel", "syn.seismograms", "measure", "inv.structure.kerVpVs"):
        shutil.rmtree(f"ite_01/{name}", ignore_errors=True)
    shutil.copytree(f"{_demonstration().name}/data", "data", dirs_exist_ok=True)


def _kernels(*left_out):
    def inputs():
        _iteration(".seiswrap", "G_spool", "Freq*", *left_out)()
        Path(_KERNELS, "list").write_text("XX.S03 XX.S03_conf\nXX.S04 XX.S04_conf\n")

    return inputs


def _is_ledger(path):
    *lines, _ = Path(path).read_bytes().split(b"\n")  # its reader too ignores an unfinished line
    return all(map(json.loads, lines))


_ASSEMBLY = f"list\n../inv.structure.kerVpVs/{_BLOCKS}.nc\nG\n1 1 1 1\n0 0 0 0\n"
_SOLVER = f"1\ninv_Gd_list\n../{_BLOCKS}.smoothgradient.dat\n2\n1 0\n1 0\n3 0\n8 8\n0.005 15\n"
_LATER = [
    _legacy(
        "SI_ker_sta_mpi",
        _kernels("kernel_*.nc"),
        edit(f"{_KERNELS}/TomoKernel.conf", "1e+16", "2e+16"),
        stdin="list\n",
        folder=_KERNELS,
        is_one_step=False,
    ),
    _legacy(
        "SI_ker2assm",
        _kernels(),
        edit(f"{_KERNELS}/list", "XX.S03 XX.S03_conf\n", ""),
        stdin=_ASSEMBLY,
        folder=_KERNELS,
    ),
    _legacy(
        "solver_damp_smo_loc_yang",
        _iteration("sim.*", "spectra"),
        lambda: Path(_INVERSION, "inv_Gd_list").write_text(Path(_INVERSION, "inv_Gd_list").read_text() * 2),
        stdin=_SOLVER,
        folder=_INVERSION,
    ),
]

_CORRELATE = "noise correlate . --no-figures"
_SETUP = "noise setup . --period 30 --model rock.txt --margin 40 --depth 100 --absorbing-nodes 4 --no-figures"
_ITERATE = "noise iterate --through 1 --no-figures"
_LOOP = {
    "passing": {
        "*.jsonl": _is_ledger,
        "*.log": anything,
        "*/output/*.nc": _holds_its_frames,
        "*/spectra/*": anything,
    },
    "unsteady": ["*.jsonl", "*.log"],
    "mixes": "the ledger says which units are done",
}
_MODERN = [
    Case("noise init", "noise init . --response-removed", lambda: noise_field.write("raw", "AB", range(1))),
    Case(
        "noise download",
        "noise download .",
        _centre,
        edit(project.FILE, downloads.DAYS[2], downloads.DAYS[0]),
        passing={"raw/.download/*.json": is_json},
        mixes="it adds days",
    ),
    Case(
        "noise correlate",
        _CORRELATE,
        _records,
        earlier_command=f"{_CORRELATE} --set normalisation.highest_hz=0.05",
        passing={"*.correlations": anything, "work/unfinished": anything, "work/*.json": is_json},
        unsteady=["*.correlations"],
        mixes="each file has a key, and work/unfinished marks the whole",
    ),
    Case("noise setup", _SETUP, _stations, aside="replaced"),
    Case(
        "noise setup --force",
        f"{_SETUP} --force",
        _stations,
        edit("STinfo/list.txt", "179.6 10.0", "179.5 10.0"),
        aside="replaced",
    ),
    Case("noise iterate", _ITERATE, _unstarted, aside="model_updates/replaced", **_LOOP),
    Case(
        "noise invert",
        "noise invert --no-figures --set inversion.damping=3",
        _iteration("Freq*", "invert.jsonl"),
        rewrites=["*.jsonl"],
        **_LOOP,
    ),
    Case(
        "noise export",
        "noise export . --out model.nc",
        lambda: noise_iteration.write(Path()),
        earlier_command="noise export . --out model.nc --trim",
        is_one_step=True,
    ),
    Case(
        "noise export text",
        "noise export . --out model.txt",
        lambda: noise_iteration.write(Path()),
        earlier_command="noise export . --out model.txt --trim",
        is_one_step=True,
    ),
]

CASES = [*_LEGACY, *_LATER, *_MODERN]
