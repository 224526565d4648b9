"""Processing and files, against SciPy, analytic values and the SAC outputs that ship with ObsPy."""

import shutil
from pathlib import Path

import numpy as np
import obspy
import pytest
from scipy import signal

from support.agreement import near_peak
from support.sac import read, write

OBSPY = Path(obspy.__file__).parent
OF_SAC, OF_SIGNAL = OBSPY / "io/sac/tests/data", OBSPY / "signal/tests/data"
NOISE = np.random.default_rng(1).normal(size=600).astype(np.float32)
NOON = {"nzyear": 2020, "nzjday": 60, "nzhour": 12, "nzmin": 0, "nzsec": 0, "nzmsec": 0}


@pytest.fixture
def after(sac):
    """The trace that commands make of some samples."""

    def run(commands, data=NOISE, **header):
        write("in", data, **header)
        status, _, err = sac(f"r in; {commands}; w out")
        assert status == 0, err
        return read("out")

    return run


@pytest.mark.parametrize("order", [1, 2, 5, 10])
@pytest.mark.parametrize(
    ("name", "band", "corners"),
    [("lp", "lowpass", 2), ("hp", "highpass", 2), ("bp", "bandpass", (0.3, 4)), ("br", "bandstop", (1, 2))],
)
def test_the_filters_are_scipys(name, band, corners, order, after):
    def check(options, sections):
        line = f"{name} {options} n {order} c {' '.join(map(str, np.ravel(corners)))}"
        near_peak(after(line, delta=0.0625).data, signal.sosfilt(sections, NOISE.astype(float)), 1e-6)

    common = {"btype": band, "fs": 16, "output": "sos"}
    check("bu", signal.butter(order, corners, **common))
    check("be", signal.bessel(order, corners, norm="mag", **common))
    epsilon = np.sqrt(20**2 - 1) / np.cosh(order * np.arccosh(1.5))
    check("c1 a 20 t 0.5", signal.cheby1(order, 10 * np.log10(1 + epsilon**2), corners, **common))
    check("c2 a 20 t 1e-9", signal.cheby2(order, 20 * np.log10(20), corners, **common))


def test_two_passes_square_the_gain_with_no_delay_and_options_persist(after):
    wave = np.sin(0.1 * 2 * np.pi * np.arange(600))
    near_peak(after("lp p 2 n 4; r; lp co 0.1", wave).data[200:400], wave[200:400] / 2, 1e-5)


@pytest.mark.parametrize(("line", "later"), [("dif", 0.05), ("dif three", 0.1), ("dif five", 0.1)])
def test_the_derivative_of_a_parabola_is_exact_and_its_integral_brings_it_back(line, later, after):
    times = 2 + 0.1 * np.arange(30)
    slope = after(line, times**2, delta=0.1, b=2, idep="idisp")
    assert (slope.b, slope.idep) == (pytest.approx(2 + later), "ivel")
    near_peak(slope.data, 2 * (slope.b + 0.1 * np.arange(slope.npts)), 1e-5)
    area = after(f"{line}; int", times**2, delta=0.1, b=2, idep="idisp")
    near_peak(area.data, (slope.b + 0.1 * np.arange(1, slope.npts)) ** 2 - slope.b**2, 1e-5)


def test_the_trend_is_that_of_a_least_squares_fit(after, sac):
    from scipy.stats import linregress

    times = 10 + 0.5 * np.arange(600)
    fit = linregress(times, (x := NOISE + 0.02 * times))
    near_peak(after("rtr", x, b=10, delta=0.5).data, x - fit.intercept - fit.slope * times, 1e-5)
    printed = sac("r in; rtr; mes %rtr_slp %rtr_yint %rtr_sdslp %rtr_sdyint %rtr_corrcf")[1]
    expected = fit.slope, fit.intercept, fit.stderr, fit.intercept_stderr, fit.rvalue
    assert np.array(printed.split(), float) == pytest.approx(expected, rel=1e-4)


def test_the_envelope_of_a_sine_is_its_amplitude(after):
    assert after("envelope", 3 * np.sin(np.arange(600))).data[100:-100] == pytest.approx(3, rel=2e-3)


def test_smoothing_repeats_its_nearest_full_value(after):
    assert after("smooth", [3, 0, 0, 9, 0]).data.tolist() == [1, 1, 3, 3, 3]
    assert after("smooth med", [3, 0, 1, 9, 4]).data.tolist() == [1, 1, 1, 4, 4]


