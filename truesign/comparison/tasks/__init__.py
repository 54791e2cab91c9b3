"""Tasks: an algorithm, its input points, and the way to judge its result."""
