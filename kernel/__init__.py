"""Predicates, and the kernels that decide them. The files at this level are the core.

protocols      what each algorithm needs from a kernel
point          coordinates with an index
predicate      the sign of a formula
formulas       the formulas of the built-in predicates
assembled      the kernel made of a number type, a perturbation and a space
capabilities   what any kernel declares and can do
asking         the methods that a kernel shares with its wrappers
replacements   the user's code in place of a built-in predicate
dispatch       calling any kernel, whichever protocols it follows
registry       number types, perturbations and kernels by name
fallbacks      the cases in which another kernel answers for the user's
"""
