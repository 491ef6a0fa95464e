"""Compilation, wide integers, threads, progress and memory limits."""
