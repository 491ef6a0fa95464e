"""Searches over arcs, and the trees of paths that they give."""
