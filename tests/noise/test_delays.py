"""The measurement on arrays, against known shifts and against plain SciPy."""

import numpy as np
import pytest
from scipy import signal

from legacy_io.errors import SeiswrapError
from seiswrap.noise import delays, legacy_picks, picks
from seiswrap.noise.bands import Band
from seiswrap.noise.delays import Record, phase_delay
from support.noise_pairs import wave

BANDS = [Band(20, 40), Band(10, 20)]
RULES = picks.Rules(BANDS, 400.0, 9.0, 2.0, 5.5, 1.0, 0.15, 15.0, 7.0, 0.7, 1, 0.5)
KM, ARRIVAL = 400.0, 130.0
SYNTHETIC = Record(wave(501, 0.8, ARRIVAL), 0.8)


def greens(shifts, noise=(0, 0), seed=0, delta=0.5):
    """`shifts` is (side, substack); the noise is a share of the peak, for each side."""
    rows = np.array([[wave(round(500 / delta) + 1, delta, ARRIVAL + own) for own in side] for side in shifts])
    rows += (
        np.abs(rows).max()
        * np.reshape(noise, (2, 1, 1))
        * np.random.default_rng(seed).normal(size=rows.shape)
    )
    return Record(np.concatenate((rows.mean(axis=1, keepdims=True), rows), axis=1), delta)


def measured(record, rules=RULES, km=KM, synthetic=SYNTHETIC):
    return picks.measure(record, synthetic, km, 0, rules)


@pytest.mark.parametrize("shift", [-4.3, -0.013, 0.37, 2.9])
@pytest.mark.parametrize(("delta", "other"), [(0.8, 0.8), (0.8548, 0.5), (0.2, 1.0)])
def test_a_later_observation_gives_a_positive_delay_of_its_size(shift, delta, other):
    observed, synthetic = (
        1e-30 * wave(round(500 / other), other, 200 + shift),
        wave(round(400 / delta), delta, 200),
    )
    found = phase_delay(observed, synthetic, delta, (15, 30), (80, 320), observed_delta_s=other)
    assert found.delay_s == pytest.approx(shift, abs=5e-4)
    assert found.coefficient == pytest.approx(1, abs=1e-4)


def test_the_filter_is_scipys_butterworth_run_both_ways():
    band, frequencies = Band(7.5, 15), np.linspace(0, 0.62, 200)
    b, a = signal.butter(2, band.corners, "bandpass", fs=1.25)
    gain = np.abs(signal.freqz(b, a, frequencies, fs=1.25)[1]) ** 2
    np.testing.assert_allclose(delays.response(frequencies, band, 0.8), gain, atol=1e-12)
    np.testing.assert_allclose(signal.sos2tf(delays.sections(band, 0.8)), (b, a), atol=1e-12)


def test_the_taper_is_a_tukey_window_whose_ramps_last_a_period():
    weights = delays.taper(np.arange(-10.0, 261), 50, 250, Band(20, 40))
    np.testing.assert_allclose(weights, np.pad(signal.windows.tukey(201, 0.4), (60, 10)), atol=1e-12)


def test_the_linear_formula_of_the_kernels_predicts_the_delay_of_a_scattered_wave():
    band, times = Band(15, 30), 0.4 * np.arange(1000)
    synthetic, change = wave(1000, 0.4, 130), 0.01 * wave(1000, 0.4, 137) + 0.02 * wave(1000, 0.4, 160)
    weights = delays.taper(times, 90, 170, band)
    s, du = weights * signal.sosfiltfilt(delays.sections(band, 0.4), [synthetic, change])
    slope = np.fft.irfft(2j * np.pi * np.fft.rfftfreq(1000, 0.4) * np.fft.rfft(s))
    found = phase_delay(synthetic + change, synthetic, 0.4, band, (90, 170))
    assert found.delay_s == pytest.approx(-(slope @ du) / (slope @ slope), rel=0.01)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"periods_s": (30, 15)}, "periods_s must rise"),
        ({"delta_s": 8}, "half the shortest period"),
        ({"window_s": (500, 600)}, "window_s"),
        ({"limit_s": 0}, "limit_s"),
        ({"observed": np.ones(501)}, "constant"),
        ({"observed": [1, np.nan]}, "not finite"),
    ],
)
def test_impossible_arguments_are_refused(change, cause):
    given = {
        "observed": SYNTHETIC.samples,
        "synthetic": SYNTHETIC.samples,
        "delta_s": 0.8,
        "periods_s": (15, 30),
    }
    with pytest.raises(SeiswrapError, match=cause):
        phase_delay(**given | change)


def test_the_error_joins_the_substacks_standard_error_and_the_synthetics():
    shifts = np.array([0.2, 1.4, 0.6, 1.0])
    for own in measured(greens([shifts, shifts]), RULES._replace(least_snr=0)):
        assert own.delay == pytest.approx(0.8, abs=0.005)
        assert own.error == pytest.approx(np.hypot(shifts.std(ddof=1) / 2, 0.5), abs=0.002)


