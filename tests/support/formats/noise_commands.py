"""Whole noise programs and commands, on miniature cases with one file replaced."""

import re
from pathlib import Path

import netCDF4
import numpy as np

from legacy_io.noise import spool
from support import noise_cases as cases
from support.formats import Format, noise_arrays, noise_texts
from support.noise_cases import INVERSION, equations, inverted, measured, prepared, with_kernels


def _finite(pattern):
    """What the files hold. A command that succeeds must not have written NaN or infinity."""
    found = {}
    for path in sorted(Path().glob(pattern)):
        if path.suffix == ".nc":
            with netCDF4.Dataset(path) as file:
                values = [np.ravel(own[...].data) for own in file.variables.values()]
            assert all(np.isfinite(own).all() for own in values), path
        elif path.suffix == ".unformat":
            assert np.abs(values := np.frombuffer(path.read_bytes()[32:-4], "<f4")[1::2]).sum() < 1e38, path
        else:
            values = path.read_bytes().split()
            assert not any(re.fullmatch(rb"(?i)[-+]?(nan|inf)", word) for word in values), path
        found[str(path)] = values
    return found


def _entry(file, case, commands, outputs, sample=None, more=(), is_text=None, **options):
    """`commands` are legacy names, or words after `seiswrap noise`. `file` is a pattern, or `-` for input."""

    def path():
        return str(min(cases.made(case).glob(file)).relative_to(cases.made(case))) if "*" in file else file

    def read(content):
        with cases.inside(case, {**dict(more), path(): content}):
            for command in commands:
                if isinstance(command, str):
                    cases.program(command, content if file == "-" else None)
                else:
                    cases.run("noise", *command)
            return _finite(outputs)

    def make():
        if file == "-":
            return cases.TYPED[commands[0]].encode()
        return sample() if sample else (cases.made(case) / path()).read_bytes()

    if file == "-" and commands[0].startswith("SI_"):
        options["unlike"] = {"title above": "the first line is a file's name, which may be any words"}
    name = "input" if file == "-" else Path(file).name
    where = commands[0] if isinstance(commands[0], str) else f"noise {commands[0][0]}"
    is_text = not file.endswith((".nc", ".unformat")) if is_text is None else is_text
    return Format(f"{name} in {where}", make, read, None, is_text, is_slow=True, **{"trials": 2, **options})


def _model(kind, sample):
    file = f"{kind}.{'txt' if kind in noise_texts.MODELS else 'nc'}"
    return _entry(
        file, prepared, ["seis3d_media"], "input/media*", sample, {"SeisMedia.conf": cases.media(kind, file)}
    )


def _sample(name):
    return next(own.sample for own in noise_arrays.FORMATS if own.name == name)


_WAVE, _SOLVER = "seis3d_wave_mpi", "solver_damp_smo_loc_yang"
_INVERT, _RESULT = ("invert", ".", "--no-figures"), f"{INVERSION}/result*/try.*"
_SETUP = ("setup", "new", "--period", 40, "--region", -70.5, -70, 39.5, 40, "--no-figures", "--depth", 30)
_SETUP += ("--absorbing-nodes", 4, "--spacing", 20, "--model", "cf.nc")
_ROW = f"G_spool/{spool.stem(cases.MEASURED[0].pick_folder)}{spool.SUFFIXES[0]}"
_CORRELATE, _MEASURE = ("correlate", ".", "--no-figures"), ("measure", "--no-figures")
_AGAIN = *_CORRELATE, "--set", "correlation.substack_days=2"
_STATE = (
    "work/index.json",
    *(f"work/days/*/{name}" for name in ("current.json", "sources.json", "*.correlations")),
)
_WAVES = "data/*/XX.S01/*S03_ZZ_P.h5", "ite_01/syn*/XX.S01/*S03.fz.Uz.SAC", "ite_01/.seiswrap/simulate.jsonl"

