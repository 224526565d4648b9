import pytest

from legacy_io.codes import Codes
from seiswrap.wphase import quirks
from seiswrap.wphase.selection import Candidate, choose


def winners(records, identity="station", rules=quirks.LEGACY):
    parsed = [record.split() for record in records]
    candidates = [Candidate(Codes(*words[0].split(".")), int(words[1]), float(words[2])) for words in parsed]
    return [choice.winner for choice in choose(candidates, identity, rules)]


@pytest.mark.parametrize(
    ("first", "second", "winner"),
    [
        ("X.A.10.LHZ 9", "X.A.00.LHZ 1", 1),
        ("X.A..LHZ 1", "X.A.00.LHZ 9", 0),
        ("X.A.20.LHZ 1", "X.A.30.LHZ 2", 1),
        ("X.A.00.BHZ 9", "X.A.00.LHZ 1", 1),
        ("X.A.00.BHZ 1", "X.A.00.HHZ 9", 0),
        ("X.A.00.LHZ 5", "X.A.00.LHZ 5", 0),
    ],
)
def test_location_then_band_then_length_decides(first, second, winner):
    assert winners([f"{first} 30", f"{second} 30"]) == [winner]


def test_only_the_legacy_lets_a_record_inherit_the_length_of_the_one_it_displaced():
    records = ["X.A.10.LHZ 9 30", "X.A.00.LHZ 1 30", "X.A.00.LHZ 5 30"]
    assert (winners(records), winners(records, rules=quirks.NONE)) == ([1], [2])


def test_order_is_by_distance_with_later_stations_and_locations_first():
    records = ["X.A.00.LHN 1 30", "X.A.00.LHZ 1 30", "X.A.10.LHN 1 30", "Y.A.00.LHZ 1 30", "X.C.00.LHZ 1 20"]
    assert winners(records) == [4, 0, 1]
    assert winners(records, "network") == [4, 3, 0, 1]
    assert winners(records, "channel") == [4, 3, 2, 0, 1]


def test_namesakes_in_two_networks_compete_only_at_one_site():
    def count(place):
        pair = (
            Candidate(Codes("X", "A", "", "LHZ"), 1, 30, (10, 20)),
            Candidate(Codes("Y", "A", "", "LHZ"), 1, 30, place),
        )
        return len(choose(pair, "station", quirks.LEGACY))

    assert (count((10.001, 20)), count((-40, 20))) == (1, 2)
