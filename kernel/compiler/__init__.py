"""The predicate compiler: a kernel and a formula in, a function on a table of points out."""
