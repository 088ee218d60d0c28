from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageColor
from pyproj import CRS, Transformer
from scipy.ndimage import label

from shakeloss.products.maps import scales, style
from shakeloss.products.maps.png import save_png
from shakeloss.products.maps.sheet import MAP_CORNER, PAGE_WIDTH
from shakeloss.products.studies import relief
from shakeloss.products.studies.cells import FIRST_CLASS, Cells, highest, rgb
from shakeloss.products.studies.place import Place
from shakeloss.products.studies.window import Window
from shakeloss.slopes.raster import Frame
from tests.studies.samples import CHANCE, LUSHAN, NOWHERE, SAFETY, gridded_study, layer, publish

DEGREES = Frame(121.1, 24.1, 1 / 3600, 1 / 3600, 40, 50, CRS(4326).to_wkt(), None)
FEET = Frame(2_100_000.0, 1_200_000.0, 30.0, 30.0, 40, 50, CRS(2232).to_wkt(), 1200 / 3937)
# Three degrees from its meridian and far north, so that it is turned on Mercator.
TURNED = Frame(640_000.0, 7_200_000.0, 10.0, 10.0, 40, 50, CRS(32633).to_wkt(), 1.0)
ACROSS_180 = Frame(819_000.0, 8_140_000.0, 50.0, 50.0, 40, 50, CRS(32760).to_wkt(), 1.0)


def pixels_of(path, colour):
    with Image.open(path) as image:
        return (np.asarray(image.convert("RGBA")) == (*ImageColor.getrgb(colour), 255)).all(axis=2)


def in_frame(found, frame):
    (left, top), (width, height) = MAP_CORNER, Window(Place(frame)).size
    return found[top : top + height, left : left + width]


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.integers(1, 60), st.integers(1, 60))
def test_every_cell_reaches_the_pixels_at_its_place(count, pixels):
    reached = highest(np.eye(count, dtype=bool), (count, pixels))
    assert reached.any(axis=1).all() and reached.any(axis=0).all()
    cell, pixel = np.nonzero(reached)
    apart = np.abs((cell + 0.5) / count - (pixel + 0.5) / pixels)
    assert apart.max() <= 0.5 / min(count, pixels) + 1e-12


@pytest.mark.parametrize(
    ("scale", "worst", "safe", "dangerous", "colour"),
    [(CHANCE, "high", 0, 0.9, CHANCE.colours[-1]), (SAFETY, "low", 3, 0.7, SAFETY.colours[0])],
)
def test_single_dangerous_cells_survive(tmp_path, scale, worst, safe, dangerous, colour):
    frame = replace(TURNED, rows=300, columns=5000)
    values = np.full(frame.shape, safe, np.float32)
    values[13::41, 17::97] = dangerous
    one = layer(values, scale=scale, worst=worst, doubtful=values == np.float32(dangerous))
    folder, _ = publish(gridded_study(frame, [one]), tmp_path)
    count = values[13::41, 17::97].size
    assert label(in_frame(pixels_of(folder / "maps/probability.png", colour), frame))[1] == count
    touching = np.ones((3, 3))
    assert label(pixels_of(folder / "overlays/probability.png", colour), touching)[1] == count
    with Image.open(folder / "maps/probability.png") as image:
        assert f"shows the {worst}est value" in image.info["Disclaimer"]


@pytest.mark.parametrize("frame", [LUSHAN, DEGREES, FEET, TURNED, ACROSS_180])
def test_a_cell_is_where_it_belongs_on_the_overlay_and_the_map(tmp_path, frame):
    values = np.zeros(frame.shape)
    values[7, 41] = 1
    folder, summary = publish(gridded_study(frame, [layer(values)]), tmp_path)
    mercator = CRS("+proj=webmerc +datum=WGS84 +lon_0=" + str(summary["place"]["bounds"][0]))
    west, south, east, north = summary["place"]["bounds"]
    xs, ys = Transformer.from_crs(4326, mercator, always_xy=True).transform(
        [west, east], [north, south]
    )
    x, y = Transformer.from_crs(frame.crs, mercator, always_xy=True).transform(
        frame.centres()[0][41], frame.centres()[1][7]
    )
    found = pixels_of(folder / "overlays/probability.png", CHANCE.colours[-1])
    shares = (y - ys[0]) / (ys[1] - ys[0]), (x - xs[0]) / (xs[1] - xs[0])
    assert np.argwhere(found).mean(axis=0) + 0.5 == pytest.approx(
        np.multiply(shares, found.shape), abs=1
    )
    found = in_frame(pixels_of(folder / "maps/probability.png", CHANCE.colours[-1]), frame)
    expected = np.array([7.5, 41.5]) / frame.shape * found.shape
    assert np.argwhere(found).mean(axis=0) + 0.5 == pytest.approx(expected, abs=1)


