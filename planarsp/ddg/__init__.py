"""Dense distance graphs, their unions, FR-Dijkstra and hub sets."""
