"""A raster as a graph."""
