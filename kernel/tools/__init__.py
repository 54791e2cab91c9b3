"""Tools that watch a kernel at work, or check it."""
