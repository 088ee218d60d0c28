"""A finite rupture: distances to it, and which block a site stands on."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import shapely
from numba import njit
from numpy.typing import ArrayLike

from shakeloss.field.projection import LocalFrame
from shakeloss.units import Floats

# A fault this steep has no hanging wall.
VERTICAL_DIP_DEGREES = 85.0
_BREAKS_GROUND_KM = 3.0


@dataclass(frozen=True, eq=False)
class Segment:
    """A strip of quadrilaterals between two edges of (longitude, latitude, depth in km).

    `bottom[i]` lies down dip of `top[i]`.
    """

    top: Floats
    bottom: Floats


@dataclass(frozen=True, eq=False)
class Rupture:
    segments: tuple[Segment, ...]
    rake_degrees: float | None = None
    reference: str = ""

    @cached_property
    def frame(self) -> LocalFrame:
        top = self.segments[0].top
        return LocalFrame(*top[len(top) // 2, :2].tolist())

    @cached_property
    def edges_km(self) -> list[tuple[Floats, Floats]]:
        """Each segment's top and bottom edge as (east, north, depth) in `frame`."""

        def project(edge: Floats) -> Floats:
            return np.column_stack([self.frame.to_km(edge[:, 0], edge[:, 1]), edge[:, 2]])

        return [(project(segment.top), project(segment.bottom)) for segment in self.segments]

    @property
    def top_depth_km(self) -> float:
        return min(float(segment.top[:, 2].min()) for segment in self.segments)

    @cached_property
    def dip_degrees(self) -> float:
        """Mean dip, weighted by area."""
        normals = _normals(self._triangles)
        area = np.linalg.norm(normals, axis=1)
        dips = np.arctan2(np.hypot(normals[:, 0], normals[:, 1]), np.abs(normals[:, 2]))
        return float(np.degrees(np.average(dips, weights=area)))

    @property
    def has_hanging_wall(self) -> bool:
        return self.dip_degrees < VERTICAL_DIP_DEGREES

    def distance_km(self, longitude: ArrayLike, latitude: ArrayLike) -> Floats:
        """Rrup: from sites at the surface to the nearest point of the rupture."""
        return _distance_to_triangles(self.frame.to_km(longitude, latitude), self._triangles)

    def surface_distance_km(self, longitude: ArrayLike, latitude: ArrayLike) -> Floats:
        """Rjb: to the rupture's projection on the surface."""
        outline = shapely.geometrycollections(
            shapely.convex_hull(shapely.multipoints(self._triangles[:, :, :2]))
        )
        return shapely.distance(outline, shapely.points(self.frame.to_km(longitude, latitude)))

    def side(self, longitude: ArrayLike, latitude: ArrayLike) -> Floats:
        """+1 on the hanging wall, -1 on the footwall, fading to 0 away from the rupture.

        This is the signed angle that the trace subtends at the site, in right angles, clipped.
        That angle jumps across the trace and nowhere else, so no seam runs on past the ends.
        Above a buried top edge, the jump is spread over a width of about that edge's depth.
        """
        sites = self.frame.to_km(longitude, latitude) @ np.array([1, 1j])
        sharpness = np.ones(len(sites))
        for index, (top, _) in enumerate(self.edges_km):
            if self._continues_down_dip(index):
                continue
            for (start, end), depths in zip(
                pairwise(top @ np.array([1, 1j, 0])), pairwise(top[:, 2]), strict=True
            ):
                if min(depths) > 0 and start != end:
                    along = np.clip(((sites - start) / (end - start)).real, 0, 1)
                    away = np.abs(sites - start - along * (end - start))
                    sharpness = np.minimum(sharpness, np.tanh(2 * away / min(depths)))
        return sharpness * self._sharp_side(sites)

    def _sharp_side(self, sites: np.ndarray) -> Floats:
        angle = np.zeros(len(sites))
        for trace in self._oriented_traces:
            for start, end in pairwise(trace):
                angle -= np.angle((end - sites) * np.conj(start - sites))
        return np.clip(angle / (np.pi / 2), -1.0, 1.0)

    def blocks(self, longitude: ArrayLike, latitude: ArrayLike) -> list[str]:
        """`hanging` or `foot` for sites beside the rupture; empty for those well clear of it."""
        sites = self.frame.to_km(longitude, latitude) @ np.array([1, 1j])
        side = self._sharp_side(sites)
        if not self.has_hanging_wall:
            return [""] * len(side)
        strike = sum(trace[-1] - trace[0] for trace in self._oriented_traces)
        corners = self._triangles.reshape(-1, 3) @ np.array([1, 1j, 0])
        extent, along = (corners * np.conj(strike)).real, (sites * np.conj(strike)).real
        beside = (along >= extent.min()) & (along <= extent.max()) & (np.abs(side) >= 0.05)
        # A trace that bends wraps round some sites that lie past its ends.
        beside |= np.abs(side) >= 1 / 3
        return np.where(beside, np.where(side > 0, "hanging", "foot"), "").tolist()

    @cached_property
    def traces(self) -> list[Floats]:
        """The top edge as lines of (longitude, latitude). The blocks part along them."""
        return [
            s.top[:, :2] for i, s in enumerate(self.segments) if not self._continues_down_dip(i)
        ]

    @property
    def surface_traces(self) -> list[Floats]:
        """The traces, if the rupture comes near enough to the surface to break the ground."""
        return self.traces if self.top_depth_km <= _BREAKS_GROUND_KM else []

    @cached_property
    def _oriented_traces(self) -> list[np.ndarray]:
        """Top edges as complex numbers, each running with its hanging wall on the right."""
        traces = []
        for index, (top, bottom) in enumerate(self.edges_km):
            if self._continues_down_dip(index):
                continue
            trace = top @ np.array([1, 1j, 0])
            down_dip = bottom @ np.array([1, 1j, 0]) - trace
            turn = (np.conj(np.diff(trace)) * (down_dip[1:] + down_dip[:-1])).imag.sum()
            traces.append(trace if turn <= 0 else trace[::-1])
        return traces

    def _continues_down_dip(self, index: int) -> bool:
        """A deeper panel that hangs from another one has no trace of its own."""
        top = self.edges_km[index][0]
        middle = shapely.LineString(top[:, :2]).interpolate(0.5, normalized=True)
        return any(
            top[:, 2].mean() > upper[:, 2].mean()
            and abs(top[:, 2].mean() - lower[:, 2].mean()) < 1.0
            and middle.distance(shapely.LineString(lower[:, :2])) < 1.0
            for upper, lower in self.edges_km
        )

    @cached_property
    def _triangles(self) -> Floats:
        halves = []
        for top, bottom in self.edges_km:
            halves.append(np.stack([top[:-1], top[1:], bottom[1:]], axis=1))
            halves.append(np.stack([top[:-1], bottom[1:], bottom[:-1]], axis=1))
        triangles = np.concatenate(halves)
        return triangles[np.linalg.norm(_normals(triangles), axis=1) > 1e-9]

    @property
    def area_km2(self) -> float:
        return float(np.linalg.norm(_normals(self._triangles), axis=1).sum() / 2)


