"""What a graph is: `Graph`, its sources, weights as numbers, results and their checks."""
