"""The computed Green's functions against the official database, and against Mineos.

An error is |ours - theirs| / |theirs| for one trace, from P to P + 15 s a degree, after an order-4 filter.
"""

import numpy as np
import pytest
from scipy import signal

from seiswrap import greens
from seiswrap.core.traveltimes import p_time
from seiswrap.greens.computed import ModeSum
from seiswrap.greens.summation import SHARP

BANDS = ((0.001, 0.005), (0.002, 0.0083), (0.0067, 0.020))
NAMES = ("RR_Z", "TT_Z", "PP_Z", "RT_Z", "RR_L", "TT_L", "PP_L", "RT_L", "RP_T", "TP_T")


def ten(source, depth, distances, samples=2400):
    """Of shape (distance, trace, sample)."""
    both = np.empty((2, len(distances), 6, samples), np.float32)
    for vertical, out in zip((True, False), both, strict=True):
        assert source._layer(depth).read([(distance, vertical) for distance in distances], out) == {}
    return np.concatenate((both[0, :, :4], both[1]), axis=1).astype(float)


def with_baseline_step(traces, onset):
    end = int(onset - 10)
    traces = traces - traces[:, end - 59 : end + 1].mean(axis=1, keepdims=True)
    return traces * (1 - np.cos(np.pi * np.clip((np.arange(traces.shape[1]) - end + 59) / 59, 0, 1))) / 2


def smoothed(traces, onset):
    """A measure that does not depend on the cut-off."""
    bell = np.exp(-(np.arange(-50, 51) ** 2) / 200)
    traces = signal.fftconvolve(traces, bell[None] / bell.sum(), "valid", axes=1)
    return np.pad(traces - traces[:, :1], ((0, 0), (50, 50)))


def errors(ours, theirs, depth, distances, band, prepare):
    sections, found = signal.butter(4, band, "band", fs=1, output="sos"), []
    for mine, reference, distance in zip(ours, theirs, distances, strict=True):
        onset = float(p_time(distance, depth))
        window = slice(int(onset), int(onset + 15 * distance) + 1)
        a, b = (signal.sosfilt(sections, prepare(x, onset))[:, window] for x in (mine, reference))
        found.append(np.linalg.norm(a - b, axis=1) / np.linalg.norm(b, axis=1))
    print(depth, band, prepare.__name__, f"median {np.median(found):.3%}, largest {np.max(found):.3%}")
    return np.array(found)


def test_modes_are_those_of_mineos(reference, computed):
    modes, worst = computed._modes(), np.zeros(3)
    rows = [
        line.split() for line in (reference / "greens/modes.txt").read_text().splitlines() if line[0] != "#"
    ]
    for kind, _, degree, *values in rows:
        family, (millihertz, q, u, v, _) = (
            modes.spheroidal if kind == "S" else modes.toroidal,
            map(float, values),
        )
        own = np.flatnonzero(family.degree == int(degree))
        ratios = family.omega[own] / (2e-3 * np.pi * millihertz)
        nearest = own[np.abs(ratios - 1).argmin()]
        floor, theirs = family.shapes[:, 0, nearest], np.array([u, v] if kind == "S" else [v])
        shape = min(np.linalg.norm(floor - sign * theirs) for sign in (1, -1)) / np.linalg.norm(theirs)
        worst = np.maximum(worst, [np.abs(ratios - 1).min(), abs(family.q[nearest] / q - 1), shape])
    print("frequency, Q, shape:", worst)
    assert len(rows) == 1735
    assert (worst < [5e-5, 0.02, 0.02]).all()


def test_every_trace_of_the_official_database(reference, computed):
    distances = np.arange(140, 520) / 10
    theirs = ten(greens.Database(reference / "wphase/GFS"), 30.5, distances, 1500)
    sharp, clean = (ten(source, 30.5, distances, 1500) for source in (ModeSum(computed, SHARP), computed))
    for band in BANDS:
        found = errors(sharp, theirs, 30.5, distances, band, with_baseline_step)
        assert (found.max() < 0.04, np.median(found) < 0.0015) == (True, True)
        for ours in (sharp, clean):
            assert errors(ours, theirs, 30.5, distances, band, smoothed).max() < 0.007


@pytest.mark.parametrize("depth", [12, 100, 600])
def test_the_sharp_form_at_other_depths(reference, computed, depth):
    distances = [5.0, 30.0, 60.0, 88.0]
    theirs = ten(greens.Database(reference / "greens/GFS"), depth, distances)
    ours = ten(ModeSum(computed, SHARP), depth, distances)
    for band in BANDS:
        assert errors(ours, theirs, depth, distances, band, smoothed).max() < 0.002


def test_the_clean_form_to_the_antipode(reference, computed):
    file = np.load(reference / "greens/clean.npz")
    assert tuple(file["names"]) == NAMES
    for depth, theirs in zip(file["depth_km"].tolist(), file["traces"], strict=True):
        ours = ten(computed, depth, file["distance_deg"], 5000)[..., ::4]
        for band in BANDS:
            a, b = signal.sosfilt(signal.butter(4, band, "band", fs=0.25, output="sos"), [ours, theirs])
            found = np.linalg.norm(a - b, axis=-1) / np.linalg.norm(b, axis=-1)
            print(depth, band, f"median {np.median(found):.3%}, largest {found.max():.3%}")
            assert found.max() < 0.007


@pytest.mark.parametrize("band", [(0.001, 0.005), (0.002, 0.0083), (0.004, 0.010)])
def test_the_fewer_modes_of_a_narrow_band_are_enough(computed, band):
    def as_it_is(traces, onset):
        return traces

    distances, found = np.arange(10.0, 91, 8), []
    for depth in (12, 100, 600):
        few, every = (ten(source, depth, distances) for source in (computed._for_band(band[1]), computed))
        found.append(errors(few, every, depth, distances, band, as_it_is))
    assert np.median(found) < 0.001


def test_a_database_levelled_for_the_modern_interface_is_nearly_the_clean_form(reference, computed):
    def as_it_is(traces, onset):
        return traces

    distances, database = np.arange(140, 520, 7) / 10, greens.Database(reference / "wphase/GFS")
    levelled, clean = (ten(source, 30.5, distances) for source in (database._for_band(0.005), computed))
    stepped = [
        with_baseline_step(x, p_time(d, 30.5))
        for x, d in zip(ten(database, 30.5, distances), distances, strict=True)
    ]
    ours, legacys = (
        np.median(errors(x, clean, 30.5, distances, BANDS[0], as_it_is)) for x in (levelled, stepped)
    )
    assert ours < legacys / 3
