"""Dense matrix kernels in the min-plus semiring. They know nothing about graphs.

A matrix is a flat array of numbers of any width. To *relax* an entry is to lower it to a sum of
two others, if that sum is less. Read the files in this order:

product.py    the product of two blocks of matrices, on which all else is built
tile.py       its innermost loop, the register tile, for float64 and int64
wide_tile.py  the same tile for integers of 128 bits
pivots.py     Gaussian elimination and Floyd-Warshall, for kernels to call
closure.py    Floyd-Warshall and products of large matrices, on several threads
banded.py     a faster product for a left factor that is Monge in blocks
yuval.py      the product of small integers by an ordinary matrix product
moves.py      copying, adding and shifting entries from Python
"""
