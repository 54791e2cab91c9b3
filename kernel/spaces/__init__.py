"""Spaces, which map input rows to positions and define how lengths are measured."""
