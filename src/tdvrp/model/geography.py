"""Distances on the globe."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

EARTH_RADIUS_KM = 6371.0088


def great_circles(longitudes: ArrayLike, latitudes: ArrayLike) -> NDArray[np.float64]:
    """[from, to] in kilometres, by the haversine formula, which is exact for short legs too."""
    east, north = np.radians(longitudes), np.radians(latitudes)
    across = np.cos(north)[:, None] * np.cos(north) * np.sin((east[:, None] - east) / 2) ** 2
    haversine = np.sin((north[:, None] - north) / 2) ** 2 + across
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine.clip(0, 1)))


def on_the_globe(longitude: float | None, latitude: float | None) -> bool:
    if longitude is None or latitude is None:
        return False
    return -180 <= longitude <= 360 and abs(latitude) <= 90
