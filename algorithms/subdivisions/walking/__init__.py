"""The traversal algorithms, for any half-edge structure."""
