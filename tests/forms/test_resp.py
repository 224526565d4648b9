"""Each form of a RESP file, at every command and function that takes one."""

import re
from datetime import UTC, datetime, timedelta

import numpy as np
import obspy
import pytest

from legacy_io.codes import Codes
from seiswrap.core import metadata, reading
from support import doors
from support.doors import Form, at
from support.instruments import (
    OBSPY,
    POLES,
    TRUE,
    S,
    a0,
    resp,
    resp_gain,
    resp_rate,
    resp_roots,
    shape,
)

NAME, PLAIN, ORIGIN = "RESP.XX.@.00.BHZ", resp(), "2020,064,05:06:07.0000"
FIRST_STAGE, EVALRESP = "mk_conv.farm.pl", "sac"
XSEED = "io/xseed/tests/data/"
LOW_PASS = resp_roots(3, "A", ("COUNTS", "COUNTS"), [], [-0.3], a0([], [-0.3], 0), 0) + resp_gain(3, 1, 0)
#: Against a digitiser's offset: at 20 Hz it is a high-pass with a pole at 0.02 rad/s.
OFFSET_FILTER = (
    resp_roots(3, "D", ("COUNTS", "COUNTS"), [1], [0.999], 0.9995) + resp_rate(3) + resp_gain(3, 1)
)


def of(text, *expected, **more):
    return Form({NAME: text}, *expected, **more)


FORMS = {
    "plain": of(PLAIN),
    "many channels and epochs": of(
        resp(location="10", factor=2)
        + resp(end="2020,063", factor=3)
        + resp(start="2020,063", end="2020,066")
        + resp(start="2020,066", factor=4)
        + resp(channel="BHN", factor=5)
    ),
    "the start is included, and the end is not": of(
        resp(start=ORIGIN) + resp(end=ORIGIN, factor=3),
        unlike=at(doors.NOISE, None, "changes during the day"),
    ),
    "no epoch of the time": of(resp(end="2020,063,12:00"), None, "2010-01-01 00:00 to 2020-03-03 12:00"),
    "two open epochs": of(resp(start="2015,1") + resp(factor=3), words="responses"),
    "hertz": of(resp(hertz=True)),
    "location ??": Form({"RESP.XX.@..BHZ": resp(location="??")}, channel="XX.@..BHZ"),
    "M": of(
        resp(unit="M"), TRUE / S, "two zeros", unlike={FIRST_STAGE: (TRUE / S, ""), EVALRESP: (TRUE / S, "")}
    ),
    "m/s": of(resp(unit="m/s")),
    "M/S**2": of(resp(unit="M/S**2"), TRUE * S),
    "M/S/S": of(resp(unit="M/S/S"), TRUE * S),
    "NM/S": of(resp(unit="NM/S", factor=1e-9)),
    "UM/S": of(resp(unit="UM/S", factor=1e-6)),
    "strain": of(resp(unit="M/M"), None, "M/M, not ground motion"),
    "pressure": of(resp(unit="PA"), None, "PA, not ground motion"),
    "stage 0 repeated": of(resp(totals=(1, 1))),
    "stage 0 with two values": of(resp(totals=(3, 1)), words="several overall sensitivities"),
    "no stage 0": of(resp(totals=())),
    "two gains in a stage": of(PLAIN.replace("B058F03", resp_gain(1, 7) + "B058F03", 1)),
    "stage 0 is not the product": of(
        resp(totals=(2,)),
        2 * TRUE,
        "multiply to 0.5 times",
        unlike={EVALRESP: (TRUE, "multiply to 0.5 times")},
    ),
    "stage 0 has another sign": of(
        resp(totals=(-1,)), -TRUE, "multiply to -1 times", unlike={EVALRESP: (TRUE, "multiply to -1 times")}
    ),
    "a negative gain": of(resp(factor=-1), -TRUE),
    "a gain at another frequency": of(
        PLAIN.replace(
            resp_gain(1, 1500), resp_gain(1, 1500 * a0([0, 0], POLES) / a0([0, 0], POLES, 0.005), 0.005)
        )
    ),
    "A0 is wrong": of(
        re.sub(r"(factor: +)(\S+E\S+)", lambda found: f"{found[1]}{2 * float(found[2])}", PLAIN),
        words="A0 of its stage 1 is 2 times",
        unlike=at([FIRST_STAGE, EVALRESP], 2 * TRUE, "A0 of its stage 1 is 2 times"),
    ),
    "a second analogue stage": of(
        resp(more=LOW_PASS, totals=()),
        TRUE * 0.3 / (S + 0.3),
        unlike={FIRST_STAGE: None},
    ),
    "a digital high-pass": of(
        resp(more=OFFSET_FILTER), TRUE * S / (S + 0.02), unlike={FIRST_STAGE: (TRUE, "")}
    ),
    "the name is another channel's": Form({"RESP.XX.@.10.HHN": PLAIN}),
    "the contents are another channel's": of(resp(channel="BHN"), None, "no response"),
    "D exponents, indented, no comments": of(
        re.sub(r"(?m)^#.*\n", "", PLAIN).replace("E-02", "D-02").replace("\nB", "\n B")
    ),
    "a decimal comma": of(PLAIN.replace("-2.500000E", "-2,500000E"), None, "line 21: .*decimal point"),
    "a pole lost": of(re.sub(r"B053F15-18 +2.*\n", "", PLAIN), None, "announces 3 poles but lists 2"),
    "cut short after the sensor": of(PLAIN.partition("B054F03")[0], None, "cut short"),
    "a date with the year last": of(resp(end="01/02/2015"), None, "line 7: the end date"),
    "another channel is damaged": of(resp(channel="BHN").replace("-2.5", "x") + PLAIN),
    **doors.saved({NAME: PLAIN}),
}
#: Those that go through every door.
USUAL = (
    "many channels and epochs",
    "the start is included, and the end is not",
    "hertz",
    "location ??",
    "M",
    "m/s",
    "M/S**2",
    "M/S/S",
    "strain",
    "pressure",
    "stage 0 repeated",
    "two gains in a stage",
    "stage 0 is not the product",
    "the name is another channel's",
    "saved with bare cr",
)


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    return doors.networks(tmp_path_factory, FORMS, USUAL)


