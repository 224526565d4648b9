import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy.imaging.beachball import aux_plane

from seiswrap.core.tensor import MomentTensor


def test_the_sumatra_tensor_has_its_published_moment_and_planes():
    """Global CMT 122604A: 3.95e29 dyne cm, 329/8/110 and 129/83/87."""
    tensor = MomentTensor(np.array([1.04, -0.427, -0.61, 2.98, -2.4, 0.426]) * 1e29)
    assert tensor.moment == pytest.approx(3.95e29, rel=1e-3)
    assert tensor.mw == pytest.approx(9.0, abs=0.005)
    np.testing.assert_allclose(tensor.planes, [[329, 8, 110], [129, 83, 87]], atol=0.55)


@given(st.floats(0, 360), st.floats(0, 90), st.floats(-180, 180))
def test_either_nodal_plane_gives_the_tensor_back(strike, dip, rake):
    tensor = MomentTensor.from_fault(strike, dip, rake)
    for plane in tensor.planes:
        np.testing.assert_allclose(MomentTensor.from_fault(*plane).elements, tensor.elements, atol=1e-6)


def test_the_second_plane_is_obspys_auxiliary_plane():
    np.testing.assert_allclose(MomentTensor.from_fault(20, 30, -70).planes[1], aux_plane(20, 30, -70))


@pytest.mark.parametrize(
    ("other", "angle"), [((25, 90, 0), 25), ((90, 90, 180), 0), ((0, 90, 180), 90), ((0, 60, 0), 30)]
)
def test_the_kagan_angle_is_the_rotation(other, angle):
    found = MomentTensor.from_fault(0, 90, 0).kagan_angle(MomentTensor.from_fault(*other))
    assert found == pytest.approx(angle, abs=1e-4)
