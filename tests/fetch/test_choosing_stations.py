"""Which stations, sensors and windows are fetched."""

import numpy as np
import pytest

from legacy_io.codes import Codes
from legacy_io.errors import SeiswrapError
from seiswrap.core import geodesy, reading
from seiswrap.workflows.fetch import selection
from seiswrap.workflows.fetch.sources import Listed
from support import fdsn_server
from support.fdsn_server import Server
from support.fetching import HYPOCENTRE, assert_exact, held, station


def sites(channels, patterns=selection.CHANNELS):
    listed = [(None, Listed(Codes(*c.id.split(".")), (c.latitude, c.longitude))) for c in channels]
    return selection.sites(listed, HYPOCENTRE, selection.Wanted(1, (), (), patterns, (5, 90), ()))[0]


def names(result):
    return [own.id for own in result.stations]


@pytest.mark.parametrize("seed", range(3))
def test_dense_arrays_do_not_crowd_out_the_stations_that_surround_the_source(seed):
    draw = np.random.default_rng(seed).uniform
    places = [(draw(6, 29), draw(0, 360)) for _ in range(100)] + [
        (draw(60, 65), draw(40, 50)) for _ in range(200)
    ]
    places += [(draw(31, 89), azimuth) for azimuth in range(0, 360, 20)]
    every = sites([c for k, place in enumerate(places) for c in station(f"XX.S{k}", *place)])
    chosen = selection.spread(every, [], 24)
    distances, azimuths = np.array([site[1:3] for site in chosen]).T
    assert len({site.name for site in chosen}) == 24
    assert distances[0] == min(site.distance_deg for site in every)
    assert 16 <= (distances >= 30).sum() <= 20
    assert geodesy.azimuthal_gaps(azimuths).max() < 45
    assert ((distances > 59) & (distances < 66) & (abs(azimuths - 45) < 6)).sum() <= 2


@pytest.mark.parametrize(
    ("offered", "patterns", "best"),
    [
        ("10.BHZ 00.BHZ 00.HHZ 00.LHZ", "BH HH LH", "00.BHZ"),
        ("00.BHZ 10.HHZ 10.HH1 10.HH2", "BH HH LH", "10.HHZ 10.HH1 10.HH2"),
        ("00.LHZ 00.LHN 00.LHE 10.BHZ", "BH HH LH", "10.BHZ"),
        ("00.LHZ 00.BHN 00.BHE 00.SHZ", "BH HH LH", "00.LHZ"),
        (".BHZ .BHN .BH1 .BH2 .BHF", "BH", ".BHZ .BH1 .BH2"),
        ("00.LHZ 00.BHZ 00.BHN 00.BHE", "LH BH", "00.LHZ"),
        ("00.BHZ 00.BHN 00.BHE", "BHZ", "00.BHZ"),
    ],
)
def test_the_best_sensor_is_broadband_then_complete_then_first_by_its_codes(offered, patterns, best):
    (site,) = sites(station("XX.A", 40, 0, *offered.split()), patterns.split())
    assert [".".join(codes[2:]) for codes in site.sensors[0].channels] == best.split()


def test_windows_hold_the_noise_the_w_phase_and_sh_with_the_servers_samples(server, run, out):
    server.channels = station("IU.NEAR", 10, 90) + station("IU.FAR", 80, 270, "00.BHZ", "00.BH1", "00.BH2")
    result = run()
    assert (result.channels_fetched, result.missing, result.failures, result.waiting) == (4, {}, [], [])
    # P and S of iasp91, for a depth of 30 km.
    for channel, degrees, p_s, s_s in (server.channels[0], 10, 142, 254), (server.channels[2], 80, 727, 1329):
        start, end = assert_exact(out, channel)
        assert p_s - 700 < start < p_s - 600
        assert 0 < end - max(p_s + 15 * degrees + 60, s_s + 890) < 60
    found = reading.read([out])
    assert (len(found.pieces), len(found.infos), found.problems) == (4, 4, [])


