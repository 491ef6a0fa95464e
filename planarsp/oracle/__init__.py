"""Distance oracles: tables, queries, updates and storage."""
