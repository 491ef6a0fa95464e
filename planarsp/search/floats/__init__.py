"""Dijkstra's algorithm in float64."""
