from datetime import datetime, timedelta

import pytest
from openpyxl import Workbook

from shakeloss.errors import InputError
from shakeloss.formats.rain import read_rain
from shakeloss.formats.text import TAIWAN_TIME

MIDNIGHT = datetime(2009, 8, 8, tzinfo=TAIWAN_TIME)


@pytest.fixture
def read(tmp_path):
    def read(header, rows, name="rain.csv"):
        """The hours from midnight to the rain's start, its amounts and its notices."""
        (tmp_path / name).write_text("\n".join([header, *rows, ""]), "utf-8")
        rain, notices = read_rain(tmp_path / name)
        codes = [each.code for each in notices if each.code != "rain_rising"]
        return (rain.start - MIDNIGHT) / timedelta(hours=1), rain.amounts_mm.tolist(), codes

    return read


def numbered(stamps):
    return [f"{stamp},{n}" for n, stamp in enumerate(stamps.split("|"), 1)]


@pytest.mark.parametrize("days", [1, -1])
@pytest.mark.parametrize("hours", [1, -1])
@pytest.mark.parametrize("first", [0, 1])
def test_midnight_opens_or_closes_its_day_in_any_direction(read, days, hours, first):
    rows = [
        f"2009-08-{8 + day:02},{hour % 24:02}:00,{24 * day + hour}"
        for day in (0, 1)[::days]
        for hour in range(first, first + 24)[::hours]
    ]
    assert read("date,time,rain", rows) == (first - 1, [*range(first, first + 48)], [])


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("stamps", "start"),
    [
        ("2009-08-08,23:00|2009-08-08,00:00", 22),
        ("2009-08-08,00:00|2009-08-08,01:00", -1),
        ("2009-08-08,23:00|2009-08-08,00:00|2009-08-09,01:00", 22),
        ("2009-08-08,23:00|2009-08-09,00:00|2009-08-09,01:00", 22),
        ("|".join(f"2009-08-08,{hour % 24}:00" for hour in range(25)), -1),
        ("2009-08-07,0:00|" + "|".join(f"2009-08-08,{hour % 24}:00" for hour in range(1, 25)), -1),
        ("20090808,2300|20090808,2400|20090809,0100", 22),
        ("20090808,2300|20090809,0000|20090809,0100", 22),
        ("20090808,2300|20090809,0|20090809,100", 22),
        ("2009-08-08,00:00-01:00|2009-08-08,01:00-02:00", 0),
        ("2009-08-08,07:00-08:00", 7),
        ("2009-08-08,22-23|2009-08-08,23-24|2009-08-09,00-01", 22),
        ("2009-08-08,23:00-00:00|2009-08-09,00:00-01:00", 23),
        ("2009-08-09,23:00-00:00|2009-08-09,00:00-01:00|2009-08-09,01:00-02:00", 23),
        ("2009-08-08,0~1時|2009-08-08,1～2時", 0),
        ("2009-08-08,0001-0100|2009-08-08,0101-0200", 0),
        ("2009-08-08,22:00 – 22:59|2009-08-08,23:00 – 23:59", 22),
    ],
)
def test_a_date_and_a_time_either_way_up(read, stamps, start, order):
    rows = numbered(stamps)
    assert read("date,time,rain", rows[::order]) == (start, [*range(1, len(rows) + 1)], [])


@pytest.mark.parametrize(
    ("header", "stamps", "start"),
    [
        ("time", "2009-08-08 00:00-01:00|2009-08-08 01:00-02:00|2009-08-08 02:00-03:00", 0),
        ("time", "2009-08-08T04:00-05:00|2009-08-08T05:00-05:00|2009-08-08T06:00-05:00", 16),
        ("time", "20090808 2300|20090808 2400|20090809 0100", 22),
        ("time", "00:00~01:00|01:00~02:00|02:00~03:00", 0),
        ("Date,ObsTime", "2009-08-08,23|,24|2009-08-09,1", 22),
        ("Date,ObsTime", "2009-08-08,23:00|,00:00|2009-08-09,01:00", 22),
        ("年,月,日,時", "2009,8,8,23|,,,24|,,9,1", 22),
    ],
)
def test_other_layouts(read, header, stamps, start):
    assert read(f"{header},rain", numbered(stamps), "2009-08-08.csv") == (start, [1, 2, 3], [])


def test_blank_dates_newest_first(read):
    rows = ["2009-08-09,2,4", ",1,3", "2009-08-08,24,2", ",23,1"]
    assert read("date,hour,rain", rows) == (22, [1, 2, 3, 4], [])


def test_ten_minutes_as_ranges_or_without_leading_zeros(read):
    ranges = [f"2009-08-08,0:{n}0-{(n + 1) // 6}:{(n + 1) % 6}0,2" for n in range(6)]
    assert read("date,time,rain", ranges) == (0, [12], ["rain_summed"])
    with pytest.raises(InputError, match="spans 10 minutes, but rain_1h is of 60"):
        read("date,time,rain_1h", ranges)
    rows = [f"2009-08-08,{clock},2" for clock in (10, 20, 30, 40, 50, 100)]
    assert read("date,time,rain_10min", rows) == (0, [12], ["rain_summed"])


@pytest.mark.parametrize("first", ["", '""', "Unnamed: 0"])
def test_the_unnamed_index_of_pandas(read, first):
    rows = numbered("2009-08-08 01:00:00,900|2009-08-08 02:00:00,900")
    assert read(f"{first},StnPres,Precp", rows) == (0, [1, 2], ["rain_unnamed_times"])
    rows = numbered("0,2009-08-08 01:00|1,2009-08-08 02:00")
    assert read(f"{first},time,Precp", rows) == (0, [1, 2], [])
    with pytest.raises(InputError, match="holds daily rain"):
        read(f"{first},Precp", numbered("2009-08-08|2009-08-09"))


def test_the_unnamed_index_in_a_workbook(tmp_path):
    book = Workbook()
    book.active.append([None, "Precp"])
    for hour in (1, 2):
        book.active.append([MIDNIGHT.replace(hour=hour, tzinfo=None), hour])
    book.save(tmp_path / "rain.xlsx")
    rain, _ = read_rain(tmp_path / "rain.xlsx")
    assert (rain.start, rain.amounts_mm.tolist()) == (MIDNIGHT, [1, 2])


@pytest.mark.parametrize(
    ("stamps", "cause"),
    [
        ("2009-08-08,0|2009-08-08,1|2009-08-09,1|2009-08-09,2|2009-08-09,0", "opens some"),
        ("2009-08-08,1|2009-08-08,2|2009-08-08,100", "line 4.*not a time"),
        ("2009-08-08,00:00-03:00|2009-08-08,03:00-06:00", "line 2.*spans 180 minutes"),
        ("2009-08-08,00:00-01:00|2009-08-08,00:00-02:00", "line 3.*spans 120 minutes"),
        ("2009-08-08,00:00-01:00|2009-08-08,02:00", "line 3.*not a range"),
        (",1|2009-08-08,2", "line 2: has no date"),
        ("2009-08-08,23|,24|,1", "line 4: has no date"),
        ("2009-08-08,23|,0|,1", "line 4: has no date"),
    ],
)
def test_refusals(read, stamps, cause):
    with pytest.raises(InputError, match=cause):
        read("date,time,rain", numbered(stamps))
