"""What compiled code runs on: records, the decorators, calls into Python, and the cache."""
