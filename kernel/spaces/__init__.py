"""Spaces: where a row is, and how lengths are measured."""
