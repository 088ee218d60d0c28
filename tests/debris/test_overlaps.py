import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from shakeloss import InputError
from shakeloss.slopes.debris.exposure_cells import overlaps
from shakeloss.slopes.raster import Frame

FRAME = Frame(0, 8, 3, 2, 4, 5, None, 1.0)
X, Y = np.meshgrid(*FRAME.centres())
CELLS = shapely.box(X - 1.5, Y - 1, X + 1.5, Y + 1)
# On halves, so that corners often lie on the cells' edges, and some lie off the grid.
CORNERS = st.tuples(st.integers(-8, 38), st.integers(-8, 24)).map(lambda p: (p[0] / 2, p[1] / 2))


def gridded(*shapes, figure="size"):
    found = overlaps(np.array(shapes, object), FRAME, np.full(4, 3.0), 2.0)
    grids = np.zeros((len(shapes), *FRAME.shape))
    np.add.at(grids, (found.shape, found.row, found.column), getattr(found, figure))
    return grids


@given(st.lists(st.lists(CORNERS, min_size=3, max_size=8), min_size=1, max_size=4))
def test_areas_are_those_that_geos_clips(rings):
    holed = shapely.box(-1, 0.5, 14, 9).difference(shapely.box(2, 3, 10, 7))
    shapes = [holed, holed.reverse()]
    for ring in rings:
        parts = shapely.get_parts(shapely.get_parts(shapely.make_valid(shapely.Polygon(ring))))
        shapes.append(shapely.MultiPolygon([part for part in parts if part.area]))
    clipped = [shapely.area(shapely.intersection(shape, CELLS)) for shape in shapes]
    np.testing.assert_allclose(gridded(*shapes), clipped, atol=1e-8)


@given(st.lists(CORNERS, min_size=2, max_size=2, unique=True))
def test_lengths_are_those_that_geos_clips(ends):
    line = shapely.LineString(np.add(ends, 0.013))
    clipped = shapely.length(shapely.intersection(line, CELLS))
    np.testing.assert_allclose(gridded(line)[0], clipped, atol=1e-8)
    np.testing.assert_allclose(gridded(line, figure="share")[0], clipped / line.length, atol=1e-8)


def test_a_line_along_an_edge_counts_once():
    assert gridded(shapely.LineString([(0, 6), (6, 6)]))[0, :2, :2].tolist() == [[0, 0], [3, 3]]


def test_points_share_equally_and_missing_shapes_have_no_cells():
    points = shapely.MultiPoint([(3, 6), (1, 1), (99, 1), (1, 1.5)])
    nothing, shares = gridded(None, points, figure="share")
    assert (nothing.sum(), shares[1, 1], shares[3, 0], shares.sum()) == (0, 0.25, 0.5, 0.75)


def test_too_many_cells_are_refused():
    frame = Frame(0, 5000, 1, 1, 5000, 5000, None, 1.0)
    with pytest.raises(InputError, match="cover over 10,000,000 cells"):
        overlaps(np.array([shapely.box(0, 0, 5000, 5000)]), frame, np.ones(5000), 1.0)
