import os

# Most inputs here are small enough for the interpreter, but machine code is what we test.
os.environ.setdefault("TRUESIGN_EAGER", "1")
