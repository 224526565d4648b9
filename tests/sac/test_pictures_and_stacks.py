"""Plots, record sections and stacks of synthetic traces. The figures are inspected as they are saved."""

import os
from pathlib import Path

import numpy as np
import pytest
from obspy.taup import TauPyModel

from support.sac import read, write

NOON = {"nzyear": 2020, "nzjday": 60, "nzhour": 12, "nzmin": 0, "nzsec": 0, "nzmsec": 0}


@pytest.fixture(autouse=True)
def pair(sac):
    write("a", [1, 2, 3, 4], b=10, t1=11, kt1="$P{", **NOON)
    write("b", [10, 20, 30], b=10, **NOON | {"nzsec": 2})


def test_with_no_display_plots_go_to_the_next_free_number(sac, monkeypatch):
    Path("f002.png").write_text("mine")
    monkeypatch.setenv("DISPLAY", "")
    status, out, _ = sac("bd x; r a b; p; saveimg last.pdf")
    assert (status, "f001.png" in out, "f003.png" in out, Path("f002.png").read_text()) == (
        0,
        True,
        True,
        "mine",
    )
    assert (Path("f003.png").read_bytes()[1:4], Path("last.pdf").read_bytes()[:4]) == (b"PNG", b"%PDF")


def test_panels_are_aligned_by_the_clock_or_their_starts_within_their_limits(sac, saved):
    assert sac("r a b; p1; ylim 0 5 pm 40; xlim b 1 2; p1 rel; xlim off; ylim all; p2; p1 perplot 1")[0] == 0
    absolute, relative, overlaid, *paged = (figure.axes for figure in saved)
    assert [axes.lines[0].get_xdata()[0] for axes in absolute] == [10, 12]
    assert (absolute[1].get_xlim(), absolute[0].texts[0].get_text()) == ((10, 14), " $P{")
    assert [(axes.get_xlim(), axes.get_ylim()) for axes in relative] == [
        ((0, 1), (0, 5)),
        ((0, 1), (-40, 40)),
    ]
    assert (len(overlaid), overlaid[0].get_ylim(), [len(axes) for axes in paged]) == (1, (1, 30), [1, 1])


def test_a_long_trace_keeps_its_spike(sac, saved):
    sac("fg impulse npts 1000003; p")
    drawn = saved[0].axes[0].lines[0].get_ydata()
    assert (drawn.max(), len(drawn) < 20000) == (1, True)


def test_a_section_reduces_its_traces_and_its_curves_alike(sac, saved):
    time = TauPyModel("iasp91").get_travel_times(100, 40, ["P"])[0].time
    write("near", np.arange(900) == round(time), o=5, b=5, dist=40 * 111.195, evdp=100)
    write("far", np.arange(1800) == 7, o=0, delta=0.5, dist=9000)
    lines = "r near far; sss; traveltime phase P S; prs r off ttime on red v 14\n"
    assert sac(lines + "tw -50 50; dw units deg; prs red p P")[::2] == (0, "")
    for figure, distance, expected in zip(
        saved, (40 * 111.195, 40), (time - 40 * 111.195 / 14, 0), strict=True
    ):
        axes = figure.axes[0]
        near, _, curve, _ = (line.get_xydata().T for line in axes.lines)
        assert axes.yaxis_inverted()
        assert near[0, near[1].argmin()] == pytest.approx(expected, abs=0.6)
        assert curve[0, np.abs(curve[1] - distance).argmin()] == pytest.approx(expected, abs=1.5)
    assert saved[1].axes[0].get_xlim() == (-50, 50)


@pytest.mark.parametrize(
    ("lines", "begin", "samples"),
    [
        ("sumstack", 10, [5.5, 11, 16.5, 2]),
        ("tw 9 12; sumstack norm off", 9, [0, 11, 22, 33]),
        ("cs b weight 3 delay 2 reversed; tw 11 15; sumstack", 11, [0.5, -6.75, -14, -22.5, 0]),
        ("zs; addstack a delay -1 points; addstack a w 0.5; cs 2 sum off; ss", 9, [1, 2, 3, 4]),
        ("ds 1; ss", 10, [10, 20, 30]),
    ],
)
def test_a_stack_adds_the_delayed_weighted_traces(lines, begin, samples, sac):
    assert sac(f"r a b; sss; {lines}; liststack; writestack out; qs")[::2] == (0, "")
    assert (read("out").b, read("out").data.tolist()) == (begin, samples)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("sss; ss", "ERROR 5102"),
        ("r a b; sss; prs", "ERROR 5104"),
        ("r a b; ch file 2 delta 2; sss; ss; ws", "ERROR 5109"),
        ("r a b; sss; cs 1 weight -1; ss; ws", "the weights add up to 0"),
        ("r a b; sss; tw 50 60; ss; ws", "no trace has data from 50 to 60 s"),
        ("r a; sss; ws", "there is no sum"),
        ("r a; traveltime depth 5 phase Q", "'Q' is not a phase"),
        ("r a; ch dist 9; sss; prs ttime on", "there are no curves"),
    ],
)
def test_what_cannot_be_stacked_or_drawn_is_named(lines, message, sac):
    status, _, err = sac(lines)
    assert (status, message in err, sorted(os.listdir())) == (1, True, ["a", "b"]), err


@pytest.mark.parametrize("orientation", ["portrait", "landscape"])
def test_a_section_has_room_for_the_names_that_data_centres_give(orientation, sac, saved):
    name = "2005.087.16.13.38.0231.IU.MAJO.00.BHZ.Q.SAC"
    write(name, [1, 2], dist=100)
    assert sac(f"r {Path(name).absolute()}; sss; prs orient {orientation}")[0] == 0
    (label,) = saved[0].axes[0].texts
    assert (label.get_text().strip(), saved[0].bbox.contains(*label.get_window_extent().max)) == (name, True)
