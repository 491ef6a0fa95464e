"""Nested dissection, and the default method that hands over to it."""
