"""Each step against its plain twin, and against what is known exactly."""

import numpy as np
import obspy
import pytest
from scipy import signal

from seiswrap import SeiswrapError, noise
from seiswrap.noise import correlation, stacking
from support import noise_twins as twin
from support.agreement import near_peak

MIDNIGHT = obspy.UTCDateTime("2021-03-04")
CORNER = 2 * np.pi / 120 * np.exp(0.75j * np.pi)
RESPONSE = [0, 0, 0], [CORNER, CORNER.conjugate()], 2e9
RANDOM = np.random.default_rng


def stream(data, delta, start=0.0):
    return obspy.Stream(
        [obspy.Trace(data, {"station": "S", "channel": "BHZ", "delta": delta, "starttime": MIDNIGHT + start})]
    )


def test_a_day_file_is_its_twins():
    counts = np.round(1e3 * RANDOM(1).normal(size=345601) + 5e4 + np.linspace(0, 9e3, 345601))
    ours = noise.day_trace(stream(counts, 0.25), MIDNIGHT, {".S..BHZ": RESPONSE})
    theirs = twin.day(counts, 0.25, RESPONSE)
    near_peak(ours, theirs, 1e-3)
    near_peak(np.diff(ours, 2), np.diff(theirs, 2), 1e-3)  # the short periods, which displacement hides


@pytest.mark.parametrize(("delta", "start"), [(1.0, 0.37), (0.2, -100.03), (1.00002, 0.0), (1 / 3, 12.5)])
def test_ground_motion_keeps_its_size_and_its_time_at_any_rate_and_start(delta, start):
    times, omega = start + delta * np.arange(round(86500 / delta)), 2 * np.pi / 10
    gain = signal.freqs_zpk(*RESPONSE, [omega])[1][0]
    counts = (1e-6 * gain * np.exp(1j * omega * times)).real
    pieces = stream(counts[:40000], delta, start) + stream(counts[40003:], delta, times[40003])
    ours, own = noise.day_trace(pieces, "2021-03-04", {".S..BHZ": RESPONSE}), 0.5 * np.arange(172801)
    away = (own > 4000) & (own < 82000) & (np.abs(own - times[40000]) > 3000)
    near_peak(np.diff(ours, 2)[away[2:]], np.diff(1e-6 * np.cos(omega * own), 2)[away[2:]], 2e-3)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda s: s.slice(endtime=MIDNIGHT + 85000), "incomplete: it has 98.3 % of the day"),
        (
            lambda s: obspy.Stream(
                [s[0].slice(MIDNIGHT + k * 9600, MIDNIGHT + k * 9600 + 9590) for k in range(9)]
            ),
            "9 pieces",
        ),
        (lambda s: stream(0 * s[0].data, 1), "constant"),
        (lambda s: stream(np.where(s[0].data > 3, np.nan, s[0].data), 1), "not finite"),
    ],
)
def test_an_unfit_day_is_refused(spoil, cause):
    with pytest.raises(SeiswrapError, match=f"BHZ on 2021-03-04: .*{cause}"):
        noise.day_trace(spoil(stream(RANDOM(2).normal(size=86400), 1)), MIDNIGHT, None)


@pytest.mark.parametrize(
    ("count", "bands"),
    [
        (172801, {"lowest": 0.0033, "step": 0.000825, "highest": 0.0231}),
        (24001, {"lowest": 0.01, "step": 0.004, "highest": 0.4}),
    ],
)
def test_normalisation_is_its_twins(count, bands):
    red = 1e-7 * signal.lfilter([1], [1, -1.98, 0.9801], RANDOM(3).normal(size=count))
    ours, (window, total) = noise.normalise(red, 0.5, *bands.values()), twin.unit_bands(red, 0.5, **bands)
    clear = np.abs(np.abs(total) - 2) > 0.05  # of the threshold, where any difference becomes 2
    difference = np.where(clear, ours - window * np.where(np.abs(total) > 2, 0, total), 0)
    assert (np.abs(total) > 2.05).any()
    assert np.sqrt(np.mean(difference**2)) < 0.01 * ours.std()
    assert np.median(np.abs(difference)) < 1e-3 * ours.std()


def test_normalisation_levels_the_spectrum_and_a_burst_whatever_the_unit():
    x = signal.lfilter([1], [1, -0.99], RANDOM(4).normal(size=40000)) * np.where(
        np.arange(40000) // 10000 == 2, 1e3, 1
    )
    y = noise.normalise(x, 1, 0.02, 0.01, 0.3)
    assert y[22000:28000].std() == pytest.approx(y[2000:8000].std(), rel=0.1)
    frequencies, power = signal.welch(y, nperseg=64)
    assert np.ptp(np.log10(power[(frequencies > 0.04) & (frequencies < 0.28)])) < 0.15
    assert np.median(np.abs(noise.normalise(1e-25 * x, 1, 0.02, 0.01, 0.3) - y)) < 1e-6


@pytest.mark.parametrize("start", [0.0, 0.3, -7.25, 100.0])
def test_synchronising_moves_no_wave_and_fills_with_zeros(start):
    own, times = start + np.arange(86300), np.arange(86401)
    ours, inside = (
        noise.synchronise(np.sin(1.5 * own), start, 1),
        (times > own[0] + 15) & (times < own[-1] - 15),
    )
    near_peak(ours[inside], np.sin(1.5 * times[inside]), 2e-3)
    assert not ours[(times < own[0]) | (times > own[-1])].any()


