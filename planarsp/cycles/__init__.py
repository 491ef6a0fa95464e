"""Cycles of optimal mean or ratio, and shortest cycles."""
