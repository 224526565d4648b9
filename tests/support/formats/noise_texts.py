"""The text files of the noise tomography."""

import numpy as np

from legacy_io.listed import Lists
from legacy_io.noise import (
    catalogue,
    delay_lists,
    fd3d,
    grid_conf,
    kernel_jobs,
    measurements,
    media_conf,
    name_lists,
    patterns,
    restart,
    smoothing,
    solver_files,
    source_conf,
    stations,
    text_models,
)
from legacy_io.noise.conf import Conf
from legacy_io.text import decode, encode
from seiswrap.workflows.noise import project
from support import noise_cases as cases
from support.formats import Format

_UNITS = "distance2meter = 1e3\nvelocity2m/s = 1000.0\ndensity2kg/m^3 = 1d3\n"
_MAP = "horizontal_sampling = 2 2\n<anchor_media>\n5.8 6.5 3.4 3.75 2.7 2.9\n8 8.25 4.5 4.6 3.3 3.4\n"
_CORNERS = "49.5 -71", "51.5 -71", "49.5 -69", "51.5 -69"
MODELS = {
    "cart1d": f"{_UNITS}radial_sampling = 2\nradial_meaning = depth\n<anchor_data>\n"
    "0.5 2.7 5.8 3.4\n40.5 3.3 8 4.5\n",
    "layered": f"{_UNITS}number_of_layer = 2\nlayer_meaning = thickness\n{_MAP}<anchor_layer>\n"
    + "".join(f"{corner} 12.5 40\n" for corner in _CORNERS),
    "interface": f"{_UNITS}number_of_interface = 2\n{_MAP}<anchor_interface>\n"
    + "".join(f"{corner} 6371.5 6350\n" for corner in _CORNERS),
}
_MOMENT = """src_hyper_height = 1e10
number_of_force_source = 0
number_of_moment_source = 1
moment_stf_window = 1
moment_stf_type = bell_int
moment_stf_timefactor = 0.5
moment_stf_freqfactor = 2.5
moment_mech_input = angle
<anchor_moment>
50.25 -70.125 6359e3 0 1.5e19 30 60 -100
"""
_STATIONS = "XX A -70.5 -20.25 0.125\nXX B 289.75 -21.5 -2.5\n"
_HEADED = "#net sta lat lon elevation\nXX A -20.25 -70.5 125\nXX B -21.5 -70.25 -2500\n"
_QUAKES = "2020-03-04 05:06:07.500 -20.25 -70.5 25.5 8.1 mww\n2020-03-05 00:00:01.250 3.5 96 10 6.5 mb\n"
_USGS = "time,latitude,longitude,depth,mag,magType,place\n"
_USGS += '2020-03-04T05:06:07.5Z,-20.25,-70.5,25.5,8.1,mww,"A, B"\n'
_PICKS = "XX.A 0 0 1 0 1 0 0 0 0 0.6 0 -0.8 0 0 0\nx\ny\nz\n1 P2 10.5 40.25 ./a\n2 N -5.5 30 ./b\n"
_DELAYS = " a.Kap a.Kbp -0.625 1.5 1 2 2 0 4 0 6 0 RL\n b.Kap b.Kbp 1.250 0.75 -2 1 1 0.5 3 0 5 0 RL\n"


def _text(name, sample, parse, render=None, **more):
    def read(content):
        return parse(decode(content, name), name)

    return Format(name, sample.encode, read, render and (lambda value: encode(render(value))), **more)


def _keys(name, sample, parse, render=None):
    return _text(name, sample, lambda text, _: parse(Conf(text, name)), render)


def _unplaced(value):
    """Less the numbers of lines, which are for messages."""
    for name in ("line", "lines", "number"):
        if name in getattr(value, "_fields", ()):
            return value._replace(**{name: 0})
    return value


def _run_conf(keys):
    conf = fd3d.RunConf(keys)
    paths = {key: conf.path(key) for key in fd3d.PATHS}
    return conf.layout, conf.steps, conf.absorber, conf.snapshots, conf.receivers, conf.checkpoints, paths


def _sources(keys):
    return list(map(_unplaced, source_conf.parse(keys)))


def _forces(value):
    function, places, starts, scales, directions, _ = value[1]
    return source_conf.render(function, np.column_stack([places, starts, scales, directions[:, 0]]))


def _picks(text, name):
    return [
        own._replace(picks=list(map(_unplaced, own.picks))) for own in kernel_jobs.parse_picks(text, name)
    ]


def _delays(text, name):
    lines = delay_lists.parse(text, name, 2)
    return [(own.files, own.delay, delay_lists.terms(own, (1, 1, 3), name)) for own in lines]


def _control(content):
    with cases.inside(None, {"checkpoint.dat": content}):
        return restart.read_control("checkpoint.dat", "checkpoint.dat")


def _project(content):
    with cases.inside(None, {project.FILE: content}):
        return project.load(".").settings


