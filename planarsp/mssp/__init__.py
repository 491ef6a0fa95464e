"""Klein's multiple-source shortest paths, and its dynamic trees."""
