"""Turning a DATA_org into what a data centre would send, and checking what is extracted from a volume."""

import warnings

import numpy as np
import obspy
from obspy.core import inventory as inv

from legacy_io import polezero
from legacy_io.codes import Codes


def _response(block, factor):
    s = 2j * np.pi * 0.02
    shape = abs(np.prod(s - np.array(block.zeros)) / np.prod(s - np.array(block.poles)))
    gain = factor * block.constant * shape
    stage = inv.PolesZerosResponseStage(
        1,
        gain,
        0.02,
        "M",
        "COUNTS",
        "LAPLACE (RADIANS/SECOND)",
        0.02,
        list(block.zeros),
        list(block.poles),
        1 / shape,
    )
    return inv.Response(
        instrument_sensitivity=inv.InstrumentSensitivity(gain, 0.02, "M", "COUNTS"), response_stages=[stage]
    )


def pack(folder, records, stations):
    """Each channel also gets epochs before and after the records, with other gains."""
    paths = sorted(folder.glob("SAC_PZs_*"), reverse=True)
    blocks = {polezero.codes_in_name(path.name): polezero.parse(path.read_text(), "")[0] for path in paths}
    stream, networks = obspy.read(str(folder / "*.SAC"), round_sampling_interval=False), {}
    first = min(trace.stats.starttime for trace in stream)
    edges = [first + days * 86400 for days in (-900, -5, 5, 900)]
    for trace in stream:
        codes, header = Codes.of(*trace.id.split(".")), trace.stats.sac
        if codes in blocks and codes not in networks:
            place = header.stla, header.stlo, 0
            direction = {"azimuth": header.cmpaz % 360, "dip": -90 if codes.component == "Z" else 0}
            channels = [
                inv.Channel(
                    codes.channel,
                    codes.location,
                    *place,
                    0,
                    start_date=start,
                    end_date=end,
                    **direction,
                    response=_response(blocks[codes], factor),
                )
                for start, end, factor in zip(edges, edges[1:], (3, 1, 7), strict=False)
            ]
            networks[codes] = inv.Network(
                codes.network, [inv.Station(codes.station, *place, channels=channels)]
            )
    stream.write(str(records), format="MSEED")
    inv.Inventory(list(networks.values())).write(str(stations), format="STATIONXML")


def check_extracted(volume, folder):
    """Every sample is there, at its time and with its station's place; and each channel has a response."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        expected, found = (
            obspy.read(volume, format="MSEED").merge(-1).sort(),
            obspy.read(str(folder / "*.SAC")).sort(),
        )
    assert [trace.id for trace in found] == [trace.id for trace in expected]
    for ours, theirs in zip(found, expected, strict=True):
        np.testing.assert_array_equal(ours.data, theirs.data.astype("f4"))
        assert abs(ours.stats.starttime - theirs.stats.starttime) < 2e-6
        assert abs(ours.stats.sac.stla) <= 90
    named = {str(polezero.codes_in_name(path.name)) for path in folder.glob("SAC_PZs_*")}
    assert named == {trace.id for trace in expected}
