import csv
import io

import numpy as np
import pandas as pd
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from shakeloss.products.csv_file import unguarded
from shakeloss.products.csv_text import FORMULA_STARTS, csv_pieces
from shakeloss.products.netcdf_file import netcdf_bytes


def written(**columns):
    text = b"".join(csv_pieces(pd.DataFrame(columns))).decode()
    header, *rows = csv.reader(io.StringIO(text, newline=""))
    assert header == list(columns)
    return [list(column) for column in zip(*rows, strict=True)]


def test_numbers_are_as_python_formats_them():
    random = np.random.default_rng(0)
    powers = 10.0 ** np.arange(-12, 12)
    values = np.concatenate(
        [
            random.normal(size=15_000) * 10.0 ** random.integers(-7, 11, 15_000),
            random.integers(0, 2**64, 5000, np.uint64).view(float),
            np.arange(2000) / 64,
            *(powers, np.nextafter(powers, 0), powers * 0.999996, powers * 0.999994),
            [0.0, -0.0, np.inf, -np.inf, np.nan, 5e-324, np.finfo(float).max, 99999.5],
        ]
    )
    for cells, form in zip(written(pga_gal=values, count=values), (".5g", ".9g"), strict=True):
        assert cells == [format(each, form) if each == each else "" for each in values.tolist()]


@settings(deadline=None, derandomize=True)
@given(st.lists(st.text('a ,"\n\r\t=+-@\x00é村\xff'), min_size=1, max_size=5))
def test_text_reads_back_and_is_never_a_formula(texts):
    cells, numbers = written(name=texts, rank=range(len(texts)))
    assert not any(cell.startswith(FORMULA_STARTS) for cell in cells)
    assert list(map(unguarded, cells)) == texts
    assert numbers == list(map(str, range(len(texts))))


def test_other_kinds_of_column():
    columns = written(a=[True, False], b=[-3, 10**12], c=np.float32([0.1, 7]), d=[1.5, "x"])
    assert columns == [["true", "false"], ["-3", "1000000000000"], ["0.1", "7"], ["1.5", "x"]]
    assert written(a=np.zeros(0), b=[]) == []


def test_netcdf_reads_back(tmp_path):
    values = np.random.default_rng(0).normal(size=(2, 5, 7)).astype(np.float32)
    values[:, :2] = np.nan
    dataset = xr.Dataset(
        {
            "crs": ((), np.int32(0), {"semi_major_axis": 6378137.0}),
            "layers": (("kind", "latitude", "longitude"), values, {"units": "1"}),
            "one": (("latitude", "longitude"), values[1]),
            "name": ("kind", ["磚造", "rc"]),
            "days": ("kind", [1.5, np.nan]),
        },
        {"kind": ["a", "bc"], "latitude": np.arange(5.0), "longitude": np.arange(7.0)},
        {"title": "地震", "scenario": "", "version": 3},
    )
    (tmp_path / "fields.nc").write_bytes(netcdf_bytes(dataset))
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "fields.nc"), dataset)
