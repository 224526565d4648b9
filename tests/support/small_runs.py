"""The smallest synthetic run directories on which each legacy program works, as the files' contents."""

import tempfile
from functools import cache
from pathlib import Path

import numpy as np
from obspy.io.sac import SACTrace

from support import halfspace, programs, toy

_WEIGHTS = "6 1 1.5 1 1 0.25 0.25"
#: Each body-wave program's parameters.
PARAMETERS = {
    "green": "64 1 20.5 10 2 1 30.5\n",
    "green3": "64 1 20.5 30 80 20.5 10 2 1\n",
    "inversion": f"a run\n30 3.5\n1 4 4\n2\n12.5 20\n{_WEIGHTS}\n-5 1 1\n20.5 20 2 1\n",
    "inversion2": f"a run\n30 1 20.5 30 1 1 -5 64\n1 5 0 20.5 0 0 0 20 30 80 1 4 4\n{_WEIGHTS}\n",
    "inversion3": f"a run\n30 3.5 20\n1 4 4\n2\n20.5 2 1\n-5\n{_WEIGHTS}\n",
    "mom3": f"a run\nfort.1\n-5 40 1 20.5 20 30 80\n2 1 20 2 1 10 2.5 5 4 4 2 0.1\n{_WEIGHTS}\n64\n",
    "plotcm": f"a run\n30 20 3.5 10 1\n1 4 4\n{_WEIGHTS}\n-5 1 0\n4 1 1 0.45 0\n2\n0 20.5\n20 25\n",
    "graphics": "20 1 1.5 1 1\n2 1 1\n",
    "graphics2": "20 0 1.5 0 1\n0 0 0\n",
    "graphics3": "20 2 1.5 0\n1 1 1\n",
    "gr3": "20 0 1 0 5 4.5\n1 1 1\n1 1 0.1\n",
    "plotw": "fort.1\n20 0.5 1 60 1 1 2 10 1\n300\n",
    "gregra": "30 1 2 3 20 1.5 1 1\n",
}
STRUCTURE = "sea\n1 4.5 2 1.5 0 1 2.5\n6.5 3.74 2.87 0\n1 6.5 3.74 2.87 0\n1 6.5 3.74 2.87 0\n"
HYPO = "2003040506 SYNTHETIC\n-20.5 179.9 20 5 6 7.5 0 30 100\n"
RESPONSE = """{}
  A0 normalization factor:  1.50000E+00
  Number of zeroes:         1
  Number of poles:          2
   0  0.000000E+00  0.000000E+00  0.000000E+00  0.000000E+00
   0 -3.700000E-02  3.700000E-02  0.000000E+00  0.000000E+00
   1 -3.700000E-02 -3.700000E-02  0.000000E+00  0.000000E+00
  Sensitivity:              2.500000E+09
"""
STATIONS = toy.STATIONS[::2]
SETTINGS = "XY_NX = 1\nXY_NIT = 1\nXY_NOPT = 1\nXY_DX = 0.1\nTSBOUNDS = [16.5, 24]\nTS_DT = 4\nTS_NIT = 1\n"


@cache
def records():
    """Four of P and two of SH, of a source of Mw 7.0."""
    source = 0, halfspace.on_plane(0, 0), 40 * halfspace.double_couple(*halfspace.PLANE)
    title, *lines = halfspace.fort1([source], 4, 1.0).splitlines()
    kept = [title]
    for at in (0, 4, 7, 11, 13, 15):
        *head, _, samples = lines[7 * at : 7 * at + 7]
        kept += [*head, "1 50 1", " ".join(f"{float(x):.1f}" for x in samples.split()[:50])]
    return "\n".join(kept) + "\n"


def bodywave_inputs():
    return {f"i_{name}": text for name, text in PARAMETERS.items()} | {
        "fort.1": records(),
        "fort.2": STRUCTURE,
    }


@cache
def bodywave(last="mom3"):
    """After every inversion. `last` is the one that has written `fort.24`."""
    names = "green", "green3", "inversion", "inversion3", last
    return bodywave_inputs() | programs.run(";".join(f"legacy {n}" for n in names), bodywave_inputs()).written


@cache
def conversion():
    """What `conv.sac.farm` reads, and the `fort.22` that it writes."""
    files, requests = {"hypo": HYPO, "response": ""}, ""
    for number, letter in enumerate("ZNE", 1):
        counts = np.sin(np.arange(1100, dtype=np.float32) / (3 + number)) * 1e4
        record = SACTrace(
            data=counts, delta=1.0, b=0.0, stla=20.0, stlo=170.0, kstnm="S", kcmpnm=f"LH{letter}"
        )
        record.reftime, record.b = toy.ORIGIN, 0.0
        with tempfile.NamedTemporaryFile() as file:
            record.write(file.name)
            files[name := f"XX.S..LH{letter}.A"] = Path(file.name).read_bytes()
        files["response"] += RESPONSE.format(name)
        requests += f"{name}\nXX.S\n10 30.5 1 0.002 0.4 {min(number, 2)} 1 1\n"
    files["i_conv.farm"] = f"{HYPO}{requests}dummy\n"
    return files | programs.run("legacy conv.sac.farm", files).written


@cache
def _database():
    indices = [round(10 * station.distance) + step for station in STATIONS for step in range(-4, 5)]
    toy.write_database(Path((folder := tempfile.TemporaryDirectory()).name), sorted(set(indices)))
    return folder  # which lasts as long as it is held


def environment():
    return {"GF_PATH": _database().name}


@cache
def wphase_inputs():
    with tempfile.TemporaryDirectory() as folder:
        files = programs.read_files(toy.write_run(Path(folder), toy.stream(STATIONS)))
    files["i_master"] += b"P2P_SCREENING: YES 0.1 3.5\nRMS_SCREENING: 0.9\n"
    sites = "".join("{} XX {:.4f} {:.4f}\n".format(s.name, *toy.place(s)) for s in STATIONS)
    return files | {
        "CMTSOLUTION": toy.CMTSOLUTION + toy.TENSOR_LINES,
        "Arguments.py": SETTINGS,
        "sites": sites,
    }


@cache
def whole_wphase_run():
    lines = "legacy RUNA3_lite.csh; legacy wp_grid_search.py"
    return wphase_inputs() | programs.run(lines, wphase_inputs(), **environment()).written


@cache
def wphase():
    """After a driver and the searches, less the files that no later program reads."""
    unread = ".SAC.sac", ".synth.sac", ".id", ".ps", ".00.SAC"
    return {
        name: content
        for name, content in whole_wphase_run().items()
        if not name.endswith(unread) and not name.startswith("DATA_org")
    }
