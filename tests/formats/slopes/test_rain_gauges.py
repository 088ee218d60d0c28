import pytest

from shakeloss.errors import InputError
from shakeloss.formats.rain import read_rain


def table(header, *gauges):
    """Each gauge is its cell and its hours' rain; None leaves an hour's row out."""
    rows = (
        f"{cell},2009-08-08 {hour:02}:00,{mm}\n"
        for cell, *amounts in gauges
        for hour, mm in enumerate(amounts, 1)
        if mm is not None
    )
    return f"{header},time,rain\n{''.join(rows)}"


def bare(*amounts):
    return "".join(f"{line[1:]}\n" for line in table("", ("", *amounts)).splitlines())


@pytest.fixture
def read(tmp_path):
    def read(text, name="rain.csv", **options):
        (tmp_path / name).write_text(text, "utf-8")
        rain, notices = read_rain(tmp_path / name, **options)
        return rain.station, rain.amounts_mm.tolist(), [each.code for each in notices]

    return read


@pytest.mark.parametrize(
    "header", ["雨量站", "站點", "gauge", "Rain gauge", "Gauge ID", "雨量站名稱", "site", "地點"]
)
def test_headers_of_gauges(read, header):
    text = table(header, ("A", 1, 2), ("B", 3, 4))
    assert read(text, station="b") == ("B", [3, 4], [])
    with pytest.raises(InputError, match=r"several stations \(A, B\)"):
        read(text)
    with pytest.raises(InputError, match=r"no station '阿里山'.*奮起湖"):
        read(table(header, ("奮起湖", 3, 3)), "阿里山.csv", station="阿里山")
    with pytest.raises(InputError, match="no hour of the window"):
        read(table(header, ("A", "X", "X"), ("B", 3, 3)), station="A")


@pytest.mark.parametrize(
    ("text", "name", "station"),
    [
        (bare(1, 2), "阿里山雨量.csv", "阿里山"),
        (bare(1, 2), "alishan-morakot.csv", "Alishan"),
        (bare(1, 2), "A.csv", "A"),
        ("測站：467530阿里山\n" + bare(1, 2), "rain.csv", "467530"),
        (table("where", ("阿里山", 1, 2)), "rain.csv", "阿里山"),
    ],
)
def test_a_station_that_the_file_bears_out(read, text, name, station):
    assert read(text, name, station=station) == (station, [1, 2], [])


@pytest.mark.parametrize(
    ("text", "name", "station"),
    [
        (bare(1, 2), "rain.csv", "阿里山"),
        (bare(1, 2), "南阿里山.csv", "阿里山"),
        (bare(1, 2), "a-storm.csv", "A"),
        (bare(1, 2), "C0M5301.csv", "C0M530"),
        ("阿里山鄉 奮起湖站\n" + bare(1, 2), "rain.csv", "阿里山"),
        (table("where", ("奮起湖", 1, 2)), "rain.csv", "阿里山"),
    ],
)
def test_a_station_that_nothing_bears_out_is_refused(read, text, name, station):
    with pytest.raises(InputError, match=r"no column, file name or title.*leave out --station"):
        read(text, name, station=station)
    assert read(text, name) == ("", [1, 2], [])


@pytest.mark.parametrize("station", [None, "A"])
@pytest.mark.parametrize("own", [(0, "X"), (0, None), (1, 2)])
def test_gauges_under_an_unknown_header_are_never_mixed(read, own, station):
    with pytest.raises(InputError, match=r"where.*name it station"):
        read(table("where", ("A", *own), ("B", 0, 3)), "A.csv", station=station)


def test_a_repeated_row_with_its_own_serial_number_is_one_gauges(read):
    text = "n,time,rain\n1,2009-08-08 01:00,1\n2,2009-08-08 02:00,2\n3,2009-08-08 02:00,2\n"
    assert read(text) == ("", [1, 2], ["rain_repeated"])


def test_a_folder_of_gauges_known_only_by_their_files(tmp_path):
    (tmp_path / "阿里山.csv").write_text(bare(1, "X"))
    (tmp_path / "奮起湖.csv").write_text(bare(1, 3))
    with pytest.raises(InputError, match="02:00 is listed with both 3 mm and no reading"):
        read_rain(tmp_path, missing="zero")
    rain, notices = read_rain(tmp_path, station="阿里山", missing="zero")
    assert (rain.station, rain.amounts_mm.tolist()) == ("阿里山", [1, 0])
    assert (notices[-1].code, notices[-1].severe) == ("rain_left_out", True)
    assert "奮起湖.csv" in notices[-1].chinese


def test_gauges_written_only_in_their_first_rows(read):
    text = table("gauge", ("A", 1), ("", None, 2), ("B", 3), ("", None, 4))
    assert read(text, station="A") == ("A", [1, 2], [])
    assert read(text, station="B") == ("B", [3, 4], [])
    text = table("站號,站名", ("A,甲", 1), ("A,", None, 2), ("B,乙", 3), ("B,", None, 4))
    assert read(text, station="乙") == ("B 乙", [3, 4], [])
    with pytest.raises(InputError, match="line 6: names no station"):
        read(table("gauge", ("A", 1, 2), ("B", 3, 4), ("", None, None, 5)), station="A")


def test_a_code_with_its_names(read):
    text = table("站號,站名", ("A,甲", 1), (",甲", None, 2))
    assert read(text) == ("A 甲", [1, 2], [])
    text = table("site_id,站名", ("S,甲", 1, 2), ("S,乙", None, None, 3))
    assert read(text, station="甲") == ("S 甲", [1, 2], [])
    with pytest.raises(InputError, match="several stations"):
        read(text)


def test_a_measurement_that_differs_in_a_repeated_row_is_no_gauge(read):
    text = table("temperature", (20, 1, 2), (21, None, None, 3), (22, None, None, 3))
    assert read(text) == ("", [1, 2, 3], ["rain_repeated"])
