"""Search unions of dense distance graphs."""
