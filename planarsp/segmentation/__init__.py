"""Images to ratio cycles to masks."""
