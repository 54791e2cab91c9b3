"""The machine's resources that algorithms use: memory, threads and reusable workspaces."""
