from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import combinations

import matplotlib
import numpy as np
import pytest
from PIL import Image, ImageColor, ImageDraw

from shakeloss.products.maps import draw_maps, scales, style
from shakeloss.products.maps.labels import Labeller
from shakeloss.products.maps.layers import map_layers
from shakeloss.products.maps.legend import draw_symbols
from shakeloss.products.maps.linework import Linework
from shakeloss.products.maps.overlay import draw_overlay
from shakeloss.products.maps.sheet import MAP_CORNER, Sheet
from shakeloss.products.maps.view import MAP_SIZE, closer_view, overview
from shakeloss.products.text import Text
from tests.products.synthetic_results import STATES, synthetic_results

ENGLISH = Text("en", "Asia/Taipei")
HOLE = {"longitude": slice(120.3, 120.6), "latitude": slice(22.9, 23.2)}
NEAR, FAR = (120.82, 23.96), (121.26, 23.85)  # where PGA is 727 and 214 gal


class Drawn:
    def __init__(self, results, folder, language="en"):
        self.results, self.progress = results, []
        self.layers = {layer.name: layer for layer in map_layers(results, ENGLISH)}
        paths = draw_maps(
            results,
            folder,
            language=language,
            timezone="Asia/Taipei",
            on_map=lambda *step: self.progress.append(step),
        )
        self.paths = {path.stem: path for path in paths}

    def pixels(self, name):
        with Image.open(self.paths[name]) as image:
            return np.asarray(image.convert("RGB"))

    def colours_at(self, name, longitude, latitude, reach=7):
        """The colours around a place, commonest first: a line may cross the very pixel."""
        view = closer_view(self.results, self.layers[name].focus, overview(self.results))
        x, y = (view.pixels(longitude, latitude)[0] + MAP_CORNER).astype(int)
        patch = self.pixels(name)[y - reach : y + reach, x - reach : x + reach].reshape(-1, 3)
        colours, counts = np.unique(patch, axis=0, return_counts=True)
        return ["#" + bytes(colour).hex() for colour in colours[np.argsort(-counts)]]


def count(pixels, colour):
    return (pixels == ImageColor.getrgb(colour)).all(axis=-1).sum()


@pytest.fixture(scope="module")
def taiwan(tmp_path_factory):
    results = synthetic_results()
    results.fields["pga_gal"].loc[HOLE] = np.nan
    return Drawn(results, tmp_path_factory.mktemp("maps"))


def test_every_map_is_written_and_counted(taiwan):
    assert set(taiwan.paths) == {
        *("intensity", "pga", "pgv", "sd_rc2", "sd_rc3", "uncertainty"),
        *(f"damage_{kind}_{state}" for kind in ("rc2", "rc3") for state in STATES),
        *("recovery_time", "recovery_time_survey"),
        *(f"damage_index_{kind}" for kind in ("rc2", "rc3", "school")),
    }
    assert taiwan.progress == [(done, 19) for done in range(1, 20)]


@pytest.mark.parametrize(
    ("name", "place", "label"),
    [
        ("pga", NEAR, "600 – 800"),
        ("pga", FAR, "140 – 250"),
        ("pgv", FAR, "15 – 30"),
        ("sd_rc2", NEAR, "1 – 1.5"),
        ("sd_rc3", NEAR, "1.5 – 2.5"),
        ("intensity", NEAR, "6+"),
        ("intensity", FAR, "5+"),
        ("uncertainty", FAR, "0.45 – 0.50"),
        ("damage_rc2_moderate", NEAR, "5 – 10%"),
        ("damage_rc3_moderate", NEAR, "2 – 5%"),
        ("recovery_time", FAR, "14 – 30"),
        ("recovery_time_survey", FAR, "30 – 60"),
        ("damage_index_school", FAR, "0.4 – 0.8"),
    ],
)
def test_a_place_has_the_colour_of_its_class_in_the_legend(taiwan, name, place, label):
    layer = taiwan.layers[name]
    expected = layer.scale.colours[layer.labels.index(label)]
    assert taiwan.colours_at(name, *place)[0] == expected


def test_saving_keeps_every_colour_of_the_legend_exact(taiwan):
    for name, layer in taiwan.layers.items():
        legend = taiwan.pixels(name)[MAP_CORNER[1] : 700, MAP_CORNER[0] + MAP_SIZE[0] :]
        assert all(count(legend, colour) > 1000 for colour in (*layer.scale.colours, style.PAPER))


def test_the_sea_is_clipped_and_a_hole_is_not_zero(taiwan):
    assert taiwan.colours_at("pga", 121.9, 23.2) == [style.SEA]
    in_hole = taiwan.colours_at("pga", 120.38, 22.97)
    assert in_hole[0] == style.NO_ESTIMATE
    assert not set(in_hole) & set(scales.PGA_GAL.colours)