@pytest.mark.parametrize("door", [*doors.EVERY_KIND, FIRST_STAGE, EVALRESP])
def test_each_form_gives_its_response_or_its_reason(network, door):
    network(door).check(door)


def described(path, channel, time):
    known = metadata.Catalogue(reading.read([OBSPY / path]).infos).description(
        Codes(*channel.split(".")), time
    )
    return known.response.constant * shape(*known.response[:2]), known


def test_an_epoch_of_a_real_file_changes_at_its_minute():
    path, change = "clients/iris/tests/data/RESP.ANMO.IU._.BH_", datetime(2007, 5, 30, 19, 50, tzinfo=UTC)
    before, after = (described(path, "IU.ANMO.10.BHZ", change - timedelta(0, late))[1] for late in (1, 0))
    assert before.epoch.end == after.epoch.start == change


@pytest.mark.parametrize("ending", ["windows", "mac"])
def test_real_files_in_hertz_with_any_line_ending_give_the_pole_zero_files_response(ending):
    from obspy.io.sac.sacpz import attach_paz

    attach_paz(trace := obspy.Trace(), str(OBSPY / "io/sac/tests/data/SAC_PZs_NZ_CRLZ_HHZ"))
    found, _ = described(f"signal/tests/data/RESP.NZ.CRLZ.10.HHZ.{ending}", "NZ.CRLZ.10.HHZ", doors.ORIGIN)
    paz = trace.stats.paz
    np.testing.assert_allclose(found, paz.gain * shape(paz.zeros, paz.poles), rtol=1e-3)


@pytest.mark.parametrize(
    ("path", "channel", "zeros", "words"),
    [
        ("signal/tests/data/RESP.OB.AAA._.BH_", "OP.AAA..BHE", 3, "A0 of its stage 1"),
        (XSEED + "RESP.BN.WR0..SHZ", "BN.WR0..SHZ", 3, "A0 of its stage 1"),
        (XSEED + "RESP.HRV.IU.00.BHZ_cropped", "IU.HRV.00.BHZ", 3, "the gains of its stages"),
        (XSEED + "RESP.JM.NMIA0.00.HHN", "JM.NMIA0.00.HNN", 2, "^$"),
        (XSEED + "RESP.repeated_stage_0", "BN.WR0..SHZ", 3, "A0 of its stage 1"),
        (XSEED + "RESP.multiple_gain_blockettes", None, None, "ends in volts"),
        (XSEED + "RESP.regression_1", None, 3, "^$"),
    ],
)
@pytest.mark.filterwarnings("ignore:Epoch")
def test_a_real_file_has_its_stage_0_for_its_gain(path, channel, zeros, words):
    """Which is taken from ObsPy's reading of it."""
    info = reading.read([OBSPY / path]).infos[0]
    total = obspy.read_inventory(OBSPY / path, "RESP")[0][0][0].response.instrument_sensitivity
    order = {"M": 0, "M/S": 1, "M/S**2": 2, "M/S/S": 2}[total.input_units]
    gain = abs(info.response.constant * shape(*info.response[:2], total.frequency))
    assert gain / (2 * np.pi * total.frequency) ** order == pytest.approx([total.value])
    assert channel in (None, str(info.codes))
    assert zeros in (None, list(info.response.zeros).count(0))
    assert re.search(words, info.remark)


def test_a_real_strain_meter_is_skipped():
    (info,) = reading.read([OBSPY / XSEED / "RESP.strain_meter"]).infos
    assert info.response == "it records M/M, not ground motion"
