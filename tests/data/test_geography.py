import numpy as np
import pytest
from pyproj import Geod

from uavdsl.data import LocalFrame
from uavdsl.errors import Code

WGS84 = Geod(ellps="WGS84")
CENTRES = [(0, 0), (51.5, -0.14), (-17, 179.99), (89.9, 30)]


def test_axes_against_the_published_size_of_the_ellipsoid():
    east, north = LocalFrame(0, 0).to_local([[0, 1, 5], [90, 0, 0]])
    assert east == pytest.approx([6378137 * np.pi / 180, 0, 5], abs=1e-3)
    assert north == pytest.approx([0, 10001965.729, 0], abs=1e-3)


@pytest.mark.parametrize("centre", CENTRES)
@pytest.mark.parametrize(("radius", "most"), [(10e3, 4.2e-7), (100e3, 4.2e-5), (500e3, 1.04e-3)])
def test_distortion_against_geodesics(centre, radius, most):
    """The worst case is a short step round the centre. The manual quotes these bounds."""
    bearings = np.arange(0.0, 360, 15)
    ones = np.ones_like(bearings)
    lon, lat, back = WGS84.fwd(centre[1] * ones, centre[0] * ones, bearings, radius * ones)
    next_lon, next_lat, _ = WGS84.fwd(lon, lat, back + 90, 100 * ones)
    here, there = LocalFrame(*centre).to_local(np.stack([np.c_[lat, lon, ones], np.c_[next_lat, next_lon, ones]]))
    assert np.hypot(here[:, 0], here[:, 1]) == pytest.approx(radius, abs=1e-3)
    assert 0.95 * most < np.abs(np.linalg.norm(there - here, axis=1) / 100 - 1).max() < most


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("centre", CENTRES)
@pytest.mark.parametrize("shape", [(3,), (1, 3), (0, 3), (4, 5, 3)])
def test_round_trip(centre, shape):
    frame, local = LocalFrame(*centre), np.random.default_rng(0).uniform(-3e5, 3e5, shape)
    np.testing.assert_allclose(frame.to_local(frame.to_geographic(local)), local, rtol=0, atol=1e-5)


def test_the_centre_across_the_antimeridian():
    frame = LocalFrame.around(np.array([[-17, 179.9, 0], [-17, -179.7, 0]]))
    assert (frame.lat, frame.lon) == pytest.approx((-17, -179.9), abs=1e-3)


def test_a_frame_needs_a_centre_on_the_globe(refused):
    with refused(Code.COORDINATES, "latitude 91"):
        LocalFrame(91, 0)
    with refused(Code.COORDINATES, "no points"):
        LocalFrame.around(np.zeros((0, 2)))
