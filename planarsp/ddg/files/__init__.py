"""Dense distance graphs in files."""
