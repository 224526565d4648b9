import numpy as np
import pytest
from scipy import integrate, signal

from seiswrap import kernels

RNG = np.random.default_rng(1)


@pytest.mark.parametrize("order", range(1, 8))
@pytest.mark.parametrize("corners", [(0.001, 0.005), (0.001, 0.1), (0.0, 0.02)])
def test_butterworth_of_any_order_is_scipys(order, corners):
    x = RNG.normal(size=(7, 2000))
    design = (corners, "bandpass") if corners[0] else (corners[1], "lowpass")
    expected = signal.sosfilt(signal.butter(order, *design, fs=1, output="sos"), x)
    np.testing.assert_allclose(
        kernels.apply_filter(x, kernels.butterworth(order, *corners)), expected, atol=1e-10
    )


def test_filter_takes_strided_integers_and_leaves_them_alone():
    x = RNG.integers(-100, 100, (3, 400, 2))[:, ::2, 0]
    before, sections = x.copy(), signal.butter(2, 0.2, output="sos")
    np.testing.assert_allclose(kernels.apply_filter(x, sections), signal.sosfilt(sections, x), atol=1e-10)
    np.testing.assert_array_equal(x, before)


@pytest.mark.parametrize(("n", "factor"), [(1, 2), (7, 3), (101, 5), (300_001, 4)])
def test_decimation_is_a_centred_correlation(n, factor):
    x, taps = RNG.normal(size=n), RNG.normal(size=23)
    expected = np.convolve(x, taps[::-1])[11 : 11 + n : factor]
    np.testing.assert_allclose(kernels.decimate(x, taps, factor), expected, atol=1e-12)


def test_deconvolution_is_the_recursion_then_the_filter_then_two_integrals():
    x, c, sections = RNG.normal(size=(5, 900)), RNG.normal(size=(5, 3)), kernels.butterworth(4, 0.01, 0.05)
    expected = signal.sosfilt(
        sections, [signal.lfilter(k[::-1], [1, -1], row) for row, k in zip(x, c, strict=True)]
    )
    for _ in range(2):
        expected = integrate.cumulative_trapezoid(expected, initial=0)
    np.testing.assert_allclose(kernels.deconvolve(x, c, sections), expected, atol=1e-7)


@pytest.mark.parametrize(("period", "damping"), [(120, 0.707), (360, 0.6), (300, 2.0)])
def test_fit_recovers_a_simple_seismometer(period, damping):
    omega = 2 * np.pi / period
    response = [0, 0], np.roots([1, 2 * damping * omega, omega**2]), 5e8
    fit = kernels.fit_seismometers([response], np.geomspace(0.001, 10, 100))[0]
    np.testing.assert_allclose(fit[:3], [5e8, 1 / period, damping], rtol=1e-4)
    np.testing.assert_allclose(fit[3:], 0, atol=1e-4)


def test_a_response_of_zero_has_no_fit():
    assert np.isnan(kernels.fit_seismometers([([], [], 0.0)], [0.01, 0.1])).all()


SECTIONS = [[1, 0, 0, 1, 0, 0]]


@pytest.mark.parametrize(
    ("function", "arguments", "cause"),
    [
        (kernels.apply_filter, ([], SECTIONS), "empty"),
        (kernels.apply_filter, ([1, np.nan], SECTIONS), "not finite"),
        (kernels.apply_filter, ([1j], SECTIONS), "real numbers"),
        (kernels.apply_filter, ([[1], [1, 2]], SECTIONS), "rectangular"),
        (kernels.apply_filter, (np.ma.array([1, 2], mask=[0, 1]), SECTIONS), "gaps"),
        (kernels.apply_filter, ([1], [[1, 0, 0, 2, 0, 0]]), "a0 = 1"),
        (kernels.apply_filter, ([1], [1, 0, 0]), "shape"),
        (kernels.decimate, ([1], [1, 1], 2), "odd"),
        (kernels.decimate, ([1], [1], 0), "factor"),
        (kernels.deconvolve, (np.ones((2, 5)), np.ones((3, 3)), SECTIONS), "shape"),
        (kernels.butterworth, (4, 0.1, 0.6), "Nyquist"),
        (kernels.butterworth, (0, 0.1, 0.2), "order"),
        (kernels.fit_seismometers, ([([], [], 1)], [0.1, 0.01]), "increasing"),
    ],
)
def test_bad_arguments_raise(function, arguments, cause):
    with pytest.raises(kernels.KernelError, match=cause):
        function(*arguments)
