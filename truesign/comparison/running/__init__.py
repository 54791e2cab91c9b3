"""Running and timing a task under each kernel, in child processes."""
