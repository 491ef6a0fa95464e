"""Embeddings, triangulations, cycle separators and decompositions."""
