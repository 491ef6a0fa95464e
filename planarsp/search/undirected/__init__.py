"""Cycles and paths that use no edge twice."""
