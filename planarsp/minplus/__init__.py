"""Dense min-plus kernels. They know no graph."""
