"""Tell a file's format from its name and its start.

Read choice.py first, for the order in which the evidence counts. sniffing.py holds the start of a
file and the tests on it, and unsupported.py lists the formats that are recognised but refused.
"""
