"""The runtime of compiled code: records, decorators, calls into Python, LLVM and the cache."""