def _black(text, _):
    black = name_lists.BlackList(text)
    return [bool(black.naming(own)) for own in cases.MEASURED]


_SETTINGS = b"""version = 1
[data]
folder = "raw"  # as it came
exclude = ["XX.BAD.*"]
[days]
delta_s = 0.25
[earthquakes]
speeds_km_s = [14.5, 1.5]
[model]
bounds = [-72.5, -68, -22, -18]
[inversion]
damping = 2.5
"""

FORMATS = [
    _keys(
        fd3d.NAME,
        fd3d.render(cases.LAYOUT, cases.STEPS, cases.ABSORBER, [cases.STRESS], cases.RECEIVERS),
        _run_conf,
        lambda value: fd3d.render(*value),
    ),
    _keys(
        "SeisGrid.conf",
        grid_conf.render(*cases.NODES),
        lambda keys: grid_conf.parse(keys, cases.LAYOUT.counts),
        lambda nodes: grid_conf.render(*np.degrees(nodes[0:1]), np.degrees(nodes[1]), nodes[2]),
    ),
    _keys(
        "SeisGrid.conf, even",
        "distance2meter = 1.0E3\nsteph = 0.0625 0.125 6\ntheta0_phi0_rmax = 50.5 -70.5 6371\n",
        lambda keys: grid_conf.parse(keys, cases.LAYOUT.counts),
    ),
    _keys("SeisMedia.conf", cases.media("volume", "model.nc"), media_conf.parse, media_conf.render),
    _keys("SeisSource.conf", source_conf.render(cases.GAUSS, [cases.FORCE]), _sources, _forces),
    _keys("SeisSource.conf, moments", _MOMENT, _sources),
    _keys("cart1d model", MODELS["cart1d"], text_models.cart1d, lambda own: text_models.render_cart1d(*own)),
    _keys("layered model", MODELS["layered"], text_models.layered),
    _keys("interface model", MODELS["interface"], text_models.interface),
    Format("checkpoint.dat", lambda: b"100 0 2000 # steps\n", _control),
    _text("noise station list", _STATIONS, stations.parse, stations.render),
    _text("noise station list, headed", _HEADED, stations.parse, stations.render),
    _text("noise catalogue", _QUAKES, catalogue.parse, catalogue.render),
    _text(
        "noise catalogue, CSV",
        _USGS,
        catalogue.parse,
        catalogue.render,
        unlike={"decimal comma": "commas part its columns"},
    ),
    _text("measure_result.dat", measurements.render(cases.MEASURED), measurements.parse, measurements.render),
    _text(
        "drop list",
        "XX.A_XX.B f1\nXX.A_XX.C  f12\n",
        measurements.parse_drop_list,
        measurements.render_drop_list,
    ),
    _text("inv_st_list", "XX.A 1\nXX.B -2\n", lambda *own: name_lists.parse(*own, True), name_lists.render),
    _text("inv_cmp_list", "BHZ\nBHN\n", lambda *own: name_lists.parse(*own, False), name_lists.render),
    _text("inv_black_list", "XX.A XX.C BHZ bp0.025_0.05 T1T2 P2\n", _black),
    _text("station_conf_list", "XX.A XX.A_conf\nXX.B 'XX.B_conf'\n", kernel_jobs.parse_list),
    _text("kernel picks", _PICKS, _picks),
    _text(
        "kernel filter",
        kernel_jobs.render_filter([1, -1.5, 0.625], [0.25, 0, -0.25]),
        kernel_jobs.parse_filter,
        lambda rows: kernel_jobs.render_filter(*rows),
    ),
    _text(
        kernel_jobs.TABLE,
        "0.5 1.5e-6 -2.5e-7\n1.0 -1.25e-6 3.5e-7\n1.5 0 0\n",
        lambda *own: kernel_jobs.parse_table(*own, 3, 0.5),
        kernel_jobs.render_table,
    ),
    _text("inv_Gd_list", _DELAYS, _delays),
    _text("smoothing file", "3 2 2 4\n2 1 2 -1.5 1.5\n2 2 3 -0.5 0.5\n", smoothing.parse, smoothing.render),
    _text(
        "block_ckb_all.dat",
        "4\n0.05\n-0.05\n0\n0.025\n",
        lambda *own: patterns.parse_model(*own, 2),
        patterns.render_model,
    ),
    _text(
        "try.xyz",
        "   0.125E-01\n  -0.250E-02\n   0.000E+00\n",
        lambda *own: solver_files.parse_model(*own, 3),
        solver_files.render_row,
    ),
    _text(
        "input of the noise solver",
        cases.TYPED["solver_damp_smo_loc_yang"],
        lambda *own: solver_files.Job.parse(Lists(*own)),
        solver_files.Job.render,
    ),
    _text(
        "input of inv_make_ckb", cases.TYPED["inv_make_ckb"], lambda *own: patterns.parse_design(Lists(*own))
    ),
    Format(project.FILE, lambda: _SETTINGS, _project, lambda own: encode(project.render(own))),
]
