"""Shortest paths: the single-source methods and the functions that users call."""
