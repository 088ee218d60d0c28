import csv
import zipfile
from datetime import UTC, datetime, time, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from shakeloss.errors import InputError
from shakeloss.formats.rain import read_rain
from shakeloss.formats.text import TAIWAN_TIME
from shakeloss.resources import DATA

MIDNIGHT = datetime(2009, 8, 8, tzinfo=TAIWAN_TIME)
DAY = [float(hour * 7 % 11) for hour in range(24)]


@pytest.fixture
def read(tmp_path):
    def read(text, name="rain.csv", encoding="utf-8", **options):
        (tmp_path / name).write_text(text, encoding)
        rain, notices = read_rain(tmp_path / name, **options)
        return rain, {each.code: each for each in notices}

    return read


def series(*cells, column="rain_mm"):
    rows = (
        f"{MIDNIGHT + timedelta(hours=n):%Y-%m-%d %H:%M},{cell}\n"
        for n, cell in enumerate(cells, 1)
    )
    return f"time,{column}\n{''.join(rows)}"


def codis_day(amounts=DAY, unit="hour"):
    rows = "".join(f'"{n:02}","20.1","{mm}","1.0"\n' for n, mm in enumerate(amounts, 1))
    return (
        f'"觀測時間({unit})","氣溫(℃)","降水量(mm)","降水時數(h)"\n'
        f'"ObsTime","Temperature","Precp","PrecpHour"\n{rows}'
    )


def codis_month():
    lines = [["日/時", *range(1, 25), "總和"]]
    lines += [[f"{day:02}", *(DAY if day == 8 else [0] * 24), 99] for day in range(1, 31)]
    lines += [["31", *["--"] * 25], ["總和", *[50] * 25]]
    return "\n".join(",".join(map(str, line)) for line in lines) + "\n"


def test_the_bundled_storm():
    rain, notices = read_rain(DATA / "slopes" / "typhoon_aere_rain.csv")
    assert rain.start == datetime(2004, 8, 23, 11, tzinfo=TAIWAN_TIME)
    assert (len(rain.amounts_mm), rain.amounts_mm[0], notices) == (48, 4.5, [])


def test_morakot_with_its_trace(real_data):
    rain, notices = read_rain(real_data / "slopes" / "alishan-morakot-2009.csv")
    assert rain.start == datetime(2009, 8, 6, tzinfo=TAIWAN_TIME)
    assert (rain.amounts_mm[13], rain.amounts_mm.max(), notices) == (0, 123, [])
    assert not rain.filled.any()


def test_a_long_record_names_its_wettest_storm(real_data):
    path = real_data / "slopes" / "alishan-hourly-2020-2022.csv"
    with path.open(encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream))
    amounts = [float(row["Precp"].replace("T", "0")) for row in rows]
    most = max(sum(amounts[first : first + 72]) for first in range(len(amounts)))
    with pytest.raises(InputError, match=f"31 days.*{most:.1f} mm") as refusal:
        read_rain(path)
    *_, start, _, end = str(refusal.value).split()
    rain, _ = read_rain(path, start=start, end=end)
    assert (len(rain.amounts_mm), rain.station) == (72, "467530")
    assert rain.amounts_mm.sum() == pytest.approx(most)


@pytest.mark.parametrize(
    ("header", "stamps"),
    [
        ("time", "2009-08-08 23:00|2009-08-08 24:00|2009-08-09 01:00"),
        ("DataTime", "2009-08-08T23:00:00|2009-08-08T23:59:00|2009-08-09T01:00:00"),
        ("time", "2009-08-08 23:00|2009-08-08 00:00|2009-08-09 01:00"),
        ("time", "2009-08-08 23:00:00|2009-08-09|2009-08-09 01:00:00"),
        ("time", "2009-08-08T15:00Z|2009-08-08T16:00Z|2009-08-09T02:00+09:00"),
        ("time (UTC)", "2009-08-08 15:00|2009-08-08 16:00|2009-08-08 17:00"),
        ("時間", "2009/8/8 下午 11:00:00|2009/8/9 上午 12:00:00|2009/8/9 上午 01:00:00"),
        ("time", "8/8/2009 11:00 PM|8/9/2009 12:00 AM|8/9/2009 1:00 AM"),
        ("time", "8/8/2009 23:00|9/8/2009 00:00|9/8/2009 01:00"),
        ("時間", "民國98年8月8日23時|民國98年8月8日24時|民國98年8月9日1時"),
        ("# stno,yyyymmddhh", "467530,2009080823|467530,2009080824|467530,2009080901"),
        ("time", "40033.958333|40034|40034.041667"),
        ("日期,時間", "098/08/08,23:00|098/08/08,24:00|098/08/09,01:00"),
        ("年,月,日,時", "2009,8,8,23|2009,8,8,24|2009,8,9,1"),
    ],
)
def test_times_end_their_hours(read, header, stamps):
    rows = "".join(f"{stamp},{n}\n" for n, stamp in enumerate(stamps.split("|"), 1))
    rain, notices = read(f"{header},雨量(mm)\n{rows}", encoding="cp950")
    assert rain.start == MIDNIGHT + timedelta(hours=22)
    assert (rain.amounts_mm.tolist(), notices) == ([1, 2, 3], {})


