"""SEED volumes and StationXML, at every command and function that takes them."""

import io
import re

import numpy as np
import obspy
import pytest

from seiswrap.core import metadata, reading
from seiswrap.core.hypocentre import utc
from support import doors
from support.doors import Form, at
from support.instruments import (
    FREQUENCIES,
    OBSPY,
    TRUE,
    S,
    a0,
    pole_zero,
    shape,
    stationxml,
    xml_channel,
    xml_response,
    xml_station,
)

PLAIN, ORIGIN = stationxml(), "2020-03-04T05:06:07"
MSEED, XSEED = OBSPY / "io/mseed/tests/data", OBSPY / "io/xseed/tests/data"
LAUGHS = "".join(f'<!ENTITY e{k + 1} "{f"&e{k};" * 10}">' for k in range(12))


def of(text, *expected, **more):
    return Form({"@.xml": text}, *expected, **more)


def channels(*each):
    return stationxml(xml_station(*each))


def responding(**changes):
    return channels(xml_channel(xml_response(**changes)))


def declaring(doctype, text):
    return PLAIN.replace("<FDSN", f"<!DOCTYPE x {doctype}>\n<FDSN").replace("Synthetic", text)


def evaluated(content, channel):
    """From ObsPy's reading of the sensor's stage and of stage 0, in the epoch of the event."""
    inventory = obspy.read_inventory(io.BytesIO(content))
    response = inventory.get_response(channel, obspy.UTCDateTime(ORIGIN))
    place = inventory.get_coordinates(channel, obspy.UTCDateTime(ORIGIN))
    total, paz = response.instrument_sensitivity, response.get_paz()
    roots = [
        np.array(own) * (2 * np.pi if "HERTZ" in paz.pz_transfer_function_type else 1)
        for own in (paz.zeros, paz.poles)
    ]
    return {
        "response": total.value * a0(*roots, total.frequency) * shape(*roots) * S,
        "channel": channel,
        "place": (place["latitude"], place["longitude"]),
    }


def in_order(volume):
    """Blockettes 11 and 10 exchanged."""
    second = 8 + int(volume[11:15])
    third = second + int(volume[second + 3 : second + 7])
    return volume[:8] + volume[second:third] + volume[8:second] + volume[third:]


def lasting(path):
    """Its epochs, which end with its records in 2009, are made to reach the event."""
    return re.sub(rb"(?<=\d~)2009(?=,\d{3},[\d:.]+~N)", b"2029", path.read_bytes())


ARCLINK, COCO = lasting(XSEED / "arclink_full.seed"), (XSEED / "dataless.seed.II_COCO").read_bytes()
KIN = {path.name: lasting(path) for path in MSEED.glob("fullseed*.mseed")}
BARE = {"a.seed": "RJOB.BW.EHZ.D.300806.0000.fullseed", "b.mseed": "blockette008.mseed"}

