"""Every use of numba's internals, which may change in any release of numba.

They make compiled code faster to build, to load and to call, and none of them changes an answer.
Only `runtime/compiler.py` imports this package, and it falls back to plain numba if that fails.

Read `tuned_numba.py` first. It puts together `cache.py` (compiled code on disk),
`compile_passes.py` (shorter compilation) and `tuple_types.py` (cheaper calls). Each checks,
by `requirements.py`, that numba still has what it relies on.
"""
