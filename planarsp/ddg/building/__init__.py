"""Compute the dense distance graphs of a decomposition, level by level."""
