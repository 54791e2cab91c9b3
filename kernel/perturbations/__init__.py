"""Symbolic perturbations, which give the formulas to evaluate when a predicate's sign is zero."""
