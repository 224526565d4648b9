"""The commands of the W phase, the body waves, SAC and Mwp, on synthetic earthquakes."""

import functools
import json
import shutil
import tarfile
import tempfile
from pathlib import Path
from xml.etree import ElementTree

import obspy

from legacy_io import cmtsolution
from seiswrap import greens
from seiswrap.greens import cache, eigen, prem
from seiswrap.workflows import demo, mwp, solve
from seiswrap.workflows.bodywave import solve as slip
from seiswrap.workflows.event import replay, stages
from support import fetching, halfspace, toy, volumes
from support.faults import Case, child
from support.faults.scenes import PATCH, edit, is_json, remember, serve, skip_rendering


@functools.cache
def _database():
    folder = tempfile.TemporaryDirectory(prefix="seiswrap-faults-")
    toy.write_database(Path(folder.name), range(270, 331))
    return folder


def wphase(*programs):
    """A run directory in which these have been run."""

    def inputs():
        PATCH.setenv("GF_PATH", _database().name)
        toy.write_run(Path(), toy.stream(toy.STATIONS[:4]))
        Path("TRUTH").write_text(toy.CMTSOLUTION + toy.TENSOR_LINES)
        for program in programs:
            child.here(f"legacy {program}")

    return inputs


def _packed():
    wphase()()
    volumes.pack(Path("DATA_org"), "records.mseed", "stations.xml")
    shutil.rmtree("DATA_org")
    edit("i_master", "DMIN", "SEED: records.mseed\nDATALESS: stations.xml\nDMIN")()


def _repacked():
    stream = obspy.read("records.mseed")
    for trace in stream:
        trace.data *= 2
    stream[3:].write("records.mseed", format="MSEED")


def _archived():
    wphase()()
    for path in Path("DATA_org").glob("SAC_PZs*"):
        keys = zip(("NETWORK", "STATION", "CHANNEL", "LOCATION"), path.name.split("_")[2:], strict=False)
        path.write_text("".join(f"* {key} : {code}\n" for key, code in keys) + path.read_text())
    with tarfile.open("event.tgz", "w:gz") as archive:
        archive.add("DATA_org", "event")
    shutil.rmtree("DATA_org")


def _shared():
    """The user keeps notes among our files, and the kernels elsewhere."""
    wphase()()
    for name in ("DATA/notes", "SYNTH/notes", "elsewhere/notes"):
        Path(name).parent.mkdir()
        Path(name).write_text("mine")
    Path("GF").mkdir()
    Path("GF/gf_rr").symlink_to("../elsewhere")


def _searchable():
    wphase("RUNA3_lite.csh")()
    shutil.rmtree("SYNTH")


def _with_station():
    wphase()()
    Path("stations").write_text("BBB XX {:.5f} {:.5f}\n".format(*toy.place(toy.STATIONS[1])[:2]))


_OTHER_BAND, _OTHER_TIME = edit("i_master", "0.008", "0.006"), edit("CMTSOLUTION", "20.0\nhalf", "24.0\nhalf")
_OTHER_TRUTH = edit("TRUTH", "Mrr: 1.2", "Mrr: 2.2")
_PREPARED, _SOLVED = wphase("prepare_wp.csh"), wphase("RUNA3_lite.csh")


def _legacy(line, inputs, otherwise=None, name="", **more):
    more.setdefault("is_one_step", True)
    return Case(name or line.split()[0], f"legacy {line}", inputs, otherwise, **more)


