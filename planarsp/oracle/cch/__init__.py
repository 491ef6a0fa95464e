"""The oracle's index for roads: a customizable contraction hierarchy (CCH).

It follows Dibbelt, Strasser and Wagner, "Customizable contraction hierarchies". Read in this order:

- `encodings`: how an edge's two directions, and what each stands for, are written as integers;
- `contraction`: the shortcuts and their triangles, which depend on the topology alone;
- `customization`: the shortcuts' lengths under one set of weights, which are called a metric;
- `query`: one distance, by two upward searches in the elimination tree;
- `unpacking`: the arcs of a shortest path;
- `index`: `CCHIndex`, which ties these together for `DistanceOracle`;
- `spare`: memory for a metric, which one update hands on to a later one.
"""
