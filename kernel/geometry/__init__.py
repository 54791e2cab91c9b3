"""The geometry that one algorithm or another needs beyond the core predicates."""