@pytest.mark.parametrize(("encoding", "end"), [("cp950", "\r\n"), ("utf-8-sig", "\n")])
def test_cwas_archive_of_text_with_its_long_legend(read, encoding, end):
    lines = ["* PP01 降水量(mm)"] * 70 + ["", "# stno yyyymmddhh   TX01   PP01   PP02"]
    for code, amounts in (("C0A520", ["4.5", "-9998", "12.0"]), ("C0A530", ["1.0", "?!", "1.0"])):
        lines += [f"{code} 20090808{n:02}   25.0 {mm:>6}    0.5" for n, mm in enumerate(amounts, 1)]
    text = end.join(lines) + end
    rain, notices = read(text, "auto_hr.txt", encoding, station="C0A520")
    assert (rain.start, rain.amounts_mm.tolist(), notices) == (MIDNIGHT, [4.5, 0, 12], {})
    with pytest.raises(InputError, match="line 77"):
        read(text, "auto_hr.txt", encoding, station="C0A530")


def test_a_workbook_with_times_of_day(tmp_path):
    book = Workbook()
    for row in (["阿里山"], ["日期", "時間", "時雨量"]):
        book.active.append(row)
    for clock, amount in ((time(22), 1.5), (time(23), "T"), (timedelta(1), 3)):
        book.active.append([MIDNIGHT.date(), clock, amount])
    book.save(tmp_path / "rain.xlsx")
    rain, _ = read_rain(tmp_path / "rain.xlsx")
    assert (rain.start, rain.amounts_mm.tolist()) == (MIDNIGHT.replace(hour=21), [1.5, 0, 3])


def test_codis_day_is_dated_by_its_name(read):
    rain, notices = read(codis_day(), "467530-2009-08-08.csv", "utf-8-sig")
    assert (rain.start, rain.amounts_mm.tolist(), rain.station) == (MIDNIGHT, DAY, "467530")
    assert not notices
    with pytest.raises(InputError, match="gives no date"):
        read(codis_day())
    with pytest.raises(InputError, match="daily"):
        read(codis_day(unit="day"), "467530-2009-08-01.csv")


def test_a_zip_of_days_is_one_record(tmp_path):
    with zipfile.ZipFile(tmp_path / "days.zip", "w") as days:
        days.writestr("C0M530-2009-08-09.csv", codis_day(DAY[::-1]))
        days.writestr("C0M530-2009-08-08.csv", codis_day())
    assert read_rain(tmp_path / "days.zip")[0].amounts_mm.tolist() == DAY + DAY[::-1]


def test_codis_month(read):
    name = "467530-2009-09-Precipitation-hour.csv"
    rain, _ = read(codis_month(), name)
    assert (len(rain.amounts_mm), rain.amounts_mm.sum()) == (720, sum(DAY))
    rain, _ = read(codis_month(), name, start="2009-09-08", end="2009-09-08")
    assert (rain.start, rain.amounts_mm.tolist()) == (MIDNIGHT.replace(month=9), DAY)


@pytest.mark.parametrize("subject", ["AirTemperature", "PrecipitationDuration"])
def test_a_month_of_something_else_is_refused(read, subject):
    with pytest.raises(InputError, match="is of rain"):
        read(codis_month(), f"467530-2009-09-{subject}-hour.csv")


@pytest.mark.parametrize("mark", ["T", "t", "-9.8", "-9998"])
def test_a_trace_is_dry_and_not_missing(read, mark):
    rain, notices = read(series(1, mark, 3))
    assert (rain.amounts_mm.tolist(), rain.filled.any(), notices) == ([1, 0, 3], False, {})


@pytest.mark.parametrize(
    "mark", ["", *"X/V…", "...", "--", -9.5, -99.7, -999.1, -999.9, -9991, -9997, -9999, -99]
)
def test_a_missing_hour_is_never_silently_dry(read, mark):
    text = series(1, mark, 3)
    with pytest.raises(InputError, match=r"2009-08-08 02:00.*--missing-rain zero\|interpolate"):
        read(text)
    for missing, amount in (("zero", 0), ("interpolate", 2)):
        rain, notices = read(text, missing=missing)
        assert rain.amounts_mm.tolist() == [1, amount, 3]
        assert rain.filled.tolist() == [False, True, False]
        assert notices[f"rain_{missing}"].severe


@pytest.mark.parametrize("mark", ["&", -9.6, -999.6, -9996])
def test_rain_counted_later_is_shared_and_not_doubled(read, mark):
    text = series(1, mark, mark, 300, 2)
    with pytest.raises(InputError, match="later hour"):
        read(text, start="2009-08-08 03:00")
    rain, notices = read(text, missing="interpolate")
    assert rain.amounts_mm.tolist() == [1, 100, 100, 100, 2]
    assert notices["rain_shared"].severe


