"""Counting a kernel's predicate calls, and checking their signs. A *question* is one call."""