def test_other_networks_are_asked_for_only_when_the_global_ones_are_too_few(server, run):
    server.channels += station("XX.SIDE", 50, 90) + station("XX.CLOSE", 3, 0) + station("XX.BEYOND", 95, 270)
    assert names(run()) == ["IU.NEAR", "IU.FAR"]
    assert ["*" in own.query["network"] for own in server.asked("channel")] == [False]
    result = run(count=5)
    assert names(result) == ["IU.NEAR", "XX.SIDE", "IU.FAR"]
    assert "3 of the 5 stations wanted were found; there are no others" in result.warnings


def test_options_limit_the_networks_stations_and_distances(server, run):
    server.channels += station("XX.A1", 3, 0) + station("XX.A2", 50, 0) + station("XX.B", 3, 90)
    server.channels += station("XX.A3", 4, 200)
    result = run(networks="x?", stations=["A*", "NEAR"], distances_deg=(1, 20), exclude="XX.A3.*", count=9)
    assert names(result) == ["XX.A1"]
    with pytest.raises(SeiswrapError, match="no open station of these networks and channels ran then"):
        run(networks="ZZ")


def test_a_station_with_nothing_is_replaced_by_the_one_that_fills_its_place(server, run, out):
    days = "2019-12-31", "2020-01-01"
    server.channels = station("IU.NEAR", 10, 0) + station("IU.BESIDE", 35, 10) + station("IU.NEXT", 70, 170)
    server.channels += station("IU.FAR", 80, 180, "00.BHZ", "00.BHN", "00.BHE", silent=days)
    result = run()
    assert names(result) == ["IU.NEAR", "IU.NEXT"]
    assert result.missing == {"IU.FAR.00.BHZ": f"no records at {server.address}"}
    assert run().missing == result.missing
    assert not server.asked("dataselect") + server.asked("response")
    for channel in server.channels:
        channel.silent = ()
    assert names(run(retry_empty=True)) == ["IU.NEAR", "IU.NEXT", "IU.FAR"]


def test_a_sensor_that_is_dead_or_narrow_or_has_no_response_gives_way_to_the_next(server, run):
    server.channels = dead, narrow, bare, _ = station("IU.A", 40, 0, "00.BHZ", "10.BHZ", "20.BHZ", "00.LHZ")
    dead.samples = lambda start, end: np.zeros(round(end - start), np.int32)
    narrow.response = lambda: fdsn_server.velocity_response(1e9, 1, 1, [0j, 0j], [-4 + 4j, -4 - 4j])
    bare.response = lambda: None
    result = run(count=1)
    assert result.stations[0].channels == ["IU.A.00.LHZ"]
    assert result.missing == {
        dead.id: "the record is constant",
        narrow.id: "its response is not that of a broadband sensor",
        bare.id: "no response (its source has none)",
    }
    assert any("long-period channels alone" in line for line in result.warnings)


def test_restricted_and_closed_channels_are_not_asked_for(server, run):
    server.channels += station("IU.SHUT", 50, 90, restricted=True) + station(
        "IU.OLD", 50, 270, end="2015-01-01"
    )
    assert run(count=4).missing == {"IU.SHUT.00.BHZ": "its records are restricted"}
    assert {own.query["station"] for own in server.asked("dataselect")} == {"NEAR", "FAR"}


def test_a_second_service_gives_what_the_first_lacks(server, run, out):
    with Server(station("IU.FAR", 80, 180) + station("G.OWN", 50, 90) + server.channels[:1]) as second:
        server.channels[1].silent = ("2020-01-01",)
        result = run(service=[server.address, second.address], count=3)
    assert (len(held(out)), result.missing) == (3, {})
    assert assert_exact(out, second.channels[0])[1] > 2200
    assert {own.query["station"] for own in second.asked("dataselect")} == {"FAR", "OWN"}
