"""What the report says, read from its markup."""

import itertools
import math
import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.path import Path

from seiswrap.bodywave import practice
from seiswrap.core.tensor import MomentTensor, Plane
from seiswrap.plot.event import ball, canvas, maps, slip
from seiswrap.workflows.event.report.page import render
from seiswrap.workflows.event.result import STAGES, Estimate, Result
from support.event_result import HOSTILE, PLANE, hostile, synthetic

FULL = synthetic()
BARE = Result(hypocentre=FULL.hypocentre)


def parsed(markup):
    """As XML, which is stricter than a browser."""
    return ElementTree.fromstring(re.sub(r"<((?:meta|link|br)\b[^>]*)>", r"<\1/>", markup).encode())


def page(result, files=None, record=None):
    return parsed(render(result, files or {}, record or {}))


def words(root, path="."):
    return " ".join(" ".join(root.find(path).itertext()).split())


def section(root, anchor):
    return words(root, f".//section[@id='{anchor}']")


def outlines(root, kind):
    return [
        np.cumsum(np.array(re.findall(r"-?[\d.]+", part), float).reshape(-1, 2), axis=0)
        for path in root.iterfind(f".//path[@class='{kind}']")
        for part in path.get("d").split("M")[1:]
    ]


def covers(root, kind, point):
    return sum(Path(ring).contains_point(point) for ring in outlines(root, kind)) % 2 == 1


def centres(root, kind):
    return np.array(
        re.findall(r"M(\S+) ([^m]+)", root.find(f".//path[@class='mark {kind}']").get("d")), float
    )


def test_the_page_opens_with_the_answer():
    root = page(FULL)
    assert words(root, ".//header") == (
        "Synthetic Trench Synthetic : the records are invented Mw 8.10 90 % interval 8.04 to 8.17 "
        "W phase, 3 stations Time 2020-01-02 03:04:05 UTC Place 17.00° S, 179.90° E "
        "Depth 24 km (centroid) 30 km (hypocentre)"
    )
    assert "thrust faulting. Planes: strike 200°, dip 20°, rake 90°" in root.find(".//header//svg").get(
        "aria-label"
    )
    assert "1.78 \u00d7 10²¹ N m" in section(root, "mechanism")  # 10 ** (1.5 * 8.1 + 9.1)


@pytest.mark.parametrize(
    "absent", [own for n in (1, 2, 3) for own in itertools.combinations(STAGES, n)], ids="+".join
)
def test_any_stages_may_be_absent_and_each_says_why(absent):
    root = page(replace(FULL, **dict.fromkeys(absent), missing={absent[0]: "the records are too short"}))
    stages = section(root, "stages")
    assert stages.count("The records are too short.") == 1
    assert stages.count("still being computed") == len(absent) - 1
    answers = {
        "wphase": "W phase, 3",
        "bodywave": "Body-wave slip model, 3",
        "mwp": "Mwp 7.80 No interval is known P waves (Tsuboi)",
    }
    expected = next((text for stage, text in answers.items() if stage not in absent), "No magnitude yet")
    assert expected in words(root, ".//header")
    anchors = {own.get("id") for own in root.iter("section")}
    assert {link.get("href")[1:] for link in root.iter("a")} <= anchors


def test_doubts_are_at_the_top_and_each_sentence_is_given_once():
    flags = {"few_stations": "only 3 stations remain", "tsunami_earthquake": "it lasts long for its size"}
    poor = replace(FULL.wphase, quality="poor", flags=flags, warnings=(*flags.values(), "a gain is doubtful"))
    root = page(replace(FULL, wphase=poor, until_minutes=22.5, warnings=["it lasts long for its size"]))
    top, whole = words(root, ".//header"), words(root).lower()
    for alert in (
        "May be a tsunami earthquake",
        "Poor solution : few stations",
        "cut at 22.5 min",
        "3 warnings",
    ):
        assert alert in top
    assert [whole.count(own) for own in poor.warnings] == [1, 1, 1]
    assert words(root, ".//title") == "Synthetic: Replay: Mw 8.10 (poor), Synthetic Trench"


def test_an_mwp_of_one_station_is_poor():
    lone = FULL.mwp._replace(stations=FULL.mwp.stations[:1])
    top = words(page(replace(BARE, mwp=lone, history=FULL.history)), ".//header")
    assert "Poor solution : few stations Mwp 7.60 No interval" in top


@pytest.mark.parametrize(
    ("other", "verdict"), [(0.234, "by its fit."), (0.17, "though the other fits better")]
)
def test_both_planes_fits_are_given_with_what_decided(other, verdict):
    found = replace(FULL.bodywave, planes=[(PLANE, 0.181), (Plane(20, 70, 90), other)])
    text = section(page(replace(BARE, bodywave=found)), "slip")
    assert f"Preferred 200° 20° 90° 0.181 Other 20° 70° 90° {other:.3f}" in text
    assert verdict in text
    rule = re.search(r"dip under (\d+)°, rake (\d+)° to (\d+)°, hypocentre above (\d+) km", text)
    limits, inward = np.array(rule.groups(), float), 0.01 * np.array([-1, 1, -1, -1])
    for moved in (None, 0, 1, 2, 3):
        dip, *rakes, depth = limits + inward * np.where(np.arange(4) == moved, -1, 1)
        assert all(practice.is_megathrust(Plane(0, dip, rake), depth) for rake in rakes) == (moved is None)


