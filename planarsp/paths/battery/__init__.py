"""Routes on which a battery is never empty."""

from planarsp.moved import forwarding

__getattr__ = forwarding(__name__)  # for pickles of classes that were once defined here
