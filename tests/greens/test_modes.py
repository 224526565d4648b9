"""Normal modes against what is known without a computer."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import spherical_jn as j

from seiswrap import kernels
from seiswrap.greens.eigen import compute_modes
from seiswrap.greens.prem import Planet, Shell
from seiswrap.kernels.modes import legendre_table, upsample

RADIUS, ALPHA, BETA, HIGHEST_HZ = 6371e3, 10e3, 5.5e3, 0.008


@pytest.fixture(scope="module")
def sphere():
    """So light that gravity plays no part, and with no loss. The two shells are of one material."""
    material = Shell(3000, (1e-6,), (ALPHA / 1e3,), (BETA / 1e3,), np.inf, np.inf)
    return compute_modes(Planet([material, material._replace(top_km=RADIUS / 1e3)]), HIGHEST_HZ)


def roots(function):
    omega = 2 * np.pi * np.linspace(0.00025, 0.9 * HIGHEST_HZ, 4000)
    return [brentq(function, *omega[i : i + 2]) for i in np.flatnonzero(np.diff(np.sign(function(omega))))]


def assert_modes_are_the_roots(family, degree, function):
    """None is missed or spurious. The mesh is made for the highest frequency, and is less exact near it."""
    expected = np.array(roots(function))
    found = family.omega[(family.degree == degree) & (family.omega < 2 * np.pi * 0.9 * HIGHEST_HZ)]
    np.testing.assert_allclose(found, expected, rtol=5e-4)
    resolved = expected < 2 * np.pi * 0.75 * HIGHEST_HZ
    np.testing.assert_allclose(found[resolved], expected[resolved], rtol=5e-5)


@pytest.mark.parametrize("degree", [1, 2, 7, 30])
def test_toroidal_modes_of_a_homogeneous_sphere(sphere, degree):
    def traction(omega):
        x = omega * RADIUS / BETA
        return (degree - 1) * j(degree, x) - x * j(degree + 1, x)

    assert_modes_are_the_roots(sphere.toroidal, degree, traction)


@pytest.mark.parametrize("degree", [0, 1, 2, 7, 30])
def test_spheroidal_modes_of_a_homogeneous_sphere(sphere, degree):
    """Lamb's determinant of the tractions of a P and an S solution; at degree 0, the P solution's alone."""

    def determinant(omega):
        p, s, n = omega * RADIUS / ALPHA, omega * RADIUS / BETA, degree
        p_normal = (n * (n - 1) - s**2 / 2) * j(n, p) + 2 * p * j(n + 1, p)
        p_shear = (n - 1) * j(n, p) - p * j(n + 1, p)
        s_normal = n * (n + 1) * ((n - 1) * j(n, s) - s * j(n + 1, s))
        s_shear = (n * n - 1 - s**2 / 2) * j(n, s) + s * j(n + 1, s)
        return p_normal * s_shear - s_normal * p_shear if n else p_normal

    assert_modes_are_the_roots(sphere.spheroidal, degree, determinant)


def test_prem_has_its_published_mass_and_gravity():
    earth = Planet()
    assert earth.mass(np.array([6371e3])) == pytest.approx(5.973177e24, rel=1e-6)
    assert earth.gravity(np.array([6368e3])) == pytest.approx(9.82565, rel=1e-6)


@pytest.mark.parametrize(
    ("kind", "degree", "minutes"), [("spheroidal", 2, 53.9), ("spheroidal", 0, 20.5), ("toroidal", 2, 43.9)]
)
def test_the_gravest_modes_of_prem_have_their_known_periods(computed, kind, degree, minutes):
    family = getattr(computed._modes(), kind)
    assert 2 * np.pi / family.omega[family.degree == degree].min() / 60 == pytest.approx(minutes, abs=0.06)


@pytest.mark.parametrize("steps", [1, 127, 1300])
def test_the_mode_sum_is_a_sum_of_damped_cosines(steps):
    rng = np.random.default_rng(4)
    group = np.sort(rng.choice([0, 2, 3], 150))
    frequency, decay, amplitudes = (
        rng.uniform(0.002, 2, 150),
        rng.uniform(0, 0.01, 150),
        rng.normal(size=(150, 3)),
    )
    waves = np.real(np.exp(np.outer(1j * frequency - decay, np.arange(steps))))
    expected = np.stack([amplitudes[group == g].T @ waves[group == g] for g in range(4)], axis=1)
    np.testing.assert_allclose(
        kernels.sum_modes(group, frequency, decay, amplitudes, steps), expected, atol=2e-5
    )


@pytest.mark.parametrize(
    "arguments",
    [([1, 0], [1, 1], [0, 0], [[1], [1]], 5), ([0], [1], [-1], [[1]], 5), ([0], [1], [0], [[1]], 0)],
)
def test_bad_modes_raise(arguments):
    with pytest.raises(kernels.KernelError):
        kernels.sum_modes(*arguments)


def test_the_legendre_table_is_numpys():
    angles, polynomial = np.array([0, 0.3, 2, np.pi]), np.polynomial.Legendre.basis(12)
    c, s = np.cos(angles), np.sin(angles)
    p0, p1, p2 = (polynomial.deriv(order)(c) for order in range(3))
    expected = p0, p1, s * p1, s * p2, 156 * p0 - c * p1, s * (154 * p1 - 2 * c * p2)
    np.testing.assert_allclose(legendre_table(angles, 13)[..., 12], expected, rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize("length", [1, 191, 192, 700])
def test_upsampling_is_a_correlation_for_each_phase(length):
    rng = np.random.default_rng(5)
    coarse, taps, out = rng.normal(size=(2, 240)), rng.normal(size=(3, 5)), np.empty((2, length), "f4")
    upsample(coarse, taps, out)
    expected = [np.transpose([np.correlate(row, phase) for phase in taps]).ravel()[:length] for row in coarse]
    np.testing.assert_allclose(out, expected, atol=1e-5)