FORMS = {
    "a full volume": Form(
        {"volume.mseed": ARCLINK.replace(b"BHE", b"BHZ").replace(b" 90.0  0.0", b"  0.0-90.0")},
        **evaluated(ARCLINK, "GR.FUR..BHE") | {"channel": "GR.FUR..BHZ"},
    ),
    "blockette 11 before 10": Form(KIN, **evaluated(in_order(KIN["fullseed.mseed"]), "GE.APE..BHZ")),
    "a dataless, with a longitude beyond 180": Form(
        {"dataless": COCO.replace(b" +96.834900", b"+276.834900")},
        **evaluated(COCO, "II.COCO.10.BHZ") | {"place": (-12.1901, -83.1651)},
    ),
    "a volume with no stations": Form(
        {name: (MSEED / real).read_bytes() for name, real in BARE.items()},
        None,
        "no response: add its StationXML, dataless SEED, RESP or pole-zero file",
        channel="BW.RJOB..BHZ",
    ),
    "plain": of(PLAIN),
    "hertz": of(responding(hertz=True)),
    "nm/s": of(responding(unit="nm/s", factor=1e-9)),
    "the sensitivity alone in nm/s": of(responding(total_unit="nm/s", total=1e-9)),
    "the sensitivity alone in metres": of(responding(total_unit="M", total=2 * np.pi)),
    "no overall sensitivity": of(re.sub(r"(?s)<InstrumentSensitivity>.*</InstrumentSensitivity>", "", PLAIN)),
    "the sensitivity is not the product": of(responding(total=2), 2 * TRUE, "multiply to 0.5 times"),
    "no stages": of(re.sub(r"(?s)<Stage .*</Stage>", "", PLAIN), None, "no poles and zeros|no response"),
    "pressure": of(responding(unit="Pa"), None, "PA, not ground motion"),
    "it points down": of(channels(xml_channel(dip=90)), -TRUE),
    "it points down, with a negative gain": of(channels(xml_channel(xml_response(-1), dip=90))),
    "a vertical that lies flat": of(channels(xml_channel(dip=0)), words="in spite of its dip of 0"),
    "the start is included, and the end is not": of(
        channels(
            xml_channel(xml_response(3), dates=f'startDate="2010-01-01" endDate="{ORIGIN}"'),
            xml_channel(dates=f'startDate="{ORIGIN}"'),
        ),
        unlike=at(doors.NOISE, None, "changes during the day"),
    ),
    "a pole-zero file disagrees": Form(
        {"@.xml": PLAIN, "SAC_PZs_XX_@_BHZ_00": pole_zero(2)}, words="responses that differ"
    ),
    "an older file is still open": Form(
        {"@.1.xml": responding(factor=3), "@.2.xml": channels(xml_channel(dates='startDate="2015-01-01"'))},
        words="responses that differ",
    ),
    "longitude beyond 180": of(stationxml(xml_station(place=(20.5, 259.75)))),
    "no depth, and a negative azimuth": of(
        channels(xml_channel(azimuth=-10)).replace("<Depth>0</Depth>", "")
    ),
    "a decimal comma": of(channels(xml_channel(dip="90,0")), None, "Dip must be a number.*decimal point"),
    "a date with the year last": of(
        channels(xml_channel(dates='startDate="2010-01-01" endDate="31/12/2015"')),
        None,
        "endDate must be like",
    ),
    "another channel is damaged": of(channels(xml_channel(code="BHN", dip=200), xml_channel())),
    "another station has no position": of(
        stationxml(re.sub(r"<L(at|ong)itude>.*\n", "", xml_station(code="BAD"), count=2), xml_station())
    ),
    "a Latin-1 name": of(
        PLAIN.replace("Synthetic", "Concepci\xf3n"), save=lambda text: text.encode("latin-1")
    ),
    "a prefix for the namespace": of(
        re.sub(r"<(/?)(?=[A-Z])", r"<\1s:", PLAIN).replace("xmlns=", "xmlns:s=")
    ),
    "entities that multiply": of(
        declaring(f'[<!ENTITY e0 "ha">{LAUGHS}]', "&e12;"), None, "line 2: has a DOCTYPE|no response"
    ),
    "an entity that names a file": of(
        declaring('[<!ENTITY e SYSTEM "records">]', "&e;"), None, "line 2: has a DOCTYPE|no response"
    ),
    **doors.saved({"@.xml": PLAIN}),
}
#: Those that go through every door.
USUAL = (
    "a full volume",
    "blockette 11 before 10",
    "a dataless, with a longitude beyond 180",
    "a volume with no stations",
    "hertz",
    "an older file is still open",
    "longitude beyond 180",
    "saved with utf-16",
)


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    return doors.networks(tmp_path_factory, FORMS, USUAL, "30.0 -35.0")


@pytest.mark.parametrize("door", doors.EVERY_KIND)
def test_each_form_gives_its_response_or_its_reason(network, door):
    network(door).check(door)


@pytest.mark.parametrize(
    "path",
    [XSEED / "arclink_full.seed", *(MSEED / name for name in (*KIN, *BARE.values()))],
    ids=lambda path: path.name,
)
def test_a_volume_gives_the_samples_that_obspy_finds(path):
    held = reading.read([path])
    found = {str(piece.codes): piece.samples.tolist() for piece in held.pieces}
    assert (found, held.problems) == ({trace.id: trace.data.tolist() for trace in obspy.read(path)}, [])


def test_a_data_centres_volume_gives_a_response_for_every_record(reference):
    path = reference / "events/banda2017/raw/20171024.seed"
    held, inventory = reading.read([path]), obspy.read_inventory(path)
    catalogue, time = metadata.Catalogue(held.infos), obspy.UTCDateTime(held.pieces[0].start)
    for codes in {piece.codes for piece in held.pieces}:
        zeros, poles, constant = catalogue.sensor(codes, utc(time)).response
        expected = inventory.get_response(str(codes), time).get_evalresp_response_for_frequencies(
            FREQUENCIES, "DISP"
        )
        np.testing.assert_allclose(constant * shape(zeros, poles), expected, rtol=0.03, err_msg=str(codes))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (FORMS["entities that multiply"].files["@.xml"], "line 2: has a DOCTYPE"),
        (declaring('SYSTEM "other.dtd"', "x"), "line 2: has a DOCTYPE"),
        (PLAIN.replace("Synthetic", "<a>" * 100_000 + "</a>" * 100_000), "nested more than 100 deep"),
        ("\n\n" + PLAIN.replace("</Site>", ""), r"line \d+: is not well-formed XML \(mismatched tag"),
    ],
    ids=["entities", "outer file", "deep", "broken"],
)
def test_xml_that_is_not_plain_data_is_refused(tmp_path, text, words):
    (tmp_path / "x").write_text(text)
    held = reading.read([tmp_path])
    assert not held.infos
    assert re.search(words, held.problems[0])


def test_a_real_digital_high_pass_is_part_of_the_response():
    path = OBSPY / "core/tests/data/DK.BSD..BHZ.xml"
    expected = obspy.read_inventory(path)[0][0][0].response.get_evalresp_response_for_frequencies(
        FREQUENCIES, "DISP"
    )
    zeros, poles, constant = reading.read([path]).infos[0].response
    np.testing.assert_allclose(constant * shape(zeros, poles), expected, rtol=0.01)
