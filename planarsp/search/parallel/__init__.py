"""Cao, Fineman and Russell, "Parallel shortest paths with negative edge weights"."""