def _normals(triangles: Floats) -> Floats:
    return np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])


def _distance_to_triangles(sites: Floats, triangles: Floats) -> Floats:
    """Put each triangle in a frame of its own, where the problem is two-dimensional."""
    along = triangles[:, 1] - triangles[:, 0]
    along /= np.linalg.norm(along, axis=1, keepdims=True)
    normal = _normals(triangles)
    normal /= np.linalg.norm(normal, axis=1, keepdims=True)
    axes = np.stack([along, np.cross(normal, along), normal], axis=1)
    corners = np.einsum("tij,tcj->tci", axes, triangles)
    return _nearest(np.ascontiguousarray(sites), axes, np.ascontiguousarray(corners))


@njit(cache=True, nogil=True)
def _nearest(sites: Floats, axes: Floats, corners: Floats) -> Floats:
    squared = np.full(len(sites), np.inf)
    for site in range(len(sites)):
        east, north = sites[site, 0], sites[site, 1]
        for t in range(len(corners)):
            x = axes[t, 0, 0] * east + axes[t, 0, 1] * north
            y = axes[t, 1, 0] * east + axes[t, 1, 1] * north
            height = axes[t, 2, 0] * east + axes[t, 2, 1] * north - corners[t, 0, 2]
            inside, to_edge = True, np.inf
            for corner in range(3):
                edge_x = corners[t, (corner + 1) % 3, 0] - corners[t, corner, 0]
                edge_y = corners[t, (corner + 1) % 3, 1] - corners[t, corner, 1]
                dx, dy = x - corners[t, corner, 0], y - corners[t, corner, 1]
                inside = inside and edge_x * dy >= edge_y * dx
                share = min(max((dx * edge_x + dy * edge_y) / (edge_x**2 + edge_y**2), 0.0), 1.0)
                to_edge = min(to_edge, (dx - share * edge_x) ** 2 + (dy - share * edge_y) ** 2)
            squared[site] = min(squared[site], height**2 + (0.0 if inside else to_edge))
    return np.sqrt(squared)
