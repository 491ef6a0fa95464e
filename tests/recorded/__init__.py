"""Answers and pickles recorded from releases, and the scripts that record them.

Everything here uses public names only, as it runs on old commits as well as on this one.
"""