_WPHASE = [
    _legacy("RUNA3_lite.csh", wphase(), _OTHER_BAND, mark="WCMTSOLUTION"),
    _legacy("RUNA3_lite.csh", _shared, _OTHER_BAND, "RUNA3_lite.csh among notes", mark="WCMTSOLUTION"),
    _legacy("RUNA3.csh", _packed, _OTHER_BAND, mark="WCMTSOLUTION", is_one_step=False),
    _legacy("extract.csh", _packed, _repacked),
    _legacy("tgz2DATA_org.py event.tgz", _archived),
    _legacy("prepare_wp.csh", wphase(), _OTHER_BAND, mark="i_wpinversion"),
    _legacy("prep_kernels scr_dat_fil_list l -gfdir other", _PREPARED, _OTHER_BAND),
    _legacy(
        "wpinversion -osyndir LOG", _PREPARED, earlier_command="legacy wpinversion -osyndir LOG -nont -wz 3"
    ),
    _legacy(
        "wpinversion -icmtf TRUTH -ocmtf TRUTH -noref",
        _PREPARED,
        None,
        "wpinversion in place",
        rewrites=["TRUTH"],
    ),
    _legacy("wp_grid_search.py -p", _searchable, _OTHER_TIME),
    _legacy("fast_synth_rot TRUTH stations", _with_station, _OTHER_TRUTH),
    _legacy("traces.py -i TRUTH", _SOLVED, _OTHER_TRUTH),
    Case("verify", "verify .", _SOLVED),
    Case("shims", "shims home", lambda: None, is_one_step=True),
]

_PARAMETERS = {
    "fort.2": halfspace.FORT2,
    "i_green": "1024 .5 20 10 3 2 30",
    "i_green3": "1024 .5 20 30 80 20 10 3 2",
    "i_inversion": "a run\n70 3\n1 4 4\n2\n50 50\n18 18*1\n-10 1 1\n20 20 4 2",
    "i_inversion2": "a run\n140 .5 20 30 1 0 -10 1024\n1 5 0 20 0 0 0 20 30 80 1 4 4\n18 18*1",
    "i_inversion3": "a run\n70 3 50\n1 4 4\n2\n20 4 2\n-10\n18 18*1",
    "i_mom3": "a run\nfort.1\n-5 88 .5 20 20 30 80\n4 2 20 3 2 10 2 3 4 4 3 0\n18 18*1\n1024",
    "i_gr3": "20 0 1 0 5 4\n1 1 1\n1 1 .1",
}


def bodywave(*programs):
    def inputs():
        source = 0, halfspace.on_plane(0, 0), 40 * halfspace.double_couple(*halfspace.PLANE)
        for name, text in (_PARAMETERS | {"fort.1": halfspace.fort1([source], 4)}).items():
            Path(name).write_text(text + "\n")
        for program in programs:
            child.here(f"legacy {program}")

    return inputs


def _is_postscript(path):
    """Its bytes vary: matplotlib defines a clipping path once or twice, by where it lies in memory."""
    return Path(path).read_bytes().endswith(b"%%EOF\n")


def _broadband():
    skip_rendering()
    for module in (mwp, slip):
        remember(module, "solve_folder", lambda data, event, settings, *_: repr(settings))
    stream, inventory, _ = halfspace.raw_records()
    Path("data").mkdir()
    stream.write("data/records", format="MSEED")
    inventory.write("data/stations", format="STATIONXML")
    Path("layers").write_text(halfspace.FORT2)
    hypocentre = halfspace.ORIGIN, *halfspace.EPICENTRE, halfspace.DEPTH, 7.4
    Path("event").write_text(cmtsolution.first_line(*hypocentre).text)


_SLIP = (
    "bodywave data --event event --out out --structure layers --plane 20 30 80 --grid 4 2 10 3 2 10 "
    "--speed 2.4 --windows 3 --half-width 3 --smoothing 0.001 --duration 50 --interval 1 --band 0.01 0.2 "
    "--subevents 1"
)
_BODYWAVE = [
    _legacy("green", bodywave(), edit("i_green", "20 10 3", "20 8 3")),
    _legacy("inversion", bodywave("green"), edit("i_inversion", "1 4 4", "1 3 3"), mark="fort.16"),
    _legacy("inversion2", bodywave(), edit("i_inversion2", "1 4 4", "1 3 3"), mark="fort.26"),
    _legacy("inversion3", bodywave("green3"), edit("i_inversion3", "1 4 4", "1 3 3")),
    _legacy("mom3", bodywave(), edit("i_mom3", "4 2 20", "4 2 15"), mark="fort.37"),
    _legacy(
        "gr3",
        bodywave("mom3"),
        edit("i_gr3", "20 0 1 0 5 4", "10 0 1 0 5 4"),
        passing={"plot3": _is_postscript},
        unsteady=["plot3"],
    ),
    Case("bodywave", _SLIP, _broadband, earlier_command=_SLIP.replace("20 30 80", "30 30 80")),
]