def test_recovery_is_marked_only_outside_the_surveyed_range(taiwan):
    assert len(taiwan.colours_at("recovery_time", 121.05, 23.72, reach=6)) == 1
    assert style.MUTED in taiwan.colours_at("recovery_time", 120.94, 23.80)
    assert style.MUTED in taiwan.colours_at("recovery_time", 121.3, 23.4)


def test_a_closer_view_holds_every_cell_that_matters(taiwan):
    results, whole = taiwan.results, overview(taiwan.results)
    layer = taiwan.layers["damage_rc2_slight"]
    view = closer_view(results, layer.focus, whole)
    rows, columns = np.nonzero(layer.values >= layer.scale.bounds[0])
    points = view.pixels(results.fields["longitude"][columns], results.fields["latitude"][rows])
    assert view.km_per_pixel(0) < whole.km_per_pixel(0) / 2
    assert ((points > 0) & (points < MAP_SIZE)).all()


def test_the_scale_bar_measures_true_distance(taiwan):
    view = overview(taiwan.results)
    west, east = view.pixels([120, 121], [23.5, 23.5])
    assert (east[0] - west[0]) * view.km_per_pixel(int(west[1])) == pytest.approx(102.1, rel=0.005)


@pytest.mark.parametrize(("longitude", "in_view"), [(122.7, True), (125.0, False)])
def test_the_view_widens_only_for_a_near_epicentre(longitude, in_view):
    view = overview(synthetic_results(epicentre=(longitude, 24.0)))
    assert (view.pixels(longitude, 24.0)[0, 0] < MAP_SIZE[0]) == in_view


def test_a_dense_network_leaves_the_colours_visible_and_a_lone_station_drawn(taiwan):
    places = np.random.default_rng(0).uniform((120.3, 23.2), (121.3, 24.2), (7000, 2))
    places[-1] = lone = (122.0, 22.5)
    stations = taiwan.results.stations.query("status == 'used'").sample(
        7000, replace=True, random_state=0
    )
    stations = stations.assign(longitude=places[:, 0], latitude=places[:, 1])
    results, view = replace(taiwan.results, stations=stations), overview(taiwan.results)
    linework = Linework(view, in_taiwan=True)
    cover = np.asarray(draw_overlay(results, view, linework, ENGLISH, name_townships=False))[..., 3]
    (left, top), (right, bottom), (x, y) = view.pixels(
        *zip((120.3, 24.2), (121.3, 23.2), lone, strict=True)
    ).astype(int)
    assert 0.05 < (cover[top:bottom, left:right] > 127).mean() < 0.25
    assert cover[y, x] == 255
    usual, dense = (draw_symbols(each, ENGLISH, has_sea=True) for each in (taiwan.results, results))
    assert dense.height > usual.height


@pytest.mark.parametrize("anchor", ["lm", "mm", "rm"])
def test_kept_lettering_is_what_pillow_draws(anchor):
    ours, pillows = (Image.new("RGBA", (400, 60), style.SEA) for _ in range(2))
    style.write(ours, (200, 30), "jÅ 臺中 ≥ 5f", 21, anchor=anchor, halo=True)
    for colour, stroke in ((style.PAPER, 2.4), (style.INK, 0)):
        draw = ImageDraw.Draw(pillows)
        draw.text((200, 30), "jÅ 臺中 ≥ 5f", colour, style.font(21), anchor, stroke_width=stroke)
    assert ours.tobytes() == pillows.tobytes()


def test_place_names_do_not_overlap(taiwan):
    labeller = Labeller(Image.new("RGBA", MAP_SIZE), overview(taiwan.results), np.empty((0, 2)))
    labeller.counties(taiwan.results, ENGLISH)
    labeller.townships(taiwan.results, ENGLISH, 0)
    assert len(labeller.taken) > 25
    for a, b in combinations(labeller.taken, 2):
        assert a[2] <= b[0] or b[2] <= a[0] or a[3] <= b[1] or b[3] <= a[1]


def test_the_notes_give_the_highest_value_that_was_measured_and_used():
    results = synthetic_results(waveforms=False)
    results.stations.loc[[0, 5], "pga_gal"] = 5000, 1491
    notes = {layer.name: " ".join(layer.notes) for layer in map_layers(results, ENGLISH)}
    assert "1,491 gal, at S005" in notes["pga"]
    assert "highest station value" not in notes["sd_rc2"]


def test_a_real_event_carries_no_mark(taiwan):
    assert count(taiwan.pixels("pga"), style.SCENARIO) == 0
    with Image.open(taiwan.paths["pga"]) as image:
        assert "Warning" not in image.info


