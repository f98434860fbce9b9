"""The stress tests. A module or folder here that has a ``TEST`` is found by itself: see docs/reference/architecture.md.

Workers import a test that sends them functions, so such a test imports pandas, SciPy and Matplotlib only in functions.
"""
