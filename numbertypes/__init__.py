"""Number types, traced formulas and their error bounds. This layer contains no geometry.

A new number type goes into ``builtin/``, and gets its name in ``staged.NUMBER_TYPES``.
docs/architecture.md has the steps, and says how a number type is compiled.
"""
