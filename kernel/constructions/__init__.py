"""New points and measures, computed from given points."""
