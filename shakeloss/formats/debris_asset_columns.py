"""What the columns of a debris-flow study's assets mean. docs/debris.md lists them."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from shakeloss.errors import InputError
from shakeloss.formats.cells import is_blank
from shakeloss.formats.grid_systems import METRES_IN
from shakeloss.formats.table import Table, column_name
from shakeloss.slopes.debris.vulnerability import PRESENCE, model, model_names
from shakeloss.units import Floats

FOOT_M = METRES_IN["ft"]


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


# A shapefile cuts its names to ten letters.
_TEXTS = {
    "id": _words("id asset_id 編號 代碼 osm_id build_id"),
    "name": _words("name 建物名稱 build_name"),
    "kind": _words("kind element type 類別 種類 類型 風險元素"),
    "model": _words("model 模式 模型 易損性模式"),
    "construction": _words(
        "construction constructi structure 構造 結構 構造別 build_str nlsc_build_str "
        "building_structure building_type building_t"
    ),
    "use": _words("use occupancy 用途"),
}
_NUMBERS = {
    "value": _words("value replacement_cost 價值 造價 重置成本 建物價值"),
    "contents_value": _words("contents_value contents_v contents 內裝價值 內容物價值 內裝"),
    "people": _words("people occupants residents population 人數 人口 居住人數"),
    "presence": _words("presence 時間機率 時間衝擊機率"),
    "clearance_m": _words("clearance clear 淨高 橋梁淨高 橋孔淨高"),
    "width_m": _words("width road_width 寬度 路寬 道路寬度"),
    "spatial_probability": _words("spatial_probability spatial_pr p_space 空間機率 空間衝擊機率"),
}
_TIMES = {"": 1.0, "千": 1e3, "仟": 1e3, "萬": 1e4, "百萬": 1e6, "億": 1e8}
_MONEY = dict.fromkeys(("twd", "ntd", "nt"), 1.0) | {
    f"{dollars}{word}{yuan}": times
    for dollars in ("", "新臺幣", "新台幣")
    for word, times in _TIMES.items()
    for yuan in ("", "元")
}
# As a spreadsheet writes a cell that is formatted as money.
_CURRENCY_SIGN = re.compile(r"^(?:NT)?\$\s*(?=\d)|(?<=\d)\s*元$")
_LENGTH = {"": 1.0, "m": 1.0, "公尺": 1.0, "ft": FOOT_M, "英尺": FOOT_M}
_UNITS = {"value": _MONEY, "contents_value": _MONEY, "clearance_m": _LENGTH, "width_m": _LENGTH}
_MOST = {"presence": 1, "spatial_probability": 1, "clearance_m": 200, "width_m": 200, "people": 1e6}


def _spellings(name: str) -> dict[str, float]:
    units = _UNITS.get(name, {"": 1.0, "人": 1.0} if name == "people" else {"": 1.0})
    return {f"{word}_{unit}".rstrip("_"): units[unit] for word in _NUMBERS[name] for unit in units}


def _meanings(**spelt: str) -> dict[str, str]:
    return {word: name.replace("_", "-") for name in spelt for word in spelt[name].split()}


KNOWN = frozenset(word for each in (*_TEXTS.values(), *map(_spellings, _NUMBERS)) for word in each)
_KINDS = _meanings(
    building="building house home school 建物 建築 建築物 房屋 住宅 民宅 學校",
    bridge="bridge 橋 橋梁 橋樑",
    road="road 道路 公路 農路",
    people="people 人員",
)
_USES = _meanings(
    home="home house residential apartments 住宅 住家 住家用 民宅 居住 透天厝",
    work="work office commercial industrial 工作 辦公 公司 公司行號 商業 商店 工廠",
    school="school 學校",
)
_CONSTRUCTIONS = _meanings(
    rc_depth="r rc rc造 concrete reinforced_concrete 鋼筋混凝土 鋼筋混凝土造 加強磚造",
    timber_depth="timber wood sheet_metal 木 木造 鐵皮 鐵皮造 鐵皮屋",
    brick="磚 磚造",
)


def asset_columns(table: Table, building_model: str, grids_in_feet: bool) -> pd.DataFrame:
    """A kind is `other` if we do not know it, and a model is blank if we have no curve."""
    assets = pd.DataFrame({name: _texts(table, words) for name, words in _TEXTS.items()}, dtype=str)
    for name in _NUMBERS:
        assets[name] = _numbers(table, name, grids_in_feet)
    table.raise_first_fault()
    said = assets[["kind", "model", "construction", "use"]]
    group, distinct = pd.MultiIndex.from_frame(said).factorize()
    meant = []
    for number, cells in enumerate(distinct):
        try:
            meant.append(_meant(*map(column_name, cells)))
        except InputError as error:
            raise table.row_error(int(np.argmax(group == number)), str(error)) from None
    kind, name, presence = (np.array(each)[group] for each in zip(*meant, strict=True))
    assets["given_as"] = assets["construction"].where(kind == "building", assets["kind"])
    takes_usual = np.isin(kind, ["building", ""]) & (name == "") & bool(building_model)
    assets["unknown_construction"] = takes_usual & (assets["construction"] != "")
    assets["kind"], assets["model"] = kind, np.where(takes_usual, building_model, name)
    assets["presence"] = assets["presence"].fillna(pd.Series(presence))
    assets["spatial_probability"] = assets["spatial_probability"].fillna(1.0)
    if (lacking := (assets["people"] > 0) & assets["presence"].isna()).any():
        row = int(np.argmax(lacking))
        raise table.row_error(
            row,
            f"has people, and the use {assets['use'][row][:30]!r}; give a use column that says "
            "home, work or school, or a presence from 0 to 1",
        )
    return assets.drop(columns=["construction", "use"])


def building_model_named(name: str) -> str:
    found = model(_CONSTRUCTIONS.get(column_name(name), name))
    if found.element != "building":
        raise InputError(f"{name} is not a model of buildings; give one such as rc-depth or brick")
    return found.name


def _meant(kind: str, stated: str, built: str, use: str) -> tuple[str, str, float]:
    """The kind, the model and the share of the time that people are there."""
    presence = PRESENCE.get(_USES.get(use or kind, ""), np.nan)
    name = _model_of(stated)
    if stated and not name:
        model(stated)
    name = name or ("" if kind in _KINDS else _model_of(kind))
    element = _KINDS.get(kind) or (model(name).element if name else "other" if kind else "")
    if element == "contents":
        raise InputError("contents are not an asset; put them in their building's contents_value")
    if name and model(name).element != element:
        raise InputError(f"the model {name} is not for a {kind}; correct it")
    if element in ("bridge", "road"):
        return element, element, presence
    if element == "people":
        return element, "", presence
    of_construction = _model_of(built)
    if of_construction and model(of_construction).element == "building":
        name = name or of_construction
    return element or ("building" if built else ""), name, presence


def _model_of(word: str) -> str:
    ours: Mapping[str, str] = {column_name(name): name for name in model_names()}
    # The building code says 木構造 for 木造.
    word = word.replace("構造", "造")
    is_house = re.fullmatch(r"rc\d+", word)
    return ours.get(word) or _CONSTRUCTIONS.get("rc" if is_house else word, "")


def _texts(table: Table, words: tuple[str, ...]) -> list[str]:
    """The first of these columns that a row fills."""
    columns = [table.texts(word) for word in words if word in table.columns] or [[""] * len(table)]
    rows = zip(*columns, strict=True)
    return [next((cell for cell in cells if not is_blank(cell)), "") for cells in rows]


def _numbers(table: Table, name: str, grids_in_feet: bool) -> Floats:
    spellings = _spellings(name)
    found = [word for word in spellings if word in table.columns]
    if len(found) > 1:
        raise table.source.error(f"{found[0]} and {found[1]} are both the {name}; remove one")
    if not found:
        return np.full(len(table), np.nan)
    if grids_in_feet and name.endswith("_m") and found[0] in _NUMBERS[name]:
        raise table.source.error(
            f"{found[0]} names no unit, and the flows are in feet; name it {name} or {name[:-2]}_ft"
        )
    if _UNITS.get(name) is _MONEY and spellings[found[0]] == 1:
        bare = [_CURRENCY_SIGN.sub("", cell) for cell in table.texts(found[0])]
        table = replace(table, columns={**table.columns, found[0]: bare})
    values = table.numbers(found[0]) * spellings[found[0]]
    most = _MOST.get(name, 1e15)
    for row in np.flatnonzero((values < 0) | (values > most)).tolist():
        cause = f"{name} is {values[row]:g}; give 0 to {most:g}, or leave it blank"
        table.faults.setdefault(row, cause)
    return values
