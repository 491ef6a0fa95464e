"""Hub sets."""
