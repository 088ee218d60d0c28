"""Which part of the earth a map shows, and where a place falls on its pixels."""

import math
from dataclasses import dataclass
from functools import cached_property

import cartopy.crs as ccrs
import numpy as np
from numpy.typing import ArrayLike

from shakeloss.field.projection import unwrap_longitude
from shakeloss.products.results import Results

MAP_SIZE = (920, 1200)

KM_PER_DEGREE = 111.2
_POLAR_LIMIT = 88.0
_NEAR_EPICENTRE_KM = 100.0
_CLOSEST_VIEW_KM = 70.0
_FOCUS_MARGIN_KM = 10.0
# A closer view must enlarge by this much to be worth losing the familiar outline.
_LEAST_ZOOM = 1.2


@dataclass(frozen=True)
class View:
    """A Mercator window of `size` pixels: the smallest that holds the box, centred on it."""

    west: float
    south: float
    east: float
    north: float
    size: tuple[int, int] = MAP_SIZE

    @property
    def meridian(self) -> float:
        return (self.west + self.east) / 2

    @cached_property
    def projection(self) -> ccrs.Projection:
        return ccrs.Mercator(float(unwrap_longitude(self.meridian, 0)), -89.9, 89.9)

    @cached_property
    def _geodetic(self) -> ccrs.CRS:
        return self.projection.as_geodetic()

    def project(self, longitude: ArrayLike, latitude: ArrayLike) -> np.ndarray:
        """Metres on the projection, shaped (points, 2)."""
        longitude = unwrap_longitude(np.ravel(longitude), 0)
        latitude = np.clip(np.ravel(latitude).astype(float), -_POLAR_LIMIT, _POLAR_LIMIT)
        return self.projection.transform_points(self._geodetic, longitude, latitude)[:, :2]

    @cached_property
    def limits(self) -> tuple[float, float, float, float]:
        """Left, right, bottom and top on the projection."""
        low, high = self.project([self.west, self.east], [self.south, self.north])
        half = np.max((high - low) / self.size) * np.array(self.size) / 2
        x, y = (low + high) / 2
        return x - half[0], x + half[0], y - half[1], y + half[1]

    def pixels(self, longitude: ArrayLike, latitude: ArrayLike) -> np.ndarray:
        """Rightward and downward from the top left corner, shaped (points, 2)."""
        left, right, _, top = self.limits
        return (self.project(longitude, latitude) - (left, top)) * (
            np.array([1, -1]) * self.size[0] / (right - left)
        )

    @cached_property
    def pixel_centres(self) -> tuple[np.ndarray, np.ndarray]:
        """The longitude of each column and the latitude of each row."""
        left, right, _, top = self.limits
        step = (right - left) / self.size[0]
        x = left + step * (np.arange(self.size[0]) + 0.5)
        y = top - step * (np.arange(self.size[1]) + 0.5)
        longitude = self._geodetic.transform_points(self.projection, x, np.zeros_like(x))[:, 0]
        latitude = self._geodetic.transform_points(self.projection, np.zeros_like(y), y)[:, 1]
        return unwrap_longitude(longitude, self.meridian), latitude

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north of all that is visible."""
        longitude, latitude = self.pixel_centres
        return float(longitude[0]), float(latitude[-1]), float(longitude[-1]), float(latitude[0])

    def km_per_pixel(self, row: int) -> float:
        longitude, latitude = self.pixel_centres
        step = longitude[1] - longitude[0]
        return float(step * KM_PER_DEGREE * math.cos(math.radians(latitude[row])))


def overview(results: Results) -> View:
    """The whole grid, and the epicentre if it is near."""
    longitude, latitude = (results.fields[axis].to_numpy() for axis in ("longitude", "latitude"))
    grid = view_around(longitude, latitude, margin_km=4)
    return _with_epicentre(grid, results, _NEAR_EPICENTRE_KM)


def closer_view(results: Results, focus: np.ndarray | None, whole: View) -> View:
    """A view that holds every cell of `focus`, or `whole` when there is little to gain."""
    if focus is None or not focus.any():
        return whole
    longitude = results.fields["longitude"].to_numpy()[focus.any(axis=0)]
    latitude = results.fields["latitude"].to_numpy()[focus.any(axis=1)]
    view = view_around(longitude, latitude, _FOCUS_MARGIN_KM, least_km=_CLOSEST_VIEW_KM)
    view = _with_epicentre(view, results, _CLOSEST_VIEW_KM / 2)
    return view if whole.limits[1] >= _LEAST_ZOOM * view.limits[1] else whole


def view_around(
    longitude: np.ndarray, latitude: np.ndarray, margin_km: float, least_km: float = 0.0
) -> View:
    x, y = ((axis.min() + axis.max()) / 2 for axis in (longitude, latitude))
    narrowing = math.cos(math.radians(min(abs(y), _POLAR_LIMIT)))
    margin, least = margin_km / KM_PER_DEGREE, least_km / KM_PER_DEGREE
    half_width = min(max(np.ptp(longitude) / 2 + margin / narrowing, least / 2 / narrowing), 90)
    half_height = max(np.ptp(latitude) / 2 + margin, least / 2)
    return View(x - half_width, y - half_height, x + half_width, y + half_height)


def _with_epicentre(view: View, results: Results, within_km: float) -> View:
    event = results.summary["event"]
    longitude = unwrap_longitude([event["longitude"]], view.meridian)
    latitude = np.array([event["latitude"]])
    reach = view_around(
        np.array([view.west, view.east]), np.array([view.south, view.north]), within_km
    )
    if not (reach.west <= longitude[0] <= reach.east and reach.south <= latitude[0] <= reach.north):
        return view
    star = view_around(longitude, latitude, margin_km=12)
    return View(
        min(view.west, star.west),
        min(view.south, star.south),
        max(view.east, star.east),
        max(view.north, star.north),
    )
