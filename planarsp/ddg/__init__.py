"""A matrix for each piece: eliminated fronts and dense distance graphs."""
