"""Make the files in this folder. Needs matplotlib, for its elevation sample, and rasterio."""

from pathlib import Path

import numpy as np
import rasterio
from matplotlib import cbook

import planarsp as psp

HERE = Path(__file__).parent
MASS, GRAVITY = 1800.0, 9.81  # kg, m/s^2
RESISTANCE = 0.012 * MASS * GRAVITY + 0.5 * 1.2 * 0.65 * (50 / 3.6) ** 2  # N, at 50 km/h
DRIVING, BRAKING = 0.88, 0.65  # efficiencies
METRES_IN_A_DEGREE = 111_195.0
THINNING = 3


def watt_hours(here, there, metres):
    work = MASS * GRAVITY * (there - here) + RESISTANCE * np.hypot(metres, there - here)
    return np.ceil(np.where(work > 0, work / DRIVING, work * BRAKING) / 3600).astype(np.int64)


def jacksboro():
    sample = cbook.get_sample_data("jacksboro_fault_dem.npz")
    latitude = np.radians((sample["ymin"] + sample["ymax"]) / 2)
    north = float(sample["dy"]) * METRES_IN_A_DEGREE * THINNING
    east = float(sample["dx"]) * METRES_IN_A_DEGREE * THINNING * np.cos(latitude)
    heights = sample["elevation"][::THINNING, ::THINNING]
    graph = psp.Graph.from_raster(heights, weight=watt_hours, spacing=(north, east))
    arcs = np.c_[graph.tails + 1, graph.heads + 1, graph.weights]
    points = np.c_[np.arange(graph.n) + 1, np.rint(graph.coords * (1, -1))]
    note = (
        "c Watt-hours for an electric car between the cells of a "
        f"{heights.shape[0]} x {heights.shape[1]} grid, in row order.\n"
        "c Elevations: U.S. Geological Survey, Jacksboro fault, Tennessee.\n"
    )
    problem = f"{note}p sp {graph.n} {graph.m}"
    np.savetxt(HERE / "jacksboro.gr", arcs, "a %d %d %d", header=problem, comments="")
    problem = f"c Metres east and north.\np aux sp co {graph.n}"
    np.savetxt(HERE / "jacksboro.co", points, "v %d %d %d", header=problem, comments="")


def terrain_and_streets():
    """The whole terrain as a GeoTIFF, and invented streets on it: a bent grid with gaps."""
    sample = cbook.get_sample_data("jacksboro_fault_dem.npz")
    heights, step = sample["elevation"], float(sample["dx"])
    west, north = float(sample["xmin"]), float(max(sample["ymin"], sample["ymax"]))
    transform = rasterio.Affine(step, 0, west, 0, -step, north)
    shape = {"height": heights.shape[0], "width": heights.shape[1], "count": 1, "dtype": "int16"}
    place = {"crs": "EPSG:4326", "transform": transform}
    packing = {"compress": "deflate", "predictor": 2}
    with rasterio.open(HERE / "jacksboro.tif", "w", "GTiff", **shape, **place, **packing) as file:
        file.write(heights, 1)
    random = np.random.default_rng(0)
    cells = np.mgrid[8 : heights.shape[0] - 8 : 11, 8 : heights.shape[1] - 8 : 13]
    grid = np.arange(cells[0].size).reshape(cells[0].shape)
    rows, columns = (cells + random.uniform(-4, 4, cells.shape)).reshape(2, -1)
    lon, lat = west + step * columns, north - step * rows
    ids = 9_000_000_001 + grid.ravel()
    points = zip(ids, lon, lat, strict=True)
    lines = ["id,lon,lat", *(f"{name},{x:.5f},{y:.5f}" for name, x, y in points)]
    (HERE / "junctions.csv").write_text("\n".join(lines) + "\n")
    tails = np.r_[grid[:, :-1].ravel(), grid[:-1].ravel()]
    heads = np.r_[grid[:, 1:].ravel(), grid[1:].ravel()]
    kept = random.random(len(tails)) < 0.85
    tails, heads = np.r_[tails[kept], heads[kept]], np.r_[heads[kept], tails[kept]]
    east = (lon[heads] - lon[tails]) * np.cos(np.radians(lat.mean()))
    metres = np.rint(METRES_IN_A_DEGREE * np.hypot(east, lat[heads] - lat[tails])).astype(int)
    streets = np.c_[ids[tails], ids[heads], metres]
    np.savetxt(HERE / "streets.csv", streets, "%d", ",", header="u,v,length", comments="")


def arbitrage():
    """Invented exchange rates with a fee on each trade, and one rate that is too good."""
    worth = {"USD": 1.0, "EUR": 1.08, "GBP": 1.27, "CHF": 1.13, "JPY": 0.0067}
    pairs = ["USD EUR", "USD GBP", "USD JPY", "EUR GBP", "EUR CHF", "CHF JPY", "EUR JPY"]
    lines = ["from,to,weight"]
    for one, other in map(str.split, pairs):
        for sold, bought in ((one, other), (other, one)):
            rate = worth[sold] / worth[bought] * (1.0015 if sold + bought == "GBPUSD" else 0.998)
            rate *= 1.001 / 0.998 if sold + bought == "EURGBP" else 1
            lines.append(f"{sold},{bought},{-np.log(rate):.6f}")
    (HERE / "arbitrage.csv").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    jacksboro()
    terrain_and_streets()
    arbitrage()
