"""The index for grids and meshes: tables from nested dissection."""
