import numpy as np
import pytest
from scipy import signal

from seiswrap import kernels
from support import halfspace
from support.agreement import near_peak

SOLID = [[halfspace.VP, halfspace.VS, halfspace.DENSITY, 0]]
TENSOR = halfspace.double_couple(40, 55, 110) + 0.3 * np.eye(3)
SAMPLING = {"samples": 256, "delta_s": 0.25}
F = np.fft.rfftfreq(256, 0.25)[1:-1]


def spectrum(phase, p=0.06, depth=12.0, tensor=TENSOR, **options):
    layers = {"source": SOLID, "receiver": SOLID, **SAMPLING} | options
    return np.fft.rfft(kernels.body_wave_greens(phase, p, 75, [depth], [tensor], **layers)[0, 0])[1:-1] * 0.25


@pytest.mark.parametrize(("phase", "p"), [("P", 0.0), ("P", 0.045), ("P", 0.08), ("SH", 0.0), ("SH", 0.14)])
def test_a_half_space_gives_the_direct_wave_and_its_surface_reflections(phase, p):
    rays = halfspace.rays(phase, p, 75, 12, TENSOR)
    near_peak(spectrum(phase, p), sum(size * np.exp(-2j * np.pi * F * delay) for delay, size in rays), 1e-12)


@pytest.mark.parametrize("phase", ["P", "SV", "SH", "PP"])
@pytest.mark.parametrize("depth", [0, 5, 7, 30])
def test_interfaces_between_equal_layers_change_nothing(phase, depth):
    stack = [[*SOLID[0][:3], 0.5]] * 14 + SOLID  # more than the legacy's ten
    plain = spectrum(phase, 0.1, depth, bounce=SOLID)
    near_peak(spectrum(phase, 0.1, depth, source=stack, receiver=stack, bounce=SOLID), plain, 1e-10)


def test_sh_through_a_layer_follows_haskells_formula():
    layer, p = [4.0, 2.0, 2.3, 3.0], 0.12
    slow, fast = np.sqrt(2.0**-2 - p**2), np.sqrt(halfspace.VS**-2 - p**2)
    angle, contrast = (
        2 * np.pi * F * slow * 3,
        2.3 * 2.0**2 * slow / (halfspace.DENSITY * halfspace.VS**2 * fast),
    )
    expected = np.exp(1j * angle) / (np.cos(angle) + 1j * contrast * np.sin(angle))
    near_peak(spectrum("SH", p, receiver=[layer, *SOLID]), expected * spectrum("SH", p), 1e-12)


def test_water_rings_with_the_period_and_the_loss_of_its_two_boundaries():
    source, impedances = [[1.5, 0, 1, 3], *SOLID], (1.5, halfspace.VP * halfspace.DENSITY)
    floor = (impedances[1] - impedances[0]) / sum(impedances)  # reflects a wave in the water
    echo = -np.exp(-2j * np.pi * F * 2 * 3 / 1.5)
    upward = -floor + (1 - floor**2) * echo / (1 - floor * echo)
    direct = 2 / (4 * np.pi * halfspace.DENSITY * halfspace.VP**3)
    expected = direct * (1 + upward * np.exp(-2j * np.pi * F * 2 * 9 / halfspace.VP))
    near_peak(spectrum("P", 0, 12, np.eye(3), source=source), expected, 1e-12)
    near_peak(spectrum("SH", 0.1, 12, source=source), spectrum("SH", 0.1, 9), 1e-12)


def test_pp_is_p_reflected_attenuated_twice_turned_a_quarter_and_ten_seconds_late():
    loss = spectrum("P", 0, 0.1, t_star_s=0.7) / spectrum("P", 0, 0.1)
    np.testing.assert_allclose(np.abs(loss), np.exp(-np.pi * F * 0.7))
    expected = -1j * loss**2 * np.exp(-2j * np.pi * F * 10) * spectrum("P", 0)
    near_peak(spectrum("PP", 0, t_star_s=0.7, bounce=SOLID), expected, 1e-12)


def test_sv_stays_exact_where_p_is_evanescent_in_a_thick_layer():
    thick, options = [[*SOLID[0][:3], 900.0], *SOLID], {"vertical": False}
    near_peak(spectrum("SV", 0.2, receiver=thick, **options), spectrum("SV", 0.2, **options), 1e-9)


def test_an_instrument_is_its_poles_and_zeros():
    roots = [0j, 0j], [-0.1 + 0.1j, -0.1 - 0.1j, -5], 7.0
    expected = signal.freqs_zpk(*roots, 2 * np.pi * F)[1]
    np.testing.assert_allclose(kernels.pole_zero_response(F, *roots), expected)
    near_peak(spectrum("P", instrument=roots), expected * spectrum("P"), 1e-12)


@pytest.mark.parametrize("samples", [250, 255])
def test_any_length_serves_and_has_no_mean(samples):
    options = {"source": SOLID, "receiver": SOLID, "delta_s": 0.25, "t_star_s": 3}
    short, long = (
        kernels.body_wave_greens("P", 0.06, 75, [12], [TENSOR], samples=n, **options)[0, 0]
        for n in (samples, 2048)
    )
    assert abs(short.sum()) < 1e-15
    near_peak(np.diff(short[:100]), np.diff(long[:100]), 1e-3)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"source": [[1.5, 0, 1, 13], *SOLID]}, "at least 13, in the solid"),
        ({"receiver": [[1.5, 0, 1, 1], *SOLID]}, "receiver: Vs must lie"),
        ({"p": 0.2}, "cannot travel"),
        ({"depth": -1}, "in the solid"),
        ({"depth": np.nan}, "not finite"),
        ({"tensor": np.eye(2)}, "shape"),
        ({"samples": 0}, "positive integer"),
    ],
)
def test_impossible_arguments_are_refused(options, cause):
    with pytest.raises(kernels.KernelError, match=cause):
        spectrum("P", **options)
