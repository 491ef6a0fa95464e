"""Edge lists: CSV and the like."""
