"""The index for roads: a customizable contraction hierarchy."""
