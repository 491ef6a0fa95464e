"""From a table of arcs, in a file or in memory, to a graph."""
