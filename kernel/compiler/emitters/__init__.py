"""The functions that emit the LLVM code of each stage of a predicate.

A stage returns the sign where it is sure. Otherwise it *falls through*: control reaches the end of
its code, where ``chain`` has put a call of the next stage. docs/filters.md proves the stages right.
"""
