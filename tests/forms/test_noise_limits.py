"""What claims too much is refused before it is allocated or looped over."""

import json
import os
import resource
import signal
import struct
import subprocess
import sys
from pathlib import Path

import h5py
import netCDF4
import pytest

from legacy_io.noise import hdf5, spool
from seiswrap import SeiswrapError
from support import noise_cases as cases
from support.formats import noise_arrays

CAP, TWO_BILLION = 1 << 30, 2_000_000_000
SETUP = "setup", "new", "--period", 40, "--region", -70.5, -70, 39.5, 40, "--no-figures"
SOLVER, WAVE = "solver_damp_smo_loc_yang", "seis3d_wave_mpi"


def keys(file, **values):
    """The first line with a key is the one that counts."""
    lines = "".join(f"{key} = {value}\n" for key, value in values.items())
    return lambda: Path(file).write_text(lines + Path(file).read_text())


def replaced(file, old, new):
    def change():
        content = Path(file).read_bytes()
        assert old in content
        Path(file).write_bytes(content.replace(old, new, 1))

    return change


def unwritten_model(*sizes):
    def write():
        with netCDF4.Dataset("m.nc", "w") as file:
            for name, size in zip(("depth", "lon", "lat"), sizes, strict=True):
                file.createDimension(name, size)
                axis = file.createVariable(name, "f4", [name], chunksizes=[2])
                axis.units = "km"
                axis[: min(size, 1000)] = [own / 100 for own in range(min(size, 1000))]
            file.createVariable("vs", "f4", ["depth", "lon", "lat"], chunksizes=[2, 2, 2]).units = "km/s"

    return write


def unwritten_side(samples):
    with h5py.File("side.h5", "w") as file:
        file.create_dataset("AuxiliaryData/XX.A_XX.B/BHZ_BHZ", (samples,), "f4", chunks=(8,))
    hdf5.read_samples("side.h5")


def endless_heap():
    content = bytearray(hdf5.render(noise_arrays.SIDE, {}, "key"))
    at = content.index(b"GCOL") + 16
    content[at : at + 16] = bytes(16)
    Path("side.h5").write_bytes(content)
    hdf5.read("side.h5")


def large_grid():
    keys("SeisFD3D.conf", ni=2000, nj=2000, nk=1000)()
    keys("SeisGrid.conf", steph="0.01 0.01 100")()
    cases.program("seis3d_grid")


def settings(text):
    return lambda: Path("noise.toml").write_text(text)