@pytest.mark.parametrize(
    ("frame", "expected"),
    [(FEET, (9.144, 9.144)), (DEGREES, (28.24, 30.77)), (replace(DEGREES, crs=None), (28.2, 30.8))],
)
def test_the_scale_is_of_the_ground(frame, expected):
    assert Place(frame).cell_size_m() == pytest.approx(expected, rel=0.004)


def test_north_is_true_north():
    # The convergence of meridians is (λ - λ₀) sin φ: here 2.97° at 64.9°N.
    assert Place(TURNED).north_deg() == pytest.approx(2.69, abs=0.03)


@pytest.mark.parametrize(
    "frame",
    [
        NOWHERE,
        replace(NOWHERE, rows=1, columns=1),
        replace(NOWHERE, rows=1, columns=3000),
        replace(NOWHERE, crs='LOCAL_CS["site",UNIT["metre",1]]'),
    ],
)
def test_a_grid_that_is_nowhere_keeps_its_own_coordinates(tmp_path, frame):
    study = gridded_study(frame, [layer(np.ones(frame.shape))], relief_m=np.ones(frame.shape))
    folder, summary = publish(study, tmp_path)
    assert summary["place"]["located"] is False
    assert summary["place"]["bounds"] == list(frame.bounds)
    assert pixels_of(folder / "overlays/probability.png", CHANCE.colours[-1]).all()


def test_missing_clear_and_doubtful_cells_differ(tmp_path):
    values = np.repeat([np.nan, 0, 0.3], 10)[:, None] * np.ones(NOWHERE.shape)
    one = layer(values, clear_below=0.001, doubtful=np.ones(NOWHERE.shape, bool) & (values > 0))
    folder, _ = publish(gridded_study(NOWHERE, [one]), tmp_path)

    def shares(colour):
        found = in_frame(pixels_of(folder / "maps/probability.png", colour), NOWHERE)
        return [third.mean() for third in np.split(found, 3)]

    assert shares(style.NO_ESTIMATE) == pytest.approx([25 / 36, 0, 0], abs=0.01)
    assert shares(style.PAPER) == pytest.approx([0, 1, 2 / 11], abs=0.01)
    with Image.open(folder / "overlays/probability.png") as overlay:
        opaque = np.asarray(overlay.convert("RGBA"))[..., 3] > 0
    assert opaque.mean() == pytest.approx(1 / 3, abs=0.01)


@pytest.mark.parametrize("scale", [CHANCE, scales.DAMAGE_PERCENT, scales.LN_SIGMA])
def test_no_shade_passes_for_another_class(scale):
    palette = Cells.of(layer(np.zeros((1, 1)), scale=scale)).palette
    tints = relief.shaded_palette(palette)[FIRST_CLASS:]
    nearest = np.linalg.norm(tints[:, :, None] - rgb(scale.colours), axis=3).argmin(axis=2)
    assert (nearest == np.arange(len(tints))[:, None]).all()
    assert (tints[:, -1].sum(axis=1) < tints[:, 0].sum(axis=1)).all()


def test_slopes_that_face_the_north_west_are_lit():
    rising_to_south_east = np.add.outer(np.arange(4.0), np.arange(4.0))
    lit, dark = (relief.shadow(sign * rising_to_south_east, (2, 2)) for sign in (1, -1))
    assert lit.max() == 0 and dark.min() > 150


def test_colours_that_are_nearly_the_same_stay_exact(tmp_path):
    colours = ("#f7fcfd", "#fffff0", "#fffef1", "#fefefe", "#00441b", "#01451a")
    wanted = rgb((style.PAPER, style.INK, *colours)).astype(np.uint8)[None]
    save_png(Image.fromarray(wanted), tmp_path / "map.png", colours, {})
    with Image.open(tmp_path / "map.png") as saved:
        np.testing.assert_array_equal(np.asarray(saved.convert("RGB")), wanted)


@pytest.mark.parametrize("side", [1, 2, 3, 5])
def test_every_doubtful_patch_is_inked_wherever_it_lies(side):
    lines = np.arange(11 * 12) % 12
    doubtful = np.outer(*[(lines > 0) & (lines <= side)] * 2)
    cells = Cells.of(layer(np.full(doubtful.shape, 0.3), doubtful=doubtful))
    inked = cells.hatched() != cells.indices
    assert not inked[~doubtful].any()
    counts = np.bincount(label(doubtful)[0][inked], minlength=122)[1:]
    assert counts.min() > 0 and counts.max() < max(2, side**2)


def test_a_wide_grid_takes_the_width_of_the_page(tmp_path):
    frame = replace(LUSHAN, rows=30)
    folder, _ = publish(gridded_study(frame, [layer(np.ones(frame.shape))]), tmp_path)
    worst, mildest = (
        pixels_of(folder / "maps/probability.png", CHANCE.colours[n]) for n in (-1, 0)
    )
    is_map = worst.sum(axis=1) > 0.85 * PAGE_WIDTH
    assert is_map.any()
    assert mildest[np.flatnonzero(is_map).max() :].sum() > 500  # its swatch, under the map
