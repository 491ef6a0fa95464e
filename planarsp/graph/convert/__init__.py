"""To and from the graphs, matrices and meshes of other libraries."""
