"""The one metric frame that all geographic inputs share, and the rule that keeps metres out of it."""

from __future__ import annotations

import numpy as np

from uavdsl.arrays import Floats
from uavdsl.data import LocalFrame
from uavdsl.errors import Code, Span, fault

_FARTHEST = 500_000.0  # metres from the centre; beyond that the projection stretches distances by over 0.1%


class Geography:
    def __init__(self) -> None:
        self.frame: LocalFrame | None = None
        self.has_origin = False
        self._metric: Span | str | None = None
        self._geographic: Span | str | None = None

    def note_metric(self, place: Span | str) -> None:
        self._metric = self._metric or place
        self._refuse_mixture(place)

    def to_local(self, coordinates: Floats, place: Span | str) -> Floats:
        """Latitudes, longitudes and heights as x, y and z. The first to come fix the frame's centre."""
        if not coordinates.size:
            return coordinates
        self._geographic = self._geographic or place
        self._refuse_mixture(self._metric or place)
        self.frame = self.frame or LocalFrame.around(coordinates.reshape(-1, 3))
        xyz = self.frame.to_local(coordinates)
        distances = np.hypot(xyz[..., 0], xyz[..., 1]).ravel()
        if not distances.max() <= _FARTHEST:
            lat, lon, _ = coordinates.reshape(-1, 3)[np.argmax(distances)]
            cause = (
                f"the point at latitude {lat:g}, longitude {lon:g} is {distances.max() / 1000:,.0f} km from the centre"
                f" of the map at {self.frame.lat:g}, {self.frame.lon:g}"
            )
            fix = f"keep within {_FARTHEST / 1000:g} km, and check that latitude and longitude are not swapped"
            if abs(lon) <= 90 and np.hypot(*self.frame.to_local([lon, lat, 0])[:2]) <= _FARTHEST:
                fix = "latitude and longitude look swapped, here or in the input that the map is centred on"
            raise fault(Code.COORDINATES, place, cause, fix)
        return xyz

    def _refuse_mixture(self, place: Span | str) -> None:
        if self._metric and self._geographic and not self.has_origin:
            other = self._geographic.trail()[0] if isinstance(self._geographic, Span) else self._geographic
            cause = f"this is in metres, but {other} is in latitude and longitude"
            fix = "give it as `latlon(lat, lon)`, or say where x = 0, y = 0 lies with `origin = latlon(lat, lon)`"
            raise fault(Code.MIXED_FRAMES, place, cause, fix)
