"""Where a graph is: on a plane, or on the Earth."""
