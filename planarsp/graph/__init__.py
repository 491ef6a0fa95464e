"""Graphs, weights as exact numbers, searches, and results with their checks."""