@pytest.mark.parametrize("factor", range(2, 8))
def test_decimation_keeps_a_slow_wave_and_removes_one_that_would_alias(factor, after):
    slow, steps = np.sin(0.02 * np.arange(900)), np.arange(900)
    kept = after(f"decimate {factor}", slow + np.cos(1.4 * np.pi / factor * steps))
    assert (kept.delta, kept.npts) == (factor, 899 // factor + 1)
    near_peak(kept.data[30:-30], slow[::factor][30:-30], 0.03)


@pytest.mark.parametrize("count", [99, 100])
def test_the_cosine_taper_is_sacs(count, after):
    near_peak(
        after("taper t c", np.ones(count)).data,
        read(OF_SIGNAL / f"ones_trace_{count}_tapered.sac").data,
        1e-6,
    )


@pytest.mark.parametrize("delta", [0.003, 0.077])
def test_interpolation_is_sacs(delta, sac):
    sac(f"r {OF_SAC}/interpolation_test_random_waveform_delta_0.01_npts_50.sac; interp d {delta}; w out")
    ours, theirs = read("out").data, read(OF_SAC / f"interpolation_test_interpolated_delta_{delta}.sac").data
    assert len(ours) == int(0.49 / delta) + 1
    near_peak(ours[: len(theirs)], theirs[: len(ours)], 1e-4)


def test_a_resp_file_is_found_by_its_name_and_removed_as_sac_removes_it(sac):
    shutil.copy(OF_SIGNAL / "RESP.NZ.CRLZ.10.HHZ", ".")
    lines = f"r {OF_SIGNAL}/CRLZ.HHZ.10.NZ.SAC; rmean; taper t c\n"
    assert sac(lines + "trans from evalresp to vel freq 0.00588 0.00625 30 35; w out")[0] == 0
    near_peak(read("out").data, read(OF_SIGNAL / "CRLZ.HHZ.10.NZ.SAC_resp").data, 1e-4)
    assert "ERROR 2114" in sac("r out; ch kcmpnm HHE; trans from evalresp fname RESP.NZ.CRLZ.10.HHZ")[2]


def test_a_pole_zero_file_is_found_by_its_name(after):
    Path("SAC_PZs_XX_STA_BHZ___").write_text("ZEROS 1\nPOLES 0\nCONSTANT 4\n")
    phase = 2 * np.pi * np.arange(512) / 32
    ground = after("trans from polezero to none", np.cos(phase), knetwk="XX", kstnm="STA", kcmpnm="BHZ")
    near_peak(ground.data, np.sin(phase) * 32 / (2 * np.pi) / 4, 1e-6)


def test_rotation_puts_a_wave_from_the_source_on_the_radial(sac):
    place = {"evla": 0, "evlo": 0, "stla": 0, "stlo": 30, "cmpinc": 90}  # it travels east
    for name, azimuth in (("1", 120), ("2", 30)):
        write(name, NOISE * np.sin(np.radians(azimuth)), cmpaz=azimuth, **place)
    assert sac("r 1 2; rot to gcp; w r t")[0] == 0
    assert (read("r").cmpaz, read("t").cmpaz) == (90, 180)
    near_peak(np.array([read("r").data, read("t").data]), np.array([NOISE, 0 * NOISE]), 1e-6)
    for change, number in (("cmpaz 0", 2002), ("cmpinc 0", 2003), ("b 5", 2010)):
        assert f"ERROR {number}" in sac(f"r 1 2; ch file 1 {change}; rot")[2]


def test_pieces_are_merged_by_the_clock_and_must_agree_where_they_overlap(sac):
    write("a", [1, 2, 3], **NOON)
    write("b", [3, 4], **NOON | {"nzsec": 2})
    write("c", [7], b=6, **NOON)
    assert "WARNING 1805" in sac("r c; merge b a; w zero; r a b c; merge gap interp; w line")[2]
    assert [read(name).data.tolist() for name in ("zero", "line")] == [[1, 2, 3, 4, 0, 0, 7], [*range(1, 8)]]
    assert "ERROR 1802" in sac("r a; mul 2; merge b")[2]
    assert "ERROR 1801" in sac("r a; ch kstnm OTHER; merge b")[2]


@pytest.mark.parametrize(
    ("lines", "samples", "number"),
    [
        ("cut 11 13", [1, 2, 3], None),
        ("cut a -1 n 2", [1, 2], None),
        ("cut a e", [2, 3, 4], None),
        ("cut 11 13; cut off", [0, 1, 2, 3, 4], None),
        ("cut 5 11", [0, 1], 1324),
        ("cut t1 0 a 0", [0, 1, 2], 1322),
        ("cuterr fillz; cut 13 16", [3, 4, 0, 0], None),
        ("cuterr fillz; cut 2 3", [0, 0], None),
        ("cuterr fatal; cut 13 16", None, 1325),
        ("cut 20 30", None, 1326),
        ("cut 13 11", None, 1328),
    ],
)
def test_a_cut_keeps_both_ends_and_names_its_faults(lines, samples, number, sac):
    write("in", range(5), b=10, a=12)
    status, _, err = sac(f"r in; {lines}; r; w out")
    assert (read("out").data.tolist() if Path("out").exists() else None, status) == (samples, samples is None)
    assert f" {number}: " in err if number else not err


def test_changing_the_reference_time_keeps_absolute_times(after, sac):
    moved = after("ch o gmt 2020 60 11 59 50 500; ch allt (0 - &1,o&) iztype io", t3=4, **NOON)
    assert (moved.reftime, moved.b, moved.o, moved.t3) == (
        obspy.UTCDateTime("2020-02-29T11:59:50.5"),
        9.5,
        0,
        13.5,
    )
    listing = sac("r out; lh kzdate KZTIME b t4 iztype")[1]
    assert [line.strip() for line in listing.splitlines() if line] == [
        *("FILE: out - 1", "-" * 13, "kzdate = FEB 29 (060), 2020", "KZTIME = 11:59:50.500"),
        *("b = 9.500000e+00", "iztype = EVENT ORIGIN TIME"),
    ]


def test_a_header_is_written_without_the_samples_and_a_protected_file_not_at_all(sac):
    write("a", [1, 2])
    write("b", [3, 4], lovrok=False)
    assert sac("r a; mul 5; ch user0 7; wh")[0] == 0
    assert (read("a").data.tolist(), read("a").depmax, read("a").user0) == ([1, 2], 2, 7)
    before = Path("a").read_bytes(), Path("b").read_bytes()
    for line, number in (
        ("w over", 1303),
        ("w a ./b", 1303),
        ("wh", 1303),
        ("cut 0 1; wh", 1341),
        ("w a a", 1312),
    ):
        assert f"ERROR {number}" in sac(f"r a b; mul 2; ch user0 1; {line}")[2]
    assert (Path("a").read_bytes(), Path("b").read_bytes()) == before


def test_patterns_expand_in_byte_order_and_constants_go_one_to_a_trace(sac):
    for name in ("a.x", "Zb.x", "1.x"):
        write(name, [1])
    assert sac("r *.x absent; mul 2 3; mul; w change .x .y")[:2] == (0, "1.x Zb.x a.x\n1.y Zb.y a.y\n")
    assert [read(name).data[0] for name in ("1.y", "Zb.y", "a.y")] == [4, 9, 9]


@pytest.mark.parametrize(
    ("name", "status", "message"),
    [
        ("test.sac.swap", 0, ""),
        ("testxy.sac", 0, ""),
        ("non_ascii.sac", 0, ""),
        ("seism-longer.sac", 0, "samples are ignored"),
        ("seism-shorter.sac", 1, "calls for 4632 bytes, but the file has"),
        ("RESP.NZ.CRLZ.10.HHZ", 1, "ERROR 1317"),
    ],
)
def test_odd_files_are_read_or_their_fault_is_named(name, status, message, sac):
    got, _, err = sac(f"r {OF_SAC / name}; lh; w out; w alpha text; r text out")
    assert (got, message in err, bool(err)) == (status, True, bool(message)), err


def test_overflow_is_not_silent(sac):
    assert "1 samples are no longer finite" in sac("fg; mul 1e30; mul 1e30")[2]


def test_prepend_goes_before_the_whole_name(sac):
    for folder in ("raw", "out/raw"):
        Path(folder).mkdir(parents=True)
    write("raw/a", [1, 2])
    assert sac("r raw/a; w prepend out/")[:2] == (0, "out/raw/a\n")
    assert read("out/raw/a").data.tolist() == [1, 2]


def test_a_file_keeps_its_permissions_and_a_read_only_one_is_not_replaced(sac, monkeypatch):
    write("a", [1, 2])
    Path("a").chmod(0o600)
    assert (sac("r a; mul 2; w over")[0], Path("a").stat().st_mode & 0o777) == (0, 0o600)
    monkeypatch.setattr("os.access", lambda path, _: Path(path).name != "a")  # root may write anything
    status, _, err = sac("r a a; mul 2; w new a")
    assert (status, "a: is read-only" in err, Path("new").exists()) == (1, True, False)
    assert read("a").data.tolist() == [2, 4]


def test_limits_that_do_not_increase_are_a_warning_and_make_a_sharp_edge(sac):
    write("in", NOISE[:512])
    status, _, err = sac("r in; trans freq 0.1 0.1 0.3 0.3; w out")
    assert (status, "WARNING 2111" in err) == (0, True)
    passed = abs(np.fft.rfftfreq(512) - 0.2) < 0.1
    near_peak(read("out").data, np.fft.irfft(np.fft.rfft(NOISE[:512]) * passed), 1e-5)
    assert "pass no frequency" in sac("r in; trans freq 0.4 0.3 0.2 0.1")[2]


def test_interpolate_takes_an_interval_and_a_count_together(after, sac):
    ramp = np.arange(11)
    assert after("interp delta 0.5 begin 2 npts 3", ramp).data.tolist() == [2, 2.5, 3]
    assert after("interp npts 3 delta 0.5", ramp).data.tolist() == [0, 0.5, 1]
    assert after("interp d 2 n 2; r; interp n 3", ramp).data.tolist() == [0, 5, 10]
    assert after("interp d 2 n 2; r; interp d 5", ramp).data.tolist() == [0, 5, 10]
    assert "has data for only 6" in sac("r in; interp d 2 n 7")[2]
