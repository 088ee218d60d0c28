"""Small made-up studies, and a short way to publish them."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from shakeloss.notices import Notice
from shakeloss.products.maps.scales import DAMAGE_PERCENT, PGA_GAL, Scale
from shakeloss.products.studies.charts import chart_figure, chart_png
from shakeloss.products.studies.publishing import publish_study
from shakeloss.products.studies.study import (
    Chart,
    Colouring,
    Column,
    Features,
    GridLayer,
    Study,
    Table,
)
from shakeloss.products.studies.words import Words, verbatim
from shakeloss.progress import Stages
from shakeloss.slopes.raster import Frame

CHANCE = Scale((0.01, 0.05, 0.2, 0.5), DAMAGE_PERCENT.colours[::2])
DEPTH = Scale((0.5, 1, 2), ("#c6dbef", "#6baed6", "#2171b5", "#08306b"))
SAFETY = Scale((1, 1.2, 1.5, 2), PGA_GAL.colours[::-2])
# 1.6 by 1.2 km near Lushan, on TWD97 / TM2.
LUSHAN = Frame(267_500.0, 2_658_400.0, 20.0, 20.0, 60, 80, CRS(3826).to_wkt(), 1.0)
NOWHERE = Frame(0.0, 300.0, 10.0, 10.0, 30, 20, None, 1.0)


def publish(study, out, language="en"):
    """The version's folder and its summary."""
    folder = publish_study(study, out, language=language, timezone="Asia/Taipei", stages=Stages())
    return folder, json.loads((folder / "summary.json").read_bytes())


def layer(values, name="probability", scale=CHANCE, **changes):
    labels = [verbatim(label) for label in scale.labels("{:.0%}" if scale is CHANCE else "{:g}")]
    title, legend = Words("Probability of failure", "破壞機率"), Words("Probability", "機率")
    return replace(GridLayer(name, title, values, "1", scale, legend, labels, "percent"), **changes)


def hills_m(frame):
    row, column = np.indices(frame.shape) / max(frame.shape)
    return 1200 + 150 * np.sin(9 * column + 2 * np.sin(7 * row)) * np.cos(8 * row)


def gridded_study(frame, layers, **changes):
    study = Study(
        kind="landslide",
        id="sample-grid",
        title=Words("Sample slopes", "範例坡地"),
        headlines=[(Words("Area likely to fail", "可能破壞面積"), Words("12 ha", "12 公頃"))],
        results={"area_ha": np.float32(12), "unknown": np.nan},
        settings={"method": "fosm", "hours": [12, 24]},
        inputs=[],
        basis=[Words("Made-up numbers, for tests.", "測試用的虛構數值。")],
        frame=frame,
        layers=layers,
    )
    return replace(study, **changes)


def located_study(frame=LUSHAN, **changes):
    """An example debris flow: relief, two layers, features of each kind, a chart and a table."""
    row, column = np.indices(frame.shape) / np.reshape(frame.shape, (2, 1, 1))
    depth = 3 * np.exp(-(((row - 0.5 - 0.2 * np.sin(6 * column)) / 0.08) ** 2)) * column
    depth[(row > 0.85) & (column < 0.2)] = np.nan
    flow = layer(
        depth,
        "depth",
        DEPTH,
        title=Words("Flow depth", "流動深度"),
        legend_title=Words("Depth (m)", "深度（公尺）"),
        unit="m",
        shown_as="number",
        clear_below=0.05,
        with_features=True,
        notes=[Words("The greatest depth during the flow.", "流動期間的最大深度。")],
    )
    chance = layer((depth / 3) ** 2, doubtful=column > 0.8, marks=["extension"])
    west, south, east, north = frame.bounds

    def at(x, y):
        return west + x * (east - west), south + y * (north - south)

    shapes = [
        shapely.Point(at(0.7, 0.66)),
        shapely.LineString([at(0.1, 0.2), at(0.5, 0.4), at(0.9, 0.3)]),
        shapely.box(*at(0.4, 0.6), *at(0.5, 0.7)) - shapely.box(*at(0.43, 0.63), *at(0.47, 0.67)),
        shapely.Point(at(0.1, 0.1)),
    ]
    rows = pd.DataFrame(
        {
            "id": ["007", "R1", "B2", "B3"],
            "name": ["=1+1", "投85線", "<b>Hall</b>", None],
            "element": ["building", "road", "building", "building"],
            "loss_ratio": [0.8, 0.1, 0.3, np.nan],
            "loss": [12_345_678.0, 50_000.0, 900_000.0, np.nan],
        }
    )
    terms = {"building": Words("Building", "建物"), "road": Words("Road", "道路")}
    columns = [
        Column("name", Words("Name", "名稱"), "text"),
        Column("element", Words("Kind", "類別"), "text", terms),
        Column("loss_ratio", Words("Loss ratio", "損失率"), "percent"),
        Column("loss", Words("Loss (NT$)", "損失（元）"), "money"),
    ]
    study = gridded_study(
        frame,
        [flow, chance],
        kind="debris",
        id="sample-located",
        title=Words("Sample creek", "範例溪流"),
        marks=["example"],
        notices=[
            Notice("sample_severe", True, "One asset has no flow data.", "一筆資產沒有流動資料。"),
            Notice("sample_mild", False, "Values are defaults.", "價值採用預設值。"),
        ],
        relief_m=hills_m(frame),
        features=Features(columns[2].label, shapes, "assets", "loss_ratio", CHANCE, chance.labels),
        charts=[chart()],
        tables=[Table("assets", Words("Assets", "保全對象"), rows, columns)],
    )
    return replace(study, **changes)


def recoloured_study():
    """On its first layer the road is the worst asset, the hall the next, and the rest unknown."""
    study = located_study(id="sample-recoloured", charts=[])
    flow, chance = study.layers
    values = np.array([np.nan, 3, 0.7, np.nan])
    by = Colouring(Words("Deposit (m)", "堆積（公尺）"), values, DEPTH, flow.labels)
    table = replace(study.tables[0], notes=[Words("Over all flows.", "綜合所有事件。")])
    return replace(study, layers=[replace(flow, colouring=by), chance], tables=[table])


def unlocated_study(**changes):
    """A real landslide study on a grid that has no CRS."""
    safety = layer(
        0.8 + (hills_m(NOWHERE) - 1050) / 200,
        "safety",
        SAFETY,
        title=Words("Factor of safety", "安全係數"),
        legend_title=Words("Factor of safety", "安全係數"),
        shown_as="number",
        worst="low",
        codes=[9999],
    )
    safety.values[20, 4] = 9999
    return gridded_study(NOWHERE, [safety], **{"id": "sample-unlocated"} | changes)


def frameless_study(**changes):
    """One slope: a chart and a long table."""
    hours = np.arange(1, 73)
    rows = pd.DataFrame({"hour": hours, "probability": hours / 100})
    columns = [
        Column("hour", Words("Hour", "小時"), "count"),
        Column("probability", Words("Probability", "機率"), "percent"),
    ]
    table = Table("hours", Words("Hour by hour", "逐時結果"), rows, columns)
    parts = {"id": "sample-slope", "charts": [chart()], "tables": [table]}
    return gridded_study(None, [], **parts | changes)


@cache
def chart():
    figure, (panel,) = chart_figure(height_in=3)
    panel.loglog([1, 10, 100], [1e-2, 1e-3, 1e-6], label="NT$ 1 to NT$ 100")
    panel.set(xlabel="Loss 損失", ylabel="Per year")
    panel.legend()
    return Chart("curve", Words("Exceedance curve", "超越機率曲線"), chart_png(figure))