BIG, ROW = struct.pack(">i", TWO_BILLION), f"G_spool/{spool.stem(cases.MEASURED[0].pick_folder)}.Kap.unformat"
MEDIA, STATIONS = (f"input/{kind}_mpi000000.nc" for kind in ("media", "station"))
PREPARED, MEASURED = cases.prepared, cases.measured
#: What the message must hold: a case, what is done to it, and a program or the words of a command.
CLAIMS = {
    "limit is 100000": (PREPARED, keys("SeisFD3D.conf", nk=TWO_BILLION), "seis3d_grid"),
    "1000000 ranks": (PREPARED, keys("SeisFD3D.conf", dims="100 100 100"), "seis3d_grid"),
    "2000 x 2000 x 1000 nodes needs": (PREPARED, large_grid, "seis3d_media"),
    "the simulation needs": (PREPARED, large_grid, ("check",)),
    "receivers, and the limit": (
        PREPARED,
        keys("SeisFD3D.conf", line_001="50 0 9e6 0 0 0 2e9"),
        "seis3d_station",
    ),
    "stept must be from": (PREPARED, keys("SeisFD3D.conf", stept="1e30"), WAVE),
    "the longest that is stable": (PREPARED, keys("SeisFD3D.conf", stept=9999), WAVE),
    "8000000000 values": (PREPARED, keys("model.txt", radial_sampling=TWO_BILLION), "seis3d_media"),
    "16000000000 values": (
        PREPARED,
        keys("SeisSource.conf", number_of_force_source=TWO_BILLION),
        "seis3d_source",
    ),
    "media_mpi000000.nc: is cut short": (
        PREPARED,
        replaced(MEDIA, b"I\0\0\0\0\0\0\x0e", b"I\0\0\0" + BIG),
        WAVE,
    ),
    "2000000000 names": (PREPARED, replaced(MEDIA, b"\0\0\0\x0a\0\0\0\3", b"\0\0\0\x0a" + BIG), WAVE),
    "a count is negative": (PREPARED, replaced(STATIONS, b"CDF\1\0", b"CDF\1\xff"), WAVE),
    "depth has 2000000000 values": (None, unwritten_model(TWO_BILLION, 2, 2), (*SETUP, "--model", "m.nc")),
    "depth, of 900000000 values, needs": (
        None,
        unwritten_model(9 * 10**8, 2, 2),
        (*SETUP, "--model", "m.nc"),
    ),
    "1000 x 1000 x 1000 nodes needs": (None, unwritten_model(1000, 1000, 1000), (*SETUP, "--model", "m.nc")),
    "claims 2000000000 samples": (None, lambda: unwritten_side(TWO_BILLION), None),
    "its data set needs": (None, lambda: unwritten_side(10**9), None),
    "damaged in a heap": (None, endless_heap, None),
    "a row of 2000000000 entries": (
        cases.equations,
        replaced(ROW, b"\4\0\0\0" * 3, b"\4\0\0\0" + BIG[::-1] + b"\4\0\0\0"),
        SOLVER,
    ),
    "2000000000 blocks": (cases.equations, replaced("smoothing", b"8 ", b"2000000000 "), SOLVER),
    "unknowns needs": (cases.equations, replaced("smoothing", b"8 ", b"100000000 "), SOLVER),
    "a pattern of 64000000 blocks": (
        None,
        lambda: cases.program(n := "inv_make_ckb", cases.TYPED[n].replace("4 3 2", "400 400 400")),
        None,
    ),
    "at most 100000 frames": (
        cases.with_kernels,
        keys("TomoKernel.conf", SGT_TIMEDIM_SIZE=TWO_BILLION),
        "SI_ker_sta",
    ),
    "f1 to f999": (
        MEASURED,
        replaced("ite_01/measure/measure_result.dat", b" f1 ", b" f2000000000 "),
        ("filter",),
    ),
    "nested more than 20": (MEASURED, settings("a = " + "[" * 9000), ("status",)),
    "not valid TOML: it is nested": (MEASURED, settings("a." * 90000 + "a = 1"), ("status",)),
    "over 1000000 bytes": (MEASURED, lambda: os.truncate("noise.toml", TWO_BILLION), ("status",)),
    "not 1e+30": (MEASURED, None, ("invert", "--set", "inversion.damping=1e30")),
    "0.001 to 100 km/s": (
        MEASURED,
        None,
        ("correlate", ".", "--set", "earthquakes.speeds_km_s=[14500, 1500]"),
    ),
    "not nan": (MEASURED, None, ("invert", "--set", "inversion.damping=nan")),
    "not -1": (MEASURED, None, ("invert", "--set", "inversion.damping=-1")),
    "not 0": (MEASURED, None, ("update", "--set", "update.step=0")),
    "must be from 1e-06": (None, None, (*SETUP, "--period", "1e30")),
    "nodes along an axis, and the limit": (None, None, (*SETUP, "--spacing", "1e-5")),
    "nodes needs": (None, None, (*SETUP, "--spacing", 0.05)),
    "absorbing nodes must be from 4": (None, None, (*SETUP, "--absorbing-nodes", TWO_BILLION)),
    "at most 10000 subsets": (MEASURED, None, ("subsample", ".", "--subsets", TWO_BILLION)),
}


def refusals():
    """Each claim's message. A claim that takes ten seconds of processor time ends the process."""
    resource.setrlimit(resource.RLIMIT_DATA, (CAP, CAP))
    for expected, (case, change, command) in CLAIMS.items():
        with cases.inside(case):
            signal.setitimer(signal.ITIMER_PROF, 10)
            try:
                if change:
                    change()
                cases.program(command) if isinstance(command, str) else cases.run("noise", *command)
            except SeiswrapError as error:
                yield expected, str(error)


@pytest.fixture(scope="module")
def said():
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run([sys.executable, __file__], capture_output=True, text=True, env=environment)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("expected", CLAIMS)
def test_a_claim_that_is_too_large_is_refused_within_a_gigabyte(said, expected):
    assert expected in said[expected]


if __name__ == "__main__":
    print(json.dumps(dict(refusals())))