def _seismograms():
    for trace in toy.stream(toy.STATIONS[:1]):
        trace.write(f"{trace.stats.channel}.SAC", format="SAC")
    child.here("sac -c 'r *.SAC; ch lovrok true; w append .new'")
    for path in Path().glob("*.new"):
        path.rename(path.stem)


def _sac(name, commands, **more):
    return Case(f"sac {name}", "legacy sac", _seismograms, stdin=commands, is_one_step=True, **more)


_MWP = "mwp data --event event --out out --distances 30 60"
_SAC = [
    _sac("write over", "r *.SAC\nabs\nw over\n", rewrites=["*.SAC"]),
    _sac("writehdr", "r *.SAC\nch kevnm NEW\nwh\n", rewrites=["*.SAC"]),
    _sac("write", "r *.SAC\nmul 2\nw append .twice\n"),
    Case("mwp", _MWP, _broadband, earlier_command=f"{_MWP} --method tsuboi", mark="out/mwp.json"),
]


def _quick_stages():
    skip_rendering()
    remember(stages, "in_turn", lambda evidence, known: known.until_minutes)
    remember(replay, "history", lambda evidence, known: known.until_minutes)


def _long_period():
    skip_rendering()
    remember(solve, "solve_folder", lambda data, event, greens, settings, *_: repr(settings))
    demo.make_earthquake(".", greens.Computed(), print)


def _demonstration():
    _quick_stages()
    demo.make_earthquake(".", greens.Computed(), print)


def _is_page(path):
    return Path(path).read_bytes().rstrip().endswith(b"</html>")


def _event_files(folder):
    """Each is written again after every stage."""
    tests = {"event.json": is_json, "*.xml": ElementTree.parse, "report.html": _is_page}
    return {f"{folder}/{name}": test for name, test in tests.items()}


def _event_tells_what_is_pending():
    if Path("out/event.json").exists():
        found = json.loads(Path("out/event.json").read_text())
        for stage in ("mwp", "wphase", "bodywave"):
            if not found[stage] and stage not in (*found["missing"], *found["pending"]):
                return f"event.json does not say that {stage} is still to come"
    return None


def _small_planet():
    """A small sphere stands in for PREM, and there is no other folder to fall back on."""
    planet = prem.Planet([prem.Shell(6371, (3.0,), (9.0,), (5.0,), 200)])
    modes = eigen.compute_modes(planet, 0.003)
    PATCH.setattr(cache, "_compute", lambda progress: modes)
    PATCH.setattr(cache, "folders", lambda chosen=None: ["cache"])


def _centre():
    serve(fetching.station("IU.NEAR", 10, 0) + fetching.station("IU.FAR", 80, 180), [fetching.EARTHQUAKE])
    Path("event").write_text(cmtsolution.first_line(*fetching.HYPOCENTRE).text)


_W = "wphase DATA_org --event CMTSOLUTION --out out"
_EVENT = "event records --event CMTSOLUTION --out out --no-history"
_EXPORT = "greens export database --distances 30 30.1 --depths 20"
_FETCH = "fetch event --out out --service $CENTRE --attempts 1 --count"
_MODERN = [
    Case("wphase", _W, _long_period, earlier_command=f"{_W} --periods 150 400"),
    Case(
        "event",
        _EVENT,
        _demonstration,
        earlier_command=f"{_EVENT} --until 9",
        passing=_event_files("out"),
        aside="out/earlier",
        unsteady=["out/*.xml"],  # their ids are random
        check=_event_tells_what_is_pending,
    ),
    Case(
        "demo",
        "demo out",
        _quick_stages,
        passing=_event_files("out/event"),
        unsteady=["out/event/*.xml"],
        aside="out/event/earlier",
    ),
    Case("greens export", f"{_EXPORT} 30", lambda: None, earlier_command=_EXPORT),
    Case("greens build", "greens build", _small_planet),
    Case(
        "fetch",
        f"{_FETCH} 2",
        _centre,
        earlier_command=f"{_FETCH} 1",
        passing={"out/.fetch/*.json": is_json},
        mixes="it adds stations",
    ),
]

CASES = [*_WPHASE, *_BODYWAVE, *_SAC, *_MODERN]
