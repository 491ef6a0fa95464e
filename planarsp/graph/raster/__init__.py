"""A raster as a graph, in which each cell is joined to its 4 or 8 neighbours.

`Graph.from_raster` passes through these files in order:

- `rasterio_input.py`: the values, georeference and cell size of an open dataset.
- `nodata.py`: a checked copy of the values, with NaN in the cells that cannot be entered.
- `raster.py`: `Raster`, which numbers and weighs the arcs without storing them.
"""