def test_a_clocks_error_cancels_between_the_sides():
    assert [own.delay for own in measured(greens([[2.5] * 4, [-0.5] * 4]))] == pytest.approx(
        [1, 1], abs=0.005
    )


def test_a_side_of_noise_is_left_out_where_the_legacy_averages_it_in():
    record = greens([[1.0] * 9] * 2, (0.02, 30))
    assert [own.delay for own in measured(record)] == pytest.approx([1, 1], abs=0.1)
    legacy = legacy_picks.measure(record, SYNTHETIC, KM, 0, RULES._replace(least_coefficient=0))
    assert max(abs(own.delay - 1) for own in legacy) > 1
    assert measured(record, RULES._replace(least_sides=2)) == [picks.WEAK] * 2


def test_the_snr_is_the_peak_over_the_noise_that_is_in_the_stack():
    clean, noisy = greens([[0] * 25] * 2), greens([[0] * 25] * 2, (0.3, 0.3))
    sections = delays.sections(BANDS[1], 0.5)
    peak = np.abs(signal.sosfiltfilt(sections, clean.samples[0, 0])).max()
    noise = signal.sosfiltfilt(sections, (noisy.samples - clean.samples)[:, 1:]).std() / 5
    assert measured(noisy)[1].snr == pytest.approx(peak / noise, rel=0.2)


def test_noise_alone_is_not_measured():
    record = greens([[0] * 12] * 2)
    for seed in range(40):
        rows = np.random.default_rng(seed).normal(size=record.samples.shape)
        rows[:, 0] = rows[:, 1:].mean(axis=1)
        assert all(isinstance(own, str) for own in measured(Record(rows, 0.5)))


def test_each_rejection_has_its_reason():
    record = greens([[0] * 4] * 2)
    assert measured(record, km=200)[0] == picks.NEAR
    assert measured(record, synthetic=Record(SYNTHETIC.samples[:180], 0.8)) == [picks.LATE] * 2
    assert measured(Record(record.samples[..., ::12], 6.0))[1] == picks.COARSE
    assert measured(greens([[3] * 4] * 2), RULES._replace(most_delay_s=2)) == [picks.LARGE] * 2
    assert measured(greens([[3] * 4, [-3] * 4]))[1] == picks.AT_ODDS
    echo = Record(record.samples + 2 * greens([[45] * 4] * 2).samples, 0.5)
    assert measured(echo)[1] == picks.UNLIKE


def plain_legacy(record, number):
    """The legacy's recipe, a trace at a time, for records at 0.2 s. Its windows are written out."""
    b, (start, end) = (
        BANDS[number - 1],
        [(KM / 5.5 - 40 + 1, KM / 5.5 + 120), (KM / 5.5 - 20, KM / 5.5 + 120)][number - 1],
    )

    def filtered(x, delta):
        x = x * signal.windows.tukey(len(x), 10 / 400)
        return signal.filtfilt(*signal.butter(2, b.corners, "bandpass", fs=1 / delta), x, padlen=12)

    weights, first, last = np.zeros(2001), round(start / 0.2), round(end / 0.2)
    weights[first : last + 1] = signal.windows.tukey(last + 1 - first, 10 / 400)
    synthetic = (
        weights * signal.resample(filtered(SYNTHETIC.samples - SYNTHETIC.samples.mean(), 0.8), 2004)[:2001]
    )
    traces = np.array([[filtered(x, 0.2)[:2001] for x in side] for side in record.samples])
    lags = np.mean(
        [
            [
                0.2 * (signal.correlate(weights * x, synthetic)[2000 - 54 : 2000 + 55].argmax() - 54)
                for x in side
            ]
            for side in traces
        ],
        axis=0,
    )
    span, moved = slice(round((KM / 5.5 - 40) / 0.2), 1201), np.roll(synthetic, round((lags[0] + 0.01) / 0.2))
    coefficient = max(np.corrcoef(moved[span], (weights * x)[span])[0, 1] for x in traces[:, 0])
    snr = max(np.abs(weights * x).max() / np.abs(x).mean() for x in traces[:, 0])
    return lags[0] + 0.01, start, end, np.hypot(lags[1:].std(ddof=1) / 2 + 0.2, 0.5), coefficient, snr


def test_the_legacy_mode_is_the_legacys_recipe():
    record = greens([[1.3, 0.9, 2, 1.1], [0.2, 1, 0.4, 0.7]], (0.2, 0.5), delta=0.2)
    for number, own in enumerate(legacy_picks.measure(record, SYNTHETIC, KM, 0.055, RULES), 1):
        assert own == pytest.approx(plain_legacy(record, number), rel=1e-6)


def test_the_legacy_mode_does_not_stretch_a_trace_whose_interval_is_no_multiple_of_its_step():
    found = legacy_picks.measure(greens([[1.4] * 4] * 2, delta=0.5), SYNTHETIC, KM, 0, RULES)
    assert [own.delay for own in found] == pytest.approx([1.4, 1.4])
