import numpy as np
import pytest
from obspy.geodetics import gps2dist_azimuth
from obspy.taup import TauPyModel

from seiswrap import SeiswrapError
from seiswrap.core import geodesy, traveltimes


def test_bearings_along_the_equator_and_a_meridian():
    np.testing.assert_allclose(geodesy.bearings(0, 170, 0, -160), [30, 90, 270])
    # At 45 degrees geocentric latitude is less by 11.5 minutes of arc.
    np.testing.assert_allclose(geodesy.bearings(0, 0, 45, 0), [45 - 11.55 / 60, 0, 180], atol=2e-4)


def test_coincident_and_antipodal_points_have_a_distance():
    np.testing.assert_allclose(geodesy.bearings(12, 34, [12, -12], [34, 214]).distance, [0, 180], atol=1e-12)


def test_the_normal_section_is_nearly_the_geodesic():
    stations = np.array([[60.0, 30], [-35, 150], [10.01, 100], [10, 100], [0, -120]])
    ellipsoid = {"a": 1000 * geodesy.EQUATORIAL_RADIUS_KM, "f": geodesy.FLATTENING}
    expected = [gps2dist_azimuth(10, 100, *station, **ellipsoid)[0] / 1000 for station in stations]
    np.testing.assert_allclose(
        geodesy.section_length_km(10, 100, *stations.T), expected, rtol=1e-5, atol=1e-6
    )


@pytest.mark.parametrize("depth", [15, 96, 540])
def test_p_times_are_those_of_rays_in_the_jeffreys_bullen_model(depth):
    distances, model = [30, 45, 60, 88], TauPyModel("jb")
    expected = [model.get_travel_times(depth, distance, ["P"])[0].time for distance in distances]
    np.testing.assert_allclose(traveltimes.p_time(distances, depth), expected, atol=0.2)


def test_there_is_no_p_time_outside_the_table():
    assert np.isnan(traveltimes.p_time(102.5, 10))
    with pytest.raises(SeiswrapError, match="800 km is outside"):
        traveltimes.p_time(30, 800)


def test_a_destination_may_lie_across_a_pole_or_the_date_line():
    assert geodesy.destination(89, 10, 3, 0) == pytest.approx((88, -170))
    assert geodesy.destination(0, 179, 0, 2) == pytest.approx((0, -179))
