"""Flows, cuts and matchings, as shortest paths in the dual."""
