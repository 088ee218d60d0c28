"""What the columns of a rain table are called, and what CWA's marks in them mean."""

import math
import unicodedata
from dataclasses import replace
from itertools import product

from shakeloss.formats.table import Table


def _names(stems: str, endings: str) -> list[str]:
    return [stem + end for stem, end in product(stems.split(), ["", *endings.split()])]


_MM = "_mm _毫米 _公厘 _公釐"
# Whole names only, so that PrecpHour, 累積雨量 and rain_24h are never taken.
HOURLY = _names(
    "時雨量 小時雨量 1小時雨量 一小時雨量 時降雨量 逐時雨量 hourly_rain hourly_rainfall "
    "hourly_precipitation rain_1h rainfall_1h past1hr hour_1",
    _MM,
)
TEN_MINUTE = _names("10分鐘雨量 十分鐘雨量 rain_10min past10min min_10", _MM)
AMOUNT = _names(
    "precp precip precipitation rain rainfall pp01 降水量 降雨量 雨量", f"{_MM} _mm_h _mm_hr"
)
DATE = _names("date obsdate obs_date 日期 觀測日期 資料日期 yyyymmdd 年月日", "_lst _utc")
TIME = _names(
    "time datetime date_time timestamp obstime datatime yyyymmddhh yyyymmddhhmm hour hr "
    "obs_time data_time 時間 觀測時間 資料時間 日期時間 時 小時 時刻",
    "_hour _day _month _h _lst _utc _local _ending _hour_ending _local_hour_ending",
)
DATE_PARTS = (("year", "month", "day"), ("年", "月", "日"))
_GAUGE = (
    "雨量站 雨量測站 觀測站 氣象站 站點 測站 測點 gauge gage rain_gauge raingauge station stn site"
)
_ID = "id _id code _code no _no _number 代碼 代號 編號 站號 號"
# The likeliest first, since a table may have several.
CODE = ("station", "stno", "stid", *(a + b for a, b in product(_GAUGE.split(), _ID.split())))
NAME = (
    "name",
    *(name for name in _names(_GAUGE, "name _name 名 名稱 站名 別") if name not in CODE),
    *("站別", "locationname", "location_name", "location", "地點"),
)
KNOWN = {*HOURLY, *TEN_MINUTE, *AMOUNT, *DATE, *TIME, *CODE, *NAME}
HOUR_COLUMNS = {
    form.format(hour): hour for hour in range(25) for form in ("{}", "{:02}", "{}時", "{:02}_00")
}
TOTALS = ("總和", "合計", "總計", "total", "sum")

# CWA's marks. Every other number from -9 down says that the gauge gave nothing.
_TRACE, _LATER, _ABSENT = ("t", "trace", "雨跡"), "&", ("x", "/", "...", "v")
_TRACE_CODES, _LATER_CODES = (-9.8, -9998), (-9.6, -99.6, -999.6, -9999.6, -9996)
_FIRST_CODE = -9


def amounts_in(table: Table, name: str) -> list[tuple[float, bool, str]]:
    """Each row's mm, whether its rain is counted in a later row, and what is wrong with it."""
    cells = table.texts(name)
    marks = [unicodedata.normalize("NFKC", cell).lower() for cell in cells]
    coded = (*_TRACE, _LATER, *_ABSENT)
    plain = ["" if mark in coded else cell for cell, mark in zip(cells, marks, strict=True)]
    own = replace(table, columns={**table.columns, name: plain}, faults=dict(table.faults))
    found = []
    for row, (mark, amount) in enumerate(zip(marks, own.numbers(name).tolist(), strict=True)):
        if _FIRST_CODE < amount < 0:
            own.faults.setdefault(row, f"the rain is {amount:g} mm")
        if row in own.faults:
            cause = f"{own.faults[row].partition('; ')[0]}; correct it, or mark it missing with X"
            found.append((math.nan, False, str(table.row_error(row, cause))))
        elif mark in _TRACE or amount in _TRACE_CODES:
            found.append((0.0, False, ""))
        else:
            is_later = mark == _LATER or amount in _LATER_CODES
            found.append((amount if amount >= 0 else math.nan, is_later, ""))
    return found