def test_a_drill_without_stations_is_marked_on_every_map(tmp_path):
    results = synthetic_results(
        epicentre=(125, 24), scenario=True, model_only=True, waveforms=False
    )
    drawn = Drawn(results, tmp_path, "zh-TW")
    for name, path in drawn.paths.items():
        pixels = drawn.pixels(name)
        for colour in (style.SCENARIO, style.MODEL_ONLY):
            assert count(pixels[:52], colour) > 20_000
            assert count(pixels[MAP_CORNER[1] : MAP_CORNER[1] + 200], colour) > 2_000
        with Image.open(path) as image:
            assert "SCENARIO 演練" in image.info["Title"]
            assert "MODEL ONLY" in image.info["Warning"]
    assert drawn.colours_at("damage_index_rc2", 120.38, 22.97)[0] == style.NO_ESTIMATE
    assert "waveforms" in drawn.layers["damage_index_rc2"].when_empty
    assert "28 of 28" in drawn.layers["sd_rc2"].notes[-1]
    assert "28 of 28" in drawn.layers["damage_rc3_slight"].notes[-1]


def test_across_the_antimeridian_from_a_thread_with_awkward_text(tmp_path):
    results = synthetic_results(epicentre=(179.9, -17.0), in_taiwan=False)
    results.summary["event"]["description"] = "$\\frac{ 5% {x}\n" + "very long " * 200
    settings = dict(matplotlib.rcParams.copy())
    with ThreadPoolExecutor(1) as pool:
        drawn = pool.submit(Drawn, results, tmp_path).result()
    assert dict(matplotlib.rcParams.copy()) == settings
    # At sea 44 km east of the epicentre, beyond 180 degrees: 219 gal.
    assert set(drawn.colours_at("pga", -179.7, -17.1, 3)) == {scales.PGA_GAL.colours[4], style.SEA}
    assert (drawn.pixels("pga")[60:190, -25:] == 255).all()


def test_a_grid_on_the_open_sea_has_values(tmp_path):
    drawn = Drawn(synthetic_results(epicentre=(-150, 0), in_taiwan=False, rupture=None), tmp_path)
    assert scales.PGA_GAL.colours[1] in drawn.colours_at("pga", -150, 1.6)


@pytest.mark.parametrize(
    "scale", [scale for scale in vars(scales).values() if isinstance(scale, scales.Scale)]
)
def test_scales_darken_at_every_step(scale):
    greys = [ImageColor.getcolor(colour, "L") for colour in scale.colours]
    assert len(greys) == len(scale.bounds) + 1
    assert (np.diff(greys) < -10).all()


def test_a_value_on_a_bound_takes_the_worse_class():
    values = np.array([0.0, 0.2, 0.99, 1.0, np.nan], dtype=np.float32)
    assert scales.DAMAGE_INDEX.classify(values).tolist() == [0, 1, 3, 4, scales.NO_CLASS]


def test_chinese_wraps_without_losing_a_word_or_starting_on_punctuation():
    words = Text("zh-TW", "UTC")("map.note.damage")
    lines = style.wrapped(words, 20, 130)
    assert "".join(lines).replace(" ", "") == words.replace(" ", "")
    assert not any(line[0] in "，。；、" for line in lines)


def one_map(results):
    whole = overview(results)
    return np.asarray(Sheet(results, whole, whole, ENGLISH).draw(map_layers(results, ENGLISH)[0]))


@pytest.mark.parametrize("status", ["preliminary", "withdrawn"])
def test_a_version_that_is_not_full_is_marked_above_and_inside_the_frame(status):
    pixels = one_map(synthetic_results(status=status, scenario=True, model_only=True))
    assert count(pixels[:52], style.MARKS[status]) > 15_000
    assert count(pixels[MAP_CORNER[1] : MAP_CORNER[1] + 200], style.MARKS[status]) > 2_000


def test_a_preliminary_map_leaves_out_pending_stations_and_promises_the_index():
    results = synthetic_results(status="preliminary", waveforms=False)
    frame = np.s_[:, : MAP_CORNER[0] + MAP_SIZE[0]]
    assert count(one_map(results)[frame], style.REJECTED) > 0
    results.stations.loc[:1, "status"] = "pending"
    assert count(one_map(results)[frame], style.REJECTED) == 0
    assert map_layers(results, ENGLISH)[-1].when_empty.startswith("Not yet")


def test_the_page_grows_to_hold_every_severe_notice():
    def page(number):
        return one_map(synthetic_results(notices=[{"severe": True, "en": "word " * 40}] * number))

    assert count(page(4), style.MODEL_ONLY) == 4 * count(page(1), style.MODEL_ONLY) > 0
