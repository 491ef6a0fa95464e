"""Dense distance graphs (DDGs): the distances among the boundary vertices of each piece.

A piece has two *sides*, its inside and its outside, and each side has one matrix. The matrices are
computed in exact integers, stored compressed, and searched together by FR-Dijkstra.

Read the files in this order:

1. `distance_graphs.py`: `dense_distance_graphs`, and the mapping that it returns.
2. `dense_graph.py`: one value of that mapping.
3. `sides.py`: how the sides are numbered.
4. `length_encoding.py`: how an entry is written, with its artificial lengths and tolls.
5. `exact_matrices.py`: the matrices behind a mapping, their updates, and their forms for searches.
6. `cores.py`: how the matrices are compressed.
7. `building/`: how they are computed.
8. `search/`: searches of unions of them, and unfolding an entry into a path.
9. `hubs/`: hub sets, which one method of building uses.
10. `files/`: saving and loading.
"""
