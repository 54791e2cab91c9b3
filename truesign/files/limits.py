"""Limits on a file's content. They are far above real data, and stop a damaged file early."""

MAX_LINE_LENGTH = 1_000_000
MAX_COLUMNS = 10_000
MAX_DIGITS = 4_000  # Python refuses to convert more than 4,300 digits between text and integers
MAX_EXPONENT = 4_000
MAX_NESTING = 100
MAX_UNPACKED_BYTES = 2**30
MAX_PACKING_RATIO = 20  # a large file may unpack to this many times its size
MAX_SHEET_CELLS = 30_000_000