@pytest.mark.parametrize("start", [0.3, -7.25])
def test_synchronising_is_its_twins(start):
    x = signal.sosfilt(signal.butter(8, 0.2, fs=1, output="sos"), RANDOM(14).normal(size=86300))
    x *= signal.windows.tukey(len(x), 0.02)
    near_peak(noise.synchronise(x, start, 1), twin.synchronised(x, start, 86401), 1e-3)


@pytest.mark.parametrize("as_legacy", [False, True])
def test_muting_is_its_twins(as_legacy):
    events, x = (
        [(-3000, 9000.0), (20000, 12000.0), (24000, 3000.0), (85000, 5000.0)],
        RANDOM(5).normal(size=43201),
    )
    ours = noise.mute(x, 2, [(t + km / 14.5, t + km / 1.5) for t, km in events], as_legacy)
    near_peak(ours, twin.muted(x, 2, events, as_legacy), 1e-12)


@pytest.mark.parametrize(("count", "lags"), [(172801, 2000), (5000, 17), (300, 299)])
def test_correlation_is_its_twins_and_a_later_second_trace_has_a_positive_lag(count, lags):
    first = 1e-9 * RANDOM(6).normal(size=count)
    second = np.roll(first, 9) + 1e-9 * RANDOM(7).normal(size=count)
    ours = noise.cross_correlate(first, second, lags)
    near_peak(ours, twin.correlation(first, second, lags), 2e-5)
    assert ours[lags - 17 : lags + 18].argmax() - 17 == 9


def test_any_choice_of_pairs_among_many_traces_is_correlated_once():
    traces, wanted = (
        RANDOM(8).normal(size=(40, 3000)).astype(np.float32),
        RANDOM(9).uniform(size=(40, 40)) < 0.2,
    )
    wanted[:18, :] = True
    seen = np.zeros((40, 40), int)
    for firsts, seconds, rows in correlation.pairwise(traces.__getitem__, wanted, 3000, 20):
        for i, j, row in zip(firsts, seconds, rows, strict=True):
            near_peak(row, twin.correlation(traces[i], traces[j], 20), 1e-5)
            seen[i, j] += 1
    assert (seen == wanted).all()


DAYS = RANDOM(10).normal(size=(110, 401)) * RANDOM(11).uniform(1, 50, (110, 1))


@pytest.mark.parametrize(
    ("count", "as_legacy", "groups"),
    [
        (90, False, [range(30), range(30, 60), range(60, 90)]),
        (65, True, [range(29), range(30, 59), range(60, 65)]),
        (60, True, [range(29), range(30, 59), range(59, 60)]),
    ],
)
def test_stacks_are_their_twins_with_bad_days_left_out(count, as_legacy, groups):
    ours = noise.stack(
        np.insert(DAYS[:count], [3, 40], [[np.nan], [0]], axis=0), 0.5, legacy_quirks=as_legacy
    )
    for mine, theirs in zip(ours, twin.stacks(DAYS[:count], 0.5, groups), strict=False):
        near_peak(mine, theirs, 1e-12)


@pytest.mark.parametrize(("count", "weights"), [(4, [4 / 30]), (94, [1, 1, 1]), (110, [1, 1, 1, 2 / 3])])
def test_a_short_last_group_counts_for_its_days_alone(count, weights):
    ours = noise.stack(DAYS[:count], 0.5)
    near_peak(ours.full, twin.stacks(DAYS[:count], 0.5, [range(1), range(1, 2)])[0] * 2 * 30 / count, 1e-12)
    assert (ours.weights.tolist(), ours.error is None) == (weights, count == 4)


def test_the_error_is_the_scatter_of_the_full_stack():
    stacks = [noise.stack(RANDOM(seed).normal(size=(110, 401)), 1) for seed in range(20)]
    assert np.mean([own.error**2 for own in stacks]) == pytest.approx(
        np.var([own.full for own in stacks]), rel=0.1
    )


def test_the_sides_and_their_convolution_are_their_twins():
    for ours, theirs in zip(noise.split(DAYS[0]), twin.sides(DAYS[0]), strict=True):
        near_peak(ours, theirs, 1e-12)
        near_peak(noise.convolve(ours, 0.5, 6, 2), twin.convolved(theirs, 0.5, 6, 2), 1e-12)
    pulse = noise.convolve(np.eye(99)[10], 0.5, 6, 2)
    assert (pulse.argmax(), pulse.sum()) == (22, pytest.approx(1, abs=1e-4))


def test_a_robust_stack_passes_over_an_odd_trace():
    wave = np.sin(np.arange(300) / 5) * np.exp(-((np.arange(300) - 150) ** 2) / 400)
    rows = np.vstack((wave + 0.05 * RANDOM(12).normal(size=(9, 300)), 5 * RANDOM(13).normal(size=300)))
    near_peak(stacking.robust_stack(rows), twin.robust(rows), 1e-4)
    assert np.std(stacking.robust_stack(rows) - wave) < 0.1 * np.std(rows.mean(axis=0) - wave)


@pytest.mark.parametrize(
    ("second", "bounds", "margin", "inside"),
    [
        ((60, 40), (0, 50, 50, 62), 0, True),
        ((60, 40), (0, 50, 50, 60.5), 0, False),  # the great circle reaches 60.85 degrees
        ((60, 40), (0, 50, 50, 62), 1.5, False),
        ((60, -160), (-175, 20, 50, 90), 0, True),
        ((60, 350), (340, 20, 50, 70), 5, True),
        ((60, 30), (340, 20, 50, 70), 0, False),
    ],
)
def test_a_path_is_inside_only_if_all_of_it_is(second, bounds, margin, inside):
    assert noise.is_inside((60, 10), second, bounds, margin) == inside