def test_hundreds_of_dropped_channels_are_all_named_under_a_few_reasons():
    dropped = {f"XX.A{k}..LHZ": f"its misfit is {1 + k / 100:.2f}, over 0.9" for k in range(300)}
    dropped |= {f"XX.B{k}..LHZ": "no response" for k in range(300)}
    root = page(replace(BARE, dropped={"wphase": dropped}))
    reasons = [words(group, "p") for group in root.iterfind(".//div[@class='group']")]
    assert reasons == ["Its misfit is …, over 0.9. (300 channels)", "No response. (300 channels)"]
    assert sorted(code.text for code in root.iter("code")) == sorted(dropped)
    assert "XX.A123..LHZ (2.23)" in section(root, "dropped")


def test_three_hundred_stations_make_a_page_of_under_two_megabytes():
    markup = render(synthetic(300), {}, {})
    assert len(markup.encode()) < 2e6
    root = parsed(markup)
    assert (
        len(centres(root.find(".//svg[@viewBox='0 0 320 320']"), "station")),
        section(root, "mwp").count("BHZ"),
    ) == (300, 300)
    assert section(root, "fits").count("48 of 300 stations are shown") == 3


def test_users_text_makes_no_element_or_attribute_and_links_stay_in_the_folder():
    files = {"javascript:alert(1)": HOSTILE, "a b#\udce9.txt": "", "\ud800": ""}
    root, plain = page(hostile(), files, {HOSTILE: HOSTILE}), page(hostile("plain"), files, {"a": "b"})
    assert {(own.tag, *own.attrib) for own in root.iter()} == {(own.tag, *own.attrib) for own in plain.iter()}
    assert "<script>window.ran=1</script>" in section(root, "warnings")
    assert "<script>window.ran=1</script>" in section(page(replace(BARE, missing={"mwp": HOSTILE})), "stages")
    links = [own.get("href") for own in root.iterfind(".//ul[@class='files']//a")]
    assert links == ["./javascript%3Aalert%281%29", "./a%20b%23%E9.txt", "./%EF%BF%BD"]


def test_the_history_marks_poor_estimates_and_survives_an_endless_interval():
    history = [
        Estimate(10, "wphase", 7.0, 3, (-math.inf, 9), True),
        Estimate(20, "wphase", 8.0, 9, (7.9, 8.1)),
    ]
    chart = page(replace(BARE, history=history)).find(".//section[@id='history']//svg")
    (poor,), (good,) = centres(chart, "wphase hollow"), centres(chart, "wphase")
    bar = outlines(chart, "bar wphase")[0]
    assert (good[0] - 42) / (poor[0] - 42) == pytest.approx(2, abs=0.01)
    assert (bar[0, 1] - bar[1, 1]) / (poor[1] - good[1]) == pytest.approx(0.2, abs=0.01)


def test_a_left_lateral_fault_striking_north_compresses_the_north_east():
    root = parsed(ball.plain(MomentTensor.from_fault(0, 90, 0), ""))
    quadrants = (90, 30), (90, 90), (30, 90), (30, 30)  # from the north-east, clockwise
    assert [covers(root, "compression", at) for at in quadrants] == [True, False, True, False]


@pytest.mark.parametrize(
    ("latitude", "longitude", "land", "sea"),
    [
        (-17.0, 179.9, [(-16.6, 179.3), (-16.8, -179.97)], [(-17.5, -179.5)]),  # Vanua Levu and Taveuni
        (-17.0, -180.1, [(-16.6, 179.3)], [(-17.5, -179.5)]),
        (-90.0, 0.0, [(-89.5, 45), (-89.5, -135)], []),
        (89.8, 10.0, [], [(89.5, 45), (89.5, -135)]),
    ],
)
def test_the_source_map_has_its_land_at_the_date_line_and_the_poles(latitude, longitude, land, sea):
    found = synthetic(latitude=latitude, longitude=longitude)
    root = parsed(maps.source(found.hypocentre, found.wphase.centroid, None, ""))
    region = maps._Region(found.hypocentre, 150)
    assert [covers(root, "land", region.place(*at)[0]) for at in land + sea] == [True] * len(land) + [
        False
    ] * len(sea)
    offset = centres(root, "centroid")[0] - centres(root, "epicentre")[0]
    assert np.hypot(*offset) * 150 / 140 == pytest.approx(111.2 * math.hypot(0.5, 0.3), abs=1)


def test_a_thrusts_arrows_point_up_the_dip():
    arrows = outlines(parsed(slip.on_fault(FULL.bodywave.slip, "")), "arrow")
    assert {tuple(np.sign(arrow[1] - arrow[0])) for arrow in arrows} == {(0, -1)}


def test_thinning_keeps_a_spike():
    x = np.arange(5001.0)
    _, y = canvas.thinned(x, 1.0 * (x == 1234) - 2.0 * (x == 4999), 100)
    assert (y.min(), y.max(), len(y) <= 102) == (-2, 1, True)