FORMATS = [
    _entry("SeisFD3D.conf", prepared, ["seis3d_station", _WAVE], "output/seismo*"),
    _entry("SeisGrid.conf", prepared, ["seis3d_grid", "seis3d_metric", "seis3d_media"], "input/me*"),
    _entry("SeisSource.conf", prepared, ["seis3d_source", _WAVE], "output/seismo*"),
    _entry("SeisMedia.conf", prepared, ["seis3d_media"], "input/media*"),
    *(_model(kind, text.encode) for kind, text in noise_texts.MODELS.items()),
    *(_model(kind, _sample(f"{kind} model")) for kind in ("volume", "composite", "verpoly")),
    *(
        _entry(f"input/{kind}_mpi000000.nc", prepared, [_WAVE], "output/*")
        for kind in ("coord", "media", "source", "station")
    ),
    _entry("checkpoint/rest_t00010_mpi000000.nc", cases.resumable, [_WAVE], "output/*"),
    _entry("output/seismo_mpi000000.nc", cases.resumable, [_WAVE], "none"),
    _entry("SeisFD3D.conf", prepared, [("check", ".")], "none", is_text=False),
    _entry("cf.nc", None, [_SETUP], "new/setup/input/media*", _sample("CF model")),
    *(
        _entry(file, with_kernels, ["SI_ker_sta"], "pick/*")
        for file in ("TomoKernel.conf", "picks", "filter", "table", "output/sgt_001_mpi000000_n00001.nc", "-")
    ),
    *(
        _entry(file, with_kernels, ["SI_ker2assm"], "G_spool/pick*")
        for file in ("blocks.nc", "pick/kernel_001_mpi000000_n00000.nc", "-")
    ),
    *(_entry(file, equations, [_SOLVER], "try.*") for file in ("delays", "smoothing", _ROW, "-")),
    _entry("-", None, ["inv_make_ckb"], "block_ckb.dat"),
    *(_entry(file, equations, ["inv_ckb_synthetic"], "synthetic") for file in ("pattern", "-")),
    *(
        _entry(file, measured, [_INVERT], _RESULT)
        for file in ("noise.toml", "STinfo/stations.txt", "ite_01/measure/measure_result.dat")
    ),
    *(
        _entry(
            file,
            inverted,
            [(*_INVERT, "--set", "inversion.smoothing=1"), ("status",)],
            _RESULT,
            is_text=False,
        )
        for file in (
            f"{INVERSION}/.automatic_lists.json",
            "ite_01/.seiswrap/invert.jsonl",
            "ite_01/measure/.droplist",
        )
    ),
    _entry(
        "change.dat",
        measured,
        [("update", ".", "--no-figures", "--model", "change.dat")],
        "ite_02/sim.input/media*",
        lambda: b"0.025\n-0.0125\n" * 100,
        is_text=False,
    ),
    # The cases of these take too long to make, so they are for `scripts/fuzz` alone.
    _entry("events", cases.recorded, [_CORRELATE], "pairs.txt", trials=0),
    *(_entry(file, cases.correlated, [_AGAIN], "pairs.txt", is_text=False, trials=0) for file in _STATE),
    *(
        _entry(file, cases.observed, [_MEASURE], "ite_01/measure/*.dat", is_text=False, trials=0)
        for file in _WAVES
    ),
    *(
        _entry(
            f"ite_01/sim.station/skel/fx/{file}", cases.observed, [_MEASURE], "ite_01/measure/*.dat", trials=0
        )
        for file in ("SeisFD3D.conf", "SeisSource.conf")
    ),
    _entry("ite_01/sim.input/coord_mpi000000.nc", measured, [("export", ".")], "model_updates/*", trials=0),
    _entry(
        "ite_01/sim.input/media_mpi000000.nc",
        measured,
        [("update", "--no-figures")],
        "ite_02/sim.input/m*",
        trials=0,
    ),
    _entry("output/vel_001_mpi000000_n00001.nc", cases.simulated, [("snapshot",)], "none", trials=0),
]
