"""The routines against NumPy and SciPy at awkward sizes: 1, and on each side of their vectors and blocks.

Where a routine takes threads only for much work, the last size is enough.
"""

import numpy as np
import pytest
from numpy.polynomial import legendre
from scipy import optimize, signal

from seiswrap import kernels
from seiswrap.kernels.cross_spectra import cross_spectra
from seiswrap.kernels.lsqr import lsqr
from seiswrap.kernels.modes import legendre_table, upsample
from seiswrap.kernels.scattering import Scattering, bundled
from seiswrap.kernels.shifted import ShiftedColumns
from seiswrap.kernels.sparse import SparseRows
from support import halfspace
from support.agreement import near_peak

pytestmark = pytest.mark.usefixtures("threads")
SECTIONS = signal.butter(3, 0.2, output="sos")


@pytest.fixture
def rng():
    return np.random.default_rng(7)


def complexes(rng, *shape):
    return rng.normal(size=(*shape, 2)) @ [1, 1j]


def test_filters(rng):
    for shape in (1, 1), (3, 2), (4, 5), (5, 3), (5, 12_501):
        x = rng.normal(size=shape).astype(np.float32).astype(float)
        near_peak(kernels.apply_filter(x, SECTIONS), signal.sosfilt(SECTIONS, x), 1e-13)
        for weights in [0.2, 0.3, 0.5], np.bartlett(7) / 3:
            smooth = [np.convolve(row, weights)[len(weights) // 2 :][: len(row)] for row in x]
            near_peak(kernels.shape_greens(x, None, weights), smooth, 1e-6)


def test_deconvolution(rng):
    for shape in (1, 1), (3, 2), (4, 3), (5, 9):
        x, c = rng.normal(size=shape), rng.normal(size=(shape[0], 3))
        y = np.array([signal.lfilter(k[::-1], [1, -1], row) for row, k in zip(x, c, strict=True)])
        y = signal.sosfilt(SECTIONS, y)
        for _ in range(2):
            y = y.cumsum(axis=1) - (y + y[:, :1]) / 2
        near_peak(kernels.deconvolve(x, c, SECTIONS), y, 1e-13)


def test_decimation(rng):
    for n, half, factor in (1, 0, 1), (2, 4, 5), (9, 1, 2), (1023, 2, 1), (1025, 2, 1), (102_401, 3, 100):
        x, taps = rng.normal(size=n), rng.normal(size=2 * half + 1)
        near_peak(kernels.decimate(x, taps, factor), np.convolve(x, taps[::-1])[half:][:n:factor], 1e-13)


def test_seismometers():
    for count, frequencies in (1, 3), (2, 4), (3, 5), (5, 1001):
        corners = 0.01 * np.arange(1, count + 1)
        responses = [([0, 0], np.roots([1, 1.4 * w, w**2]), 3.0) for w in 2 * np.pi * corners]
        fits = kernels.fit_seismometers(responses, np.geomspace(0.001, 10, frequencies))
        np.testing.assert_allclose(fits[:, :3], [[3, corner, 0.7] for corner in corners], rtol=1e-2)


def test_synthesis_inversion_and_search(rng):
    for lengths, trials in ([1, 3, 4, 5], 1), ([9], 2), ([8501, 8499], 2):
        n, channels = max(lengths) + 1, len(lengths)
        traces, data = rng.normal(size=(2, 6, n)).astype("f4"), rng.normal(size=sum(lengths))
        # Each window ends on the last sample.
        recipe = np.arange(channels) % 2, rng.normal(size=(channels, 6, 6)), n - 0.5 - np.array(lengths)
        means = (traces[..., 1:].astype(float) + traces[..., :-1]) / 2
        columns = np.hstack([m @ means[g, :, -k:] for g, m, k in zip(*recipe[:2], lengths, strict=True)])
        near_peak(kernels.synthesize(traces, *recipe, lengths), columns, 1e-13)
        near_peak(kernels.synthesize(traces, *recipe, lengths, dtype="f4"), columns, 1e-7)
        tensor, solver = np.linalg.lstsq(columns.T, data)[0], kernels.Solver("full", 1e12)
        near_peak(kernels.invert(data, columns, lengths, None, solver).tensor, tensor, 1e-8)
        scores = kernels.score_trials(data, traces, *([a] * trials for a in recipe), lengths, None, solver)
        expected = [np.mean(a**2) for a in (data - tensor @ columns, tensor @ columns)]
        near_peak(scores**2, [expected] * trials, 1e-9)


def test_mode_sums(rng):
    for modes, series, steps in (1, 1, 1), (31, 2, 15), (32, 1, 127), (33, 1, 128), (3, 3, 129):
        group = np.array([0, 9, *[9] * modes])[-modes - (modes == 3) * 2 :]
        frequency, decay = rng.uniform(0, 3, len(group)), rng.uniform(0, 0.02, len(group))
        amplitudes, expected = rng.normal(size=(len(group), series)), np.zeros((series, 10, steps))
        waves = np.exp(np.outer(1j * frequency - decay, np.arange(steps))).real
        for own in set(group):
            expected[:, own] = amplitudes[group == own].T @ waves[group == own]
        near_peak(kernels.sum_modes(group, frequency, decay, amplitudes, steps), expected, 1e-6)


def test_legendre_functions():
    for angles, degrees in ([0.3], 1), ([0, np.pi], 2), ([0.1, 1, 3], 9):
        c, s, k2 = np.cos(angles), np.sin(angles), (np.arange(degrees) * np.arange(1, degrees + 1))[:, None]
        p0, p1, p2 = (legendre.legval(c, legendre.legder(np.eye(degrees), m)) for m in range(3))
        expected = [p0, p1, s * p1, s * p2, k2 * p0 - c * p1, s * ((k2 - 2) * p1 - 2 * c * p2)]
        near_peak(legendre_table(angles, degrees), np.swapaxes(expected, 1, 2), 1e-7)


def test_upsampling(rng):
    for traces, factor, width, n in (
        (1, 1, 1, 1),
        (2, 5, 3, 2),
        (1, 1, 2, 63),
        (3, 2, 4, 128),
        (17, 3, 2, 193),
    ):
        coarse, taps = rng.normal(size=(traces, (n - 1) // factor + width)), rng.normal(size=(factor, width))
        upsample(coarse, taps, out := np.empty((traces, n), np.float32))
        windows = np.lib.stride_tricks.sliding_window_view(coarse, width, 1)
        near_peak(out, (windows @ taps.T).reshape(traces, -1)[:, :n], 1e-6)


def test_cross_spectra(rng):
    for blocks, n in (1, 1), (2, 15), (1, 16), (3, 17), (2, 127), (2, 129):
        firsts, seconds = (complexes(rng, count, blocks, n).astype(np.complex64) for count in (2, 3))
        pairs = [(1, 2), (0, 0), (1, 0)]
        expected = [(firsts[i].conj() * seconds[j]).sum(axis=0) for i, j in pairs]
        near_peak(cross_spectra(firsts, seconds, pairs), expected, 1e-6)


def test_scattering(rng, threads):
    for nodes, n in (1, 1), (3, 7), (4, 8), (5, 9), (13, 25):
        spectra, weights = complexes(rng, 3, nodes, 6, n), complexes(rng, 4, 2, n)
        pairs = [(0, 2), (0, 2), (1, 1), (2, 0)]
        weights[1, :, : n // 2] = weights[2, :, n // 2 :] = 0
        products = np.array([spectra[i] * spectra[j] for i, j in pairs])
        parts = np.stack([products[:, :, 0], products[:, :, 1:].sum(axis=2)], axis=2)
        expected = np.einsum("knpf,kwf->knpw", parts, weights.conj()).real
        near_peak(Scattering(pairs, list(weights)).sums(bundled(spectra), threads), expected, 1e-6)


def test_more_threads_than_can_be_started_are_no_trouble():
    sums = Scattering([(0, 0)], [np.ones((2, 1))]).sums(bundled(np.ones((1, 1, 6, 1), complex)), 2**28)
    assert sums.tolist() == [[[[1, 1], [5, 5]]]]


@pytest.mark.parametrize("bands", [1, 3, 5, 33])
def test_unit_bands(rng, bands):
    edges, n = np.linspace(0.05, 0.4, bands + 1), 1001
    trace = np.pad(rng.normal(size=n - 600) * np.hanning(n - 600), 300)
    expected = np.zeros(n)
    for k in range(bands):
        band = signal.hilbert(signal.filtfilt(*signal.butter(2, edges[k : k + 2], "band", fs=1), trace))
        expected += np.cos(np.angle(band))
    near_peak(kernels.sum_unit_bands(trace, edges, 1)[400:600], expected[400:600], 1e-3)


def test_unit_bands_of_the_shortest_trace_and_of_a_long_one_are_bounded(rng):
    for n, bands in (13, 4), (23_000, 33):
        total = kernels.sum_unit_bands(rng.normal(size=n), np.linspace(0.05, 0.4, bands + 1), 1)
        assert total.shape == (n,)
        assert 0.1 < np.abs(total).max() <= bands


def test_nonnegative_least_squares(rng):
    for m, n in (1, 1), (20, 11), (20, 12), (20, 13), (120, 97), (1, 9), (15, 121), (16, 129), (17, 137):
        a, b = rng.normal(size=(m, n)), rng.normal(size=m)
        if m > n:
            b += a @ np.ones(n)
        assert kernels.nnls(a, b)[1] == pytest.approx(optimize.nnls(a, b)[1], abs=1e-11)


def test_shifted_columns(rng):
    for records, count, n, columns in (1, 1, 1, 1), (2, 3, 3, 15), (1, 2, 4, 16), (3, 4, 9, 17):
        wavelets, kinds = rng.normal(size=(records, count, n)), rng.integers(count, size=columns)
        shifts = rng.integers(-n, n + 1, (records, columns)) * (n > 1)
        padded = np.pad(wavelets, ((0, 0), (0, 0), (n, n)))
        a = np.vstack([padded[j, kinds, n + k - shifts[j]] for j in range(records) for k in range(n)])
        matrix, data, x = ShiftedColumns(wavelets, kinds, shifts), rng.normal(size=len(a)), kinds + 1.0
        gram, projection = matrix.normal_equations(data.reshape(records, n))
        near_peak(gram, a.T @ a, 1e-13)
        near_peak(projection, data @ a, 1e-13)
        near_peak(matrix.times(x).ravel(), a @ x, 1e-13)


def test_sparse_least_squares(rng, threads):
    for rows, columns in (1, 1), (2, 3), (3, 7), (5, 8), (9, 9), (4, 17), (13_000, 5):
        a, b = rng.normal(size=(rows, columns)).astype("f4").astype(float), rng.normal(size=rows)
        matrix = SparseRows(columns)
        matrix.add(np.arange(rows + 1) * columns, np.tile(np.arange(columns), rows), a.ravel())
        (found,) = lsqr(matrix, np.ones(rows), b, [1], 1e-13, threads=threads)
        near_peak(found.x, np.linalg.solve(a.T @ a + np.eye(columns), b @ a), 1e-9)


def test_onsets_and_subevents(rng):
    for records, tensors, n, onsets in (
        (1, 1, 1, 1),
        (2, 2, 3, 5),
        (3, 6, 4, 4),
        (2, 1, 5, 2),
        (3, 1, 1025, 999),
    ):
        wavelets, data = rng.normal(size=(records, tensors, n)), rng.normal(size=(records, n))
        shifts, sums = np.arange(records), np.zeros((tensors, onsets))
        for own, record, shift in zip(wavelets, data, shifts, strict=True):
            sums += [np.correlate(np.pad(record, (0, onsets + shift - 1))[shift:], w) for w in own]
        expected = np.linalg.solve(np.einsum("jmk,jnk->mn", wavelets, wavelets), sums)
        scores, coefficients = kernels.score_onsets(wavelets, data, [shifts], onsets)
        near_peak(coefficients[0], expected.T, 1e-11)
        if n < 10:
            found = kernels.find_subevents([wavelets], data, [[shifts]], [[0]], [onsets - 1], passes=1)
            assert found.onset.tolist() == [[(expected * sums).sum(axis=0).argmax()]]
            assert found.scores[0, 0] == pytest.approx(scores.max())


def test_body_waves():
    solid, tensor = [[halfspace.VP, halfspace.VS, halfspace.DENSITY, 0]], halfspace.double_couple(40, 55, 110)
    for samples in 1, 2, 3, 16, 17:
        options = {"source": solid, "receiver": solid, "samples": samples, "delta_s": 4}
        trace = kernels.body_wave_greens("P", 0.06, 75, [3], [tensor], **options)[0, 0]
        f = np.arange(1, (samples + 1) // 2) / (4 * samples)
        rays = halfspace.rays("P", 0.06, 75, 3, tensor)
        spectrum = sum(size * np.exp(-2j * np.pi * f * delay) for delay, size in rays)
        near_peak(trace, np.fft.irfft([0, *spectrum], samples) / 4, 1e-12)
