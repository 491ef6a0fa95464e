"""Parquet, Excel, GeoTIFF and ESRI grids, written by other libraries."""

import gzip
import io
import sys

import numpy as np
import openpyxl
import polars as pl
import pyproj
import pytest
import rasterio

import planarsp as psp

CELLS = np.array([[1, 2, 3], [4, -9999, 6], [7, 8, 9]], np.int16)
HEADER = "ncols 3\nnrows 3\nxllcorner 500000\nyllcorner 40\ncellsize 20\nNODATA_value -9999\n"
GRID = HEADER + "1 2 3\n4 -9999 6\n7 8 9\n"
UTM = {"crs": "EPSG:32632", "transform": rasterio.Affine(20, 0, 500_000, 0, -20, 100)}


def tiff(path, bands=(CELLS,), **more):
    shape = {"height": 3, "width": 3, "count": len(bands), "dtype": "int16", "nodata": -9999}
    with rasterio.open(path, "w", "GTiff", **shape | UTM | more) as file:
        file.write(np.array(bands))
    return path


def workbook(path, *sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def parquet(path):
    pl.DataFrame({"to": [2**62 + 1], "from": [7], "cost": [-2]}).write_parquet(path)
    return path


def test_parquet(tmp_path):
    graph = psp.read(parquet(tmp_path / "any name"))
    assert psp.shortest_path(graph, 7, 2**62 + 1).weight == -2


def test_a_sheet_is_read_as_an_edge_list(tmp_path):
    table = [["Roads"], [], [None, "Cost", "From", "To"], [None, -1.234, 'a "b"', "007"]]
    path = workbook(tmp_path / "g.xlsx", [["Notes"]], table, [["u", "v", "w"], [1, 2, None]])
    graph = psp.read(path, index=1)
    assert (graph.labels, graph.weights.tolist()) == (('a "b"', "007"), [-1.234])
    with pytest.raises(
        psp.InputError, match=r"g.xlsx, sheet 'Sheet3', row 2: the w.*1 for 'Sheet2'"
    ):
        psp.read(path, index=2)
    with pytest.warns(psp.InputWarning, match="Give `index`"):
        psp.read(workbook(path, table, [["Notes"]]))
    with pytest.raises(psp.InputError, match="rounded"):
        psp.read(workbook(path, [["u", "v"], [1.2345678901234567e18, 2]]))


@pytest.mark.parametrize("kind", ["tif", "tif.gz", "asc", "asc as typed"])
def test_a_raster_keeps_its_nodata_and_its_place(tmp_path, kind):
    if kind.startswith("tif"):
        path = tiff(tmp_path / "g.tif")
        if kind == "tif.gz":
            path = io.BytesIO(gzip.compress(path.read_bytes()))
    else:
        typed = GRID.replace(" 2 ", " 2,0 ").replace("\n", "\r\n").upper().encode("utf-16")
        path = tmp_path / "g.asc"
        path.write_bytes(GRID.encode() if kind == "asc" else typed)
        (tmp_path / "g.prj").write_text(pyproj.CRS(32632).to_wkt("WKT1_ESRI"))
    graph = psp.read(path)
    assert graph.nearest([500_001, 500_031], [99, 72]).tolist() == [(0, 0), (0, 1)]
    route = psp.shortest_path(graph, (0, 1), (2, 1))
    assert route.weight == 20 * (1.5 + 2.5 + 5.5 + 7.5)
    assert route.coords[0].tolist() == [500_030, 90] == graph.coords[1].tolist()
    start = pyproj.Proj("EPSG:32632")(500_030, 90, inverse=True)
    assert route.__geo_interface__["coordinates"][0] == pytest.approx(start)


def test_cells_in_degrees_are_measured_in_metres(tmp_path):
    transform = rasterio.Affine(0.001, 0, 179.999, 0, -0.001, 60)
    graph = psp.read(tiff(tmp_path / "g.tif", [CELLS * 0 + 1], crs=4326, transform=transform))
    for target in (1, 1), (0, 0):
        route = psp.shortest_path(graph, (1, 0), target)
        metres = pyproj.Geod(ellps="WGS84").line_length(*route.coords.T)
        assert route.weight == pytest.approx(metres, 1e-5)
    assert graph.nearest(-179.9995, 59.9985) == (1, 1)
    with pytest.warns(psp.InputWarning, match="no reference system"):
        psp.read(tiff(tmp_path / "g.tif", crs=None, transform=transform))


def test_bands_and_their_scales(tmp_path):
    path = tiff(tmp_path / "g.tif", [CELLS, CELLS * 0 + 1])
    with rasterio.open(path, "r+") as file:
        file.scales = 1, 0.5
    with pytest.warns(psp.InputWarning, match="Give `index`"):
        psp.read(path)
    assert set(psp.read(path, index=1).weights) == {10}
    with rasterio.open(path) as file:
        climbs = psp.Graph.from_raster(rasterio.band(file, 1), weight=lambda a, b, _: b - a)
    assert psp.shortest_path(climbs, climbs.nearest(500_059, 41), (0, 0)).weight == -8


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (GRID.replace("8", "x"), "line 9: 'x' is not a number"),
        (GRID + "1\n", "10 cells follow"),
        (GRID[:-3], "8 cells follow"),
        (GRID.replace("cellsize 20\n", ""), "no cellsize"),
    ],
    ids=["a word", "too many", "too few", "no size"],
)
def test_a_damaged_grid(text, cause):
    with pytest.raises(psp.InputError, match=cause):
        psp.read(io.StringIO(text))


@pytest.mark.parametrize(
    ("make", "name", "module", "extra"),
    [
        (tiff, "g.tif", "rasterio", "geo"),
        (parquet, "g.parquet", "pyarrow", "tables"),
        (lambda path: workbook(path, [[1, 2]]), "g.xlsx", "openpyxl", "tables"),
    ],
)
def test_cut_files_and_missing_extras(tmp_path, monkeypatch, make, name, module, extra):
    path = make(tmp_path / name)
    data = path.read_bytes()
    cut = tmp_path / f"cut-{name}"
    for size in (9, len(data) // 2, len(data) - 9):
        cut.write_bytes(data[:size])
        with pytest.raises(psp.InputError, match=f"cut-{name}"):
            psp.read(cut)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=f"'{extra}' extra"):
        psp.read(path)
