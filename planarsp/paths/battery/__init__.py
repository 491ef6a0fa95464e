"""Routes on which a battery is never empty, and whose downhill arcs recharge it.

Read in this order:

- `battery_paths.py`: the public function, and its result with the check of the routes.
- `float_search.py`: the algorithm, in float64, and the choice between the two searches.
- `exact_search.py`: the same in exact integers, for when round-off could decide a route.
"""

from planarsp.moved import forwarding

__getattr__ = forwarding(__name__)  # for pickles of classes that were once defined here
