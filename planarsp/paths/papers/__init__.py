"""The papers' single-source algorithms for planar graphs."""
