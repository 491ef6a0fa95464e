"""What the cells and columns of a table of arcs mean, whether it is a file or in memory."""
