"""From rdseed's files to fort.1, on synthetic records that cross midnight and have skew horizontals."""

from pathlib import Path

import numpy as np
import obspy
import pytest
from obspy.io.sac import SACTrace

from seiswrap import bodywave
from support import halfspace
from support.agreement import near_peak

RESP = """B050F03     Station:     {station}
B050F16     Network:     XX
B052F03     Location:    ??
B052F04     Channel:     {channel}
B052F22     Start date:  {start}
B052F23     End date:    {end}
B053F03     Transfer function type:                B [Analog (Hz)]
B053F04     Stage sequence number:                 1
B053F05     Response in units lookup:              NM/S - nanometres a second
B053F06     Response out units lookup:             V - Volts
B053F07     A0 normalization factor:               1.0
B053F08     Normalization frequency:               1.0
B053F09     Number of zeroes:                      2
B053F14     Number of poles:                       2
B053F10-13    0  0.0  0.0  0.0  0.0
B053F10-13    1  0.0  0.0  0.0  0.0
B053F15-18    0 -5.888733E-03  5.888733E-03  0.0  0.0
B053F15-18    1 -5.888733E-03 -5.888733E-03  0.0  0.0
B058F03     Stage sequence number:                 0
B058F04     Sensitivity:                           {gain}
B058F05     Frequency of sensitivity:              1.0 HZ
B058F06     Number of calibrations:                0
"""


@pytest.fixture
def rdseed(tmp_path, monkeypatch):
    """Two stations. An epoch with another gain ends on the day of the earthquake."""
    monkeypatch.chdir(tmp_path)
    stream, inventory, delays = halfspace.raw_records()
    Path("hypo").write_text("2003042355 SYNTHETIC\n-20 179.9 20 23 55 0 1 30 100\n")
    for trace in stream[3:9]:
        channel, record = inventory.get_channel_metadata(trace.id), SACTrace.from_obspy_trace(trace)
        record.stla, record.stlo, record.cmpaz = channel["latitude"], channel["longitude"], channel["azimuth"]
        record.cmpinc, record.reftime = channel["dip"] + 90, obspy.UTCDateTime(halfspace.ORIGIN) + 600
        record.write(f"2020.065.00.05.00.0000.{trace.id}.D.SAC")
        epochs = ("2019,001,00:00:00", "2020,064,12:00:00", 7), ("2020,064,12:00:00", "No Ending Time", 1)
        Path(f"RESP.{trace.id}").write_text(
            "".join(RESP.format(**trace.stats, start=a, end=b, gain=g) for a, b, g in epochs)
        )
    return delays


def prepare(legacy, *flags):
    messages = ""
    for command in (("mk_conv.farm.pl", *flags), ("conv.sac.farm",), ("rotSH",)):
        status, _, err = legacy(*command)
        assert status == 0, err
        messages += err
    return bodywave.read_records("fort.1"), messages


@pytest.mark.parametrize("delta", [0.4, 0.5, 0.1], ids=["every second sample", "no multiple", "interpolated"])
def test_the_chain_gives_the_ground_velocity_of_sh_and_p(delta, rdseed, legacy):
    found, messages = prepare(legacy, "-sample", delta, "--du", 400, "-high_pass_co", 0, "-low_pass_co", 0)
    assert ([(r.name, r.phase, r.instrument.power) for r in found], messages) == (
        [(f"XX.S{k}.", phase, 1) for k in (1, 2) for phase in ("SH", "P")],
        "",
    )
    f, earth = np.fft.rfftfreq(8192, delta), halfspace.jeffreys_bullen()
    for record in found:
        shear = record.phase == "SH"
        ends = ((halfspace.VS if shear else halfspace.VP, halfspace.DENSITY),) * 2
        p, spreading = earth.ray(shear, record.distance_deg, halfspace.DEPTH, ends)
        velocity = (
            halfspace.spectrum(f, record.phase, p, record.azimuth_deg, halfspace.RUPTURE, 3) * 2j * np.pi * f
        )
        velocity *= (
            1e4
            * spreading
            * np.exp(-2j * np.pi * f * (20 + rdseed[record.name, record.phase]) - (f / 1.5) ** 2)
        )
        # Windows are cut to the nearest of the record's own samples.
        near_peak(record.samples, np.fft.irfft(velocity)[: len(record.samples)] / delta, 0.08)


def test_a_lone_horizontal_and_a_missing_response_are_reported(rdseed, legacy):
    Path("RESP.XX.S1..BH1").unlink()
    found, messages = prepare(legacy)
    assert [record.phase for record in found] == ["P", "SH", "P"]
    assert "RESP.XX.S1..BH1: cannot be read" in messages
    assert "XX.S1..BH2.A: it does not point north or east" in messages


def test_a_window_before_the_record_is_reported(rdseed, legacy):
    found, messages = prepare(legacy, "-pre_ev", 310, "-du", 500)
    assert [record.phase for record in found] == ["SH", "SH"]
    assert "XX.S1..BHZ.A: the window opens 10.0 s before the record does" in messages


@pytest.mark.parametrize(
    ("output", "power", "warning"), [(2, 2, "is aliased"), (3, 0, "the samples are counts")]
)
def test_acceleration_is_labelled_and_counts_are_warned_of(output, power, warning, rdseed, legacy):
    Path("hypo").write_text(f"x\n-20 179.9 20 23 55 0 {output} 30 100\n")
    found, messages = prepare(legacy)
    assert (found[0].instrument.power, warning in messages) == (power, True)


def test_rotsh_pairs_by_name_in_any_order(tmp_path, monkeypatch, legacy):
    monkeypatch.chdir(tmp_path)
    blocks = [("A", 3, 9), ("B", 2, 3), ("C", 2, 9), ("B", 3, 4)]
    Path("fort.22").write_text(
        "t\n" + "".join(f"{n}\n0 30 60 .06 6 0\n1 2 {c}\n0 0 0\n1 1\n{x} 1 1\n1\n" for n, c, x in blocks)
    )
    status, _, err = legacy("rotSH")
    (record,) = bodywave.read_records("fort.1")
    assert (status, record.name, record.slowness_s_per_km) == (0, "B", 0.104)
    assert record.samples[0] == pytest.approx(3 * 0.5 - 4 * np.sqrt(0.75), rel=1e-3)
    assert "A has no north record" in err
    assert "C has no east record" in err


def test_qed_writes_hypo_with_the_years_last_two_digits(tmp_path, monkeypatch, legacy):
    monkeypatch.chdir(tmp_path)
    Path("mail").write_text(
        "The following is synthetic. Preliminary hypocenter for earthquake of 1999 Sep 30, OAXACA, MEXICO:\n"
        "latitude 16.1 degrees south, longitude 96.9 degrees west, "
        "origin time 16 31 15.7 utc, depth shallow,\n"
        "magnitude 7.4\nStations used: none\n"
    )
    assert legacy("qed.pl", "mail") == (0, "19990930 16:31:15.7   96.9W  16.1S  10 7.4 OAXACA, MEXICO\n", "")
    assert Path("hypo").read_text() == "9909301631 OAXACA, MEXICO\n-16.10 263.10    10 16 31 16 0 30 100\n"
