import csv
import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from shakeloss.errors import InputError
from shakeloss.formats.table import header_of, read_table
from tests.formats.samples import source


@pytest.mark.parametrize(
    "text",
    [
        "station,longitude,pga_gal\n007,120.681,1115.5\n",
        "Peaks of 1 May\n\n Station , LON , PGA (gal),,\n\n007, 120.681, 1115.5,,\n,,,,\n",
        "sep=;\nstation;longitude;pga_gal\n007;120,681;1.115,5",
        'station,longitude,pga_gal\n="007",120.681,"1,115.5"\n',
        "station\tlongitude\tpga_gal\n# a remark\n007\t120.681\t1 115.5\n",
        "station   longitude  pga_gal\n007       120.681    1.1155E+03\n",
        "測站,經度,pga_gal\n007\x00,１２０.６８１,1115.5\n測站,經度,pga_gal\n",
    ],
)
def test_ways_to_save_one_table(text):
    table = read_table(source(text))
    assert table.texts("station") == ["007"]
    assert (table.numbers("longitude")[0], table.numbers("pga_gal")[0]) == (120.681, 1115.5)
    assert not table.faults


@pytest.mark.parametrize(
    "lines",
    [
        ["# lon lat pga_gal", "120.5 24.5 300", "121.5 23.5 200"],
        ["%  lon lat pga_gal ", "120.5 24.5 300", "", "121.5 23.5 200"],
        ["# station lon lat pga_gal", "467530 120.5 24.5 300", "TCU129 121.5 23.5 200"],
        ["# lon lat pga_gal", "1 120.5 24.5 300", "2 121.5 23.5 200"],
        ["# lon lat pga_gal", "A-1 120.5 24.5 300", "A-2 121.5 23.5 200"],
        ["# lon lat pga_gal note", "7 120.5 24.5 300", "3 121.5 23.5 200"],
    ],
)
def test_a_mark_before_the_header_shifts_no_column(lines):
    table = read_table(source("".join(line + "\n" for line in lines)))
    rows = zip(*(table.numbers(name) for name in ("longitude", "latitude", "pga_gal")), strict=True)
    assert list(rows) == [(120.5, 24.5, 300), (121.5, 23.5, 200)]


@pytest.mark.parametrize(
    ("longitudes", "cell", "value"),
    [
        (("120.681", "121.125"), "1,234", 1234),
        (("120.681", "121.125"), "1.234", 1.234),
        (("120,681", "121,125"), "1,234", 1.234),
        (("120,681", "121,125"), "1.234", 1234),
        (("120", "121"), "1,234", np.nan),
        (("120,681", "121.125"), "1,234", np.nan),
    ],
)
def test_coordinates_show_which_mark_is_decimal(longitudes, cell, value):
    table = read_table(
        source("station;lon;pga_gal\nA;{};{cell}\nB;{};5\n".format(*longitudes, cell=cell))
    )
    np.testing.assert_equal(table.numbers("pga_gal"), [value, 5])
    assert (0 in table.faults) == np.isnan(value)


@pytest.mark.parametrize(
    "text",
    [
        "station,vs30,pga_gal\nA,400,12,5\n",
        "station vs30 pga_gal pgv_cm_s\nA 120.5 12.5\n",
        "station,pga_gal,pgv_cm_s\nA,35",
        "station,pga_gal\nA,#DIV/0!\n",
        "station,pga_gal\nA,1_000\n",
        "station,pga_gal\nA,0.3 g\n",
    ],
)
def test_shifted_cut_or_unreadable_cells_fault_their_row(text):
    table = read_table(source(text))
    table.numbers("pga_gal")
    assert list(table.faults) == [0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("station,lon,longitude\nA,1,2\n", "two columns are named longitude"),
        ('station,lon,lat\n"A,1,2\nB,3,4\n', "quotation mark is never closed"),
        ("A,121,24\n", "no header row"),
    ],
)
def test_broken_tables_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        read_table(source(text))


def test_prose_is_not_a_header():
    assert not header_of(source("Each station has a longitude and a latitude in this folder\n"))


@given(st.lists(st.floats(-1e6, 1e6), min_size=1), st.sampled_from(",;\t|"), st.sampled_from(".,"))
def test_numbers_round_trip(values, separator, mark):
    stream = io.StringIO()
    rows = [[f"121{mark}5", repr(value).replace(".", mark)] for value in values]
    csv.writer(stream, delimiter=separator).writerows([["longitude", "pga_gal"], *rows])
    assert read_table(source(stream.getvalue())).numbers("pga_gal").tolist() == values


def test_a_row_of_units_belongs_to_the_header():
    table = read_table(source("station,lon,PGA,pgv_cm_s\n,deg,(g),cm/s\nA,121,0.5,9\n"))
    assert list(table.columns) == ["station", "longitude", "pga_g", "pgv_cm_s"]
    assert table.places == ["line 3"]


def test_a_looser_header_never_displaces_a_plain_one():
    table = read_table(source("站號,station,最大加速度(gal),pga_gal\n1,A,2,3\n"))
    assert (table.texts("station"), table.texts("pga_gal")) == (["A"], ["3"])


def test_doubled_columns_matter_only_when_read():
    table = read_table(source("station,pga_gal,memo,memo\nA,1,x,y\n"))
    assert table.numbers("pga_gal").tolist() == [1]
    with pytest.raises(InputError, match="two columns are named memo"):
        table.texts("memo")


def test_an_unmarked_footer_is_told_and_a_lone_code_is_still_a_row():
    table = read_table(source("station,lon,pga_gal\nA,121,1\nB\nMade by the duty desk\n註：暫定\n"))
    assert table.texts("station") == ["A", "B"]
    assert table.remarks == ["sample: line 4 is read as a note"]


@pytest.mark.parametrize("cell", ["226,999", "226.999", "226 999", "226999.0"])
def test_a_count_has_no_decimals_to_mistake(cell):
    assert read_table(source(f"station;count\nA;{cell}\n")).numbers("count", whole=True) == [226999]


def test_one_odd_cell_in_a_long_column_costs_only_its_row():
    cells = [f"{row}.5" for row in range(9000)]
    cells[5000], cells[8999] = "inf", "NA"
    table = read_table(source("station,pga_gal\n" + "".join(f"A,{cell}\n" for cell in cells)))
    expected = np.arange(9000) + 0.5
    expected[[5000, 8999]] = np.nan
    np.testing.assert_equal(table.numbers("pga_gal"), expected)
    assert list(table.faults) == [5000]


def test_ruled_lines_and_sums_are_not_rows_but_a_building_called_total_is():
    rows = "name,lon,lat,storeys\n---,---,-,\nTotal,121,24,2\nHall,121,24,3\nTotal,242,48,5\n"
    assert read_table(source(rows)).numbers("storeys").tolist() == [2, 3]
