"""Segment images by minimum ratio cycles.

An image becomes a *field*: evidence and a cost for each pixel, and separate areas. In each area the
contour with the most evidence for its cost is a minimum ratio cycle of the graph on pixel corners.

Read the files in this order.

- `segment.py` has the public functions, and `result.py` what they return.
- `channels.py` chooses the channel. `pixels.py`, `colours.py` and `hints.py` check the input.
- `corners.py` is the graph on pixel corners, and `fields.py` what gives it weights and times.
- `regions.py` solves one area, `region_queue.py` takes regions best first, and `selection.py` says
  when to stop. They place regions with `boxes.py`.
- `objectives.py` makes the fields. With no hint they come from heuristics. `cleaning.py` undoes
  what a camera adds, by `noise.py`, `shading.py` and `glare.py`. Then `scale.py` measures the
  image, `relief.py` thresholds it, `clumps.py` parts objects that touch, `outlines.py` gives the
  costs, and `spots.py` looks for nuclei within cells. `filters.py` runs their filters in strips and
  on reduced copies.
- With a hint, `learning.py` finds the object on a reduced copy (`blocks.py`). `frame.py` says what
  is presumed to be background, `scene.py` and `relaxation.py` learn the colours, and
  `plain_ground.py` reads the object again as a stain.
- `learned_regions.py` then places the outline on finer and finer blocks. Each step is one ratio
  cycle of `placing.py`, in the graph of a `band.py`.
"""
