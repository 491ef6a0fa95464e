"""Edge lists: CSV and the like.

The layout is inferred once, from a sample of the first lines, and every row must then fit it.
Read the files in this order:

- reader.py: the steps from text to a graph.
- delimiters.py: the sample of lines, and the delimiter that splits it best.
- layout.py: the `Plan` by which the rows are read, with the role of each column.
- headers.py: which of the first lines are titles, and which is the header.
- comments.py: which lines are comments, and what they declare.
- vertices.py: from the cells of the two ends to positions and labels.
- edge_dicts.py: networkx's rows, which end in a dict.
- writer.py: from a graph to an edge list.
"""