def test_faults_outside_the_window_do_not_matter(read):
    text = series("X", "oops", 4, 5, 999)
    rain, notices = read(text, start=datetime(2009, 8, 7, 18, tzinfo=UTC), end="2009-08-08T04:00")
    assert (rain.amounts_mm.tolist(), notices) == ([4, 5], {})
    assert read(series(1, 2), end="2009-08-08")[1]["rain_shorter"].severe


def test_stations(read):
    rows = "".join(f"A1,甲,2009-08-08 0{n}:00,1\nB2,乙,2009-08-08 0{n}:00,2\n" for n in (1, 2))
    text = f"站號,站名,時間,雨量\n{rows}"
    with pytest.raises(InputError, match=r"A1 甲, B2 乙.*--station"):
        read(text)
    assert read(text, station="乙")[0].amounts_mm.tolist() == [2, 2]
    assert read(text, station="a1")[0].amounts_mm.tolist() == [1, 1]


def test_ten_minute_rain(read):
    stamps = [MIDNIGHT + timedelta(minutes=10 * n) for n in range(1, 15)]
    rows = "".join(f"{stamp},2\n" for stamp in stamps)
    rain, _ = read(f"time,rain_10min_mm\n{rows}", missing="zero")
    assert (rain.start, rain.amounts_mm.tolist()) == (MIDNIGHT, [12, 12, 4])
    assert rain.filled.tolist() == [False, False, True]
    assert read(f"time,Past1hr\n{rows}")[0].amounts_mm.tolist() == [2, 2]
    with pytest.raises(InputError, match="between the hours"):
        read(f"time,rain\n{rows}")


def test_a_running_total_under_a_plain_name_is_doubted(read):
    assert read(series(*np.cumsum(DAY), *np.cumsum(DAY)))[1]["rain_rising"].severe
    assert "rain_rising" in read(series(*np.cumsum([25] * 4 + [0] * 20)))[1]
    assert "rain_rising" not in read(series(0, *[25] * 23))[1]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        *(
            (series(1, 2, column=name), {}, "each hour's own rain")
            for name in ("PrecpHour", "累積雨量", "日雨量", "rain_24h", "rain (in)")
        ),
        ("date,rain\n2009-08-08,5\n2009-08-09,7\n", {}, "daily"),
        ("time,rain\n2009-08-08 09:00,5\n2009-08-09 09:00,7\n", {}, "daily"),
        ("time,rain\n2009-08-08 03:00,5\n2009-08-08 06:00,7\n", {}, "180 minutes"),
        ("time,rain\n7/8/2009 01:00,5\n7/8/2009 02:00,7\n", {}, "two ways"),
        ("date,h,rain\n2009-08-08,1,5\n2009-08-08,2,7\n", {}, "no column of hours"),
        ("time,rain\n", {}, "no rain readings"),
        (series(1, 2) + "2009-08-08 02:00,3\n", {}, "both 2 mm and 3 mm"),
        (series(1, 2) + "2009-08-08 05:00,3\n", {}, "03:00 – 2009-08-08 04:00"),
        (series(1, 2) + "2009-08-08 25:00,3\n", {}, "line 4.*not a time"),
        (series(1, 999.9), {}, "not plausible"),
        (series(1, -1), {"missing": "zero"}, "line 3"),
        (series(1, "wet"), {"missing": "zero"}, "line 3"),
        (series(1, "X"), {"missing": "interpolate"}, "beyond"),
        (series("X", "X"), {"missing": "zero"}, "no hour"),
        (series(1, 2), {"start": "2010-01-01"}, "runs from"),
        (series(1, 2), {"start": "2009-08-08 00:30"}, "whole hour"),
        (series(1, 2), {"start": "2009-08-09", "end": "2009-08-07"}, "not after"),
    ],
)
def test_refusals(read, text, options, cause):
    with pytest.raises(InputError, match=cause):
        read(text, **options)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.integers(0, 2000), min_size=2, max_size=60), st.randoms())
def test_order_and_repeats_change_nothing(tmp_path_factory, tenths, random):
    header, *rows = series(*(each / 10 for each in tenths)).splitlines(keepends=True)
    rows += random.sample(rows, 2)
    random.shuffle(rows)
    path = tmp_path_factory.mktemp("rain") / "rain.csv"
    path.write_text(header + "".join(rows))
    rain, notices = read_rain(path)
    assert (rain.start, (rain.amounts_mm * 10).round().tolist()) == (MIDNIGHT, tenths)
    assert "rain_repeated" in [each.code for each in notices]


def test_heavy_rain_before_the_start_is_said_to_be_left_out(read):
    text = series(200, 50, "X", 9000, 40, *[0] * 68, 5, 5)
    _, notices = read(text, start="2009-08-11 01:00")
    assert "90 mm fell in the 72 hours before" in notices["rain_earlier"].published()["en"]
    assert "rain_earlier" not in read(text, start="2009-08-11 02:00")[1]
